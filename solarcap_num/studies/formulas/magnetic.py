"""The product μB, whose two factors are often typed in different systems of units."""

import numpy as np

from solarcap_num.core.errors import collected_warnings, warn
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.symbols import Symbols, normal
from solarcap_num.formulas.tree import Node
from solarcap_num.studies.formulas.definitions import FORMULAS, Resolver
from solarcap_num.studies.formulas.products import is_mobility, products

FIELD, _FIELD_NAMES = "V*s/cm^2", ("B", "B0", "Bx", "By", "Bz")
_UNIT_FACTORS = (1e-4, 1e4, 1e-8)  # between m² and cm², as a user may type them
_MOBILITY = 10  # more is in cm²/(V·s) and less in m²/(V·s), for any inorganic absorber


def is_field(node: Node, symbols: Symbols) -> bool:
    if node.op != "symbol":
        return False
    unit = symbols[node.name].unit
    return unit == FIELD or (not unit and normal(node.name) in _FIELD_NAMES)


def _has_a_unit(mobility: Node, symbols: Symbols) -> bool:
    units = [symbols[name].unit for name in mobility.symbols]
    return "cm^2/V/s" in units or bool(check_units(mobility, symbols).unit)


def warn_of_mixed_field_units(place: str, tree: Node, resolver: Resolver) -> None:
    """μB is a pure number with μ in m²/(V·s) and B in T, or with both in the package's units."""
    for factors in products(tree):
        symbols = {f: resolver.symbols[f.name] for f, _ in factors if f.op == "symbol"}
        fields = [(f, power) for f, power in factors if is_field(f, resolver.symbols)]
        if len(fields) != 1 or not any(is_mobility(f) for f, _ in factors):
            continue
        ((field, order),), mobility = fields, 1.0
        is_bare = symbols[field].unit is None
        for factor, power in factors:
            if is_mobility(factor) or factor.value in _UNIT_FACTORS:
                with collected_warnings():
                    known = {symbol: resolver.symbol(symbol) for symbol in factor.symbols}
                mobility *= np.max(np.abs(evaluate(factor, known))) ** (power / order)
        is_stated = all(_has_a_unit(f, resolver.symbols) for f, _ in factors if is_mobility(f))
        is_stated = is_stated and not any(f.value in _UNIT_FACTORS for f, _ in factors)
        if (mobility > _MOBILITY) if is_bare else (0 < mobility < _MOBILITY and not is_stated):
            amount = resolver.values[FORMULAS].amounts.get(field.name)
            entered = f" {amount.entering(field.name)}" if amount and not is_bare else ""
            warn(
                f"{place}: μB seems to mix cm²/(V·s) with m²/(V·s), which makes it 10,000 "
                f"times too {'large' if is_bare else 'small'}.{entered} Give both their units, as in "
                'mu = "1350 cm^2/V/s" and B = "1 T", and add no factor.'
            )
            return
