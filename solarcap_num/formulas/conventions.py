"""Where the field writes one symbol in two units: k in J/K or eV/K, ε, and angles in degrees."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Node, apply

CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_ARITHMETIC = ("+", "-", "*", "/", "^", "neg")
_CONVERSIONS = (180, 360, 57.296, 0.017453)
_JOULES = 1e-15  # a smaller number beside k is an energy in J, or a charge in C


def settled(tree: Node, helpers: Mapping[str, Node], symbols: Symbols, source: TypedText) -> Node:
    """The tree with each such symbol in the unit that its place calls for."""

    def is_own(name: str) -> bool:
        return name not in symbols or symbols[name].key.startswith("parameters_")

    def settle(node: Node) -> Node:
        if node.op in CIRCULAR or (node.op == "exp" and "i" in node.symbols):
            return replace(node, args=(_in_radians(node.args[0], helpers, symbols, source),))
        if node.op in ("exp", "sinh", "cosh", "tanh") and not is_own("k"):
            return replace(node, args=(_in_one_energy_unit(node.args[0], helpers, source),))
        if node.op in ("*", "/") and not is_own("eps"):
            factors = [leaf.name for leaf in _operands(node, ("*",))]
            if "eps" in factors and "eps0" in factors:
                source.note("Beside ε0, ε was read as the relative permittivity, epsr.")
                return _renamed(node, "eps", "epsr")
            if "eps" in factors and "epsr" in factors:
                source.note("Beside εr, ε was read as the permittivity of the vacuum, eps0.")
                return _renamed(node, "eps", "eps0")
        return node

    return tree.mapped(settle)


def _operands(node: Node, ops: tuple[str, ...]) -> Iterator[Node]:
    """What a run of these operations joins."""
    if node.op not in ops:
        yield node
        return
    for arg in node.args:
        yield from _operands(arg, ops)


def _renamed(tree: Node, old: str, new: str) -> Node:
    return tree.mapped(
        lambda n: replace(n, name=new, spelling="") if (n.op, n.name) == ("symbol", old) else n
    )


def converts_angles(node: Node) -> bool:
    """Whether its arithmetic holds a number that turns degrees into radians, or back."""
    leaves = _operands(node, _ARITHMETIC)
    return any(abs(leaf.value / c - 1) < 3e-3 for leaf in leaves for c in _CONVERSIONS)


def _in_radians(
    angle: Node, helpers: Mapping[str, Node], symbols: Symbols, source: TypedText
) -> Node:
    def leaves(node: Node) -> list[Node]:
        return list(_operands(node.inlined(helpers), _ARITHMETIC))

    def is_degrees(leaf: Node) -> bool:
        return leaf.op == "symbol" and leaf.name in symbols and symbols[leaf.name].unit == "deg"

    def converted(node: Node) -> Node:
        operands = leaves(node)
        is_done = converts_angles(node.inlined(helpers))
        if not any(map(is_degrees, operands)) or (is_done and node.op not in ("+", "-")):
            return node
        if all(is_degrees(leaf) or leaf.op == "number" for leaf in operands):
            if node.op in ("+", "-") and any(leaf.value % 1 for leaf in operands):
                source.note(f"All of {source.at(node.place)} was read in degrees.")
            return apply("radians", node)
        if node.op == "helper":
            return converted(helpers[node.name])
        return replace(node, args=tuple(map(converted, node.args)))

    return converted(angle)


def _in_one_energy_unit(exponent: Node, helpers: Mapping[str, Node], source: TypedText) -> Node:
    if exponent.op in ("+", "-", "neg"):
        terms = (_in_one_energy_unit(arg, helpers, source) for arg in exponent.args)
        return replace(exponent, args=tuple(terms))
    written = exponent.inlined(helpers)
    if "k" not in written.symbols or coulombs(written) == 0:
        return exponent
    if coulombs(changed := _renamed(written, "k", "k_eV")) != 0:
        raise source.error(
            exponent.place,
            "This mixes joules and electronvolts, since k is in J/K. Multiply each energy in eV by "
            "q, or write VT for k*T and leave q out.",
        )
    source.note(
        f"In {source.at(exponent.place)}, k was read in eV/K, since no q goes with it. "
        "Write VT for k*T to say so."
    )
    return changed


def coulombs(node: Node) -> float:
    """The power of the elementary charge in a term's size, or NaN if its parts disagree."""
    if not node.args:
        return float(node.name in ("q", "k", "e") or 0 < node.value < _JOULES)
    first, *rest = map(coulombs, node.args)
    if node.op in ("*", "/"):
        return first + rest[0] if node.op == "*" else first - rest[0]
    if node.op in ("+", "-"):
        return first if first == rest[0] else float("nan")
    if node.op == "^":
        power = node.args[1]
        return first * (-power.args[0].value if power.op == "neg" else power.value)
    return {"neg": first, "abs": first, "sqrt": first / 2}.get(node.op, 0.0)
