"""An equation solved for an unknown that stands in it once, as τeff does in 1/τeff = 1/τ + S/H."""

from collections.abc import Callable

from solarcap_num.formulas.tree import Node, apply, number

_INVERSES = {"neg": "neg", "ln": "exp", "exp": "ln"}


def solved_for(is_unknown: Callable[[Node], bool], left: Node, right: Node) -> Node | None:
    """What the unknown in `left` is, with the positive root of any power, or None if it is hidden."""

    def count(tree: Node) -> int:
        return sum(map(is_unknown, tree.walk()))

    if count(left) != 1:
        return None
    while not is_unknown(left):
        side = [*map(count, left.args)].index(1)
        op, other = left.op, left.args[-1 - side]
        if op in _INVERSES:
            right = apply(_INVERSES[op], right)
        elif op == "sqrt":
            right = apply("^", right, number(2))
        elif op in ("+", "*"):
            right = apply("-" if op == "+" else "/", right, other)
        elif op in ("-", "/") and side:
            right = apply(op, other, right)
        elif op in ("-", "/"):
            right = apply("+" if op == "-" else "*", right, other)
        elif op == "^" and other == number(-1):
            right = apply("/", number(1), right)
        elif op == "^" and not side:
            right = apply("^", right, apply("/", number(1), other))
        else:
            return None
        left = left.args[side]
    return right
