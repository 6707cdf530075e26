"""What a part of a formula would be with one pair of brackets added, removed or moved."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TypeAlias

from solarcap_num.formulas.tree import Node, apply, number

#: Operands with a sign between each two, as they are typed with no brackets among them
Run: TypeAlias = list[Node | str]

_BINDING = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 2}
_NOTHING = number(0)  # before a leading minus
_LONGEST = 41


def regrouped(node: Node, parent: Node | None) -> Iterator[Node]:
    """Each other grouping of the run that `node` spans, unless that is part of its parent's."""
    is_inner = parent is not None and _continues(parent, node)
    if is_inner or len(run := _run(node)) > _LONGEST:
        return
    operands = range(0, len(run), 2)
    for start, end in combinations(operands, 2):
        is_idle = run[start - 1 : start] in ([], ["+"], ["*"]) and run[end + 1 : end + 2] != ["^"]
        if not (is_idle and set(run[start + 1 : end : 2]) <= {"*", "/"}):
            yield _closed(run, start, end, lambda inside: inside)
    for at in operands:
        operand = run[at]
        assert isinstance(operand, Node)
        is_call = len(operand.args) == 1 and operand.op != "neg"
        if not operand.args or operand.op in ("min", "max", "call"):
            continue
        inner = _run(operand.args[0] if is_call else operand)
        opened, last = [*run[:at], *inner, *run[at + 1 :]], at + len(inner) - 1

        def wrapped(inside: Node, op: str = operand.op if is_call else "") -> Node:
            return apply(op, inside) if op else inside

        spans = [(at, end) for end in range(at, len(opened), 2) if end != last]
        spans += [(start, last) for start in range(0, last + 1, 2) if start != at and not is_call]
        if len(opened) <= 2 * _LONGEST:
            yield from (_closed(opened, start, end, wrapped) for start, end in spans)


def _continues(parent: Node, child: Node) -> bool:
    """Whether `child` is typed as an operand of `parent` with no brackets round it."""
    if parent.op not in _BINDING or child.op not in _BINDING:
        return False
    is_left = parent.args[0] is child and parent.op != "^"
    return _BINDING[child.op] + is_left > _BINDING[parent.op]


def _run(node: Node) -> Run:
    if node.op == "neg":
        return [_NOTHING, "-", node.args[0]]
    if node.op not in _BINDING:
        return [node]
    left, right = (_run(arg) if _continues(node, arg) else [arg] for arg in node.args)
    if node.args[0].op == "neg" and node.op != "^":
        left = _run(node.args[0])
    return [*left, node.op, *right]


def _closed(run: Run, start: int, end: int, wrapped: Callable[[Node], Node]) -> Node:
    return _tree([*run[:start], wrapped(_tree(run[start : end + 1])), *run[end + 1 :]])


def _tree(run: Run) -> Node:
    if len(run) == 1:
        assert isinstance(run[0], Node)
        return run[0]
    at = min(range(len(run) - 2, 0, -2), key=lambda n: _BINDING[str(run[n])])
    left, right = _tree(run[:at]), _tree(run[at + 1 :])
    if left is _NOTHING and run[at] == "-":
        return apply("neg", right)
    return apply(str(run[at]), left, right)
