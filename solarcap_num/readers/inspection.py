"""How a file is read, as plain data and as a chart."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import choice
from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError
from solarcap_num.core.tables import GenerationTable, Optics, Reflectance, Spectrum
from solarcap_num.device.doping_table import DopingTable
from solarcap_num.readers import curves
from solarcap_num.readers.choosing import is_of_kind
from solarcap_num.readers.columns import Column, Labelled
from solarcap_num.readers.doping import doping_of
from solarcap_num.readers.measurement import Measurement, measurement_of, points_panel
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import Reading, Series, reading
from solarcap_num.readers.text import readable
from solarcap_num.readers.vocabulary import KINDS, MEASUREMENTS

_OPTICAL = {
    "absorption": label("light_alpha"),
    "refractive_index": "Refractive index n",
    "fraction": label("light_reflectance"),
    "irradiance": "Irradiance (W/m²/nm)",
}


@dataclass(frozen=True)
class ColumnReport:
    """A column that was used: `low` and `high` are in `unit`, converted from `file_unit`."""

    number: int
    label: str
    meaning: str
    file_unit: str
    unit_from: str
    low: float
    high: float
    unit: str


@dataclass(frozen=True)
class Inspection:
    """`skipped_lines` holds the first and last line of each run that gave no numbers."""

    file: str
    kind: str
    format: str
    storage: str
    rows: int
    columns: list[ColumnReport]
    unused_columns: list[str]
    skipped_lines: list[tuple[int, int]]
    notes: list[str]


def inspect_file(
    path: str | PathLike[str], kind: str | None, options: Options, total: str | None = None
) -> tuple[Inspection, Any]:
    """An account of how a file is read, and the very table or measurement that its reader gives."""
    if kind is not None:
        choice("kind", kind, KINDS)
    if total is not None and kind not in (None, "spectrum"):
        raise InputError(f"total is for a spectrum, and not for {kind}. Leave out one of them.")
    kind = kind if total is None else "spectrum"
    result: Any
    with reading(path, [kind] if kind else list(KINDS), options) as opened:
        if opened.kind in MEASUREMENTS and opened.kind != "reflectance":  # that is a table
            result = measurement_of(opened)
        elif opened.kind == "doping":
            result = doping_of(opened)
        elif opened.kind == "spectrum":
            result = curves.spectrum_of(opened, total)
        else:
            result = getattr(curves, f"{opened.kind}_of")(opened)
    table, document = opened.tables[0], opened.document
    for other in KINDS:
        if other != opened.kind and len(opened.tables) == 1 and _can_be(table, other):
            offer = option("kind", other)
            opened.notes.append(f"It can also be read as {KINDS[other].title}: " + offer + ".")
    used = {series.column.position for series in opened.used} | opened.used_as_text
    labels = dict(enumerate(table.header.labels))
    unused = [
        labels.get(i) or f"column {i + 1}"
        for i in range(table.table.width)
        if i not in used and (labels.get(i) or i in table.table.filled)
    ]
    used_series = _joined(opened.used) if opened.kind in ("impedance", "cf") else opened.used
    inspection = Inspection(
        file=readable(str(path)),
        kind=opened.kind,
        format=document.format,
        storage=document.storage,
        rows=len(used_series[0].lines),
        columns=list(dict.fromkeys(map(_report, used_series))),
        unused_columns=unused,
        skipped_lines=_skipped(opened),
        notes=list(dict.fromkeys(opened.notes)),
    )
    return inspection, result


def _can_be(table: Labelled, kind: str) -> bool:
    """A spectrum at one bias logs a voltage and a current or a capacitance, but is no curve of them."""
    if kind in ("iv", "cv") and is_of_kind(table, "impedance"):
        return False
    return is_of_kind(table, kind)


def _joined(used: list[Series]) -> list[Series]:
    """Each column over all the sweeps that have it."""
    parts: dict[Column, list[Series]] = {}
    for series in used:
        parts.setdefault(series.column, []).append(series)
    return [
        same[0]._replace(
            values=np.concatenate([series.values for series in same]),
            lines=np.concatenate([series.lines for series in same]),
        )
        for same in parts.values()
    ]


def _report(series: Series) -> ColumnReport:
    return ColumnReport(
        number=series.column.position + 1,
        label=series.column.label,
        meaning=series.column.meaning.signed_role,
        file_unit=series.given,
        unit_from=series.source,
        low=float(series.values.min()),
        high=float(series.values.max()),
        unit=series.unit,
    )


def _skipped(opened: Reading) -> list[tuple[int, int]]:
    lines = np.concatenate([series.lines for series in opened.used])
    skipped = np.ones(max(len(opened.document.lines), lines.max()) + 2, np.int8)
    skipped[[0, -1]] = 0
    skipped[lines] = 0
    edges = np.flatnonzero(np.diff(skipped)).reshape(-1, 2)
    return [(int(before) + 1, int(last)) for before, last in edges]


def chart_of(
    read: Optics | Reflectance | Spectrum | GenerationTable | DopingTable | Measurement, name: str
) -> Chart:
    """What a reader gave from the file `name`."""
    if isinstance(read, Measurement):
        return Chart(name, read._panels())
    if isinstance(read, GenerationTable):
        labels = label("depth", "µm"), "Generation (cm⁻³s⁻¹)"
        return Chart(name, [points_panel(read.depth * 1e4, read.rate, *labels, name, True)])
    if isinstance(read, DopingTable):
        labels = "Depth from the surface (µm)", "Doping (cm⁻³)"
        return Chart(name, [points_panel(read.depth * 1e4, abs(read.doping), *labels, name, True)])
    along = label("light_wavelength")
    panels = [
        points_panel(read.wavelength, values, along, text, name, key == "absorption")
        for key, text in _OPTICAL.items()
        if (values := getattr(read, key, None)) is not None
    ]
    return Chart(name, panels)
