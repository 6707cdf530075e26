"""The charts of a paper's audit, a convergence study or a benchmark."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from solarcap_num.figures.curves import set_title
from solarcap_num.figures.style import legend, panels, set_log
from solarcap_num.studies.store.findings import charts_of
from solarcap_num.studies.store.run_file import RunFile

_MARKERS = "os^vD<>P"


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    for chart in charts_of(run):
        figure, axes = panels()
        for number, (name, (x, y)) in enumerate(chart.curves.items()):
            axes.plot(
                x, y, label=name, marker=_MARKERS[number % len(_MARKERS)] if x.size < 12 else ""
            )
        set_log(axes, chart.log)
        if chart.equal_axes:
            axes.set_aspect("equal", adjustable="datalim")
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
        set_title(axes, chart.title)
        legend(axes)
        yield chart.name, figure
