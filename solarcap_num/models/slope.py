"""A derivative by findiff's central difference."""

from collections.abc import Callable
from functools import cache

import numpy as np

from solarcap_num.core.arrays import Numeric

_STEP = 0.05  # of the scale: an eighth-order difference then has rounding as its main error
_ORDER = 8


def central_slope(function: Callable[[Numeric], Numeric], at: Numeric, scale: Numeric) -> Numeric:
    """The derivative of a function that varies on `scale`, by findiff's eighth-order difference."""
    step = _STEP * scale
    return sum(w * function(at + offset * step) for offset, w in _central_difference()) / step


@cache
def _central_difference() -> list[tuple[int, float]]:
    from findiff import coefficients  # late: it imports SymPy

    scheme = coefficients(deriv=1, acc=_ORDER)["center"]
    weights = np.array(scheme["coefficients"])
    odd = (weights - weights[::-1]) / 2  # exactly antisymmetric, so that a constant has no slope
    return [(int(o), float(w)) for o, w in zip(scheme["offsets"], odd, strict=True) if o]
