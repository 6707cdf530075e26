"""`kind = "decay"`: one layer in time, from the steady state of [light] and [junction]."""

from collections.abc import Iterator
from dataclasses import replace

from solarcap_num.analytic.studies import layers
from solarcap_num.charts.data import Chart
from solarcap_num.charts.panels import (
    family_panel,
    swept,
    with_closed_form,
)
from solarcap_num.experiments.decay import DEFAULT_RTOL, SERIES_ERROR, decay
from solarcap_num.keys.conditions import JunctionKeys, SwitchKeys, TimeKeys
from solarcap_num.keys.devices import LayerKeys
from solarcap_num.keys.key import Subsection
from solarcap_num.keys.light import LightKeys
from solarcap_num.keys.results import ResultKeys
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Groups, Kind
from solarcap_num.studies.kinds.static import STEADY
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.spec.schema import StudyKeys


class DecayKeys(StudyKeys):
    """One layer in time, from the steady state of [light] and [junction]."""

    base = Subsection(LayerKeys, required=True)
    light = Subsection(LightKeys, optional=True)
    junction = Subsection(JunctionKeys, required=True)
    switch = Subsection(SwitchKeys)
    signal = Subsection(TimeKeys, required=True)


def evaluate(values: Values) -> Estimate:
    switched = "switch_velocity" in values or "switch_voltage" in values
    found = decay(
        build.layer(values),
        build.light(values),
        build.junction(values),
        values["signal_time"],
        then=build.junction(values, "switch") if switched else None,
        keep_light=values["switch_light"] == "on",
        **build.solver_options(values),
    )
    return Estimate({name: getattr(found, name) for name in STEADY}, found.error, found._scales)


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
    results=tuple(key.but(difference=False) for key in ResultKeys.named(*STEADY)),
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.decay, SERIES_ERROR),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    ),
    charts=charts,
    fits={"iv": ("current",)},
    block_points=lambda values: 512,
    rtol=lambda values: DEFAULT_RTOL,
)
