"""δ(x), and the capacitances against each axis."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import xarray as xr

from solarcap_num.charts.data import Chart
from solarcap_num.charts.panels import (
    family_panel,
    profile_panel,
    swept,
    with_closed_form,
)

_LOAD = "junction_velocity"
_FAMILIES = ("base_doping", "light_suns", "light_wavelength", _LOAD, "junction_voltage")


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    if "profiles" in groups:
        closed = "checks/exact" in groups or "checks/analytic" in groups
        reference = "closed form" if closed else "second solver"
        panel = profile_panel(groups["profiles"], "density", reference=reference)
        yield Chart("density", [replace(panel, x_label="Depth from the junction x (µm)")])
    results = with_closed_form(groups)
    for axis in swept(results):
        name = "sf" if axis == _LOAD else axis.partition("_")[2].replace("_", "-")
        panel = family_panel(results, "capacitance_stored", axis, _FAMILIES)
        yield Chart(f"capacitance-{name}", [panel])
    if _LOAD in swept(results):
        preferred = ("base_doping", "base_thickness")
        panel = family_panel(results, "capacitance_stored", _LOAD, preferred, x="voltage")
        yield Chart("capacitance-voltage", [panel])
        panel = family_panel(results, "capacitance_junction", _LOAD, _FAMILIES)
        yield Chart("junction-capacitance-sf", [panel])
