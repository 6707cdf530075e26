"""The tree of a formula, and a whole formula with its helper definitions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

MOST_NODES = 3000
#: Where something stands in the typed text, as the start and end of a slice
Place: TypeAlias = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Node:
    """One operation with its operands. Trees are equal if they differ only in place and spelling.

    Attributes:
        op: "number", "symbol", "helper", one of + - * / ^, "neg", or the name of a function or
            of an operation of calculus, whose own variable may be a "dummy".
        args: the operands.
        value: of a number, which is never negative.
        name: of a symbol, as the table of symbols has it, or of a helper definition.
        spelling: of a symbol, a helper or a function, as it was typed.
        place: in the typed text.
        size, depth: the number of nodes in the tree, and on its longest branch.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: float = 0.0
    name: str = ""
    spelling: str = field(default="", compare=False, repr=False)
    place: Place = field(default=(0, 0), compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)
    depth: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(arg.size for arg in self.args))
        object.__setattr__(self, "depth", 1 + max((arg.depth for arg in self.args), default=0))

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of its symbols, each once, from left to right."""
        return tuple(dict.fromkeys(node.name for node in self.walk() if node.op == "symbol"))

    def walk(self) -> Iterator["Node"]:
        """Every node, each before its operands."""
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += node.args[::-1]

    def mapped(self, change: Callable[["Node"], "Node"]) -> "Node":
        """The tree with `change` applied to every node, from the leaves up."""
        if not self.args:
            return change(self)
        return change(replace(self, args=tuple(arg.mapped(change) for arg in self.args)))

    def inlined(self, helpers: Mapping[str, "Node"]) -> "Node":
        """The tree with these trees in place of its helpers."""
        return self.mapped(lambda node: helpers[node.name] if node.op == "helper" else node)

    def as_tuples(self) -> float | str | tuple:
        """A number, a symbol's name or (op, operand, …), for code that must not depend on this class."""
        if not self.args:
            return self.value if self.op == "number" else self.name
        return (self.op, *(arg.as_tuples() for arg in self.args))


def number(value: float) -> Node:
    return apply("neg", number(-value)) if value < 0 else Node("number", value=float(value))


def symbol(name: str) -> Node:
    return Node("symbol", name=name)


def apply(op: str, *args: Node) -> Node:
    """An operation whose place covers those of its operands."""
    places = [arg.place for arg in args if arg.place != (0, 0)] or [(0, 0)]
    return Node(op, args, place=(min(p[0] for p in places), max(p[1] for p in places)))


@dataclass(frozen=True)
class Formula:
    """A formula as it was read.

    Attributes:
        body: what it gives. An equation such as 1/τeff = … has been solved for its unknown.
        helpers: the definitions that it uses, as (helper node, tree), each after those that it needs.
        left: the unknown as it was typed, such as "Cd" or "δ(x)", or "" if there was none.
        text: what was typed.
        readings: a sentence for each thing that could have been read in another way.
        labels: each name that the equation gives it, in one spelling, such as "Cd" and "dQ/dV".
        links: the earlier sides of a chain a = b = c, each as a formula of its own.
        unread: the text of each side of the chain that could not be read.
        alias: for a side of a chain that may only be one more name, such as dQ/dV, that label.
        lowering: if it holds calculus, what gives its `tree`.
    """

    body: Node
    helpers: tuple[tuple[Node, Node], ...] = ()
    left: str = field(default="", compare=False)
    text: str = field(default="", compare=False)
    readings: tuple[str, ...] = field(default=(), compare=False)
    labels: tuple[str, ...] = field(default=(), compare=False)
    links: tuple["Formula", ...] = field(default=(), compare=False)
    unread: tuple[str, ...] = field(default=(), compare=False)
    alias: str = field(default="", compare=False)
    lowering: Callable[["Formula"], Node] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def tree(self) -> Node:
        """The body with every helper written out, and calculus as arithmetic where that is exact."""
        if self.lowering:
            return self.lowering(self)
        written: dict[str, Node] = {}
        for helper, tree in self.helpers:
            written[helper.name] = tree.inlined(written)
        return self.body.inlined(written) if written else self.body

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.tree.symbols
