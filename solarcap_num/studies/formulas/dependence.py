"""Checks of a study's formulas at one point: what they depend on, and the units of μB."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from solarcap_num.core.errors import InputError, collected_warnings, warn
from solarcap_num.core.keys.names import dotted
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Node
from solarcap_num.studies import build
from solarcap_num.studies.formulas.definitions import (
    DISPERSIVE,
    FORMULAS,
    FREQUENCY,
    Resolver,
)
from solarcap_num.studies.formulas.products import is_field, is_mobility, products
from solarcap_num.studies.kind import Kind
from solarcap_num.studies.layer_inputs import followed_keys
from solarcap_num.studies.spec.points import Values

_CONDITIONS = ("junction_", "switch_", "signal_")
_OPERATING_POINT = ("junction_", "switch_", "vertical_z")
_UNIT_FACTORS = (1e-4, 1e4, 1e-8)  # between m² and cm², as a user may type them
_MOBILITY = 10  # more is in cm²/(V·s) and less in m²/(V·s), for any inorganic absorber


def checked_dependences(values: Values, kind: Kind, varied: Collection[str]) -> set[str]:
    """Check the formulas at one point. Gives the keys on which a function of depth depends."""
    resolver, definitions, graded = Resolver(values), values[FORMULAS], set[str]()
    with collected_warnings():
        evaluated = {name: resolver.key(name) for name in definitions.keys}
    for name, value in evaluated.items():
        needs = resolver.needs[name]
        graded |= needs if callable(value) or name in followed_keys(values) else set()
        _check_operating_point(name, needs)
        if FREQUENCY in needs:
            _check_frequency(name, values, kind, callable(value))
        elif np.iscomplexobj(value) and kind.signal != "voltage":
            warn(
                f"{dotted(name)} is complex but does not use the signal's omega, so the steady "
                "state takes D = 1/Re(1/D). Write it as a formula of omega."
            )
        shared = needs & resolver.needs.get(FREQUENCY, set()) & set(varied)
        if name.startswith("base_") and any(k.startswith(build.PARAMETERS) for k in shared):
            raise InputError(
                f"{dotted(name)} and the frequency both follow {dotted(min(shared))}, so the steady "
                f"state would too. Sweep signal.frequency itself, and use omega in {dotted(name)}."
            )
        _warn_of_mixed_field_units(dotted(name), definitions.keys[name].tree, resolver)
    for name, (_, tree) in definitions.results.items():
        with suppress(InputError):  # a mobility that is made of results has no value yet
            _warn_of_mixed_field_units(f"results.{name}", tree, resolver)
    has_own_temperature = any(key.endswith("_temperature") for key in values)
    if f"{build.PARAMETERS}T" in values and not has_own_temperature:
        warn(
            "The parameter T is not the device's temperature, so VT and ni stay at 300 K. Add "
            'temperature = "= T" to [material], or rename the parameter.'
        )
    return graded


def _check_operating_point(name: str, needs: set[str]) -> None:
    for other in sorted(needs):
        is_device = not name.startswith(_CONDITIONS)
        if other == "signal_time" or (is_device and other.startswith(_OPERATING_POINT)):
            raise InputError(
                f"{dotted(name)} cannot depend on {dotted(other)}, since the solver holds it fixed "
                "while that changes. To vary both from case to case, make both formulas of one "
                "parameter."
            )


def _check_frequency(name: str, values: Values, kind: Kind, is_graded: bool) -> None:
    if name == FREQUENCY:
        raise InputError("signal.frequency cannot depend on itself. Use a parameter.")
    if "signal_time" in values:
        raise InputError(
            f"{dotted(name)} depends on the frequency, but a decay has no single one. Give its "
            'steady value, or use kind = "modulated".'
        )
    is_followed = kind.dispersive and name in DISPERSIVE and not build.is_cell(values)
    if FREQUENCY in values and (is_graded or not is_followed):
        raise InputError(
            f"{dotted(name)} cannot depend on the frequency here. Only the diffusivity and "
            "surface_velocity of a base with no emitter can, and not on depth too. Give its steady "
            "value."
        )


def _has_a_unit(mobility: Node, symbols: Symbols) -> bool:
    units = [symbols[name].unit for name in mobility.symbols]
    return "cm^2/V/s" in units or bool(check_units(mobility, symbols).unit)


def _warn_of_mixed_field_units(place: str, tree: Node, resolver: Resolver) -> None:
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
