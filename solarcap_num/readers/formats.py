"""Opening a file of any format as tables of numbers."""

from dataclasses import dataclass
from pathlib import Path

from solarcap_num.core.errors import InputError, located
from solarcap_num.readers import instruments, signatures, workbook
from solarcap_num.readers.annotations import without_settings, without_units
from solarcap_num.readers.dialect import Dialect, detect
from solarcap_num.readers.options import Options
from solarcap_num.readers.tables import Table, find_tables, split_lines
from solarcap_num.readers.text import decode, read_bytes

MOST_BYTES = 200_000_000


@dataclass
class Document:
    """A file's tables. `storage` says how they were written, and `lines` are its text."""

    format: str
    storage: str
    tables: list[Table]
    lines: list[str]


def open_documents(path: Path, options: Options) -> list[Document]:
    """A text file, or each sheet of numbers in a workbook.

    A file is known by its content. Its extension counts only for formats with no header.
    """
    raw = read_bytes(path, MOST_BYTES)
    if workbook.is_workbook(raw):
        with located(str(path)):
            sheets = workbook.sheet_lines(raw, options.sheet)
            return [_sheet(name, lines, options) for name, lines in sheets.items()]
    text, encoding = decode(raw, str(path))
    with located(str(path)):
        if options.sheet is not None:
            raise InputError("it is not a workbook, so it has no sheets. Leave out sheet.")
        lines = split_lines(text.removesuffix("\n"))
        if name := instruments.instrument_of(text):
            tables = instruments.instrument_tables(lines, name, options.decimal)
        elif signatures.is_database_file(text):
            name, tables = "refractiveindex.info YAML", signatures.database_tables(text)
        elif signatures.is_sopra(text):
            name, tables = "SOPRA", [signatures.sopra_table(lines)]
        else:
            tables = _plain_tables(lines, options.decimal)
            encoding = f"{encoding}, {tables[0].dialect}"
            name = signatures.recognise(tables, path.suffix.lower()) or "text table"
    return [Document(name, encoding, tables, lines)]


def _plain_tables(lines: list[str], decimal: str | None, separator: str = "") -> list[Table]:
    lines, units = without_units(lines)
    dialect = detect(lines, decimal)
    dialect = Dialect(separator, dialect.decimal) if separator else dialect
    lines, settings = without_settings(lines, dialect)
    tables = find_tables(lines, dialect)
    for table, previous in zip(tables, [None, *tables], strict=False):
        start = previous.lines[-1] if previous else 0
        above = [line for line in settings if start < line.number < table.lines[0]]
        table.settings = above or (previous.settings if previous else [])
        table.cell_units |= units
    return tables


def _sheet(name: str, lines: list[str], options: Options) -> Document:
    with located(f"sheet {name!r}"):
        tables = _plain_tables(lines, options.decimal, "\t")
    for table in tables:
        table.sheet = name
    maker = signatures.recognise(tables, "")
    return Document(f"{maker or ''} workbook".strip(), f"sheet {name!r}", tables, lines)
