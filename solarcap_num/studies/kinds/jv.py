"""`kind = "jv"`: a cell's current against voltage, with its figures of merit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from solarcap_num.core.charts.data import GREY, Chart, Panel, ReferenceLine, Trace
from solarcap_num.core.charts.labels import label, shown
from solarcap_num.core.charts.panels import cases, family_panel, midway, swept, with_closed_form
from solarcap_num.core.charts.traces import curve
from solarcap_num.core.keys.conditions import (
    BiasKeys,
)
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.experiments.cell_profile import cell_profile
from solarcap_num.experiments.jv import jv
from solarcap_num.models.depletion.depleted_cell import Currents
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, cells, profiles, saturation, stacks
from solarcap_num.studies.kind import WANTED, Groups, Kind
from solarcap_num.studies.spec.points import Points, Values

_MERIT = ("jsc", "voc", "jmp", "vmp", "fill_factor", "efficiency")
_VOLTAGE, _DARK = "junction_voltage", label("Dark current |J|", "A/cm^2")
_DARK_PARTS = {
    "emitter_dark": "emitter",
    "depleted_dark": "depleted region",
    "base_dark": "base",
    "shunt": "shunt",
    "second_diode": "second diode",
}
_LEVELS = {
    "intrinsic_level": ("intrinsic level", "solid"),
    "electron_fermi": ("electron Fermi", "dashed"),
    "hole_fermi": ("hole Fermi", "dotted"),
}
_BANDS: dict[str, tuple[str, int | str, str]] = {
    "conduction_band": ("Ec", 5, "solid"),
    "valence_band": ("Ev", GREY, "solid"),
    "electron_fermi": ("EFn", 0, "dashed"),
    "hole_fermi": ("EFp", 1, "dotted"),
}
_DEPTH = "Depth from the front (µm)"
_DENSITIES = {"electrons": ("electrons", "dashed"), "holes": ("holes", "dotted")}


class JvKeys(cells.CellStudyKeys):
    """A cell's current against voltage, with its figures of merit."""

    light = Subsection(LightKeys, optional=True)
    junction = Subsection(BiasKeys, required=True)


def evaluate(values: Values) -> Estimate:
    arguments = (cells.device(values), values["junction_voltage"], build.light(values))
    power = values.get("light_incident_power")
    curve = jv(*arguments, incident_power=power, **build.solver_options(values))
    results, error = (
        {
            "current": curve.current,
            "injection": curve.injection,
            **stacks.by_name(values, curve.parts),
        },
        curve.error,
    )
    if values.get(WANTED, "jsc") in _MERIT and (merit := curve._figures_of_merit()):
        results, error = results | merit, np.maximum(error, curve.merit_error)
    if not np.isnan(curve.stored_charge).all():
        results["stored_charge"] = curve.stored_charge
    estimate = Estimate(results, error, stacks.by_name(values, curve._scales))
    return saturation.with_saturation_currents(estimate, arguments[0], values)


def trace(values: Values) -> dict[str, np.ndarray]:
    if not values.get("cell_second_diode_current"):  # at one point of a sweep, that is no slip
        values = {key: value for key, value in values.items() if "second_diode" not in key}
    options = {"model": values["solver_model"], "rtol": values.get("solver_rtol")}
    inside = cell_profile(
        cells.device(values), values["junction_voltage"], build.light(values), **options
    )
    return {
        name: getattr(inside, name) for name in ("depth", "potential", "field")
    } | inside.carriers


def details(points: Points) -> Groups:
    route = cells.route(points.fixed)
    return profiles.group(
        points,
        profiles.family(points, ("junction_voltage",), 4),
        trace,
        lambda keys, traced: route.module.profile(keys, traced["depth"]),
        points.rtol + route.profile_error,
    )


def charts(groups: Groups) -> Iterator[Chart]:
    """J–V curves, the dark current by region, the figures of merit, and the inside of the cell."""
    results = with_closed_form(groups)
    if _VOLTAGE in swept(results):
        yield Chart("jv", [_curves(results)])
        if "base_dark" in results:
            yield Chart("dark-current", [_by_place(results, _DARK_PARTS, _DARK)])
        if "recombination_front_surface" in results:
            names = (name for name in map(str, results) if name.startswith("recombination_"))
            places = {name: results[name].long_name for name in names} | {"shunt": "Shunt"}
            panel = _by_place(results, places, label("Lost current |J|", "A/cm^2"))
            yield Chart("losses", [_without_the_least(panel)])
    merit = next((name for name in ("efficiency", "voc") if name in results), "")
    for axis in sorted(set(swept(results)) - {_VOLTAGE}) if merit else ():
        yield Chart(f"{merit}-{axis.replace('_', '-')}", [family_panel(results, merit, axis)])
    if "conduction_band" in groups.get("profiles", ()):
        yield Chart("bands", list(_band_diagrams(groups["profiles"])))
    if "profiles" in groups:
        yield Chart("inside", list(_inside(groups["profiles"])))


def _curves(results: xr.Dataset) -> Panel:
    if "jsc" not in results:
        return family_panel(results, "current", _VOLTAGE, transform=np.abs, log="y", y_label=_DARK)
    panel = family_panel(results, "current", _VOLTAGE, transform=lambda j: 1e3 * j, log="")
    currents = np.concatenate([s.y for s in panel.series if isinstance(s, Trace)])
    if (highest := np.nanmax(currents, initial=0)) > 0:
        panel = replace(panel, y_limits=(-0.25 * highest, 1.1 * highest))
    series = [*panel.series, ReferenceLine("y", 0, width=0.6)]
    if not results["vmp"].dims:
        best = [float(results["vmp"])], [1e3 * float(results["jmp"])]
        series.append(Trace(*best, "maximum power", 1, line="", marker="circle"))
    return replace(panel, series=series, y_label=label("current", "mA/cm^2"))


def _by_place(results: xr.Dataset, places: Mapping[str, str], y_label: str) -> Panel:
    """The size of each of these currents against the voltage, unless it is 0 throughout."""
    line, held = midway(results.sortby(_VOLTAGE), _VOLTAGE)
    x, x_label = shown(line[_VOLTAGE])
    sizes = {text: abs(line[name].values) for name, text in places.items() if name in line}
    parts = enumerate(text for text in sizes if sizes[text].any())
    series = [curve(x, np.where(abs(x) > 1e-9, sizes[text], np.nan), text, n) for n, text in parts]
    return Panel(x_label, y_label, series, held, "y")


def _without_the_least(panel: Panel) -> Panel:
    """A wide gap loses next to nothing, which would take up most of a log scale."""
    traces = [trace for trace in panel.series if isinstance(trace, Trace)]
    if not traces:
        return panel
    largest = np.fmax.reduce([np.asarray(trace.y) for trace in traces])
    floor = 1e-3 * np.nanmin(largest[largest > 0], initial=np.inf)
    kept = [trace for trace in traces if np.any(trace.y > floor)]
    return replace(panel, series=kept, y_limits=(floor, 3 * np.nanmax(largest))) if kept else panel


def _band_diagrams(profiles: xr.Dataset) -> Iterator[Panel]:
    members, common = cases(profiles)
    for n, (name, case) in enumerate(members):
        depth = 1e4 * case["depth"].values
        series = [Trace(depth, case[level].values, *style) for level, style in _BANDS.items()]
        title = ", ".join(filter(None, (name, common)))
        yield Panel(_DEPTH, "Energy (eV)", series, title, legend=n == 0)


def _inside(profiles: xr.Dataset) -> Iterator[Panel]:
    """The potential and the field; for drift-diffusion, the levels and the densities too."""
    members, common = cases(profiles)
    x_label, depth = _DEPTH, profiles["depth"].values * 1e4
    field = profiles["field"].values / 1e3
    span: tuple[float | None, float | None] = (None, None)
    if (strong := depth[abs(field) > 0.1 * np.nanmax(abs(field))]).size:
        span = max(strong.min() - np.ptp(strong) / 4, 0), strong.max() + np.ptp(strong) / 4

    def lines(rows: np.ndarray, line: str = "", named: bool = False) -> list[Trace]:
        traces = [curve(depth[n], y, members[n][0] * named, n) for n, y in enumerate(rows)]
        return [replace(trace, line=line or trace.line) for trace in traces]

    potential = lines(profiles["potential"].values)
    yield Panel(x_label, label("potential"), potential, common, x_limits=span)
    yield Panel(x_label, label("field", "kV/cm"), lines(field, named=True), x_limits=span)
    if "electrons" not in profiles:
        return
    span = min(0.01, np.nanmax(depth) / 100), None
    for y_label, styles, log in ("Energy (eV)", _LEVELS, "x"), ("Density (cm⁻³)", _DENSITIES, "xy"):
        series = [Trace([], [], text, GREY, line) for text, line in styles.values()]
        for name, (_, line) in styles.items():
            series += lines(profiles[name].values, line)
        yield Panel(x_label, y_label, series, log=log, x_limits=span)


KIND = Kind(
    keys=JvKeys,
    results=(
        ResultKeys.current,
        ResultKeys.stored_charge.but(difference=False),
        *ResultKeys.named(*Currents._fields, *_MERIT),
        *saturation.RESULTS,
    ),
    evaluate=evaluate,
    references=partial(cells.checks, "jv"),
    charts=charts,
    details=details,
    constant_along=dict.fromkeys((*_MERIT, *(key.name for key in saturation.RESULTS)), _VOLTAGE),
    fits={"iv": ("current",)},
    block_points=cells.block_points,
    rtol=cells.default_rtol,
    named_results=partial(stacks.results, "generation", "recombination"),
    quick=True,
)
