"""A file as it is being read: its columns in the package's units, and every decision on the way."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarcap_num.constants import CHARGE, PHOTON_ENERGY_NM
from solarcap_num.errors import InputError, located, warn
from solarcap_num.readers.choosing import choose
from solarcap_num.readers.columns import FROM_FORMAT, FROM_HEADER, Column, Labelled
from solarcap_num.readers.formats import Document, open_document
from solarcap_num.readers.inference import STRONGEST_ABSORPTION, Inference, infer_unit
from solarcap_num.readers.labels import Match, conversion
from solarcap_num.readers.options import Options, option
from solarcap_num.readers.tables import not_a_number
from solarcap_num.readers.text import check_path
from solarcap_num.readers.units import parse_unit
from solarcap_num.readers.vocabulary import ROLES

EV_NM = PHOTON_ENERGY_NM / CHARGE
_COMMENTS_READ = 20


class Series(NamedTuple):
    """A column's numbers in `unit`. The file has them in `given`, which is known from `source`."""

    column: Column
    values: np.ndarray
    lines: np.ndarray
    unit: str
    given: str
    source: str

    @property
    def role(self) -> str:
        return self.column.meaning.role

    @property
    def wavelength(self) -> np.ndarray:
        """A column of wavelengths or of photon energies, in nm."""
        return EV_NM / self.values if self.role == "energy" else self.values


@dataclass
class Reading:
    """`used` and `notes` grow as columns are taken, and are what `solarcap inspect` shows."""

    path: Path
    document: Document
    kind: str
    tables: list[Labelled]
    used: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumed: dict[Column, str] = field(default_factory=dict)

    def warn(self, message: str) -> None:
        warn(f"{self.path.name}: {message}")

    def take(
        self, labelled: Labelled, roles: Sequence[str], known: dict[str, str] | None = None
    ) -> list[Series]:
        """The columns with these roles, over the rows that have them all. The abscissa is first.

        `known` gives the units that other columns have settled, for roles that have none written.
        """
        table = labelled.table
        held = [labelled.column(role) for role in roles[1:]]
        columns = [labelled.column(roles[0], left_of=held[0].position), *held]
        for column in columns:
            if column.position in table.flaws:
                raise not_a_number(table.flaws[column.position], table.dialect)
        numbers = table.numbers[:, [column.position for column in columns]]
        gaps = np.isnan(numbers)
        whole = ~gaps.any(axis=1)
        if whole.sum() < 2:
            raise InputError(f"fewer than two rows have {' and '.join(roles)}. Check the file.")
        if not whole.all():
            self.warn(
                f"{(~whole).sum():,} of {len(whole):,} rows were left out for want of a number, "
                f"the first at line {table.lines[~whole][0]}, in {columns[gaps[~whole][0].argmax()]}."
            )
        taken = [
            self.convert(column, values, table.lines[whole], (known or {}).get(column.meaning.role))
            for column, values in zip(columns, numbers[whole].T, strict=True)
        ]
        self.used += taken
        return taken

    def convert(
        self, column: Column, values: np.ndarray, lines: np.ndarray, known: str | None = None
    ) -> Series:
        """A column's `values` in the package's unit, checked against what its role allows."""
        role, match, given, negated = column.meaning
        source = column.source
        if role == "alpha" and source == FROM_FORMAT and given == "1/cm":
            given = None if values.max() > STRONGEST_ABSORPTION else given  # SCAPS, uncommented
        if given is None and known is not None:
            given, source = known, "the other columns"
        if given is None:
            inference = infer_unit(role, column.label, values, named=source != "its place")
            if role == "alpha" and len(mentioned := self._mentioned_units(role)) == 1:
                inference = Inference(mentioned)
            if not inference.usable:
                raise _no_unit(column, values, inference)
            given, source = inference.units[0], "its values" if inference.certain else "assumed"
        if role == "sigma":
            factor, unit = 1.0, given
        elif found := conversion(role, given):
            factor, unit = found
        else:
            raise _wrong_unit(column, given)
        with np.errstate(over="ignore"):
            series = Series(
                column, values * (-factor if negated else factor), lines, unit, given, source
            )
        if (bad := ~ROLES[role].allowed.holds(series.values)).any():
            raise InputError(
                f"line {lines[bad][0]}: the {role} must be {ROLES[role].allowed}, but is "
                f"{f'{series.values[bad][0]:g} {unit}'.strip()}. Correct or remove that row."
            )
        if given == "%" and source == FROM_HEADER and role != "sigma" and np.abs(values).max() <= 1:
            raise InputError(  # a spreadsheet keeps 0.35 in a cell that shows 35 %
                f"{column} is headed %, but never passes 1. If it holds fractions, add "
                f"{option('columns', _entry(column, 'fraction'))}. If not, give (%) there."
            )
        is_bare_unit = parse_unit(column.label) is not None
        if source == "assumed" or (match == Match.UNIT_ONLY and not is_bare_unit):
            self.assumed[column] = given
        return series

    def _mentioned_units(self, role: str) -> tuple[str, ...]:
        """The different units of this role that the last comments above the table speak of."""
        text = " ".join(line.text[:200] for line in self.tables[0].table.above[-_COMMENTS_READ:])
        words = (word.rstrip(".") for word in re.split(r"[\s,;:=()\[\]]+", text))
        return tuple({found: word for word in words if (found := conversion(role, word))}.values())

    def warn_of_assumptions(self) -> None:
        if self.assumed:
            pairs = self.assumed.items()
            taken = " and ".join(f"{c} is the {c.meaning.role} in {unit}" for c, unit in pairs)
            stated = ", ".join(_entry(column, unit) for column, unit in pairs)
            self.warn(
                f"the file does not say, so it was assumed that {taken}. To confirm or correct that, "
                f"add {option('columns', stated)}."
            )


@contextmanager
def reading(path: str | PathLike[str], kinds: Sequence[str], options: Options) -> Iterator[Reading]:
    """Open a file as one of `kinds`. Any InputError inside is given the file's name."""
    file = check_path(path)
    document = open_document(file, options)
    with located(str(file)):
        opened = Reading(file, document, *choose(document.tables, kinds, options, file.name))
        yield opened
    opened.warn_of_assumptions()


def _entry(column: Column, unit: str) -> str:
    sign = "-" if column.meaning.negated else ""
    return f"{column.position + 1}={sign}{column.meaning.role} ({unit or 'fraction'})"


def _no_unit(column: Column, values: np.ndarray, inference: Inference) -> InputError:
    return InputError(
        f"{column} has no unit, and its values, {values.min():g} to {values.max():g}, could be in "
        f"{' or '.join(inference.units)}. Give the unit in the header, or as in "
        f"{option('columns', _entry(column, inference.units[0]))}."
    )


def _wrong_unit(column: Column, given: str) -> InputError:
    role = column.meaning.role
    return InputError(
        f"{given!r} in {column} is not known for sure as a unit of {role}. Give one, as in "
        f"{option('columns', _entry(column, ROLES[role].units[0]))}."
    )
