"""The problem that a paper poses at one point of its text: its premises and its definitions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from solarcap_num.audits.review.vocabulary import COORDINATES, INDEX, ROLE
from solarcap_num.formulas.tree import Node

#: Names for what is solved, which are cached and bound like any symbol
BASIS, PROFILE, CONSTANTS = "§basis", "§profile", "§constants"
MOST_TERMS = 9
_BINDERS = ("at", "limit", "integral")


class Boundary(NamedTuple):
    """A boundary condition: the `residual` is 0 at the `place` along the `coordinate`."""

    residual: Node
    place: Node
    coordinate: str
    statement: int = -1  # its index, or −1 if it was assumed


class Eigenvalue(NamedTuple):
    """A symbol that makes the `wavenumber` of a series' cosines fit the two `boundaries`."""

    wavenumber: Node
    boundaries: tuple[Boundary, ...]


@dataclass(frozen=True, eq=False)
class Posed:
    """All that gives the symbols their values.

    Attributes:
        aliases: the symbol that another one, or a role, stands for.
        roles: of each symbol that has one.
        definitions: the tree of each defined symbol. Any other symbol is free.
        sources: the statement, and its side, that each definition of the paper's comes from.
        parameters: the arguments of each function, as the paper lists them.
        equation: the residual of the differential equation.
        boundaries: its conditions, the junction's first.
        general: the general solution, whose `constants` the numerical solution gives.
        load: the free symbol that moves the operating point: Sf, or V.
        is_harmonic: whether everything varies as e^{iωt}, so that it is taken at t = 0.
        is_separated: whether the density is a series in several variables, which is not solved for.
    """

    aliases: Mapping[str, str]
    roles: Mapping[str, str]
    definitions: Mapping[str, Node]
    sources: Mapping[str, tuple[int, int]]
    parameters: Mapping[str, tuple[str, ...]]
    equation: Node
    boundaries: tuple[Boundary, ...]
    general: Node | None = None
    constants: tuple[str, ...] = ()
    eigenvalues: Mapping[str, Eigenvalue] = field(default_factory=dict)
    load: str = ""
    is_harmonic: bool = False
    is_separated: bool = False
    _needs: dict[str, frozenset[str]] = field(default_factory=dict, init=False)

    def resolved(self, name: str) -> str:
        return self.aliases.get(name, name)

    def of_role(self, role: str) -> str:
        """The paper's symbol for a role, or a name that starts with § if it has none."""
        return self.resolved(ROLE + role)

    def role(self, name: str) -> str:
        name = self.resolved(name)
        return self.roles.get(name, name[1:] if name.startswith(ROLE) else "")

    @property
    def unknown(self) -> str:
        return self.of_role("delta")

    @property
    def is_solved(self) -> bool:
        return self.unknown not in self.definitions and not self.is_separated

    def defining(self, **changes: Node) -> "Posed":
        """The model with other definitions, such as a paper's own result in place of the true one."""
        constants = tuple(name for name in self.constants if name not in changes)
        return replace(self, definitions={**self.definitions, **changes}, constants=constants)

    def bindings(self, call: Node) -> list[tuple[str, Node]]:
        """The variables that a function's arguments set, as x = 0 for δ(0)."""
        listed = self.parameters.get(self.resolved(call.name), ())
        return [
            (parameter, arg)
            for parameter, arg in zip(listed, call.args, strict=False)
            if arg.op != "symbol" or self._is_a_place(self.resolved(arg.name), parameter, listed)
        ]

    def _is_a_place(self, name: str, parameter: str, listed: tuple[str, ...]) -> bool:
        """Papers list a function's arguments loosely, so only a depth is ever set by a symbol."""
        x = self.of_role("x")
        if name in listed or parameter not in (*COORDINATES, x):
            return False
        return name == x or (name not in COORDINATES and (parameter == x or self.is_separated))

    def needs(self, name: str) -> frozenset[str]:
        """The name, and every name that its value depends on."""
        if (name := self.resolved(name)) not in self._needs:
            self._needs[name] = frozenset([name])  # in case the paper's definitions are circular
            self._needs[name] |= self._direct_needs(name)
        return self._needs[name]

    def _direct_needs(self, name: str) -> frozenset[str]:
        x, family = self.of_role("x"), name.rstrip("0123456789")
        if name in self.definitions:
            return self.needed_by(self.definitions[name])
        if name == self.unknown:
            return self._all([x] if self.is_separated else [x, PROFILE])
        if name == BASIS:
            places = self.needed_by(*(boundary.place for boundary in self.boundaries))
            return (self.besides_unknown(self.equation) - {x}) | places
        if name == PROFILE:
            conditions = (self.besides_unknown(boundary.residual) for boundary in self.boundaries)
            return self.needs(BASIS).union(*conditions) - {x}
        if name == CONSTANTS and self.general:
            return (self.needs(PROFILE) | self.besides_unknown(self.general)) - {x}
        if name in self.eigenvalues:
            boundaries = self.eigenvalues[name].boundaries
            trees = [tree for one in boundaries for tree in (one.residual, one.place)]
            return frozenset().union(*map(self.besides_unknown, trees)) - {*COORDINATES}
        needs = self.needs(CONSTANTS) if {name, family} & {*self.constants} else frozenset()
        if name.endswith(INDEX):
            return needs | {INDEX, *(f"{name}{k}" for k in range(MOST_TERMS + 1))}
        return needs

    def besides_unknown(self, tree: Node) -> frozenset[str]:
        skipped = (self.unknown, *self.constants)
        return self._all(
            node.name
            for node in tree.walk()
            if node.name and self.resolved(node.name) not in skipped
        )

    def _all(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset().union(*map(self.needs, names))

    def needed_by(self, *trees: Node) -> frozenset[str]:
        """Every name that these trees' values depend on."""
        needs: frozenset[str] = frozenset()
        for tree in trees:
            if tree.op in _BINDERS:
                body, variable, *ends = tree.args
                is_moved = PROFILE in self.needs(variable.name)  # the load is moved instead
                inner = self.needed_by(body, variable) if is_moved else self.needed_by(body)
                needs |= (inner - {self.resolved(variable.name)}) | self.needed_by(*ends)
            elif tree.op == "call":
                bound = dict(self.bindings(tree))
                needs |= (self.needs(tree.name) - bound.keys()) | self.needed_by(*bound.values())
            elif tree.op == "diff":
                inner, variable_name = (
                    self.needed_by(tree.args[0]),
                    self.resolved(tree.args[1].name),
                )
                needs |= (
                    inner
                    if variable_name == self.of_role("x")
                    else inner | self.needs(variable_name)
                )
            else:
                needs |= self.needs(tree.name) if tree.name else self.needed_by(*tree.args)
        return needs

    def is_free(self, name: str) -> bool:
        return self.needs(name) == {name} and name not in ("i", "pi", "inf", INDEX, self.unknown)
