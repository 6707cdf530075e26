"""The search for small edits that make a failing formula hold."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from solarcap_num.audits.formula import limits, screening
from solarcap_num.audits.formula.audit_record import Repair
from solarcap_num.audits.formula.confirming import (
    EXACT,
    are_equal,
    confirmed,
    confirmed_in_a_limit,
    roundings,
)
from solarcap_num.audits.formula.edits import (
    Edit,
    edited,
    edits_of,
    nodes_of,
    replacements,
    unshared,
)
from solarcap_num.audits.formula.precision import compared, with_bound
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.audits.formula.trials import ChosenTrial, Trial
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS
from solarcap_num.formulas.tree import Formula, Node

MOST_NODES = 400
_MOST_COST_IN_A_LIMIT = 2.6  # of an edit: with less to confirm a repair, the slip must be likelier
_MOST_VALUES = 50_000_000  # of nodes, over all edits and points, in the search for such a repair
_MOST_RIVALS = 300  # edits that fit in some limit, and are weighed against each other
_SAME_RANGE = 0.8  # the share of its points that a rival fits too
_PROBES = 16  # points where the formula fails, and as many from anywhere
_MOST_DROPPED = 8  # nodes: an edit that drops more, and a symbol with them, makes another formula
_SYMBOLS = (
    *("H", "L", "D", "tau", "Sb", "Sf", "alpha", "q", "VT", "V", "n0", "N", "ni", "F", "G0", "R"),
    *("x", "t", "omega", "f", "k", "T", "pi", "He", "Le", "De", "Se", "Ne", "W", "eps", "g", "Sg"),
)
#: Groups that recur in solutions of the continuity equation, which may be missing as a whole
_COMMON_PARTS = (
    *("1 - R", "H/L", "D/L", "alpha*L", "Sb*L/D", "exp(-alpha*H)", "exp(V/VT)", "k*T"),
    *("cosh(H/L)", "sinh(H/L)", "tanh(H/L)", "exp(-alpha*x)", "2*pi"),
    *("alpha^2*L^2 - 1", "1 + alpha*L", "1 - exp(-alpha*H)", "exp(V/VT) - 1", "cosh(H/L) - 1"),
    *("Sb*L/D*sinh(H/L) + cosh(H/L)", "Sb*L/D*cosh(H/L) + sinh(H/L)"),
)
#: With no study these decide what is solved, so a repair that brings one in is tried on its own
_DECIDING = ("Sf", "V", "R", "alpha", "F", "G0")
#: These may stand for a mistyped symbol, but never come in as a factor or a term
_RESULTS = ("delta0", "J", "Q", "Jsc", "Voc")


def repairs(formula: Formula, trial: Trial, solutions: Solutions) -> list[Repair]:
    """The likeliest repairs of a formula that fails at `solutions`: of one slip, or else of two.

    Failing those, they are repairs that are exact only in a limit.
    """
    formula = unshared(formula)
    names = _usable(formula, solutions)
    typed_setups = trial.setups(formula.symbols)
    offered = names + [
        name
        for name in _DECIDING
        if name not in names and trial.setups((*formula.symbols, name)) != typed_setups
    ]
    parts = [part for part in _common_parts() if {*part.symbols} <= {*offered}]
    edits = edits_of(formula, offered, parts)
    plain = edits if offered == names else [e for e in edits if {*e.symbols} <= {*names}]
    probes = _probes(formula, solutions, trial, names)
    single = confirmed(formula, screening.singles(formula, plain, probes), trial, solutions)
    if formula.lowering:  # each edit is worked out alone, so a longer search would take minutes
        return single
    return (
        single
        or _in_other_setups(formula, edits, trial, typed_setups)
        or _with_a_result(formula, trial, solutions)
        or confirmed(formula, screening.pairs(formula, plain, probes), trial, solutions)
        or _in_a_limit(formula, plain, names, trial, solutions)
    )


def substitutions(formula: Formula, trial: Trial) -> list[Repair]:
    """For a formula that cannot be audited, the repairs that put one symbol for another."""
    formula = unshared(formula)
    if len(nodes_of(formula)) > MOST_NODES or formula.lowering:
        return []
    for name in formula.symbols:
        with suppress(InputError, ConvergenceError):
            rest = [other for other in formula.symbols if other != name]
            sample = trial.sample(trial.setups(rest)[0])
            if not all(map(sample.has, rest)):
                continue
            names = dict.fromkeys([*_usable(formula, sample), *_DECIDING, *_RESULTS])
            edits = list(replacements(formula, name, [other for other in names if other != name]))
            if elsewhere := _in_other_setups(formula, edits, trial, ()):
                return elsewhere
    return []


def _with_a_result(formula: Formula, trial: Trial, solutions: Solutions) -> list[Repair]:
    """The repairs that put a computed value, such as Voc, for a symbol."""
    results = list(filter(solutions.has, _RESULTS))
    edits = [edit for name in formula.symbols for edit in replacements(formula, name, results)]
    if not edits or not formula.tree.args:
        return []
    probes = _probes(formula, solutions, trial, [*formula.symbols, *results])
    return confirmed(formula, screening.singles(formula, edits, probes), trial, solutions)


@cache
def _common_parts() -> tuple[Node, ...]:
    return tuple(parse(text).tree for text in _COMMON_PARTS)


def _usable(formula: Formula, solutions: Solutions) -> list[str]:
    """The symbols that any edit may bring in. The only computed one is V under a load."""
    study = solutions.study
    parameters = [name for name, s in study.symbols.items() if s != SYMBOLS.get(name)]
    idle = {"omega", "f"} if "signal_frequency" not in study.units else set()
    extra = (["E"] if "base_drift_field" in study.units else []) + ([] if idle else ["i"])
    offered = [
        name
        for name in (*_SYMBOLS, *parameters, *extra)
        if name not in idle and solutions.has(name)
        if not solutions.is_computed(name) or (name == "V" and solutions.quantity != "voltage")
    ]
    return list(dict.fromkeys([*formula.symbols, *offered]))


def _in_other_setups(
    formula: Formula, edits: Sequence[Edit], trial: Trial, typed_setups: Sequence[Hashable]
) -> list[Repair]:
    """With no study, a wrong symbol may have led the audit to solve the wrong thing.

    So each edit is tried in the setups that its own symbols call for. Those that are the
    formula's `own` have been tried, unless the audit had a choice among them.
    """
    if typed_setups == (None,):
        return []

    @cache
    def setups(symbols: frozenset[str]) -> Sequence[Hashable]:
        with suppress(InputError):
            possible = trial.setups(symbols)
            return possible if possible != typed_setups or len(typed_setups) > 1 else ()
        return ()

    groups = defaultdict[Hashable, list[Edit]](list)
    leaves = [node for node in nodes_of(formula) if node.op == "symbol"]
    for edit in edits:
        gone = {id(node) for old, _ in edit.sites for node in old.walk()}
        symbols = frozenset([*edit.symbols, *(n.name for n in leaves if id(n) not in gone)])
        if len(gone) <= _MOST_DROPPED * len(edit.sites) or symbols >= {*formula.symbols}:
            for setup in setups(symbols):
                groups[setup].append(edit)
    screened = []
    for setup, group in groups.items():
        with suppress(InputError, ConvergenceError):
            sample = trial.sample(setup)
            names = {*formula.symbols, *(name for edit in group for name in edit.symbols)}
            if possible := screening.singles(formula, group, _probes(None, sample, trial, names)):
                # Between equally likely slips, a formula that holds as more varies is the better.
                rank = min(edit.cost for (edit,) in possible), -len(sample.study.varied())
                screened.append((rank, possible, sample))
    for _, possible, sample in sorted(screened, key=lambda each: each[0]):
        with suppress(InputError, ConvergenceError):
            if repaired := confirmed(formula, possible, trial, sample):
                return repaired
    return []


def _probes(
    formula: Formula | None,
    solutions: Solutions,
    trial: Trial,
    names: Iterable[str],
    exact: bool = True,
) -> screening.Probes:
    """Points that the solver knows well: some where any `formula` fails, and some of the others."""
    tolerance = min(trial.tolerance, EXACT) if exact else trial.tolerance
    limit = np.maximum(tolerance, solutions.error)
    usable = ~np.isnan(limit) & (limit <= 10 * np.nanmin(limit))
    failing = np.zeros_like(usable)
    if formula is not None:
        failing = compared(formula, solutions, trial.tolerance, verdict_only=True).failing(
            trial.tolerance
        )
        # Where it overflows or cancels, so will its repair.
        value, bound = with_bound(formula.tree, {n: solutions.symbol(n) for n in formula.symbols})
        is_clear = usable & (bound < 1e-3 * tolerance * np.abs(value))
        usable = is_clear if (is_clear & failing).any() else usable
    random = np.random.default_rng(0)
    sorts = (usable & failing, usable)
    chosen = np.concatenate([random.permutation(np.flatnonzero(s))[:_PROBES] for s in sorts])
    rounded = roundings(formula, solutions, trial) if formula and exact else {}
    return _at(chosen, solutions, names, limit, failing, rounded)


def _at(
    chosen: np.ndarray,
    solutions: Solutions,
    names: Iterable[str],
    limit: np.ndarray | float,
    failing: np.ndarray,
    rounded: Mapping[float, str],
) -> screening.Probes:
    allowed = limit * np.maximum(np.abs(solutions.numerical), solutions.scale)
    values = {
        name: np.ravel(solutions.symbol(name))[chosen]
        if solutions.has(name)
        else np.full(chosen.size, np.nan)
        for name in (*names, *rounded.values())
    }
    numerical, allowed, failing = (
        np.ravel(a)[chosen] for a in (solutions.numerical, allowed, failing)
    )
    return screening.Probes(values, numerical, allowed, failing, rounded)


def _in_a_limit(
    formula: Formula,
    edits: Sequence[Edit],
    names: Sequence[str],
    trial: Trial,
    solutions: Solutions,
) -> list[Repair]:
    """The repairs of an approximation. Those that hold over the whole of a study come first."""
    if (wide := trial.wide(formula)) is None or wide.study.size <= limits.SCREENED:
        return []
    singles = _fitting_in_part(formula, edits, names, wide, roundings(formula, wide, trial))
    if not isinstance(trial, ChosenTrial):
        if repaired := confirmed_in_a_limit(formula, singles, trial, solutions, in_study=True):
            return repaired
        if trial.tolerance > EXACT and not limits.settles(limits.deviations(formula, wide)):
            probes = _probes(formula, solutions, trial, names, exact=False)
            pairs = screening.pairs(formula, edits, probes)
            if repaired := confirmed_in_a_limit(formula, pairs, trial, solutions, in_study=True):
                return repaired
    return confirmed_in_a_limit(formula, singles, trial, solutions, in_study=False)


def _fitting_in_part(
    formula: Formula,
    edits: Sequence[Edit],
    names: Sequence[str],
    wide: Solutions,
    rounded: Mapping[float, str],
) -> list[tuple[Edit, ...]]:
    """The edits that fit some of the points of wide ranges, the likeliest first."""
    edits = [edit for edit in edits if edit.cost <= _MOST_COST_IN_A_LIMIT]
    count = int(np.clip(_MOST_VALUES // (len(edits) * len(nodes_of(formula))), 64, limits.SCREENED))
    chosen = np.flatnonzero(limits.is_telling(wide).ravel()[:count])
    if not chosen.size:
        return []
    nowhere = np.zeros(wide.study.shape, bool)
    each = (
        _at(some, wide, names, limits.CLOSE, nowhere, rounded)
        for some in np.array_split(chosen, -(-chosen.size // (2 * _PROBES)))
    )
    fits = np.hstack([screening.fitting(formula, edits, probes) for probes in each])
    rows = np.flatnonzero(fits.sum(axis=1) >= max(3, chosen.size / 100))[:_MOST_RIVALS]
    edits, fits = [edits[row] for row in rows], fits[rows]
    formulas = [edited(formula, [edit]) for edit in edits]
    are_rivals = ~are_equal(formulas)
    # A point that many formulas fit says little for any one of them.
    weights = np.sum(fits / (1 + are_rivals @ fits.astype(int)), axis=1)
    # Where cos, cosh and sech all tend to 1, the limit cannot tell which of them was meant.
    sizes = np.array([one.tree.size for one in formulas])
    covers = fits.astype(int) @ fits.T >= _SAME_RANGE * fits.sum(axis=1)[:, None]
    is_unique = ~np.any(are_rivals & covers & (sizes <= sizes[:, None]), axis=1)
    ranked = [
        (edit._replace(cost=edit.cost - np.log(weight)),)
        for edit, weight, is_kept in zip(edits, weights, is_unique, strict=True)
        if is_kept
    ]
    return sorted(ranked, key=lambda one: one[0].cost)
