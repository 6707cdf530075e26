"""`kind = "impedance"`: a small signal on a base alone, or on a cell if there is an [emitter]."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.analytic.studies import layers
from solarcap_num.core.charts.data import GREY, Chart, Panel, Trace
from solarcap_num.core.charts.labels import label, shown
from solarcap_num.core.charts.panels import (
    bode_panels,
    family_panel,
    midway,
    nyquist_panel,
    swept,
    with_closed_form,
)
from solarcap_num.core.charts.traces import curve
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import BiasKeys, FrequencyKeys
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.device.junction import Voltage
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.impedance import impedance
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, cells, references
from solarcap_num.studies.circuits import circuit_table
from solarcap_num.studies.kind import Groups, Kind, Reference
from solarcap_num.studies.spec.points import Values

_MEASURED = ("admittance", "impedance", "capacitance")
_SERIES = ("series_resistance", "series_inductance")
_VOLTAGE, _FREQUENCY = "junction_voltage", "signal_frequency"
_TEMPERATURE = "material_temperature"
_CAPACITANCES = {
    "capacitance": "small-signal",
    "capacitance_stored": "stored, dQ/dV",
    "capacitance_depletion": "depletion",
    "capacitance_diffusion": "diffusion",
}


class ImpedanceKeys(cells.CellStudyKeys):
    """A small signal on a base alone, on a cell if there is an [emitter], or on a stack of [films]."""

    emitter = Subsection(LayerKeys, optional=True, unless=FILMS)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(BiasKeys, required=True)
    signal = Subsection(FrequencyKeys, required=True)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        super().check_together(given)
        if "emitter" not in given:
            for key in sorted(given.get("cell", {}).keys() - set(_SERIES)):
                raise InputError(f"cell.{key} needs a whole cell. Add an [emitter], or remove it.")


def evaluate(values: Values) -> Estimate:
    voltage, frequency = values["junction_voltage"], values["signal_frequency"]
    light, options = build.light(values), build.solver_options(values)
    if cells.is_whole(values):
        spectrum = impedance(cells.device(values), voltage, frequency, light, **options)
        parts = {key.name: value for key, value in spectrum._variables().values()}
    else:
        base, parts = build.layer(values), {}
        series = {name: values.get(f"cell_{name}", 0.0) for name in _SERIES}
        at_frequency = build.layer_at_frequency(values)
        spectrum = impedance(at_frequency, voltage, frequency, light, **series, **options)
        if callable(base.diffusivity) or not np.iscomplexobj(base.diffusivity):
            del options["model"]
            parts["capacitance_stored"] = capacitance(
                base, None, Voltage(voltage), **options
            ).stored
    return Estimate(
        {name: getattr(spectrum, name) for name in _MEASURED} | parts,
        spectrum.error,
        spectrum._scales,
    )


def checks(values: Values) -> tuple[Reference, ...]:
    if cells.is_whole(values):
        return cells.checks("impedance", values)
    stored = () if "base_imaginary_diffusivity" in values else (references.DIFFERENCES,)
    independent = references.independent(values, layers.impedance)
    return independent, *stored, *references.other_methods(values)


def charts(groups: Groups) -> Iterator[Chart]:
    """Nyquist, Bode, C–f, C–V and Mott–Schottky plots."""
    results = forward = with_closed_form(groups)
    axes = swept(results)
    if _VOLTAGE in axes:  # arcs grow as exp(−V/VT), so only the highest 0.1 V shows on one scale
        forward = results.isel({_VOLTAGE: results[_VOLTAGE] >= results[_VOLTAGE].max() - 0.1001})
    if _FREQUENCY in axes:
        yield Chart("nyquist", [nyquist_panel(forward, "impedance", _FREQUENCY, "Z", [_VOLTAGE])])
        yield Chart("bode", bode_panels(results, "impedance", _FREQUENCY, "Z", [_VOLTAGE]))
        panel = family_panel(results, "capacitance", _FREQUENCY, [_VOLTAGE])
        if "capacitance_stored" in results:
            stored = family_panel(groups[""], "capacitance_stored", _FREQUENCY, [_VOLTAGE]).series
            thin = [
                Trace(s.x, s.y, "", s.colour, width=0.5) for s in stored if isinstance(s, Trace)
            ]
            thin.append(Trace([], [], _CAPACITANCES["capacitance_stored"], GREY, width=0.5))
            panel = replace(panel, series=[*panel.series, *thin])
        panels = [panel]
        if _VOLTAGE in axes and _TEMPERATURE in axes:  # where a trap's step shows its energy
            panels.append(family_panel(results, "capacitance", _FREQUENCY, [_TEMPERATURE]))
        yield Chart("capacitance-frequency", panels)
    if _VOLTAGE in axes:
        yield Chart("capacitance-voltage", [_against_voltage(results)])
        if json.loads(results.attrs["summary"]).get("model"):  # a whole cell
            panel = family_panel(
                results, "capacitance", _VOLTAGE, [_FREQUENCY], transform=_inverse_square, log=""
            )
            note = "negative C not shown" if (results["capacitance"] < 0).any() else ""
            panel = replace(panel, title=", ".join(filter(None, (panel.title, note))))
            yield Chart("mott-schottky", [replace(panel, y_label="Small-signal 1/C² (cm⁴/F²)")])
    for axis in sorted(set(axes) - {_FREQUENCY, _VOLTAGE}):
        panel = family_panel(results, "capacitance", axis, [_FREQUENCY])
        yield Chart(f"capacitance-{axis.replace('_', '-')}", [panel])


def _against_voltage(results: xr.Dataset) -> Panel:
    """Each sort of capacitance, at the lowest frequency."""
    slowest = (
        {_FREQUENCY: int(results[_FREQUENCY].values.argmin())} if _FREQUENCY in results else {}
    )
    line, held = midway(results.sortby(_VOLTAGE), _VOLTAGE, **slowest)
    x, x_label = shown(line[_VOLTAGE])
    names = enumerate(name for name in _CAPACITANCES if name in line)
    series = [curve(x, line[name].values, _CAPACITANCES[name], n) for n, name in names]
    panel = Panel(x_label, label("Capacitance", "F/cm^2"), series, held)
    lowest = float(line["capacitance"].min())
    return replace(panel, log="y", y_limits=(lowest / 5, None)) if lowest > 0 else panel


def _inverse_square(capacitance: np.ndarray) -> np.ndarray:
    """Left out where C has collapsed in forward bias, or is negative, which a square would hide."""
    return np.where(capacitance > max(0, 0.9 * capacitance[0]), capacitance, np.nan) ** -2


KIND = Kind(
    keys=ImpedanceKeys,
    results=ResultKeys.named(
        *_MEASURED, "capacitance_stored", "capacitance_depletion", "capacitance_diffusion"
    ),
    evaluate=evaluate,
    references=checks,
    charts=charts,
    details=partial(circuit_table, evaluate),
    fits={"impedance": ("impedance",), "cv": ("capacitance",)},
    block_points=lambda values: (cells if cells.is_whole(values) else build).block_points(values),
    rtol=cells.default_rtol,
    dispersive=True,
    signal="voltage",
    one_layer=True,
    quick=True,
    model=lambda values: values.get("solver_model", "") if cells.is_whole(values) else "",
)
