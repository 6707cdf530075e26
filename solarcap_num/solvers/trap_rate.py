"""The compiled quadrature of recombination through mid-gap traps across a depleted region."""

import math

import numba
import numpy as np

from solarcap_num.solvers.kernel_cache import cached

# The rate is a smooth step or peak, one VT wide. Panels grow away from it as it dies off.
_OFFSETS = np.array([-48, -20, -8, -2.5, 0, 2.5, 8, 20, 48, np.inf])
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_LARGEST_EXPONENT = 600.0


@cached(numba.vectorize, ["f8(f8, f8, f8, i8, f8, f8)"])
def mean_rate(v: float, edge: float, rise: float, power: int, first: float, second: float) -> float:
    """∫₀¹ ds/(τ1(e^{v/2 + u} + 1) + τ2(e^{v/2 − u} + 1)), where u = edge + rise·s^power.

    `first` and `second` are τ1 and τ2 in s, and `power` is 1 or 2.
    """
    peak, both = math.log(second / first) / 2, first + second
    shoulders = (
        min(peak, v / 2 - math.log(both / second)),
        max(peak, math.log(both / first) - v / 2),
    )
    # A region that stops short of a shoulder has its highest rate at its own end.
    low, high = min(edge, edge + rise), max(edge, edge + rise)
    left, right = min(max(shoulders[0], low), high), min(max(shoulders[1], low), high)
    middle = (left + right) / 2

    total, end = 0.0, 1.0 if rise < 0 else 0.0  # the panels follow rising u
    for panel in range(2 * _OFFSETS.size):
        # Each shoulder sets the panels on its own side of the middle.
        if panel < _OFFSETS.size:
            cut = min(left + _OFFSETS[panel], middle)
        else:
            cut = max(right + _OFFSETS[panel - _OFFSETS.size], middle)
        along = min(max((cut - edge) / rise, 0.0), 1.0) if rise else 1.0
        start, end = end, along if power == 1 else math.sqrt(along)
        half = (end - start) / 2
        for k in range(_POINTS.size if half else 0):
            s = start + half * (1 + _POINTS[k])
            u = edge + rise * (s if power == 1 else s * s)
            one, other = min(v / 2 + u, _LARGEST_EXPONENT), min(v / 2 - u, _LARGEST_EXPONENT)
            total += half * _WEIGHTS[k] / (first * math.exp(one) + second * math.exp(other) + both)
    return abs(total)
