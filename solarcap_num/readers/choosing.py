"""Choosing among a file's tables, and making sure that no rows are lost around them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError, warn
from solarcap_num.readers.columns import Column, Labelled, label
from solarcap_num.readers.conditions import mark_footers, stated_bias
from solarcap_num.readers.dialect import is_comment, no_table
from solarcap_num.readers.guessing import is_polar, unrecognised
from solarcap_num.readers.headers import misfit_header
from solarcap_num.readers.labels import Match, Meaning
from solarcap_num.readers.options import Options
from solarcap_num.readers.tables import Line, Table, not_a_number
from solarcap_num.readers.unsupported import refuse_unsupported
from solarcap_num.readers.vocabulary import KINDS

MOST_TABLES = 200
_LARGEST_INDEX = 100  # neither n nor k is larger, so such a column is α


def choose(
    tables: list[Table], kinds: Sequence[str], options: Options, name: str
) -> tuple[str, list[Labelled], InputError]:
    """The kind of the file, its tables of that kind, and the error if those do not go together.

    There are several only for n above k, and for the sweeps of an impedance.
    """
    tables = [part for table in tables if table.filled for part in _sweeps(table, options)]
    if len(tables) > MOST_TABLES:
        raise InputError(
            f"text breaks it into over {MOST_TABLES} tables, first at {tables[0].below[0]}. "
            "Keep one table."
        )
    sizeable = [table for table in tables if len(table.lines) > 1 and len(table.filled) > 1]
    mark_footers(sizeable)
    if options.table:
        if options.table > len(sizeable):
            raise InputError(f"it has no table {options.table}. Give 1 to {len(sizeable)}.")
        tables = sizeable = [sizeable[options.table - 1]]
    if not sizeable:
        raise no_table()
    largest = max(sizeable, key=lambda table: len(table.lines))
    _check_stated_columns(largest, options)
    labelled = [label(table, options) for table in tables]
    _check_breaks(labelled)
    labelled = [each for each in labelled if each.table in sizeable]
    main = next(each for each in labelled if each.table is largest)
    if not any(is_of_kind(each, kind) for each in labelled if each is not main for kind in kinds):
        refuse_unsupported(main, [kind for kind in KINDS if is_of_kind(main, kind)], name)
    if not (main.header.labels or options.columns) and (error := misfit_header(largest)):
        raise error
    # Where either would do, a curve with no name is a quantum efficiency and not a reflectance.
    likely = [kind for kind in kinds if kind != "reflectance" or "qe" not in kinds]
    if not main.columns and len(likely) == 1:
        _assume_usual_order(main, likely[0], name)
    elif (
        main.stated and not main.header.labels and not any(is_of_kind(main, kind) for kind in kinds)
    ):
        begun = [kind for kind in likely if _usual_order(main, kind)]
        if len(begun) == 1:
            _assume_usual_order(main, begun[0], name)

    of_kind = {kind: [each for each in labelled if is_of_kind(each, kind)] for kind in kinds}
    fitting = [kind for kind in kinds if of_kind[kind]]
    if not fitting:
        raise unrecognised(
            main, kinds, next((kind for kind in KINDS if is_of_kind(main, kind)), None)
        )
    if {"impedance", "cv"} <= {*fitting} and _sweeps_voltage(of_kind["impedance"][0]):
        fitting.sort(key=lambda kind: kind != "cv")
    kind = next((kind for kind in fitting if _is_stated(of_kind[kind][0], kind)), fitting[0])
    chosen = of_kind[kind]
    held = sorted(each.roles_for(kind)[1] for each in chosen)
    is_n_and_k = held in (["k", "n"], ["alpha", "n"])
    starts = ", ".join(str(each.table.lines[0]) for each in chosen[:8])
    each_table = option("table", *(sizeable.index(each.table) + 1 for each in chosen))
    too_many = InputError(
        f"it holds {len(chosen)} tables, from lines {starts}. Choose one with " + each_table + "."
    )
    if len(chosen) > 1 and not (kind in ("impedance", "cf") or is_n_and_k):
        raise too_many
    for each in chosen:
        refuse_unsupported(each, [kind for kind in KINDS if is_of_kind(each, kind)], name)
        _check_edges(each, name)
    for each in labelled:
        if len(each.table.lines) > 2 and not any(is_of_kind(each, other) for other in KINDS):
            first, last = each.table.lines[[0, -1]]
            warn(
                f"{name}: the numbers in lines {first} to {last} were left out. Check their header."
            )
    return kind, chosen, too_many


def _sweeps(table: Table, options: Options) -> list[Table]:
    """An impedance table, cut at each comment that gives a bias, unless a column gives it."""
    cuts = {line: text for line, text in table.comments.items() if stated_bias(text)}
    if not cuts:
        return [table]
    labelled = label(table, options)
    if not is_of_kind(labelled, "impedance") or labelled.match("voltage") >= Match.WHOLE:
        return [table]
    edges = [0, *np.searchsorted(table.lines, list(cuts)), len(table.lines)]
    if np.diff(edges).min() < 2:
        raise InputError("a comment gives a bias to a single row. Put the biases in a column.")
    texts = [table.above, *cuts.values(), table.below]
    return [
        replace(
            table,
            numbers=table.numbers[start:stop],
            lines=table.lines[start:stop],
            above=above,
            below=below,
            whole=table,
        )
        for (start, stop), (above, below) in zip(pairwise(edges), pairwise(texts), strict=True)
    ]


def is_of_kind(labelled: Labelled, kind: str) -> bool:
    roles = labelled.roles_for(kind)
    if kind == "cf" and roles and (is_of_kind(labelled, "impedance") or is_of_kind(labelled, "cv")):
        return False
    if kind in ("impedance", "cf") and roles:  # a C–V sweep may log its one frequency too
        return np.unique(_frequencies(labelled)).size > 1
    if kind in ("iv", "cv") and roles and labelled.match("frequency") and not labelled.stated:
        places = [c.position for c in labelled.columns if c.meaning.role == "voltage"]
        steady = np.unique(labelled.table.numbers[:, places], axis=0).shape[0] == 1
        frequency = _frequencies(labelled)
        count = np.unique(frequency).size
        is_swept = count == len(frequency) > 4 and frequency.max() > 2 * frequency.min()
        return not ((steady and count > 1) or (kind == "cv" and is_swept))  # that is a spectrum
    return bool(roles)


def _sweeps_voltage(labelled: Labelled) -> bool:
    """Whether an LCR meter's rows are C–V sweeps at a few frequencies, and not spectra."""
    if labelled.roles_for("impedance")[1] not in ("capacitance", "cs"):
        return False
    return bool(np.mean(np.diff(_frequencies(labelled)) == 0) >= 0.5)


def _frequencies(labelled: Labelled) -> np.ndarray:
    columns = [c for c in labelled.columns if c.meaning.role == "frequency"]
    frequency = labelled.table.numbers[:, max(columns, key=lambda c: c.meaning.match).position]
    return frequency[np.abs(frequency) > 0]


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
        # A damaged row may pass for a header by a word in it, such as the n of a doping's type.
        heading = [line for line in after.table.above if line.number in after.header.lines]
        is_damaged = any(_damage(line, after.table) for line in heading)
        own_header = sum(map(bool, after.header.labels)) > 1 and not is_damaged
        same_shape = before.table.filled == after.table.filled or len(after.table.above) == 1
        small = min(len(before.table.lines), len(after.table.lines)) < 3
        if own_header or not same_shape or (small and len(after.table.above) > 2):
            continue
        if after.table.whole and after.table.whole is before.table.whole:
            continue
        if after.table.labels and after.table.labels != before.table.labels:
            continue
        line = next(line for line in after.table.above if not is_comment(line.text))
        raise _damage(line, after.table) or InputError(
            f"{line} is not a row of numbers. Correct it, or put # at its start. If it parts two "
            f"tables, choose one with " + option("table", 1, 2) + "."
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


def _usual_order(labelled: Labelled, kind: str) -> dict[int, str]:
    """Each column's role, in the order in which such tables are always written, if they fit it."""
    table = labelled.table
    along = next((role for role in KINDS[kind].along if labelled.match(role)), KINDS[kind].along[0])
    held = next((h for h in KINDS[kind].holds if any(map(labelled.match, h))), KINDS[kind].holds[0])
    if kind == "optics" and np.nanmax(table.numbers[:, table.filled[1:]]) < _LARGEST_INDEX:
        held = held if held != ("alpha",) or labelled.match("alpha") else ("n", "k")
    if kind == "impedance" and not any(map(labelled.match, held)) and is_polar(table):
        held = ("modulus", "phase")
    first = table.numbers[:, table.filled[0]]
    steps = np.diff(first[~np.isnan(first)])
    if len(held) + 1 != len(table.filled) or not ((steps >= 0).all() or (steps <= 0).all()):
        return {}
    roles = dict(zip(table.filled, (along, *held), strict=True))
    agreed = {c.position for c in labelled.columns if roles[c.position] == c.meaning.role}
    return roles if agreed == labelled.stated.keys() else {}


def _assume_usual_order(labelled: Labelled, kind: str, name: str) -> None:
    if not (roles := _usual_order(labelled, kind)):
        return
    unnamed = {i: role for i, role in roles.items() if i not in labelled.stated}
    for position, role in unnamed.items():
        labelled.columns.append(Column(position, "", Meaning(role, Match.PART), "its place"))
    order = ", ".join(roles.values())
    in_order = not labelled.stated and list(roles) == list(range(len(roles)))
    offer = option("columns", order) if in_order else labelled.hint(unnamed)
    warn(
        f"{name} has no header that is known, so its columns were taken as {order}. To confirm or "
        f"correct that, add " + offer + "."
    )
