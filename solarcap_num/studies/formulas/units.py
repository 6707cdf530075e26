"""The units of a study's formulas, and the likely slips among them."""

import math

from solarcap_num.errors import InputError, warn
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Node
from solarcap_num.studies.build import PARAMETERS

#: The keys' units that a parameter never enters in, and the unit that it has instead
_ENTERS_AS = {"nm": ("cm", "cm"), "MeV": ("V", "eV"), "cm^-2/MeV": ("1/V/cm^2", "cm⁻²/eV")}


def checked_unit(place: str, tree: Node, symbols: Symbols, wanted: str | None) -> str | None:
    """The unit of a formula, if it can be told. It should be `wanted`, if that is given."""
    used = [symbols[name] for name in tree.symbols]
    for own in (symbol for symbol in used if symbol.key.startswith(PARAMETERS)):
        unit, shown = _ENTERS_AS.get(wanted or "", ("", ""))
        if unit and own.unit == unit:
            raise InputError(
                f"{own.name} enters a formula in {shown}, but this key is in {wanted}. Give "
                f"{own.name} as a bare number in {wanted}, or sweep the key itself."
            )
        if own.unit == "cm" and any(symbol.unit == "nm" for symbol in used):
            warn(
                f"{place}: {own.name} enters the formula in cm, but the wavelength in nm. If they "
                f"are to be compared, give {own.name} as a bare number in nm."
            )
    return None


def warn_of_conversion(place: str, tree: Node, typed: str, scale: float) -> None:
    """Warn of a result that converts itself to the unit that it is then converted to."""
    for _, node in tree.walk():
        factors = [arg.value for arg in node.args if node.op in ("*", "/")]
        if any(math.isclose(f, scale) or math.isclose(f * scale, 1) for f in factors):
            warn(
                f"{place} is converted to {typed} from the package's units, but its formula seems "
                "to hold that factor already. If so, remove the factor."
            )
            return
