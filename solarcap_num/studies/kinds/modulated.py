"""`kind = "modulated"`: one layer under modulated light (IMPS and IMVS)."""

from collections.abc import Iterator

import numpy as np

from solarcap_num.analytic.studies import layers
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.panels import (
    bode_panels,
    family_panel,
    nyquist_panel,
    swept,
    with_closed_form,
)
from solarcap_num.core.keys.conditions import FrequencyKeys, JunctionKeys
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.experiments.modulated import modulated
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Groups, Kind
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.spec.schema import StudyKeys

_RESPONSES = ("imps", "imvs", "photocurrent", "photovoltage", "large_signal_ratio")
_SYMBOLS = {"imps": "IMPS", "imvs": "IMVS", "large_signal_ratio": "Vph/Jph"}
_FAMILIES = ("light_angle", "light_side", "light_wavelength")


class ModulatedKeys(StudyKeys):
    """One layer under modulated light."""

    base = Subsection(LayerKeys, required=True)
    light = Subsection(LightKeys, required=True)
    junction = Subsection(JunctionKeys, required=True)
    signal = Subsection(FrequencyKeys, required=True)


def evaluate(values: Values) -> Estimate:
    arguments = (build.layer_at_frequency(values), build.light(values), build.junction(values))
    options = build.solver_options(values)
    response = modulated(
        *arguments, values["signal_frequency"], at_rest=build.layer(values), **options
    )
    names = _RESPONSES if "junction_velocity" in values else _RESPONSES[:2]
    return Estimate({name: getattr(response, name) for name in names}, response.error)


def charts(groups: Groups) -> Iterator[Chart]:
    """Nyquist and Bode plots of the responses to modulated light."""
    results = with_closed_form(groups)
    for quantity in filter(results.__contains__, _SYMBOLS):
        name = quantity.replace("_", "-")
        if "signal_frequency" in (axes := swept(results)):
            spectrum = results, quantity, "signal_frequency", _SYMBOLS[quantity], _FAMILIES
            yield Chart(f"{name}-nyquist", [nyquist_panel(*spectrum)])
            yield Chart(f"{name}-bode", bode_panels(*spectrum))
        elif axes:
            yield Chart(name, [family_panel(results, quantity, axes[-1], transform=np.abs)])


KIND = Kind(
    keys=ModulatedKeys,
    results=ResultKeys.named(*_RESPONSES),
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.modulated),
        *references.other_methods(values),
    ),
    charts=charts,
    block_points=build.block_points,
    dispersive=True,
    signal="light",
    one_layer=True,
    quick=True,
)
