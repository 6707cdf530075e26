"""Each extraction as a method for a measurement: the points that it uses, and its results' units."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from solarcap_num import extraction
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import POSITIVE, number
from solarcap_num.core.errors import InputError, warn
from solarcap_num.device.material import Material
from solarcap_num.experiments.circuit import Circuit, read_circuit
from solarcap_num.extraction.biases import by_bias
from solarcap_num.extraction.circuits import CircuitsByBias, circuits_by_bias
from solarcap_num.extraction.kramers_kronig import warn_unless_causal
from solarcap_num.extraction.points import oriented
from solarcap_num.extraction.ranges import is_steady
from solarcap_num.light.library import find_optics
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.optical import read_reflectance
from solarcap_num.readers.signs import reversal_note
from solarcap_num.readers.vocabulary import AXIS_UNITS

_BASE_DEPTHS = (1e-3, 6e-3)  # cm: values of 1/α that are under an emitter, and well within a wafer


@dataclass
class Request:
    """A measurement, and the options that were given for it. `notes` gathers what was decided."""

    data: Measurement
    between: tuple[float, float]
    options: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    def points(self, data: Measurement, usual: tuple[float, float] | None = None) -> Measurement:
        """The range that was asked for, or the `usual` one if none was."""
        data = self.in_range(data, usual)
        _require_one_setting(data)
        return data

    def in_range(self, data: Measurement, usual: tuple[float, float] | None = None) -> Measurement:
        """The same, for a method that can take several biases."""
        asked = np.isfinite(self.between).any()
        data = data.between(*(self.between if asked or not usual else usual))
        axis = next(iter(data.axes))
        span = f"from {data.x.min():g} to {data.x.max():g} {AXIS_UNITS[axis]}"
        self.notes.append(f"{data.x.size:,} points, {span}. --from and --to change the range.")
        return data

    def material(self) -> Material:
        keys = {k: v for k, v in self.options.items() if k == "intrinsic_density"}
        return Material(self.options.get("temperature", self.data.temperature or 300.0), **keys)

    def warn_unless_temperature_is_known(self) -> None:
        if "temperature" not in self.options and self.data.temperature is None:
            warn(f"{self.data.name} gives no temperature, so 300 K was used. Add --temperature.")


def _require_one_setting(data: Measurement) -> None:
    for name in list(data.axes)[1:]:
        if not is_steady(name, data.axes[name]):
            raise InputError(f"{data.name} holds more than one {name}. Keep the rows of one.")


class Extracted(NamedTuple):
    """Values, standard errors where the method has them, and units, each by name."""

    values: dict[str, float]
    errors: dict[str, float]
    units: dict[str, str]
    panel: Panel

    def panels(self) -> list[Panel]:
        return [self.panel]


class ExtractionMethod(NamedTuple):
    title: str
    kind: str
    options: tuple[str, ...]
    run: Callable[[Request], Extracted | CircuitsByBias]


def _named(result: Any, *units: str) -> Extracted:
    """The numbers of an extraction's result, with the `units` in the order of its fields."""
    values = asdict(result)
    errors = values.pop("errors", {})
    return Extracted(values, errors, dict(zip(values, units, strict=True)), result._panel())


def _barro(request: Request) -> Extracted:
    data = request.points(request.data.per_area())
    if (data.unit == "F/cm^3") == ("length" in request.options):
        raise InputError(
            f"Barro's line needs q dδ(0)/dV in F/cm³, and {data.name} is in {request.data.unit}. "
            "Give --length, the depth over which charge is stored, for F or F/cm², and only then."
        )
    length = number("length", request.options.get("length", 1.0), POSITIVE, "cm")
    material = request.material()
    request.warn_unless_temperature_is_known()
    request.notes.append(
        f"ni is {material.intrinsic_density:.4g} cm⁻³, at {material.temperature:g} K."
    )
    line = extraction.barro_line(data.x, data.values / length, material)
    return _named(line, "F/cm^3", "cm^-3", "V")


def _circuit(request: Request) -> Extracted | CircuitsByBias:
    data = request.in_range(request.data.per_area() if request.data.area else request.data)
    spectra, method = by_bias(data), "intercepts" if request.options.get("intercepts") else "fit"
    for spectrum in spectra.values():
        _require_one_setting(spectrum)
    warn_unless_causal(data)
    farads, henries = ("F", "H") if data.needs_area else ("F/cm^2", "H*cm^2")
    units = data.unit, data.unit, "Hz", farads, "", henries
    if len(spectra) == 1:
        found = _named(read_circuit(data.x, data.values, method), *units)
        across, up = label("Re Z", data.unit), label("−Im Z", data.unit)
        return found._replace(panel=replace(found.panel, x_label=across, y_label=up))
    names = (own.name for own in fields(Circuit))
    return circuits_by_bias(spectra, method, dict(zip(names, units, strict=True)))


def _diffusion_length(request: Request) -> Extracted:
    optics = find_optics(request.options.get("optics", "si-green-2008"))
    alpha = optics.alpha(optics.wavelength)
    in_base = optics.wavelength[(alpha * _BASE_DEPTHS[0] <= 1) & (alpha * _BASE_DEPTHS[1] >= 1)]
    data = request.points(request.data, (in_base[0], in_base[-1]) if in_base.size else None)
    iqe, reflectance = data.values, request.options.get("reflectance")
    if (data.quantity == "eqe") != (reflectance is not None):
        raise InputError(
            f"{data.name} holds an {data.quantity.upper()}. Give --reflectance FILE for an EQE, "
            "and only then."
        )
    if reflectance is not None:
        iqe = iqe / np.maximum(1 - read_reflectance(reflectance).at(data.x), 1e-9)
    request.notes.append(f"α is from {optics.name}.")
    return _named(extraction.effective_diffusion_length(data.x, iqe, optics), "cm", "")


def _oriented(request: Request) -> Measurement:
    voltage, current, flipped = oriented(request.data.x, request.data.values)
    request.notes += reversal_note(flipped)
    return request.points(replace(request.data, axes={"voltage": voltage}, values=current))


def _iv(request: Request) -> Extracted:
    data, area = _oriented(request), request.data.area
    amps, watts = data.unit, data.unit.replace("A", "W")
    found = _named(extraction.iv_figures(data.x, data.values), amps, "V", watts, "V", amps, "")
    if data.needs_area and area:
        found.values["short_circuit_density"] = found.values["short_circuit_current"] / area
        found.units["short_circuit_density"] = "A/cm^2"
    if area or not data.needs_area or "irradiance" in request.options:
        irradiance = number("irradiance", request.options.get("irradiance", 0.1), POSITIVE, "W/cm²")
        lit_area = data.known_area() if data.needs_area else 1.0
        found.values["efficiency"] = found.values["maximum_power"] / float(lit_area * irradiance)
        found.units["efficiency"] = ""
        if not 1e-3 < found.values["efficiency"] < 0.5:
            warn("The efficiency is implausible. Check the area, and give --irradiance its unit.")
        request.notes.append(f"The efficiency is for {1e4 * irradiance:g} W/m²; see --irradiance.")
    return found


def _one_diode(request: Request) -> Extracted:
    data, temperature = _oriented(request), float(request.material().temperature)
    request.warn_unless_temperature_is_known()
    request.notes.append(f"The temperature is {temperature:g} K.")
    amps, ohms = data.unit, "ohm" if data.needs_area else "ohm*cm^2"
    diode = extraction.one_diode(data.x, data.values, temperature)
    return _named(diode, amps, amps, "", ohms, ohms, amps)


METHODS = {
    "barro": ExtractionMethod(
        "Barro's line", "cv", ("area", "temperature", "intrinsic_density", "length"), _barro
    ),
    "circuit": ExtractionMethod("Rs, L, Rp and C", "impedance", ("area", "intercepts"), _circuit),
    "diffusion-length": ExtractionMethod(
        "Effective diffusion length", "qe", ("optics", "reflectance"), _diffusion_length
    ),
    "iv": ExtractionMethod("Figures of merit", "iv", ("area", "irradiance"), _iv),
    "one-diode": ExtractionMethod("One-diode parameters", "iv", ("temperature",), _one_diode),
}
