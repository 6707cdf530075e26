"""The bias of each sweep of frequency."""

import re
from collections.abc import Sequence

import numpy as np

_JITTER = 0.01  # V: how far the rows of one sweep may lie from its bias
_SMALLEST_STEP = 1.5e-3  # V: biases that are closer are one
_IN_A_NAME = re.compile(r"(?<![\w.,+-])([-+]?\d+(?:[.,p]\d+)?) ?(m?)v(?![a-z])", re.I)


def nominal_biases(frequency: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """One voltage for all the rows of a sweep: their median, to 0.1 mV, or 1 mV if they waver."""
    step = np.pad(np.sign(np.diff(frequency)), 1, "edge")
    restarts = (step[1:-1] == 0) | ((step[1:-1] != step[:-2]) & (step[1:-1] != step[2:]))
    edges = np.concatenate([[0], np.flatnonzero(restarts) + 1, [len(logged)]])
    level = logged.copy()
    for sweep in np.flatnonzero(np.diff(edges) > 2):
        rows = level[edges[sweep] : edges[sweep + 1]]
        if np.mean(np.abs(rows - np.median(rows)) <= _JITTER) >= 0.8:
            rows[:] = np.median(rows)
    order = np.argsort(level)
    for group in np.split(order, np.flatnonzero(np.diff(level[order]) > _SMALLEST_STEP) + 1):
        if np.ptp(level[group]) <= _JITTER:  # or else the bias drifts, and each row keeps its own
            own = logged[group]
            rough = round(float(np.median(own)), 3)
            level[group] = rough if own.min() <= rough <= own.max() else np.median(own).round(4)
    return level + 0.0  # not −0


def bias_in_name(sheet: str) -> float | None:
    """The voltage in a sheet's name, such as "0.3 V" or "dark_-200mV"."""
    found = _IN_A_NAME.findall(sheet.replace("_", " ").replace("−", "-"))
    if len(found) != 1 or re.search(r"\b(?:m|neg|minus)\b", sheet.replace("_", " "), re.I):
        return None
    return float(re.sub("[,pP]", ".", found[0][0])) / (1e3 if found[0][1] else 1)


def are_bare_biases(sheets: Sequence[str]) -> bool:
    """Whether names such as -0.2, 0 and 0.2 are likely to be voltages, as 1, 2 and 3 are not."""
    small = all(re.fullmatch(r"[-+]?\d(?:[.,]\d+)?", sheet) for sheet in sheets)
    return len(sheets) > 1 and small and not all(map(str.isdigit, sheets))
