"""A file as it is being read: its columns in the package's units, and every decision on the way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from typing import NamedTuple

import numpy as np

from solarcap_num.core.constants import CHARGE, PHOTON_ENERGY_NM
from solarcap_num.core.doubts import Doubt, option
from solarcap_num.core.errors import InputError, collected_warnings, located, warn
from solarcap_num.readers.annotations import padding_rows
from solarcap_num.readers.choosing import choose
from solarcap_num.readers.columns import (
    FROM_CELLS,
    FROM_FORMAT,
    FROM_HEADER,
    FROM_OPTION,
    Column,
    Labelled,
)
from solarcap_num.readers.formats import Document, open_documents
from solarcap_num.readers.inference import STRONGEST_ABSORPTION, Inference, infer_unit
from solarcap_num.readers.labels import (
    Match,
    conversion,
    factor_in,
    is_bare_unit,
    is_negated,
    unit_in,
)
from solarcap_num.readers.options import Options
from solarcap_num.readers.rivals import axis_column, value_column
from solarcap_num.readers.tables import not_a_number
from solarcap_num.readers.text import check_path, readable
from solarcap_num.readers.units import fold, parse_unit
from solarcap_num.readers.unsupported import UnsupportedMeasurement
from solarcap_num.readers.vocabulary import KINDS, ROLES

EV_NM = PHOTON_ENERGY_NM / CHARGE
_ARBITRARY = r"a\.? ?u\b|u\.? ?a\b|arb|counts?|cps|norm|rel"
_COMMENTS_READ = 20
_TOLD_IN_COMMENTS = ("alpha", "irradiance", "generation")  # whose units no plain word looks like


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

    @property
    def hertz(self) -> np.ndarray:
        """A column of frequencies or of angular frequencies, in Hz."""
        return self.values / (2 * np.pi if self.unit == "rad/s" else 1)


@dataclass
class Reading:
    """`used` and `notes` grow as columns are taken, and are what `solarcap inspect` shows.

    `too_many` is the error to raise if its tables turn out not to be one measurement.
    """

    name: str
    document: Document
    kind: str
    tables: list[Labelled]
    too_many: InputError
    used: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumed: dict[Column, str] = field(default_factory=dict)
    other_units: list[dict[int, str]] = field(default_factory=list)
    warned: set[str] = field(default_factory=set)
    used_as_text: set[int] = field(default_factory=set)

    def warn(self, message: str) -> None:
        if message not in self.warned:  # each sheet may give the same one
            self.warned.add(message)
            warn(f"{self.name}: " + message)

    def hint(self, *candidates: Mapping[int, str]) -> Doubt:
        return self.tables[0].hint(*candidates)

    def take(
        self, labelled: Labelled, roles: Sequence[str], known: dict[str, str] | None = None
    ) -> list[Series]:
        """The columns with these roles, over the rows that have them all. The abscissa is first.

        `known` gives the units that other columns have settled, for roles that have none written.
        """
        table = labelled.table
        curves = {role for roles in KINDS[self.kind].holds for role in roles}
        held: list[Column] = []
        for role in roles[1:]:
            if role in curves:
                column, doubt = value_column(labelled, role)
                if doubt:
                    self.warn(doubt)
            elif role == "sigma":
                column = labelled.column(role)
            else:
                column = axis_column(labelled, [role], held[0], curves)
            held.append(column)
        along = (roles[0], *KINDS[self.kind].along)
        columns = [axis_column(labelled, along, held[0], curves), *held]
        for column in columns:
            if column.position in table.flaws:
                raise not_a_number(table.flaws[column.position], table.dialect)
            self._check_heading(labelled, column)
        numbers = table.numbers[:, [column.position for column in columns]]
        gaps = np.isnan(numbers)
        # A row with none of them belongs to a longer curve beside this one, or was never measured.
        absent = gaps[:, : 1 + len(curves.intersection(roles))].all(axis=1)
        at_rest = (numbers[:, 0] == 0) & (roles[0] == "frequency")
        padding = padding_rows(numbers[:, :2]) & (roles[0] == "voltage")
        whole = ~(gaps.any(axis=1) | at_rest | padding)
        flawed = ~(whole | absent | at_rest | padding)
        of_sheet = f" of sheet {table.sheet!r}" if len(self.tables) > 1 and table.sheet else ""
        if whole.sum() < 2:
            raise InputError(f"fewer than two rows have {' and '.join(roles)}. Check the file.")
        if at_rest.any():
            self.warn(
                f"{at_rest.sum():,} rows at 0 Hz were left out, the first at line "
                f"{table.lines[at_rest][0]}{of_sheet}. They were logged while the cell was at rest."
            )
        if padding.any():
            self.warn(
                f"the zeros from line {table.lines[padding][0]} on were left out. They do not go "
                "on with the curve, and only fill up the table."
            )
        if flawed.any():
            self.warn(
                f"{flawed.sum():,} of {len(whole):,} rows were left out for want of a number, the "
                f"first at line {table.lines[flawed][0]}{of_sheet}, in "
                f"{columns[gaps[flawed][0].argmax()]}."
            )
        taken = [
            self.convert(column, values, table.lines[whole], (known or {}).get(column.meaning.role))
            for column, values in zip(columns, numbers[whole].T, strict=True)
        ]
        self.used += taken
        return taken

    def _check_heading(self, labelled: Labelled, column: Column) -> None:
        """A factor, a logarithm or a minus in the header must not be passed over."""
        role, _, unit, negated = column.meaning
        written = column._replace(label=labelled.as_role(column.position, role).label)
        heading = written.label
        unit_stated = column.source == FROM_OPTION and unit is not None
        if (factor := factor_in(heading)) and not (unit_stated or factor_in(f" {unit}")):
            values = labelled.table.numbers[:, column.position]
            unit = unit or unit_in(heading[: heading.find(")") + 1] or heading, role)
            unit = unit or infer_unit(role, heading, values[~np.isnan(values)], True).units[0]
            times, over = (
                f"{np.format_float_scientific(f, 9, trim='-')} {unit or 'fraction'}"
                for f in (factor, 1 / factor)
            )
            raise InputError(
                f"{written} has a factor, which may have been applied or be still to apply. To "
                f"multiply the numbers by {factor:g}, add "
                + self.hint(*_entries(column, times, over))
                + f". To "
                f"divide them, give ({over}) there."
            )
        if re.search(r"(?<![a-z])(?:log|lg|ln)(?![a-z])", fold(heading)):
            self.warn(
                f"{written} is headed as a logarithm, but its numbers were taken as the {role} "
                "itself. Convert the column, and correct its header."
            )
        stated = labelled.stated.get(column.position, "+")
        if is_negated(heading) and len(heading) > 1 and not (negated or stated.startswith("+")):
            self.warn(
                f"{written} is headed with a minus, which columns leaves out. To apply it, add "
                + self.hint(*({column.position: sign + stated} for sign in "-+"))
                + ". If the header is wrong, write + there."
            )

    @property
    def _is_against_energy(self) -> bool:
        return self.tables[0].roles_for(self.kind)[:1] == ("energy",)

    def _if_a_shape(self, column: Column) -> str:
        """Against energy a total is not enough, since the shape may be per eV or per nm."""
        if column.meaning.role != "irradiance" or self._is_against_energy:
            return ""
        return "If it is only a shape, give its total in W/m², as in " + option("total", 1000) + "."

    def convert(
        self, column: Column, values: np.ndarray, lines: np.ndarray, known: str | None = None
    ) -> Series:
        """A column's `values` in the package's unit, checked against what its role allows."""
        role, match, given, negated = column.meaning
        source = column.source
        if role == "alpha" and source == FROM_FORMAT and given == "1/cm":
            given = None if values.max() > STRONGEST_ABSORPTION else given  # SCAPS, uncommented
        if role == "irradiance" and known and (given is None or re.match(_ARBITRARY, given, re.I)):
            given, source = known, "the total"
        if given is None and known is not None:
            given, source = known, "the other columns"
        if given is None:
            inference = infer_unit(role, column.label, values, named=source != "its place")
            if role == "irradiance" and self._is_against_energy and not inference.usable:
                inference = Inference(("W/m2/eV", *inference.units), usable=False)
            if role in _TOLD_IN_COMMENTS and len(mentioned := self._mentioned_units(role)) == 1:
                inference = Inference(mentioned)
            if not inference.usable:
                raise self._no_unit(column, values, inference)
            given, source = inference.units[0], "its values" if inference.certain else "assumed"
            if not inference.certain:
                self.other_units += _entries(column, *inference.units[1:])
        if role == "sigma":
            factor, unit = 1.0, given
        elif converted := conversion(role, given):
            factor, unit = converted
        else:
            raise self._wrong_unit(column, values, given)
        with np.errstate(over="ignore"):
            series = Series(
                column, values * (-factor if negated else factor) + 0.0, lines, unit, given, source
            )
        if (bad := ~ROLES[role].allowed.holds(series.values)).any():
            raise InputError(
                f"line {lines[bad][0]}: the {role} must be {ROLES[role].allowed}, but is "
                f"{f'{series.values[bad][0]:g} {unit}'.strip()}. Correct or remove that row."
            )
        if given == "%" and source == FROM_HEADER and role != "sigma" and np.abs(values).max() <= 1:
            raise InputError(  # a spreadsheet keeps 0.35 in a cell that shows 35 %
                f"{column} is headed %, but never passes 1. If it holds fractions, add "
                + self.hint(*_entries(column, "fraction", "%"))
                + ". If not, give (%) there."
            )
        by_unit_alone = match == Match.UNIT_ONLY and source != FROM_CELLS
        if source == "assumed" or (by_unit_alone and not is_bare_unit(column.label)):
            self.assumed[column] = given
        return series

    def _mentioned_units(self, role: str) -> tuple[str, ...]:
        """The different units of this role that the last comments above the table speak of."""
        text = " ".join(line.text[:200] for line in self.tables[0].table.above[-_COMMENTS_READ:])
        words = (word.rstrip(".") for word in re.split(r"""[\s,;:=()\[\]"']+""", text))
        units = {converted: word for word in words if (converted := conversion(role, word))}
        return tuple(word for (_, unit), word in units.items() if unit != "W/m^2")  # a total

    def _no_unit(self, column: Column, values: np.ndarray, inference: Inference) -> InputError:
        shape = self._if_a_shape(column)
        return InputError(
            f"{column} has no unit, and its values, {values.min():g} to {values.max():g}, could be "
            f"in {' or '.join(inference.units)}. Give the unit in the header, or as in "
            + self.hint(*_entries(column, *inference.units))
            + (". " + shape if shape else ".")
        )

    def _wrong_unit(self, column: Column, values: np.ndarray, given: str) -> InputError:
        role = column.meaning.role
        respelt = re.sub(r"^[x×*]? ?10\^?\(?([-+]?\d+)\)?\W*?\s", r"1e\1 ", given)
        respelt = re.sub("(?i)mohm", "Mohm", re.sub("(?i)mhz", "MHz", respelt))
        respelt = respelt if conversion(role, respelt) else respelt.replace(" ", "")
        if conversion(role, respelt):
            remedy: str = "Give one, as in " + self.hint(*_entries(column, respelt)) + "."
        elif re.match(_ARBITRARY, given, re.I) and role == "irradiance":
            remedy = self._if_a_shape(column) or (
                "Say whether it is per eV or per nm, as in "
                + self.hint(*_entries(column, "W/m2/eV", "W/m2/nm"))
                + ", "
                "and scale it with the option total."
            )
        elif re.match(_ARBITRARY, given, re.I) or re.search(r"\d", given) or parse_unit(given):
            remedy = (
                f"Convert the column to {ROLES[role].units[0] or 'a fraction'}, and head it so."
            )
        else:  # a remark, in place of a unit
            likely = infer_unit(role, column.label, values, named=True).units
            remedy = "Give one, as in " + self.hint(*_entries(column, *likely)) + "."
        return InputError(
            f"{given!r} in {column} is not known for sure as a unit of {role}. " + remedy
        )

    def warn_of_assumptions(self) -> None:
        if self.assumed:
            pairs = self.assumed.items()
            taken = " and ".join(f"{c} is the {c.meaning.role} in {unit}" for c, unit in pairs)
            stated = {i: text for pair in pairs for i, text in _entries(*pair)[0].items()}
            others = [stated | entry for entry in self.other_units]
            self.warn(
                f"the file does not say, so it was assumed that {taken}. To confirm or correct that, "
                f"add " + self.hint(stated, *others) + "."
            )


@contextmanager
def reading(path: str | PathLike[str], kinds: Sequence[str], options: Options) -> Iterator[Reading]:
    """Open a file as one of `kinds`. Any InputError inside is given the file's name."""
    file = check_path(path)
    name = readable(file.name)
    documents = open_documents(file, options)
    with located(str(file)):
        if len(documents) > 1:
            opened = _of_sheets(name, documents, kinds, options)
        else:
            chosen = choose(documents[0].tables, kinds, options, name)
            opened = Reading(name, documents[0], *chosen)
        yield opened
    opened.warn_of_assumptions()


def _of_sheets(
    file: str, sheets: list[Document], kinds: Sequence[str], options: Options
) -> Reading:
    """Several sheets are read together only as the sweeps of one impedance."""
    names = [sheet.tables[0].sheet for sheet in sheets]
    read, refusals = {}, {}
    with collected_warnings() as messages:
        for name, sheet in zip(names, sheets, strict=True):
            try:
                read[name] = choose(sheet.tables, kinds, options, f"{file}, sheet {name!r}")
            except InputError as error:
                refusals[name] = error
    has_known_sheet = any(tables[0].header.labels for _, tables, _ in read.values())
    for name, refusal in refusals.items():
        if isinstance(refusal, UnsupportedMeasurement) and not has_known_sheet:
            raise UnsupportedMeasurement(f"sheet {name!r}: {refusal}")
    too_many = InputError(
        f"the sheets {', '.join(map(repr, names))} all hold numbers. Choose one with "
        + option("sheet", *(read or names))
        + ". Sweeps of impedance are joined only if "
        "each has its own bias, in a column or as a plain name such as '-0.5 V'."
    )
    sweeps = {name: tables for name, (kind, tables, _) in read.items() if kind == "impedance"}
    if len(sweeps) < 2:
        raise too_many
    for name in names:
        if name not in sweeps:
            reason = refusals.get(name, "it holds no impedance spectrum.")
            messages.append(f"{file}: sheet {name!r} was left out: {reason}")
    for message in messages:
        warn(message)
    first = sheets[names.index(next(iter(sweeps)))]
    first.storage = f"sheets {', '.join(map(repr, sweeps))}"
    tables = [table for of_sheet in sweeps.values() for table in of_sheet]
    return Reading(file, first, "impedance", tables, too_many)


def _entries(column: Column, *units: str) -> list[dict[int, str]]:
    role = column.meaning.signed_role
    return [{column.position: f"{role} ({unit or 'fraction'})"} for unit in units]
