"""The audit of a formula that was typed: its points, its units, its range and its repairs."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.formula.audit_record import Audit, Typeset
from solarcap_num.audits.formula.edits import nodes_of
from solarcap_num.audits.formula.held import held_symbols
from solarcap_num.audits.formula.judging import Comparison
from solarcap_num.audits.formula.limits import limit_of
from solarcap_num.audits.formula.precision import compared
from solarcap_num.audits.formula.profile import DENSITY
from solarcap_num.audits.formula.repair import MOST_NODES, repairs, substitutions
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.audits.formula.trials import COARSE, ChosenTrial, Trial
from solarcap_num.core.errors import InputError, warn
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies.spec.points import Values

_SAME = 1e-9
_ANY_FACTOR = 1.37  # a formula that scales with its own result only repeats it


class Tried(NamedTuple):
    """A `formula` at the points of its `trial`. The `choices` are the audit's own, in words."""

    formula: Formula
    trial: Trial
    solutions: Solutions
    comparison: Comparison
    choices: list[str]


def tried(formula: Formula, trial: Trial) -> Tried:
    """Compare the formula with the solution."""
    try:
        if "x" in formula.symbols and trial.quantity != DENSITY and not trial.symbols["x"].key:
            raise InputError(f"{trial.quantity} does not vary with x. Audit density, or remove x.")
        solutions, choices = trial.run(formula)
        values = {name: solutions.symbol(name) for name in formula.symbols}
    except InputError as error:
        if repaired := substitutions(formula, trial):
            raise InputError(
                f"{error} {repaired[0].sentence}\n  {repaired[0].formula.text}"
            ) from None
        raise
    _check_symbols(formula, values, solutions)
    comparison = compared(formula, solutions, trial.tolerance)
    if comparison.left_out and not comparison.failing(trial.tolerance).any():
        warn(
            f"The formula overflows or cancels at too many points to settle them all, so "
            f"{comparison.left_out:,} were left out. Use fewer points, or a form that keeps its digits."
        )
    if isinstance(trial, ChosenTrial) or solutions.quantity == DENSITY:
        # Points of the audit's own choice that could not show a fault must not count as holding.
        coarse = ~(solutions.error <= max(trial.tolerance, COARSE))
        coarse &= ~comparison.failing(trial.tolerance)
        if not isinstance(trial, ChosenTrial):
            coarse &= ~np.isnan(solutions.error)
        if coarse.any() and not coarse.all():
            choices = [
                *choices,
                f"It dropped {coarse.sum():,} points, where the solver is too coarse.",
            ]
            comparison = replace(
                comparison,
                error=np.where(coarse, np.nan, comparison.error),
                dropped=int(coarse.sum()),
            )
    return Tried(formula, trial, solutions, replace(comparison, idle=trial.idle(formula)), choices)


def _check_symbols(formula: Formula, values: Values, solutions: Solutions) -> None:
    """Warn of a symbol that may mislead, and refuse a formula that only repeats its own result."""
    study, quantity = solutions.study, solutions.quantity
    keys = {name: solutions.symbols[name].key or name for name in values}
    for name, key in keys.items():
        if key in ("omega", "signal_frequency") and "signal_frequency" not in study.units:
            warn(
                f"This {quantity} is steady, so {name} is 0. For a signal, audit a quantity such "
                "as photocurrent, admittance or capacitance."
            )
        if key == "junction_velocity" and any(k.startswith("switch_") for k in study.units):
            warn(f"{name} is the load before the switch. For the later one, write switch_velocity.")
        is_same = np.allclose(values[name], solutions.numerical, _SAME, 0, equal_nan=True)
        if key != quantity and not (is_same and solutions.is_computed(name)):
            continue
        with np.errstate(all="ignore"):
            moved = evaluate(formula.tree, {**values, name: _ANY_FACTOR * values[name]})
            follows = np.isclose(moved, _ANY_FACTOR * solutions.numerical, 1e-6, 0)
        is_typed = any(node.name == name for node in nodes_of(formula))
        if follows.mean() > 0.5 and (is_typed or name != "J"):  # δ′(0) is J/qD
            raise InputError(
                f"The formula only repeats {name}, which is the {quantity} that it should give, so "
                f"it cannot fail. Write it without {name}."
            )
        warn(
            f"The formula uses {name}, which is the {quantity} that it should give. So the audit "
            f"checks a relation, and no way to compute it. For that, write it without {name}."
        )


def findings(attempt: Tried, audit: Audit) -> dict[str, Any]:
    """The fields of an `Audit` that only a typed formula has."""
    formula, study = attempt.formula, attempt.solutions.study
    unit, fails = study.kind.quantities[audit.quantity].unit, bool(audit.verdicts[0].failing)
    repaired = []
    if fails and len(nodes_of(formula)) > MOST_NODES:
        warn(f"No repair is sought in over {MOST_NODES} parts. Shorten it with helper definitions.")
    elif fails and any(node.op == "limit" for node in formula.tree.walk()):
        warn("No repair is sought in a formula that holds a limit. Work the limit out first.")
    elif fails:
        repaired = repairs(formula, attempt.trial, attempt.solutions)
    faults = check_units(formula, study.symbols, unit, audit.quantity, strict=fails).faults
    if audit.passed:
        for fault in faults:
            warn(f"{fault} It may hold only in these units, or by chance. Check that term.")
    has_range = any(v.holds_wherever or not v.failing for v in audit.verdicts)
    limit = ""
    if fails and not (repaired or has_range or faults) and (wide := attempt.trial.wide(formula)):
        limit = limit_of(formula, wide)
    diagnosis = "approximation" if (has_range or limit) and not faults else "wrong"
    return {
        "limit": limit,
        "typeset": Typeset.of(formula),
        "readings": list(formula.readings),
        "unit_faults": list(faults),
        "choices": attempt.choices,
        "repairs": [repair.formula.text for repair in repaired],
        "repair_details": repaired,
        "diagnosis": "slip" if repaired else diagnosis if fails else "",
    } | (_of_held_symbols(attempt, audit.worst) if audit.passed else {})


def _of_held_symbols(attempt: Tried, worst: float) -> dict[str, Any]:
    """A formula that agrees at every point has yet to be tried where its fixed symbols differ."""
    held = held_symbols(attempt.formula, attempt.solutions, attempt.trial.tolerance, worst)
    choices = list(attempt.choices)
    if held.moved:
        choices.append(
            f"The points give only one value to {', '.join(held.moved)}. So the audit also tried "
            "another value of each, at a few points."
        )
    return {
        "passed": not (held.faults or held.hides_terms),
        "hidden_faults": list(dict.fromkeys(held.faults.values())),
        "unvaried": held.stuck,
        "choices": choices,
        "diagnosis": "wrong" if held.faults else "",
    }
