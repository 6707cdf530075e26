"""A typed formula beside the solution, with more digits where doubles overflow or cancel."""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.formula.judging import Comparison
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.formulas.evaluation import NUMBERS, OPERATIONS, evaluate
from solarcap_num.formulas.tree import Formula, Node

_ROUNDING, _UNDERFLOW = 2.0**-51, 1e-305
#: The digits to try in turn, and the work that each takes
_DIGITS = {50: 1, 200: 2, 800: 6, 3200: 60}
#: The work allowed for a formula that may still hold, and for one that is known to fail
_MOST_WORK, _MOST_WORK_IF_FAILING = 4000, 300
_MOST_NOISY = 100  # points that pass, but whose deviation may be only rounding
_NUDGE = 1e-25  # relative, and far below any tolerance
_LARGEST_ARGUMENT = 1e60  # mpmath would take too long over the exponential of more
#: The operations that have a pole, and the operand that has it at zero
_POLES = {"/": 1} | dict.fromkeys(("^", "ln", "log10", "log2", "cot", "csc", "coth", "csch"), 0)
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


class _Arithmetic(NamedTuple):
    """A way to compute. `where` is NumPy's, or its like for single numbers."""

    operations: Mapping[str, Callable[..., Any]]
    number: Callable[[float], Any]
    rounding: Any
    underflow: float
    where: Callable[[Any, Any, Any], Any]


_DOUBLE = _Arithmetic(OPERATIONS, np.float64, _ROUNDING, _UNDERFLOW, np.where)


def compared(
    formula: Formula, solutions: Solutions, tolerance: float, verdict_only: bool = False
) -> Comparison:
    """The formula beside the solution. Where rounding could be why it fails, mpmath settles it.

    With `verdict_only`, that stops as soon as one point is known to fail.
    """
    tree, shape = formula.tree, solutions.study.shape
    values = {name: solutions.symbol(name) for name in tree.symbols}
    computed, bound = (np.broadcast_to(part, shape) for part in with_bound(tree, values))
    numerical, error = solutions.numerical, np.array(solutions.error)
    with np.errstate(all="ignore"):
        size = np.maximum(np.abs(numerical), solutions.scale)
        # A computed symbol, such as Voc, brings the solver's error into the formula too.
        for name in filter(solutions.is_computed, values):
            moved = evaluate(tree, values | {name: values[name] + solutions.uncertainty(name)})
            # Relative to the formula's own size too, or a huge wrong value would widen its limit.
            shift = np.abs(moved - computed) / np.maximum(size, np.abs(computed))
            error += np.where((bound < tolerance * size) & (shift < 0.1), shift, 0)
        gap, allowed = np.abs(computed - numerical), np.maximum(tolerance, error) * size
        is_off = ~(gap <= allowed) & ~np.isnan(error)
        fails = is_off & (bound < 0.01 * gap)
        is_noisy = ~is_off & (gap > np.maximum(tolerance / 100, error) * size) & (bound > gap)
    left_out = np.array(is_off & ~fails)
    doubtful = np.random.default_rng(0).permutation(np.argwhere(left_out))
    if not verdict_only and not fails.any():  # so that the worst deviation is not mere rounding
        noisiest = np.argsort(np.asarray(size)[is_noisy] / np.asarray(gap)[is_noisy])
        doubtful = np.concatenate([doubtful, np.argwhere(is_noisy)[noisiest[:_MOST_NOISY]]])
    work_if_failing = 0 if verdict_only else _MOST_WORK_IF_FAILING
    work = work_if_failing if fails.any() else _MOST_WORK
    settled, precise = computed.astype(complex), 0
    for index in map(tuple, doubtful[:work]):
        point = {name: complex(column[index]) for name, column in values.items()}
        value, spent = precisely(tree, point, float(size[index]))
        if value is not None:
            settled[index], left_out[index], precise = value, False, precise + 1
            if not abs(value - numerical[index]) <= allowed[index]:
                work = min(work, work_if_failing)
        if (work := work - spent) <= 0:
            break
    error[left_out] = np.nan
    return Comparison(
        settled, numerical, solutions.scale, error, precise=precise, left_out=int(left_out.sum())
    )


def with_bound(tree: Node, values: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The value in double precision, and a bound on its rounding error, which may be NaN."""
    with np.errstate(all="ignore"):
        return _bounded(tree, values, _DOUBLE)


def _bounded(node: Node, values: Mapping[str, Any], how: _Arithmetic) -> tuple[Any, Any]:
    """Each operation rounds once, and passes on what moving an operand by its own bound does."""
    if node.op == "number":
        return how.number(node.value), 0
    if not node.args:
        return values[node.name], how.rounding * abs(values[node.name])
    operands, bounds = zip(*(_bounded(arg, values, how) for arg in node.args), strict=True)
    operation = how.operations[node.op]
    value = operation(*operands)
    bound = how.rounding * abs(value) + how.underflow
    for n, (operand, step) in enumerate(zip(operands, bounds, strict=True)):
        if node.args[n].op != "number":
            moved = operation(*operands[:n], operand + step, *operands[n + 1 :])
            bound = bound + abs(moved - value)
            if _POLES.get(node.op) == n:
                bound = how.where(4 * step > abs(operand), math.inf, bound)
    return value, bound


def precisely(tree: Node, values: Mapping[str, complex], size: float) -> tuple[complex | None, int]:
    """The value at one point, to 1e-12 of itself or of `size`, and the work that this took.

    It is NaN if the formula has no value there, and None if even the most digits do not settle it.
    """
    from mpmath import mp  # late: most formulas never need it

    work, unsettled = 0, None
    for digits, cost in _DIGITS.items():
        work, unsettled = work + cost, complex("nan")
        with mp.workdps(digits), suppress(ArithmeticError, TypeError, ValueError):
            how = _Arithmetic(_Precise(mp), mp.mpf, 4 * mp.eps, 0, lambda c, a, b: a if c else b)
            value, bound = _bounded(tree, _nudged(values, mp), how)
            if bound <= 1e-12 * max(abs(value), size):
                return complex(value), work
            unsettled = None
    return unsettled, work


def _nudged(values: Mapping[str, complex], mp: Any) -> dict[str, Any]:
    """Each value moved by its own tiny amount, to step off any 0/0, but with L² = Dτ exact."""
    moved = {}
    for n, (name, value) in enumerate(values.items()):
        nudge = _NUDGE * mp.sqrt(n + 2)
        moved[name] = mp.convert(value if value.imag else value.real) * (1 + nudge) or nudge**2
    for length, diffusivity, lifetime in (("L", "D", "tau"), ("Le", "De", "taue")):
        if {length, diffusivity, lifetime} <= moved.keys():
            moved[length] = mp.sqrt(moved[diffusivity] * moved[lifetime])
    return moved | {"pi": +mp.pi, "i": NUMBERS["i"] * mp.one}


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
        }
        super().__init__(_ARITHMETIC | replacements | {"sqrt": mp.sqrt, "ln": mp.ln})
        self.mp = mp

    def __missing__(self, name: str) -> Callable[[Any], Any]:
        return lambda u: getattr(self.mp, name)(_limited(u))


def _limited(argument: Any) -> Any:
    if abs(argument) > _LARGEST_ARGUMENT:
        raise OverflowError
    return argument
