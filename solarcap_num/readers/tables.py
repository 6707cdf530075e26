"""Finding the tables of numbers among a file's lines."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError
from solarcap_num.readers.dialect import Dialect, is_comment, no_table, sample

MOST_LINES = 5_000_000
MOST_COLUMNS = 1_000
MOST_LINE_LENGTH = 50_000
MOST_TEXT_LINES = 20_000
_LINES_AT_ONCE = 2_000


class Line(NamedTuple):
    number: int
    text: str

    def __str__(self) -> str:
        return f"line {self.number} ({self.text.strip()[:60]!r})"


@dataclass(eq=False)
class Table:
    """Rows of numbers that follow each other, with NaN for each cell that holds none.

    Attributes:
        lines: each row's line in the file.
        above, below: the text between it and its neighbours, without empty lines.
        flaws: for a column of numbers, the first cell that is text.
        cell_units: for each column whose cells end in a unit, such as %, that unit.
        uneven: the first line whose count of cells differs from the first row's.
        labels: the header, where the file's format fixes one.
        headings: the file's own, where the format fixes that only `labels` say what they mean.
        settings: an instrument's lines about the whole file.
        sheet: the name of its sheet, in a workbook.
        comments: those between its rows, by the line of the row that follows them.
        whole: the table that it was cut from at such a comment.
        stated_below: the conditions, such as "bias", that its file writes under each table.
    """

    numbers: np.ndarray
    lines: np.ndarray
    dialect: Dialect
    above: list[Line] = field(default_factory=list)
    below: list[Line] = field(default_factory=list)
    flaws: dict[int, Line] = field(default_factory=dict)
    cell_units: dict[int, str] = field(default_factory=dict)
    uneven: int | None = None
    labels: Sequence[str] = ()
    headings: Sequence[str] = ()
    settings: Sequence[Line] = ()
    sheet: str = ""
    comments: dict[int, list[Line]] = field(default_factory=dict)
    whole: "Table | None" = None
    stated_below: set[str] = field(default_factory=set)

    @property
    def text(self) -> list[Line]:
        """All the lines that may speak of the table."""
        shared = self.whole.text if self.whole else []
        return [*self.settings, *self.above, *shared, *self.below]

    @property
    def width(self) -> int:
        return self.numbers.shape[1]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold any number."""
        return np.flatnonzero(~np.isnan(self.numbers).all(axis=0)).tolist()


def split_lines(text: str) -> list[str]:
    """A text's lines, unless there are too many or they are too long."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"it is over the limit of {MOST_LINES:,} lines. Keep fewer rows.")
    lines = text.split("\n")
    if max(map(len, lines)) > MOST_LINE_LENGTH:
        raise InputError(
            f"a line is over the limit of {MOST_LINE_LENGTH:,} characters. Give a table with one "
            "row for each point."
        )
    return lines


def find_tables(lines: Sequence[str], dialect: Dialect, first_line: int = 1) -> list[Table]:
    """Each run of numeric rows. Empty lines and comments do not end a run; other text does."""
    if not (usual := _usual_row(dialect, lines)):
        raise _why_no_table(lines, dialect, first_line)
    scanner = _Scanner(dialect, *usual)
    for start in range(0, len(lines), _LINES_AT_ONCE):
        chunk = lines[start : start + _LINES_AT_ONCE]
        if not scanner.take_all(chunk, first_line + start):
            for number, text in enumerate(chunk, first_line + start):
                scanner.take(number, text)
            scanner.pack_rows()
    scanner.end_table()
    if not any(len(table.lines) > 1 and len(table.filled) > 1 for table in scanner.tables):
        raise _why_no_table(lines, dialect, first_line)
    return scanner.tables


def _why_no_table(lines: Sequence[str], dialect: Dialect, first_line: int) -> InputError:
    """The columns may differ in their decimal mark, as when a spreadsheet keeps one as text."""
    other = Dialect(dialect.separator, "," if dialect.decimal == "." else ".")
    for number, text in enumerate(lines[:_LINES_AT_ONCE], first_line):
        cells = [] if is_comment(text) else dialect.split(text)
        foreign = [
            cell for cell in cells if other.holds_number(cell) and not dialect.holds_number(cell)
        ]
        if foreign and any(map(dialect.holds_number, cells)):
            return not_a_number(Line(number, foreign[0]), dialect)
    return no_table()


def not_a_number(cell: Line, dialect: Dialect) -> InputError:
    """The error for text that stands where a number should."""
    remedy = "Correct it, or put # at the start of that line."
    if re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", cell.text, re.I):
        remedy = (
            "Use one decimal mark throughout. If the other one marks thousands, add "
            + option("decimal", dialect.decimal)
            + "."
        )
    return InputError(f"line {cell.number}: {cell.text[:60]!r} is not a number. " + remedy)


class _Scanner:
    """Sorts lines into rows and text, judging each against the file's usual row."""

    def __init__(self, dialect: Dialect, width: int, numeric: list[int]) -> None:
        self.dialect = dialect
        self.tables: list[Table] = []
        self._width, self._numeric = width, numeric
        self._text: list[Line] = []
        self._text_lines = 0
        self._rows: dict[int, list[float]] = {}
        self._parts: list[tuple[np.ndarray, np.ndarray]] = []
        self._above: list[Line] = []
        self._flaws: dict[int, Line] = {}
        self._percent: dict[int, str] = {}
        self._comments: dict[int, list[Line]] = {}

    def take_all(self, chunk: Sequence[str], first_line: int) -> bool:
        """The quick way, for lines that are all plain numbers and go on with a table."""
        if not self._parts or not chunk[0].strip():
            return False
        if self.dialect.decimal == ",":
            joined = "\n".join(chunk)
            if "." in joined or self.dialect.separator == ",":
                return False
            chunk = joined.replace(",", ".").split("\n")
        separator = None if self.dialect.separator == " " else self.dialect.separator
        try:
            numbers = np.loadtxt(chunk, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return False
        if len(numbers) != len(chunk):  # it passed over an empty line
            return False
        self._parts.append((numbers, first_line + np.arange(len(chunk))))
        if self._text:
            self._comments[first_line], self._text = self._text, []
        return True

    def take(self, number: int, text: str) -> None:
        cells = self.dialect.split(text)
        if not any(cells):
            return
        comment = is_comment(text)
        values = [] if comment else [self.dialect.number(cell) for cell in cells]
        flaws = [i for i in self._numeric if i < len(values) and values[i] is None]
        if self._is_row(values, flaws):
            if not (self._rows or self._parts):
                self._above = self._text
            elif self._text:
                self._comments[number] = self._text
            self._text = []
            self._rows[number] = [math.nan if value is None else value for value in values]
            for column in flaws:
                self._flaws.setdefault(column, Line(number, cells[column]))
            if "%" in text:
                self._percent |= {i: "%" for i, cell in enumerate(cells) if cell.endswith("%")}
            return
        if not comment and None not in values and len(values) > 1:  # a row of dashes, or of NaN
            return
        self._text_lines += 1
        if self._text_lines > MOST_TEXT_LINES:
            raise InputError(
                f"over {MOST_TEXT_LINES:,} lines are not rows of numbers, among them "
                f"{Line(number, text)}. Remove them."
            )
        self._text.append(Line(number, text))
        if not comment:
            self.end_table()

    def _is_row(self, values: list[float | None], flaws: list[int]) -> bool:
        count = sum(1 for value in values if value is not None and value == value)
        if not flaws:
            return len(values) > 1 and count > 0
        return count > 1 and len(values) == self._width and flaws[0] != self._numeric[0]

    def pack_rows(self) -> None:
        """Turn the rows taken one by one into arrays, one for each run of the same width."""
        rows, lines = list(self._rows.values()), np.array(list(self._rows))
        changes = np.flatnonzero(np.diff([len(row) for row in rows])) + 1
        for start, stop in zip([0, *changes], [*changes, len(rows)], strict=True):
            if stop > start:
                self._parts.append((np.array(rows[start:stop]), lines[start:stop]))
        self._rows = {}

    def end_table(self) -> None:
        self.pack_rows()
        if not self._parts:
            return
        lines = np.concatenate([lines for _, lines in self._parts])
        widths = [part.shape[1] for part, _ in self._parts]
        _check_width(max(widths))
        numbers, row = np.full((len(lines), max(widths)), np.nan), 0
        for part, _ in self._parts:
            numbers[row : row + len(part), : part.shape[1]] = part
            row += len(part)
        numbers[np.isinf(numbers)] = np.nan
        uneven = next((int(at[0]) for part, at in self._parts if part.shape[1] != widths[0]), None)
        # The list of text goes on growing until the next row, and is then the next table's `above`.
        around = (self._above, self._text)
        self.tables.append(
            Table(numbers, lines, self.dialect, *around, self._flaws, self._percent, uneven)
        )
        self.tables[-1].comments = self._comments
        self._parts, self._flaws, self._percent, self._comments = [], {}, {}, {}


def _usual_row(dialect: Dialect, lines: Sequence[str]) -> tuple[int, list[int]] | None:
    """The usual count of cells in a row, and which of them hold numbers, if there are rows."""
    rows = [[dialect.holds_number(cell) for cell in dialect.split(row)] for row in sample(lines)]
    rows = [row for row in rows if sum(row) > 1]
    if not rows:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    _check_width(width)
    share = np.mean([row for row in rows if len(row) == width], axis=0)
    return width, np.flatnonzero(share >= 0.2).tolist()


def _check_width(width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"it is over the limit of {MOST_COLUMNS:,} columns. Keep those you need.")
