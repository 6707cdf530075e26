"""The figures of merit of a lit I–V curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from solarcap_num.checks import FINITE, plausible
from solarcap_num.errors import InputError, warn
from solarcap_num.fitting.extraction.outliers import averaged, scatter
from solarcap_num.fitting.extraction.points import curve, diode_curve
from solarcap_num.fitting.extraction.sweeps import by_sweep
from solarcap_num.fitting.signs import is_dark

_REACH = 0.1  # how far a curve may stop short of an axis, as a share of Isc or of Voc
_PEAK = 0.95  # the share of the highest power down to which the peak is smoothed
_WIDEST_PEAK = 0.7  # the same under heavy noise
_ENOUGH_TO_SMOOTH, _ENOUGH_IF_NOISY = 9, 7
_QUIET = 0.002  # noise, as a share of the current, that needs no smoothing
_ROUGH = 0.02  # an uncertainty of FF that is worth a warning


@dataclass(frozen=True)
class IvFigures:
    """Voltages are in V, currents in the unit that was given, and the power in their product."""

    short_circuit_current: float
    open_circuit_voltage: float
    maximum_power: float
    maximum_power_voltage: float
    maximum_power_current: float
    fill_factor: float


def iv_figures(voltage: Any, current: Any) -> IvFigures:
    """Isc, Voc, the maximum power point, and FF = Pmax/(Isc·Voc).

    Give voltage in V and current in A or A/cm², with either sign, in the order of measurement. Isc
    is read from a line through the points within Voc/10 of 0 V. Voc and the peak are interpolated
    by a monotone cubic, except that a peak with many points is smoothed by a quartic. Noise widens
    the ranges of both fits. Outliers are left out, and of sweeps that differ the
    first is used, each with a warning.
    """
    columns = curve(4, voltage=(voltage, FINITE, "V"), current=(current, FINITE, "A or A/cm²"))
    return by_sweep(*columns, _of_one_sweep)


def _of_one_sweep(voltage: np.ndarray, current: np.ndarray) -> tuple[IvFigures, dict[str, float]]:
    voltage, current = diode_curve(4, voltage, current)
    if is_dark(voltage, current) or (voltage * current).max() <= 0:
        raise InputError("The curve delivers no power. Give one that was measured in the light.")
    voltage, current, _ = averaged(voltage, current)
    noise = _relative_noise(voltage, current)
    trend = _falling(voltage, current) if noise else (voltage, current)
    interpolated = PchipInterpolator(*trend, extrapolate=False)
    voc = _open_circuit(*trend, interpolated)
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
    found = IvFigures(isc, voc, pmax, vmp, pmax / vmp, pmax / (isc * voc))
    errors = {
        "short_circuit_current": of_isc * isc,
        "open_circuit_voltage": noise * voc / 10,
        "maximum_power": of_pmax * pmax,
        "fill_factor": of_ff * found.fill_factor,
    }
    return found, errors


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


def _open_circuit(voltage: np.ndarray, current: np.ndarray, smooth: PchipInterpolator) -> float:
    if current[-1] == 0 and current[-2] > 0:
        return float(voltage[-1])
    roots = smooth.roots()
    if (roots := roots[roots > 0]).size:
        return float(roots[0])
    if current[-1] > _REACH * current.max() or current[-1] >= current[-2]:
        raise InputError(
            f"The curve stops at {voltage[-1]:g} V, well short of open circuit. Measure further."
        )
    warn("The curve stops just short of open circuit, so Voc was extrapolated.")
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
