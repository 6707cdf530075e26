"""Maps of δ(x, z), the two models along the junction, and the capacitance."""

from collections.abc import Iterator

import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import cases, family_figure, set_title, swept
from solarcap_num.figures.style import COLOURS, colour_bar, label, legend, panels, set_log
from solarcap_num.studies.store.run_file import RunFile


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    if "profiles" in run.groups:
        yield "density-map", _maps(run.groups["profiles"])
        yield "slice-against-2d", _along_the_junction(run.groups["profiles"])
    for axis in swept(run.results):
        name = f"capacitance-{axis.partition('_')[2].replace('_', '-')}"
        yield name, family_figure(run.results, "capacitance_junction", axis, ("light_angle",))


def _maps(profiles: xr.Dataset) -> Figure:
    figure, _ = panels(profiles.sizes["case"])
    members, common = cases(profiles)
    for axes, (name, case) in zip(figure.axes, members, strict=True):
        shading = axes.contourf(
            case["x"] * 1e4, case["z"] * 1e4, case["density"], 14, cmap="viridis"
        )
        axes.set(xlabel="From the junction x (µm)", ylabel="From the top z (µm)")
        axes.invert_yaxis()
        set_title(axes, ", ".join(filter(None, (name, common))))
        colour_bar(axes, shading, label("Excess density δ", "cm^-3"))
    return figure


def _along_the_junction(profiles: xr.Dataset) -> Figure:
    figure, axes = panels()
    members, common = cases(profiles)
    for colour, (name, case) in zip(COLOURS, members, strict=False):
        edge = case.isel(across=0, down=slice(1, None))
        for quantity, model, style in (("density", "2-D", "-"), ("density_slice", "slice", "--")):
            axes.plot(
                edge["z"] * 1e4,
                edge[quantity],
                color=colour,
                linestyle=style,
                label=f"{model} {name}",
            )
    at_junction = profiles["density"].isel(across=0)
    if (at_junction > 0).all():
        set_log(axes, "xy")
        axes.set_ylim(bottom=float(at_junction.min()) / 3)
    axes.set(xlabel="From the top z (µm)", ylabel=label("Excess density δ(0, z)", "cm^-3"))
    set_title(axes, common)
    legend(axes)
    return figure
