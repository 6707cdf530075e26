"""Which table of a file, and which of its columns, hold what is wanted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarcap_num.core.doubts import Doubt, option
from solarcap_num.core.errors import InputError, suggest
from solarcap_num.readers.headers import Header, find_header
from solarcap_num.readers.labels import Match, Meaning, has_wrong_unit, meanings, unit_in
from solarcap_num.readers.options import Options, columns_text
from solarcap_num.readers.tables import Table
from solarcap_num.readers.vocabulary import KINDS, ROLES

FROM_HEADER, FROM_FORMAT, FROM_OPTION = "the header", "the format", "the columns option"
FROM_CELLS = "its cells"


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
    """A table with every meaning that its columns may have, and the labels that were `stated`."""

    table: Table
    header: Header
    columns: list[Column]
    stated: dict[int, str]

    def hint(self, *candidates: Mapping[int, str]) -> Doubt:
        """An offer of each set of labels. It repeats those already given, since it replaces them."""
        return option("columns", *(columns_text({**self.stated, **each}) for each in candidates))

    def as_role(self, position: int, role: str) -> Column:
        """A column, as if nothing but its place gave it this role."""
        name = dict(enumerate(self.header.labels)).get(position, "")
        return Column(position, name, Meaning(role, Match.UNIT_ONLY), "its place")

    def match(self, role: str) -> int:
        """How surely any column has this role, or 0."""
        return max((c.meaning.match for c in self.columns if c.meaning.role == role), default=0)

    def roles_for(self, kind: str) -> tuple[str, ...]:
        """The roles that best make the table one of this kind, the abscissa first, or none."""
        along = max(KINDS[kind].along, key=self.match)
        held = max(KINDS[kind].holds, key=self._sureness)
        roles = (along, *held)
        places = {c.position for c in self.columns if c.meaning.role in roles}
        return roles if all(map(self.match, roles)) and len(places) >= len(roles) else ()

    def _sureness(self, roles: Sequence[str]) -> tuple[int, bool]:
        """The least `match`, where part of a name is as good as a whole one: α is as good as k."""
        matches = [self.match(role) for role in roles]
        least = Match.PART if min(matches) == Match.WHOLE else min(matches)
        return least, Match.STATED in matches

    def column(self, role: str) -> Column:
        """The column that has this role most surely."""
        return self.best([c for c in self.columns if c.meaning.role == role], role)

    def best(self, rivals: Sequence[Column], role: str, near: int | None = None) -> Column:
        """The surest of `rivals`. Of abscissas with one label, it is the one `near` the values."""
        every, surest = rivals, max(c.meaning.match for c in rivals)
        rivals = [c for c in every if c.meaning.match == surest]
        rivals = [c for c in rivals if not has_wrong_unit(c.meaning)] or rivals
        if len(rivals) == 1:
            return rivals[0]
        if near is not None and len({c.label for c in rivals}) == 1:
            return next((c for c in reversed(rivals) if c.position < near), rivals[0])
        if _differ_only_in_unit(rivals, self.table.numbers):
            return next((c for c in rivals if "cm" in (c.meaning.unit or "").lower()), rivals[0])
        raise self.undecided(rivals if surest == Match.STATED else every, role)

    def are_one(self, columns: list[Column]) -> bool:
        """Whether two columns hold the same numbers, or one quantity in two units."""
        first, second = self.table.numbers[:, [c.position for c in columns]].T
        same = np.array_equal(first, second, equal_nan=True)
        return same or _differ_only_in_unit(columns, self.table.numbers)

    def undecided(
        self, rivals: Sequence[Column], role: str, likeliest: Column | None = None
    ) -> InputError:
        """The error that asks which of `rivals` has the role."""
        on_earth = (c for c in rivals if re.search(r"global|1\W?5 ?g", c.label, re.I))
        chosen = [i for i, text in self.stated.items() if text != "-"]

        def sure_and_near(column: Column) -> tuple[int, float]:
            """Of curves side by side, the one with a stated column is meant, mostly to its right."""
            gaps = (abs(column.position - i - 0.25) for i in chosen)
            return column.meaning.match, -min(gaps, default=0)

        example = likeliest or next(on_earth, max(rivals, key=sure_and_near))
        skipped = {c.position: "-" for c in rivals if c.position in self.stated}
        candidates = (
            skipped | {c.position: self.stated.get(c.position, c.meaning.signed_role)}
            for c in (example, *sorted(rivals))
        )
        return InputError(
            f"{' and '.join(map(str, sorted(rivals)[:6]))} could each be the {role}. Choose one by "
            f"its number, as in " + self.hint(*candidates) + "."
        )


def _differ_only_in_unit(rivals: Sequence[Column], numbers: np.ndarray) -> bool:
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
            (FROM_HEADER, () if table.headings else meanings(name)),
            (FROM_FORMAT, meanings(implied.get(position, ""))),
            (FROM_CELLS, () if name else meanings(table.cell_units.get(position, ""))),
        )
        if stated.get(position) == "-":
            continue
        first_source, possible = next((pair for pair in sources if pair[1]), ("", ()))
        for meaning in possible:
            with_units = (
                (source, other.unit)
                for source, readings in sources
                for other in readings
                if other.role == meaning.role and other.unit is not None
            )
            source, unit = next(with_units, (first_source, None))
            if (
                unit is None
                and first_source == FROM_OPTION
                and (unit := unit_in(name, meaning.role))
            ):
                source = FROM_HEADER
            if position in table.cell_units:
                source, unit = FROM_CELLS, table.cell_units[position]
            columns.append(Column(position, name, meaning._replace(unit=unit), source))
    return Labelled(table, header, columns, stated)


def _stated(text: str) -> Sequence[Meaning]:
    whole = [m for m in meanings(text) if m.match == Match.WHOLE]
    if not whole and text != "-":
        name = re.split(r"[ (\[]", text)[0]
        raise InputError(f"columns: {text!r:.60} is not a known name. {suggest(name, ROLES)}")
    return [meaning._replace(match=Match.STATED) for meaning in whole]
