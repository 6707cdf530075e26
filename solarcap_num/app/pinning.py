"""The curves of an earlier run, laid under those of the present one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solarcap_num.app.draft import as_text
from solarcap_num.core.charts.data import Chart, Panel, Trace
from solarcap_num.studies.spec.toml import parse_toml

_PALE = "#B9A7D9"


def with_pinned(chart: Chart, pinned: Chart, label: str) -> Chart:
    """Each panel with the pinned curves in a pale colour, if those have the same axes."""
    panels = [
        _under(panel, other, label) if other else panel
        for panel, other in zip(
            chart.panels, [*pinned.panels, *[None] * len(chart.panels)], strict=False
        )
    ]
    return replace(chart, panels=panels)


def _under(panel: Panel, pinned: Panel, label: str) -> Panel:
    if (panel.x_label, panel.y_label) != (pinned.x_label, pinned.y_label):
        return panel
    curves = [s for s in pinned.series if isinstance(s, Trace) and np.size(s.x)]
    held = f" ({pinned.title})" if pinned.title not in ("", panel.title) else ""
    series = [*(replace(s, label="", colour=_PALE) for s in curves), *panel.series]
    low, high = (
        None if a is None or b is None else widest(a, b)
        for widest, a, b in zip((min, max), panel.y_limits, pinned.y_limits, strict=True)
    )
    series += [Trace([], [], label + held, _PALE, width=2)] if curves else []
    return replace(panel, series=series, y_limits=(low, high))


def differences(pinned_study: str, tables: dict[str, Any]) -> str:
    """A legend for the pinned curves, which names what was different then."""
    then, now = dict(_flat(parse_toml(pinned_study))), dict(_flat(tables))
    changed = [name for name in then | now if then.get(name) != now.get(name) and name != "title"]
    if len(changed) != 1:
        return f"pinned: {len(changed)} keys differ" if changed else "pinned"
    text = as_text(then.get(changed[0])) or "none"
    return f"pinned: {changed[0]} " + (f"= {text}" if len(text) < 20 else "differs")


def _flat(tables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            yield name, value
