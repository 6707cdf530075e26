"""Many one-dimensional roots at once."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, either
from solarcap_num.core.errors import ConvergenceError

Function: TypeAlias = Callable[[Any], tuple[Numeric, Numeric]]
_MOST_STEPS = 200


def rising_root(
    function: Function, low: Numeric, high: Numeric, start: Numeric, true_slope: bool = False
) -> np.ndarray:
    """Where each element of a rising function crosses zero, or the end of its bracket if it never does.

    `function` gives its values and slopes for the whole array, which is why SciPy's elementwise
    solvers, which call it on a shrinking part, do not fit. This is Newton's method, kept in the
    bracket. Unless they are the `true_slope`, the slopes give way to secants near the root.
    """
    x: Any = np.asarray(start, float)[()]
    last = None
    # The last step is taken too, and leaves an error far smaller than itself.
    tolerance = 1e-7 if true_slope else 1e-10
    for _ in range(_MOST_STEPS):
        value, slope = function(x)
        if last and not true_slope:
            secant = (value - last[1]) / either(x == last[0], np.inf, x - last[0])
            slope = either((secant > slope / 1.5) & (secant < 1.5 * slope), secant, slope)
        low, high = either(value <= 0, x, low), either(value >= 0, x, high)
        step: Any = -value / slope
        last = x, value
        enough, x = tolerance * abs(x) + 1e-45, x + step
        if not anywhere(~(np.minimum(abs(step), high - low) <= enough)):
            return np.minimum(np.maximum(x, low), high)
        x = either((x >= low) & (x <= high), x, (low + high) / 2)
    raise ConvergenceError("The search for the operating point did not settle. Raise rtol.")
