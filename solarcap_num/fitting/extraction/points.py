"""The checks on the curve that an extraction is given."""

from typing import Any

import numpy as np

from solarcap_num.arrays import shape_of
from solarcap_num.checks import Range, common_shape, number
from solarcap_num.errors import InputError
from solarcap_num.fitting.extraction.outliers import find_outliers, warn_of_outliers
from solarcap_num.fitting.signs import delivered, is_dark

_NOTABLE = 0.01  # the least share of the current by which an outlier misses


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
    kept = ~np.any([np.zeros(len(x), bool), *masks], axis=0)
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


def _current_outliers(
    voltage: np.ndarray, current: np.ndarray, ends: tuple[int, ...] = ()
) -> np.ndarray:
    return find_outliers(voltage, current, _NOTABLE * np.median(np.abs(current)), ends=ends)


def single(name: str, value: Any) -> float:
    """A number that may not be an array here."""
    if np.ndim(value):
        raise InputError(f"{name} must be one number here; got shape {np.shape(value)}.")
    return float(value)
