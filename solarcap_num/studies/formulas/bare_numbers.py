"""A bare number beside a quantity that was converted, as 0.135 is in 0.135*B with B = "5 T".

If the units of a formula cancel only where a bare number is given one, then that number must be in
the package's units. Its writer may have had the typed unit in mind instead, or SI.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from solarcap_num.core.constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import warn
from solarcap_num.formulas.dimensions import powers_of
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Node
from solarcap_num.studies.formulas.parameters import Amount
from solarcap_num.studies.formulas.products import (
    FIELD,
    SUMS,
    Factors,
    factors,
    is_field,
    is_mobility,
    products,
    pure_ratios,
    terms,
)

#: Numbers that tell their own unit
_CONSTANTS = {CHARGE: "C", BOLTZMANN: "J/K", BOLTZMANN / CHARGE: "V/K", VACUUM_PERMITTIVITY: "F/cm"}
_CLEARLY = math.log(100)  # how much nearer to 1 a ratio must be in one unit than in the other
_MOBILITIES = (100, 1e4)  # a number of this size that multiplies a field is one in cm²/(V·s)
_COLDEST = 150  # a smaller number beside a temperature may be in °C
_MOST_UNITS = 12  # in one product, every subset of which is tried


def warn_of_bare_numbers(
    place: str, tree: Node, wanted: str | None, symbols: Symbols, amounts: Mapping[str, Amount]
) -> None:
    """Warn of each converted quantity in `tree` whose unit a bare number has to share."""
    converted = [name for name in tree.symbols if name in amounts and amounts[name].is_converted]
    if not converted:
        return
    search = _UnitSearch(symbols, amounts, converted)
    doubts = dict(search.converted_twice(tree))
    ratios = [(first, second, "") for first, second in pure_ratios(tree)]
    bare = [(f, n) for f, n in search.flat(tree) if search.is_bare(f)]
    if any(wanted is not None or not _is_plain_factor(f, n) for f, n in bare):
        ratios.append((tree, None, wanted or ""))
    for ratio in ratios:
        doubts = dict(search.in_doubt(*ratio)) | doubts
    for name, reason in (doubts | dict(search.made_absolute(tree))).items():
        warn(f"{place}: {amounts[name].entering(name)} {reason}")


def _is_plain_factor(node: Node, power: float) -> bool:
    """Whether a number in a result of no stated unit is a pure one, as in w/2 and 100*J."""
    if node.op != "number":
        return False
    return node.value in (0.25, 0.5, 2, 3, 4) or (power > 0 and not math.log10(node.value) % 1)


@dataclass(frozen=True)
class _UnitSearch:
    symbols: Symbols
    amounts: Mapping[str, Amount]
    converted: list[str]

    def size(self, node: Node) -> float | None:
        if node.op == "symbol" and node.name in self.amounts:
            return abs(self.amounts[node.name].value)
        return node.value if node.op == "number" else None

    def unit(self, node: Node) -> str | None:
        """Of one factor, or None if it is bare."""
        if node.op == "symbol" and self.symbols[node.name].unit is not None:
            return self.symbols[node.name].unit
        if node.args or (node.op == "number" and node.value in (0, 1)):
            return "deg" if node.op == "degrees" else ""
        size = self.size(node) or 0
        return next((unit for c, unit in _CONSTANTS.items() if abs(size / c - 1) < 0.01), None)

    def is_bare(self, node: Node) -> bool:
        return self.unit(node) is None

    def flat(self, node: Node, power: float = 1.0) -> Factors:
        """The factors, with each sum replaced by the term that tells its unit best."""

        def rank(term: Factors) -> tuple[bool, bool]:
            is_converted = any(factor.name in self.converted for factor, _ in term)
            return any(self.is_bare(factor) for factor, _ in term), not is_converted

        product: Factors = []
        for factor, n in factors(node, power):
            if factor.op in SUMS:
                product += min((self.flat(term, n) for term in terms(factor)), key=rank)
            elif factor.args and is_mobility(factor):  # a parameter that is a formula
                product += self.flat(replace(factor, spelling=""), n)
            else:
                product.append((factor, n))
        return product

    def in_doubt(self, first: Node, second: Node | None, wanted: str) -> Iterator[tuple[str, str]]:
        """Each doubt about first/second, which is in the unit `wanted`, with its symbol."""
        sides = [self.flat(first), self.flat(second, -1) if second else []]
        ratio = sides[0] + sides[1]
        if any(is_mobility(f) for f, _ in ratio) and any(
            is_field(f, self.symbols) for f, _ in ratio
        ):
            return  # μB has a check of its own
        uncancelled = self._uncancelled(ratio, wanted)
        for side, other in (sides, sides[::-1]):
            for node, power in side:
                if node.name not in self.converted or (self.unit(node) and node not in uncancelled):
                    continue
                # What the quantity is measured against: a number that divides it, or the other term
                scales = [
                    [(node, power), (f, n)] for f, n in side if self.is_bare(f) and n == -power
                ]
                if second and not any(self.is_bare(f) for f, _ in side):
                    if any(f.name in self.converted for f, _ in other if f in uncancelled) and any(
                        self.is_bare(f) for f, _ in other
                    ):
                        continue  # the doubt is about the term that holds the bare number
                    scales = [ratio]
                if self._is_doubtful(node, power, side, scales):
                    yield node.name, self._advice(node, ratio)

    def _uncancelled(self, ratio: Factors, wanted: str) -> set[Node]:
        """The factors whose unit no choice of the others can cancel."""
        totals: dict[Node | None, np.ndarray] = {}
        for node, power in [*ratio, (None, -1.0)]:
            powers = powers_of(self.unit(node) if node else wanted)
            if powers is not None and powers.any():
                totals[node] = totals.get(node, 0) + power * powers
        if not totals:
            return set()
        count = len(totals)
        subsets = np.ones((1, count), int)
        if count <= _MOST_UNITS:
            subsets = np.arange(2**count)[:, None] >> np.arange(count) & 1
        cancels = np.abs(subsets @ np.array(list(totals.values()))).max(axis=1) < 0.01
        is_cancelled = subsets[cancels].any(axis=0)
        return {node for node, done in zip(totals, is_cancelled, strict=True) if node and not done}

    def _is_doubtful(self, node: Node, power: float, side: Factors, scales: list[Factors]) -> bool:
        amount = self.amounts[node.name]
        bare = [(self.size(f) or 0, n) for f, n in side if self.is_bare(f)]
        if amount.has_offset:
            if sum(bool(self.unit(f)) for f, _ in side) > 1:
                return False  # beside k, or in a law such as Varshni's, it is absolute
            against = [self.size(f) for scale in scales for f, _ in scale if self.is_bare(f)]
            if against:
                return all(size is not None and size < _COLDEST for size in against)
            return amount.is_parameter and abs(power) == 1 and [n for _, n in bare] == [power]
        if amount.unit == FIELD:
            low, high = _MOBILITIES
            return not (len(side) == 2 and any(low <= s <= high and n == power for s, n in bare))
        distances = [d for scale in scales if (d := self._distances(node, scale))]
        if amount.is_parameter and amount.unit:
            return not any(
                native + _CLEARLY <= typed and native <= si for native, typed, si in distances
            )
        # A key's unit is in the manual, and 5 % is 0.05 to anyone, so these need evidence.
        return bool(distances) and all(
            typed <= _CLEARLY / 2 and typed + _CLEARLY / 2 <= native
            for native, typed, _ in distances
        )

    def _distances(self, node: Node, ratio: Factors) -> tuple[float, float, float] | None:
        """|ln| of a ratio, with `node` in the package's unit, in the typed one, and in SI."""
        amount, sizes = self.amounts[node.name], [(self.size(f) or 0, n) for f, n in ratio]
        if not (amount.typed and all(size for size, _ in sizes)):
            return None
        if not any(self.is_bare(f) for f, _ in ratio):
            return None
        native = sum(n * math.log(size) for size, n in sizes)
        power = sum(n for f, n in ratio if f == node)
        powers = powers_of(amount.unit)
        lengths = 0.0 if powers is None else float(powers @ powers_of("cm"))
        typed = native + power * math.log(abs(amount.typed / amount.value))
        return abs(native), abs(typed), abs(native + power * lengths * math.log(0.01))

    def _advice(self, node: Node, ratio: Factors) -> str:
        bare = dict.fromkeys(f.name or f"{f.value:g}" for f, _ in ratio if self.is_bare(f))
        typed = self.amounts[node.name].typed_unit
        if not bare:
            return f"If the formula expects {typed}, use a parameter that is a bare number."
        return (
            f"A number with no unit stands beside it ({', '.join(bare)}), and is not converted. If "
            f"that number is meant for {typed} or for SI units, the result is wrong. Give it its "
            "unit, in [parameters]."
        )

    def converted_twice(self, tree: Node) -> Iterator[tuple[str, str]]:
        """Each parameter that the formula converts again, as in 1e-4*w with w = "20 um"."""
        for product in products(tree):
            numbers = [(f.value, n) for f, n in product if f.op == "number" and f.value]
            for node, power in product:
                if node.name not in self.converted or any(is_mobility(f) for f, _ in product):
                    continue
                amount = self.amounts[node.name]
                if amount.has_offset or not amount.is_parameter:
                    continue
                scale = math.log(abs(amount.value / amount.typed))
                if abs(scale) > 0.99 * _CLEARLY and any(
                    math.isclose(n * math.log(value), power * scale) for value, n in numbers
                ):
                    yield (
                        node.name,
                        "The formula seems to convert it again. If so, remove the factor.",
                    )

    def made_absolute(self, tree: Node) -> Iterator[tuple[str, str]]:
        """Each temperature in °C to which the formula adds 273, or that is a difference."""
        for node in tree.walk():
            is_heated = node.op == "+" and all(self.unit(arg) == "K" for arg in node.args)
            names = (arg.name for arg in node.args if arg.name in self.converted)
            in_celsius = [name for name in names if self.amounts[name].has_offset]
            for name in in_celsius:
                if is_heated or re.match("d|D|Δ|δ", name):
                    yield name, "If it is a difference of temperatures, give it in K."
                if node.op == "+" and any(273 <= arg.value < 273.2 for arg in node.args):
                    yield name, "The formula adds 273 to it again. Remove that term."
