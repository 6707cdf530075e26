"""Which one of several columns has a role. Where that is not sure, the user is asked."""

import re

import numpy as np

from solarcap_num.checks import FINITE
from solarcap_num.readers.columns import Column, Labelled
from solarcap_num.readers.labels import Match, has_wrong_unit, is_derived, names_other_unit
from solarcap_num.readers.units import fold
from solarcap_num.readers.vocabulary import BYSTANDERS, NAMED_SPECTRA, ROLES

_LIKE_SIZE = 5  # the factor within which the peaks of two curves of one quantity are taken to lie


def value_column(labelled: Labelled, role: str) -> tuple[Column, str | None]:
    """The column of values with this role, and any warning of another that could be it."""
    column = labelled.column(role)
    if column.meaning.match == Match.STATED or labelled.table.headings:
        return column, None
    known = {c.position: c for c in labelled.columns if c.meaning.role == role}
    weaker = [c for c in known.values() if c.meaning.match < column.meaning.match]
    unknown = [c for c in _unknown(labelled, role) if _is_of_like_size(labelled, c, column)]
    rivals = [
        c
        for c in (*weaker, *unknown)
        if not has_wrong_unit(c.meaning)
        and _varies(labelled, c)
        and not labelled.are_one([column, c])
    ]
    if not rivals:
        return column, None
    exact = column.meaning.match == Match.WHOLE and not re.match(NAMED_SPECTRA, fold(column.label))
    if not exact or any(rival.meaning.match > Match.UNIT_ONLY for rival in rivals):
        raise labelled.undecided([column, *rivals], role)
    return column, (
        f"{column} was taken as the {role}, but {rivals[0]} could be it too. To confirm that, add "
        f"{labelled.hint({column.position: role})}, or give the other's number there."
    )


def axis_column(labelled: Labelled, role: str, values: Column, held: set[str]) -> Column:
    """The abscissa that goes with `values`, where curves of the `held` roles stand side by side."""
    axes = [c for c in labelled.columns if c.meaning.role == role and c.position != values.position]
    axes = [c for c in axes if not has_wrong_unit(c.meaning)] or axes
    if stated := [c for c in axes if c.meaning.match == Match.STATED]:
        axes = stated
    elif len(axes) > 1:
        axes = [c for c in axes if _varies(labelled, c)] or axes
    if not axes:
        return labelled.column(role)
    places = {c.position for c in axes}
    curves = {c.position for c in labelled.columns if c.meaning.role in held} - places
    unknown = {c.position: c for c in _unknown(labelled, role)}
    # Curves are parted at each axis that follows values, or that is followed by them.
    backward = min(curves) < min(places) and max(curves) < max(places)
    blocks: list[list[Column]] = [[]]
    own, follows_values = 0, False
    for position in labelled.table.filled[:: -1 if backward else 1]:
        if position in places:
            blocks += [[]] * (follows_values and bool(blocks[-1]))
            blocks[-1].append(next(c for c in axes if c.position == position))
            follows_values = False
        elif position in curves or position in unknown or position in labelled.stated:
            follows_values = True
        if position == values.position:
            own = len(blocks) - 1
    column = labelled.best(blocks[own], role, near=values.position)
    beside = unknown.get(values.position - 1)
    if beside and not stated and _is_sorted(labelled, beside):
        low, high = sorted((column.position, values.position))
        if any(low < other < high or other == column.position + 1 > high for other in curves):
            raise labelled.undecided([beside, column], role, likeliest=beside)
    return column


def _unknown(labelled: Labelled, role: str) -> list[Column]:
    """The columns of which nothing is known that would keep them from having this role."""
    if labelled.table.headings:
        return []
    known = {c.position for c in labelled.columns if c.meaning.match > Match.UNIT_ONLY}
    known |= {c.position for c in labelled.columns if c.meaning.role == role}
    columns = [labelled.as_role(i, role) for i in labelled.table.filled if i not in known]
    return [
        c
        for c in columns
        if c.position not in labelled.stated
        and not (is_derived(c.label) or re.search(BYSTANDERS, fold(c.label)))
        and not names_other_unit(c.label, role)
        and labelled.header.labels
    ]


def _numbers(labelled: Labelled, column: Column) -> np.ndarray:
    values = labelled.table.numbers[:, column.position]
    return values[~np.isnan(values)]


def _varies(labelled: Labelled, column: Column) -> bool:
    """Whether it is more than a setting, or a count of the rows."""
    values = _numbers(labelled, column)
    counts = not column.meaning.unit and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(np.ptp(values)) and not counts


def _is_sorted(labelled: Labelled, column: Column) -> bool:
    steps = np.diff(_numbers(labelled, column))
    return _varies(labelled, column) and bool((steps > 0).all() or (steps < 0).all())


def _is_of_like_size(labelled: Labelled, one: Column, other: Column) -> bool:
    if np.mean(_numbers(labelled, one) < 0) > 0.1 and ROLES[one.meaning.role].allowed != FINITE:
        return False
    low, high = sorted(np.abs(_numbers(labelled, column)).max() for column in (one, other))
    return bool(high <= _LIKE_SIZE * low)
