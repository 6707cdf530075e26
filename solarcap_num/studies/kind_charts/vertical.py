"""Maps of δ(x, z), the two models along the junction, and the capacitance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import xarray as xr

from solarcap_num.charts.data import Chart, Panel, Trace
from solarcap_num.charts.labels import label, shown
from solarcap_num.charts.panels import cases, family_panel, map_panel, swept, with_closed_form

_MODELS = (("density", "2-D", "solid"), ("density_slice", "slice", "dashed"))


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    if "profiles" in groups:
        members, common = cases(groups["profiles"])
        maps, series = [], []
        for n, (name, case) in enumerate(members):
            maps.append(
                map_panel(case, "density", "x", "z", ", ".join(filter(None, (name, common))))
            )
            edge = case.isel(across=0, down=slice(1, None))
            for quantity, model, line in _MODELS:
                z, density = shown(edge["z"])[0], edge[quantity].values
                series.append(Trace(z, density, f"{model} {name}", n, line))
        yield Chart("density-map", maps, columns=len(maps))
        panel = Panel(label("z", "µm"), label("local_density"), series, common)
        if ((at_junction := groups["profiles"]["density"].isel(across=0)) > 0).all():
            panel = replace(panel, log="xy", y_limits=(float(at_junction.min()) / 3, None))
        yield Chart("slice-against-2d", [panel])
    results = with_closed_form(groups)
    for axis in swept(results):
        panel = family_panel(results, "capacitance_junction", axis, ["light_angle"])
        yield Chart(f"capacitance-{axis.partition('_')[2].replace('_', '-')}", [panel])
