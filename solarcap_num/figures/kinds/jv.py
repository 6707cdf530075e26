"""J–V curves, the dark current by region, the figures of merit, and the inside of the cell."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarcap_num.figures.curves import (
    caption,
    cases,
    draw_family,
    family_figure,
    marker_for,
    midway,
    set_title,
    shown,
    swept,
)
from solarcap_num.figures.style import COLOURS, label, legend, panels, set_log
from solarcap_num.studies.store.run_file import RunFile

_VOLTAGE = "junction_voltage"
_DARK_PARTS = {
    "emitter_dark": "emitter",
    "depleted_dark": "depleted region",
    "base_dark": "base",
    "shunt": "shunt",
}


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    results = run.results
    if _VOLTAGE in swept(results):
        yield "jv", _curves(results)
        if "base_dark" in results:
            yield "dark-current", _dark_parts(results)
    merit = next((name for name in ("efficiency", "voc") if name in results), None)
    for axis in sorted(set(swept(results)) - {_VOLTAGE}) if merit else ():
        yield f"{merit}-{axis.replace('_', '-')}", family_figure(results, str(merit), axis)
    if "profiles" in run.groups:
        yield "inside", _inside(run.groups["profiles"])


def _curves(results: xr.Dataset) -> Figure:
    figure, axes = panels()
    if "jsc" not in results:
        draw_family(
            axes,
            results,
            "current",
            _VOLTAGE,
            transform=lambda j: np.where(j == 0, np.nan, abs(j)),
            log="y",
        )
        axes.set_ylabel(label("Dark current |J|", "A/cm^2"))
        return figure
    draw_family(axes, results, "current", _VOLTAGE, transform=lambda j: 1e3 * j, log="")
    highest = max(np.nanmax(line.get_ydata()) for line in axes.lines)
    axes.axhline(0, color="grey", linewidth=0.6, linestyle="-")
    if highest > 0:
        axes.set_ylim(-0.25 * highest, 1.1 * highest)
    if not results["vmp"].dims:
        axes.plot(results["vmp"], 1e3 * results["jmp"], "o", label="maximum power")
        legend(axes)
    axes.set_ylabel("Current density J (mA/cm²)")
    return figure


def _dark_parts(results: xr.Dataset) -> Figure:
    held = midway(results, _VOLTAGE)
    curve = results.isel(held).sortby(_VOLTAGE)
    figure, axes = panels()
    for name, words in _DARK_PARTS.items():
        if curve[name].any():
            axes.plot(
                curve[_VOLTAGE],
                abs(curve[name].where(abs(curve[_VOLTAGE]) > 1e-9)),
                label=words,
                marker=marker_for(curve[_VOLTAGE]),
            )
    set_log(axes, "y")
    axes.set(xlabel=shown(curve[_VOLTAGE])[1], ylabel=label("Dark current |J|", "A/cm^2"))
    set_title(axes, caption(curve, held))
    legend(axes)
    return figure


def _inside(profiles: xr.Dataset) -> Figure:
    """The field and the potential; for drift-diffusion, the levels and the densities too."""
    full = "electrons" in profiles
    figure, axes = panels(2, 2 if full else 1)
    members, common = cases(profiles)
    for colour, (name, case) in zip(COLOURS, members, strict=False):
        x = case["depth"] * 1e4
        axes[0].plot(x, case["potential"], color=colour)
        axes[1].plot(x, case["field"] / 1e3, color=colour, label=name)
        if full:
            for quantity, style in (
                ("intrinsic_level", "-"),
                ("electron_fermi", "--"),
                ("hole_fermi", ":"),
            ):
                axes[2].plot(x, case[quantity], color=colour, linestyle=style)
            for quantity, style in (("electrons", "--"), ("holes", ":")):
                axes[3].plot(x, case[quantity], color=colour, linestyle=style)
    titles = ("Potential (V)", "Field (kV/cm)", "Energy (eV)", "Density (cm⁻³)")
    depth, field = profiles["depth"].values * 1e4, abs(profiles["field"].values)
    for ax, title in zip(axes, titles, strict=False):
        ax.set(xlabel="Depth from the front (µm)", ylabel=title)
    if (strong := depth[field > 0.1 * np.nanmax(field)]).size:
        margin = 0.25 * np.ptp(strong)
        for ax in axes[:2]:
            ax.set_xlim(max(strong.min() - margin, 0), strong.max() + margin)
    if full:
        _explain_styles(
            axes[2], {"intrinsic level": "-", "electron Fermi": "--", "hole Fermi": ":"}
        )
        _explain_styles(axes[3], {"electrons": "--", "holes": ":"})
        for ax, scales in zip(axes[2:], ("x", "xy"), strict=True):
            set_log(ax, scales)
            ax.set_xlim(left=min(0.01, np.nanmax(depth) / 100))
    set_title(axes[0], common)
    legend(axes[1])
    return figure


def _explain_styles(axes: Axes, styles: dict[str, str]) -> None:
    for name, style in styles.items():
        axes.plot([], [], color="grey", linestyle=style, label=name)
    legend(axes)
