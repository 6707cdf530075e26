"""The extractions from C–V and C–f as methods for files: the rows that each one uses."""

from dataclasses import replace

import numpy as np

from solarcap_num.core.checks import NON_NEGATIVE, number
from solarcap_num.core.errors import InputError, located, warn
from solarcap_num.core.units import to_number
from solarcap_num.device.material import Material
from solarcap_num.extraction.capacitances import Capacitances, joined
from solarcap_num.extraction.doping import doping_profile
from solarcap_num.extraction.lines import mott_schottky
from solarcap_num.extraction.request import Extracted, Request, extracted
from solarcap_num.extraction.traps import derivative_panel, derivatives_of, read_trap

_LOSSY = 0.3  # D = G/ωC: if that is a series resistance's, C is 8 % low


def _corrected(request: Request, data: Capacitances) -> Capacitances:
    """The data without any series resistance that was given."""
    if "series_resistance" not in request.options:
        return data
    unit = "ohm" if data.needs_area else "ohm*cm^2"
    with located("--series-resistance"):
        resistance = to_number(request.options["series_resistance"], unit)
    request.notes.append(f"A series resistance of {resistance:g} {unit} was taken from Z.")
    return data.without(float(number("series_resistance", resistance, NON_NEGATIVE)))


def _depletion_curve(
    request: Request, fewest: int, *kinds: str
) -> tuple[np.ndarray, np.ndarray, Material]:
    """V, C per area and the material. V ≤ 0 is the usual range, if it has the `fewest` points."""
    options, notes = request.options, request.notes
    (data,) = request.capacitances(*kinds)
    if data.unit == "F/cm^3":
        raise InputError("This method needs a capacitance in F or F/cm². For F/cm³, use barro.")
    area = data.known_area() if data.needs_area else 1.0
    if not data.needs_area and "area" in options:
        warn(f"{data.name} gives C per area already, so --area has no effect.")
    for name in ("temperature", "frequency"):
        data = data.at(name, options.get(name), notes)
    data = data.along("voltage")
    in_reverse = np.unique(data.x[data.x <= 0]).size >= fewest
    data = _corrected(request, request.in_range(data, (-np.inf, 0) if in_reverse else None))
    rows = data.axes
    susceptance = 2 * np.pi * rows["frequency"] * data.values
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
    return data.x, data.values / area, material


def extract_mott_schottky(request: Request) -> Extracted:
    return extracted(mott_schottky(*_depletion_curve(request, 3, "cv")), "cm^-3", "V")


def extract_doping_profile(request: Request) -> Extracted:
    profile = doping_profile(*_depletion_curve(request, 5, "cv", "impedance"))
    return extracted(profile, "V", "cm", "cm^-3", "cm^-3", "cm")


def extract_trap_energy(request: Request) -> Extracted:
    options, notes = request.options, request.notes
    parts = request.capacitances("impedance", "cf", "cv")
    if given := options.get("temperatures"):
        if len(given) != len(parts):
            raise InputError(
                f"--temperatures has {len(given)} values for {len(parts)} files. Give one for each."
            )
        parts = [_at_temperature(*pair, notes) for pair in zip(parts, given, strict=True)]
    for part in parts:
        if np.isnan(part.axes["temperature"]).any():
            raise InputError(
                f"{part.name} gives no temperature. Head a column 'temperature (K)', name the file "
                'as in cf_200K.csv, or give one for each file, as in --temperatures "200, 220, 240".'
            )
    data = joined(parts, parts[0].name if len(parts) == 1 else f"the set of {len(parts)} files")
    data = data.at("voltage", options.get("voltage"), notes)
    data = data.at_rows(data.axes["frequency"] != 0).along("frequency")
    data = _corrected(request, request.in_range(data))
    curves = derivatives_of(data.x, data.values, data.axes["temperature"])
    trap = read_trap(curves, options.get("step"))
    if unused := [f"{c.temperature:g}" for c in curves if c.temperature not in trap.temperature]:
        notes.append(f"The step has no clear peak within the range at {', '.join(unused)} K.")
    notes.append("The line is ω0 = 2ν0·(T/300 K)²·exp(−E/kT), where ν0 is the attempt frequency.")
    shift = 2 * Material(float(np.mean(trap.temperature))).thermal_voltage
    notes.append(
        f"If the prefactor is constant instead, E is higher by about 2kT = {shift:.2g} eV."
    )
    result = extracted(trap, "eV", "1/s", "K", "Hz")
    return replace(result, panels=[derivative_panel(curves, trap, data.unit), *result.panels])


def _at_temperature(part: Capacitances, kelvin: float, notes: list[str]) -> Capacitances:
    logged = part.axes["temperature"]
    if np.any(off := np.abs(logged - kelvin) > 3):
        warn(
            f"{part.name} gives {logged[off][0]:g} K, but {kelvin:g} K was used. Check the order of "
            "--temperatures, or leave it out."
        )
    notes.append(f"{part.name} is at {kelvin:g} K, as given.")
    return replace(part, axes=part.axes | {"temperature": np.full(len(logged), kelvin)})
