"""The small edits, of an equation or of a definition that it uses, that would make it right."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from solarcap_num.audits.formula import screening
from solarcap_num.audits.formula.edits import Edit
from solarcap_num.audits.review import agreement, parts, solving
from solarcap_num.audits.review.checking import PaperCheck, misfit
from solarcap_num.audits.review.editable import Editable, Mend
from solarcap_num.audits.review.findings import ANY_SLIP, Aim
from solarcap_num.audits.review.model import PROFILE, Posed
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, is_named, names_in
from solarcap_num.audits.review.vocabulary import COORDINATES, ROLE
from solarcap_num.audits.review.world import World, drawing
from solarcap_num.formulas.evaluation import OPERATIONS
from solarcap_num.formulas.tree import symbol

_MOST_FOUND = 8
_MOST_ONE_BY_ONE = 300
_MOST_PAIRED = 1200


def _probes(editable: Editable, aim: Aim, edits: Sequence[Edit]) -> screening.Probes:
    """A few points with the reference's value, each as deep in any limit as the numbers allow."""
    reference, columns = aim.reference or ZERO, []
    for path in aim.paths or [()]:
        for level in (1e5, 200.0, 20.0):
            first = agreement.along(World(aim.model, drawing(6), terms=1), path, level)
            second = World(aim.model, drawing(6), True, 1).at(first.bindings)
            value = first.of(reference) + np.zeros(6)
            noise = np.abs(value - second.of(reference))
            printed = first.of(editable.statement.sides[aim.side])
            if not path or (np.all(noise < 1e-4 * np.abs(value)) and np.all(np.isfinite(printed))):
                break
        has_limit = any(isinstance(step, agreement.Approach) for step in path)
        tolerance = (
            max(min(40 / level, 0.05), 1e-3)
            if has_limit
            else agreement.tolerance_of(editable.statement.sides[aim.side])
        )
        values = {
            name: one + 0 * np.real(value) for name, one in editable.values(first, edits).items()
        }
        columns.append((values, value, tolerance * np.abs(value) + 20 * noise))
    values = {
        name: np.concatenate([column[0][name] for column in columns]) for name in columns[0][0]
    }
    numerical, allowed = (np.concatenate([column[n] for column in columns]) for n in (1, 2))
    return screening.Probes(values, numerical, allowed, np.ones(numerical.size, bool))


def _particular_probes(editable: Editable, aim: Aim, edits: Sequence[Edit]) -> screening.Probes:
    """The particular solution that a general one needs, if it has the right shape and the wrong size."""
    inside: Any = solving.across(World(aim.model, drawing(4), terms=1))
    settings = solving.settings(solving.constant_names(aim.model, 1))
    particular, *others = (inside.at(one).of(editable.statement.sides[1]) for one in settings)
    weights, _ = solving.fitted(inside.value(aim.model.unknown), [particular, *others])
    values = editable.values(inside.at(settings[0]), edits)
    right = (weights[0] * particular)[5]
    values = {name: (one + 0 * np.real(particular))[5] for name, one in values.items()}
    return screening.Probes(values, right, 1e-6 * np.abs(right), np.ones(right.size, bool))


def _screened(editable: Editable, aim: Aim, in_pairs: bool) -> list[tuple[Edit, ...]]:
    if not (edits := editable.edits(aim.most_cost)):
        return []
    if aim.reference is None:
        if not in_pairs:
            return _solving(editable, aim, edits)
        probes = _particular_probes(editable, aim, edits)
    else:
        probes = _probes(editable, aim, edits)
    if in_pairs:
        return screening.pairs(editable.formula, edits[:_MOST_PAIRED], probes)
    fits = screening.fitting(editable.formula, edits, probes)
    is_known = np.isfinite(probes.numerical)
    return (
        [(edits[int(row)],) for row in np.flatnonzero(fits[:, is_known].mean(axis=1) > 0.8)]
        if is_known.any()
        else []
    )


def _dearer_if_renaming(edit: Edit) -> Edit:
    return edit._replace(cost=edit.cost + 0.2 * all(node.name for node in edit.sites[0]))


def _solving(editable: Editable, aim: Aim, edits: Sequence[Edit]) -> list[tuple[Edit, ...]]:
    """The edits after which a general solution solves the equation."""

    def values(world: World) -> np.ndarray:
        known = editable.values(world, edits)
        arrays = dict(
            zip(known, np.broadcast_arrays(*known.values(), world.value("§x")), strict=False)
        )
        shape = next(iter(arrays.values())).shape
        flat = {name: array.ravel() for name, array in arrays.items()}
        return editable.edited_values(edits, flat).reshape(len(edits), *shape).swapaxes(0, 1)

    world = World(aim.model, drawing(3), terms=1).at({"§edits": np.zeros((1, 3))})
    kind = editable.check.paper.parts[editable.statement.index].kind
    errors = misfit(world, ZERO, kind, lambda there: values(there)[:, :, 0])
    return [(edits[int(row)],) for row in np.flatnonzero((errors < 1e-8).all(axis=1))]


def _one_by_one(
    check: PaperCheck,
    model: Posed,
    statement: Statement,
    passes: Callable[[Posed, Statement], bool],
    most_cost: float,
) -> Iterator[Mend]:
    """For a premise, whose every edit makes another problem to solve."""
    part = check.paper.parts[statement.index]
    is_whole = part.kind in (parts.EQUATION, parts.BOUNDARY, parts.ANSATZ) or not is_named(
        statement.sides[0]
    )
    side = (
        None
        if (is_whole and part.side == 1) or part.side == 0
        else len(statement.sides) - 1
        if part.kind == parts.ROOT
        else part.side
    )
    editable = Editable(check, model, statement, side, deep=False)
    edits, least = editable.edits(most_cost), np.inf
    seen: set[str] = set()
    if not edits:
        return
    # Edits that give the same values need only one trial.
    random = np.random.default_rng(0)
    names = sorted({*editable.formula.symbols, *(name for edit in edits for name in edit.symbols)})
    values = {name: random.uniform(0.5, 1.5, 1) + 0j for name in names}
    for edit, (value,) in zip(edits, editable.edited_values(edits, values), strict=True):
        if edit.cost > least + 0.3 or len(seen) > _MOST_ONE_BY_ONE:
            return
        if (
            not np.isfinite(value)
            or (key := f"{value:.10g}") in seen
            or not (mend := editable.mend([edit]))
        ):
            continue
        seen.add(key)
        try:
            if passes(check.paper.patched(model, mend.changed[0]), mend.changed[0]):
                least = min(least, edit.cost)
                yield mend
        except (Unjudgeable, ArithmeticError, ValueError):
            continue


def mends(check: PaperCheck, statement: Statement, aim: Aim, in_pairs: bool = False) -> list[Mend]:
    """The likeliest edits of the statement, or of its abbreviations, that seem to meet the aim."""
    if aim.test:
        return (
            []
            if in_pairs
            else list(_one_by_one(check, aim.model, statement, aim.test, aim.most_cost))
        )
    repairs: list[Mend] = []
    sides = [(aim.side, aim.reference)]
    if aim.reference is statement.sides[0] and aim.reference.op in OPERATIONS:
        sides.append((0, statement.sides[aim.side]))
    for side, reference in sides:
        editable = Editable(check, aim.model, statement, side, deep=True)
        screened = _screened(editable, aim._replace(side=side, reference=reference), in_pairs)
        if aim.paths:  # in a limit, a symbol that tends to 1 would pass for a factor taken out
            screened = [tuple(map(_dearer_if_renaming, edits)) for edits in screened]
        screened.sort(key=lambda edits: sum(edit.cost for edit in edits))
        repairs += filter(None, map(editable.mend, screened[:40]))
    by_place: dict[tuple[int, ...], list[Mend]] = {}
    for mend in sorted(repairs, key=lambda one: one.cost):
        by_place.setdefault(tuple(s.index for s in mend.changed), []).append(mend)
    return [mend for group in by_place.values() for mend in group[: _MOST_FOUND // 2]]


def mends_of_general(check: PaperCheck, statement: Statement) -> list[Mend]:
    """Edits of the general solution that agree with the constants as they are printed."""
    paper, model = check.paper, check.paper.model_of(statement)
    printed = {
        s.sides[0].name: s
        for s in reversed(paper.of_kind(parts.RESULT))
        if s.sides[0].name in model.constants and paper.model_of(s) is model
    }
    general = [s for s in paper.of_kind(parts.GENERAL) if s.sides[1] is model.general]
    if (
        not general
        or printed.keys() != {*model.constants}
        or not {*names_in(*statement.sides)} & printed.keys()
    ):
        return []
    trusting = model.defining(**{name: s.sides[-1] for name, s in printed.items()})
    return mends(check, general[0], Aim(trusting, 1, symbol(model.unknown)))


def mends_of_premises(check: PaperCheck, statement: Statement, aim: Aim) -> list[Mend]:
    """Edits of the premises and laws behind a statement, which physics alone does not contradict."""
    paper, model = check.paper, aim.model
    needs = model.needed_by(*statement.sides) | (
        model.needs(model.unknown) if aim.reference is None else frozenset()
    )
    suspects = [model.sources[name][0] for name in sorted(needs & model.sources.keys())]
    if paper.parts[statement.index].kind in (parts.EQUATION, parts.BOUNDARY):
        suspects = [
            model.sources[name][0]
            for name in sorted(model.besides_unknown(statement.residual) & model.sources.keys())
        ]
    elif PROFILE in needs or model.is_separated:
        equation = paper.equation_of(paper.sections[statement.index])
        suspects += [one.statement for one in model.boundaries if one.statement >= 0] + (
            [equation.index] if equation else []
        )

    def passes(changed: Posed, _: Statement) -> bool:
        if aim.test:
            return aim.test(changed, statement)
        world = agreement.along(
            World(changed, drawing(2)), aim.paths[0] if aim.paths else (), 200.0
        )
        if aim.reference is None:
            return bool(
                np.all(misfit(world, statement.sides[1], paper.parts[statement.index].kind) < 1e-8)
            )
        ratio = world.of(statement.sides[aim.side]) / world.of(aim.reference)
        return bool(np.all(np.abs(ratio - 1) < (0.03 if aim.paths else 1e-6)))

    editable = Editable(check, model, statement, aim.side, deep=not aim.test)
    repairs: list[Mend] = []
    for index in suspects:
        premise, part = paper.statements[index], paper.parts[index]
        if (
            part.target in editable.helpers
            or index == statement.index
            or check.finding(index).verdict == "holds"
        ):
            continue
        if (
            not check.finding(index).is_customary
            and aim.most_cost < ANY_SLIP
            and paper.parts[statement.index].kind == parts.DEFINITION
        ):
            continue
        if not check.finding(index).is_customary:
            edits = _one_by_one(check, model, premise, passes, 1.75 if not aim.test else 2.3)
            repairs += (mend._replace(cost=mend.cost + 0.2) for mend in edits)
        elif part.kind == parts.DEFINITION:
            repairs += _other_usual_forms(check, model, premise, passes, needs)
    return repairs


def _other_usual_forms(
    check: PaperCheck,
    model: Posed,
    premise: Statement,
    passes: Callable[[Posed, Statement], bool],
    needs: frozenset[str],
) -> Iterator[Mend]:
    """For a definition that has one usual form, where another may have been meant."""
    part = check.paper.parts[premise.index]
    forms = check.paper.forms(role := model.role(part.target))
    for form in forms:
        names = (
            n for n in names_in(form) if n[1:] not in ("junction", "start", "end", "n0", "delta0")
        )
        if (
            any(model.resolved(name).startswith(ROLE) for name in names)
            or {*form.symbols} & {ROLE + c for c in COORDINATES[1:]} - needs
            or part.target in model.needed_by(form)
            or not passes(model.defining(**{part.target: form}), premise)
        ):
            continue
        for mend in mends(check, premise, Aim(model, part.side, form))[:1]:
            bias = -0.2 if form is forms[0] and role != "G" else 0.5
            # A usual factor such as 1 − R is often lost, and is hardly ever added by mistake.
            is_shorter = mend.changed[0].sides[part.side].size < premise.sides[part.side].size
            yield mend._replace(cost=mend.cost + bias + (role == "G" and is_shorter))
