"""δ(x), and the capacitances against each axis."""

from collections.abc import Iterator

import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import (
    cases,
    draw_comparison,
    explain_comparison,
    family_figure,
    set_title,
    shown,
    swept,
)
from solarcap_num.figures.style import label, legend, panels
from solarcap_num.studies.profiles import EXACT
from solarcap_num.studies.run.blocks import CLOSED_FORM
from solarcap_num.studies.store.run_file import RunFile

_FAMILIES = (
    "base_doping",
    "light_suns",
    "light_wavelength",
    "junction_velocity",
    "junction_voltage",
)


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    if "profiles" in run.groups:
        yield "density", density_figure(run.groups["profiles"])
    closed = run.groups.get(CLOSED_FORM, xr.Dataset())
    results = run.results.assign(
        {f"{name}{EXACT}": array.variable for name, array in closed.items()}
    )
    for axis in swept(results):
        name = axis.partition("_")[2].replace("_", "-") if axis != "junction_velocity" else "sf"
        yield f"capacitance-{name}", family_figure(results, "capacitance_stored", axis, _FAMILIES)
    if "junction_velocity" in swept(results):
        along = "junction_velocity"
        yield (
            "capacitance-voltage",
            family_figure(
                results, "capacitance_stored", along, ("base_doping", "base_thickness"), x="voltage"
            ),
        )
        yield (
            "junction-capacitance-sf",
            family_figure(results, "capacitance_junction", along, _FAMILIES),
        )


def density_figure(profiles: xr.Dataset) -> Figure:
    figure, axes = panels()
    members, common = cases(profiles)
    for name, member in members:
        depth, density = shown(member["depth"])[0], member["density"].values
        if "density" + EXACT in member:
            draw_comparison(axes, (depth, density), (depth, member["density" + EXACT]), name)
        else:
            axes.plot(depth, density, label=name)
    if "density" + EXACT in profiles:
        explain_comparison(axes)
    axes.set(xlabel="Depth from the junction x (µm)", ylabel=label("Excess density δ", "cm^-3"))
    set_title(axes, common)
    legend(axes)
    return figure
