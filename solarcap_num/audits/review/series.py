"""A series for a decay or a grain, judged by the residual of one term with its true eigenvalues."""

import numpy as np

from solarcap_num.audits.review.findings import Aim, Finding
from solarcap_num.audits.review.model import Posed
from solarcap_num.audits.review.paper import Paper
from solarcap_num.audits.review.record import GIVEN, HOLDS, NOT_JUDGED
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import operands, terms
from solarcap_num.audits.review.vocabulary import COORDINATES
from solarcap_num.audits.review.world import World, drawing
from solarcap_num.formulas.tree import Node, apply, symbol

_SOLVES = 1e-5


def series_finding(statement: Statement, paper: Paper) -> Finding:
    model = paper.model_of(statement)
    functions = [
        node
        for name in model.needs(model.unknown) & model.definitions.keys()
        for node in operands(model.definitions[name])
        if node.op == "call"
        and {*node.symbols} & {*COORDINATES}
        and model.is_free(model.resolved(node.name))
    ]
    if functions:
        return Finding(GIVEN, "It is the form in which the solution is sought.")
    world = World(model, drawing(3), terms=1)
    eigenvalues = {name: world.value(name) for name in model.eigenvalues}

    def solves(changed: Posed, _: Statement | None = None) -> bool:
        there = World(changed, world.free, terms=1).at(eigenvalues)
        return _is_zero(there, changed.equation) and all(
            _is_zero(there.at({one.coordinate: there.of(one.place)}), one.residual)
            for one in changed.boundaries
            if one.statement >= 0 and not _has_free_amplitudes(changed, one.coordinate)
        )

    if solves(model):
        return Finding(
            HOLDS, "With the true eigenvalues, each term solves the differential equation."
        )
    reason = (
        "As it reads, a term of the series does not solve the problem, "
        "and no small edit makes it do so."
    )
    return Finding(NOT_JUDGED, reason, (Aim(model, test=solves),))


def _has_free_amplitudes(model: Posed, coordinate: str) -> bool:
    """Whether the paper leaves open how much of each of two functions of the coordinate there is."""
    trees = [
        model.definitions[name] for name in model.needs(model.unknown) & model.definitions.keys()
    ]
    sums = (
        node
        for tree in trees
        for node in tree.walk()
        if node.op in "+-" and coordinate in node.symbols
    )
    return any(
        model.is_free(name) and not model.role(name)
        for node in sums
        for term in terms(node)
        for name in (factor.name for factor in operands(term) if factor.name)
    )


def _is_zero(world: World, residual: Node) -> bool:
    """Across a grain, a term meets only its own share of the source, so it is projected on itself."""
    model, parts = world.model, terms(residual)
    sideways = {
        one.boundaries[0].coordinate: (name, one) for name, one in model.eigenvalues.items()
    }
    sideways.pop(model.of_role("x"), None)
    if residual is model.equation:
        for coordinate, (_, (wavenumber, boundaries)) in sideways.items():
            wave = apply("cos", apply("*", wavenumber, symbol(coordinate)))
            ends = (one.place for one in boundaries)
            residual, *parts = (
                Node("integral", (apply("*", tree, wave), symbol(coordinate), *places))
                for places in [tuple(ends)]
                for tree in (residual, parts[0])
            )
    scale = np.max(np.broadcast_arrays(*(np.abs(world.of(part)) for part in parts)), axis=0)
    return bool(
        np.all(
            np.abs(world.of(residual))
            <= _SOLVES * np.maximum(scale, 1e-3 * np.abs(world.value(model.unknown)))
        )
    )
