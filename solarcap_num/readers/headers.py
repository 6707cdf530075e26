"""Finding a table's header in the text above it."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from solarcap_num.core.errors import InputError
from solarcap_num.readers.dialect import Dialect, is_comment
from solarcap_num.readers.labels import Match, conversion, meanings
from solarcap_num.readers.tables import Table
from solarcap_num.readers.units import parse_unit

_LINES_SEARCHED = 6
_COMMENT_MARK = re.compile(r"^\s*(?:[#/!*']+|%+(?=\s|\w\w))\s*(?:colu?m?n?s?\s*:)?", re.I)
_LISTED = re.compile(r"\W*(?:label|col(?:umn|onne)?)[ _#.]*(\d{1,3})\s*[:=\t](.+)", re.I)
_WORD_WITH_ITS_UNIT = re.compile(
    r"""(?:"[^"]*"|[^\s(\[]+)(?:\s*[(\[][^)\]]*[)\]]\S*)*|[(\[].*?[)\]]"""
)


class Header(NamedTuple):
    """A label for each column, and the lines that they came from."""

    labels: Sequence[str] = ()
    lines: tuple[int, ...] = ()


def find_header(table: Table) -> Header:
    """The line, with any row of units under it, that explains the most columns."""
    if table.headings:
        return Header(table.headings)
    if listed := _listed_header(table):
        return listed
    above = table.above[-_LINES_SEARCHED:]
    rows = [_labels(line.text, table) for line in above]
    best, best_score = Header(), 1
    for position, names in enumerate(rows):
        header = Header(names, (above[position].number,))
        for units, line in zip(rows[position + 1 :], above[position + 1 :], strict=True):
            if names and _are_units(units, names):
                merged = [_with_unit(name, unit) for name, unit in zip(names, units, strict=True)]
                header = Header(merged, (*header.lines, line.number))
                break
        # A title may name one column by chance. Only the line next to the numbers gets the doubt.
        named = sum(bool(meanings(label)) for label in header.labels)
        if _reorders(header.labels, best.labels):
            title, heading = best.labels, header.labels
            upper = next(line for line in above if line.number == best.lines[0])
            if is_comment(above[position].text) and not is_comment(upper.text):
                title, heading = heading, title  # a remark under the header
            best = Header(_with_units_of(title, heading), (best.lines[0], *header.lines))
            best_score = _score(best.labels)
        elif named > (header.lines[-1] != above[-1].number) and _score(header.labels) >= best_score:
            best, best_score = header, _score(header.labels)
    roles = {meaning.role for label in best.labels for meaning in meanings(label)}
    if table.whole and "frequency" not in roles:  # a sweep with no header of its own
        return find_header(table.whole)
    return best


def _reorders(lower: Sequence[str], upper: Sequence[str]) -> bool:
    """Whether two lines name the same quantities in different orders, so that one is a title."""
    if re.fullmatch(r"[xyz\d]*|ab[c-z]*", "".join(lower), re.I):  # a spreadsheet's own names
        return False
    roles = [{meaning.role for meaning in meanings(label)} for label in upper]
    evidence = sum(
        max((m.match for m in meanings(label) if any(m.role in r for r in roles)), default=0)
        for label, here in zip(lower, roles, strict=False)
        if here and here.isdisjoint(meaning.role for meaning in meanings(label))
    )
    return evidence >= Match.WHOLE


def _with_units_of(title: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Each label that has no unit, with the one that the title gives to its role."""
    units = {m.role: m.unit for m in chain(*map(meanings, title)) if m.unit}

    def unit(label: str) -> str:
        shared = [m for m in meanings(label) if m.role in units]
        return units[max(shared, key=lambda m: m.match).role] if shared else ""

    return [_with_unit(label, unit(label)) for label in labels]


def possible_headers(table: Table) -> list[list[str]]:
    """Each line above a table that has a label for each column, known or not, the nearest first."""
    return [_labels(line.text, table) for line in table.above[-_LINES_SEARCHED:][::-1]]


def _listed_header(table: Table) -> Header | None:
    """A header that has a line for each column, as in "Label2: Current [A]"."""
    entries = {
        int(listed[1]): (" ".join(re.sub(r'[;,"]', " ", listed[2]).split()), line.number)
        for line in table.above[-200:]
        if (listed := _LISTED.match(line.text))
    }
    if len(entries) != len(table.filled) or max(entries) - min(entries) != len(entries) - 1:
        return None
    labels = dict(zip(table.filled, (entries[n][0] for n in sorted(entries)), strict=True))
    if sum(bool(meanings(label)) for label in labels.values()) < 2:
        return None
    # Other settings may follow the list, so only the last line above can be a damaged row.
    lines = {*(line for _, line in entries.values()), *(line.number for line in table.above[-2:-1])}
    return Header([labels.get(i, "") for i in range(table.width)], tuple(sorted(lines)))


def misfit_header(table: Table) -> InputError | None:
    """The error for a header that names too few columns, or too many. Call it if none was found."""
    for line in table.above[-1:]:
        cells = [cell for cell in table.dialect.split(_COMMENT_MARK.sub("", line.text)) if cell]
        if table.dialect.separator != " " and sum(bool(meanings(cell)) for cell in cells) > 1:
            return InputError(
                f"{line} names {len(cells)} columns, but line {table.uneven or table.lines[0]} has "
                f"{table.width}. Name each column, and never use a comma both between columns and "
                "within numbers."
            )
    return None


def _score(labels: Sequence[str]) -> int:
    def worth(label: str) -> int:
        return max((m.match + (m.unit is not None) for m in meanings(label)), default=0)

    return sum(map(worth, labels))


def _labels(line: str, table: Table) -> list[str]:
    """The line cut into one label for each column, or nothing if it cannot be."""
    line = _COMMENT_MARK.sub("", line)
    filled = table.filled
    options = []
    for cells, own_separator in _cuts(line, table.dialect, len(filled)):
        written = [cell for cell in cells if cell]
        if any(map(meanings, cells[table.width :])):
            continue  # a label holds the separator, so those after it are out of place
        if len(cells) == table.width or (own_separator and filled and len(cells) > filled[-1]):
            options.append((cells + [""] * table.width)[: table.width])
        elif len(written) == len(filled) and not options:  # the numbers have empty columns between
            spread = dict(zip(filled, written, strict=True))
            options.append([spread.get(index, "") for index in range(table.width)])
    return max(options, key=_score, default=[])


def _cuts(line: str, dialect: Dialect, count: int) -> Iterator[tuple[list[str], bool]]:
    """Ways to cut a header, which is often not separated as its `count` columns of numbers are."""
    if dialect.separator != " ":
        cells = dialect.split(line)
        yield cells, True
        if sum(map(bool, cells)) >= count:
            return
    for pattern in (r"\t+", r"\s*\t\s*|\s{2,}", ";", ","):
        yield [cell.strip(' "') for cell in re.split(pattern, line.strip())], False
    words = [word.strip('"') for word in _WORD_WITH_ITS_UNIT.findall(line)]
    yield words, False
    joined: list[str] = []
    for word in words:  # wavelength nm alpha 1/cm
        if joined and parse_unit(word) and any(m.unit is None for m in meanings(joined[-1])):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    yield joined, False


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    return any(
        cell and meaning.match > Match.UNIT_ONLY and conversion(meaning.role, cell.strip("()[]"))
        for cell, name in zip(cells, names, strict=False)
        if cell != "-"
        for meaning in meanings(name)
    )


def _with_unit(name: str, unit: str) -> str:
    unit = unit[1:-1] if unit[:1] in "([" and unit[-1:] in ")]" else unit
    has_one = any(m.unit and m.match > Match.UNIT_ONLY for m in meanings(name))
    return name if has_one or unit in ("", "-") else f"{name} [{unit}]"
