"""What each statement does in its paper: pose the problem, define a symbol, or claim a result."""

from typing import NamedTuple

from solarcap_num.audits.review.model import Boundary
from solarcap_num.audits.review.naming import Names
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import (
    factors,
    names_in,
)
from solarcap_num.formulas.solving import solved_for
from solarcap_num.formulas.tree import Node, apply, number

EQUATION, BOUNDARY, ANSATZ = "differential equation", "boundary condition", "time dependence"
GENERAL, SERIES, PIECE = "general solution", "series", "part of the solution"
DEFINITION, LAW, VALUE = "definition", "empirical law", "value"
START = "initial condition"
CONSTRAINT, ROOT, RESULT, ASIDE = "condition", "root of a condition", "result", ""


class Purpose(NamedTuple):
    """A statement's `kind`. It may define a `target` by its `side`, or have `constants`."""

    kind: str
    target: str = ""
    side: int = 1
    boundary: Boundary | None = None
    constants: tuple[str, ...] = ()


def defined_tree(statement: Statement, part: Purpose, names: Names) -> Node | None:
    """What a statement makes its target equal to."""
    sides = statement.sides[0], statement.sides[part.side]

    def is_target(node: Node) -> bool:
        return names.resolved(node.name) == part.target

    return solved_for(is_target, *sides) or solved_for(is_target, *sides[::-1])


def boundary_residual(statement: Statement, unknowns: set[str]) -> Node:
    """A condition such as S = D·δ′/δ is multiplied out, which makes it linear in δ."""
    for side, other in (statement.sides[:2], statement.sides[1::-1]):
        for factor, power in factors(side):
            if power == -1 and factor.op != "/" and {*names_in(factor)} & unknowns:
                cleared = side.mapped(lambda node, gone=factor: number(1) if node == gone else node)  # type: ignore[misc]
                return apply("-", cleared, apply("*", other, factor))
    return statement.residual


def time_factors(statement: Statement, names: Names) -> list[Node]:
    """Each e^{iωt} in it, however it is misprinted."""
    return [
        node
        for side in statement.sides
        for node in side.walk()
        if node.op == "exp" and "t" in node.symbols
        if {names.role(name) for name in names_in(node) if name != "j"} <= {"omega", "t", "f"}
        and len(node.symbols) > 1
    ]
