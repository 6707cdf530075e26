"""The voltage, the current and the stored charge against time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import xarray as xr

from solarcap_num.charts.data import Chart
from solarcap_num.charts.panels import (
    family_panel,
    swept,
    with_closed_form,
)


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    results = with_closed_form(groups)
    if not (axes := swept(results)):
        return
    along = "signal_time" if "signal_time" in axes else axes[-1]
    for quantity in ("voltage", "current", "stored_charge"):
        values = results[quantity].isel({along: [len(results[along]) // 2, -1]})
        if values.diff(along).any():  # what the junction holds fixed makes a dull figure
            panel = family_panel(results, quantity, along)
            if quantity == "voltage":  # already a logarithm
                panel = replace(panel, log=panel.log.replace("y", ""))
            yield Chart(f"decay-{quantity.replace('_', '-')}", [panel])
