"""The charts of a run: those of its kind, then its deviations and any sampled spread."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from solarcap_num.charts.data import COLOURS, DASHES, Chart, Histogram, Panel, ReferenceLine, Trace
from solarcap_num.charts.labels import shown, spans_decades
from solarcap_num.studies.kinds import kind_named
from solarcap_num.studies.run.summary import Summary
from solarcap_num.studies.spec.sampling import SAMPLE

_FLOOR = 1e-17  # where an exact agreement is drawn
_MOST_VALUES = 200_000


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    results = groups[""]
    summary = Summary.model_validate_json(results.attrs["summary"])
    if summary.failed == summary.points:
        return
    yield from kind_named(summary.kind).charts(groups)
    if references := dict.fromkeys(check.reference for check in summary.checks if check.points):
        panels = [_deviations(groups[f"checks/{name}"], summary, name) for name in references]
        yield Chart("deviation", panels)
    if SAMPLE in results.dims:
        yield Chart("spread", [_spread(results[name]) for name in summary.quantities])


def _deviations(deviations: xr.Dataset, summary: Summary, reference: str) -> Panel:
    """The share of points that deviate from a reference by more than a given amount."""
    checks, series = [c for c in summary.checks if c.reference == reference], list[Trace]()
    for check in checks:
        values, n = _thinned(deviations[check.quantity]), len(series)
        if values.size and check.worst > 0:
            ranked = np.maximum(np.sort(values), _FLOOR)
            ranked[-1] = check.worst  # which thinning may have passed over
            x, share = np.append(ranked[0], ranked), np.linspace(100, 0, ranked.size + 1)
            line, width = DASHES[n % len(DASHES)], 1.4 + n // len(COLOURS)
            series.append(Trace(x, share, check.quantity, n, line, width=width, steps=True))
    return Panel(
        f"Relative deviation of {summary.method} from {reference}",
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
        varies = values.size and np.ptp(values) > 1e-9 * np.abs(values).max()
        bars = np.histogram(values, 50 if varies else 1)
    return Panel(x_label, "Points", [Histogram(*bars)], log="x" * log)


def _thinned(array: xr.DataArray) -> np.ndarray:
    """The finite values of an array, or of an even selection from it if it is large."""
    while array.size > _MOST_VALUES:
        array = array.isel({max(array.dims, key=array.sizes.__getitem__): slice(None, None, 2)})
    values = array.values.ravel()
    return values[np.isfinite(values)]
