"""The reader of a measured doping profile."""

import re
from collections.abc import Sequence
from os import PathLike

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.device.doping_table import DopingTable
from solarcap_num.readers.curves import _in_order, _take
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import Reading, reading
from solarcap_num.readers.units import fold

_TYPE = re.compile(r"(?:type[ _-]?)?([np])(?:\+*|-?|[ _-]?type?)")
_ATOMS = re.compile(r"atom|(?<![a-z])at\.? ?(?:/|cm)")
_METHOD = re.compile(r"(?<![a-z])(?:sims|ecv)(?![a-z])")


def read_doping(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> DopingTable:
    """Read a doping against the depth from the surface, as ECV or SIMS measures it.

    A column of "n" and "p", or a change of sign, marks where the type changes. Nothing is smoothed.
    A file with neither is taken as the dopant's atoms, with a warning unless it says so by a unit
    such as atoms/cm3 or by the word SIMS.

    Args:
        path: a text file or a workbook.
        columns: what the columns hold, as "depth (nm), doping (cm-3)" or "3=doping".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.

    Returns:
        The profile for a `Diffusion`, with its `depth` in cm and its `doping` in cm⁻³.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("sims.csv").write_text("depth (nm),N (cm-3)\\n0,1e20\\n200,1e18\\n400,1e14")
        >>> print(f"{1e4 * sc.Diffusion(sc.read_doping('sims.csv'), 1e16).thickness:.2f} µm")
        0.30 µm
    """
    with reading(path, ["doping"], Options(columns, decimal, sheet, table)) as opened:
        return doping_of(opened)


def doping_of(reading: Reading) -> DopingTable:
    along, held = _take(reading)
    if along.source == "assumed":  # the sizes that suggest a wafer in cm are a diffusion's in µm
        hint = reading.hint(*({along.column.position: f"depth ({u})"} for u in ("um", "nm", "cm")))
        raise InputError(
            f"{along.column} has no unit. Give it in the header, or as in " + hint + "."
        )
    depth, values = _in_order(reading, along, held.values)
    if depth[-1] <= 0:
        raise InputError("the depth must rise from 0 at the surface. Change its sign.")
    peak = values[np.abs(values).argmax()]
    LayerKeys.doping.ask_about(abs(peak), f"the peak of {reading.name}")
    if np.abs(values).argmax() == values.size - 1:
        reading.warn("the doping is highest in its deepest row. Give the depth from the surface.")
    order = np.argsort(along.values, kind="stable")
    nearest = order[np.minimum(np.searchsorted(along.values[order], depth), order.size - 1)]
    sign = _types(reading, along.lines)[nearest]
    # Programs differ in which type they make negative, so a sign says only where it changes.
    is_other = (values * np.sign(peak) < 0) | (sign * sign[np.abs(values).argmax()] < 0)
    profile = DopingTable(depth, np.where(is_other, -1, 1) * np.abs(values), sign, reading.name)
    if not (profile.is_net or sign.any() or _counts_atoms(reading, held.column.position)):
        label = f"doping (atoms {held.given})"
        reading.warn(
            "it has neither types nor signs, so it is taken as the dopant's atoms, as from SIMS. For "
            "the net doping from ECV, that puts the junction too shallow: add a column of n and p. "
            "To confirm atoms, add " + reading.hint({held.column.position: label}) + "."
        )
    return profile


def _counts_atoms(reading: Reading, position: int) -> bool:
    """Whether the column's unit says so, or the file's name and heading speak of SIMS and not ECV."""
    labelled = reading.tables[0]
    label = labelled.as_role(position, "doping").label
    heading = " ".join([reading.name, *(line.text for line in labelled.table.above)])
    is_sims = set(_METHOD.findall(fold(heading))) == {"sims"}
    return is_sims or bool(_ATOMS.search(fold(f"{label} {labelled.stated.get(position, '')}")))


def _types(reading: Reading, lines: np.ndarray) -> np.ndarray:
    """1 for each of these lines that a column calls n-type, −1 for p-type, and otherwise 0."""
    labelled = reading.tables[0]
    table, labels = labelled.table, dict(enumerate(labelled.header.labels))
    rows = [dict(enumerate(table.dialect.split(reading.document.lines[n - 1]))) for n in lines]
    for position in range(table.width):
        if labelled.stated.get(position) == "-":
            continue
        types = [_TYPE.fullmatch(fold(row.get(position, "")).strip()) for row in rows]
        if sum(map(bool, types)) > len(rows) / 2:
            reading.notes.append(f"Column {position + 1} gives the type, n or p.")
            reading.used_as_text.add(position)
            return np.array([{"n": 1.0, "p": -1.0}[word[1]] if word else 0.0 for word in types])
        if re.search(r"\btyp", fold(labels.get(position, ""))):
            reading.warn(
                f"column {position + 1} is headed as a type, but does not hold n and p, so it was "
                f"left out. Write those there, or add " + reading.hint({position: "-"}) + "."
            )
    return np.zeros(len(rows))
