"""What the kinds that have a load curve share: the names of its results, its limit and its charts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.charts.data import Chart, Panel, Trace
from solarcap_num.core.charts.labels import PARAMETER, label
from solarcap_num.core.charts.panels import family_panel, midway, swept
from solarcap_num.models.layer.injection import LIMIT

if TYPE_CHECKING:
    import xarray as xr

AT_LOAD = ("power", "dynamic_resistance")
MERIT = (
    *("jsc", "voc", "jmp", "vmp", "max_power"),
    *("fill_factor", "max_power_velocity", "collection_efficiency", "open_circuit_injection"),
)
_LOAD, _BIAS = "junction_velocity", "junction_voltage"
CONSTANT_ALONG = dict.fromkeys(MERIT, (_LOAD, _BIAS))
_IN_THOUSANDTHS = {"current": "mA/cm^2", "power": "mW/cm^2"}


def doubts(injection: float) -> list[str]:
    """A note, if the highest δ/N at open circuit is beyond the model.

    It is no warning, since the points that the study asks for may all be in low injection.
    """
    if not injection > LIMIT:
        return []
    return [
        "In doubt: voc, fill_factor and the maximum power point, wherever open_circuit_injection "
        f"is over {LIMIT}. At open circuit the excess density reaches {injection:.3g} times the "
        "doping, and the model is one of low injection. Lower the light, or raise the doping."
    ]


def charts(results: "xr.Dataset", preferred: Sequence[str] = ()) -> Iterator[Chart]:
    """J, V and P against Sf, then J and P against V, with a curve for each value of another axis."""
    along = _junction_axis(results)
    is_lit = "jsc" in results
    if along is None or not (is_lit or along == _BIAS):  # in the dark, a load draws nothing
        return

    def panel(name: str, x: str | None = None) -> Panel:
        factor = 1e3 if name in _IN_THOUSANDTHS else 1
        drawn = family_panel(
            results,
            name,
            along,
            preferred,
            x=x,
            transform=lambda values: factor * values,
            y_label=label(name, _IN_THOUSANDTHS.get(name)),
        )
        if along != _BIAS:
            return replace(drawn, log=drawn.log.replace("y", ""))
        return _delivering(drawn) if is_lit else drawn

    if along != _BIAS:
        suffix = "sf" if along == _LOAD else along.replace("_", "-")
        for name in ("current", "voltage", "power"):
            yield Chart(f"{name}-{suffix}", [panel(name)])
    voltage = None if along == _BIAS else "voltage"
    yield Chart("jv", [panel("current", voltage)])
    if is_lit:
        yield Chart("power-voltage", [panel("power", voltage)])


def _junction_axis(results: "xr.Dataset") -> str | None:
    """The axis of Sf or V, or else a parameter that moves the operating point and not the curve."""
    axes = swept(results)
    if named := [axis for axis in (_LOAD, _BIAS) if axis in axes]:
        return named[0]
    for axis in (axis for axis in axes if axis.startswith(PARAMETER) and "jsc" in results):
        line, _ = midway(results[["jsc", "voc", "voltage"]], axis)
        jsc, voc, voltage = (
            np.ptp(a.values) / (np.abs(a.values).max() or 1) for a in line.values()
        )
        if max(jsc, voc) < 1e-9 < voltage:
            return axis
    return None


def _delivering(panel: Panel) -> Panel:
    """The panel cut to where the base delivers, which the forward current would otherwise dwarf."""
    values = np.concatenate([s.y for s in panel.series if isinstance(s, Trace)])
    highest = np.fmax.reduce(values, initial=0)
    if np.fmin.reduce(values, initial=0) < -highest < 0:
        return replace(panel, y_limits=(-0.25 * highest, 1.1 * highest))
    return panel
