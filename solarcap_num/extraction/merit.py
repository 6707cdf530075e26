"""The figures of merit of a lit I–V curve."""

from dataclasses import dataclass
from operator import attrgetter
from typing import ClassVar

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from solarcap_num.core.checks import FINITE, plausible
from solarcap_num.core.errors import InputError, warn
from solarcap_num.extraction.outliers import averaged, scatter
from solarcap_num.extraction.points import curve, diode_curve, unclipped
from solarcap_num.extraction.result import CURRENT, VOLTAGE, Caption, Extraction
from solarcap_num.extraction.sweeps import by_sweep
from solarcap_num.readers.signs import is_dark

_REACH = 0.1  # how far a curve may stop short of an axis, as a share of Isc or of Voc
_PEAK = 0.95  # the share of the highest power down to which the peak is smoothed
_WIDEST_PEAK = 0.7  # the same under heavy noise
_ENOUGH_TO_SMOOTH, _ENOUGH_IF_NOISY = 9, 7
_QUIET = 0.002  # noise, as a share of the current, that needs no smoothing
_ROUGH = 0.02  # an uncertainty of FF that is worth a warning
_AGREE = 0.005  # the share by which two interpolations of Voc or Pmax may differ
_KNEE = 0.8  # the share of Isc below which a clipped curve shows enough to be extrapolated


@dataclass(frozen=True, repr=False)
class IvFigures(Extraction):
    """What `iv_figures` reads. Its plot is the curve, with Isc, Pmax and Voc marked.

    Read its figures as those of a `JV`: `jsc`, `voc`, `max_power`, `vmp`, `jmp` and `fill_factor`.
    The fields below are the same numbers, under the longer names that `to_xarray` gives them.

    Attributes:
        short_circuit_current: Isc, in the unit in which the current was given.
        open_circuit_voltage: Voc, in V.
        maximum_power: Pmax, in V times the unit of the current.
        maximum_power_voltage: Vmp, in V.
        maximum_power_current: Imp, in the unit of the current.
        fill_factor: Pmax/(Isc·Voc), as a fraction.

    Example:
        >>> import numpy as np
        >>> voltage = np.linspace(0, 0.62, 63)
        >>> current = 0.035 - 3e-12 * np.expm1(voltage / 0.02585)
        >>> round(sc.iv_figures(voltage, current).jsc, 4)
        0.035
    """

    short_circuit_current: float
    open_circuit_voltage: float
    maximum_power: float
    maximum_power_voltage: float
    maximum_power_current: float
    fill_factor: float

    _captions: ClassVar = {
        "short_circuit_current": Caption("Short-circuit current Isc", None),
        "open_circuit_voltage": Caption("Open-circuit voltage Voc", "V"),
        "maximum_power": Caption("Maximum power Pmax", None),
        "maximum_power_voltage": Caption("Voltage at maximum power Vmp", "V"),
        "maximum_power_current": Caption("Current at maximum power Imp", None),
        "fill_factor": Caption("Fill factor FF", ""),
    }
    _axes = "voltage", VOLTAGE, CURRENT

    jsc = property(attrgetter("short_circuit_current"), doc="Isc, in the unit of the current.")
    voc = property(attrgetter("open_circuit_voltage"), doc="Voc, in V.")
    max_power = property(attrgetter("maximum_power"), doc="Pmax, in V times that unit.")
    vmp = property(attrgetter("maximum_power_voltage"), doc="Vmp, in V.")
    jmp = property(attrgetter("maximum_power_current"), doc="Imp, in the unit of the current.")


def iv_figures(voltage: ArrayLike, current: ArrayLike) -> IvFigures:
    """Isc, Voc, the maximum power point, and FF = Pmax/(Isc·Voc).

    Isc is read from a line through the points within Voc/10 of 0 V. Voc and the peak are
    interpolated by a monotone cubic, except that a peak with many points is smoothed by a quartic.
    Noise widens the ranges of both fits. Outliers and clipped or dropped readings are left out, and
    of sweeps that differ the first is used, each with a warning. A gap too wide to interpolate gets
    one too.

    Args:
        voltage: in V, in the order of measurement.
        current: at each voltage, in A or A/cm², with either sign.

    Returns:
        An `IvFigures`, with its currents in the unit that was given.

    Example:
        >>> import numpy as np
        >>> voltage = np.linspace(0, 0.62, 63)
        >>> current = 0.035 - 3e-12 * np.expm1(voltage / 0.02585)
        >>> figures = sc.iv_figures(voltage, current)
        >>> round(figures.voc, 2), round(figures.fill_factor, 2)
        (0.6, 0.83)
    """
    columns = curve(4, voltage=(voltage, FINITE, "V"), current=(current, FINITE, "A or A/cm²"))
    return by_sweep(*columns, _of_one_sweep)


def _of_one_sweep(voltage: np.ndarray, current: np.ndarray) -> tuple[IvFigures, dict[str, float]]:
    kept = unclipped(voltage, current)
    voltage, current = diode_curve(4, voltage[kept], current[kept])
    if is_dark(voltage, current) or (voltage * current).max() <= 0:
        raise InputError("The curve delivers no power. Give one that was measured in the light.")
    voltage, current, _ = averaged(voltage, current)
    noise = _relative_noise(voltage, current)
    trend = _falling(voltage, current) if noise else (voltage, current)
    interpolated = PchipInterpolator(*trend, extrapolate=False)
    voc = _open_circuit(*trend, interpolated, is_clipped=not kept.all())
    plausible("Voc", voc, "V", 0, 200, "Is the voltage in V, not mV?")
    isc, count = _short_circuit(voltage, current, voc, min(_REACH + 10 * noise, 0.4))

    # The range is chosen by the trend. The readings themselves would pick those that are high.
    power = voltage * np.interp(voltage, *trend)
    peak = power >= max(_PEAK - 6 * noise, _WIDEST_PEAK) * power.max()
    if peak.sum() >= (_ENOUGH_IF_NOISY if noise > 0.01 else _ENOUGH_TO_SMOOTH):
        fine = np.linspace(voltage[peak][0], voltage[peak][-1], 20_001)
        degree = 5 if noise > 0.01 and peak.sum() >= 20 else 4  # a wide peak is lopsided
        powers = Polynomial.fit(voltage[peak], (voltage * current)[peak], degree)(fine)
    else:
        fine = np.linspace(max(trend[0][0], 0), min(trend[0][-1], voc), 100_001)
        powers = fine * interpolated(fine)
    pmax, vmp = float(powers.max()), float(fine[powers.argmax()])
    if not 0 < pmax < isc * voc:
        raise InputError(
            f"The curve gives Isc = {isc:.4g}, Voc = {voc:.4g} V and Pmax = {pmax:.4g}, so its fill "
            "factor is not between 0 and 1. Check the readings, and that the light was steady."
        )
    if (gap := np.diff(voltage)[np.searchsorted(voltage[1:-1], vmp)]) > voc / 12:
        warn(f"Points are {gap:.2g} V apart at the peak, so Pmax and FF are rough. Measure more.")
    _check_gaps(*trend, interpolated, voc, _AGREE + noise)
    _check_ceiling(voltage, current, vmp)
    if pmax / vmp > (1.02 + 4 * noise) * isc:
        warn(
            "The current is higher at the peak than at short circuit, so FF is too high. Check "
            "the readings, and that the light was steady."
        )
    # A fitted curve is about twice as uncertain as the mean of its points.
    of_isc, of_pmax = (noise * min(2 / np.sqrt(n), 1) for n in (count, peak.sum()))
    if (of_ff := float(np.hypot(of_isc, of_pmax))) > _ROUGH:
        warn(
            f"The current scatters by {noise:.1%}, so Pmax and FF are uncertain by about "
            f"{of_ff:.0%}. Average more readings. If there are several sweeps, keep their order."
        )
    figures = IvFigures(isc, voc, pmax, vmp, pmax / vmp, pmax / (isc * voc))
    errors = {
        "short_circuit_current": of_isc * isc,
        "open_circuit_voltage": noise * voc / 10,
        "maximum_power": of_pmax * pmax,
        "fill_factor": of_ff * figures.fill_factor,
    }
    marks = [("Isc", 0.0, isc), ("Pmax", vmp, pmax / vmp), ("Voc", voc, 0.0)]
    return figures._read_from(voltage, current, interpolated, marks), errors


def _relative_noise(voltage: np.ndarray, current: np.ndarray) -> float:
    """The scatter over the current, up to the knee, or 0 if it is too slight to matter."""
    level = voltage <= voltage[np.argmax(voltage * current)]
    if level.sum() < _ENOUGH_TO_SMOOTH:
        return 0.0
    noise = scatter(voltage[level], current[level]) / np.median(np.abs(current[level]))
    return float(noise) if noise > _QUIET else 0.0


def _falling(voltage: np.ndarray, current: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest falling curve, by isotonic regression, with a point amid each of its steps."""
    fitted = isotonic_regression(current, increasing=False)
    starts = fitted.blocks[:-1]
    if len(starts) < 2:
        raise InputError("The current does not fall as the voltage rises. Measure up to Voc.")
    return np.add.reduceat(voltage, starts) / np.diff(fitted.blocks), fitted.x[starts]


def _check_gaps(
    voltage: np.ndarray, current: np.ndarray, smooth: PchipInterpolator, voc: float, allowed: float
) -> None:
    """Compare with an interpolation of ln(Isc − I), which is nearly straight for a diode."""
    top = 1.01 * current.max()
    logarithm = PchipInterpolator(voltage, np.log(top - current), extrapolate=False)
    other_voc = min(logarithm.solve(np.log(top)), key=lambda v: abs(v - voc), default=voc)
    fine = np.linspace(max(voltage[0], 0), min(voltage[-1], voc), 2001)
    power, other_power = fine * smooth(fine), fine * (top - np.exp(logarithm(fine)))
    for name, near, ratio in (
        ("Voc", other_voc, other_voc / voc),
        ("Pmax", fine[other_power.argmax()], other_power.max() / power.max()),
    ):
        if abs(ratio - 1) > allowed:
            warn(
                f"{name} lies in a gap where two interpolations differ by {abs(ratio - 1):.1%}, so "
                f"it and FF are rough. Measure more points near {near:.3g} V."
            )


def _check_ceiling(voltage: np.ndarray, current: np.ndarray, vmp: float) -> None:
    """Warn of equal readings from short circuit to the knee, unless rounding explains them."""
    held = np.flatnonzero(current == current.max())
    drops = current.max() - current[held[-1] + 1 :][:3]
    if len(held) < 3 or len(drops) < 3 or voltage[held[-1]] < vmp / 2:
        return
    # A rounded curve leaves its level by a few units of the last digit.
    units = np.outer(np.arange(1, 31), drops / drops[0])
    is_rounded = (np.abs(units - units.round()) < 0.01).all(axis=1).any()
    if voltage[held[-1] + 1] > vmp or not (is_rounded or drops[-1] < _QUIET * current.max()):
        warn(
            f"The current stays at {current.max():.4g} up to {voltage[held[-1]]:g} V, as if clipped, "
            "so Isc may be too low and FF too high. Raise the instrument's current limit or range."
        )


def _open_circuit(
    voltage: np.ndarray, current: np.ndarray, smooth: PchipInterpolator, is_clipped: bool
) -> float:
    if current[-1] == 0 and current[-2] > 0:
        return float(voltage[-1])
    roots = smooth.roots()
    if (roots := roots[roots > 0]).size:
        return float(roots[0])
    reach = _KNEE if is_clipped else _REACH
    if current[-1] > reach * current.max() or current[-1] >= current[-2]:
        raise InputError(
            f"The curve stops at {voltage[-1]:g} V, well short of open circuit. Measure further."
        )
    warn("The curve stops just short of open circuit, so Voc was extrapolated.")
    if current[-1] > _REACH * current.max():  # too far for a straight line
        top = 1.01 * current.max()
        return float(Polynomial.fit(np.log(top - current[-2:]), voltage[-2:], 1)(np.log(top)))
    return float(Polynomial.fit(current[-2:], voltage[-2:], 1)(0))


def _short_circuit(
    voltage: np.ndarray, current: np.ndarray, voc: float, reach: float
) -> tuple[float, int]:
    """Isc from a line through the points within `reach`·Voc of 0 V, and their number."""
    if voltage[0] > _REACH * voc:
        raise InputError(
            f"The curve starts at {voltage[0]:g} V, well away from short circuit. Measure from 0 V."
        )
    count = max(2, int(np.sum(np.abs(voltage) <= reach * voc)))
    nearest = np.argsort(np.abs(voltage))[:count]
    return float(Polynomial.fit(voltage[nearest], current[nearest], 1)(0)), count
