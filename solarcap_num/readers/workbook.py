"""Spreadsheet workbooks, as lines of text."""

import io
import zipfile
from itertools import islice
from typing import Any

from solarcap_num.errors import InputError, suggest
from solarcap_num.readers.options import option

MOST_UNPACKED_BYTES = 400_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_SEARCHED = 500


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def sheet_lines(raw: bytes, sheet: str | int | None) -> tuple[list[str], str]:
    """One sheet's rows, with tabs between the cells, and the sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            _check_size(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names if sheet is None else [_named(sheet, book.sheet_names)]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({error!s:.80}). Save it again as xlsx or CSV."
        ) from None
    numeric = [name for name, rows in sheets.items() if _has_numbers(rows)] or names
    if len(numeric) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, numeric))} all hold numbers. Choose one with "
            f"{option('sheet', numeric[0])}."
        )
    return ["\t".join(map(_cell, row)) for row in sheets[numeric[0]]], numeric[0]


def _check_size(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacked, it is over the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB. "
                "Save the sheet that you need as CSV."
            )


def _named(sheet: str | int, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if str(sheet) in names or str(sheet) in by_number:
        return str(sheet) if sheet in names else by_number.get(str(sheet), str(sheet))
    raise InputError(f"it has no sheet {sheet!r}. {suggest(sheet, names)}")


def _has_numbers(rows: list[list[Any]]) -> bool:
    counts = (sum(type(cell) in (int, float) for cell in row) for row in rows)
    return sum(count > 1 for count in islice(counts, _ROWS_SEARCHED)) > 1


def _cell(value: Any) -> str:
    return repr(value) if type(value) is float else " ".join(str(value).split())
