"""Which of a paper's symbols are one quantity, as Nb and N_B are, and which has each role."""

import re
from collections.abc import Mapping
from dataclasses import replace

from solarcap_num.audits.review.meanings import (
    Guess,
    amplitude_of,
    customary_role,
    is_differential_equation,
)
from solarcap_num.audits.review.roles import ROLES, SEVERAL
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import (
    derivatives,
    factors,
    is_named,
    names_in,
    renamed,
    terms,
)
from solarcap_num.audits.review.vocabulary import COORDINATES, ROLE
from solarcap_num.formulas.tree import Node, symbol

_ABBREVIATIONS = "SKREFNTkWfgeHUXzt"  # letters that are as often defined as anything else
BY_CARRIER = ("D", "L", "tau")
_ALWAYS_ONE = ("alpha", "VT", "q", "k")


class Names:
    """The roles and aliases of the symbols, the arguments of the functions, and the unknown."""

    def __init__(self, statements: list[Statement], meanings: Mapping[str, Guess]) -> None:
        self.statements = statements
        self.formulas = self._formulas()
        self.defined = {*self.formulas}
        self.meanings = {
            name: meaning
            for name, meaning in meanings.items()
            if meaning.is_sure or not (name in self.defined and name in _ABBREVIATIONS)
        }
        self.pieces = self._pieces()
        self.meanings = {name: m for name, m in self.meanings.items() if name not in self.pieces}
        self.unknowns = {name for name, m in self.meanings.items() if m.role == "delta"}
        self.aliases: dict[str, str] = {}
        for role in ROLES:
            self._assign(role)
        if any(self.role(name) == "omega" for name in self.meanings) and "j" not in self.defined:
            self.meanings.pop("j", None)
            self.aliases |= {"j": "i"} | (
                {ROLE + "J": ROLE + "J"} if self.of_role("J") == "j" else {}
            )
        self.unknown = self.of_role("delta")
        self.coordinates = (self.of_role("x"), *COORDINATES)
        self.parameters = self._parameters()

    def resolved(self, name: str) -> str:
        return self.aliases.get(name, name)

    def of_role(self, role: str) -> str:
        return self.resolved(ROLE + role)

    def role(self, name: str) -> str:
        meaning = self.meanings.get(name)
        return meaning.role if meaning else name[1:] if name.startswith(ROLE) else ""

    def is_sure(self, name: str) -> bool:
        return name in self.meanings and self.meanings[name].is_sure

    def _formulas(self) -> dict[str, Node]:
        """The first formula of each symbol that stands alone on the left of an = sign."""
        formulas: dict[str, Node] = {}
        for statement in self.statements:
            left, *others = statement.sides
            is_plain = all(n.op not in ("diff", "at", "limit", "integral") for n in left.walk())
            if (
                others
                and statement.signs[0] == "="
                and is_plain
                and len(names := names_in(left)) == 1
                and names[0] not in names_in(others[0])
                and not amplitude_of(others[0])
                and (statement.is_displayed or others[0].size > 2)
            ):
                formulas.setdefault(names[0], others[0])
        return formulas

    def _pieces(self) -> set[str]:
        """Such as δ₁(x) and δp(x): parts of the solution, of which no condition speaks."""
        solved = [
            name
            for name, meaning in self.meanings.items()
            if meaning.role == "delta"
            and any(is_differential_equation(s, {name}) for s in self.statements)
        ]
        nodes = [node for s in self.statements for side in s.sides for node in side.walk()]
        return {
            name
            for name in self.defined - {*solved}
            if any(name.startswith(whole) for whole in solved)
            if all(
                is_named(n) and n.args[:1] in ((), (symbol("x"),), (symbol("z"),))
                for n in nodes
                if n.name == name
            )
            if any(n.op == "call" for n in nodes if n.name == name)
            if not any(by for node in nodes for by in derivatives(node, {name}))
        }

    def _assign(self, role: str) -> None:
        members = [name for name, meaning in self.meanings.items() if meaning.role == role]
        is_result = ROLES[role].is_result and role != "delta"

        def is_general(name: str) -> bool:
            used = names_in(self.formulas.get(name, symbol("")))
            return any(
                one in self.unknowns or self.role(one) in ("Q", "J", "delta0") for one in used
            )

        # A closed form is to be checked, so it cannot be what the role means.
        able = [n for n in members if not is_result or n not in self.defined or is_general(n)]
        for name in {*members} - {*able}:  # such as C for a cosh, and P for a prefactor
            is_used = any(name in names_in(*s.sides[1:]) for s in self.statements)
            if is_used and len(name) == 1 and not self.is_sure(name) and (able or role == "P"):
                del self.meanings[name]
        if not able:
            return
        # A symbol that the user names is a second name for one whose role is beyond doubt.
        is_told = any(self.meanings[n].is_told for n in able if customary_role(n) != role)
        owner = max(
            able,
            key=lambda n: (
                (is_result or role == "G") and n in self.defined,
                is_told and customary_role(n) == role and self.is_sure(n),
                self.meanings[n].weight,
            ),
        )
        self.aliases[ROLE + role] = owner
        for name in members:
            if (
                name in self.defined
                and name != owner
                and not is_result
                and customary_role(name) != role
                and role not in ("delta", "G")
            ):  # such as a "reduced thickness"
                del self.meanings[name]
                continue
            if name == owner or (
                name in self.defined and role != "delta" and name.lower() != owner.lower()
            ):
                continue
            if (
                role in BY_CARRIER
                and {name[-1], owner[-1]} in ({"n", "p"}, {"e", "h"})
                and self._has_two_carriers()
            ):
                continue
            if self._is_the_same(name, owner, role):
                self.aliases[name] = owner
            elif role not in SEVERAL:
                del self.meanings[name]

    def _has_two_carriers(self) -> bool:
        return (
            sum(
                meaning.role == "D" and name[-1] in "npeh"
                for name, meaning in self.meanings.items()
            )
            > 1
        )

    def of_carrier(self, carrier: str) -> dict[str, str]:
        """The symbols of D, L and τ that have this last letter, such as the p of D_p, by their roles."""
        return {
            ROLE + meaning.role: name
            for name, meaning in self.meanings.items()
            if meaning.role in BY_CARRIER and name[-1] == carrier and name not in self.aliases
        }

    def _is_the_same(self, name: str, owner: str, role: str) -> bool:
        if name in names_in(self.formulas.get(owner, symbol(""))) and role != "delta":
            return False
        if role in ("delta", "G") or name.lower() == owner.lower() or self.meanings[name].is_told:
            return True
        if role in SEVERAL:  # a second thickness or velocity is its own, if a condition has it
            posing = (s for s in self.statements if {*names_in(*s.sides)} & self.unknowns)
            if role == "W" or any(name in side.symbols for s in posing for side in s.sides):
                return False
        together = any({name, owner} <= {*names_in(*s.sides)} for s in self.statements)
        return customary_role(name) == role and (role in _ALWAYS_ONE or not together)

    def _parameters(self) -> dict[str, tuple[str, ...]]:
        """Each function's arguments, from the use that lists the most coordinates."""
        calls = [
            n for s in self.statements for side in s.sides for n in side.walk() if n.op == "call"
        ]
        defining = [
            s.sides[0] for s in self.statements if s.sides[0].op == "call" and len(s.sides) > 1
        ]
        listed: dict[str, tuple[str, ...]] = {}
        for call in filter(is_named, [*defining, *calls]):
            name, arguments = (
                self.resolved(call.name),
                tuple(self.resolved(arg.name) for arg in call.args),
            )
            counts = [
                sum(one in self.coordinates for one in way)
                for way in (arguments, listed.get(name, ()))
            ]
            if name not in listed or (name == self.unknown and counts[0] > counts[1]):
                listed[name] = arguments
        if self.of_role("x") not in listed.get(self.unknown, ()):
            listed[self.unknown] = (self.of_role("x"),)
        return listed


def with_one_meaning_each(statements: list[Statement]) -> list[Statement]:
    """The statements without the clashes of names that a reader resolves unawares."""
    statements = [
        replace(s, sides=tuple(side.mapped(_at_plain_x) for side in s.sides)) for s in statements
    ]
    for general in statements:
        left, right = general.sides[0], general.sides[-1]
        if customary_role(left.name) != "delta" or not is_named(left):
            continue
        linear = {factor.name for term in terms(right) for factor, n in factors(term) if n == 1}
        for name in linear & {"B", "C"} if len(linear & {"A", "B", "C", "E"}) > 1 else ():
            statements = [_apart_from_constant(s, name, general.index) for s in statements]
    return statements


def _at_plain_x(node: Node) -> Node:
    """In δ(x_i)|_{x=0}, the argument is the x that is set."""
    if node.op != "at":
        return node
    variable = node.args[1]

    def plain(call: Node) -> Node:
        is_variant = call.op == "call" and re.fullmatch(
            re.escape(variable.name) + r"\w", call.args[0].name
        )
        return replace(call, args=(variable, *call.args[1:])) if is_variant else call

    return replace(node, args=(node.args[0].mapped(plain), *node.args[1:]))


def _apart_from_constant(statement: Statement, name: str, general: int) -> Statement:
    """B is also the magnetic field in a law for D, and C is also the capacitance."""
    left = statement.sides[0]
    if name == "B":
        is_other = re.match("D|mu|omega|L|tau", left.name) and left.name != name
    else:
        has_volts = any(customary_role(one) in ("V", "VT") for one in names_in(*statement.sides))
        is_other = left.name == name and has_volts and statement.index > general + 2
    if not is_other:
        return statement
    other = "Bfield" if name == "B" else "Ccell"
    return replace(statement, sides=tuple(renamed(side, name, other) for side in statement.sides))
