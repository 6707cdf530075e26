"""From a reading's columns to the fields of a measurement."""

import re
from dataclasses import dataclass, replace

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.readers import conditions
from solarcap_num.readers.biases import (
    are_bare_biases,
    bias_in_name,
    drifted,
    name_other_conditions,
    nominal_biases,
)
from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.impedances import impedance_of, parallel_capacitance
from solarcap_num.readers.labels import Match, conversion, meanings
from solarcap_num.readers.polarity import check_polarity, settle_polarity
from solarcap_num.readers.reading import Reading, Series
from solarcap_num.readers.units import fold
from solarcap_num.readers.unsupported import title_in
from solarcap_num.readers.vocabulary import KINDS

_SECOND_AXIS = {"impedance": "voltage", "cv": "frequency", "cf": "voltage"}
#: V. A spectrum follows exp(qV/kT), and so needs less than a depletion capacitance does.
_LARGEST_DRIVE = {"impedance": 0.05, "cv": 0.1}
_SAME_TEMPERATURE = 5.0  # K
_MOST_LISTED = 24


@dataclass
class MeasuredPoints:
    """The fields of a `Measurement` that come from its file."""

    axes: dict[str, np.ndarray]
    quantity: str
    values: np.ndarray
    unit: str
    sigma: np.ndarray | None
    area: float | None = None
    temperature: float | None = None


def points_of(reading: Reading, area: float | None) -> MeasuredPoints:
    """The points of the reading's table, or of all its sweeps if each has a bias of its own."""
    sweeps = [_points(reading, table) for table in reading.tables]
    for sweep, table in zip(sweeps, reading.tables, strict=True):
        sweep.area = _area(reading, table, area)
        sweep.temperature = _temperature(reading, table)
    if reading.kind in ("impedance", "cf"):
        _add_biases(reading, sweeps)
    points = _joined(reading, sweeps) if len(sweeps) > 1 else sweeps[0]
    if reading.kind == "impedance" and "voltage" not in points.axes:
        _check_one_sweep(reading, points)
    if reading.kind in ("impedance", "iv") and not reading.tables[0].stated:
        _check_title(reading)
    _check_drive(reading)
    return points


def sweeps_of(reading: Reading, area: float | None) -> list[tuple[MeasuredPoints, np.ndarray]]:
    """Each table's points, with the temperature of each point in K, or NaN if the file has none."""
    measured = []
    for table in reading.tables:
        sweep = _points(reading, table)
        sweep.area, lines = _area(reading, table, area), table.table.lines
        logged = conditions.logged_temperature(table)
        if logged and len(logged[0]) == len(lines):
            kelvin = logged[0][np.isin(lines, reading.used[-1].lines)]
        elif logged and np.ptp(logged[0]) > _SAME_TEMPERATURE:
            raise InputError(f"the column {logged[1]!r} has gaps. Give each row its temperature.")
        else:
            kelvin = np.full(len(sweep.values), _temperature(reading, table) or np.nan)
        measured.append((sweep, kelvin))
    if reading.kind != "cv":
        _add_biases(reading, [sweep for sweep, _ in measured])
    _check_drive(reading)
    return measured


def _points(reading: Reading, table: Labelled) -> MeasuredPoints:
    roles = table.roles_for(reading.kind)
    table.columns = [c for c in table.columns if not _is_drive(c.label, c.meaning.match, table)]
    settle_polarity(reading, table)
    second = [r for r in [_SECOND_AXIS.get(reading.kind)] if r and table.match(r) >= Match.PART]
    for position, heading in enumerate(table.header.labels):
        named = any(
            m[:2] == (_SECOND_AXIS.get(reading.kind), Match.WHOLE) for m in meanings(heading)
        )
        if named and not second and position not in {*table.table.filled, *table.stated}:
            reading.warn(
                f"the column {heading!r} has no plain numbers, and was left out. Correct it."
            )
    extras = ["sigma"] if table.match("sigma") > Match.PART else []
    if reading.kind == "cv" and roles[1] == "cs":
        extras += [role for role in ("dissipation", "rs") if table.match(role)][:1]
    parts = [role for role in roles if role in ("real", "imaginary")]
    written = [unit for role in parts if (unit := table.column(role).meaning.unit)]
    # A unit that is written for one part of an impedance holds for the other.
    known = {"sigma": ""} | {role: written[0] for role in parts if written}
    columns = reading.take(table, (*roles, *second, *extras), known)
    taken = {series.role: series for series in columns}
    axes = dict(map(_axis, (columns[0], *(taken[role] for role in second))))
    if not second:
        _check_comments(reading, table, columns[0])
    held = taken[roles[1]]
    if "voltage" in taken:
        check_polarity(reading, table, taken["voltage"], held)
    stated = conditions.stated_frequency(conditions.lines_on(table.table, "frequency"))
    if reading.kind == "cv" and stated and not second:
        axes["frequency"] = np.full(len(held.values), stated[0])
        reading.notes.append(f"The frequency is {stated[0]:g} Hz, from {stated[1]}.")
    quantity, values, unit = held.role, held.values, held.unit
    if reading.kind == "impedance":
        quantity = "impedance"
        values, unit = impedance_of(reading, axes["frequency"], held, taken[roles[2]])
    elif quantity == "cs":
        quantity, values = "capacitance", parallel_capacitance(reading, held, taken)
    elif quantity == "eqe" and held.column.meaning.match != Match.STATED:
        _note_if_unqualified(reading, held)
    sigma = _sigma(taken["sigma"], held) if "sigma" in taken else None
    if sigma is not None and held.unit != unit:  # that of C is the same share of |Z|
        sigma = np.abs(values * sigma / held.values)
    return MeasuredPoints(axes, quantity, values, unit, sigma)


def _check_comments(reading: Reading, table: Labelled, along: Series) -> None:
    """A comment after which the abscissa goes over its range again may part two curves."""
    x = along.values
    low, high = np.minimum.accumulate(x), np.maximum.accumulate(x)
    for line, comments in table.table.comments.items():
        row = int(np.searchsorted(along.lines, line))
        if 1 < row < len(x) - 1 and low[row - 1] <= x[row + 1] <= high[row - 1]:
            reading.warn(
                f"the {along.role} goes over its range again after {comments[0]}, and all the rows "
                "were read as one curve. If they are one, remove that comment. If not, repeat the "
                "header there with no comment mark, and choose with the option table."
            )
            return


def _is_drive(heading: str, match: Match, table: Labelled) -> bool:
    """Whether a column such as "AC voltage" stands beside a frequency, and so is no bias."""
    named = re.match(rf"(?:{conditions.DRIVE})(?![a-z]).*", fold(heading))
    surest = Match.WHOLE if "rms" in fold(heading) else Match.PART
    return bool(named and match <= surest and table.roles_for("impedance"))


def _axis(series: Series) -> tuple[str, np.ndarray]:
    if series.role in ("wavelength", "energy"):
        return "wavelength", series.wavelength
    return series.role, series.hertz if series.role == "frequency" else series.values


def _add_biases(reading: Reading, sweeps: list[MeasuredPoints]) -> None:
    """A bias is in a column, or else in a line by the table, or else in the sheet's name."""
    sheets = [table.table.sheet for table in reading.tables]
    bare = are_bare_biases(sheets) and not any("voltage" in sweep.axes for sweep in sweeps)
    for sweep, table, sheet in zip(sweeps, reading.tables, sheets, strict=True):
        frequency = sweep.axes["frequency"]
        if "voltage" in sweep.axes:
            logged = sweep.axes["voltage"]
            sweep.axes["voltage"] = nominal_biases(frequency, logged)
            if (drift := drifted(logged, sweep.axes["voltage"])) is not None:
                reading.warn(
                    f"the bias drifts from {drift[0]:g} to {drift[-1]:g} V during a sweep, which "
                    f"was read as one spectrum at {np.median(drift):.3g} V. The cell was not "
                    "steady, so R and C are averages. Measure again once it has settled."
                )
            levels = np.unique(sweep.axes["voltage"])
            listed = ", ".join(f"{v:g}" for v in levels[:_MOST_LISTED])
            more = f" and {len(levels) - _MOST_LISTED:,} more" if len(levels) > _MOST_LISTED else ""
            of_sheet = f" of sheet {sheet!r}" if sheet else ""
            reading.notes.append(f"The bias is {listed} V{more}, from a column{of_sheet}.")
        elif stated := conditions.stated_bias(conditions.lines_on(table.table, "bias")):
            sweep.axes["voltage"] = np.full(len(frequency), stated[0])
            reading.notes.append(f"The bias is {stated[0]:g} V, from {stated[1]}.")
        elif (bias := bias_in_name(f"{sheet} V" if bare else sheet)) is not None:
            sweep.axes["voltage"] = np.full(len(frequency), bias)
            reading.notes.append(f"The bias is {bias:g} V, from the name of sheet {sheet!r}.")
        elif line := conditions.unread_bias(conditions.lines_on(table.table, "bias")):
            reading.warn(
                f"{line} was not understood as a bias, and was left out. If it is the bias, write "
                "it as in 'Bias: -0.5 V', where forward bias is positive."
            )
        elif re.search(r"\d[ _]?m?v(?![a-z])", fold(sheet)):
            reading.warn(
                f"the name of sheet {sheet!r} is not plainly a bias, and was not taken as one. If "
                "it is one, name the sheet as in '-0.5 V'."
            )
    if bare:
        reading.warn(
            "the names of the sheets were taken as biases in V. To confirm that, write them as in "
            f"'{sheets[0]} V'."
        )


def _joined(reading: Reading, sweeps: list[MeasuredPoints]) -> MeasuredPoints:
    first = sweeps[0]
    biases = [bias for sweep in sweeps for bias in np.unique(sweep.axes.get("voltage", []))]
    alike = {(tuple(s.axes), s.unit, s.area, s.sigma is None) for s in sweeps}
    temperatures = [sweep.temperature or 0 for sweep in sweeps]
    distinct = len(biases) > 1 and np.diff(np.sort(biases)).min() > 1e-3
    if not distinct or len(alike) > 1 or np.ptp(temperatures) > _SAME_TEMPERATURE:
        raise reading.too_many
    if name_other_conditions([table.table.sheet for table in reading.tables]):
        reading.warn(
            f"the {reading.document.storage} were joined as one cell at several biases, but their "
            "names tell of different temperatures, cells or light. Choose one with the option "
            "sheet, or rename them."
        )
    reading.notes.append(f"Its {len(sweeps)} sweeps, each at its own bias, are one measurement.")
    sigmas = [sweep.sigma for sweep in sweeps if sweep.sigma is not None]
    return replace(
        first,
        axes={name: np.concatenate([sweep.axes[name] for sweep in sweeps]) for name in first.axes},
        values=np.concatenate([sweep.values for sweep in sweeps]),
        sigma=np.concatenate(sigmas) if sigmas else None,
    )


def _check_title(reading: Reading) -> None:
    """Analysers head any two signals in ohms, and Suns-Voc is exported as a pseudo I–V curve."""
    if title := title_in(reading.tables[0], reading.name):
        reading.warn(
            f"its name or title speaks of {title}, which is not supported. Its columns are headed "
            f"as {KINDS[reading.kind].title}, and were read as one. If they are one, change that "
            "name or title."
        )


def _check_one_sweep(reading: Reading, points: MeasuredPoints) -> None:
    order = np.argsort(points.axes["frequency"], kind="stable")
    frequency, z = points.axes["frequency"][order], points.values[order]
    unlike = (np.diff(frequency) == 0) & (np.abs(np.diff(z)) > 0.2 * np.abs(z[1:]))
    if unlike.sum() > 1:
        reading.warn(
            f"it holds several sweeps that differ, as at {frequency[1:][unlike][0]:g} Hz, and no "
            "bias tells them apart. Head a column 'bias (V)', or keep one sweep."
        )


def _area(reading: Reading, table: Labelled, given: float | None) -> float | None:
    if heading := conditions.varying_area(table):
        reading.warn(
            f"the column {heading!r} varies, but all the rows were read as one cell. Keep the rows "
            "of one cell."
        )
    text = conditions.lines_on(table.table, "area")
    if not (area := conditions.stated_area(text)):
        if given is None and (line := conditions.unread_area(text)):
            reading.warn(f"the area in {line} has no known unit. Write it in cm2, or give area.")
        return given
    if conditions.is_preset_area(*area):
        reading.notes.append(f"The area in {area[1]} is the instrument's preset, and is not used.")
        return given
    if given is not None:
        if abs(given / area[0] - 1) > 0.01:
            reading.warn(
                f"the area given, {given:g} cm², was used in place of the {area[0]:g} cm² in "
                f"{area[1]}. Leave out area, or correct that line."
            )
        return given
    reading.notes.append(f"The area is {area[0]:g} cm², from {area[1]}.")
    return area[0]


def _temperature(reading: Reading, table: Labelled) -> float | None:
    logged = conditions.logged_temperature(table)
    if logged and np.ptp(logged[0]) > _SAME_TEMPERATURE:
        reading.warn(
            f"the column {logged[1]!r} runs from {logged[0].min():g} to {logged[0].max():g} K. "
            "Keep the rows of one temperature."
        )
        logged = None
    if stated := conditions.stated_temperature(conditions.lines_on(table.table, "temperature")):
        reading.notes.append(f"The temperature is {stated[0]:g} K, from {stated[1]}.")
        return stated[0]
    if not logged:
        return None
    temperature = float(np.median(logged[0]))
    reading.notes.append(f"The temperature is {temperature:g} K, from the column {logged[1]!r}.")
    return temperature


def _check_drive(reading: Reading) -> None:
    drives = [drive for t in reading.tables if (drive := conditions.drive(t, t.table.text))]
    if drives and round(max(drives)[0], 3) > _LARGEST_DRIVE.get(reading.kind, np.inf):
        volts, source = max(drives)
        reading.warn(
            f"the drive is {volts * 1e3:.0f} mV, by {source}. That is no small signal beside kT/q, "
            "26 mV, so R and C are averages over the swing. Measure again with 10 to 20 mV."
        )


def _sigma(sigma: Series, held: Series) -> np.ndarray:
    """With no unit of its own, a deviation has that of its values."""
    if sigma.given == "%" and held.given != "%":
        raise InputError(f"{sigma.column} is in %. Give it in the unit of {held.column}.")
    converted = conversion(held.role, sigma.given or held.given)
    if not converted or converted[1] != held.unit:
        raise InputError(f"{sigma.column} must be in the unit of {held.column}. Correct it.")
    return sigma.values * converted[0]


def _note_if_unqualified(reading: Reading, held: Series) -> None:
    heading = fold(held.column.label)
    if {"dsig", "msig"} <= set(map(fold, reading.tables[0].header.labels)):
        reading.notes.append("QE is external: it is logged with the device and monitor signals.")
    elif heading and not any(word in heading for word in ("eqe", "ext", "ipce", "rqe")):
        internal = reading.hint(*({held.column.position: role} for role in ("iqe", "eqe")))
        reading.warn(
            f"{held.column} was taken as external. If it is internal, add " + internal + "."
        )
