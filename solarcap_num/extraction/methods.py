"""Each extraction as a method for a measurement: the points that it uses, and its results' units."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from solarcap_num import extraction
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import POSITIVE, number
from solarcap_num.core.errors import InputError, warn
from solarcap_num.device.material import Material
from solarcap_num.experiments.circuit import Circuit, read_circuit
from solarcap_num.extraction.capacitance_methods import (
    extract_doping_profile,
    extract_mott_schottky,
    extract_trap_energy,
)
from solarcap_num.extraction.circuits import circuits_by_bias
from solarcap_num.extraction.kramers_kronig import warn_unless_causal
from solarcap_num.extraction.points import oriented
from solarcap_num.extraction.ranges import by_bias
from solarcap_num.extraction.request import Extracted, Request, extracted
from solarcap_num.light.library import find_optics
from solarcap_num.readers.biases import is_steady
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.optical import read_reflectance
from solarcap_num.readers.signs import reversal_note

_BASE_DEPTHS = (1e-3, 6e-3)  # cm: values of 1/α that are under an emitter, and well within a wafer


def _material(request: Request, data: Measurement) -> Material:
    keys = {k: v for k, v in request.options.items() if k == "intrinsic_density"}
    material = Material(request.options.get("temperature", data.temperature or 300.0), **keys)
    if "temperature" not in request.options and data.temperature is None:
        warn(f"{data.name} gives no temperature, so 300 K was used. Add --temperature.")
    return material


def _one_curve(data: Measurement) -> Measurement:
    for name in list(data.axes)[1:]:
        if not is_steady(name, data.axes[name]):
            raise InputError(f"{data.name} holds more than one {name}. Keep the rows of one.")
    return data


class ExtractionMethod(NamedTuple):
    title: str
    options: tuple[str, ...]
    run: Callable[[Request], Extracted]


def _barro(request: Request) -> Extracted:
    given = request.measurement("cv")
    data = _one_curve(request.in_range(given.per_area()))
    if (data.unit == "F/cm^3") == ("length" in request.options):
        raise InputError(
            f"Barro's line needs q dδ(0)/dV in F/cm³, and {data.name} is in {given.unit}. "
            "Give --length, the depth over which charge is stored, for F or F/cm², and only then."
        )
    length = number("length", request.options.get("length", 1.0), POSITIVE, "cm")
    material = _material(request, data)
    request.notes.append(
        f"ni is {material.intrinsic_density:.4g} cm⁻³, at {material.temperature:g} K."
    )
    line = extraction.barro_line(data.x, data.values / length, material)
    return extracted(line, "F/cm^3", "cm^-3", "V")


def _circuit(request: Request) -> Extracted:
    data = request.measurement("impedance")
    data = request.in_range(data.per_area() if data.area else data)
    spectra, method = by_bias(data), "intercepts" if request.options.get("intercepts") else "fit"
    for spectrum in spectra.values():
        _one_curve(spectrum)
    warn_unless_causal(data)
    farads, henries = ("F", "H") if data.needs_area else ("F/cm^2", "H*cm^2")
    units = data.unit, data.unit, "Hz", farads, "", henries
    if len(spectra) == 1:
        result = extracted(read_circuit(data.x, data.values, method), *units)
        across, up = label("Re Z", data.unit), label("−Im Z", data.unit)
        panels = [replace(panel, x_label=across, y_label=up) for panel in result.panels]
        return replace(result, panels=panels)
    names = (part.name for part in fields(Circuit))
    return circuits_by_bias(spectra, method, dict(zip(names, units, strict=True)))


def _diffusion_length(request: Request) -> Extracted:
    data = request.measurement("qe")
    optics = find_optics(request.options.get("optics", "si-green-2008"))
    alpha = optics.alpha(optics.wavelength)
    in_base = optics.wavelength[(alpha * _BASE_DEPTHS[0] <= 1) & (alpha * _BASE_DEPTHS[1] >= 1)]
    data = _one_curve(request.in_range(data, (in_base[0], in_base[-1]) if in_base.size else None))
    iqe, reflectance = data.values, request.options.get("reflectance")
    if (data.quantity == "eqe") != (reflectance is not None):
        raise InputError(
            f"{data.name} holds an {data.quantity.upper()}. Give --reflectance FILE for an EQE, "
            "and only then."
        )
    if reflectance is not None:
        iqe = iqe / np.maximum(1 - read_reflectance(reflectance).at(data.x), 1e-9)
    request.notes.append(f"α is from {optics.name}.")
    return extracted(extraction.effective_diffusion_length(data.x, iqe, optics), "cm", "")


def _oriented(request: Request) -> Measurement:
    data = request.measurement("iv")
    voltage, current, flipped = oriented(data.x, data.values)
    request.notes += reversal_note(flipped)
    return request.in_range(replace(data, axes={"voltage": voltage}, values=current))


def _iv(request: Request) -> Extracted:
    data = _oriented(request)
    amps, watts = data.unit, data.unit.replace("A", "W")
    result = extracted(extraction.iv_figures(data.x, data.values), amps, "V", watts, "V", amps, "")
    if data.needs_area and data.area:
        result.values["short_circuit_density"] = result.values["short_circuit_current"] / data.area
        result.units["short_circuit_density"] = "A/cm^2"
    if data.area or not data.needs_area or "irradiance" in request.options:
        irradiance = number("irradiance", request.options.get("irradiance", 0.1), POSITIVE, "W/cm²")
        lit_area = data.known_area() if data.needs_area else 1.0
        result.values["efficiency"] = result.values["maximum_power"] / float(lit_area * irradiance)
        result.units["efficiency"] = ""
        if not 1e-3 < result.values["efficiency"] < 0.5:
            warn("The efficiency is implausible. Check the area, and give --irradiance its unit.")
        request.notes.append(f"The efficiency is for {1e4 * irradiance:g} W/m²; see --irradiance.")
    return result


def _one_diode(request: Request) -> Extracted:
    data = _oriented(request)
    temperature = float(_material(request, data).temperature)
    request.notes.append(f"The temperature is {temperature:g} K.")
    amps, ohms = data.unit, "ohm" if data.needs_area else "ohm*cm^2"
    diode = extraction.one_diode(data.x, data.values, temperature)
    return extracted(diode, amps, amps, "", ohms, ohms, amps)


_CV_OPTIONS = "area", "permittivity", "frequency", "temperature", "series_resistance"
METHODS = {
    "barro": ExtractionMethod(
        "Barro's line", ("area", "temperature", "intrinsic_density", "length"), _barro
    ),
    "circuit": ExtractionMethod("Rs, L, Rp and C", ("area", "intercepts"), _circuit),
    "diffusion-length": ExtractionMethod(
        "Effective diffusion length", ("optics", "reflectance"), _diffusion_length
    ),
    "iv": ExtractionMethod("Figures of merit", ("area", "irradiance"), _iv),
    "one-diode": ExtractionMethod("One-diode parameters", ("temperature",), _one_diode),
    "mott-schottky": ExtractionMethod("Mott–Schottky line", _CV_OPTIONS, extract_mott_schottky),
    "doping-profile": ExtractionMethod("Doping profile", _CV_OPTIONS, extract_doping_profile),
    "trap-energy": ExtractionMethod(
        "Trap energy", ("voltage", "temperatures", "step", "series_resistance"), extract_trap_energy
    ),
}
