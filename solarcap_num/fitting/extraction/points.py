"""The check on the curve that an extraction is given."""

from typing import Any

import numpy as np

from solarcap_num.checks import Range, number
from solarcap_num.errors import InputError


def curve(least: int, **columns: tuple[Any, Range]) -> tuple[np.ndarray, np.ndarray]:
    """Two columns of one length, sorted by the first, which has `least` different values or more."""
    along, held = columns
    x, y = (number(name, values, allowed) for name, (values, allowed) in columns.items())
    if np.ndim(x) != 1 or np.shape(x) != np.shape(y):
        raise InputError(
            f"{along} and {held} must be lists of one length; got shapes {np.shape(x)} and "
            f"{np.shape(y)}."
        )
    if (count := len(np.unique(x))) < least:
        raise InputError(
            f"This needs {least} or more different values of {along}; got {count}. Widen the range."
        )
    order = np.argsort(x, kind="stable")
    return x[order], y[order]


def single(name: str, value: Any) -> float:
    """A number that may not be an array here."""
    if np.ndim(value):
        raise InputError(f"{name} must be one number here; got shape {np.shape(value)}.")
    return float(value)
