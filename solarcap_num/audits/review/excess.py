"""A paper that writes the total density n, as in (n − n₀)/τ, is rewritten for the excess n − n₀."""

import re
from dataclasses import replace
from typing import NamedTuple

from solarcap_num.audits.review.meanings import is_differential_equation
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO
from solarcap_num.formulas.tree import Node, apply


class TotalDensity(NamedTuple):
    """The `name` of the total density, and the symbol of its value at `equilibrium`."""

    name: str
    equilibrium: Node

    def as_excess(self, statement: Statement) -> Statement:
        left, *others = map(self._excess, statement.sides)
        if left.op == "+" and left.args[0].name == self.name and left.args[1] == self.equilibrium:
            left, others = left.args[0], list(map(self._less_equilibrium, others))
        return replace(statement, sides=(left, *others))

    def _excess(self, node: Node) -> Node:
        if node.op == "-" and node.args[0].name == self.name and node.args[1] == self.equilibrium:
            return node.args[0]
        if node.name == self.name:
            return apply("+", node, self.equilibrium)
        if node.op == "diff" and node.args[0].name == self.name:
            return node
        return replace(node, args=tuple(map(self._excess, node.args)))

    def _less_equilibrium(self, side: Node) -> Node:
        if side == self.equilibrium:
            return ZERO
        if side.op == "+" and self.equilibrium in side.args:
            return side.args[1 - side.args.index(self.equilibrium)]
        return apply("-", side, self.equilibrium)

    def as_total(self, node: Node) -> Node:
        """A tree as the paper would print it."""
        if node.op == "+" and node.args[0].name == self.name and node.args[1] == self.equilibrium:
            return node.args[0]
        if node.name == self.name:
            return apply("-", node, self.equilibrium)
        if node.op == "diff" and node.args[0].name == self.name:
            return node
        return replace(node, args=tuple(map(self.as_total, node.args)))


def total_density(statements: list[Statement]) -> list[TotalDensity]:
    """Each density from which a differential equation subtracts its value at equilibrium."""
    totals = (
        TotalDensity(node.args[0].name, node.args[1])
        for statement in statements
        for side in statement.sides
        for node in side.walk()
        if node.op == "-" and re.fullmatch("[np][np]?", node.args[0].name)
        if re.fullmatch(r"[np]\w?[0o]\w?|[np]\w?eq", node.args[1].name)
        if is_differential_equation(statement, {node.args[0].name})
    )
    return list(dict.fromkeys(totals))
