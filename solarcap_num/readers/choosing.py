"""Choosing among a file's tables, and making sure that no rows are lost around them."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solarcap_num.errors import InputError, warn
from solarcap_num.readers.columns import Column, Labelled, label
from solarcap_num.readers.dialect import is_comment
from solarcap_num.readers.headers import misfit_header
from solarcap_num.readers.labels import Match, Meaning
from solarcap_num.readers.options import Options, option
from solarcap_num.readers.tables import Line, Table, not_a_number
from solarcap_num.readers.vocabulary import KINDS

MOST_TABLES = 200
_LARGEST_INDEX = 100  # neither n nor k is larger, so such a column is α


def choose(
    tables: list[Table], kinds: Sequence[str], options: Options, name: str
) -> tuple[str, list[Labelled]]:
    """The kind of the file, and its table of that kind. There are two only for n above k."""
    tables = [table for table in tables if table.filled]
    if len(tables) > MOST_TABLES:
        raise InputError(
            f"text breaks it into over {MOST_TABLES} tables, first at {tables[0].below[0]}. "
            "Keep one table."
        )
    sizeable = [table for table in tables if len(table.lines) > 1 and len(table.filled) > 1]
    if options.table:
        if options.table > len(sizeable):
            raise InputError(f"it has no table {options.table}. Give 1 to {len(sizeable)}.")
        tables = sizeable = [sizeable[options.table - 1]]
    largest = max(sizeable, key=lambda table: len(table.lines))
    _check_stated_columns(largest, options)
    labelled = [label(table, options) for table in tables]
    _check_breaks(labelled)
    labelled = [each for each in labelled if each.table in sizeable]
    main = next(each for each in labelled if each.table is largest)
    if not (main.header.labels or options.columns) and (error := misfit_header(largest)):
        raise error
    if not main.columns and len(kinds) == 1:
        _assume_usual_order(main, kinds[0], name)

    fitting = [(kind, [each for each in labelled if _is(each, kind)]) for kind in kinds]
    fitting = [(kind, found) for kind, found in fitting if found]
    if not fitting:
        raise _unrecognised(main, kinds)
    stated = (pair for pair in fitting if _is_stated(pair[1][0], pair[0]))
    kind, chosen = next(stated, fitting[0])
    held = sorted(each.roles_for(kind)[1] for each in chosen)
    if len(chosen) > 1 and held not in (["k", "n"], ["alpha", "n"]):
        starts = ", ".join(str(each.table.lines[0]) for each in chosen[:8])
        raise InputError(
            f"it holds {len(chosen)} tables, from lines {starts}. Choose one with "
            f"{option('table', sizeable.index(chosen[0].table) + 1)}."
        )
    for each in chosen:
        _check_edges(each, name)
    for each in labelled:
        if len(each.table.lines) > 2 and not any(_is(each, other) for other in KINDS):
            first, last = each.table.lines[[0, -1]]
            warn(
                f"{name}: the numbers in lines {first} to {last} were left out. Check their header."
            )
    return kind, chosen


def _is(labelled: Labelled, kind: str) -> bool:
    roles = labelled.roles_for(kind)
    if kind == "impedance" and roles:  # a C–V sweep may log its one frequency and its impedance
        frequency = labelled.table.numbers[:, labelled.column("frequency").position]
        return bool(np.nanmax(frequency) > np.nanmin(frequency))
    return bool(roles)


def _is_stated(labelled: Labelled, kind: str) -> bool:
    return labelled.match(labelled.roles_for(kind)[1]) == Match.STATED


def _check_stated_columns(table: Table, options: Options) -> None:
    for position in options.stated_labels():
        if not 0 <= position < table.width:
            raise InputError(
                f"columns names column {position + 1}, but the table has {table.width}. Correct it."
            )


def _check_breaks(labelled: list[Labelled]) -> None:
    """Text in the midst of a table must not cut it short."""
    for before, after in pairwise(labelled):
        own_header = sum(map(bool, after.header.labels)) > 1
        same_shape = before.table.filled == after.table.filled or len(after.table.above) == 1
        small = min(len(before.table.lines), len(after.table.lines)) < 3
        if own_header or not same_shape or (small and len(after.table.above) > 2):
            continue
        if after.table.labels and after.table.labels != before.table.labels:
            continue
        line = next(line for line in after.table.above if not is_comment(line.text))
        raise _damage(line, after.table) or InputError(
            f"{line} is not a row of numbers. Correct it, or put # at its start. If it parts two "
            f"tables, choose one with {option('table', 1)}."
        )


def _check_edges(labelled: Labelled, name: str) -> None:
    """A damaged first or last row must not pass for a title or a footer."""
    table, header = labelled.table, labelled.header
    if table.uneven and (table.dialect.separator == " " or not header.labels):
        raise InputError(
            f"line {table.uneven} has a different number of cells from line {table.lines[0]}. "
            "Fill each gap with NaN, or remove the row."
        )
    under_header = [line for line in table.above if header.lines and line.number > header.lines[-1]]
    neighbours = table.above[-1:] if not header.lines else under_header
    for line in (*neighbours, *table.below[:1]):
        cells = [cell for cell in table.dialect.split(line.text) if cell]
        count = sum(map(table.dialect.holds_number, cells))
        if is_comment(line.text) or re.search("[:=]", line.text):
            continue
        if error := _damage(line, table):
            raise error
        is_row_count = cells == [str(len(table.lines))]
        if not is_row_count and (count > 1 or (count and len(cells) <= table.width)):
            warn(f"{name}: {line} was left out. If it is a row of the table, correct it.")


def _damage(line: Line, table: Table) -> InputError | None:
    """The error for a line that is shaped like a row, and has a number gone wrong in it."""
    cells = table.dialect.split(line.text)
    if len(cells) != table.width:
        return None
    cells = [cells[position] for position in table.filled]
    flawed = [cell for cell in cells if table.dialect.number(cell) is None]
    numeric = all(re.match(r"[-+(]?\d", cell) for cell in flawed) or len(flawed) < len(cells)
    if flawed and numeric and all(re.search(r"\d", cell) for cell in flawed):
        return not_a_number(Line(line.number, flawed[0]), table.dialect)
    return None


def _assume_usual_order(labelled: Labelled, kind: str, name: str) -> None:
    """With no header, take the columns in the order in which such tables are always written."""
    table = labelled.table
    roles = (KINDS[kind].along[0], *KINDS[kind].holds[0])
    if kind == "optics" and np.nanmax(table.numbers[:, table.filled[1:]]) < _LARGEST_INDEX:
        roles = ("wavelength", "n", "k")
    first = table.numbers[:, table.filled[0]]
    steps = np.diff(first[~np.isnan(first)])
    if len(roles) != len(table.filled) or not ((steps >= 0).all() or (steps <= 0).all()):
        return
    for position, role in zip(table.filled, roles, strict=True):
        labelled.columns.append(Column(position, "", Meaning(role, Match.PART), "its place"))
    warn(
        f"{name} has no header that is known, so its columns were taken as {', '.join(roles)}. "
        f"To confirm or correct that, add {option('columns', ', '.join(roles))}."
    )


def _unrecognised(labelled: Labelled, kinds: Sequence[str]) -> InputError:
    table = labelled.table
    any_kind = len(kinds) == len(KINDS)
    wanted = "any known table" if any_kind else " or ".join(KINDS[kind].title for kind in kinds)
    if other := next((kind for kind in KINDS if _is(labelled, kind)), None):
        cause = f"it holds {KINDS[other].title}, not {wanted}. If that is wrong, name"
    elif labelled.header.labels:
        found = ", ".join(repr(labelled.header.labels[i][:40]) for i in table.filled[:12])
        cause = f"its columns of plain numbers ({found}) are not those of {wanted}. Name"
    else:
        cause = f"no header says what each of its {len(table.filled)} columns holds. Name"
    if "optics" in kinds and (not any_kind or np.nanmin(table.numbers[:, table.filled[0]]) > 0):
        example = "wavelength, k"
    else:
        usual = KINDS["iv" if "iv" in kinds else kinds[0]]
        example = ", ".join((usual.along[0], *usual.holds[0]))
    groups = (roles for kind in kinds for roles in (KINDS[kind].along, *KINDS[kind].holds))
    names = ", ".join(dict.fromkeys(role for roles in groups for role in roles))
    return InputError(
        f"{cause} the columns in order, as in {option('columns', example)}. "
        f"The names are {names}, and - skips a column."
    )
