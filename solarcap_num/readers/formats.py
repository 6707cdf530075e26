"""Opening a file of any format as tables of numbers."""

from dataclasses import dataclass
from pathlib import Path

from solarcap_num.errors import InputError, located
from solarcap_num.readers import instruments, refractiveindex, workbook
from solarcap_num.readers.dialect import Dialect, detect
from solarcap_num.readers.headers import find_header
from solarcap_num.readers.options import Options
from solarcap_num.readers.tables import Table, find_tables, split_lines
from solarcap_num.readers.text import decode, read_bytes

MOST_BYTES = 200_000_000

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


@dataclass
class Document:
    """A file's tables. `storage` says how they were written, and `line_count` in how many lines."""

    format: str
    storage: str
    tables: list[Table]
    line_count: int


def open_document(path: Path, options: Options) -> Document:
    """A file is known by its content. Its extension counts only for formats with no header."""
    raw = read_bytes(path, MOST_BYTES)
    if workbook.is_workbook(raw):
        with located(str(path)):
            lines, sheet = workbook.sheet_lines(raw, options.sheet)
            dialect = Dialect("\t", detect(lines, options.decimal).decimal)
            return Document("workbook", f"sheet {sheet!r}", find_tables(lines, dialect), len(lines))
    text, encoding = decode(raw, str(path))
    with located(str(path)):
        if options.sheet is not None:
            raise InputError("it is not a workbook, so it has no sheets. Leave out sheet.")
        lines = split_lines(text.removesuffix("\n"))
        if maker := instruments.instrument_of(text):
            table = instruments.instrument_table(text, maker)
            return Document(maker, encoding, [table], len(table.lines))
        if refractiveindex.is_database_file(text):
            tables = refractiveindex.database_tables(text)
            return Document("refractiveindex.info YAML", encoding, tables, len(lines))
        dialect = detect(lines, options.decimal)
        tables = find_tables(lines, dialect)
    name = _format_name(path.suffix.lower(), max(tables, key=lambda table: len(table.lines)))
    for table in tables:
        if name in _IMPLIED and len(table.filled) == 2 and len(table.lines) > 1:
            implied = dict(zip(table.filled, _IMPLIED[name], strict=True))
            table.labels = [implied.get(index, "") for index in range(table.width)]
    return Document(name, f"{encoding}, {dialect}", tables, len(lines))


def _format_name(extension: str, table: Table) -> str:
    above = [line.text.strip().lower() for line in table.above]
    if len(table.filled) != 2:
        return "text table"
    named_curve = bool(above) and above[-1].startswith('"') and above[-1].count('"') == 2
    if named_curve and (
        "opticalgeneration" in above[-1] or (extension == ".plx" and "gen" in above[-1])
    ):
        return "Sentaurus profile"
    if extension == ".abs" and any(line.startswith("/") for line in above):
        return "SCAPS absorption"
    if extension in _PC1D and not find_header(table).labels:
        return f"PC1D {_PC1D[extension]}"
    return "text table"
