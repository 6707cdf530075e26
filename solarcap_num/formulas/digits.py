"""A tree's value with a bound on its rounding error, in any arithmetic, and a limit in mpmath's."""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from solarcap_num.formulas.tree import Node

_LIMIT_DIGITS, _LIMIT_STEPS = 250, (1e-40, 1e-50)
_NUDGE = 1e-25  # relative, and far below any tolerance
_LARGEST_ARGUMENT = 1e60  # mpmath would take too long over the exponential of more
#: The operations that have a pole, and the operand that has it at zero
_POLES = {"/": 1} | dict.fromkeys(("^", "ln", "log10", "log2", "cot", "csc", "coth", "csch"), 0)
COMPARISONS = {"less": operator.lt, "atmost": operator.le, "equal": operator.eq}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


class Arithmetic(NamedTuple):
    """A way to compute. `where` is NumPy's, or its like for single numbers."""

    operations: Mapping[str, Callable[..., Any]]
    number: Callable[[float], Any]
    rounding: Any
    underflow: float
    where: Callable[[Any, Any, Any], Any]
    #: Gives an integral or a limit, with its bound
    of_calculus: Callable[[Node, Mapping[str, Any]], tuple[Any, Any]] | None = None


def bounded(node: Node, values: Mapping[str, Any], how: Arithmetic) -> tuple[Any, Any]:
    """Each operation rounds once, and passes on what moving an operand by its own bound does."""
    if node.op == "number":
        return how.number(node.value), 0
    if not node.args:
        return values[node.name], how.rounding * abs(values[node.name])
    if node.op in ("integral", "limit") and how.of_calculus:
        return how.of_calculus(node, values)
    operands, bounds = zip(*(bounded(arg, values, how) for arg in node.args), strict=True)
    operation = how.operations[node.op]
    value = operation(*operands)
    if node.op in COMPARISONS:
        return value, 0
    bound = how.rounding * abs(value) + how.underflow
    for n, (operand, step) in enumerate(zip(operands, bounds, strict=True)):
        if node.args[n].op != "number":
            moved = operation(*operands[:n], operand + step, *operands[n + 1 :])
            bound = bound + abs(moved - value)
            if _POLES.get(node.op) == n:
                bound = how.where(4 * step > abs(operand), math.inf, bound)
    return value, bound


def precise_arithmetic() -> Arithmetic:
    """That of mpmath, with the digits that it is set to."""
    from mpmath import mp  # late: most formulas never need it

    return Arithmetic(_Precise(mp), mp.mpf, 4 * mp.eps, 0, lambda c, a, b: a if c else b)


def limit(body: Node, variable: str, target: Node, values: Mapping[str, complex]) -> complex:
    """The limit at one point, from above, or NaN if two steps towards it do not settle it."""
    from mpmath import mp

    with mp.workdps(_LIMIT_DIGITS), suppress(ArithmeticError, TypeError, ValueError):
        how, known = precise_arithmetic(), nudged(values, mp)
        if target.name == "inf":
            places = [1 / mp.mpf(step) for step in _LIMIT_STEPS]
        else:
            end = bounded(target, known, how)[0]
            places = [end + (abs(end) or 1) * mp.mpf(step) for step in _LIMIT_STEPS]
        (near, _), (nearer, bound) = (bounded(body, known | {variable: x}, how) for x in places)
        if abs(near - nearer) + bound <= 1e-12 * abs(nearer):
            return complex(nearer)
        if abs(nearer) + bound <= max(1e-3 * abs(near), 1e-100):
            return 0
    return math.nan


def nudged(values: Mapping[str, complex], mp: Any) -> dict[str, Any]:
    """Each value moved by its own tiny amount, to step off any 0/0, but with L² = Dτ exact."""
    moved = {}
    for n, (name, value) in enumerate(values.items()):
        nudge = _NUDGE * mp.sqrt(n + 2)
        moved[name] = mp.convert(value if value.imag else value.real) * (1 + nudge) or nudge**2
    for length, diffusivity, lifetime in (("L", "D", "tau"), ("Le", "De", "taue")):
        if {length, diffusivity, lifetime} <= moved.keys():
            moved[length] = mp.sqrt(moved[diffusivity] * moved[lifetime])
    return moved | {"pi": +mp.pi, "i": mp.j}


class _Precise(dict[str, Callable[..., Any]]):
    """The operations of mpmath, most of which have the names that they have in a tree."""

    def __init__(self, mp: Any) -> None:
        def power(base: Any, exponent: Any) -> Any:
            return base ** _limited(exponent)

        replacements: dict[str, Callable[..., Any]] = {
            "abs": abs,
            "min": min,
            "max": max,
            "^": power,
            "log2": lambda u: mp.log(u, 2),
            "cases": lambda *a: next((a[n - 1] for n in range(1, len(a), 2) if a[n] > 0.5), mp.nan),
        }
        super().__init__(_ARITHMETIC | COMPARISONS | replacements | {"sqrt": mp.sqrt, "ln": mp.ln})
        self.mp = mp

    def __missing__(self, name: str) -> Callable[[Any], Any]:
        return lambda u: getattr(self.mp, name)(_limited(u))


def _limited(argument: Any) -> Any:
    if abs(argument) > _LARGEST_ARGUMENT:
        raise OverflowError
    return argument
