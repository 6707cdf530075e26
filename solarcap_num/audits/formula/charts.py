"""Maps of where an audited formula, or the depletion approximation, holds."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.core.charts.data import (
    Chart,
    ColouredDots,
    Contour,
    Panel,
    ReferenceLine,
    Trace,
    ZoneMap,
)
from solarcap_num.core.charts.labels import shown, wants_log
from solarcap_num.core.charts.panels import midway, swept
from solarcap_num.core.charts.traces import evenly

_MOST_DOTS = 20_000
_MOST_LATEX = 1500  # characters: more would be too small to read
_FLOOR = 1e-16
_SHADES = ("#A6D8C0", "#F5D58A", "#E07B4F", "#BBBBBB")


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    """The map, headed by a typed formula and its likeliest repair."""
    audit = json.loads(groups[""].attrs["summary"])
    mapped, formulas = list(maps(groups)), formulas_of(audit, "latex")[:2]
    if formulas and not mapped:
        numbers = float(audit["worst"]), float(audit["verdicts"][0]["tolerance"])
        mapped = [Chart("map", [worst_alone("as typed", *numbers)])]
    drawn = [(caption, latex) for caption, latex in formulas if len(latex) <= _MOST_LATEX]
    yield from (replace(chart, formulas=drawn) for chart in mapped)


def formulas_of(audit: Mapping[str, Any], notation: str) -> list[tuple[str, str]]:
    """From an audit's fields, a typed formula and then each repair, with their captions."""
    if not audit.get("typeset"):
        return []
    repairs = [(one["sentence"], one["formula"][notation]) for one in audit["repair_details"]]
    return [("The formula, as it was read:", audit["typeset"][notation]), *repairs]


def worst_alone(name: str, worst: float, tolerance: float) -> Panel:
    """For a study in which no number varies, so that there is nothing to map."""
    point = Trace([name[:40]], [worst], line="", marker="circle")
    limit = ReferenceLine("y", tolerance, "tolerance")
    return Panel(
        "Formula", "Worst relative deviation", [point, limit], log="y" if worst > 0 else ""
    )


def maps(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    results = groups[""].load()
    audit = json.loads(results.attrs["summary"])
    tolerances = [float(verdict["tolerance"]) for verdict in audit["verdicts"]]
    if (
        audit["reference"] == "drift-diffusion"
        and len(tolerances) == 2
        and not audit.get("typeset")
        and len(swept(results)) >= 2
    ):
        yield Chart("validity", list(_validity(results, tolerances)))
    elif names := str(results.attrs["map_axes"] or "").split():
        yield Chart("map", list(_map(results, names, tolerances[0])))


def _map(results: xr.Dataset, names: list[str], tolerance: float) -> Iterator[Panel]:
    """The deviation against the first of the map's axes, and over both of them."""
    apart = results["deviation"]
    limit = np.maximum(tolerance, results["error"].values.ravel())
    order = np.argsort(apart.values, axis=None)  # the worst are drawn last
    order = order[evenly(int(apart.notnull().sum()), _MOST_DOTS)]
    deviation = np.maximum(apart.values.ravel()[order], _FLOOR)
    invalid, failing = np.isinf(deviation), deviation > limit[order]
    deviation[invalid] = 10 * deviation[~invalid].max(initial=tolerance)
    columns = [shown(results[name].broadcast_like(apart).transpose(*apart.dims)) for name in names]
    (x, x_label), *second = [(values.ravel()[order], text) for values, text in columns]
    sorts = (
        ("holds", ~failing, "dot", 0),
        ("fails", failing & ~invalid, "dot", 1),
        ("no number", invalid, "cross", 5),
    )
    points = [
        Trace(x[chosen], deviation[chosen], name, colour, "", marker)
        for name, chosen, marker, colour in sorts
        if chosen.any()
    ]
    limit_line = ReferenceLine("y", tolerance, "tolerance")
    yield _scaled(Panel(x_label, "Relative deviation", [*points, limit_line], log="y"), x=x)
    for y, y_label in second:
        limits = tolerance * 1e-4, tolerance * 1e4
        dots = ColouredDots(x, y, deviation, "Worst relative deviation", limits)
        yield _scaled(Panel(x_label, y_label, [dots], "Blue holds, red fails"), x=x, y=y)


def _scaled(panel: Panel, **axes: np.ndarray) -> Panel:
    """The panel with log scales where they suit, but ones that still show the points at zero."""
    changes: dict[str, Any] = {"log": panel.log}
    linear = {"x": 0.0, "y": 0.0}
    for name, values in axes.items():
        if wants_log(np.unique(values)) and (values >= 0).all():
            changes["log"] += name
            if not values.all():
                linear[name] = 10 ** np.floor(np.log10(values[values > 0].min()))
                changes[f"{name}_limits"] = -linear[name] / 2, 2 * values[np.isfinite(values)].max()
    return replace(panel, linear_below=(linear["x"], linear["y"]), **changes)


def _validity(results: xr.Dataset, tolerances: list[float]) -> Iterator[Panel]:
    """Panels over two axes, one for each of a few values of a third, with contours of δ/N."""
    left = swept(results)
    x, y = (
        left.pop(left.index(n) if n in left else 0) for n in ("junction_voltage", "base_doping")
    )
    facets = [{left[0]: i} for i in evenly(results.sizes[left[0]], 4)] if left else [{}]
    fine, rough = (f"{100 * tolerance:g} %" for tolerance in tolerances)
    words = f"within {fine}", f"within {rough}", f"over {rough}", "no answer"
    for n, facet in enumerate(facets):
        plane, held = midway(results.sortby([x, y]).transpose(y, x, ...), x, y, **facet)
        (across, x_label), (up, y_label) = shown(plane[x]), shown(plane[y])
        deviation = plane["deviation"].values
        zones = np.where(np.isnan(deviation), np.nan, np.digitize(deviation, [*tolerances, np.inf]))
        injection = np.log10(np.maximum(plane["injection"].values, 1e-30))
        series = (
            ZoneMap(_edges(across), _edges(up), zones, list(zip(words, _SHADES, strict=True))),
            Contour(across, up, injection, np.log10(tolerances[0]), f"δ/N = {fine}", "dashed"),
            Contour(across, up, injection, np.log10(tolerances[1]), f"δ/N = {rough}"),
        )
        log = ("x" if wants_log(across) else "") + ("y" if wants_log(up) else "")
        yield Panel(x_label, y_label, series, held, log, legend=n == min(len(facets), 2) - 1)


def _edges(centres: np.ndarray) -> np.ndarray:
    logarithmic = wants_log(centres) and centres.all()
    values = np.log(centres) if logarithmic else centres
    middles = (values[1:] + values[:-1]) / 2
    edges = np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
    return np.exp(edges) if logarithmic else edges
