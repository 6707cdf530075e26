"""The figures of a run: those of its kind, then its deviations and any sampled spread."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import shown
from solarcap_num.figures.style import COLOURS, legend, panels, set_log, spans_decades
from solarcap_num.studies.run.summary import Summary
from solarcap_num.studies.spec.sampling import SAMPLE
from solarcap_num.studies.store.run_file import RunFile

_FLOOR = 1e-17  # where an exact agreement is drawn
_MOST_VALUES = 200_000


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    summary = Summary.model_validate_json(run.attributes["summary"])
    if summary.failed == summary.points:
        return
    yield from import_module(
        f"solarcap_num.figures.kinds.{summary.kind.replace('-', '_')}"
    ).figures(run)
    if summary.checks:
        yield "deviation", _deviations(run, summary)
    if SAMPLE in run.results.dims:
        yield "spread", _spread(run.results, list(summary.quantities))


def _deviations(run: RunFile, summary: Summary) -> Figure:
    """For each reference, the share of points that deviate by more than a given amount."""
    references = list(dict.fromkeys(c.reference for c in summary.checks if c.points))
    figure, axes = panels(len(references))
    for ax, reference in zip(np.ravel(axes), references, strict=True):
        checks = [check for check in summary.checks if check.reference == reference]
        for number, check in enumerate(checks):
            values = _thinned(run.groups[f"checks/{reference}"][check.quantity])
            if values.size and check.worst > 0:
                ranked = np.maximum(np.sort(values), _FLOOR)
                ranked[-1] = check.worst  # which thinning may have passed over
                share = np.linspace(100, 0, ranked.size + 1)
                shift = number // len(COLOURS)
                ax.step(
                    [ranked[0], *ranked], share, where="post", label=check.quantity, lw=1.4 + shift
                )
        ax.axvline(checks[0].tolerance, color="grey", linestyle="-", linewidth=1, label="tolerance")
        set_log(ax, "x")
        ax.set(
            xlabel=f"Relative deviation of {summary.method} from {reference}",
            ylabel="Points that deviate more (%)",
            title=f"{checks[0].points:,} points",
        )
        legend(ax)
    return figure


def _spread(results: xr.Dataset, names: list[str]) -> Figure:
    """A histogram of each quantity over all the points."""
    figure, axes = panels(2, -(-len(names) // 2))
    for ax, name in zip(axes, names, strict=False):
        values = _thinned(results[name])
        values = np.abs(values) if np.iscomplexobj(values) else values
        if spans_decades(values):
            ax.hist(values, np.geomspace(values.min(), values.max(), 50))
            set_log(ax, "x")
        elif values.size:
            ax.hist(values, 50 if np.ptp(values) > 1e-9 * np.abs(values).max() else 1)
        ax.set(xlabel=shown(results[name].head(1))[1], ylabel="Points")
    for ax in axes[len(names) :]:
        ax.remove()
    return figure


def _thinned(array: xr.DataArray) -> np.ndarray:
    """The finite values of an array, or of an even selection from it if it is large."""
    while array.size > _MOST_VALUES:
        array = array.isel({max(array.dims, key=array.sizes.__getitem__): slice(None, None, 2)})
    values = array.values.ravel()
    return values[np.isfinite(values)]
