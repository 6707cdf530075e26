"""Nyquist, Bode, C–f, C–V and Mott–Schottky plots."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import (
    caption,
    draw_family,
    family_figure,
    marker_for,
    midway,
    set_title,
    shown,
    swept,
)
from solarcap_num.figures.spectra import FREQUENCY, bode, nyquist
from solarcap_num.figures.style import label, legend, panels, set_log
from solarcap_num.studies.store.run_file import RunFile

_VOLTAGE = "junction_voltage"
_NAMES = {
    "capacitance": "small-signal",
    "capacitance_stored": "stored, dQ/dV",
    "capacitance_depletion": "depletion",
    "capacitance_diffusion": "diffusion",
}


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    results = run.results
    if FREQUENCY in swept(results):
        yield "nyquist", nyquist(_forward(results), "impedance", "Z", (_VOLTAGE,))
        yield "bode", bode(results, "impedance", "Z", (_VOLTAGE,))
        yield "capacitance-frequency", _against_frequency(results)
    if _VOLTAGE in swept(results):
        yield "capacitance-voltage", _against_voltage(results)
        if "emitter_thickness" in run.study().units:  # a whole cell
            figure = family_figure(
                results, "capacitance", _VOLTAGE, (FREQUENCY,), transform=_inverse_square, log=""
            )
            figure.axes[0].set_ylabel("Small-signal 1/C² (cm⁴/F²)")
            yield "mott-schottky", figure
    for axis in set(swept(results)) - {FREQUENCY, _VOLTAGE}:
        yield (
            f"capacitance-{axis.replace('_', '-')}",
            family_figure(results, "capacitance", axis, (FREQUENCY,)),
        )


def _forward(results: xr.Dataset) -> xr.Dataset:
    """The highest 0.1 V of the biases. Arcs grow as e^{−V/VT}, so no more would show on one scale."""
    if _VOLTAGE not in results.dims:
        return results
    return results.isel(
        {_VOLTAGE: np.flatnonzero(results[_VOLTAGE] >= results[_VOLTAGE].max() - 0.1001)}
    )


def _against_frequency(results: xr.Dataset) -> Figure:
    figure, axes = panels()
    draw_family(axes, results, "capacitance", FREQUENCY, (_VOLTAGE,))
    if "capacitance_stored" in results:
        count = len(axes.lines)
        draw_family(
            axes, results, "capacitance_stored", FREQUENCY, (_VOLTAGE,), log="", labelled=False
        )
        for line, stored in zip(axes.lines[:count], axes.lines[count:], strict=True):
            stored.set(color=line.get_color(), linestyle="-", linewidth=0.5)
        axes.plot([], [], color="grey", linestyle="-", linewidth=0.5, label="stored, dQ/dV")
        axes.set_ylabel(shown(results["capacitance"].head(1))[1])
        legend(axes)
    return figure


def _against_voltage(results: xr.Dataset) -> Figure:
    """Each sort of capacitance, at the lowest frequency."""
    held = midway(results, _VOLTAGE)
    if FREQUENCY in held:
        held[FREQUENCY] = int(results[FREQUENCY].values.argmin())
    curve = results.isel(held).sortby(_VOLTAGE)
    figure, axes = panels()
    for name in filter(curve.__contains__, _NAMES):
        axes.plot(
            curve[_VOLTAGE], curve[name], label=_NAMES[name], marker=marker_for(curve[_VOLTAGE])
        )
    if (lowest := float(curve["capacitance"].min())) > 0:
        set_log(axes, "y")
        axes.set_ylim(bottom=lowest / 5)
    axes.set(xlabel=shown(curve[_VOLTAGE])[1], ylabel=label("Capacitance", "F/cm^2"))
    set_title(axes, caption(curve, held))
    legend(axes)
    return figure


def _inverse_square(capacitance: np.ndarray) -> np.ndarray:
    """Left out where C has collapsed or turned negative in forward bias."""
    return np.where(capacitance >= 0.9 * capacitance[0], capacitance, np.nan) ** -2
