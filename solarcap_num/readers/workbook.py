"""Spreadsheet workbooks, as lines of text."""

import io
import re
import zipfile
import zlib
from itertools import islice
from typing import IO, Any

from solarcap_num.core.errors import InputError, suggest

MOST_UNPACKED_BYTES = 400_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_SEARCHED = 500
_MOST_EMPTY_CELLS = 6_000_000
_INDEX = "xl/workbook.xml"
_EMPTY_SHEET = re.compile(
    rb"""<(?:\w+:)?sheet\s[^<>]*?:id=(?:""|'')[^<>]*?(?:/>|>\s*</(?:\w+:)?sheet>)"""
)
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,18})["'][^<>]*(?<!/)>"""
)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def sheet_lines(raw: bytes, sheet: str | int | None) -> dict[str, list[str]]:
    """The rows of the named sheet, or of each that holds numbers, with tabs between the cells."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            _check_size(raw)
            raw = _without_empty_sheets(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names if sheet is None else [_named(sheet, book.sheet_names)]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({error!s:.80}). Save it again as xlsx or CSV."
        ) from None
    numeric = [name for name, rows in sheets.items() if _has_numbers(rows)] or names[:1]
    return {name: ["\t".join(map(_cell, row)) for row in sheets[name]] for name in numeric}


def _without_empty_sheets(raw: bytes) -> bytes:
    """Old macro modules are listed as hidden sheets that have no content, which Calamine refuses."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if _INDEX not in archive.namelist() or not _EMPTY_SHEET.search(archive.read(_INDEX)):
            return raw
        with zipfile.ZipFile(mended := io.BytesIO(), "w") as copy:
            for member in dict.fromkeys(archive.namelist()):
                content = archive.read(member)
                copy.writestr(
                    member, _EMPTY_SHEET.sub(b"", content) if member == _INDEX else content
                )
    return mended.getvalue()


def _check_size(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacked, it is over the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB. "
                "Save the sheet that you need as CSV."
            )
        # Calamine holds every cell up to the farthest, and aborts the process if memory runs out.
        empty = 0
        for member in archive.namelist():
            if member.lower().endswith(".xml"):
                with archive.open(member) as xml:
                    filled, letters, rows = _extent(xml)
                columns = sum((ord(c) - 64) * 26**i for i, c in enumerate(letters[::-1]))
                empty += columns * rows - filled
                if empty > max(_MOST_EMPTY_CELLS, 3 * filled):
                    raise InputError(
                        f"a sheet reaches to column {letters} and row {rows}, but is nearly empty. "
                        "Delete the stray cells (Ctrl+End finds them), or save the table as CSV."
                    )


def _extent(xml: IO[bytes]) -> tuple[int, str, int]:
    """How many cells of a sheet are filled, and the last column and row that have any."""
    filled, letters, rows = 0, b"", 0
    rest = b""
    while chunk := xml.read(2**22):
        whole, _, rest = (rest + chunk).rpartition(b">")
        cells = _FILLED_CELL.findall(whole + b">")
        filled += len(cells)
        letters = max({letters, *(c[:8].upper() for c, _ in cells)}, key=lambda c: (len(c), c))
        rows = max(rows, 0, *map(int, {row for _, row in cells}))
    return filled, letters.decode(), rows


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
