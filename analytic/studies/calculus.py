"""The integrals and limits of a study's formulas, by Gauss's rule and by mpmath."""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

COMPARISONS = {"less": operator.lt, "atmost": operator.le, "equal": operator.eq}
_SIGNS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "^": "power", "neg": "fneg"}
#: The panels of half a range, which shrink towards its end
_EDGES = np.concatenate([[0], np.geomspace(1e-24, 1 / 32, 40), np.linspace(1 / 16, 1 / 2, 15)])


def names_in(tree: Any) -> Iterator[str]:
    """Its symbols, but not the variables of its integrals and limits."""
    if isinstance(tree, tuple):
        yield from (name for operand in tree[1:] for name in names_in(operand))
    elif isinstance(tree, str) and "#" not in tree:
        yield tree


def integral(at: Callable[[Any], Any], low: Any, high: Any, dimensions: int) -> Any:
    """Of a function that broadcasts with so many `dimensions`. A `high` of None is ∞."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    widths = np.diff(_EDGES)[:, None] / 2
    shares = (_EDGES[:-1, None] + widths * (1 + nodes)).reshape(-1, *[1] * dimensions)
    weights = (widths * weights).reshape(shares.shape)
    total = 0
    for share, weight in zip(np.split(shares, 5), np.split(weights, 5), strict=True):
        if high is None:
            terms = at(low + share) + at(low + 0.25 / share) * 0.25 / share**2
        else:
            width = high - low
            terms = width * (at(low + width * share) + at(high - width * share))
        total += np.sum(terms * weight, axis=0)
    return total


def limit(body: Any, variable: str, target: Any, known: Mapping[str, Any]) -> np.ndarray:
    """The value very near the target, above it, with so many digits that none that matter cancel."""
    from mpmath import mp

    def value(tree: Any, point: Mapping[str, Any]) -> Any:
        if not isinstance(tree, tuple):
            return point[tree] if isinstance(tree, str) else mp.mpf(tree)
        name, *operands = tree
        if name == "cases":
            pairs = zip(operands[::2], operands[1::2], strict=True)
            return next((value(case, point) for case, test in pairs if value(test, point)), mp.nan)
        others: dict = {
            "min": min,
            "max": max,
            "abs": abs,
            "log2": lambda u: mp.log(u, 2),
        } | COMPARISONS
        function = others.get(name) or getattr(mp, _SIGNS.get(name) or name)
        return function(*(value(operand, point) for operand in operands))

    def at(*numbers: complex) -> complex:
        with mp.workdps(400), suppress(ArithmeticError, TypeError, ValueError):
            reals = (mp.convert(n if n.imag else n.real) for n in map(complex, numbers))
            point = dict(zip(known, reals, strict=True)) | {"pi": +mp.pi}
            end, steps = value(target, point), (mp.mpf("1e-60"), mp.mpf("1e-70"))
            places = (1 / step if mp.isinf(end) else end + step for step in steps)
            far, near = (value(body, point | {variable: place}) for place in places)
            return complex(near) if abs(near) > abs(far) / 2 else 0
        return np.nan

    limits = np.vectorize(at, [complex])(*known.values()) if known else np.asarray(at())
    return limits if limits.imag.any() else limits.real
