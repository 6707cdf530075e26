"""The paper's own values of its symbols, and typical ones for the rest."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from solarcap_num.audits.review.model import Posed
from solarcap_num.audits.review.naming import Names
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import is_named
from solarcap_num.audits.review.vocabulary import INDEX
from solarcap_num.audits.review.world import World
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.core.units import to_number
from solarcap_num.formulas.tree import Node

_PRINTED = 0.02  # how well numbers of two or three digits can agree


class TypicalValues:
    """`printed` has the paper's first value of each symbol, and `numbers` the same converted."""

    def __init__(self, statements: Iterable[Statement], names: Names) -> None:
        self.printed: dict[str, str] = {}
        self.numbers: dict[str, float] = {}
        self.several: set[str] = set()
        for statement in statements:
            if statement.value and is_named(statement.sides[0]):
                name = names.resolved(statement.sides[0].name)
                if self.printed.setdefault(name, statement.value) != statement.value:
                    self.several.add(name)
                elif (value := converted(statement.value, names.role(name))) is not None:
                    self.numbers[name] = value

    def world(self, model: Posed) -> World:
        """One point, which is NaN in a symbol that has neither a value nor a role."""

        def free(name: str, role: str) -> Any:
            typical = 0.3 if role == "x" else ROLES[role].typical if role in ROLES else 0
            return np.array([self.numbers.get(name, typical or np.nan)])

        numbers, (length, lifetime) = self.numbers, map(model.of_role, ("L", "tau"))
        if length in numbers and lifetime not in numbers and model.is_free(lifetime):
            numbers[lifetime] = numbers[length] ** 2 / numbers.get(
                model.of_role("D"), ROLES["D"].typical
            )
        return World(model, free)

    def is_all_printed(self, model: Posed, tree: Node) -> bool:
        """Whether the paper gives exactly one value to everything that the tree depends on."""
        free = [
            n for n in model.needed_by(tree) if model.is_free(n) and model.role(n) not in ("q", "k")
        ]
        with_units = {name for name, text in self.printed.items() if " " in text}
        return all(
            name in with_units & self.numbers.keys() - self.several
            for name in free
            if name != INDEX
        )

    def agree(self, model: Posed, left: Node, right: Node) -> bool:
        world = self.world(model)
        with suppress(Unjudgeable), np.errstate(all="ignore"):
            return bool(np.all(np.abs(world.of(right) / world.of(left) - 1) < _PRINTED))
        return False


def converted(text: str, role: str) -> float | None:
    """A value in its role's unit. One with no role keeps its number, unless it is a length or a time."""
    number, _, unit = text.partition(" ")
    if role == "theta":
        return float(number) * (1 if unit == "rad" else np.pi / 180)
    known = ROLES[role].unit if role in ROLES else None
    for wanted in [known] if known is not None else ["cm", "s", "V", "A/cm^2", "F/cm^2"]:
        with suppress(InputError), collected_warnings():
            return to_number(text, wanted)
    return None if known is not None else float(number)
