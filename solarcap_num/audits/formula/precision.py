"""A typed formula beside the solution, with more digits where doubles overflow or cancel."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from solarcap_num.audits.formula.judging import Comparison
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.formulas import quadrature
from solarcap_num.formulas.digits import Arithmetic, bounded, nudged, precise_arithmetic
from solarcap_num.formulas.evaluation import OPERATIONS, evaluate, integral_of
from solarcap_num.formulas.tree import Formula, Node

_ROUNDING, _UNDERFLOW = 2.0**-51, 1e-305
#: The digits to try in turn, and the work that each takes
_DIGITS = {50: 1, 200: 2, 800: 6, 3200: 60}
#: The work allowed for a formula that may still hold, and for one that is known to fail
_MOST_WORK, _MOST_WORK_IF_FAILING = 4000, 300
_MOST_NOISY = 100  # points that pass, but whose deviation may be only rounding


def _of_calculus(node: Node, values: Mapping[str, Any]) -> tuple[Any, Any]:
    value = evaluate(node, values)
    bound = quadrature.TOLERANCE * np.abs(value)
    if node.op == "integral":  # the integrand's own rounding, for which a rough sum will do
        rounding = integral_of(node, values, lambda f, at: bounded(f, at, _DOUBLE)[1], np.inf)
        bound = bound + np.abs(rounding)
    return value, bound


_DOUBLE = Arithmetic(OPERATIONS, np.float64, _ROUNDING, _UNDERFLOW, np.where, _of_calculus)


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
        return bounded(tree, values, _DOUBLE)


def precisely(tree: Node, values: Mapping[str, complex], size: float) -> tuple[complex | None, int]:
    """The value at one point, to 1e-12 of itself or of `size`, and the work that this took.

    It is NaN if the formula has no value there, and None if even the most digits do not settle it.
    An integral or a limit is given no more digits.
    """
    from mpmath import mp  # late: most formulas never need it

    if any(node.op in ("integral", "limit") for node in tree.walk()):
        return None, 1
    work, unsettled = 0, None
    for digits, cost in _DIGITS.items():
        work, unsettled = work + cost, complex("nan")
        with mp.workdps(digits), suppress(ArithmeticError, TypeError, ValueError):
            value, bound = bounded(tree, nudged(values, mp), precise_arithmetic())
            if bound <= 1e-12 * max(abs(value), size):
                return complex(value), work
            unsettled = None
    return unsettled, work
