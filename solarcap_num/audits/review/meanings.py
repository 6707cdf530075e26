"""The role of each symbol: from the structure of the equations, then the prose, and last from custom."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from solarcap_num.audits.review import prose
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.audits.review.statements import Statement, Transcript
from solarcap_num.audits.review.trees import (
    derivatives,
    factors,
    is_named,
    names_in,
    operands,
    renamed,
    terms,
)
from solarcap_num.audits.review.vocabulary import COORDINATES, INDEX
from solarcap_num.core.errors import InputError, suggest
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.tree import Node, number

_USER, _STRUCTURE, _PROSE, _CUSTOM, _HINT = 100, 3.0, 2.0, 1.5, 1.0
_DENSITIES = r"(?:delta|Delta|[npu]).{0,5}"
_OTHER_THINGS = "[RYZGSKMLAB]|tau"  # resistances, admittances, constants and the like
_UNMISTAKABLE = ("D", "L", "Lw", "tau", "Sf", "VT", "alpha", "omega")


class Guess(NamedTuple):
    """A symbol's `role`, `why` it has it, and the `weight` of that evidence."""

    role: str
    why: str
    weight: float

    @property
    def is_sure(self) -> bool:
        return self.weight > _CUSTOM

    @property
    def is_told(self) -> bool:
        return self.weight >= _USER


def customary_role(name: str) -> str:
    return next((n for n, role in ROLES.items() if re.fullmatch(role.spellings, name)), "")


def with_distinct_names(statements: list[Statement]) -> list[Statement]:
    """The statements with another name for L(ω) or D(B), where plain L or D is something else."""
    for statement in statements:
        left = next((n for n in statement.sides[0].walk() if n.op == "call"), None)
        if not left or names_in(statement.sides[0]) != [left.name]:
            continue
        plain = Node("symbol", name=left.name)
        is_circular = any(plain in operands(side) for side in statement.sides[1:])
        is_modulated = customary_role(left.name) == "L" and left.args[0].name == "omega"
        is_defined = any(
            plain in s.sides[0].walk() and len(names_in(s.sides[0])) == 1 for s in statements
        )
        if is_circular or (is_modulated and is_defined):
            statements = [
                replace(
                    s, sides=tuple(renamed(t, left.name, f"{left.name}()", "call") for t in s.sides)
                )
                for s in statements
            ]
    return statements


def amplitude_of(tree: Node) -> str:
    """The g of g(x)·e^{iωt}, or "" if the tree is anything else."""
    first, *others = sorted(
        (factor for factor, _ in factors(tree)), key=lambda factor: factor.op == "exp"
    )
    is_timed = len(others) == 1 and others[0].op == "exp" and "t" in others[0].symbols
    return first.name if is_timed and first.op == "call" and "omega" in others[0].symbols else ""


def is_differential_equation(statement: Statement, unknowns: Mapping[str, str] | set[str]) -> bool:
    orders = [by for side in statement.sides for by in derivatives(side, unknowns)]
    return any(len(by) == 2 and by[0] == by[1] != "t" for by in orders)


def meanings_of(
    transcript: Transcript, statements: list[Statement], given: Mapping[str, str]
) -> dict[str, Guess]:
    """The meaning of each symbol that has one, with those `given` by the user."""
    sides = [side for statement in statements for side in statement.sides]
    names = list(dict.fromkeys(node.name for side in sides for node in side.walk() if node.name))
    votes: dict[str, dict[str, list[tuple[float, str]]]] = defaultdict(lambda: defaultdict(list))

    def vote(name: str, role: str, weight: float, why: str) -> None:
        if all(weight != earlier for earlier, _ in votes[name][role]):
            votes[name][role].append((weight, why))

    indices = {node.args[1].name for side in sides for node in side.walk() if node.op == "sum"}
    for name in names:
        if (role := customary_role(name)) and (name not in indices or role == "k"):
            vote(name, role, _CUSTOM, "It is spelt as is customary.")
    for name, role, words in prose.marked_roles(transcript.marked_prose(), names):
        is_special = customary_role(name) in (
            "Jsc",
            "Voc",
            "J0",
            "Csc",
            "Coc",
            "C0",
            "Lw",
            "G0",
            "L0",
            "D0",
        )
        name = "Bfield" if name == "B" and "Bfield" in names else name
        if not is_special and name not in COORDINATES:
            vote(name, role, _PROSE, f'The text says "{words.strip(" (")}".')
    for name, role, why in _Structure(statements, names).roles():
        if customary_role(name) == role or customary_role(name) not in _UNMISTAKABLE:
            vote(name, role, _STRUCTURE, why)
    for n, statement in enumerate(statements):
        left, is_first = (
            statement.sides[0],
            not n or statements[n - 1].sentence != statement.sentence,
        )
        role = (
            prose.result_announced(statement.sentence)
            if statement.is_displayed and is_first
            else ""
        )
        if (
            role
            and is_named(left)
            and not votes[left.name]
            and not re.match(_OTHER_THINGS, left.name)
        ):
            vote(left.name, role, _HINT, "The sentence before its equation names it.")
    for spelling, role in given.items():
        name = _checked(spelling, role, names)
        vote(name, role, _USER, "You said so.")

    meanings = {}
    for name in (name for name in names if votes[name]):
        role, evidence = max(votes[name].items(), key=lambda item: sum(w for w, _ in item[1]))
        if role:
            meanings[name] = Guess(role, max(evidence)[1], sum(weight for weight, _ in evidence))
    return meanings


def _checked(spelling: str, role: str, names: list[str]) -> str:
    name = normal(re.sub(r"\\(?:mathrm|text)?|\$", "", str(spelling)))
    if name not in names:
        raise InputError(
            f"The manuscript's equations have no symbol {spelling!r}. {suggest(name, names)}"
        )
    if role not in ("", *ROLES):
        raise InputError(
            f"{spelling} cannot be given the role {role!r}. Choose one of {', '.join(ROLES)}, "
            'or "" for none.'
        )
    return name


class _Structure:
    """The roles that the places of the symbols in the equations show."""

    def __init__(self, statements: list[Statement], names: list[str]) -> None:
        self.statements = statements
        candidates = (
            name for name in names if re.fullmatch(_DENSITIES, name) and "phi" not in name
        )
        self.unknowns = {
            name
            for name in candidates
            if not name.startswith("psi")
            if any(is_differential_equation(s, {name}) for s in statements)
        } | {name for name in names if customary_role(name) == "delta"}
        self.coordinate = "x"

    def roles(self) -> Iterator[tuple[str, str, str]]:
        sources = []
        for statement in self.statements:
            if is_differential_equation(statement, self.unknowns):
                for name, role, why in self._of_equation(statement):
                    sources += [name] if role == "G" else []
                    yield name, role, why
        for statement in self.statements:
            left, *others = statement.sides
            if others and left.name in sources and (amplitude := amplitude_of(others[0])):
                sources.append(amplitude)
                yield (
                    amplitude,
                    "G",
                    "It is the amplitude of the source in the differential equation.",
                )
            elif others and is_named(left) and left.name in sources:
                yield from self._of_generation(others[0])
            elif others and not is_differential_equation(statement, self.unknowns):
                yield from self._of_condition(statement)
                yield from self._of_result(left, others[0])
        uses = [
            abs(power)
            for s in self.statements
            for side in s.sides
            for node in side.walk()
            for factor, power in (factors(node) if node.op in "*/" else ())
            if factor.name in ("n0", "no")
        ]
        if uses and all(power == 2 for power in uses):
            yield from (
                (name, "ni", "It stands only squared, as ni does.") for name in ("n0", "no")
            )

    def _of_equation(self, statement: Statement) -> Iterator[tuple[str, str, str]]:
        parts = [term for side in statement.sides for term in terms(side)]
        orders = [max(derivatives(term, self.unknowns), key=len, default=None) for term in parts]
        is_divided = True
        for term, by in sorted(
            zip(parts, orders, strict=True), key=lambda pair: -len(pair[1] or ())
        ):
            named = [
                (f.name, n) for f, n in factors(term) if f.name and f.name not in self.unknowns
            ]
            if by and len(by) == 2:
                unknown = next(name for name in names_in(term) if name in self.unknowns)
                yield unknown, "delta", "It is the unknown of the differential equation."
                if len({by for by in orders if by and len(by) == 2}) == 1:
                    self.coordinate = by[0]
                    yield by[0], "x", "The differential equation runs along it."
                if [n for _, n in named] == [1]:
                    is_divided = False
                    yield named[0][0], "D", "It multiplies the second derivative."
            elif by == () and [n for _, n in named] == [-2 if is_divided else -1]:
                role = (
                    "tau"
                    if not is_divided
                    else "Lw"
                    if customary_role(named[0][0]) == "Lw"
                    else "L"
                )
                yield named[0][0], role, "It divides the density in the differential equation."
            elif by is None and sorted(n for _, n in named) == ([-1, 1] if is_divided else [1]):
                for name, n in named if len(named) == len(factors(term)) else ():
                    if n > 0:
                        yield name, "G", "It is the source in the differential equation."
                    else:
                        yield name, "D", "It divides the source in the differential equation."

    def _of_generation(self, tree: Node) -> Iterator[tuple[str, str, str]]:
        named = [f.name for f, n in factors(tree) if f.name and n == 1]
        for factor, _ in factors(tree):
            inside = [
                name for name in names_in(factor) if name not in COORDINATES and INDEX not in name
            ]
            if factor.op == "exp" and len(inside) == 1 and factor.args[0].op != "/":
                yield inside[0], "alpha", "It is the rate at which the generation falls with depth."
                others = [
                    name for name in named if customary_role(name) != "alpha" and name != inside[0]
                ]
                if len(others) == 1 and customary_role(others[0]) not in ("F", "G0"):
                    role = "F" if len(named) == 2 else "G0"
                    yield others[0], role, "It sets the size of the generation."
            elif factor.op == "-" and factor.args[0] == number(1) and factor.args[1].name:
                yield factor.args[1].name, "R", "The generation has the factor 1 − R."
            elif factor.op == "cos" and factor.args[0].name:
                yield factor.args[0].name, "theta", "The generation has its cosine as a factor."

    def _of_condition(self, statement: Statement) -> Iterator[tuple[str, str, str]]:
        nodes = [node for side in statement.sides for node in side.walk()]
        places = [n.args[2] for n in nodes if n.op == "at" and n.args[1].name == self.coordinate]
        places = places or [
            n.args[0]
            for n in nodes
            if n.op == "call" and n.name in self.unknowns and len(n.args) < 3
        ]
        places += [c.args[1] for c in statement.stated if c.args[0].name == self.coordinate]
        places = [place for place in places if place.name not in COORDINATES]
        orders = {by for side in statement.sides for by in derivatives(side, self.unknowns)}
        if not places or not orders or not orders <= {(), (self.coordinate,)}:
            return
        if len(named := names_in(place := places[0])) == 1 and customary_role(named[0]) != "g":
            yield named[0], "H", "It is the place of the second boundary condition."
        if len(orders) == 2 and len(statement.sides) == 2:
            held = (
                t
                for side in statement.sides
                for t in terms(side)
                if () in derivatives(t, self.unknowns)
            )
            named = [f.name for t in held for f, n in factors(t) if n == 1 and f.op == "symbol"]
            named = [name for name in named if name not in self.unknowns]
            if len(named) == 1 and not re.fullmatch("S(?:[bB]|g.*)", named[0]) and not place.args:
                role, side = ("Sb", "back") if place.name else ("Sf", "junction")
                yield named[0], role, f"It is the velocity in the condition at the {side}."

    def _of_result(self, left: Node, right: Node) -> Iterator[tuple[str, str, str]]:
        above = [factor.name for factor, power in factors(right) if factor.name and power == 1]
        if "S" in above and "eps" in map(customary_role, above):
            yield "S", "area", "It multiplies the permittivity, as in a plane capacitor."
        if not is_named(left) or customary_role(left.name) not in ("", "J", "Q", "V", "C", "F"):
            return
        named = [factor for factor, _ in factors(right)]
        orders = set(derivatives(right, self.unknowns))
        has_charge = any(customary_role(name) == "q" for name in names_in(right))
        if orders == {(self.coordinate,)} and has_charge:
            yield left.name, "J", "It is defined by the slope of the density."
        elif orders == {()} and any(factor.op == "integral" for factor in named) and len(named) < 3:
            yield left.name, "Q", "It is defined by the integral of the density."
        elif orders == {()} and any(factor.op == "ln" for factor in named):
            yield left.name, "V", "It is defined by the logarithm of the density."
