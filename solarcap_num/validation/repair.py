"""The search for small edits that make a failing formula hold."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from solarcap_num.errors import ConvergenceError, InputError
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS
from solarcap_num.formulas.tree import Formula, symbol
from solarcap_num.validation import screening
from solarcap_num.validation.audit_record import Repair, Typeset
from solarcap_num.validation.edits import Edit, edited, edits_of, nodes_of, unshared
from solarcap_num.validation.precision import with_bound
from solarcap_num.validation.solutions import Solutions
from solarcap_num.validation.trials import Trial, compared

MOST_NODES = 400
_MOST_REPAIRS, _MOST_TRIED, _MOST_CONFIRMED = 3, 150, 8
_NEARLY_AS_LIKELY = 0.6
_DECISIVE = 5  # a repair divides the worst deviation by at least this
_PROBES = 16  # of each sort
_CLUMSY = re.compile(r"-\(-|[*/]1(?![\w.])|(?<![\w.])1\*")  # a minus on a minus, or a factor of 1
_SYMBOLS = (
    *("H", "L", "D", "tau", "Sb", "Sf", "alpha", "q", "VT", "V", "n0", "N", "ni", "F", "G0", "R"),
    *("x", "t", "omega", "f", "k", "T", "pi", "He", "Le", "De", "Se", "Ne", "W", "eps", "g", "Sg"),
)
_STOCK = (
    *("1 - R", "H/L", "D/L", "alpha*L", "Sb*L/D", "exp(-alpha*H)", "exp(V/VT)", "k*T"),
    *("cosh(H/L)", "sinh(H/L)", "tanh(H/L)", "exp(-alpha*x)", "2*pi"),
)
#: With no study these decide what is solved, so a repair that brings one in is tried on its own
_DECIDING = ("Sf", "V", "R", "alpha")


def repairs(formula: Formula, trial: Trial, solutions: Solutions) -> list[Repair]:
    """The likeliest repairs of a formula that fails at `solutions`: of one slip, or else of two."""
    formula = unshared(formula)
    names = _usable(formula, solutions)
    deciding = [name for name in _DECIDING if name not in names]
    own = trial.readings(formula.symbols)
    others = [name for name in deciding if trial.readings((*formula.symbols, name)) != own]
    stock = [
        tree
        for tree in (parse(text).tree for text in _STOCK)
        if {*tree.symbols} <= {*names, *others}
    ]
    edits = edits_of(formula, [*names, *others], stock)

    def at_hand(edit: Edit) -> bool:
        return all({*new.symbols} <= {*names} for _, new in edit.sites)

    plain, probes = list(filter(at_hand, edits)), _probes(formula, solutions, trial, names)
    return (
        _confirmed(formula, screening.singles(formula, plain, probes), trial, solutions)
        or next(filter(None, _of_other_readings(formula, edits, trial)), [])
        or _confirmed(formula, screening.pairs(formula, plain, probes), trial, solutions)
    )


def stand_ins(formula: Formula, trial: Trial) -> list[Repair]:
    """The repairs that put another symbol for one that has no value, such as Sf at a voltage."""
    formula, sample = unshared(formula), trial.sample(trial.readings(formula.symbols)[0])
    missing = [symbol(name) for name in formula.symbols if not sample.has(name)]
    if len(missing) != 1 or len(nodes_of(formula)) > MOST_NODES:
        return []
    names = _usable(formula, sample)
    edits = [e for e in edits_of(formula, names, []) if e.sites[0][0] in missing]
    found = screening.singles(formula, edits, _probes(None, sample, trial, names))
    return _confirmed(formula, found, trial, sample)


def _usable(formula: Formula, solutions: Solutions) -> list[str]:
    """The symbols that a repair may use. It brings in no computed value, but for V under a load."""
    study = solutions.study
    parameters = [name for name, s in study.symbols.items() if s != SYMBOLS.get(name)]
    idle = {"omega", "f"} if "signal_frequency" not in study.units else set()
    extra = ["E"] * ("base_drift_field" in study.units) + ["i"] * (not idle)
    offered = [
        name
        for name in (*_SYMBOLS, *parameters, *extra)
        if name in study.symbols and name not in idle and solutions.has(name)
        if not solutions.is_computed(name) or (name == "V" and solutions.quantity != "voltage")
    ]
    return list(dict.fromkeys([*formula.symbols, *offered]))


def _of_other_readings(
    formula: Formula, edits: Sequence[Edit], trial: Trial
) -> Iterator[list[Repair]]:
    """With no study, a wrong symbol may have led the audit to solve the wrong thing."""
    own, groups = trial.readings(formula.symbols), defaultdict[Hashable, list[Edit]](list)
    if own == (None,):
        return
    known: dict[frozenset[str], Sequence[Hashable]] = {}
    leaves = [node for node in nodes_of(formula) if node.op == "symbol"]
    for edit in edits:
        gone = {id(node) for old, _ in edit.sites for _, node in old.walk()}
        symbols = frozenset(
            [leaf.name for leaf in leaves if id(leaf) not in gone]
            + [name for _, new in edit.sites for name in new.symbols]
        )
        if symbols not in known:
            known[symbols] = trial.readings(symbols)
        # An edit that only drops part of the formula would turn it into another formula.
        if len(gone) <= 8 * len(edit.sites) or symbols >= {*formula.symbols}:
            for reading in known[symbols] if known[symbols] != own or len(own) > 1 else ():
                groups[reading].append(edit)
    screened = []
    for reading, group in groups.items():
        with suppress(InputError, ConvergenceError):
            sample = trial.sample(reading)
            names = {
                *formula.symbols,
                *(n for e in group for _, new in e.sites for n in new.symbols),
            }
            if found := screening.singles(formula, group, _probes(None, sample, trial, names)):
                # Between equally likely slips, a formula that holds as more varies is the better.
                rank = min(edit.cost for (edit,) in found), -len(sample.study.varied())
                screened.append((rank, found, sample))
    for _, found, sample in sorted(screened, key=lambda each: each[0]):
        with suppress(InputError, ConvergenceError):
            yield _confirmed(formula, found, trial, sample)


def _probes(
    formula: Formula | None, solutions: Solutions, trial: Trial, names: Iterable[str]
) -> screening.Probes:
    """Points that the solver knows well: some where any `formula` fails, and some of the others."""
    limit = np.maximum(trial.tolerance, solutions.error)
    usable = ~np.isnan(limit) & (limit <= 10 * np.nanmin(limit))
    failing = np.zeros_like(usable)
    if formula is not None:
        failing = compared(formula, solutions, trial.tolerance, hasty=True).failing(trial.tolerance)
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


def _is_clumsier(one: Typeset, other: Typeset) -> bool:
    return len(_CLUMSY.findall(one.text)) > len(_CLUMSY.findall(other.text))


def _confirmed(
    formula: Formula, candidates: Iterable[tuple[Edit, ...]], trial: Trial, solutions: Solutions
) -> list[Repair]:
    """Those that hold here, then in an audit of their own text, and then at fresh points."""

    def holds(repaired: Formula, points: Solutions, most: float = np.inf) -> bool:
        if not points.parts:
            return False
        found = compared(repaired, points, trial.tolerance, hasty=True)
        is_off = found.failing(trial.tolerance) | found.failing(most)
        return not is_off.any() and not np.isnan(found.error).all()

    def faults(any_formula: Formula, strict: bool) -> set[str]:
        unit = solutions.study.kind.quantities[solutions.quantity].unit
        return {*check_units(any_formula, solutions.study.symbols, unit, strict=strict).faults}

    def cost(edits: Sequence[Edit]) -> float:
        return sum(edit.cost for edit in edits)

    tried = {edited(formula, edits): edits for edits in list(islice(candidates, _MOST_TRIED))[::-1]}
    found: list[Repair] = []
    # An edit that only nudges an approximation under the tolerance has undone no slip.
    most = np.inf
    if tried and all(map(solutions.has, formula.symbols)):
        before = compared(formula, solutions, trial.tolerance, hasty=True)
        most = before.deviation[before.failing(trial.tolerance)].max(initial=0) / _DECISIVE or most
    least, chances = np.inf, _MOST_CONFIRMED
    for repaired, edits in sorted(tried.items(), key=lambda t: (cost(t[1]), t[0].tree.size)):
        if len(found) == _MOST_REPAIRS or cost(edits) > least + _NEARLY_AS_LIKELY or not chances:
            break
        with suppress(InputError):
            typeset = Typeset.of(repaired)
            if found and _is_clumsier(typeset, found[0].formula):
                continue
            read = trial.parse(typeset.text)
            is_sound = not faults(read, False) and faults(read, True) <= faults(formula, True)
            if not (is_sound and holds(read, solutions, most)):
                continue
            chances -= 1
            if holds(read, fresh := trial.fresh(read)) and holds(read, trial.run(read)[0]):
                changes = ", and ".join(edit.in_words(formula) for edit in edits)
                found.append(
                    Repair(
                        sentence=f"It holds with {changes}.",
                        formula=typeset,
                        places=[old.place for edit in edits for old, _ in edit.sites],
                        fresh_points=int(np.sum(~np.isnan(fresh.error))),
                    )
                )
                least = min(least, cost(edits))
    return found
