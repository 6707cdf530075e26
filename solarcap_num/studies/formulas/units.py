"""The units of a study's formulas, and the likely slips among them."""

import math
from collections.abc import Mapping

from solarcap_num.core.constants import CHARGE, CM_PER_NM
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.units import pint_quantity
from solarcap_num.formulas.conventions import coulombs
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Node, apply, number
from solarcap_num.studies.build import PARAMETERS
from solarcap_num.studies.formulas.parameters import conversion

#: The keys' units that a parameter never enters in, and the unit that it has instead
_ENTERS_AS = {"nm": ("cm", "cm"), "MeV": ("V", "eV"), "cm^-2/MeV": ("1/V/cm^2", "cm⁻²/eV")}


def checked_unit(place: str, tree: Node, symbols: Symbols, wanted: str | None) -> str | None:
    """The unit of a formula, if it can be told. It should be `wanted`, if that is given."""
    used = [symbols[name] for name in tree.symbols]
    for parameter in (symbol for symbol in used if symbol.key.startswith(PARAMETERS)):
        unit, shown = _ENTERS_AS.get(wanted or "", ("", ""))
        if unit and parameter.unit == unit and not place.startswith("results."):
            raise InputError(
                f"{parameter.name} enters a formula in {shown}, but this key is in {wanted}. Give "
                f"{parameter.name} as a bare number in {wanted}, or sweep the key itself."
            )
        if parameter.unit == "cm" and any(symbol.unit == "nm" for symbol in used):
            warn(
                f"{place}: {parameter.name} enters the formula in cm, but the wavelength in nm. If they "
                f"are to be compared, give {parameter.name} as a bare number in nm."
            )
    constants = {symbol.name for symbol in used if not symbol.key}
    if "k" in constants and "q" not in constants and not coulombs(tree) >= 0:
        warn(f"{place}: k is in J/K here. Beside an energy in eV, write k_eV, or VT for k*T.")
    if check_units(tree, symbols).unit == "" and any(n.value not in (0, 1) for n in tree.walk()):
        wanted = None  # in an empirical law such as 60 − log10(N), the numbers carry the unit
    unit_found, faults = check_units(tree, symbols, wanted, "it")
    for fault in faults:
        if not fault.startswith(("The argument of ln", "The argument of log")):  # as fits have
            warn(f"{place}: {fault} Check the formula, and the units of its parameters.")
    return unit_found


def in_unit(place: str, tree: Node, symbols: Symbols, typed: str) -> Node:
    """A result's tree, converted from the package's units to the one that was `typed`."""
    unit, scale, offset = conversion(typed)
    match check_units(tree, symbols).unit, unit:
        case "", "deg":  # such as a phase, which is in radians
            tree = apply("degrees", tree)
        case "nm", "cm":
            unit, scale = "nm", scale / CM_PER_NM
        case "J", "V" if pint_quantity(1, typed, "").check("[energy]"):  # such as k*T, in meV
            unit, scale = "J", scale * CHARGE
    checked_unit(place, tree, symbols, unit)
    if math.isclose(scale, 1) and not offset:
        return tree
    _warn_of_conversion(place, tree, typed, scale)
    return apply("/", apply("-", tree, number(offset)), number(scale))


def warn_of_unconverted(place: str, units: Mapping[str, str]) -> None:
    """Warn of a result that shows no unit, and is made of results that are shown in other `units`."""
    for name, typed in units.items():
        if not math.isclose((converted := conversion(typed)).scale, 1) or converted.offset:
            warn(
                f"{place} takes {name} in {converted.unit or 'plain numbers'}, and not in {typed}, "
                "and its own unit cannot be told. Give it a unit."
            )


def _warn_of_conversion(place: str, tree: Node, typed: str, scale: float) -> None:
    """Warn of a result that converts itself to the unit that it is then converted to."""
    for node in tree.walk():
        factors = [arg.value for arg in node.args if node.op in ("*", "/")]
        if any(math.isclose(f, scale) or math.isclose(f * scale, 1) for f in factors):
            warn(
                f"{place} is converted to {typed} from the package's units, but its formula seems "
                "to hold that factor already. If so, remove the factor."
            )
            return
