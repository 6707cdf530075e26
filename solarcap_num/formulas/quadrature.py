"""An integral at many points at once, by the double-exponential rule of Takahasi and Mori."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

TOLERANCE = 1e-10  # of the integral of the modulus
_REACH = 4  # of the rule's own variable, which comes within 1e-37 of each end
_STEPS = [2**n for n in range(5, 12)]  # in each unit of that variable
_MOST_VALUES = 2**18  # in one call of the integrand


def integral(
    integrand: Callable[[Mapping[str, Any]], Any],
    variable: str,
    low: Any,
    high: Any,
    values: Mapping[str, Any],
    tolerance: float = TOLERANCE,
) -> np.ndarray:
    """From `low` to `high`, or to ∞ if that is None. It is NaN wherever it does not settle."""
    arrays = np.broadcast_arrays(low, 0.0 if high is None else high, *values.values())
    starts, ends, *columns = (array.reshape(-1, 1) for array in arrays)
    total, pending = np.full(starts.size, np.nan, complex), np.arange(starts.size)
    for steps in _STEPS:
        t = np.linspace(-_REACH, _REACH, 2 * _REACH * steps + 1)
        ratio = np.exp(np.pi * np.sinh(t))  # of the distances from the two ends
        share = ratio if high is None else ratio / (1 + ratio)
        weight = np.pi * np.cosh(t) / steps * (ratio if high is None else share / (1 + ratio))
        unsettled = []
        for rows in np.array_split(pending, pending.size * t.size // _MOST_VALUES + 1):
            width = 1.0 if high is None else ends[rows] - starts[rows]
            at = starts[rows] + width * share
            known = {name: column[rows] for name, column in zip(values, columns, strict=True)}
            terms = integrand(known | {variable: at}) * width * weight
            is_at_an_end = (at == starts[rows]) | (at == ends[rows])  # where it may have a pole
            terms = np.where(is_at_an_end & ~np.isfinite(terms), 0, terms)
            fine, size = terms.sum(axis=1), np.abs(terms).sum(axis=1)
            error = np.abs(fine - 2 * terms[:, ::2].sum(axis=1)) + np.abs(terms[:, [0, -1]]).sum(1)
            # Where it is 0 at every node, a narrow peak may yet lie between them.
            is_settled = np.where(size == 0, steps == _STEPS[-1], error <= tolerance * size)
            total[rows] = np.where(is_settled, fine, np.nan)
            unsettled.append(rows[~is_settled & np.isfinite(size)])
        if not (pending := np.concatenate(unsettled)).size:
            break
    return (total if total.imag.any() else total.real).reshape(arrays[0].shape)
