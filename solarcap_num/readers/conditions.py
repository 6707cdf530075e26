"""The cell's area and temperature, where the text around a table gives them."""

import re
from collections.abc import Iterator, Sequence

from solarcap_num.readers.tables import Line
from solarcap_num.readers.units import factor_to, fold

_ENTRY = re.compile(
    r"[\W_]*(?:(?:cell|device|sample|active|contact)[ _])*(?P<name>area|aire|surface|temperature)"
    r"(?P<before>(?:[^\d:=]|(?<=[m^])2)*?)[\s:=;,'\"]+(?P<number>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"(?P<after>.{0,20})"
)
_ZERO_CELSIUS = 273.15
_COLDEST_KELVIN = 200  # with no unit, a number from here up is in K
_HOTTEST_CELSIUS = 70  # and one up to here is in °C; 77 could be either


def stated_area(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The area in cm², and the line that gives it with a unit."""
    for line, number, unit in _entries(text, "area", "aire", "surface"):
        if number > 0 and (factor := factor_to(unit, "cm^2")):
            return number * factor, line
    return None


def stated_temperature(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The temperature in K, and the line that gives it."""
    for line, number, unit in _entries(text, "temperature"):
        if re.fullmatch(r"(?:°|o|deg\w* ?)?c(?:elsius)?", unit) or (
            not unit and number <= _HOTTEST_CELSIUS
        ):
            return number + _ZERO_CELSIUS, line
        if unit in ("k", "kelvin") or (not unit and number >= _COLDEST_KELVIN):
            return number, line
    return None


def _entries(text: Sequence[Line], *names: str) -> Iterator[tuple[Line, float, str]]:
    for line in text:
        entry = _ENTRY.fullmatch(fold(line.text[:200]).rstrip(";,\t '"))
        if entry and entry["name"] in names:
            words = re.sub(
                r"\b(?:in|en)\b|[()\[\]:=;,'_]", " ", f"{entry['before']} {entry['after']}"
            )
            yield line, float(entry["number"].replace(",", ".")), words.strip()
