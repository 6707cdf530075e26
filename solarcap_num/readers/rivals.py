"""Which one of several columns has a role. Where that is not sure, the user is asked."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from solarcap_num.core.checks import FINITE
from solarcap_num.readers.columns import Column, Labelled
from solarcap_num.readers.labels import (
    Match,
    factor_in,
    has_wrong_unit,
    is_bare_unit,
    is_derived,
    names_other_unit,
)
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
        and not factor_in(c.label)
        and not _is_named_otherwise(labelled, c)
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
        + labelled.hint(*({c.position: role} for c in (column, *rivals)))
        + ", or give the other's number there."
    )


def axis_column(labelled: Labelled, roles: Sequence[str], values: Column, held: set[str]) -> Column:
    """The abscissa that goes with `values`, where curves of the `held` roles stand side by side.

    It has one of `roles`, and the first of them where there is a choice.
    """
    axes = [
        c for c in labelled.columns if c.meaning.role in roles and c.position != values.position
    ]
    axes = [c for c in axes if not has_wrong_unit(c.meaning)] or axes
    stated = [c for c in axes if c.meaning.match == Match.STATED]
    axes = stated or [c for c in axes if len(axes) == 1 or _varies(labelled, c)] or axes
    if not axes:
        return labelled.column(roles[0])
    places = {c.position for c in axes}
    curves = {c.position for c in labelled.columns if c.meaning.role in held} - places
    unknown = {c.position: c for c in _unknown(labelled, roles[0])}
    picked = values.meaning.match == Match.STATED  # so other curves may have no known name either
    paired = _own_axes(
        places, {*labelled.table.filled} - places if picked else curves, values.position
    )
    role = next(r for r in roles if any(c.meaning.role == r and c.position in paired for c in axes))
    near = [c for c in axes if c.meaning.role == role and c.position in paired]
    column = labelled.best(near, role, near=values.position)
    surest = max(axes, key=lambda c: c.meaning.match)
    by_unit_alone = column.meaning.match == Match.UNIT_ONLY and not is_bare_unit(column.label)
    if by_unit_alone and surest.meaning.match > Match.UNIT_ONLY and surest.position not in paired:
        raise labelled.undecided([column, surest], role, column if picked else surest)
    beside = unknown.get(values.position - 1)
    if beside and not stated and _is_sorted(labelled, beside):
        low, high = sorted((column.position, values.position))
        if any(low < other < high or other == column.position + 1 > high for other in curves):
            raise labelled.undecided([beside, column], role, likeliest=beside)
    return column


def _own_axes(axes: set[int], curves: set[int], values: int) -> list[int]:
    """The run of axes before the column `values`, or after it where curves precede their axes."""
    curves = curves | {values}
    backward = min(curves) < min(axes) and max(curves) < max(axes)
    order = sorted(axes | curves, reverse=backward)
    runs = [list(run) for is_axis, run in groupby(order, axes.__contains__) if is_axis]
    if len(runs) > 1 and order[-1] in axes:  # these have no curve of their own
        last = runs.pop()
        runs = [run + last for run in runs]
    earlier = order[: order.index(values)]
    return next((run for run in reversed(runs) if run[0] in earlier), runs[0])


def _unknown(labelled: Labelled, role: str) -> list[Column]:
    """The columns of which nothing is known that would keep them from having this role."""
    if labelled.table.headings:
        return []
    # A depth may be called x or y, as anything may.
    known = {c.position for c in labelled.columns if c.meaning.role != "depth" or role == "depth"}
    columns = [labelled.as_role(i, role) for i in labelled.table.filled if i not in known]
    return [
        c
        for c in columns
        if c.position not in labelled.stated
        and not (is_derived(c.label) or re.search(BYSTANDERS, fold(c.label)))
        and not names_other_unit(c.label, role)
        and labelled.header.labels
    ]


def _is_named_otherwise(labelled: Labelled, column: Column) -> bool:
    """Whether only its unit suits the role, and its name is that of another, as |Z| is beside Z'."""
    matches = [c.meaning.match for c in labelled.columns if c.position == column.position]
    return column.meaning.match == Match.UNIT_ONLY and Match.WHOLE in matches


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
