"""How a text file writes its rows: the separator, the decimal mark, and what counts as a number."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError, warn

#: In order of preference, where two explain a file equally well.
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}

_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/?[AVD]\b)"
_MISSING = re.compile(
    rf"|[-?]+|[-+]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|{_SPREADSHEET_ERROR}|#+", re.I
)
_COMMENT = re.compile(rf"""[\s"]*(?!{_SPREADSHEET_ERROR})[#/%!'*]""")
_TRAILING_COMMENT = re.compile(r"\s+(?:#|//|!)\s.*")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.I)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?![\d{mark}eE])") for mark in " .,"
}
_SAMPLE_LINES = 300


@dataclass(frozen=True)
class Dialect:
    """`grouping` is the mark between thousands, besides a space, if one is allowed."""

    separator: str
    decimal: str = "."
    grouping: str = ""

    def __str__(self) -> str:
        mark = "comma" if self.decimal == "," else "point"
        return f"separated by {SEPARATORS[self.separator]}, with a decimal {mark}"

    def split(self, line: str) -> list[str]:
        """A line's cells, without their quotes and spaces."""
        if "#" in line or "/" in line or "!" in line:
            line = _TRAILING_COMMENT.sub("", line)
        if '"' in line:
            line = " ".join(line.split()) if self.separator == " " else line
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(None if self.separator == " " else self.separator)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """A cell's value: NaN if it is empty or marked as missing, and None if it is text."""
        if self.decimal == "." and _NUMBER.fullmatch(cell):
            return float(cell)
        return _other_number(cell, self.decimal, self.grouping)

    def holds_number(self, cell: str) -> bool:
        value = self.number(cell)
        return value is not None and not math.isnan(value)


@lru_cache(maxsize=1024)  # a column of words repeats them
def _other_number(cell: str, decimal: str, grouping: str) -> float | None:
    if not cell.isascii():
        cell = re.sub("[⁰¹²³⁴-⁹]", "^", cell)  # or else 10³ would become 103
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
    if _MISSING.fullmatch(cell):
        return math.nan
    for mark in " " + grouping:
        if mark in cell and (grouped := _GROUPED[mark].match(cell)):
            cell = grouped[0].replace(mark, "") + cell[grouped.end() :]
    if decimal == ",":
        if "." in cell or cell.endswith(","):
            return None
        cell = cell.replace(",", ".")
    cell = cell.replace("D", "e")  # Fortran's exponent
    cell = cell.removesuffix("%").rstrip()  # which the table notes as the column's unit
    return float(cell) if _NUMBER.fullmatch(cell) else None


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def sample(lines: Sequence[str]) -> list[str]:
    """Lines from all over a file that might be rows of numbers."""
    spread = lines[:: len(lines) // _SAMPLE_LINES + 1]
    return [line for line in spread if not is_comment(line) and re.search(r"\d", line)]


def detect(lines: Sequence[str], decimal: str | None) -> Dialect:
    """The dialect that turns the most of a file's digits into numbers."""
    rows = sample(lines)
    cells = {separator: _numeric_cells(rows, separator) for separator in SEPARATORS}
    digits = {key: sum(map(str.isdigit, "".join(texts))) for key, texts in cells.items()}
    separator = max(SEPARATORS, key=digits.__getitem__)
    if not digits[separator]:
        raise no_table()
    if separator == "\t" and _tabs_only_align(rows):
        separator = " "
    if decimal:
        return Dialect(separator, decimal, "," if decimal == "." else ".")
    for grouping, mark in (",.", ".,"):
        marked = [cell for cell in cells[separator] if grouping in cell]
        if all(map(_GROUPED[grouping].match, marked)) and any(
            cell.count(grouping) > 1 or mark in cell
            for cell in marked  # 1,840,000 or 15,000.5
        ):
            return Dialect(separator, mark, grouping)
    return Dialect(separator, _decimal_mark(cells[separator], separator))


def no_table() -> InputError:
    return InputError(
        "there is no table of numbers in it. Give two or more rows and columns of plain numbers, "
        "with their units in the header."
    )


def _numeric_cells(rows: list[str], separator: str) -> list[str]:
    """The cells that are numbers with either decimal mark, from rows that have two or more."""
    point, comma = Dialect(separator, ".", ","), Dialect(separator, ",", ".")
    split = []
    for row in rows:
        if separator == " " and "\t" in row and re.search(r"[^-+.,\deE\s]", row):
            continue  # spaces in a row of tabs and words belong to the words
        cells = [cell for cell in point.split(row) if cell][:50]
        cells = [cell for cell in cells if point.holds_number(cell) or comma.holds_number(cell)]
        split += cells if len(cells) > 1 else []
    return split


def _tabs_only_align(rows: list[str]) -> bool:
    """Whether rows of equally many numbers differ in their tabs, which so mark no empty cells."""
    tabs = Dialect("\t")
    numeric = [row.rstrip() for row in rows if not re.search(r"[^-+.,\deE\s]", row)]
    filled = {sum(map(bool, tabs.split(row))) for row in numeric}
    same_by_spaces = filled == {len(row.split()) for row in numeric}
    return len(filled) == 1 and same_by_spaces and len({row.count("\t") for row in numeric}) > 1


def _decimal_mark(cells: list[str], separator: str) -> str:
    # 0,25 and 1,5 prove their mark to be decimal. 1,450 proves nothing.
    proofs = Counter(
        mark for cell in cells for mark in ".," if mark in cell and not _GROUPED[mark].match(cell)
    )
    if proofs:
        return proofs.most_common(1)[0][0]
    doubtful = next((cell for cell in cells if "," in cell), None)
    if doubtful is None:
        if separator == ";" and (dotted := next((cell for cell in cells if "." in cell), None)):
            warn(
                f"The point in {dotted!r} was taken to mark decimals. To confirm that, add "
                + option("decimal", ".", ",")
                + '. If it marks thousands, give "," instead.'
            )
        return "."
    if separator == ";":  # which spreadsheets use just where the comma is the decimal mark
        return ","
    raise InputError(
        f"the comma in {doubtful!r} may mark decimals or thousands. For decimals, add "
        + option("decimal", ",", ".")
        + '. For thousands, give "." instead.'
    )
