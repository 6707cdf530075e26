"""The reading of a side that arithmetic cannot read: with calculus, and with calls of helpers."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from string import ascii_letters

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.calculus import CALCULUS, CONDITIONS, Notation, as_calls
from solarcap_num.formulas.expressions import ExpressionReader
from solarcap_num.formulas.lowering import DENSITY
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import GREEK, Symbols, normal
from solarcap_num.formulas.tree import Node, number, symbol
from solarcap_num.formulas.words import Word

_LETTERS = {*ascii_letters, *GREEK} - {"e"}
_DENSITIES = ("delta", "deltan", "deltap", "Deltan", "Deltap")
_PRIME = Node("dummy", name="'")


def stands_for(indexed: str, name: str) -> bool:
    """Whether a name such as a_n stands for this one, such as a_2."""
    stem = name.rstrip("0123456789")
    return stem != name and indexed[:-1] == stem


def holds_calculus(tree: Node) -> bool:
    return any(node.op in (*CALCULUS, *CONDITIONS, "call", "dummy") for node in tree.walk())


def helpers_in(tree: Node, helpers: Collection[str]) -> Iterator[str]:
    """Those that it uses or calls, or that its indexed names may stand for."""
    for node in tree.walk():
        if node.op in ("helper", "call") and node.name in helpers:
            yield node.name
        elif node.op == "dummy":
            yield from (name for name in helpers if stands_for(node.name, name))


class CalculusReader:
    """Any letter that is not among the `known` leaves is a dummy, which something must bind.

    `listed` holds the arguments of each helper that is a function, and `split` gives words as
    one name each.
    """

    def __init__(
        self,
        source: TypedText,
        known: Mapping[str, Node],
        listed: Mapping[str, list[str]],
        symbols: Symbols,
        split: Callable[[list[Word], Iterable[str]], list[Word]],
    ) -> None:
        self.source, self.symbols, self.split = source, symbols, split
        names = {*_LETTERS, *CALCULUS, *CONDITIONS, "lim"}.union(*listed.values())
        names |= {name + "'" * n for name in (*_LETTERS, *listed, *_DENSITIES) for n in (1, 2)}
        self.leaves = {name: Node("dummy", name=name) for name in names}
        self.leaves |= dict.fromkeys(_DENSITIES, DENSITY) | dict(known) | {"'": _PRIME}
        self.arguments = {n: tuple(self.leaves[a] for a in each) for n, each in listed.items()}
        own = [
            name
            for name, leaf in known.items()
            if leaf.op == "helper" or symbols[leaf.name].key.startswith("parameters_")
        ]
        stems = {name.rstrip("0123456789") for name in own if name[-1].isdigit()}
        for index in re.findall(r"(?:[∑Σ]_\{?|,)\s*([a-z])\s*[=,]", source.plain):
            indexed = {stem + index for stem in stems} - {*own}
            self.leaves |= {name: Node("dummy", name=name) for name in indexed}
        self.known = known

    def read(self, words: list[Word]) -> Node | None:
        """The tree, or None if the words hold no calculus."""
        before = len(self.source.readings)
        try:
            words = self.split(words, self.leaves)
        except InputError:
            return None
        # That dx is d and x goes without saying.
        remarks = self.source.readings[before:]
        self.source.readings[before:] = [r for r in remarks if not re.search(r"[ ·]d·", r)]
        words = as_calls(words, Notation(self._is_call, self._coordinate_of), self.source)
        dummies = [self.leaves.get(normal(w.text), _PRIME).name for w in words if w.sort == "NAME"]
        is_bound = re.search(r"[∑Σ]|sum\s*\(", self.source.plain) or DENSITY.name in dummies
        is_bound = is_bound or any(a.name in dummies for f in self.arguments.values() for a in f)
        if not is_bound and all(word.sort != "APPLY" for word in words):
            return None
        tree = ExpressionReader(self.source, self.leaves, self.symbols).read(words)
        return tree.mapped(self._tidied)

    def _is_call(self, name: str, inside: list[Word]) -> bool:
        leaf = self.leaves.get(name, _PRIME)
        is_of_the_load = leaf in map(symbol, "QJ") and [word.text for word in inside] == ["V"]
        return name in self.arguments or leaf == DENSITY or is_of_the_load

    def _coordinate_of(self, name: str) -> str:
        is_function = len(self.arguments.get(name, ())) == 1 or self.leaves.get(name) == DENSITY
        return "'" if is_function and f"{name}'" not in self.known else ""

    def _tidied(self, node: Node) -> Node:
        """With Q for Q(V), and with u′(0) and du(0)/dx as the derivative, taken at 0."""
        if node.op == "call" and node.name in ("Q", "J") and node.name not in self.arguments:
            return replace(node, op="symbol", args=())
        if node.op != "diff":
            return node
        inner, variable = node.args
        if node.args == (symbol("delta0"), symbol("x")) and DENSITY.name in self.arguments:
            function, place = self.leaves[DENSITY.name], number(0)  # of the user's own δ(x)
        elif variable == _PRIME and inner.op == "at":
            function, variable, place = inner.args
        elif variable == _PRIME and inner.op != "call":
            named = inner.args[1:] or self.arguments.get(inner.name, (symbol("x"),))
            return replace(node, args=(inner, named[0]))
        elif inner.op == "call":
            names = self.arguments.get(inner.name, (symbol("x"),))
            variable = names[0] if variable == _PRIME else variable
            if variable not in names or len(names) != len(inner.args):
                return node
            place = inner.args[n := names.index(variable)]
            if variable in inner.walk() and node.args[1] != _PRIME:
                return node
            function = replace(inner, args=(*inner.args[:n], variable, *inner.args[n + 1 :]))
        else:
            return node
        slope = replace(node, args=(function, variable))
        return Node("at", (slope, variable, place), place=node.place)
