"""`kind = "static"`: one layer in the steady state."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import layers
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.labels import PARAMETER
from solarcap_num.core.charts.panels import (
    family_panel,
    profile_panel,
    swept,
    with_closed_form,
)
from solarcap_num.core.keys.conditions import JunctionKeys, StencilSolverKeys
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.experiments.capacitance import differentiate
from solarcap_num.experiments.steady import solution_by
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, load_curve, profiles, references
from solarcap_num.studies.kind import WANTED, Groups, Kind
from solarcap_num.studies.spec.points import Points, Values
from solarcap_num.studies.spec.schema import StudyKeys

STEADY = ("junction_density", "current", "voltage", "stored_charge")
_LOAD = "junction_velocity"
_FAMILIES = ("base_doping", "light_suns", "light_wavelength", _LOAD, "junction_voltage")


class StaticKeys(StudyKeys):
    """One layer in the steady state."""

    base = Subsection(LayerKeys, required=True)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(JunctionKeys, required=True)
    solver = Subsection(StencilSolverKeys)


def evaluate(values: Values) -> Estimate:
    base, method = build.layer(values), build.method(values)
    solution = solution_by(method, base, build.light(values), build.junction(values))
    capacitance = differentiate(solution, base, method)
    results = {name: getattr(solution, name) for name in STEADY} | {
        "capacitance_stored": capacitance.stored,
        "capacitance_junction": capacitance.junction,
        "injection": solution.junction_density / base.equilibrium.doping_at(0.0),
    }
    # Under a load nothing cancels, and each result is judged against itself.
    scales = solution._state.larger_parts if "junction_voltage" in values else {}
    wanted = values.get(WANTED)
    if wanted is None or wanted in load_curve.AT_LOAD:
        results |= {name: getattr(solution, name) for name in load_curve.AT_LOAD}
        scales |= {"power": scales["current"] * np.abs(solution.voltage)} if scales else {}
    if build.section(values, "light") and (wanted is None or wanted in load_curve.MERIT):
        results |= solution._merit
    return Estimate(results, capacitance.error, scales)


def trace(values: Values) -> dict[str, np.ndarray]:
    base = build.layer(values)
    solution = solution_by(build.method(values), base, build.light(values), build.junction(values))
    depth = base.thickness * np.sin(np.linspace(0, np.pi / 2, 201)) ** 2  # crowded at both faces
    return {"depth": depth, "density": solution.density(depth)}


def details(points: Points) -> Groups:
    return profiles.group(
        points,
        profiles.family(points, ("light_wavelength", "junction_velocity", "junction_voltage")),
        trace,
        lambda keys, traced: layers.profile(keys, traced["depth"]),
        points.rtol + elements.ERROR,
    )


def charts(groups: Groups) -> Iterator[Chart]:
    """δ(x), and the capacitances against each axis, and the load curve."""
    if "profiles" in groups:
        closed = "checks/exact" in groups or "checks/analytic" in groups
        reference = "closed form" if closed else "second solver"
        panel = profile_panel(groups["profiles"], "density", reference=reference)
        yield Chart("density", [replace(panel, x_label="Depth from the junction x (µm)")])
    results = with_closed_form(groups)
    for axis in swept(results):
        key = axis if axis.startswith(PARAMETER) else axis.partition("_")[2]
        name = "sf" if axis == _LOAD else key.replace("_", "-")
        panel = family_panel(results, "capacitance_stored", axis, _FAMILIES)
        yield Chart(f"capacitance-{name}", [panel])
    yield from load_curve.charts(results, _FAMILIES)
    if _LOAD in swept(results):
        preferred = ("base_doping", "base_thickness")
        panel = family_panel(results, "capacitance_stored", _LOAD, preferred, x="voltage")
        yield Chart("capacitance-voltage", [panel])
        panel = family_panel(results, "capacitance_junction", _LOAD, _FAMILIES)
        yield Chart("junction-capacitance-sf", [panel])


KIND = Kind(
    keys=StaticKeys,
    results=ResultKeys.named(
        *STEADY,
        "capacitance_stored",
        "capacitance_junction",
        *load_curve.AT_LOAD,
        *load_curve.MERIT,
    ),
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.static),
        references.DIFFERENCES,
        *references.other_methods(values),
    ),
    charts=charts,
    details=details,
    constant_along=load_curve.CONSTANT_ALONG,
    fits={"cv": ("capacitance_stored", "capacitance_junction"), "iv": ("current",)},
    block_points=build.block_points,
    one_layer=True,
    steady_profile=True,
    quick=True,
)
