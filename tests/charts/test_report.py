import os
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import pytest

from solarcap_num.core.bundled import DATA
from solarcap_num.core.charts.drawing import figure
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.studies.store.run_file import opened_run
from tests.support.studies import write_study

TITLE = r"<script>alert(1)</script> [bold]$\frac{a$[/bold] &amp;"
FILE = "_$x^{$ [red]" + "<b>" * (os.name == "posix") + ".csv"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text, self.sources = [], "", []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text_everywhere(solarcap):
    Path(FILE).write_text("wavelength (nm),alpha (1/cm)\n300,1e5\n1100,3\n")
    changes = (
        ("kind", f"title = '{TITLE}'\nkind"),
        ('"si-green-2008"', f"['si-green-2008', '{FILE}']"),
        ('["100 um", "300 um"]', "0.03"),
        ("[3e3]", "3e3"),
    )
    assert TITLE in solarcap("run", write_study(*changes), "-o", "run.h5").out

    assert solarcap("report", "run.h5").status == 0
    page = Page(Path("run.html").read_text("utf-8"))
    assert not {"script", "b", "link"} & set(page.tags)
    assert page.sources and all(source.startswith("data:image/png") for source in page.sources)
    order = [
        page.text.index(part)
        for part in (TITLE, "every cross-check agrees", "Figures", "Inputs", "Versions")
    ]
    assert order == sorted(order)

    with mpl.rc_context({"svg.fonttype": "none"}):
        assert solarcap("plot", "run.h5", "--format", "svg").status == 0
    assert FILE in "".join(
        ElementTree.parse("run-figures/capacitance-wavelength.svg").getroot().itertext()
    )


def test_a_nyquist_plot_has_equal_axes_and_every_axis_a_label(solarcap):
    solarcap("example", "impedance")
    solarcap("run", "impedance.toml")
    with opened_run("impedance.h5") as run:
        figures = {chart.name: figure(chart) for chart in charts_of(run)}
    assert figures["nyquist"].axes[0].get_aspect() == 1
    assert all(
        axes.get_xlabel() and axes.get_ylabel() for drawn in figures.values() for axes in drawn.axes
    )


@pytest.mark.parametrize(("example", "is_cell"), [("impedance", False), ("cell-impedance", True)])
def test_only_a_whole_cell_gets_a_mott_schottky_plot(solarcap, example, is_cell):
    text = (DATA / "examples" / f"{example}.toml").read_text("utf-8")
    # With a complex D a layer has no stored capacitance, just as a cell has none.
    changes = (
        [] if is_cell else [("diffusivity = 26", "diffusivity = 26\nimaginary_diffusivity = 1")]
    )
    assert solarcap("run", write_study(*changes, text=text)).status == 0
    with opened_run("study.h5") as run:
        assert ("mott-schottky" in [chart.name for chart in charts_of(run)]) == is_cell
