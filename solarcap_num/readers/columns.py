"""Which table of a file, and which of its columns, hold what is wanted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarcap_num.errors import InputError, suggest
from solarcap_num.readers.headers import Header, find_header
from solarcap_num.readers.labels import Match, Meaning, has_wrong_unit, meanings
from solarcap_num.readers.options import Options, option
from solarcap_num.readers.tables import Table
from solarcap_num.readers.vocabulary import KINDS, ROLES

FROM_HEADER, FROM_FORMAT, FROM_OPTION = "the header", "the format", "the columns option"


class Column(NamedTuple):
    """A meaning that a column may have. `source` is where its unit, if any, came from."""

    position: int
    label: str
    meaning: Meaning
    source: str

    def __str__(self) -> str:
        return f"column {self.position + 1}" + (f" ({self.label!r})" if self.label else "")


@dataclass(eq=False)
class Labelled:
    """A table with every meaning that its columns may have."""

    table: Table
    header: Header
    columns: list[Column]

    def match(self, role: str) -> int:
        """How surely any column has this role, or 0."""
        return max((c.meaning.match for c in self.columns if c.meaning.role == role), default=0)

    def roles_for(self, kind: str) -> tuple[str, ...]:
        """The roles that best make the table one of this kind, the abscissa first, or none."""
        along = max(KINDS[kind].along, key=self.match)
        held = max(KINDS[kind].holds, key=lambda roles: min(map(self._sureness, roles)))
        roles = (along, *held)
        places = {c.position for c in self.columns if c.meaning.role in roles}
        return roles if all(map(self.match, roles)) and len(places) >= len(roles) else ()

    def _sureness(self, role: str) -> int:
        """`match`, with no preference for a whole name over part of one: α is as good as k."""
        match = self.match(role)
        return Match.PART if match == Match.WHOLE else match

    def column(self, role: str, left_of: int | None = None) -> Column:
        """The column with this role. Of several abscissas, it is the one just `left_of` the values."""
        rivals = [c for c in self.columns if c.meaning[:2] == (role, self.match(role))]
        rivals = [c for c in rivals if not has_wrong_unit(c.meaning)] or rivals
        first, numbers = rivals[0], self.table.numbers
        if len(rivals) == 1:
            return first
        if left_of is not None and len({c.label for c in rivals}) == 1:
            return next((c for c in reversed(rivals) if c.position < left_of), first)
        if _differ_only_in_unit(rivals, numbers):
            per_area = (c for c in rivals if "cm" in (c.meaning.unit or "").lower())
            return next(per_area, first)
        raise InputError(
            f"{' and '.join(map(str, rivals[:6]))} could each be the {role}. Choose one with "
            f"{option('columns', f'{first.position + 1}={role}')}."
        )


def _differ_only_in_unit(rivals: list[Column], numbers: np.ndarray) -> bool:
    """Whether the columns are one quantity in several units, such as I and J."""
    units = {column.meaning.unit for column in rivals} - {None}
    with np.errstate(all="ignore"):
        ratios = numbers[:, [c.position for c in rivals]] / numbers[:, [rivals[0].position]]
    ratios = ratios[np.isfinite(ratios).all(axis=1)]
    if len(units) < len(rivals) or not len(ratios):
        return False
    return np.allclose(ratios, np.median(ratios, axis=0), rtol=0.02, atol=0)


def label(table: Table, options: Options) -> Labelled:
    """What the option says of a column counts most, then the header, and then the format."""
    header = find_header(table)
    written, stated = dict(enumerate(header.labels)), options.stated_labels()
    implied = dict(enumerate(table.labels))
    columns = []
    for position in table.filled:
        name = written.get(position, "")
        sources = (
            (FROM_OPTION, _stated(stated[position]) if position in stated else ()),
            (FROM_HEADER, meanings(name)),
            (FROM_FORMAT, meanings(implied.get(position, ""))),
        )
        if stated.get(position) == "-":
            continue
        for meaning in next((found for _, found in sources if found), ()):
            with_units = (
                (source, other.unit)
                for source, found in sources
                for other in found
                if other.role == meaning.role and other.unit is not None
            )
            own = next(source for source, found in sources if found)
            source, unit = next(with_units, (own, None))
            if position in table.in_percent:
                source, unit = "its cells", "%"
            columns.append(Column(position, name, meaning._replace(unit=unit), source))
    return Labelled(table, header, columns)


def _stated(text: str) -> Sequence[Meaning]:
    found = [m for m in meanings(text) if m.match == Match.WHOLE]
    if not found and text != "-":
        name = re.split(r"[ (\[]", text)[0]
        raise InputError(f"columns: {text!r:.60} is not a known name. {suggest(name, ROLES)}")
    return [meaning._replace(match=Match.STATED) for meaning in found]
