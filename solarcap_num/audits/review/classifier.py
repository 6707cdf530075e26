"""Finds the part that each statement plays, from its shape and from what came before it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from solarcap_num.audits.review.meanings import is_differential_equation
from solarcap_num.audits.review.model import Boundary
from solarcap_num.audits.review.naming import Names
from solarcap_num.audits.review.parts import (
    ANSATZ,
    ASIDE,
    BOUNDARY,
    CONSTRAINT,
    DEFINITION,
    EQUATION,
    GENERAL,
    LAW,
    PIECE,
    RESULT,
    ROOT,
    SERIES,
    START,
    VALUE,
    Purpose,
    boundary_residual,
    defined_tree,
    time_factors,
)
from solarcap_num.audits.review.roles import ROLES, VELOCITIES
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import (
    ZERO,
    derivatives,
    factors,
    has_measured_numbers,
    is_named,
    names_in,
    operands,
    terms,
)
from solarcap_num.audits.review.vocabulary import COORDINATES, template
from solarcap_num.formulas.tree import Node

_OF_A_VOLTAGE = ("V", "VT", "n0", "ni", "N", "q", "k", "T", "delta0", "")
_SETTINGS = ("H", "Sf", "Sb", "alpha", "omega", "V", "T", "N", "F", "W", "theta")


class Classifier:
    """Gives each statement its part, and cuts the paper into `sections`, one for each problem."""

    def __init__(self, statements: list[Statement], names: Names) -> None:
        self.statements, self.names, self.unknowns = statements, names, names.unknowns
        self.is_harmonic = any(
            {"i", "j"} & {*factor.symbols} for s in statements for factor in time_factors(s, names)
        )
        orders = (
            by for s in statements for side in s.sides for by in derivatives(side, self.unknowns)
        )
        self._variables = {names.of_role("x"), "t"} | {by[0] for by in orders if len(by) == 2}
        if any(
            node.op == "laplacian" for s in statements for side in s.sides for node in side.walk()
        ):
            self._variables |= {*COORDINATES}
        self.parts = [self._by_shape(statement) for statement in statements]
        self._drop_voltage_relations()
        posing = [
            s
            for s, part in zip(statements, self.parts, strict=True)
            if part.kind in (EQUATION, BOUNDARY)
        ]
        self._uses: dict[str, set[str]] = {
            names.unknown: {names.resolved(n) for s in posing for n in names_in(*s.sides)}
            - {names.unknown}
        }
        self.sections: list[int] = []
        self._filled: dict[object, object] = {}
        self._defined: dict[str, tuple[int, Statement]] = {}
        self._is_separated = self._has_constraint = False
        self._section = 0
        for statement in statements:
            self.parts[statement.index] = self._in_order(statement, self.parts[statement.index])
            self.sections.append(self._section)

    def _by_shape(self, statement: Statement) -> Purpose:
        sides = statement.sides
        if len(sides) == 1:
            return Purpose(VALUE)
        if any(sign not in "=≈→" for sign in statement.signs):
            return Purpose(ASIDE)
        if is_differential_equation(statement, self.unknowns):
            return Purpose(EQUATION)
        left, is_timed = self.names.resolved(sides[0].name), time_factors(statement, self.names)
        if self.is_harmonic and is_timed and left in map(self.names.resolved, names_in(sides[1])):
            return Purpose(ANSATZ)
        if boundary := self._boundary(statement):
            return Purpose(BOUNDARY, boundary=boundary)
        return Purpose(RESULT)

    def _places(self, tree: Node, bound: Mapping[str, Node]) -> Iterator[Mapping[str, Node]]:
        """For each use of δ, the coordinates that are fixed there."""
        if tree.name in self.unknowns:
            listed = self.names.parameters.get(self.names.unknown, ())
            yield {**bound} | {
                coordinate: arg
                for coordinate, arg in zip(listed, tree.args, strict=False)
                if coordinate in self._variables and coordinate not in bound
                if arg.name not in self.names.coordinates
            }
        elif tree.op in ("at", "limit"):
            yield from self._places(tree.args[0], {**bound, tree.args[1].name: tree.args[2]})
        elif tree.op == "integral":
            yield from ({} for _ in self._places(tree.args[0], bound))
        else:
            for arg in tree.args:
                yield from self._places(arg, bound)

    def _boundary(self, statement: Statement) -> Boundary | None:
        sides, names = statement.sides[:2], self.names
        around = {c.args[0].name: c.args[1] for c in reversed(statement.stated) if c.op != "much"}
        uses = [
            {name: place for name, place in (bound or around).items() if name in self._variables}
            for side in sides
            for bound in self._places(side, {})
        ]
        fixed = [(name, place) for bound in uses for name, place in bound.items() if name != "t"]
        if not fixed or len(fixed) != len(uses) or not (statement.is_exact or ZERO in sides):
            return None
        orders = {len(by) for side in sides for by in derivatives(side, self.unknowns)}
        others = [name for name in names_in(*sides) if name not in self.unknowns]
        alone = [names.role(side.name) for side in sides if side.name in others]
        if orders == {0, 1}:
            is_condition = {*alone} <= {"Sf", "Sb", "Sg"} and not any(
                names.role(name) in ("J", "V", "Jsc") for name in others
            )
        else:
            others = [
                name for name in others if name not in names_in(*(place for _, place in fixed))
            ]
            is_set = orders == {0} and sides[0].name in self.unknowns and len(uses) == 1
            is_set = is_set and all(
                names.role(name) in _OF_A_VOLTAGE for name in others if name not in COORDINATES
            )
            is_set = is_set and any(
                names.role(name) in ("V", "delta0", "n0", "ni") for name in others
            )
            is_condition = (ZERO in sides and not alone) or is_set
            is_condition = is_condition or (orders == {1} and self._sets_a_flux(statement, others))
        if not is_condition:
            return None
        coordinate, place = fixed[0]
        return Boundary(
            boundary_residual(statement, self.unknowns), place, coordinate, statement.index
        )

    def _sets_a_flux(self, statement: Statement, others: list[str]) -> bool:
        """Whether a slope at a face is imposed: it precedes the solution, and no result is in it."""
        roles = {self.names.role(name) for name in others} & ROLES.keys()
        solutions = [
            s.index
            for s in self.statements
            if s.sides[0].name in self.unknowns and not any(self._places(s.sides[0], {}))
            if len(s.sides) > 1
        ]
        is_early = bool(solutions) and statement.index < solutions[0]
        return is_early and not any(ROLES[role].is_result for role in roles)

    def _drop_voltage_relations(self) -> None:
        """Beside a condition with a velocity, Shockley's law only says what the voltage is."""
        held, run = set(), list[tuple[Statement, Boundary]]()
        for statement, part in [
            *zip(self.statements, self.parts, strict=True),
            (None, Purpose(EQUATION)),
        ]:
            if part.boundary and statement:
                run.append((statement, part.boundary))
            elif part.kind == EQUATION and run:
                held = {one.place for s, one in run if len(self._orders(s)) == 2}
                for s, one in run:
                    if (
                        one.place in held
                        and self._orders(s) == {0}
                        and (ZERO not in s.sides or not s.is_exact)
                    ):
                        self.parts[s.index] = Purpose(RESULT)
                run = []

    def _orders(self, statement: Statement) -> frozenset[int]:
        return frozenset(
            len(by) for side in statement.sides[:2] for by in derivatives(side, self.unknowns)
        )

    def _fills(self, slot: object, outline: object) -> bool:
        """Whether the statement is a new premise, and no restatement. A second one opens a section."""
        if self._filled.get(slot) == outline:
            return False
        if slot in self._filled:
            self._section += 1
            self._filled, self._has_constraint = {}, False
        self._filled[slot] = outline
        return True

    def _in_order(self, statement: Statement, part: Purpose) -> Purpose:
        names, sides = self.names, statement.sides
        if part.kind == EQUATION:
            orders = {by for side in sides for by in derivatives(side, self.unknowns)}
            spelt = {name for name in names_in(*sides) if name in self.unknowns}
            has_source = any(
                t != ZERO and not {*names_in(t)} & spelt for s in sides for t in terms(s)
            )
            is_modulated = any(names.role(name) in ("omega", "Lw") for name in names_in(*sides))
            self._is_separated = self.is_separated(statement)
            is_new = self._fills(EQUATION, (orders - {()}, spelt, has_source, is_modulated))
            return part._replace(side=int(is_new))
        if part.boundary:
            velocities = {name for name in names_in(*sides) if names.role(name) in VELOCITIES}
            outline = self._orders(statement), velocities, ZERO in sides
            return part._replace(side=int(self._fills(part.boundary[1:3], outline)))
        return self._of_relation(statement) if part.kind == RESULT else part

    def is_separated(self, equation: Statement) -> bool:
        variables = {
            by[0] for side in equation.sides for by in derivatives(side, self.unknowns) if by
        }
        has_laplacian = any(
            node.op == "laplacian" for side in equation.sides for node in side.walk()
        )
        listed = {*self.names.parameters.get(self.names.unknown, ())} & {"x", "y", "z"}
        return len(variables - ({"t"} if self.is_harmonic else set())) > 1 or (
            has_laplacian and len(listed) > 2
        )

    def _needs(self, *trees: Node) -> set[str]:
        needs, pending = set(), [self.names.resolved(name) for name in names_in(*trees)]
        while pending:
            if (name := pending.pop()) not in needs:
                needs.add(name)
                if name in self._uses:
                    pending += self._uses[name]
                elif name not in self.names.defined and (role := ROLES.get(self.names.role(name))):
                    forms = map(template, role.forms[:1] if self.names.role(name) != "tau" else ())
                    pending += map(self.names.resolved, names_in(*forms))
        return needs

    def _of_relation(self, statement: Statement) -> Purpose:
        names, (left, right, *_) = self.names, statement.sides
        name = names.resolved(left.name) if is_named(left) else ""
        places = [bound for side in statement.sides[:2] for bound in self._places(side, {})]
        if (
            self._is_separated
            and any(bound.get("t") == ZERO for bound in places)
            and left.name in self.unknowns
        ):
            return Purpose(START)
        if left.op == "call" and not is_named(left) and name != names.unknown:
            return Purpose(RESULT)
        if name == names.unknown and not any(self._places(left, {})):
            return self._of_profile(statement)
        if left.op == "diff" and right == ZERO and left.args[1].name not in names.coordinates:
            self._has_constraint = True
            return Purpose(CONSTRAINT)
        target = self._target(statement)
        if not target or target in names.coordinates or target == names.unknown:
            return Purpose(RESULT if statement.is_displayed or not target else ASIDE)
        role = names.role(target)
        is_root = (
            re.match("S[bBfF]|H", target)
            if self._has_constraint
            else re.fullmatch("S[bB][12]", target)
        )
        if is_root and names.unknown not in self._needs(right):
            return Purpose(ROOT, target)
        is_result = role in ROLES and ROLES[role].is_result
        if role in _SETTINGS and not statement.is_displayed and not (is_result and right.size > 5):
            return Purpose(ASIDE if target not in self._needs(right) else RESULT)
        if target in self._uses and not self._may_redefine(target, statement):
            return Purpose(RESULT)
        has_limit = any(
            c.op == "much" or names.role(c.args[0].name) in ("Sb", "H", "alpha")
            for c in statement.stated
        )
        if is_result and (
            statement.signs[0] != "=" or (has_limit and names.unknown not in self._needs(right))
        ):
            return Purpose(RESULT)
        if role and not is_result and has_measured_numbers(right) and role not in ("G", "L", "Lw"):
            return Purpose(LAW, target)
        return self._as_definition(statement, target)

    def _as_definition(self, statement: Statement, target: str) -> Purpose:
        names = self.names

        def lacks_a_result(side: int) -> bool:
            used = {names.resolved(name) for name in names_in(statement.sides[side])}
            return any(names.role(name) == "Q" and name not in names.defined for name in used)

        self._uses.pop(target, None)
        for side in sorted(range(1, len(statement.sides)), key=lacks_a_result):
            tree = defined_tree(statement, part := Purpose(DEFINITION, target, side), names)
            if tree and target not in self._needs(tree):
                if (
                    names.role(target) in ("Sf", "Sb")
                    and self._needs(tree) & self._uses[names.unknown]
                ):
                    return Purpose(ROOT, target)
                self._uses[target] = {names.resolved(name) for name in names_in(tree)}
                self._defined[target] = self._section, statement
                return part._replace(kind=PIECE) if target in names.pieces else part
        if target in self._defined:
            self._uses[target] = {*map(names.resolved, names_in(self._defined[target][1].sides[1]))}
        return Purpose(RESULT)

    def _target(self, statement: Statement) -> str:
        """The symbol that it would define: one that stands alone on a side, or the only new one."""
        names, (left, right, *_) = self.names, statement.sides
        is_plain = not any(n.op in ("diff", "at", "limit", "integral") for n in left.walk())
        if (
            is_plain
            and len(alone := names_in(left)) == 1
            and not (left.op == "call" and left.name in self.unknowns)
        ):
            target = names.resolved(alone[0])
            widths = [n for n in names_in(right) if names.role(n) == "W" and n not in self._uses]
            is_capacitor = (
                names.role(target).startswith("C") and widths and widths[0] not in names.defined
            )
            return widths[0] if is_capacitor else target
        is_new = is_named(right) and names.resolved(right.name) not in self._needs(left) | {
            *self._uses
        }
        return (
            names.resolved(right.name)
            if is_new and right.name not in self._uses[names.unknown]
            else ""
        )

    def _may_redefine(self, target: str, statement: Statement) -> bool:
        """A new generation makes a new problem, in which an abbreviation may have a new meaning."""
        if target not in self._defined:
            return False
        section, earlier = self._defined[target]
        role, right = self.names.role(target), statement.sides[1]
        if role == "G":
            before, now = (
                {*names_in(one.sides[1])} - {*self._uses} for one in (earlier, statement)
            )
            self._filled.setdefault("G", before)
            return before != now and self._fills("G", now)
        was_general = self.names.unknown in self._needs(earlier.sides[1])
        is_general = bool({*names_in(right)} & self.unknowns)
        is_result = role in ROLES and ROLES[role].is_result
        return section != self._section and (is_general or not (was_general or is_result))

    def _of_profile(self, statement: Statement) -> Purpose:
        right = statement.sides[1]
        if self._is_separated:
            return (
                Purpose(SERIES)
                if self._filled.setdefault(SERIES, right) == right
                else Purpose(RESULT)
            )
        expanded = right.mapped(
            lambda node: (
                self._defined[node.name][1].sides[1]
                if node.name in self.names.pieces & {*self._defined}
                else node
            )
        )
        uses = Counter(node.name for node in expanded.walk())
        constants = tuple(name for name in self._constants(expanded) if uses[name] == 1)
        known = self._filled.get(GENERAL)
        if not constants or not statement.is_exact or known == {*constants}:
            return Purpose(RESULT)
        self._fills(GENERAL, {*constants})
        self._uses |= {name: {self.names.unknown} for name in constants}
        return Purpose(GENERAL, constants=constants)

    def _constants(self, tree: Node) -> Iterator[str]:
        """The symbols in which it is linear, and which only the boundary conditions can give."""
        for term in terms(tree):
            above = [factor for factor, power in factors(term) if power == 1]
            inner = [
                name
                for factor in above
                if factor.op in ("+", "-", "sum")
                for name in self._constants(factor.args[0] if factor.op == "sum" else factor)
                if self.names.of_role("x") in factor.symbols
            ]
            yield from inner or [f.name for f in above if f.name and self._is_a_constant(f)][:1]

    def _is_a_constant(self, factor: Node) -> bool:
        name, names = factor.name, self.names
        if name in (*names.coordinates, "i", "pi") or any(
            a.name in names.coordinates[:1] for a in factor.args
        ):
            return False
        if names.role(name) not in ("", "B", "C", "C0", "k", "E", "P", "Q") or (
            names.is_sure(name) and name != "B"
        ):
            return False
        if name in self._needs(Node("symbol", name=names.unknown)):
            return False
        formulas = {s.sides[0].name: s.sides[1] for s in self.statements[::-1] if len(s.sides) > 1}
        seen, pending = set(), [name]
        while pending:  # an abbreviation is made of the equation's symbols alone
            if (one := pending.pop()) in formulas and one not in seen:
                seen.add(one)
                pending += (node.name for node in operands(formulas[one]) if node.name)
            elif (
                names.role(one) in ("H", "Sf", "Sb", "V", "delta", "delta0")
                or one == name not in seen
            ):
                return True
        return False
