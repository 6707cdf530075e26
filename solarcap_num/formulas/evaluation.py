"""The value of a tree, on NumPy arrays."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.formulas import digits, quadrature
from solarcap_num.formulas.tree import Node, symbol

#: The symbols that need no value from a caller
NUMBERS = {"pi": np.pi, "i": 1j, "inf": np.inf}
INFINITY = symbol("inf")


def _special(name: str) -> Callable[[Any], Any]:
    def function(value: Any) -> Any:
        from scipy import special  # late: few formulas need it

        return getattr(special, name)(value)

    return function


def _power(base: Any, exponent: Any) -> Any:
    if np.isrealobj(base) and np.any((base < 0) & (exponent != np.round(exponent))):
        base = base + 0j
    return np.power(base, exponent)


def _of_reals(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Complex numbers have no order, so they give NaN."""
    return lambda a, b: np.where(
        np.isreal(a) & np.isreal(b), function(np.real(a), np.real(b)), np.nan
    )


#: Every function by its name in a tree
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "ln": np.emath.log,
    "log10": np.emath.log10,
    "log2": np.emath.log2,
    "sqrt": np.emath.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "cot": lambda u: 1 / np.tan(u),
    "sec": lambda u: 1 / np.cos(u),
    "csc": lambda u: 1 / np.sin(u),
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "coth": lambda u: 1 / np.tanh(u),
    "sech": lambda u: 1 / np.cosh(u),
    "csch": lambda u: 1 / np.sinh(u),
    "asin": np.emath.arcsin,
    "acos": np.emath.arccos,
    "atan": np.arctan,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.emath.arctanh,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "abs": np.abs,
    "re": np.real,
    "im": np.imag,
    "arg": np.angle,
    "conj": np.conj,
    "radians": lambda u: u * (np.pi / 180),
    "degrees": lambda u: u * (180 / np.pi),
    "min": _of_reals(np.minimum),
    "max": _of_reals(np.maximum),
}
OF_TWO = ("min", "max")
#: Every operation that has operands
OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "neg": np.negative,
    "cases": lambda *args: np.select([test > 0.5 for test in args[1::2]], args[::2], np.nan),
}
OPERATIONS |= {name: _of_reals(compare) for name, compare in digits.COMPARISONS.items()}


def evaluate(tree: Node, values: Mapping[str, Any]) -> Numeric:
    """The value of `tree`, given those of its symbols and helpers, which broadcast together.

    The root or logarithm of a negative number is complex. An overflow gives inf or NaN and no
    warning, so the caller must look at what it gets.
    """
    with np.errstate(all="ignore"):
        return _value(tree, values)


def _value(node: Node, values: Mapping[str, Any]) -> Any:
    if node.op == "integral":
        return integral_of(node, values, _value)
    if node.op == "limit":
        return _limit(node, values)
    if node.args:
        return OPERATIONS[node.op](*[_value(arg, values) for arg in node.args])
    if node.op == "number":
        return node.value
    value = values[node.name] if node.name in values else NUMBERS[node.name]
    return np.multiply(value, 1.0)  # integers would wrap round


def _free(tree: Node, values: Mapping[str, Any]) -> dict[str, Any]:
    return {leaf.name: values[leaf.name] for leaf in tree.walk() if leaf.name in values}


def integral_of(
    node: Node,
    values: Mapping[str, Any],
    value_of: Callable[[Node, Mapping[str, Any]], Any],
    tolerance: float = quadrature.TOLERANCE,
) -> np.ndarray:
    """The integral that a node stands for, of what `value_of` makes of its integrand."""
    body, variable, low, high = node.args
    ends = _value(low, values), None if high == INFINITY else _value(high, values)
    integrand = partial(value_of, body)
    return quadrature.integral(integrand, variable.name, *ends, _free(body, values), tolerance)


def _limit(node: Node, values: Mapping[str, Any]) -> np.ndarray:
    known = _free(node, values)
    points = np.broadcast(0.0, *known.values())
    at = (
        tuple(zip(known, map(complex, point[1:]), strict=True)) if known else () for point in points
    )
    limits = np.reshape([_limit_at(node, point) for point in at], points.shape)
    return limits if limits.imag.any() else limits.real


@lru_cache(2**14)  # each takes a millisecond, and an audit asks for it several times
def _limit_at(node: Node, point: tuple[tuple[str, complex], ...]) -> complex:
    body, variable, target = node.args
    return digits.limit(body, variable.name, target, dict(point))
