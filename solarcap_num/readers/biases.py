"""What counts as one bias, or as one value of another setting, and the bias of each sweep."""

import re
from collections.abc import Sequence

import numpy as np

from solarcap_num.readers.units import fold

_SAME_BIAS = 5e-3  # V: how far a reading may lie from the bias that was set
_JITTER = 2 * _SAME_BIAS  # and so how far two readings of one bias may lie from each other
_SMALLEST_STEP = 1.5e-3  # V: biases that are closer are one
_PLAIN_BIAS = re.compile(
    r"(?:(?:dark|light|bias|dc|v_?(?:dc|bias)?)[ _=]+)*([-+]?\d+(?:[.,p]\d+)?)[ _]?(m?)v"
    r"(?:[ _](?:dark|light|bias|dc))?"
)
_CONDITIONS = (
    r"(?<![a-z\d.])t?(-?[\d.]+) ?(?:°|deg)?[ck](?![a-z])",
    r"(?:cell|sample|device|pixel)[ #-]*([a-z\d]+)",
    r"dark|light",
)


def at_setting(name: str, logged: np.ndarray, setting: float | np.ndarray) -> np.ndarray:
    """Which readings are of a setting: those within 5 mV, 1 % of a frequency, or 2.5 K of it."""
    slack = {"voltage": _SAME_BIAS, "frequency": 0.01 * setting, "temperature": 2.5}[name]
    return np.abs(logged - setting) <= slack


def is_steady(name: str, logged: np.ndarray) -> bool:
    """Whether all the readings are of one setting, even if that was the highest of them."""
    return bool(at_setting(name, logged, logged.max()).all())


def nominal_biases(frequency: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """One voltage for all the rows of a sweep: their median, to 0.1 mV, or 1 mV if they waver."""
    step = np.pad(np.sign(np.diff(frequency)), 1, "edge")
    restarts = (step[1:-1] == 0) | ((step[1:-1] != step[:-2]) & (step[1:-1] != step[2:]))
    edges = np.concatenate([[0], np.flatnonzero(restarts) + 1, [len(logged)]])
    level = logged.copy()
    for sweep in np.flatnonzero(np.diff(edges) > 2):
        rows = level[edges[sweep] : edges[sweep + 1]]
        is_level = np.mean(np.abs(rows - np.median(rows)) <= _JITTER) >= 0.8
        if is_level or _drifts(frequency[edges[sweep] : edges[sweep + 1]], rows):
            rows[:] = np.median(rows)
    order = np.argsort(level)
    for group in np.split(order, np.flatnonzero(np.diff(level[order]) > _SMALLEST_STEP) + 1):
        if np.ptp(level[group]) <= _JITTER:  # or else each row keeps its own
            readings = logged[group]
            rough = round(float(np.median(readings)), 3)
            level[group] = (
                rough if readings.min() <= rough <= readings.max() else np.median(readings).round(4)
            )
    return level + 0.0  # not −0


def _drifts(frequency: np.ndarray, logged: np.ndarray) -> bool:
    """Whether the bias creeps along one sweep, and is not set to one level after another."""
    steps = np.abs(np.diff(logged))
    stays = np.diff([-1, *np.flatnonzero(steps > _JITTER), len(steps)])  # rows between two jumps
    is_stepped = len(stays) > 1 and stays.min() > 2
    is_one_sweep = len(frequency) > 4 and len(np.unique(np.sign(np.diff(frequency)))) == 1
    return bool(is_one_sweep and not is_stepped and steps.sum() < 4 * np.ptp(logged))


def drifted(logged: np.ndarray, nominal: np.ndarray) -> np.ndarray | None:
    """The logged voltages of the first sweep that does not stay at its nominal bias."""
    for bias in np.unique(nominal[~at_setting("voltage", logged, nominal)]):
        sweep = logged[nominal == bias]
        if np.ptp(np.percentile(sweep, [10, 90])) > _JITTER:
            return sweep
    return None


def bias_in_name(sheet: str) -> float | None:
    """The voltage of a sheet whose name is plainly a bias, such as "0.3 V" or "dark_-200mV"."""
    if not (match := _PLAIN_BIAS.fullmatch(fold(sheet).strip())):
        return None
    return float(re.sub("[,p]", ".", match[1])) / (1e3 if match[2] else 1)


def name_other_conditions(sheets: Sequence[str]) -> bool:
    """Whether the names tell of different temperatures, cells or light."""
    names = [fold(sheet).replace("_", " ") for sheet in sheets]
    return any(
        len({tuple(re.findall(pattern, name)) for name in names} - {()}) > 1
        for pattern in _CONDITIONS
    )


def are_bare_biases(sheets: Sequence[str]) -> bool:
    """Whether names such as -0.2, 0 and 0.2 are likely to be voltages, as 1, 2 and 3 are not."""
    small = all(re.fullmatch(r"[-+]?\d(?:[.,]\d+)?", sheet) for sheet in sheets)
    return len(sheets) > 1 and small and not all(map(str.isdigit, sheets))
