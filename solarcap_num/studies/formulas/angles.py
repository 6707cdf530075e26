"""Degrees against radians, and hertz against radians per second, in a study's formulas."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from solarcap_num.core.errors import warn
from solarcap_num.core.units import is_angular
from solarcap_num.formulas.conventions import CIRCULAR, converts_angles
from solarcap_num.formulas.symbols import Symbols, normal
from solarcap_num.formulas.tree import Formula, Node, apply, number
from solarcap_num.studies.formulas.parameters import Amount
from solarcap_num.studies.formulas.products import factors, pure_ratios, terms

_ANGLE = re.compile("theta|phi|psi|alpha|beta|gamma|.*angle|ang|tilt|incid|th$", re.IGNORECASE)
_OMEGA = re.compile(r"omega|w[\dc]?$", re.IGNORECASE)
_TURN = 2 * math.pi


def with_bare_angles(formula: Formula, amounts: Mapping[str, Amount]) -> tuple[Formula, list[str]]:
    """The formula with cos(theta) in degrees where theta = 60, and a remark on each angle in doubt."""
    remarks: list[str] = []

    def settle(node: Node) -> Node:
        if not (node.op in CIRCULAR or (node.op == "exp" and "i" in node.symbols)):
            return node
        (angle,) = node.args
        names = [name for name in angle.symbols if name != "i"]
        leaves = [(f, n) for term in terms(angle) for f, n in factors(term)]
        if len(names) > 1 or converts_angles(angle) or any(f.args for f, _ in leaves):
            return node
        if not names:
            if angle.value > _TURN and not angle.value % 1:
                typed = f"{angle.value:g}"
                remarks.append(
                    f"The angle {typed} was read in radians. For degrees, write {typed}°."
                )
            return node
        name, amount = names[0], amounts.get(names[0])
        if not amount or not amount.is_parameter or amount.typed_unit:
            return node
        size, typed = abs(amount.value), f"{name} = {amount.value:g} has no unit"
        choice = f'Write "{amount.value:g} deg" or "{amount.value:g} rad" to say which is meant.'
        is_plain = all(n == 1 for f, n in leaves if f.name == name) and all(
            f.value % 1 == 0 and (n > 0 or f.value <= 4) for f, n in leaves
        )
        if is_plain and _ANGLE.match(normal(name)) and 1.01 * _TURN < size <= 360:
            remarks.append(f"{typed}, and was read in degrees. {choice}")
            return replace(node, args=(apply("radians", angle),))
        if (is_plain or _ANGLE.match(normal(name))) and not _looks_like_radians(size):
            degrees = math.degrees(amount.value)
            remarks.append(f"{typed}, and was read in radians, which is {degrees:.4g}°. {choice}")
        return node

    if (tree := formula.tree.mapped(settle)) != formula.tree:
        formula = replace(formula, body=tree, helpers=())
    return formula, list(dict.fromkeys(remarks))


def _looks_like_radians(size: float) -> bool:
    if not size % 1:
        return not size
    twelfths = size / math.pi * 12
    return size < math.pi / 2 or abs(twelfths - round(twelfths)) < 0.02


def in_degrees(place: str, tree: Node, symbols: Symbols) -> Node:
    """The formula of a key in degrees, converted if it plainly gives radians, as asin(u) does."""

    def is_radians(term: Node) -> bool:
        return not converts_angles(term) and any(
            n == 1 and (f.op in ("asin", "acos", "atan", "arg", "radians") or f.name == "pi")
            for f, n in factors(term)
        )

    in_radians = [is_radians(term) for term in terms(tree)]
    has_degrees = any(f.name and symbols[f.name].unit == "deg" for f, _ in factors(tree))
    if all(in_radians) and not has_degrees:
        warn(
            f"{place}: the formula gives radians, which were converted. Write degrees(…) to say so."
        )
        return apply("degrees", tree)
    if any(in_radians):
        warn(
            f"{place} is in degrees, but a term of it seems to be in radians. Put it in degrees(…)."
        )
    return tree


def with_turns(place: str, tree: Node, wanted: str, amounts: Mapping[str, Amount]) -> Node:
    """The tree of a quantity in the unit `wanted`, divided by 2π if it gives rad/s for Hz.

    Both units enter a formula as 1/s, so no check of units can tell them apart.
    """

    def count(node: Node, test: str) -> float:
        product = [(f, n) for f, n in factors(node) if f.op == "symbol"]
        return sum(n for f, n in product if _rate(f.name, amounts) == test)

    for first, second in pure_ratios(tree):
        ratio = apply("/", first, second) if second else first
        if count(ratio, "rad/s") * count(ratio, "Hz") < 0 and not _has_turn(ratio):
            rates = [
                f"{name} in {unit}" for name in ratio.symbols if (unit := _rate(name, amounts))
            ]
            warn(
                f"{place} compares {' with '.join(rates)}, and neither is converted. Since ω = 2πf, "
                "multiply the one in Hz by 2*pi."
            )
    if _has_turn(tree):
        return tree
    for name in tree.symbols:
        amount = amounts.get(name)
        if amount and amount.is_parameter and _OMEGA.match(normal(name)):
            is_frequency = wanted == "Hz" and any(f.name == name for f, _ in factors(tree))
            if (is_frequency and not amount.typed_unit) or (
                wanted != "Hz" and amount.typed_unit.endswith("Hz")
            ):
                warn(
                    f"{place}: {name} was taken as the frequency f = {amount.value:g} Hz, with no "
                    "factor of 2π. If it is the angular frequency ω, give it in rad/s."
                )
    angular = [count(term, "rad/s") == 1 and not count(term, "Hz") for term in terms(tree)]
    if wanted == "Hz" and all(angular):
        warn(
            f"{place}: the formula gives an angular frequency ω in rad/s, so it was divided by 2π "
            "to give Hz. Divide it by 2*pi yourself to say so."
        )
        return apply("/", tree, number(_TURN))
    if wanted == "Hz" and any(angular):
        warn(f"{place} is in Hz, but a term of it is in rad/s. Divide that term by 2*pi.")
    elif count(tree, "Hz") == 1 and not count(tree, "rad/s") and is_angular(wanted):
        warn(f"{place} is in {wanted}, but its formula gives Hz. Multiply it by 2*pi.")
    return tree


def _rate(name: str, amounts: Mapping[str, Amount]) -> str:
    """Whether a symbol is in "Hz" or in "rad/s", or "" if it is in neither."""
    if not (amount := amounts.get(name)) or not amount.is_parameter:
        return {"f": "Hz", "signal_frequency": "Hz", "omega": "rad/s"}.get(name, "")
    if amount.unit != "1/s":
        return ""
    if is_angular(amount.typed_unit):
        return "rad/s"
    return "Hz" if re.search("Hz|hertz", amount.typed_unit) else ""


def _has_turn(tree: Node) -> bool:
    sizes = (math.pi, _TURN, 1 / _TURN)
    return "pi" in tree.symbols or any(
        abs(node.value / size - 1) < 6e-3 for node in tree.walk() for size in sizes
    )
