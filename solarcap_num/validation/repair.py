"""The search for small edits that make a failing formula hold."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice

import numpy as np

from solarcap_num.errors import ConvergenceError, InputError
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import NUMBERS, evaluate
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS
from solarcap_num.formulas.tree import Formula, Node
from solarcap_num.validation import screening
from solarcap_num.validation.audit_record import Repair, Typeset
from solarcap_num.validation.edits import Edit, edited, edits_of, nodes_of, replacements, unshared
from solarcap_num.validation.precision import compared, with_bound
from solarcap_num.validation.solutions import Solutions
from solarcap_num.validation.trials import Trial

MOST_NODES = 400
_MOST_REPAIRS, _MOST_CANDIDATES, _MOST_AUDITS = 3, 150, 8
_NEARLY_AS_LIKELY = 0.6  # in the cost of an edit
_LEAST_GAIN = 5  # a repair divides the worst deviation by at least this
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
    """The likeliest repairs of a formula that fails at `solutions`: of one slip, or else of two."""
    formula = unshared(formula)
    names = _usable(formula, solutions)
    own = trial.setups(formula.symbols)
    offered = names + [
        name
        for name in _DECIDING
        if name not in names and trial.setups((*formula.symbols, name)) != own
    ]
    parts = [part for part in _common_parts() if {*part.symbols} <= {*offered}]
    edits = edits_of(formula, offered, parts)
    plain = edits if offered == names else [e for e in edits if {*e.symbols} <= {*names}]
    probes = _probes(formula, solutions, trial, names)
    return (
        _confirmed(formula, screening.singles(formula, plain, probes), trial, solutions)
        or _in_other_setups(formula, edits, trial, own)
        or _with_a_result(formula, trial, solutions)
        or _confirmed(formula, screening.pairs(formula, plain, probes), trial, solutions)
    )


def substitutions(formula: Formula, trial: Trial) -> list[Repair]:
    """For a formula that cannot be audited, the repairs that put one symbol for another."""
    formula = unshared(formula)
    if len(nodes_of(formula)) > MOST_NODES:
        return []
    for name in formula.symbols:
        with suppress(InputError, ConvergenceError):
            rest = [other for other in formula.symbols if other != name]
            sample = trial.sample(trial.setups(rest)[0])
            if not all(map(sample.has, rest)):
                continue
            names = dict.fromkeys([*_usable(formula, sample), *_DECIDING, *_RESULTS])
            edits = list(replacements(formula, name, [other for other in names if other != name]))
            if found := _in_other_setups(formula, edits, trial, ()):
                return found
    return []


def _with_a_result(formula: Formula, trial: Trial, solutions: Solutions) -> list[Repair]:
    """The repairs that put a computed value, such as Voc, for a symbol."""
    results = list(filter(solutions.has, _RESULTS))
    edits = [edit for name in formula.symbols for edit in replacements(formula, name, results)]
    if not edits or not formula.tree.args:
        return []
    probes = _probes(formula, solutions, trial, [*formula.symbols, *results])
    return _confirmed(formula, screening.singles(formula, edits, probes), trial, solutions)


@cache
def _common_parts() -> tuple[Node, ...]:
    return tuple(parse(text).tree for text in _COMMON_PARTS)


def _usable(formula: Formula, solutions: Solutions) -> list[str]:
    """The symbols that any edit may bring in. The only computed one is V under a load."""
    study = solutions.study
    parameters = [name for name, s in study.symbols.items() if s != SYMBOLS.get(name)]
    idle = {"omega", "f"} if "signal_frequency" not in study.units else set()
    extra = ["E"] * ("base_drift_field" in study.units) + ["i"] * (not idle)
    offered = [
        name
        for name in (*_SYMBOLS, *parameters, *extra)
        if name not in idle and solutions.has(name)
        if not solutions.is_computed(name) or (name == "V" and solutions.quantity != "voltage")
    ]
    return list(dict.fromkeys([*formula.symbols, *offered]))


def _in_other_setups(
    formula: Formula, edits: Sequence[Edit], trial: Trial, own: Sequence[Hashable]
) -> list[Repair]:
    """With no study, a wrong symbol may have led the audit to solve the wrong thing.

    So each edit is tried in the setups that its own symbols call for. Those that are the
    formula's `own` have been tried, unless the audit had a choice among them.
    """
    if own == (None,):
        return []

    @cache
    def setups(symbols: frozenset[str]) -> Sequence[Hashable]:
        with suppress(InputError):
            found = trial.setups(symbols)
            return found if found != own or len(own) > 1 else ()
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
            if found := screening.singles(formula, group, _probes(None, sample, trial, names)):
                # Between equally likely slips, a formula that holds as more varies is the better.
                rank = min(edit.cost for (edit,) in found), -len(sample.study.varied())
                screened.append((rank, found, sample))
    for _, found, sample in sorted(screened, key=lambda each: each[0]):
        with suppress(InputError, ConvergenceError):
            if confirmed := _confirmed(formula, found, trial, sample):
                return confirmed
    return []


def _probes(
    formula: Formula | None, solutions: Solutions, trial: Trial, names: Iterable[str]
) -> screening.Probes:
    """Points that the solver knows well: some where any `formula` fails, and some of the others."""
    limit = np.maximum(trial.tolerance, solutions.error)
    usable = ~np.isnan(limit) & (limit <= 10 * np.nanmin(limit))
    failing = np.zeros_like(usable)
    if formula is not None:
        failing = compared(formula, solutions, trial.tolerance, verdict_only=True).failing(
            trial.tolerance
        )
        # Where it overflows or cancels, so will its repair.
        value, bound = with_bound(formula.tree, {n: solutions.symbol(n) for n in formula.symbols})
        is_clear = usable & (bound < 1e-3 * trial.tolerance * np.abs(value))
        usable = is_clear if (is_clear & failing).any() else usable
    random = np.random.default_rng(0)
    sorts = (usable & failing, usable)
    chosen = np.concatenate([random.permutation(np.flatnonzero(s))[:_PROBES] for s in sorts])
    allowed = limit * np.maximum(np.abs(solutions.numerical), solutions.scale)
    values = {
        name: np.ravel(solutions.symbol(name))[chosen]
        if solutions.has(name)
        else np.full(chosen.size, np.nan)
        for name in names
    }
    return screening.Probes(
        values, *(np.ravel(whole)[chosen] for whole in (solutions.numerical, allowed, failing))
    )


def _are_equal(one: Formula, other: Formula) -> bool:
    """Whether algebra alone turns one into the other, so that they agree at any values at all."""
    random = np.random.default_rng(0)
    names = [name for name in (*one.symbols, *other.symbols) if name not in NUMBERS]
    values = {name: random.uniform(0.5, 2, _PROBES) for name in names}
    first, second = (evaluate(formula.tree, values) for formula in (one, other))
    return np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True)


def _confirmed(
    formula: Formula, candidates: Iterable[tuple[Edit, ...]], trial: Trial, solutions: Solutions
) -> list[Repair]:
    """The candidates that hold here, then at fresh points, and then in an audit of their own."""

    def holds(repaired: Formula, points: Solutions, limit: float = np.inf) -> bool:
        if not points.parts:
            return False
        found = compared(repaired, points, trial.tolerance, verdict_only=True)
        is_off = found.failing(min(trial.tolerance, limit))
        return not is_off.any() and not np.isnan(found.error).all()

    def unit_faults(any_formula: Formula, strict: bool) -> set[str]:
        unit = solutions.study.kind.quantities[solutions.quantity].unit
        return {*check_units(any_formula, trial.symbols, unit, strict=strict).faults}

    def cost(edits: Sequence[Edit]) -> float:
        return sum(edit.cost for edit in edits)

    # Where several candidates give one formula, the first is kept.
    best_last = list(islice(candidates, _MOST_CANDIDATES))[::-1]
    tried = {edited(formula, edits): edits for edits in best_last}
    # An edit that only nudges an approximation under the tolerance has undone no slip.
    limit = np.inf
    if tried and all(map(solutions.has, formula.symbols)):
        before = compared(formula, solutions, trial.tolerance, verdict_only=True)
        worst = before.deviation[before.failing(trial.tolerance)].max(initial=0)
        limit = worst / _LEAST_GAIN or limit
    found: dict[Formula, Repair] = {}
    most_cost, audits = np.inf, 0
    for repaired, edits in sorted(tried.items(), key=lambda t: (cost(t[1]), t[0].tree.size)):
        if len(found) == _MOST_REPAIRS or cost(edits) > most_cost or audits == _MOST_AUDITS:
            break
        is_circular = any(trial.symbols[name].key == trial.quantity for name in repaired.symbols)
        if is_circular or any(_are_equal(repaired, earlier) for earlier in found):
            continue
        with suppress(InputError):
            typeset = Typeset.of(repaired)
            read = trial.parse(typeset.text)  # what is checked is the text that the user gets
            if unit_faults(read, False) or unit_faults(read, True) - unit_faults(formula, True):
                continue
            if not holds(read, solutions, limit):
                continue
            audits += 1
            if holds(read, fresh := trial.fresh(read)) and holds(read, trial.run(read)[0]):
                changes = ", and ".join(edit.in_words(formula) for edit in edits)
                found[repaired] = Repair(
                    sentence=f"It holds with {changes}.",
                    formula=typeset,
                    places=[old.place for edit in edits for old, _ in edit.sites],
                    fresh_points=int(np.sum(~np.isnan(fresh.error))),
                )
                most_cost = min(most_cost, cost(edits) + _NEARLY_AS_LIKELY)
    return list(found.values())
