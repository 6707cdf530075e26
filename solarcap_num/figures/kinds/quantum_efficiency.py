"""EQE and IQE, and what becomes of every photon."""

from collections.abc import Iterator

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import caption, draw_family, midway, set_title, shown, swept
from solarcap_num.figures.style import legend, panels
from solarcap_num.studies.store.run_file import RunFile

_WAVELENGTH = "light_wavelength"


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    results = run.results
    if not (axes := swept(results)):
        return
    along = _WAVELENGTH if _WAVELENGTH in axes else axes[-1]
    figure, pair = panels(2)
    for ax, quantity in zip(pair, ("eqe", "iqe"), strict=True):
        draw_family(ax, results, quantity, along, log="", labelled=quantity == "iqe")
        ax.set_ylim(0, 1.02)
    yield "quantum-efficiency", figure
    yield "losses", _fates(results, along)


def _fates(results: xr.Dataset, along: str) -> Figure:
    held = midway(results, along)
    curve = results.isel(held).sortby(along)
    collected = [name for name in map(str, curve) if name.startswith("eqe_")] or ["eqe"]
    lost = [
        name for name in map(str, curve) if name.startswith("loss_") and curve[name].max() > 1e-4
    ]
    lost.sort(key=lambda name: name in ("loss_reflection", "loss_transmission"))
    blues, warm = mpl.colormaps["Blues"], mpl.colormaps["YlOrBr"]
    optical = {"loss_reflection": "0.75", "loss_transmission": "0.92"}
    colours = [blues(0.85 - 0.22 * n) for n in range(len(collected))]
    colours += [optical.get(name, warm(0.2 + 0.15 * n)) for n, name in enumerate(lost)]  # type: ignore[misc]
    figure, axes = panels()
    x, x_label = shown(curve[along])
    layers = [curve[name] for name in collected + lost]
    axes.stackplot(x, layers, labels=[layer.attrs["long_name"] for layer in layers], colors=colours)
    axes.set(xlabel=x_label, ylabel="Share of the incident photons", ylim=(0, 1))
    axes.margins(x=0)
    set_title(axes, caption(curve, held))
    legend(axes)
    return figure
