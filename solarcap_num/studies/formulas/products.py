"""A formula as products of factors, and the ratios in it that can have no unit."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import TypeAlias

import numpy as np

from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.symbols import Symbols, normal
from solarcap_num.formulas.tree import Node

#: A product, as each factor with its power
Factors: TypeAlias = list[tuple[Node, float]]

FIELD, _FIELD_NAMES = "V*s/cm^2", ("B", "B0", "Bx", "By", "Bz")
SUMS = ("+", "-", "min", "max")
_SAME_UNIT = ("neg", "abs", "re", "im", "conj")
_OF_ANY_UNIT = (
    *SUMS,
    *_SAME_UNIT,
    "*",
    "/",
    "sqrt",
    "arg",
    "radians",
    "cases",
    "integral",
    "limit",
)
_MOST_PAIRS = 50  # of the terms of one sum


def is_mobility(node: Node) -> bool:
    return normal(node.spelling).startswith("mu")


def is_field(node: Node, symbols: Symbols) -> bool:
    if node.op != "symbol":
        return False
    unit = symbols[node.name].unit
    return unit == FIELD or (not unit and normal(node.name) in _FIELD_NAMES)


def factors(node: Node, power: float = 1.0) -> Factors:
    """The factors of a product. A sum, a function and a named mobility each count as one."""
    if is_mobility(node):
        return [(node, power)]
    if node.op in ("*", "/"):
        first, second = node.args
        return factors(first, power) + factors(second, power if node.op == "*" else -power)
    if node.op == "sqrt" or node.op in _SAME_UNIT:
        return factors(node.args[0], power / 2 if node.op == "sqrt" else power)
    if node.op == "^" and (exponent := _exponent(node)):
        return factors(node.args[0], power * exponent)
    return [(node, power)]


def _exponent(power: Node) -> float | None:
    if power.args[1].symbols:
        return None
    exponent = np.asarray(evaluate(power.args[1], {}))
    return float(exponent.real) if np.isreal(exponent) and np.isfinite(exponent) else None


def products(node: Node) -> Iterator[Factors]:
    """Each product in a tree."""
    yield (product := factors(node))
    for factor, _ in product:
        for arg in factor.args:
            yield from products(arg)


def terms(node: Node) -> list[Node]:
    """The terms of a sum, or the values that are compared."""
    return [term for arg in node.args for term in terms(arg)] if node.op in SUMS else [node]


def pure_ratios(node: Node) -> Iterator[tuple[Node, Node | None]]:
    """Each two terms of a sum, and each argument or exponent with None: their units must cancel."""
    parts = terms(node) if node.op in SUMS else node.args
    if node.op in (*SUMS, "less", "atmost", "equal"):
        yield from islice(combinations(parts, 2), _MOST_PAIRS)
    elif node.op not in _OF_ANY_UNIT and not (node.op == "^" and _exponent(node) is not None):
        yield from ((arg, None) for arg in parts)
    for part in parts:
        yield from pure_ratios(part)
