"""Impedance analysers' own files, as tables whose columns the format names.

The readers of the `impedance` package give only frequency and Z, with no bias, area or lines.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.readers.dialect import Dialect, detect, is_comment
from solarcap_num.readers.tables import Line, Table, find_tables
from solarcap_num.readers.units import fold

_F, _RE, _IM, _V = "frequency (Hz)", "real (ohm)", "imaginary (ohm)", "voltage (V)"
MFIA = {"frequency": _F, "realz": _RE, "imagz": _IM, "bias": _V}
_ZPLOT_HEADINGS = ("Freq(Hz)", "Ampl", "Bias", "Time", "Z'(a)", "Z''(b)")


class _Layout(NamedTuple):
    """Patterns for a file's start, a table's header and the line after a table's last row."""

    start: str
    header: str
    end: str
    labels: Mapping[str, str]


_LAYOUTS = {
    "Gamry": _Layout(
        r"EXPLAIN",
        r"\bZreal\b",
        r".{0,60}?\b(?:TABLE|TOGGLE|QUANT|LABEL|EXPERIMENTABORTED)\b",
        {"freq": _F, "zreal": _RE, "zimag": _IM, "vdc": _V},
    ),
    "BioLogic": _Layout(
        r"(?:EC|BT)-Lab ASCII FILE",
        r"freq/Hz",
        r"EC-Lab ASCII FILE",
        {"freq/hz": _F, "re(z)/ohm": _RE, "-im(z)/ohm": f"-{_IM}"}
        | {"<ewe>/v": _V, "ewe/v": _V, "<ecell>/v": _V, "ecell/v": _V},
    ),
    "ZPlot": _Layout(  # which Autolab exports too
        r"ZPLOT|ZView|Z60W",
        r"Z''\(b\)",
        r"ZPLOT|ZView|Z60W",
        {"freq(hz)": _F, "z'(a)": _RE, "z''(b)": _IM, "bias": _V},
    ),
    "VersaStudio": _Layout(
        r"<Application>",
        r"^\W*Definition=",
        r"</Segment",
        {"frequency(hz)": _F, "zreal": _RE, "zimag": _IM, "e(v)": _V, "i(a)": "current (A)"},
    ),
}
#: Settings that Gamry and ZPlot write with no unit beside them.
_QUANT = (
    r"^(?=.*(?:^|[\t;,]){}(?:[\t;,]|$))(?=.*QUANT).*?(?<![\w^])(\d+(?:[.,]\d+)?(?:E[-+]?\d+)?).*"
)
_SETTINGS = {
    _QUANT.format("AREA"): r"Electrode area: \1 cm2",
    _QUANT.format("VAC"): r"AC voltage: \1 mV",
    r"^\s*Surface Area:\s*(\d+(?:[.,]\d+)?(?:E[-+]?\d+)?)\W*$": r"Electrode area: \1 cm2",
}
_UNDER_A_HEADER = re.compile(r"\W*End Comments|\D*\bHz\b\D*$", re.I)


def instrument_of(text: str) -> str | None:
    """The maker whose impedance file this is, if any."""
    if re.match(r"\W*chunk\W+timestamp\W+size\W+fieldname", text, re.I):
        return "Zurich MFIA"
    for name, layout in _LAYOUTS.items():
        starts = re.search(rf"^\W*(?:{layout.start})", text[:500], re.I | re.M)
        if starts and re.search(layout.header, text, re.I | re.M):
            return name
    return None


def name_columns(table: Table, headings: Sequence[str], labels: Mapping[str, str]) -> None:
    """Give a table its headings, and to those that its format fixes, their meanings."""
    table.headings = [*headings, *[""] * table.width][: table.width]
    table.labels = [labels.get(fold(heading).replace(" ", ""), "") for heading in table.headings]


def instrument_tables(lines: Sequence[str], maker: str, decimal: str | None) -> list[Table]:
    """Each table of such a file, with the settings that stand above it."""
    if maker not in _LAYOUTS:
        return _labone_tables(lines, decimal)
    layout = _LAYOUTS[maker]
    header, end = re.compile(layout.header, re.I), re.compile(rf"\W*(?:{layout.end})", re.I)
    starts = [i for i, line in enumerate(lines) if header.search(line)]
    settings = [_setting(Line(i, text)) for i, text in enumerate(lines[: starts[0]][:2000], 1)]
    tables = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        stop = next((i for i in range(start + 1, stop) if end.match(lines[i])), stop)
        rows = [line.rstrip() for line in lines[start + 1 : stop]]
        rows[:2] = ["" if _UNDER_A_HEADER.match(row) else row for row in rows[:2]]
        if len(starts) > 1 and not any(rows):
            continue
        dialect = detect(rows, decimal)
        table = find_tables(rows, dialect, start + 2)[0]
        around = (*table.above, *table.below)
        stray = [ln for ln in around if re.search(r"\w", ln.text) and not is_comment(ln.text)]
        if stray or table.uneven:
            raise InputError(
                f"it starts as a {maker} file, but cannot be read as one: "
                f"{stray[0] if stray else f'line {table.uneven}'} is not a whole row of numbers. "
                "Correct or remove it."
            )
        table.above, table.below, table.settings = [], [], settings
        headings = dialect.split(lines[start].replace("Definition=", ""))
        if maker == "ZPlot":
            headings = _zplot_headings(table, headings)
        name_columns(table, headings, layout.labels)
        tables.append(table)
    if not tables:
        raise InputError(f"it is a {maker} file with no points in it. Export it again.")
    return tables


def _setting(line: Line) -> Line:
    text = line.text[:200].replace('"', "")
    for pattern, plain in _SETTINGS.items():
        text = re.sub(pattern, plain, text, flags=re.I)
    return Line(line.number, text)


def _zplot_headings(table: Table, cells: list[str]) -> list[str]:
    """Ampl and Bias are not voltages where a current is driven, and Autolab fills both with 0."""
    headings = cells if {"Freq(Hz)", "Z''(b)"} <= {*cells} else list(_ZPLOT_HEADINGS)
    volts = [i for i, name in enumerate(headings[: table.width]) if name in ("Ampl", "Bias")]
    by_current = any("control current" in line.text.lower() for line in table.settings)
    if by_current or not table.numbers[:, volts].any():
        return ["" if i in volts else name for i, name in enumerate(headings)]
    return headings


def _labone_tables(lines: Sequence[str], decimal: str | None) -> list[Table]:
    """LabOne writes a line for each field of each sweep. A table's `lines` so count its points."""
    separator = next((mark for mark in ";\t," if mark in lines[0]), " ")
    dialect = Dialect(separator, detect(lines, decimal).decimal)
    sweeps: dict[str, dict[str, list[float | None]]] = {}
    for number, text in enumerate(lines[1:], 2):
        cells = dialect.split(text)
        if len(cells) > 4 and cells[3].lower() in (*MFIA, "drive"):
            values = [dialect.number(cell) for cell in cells[4:]]
            fields = sweeps.setdefault(cells[0], {})
            if None in values or cells[3] in fields or {*map(len, fields.values())} - {len(values)}:
                raise InputError(
                    f"{Line(number, text)} is not one number for each point of its sweep. "
                    "Export it again."
                )
            fields[cells[3]] = values
    if not sweeps or any(len(fields) < 3 for fields in sweeps.values()):
        raise InputError("a sweep lacks frequency, realz or imagz. Export the impedance sample.")
    tables = []
    for fields in sweeps.values():
        numbers = np.array(list(fields.values()), float).T
        tables.append(Table(numbers, np.arange(1, len(numbers) + 1), dialect))
        name_columns(tables[-1], list(fields), MFIA)
    return tables
