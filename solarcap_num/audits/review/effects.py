"""How far a slip moves a paper's results, at its own values or typical ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solarcap_num.audits.review import parts
from solarcap_num.audits.review.blaming import Blame
from solarcap_num.audits.review.model import Posed
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.summary import listed
from solarcap_num.audits.review.world import World
from solarcap_num.core.wording import amount, percent
from solarcap_num.formulas.tree import Node, symbol


def effect_of(statement: Statement, blame: Blame) -> Iterator[str]:
    check = blame.before
    paper, model = check.paper, check.paper.model_of(statement)
    changed = next(
        (s for mend in blame.mends[:1] for s in mend.changed if s.index == statement.index), None
    )
    kind, aims = paper.parts[statement.index].kind, blame.finding.aims
    comparisons: dict[str, tuple[Node, Posed, Node]] = {}
    if kind in (parts.RESULT, parts.DEFINITION, parts.ROOT) or (
        kind == parts.GENERAL and not changed
    ):
        side = next(
            (n for n, one in enumerate(statement.sides) if changed and one != changed.sides[n]),
            aims[0].side if aims else 1,
        )
        comparisons["it"] = (
            statement.sides[side],
            model,
            changed.sides[side] if changed else statement.sides[0],
        )
    if changed and kind != parts.RESULT:
        mended = paper.mended([changed]).model_of(statement)
        if kind == parts.GENERAL:
            model = model.defining(**{model.unknown: statement.sides[1]})
        for role in ("J", "V", "Q", "C"):
            if (
                not (name := model.of_role(role)).startswith("§")
                and name != paper.parts[statement.index].target
            ):
                comparisons[f"the {ROLES[role].meaning.lower()}"] = (
                    symbol(name),
                    mended,
                    symbol(name),
                )
    whose = (
        "the paper's own values, and typical ones for the rest"
        if check.values.numbers
        else "typical values"
    )
    for world, words in (
        (check.values.world, f"At {whose}"),
        (World, "At the values that were tried, typically"),
    ):
        moves = []
        for what, (printed, other, right) in comparisons.items():
            try:
                ratio = world(model).of(printed) / world(other).of(right)
            except Unjudgeable:
                continue
            if np.isfinite(ratio).any() and (change := _in_words(ratio)):
                moves.append(f"{what} {change}")
        if moves:
            yield f"{words}, {listed(moves)}."
            return


def _in_words(ratios: Any) -> str:
    ratios = np.ravel(ratios)[np.isfinite(np.ravel(ratios))]
    ratio = ratios[np.argsort(np.abs(ratios - 1))[ratios.size // 2]]
    if abs(ratio - 1) < 1e-9:
        return ""
    if abs(ratio.imag) > 1e-6 * abs(ratio):
        return f"is off by {percent(abs(ratio - 1))}"
    if 0.5 < ratio.real < 1.5:
        return f"is {percent(abs(ratio.real - 1))} too {'large' if ratio.real > 1 else 'small'}"
    return f"is {amount(float(f'{ratio.real:.3g}'))} times the right value"
