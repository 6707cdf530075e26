"""Outcomes that are not one sweep, such as a paper's audit or a benchmark: tables and charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.arrays import Numeric
from solarcap_num.studies.digest import Digest
from solarcap_num.studies.run.summary import Record, TextTable
from solarcap_num.studies.store.run_file import RunFile, writing

_CHARTS = "charts/"


@dataclass(frozen=True)
class Chart:
    """Curves, each (x, y) by its legend, with axis labels. `log` is "", "x", "y" or "xy"."""

    name: str
    x_label: str
    y_label: str
    curves: Mapping[str, tuple[Numeric, Numeric]]
    log: str = ""
    title: str = ""
    equal_axes: bool = False


class Findings(Record):
    """`data` holds, for programs, what the tables show to people."""

    title: str
    verdict: str
    good: bool | None = None
    notes: list[str] = []
    tables: list[TextTable] = []
    data: dict[str, Any] = {}


def findings_digest(findings: Findings) -> Digest:
    return Digest(findings.title, findings.verdict, findings.good, findings.notes, findings.tables)


def save_findings(
    path: Path, findings: Findings, charts: Sequence[Chart], results: xr.Dataset | None = None
) -> None:
    """Write a run file with each chart's points in a group, and any `results` at its root."""
    with writing(path, "findings") as writer:
        writer.set_attributes(summary=findings.model_dump_json())
        if results is not None:
            writer.add("", results)
        for chart in charts:
            curves = [np.broadcast_arrays(*points) for points in chart.curves.values()]
            columns = {
                "curve": np.repeat(list(chart.curves), [x.size for x, _ in curves]),
                "x": np.concatenate([x.ravel() for x, _ in curves]),
                "y": np.concatenate([y.ravel() for _, y in curves]),
            }
            settings = {
                name: getattr(chart, name) for name in ("x_label", "y_label", "log", "title")
            }
            dataset = xr.Dataset({name: ("point", column) for name, column in columns.items()})
            writer.add(
                _CHARTS + chart.name,
                dataset.assign_attrs(settings, equal_axes=int(chart.equal_axes)),
            )


def charts_of(run: RunFile) -> Iterator[Chart]:
    """The charts that `save_findings` wrote."""
    for path, group in run.groups.items():
        if path.startswith(_CHARTS):
            names, x, y = (group[column].values for column in ("curve", "x", "y"))
            curves = {
                str(name): (x[names == name], y[names == name]) for name in dict.fromkeys(names)
            }
            text = {
                key: str(group.attrs[key] or "") for key in ("x_label", "y_label", "log", "title")
            }
            yield Chart(
                path.removeprefix(_CHARTS),
                curves=curves,
                equal_axes=bool(group.attrs["equal_axes"]),
                **text,
            )
