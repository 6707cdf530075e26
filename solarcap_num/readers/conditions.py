"""The area, temperature, bias and drive of a measurement, where its file gives them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.tables import Line, Table
from solarcap_num.readers.units import factor_to, fold

_AREA, _TEMPERATURE = "area|aire|surface", r"temperature|temp\b\.?|t[ _]?cell(?:ule)?\b"
_BIAS = r"(?:dc[ _])?bias(?:[ _]voltage)?|dc[ _]voltage|v_?dc"
_VOLTAGE = r"voltage|tension|polarisation"  # with no more said, it may be the drive
_REVERSE = r"(?:en )?(?:reverse|inverse)d?(?![a-z]| scan| sweep)_?|(?<=\b[uv])_?r(?:ev)?\b"
DRIVE = (
    r"(?:ac|drive|signal|excitation|perturbation|osc[a-z]*\.?)[ _]?(?:level|amplitude|voltage)"
    r"|drive|amplitude|ampl|v_?ac|va|v_?osc|v_?rms|\|ewe\||(?:potential|voltage) \(?(?:ac|level)\)?"
    r"|(?:v|u|voltage)(?= ?[(\[]m?v[ _]?rms)"
)
_PREFIX = (
    r"[\W_]*(?:(?:cell|device|sample|active|contact|working|electrode|surface|test|workpoint)[ _])*"
)
_VALUE = (
    r"(?P<before>(?:[^\d:=]|(?<=[m^])2)*?)[\s:=;,'\"]+(?P<number>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"(?P<after>.{0,20})"
)
_ZERO_CELSIUS = 273.15
_COLDEST_KELVIN = 200  # with no unit, a number from here up is in K
_HOTTEST_CELSIUS = 70  # and one up to here is in °C; 77 could be either
_PRESET_AREAS = (1, 0.001)  # cm²: Gamry's, ZPlot's and VersaStudio's, and BioLogic's


def mark_footers(tables: Sequence[Table]) -> None:
    """Note the conditions that stand under the last table and not above the first."""
    finders = {"bias": stated_bias, "area": stated_area, "temperature": stated_temperature}
    if len(tables) > 1:
        above, below = tables[0].above, tables[-1].below
        names = {name for name, find in finders.items() if find(below) and not find(above)}
        for table in tables:
            table.stated_below = {n for n in names if any(finders[n](t.below) for t in tables[:-1])}


def lines_on(table: Table, condition: str) -> list[Line]:
    """The lines that may give a table's "bias", "area", "frequency" or "temperature"."""
    if condition in table.stated_below:
        return table.below
    return table.above if condition == "bias" else table.text


def stated_area(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The area in cm², and the line that gives it with a unit."""
    for line, number, unit in _entries(text, _AREA):
        if number > 0 and (factor := factor_to(unit, "cm^2")):
            return number * factor, line
    return None


def unread_area(text: Sequence[Line]) -> Line | None:
    """A line that gives an area in a unit that is not known."""
    entries = _entries(text, r"(?:area|aire)(?=\s*[:=(\[])")
    return next((line for line, _, unit in entries if unit and not factor_to(unit, "cm^2")), None)


def varying_area(labelled: Labelled) -> str | None:
    """The heading of a column of areas that differ."""
    logged = _logged(labelled, r"(?:area|aire)(?=\s*(?:[(\[/_]|$))")
    return next((name for name, values, _ in logged if np.ptp(values) > 0.01 * values.max()), None)


def is_preset_area(area: float, line: Line) -> bool:
    """Whether it is the area that a potentiostat writes when it was given none."""
    return area in _PRESET_AREAS and "electrode" in line.text.lower()


def stated_temperature(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The temperature in K, and the line that gives it."""
    for line, number, unit in _entries(text, _TEMPERATURE):
        if kelvin := _kelvin(number, unit):
            return kelvin, line
    return None


def logged_temperature(labelled: Labelled) -> tuple[np.ndarray, str] | None:
    """A column's temperatures in K, and its heading. A probe that is absent logs 0, or nonsense."""
    for heading, values, unit in _logged(labelled, rf"{_TEMPERATURE}|t(?=\W*(?:k|°c)\b)"):
        middle = float(np.median(values))
        if values.any() and (kelvin := _kelvin(middle, unit)) and 1 < kelvin < 700:
            return values - middle + kelvin, heading
    return None


def stated_bias(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The bias in V, and the last line that gives it with a unit."""
    by_scaps = any("SCAPS" in line.text for line in text)
    for line in reversed(text):
        plain, reverse = re.subn(_REVERSE, "", fold(line.text[:200]))
        plain, forward = re.subn(r"(?:forward|(?:en )?directe?)\b(?! scan| sweep)", "", plain)
        plain, minus = re.subn(r"([:=\t] *)- *(?=\d)", r"\1-", plain)
        names = f"{_BIAS}|{_VOLTAGE}|[uv]\\b" if reverse else _BIAS
        names += f"|{_VOLTAGE}" if minus or forward or by_scaps else ""
        for volts, _ in _voltages([Line(line.number, plain)], names):
            return (-abs(volts) + 0.0 if reverse else volts), line
    return None


def unread_bias(text: Sequence[Line]) -> Line | None:
    """A line that may give a bias. Call it if `stated_bias` finds none."""
    named = rf"(?:{_BIAS}|{_VOLTAGE}|{_REVERSE}|polariz|potenti|forward|\b[uv] *[:=])"
    pattern = rf"(?=.*{named}).*\d\s*m?v(?:olts?)?\b"
    others = [line for line in text if not any(_voltages([line], DRIVE))]
    return next((line for line in others if re.match(pattern, fold(line.text[:200]))), None)


def stated_frequency(text: Sequence[Line]) -> tuple[float, Line] | None:
    """The frequency in Hz, and the line that gives it with a unit."""
    for line, number, unit in _entries(text, r"(?:ac[ _])?freq(?:uency|uence|\.)?"):
        # The entries have lost their capitals, and mHz is not MHz.
        written = re.search(r"[kKmMG]?H[zZ]", line.text) if unit.endswith("hz") else None
        if number > 0 and written and (factor := factor_to(written[0], "Hz")):
            return number * factor, line
    return None


def drive(labelled: Labelled, text: Sequence[Line]) -> tuple[float, str] | None:
    """The amplitude of the AC voltage in V, and where the file gives it."""
    for heading, values, unit in _logged(labelled, DRIVE):
        if factor := factor_to(unit or ("V" if labelled.table.headings else ""), "V"):
            return float(np.median(values)) * factor, f"the column {heading!r}"
    return next(((volts, str(line)) for volts, line in _voltages(text, DRIVE)), None)


def _kelvin(number: float, unit: str) -> float | None:
    # A foreign code page turns ° into two other signs.
    if re.fullmatch(r"(?:[^ -~]{1,2}|o|deg\w* ?)?c(?:elsius)?", unit) or (
        not unit and number <= _HOTTEST_CELSIUS
    ):
        return number + _ZERO_CELSIUS
    if unit in ("k", "kelvin") or (not unit and number >= _COLDEST_KELVIN):
        return number
    return None


def _voltages(text: Sequence[Line], names: str) -> Iterator[tuple[float, Line]]:
    for line, number, unit in _entries(text, names):
        if factor := factor_to(unit, "V"):
            yield number * factor, line


def _entries(text: Sequence[Line], names: str) -> Iterator[tuple[Line, float, str]]:
    pattern = re.compile(f"{_PREFIX}(?:{names}){_VALUE}")
    for line in text:
        if entry := pattern.fullmatch(fold(line.text[:200]).rstrip(";,\t '")):
            unit = _unit(f"{entry['before']} {entry['after']}")
            yield line, float(entry["number"].replace(",", ".")), unit


def _logged(labelled: Labelled, names: str) -> Iterator[tuple[str, np.ndarray, str]]:
    for position, heading in enumerate(labelled.header.labels):
        named = re.fullmatch(rf"{_PREFIX}(?:{names})(?![a-z])(.*)", fold(heading[:200]))
        if named and position in labelled.table.filled and position not in labelled.stated:
            values = labelled.table.numbers[:, position]
            yield heading, values[~np.isnan(values)], _unit(named[1]).lstrip("/")


def _unit(words: str) -> str:
    return re.sub(r"\b(?:in|en)\b|rms|[()\[\]:=;,'_]", " ", words).strip()
