"""The checks on the curve that an extraction is given."""

from typing import Any

import numpy as np

from solarcap_num.core.arrays import shape_of
from solarcap_num.core.checks import Range, common_shape, number
from solarcap_num.core.errors import InputError, warn
from solarcap_num.extraction.outliers import (
    averaged,
    find_outliers,
    scatter,
    warn_of_outliers,
)
from solarcap_num.readers.signs import delivered, is_dark

_NOTABLE = 0.01  # the least share of the current by which an outlier misses
_LEVEL = 0.002  # the share of the current within which readings count as equal


def curve(least: int, **columns: tuple[Any, Range, str]) -> tuple[np.ndarray, np.ndarray]:
    """Two columns of one length, less any masked rows. The first has `least` different values."""
    along, held = columns
    masks = [np.ma.getmaskarray(v) for v, *_ in columns.values() if np.ma.isMaskedArray(v)]
    x, y = (number(name, _filled(v), rule, unit) for name, (v, rule, unit) in columns.items())
    if np.ndim(x) != 1 or np.shape(x) != np.shape(y):
        raise InputError(
            f"{along} and {held} must be lists of one length; got shapes {np.shape(x)} and "
            f"{np.shape(y)}."
        )
    common_shape(x=shape_of(x), y=shape_of(y))
    x, y = np.asarray(x), np.asarray(y)
    kept = ~np.logical_or.reduce([np.zeros(len(x), bool), *masks])
    enough(least, along, x[kept])
    return x[kept], y[kept]


def enough(least: int, name: str, x: np.ndarray) -> None:
    """Refuse an axis with fewer than `least` different values."""
    if (count := len(np.unique(x))) < least:
        raise InputError(
            f"This needs {least} or more different values of {name}; got {count}. Widen the range."
        )


def _filled(values: Any) -> Any:
    """With a number that every column allows in place of the masked ones, until they are dropped."""
    return values.filled(1) if np.ma.isMaskedArray(values) else values


def oriented(voltage: np.ndarray, current: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """As `delivered`, but no outlier has a say in the signs."""
    kept = ~_current_outliers(voltage, current)
    flipped = delivered(voltage[kept], current[kept])[2]
    voltage = -voltage if "voltage" in flipped else voltage
    return voltage, -current if "current" in flipped else current, flipped


def diode_curve(
    least: int, voltage: np.ndarray, given: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One sweep of an I–V curve: sorted, with the usual signs, and less its outliers."""
    forward, current, _ = oriented(voltage, given)
    odd = _current_outliers(forward, current, ends=(0,))
    if is_dark(forward[~odd], current[~odd]) and current.any():  # it spans decades
        knee = np.percentile(np.abs(current[current != 0]), 10)
        odd = find_outliers(forward, np.arcsinh(current / knee), 10 * _NOTABLE, ends=(-1,))
    warn_of_outliers(voltage[odd], given[odd], "current", "V")
    enough(least, "voltage", forward[~odd])
    order = np.argsort(forward[~odd], kind="stable")
    return forward[~odd][order], current[~odd][order]


def unclipped(voltage: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Which readings of a lit curve are neither held at a limit nor in a run that dropped to 0."""
    forward, current, _ = oriented(voltage, given)
    x, y, place = averaged(forward, current)
    if len(x) < 5 or is_dark(x, y):
        return np.ones(len(voltage), bool)
    usual = np.percentile(y[y > 0], 75, method="lower")
    least = 2 * _NOTABLE * usual + 7 * scatter(x[y > usual / 2], y[y > usual / 2])
    slope = np.diff(y) / np.diff(x)
    stuck = np.zeros(len(x), bool)
    for level in (0, y[-1]) if y[-1] < usual / 2 else (0,):
        edges = np.flatnonzero(np.diff(np.r_[0, np.abs(y - level) <= _LEVEL * usual, 0]))
        for start, end in edges.reshape(-1, 2):
            if end - start > 1 and y[end:].max(initial=0) > least:  # the current comes back
                stuck[start:end] = True
            elif start > 2 and (end - start > 1 or (end == len(x) and not stuck[-4:].any())):
                # A diode's curve only steepens, and an S-shaped one levels off gradually.
                before, width = slope[start - 2], x[end - 1] - x[start - 1]
                fall = y[end - 1] - y[start - 1]
                is_abrupt = before < (0.9 if end - start > 1 else 1) * slope[start - 3]
                is_flat = end - start > 1 and (y[start:end] == level).all()
                falls_short = (is_abrupt or is_flat) and 0.8 * before * width < fall - least
                stuck[start:end] |= falls_short or (end - start > 1 and -fall > usual / 2)
    if (out := stuck[place]).any():
        warn(
            f"Readings clipped at a limit or dropped to zero were left out: {out.sum()}, starting at "
            f"{voltage[out].min():g} V and ending at {voltage[out].max():g} V. Check the contacts "
            "and the instrument's current limit, and measure again."
        )
        enough(4, "voltage", voltage[~out])
    return ~out


def _current_outliers(
    voltage: np.ndarray, current: np.ndarray, ends: tuple[int, ...] = ()
) -> np.ndarray:
    return find_outliers(voltage, current, _NOTABLE * np.median(np.abs(current)), ends=ends)


def single(name: str, value: Any) -> float:
    """A number that may not be an array here."""
    if np.ndim(value):
        raise InputError(f"{name} must be one number here; got shape {np.shape(value)}.")
    return float(value)
