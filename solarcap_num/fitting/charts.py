"""The charts of a fit: the data with the model, and the residuals."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.charts.data import MARKERS, Chart, Panel, ReferenceLine, Trace
from solarcap_num.core.charts.labels import label, spans_decades
from solarcap_num.core.charts.traces import rings, without_dark_zero

if TYPE_CHECKING:
    import xarray as xr


def charts(groups: Mapping[str, "xr.Dataset"]) -> Iterator[Chart]:
    if "file" not in groups[""].coords:
        yield from _charts_of_file(groups[""])
        return
    for number in range(1, len(json.loads(groups[""].attrs["summary"])["files"]) + 1):
        for chart in _charts_of_file(groups[f"files/{number}"]):
            yield replace(chart, name=f"{chart.name}-{number}")
    yield Chart("residuals", [joint_residuals(groups[""])])


def joint_residuals(results: "xr.Dataset") -> Panel:
    """Every file's residuals on one scale, which is that of its own noise."""
    files, weighted = results["file"].values, results["weighted_residual"].values
    series: list[Trace | ReferenceLine] = [ReferenceLine("y", 0, width=0.8)]
    for n, name in enumerate(dict.fromkeys(files)):
        x = np.flatnonzero(files == name)
        y = weighted[x].real
        if weighted[x].imag.any():
            x, y = np.tile(x, 2), np.append(y, weighted[x].imag)
        series.append(Trace(x + 1, y, str(name), n, "", MARKERS[n % len(MARKERS)], size=3))
    return Panel("Point", "(Measured − fit)/noise", series)


def _charts_of_file(results: "xr.Dataset") -> Iterator[Chart]:
    record, swept = json.loads(results.attrs["summary"]), results.attrs["swept"]
    unit, weights, title = record["unit"], record["weights"], record["data"]
    x, measured, model = (results[name].values for name in (swept, "measured", "model"))
    gaps = np.flatnonzero(np.diff(x) < 0) + 1  # where a new sweep begins

    def fitted(x: np.ndarray, y: np.ndarray, name: str, colour: int) -> Trace:
        return Trace(np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan), name, colour)

    name, log_x = label(record["quantity"], ""), "x" if swept == "signal_frequency" else ""
    log = weights == "relative" and spans_decades(np.abs(measured[measured != 0]))
    parts = {"": (measured, model)}
    if np.iscomplexobj(measured):
        parts = {"Re Z, ": (measured.real, model.real), "−Im Z, ": (-measured.imag, -model.imag)}
        log = log and all((pair[0] > 0).all() for pair in parts.values())
    elif log and measured.min() <= 0:
        parts, name = {"": (np.abs(measured), np.abs(model))}, f"|{name}|"
    if log and swept == "junction_voltage":
        parts = {
            part: (without_dark_zero(x, points), without_dark_zero(x, line))
            for part, (points, line) in parts.items()
        }
    series = []
    for n, (part, (points, line)) in enumerate(parts.items()):
        series.append(rings(x, points, f"{part}measured", n))
        series.append(fitted(x, line, f"{part}fit", n if part else 1))
    curves = Panel(label(swept), label(name, unit), series, title, f"{log_x}y" if log else log_x)
    y_label, residuals = _residuals(x, results["weighted_residual"].values, weights, unit)
    below = Panel(label(swept), y_label, (ReferenceLine("y", 0, width=0.8), *residuals), log=log_x)
    yield Chart("fit", [curves, below], columns=1)
    if np.iscomplexobj(measured):
        series = [rings(measured.real, -measured.imag, "measured")]
        series.append(fitted(model.real, -model.imag, "fit", 1))
        x_label, y_label = label("Re Z", unit), label("−Im Z", unit)
        yield Chart("nyquist", [Panel(x_label, y_label, series, title, equal_axes=True)])


def _residuals(
    x: np.ndarray, weighted: np.ndarray, weights: str, unit: str
) -> tuple[str, list[Trace]]:
    y_labels = {
        "relative": "Measured − fit (%)",
        "sigma": "(Measured − fit)/σ",
        "equal": label("Measured − fit", unit),
    }
    relative = weights == "relative"
    weighted = weighted * (100 if relative else 1)
    parts = {"": weighted}
    if np.iscomplexobj(weighted):
        # The two parts of ln(measured/fit) are the errors of the modulus and of the phase.
        first, second = ("modulus", "phase (rad/100)") if relative else ("Re Z", "Im Z")
        parts = {first: weighted.real, second: weighted.imag}
    points = [
        Trace(x, parts[name], name, n, "", MARKERS[n], size=3) for n, name in enumerate(parts)
    ]
    return y_labels[weights], points
