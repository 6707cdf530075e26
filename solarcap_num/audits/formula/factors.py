"""Recognising an error that is nothing but a constant factor."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from solarcap_num.core.constants import CHARGE

_PLAIN = {"2": 2.0, "π": np.pi, "2π": 2 * np.pi}
_RECOGNISED_WITHIN = 2e-3  # so that q = 1.6e-19 is still q


def constant_factor(
    formula: np.ndarray, numerical: np.ndarray, allowed: np.ndarray
) -> float | None:
    """The real k with formula = k·numerical to within `allowed` at every point, if there is one."""
    is_clear = np.abs(numerical) > 10 * allowed
    if not np.isfinite(formula).all() or np.unique(numerical[is_clear]).size < 2:
        return None
    with np.errstate(all="ignore"):
        factor = float(np.median((formula[is_clear] / numerical[is_clear]).real))
        return (
            factor if factor and np.all(np.abs(formula / factor - numerical) <= allowed) else None
        )


def explain_factor(factor: float, constants: Mapping[str, float]) -> str:
    """The likeliest cause of a factor, or "". `constants` are the study's fixed values, by name."""
    sign = "the sign is reversed" if factor < 0 else ""
    if abs(factor + 1) < 1e-6:
        return sign
    matches = [
        (abs(factor) / value - 1, words) for value, words in _candidates({"q": CHARGE, **constants})
    ]
    exact = (words for miss, words in matches if abs(miss) < 1e-6)
    rough = (words for miss, words in matches if abs(miss) < _RECOGNISED_WITHIN and " q" in words)
    return "; ".join(filter(None, (next(exact, "") or next(rough, ""), sign)))


def _candidates(constants: Mapping[str, float]) -> Iterator[tuple[float, str]]:
    """Simplest first."""
    for power in (n for size in range(1, 13) for n in (size, -size)):
        yield 10.0**power, f"10^{power}, as from a slip of units"
    named = {
        name: value for name, value in (_PLAIN | dict(constants)).items() if 0 < value < np.inf
    }
    for (name, value), direction in product(named.items(), (-1, 1)):
        yield value**direction, f"a factor of {name} is {'missing' if direction < 0 else 'extra'}"
    for direction, power in product((-1, 1), range(-9, 10)):
        yield (
            CHARGE**direction * 10.0**power,
            f"a factor of q is {'missing' if direction < 0 else 'extra'}, with 10^{power}",
        )
