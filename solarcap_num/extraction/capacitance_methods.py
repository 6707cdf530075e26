"""The extractions from C–V and C–f as methods for files: the rows that each one uses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import NON_NEGATIVE, POSITIVE, number
from solarcap_num.core.errors import InputError, located, warn
from solarcap_num.core.units import to_number
from solarcap_num.device.material import Material
from solarcap_num.extraction.capacitances import Capacitances, joined, read_capacitances
from solarcap_num.extraction.doping import doping_profile
from solarcap_num.extraction.lines import mott_schottky
from solarcap_num.extraction.traps import derivative_panel, derivatives_of, read_trap
from solarcap_num.readers.options import Options
from solarcap_num.readers.vocabulary import AXIS_UNITS

_LOSSY = 0.3  # D = G/ωC: if that is a series resistance's, C is 8 % low


@dataclass
class FilesRequest:
    """Files, the options that were given for them, and the ends of the range as they were typed."""

    paths: Sequence[Path]
    reading: Options
    between: tuple[str | None, str | None]
    options: dict[str, Any]
    notes: list[str]

    def read(self, *kinds: str) -> list[Capacitances]:
        area = self.options.get("area")
        area = None if area is None else float(number("area", area, POSITIVE, "cm²"))
        return read_capacitances(self.paths, kinds, area, self.reading, self.notes)

    def corrected(self, data: Capacitances) -> Capacitances:
        """The data without any series resistance that was given."""
        if "series_resistance" not in self.options:
            return data
        unit = "ohm" if data.unit == "F" else "ohm*cm^2"
        with located("--series-resistance"):
            resistance = to_number(self.options["series_resistance"], unit)
        self.notes.append(f"A series resistance of {resistance:g} {unit} was taken from Z.")
        return data.without(float(number("series_resistance", resistance, NON_NEGATIVE)))

    def in_range(self, data: Capacitances, axis: str, usual_top: float = np.inf) -> Capacitances:
        """The range that was asked for, or all up to `usual_top` if none was."""
        x, unit, ends = data.rows[axis], AXIS_UNITS[axis], [-np.inf, np.inf]
        if np.isnan(x).any():
            raise InputError(f"{data.name} gives no {axis}. Head a column '{axis} ({unit})'.")
        with located(f"the range of {axis}"):
            pairs = zip(self.between, ends, strict=True)
            low, high = (end if text is None else to_number(text, unit) for text, end in pairs)
        high = high if any(self.between) else usual_top
        slack = 1e-12 * np.maximum(np.abs(x), 1)  # rounding may put a point just outside
        kept = (x + slack >= low) & (x - slack <= high)
        if not kept.any():
            raise InputError(
                f"{data.name} has no points from {low:g} to {high:g}: its {axis} runs from "
                f"{x.min():g} to {x.max():g}. Widen the range."
            )
        span = f"from {x[kept].min():g} to {x[kept].max():g} {unit}"
        self.notes.append(f"{kept.sum():,} points, {span}. --from and --to change the range.")
        return data.where(kept)


class Tabulated(NamedTuple):
    """Single values and their standard errors, then columns, and the units of both, by name."""

    scalars: dict[str, float]
    errors: dict[str, float]
    columns: Mapping[str, Sequence[float]]
    units: dict[str, str]
    drawn: list[Panel]

    @property
    def values(self) -> dict[str, Any]:
        return {**self.scalars, **self.columns}

    def panels(self) -> list[Panel]:
        return self.drawn


class FilesMethod(NamedTuple):
    title: str
    options: tuple[str, ...]
    run: Callable[[FilesRequest], Tabulated]


def _depletion_curve(
    request: FilesRequest, fewest: int, *kinds: str
) -> tuple[np.ndarray, np.ndarray, Material]:
    """V, C per area and the material. V ≤ 0 is the usual range, if it has the `fewest` points."""
    options, notes = request.options, request.notes
    (data,) = request.read(*kinds)
    if data.unit == "F/cm^3":
        raise InputError("This method needs a capacitance in F or F/cm². For F/cm³, use barro.")
    if data.unit == "F" and data.area is None:
        raise InputError(
            f'{data.name} is in F, and does not give the cell\'s area. Add it, as in --area "2 mm2".'
        )
    if data.unit != "F" and "area" in options:
        warn(f"{data.name} gives C per area already, so --area has no effect.")
    for name in ("temperature", "frequency"):
        data = data.at(name, options.get(name), notes)
    in_reverse = np.unique(data.rows["voltage"][data.rows["voltage"] <= 0]).size >= fewest
    data = request.corrected(request.in_range(data, "voltage", 0 if in_reverse else np.inf))
    rows = data.rows
    susceptance = 2 * np.pi * rows["frequency"] * rows["capacitance"]
    lossy = (rows["conductance"] > _LOSSY * susceptance) | (rows["dissipation"] > _LOSSY)
    if np.any(lossy & ~(rows["frequency"] < 1e3)):  # a frequency that is not given may be high
        warn(
            f"The loss D = G/ωC is above {_LOSSY}. If a series resistance causes it, C is too low and "
            "the doping is wrong. Use a lower frequency, or give --series-resistance."
        )
    permittivity = options.get("permittivity", data.permittivity)
    material = Material() if permittivity is None else Material(permittivity=permittivity)
    source = "silicon's" if permittivity is None else "that of the run's absorber"
    source = "as given" if "permittivity" in options else f"{source}; see --permittivity"
    notes.append(f"The relative permittivity is {material.permittivity:g}, {source}.")
    area = data.area if data.unit == "F" else 1.0
    return rows["voltage"], rows["capacitance"] / area, material


def _mott_schottky(request: FilesRequest) -> Tabulated:
    found = mott_schottky(*_depletion_curve(request, 3, "cv"))
    units = {name: caption.unit or "" for name, caption in found._captions.items()}
    values = {name: getattr(found, name) for name in units}
    return Tabulated(values, found.errors, {}, units, [found._panel()])


def _doping_profile(request: FilesRequest) -> Tabulated:
    found = doping_profile(*_depletion_curve(request, 5, "cv", "impedance"))
    columns = {name: values.tolist() for name, values in vars(found).items()}
    units = {name: caption.unit or "" for name, caption in found._captions.items()}
    return Tabulated({}, {}, columns, units, [found._panel()])


def _trap_energy(request: FilesRequest) -> Tabulated:
    options, notes = request.options, request.notes
    parts = request.read("impedance", "cf", "cv")
    if given := options.get("temperatures"):
        if len(given) != len(parts):
            raise InputError(
                f"--temperatures has {len(given)} values for {len(parts)} files. Give one for each."
            )
        parts = [_at_temperature(*pair, notes) for pair in zip(parts, given, strict=True)]
    for part in parts:
        if np.isnan(part.rows["temperature"]).any():
            raise InputError(
                f"{part.name} gives no temperature. Head a column 'temperature (K)', name the file "
                'as in cf_200K.csv, or give one for each file, as in --temperatures "200, 220, 240".'
            )
    data = joined(parts, parts[0].name if len(parts) == 1 else f"the set of {len(parts)} files")
    data = data.at("voltage", options.get("voltage"), notes)
    data = request.corrected(request.in_range(data.where(data.rows["frequency"] != 0), "frequency"))
    curves = derivatives_of(*(data.rows[k] for k in ("frequency", "capacitance", "temperature")))
    found = read_trap(curves, options.get("step"))
    if unused := [f"{c.temperature:g}" for c in curves if c.temperature not in found.temperature]:
        notes.append(f"The step has no clear peak within the range at {', '.join(unused)} K.")
    notes.append("The line is ω0 = 2ν0·(T/300 K)²·exp(−E/kT), where ν0 is the attempt frequency.")
    shift = 2 * Material(float(np.mean(found.temperature))).thermal_voltage
    notes.append(
        f"If the prefactor is constant instead, E is higher by about 2kT = {shift:.2g} eV."
    )
    return Tabulated(
        {name: getattr(found, name) for name in found.errors},
        found.errors,
        {"temperature": found.temperature, "peak_frequency": found.peak_frequency},
        {"energy": "eV", "attempt_frequency": "1/s", "temperature": "K", "peak_frequency": "Hz"},
        [derivative_panel(curves, found, data.unit), found._panel()],
    )


def _at_temperature(part: Capacitances, kelvin: float, notes: list[str]) -> Capacitances:
    own = part.rows["temperature"]
    if np.any(off := np.abs(own - kelvin) > 3):
        warn(
            f"{part.name} gives {own[off][0]:g} K, but {kelvin:g} K was used. Check the order of "
            "--temperatures, or leave it out."
        )
    notes.append(f"{part.name} is at {kelvin:g} K, as given.")
    return replace(part, rows=part.rows | {"temperature": np.full(len(own), kelvin)})


_CV_OPTIONS = "area", "permittivity", "frequency", "temperature", "series_resistance"
FILES_METHODS = {
    "mott-schottky": FilesMethod("Mott–Schottky line", _CV_OPTIONS, _mott_schottky),
    "doping-profile": FilesMethod("Doping profile", _CV_OPTIONS, _doping_profile),
    "trap-energy": FilesMethod(
        "Trap energy", ("voltage", "temperatures", "step", "series_resistance"), _trap_energy
    ),
}
