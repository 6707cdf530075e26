"""Many one-dimensional roots at once."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.errors import ConvergenceError

Function: TypeAlias = Callable[[np.ndarray], tuple[Numeric, Numeric]]
_MOST_STEPS = 200


def rising_root(
    function: Function, low: Numeric, high: Numeric, start: Numeric, tolerance: float = 1e-13
) -> np.ndarray:
    """Where each element of a rising function crosses zero, or the end of its bracket if it never does.

    `function` gives its values and rough slopes for the whole array, which is why SciPy's elementwise
    solvers, which call it on a shrinking part, do not fit. This is Newton's method, kept in the bracket.
    """
    x = np.asarray(start, float)
    for _ in range(_MOST_STEPS):
        value, slope = function(x)
        low, high = np.where(value <= 0, x, low), np.where(value >= 0, x, high)
        step = -value / slope
        if np.all(np.minimum(np.abs(step), high - low) <= tolerance * np.abs(x) + 1e-30):
            return np.clip(x + step, low, high)
        x = np.where((x + step >= low) & (x + step <= high), x + step, (low + high) / 2)
    raise ConvergenceError("The search for the operating point did not settle. Raise rtol.")
