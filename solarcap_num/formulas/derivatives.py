"""The derivative of a tree, as another tree."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import log, pi, sqrt
from typing import Any

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.tree import Node, number

ZERO, ONE = number(0), number(1)
_SQUARE = ("*", "u", "u")
#: The slope of each function of u, whose own value is f
_SLOPES: dict[str, Any] = {
    "exp": "f",
    "ln": ("/", 1, "u"),
    "log10": ("/", 1 / log(10), "u"),
    "log2": ("/", 1 / log(2), "u"),
    "sqrt": ("/", 1, ("+", "f", "f")),  # since a bare 2 would hide its unit
    "sin": ("cos", "u"),
    "cos": ("neg", ("sin", "u")),
    "tan": ("^", ("sec", "u"), 2),
    "cot": ("neg", ("^", ("csc", "u"), 2)),
    "sec": ("*", "f", ("tan", "u")),
    "csc": ("neg", ("*", "f", ("cot", "u"))),
    "sinh": ("cosh", "u"),
    "cosh": ("sinh", "u"),
    "tanh": ("^", ("sech", "u"), 2),
    "coth": ("neg", ("^", ("csch", "u"), 2)),
    "sech": ("neg", ("*", "f", ("tanh", "u"))),
    "csch": ("neg", ("*", "f", ("coth", "u"))),
    "asin": ("/", 1, ("cos", "f")),
    "acos": ("/", -1, ("sin", "f")),
    "atan": ("/", 1, ("+", 1, _SQUARE)),
    "asinh": ("sech", "f"),
    "acosh": ("csch", "f"),
    "atanh": ("/", 1, ("-", 1, _SQUARE)),
    "erf": ("*", 2 / sqrt(pi), ("exp", ("neg", _SQUARE))),
    "erfc": ("*", -2 / sqrt(pi), ("exp", ("neg", _SQUARE))),
}
_LINEAR = ("+", "-", "neg", "re", "im", "conj", "radians", "degrees")


def built(recipe: Any, **parts: Node) -> Node:
    """The tree of a number, a symbol's name or (op, operand, …), without its terms that are 0."""
    if isinstance(recipe, Node | str):
        return parts.get(recipe, Node("symbol", name=recipe)) if isinstance(recipe, str) else recipe
    if not isinstance(recipe, tuple):
        return number(recipe)
    op, args = recipe[0], tuple(built(part, **parts) for part in recipe[1:])
    first, last = args[0], args[-1]
    if op in (*_LINEAR, "*", "/") and first == ZERO and (op not in "+-" or last == ZERO):
        return ZERO
    if (op, last) in (("+", ZERO), ("-", ZERO), ("*", ONE), ("^", ONE)):
        return first
    if (op, first) in (("+", ZERO), ("*", ONE)) or (op, last) == ("*", ZERO):
        return last
    return Node("neg", (last,)) if (op, first) == ("-", ZERO) else Node(op, args)


def substituted(tree: Node, values: Mapping[Node, Node]) -> Node:
    """The tree with each of these leaves replaced, all at once."""
    return tree.mapped(lambda node: node if node.args else values.get(node, node))


def derivative(node: Node, of_leaf: Callable[[Node], Node]) -> Node:
    """The derivative with respect to a real variable, given that of each leaf."""
    op, args = node.op, node.args
    if not args:
        return of_leaf(node)
    slopes = [derivative(arg, of_leaf) for arg in args]
    if all(slope == ZERO for slope in (slopes[::2] if op == "cases" else slopes)):
        return ZERO
    (u, v), (du, dv) = (args[0], args[-1]), (slopes[0], slopes[-1])
    match op:
        case "*":
            return built(("+", ("*", du, v), ("*", u, dv)))
        case "/":
            return built(("/", ("-", du, ("*", node, dv)), v))
        case "^":
            lowered = number(v.value - 1) if v.op == "number" else ("-", v, 1)
            by_base = ZERO if v == ZERO else ("*", ("*", v, ("^", u, lowered)), du)
            return built(("+", by_base, ("*", ("*", node, ("ln", u)), dv)))
        case "abs":
            return built(("*", node, ("re", ("/", du, u))))
        case "arg":
            return built(("im", ("/", du, u)))
        case "min" | "max":
            return built(("cases", du, ("atmost", *(args if op == "min" else args[::-1])), dv, 1))
        case "cases":
            return replace(node, args=tuple((slopes, args)[n % 2][n] for n in range(len(args))))
        case "less" | "atmost" | "equal":
            return ZERO
        case "integral":  # Leibniz's rule
            low, high = (("*", substituted(u, {args[1]: args[n]}), slopes[n]) for n in (2, 3))
            inside = ZERO if du == ZERO else replace(node, args=(du, *args[1:]))
            return built(("+", inside, ("-", high, low)))
        case "limit":
            raise InputError("The derivative of a limit is not taken. Work out the limit first.")
    return built((op, *slopes) if op in _LINEAR else ("*", _SLOPES[op], du), u=u, f=node)
