"""A trap's energy, from how its step in the capacitance moves with temperature."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import shape_of
from solarcap_num.core.charts.data import GREY, Panel, Trace
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import FINITE, POSITIVE, common_shape, number
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.errors import InputError, warn
from solarcap_num.extraction.outliers import (
    averaged,
    find_outliers,
    scatter,
    warn_of_outliers,
)
from solarcap_num.extraction.result import Caption, Extraction
from solarcap_num.extraction.steps import (
    DEBYE_WIDTH,
    FEWEST_FREQUENCIES,
    Derivative,
    Step,
    differentiate,
    follow,
)

_K = BOLTZMANN / CHARGE  # eV/K
_ROOM = 300.0  # K
_FEWEST = 3  # temperatures
_SAME, _DRIFT = 1.0, 3.0  # K: the gap that parts two temperatures, and how far one may wander
_ROLL_OFF = 0.1  # a step that leaves less of C than this is that of a series resistance
_DEEP_STEP = 0.25  # and one that leaves less than this may be
_LIKE_HEIGHT = 1.3
_WIDEST_GAP = np.log(10) / 2 * 1.01  # in ln ω
_ROUGH = 0.1  # a relative error or a bend of the line that is worth a warning


@dataclass(frozen=True, repr=False)
class TrapEnergy(Extraction):
    """What `trap_energy` reads. Its plot is ω0/T² against 1000/T, with the line.

    Attributes:
        energy: the activation energy E, in eV.
        attempt_frequency: ν0 at 300 K, in 1/s.
        errors: the standard error of each, by name, in the same units. That of ν0 is ν0 times that
            of ln ν0.
        temperature: those at which the step was found, in K.
        peak_frequency: ω0/2π at each of them, in Hz.

    Example:
        >>> import numpy as np
        >>> f, t = np.geomspace(1e2, 1e7, 41), np.array([[200], [230], [260]])
        >>> peak = 2e12 * (t / 300) ** 2 * np.exp(-0.3 / (8.617e-5 * t)) / (2 * np.pi)
        >>> trap = sc.trap_energy(f, 2e-8 + 1e-8 / (1 + (f / peak) ** 2), t)
        >>> trap.temperature
        (200.0, 230.0, 260.0)
    """

    energy: float
    attempt_frequency: float
    errors: dict[str, float]
    temperature: tuple[float, ...]
    peak_frequency: tuple[float, ...]

    _captions: ClassVar = {
        "energy": Caption("Activation energy E", "eV"),
        "attempt_frequency": Caption("Attempt frequency ν0 at 300 K", "1/s"),
    }
    _axes = "inverse_temperature", Caption("1000/T", "1/K"), Caption("ω0/T²", "1/s/K^2")


def trap_energy(
    frequency: ArrayLike, capacitance: ArrayLike, temperature: ArrayLike, *, step: int | None = None
) -> TrapEnergy:
    """A trap's energy E and attempt frequency ν0, from ω0 = 2ν0·(T/300 K)²·e^{−E/kT}.

    ω0 is where −ω·dC/dω peaks at each temperature, and E is the slope of ln(ω0/T²) against −1/kT.
    A temperature whose peak is outside the range is left out. A step that falls to nothing, or
    does not move with temperature, is no trap's and is passed over.

    Args:
        frequency: f in Hz, with two or more points in each decade.
        capacitance: Im Y/ω at one bias, in F or F/cm²: a row for each temperature and a column for
            each frequency, or any shape to which the other two broadcast.
        temperature: in K. The step must show at three or more. Values within 1 K are one.
        step: which of several steps to read, from 1 at the lowest frequency. Without it, the
            largest is read, and a warning lists the others.

    Returns:
        A `TrapEnergy`, with E and ν0, their standard errors, and the peaks.

    Example:
        >>> import numpy as np
        >>> f, t = np.geomspace(1e2, 1e7, 41), np.array([[200], [230], [260]])
        >>> peak = 2e12 * (t / 300) ** 2 * np.exp(-0.3 / (8.617e-5 * t)) / (2 * np.pi)
        >>> trap = sc.trap_energy(f, 2e-8 + 1e-8 / (1 + (f / peak) ** 2), t)
        >>> print(f"{trap.energy:.3f} eV, {trap.attempt_frequency:.1e} /s")
        0.300 eV, 1.0e+12 /s
    """
    return read_trap(derivatives_of(frequency, capacitance, temperature), step)


def derivatives_of(
    frequency: ArrayLike, capacitance: ArrayLike, temperature: ArrayLike
) -> list[Derivative]:
    """−ω·dC/dω and its steps at each temperature, rising."""
    f = number("frequency", frequency, POSITIVE, "Hz")
    c = number("capacitance", capacitance, FINITE, "F or F/cm²")
    t = number("temperature", temperature, POSITIVE, "K")
    if np.ndim(t) == np.ndim(f) == 1 and np.shape(c) == np.shape(t) + np.shape(f):
        t = np.asarray(t)[:, None]
    else:
        common_shape(frequency=shape_of(f), capacitance=shape_of(c), temperature=shape_of(t))
    f, c, t = (values.ravel() for values in np.broadcast_arrays(f, c, t))
    groups = by_temperature(t)
    if len(groups) < _FEWEST:
        raise InputError(
            f"An Arrhenius line needs {_FEWEST} or more temperatures; got {len(groups)}. Measure "
            "at more, about 10 K apart."
        )
    if t.max() < 100:
        warn(f"The highest temperature is {t.max():g} K. If these are in °C, add 273.15.")
    return [_derivative(kelvin, f[rows], c[rows]) for kelvin, rows in groups.items()]


def by_temperature(logged: np.ndarray) -> dict[float, np.ndarray]:
    """The rows at each temperature, by its mean in K, rising."""
    order = np.argsort(logged, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(logged[order]) >= _SAME) + 1)
    for kelvin in (logged[rows] for rows in groups if rows.size):
        if np.ptp(kelvin) > _DRIFT:
            raise InputError(
                f"The temperature drifts from {kelvin.min():g} to {kelvin.max():g} K without a pause. "
                "Give all the rows of each sweep one temperature."
            )
    return {round(float(logged[rows].mean()), 6): np.sort(rows) for rows in groups if rows.size}


def _derivative(temperature: float, f: np.ndarray, c: np.ndarray) -> Derivative:
    x, mean, place = averaged(np.log(2 * np.pi * f), c)
    if len(x) < FEWEST_FREQUENCIES or np.median(np.diff(x)) > _WIDEST_GAP:
        raise InputError(
            f"At {temperature:g} K there are {len(x)} frequencies from {f.min():g} to {f.max():g} "
            f"Hz. A peak needs {FEWEST_FREQUENCIES} or more, with two or more in each decade."
        )
    size = float(np.median(np.abs(mean)))
    if np.percentile(np.abs(c - mean[place]), 75) > 0.02 * size:
        warn(
            f"At {temperature:g} K, sweeps that differ were averaged. If they are at several "
            "biases, keep those of one."
        )
    odd = find_outliers(x, mean, max(0.02 * size, 7 * scatter(x, mean)))
    warn_of_outliers(f[odd[place]], c[odd[place]], f"capacitance at {temperature:g} K", "Hz")
    return differentiate(temperature, x[~odd], mean[~odd])


def read_trap(curves: list[Derivative], step: int | None = None) -> TrapEnergy:
    """The Arrhenius line of one of the steps that may be a trap's."""
    if step is not None and (not isinstance(step, int | np.integer) or step < 1):
        raise InputError(f"step must be a whole number, 1 or more; got {step!r:.60}.")
    tracks = follow([[s for s in curve.steps if s.remainder > _ROLL_OFF] for curve in curves])
    lines = [(_arrhenius(track), track) for track in tracks if len(track) >= _FEWEST]
    moving = [(trap, track) for trap, track in lines if _is_activated(trap)]
    if not moving:
        raise InputError(_why_none(curves, tracks, bool(lines)))
    middle = float(np.median([curve.temperature for curve in curves]))
    moving.sort(key=lambda pair: _position(pair[0], middle))
    listed = "; ".join(f"step {n} at {trap.energy:.3f} eV" for n, (trap, _) in enumerate(moving, 1))
    if step is None:
        step = 1 + int(np.argmax([np.median([s.height for s in track]) for _, track in moving]))
        if len(moving) > 1:
            warn(
                f"C has {len(moving)} steps that move with temperature: {listed}. The result is that "
                f"of the largest. Choose one, as in --step {step} (in Python, step={step})."
            )
    elif step > len(moving):
        raise InputError(f"There is no step {step}, only {listed}.")
    trap, track = moving[step - 1]
    _warn_of_the_steps(trap, track, curves)
    _warn_of_the_line(trap, track)
    return trap


def _line(track: list[Step]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """E and ln(ω0/T²) at 1/T = 0, their standard errors, and the residuals of ln ω0.

    The errors come from the scatter about the line, or from the peaks' own if that gives more.
    """
    t, position, error = np.array([step[:3] for step in track]).T
    terms, y = np.column_stack([-1 / (_K * t), np.ones(len(t))]), position - 2 * np.log(t)
    inverse = np.linalg.pinv(terms)
    residuals = y - terms @ inverse @ y
    spread = np.sqrt(residuals @ residuals / max(len(t) - 2, 1))
    errors = [np.linalg.norm(inverse * sigma, axis=1) for sigma in (spread, error)]
    return inverse @ y, np.maximum(*errors), residuals


def _arrhenius(track: list[Step]) -> TrapEnergy:
    (energy, intercept), errors, _ = _line(track)
    t, omega = np.array([s.temperature for s in track]), np.exp([s.position for s in track])
    attempt = float(np.exp(min(intercept, 600)) * _ROOM**2 / 2)
    named = {"energy": float(errors[0]), "attempt_frequency": attempt * float(errors[1])}
    peaks = tuple(t.tolist()), tuple((omega / (2 * np.pi)).tolist())
    return TrapEnergy(float(energy), attempt, named, *peaks)._read_from(
        1e3 / t, omega / t**2, lambda x: np.exp(intercept - energy * x / (1e3 * _K)), log=True
    )


def _position(trap: TrapEnergy, temperature: float) -> float:
    """ln ω0 on the line."""
    prefactor = 2 * trap.attempt_frequency * (temperature / _ROOM) ** 2
    return float(np.log(prefactor) - trap.energy / (_K * temperature))


def _is_activated(trap: TrapEnergy) -> bool:
    """Whether E is over kT. A step that stands still has E = −2kT."""
    return trap.energy > max(_K * np.mean(trap.temperature), 2 * trap.errors["energy"])


def _why_none(curves: list[Derivative], tracks: list[list[Step]], stands_still: bool) -> str:
    resistance = (
        "Take the series resistance from Z first, as --series-resistance does, and widen the range "
        "of frequency or temperature."
    )
    if stands_still:
        return (
            "The step in C hardly moves with temperature, so it gives no trap's energy. A series "
            f"resistance or a contact makes such a step. {resistance}"
        )
    rolls_off = any(step.remainder <= _ROLL_OFF for curve in curves for step in curve.steps)
    if rolls_off and not tracks:
        return (
            f"The only step in C leaves under {_ROLL_OFF:.0%} of it. A series resistance does that, "
            f"and a trap does not. {resistance}"
        )
    peaked = [f"{c.temperature:g}" for c in curves if any(s.remainder > _ROLL_OFF for s in c.steps)]
    if len(peaked) >= _FEWEST:
        return (
            f"C has steps at {', '.join(peaked)} K, but none keeps its height and rises in frequency "
            f"through {_FEWEST} of them, as a trap's does. Check that each curve has its own "
            "temperature, and that all are of one cell at one bias."
        )
    seen = ", ".join(f"{step.temperature:g}" for step in max(tracks, key=len, default=[]))
    where = f"only at {seen} K" if seen else "at no temperature"
    remedy = "Widen the range of frequency, or measure at closer or other temperatures."
    if rolls_off:
        remedy = f"At high frequency a series resistance hides it. {resistance}"
    return (
        f"A peak of −ω·dC/dω lies within the range and clear of the noise {where}, and a line needs "
        f"{_FEWEST}. {remedy}"
    )


def _warn_of_the_steps(trap: TrapEnergy, track: list[Step], curves: list[Derivative]) -> None:
    if (left := np.median([step.remainder for step in track])) < _DEEP_STEP:
        warn(
            f"The step leaves only {left:.0%} of C, so it may be the freeze-out of the doping or a "
            "resistive contact, and no trap. Check whether what is left is ε over the thickness."
        )
    if (width := np.median([step.width for step in track]) / DEBYE_WIDTH) > 1.5:
        warn(
            f"The peak is {width:.1f} times as wide as a single level's, so E is a mean over a band "
            "of levels, or over two steps that overlap. Lower temperatures part them better."
        )
    pairs = [sorted(pair, key=lambda step: step.height) for pair in pairwise(track)]
    low, high = max(pairs, key=lambda pair: pair[1].height / pair[0].height)
    # A step's height is known about as well, relatively, as its position in ln ω.
    if high.height > _LIKE_HEIGHT * low.height * np.exp(4 * (low.error + high.error)):
        warn(
            f"The step is {high.height / low.height:.1f} times as high at {high.temperature:g} K as "
            f"at {low.temperature:g} K, so another step or a series resistance may overlap it and "
            "shift E. Keep to the temperatures at which it stands alone."
        )
    if missing := [
        f"{curve.temperature:g}"
        for curve in curves
        if curve.temperature not in trap.temperature
        and curve.position[0] + 2 < _position(trap, curve.temperature) < curve.position[-1] - 2
    ]:
        warn(
            f"At {', '.join(missing)} K the step should lie within the range, but was not found. "
            "Noise, another step or a series resistance may hide it. Look at those curves."
        )


def _warn_of_the_line(trap: TrapEnergy, track: list[Step]) -> None:
    half = (len(track) + 1) // 2
    (cold, cold_error, _), (warm, warm_error, _) = _line(track[:half]), _line(track[-half:])
    bend = abs(warm[0] - cold[0])
    if bend > max(_ROUGH * trap.energy, 3 * np.hypot(cold_error[0], warm_error[0])):
        warn(
            f"The Arrhenius plot is not straight: its cold half gives {cold[0]:.3f} eV, and its warm "
            f"half {warm[0]:.3f} eV. Keep to the temperatures at which one step stands alone."
        )
    elif (error := trap.errors["energy"] / trap.energy) > _ROUGH:
        warn(f"The energy is known only to {error:.0%}. Measure over a wider range of temperature.")
    if not 1e5 < trap.attempt_frequency < 1e16:
        warn(
            f"An attempt frequency of {trap.attempt_frequency:.2g} /s is implausible for a trap. "
            "Check the units of frequency and temperature."
        )


def derivative_panel(curves: list[Derivative], trap: TrapEnergy, unit: str) -> Panel:
    """−ω·dC/dω at each temperature, with the peaks that were used. The others' curves are grey."""
    series, heights = [], []
    for curve in curves:
        hertz = np.exp(curve.position) / (2 * np.pi)
        if curve.temperature not in trap.temperature:
            series.append(Trace(hertz, curve.values, colour=GREY, width=0.7))
            continue
        n = trap.temperature.index(curve.temperature)
        is_named = len(trap.temperature) <= 6 or n in (0, len(trap.temperature) - 1)
        name = f"{curve.temperature:.4g} K" if is_named else ""
        series.append(Trace(hertz, curve.values, name, n))
        heights.append(np.interp(trap.peak_frequency[n], hertz, curve.values))
    series.append(Trace(trap.peak_frequency, heights, "ω0", 5, "", "diamond"))
    limits = -0.1 * max(heights), 1.6 * max(heights)  # a roll-off would dwarf the peaks
    across, up = label("signal_frequency"), label("−ω·dC/dω", unit)
    return Panel(across, up, series, log="x", y_limits=limits)
