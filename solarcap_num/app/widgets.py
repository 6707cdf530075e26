"""The parts that the views share: controls, a verdict, plots and tables."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from solarcap_num.app.guard import MOST_MEGABYTES
from solarcap_num.app.session import Session, Work
from solarcap_num.app.sources import plain_name
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.plotly import plotly_figure
from solarcap_num.reports.markup import safe_mathml, table_rows
from solarcap_num.studies.records import Report

Control = TypeVar("Control", bound=ValueElement)
FIELD = "dense outlined hide-bottom-space stack-label"


class _Box(ui.element, component="box.js"):
    """A div that is a component of its own.

    When an element changes, Vue renders all of the component that holds it again. With plain divs
    that is the whole page, which takes several times as long as a solve.
    """


def box(classes: str) -> ui.element:
    return _Box().classes(classes)


def button(text: str, action: Any = None, icon: str | None = None, main: bool = False) -> ui.button:
    return ui.button(text, on_click=action, icon=icon).props(
        "no-caps no-wrap " + ("unelevated" if main else "outline")
    )


def named(element: Any, name: str) -> Any:
    """Give an element its name for screen readers. It may hold a user's text."""
    element.props["aria-label"] = name
    return element


def remembered(session: Session, name: str, control: Control) -> Control:
    """A control whose value is one of the session's choices, and so outlasts a reload."""

    def keep() -> None:
        session.choices[name] = control.value
        session.refresh()

    control.value = session.choices.setdefault(name, control.value)
    control.on_value_change(keep)
    control.props(FIELD if isinstance(control, ui.input | ui.select) else None)
    return control


def typeset(mathml: str) -> None:
    ui.html(safe_mathml(mathml), sanitize=False).classes("math")


def uploader(session: Session, text: str, take: Callable[..., Any], several: bool = False) -> None:
    """A place to drop or choose a file, or `several`. `take` is given the path of each copy."""

    async def store(event: Any) -> None:
        files = event.files if several else [event.file]
        paths = [session.new_path(plain_name(file.name)) for file in files]
        for file, path in zip(files, paths, strict=True):
            await file.save(path)
        control.reset()
        take(*paths)

    def refuse() -> None:
        files = "files" if several else "one file,"
        ui.notify(f"Choose {files} of {MOST_MEGABYTES} MB at most.", type="negative")

    control = ui.upload(
        multiple=several,
        auto_upload=True,
        max_total_size=MOST_MEGABYTES * 10**6,
        on_upload=None if several else store,
        on_multi_upload=store if several else None,
        on_rejected=refuse,
    ).props("flat bordered")
    with control.add_slot("header"), box("drop"):
        pick = button(text, icon="folder_open").props("flat")
        pick.on("click", js_handler=f"() => getElement({control.id}).$refs.qRef.pickFiles()")
        ui.label(f"or drop it (≤ {MOST_MEGABYTES} MB)").classes("note")
        with box("hidden"):
            ui.element("q-uploader-add-trigger")


class Changing:
    """A box that `build` fills again only when what it shows has changed."""

    def __init__(self, classes: str, build: Callable[..., None]) -> None:
        self.box, self._build = box(classes), build
        self._shown: Any = None

    def show(self, *content: Any) -> None:
        if content != self._shown:
            self._shown = content
            self.box.clear()
            with self.box:
                self._build(*content)

    def mark(self, stale: bool) -> None:
        self.box.classes(**{"add" if stale else "remove": "stale"})


class Banner:
    """The verdict or the progress of some work, with its warnings."""

    def __init__(self, session: Session, *works: Work) -> None:
        def cancel() -> None:
            for work in works:
                work.cancel()
            session.refresh()

        with box("banner").props("role=status") as self._box:
            with box("words"):
                self._verdict = ui.label().classes("verdict")
                self._note = ui.label().classes("note")
            self._cancel = button("Cancel", cancel)
            self._bar = named(ui.linear_progress(show_value=False, size="3px"), "Progress")
        self._warnings = Changing("warnings", self._list)

    def show(
        self,
        mood: str,
        verdict: str,
        note: str = "",
        warnings: Sequence[str] | None = (),
        share: float | None = None,
    ) -> None:
        """The `mood` is "good", "bad", "busy" or "".

        With None for the `warnings`, the last ones stay, faded, so that what is below does not jump.
        """
        self._box.classes(replace=f"banner {mood}")
        self._verdict.text, self._note.text = verdict, note
        self._cancel.visible = self._bar.visible = mood == "busy"
        self._bar.value = share or 0
        self._bar.props(**{"remove" if share else "add": "indeterminate"})
        self._warnings.mark(warnings is None)
        if warnings is not None:
            self._warnings.show(*warnings)

    def show_report(self, report: Report, note: str = "") -> None:
        mood = {True: "good", False: "bad", None: ""}[report.good]
        self.show(mood, report.verdict, note, report.warnings)

    @staticmethod
    def _list(*warnings: str) -> None:
        for message in warnings:
            ui.label(f"Warning: {message}").classes("warning")


class _Plot(ui.plotly, component="plot.js"):
    """NiceGUI's own hands Plotly every number through a proxy of Vue's, which is slow."""


class Plots:
    """A chart's panels. They are redrawn in place, which is quick."""

    def __init__(self, classes: str = "") -> None:
        self._box = box(f"plots {classes}")
        self._is_narrow = classes == "small"
        self._plots: list[_Plot] = []
        self.chart: Chart | None = None

    def show(self, chart: Chart | None, stale: bool = False) -> None:
        self._box.classes(**{"add" if stale and chart else "remove": "stale"})
        if chart is self.chart:
            return
        self.chart, panels = chart, chart.panels if chart else ()
        if len(panels) != len(self._plots):
            self._box.clear()
            with self._box:
                self._plots = [_Plot({}).props("role=figure") for _ in panels]
        for plot, panel in zip(self._plots, panels, strict=True):
            named(plot, f"{panel.y_label} against {panel.x_label}")
            plot.update_figure(plotly_figure(panel, self._is_narrow or len(panels) > 1))


def chart_titles(charts: Sequence[Chart]) -> dict[str, str]:
    """Each chart's name, and words for a list of them."""
    titles: dict[str, str] = {}
    for chart in charts:
        first = chart.panels[0]
        y, x = (text.rsplit(" (", 1)[0] for text in (first.y_label, first.x_label))
        words = f"{y} against {x[:1].lower()}{x[1:]}" if x[2:3].islower() else f"{y} against {x}"
        is_plain = len(chart.panels) == 1 and words not in titles.values()
        titles[chart.name] = words if is_plain else chart.name.replace("-", " ").capitalize()
    return titles


def details(report: Report | None) -> None:
    """A report's tables and notes."""
    if report is None:
        return
    for table in report.tables:
        ui.label(table.title).classes("heading").props("role=heading aria-level=2")
        # As one element, since each element costs time whenever the page is updated.
        with box("scroll"):
            named(ui.html(table_rows(table), sanitize=False, tag="table"), table.title)
    for note in report.notes:
        ui.label(note).classes("line")
