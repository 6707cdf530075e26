"""`kind = "grain"`: one columnar grain, in the steady state or at a frequency."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from solarcap_num.analytic.studies import grain as series
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.panels import cases, family_panel, map_panel, swept, with_closed_form
from solarcap_num.core.checks import representable
from solarcap_num.core.errors import InputError, located
from solarcap_num.core.keys.conditions import FrequencyKeys, JunctionKeys
from solarcap_num.core.keys.devices import GrainKeys, LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.device.grain import Grain
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.grain import GrainSolution, map_points, solve_grain
from solarcap_num.experiments.modulated import layer_at_rest
from solarcap_num.models.lateral.model import DEFAULT_RTOL, LateralModel
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, load_curve, profiles, references
from solarcap_num.studies.kind import WANTED, Groups, Kind, Reference
from solarcap_num.studies.kinds import impedance as impedance_kind
from solarcap_num.studies.kinds import modulated as modulated_kind
from solarcap_num.studies.kinds.static import STEADY
from solarcap_num.studies.spec.points import Points, Values
from solarcap_num.studies.spec.schema import StudyKeys

_CAPACITANCES = ("capacitance_stored", "capacitance_junction")
_OF_A_VOLTAGE = ("admittance", "impedance", "capacitance")
_OF_LIGHT = ("imps", "imvs", "photocurrent", "photovoltage", "large_signal_ratio")
SIGNALS = (*_OF_A_VOLTAGE, *_OF_LIGHT)
_FAMILIES = ("grain_boundary_velocity", "grain_width")
_MAP_TOLERANCE = 1e-3


class GrainStudyKeys(StudyKeys):
    """One columnar grain, in the steady state, or at the frequency of a [signal]."""

    base = Subsection(LayerKeys, required=True)
    grain = Subsection(GrainKeys, required=True)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(JunctionKeys, required=True)
    signal = Subsection(FrequencyKeys, optional=True)


def _grain(values: Values) -> Grain:
    base = build.layer(values)
    with located("grain"):
        return Grain(base, **build.section(values, "grain"))


def _solve(values: Values) -> GrainSolution:
    arguments = _grain(values), build.light(values), build.junction(values)
    return solve_grain(*arguments, **build.solver_options(values))


def model_of(device: Grain | VerticalCell, values: Values) -> LateralModel:
    """The device under the study's light, with its [solver]."""
    model, rtol = values.get("solver_model"), values.get("solver_rtol")
    return LateralModel(device, build.light(values), model, values["solver_method"], rtol)


def signals(device: Grain | VerticalCell, values: Values) -> Estimate:
    """The response to modulated light if the study has a light, and Y if it has a voltage."""
    is_lit, is_biased = bool(build.section(values, "light")), "junction_voltage" in values
    if not is_lit and not is_biased:
        raise InputError(
            "signal.frequency has nothing to modulate. Add a [light], or give junction.voltage."
        )
    model = model_of(replace(device, base=build.layer_at_frequency(values)), values)
    frequency, results, error = values["signal_frequency"], {}, np.zeros(())
    if is_biased:
        inner = model.admittance(values["junction_voltage"], frequency, 0.0)
        admittance, error = inner.values["admittance"], error + inner.error
        representable("Use a voltage nearer to 0 V.", impedance=1 / admittance)
        results["capacitance"] = inner.values["capacitance_diffusion"]
        results |= {"admittance": admittance, "impedance": 1 / admittance}
    if is_lit:
        resting = model_of(replace(device, base=layer_at_rest(device.base)), values)
        response = model.modulated(resting, build.junction(values), frequency)
        results |= {name: response[name] for name in (_OF_LIGHT[:2] if is_biased else _OF_LIGHT)}
        error = np.maximum(error, response["error"])
    return Estimate(results, error)


def with_wanted(estimate: Estimate, values: Values) -> Estimate:
    """Refuse a fit of a quantity that the study lacks, with or without its [signal]."""
    if (wanted := values.get(WANTED)) is not None and wanted not in estimate.values:
        remedy = "signal.frequency" if wanted in SIGNALS else "no [signal]"
        raise InputError(
            f"This study gives no {wanted}. That needs {remedy}, and a light or a voltage."
        )
    return estimate


def evaluate(values: Values) -> Estimate:
    if "signal_frequency" in values:
        return with_wanted(signals(_grain(values), values), values)
    return with_wanted(_steady(values), values)


def _steady(values: Values) -> Estimate:
    solution, wanted = _solve(values), values.get(WANTED)
    results = {name: getattr(solution, name) for name in (*STEADY, *_CAPACITANCES)}
    if wanted is None or wanted in load_curve.AT_LOAD:
        results |= {name: getattr(solution, name) for name in load_curve.AT_LOAD}
    if build.section(values, "light") and (wanted is None or wanted in load_curve.MERIT):
        results |= solution._merit
    base = solution._layer
    share = base.equilibrium_density / base.material.intrinsic_density**2
    scales = solution._scales | {"power": solution._scales["current"] * np.abs(solution.voltage)}
    return Estimate(
        results | {"injection": share * solution.junction_density}, solution.error, scales
    )


def checks(values: Values) -> tuple[Reference, ...]:
    """The series at every point, or on two if each of its layers needs the second solver."""
    return (
        references.independent(values, series.grain, series.ERROR, sample=2),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    )


def trace(values: Values) -> dict[str, np.ndarray]:
    x, y = map_points(_grain(values))
    return {"x": x, "y": y, "density": np.asarray(_solve(values).density(x, y))}


def check_map(keys: Values, traced: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The series on every fifth line of the map."""
    lines, density = np.s_[::5, ::5], np.full(traced["density"].shape, np.nan)
    density[lines] = series.profile(keys, traced["x"][lines][0], traced["y"][lines][:, 0])
    return {"density": density}


def details(points: Points) -> Groups:
    if "signal_frequency" in points.point(points.middle):
        return {}
    chosen = profiles.family(points, (*_FAMILIES, "junction_velocity"), 2)
    return profiles.group(points, chosen, trace, check_map, _MAP_TOLERANCE, ("across", "down"))


def signal_charts(groups: Groups) -> Iterator[Chart]:
    """Those of the kinds `modulated` and `impedance`, for the results that the run has."""
    yield from modulated_kind.charts(groups)
    if "impedance" in groups[""]:  # with no depleted region, 1/C² says nothing
        yield from (c for c in impedance_kind.charts(groups) if c.name != "mott-schottky")


def charts(groups: Groups) -> Iterator[Chart]:
    """Maps of δ, the capacitance against each axis, and the load curve; or else the signals."""
    if "current" not in groups[""]:
        yield from signal_charts(groups)
        return
    if "profiles" in groups:
        members, common = cases(groups["profiles"])
        maps = [
            map_panel(case, "density", "y", "x", ", ".join(filter(None, (name, common))))
            for name, case in members
        ]
        yield Chart("density-map", maps, columns=len(maps))
    results = with_closed_form(groups)
    for axis in swept(results):
        name = "sf" if axis == "junction_velocity" else axis.partition("_")[2].replace("_", "-")
        yield Chart(
            f"capacitance-{name}", [family_panel(results, "capacitance_stored", axis, _FAMILIES)]
        )
        if axis in _FAMILIES and "jsc" in results:
            panels = [family_panel(results, merit, axis, _FAMILIES) for merit in ("jsc", "voc")]
            yield Chart(f"jsc-voc-{name}", panels)
    yield from load_curve.charts(results, _FAMILIES)


KIND = Kind(
    keys=GrainStudyKeys,
    results=ResultKeys.named(
        *STEADY, *_CAPACITANCES, *load_curve.AT_LOAD, *load_curve.MERIT, *SIGNALS
    ),
    evaluate=evaluate,
    references=checks,
    charts=charts,
    details=details,
    constant_along=load_curve.CONSTANT_ALONG,
    fits={
        "cv": ("capacitance", "capacitance_junction"),
        "iv": ("current",),
        "impedance": ("impedance",),
    },
    block_points=lambda values: 256,
    rtol=lambda values: DEFAULT_RTOL,
    dispersive=True,
)
