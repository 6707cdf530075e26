"""Which symbols follow which, so that a derivative or a substitution goes through all of them."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.names import input_key
from solarcap_num.formulas.derivatives import built
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import SHORT, Symbols
from solarcap_num.formulas.tree import Node

#: For each symbol, those from which a study works it out. A result follows `EVERYTHING`.
Follows: TypeAlias = Mapping[str, Collection[str]]

EVERYTHING = "*"
CONSTANTS = ("q", "k", "k_eV", "eps0", "pi", "i", "inf")
_SHORT = {symbol.name for symbol in SHORT}
_DEFINED: dict[str, Any] = {
    "L": ("sqrt", ("*", "D", "tau")),
    "Le": ("sqrt", ("*", "De", "taue")),
    "VT": ("*", "k_eV", "T"),
    "n0": ("/", ("^", "ni", 2), "N"),
    "omega": ("*", ("*", 2, "pi"), "f"),
    "eps": ("*", "epsr", "eps0"),
}
#: What may come from a table, a law or the solver
_TABULATED: Follows = {
    "ni": ("T",),
    "alpha": ("wavelength", "T"),
    "F": ("wavelength",),
    "R": ("wavelength", "theta"),
    "G0": ("alpha", "F", "R"),
}
_OF_THE_LOAD = {"V", "Sf", "J", "Q", "delta0"}
_OF_THE_CURVE = ("Jsc", "Voc", "FF")


class Dependences(NamedTuple):
    """What depends on what among `symbols`, in a study that `follows` describes."""

    symbols: Symbols
    follows: Follows

    def is_own(self, name: str) -> bool:
        """Whether it is the user's, and not the package's symbol of that name."""
        return name not in self.symbols or self.symbols[name].key.startswith("parameters_")

    def is_computed(self, name: str) -> bool:
        key = "" if self.is_own(name) else self.symbols[name].key
        is_result = bool(key and name != "V" and not input_key(key))
        return is_result or EVERYTHING in self.follows.get(name, ()) or self.names(name, "W")

    def names(self, name: str, *short: str) -> bool:
        return name in short and not self.is_own(name)

    def parts(self, name: str) -> set[str]:
        """Those of its definition, as D and τ are of L."""
        is_defined = self.names(name, *_DEFINED)
        return {*built(_DEFINED[name]).symbols} - {*CONSTANTS} if is_defined else set()

    def direct(self, name: str) -> set[str]:
        tabulated = () if self.is_own(name) else _TABULATED.get(name, ())
        return {*self.follows.get(name, ()), *tabulated} - {EVERYTHING}

    def reach(self, names: Collection[str]) -> set[str]:
        """These, and all that they are worked out from."""
        more = {*names}.union(*map(self.direct, names), *map(self.parts, names))
        return more if more == {*names} else self.reach(more)

    def opened(self, tree: Node, variable: Node, source: TypedText, known: Collection[str]) -> Node:
        """The tree with each symbol that follows the variable written out, unless it is `known`."""
        name = variable.name
        if variable.op != "symbol":
            return tree
        if self.names(name, *CONSTANTS) or self.symbols[name].unit == "deg":
            raise InputError(
                f"{name} is a constant or is in degrees, so it cannot be the variable here. Use a "
                "letter of your own, such as u."
            )
        if (parts := self.parts(name)) and parts <= {*tree.symbols}:
            raise InputError(
                f"{name} cannot change while {' and '.join(sorted(parts))} stay fixed. Write the "
                "formula with fewer of these symbols."
            )

        def open_(node: Node) -> Node:
            if node.op != "symbol" or node == variable or node.name in known:
                return node
            self._refuse_hidden(node.name, name)
            if name in self.reach([node.name]):
                if any(map(self.is_own, built(_DEFINED[node.name]).symbols)):
                    raise InputError(
                        f"A parameter hides a symbol of which {node.name} is made. Rename it."
                    )
                return built(_DEFINED[node.name]).mapped(open_)
            is_load = self.names(node.name, "V", "Sf") and not self.follows and name != "x"
            if is_load or self.reach([node.name]) & self.reach([name]):
                source.note(f"{node.name} was held fixed while {name} changes.")
            return node

        return tree.mapped(open_)

    def _refuse_hidden(self, name: str, variable: str) -> None:
        """Refuse a symbol that follows the variable by no formula that is known here."""
        pair = {name, variable}
        is_ours = not any(map(self.is_own, pair))
        if self.names(name, *_OF_THE_CURVE) and self.names(variable, *_OF_THE_LOAD):
            return
        if (self.is_computed(name) and not self.names(variable, "x")) or (
            is_ours and pair <= _OF_THE_LOAD
        ):
            raise InputError(
                f"{name} is found by the solver, and how it changes with {variable} is not known "
                "here. Only dQ/dV, dδ(0)/dV, dJ/dV and dV/dJ are. A derivative or an integral "
                f"along an axis of a study is not available. Write a formula in place of {name}."
            )
        is_by_key = is_ours and not pair <= _SHORT and not pair & {*CONSTANTS, "x"}
        is_in_full = not (self.is_own(name) or name in _SHORT)
        is_by_key |= is_in_full and any(variable in used for used in self.follows.values())
        key = self.symbols[name].key
        if is_by_key or (key and key == self.symbols[variable].key):
            raise InputError(f"{name} may depend on {variable}. Write both with short symbols.")
        if variable in self.reach(self.direct(name)):
            raise InputError(
                f"{name} may depend on {variable}, through a law, a table or a key's formula. "
                f"Write that dependence out in place of {name}."
            )
