"""The unit of a formula, and a sentence for each term whose units do not agree."""

import re
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from solarcap_num.core.wording import pretty
from solarcap_num.formulas.evaluation import NUMBERS, evaluate
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.formulas.tree import Formula, Node
from solarcap_num.formulas.typesetting import as_unicode

#: The power of each of `_BASES`, or None if a bare number or an unknown unit leaves it open
Powers: TypeAlias = np.ndarray | None

# A formula converts nothing, so nm is no more a cm than a second is.
_BASES = ("C", "V", "cm", "s", "K", "nm", "deg")
_DERIVED = {"A": "C/s", "F": "C/V", "ohm": "V*s/C", "S": "C/V/s", "W": "C*V/s", "J": "C*V"}
_ALIASES = {"Hz": "1/s", "eV": "V", "H": "V*s^2/C"}
_FACTOR = re.compile(r"\s*([*/]?)\s*([A-Za-z]+|1)(?:\s*(?:\^|\*\*)\s*(-?[\d.]+))?\s*")
_PURE = np.zeros(len(_BASES))
_SMALL_NUMBERS = (0.25, 0.5, 1, 2, 3, 4)
_JOINS = {"+": "adds {b} to {a}", "-": "subtracts {b} from {a}"}
_COMPARES = "compares {a} with {b}"


class Units(NamedTuple):
    """A formula's `unit`, as Pint spells it or None if it is open, and its `faults` in words."""

    unit: str | None
    faults: tuple[str, ...]


def check_units(
    formula: Formula | Node,
    symbols: Symbols = SYMBOLS,
    expected: str | None = None,
    name: str = "the quantity",
    strict: bool = False,
) -> Units:
    """The unit of a formula, which should be the `expected` one of `name`, and what disagrees.

    A bare number other than 1 may stand for any quantity, as 26 does for D. If `strict`, small
    numbers such as 2 and ½ are pure too, which finds more faults and may find one too many.
    """
    whole = formula if isinstance(formula, Formula) else Formula(formula)
    whole = Formula(whole.tree) if whole.lowering else whole
    walk = _Walk(symbols, _SMALL_NUMBERS if strict else (1,))
    for helper, tree in whole.helpers:
        walk.helpers[helper.name] = walk.powers(tree)
    derived, wanted = walk.powers(whole.body), powers_of(expected)
    # The units of two logarithms may cancel, as in ln(N) − ln(ni).
    faults = walk.faults + (walk.logarithms if len(walk.logarithms) == 1 else [])
    if _differ(derived, wanted) and (strict or whole.symbols):
        faults.append(
            f"The formula gives {_shown(derived)}, but {name} is {_shown(wanted, 'in ')}."
        )
    return Units(None if derived is None else _spelt(derived), tuple(dict.fromkeys(faults)))


class _Walk:
    """Finds each node's powers. A faulty term is left open, so that it is blamed only once."""

    def __init__(self, symbols: Symbols, pure_numbers: tuple[float, ...]) -> None:
        self.symbols, self.pure_numbers = symbols, pure_numbers
        self.helpers: dict[str, Powers] = {}
        self.faults: list[str] = []
        self.logarithms: list[str] = []

    def powers(self, node: Node) -> Powers:
        if node.op == "number":
            return _PURE if node.value in self.pure_numbers else None
        if node.op == "helper":
            return self.helpers.get(node.name)
        if node.op == "dummy":  # it has the unit of the symbol that it was
            symbol = self.symbols.get(node.name.partition("#")[0])
            return symbol and powers_of(symbol.unit)
        if node.op in ("symbol", "call"):
            return None if node.name == "inf" else powers_of(self.symbols[node.name].unit)
        a, b = (*map(self.powers, node.args[:2]), None)[:2]
        match node.op:
            case "at" | "limit" | "sum" | "when" | "cases":
                return a
            case "diff" | "integral":
                return None if a is None or b is None else a - b if node.op == "diff" else a + b
            case "laplacian":
                return None if a is None else a + powers_of("cm^-2")
            case "less" | "atmost" | "equal" | "much" | "tends":
                return _PURE
            case "+" | "-" | "min" | "max":
                if not _differ(a, b):
                    return b if a is None else a
                verb = _JOINS.get(node.op, _COMPARES).format(a=_shown(a), b=_shown(b))
                self.faults.append(f"{as_unicode(node)} {verb}.")
                return None
            case "*" | "/":
                return None if a is None or b is None else a + b if node.op == "*" else a - b
            case "^":
                return self._raised(node, a, b)
            case "sqrt":
                return None if a is None else a / 2
            case "neg" | "abs" | "re" | "im" | "conj":
                return a
            case "degrees":
                return powers_of("deg")
        if node.op not in ("arg", "radians") and _differ(a, _PURE):
            remarks = self.logarithms if node.op in ("ln", "log10", "log2") else self.faults
            remarks.append(
                f"The argument of {as_unicode(node)} is in {_shown(a)}, but can have no unit."
            )
        return _PURE

    def _raised(self, node: Node, base: Powers, exponent: Powers) -> Powers:
        if _differ(exponent, _PURE):
            self.faults.append(
                f"The exponent of {as_unicode(node)} is in {_shown(exponent)}, but can have no unit."
            )
        if base is None or not base.any():
            return base
        leaves = (leaf for leaf in node.args[1].walk() if not leaf.args)
        if any(leaf.op != "number" for leaf in leaves):
            return None
        power = evaluate(node.args[1], NUMBERS)
        return base * np.real(power) if np.isreal(power) and np.isfinite(power) else None


def _differ(a: Powers, b: Powers) -> bool:
    return a is not None and b is not None and not np.allclose(a, b, atol=0.01)


@cache
def powers_of(unit: str | None) -> Powers:
    """Of a product of the package's own units. Any other unit is left open."""
    if unit is None or _FACTOR.sub("", unit):
        return None
    total = _PURE
    for sign, name, power in _FACTOR.findall(unit):
        if name in _BASES or name == "1":
            part: Powers = np.array([float(name == base) for base in _BASES])
        else:
            part = powers_of((_DERIVED | _ALIASES).get(name))
        if part is None:
            return None
        total = total + part * float(power or 1) * (-1 if sign == "/" else 1)
    return total


def _spelt(powers: np.ndarray) -> str:
    """With whichever derived unit leaves the fewest factors, as in F/cm^2."""
    ways = [dict(zip(_BASES, powers, strict=True))] + [
        {name: 1, **dict(zip(_BASES, powers - powers_of(name), strict=True))} for name in _DERIVED
    ]
    factors = min(({k: n for k, n in way.items() if abs(n) > 1e-9} for way in ways), key=len)
    if all(n < 0 for n in factors.values()):
        return "*".join(f"{name}^{n:g}" for name, n in factors.items())
    ordered = sorted(factors.items(), key=lambda factor: factor[1] < 0)
    return "".join(
        ("/" if n < 0 else "*") + name + ("" if abs(n) == 1 else f"^{abs(n):g}")
        for name, n in ordered
    )[1:]


def _shown(powers: Powers, lead: str = "") -> str:
    unit = "" if powers is None else _spelt(powers)
    if not unit:
        return "a pure number"
    return lead + (unit if "." in unit else pretty(unit))  # no signs raise a fractional power
