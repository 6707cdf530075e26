"""The figures of a fit: the data with the model, and the residuals."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarcap_num.figures.inspection import AXIS_LABELS
from solarcap_num.figures.style import COLOURS, label, legend, panels, set_log, spans_decades
from solarcap_num.fitting.pairing import AXIS_KEYS
from solarcap_num.fitting.record import FitRecord
from solarcap_num.studies.kind import kind_named
from solarcap_num.studies.store.run_file import RunFile

_MEASURED = {"linestyle": "", "marker": "o", "markersize": 3, "fillstyle": "none", "mew": 0.7}


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    record = FitRecord.model_validate_json(run.attributes["summary"])
    results, swept = run.results, run.attributes["swept"]
    axis = next(name for name, key in AXIS_KEYS.items() if key == swept)
    x = results[swept].values

    figure, (curve, residuals) = panels(rows=2)
    _draw_curves(curve, x, results, record)
    _draw_residuals(residuals, x, results["weighted_residual"].values, record)
    curve.set_title(record.data)
    for panel in (curve, residuals):
        panel.set_xlabel(AXIS_LABELS[axis])
        if axis == "frequency":
            set_log(panel, "x")
        legend(panel)
    yield "fit", figure
    if np.iscomplexobj(results["measured"]):
        yield "nyquist", _nyquist(x, results, record)


def _draw_curves(axes: Axes, x: np.ndarray, results: xr.Dataset, record: FitRecord) -> None:
    measured, model = results["measured"].values, results["model"].values
    name = kind_named(record.kind).quantities[record.quantity].label
    log = record.weights == "relative" and spans_decades(np.abs(measured[measured != 0]))
    if np.iscomplexobj(measured):
        parts = {"Re Z, ": (measured.real, model.real), "−Im Z, ": (-measured.imag, -model.imag)}
        log = log and all((pair[0] > 0).all() for pair in parts.values())
    elif log and measured.min() <= 0:
        parts, name = {"": (np.abs(measured), np.abs(model))}, f"|{name}|"
    else:
        parts = {"": (measured, model)}
    for colour, (part, pair) in zip(COLOURS, parts.items(), strict=False):
        points, line = (np.where(y > 0, y, np.nan) for y in pair) if log else pair
        axes.plot(x, points, color=colour, label=f"{part}measured", **_MEASURED)  # type: ignore[arg-type]
        fitted = colour if part else COLOURS[1]
        axes.plot(_parted(x, x), _parted(x, line), "-", color=fitted, label=f"{part}fit")
    axes.set_ylabel(label(name, record.unit))
    if log:
        set_log(axes, "y")


def _draw_residuals(axes: Axes, x: np.ndarray, weighted: np.ndarray, record: FitRecord) -> None:
    names = {
        "relative": "Measured − fit (%)",
        "sigma": "(Measured − fit)/σ",
        "equal": label("Measured − fit", record.unit),
    }
    weighted = weighted * (100 if record.weights == "relative" else 1)
    axes.axhline(0, color="0.6", linewidth=0.8)
    if np.iscomplexobj(weighted):
        # The two parts of ln(measured/fit) are the errors of the modulus and of the phase.
        first, second = (
            ("modulus", "phase (rad/100)") if record.weights == "relative" else ("Re Z", "Im Z")
        )
        axes.plot(x, weighted.real, "o", markersize=3, label=first)
        axes.plot(x, weighted.imag, "s", markersize=3, label=second)
    else:
        axes.plot(x, weighted, "o", markersize=3)
    axes.set_ylabel(names[record.weights])


def _nyquist(x: np.ndarray, results: xr.Dataset, record: FitRecord) -> Figure:
    measured, model = results["measured"].values, results["model"].values
    figure, axes = panels()
    axes.plot(measured.real, -measured.imag, label="measured", **_MEASURED)
    axes.plot(_parted(x, model.real), _parted(x, -model.imag), "-", label="fit")
    axes.set(
        xlabel=label("Re Z", record.unit), ylabel=label("−Im Z", record.unit), title=record.data
    )
    axes.set_aspect("equal", adjustable="datalim")
    legend(axes)
    return figure


def _parted(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values` with a gap wherever a new sweep of `x` begins."""
    return np.insert(values, np.flatnonzero(np.diff(x) < 0) + 1, np.nan)
