"""Programs and databases that lay out a table, or name its columns, in a way of their own."""

import json
import re
from collections.abc import Sequence
from typing import Any

from solarcap_num.core.errors import InputError
from solarcap_num.readers.dialect import Dialect
from solarcap_num.readers.headers import find_header
from solarcap_num.readers.instruments import MFIA, name_columns
from solarcap_num.readers.tables import Table, find_tables, split_lines

#: Formats that have no header, and the one that each implies.
_IMPLIED = {
    "PC1D absorption": ("wavelength (nm)", "alpha (1/cm)"),
    "PC1D index": ("wavelength (nm)", "n"),
    "PC1D spectrum": ("wavelength (nm)", "irradiance (W/m2)"),
    "PC1D generation": ("depth (um)", "cumulative (1/cm2/s)"),
    "SCAPS absorption": ("wavelength (nm)", "alpha (1/m)"),
    "Sentaurus profile": ("depth (um)", "generation (1/cm3/s)"),
}
_PC1D = {".abs": "absorption", ".inr": "index", ".spc": "spectrum", ".gen": "generation"}
_SCAPS = {
    "v(v)": "voltage (V)",
    "jtot(ma/cm2)": "current (mA/cm2)",
    "f(hz)": "frequency (Hz)",
    "c(nf/cm2)": "cp (nF/cm2)",
    "g(s/cm2)": "conductance (S/cm2)",
    "z.re(ohm.cm2)": "real (ohm cm2)",
    "z.im(ohm.cm2)": "imaginary (ohm cm2)",
}
#: Formats with many columns of one unit: the headings that mark each, and those that are used.
_HEADED = {
    "Zurich MFIA": ({"frequency", "realz", "imagz"}, MFIA),
    "SCAPS C–V": ({"v(v)", "c(nf/cm2)", "g(s/cm2)", "jtot(ma/cm2)"}, _SCAPS),
    "SCAPS C–f": ({"f(hz)", "c(nf/cm2)", "z.re(ohm.cm2)", "z.im(ohm.cm2)"}, _SCAPS),
    "SCAPS I–V": ({"v(v)", "jtot(ma/cm2)"}, _SCAPS),
    "SIMsalabim": ({"vext", "jext"}, {"vext": "voltage (V)", "jext": "current (A/m2)"}),
    "h.a.l.m.": ({"[v]ucor", "[a]icor"}, {"[v]ucor": "voltage (V)", "[a]icor": "current (A)"}),
}
_MATERIAL = re.compile(
    r"^(?:units\s*=\s*)?(ev|nm|[uµ]m|microns?|angstroms?)\W+(e1\W?e2|n\W?k)\W*$", re.I | re.M
)
_SOPRA_ROW = re.compile(r"\W*DATA1\*\d+\*", re.I)
_TABULATED = {"tabulated nk": ("n", "k"), "tabulated n": ("n",), "tabulated k": ("k",)}


def recognise(tables: Sequence[Table], extension: str) -> str | None:
    """The name of the tables' format, if they have one. They are then given its labels."""
    main = max(tables, key=lambda table: len(table.lines))
    marked = [
        name
        for name, (marks, labels) in _HEADED.items()
        for table in tables
        if _name_if_marked(table, marks, labels)
    ]
    if marked:
        return marked[0]
    if material := _MATERIAL.search("\n".join(line.text.strip() for line in main.above[-6:])):
        along = "energy" if material[1].lower() == "ev" else "wavelength"
        held = ("n", "k") if material[2][0] in "nN" else ("eps1", "eps2")
        if _imply(main, (f"{along} ({material[1]})", *held)):
            main.headings = main.labels
            return "ellipsometer material"
    if _imply(main, _json_labels(main)):
        main.headings = main.labels
        return "OghmaNano"
    if headerless := _headerless_format(extension, main):
        for table in tables:
            _imply(table, _IMPLIED[headerless])
    return headerless


def _name_if_marked(table: Table, marks: set[str], labels: dict[str, str]) -> bool:
    for line in table.above[-1:]:
        headings = table.dialect.split(line.text)
        fits = not any(headings[table.width :]) and len(headings) > max(table.filled, default=0)
        if fits and marks <= {heading.lower() for heading in headings}:
            name_columns(table, headings, labels)
            return True
    return False


def _imply(table: Table, labels: Sequence[str]) -> bool:
    if len(table.filled) != len(labels) or len(table.lines) < 2 or not labels:
        return False
    implied = dict(zip(table.filled, labels, strict=True))
    table.labels = [implied.get(index, "") for index in range(table.width)]
    return True


def _headerless_format(extension: str, table: Table) -> str | None:
    above = [line.text.strip().lower() for line in table.above]
    if len(table.filled) != 2:
        return None
    curve = above[-1] if above and above[-1].startswith('"') and above[-1].count('"') == 2 else ""
    if "opticalgeneration" in curve or (extension == ".plx" and re.search("gen|absorbed", curve)):
        return "Sentaurus profile"
    if extension == ".abs" and any(line.startswith("/") for line in above):
        return "SCAPS absorption"
    if extension in _PC1D and not find_header(table).labels:
        return f"PC1D {_PC1D[extension]}"
    return None


def _json_labels(table: Table) -> list[str]:
    """The labels in a comment of JSON. Its units hold once the numbers are multiplied by `mul`."""
    comments = (re.search(r'\{.*"data_label".*\}', line.text) for line in table.above[:5])
    try:
        fields = json.loads(next(comment[0] for comment in comments if comment))
        labels = []
        for part in ("y" if "y_label" in fields else "x", "data"):
            name, unit = fields[f"{part}_label"], fields.get(f"{part}_units")
            factor = float(fields.get(f"{part}_mul", 1))
            if not unit or (name.lower() == "wavelength" and factor == 1):  # its size tells
                labels.append(name)
            else:
                labels.append(f"{name} ({'' if factor == 1 else f'{factor:e} '}{unit})")
    except (StopIteration, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return []
    return labels


def is_sopra(text: str) -> bool:
    return bool(re.search(r"^\W*DATA1\*\d+\*", text[:2000], re.I | re.M))


def sopra_table(lines: Sequence[str]) -> Table:
    """SOPRA's rows, such as DATA1*7*805.1*3.68*0.006*."""
    head = "\n".join(lines[:20])
    if re.search(r"FORMAT\*(?!1\*)", head, re.I):
        raise InputError("only FORMAT*1* of SOPRA's files is read. Save its λ, n and k as CSV.")
    rows = [_SOPRA_ROW.sub("", line) if _SOPRA_ROW.match(line) else "" for line in lines]
    rows = [row.strip(' \t*",;').replace(",", ".").replace("*", "\t") for row in rows]
    table, *others = find_tables(rows, Dialect("\t"))
    points = re.search(r"POINTS\*(\d{1,9})\*", head, re.I)
    expected = int(points[1]) if points else sum(map(bool, rows))
    if others or len(table.lines) != expected or not _imply(table, ("wavelength (nm)", "n", "k")):
        raise InputError(
            f"it should have {expected} rows of wavelength, n and k, but they stop at line "
            f"{table.lines[-1]}, after {len(table.lines)}. Correct it, or download it again."
        )
    return table


def is_database_file(text: str) -> bool:
    return "DATA" in text and bool(re.search(r"""type["']?:\s*["']?(tabulated|formula)""", text))


def database_tables(text: str) -> list[Table]:
    """The tabulated entries under DATA, whose wavelengths are in µm."""
    import yaml

    try:
        # Nodes, unlike loaded values, know their lines.
        root = yaml.compose(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        reason = " ".join(str(error).split())
        raise InputError(f"it is not valid YAML ({reason:.160}). Download it again.") from None
    tables = []
    entries = _fields(root).get("DATA")
    for entry in map(_fields, entries.value if entries and entries.id == "sequence" else ()):
        names = _TABULATED.get(str(getattr(entry.get("type"), "value", "")).strip().lower())
        data = entry.get("data")
        if not names or data is None or data.id != "scalar":
            continue
        first_line = data.start_mark.line + 2
        table, *others = find_tables(split_lines(data.value), Dialect(" "), first_line)
        if stray := table.above or table.below:
            raise InputError(f"{stray[0]} is not a row of numbers. Correct it.")
        if others or table.width != len(names) + 1:
            raise InputError(
                f"the table at line {first_line} should have {len(names) + 1} columns. Correct it."
            )
        table.labels = ("wavelength (um)", *names)
        tables.append(table)
    if not tables:
        raise InputError(
            "it has no tabulated n or k under DATA, and formulas are not read. Download the CSV "
            "file from the same page instead."
        )
    return tables


def _fields(node: Any) -> dict[str, Any]:
    is_mapping = node is not None and node.id == "mapping"
    return {str(key.value): value for key, value in node.value} if is_mapping else {}
