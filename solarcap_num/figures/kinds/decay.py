"""The voltage, the current and the stored charge against time."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from solarcap_num.figures.curves import family_figure, swept
from solarcap_num.studies.store.run_file import RunFile

_TIME = "signal_time"


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    results = run.results
    if not (axes := swept(results)):
        return
    along = _TIME if _TIME in axes else axes[-1]
    for quantity in ("voltage", "current", "stored_charge"):
        values = results[quantity].isel({along: [len(results[along]) // 2, -1]})
        if values.diff(along).any():  # what the junction holds fixed makes a dull figure
            figure = family_figure(results, quantity, along)
            if quantity == "voltage":  # already a logarithm
                figure.axes[0].set_yscale("linear")
            yield f"decay-{quantity.replace('_', '-')}", figure
