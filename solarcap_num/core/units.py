"""How units are spelt, wherever one is given, and how a number is converted from one.

Studies, flags, wrapped arrays and file headers all pass through `spelt`. Pint reads the result,
except for a header, whose letter case cannot be trusted: see `readers.units`.
"""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.core.numerals import split_quantity

_SPELLINGS = {
    "[−–‐]": "-",
    "[⋅×]": "·",
    r"\^\{(-?\d)\}": r"^\1",
    r"(?<=[^\W\d_⁰¹²³⁴-⁹])(-?\d)": r"^\1",  # cm-3, cm2
    "Ohm": "ohm",
    r"(?i)(?<![a-z])p[ea]r(?![a-z])": "/",
    r"^1? ?/": "1/",
    r"/ ?V[ ·.*]?s$": "/V/s",  # a mobility's, as it is always written
}
_EXPONENT = re.compile(r"(?:\^|\*\*)\(?-?\d\)?(?![\d^]|\s*\*\*|\s*\^)")
_DEGREES = re.compile(r"(?:[°º˚o]|deg(?:rees?|r[ée]s?)?) ?([CFK])(?:elsius)?")
_PER_SQUARE = re.compile(r"(?<=.)(?<!^1) ?/ ?(?:sq(?:uare|r|\.)?|[□◻☐])$")
_LOGARITHMIC = re.compile("decibel|neper|octave|decade")  # in Pint's names
_PREFIXES = {"n": -9, "u": -6, "µ": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9}
_PREFIXED = re.compile(f"([{''.join(_PREFIXES)}]?)(m|s|V|Hz)")


def spelt(unit: str) -> str:
    """A unit with its signs, powers and divisions written in one way: "cm2/Vs" is "cm^2/V/s"."""
    unit = unit.strip()
    for spelling, plain in _SPELLINGS.items():
        unit = re.sub(spelling, plain, unit)
    return unit


@lru_cache(256)
def same_unit(given: str, wanted: str) -> bool:
    """Whether these are two spellings of one unit."""
    with suppress(InputError):
        return given == wanted or pint_quantity(1, given).units == pint_quantity(1, wanted).units
    return False


def to_number(value: Any, unit: str, *, difference: bool = False) -> float:
    """A number, or a string such as "300 um", as a float in `unit`.

    A `difference`, such as a spread or a step, takes no offset: "2 degC" is then 2 K.
    """
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(str(value))  # by way of text, so that a huge integer becomes inf
    if not (quantity := split_quantity(value) if isinstance(value, str) else None):
        example = f', such as "2.5 {unit}"' if unit else ""
        raise InputError(
            f"{value!r:.60} is not a number. Give one, with or without a unit{example}."
        )
    number, given = quantity
    return convert(number, given, unit, difference) if given and given != unit else number


def unit_in(value: Any) -> str:
    """The unit of a string such as "300 um", or "" if there is none."""
    with suppress(InputError), collected_warnings():  # `to_number` says what is in doubt
        if isinstance(value, str) and (quantity := split_quantity(value)):
            return quantity[1]
    return ""


def is_angular(unit: str) -> bool:
    """Whether a unit is an angle in a time, as rad/s and rpm are."""
    if not unit or _PREFIXED.fullmatch(unit):
        return False
    return pint_quantity(1, unit).to_root_units().units == _registry().Unit("rad/s")


def pint_quantity(number: float, given: str, wanted: str = "") -> Any:
    """`number` in the unit `given`, for Pint. `wanted` is what to use if that is not known."""
    registry = _registry()
    unit = spelt(given).replace("℃", "°C").replace("℉", "°F")
    unit = re.sub(r"([⁰¹²³⁴-⁹])(?=[A-Za-z])", r"\1*", unit)  # cm⁻³s⁻¹
    if degrees := _DEGREES.fullmatch(unit):
        unit = "K" if degrees[1] == "K" else "deg" + degrees[1]
    unit = _PER_SQUARE.sub("", unit)  # a square has no unit
    try:
        # Pint would work out any arithmetic that it is given, however long that takes.
        if re.search(r"[\d^!?#;,+]|\*\*", _EXPONENT.sub("", re.sub("^1(/|$)", "", unit))):
            raise ValueError(unit)
        quantity = registry.Quantity(number, registry.Unit(unit))
    except Exception:  # Pint's parser raises many kinds
        raise InputError(f"the unit {given!r} is not known. Use {wanted}.") from None
    return quantity


def convert(number: float, given: str, unit: str, difference: bool = False) -> float:
    """`number`, which is in the unit `given`, in `unit`."""
    have, want = _PREFIXED.fullmatch(given), _PREFIXED.fullmatch(unit)
    if have and want and have[2] == want[2]:  # most studies need no more, and Pint is slow to load
        return _rounded(number * 10.0 ** (_PREFIXES[have[1]] - _PREFIXES[want[1]]))
    registry = _registry()
    wanted = f"one that converts to {unit}" if unit else "none, or %"
    if given in ("C", "F") and pint_quantity(1, unit, wanted).check("[temperature]"):
        given = "deg" + given  # a temperature is in neither coulombs nor farads
    quantity = pint_quantity(number, given, wanted)
    # Only a ratio, such as "-10 dB", has one meaning. In dB/cm the logarithm is of something else.
    name = f"{quantity.units:D}"
    if _LOGARITHMIC.search(name) and (unit or difference or not name.isidentifier()):
        raise InputError(f"the unit {given!r} is logarithmic. Use {unit or 'a plain ratio'}.")
    if difference:
        quantity = quantity - registry.Quantity(0.0, quantity.units)
    with suppress(ArithmeticError, TypeError, AttributeError), np.errstate(over="ignore"):
        target = pint_quantity(1, unit, wanted)
        # Root units keep the radian, so that rad/s is not taken for Hz.
        if quantity.to_root_units().units == target.to_root_units().units:
            return _rounded(quantity.to(target.units).magnitude)
    if unit.endswith("Hz") and is_angular(given):
        hertz = quantity.to("rad/s").magnitude / (2 * np.pi)
        raise InputError(
            f"{number:g} {given} is an angular frequency ω, but this is the frequency f = ω/2π. "
            f'Write "{hertz:.8g} Hz".'
        )
    raise InputError(f"the unit {given!r} is the wrong kind. Use {wanted}.")


def _rounded(number: float) -> float:
    return float(f"{number:.15g}")  # 300 um is 0.03, not 0.029999…


@cache
def _registry() -> Any:
    import pint  # late: an input with no unit to convert need not wait for it

    return pint.UnitRegistry()
