"""`kind = "decay"`: one layer in time, from the steady state of [light] and [junction]."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solarcap_num.analytic.studies import inputs, layers
from solarcap_num.core.arrays import element, shape_of
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.panels import (
    family_panel,
    swept,
    with_closed_form,
)
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import JunctionKeys, SwitchKeys, TimeKeys
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.experiments.decay import DEFAULT_RTOL, decay
from solarcap_num.light.sources import generation_of
from solarcap_num.models.layer.decay import SERIES_ERROR
from solarcap_num.models.protocol import Estimate
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.slowest_mode import slowest_rate
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import WANTED, Groups, Kind
from solarcap_num.studies.kinds.static import STEADY
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.spec.schema import StudyKeys

TIME_CONSTANT = "time_constant"


class DecayKeys(StudyKeys):
    """One layer in time, from the steady state of [light] and [junction]."""

    base = Subsection(LayerKeys, required=True)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(JunctionKeys, required=True)
    switch = Subsection(SwitchKeys)
    signal = Subsection(TimeKeys, required=True)


def evaluate(values: Values) -> Estimate:
    switched = "switch_velocity" in values or "switch_voltage" in values
    if values.get(WANTED) == TIME_CONSTANT:
        return _time_constant(values, switched)
    transient = decay(
        build.layer(values),
        build.light(values),
        build.junction(values),
        values["signal_time"],
        then=build.junction(values, "switch") if switched else None,
        keep_light=values["switch_light"] == "on",
        **build.solver_options(values),
    )
    results, error = {name: getattr(transient, name) for name in STEADY}, transient.error
    if WANTED not in values:
        slowest = _time_constant(values, switched)
        results, error = results | dict(slowest.values), np.maximum(error, slowest.error)
    return Estimate(results, error, transient._scales)


def _time_constant(values: Values, switched: bool) -> Estimate:
    """That of the slowest mode, by finite differences whatever the study's method."""
    base = build.layer(values)
    if not callable(base.diffusivity) and np.iscomplexobj(base.diffusivity):
        raise InputError("A decay needs a real diffusivity. A complex one suits only a frequency.")
    load = values.get("switch_velocity" if switched else "junction_velocity", np.inf)
    problem = Problem.of(base, generation_of(None, base.thickness, base.material))
    rtol = min(values.get("solver_rtol") or DEFAULT_RTOL, DEFAULT_RTOL)
    if values["solver_method"] == "exact":
        rtol = SERIES_ERROR
    shape = np.broadcast_shapes(problem.shape, shape_of(load))
    rate, error = np.empty(shape), np.empty(shape)
    for index in np.ndindex(shape):
        rate[index], error[index] = slowest_rate(
            problem.case(index), float(element(load, index)), rtol
        )
    return Estimate({TIME_CONSTANT: 1 / rate}, error)


def _independent(keys: inputs.Keys) -> inputs.Results:
    return layers.decay(keys) | layers.time_constant(keys)


def charts(groups: Groups) -> Iterator[Chart]:
    """The voltage, the current and the stored charge against time."""
    results = with_closed_form(groups)
    if not (axes := swept(results)):
        return
    along = "signal_time" if "signal_time" in axes else axes[-1]
    for quantity in ("voltage", "current", "stored_charge"):
        values = results[quantity].isel({along: [len(results[along]) // 2, -1]})
        if values.diff(along).any():  # what the junction holds fixed makes a dull figure
            panel = family_panel(results, quantity, along)
            if quantity == "voltage":  # already a logarithm
                panel = replace(panel, log=panel.log.replace("y", ""))
            yield Chart(f"decay-{quantity.replace('_', '-')}", [panel])


KIND = Kind(
    keys=DecayKeys,
    results=tuple(key.but(difference=False) for key in ResultKeys.named(*STEADY, TIME_CONSTANT)),
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, _independent, SERIES_ERROR),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    ),
    charts=charts,
    constant_along={TIME_CONSTANT: "signal_time"},
    fits={"iv": ("current",)},
    block_points=lambda values: 512,
    rtol=lambda values: DEFAULT_RTOL,
)
