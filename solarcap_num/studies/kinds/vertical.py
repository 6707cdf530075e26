"""`kind = "vertical"`: a vertical junction in two dimensions, beside the papers' slice model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solarcap_num.analytic.studies import vertical as series
from solarcap_num.core.charts.data import Chart, Panel, Trace
from solarcap_num.core.charts.labels import label, shown
from solarcap_num.core.charts.panels import cases, family_panel, map_panel, swept, with_closed_form
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError, collected_warnings, located
from solarcap_num.core.keys.conditions import (
    FrequencyKeys,
    JunctionKeys,
    SwitchKeys,
    TimeKeys,
    VerticalSolverKeys,
)
from solarcap_num.core.keys.devices import LayerKeys, VerticalKeys
from solarcap_num.core.keys.key import Keys, Subsection, exactly_one
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.decay import warn_of_late_times
from solarcap_num.experiments.vertical import (
    DEFAULT_RTOL,
    VerticalSolution,
    map_points,
    solve_vertical,
)
from solarcap_num.models.lateral.decay import VerticalModel
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, profiles, references
from solarcap_num.studies.kind import WANTED, Groups, Kind
from solarcap_num.studies.kinds import decay as decay_kind
from solarcap_num.studies.kinds.grain import SIGNALS, signal_charts, signals, with_wanted
from solarcap_num.studies.kinds.static import STEADY
from solarcap_num.studies.spec.points import Points, Values
from solarcap_num.studies.spec.schema import StudyKeys

_MAP_RTOL = 1e-3
_MODELS = (("density", "2-D", "solid"), ("density_slice", "slice", "dashed"))


class VerticalSignalKeys(Keys):
    """A small signal, or else the times of a decay."""

    frequency = FrequencyKeys.frequency.but(required=False)
    time = TimeKeys.time.but(required=False)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        exactly_one(given, "frequency", "time")


class VerticalStudyKeys(StudyKeys):
    """A vertical junction in two dimensions or slice by slice: steady, or as its [signal] says."""

    base = Subsection(LayerKeys, required=True)
    vertical = Subsection(VerticalKeys, required=True)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(JunctionKeys, required=True)
    signal = Subsection(VerticalSignalKeys, optional=True)
    switch = Subsection(SwitchKeys, optional=True)
    solver = Subsection(VerticalSolverKeys)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        signal = given.get("signal", {})
        if "switch" in given and "time" not in signal:
            raise InputError("[switch] needs signal.time. Add it, or remove [switch].")
        has_means = "time" in signal or (signal and "voltage" in given["junction"])
        if has_means and "z" in given["vertical"]:
            raise InputError(
                "vertical.z has no use here: a decay, or a signal at a voltage, gives only means "
                "over the junction. Remove it."
            )


def _cell(values: Values) -> VerticalCell:
    keys = {key: value for key, value in build.section(values, "vertical").items() if key != "z"}
    base = build.layer(values)
    with located("vertical"):
        return VerticalCell(base, **keys)


def _solve(values: Values, **options: Any) -> tuple[VerticalCell, VerticalSolution]:
    cell, options = _cell(values), build.solver_options(values) | options
    return cell, solve_vertical(cell, build.light(values), build.junction(values), **options)


def evaluate(values: Values) -> Estimate:
    if "signal_time" in values:
        return with_wanted(_decay(values), values)
    return with_wanted((_signals if "signal_frequency" in values else _steady)(values), values)


def _decay(values: Values) -> Estimate:
    cell, time = _cell(values), values["signal_time"]
    switched = "switch_velocity" in values or "switch_voltage" in values
    junctions = build.junction(values), build.junction(values, "switch" if switched else "junction")
    warn_of_late_times(np.asarray(time), cell.base)
    model, rtol = values.get("solver_model"), values.get("solver_rtol")
    solved = VerticalModel(cell, build.light(values), model, values["solver_method"], rtol)
    return solved.decay(*junctions, values.get("switch_light") == "on", time)


def _signals(values: Values) -> Estimate:
    estimate = signals(_cell(values), values)
    if "junction_voltage" in values or values.get(WANTED) not in (None, "local_amplitude"):
        return estimate
    with collected_warnings():  # the steady state has given them
        cell = replace(_cell(values), base=build.layer_at_frequency(values))
        arguments = cell, build.light(values), build.junction(values)
        frequency = values["signal_frequency"]
        solution = solve_vertical(*arguments, **build.solver_options(values), frequency=frequency)
    return Estimate(
        estimate.values | {"local_amplitude": solution.density(0.0, values["vertical_z"])},
        np.maximum(estimate.error, solution.error),
        {"local_amplitude": np.abs(solution.junction_density)},
    )


def _steady(values: Values) -> Estimate:
    cell, solution = _solve(values)
    with collected_warnings():  # the slice overstates the injection as much as the density
        _, sliced = _solve(values, model="slice")
        dark = _solve(
            {k: v for k, v in values.items() if not k.startswith("light_")}, model="slice"
        )[1]
    local, z = solution.density(0.0, values["vertical_z"]), values["vertical_z"]
    per_carrier = CHARGE / cell.base.material.thermal_voltage
    results = {name: getattr(solution, name) for name in STEADY} | {
        "local_density": local,
        "local_density_slice": sliced.density(0.0, z),
        "capacitance_junction": solution.junction_capacitance(z),
    }
    scales = {name: np.abs(getattr(dark, name)) for name in STEADY[1::2]}
    scales["local_density"] = np.abs(solution.junction_density)
    if "junction_velocity" in values:
        scales["capacitance_junction"] = per_carrier * scales["local_density"]
    return Estimate(results, solution.error, scales)


def trace(values: Values) -> dict[str, np.ndarray]:
    cell, solution = _solve(values, rtol=_MAP_RTOL)
    x, z = map_points(cell)
    with collected_warnings():
        sliced = _solve(values, model="slice")[1]
    return {
        "x": x,
        "z": z,
        "density": np.asarray(solution.density(x, z)),
        "density_slice": np.asarray(sliced.density(x, z)),
    }


def check_maps(keys: Values, traced: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The series on every fifteenth line of the maps, since it is slow."""
    lines = np.s_[::15, ::15]
    x, z = traced["x"][lines][:, 0], traced["z"][lines][0]
    maps = {}
    for name, values in series.profile(keys, x, z, _MAP_RTOL).items():
        maps[name] = np.full(traced[name].shape, np.nan)
        maps[name][lines] = values
    return maps


def details(points: Points) -> Groups:
    if build.section(points.point(points.middle), "signal"):
        return {}
    cases = profiles.family(points, ("junction_velocity",), 2)
    return profiles.group(points, cases, trace, check_maps, 2 * _MAP_RTOL, ("across", "down"))


def charts(groups: Groups) -> Iterator[Chart]:
    """Maps of δ(x, z), the two models along the junction, and the capacitance; or else the signal."""
    if "local_density" not in groups[""]:
        yield from (decay_kind.charts if "current" in groups[""] else signal_charts)(groups)
        return
    if "profiles" in groups:
        members, common = cases(groups["profiles"])
        maps, series = [], []
        for n, (name, case) in enumerate(members):
            maps.append(
                map_panel(case, "density", "x", "z", ", ".join(filter(None, (name, common))))
            )
            edge = case.isel(across=0, down=slice(1, None))
            for quantity, model, line in _MODELS:
                z, density = shown(edge["z"])[0], edge[quantity].values
                series.append(Trace(z, density, f"{model} {name}", n, line))
        yield Chart("density-map", maps, columns=len(maps))
        panel = Panel(label("z", "µm"), label("local_density"), series, common)
        if ((at_junction := groups["profiles"]["density"].isel(across=0)) > 0).all():
            panel = replace(panel, log="xy", y_limits=(float(at_junction.min()) / 3, None))
        yield Chart("slice-against-2d", [panel])
    results = with_closed_form(groups)
    for axis in swept(results):
        panel = family_panel(results, "capacitance_junction", axis, ["light_angle"])
        yield Chart(f"capacitance-{axis.partition('_')[2].replace('_', '-')}", [panel])


KIND = Kind(
    keys=VerticalStudyKeys,
    results=ResultKeys.named(
        *STEADY,
        "local_density",
        "local_density_slice",
        "capacitance_junction",
        *SIGNALS,
        "local_amplitude",
    ),
    evaluate=evaluate,
    references=lambda values: (
        references.closed_form(values, series.vertical, series.ERROR),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    ),
    charts=charts,
    details=details,
    constant_along=dict.fromkeys((*STEADY, *SIGNALS), "vertical_z"),
    fits={
        "cv": ("capacitance_junction", "capacitance"),
        "iv": ("current",),
        "impedance": ("impedance",),
    },
    block_points=lambda values: 512 if "signal_time" in values else 16,
    rtol=lambda values: DEFAULT_RTOL,
    dispersive=True,
)
