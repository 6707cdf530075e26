"""Outcomes that are not one sweep, such as a paper's audit or a benchmark: tables and charts."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.core.charts.data import Chart, Trace
from solarcap_num.core.charts.traces import curves_chart
from solarcap_num.studies.records import Record, Report, TextTable
from solarcap_num.studies.store.run_file import writing

_CHARTS, _SETTINGS = "charts/", ("x_label", "y_label", "log", "title")


class Findings(Record):
    """`data` holds, for programs, what the tables show to people."""

    title: str
    verdict: str
    good: bool | None = None
    notes: list[str] = []
    tables: list[TextTable] = []
    data: dict[str, Any] = {}


def findings_report(findings: Findings) -> Report:
    return Report(findings.title, findings.verdict, findings.good, findings.notes, findings.tables)


def save_findings(
    path: Path, findings: Findings, charts: Sequence[Chart], results: xr.Dataset | None = None
) -> None:
    """Write a run file with any `results` at its root, and each `curves_chart` in a group."""
    with writing(path, "findings") as writer:
        writer.set_attributes(summary=findings.model_dump_json())
        if results is not None:
            writer.add("", results)
        for chart in charts:
            (panel,) = chart.panels
            curves = [series for series in panel.series if isinstance(series, Trace)]
            columns = {
                "curve": np.repeat([c.label for c in curves], [np.size(c.x) for c in curves]),
                "x": np.concatenate([c.x for c in curves]),
                "y": np.concatenate([c.y for c in curves]),
            }
            settings = {name: getattr(panel, name) for name in _SETTINGS}
            settings["equal_axes"] = int(panel.equal_axes)
            variables = {name: ("point", column) for name, column in columns.items()}
            writer.add(_CHARTS + chart.name, xr.Dataset(variables, attrs=settings))


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    """The charts that `save_findings` wrote."""
    for path, group in groups.items():
        if path.startswith(_CHARTS):
            names, x, y = (group[column].values for column in ("curve", "x", "y"))
            curves = {str(n): (x[names == n], y[names == n]) for n in dict.fromkeys(names)}
            x_label, y_label, log, title = (str(group.attrs[key] or "") for key in _SETTINGS)
            name, equal_axes = path.removeprefix(_CHARTS), bool(group.attrs["equal_axes"])
            yield curves_chart(name, x_label, y_label, curves, log, title, equal_axes)
