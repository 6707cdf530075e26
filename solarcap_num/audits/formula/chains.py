"""The audit of a chain a = b = c, in which each side that can be judged is judged."""

from collections.abc import Callable
from typing import NamedTuple

from solarcap_num.audits.formula.held import held_symbols
from solarcap_num.audits.formula.left_side import meanings, scaled
from solarcap_num.audits.formula.typed import Tried
from solarcap_num.core.errors import InputError
from solarcap_num.formulas.following import Follows
from solarcap_num.formulas.tree import Formula
from solarcap_num.formulas.typesetting import as_unicode

MOST_SIDES = 8


class Chain(NamedTuple):
    """The `deciding` side is the first that fails, or else the last. Each side has a sentence."""

    deciding: Tried
    sentences: list[str]


def tried_chain(formula: Formula, tried: Callable[[Formula], Tried], follows: Follows) -> Chain:
    """Try each side of the formula. A side that cannot be tried does not stop the others."""
    sides = (*(link for link in formula.links if not meanings(link.alias)), formula)
    sides = tuple(scaled(side, follows) for side in sides)
    if len(sides) == 1 and not formula.unread:
        return Chain(tried(sides[0]), [])
    if len(sides) > MOST_SIDES:
        raise InputError(f"The chain has over {MOST_SIDES} sides. Audit it in parts.")
    holding, failing, sentences = list[Tried](), list[Tried](), []
    for side in sides:
        try:
            attempt = tried(side)
        except InputError as error:
            if side is sides[-1] and not (holding or failing):
                raise
            sentences.append(f"The side {as_unicode(side.body)} was not judged. {error}")
            continue
        fails = _fails(attempt)
        (failing if fails else holding).append(attempt)
        sentences.append(
            f"The side {as_unicode(side.body)} {'does not hold' if fails else 'holds'}."
        )
    sentences += [f"The side {side} was not judged." for side in formula.unread]
    return Chain(failing[0] if failing else holding[-1], sentences)


def _fails(attempt: Tried) -> bool:
    tolerance = attempt.trial.tolerance
    if attempt.comparison.failing(tolerance).any():
        return True
    return bool(held_symbols(attempt.formula, attempt.solutions, tolerance, 0.0).faults)
