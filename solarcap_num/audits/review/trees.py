"""Questions about the shape of a printed expression."""

from collections.abc import Container, Iterator
from dataclasses import replace

from solarcap_num.formulas.tree import Node

ZERO = Node("number")
_CONSTANTS = ("i", "pi", "inf")


def is_named(node: Node) -> bool:
    """Whether it is a symbol, or a function with only symbols as its arguments."""
    return node.op == "symbol" or (node.op == "call" and all(a.op == "symbol" for a in node.args))


def operands(node: Node) -> Iterator[Node]:
    """Every node, but not the arguments that only say what a function depends on."""
    yield node
    for arg in node.args:
        if node.op != "call" or arg.op != "symbol":
            yield from operands(arg)


def names_in(*trees: Node) -> list[str]:
    """The symbols and functions, each once, without the variables of sums and the constants."""
    nodes = [node for tree in trees for node in operands(tree)]
    bound = {node.args[1].name for node in nodes if node.op == "sum"}
    return [
        n
        for n in dict.fromkeys(node.name for node in nodes)
        if n and n not in (*_CONSTANTS, *bound)
    ]


def terms(node: Node) -> list[Node]:
    """The terms of a sum, without their signs."""
    if node.op in ("+", "-", "neg"):
        return [term for arg in node.args for term in terms(arg)]
    return [node]


def factors(node: Node, power: float = 1.0) -> list[tuple[Node, float]]:
    """The factors of a product, each with its power."""
    if node.op in ("*", "/"):
        first, second = node.args
        return factors(first, power) + factors(second, power if node.op == "*" else -power)
    if node.op == "^" and node.args[1].op == "number":
        return factors(node.args[0], power * node.args[1].value)
    return factors(node.args[0], power) if node.op == "neg" else [(node, power)]


def derivatives(
    tree: Node, names: Container[str], by: tuple[str, ...] = ()
) -> Iterator[tuple[str, ...]]:
    """For each use of one of these functions, the variables by which it is differentiated."""
    if tree.name in names:
        yield by
    elif tree.op == "diff":
        yield from derivatives(tree.args[0], names, (*by, tree.args[1].name))
    elif tree.op == "laplacian":
        yield from derivatives(tree.args[0], names, (*by, "x", "x"))
    elif tree.op != "call":
        for arg in tree.args:
            yield from derivatives(arg, names, by)


def renamed(tree: Node, old: str, new: str, op: str = "") -> Node:
    """The tree with another name for a symbol, or only for its uses of the sort `op`."""
    return tree.mapped(
        lambda node: replace(node, name=new) if node.name == old and op in ("", node.op) else node
    )


def has_measured_numbers(*trees: Node) -> bool:
    """Whether it holds a number that no algebra gives, as an empirical law or a constant does."""
    nodes = [node for tree in trees for node in tree.walk()]
    has_power = any(node.op == "^" and node.args[0].value == 10 for node in nodes)
    return has_power or any(node.value > 16 or (4 * node.value) % 1 for node in nodes)
