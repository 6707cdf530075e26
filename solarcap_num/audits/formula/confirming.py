"""Whether an edit that fits a few points is a repair: exact, or exact in a limit that it names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from solarcap_num.audits.formula import limits
from solarcap_num.audits.formula.audit_record import Repair, Typeset
from solarcap_num.audits.formula.edits import Edit, edited
from solarcap_num.audits.formula.held import held_symbols
from solarcap_num.audits.formula.moving import rounded_numbers
from solarcap_num.audits.formula.precision import compared
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.audits.formula.trials import ChosenTrial, Trial
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import NUMBERS, evaluate
from solarcap_num.formulas.tree import Formula, Node, symbol

EXACT = 1e-6  # however wide the tolerance, a repair meets this, or the solver's own error
_MOST_REPAIRS, _MOST_CANDIDATES, _MOST_AUDITS = 3, 150, 8
_ANY_POINTS = 16
_NEARLY_AS_LIKELY = 0.6  # in the cost of an edit
_LEAST_GAIN = 5  # a repair divides the worst deviation by at least this
_LEAST_WIDENING = 1.5  # of the number of points that an approximation fits
_MOST_LOST = 0.2  # the share of those points that its repair may miss
_NEARBY = " It is then exact near the values of this study, but not in general."


class _Candidate(NamedTuple):
    """An edited formula, as it is `read` from the text that the user gets."""

    read: Formula
    typeset: Typeset
    edits: tuple[Edit, ...]


def roundings(formula: Formula, solutions: Solutions, trial: Trial) -> dict[float, str]:
    """The numbers whose rounding the tolerance may allow, and the symbol that each stands for."""
    return rounded_numbers(formula, solutions) if trial.tolerance > EXACT else {}


def confirmed(
    formula: Formula, candidates: Iterable[tuple[Edit, ...]], trial: Trial, solutions: Solutions
) -> list[Repair]:
    """The candidates that are exact here, then at fresh points, and then in an audit of their own."""
    rounded, exact = roundings(formula, solutions, trial), min(trial.tolerance, EXACT)

    def holds(read: Formula, points: Solutions, limit: float = np.inf) -> bool:
        if rounded and not _holds(read, points, trial.tolerance, limit):
            return False
        return _holds(_unrounded(read, rounded), points, exact, limit)

    repairs: dict[Formula, Repair] = {}
    limit, audits = None, 0
    for candidate in _likeliest(formula, candidates, trial, solutions, repairs):
        with suppress(InputError):
            limit = limit or _needed(formula, trial, solutions)
            if not holds(read := candidate.read, solutions, limit):
                continue
            audits += 1
            if holds(read, fresh := trial.fresh(read)) and holds(
                read, of_the_run := trial.run(read)[0]
            ):
                # A symbol that is 0 at every point would make any wrong term vanish.
                new = {*read.symbols} - {*formula.symbols}
                if not (
                    new and new & held_symbols(read, of_the_run, trial.tolerance, 0).faults.keys()
                ):
                    repairs[read] = _exact(formula, candidate, trial, fresh, rounded)
        if audits == _MOST_AUDITS:
            break
    # Beside a repair that is exact in general, one that only suits the study would mislead.
    general = [one for one in repairs.values() if not (one.limit or _NEARBY in one.sentence)]
    return general or list(repairs.values())


def confirmed_in_a_limit(
    formula: Formula,
    candidates: Sequence[tuple[Edit, ...]],
    trial: Trial,
    solutions: Solutions,
    in_study: bool,
) -> list[Repair]:
    """The candidates that are exact in a limit, and if asked, hold at every point `in_study`."""
    if not candidates or (wide := trial.wide(formula)) is None:
        return []
    rounded = roundings(formula, wide, trial)
    before = limits.deviations(_unrounded(formula, rounded), wide)
    fitted, is_approximation = before <= limits.CLOSE, limits.settles(before)
    needed = _needed(formula, trial, solutions)

    def is_wanted(candidate: _Candidate) -> bool:
        read = candidate.read
        if in_study and not _holds(read, solutions, trial.tolerance, needed):
            return False
        if _is_constant(read) or not is_approximation:
            return not _is_constant(read)
        # It is right in some limit as it stands. So a further term would undo no slip, and nor would
        # another limit, unless that is the study's.
        after = limits.deviations(_unrounded(read, rounded), wide)
        kept = np.mean(after[fitted] <= limits.ROUGH)
        if kept < 1 - _MOST_LOST:
            return in_study and bool(kept < _MOST_LOST)
        is_wider = np.sum(after <= limits.CLOSE) >= _LEAST_WIDENING * fitted.sum()
        return bool(is_wider) and read.tree.size <= formula.tree.size

    repairs: dict[Formula, Repair] = {}
    each = _likeliest(formula, candidates, trial, solutions, repairs)
    for candidate in islice(filter(is_wanted, each), _MOST_AUDITS):
        with suppress(InputError, ConvergenceError):
            read = _unrounded(candidate.read, rounded)
            if (widened := trial.wide(candidate.read)) and (
                limit := _limit(read, widened, solutions)
            ):
                unseen = limits.deviations(read, widened).ravel()[limits.SCREENED :]
                repair = _plain(formula, candidate, int(np.sum(unseen <= limits.CLOSE)))
                repairs[candidate.read] = _in_a_limit(repair, candidate.read, trial, limit)
    # A repair that needs a further condition is likely to fit only by virtue of that condition.
    fewest = min((one.limit.count(" and ") for one in repairs.values()), default=0)
    return [one for one in repairs.values() if one.limit.count(" and ") == fewest]


def _likeliest(
    formula: Formula,
    candidates: Iterable[tuple[Edit, ...]],
    trial: Trial,
    solutions: Solutions,
    repairs: Mapping[Formula, Repair],
) -> Iterator[_Candidate]:
    """Those with the right units, for as long as they could add to the `repairs` so far."""

    def unit_faults(any_formula: Formula, strict: bool) -> set[str]:
        unit = solutions.study.kind.quantities[solutions.quantity].unit
        return {*check_units(any_formula, trial.symbols, unit, strict=strict).faults}

    def cost(edits: Sequence[Edit]) -> float:
        return sum(edit.cost for edit in edits)

    # Where several candidates give one formula, the first is kept.
    best_last = list(islice(candidates, _MOST_CANDIDATES))[::-1]
    tried = {edited(formula, edits): edits for edits in best_last}
    most_cost = np.inf
    for repaired, edits in sorted(tried.items(), key=lambda t: (cost(t[1]), t[0].tree.size)):
        if len(repairs) == _MOST_REPAIRS or cost(edits) > most_cost:
            return
        is_circular = any(trial.symbols[name].key == trial.quantity for name in repaired.symbols)
        if is_circular or are_equal([repaired, *repairs])[0, 1:].any():
            continue
        try:
            read = trial.parse((typeset := Typeset.of(repaired)).text)
        except InputError:
            continue
        if not (unit_faults(read, False) or unit_faults(read, True) - unit_faults(formula, True)):
            yield _Candidate(read, typeset, edits)
        if repairs:
            most_cost = min(most_cost, cost(edits) + _NEARLY_AS_LIKELY)


def _holds(formula: Formula, points: Solutions, tolerance: float, limit: float = np.inf) -> bool:
    if not points.parts:
        return False
    comparison = compared(formula, points, tolerance, verdict_only=True)
    is_off = comparison.failing(min(tolerance, limit))
    return not is_off.any() and not np.isnan(comparison.error).all()


def _needed(formula: Formula, trial: Trial, solutions: Solutions) -> float:
    """An edit that only nudges an approximation under the tolerance has undone no slip."""
    if not all(map(solutions.has, formula.symbols)):
        return np.inf
    before = compared(formula, solutions, trial.tolerance, verdict_only=True)
    return before.deviation[before.failing(trial.tolerance)].max(initial=0) / _LEAST_GAIN or np.inf


def _unrounded(formula: Formula, rounded: Mapping[float, str]) -> Formula:
    def named(node: Node) -> Node:
        return (
            symbol(rounded[node.value]) if node.op == "number" and node.value in rounded else node
        )

    return Formula(formula.tree.mapped(named)) if rounded else formula


def _at_any_values(formulas: Sequence[Formula]) -> np.ndarray:
    random = np.random.default_rng(0)
    names = dict.fromkeys(name for one in formulas for name in one.symbols if name not in NUMBERS)
    values = {name: random.uniform(0.5, 2, _ANY_POINTS) for name in names}
    rows = [np.broadcast_to(evaluate(one.tree, values), _ANY_POINTS) for one in formulas]
    return np.reshape(rows, (-1, _ANY_POINTS))


def are_equal(formulas: Sequence[Formula]) -> np.ndarray:
    """For each pair, whether algebra alone turns one into the other, at any values at all."""
    values = _at_any_values(formulas)
    return np.isclose(values, values[:, None], rtol=1e-9, atol=0, equal_nan=True).all(axis=-1)


def _is_constant(formula: Formula) -> bool:
    (values,) = _at_any_values([formula])
    return np.allclose(values, values[0], rtol=1e-9, atol=0)


def _limit(read: Formula, wide: Solutions, solutions: Solutions) -> str:
    """Wide ranges of a cell are solved in the depletion approximation, which is a limit too."""
    model = {**solutions.study.fixed, **solutions.keys}.get("solver_model")
    if wide.keys.get("solver_model", model) == model:
        return limits.limit_of(read, wide)
    if _holds(read, wide, EXACT):
        return "of the depletion approximation"
    limit = limits.limit_of(read, wide)
    return limit and f"{limit}, in the depletion approximation"


def _plain(formula: Formula, candidate: _Candidate, fresh_points: int) -> Repair:
    changes = ", and ".join(edit.in_words(formula) for edit in candidate.edits)
    return Repair(
        sentence=f"It holds with {changes}.",
        formula=candidate.typeset,
        places=[old.place for edit in candidate.edits for old, _ in edit.sites],
        fresh_points=fresh_points,
    )


def _exact(
    formula: Formula,
    candidate: _Candidate,
    trial: Trial,
    fresh: Solutions,
    rounded: Mapping[float, str],
) -> Repair:
    """A repair that is exact at the points. A study's may all lie in a limit, such as Sb = 0."""
    repair = _plain(formula, candidate, int(np.sum(~np.isnan(fresh.error))))
    read = _unrounded(candidate.read, rounded)
    wide = None if isinstance(trial, ChosenTrial) else trial.wide(candidate.read)
    if wide is None or _holds(read, wide, EXACT):
        return repair
    if limit := limits.limit_of(read, wide):
        return _in_a_limit(repair, candidate.read, trial, limit)
    repair.sentence += _NEARBY
    return repair


def _in_a_limit(repair: Repair, read: Formula, trial: Trial, limit: str) -> Repair:
    repair.limit, repair.validity = limit, limits.validity(read, trial)
    repair.sentence = f"{repair.sentence[:-1]}, but only in the limit {limit}."
    if not repair.validity.failing:
        repair.sentence += " All the points that were compared are close to that limit."
    elif words := repair.validity.range_in_words():
        repair.sentence += f" It is then {words}."
    else:
        repair.sentence += f" It is still off at {repair.validity.failing:,} of the points."
    return repair
