"""The charts of a run: those of its kind and its own results, its deviations and any sampled spread."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarcap_num.core.charts.data import (
    COLOURS,
    DASHES,
    Chart,
    Histogram,
    Panel,
    ReferenceLine,
    Trace,
)
from solarcap_num.core.charts.labels import PARTS, shown, spans_decades
from solarcap_num.core.charts.panels import family_panel, swept, with_closed_form
from solarcap_num.core.charts.traces import EXACT, evenly
from solarcap_num.core.wording import method_title
from solarcap_num.studies.kinds import kind_named
from solarcap_num.studies.run.summary import Summary
from solarcap_num.studies.spec.points import SAMPLE

_FLOOR = 1e-17  # where an exact agreement is drawn
_MOST_VALUES = 200_000
_MOST_STEPS = 1000  # of a line: each is then less than a pixel high


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    results = groups[""]
    summary = Summary.model_validate_json(results.attrs["summary"])
    if summary.failed == summary.points:
        return
    yield from kind_named(summary.kind).charts(groups)
    yield from _defined_results(with_closed_form(groups))
    if references := dict.fromkeys(check.reference for check in summary.checks if check.points):
        panels = [_deviations(groups[f"checks/{name}"], summary, name) for name in references]
        yield Chart("deviation", panels)
    if SAMPLE in results.dims:
        yield Chart("spread", [_spread(results[name]) for name in summary.quantities])


def _defined_results(results: xr.Dataset) -> Iterator[Chart]:
    """Each of the study's [results] against each axis along which it varies."""
    defined = [str(n) for n, a in results.items() if "formula" in a.attrs and EXACT not in str(n)]
    for place, name in enumerate(defined):
        # Rs and rs would be one file on Windows.
        clashes = sum(other.lower() == name.lower() for other in defined[:place])
        stem = f"result-{name}-{clashes + 1}" if clashes else f"result-{name}"
        parts = ("real", "imag") if results[name].dtype.kind == "c" else ("",)
        for axis in swept(results):
            panels = [_part(results, name, axis, part) for part in parts]
            if any(_varies(s.y) for panel in panels for s in panel.series if isinstance(s, Trace)):
                yield Chart(f"{stem}-{axis.replace('_', '-')}", panels)


def _part(results: xr.Dataset, name: str, axis: str, part: str) -> Panel:
    if not part:
        return family_panel(results, name, axis)
    y_label = shown(results[name].isel(dict.fromkeys(results[name].dims, 0)), part)[1]
    return family_panel(results, name, axis, transform=PARTS[part][0], y_label=y_label)


def _varies(values: ArrayLike) -> bool:
    finite = np.extract(np.isfinite(values), values)
    return bool(finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max())


def _deviations(deviations: xr.Dataset, summary: Summary, reference: str) -> Panel:
    """The share of points that deviate from a reference by more than a given amount."""
    checks, series = [c for c in summary.checks if c.reference == reference], list[Trace]()
    for check in checks:
        values, n = _thinned(deviations[check.quantity]), len(series)
        if values.size and check.worst > 0:
            ranked = np.maximum(np.sort(values)[evenly(values.size, _MOST_STEPS)], _FLOOR)
            ranked[-1] = check.worst  # which thinning may have passed over
            x, share = np.append(ranked[0], ranked), np.linspace(100, 0, ranked.size + 1)
            line, width = DASHES[n % len(DASHES)], 1.4 + n // len(COLOURS)
            series.append(Trace(x, share, check.quantity, n, line, width=width, steps=True))
    return Panel(
        f"Relative deviation from\n{method_title(reference)}",
        "Points that deviate more (%)",
        [*series, ReferenceLine("x", checks[0].tolerance, "tolerance")],
        f"{checks[0].points:,} points",
        log="x",
    )


def _spread(array: xr.DataArray) -> Panel:
    """A histogram of a quantity over all the points."""
    values, x_label = shown(xr.DataArray(_thinned(array), name=array.name, attrs=array.attrs))
    values = np.abs(values) if np.iscomplexobj(values) else values
    if log := spans_decades(values):
        bars = np.histogram(values, np.geomspace(values.min(), values.max(), 50))
    else:
        bars = np.histogram(values, 50 if _varies(values) else 1)
    return Panel(x_label, "Points", [Histogram(*bars)], log="x" if log else "")


def _thinned(array: xr.DataArray) -> np.ndarray:
    """The finite values of an array, or of an even selection from it if it is large."""
    while array.size > _MOST_VALUES:
        array = array.isel({max(array.dims, key=array.sizes.__getitem__): slice(None, None, 2)})
    values = array.values.ravel()
    return values[np.isfinite(values)]
