"""Explore: a study's form, and the figures that follow it.

A change is first solved without its cross-checks, which is quick, and then run in full.
"""

import asyncio
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.pinning import differences, with_pinned
from solarcap_num.app.saving import SaveMenu, script
from solarcap_num.app.session import Session
from solarcap_num.app.sources import PageStudy
from solarcap_num.app.study_panel import StudyPanel
from solarcap_num.app.widgets import (
    FIELD,
    Banner,
    Changing,
    Plots,
    box,
    button,
    chart_titles,
    details,
    remembered,
)
from solarcap_num.core.charts.data import Chart
from solarcap_num.reports.plotting import PlotChoices

_CHOSEN = "chosen axes"
_PAUSE = 0.4  # s without a change, after which the full run begins
_BRIEF = 1.0  # s for which a quick look may go on after a change, so that a drag draws as it goes


class ExploreView:
    def __init__(self, session: Session) -> None:
        self._session, self._choices = session, session.choices
        self._quick, self._run = session.work("quick", brief=True), session.work("run")
        self._chosen, self._pinned_chosen = session.work("chosen"), session.work("pinned chosen")
        self._drawn: tuple[Any, ...] = ()
        self._chart: Chart | None = None
        self._pin_label = "pinned"
        self._listing = False  # whether the page, and not the user, is setting the figure
        with box("side"):
            self._panel = StudyPanel(session, self._show_family)
        with box("main"):
            self._banner = Banner(session, self._quick, self._run)
            with box("toolbar") as toolbar:
                self._figure = ui.select({}, label="Figure", on_change=self._choose)
                self._figure.props(f"{FIELD} options-dense").classes("grow")
                self._again = button("Solve again", self._solve_again, main=True)
                self._pin = button("Pin", self._toggle_pin, "push_pin")
                self._pin.tooltip("Keep these curves, to compare with the next")
            self._axes = Changing("toolbar", self._axis_controls)
            with box("rest"):
                self._plots = Plots("tall")
                self._details = Changing("stack", details)
            with toolbar:
                self._save = SaveMenu(session, self._plots, self._python, has_study=True)

    def show(self) -> None:
        self._panel.show()
        source, run = self._session.draft.source, self._run
        if not run.figure and self._quick.state_for((source, "")) == "done":
            # The first figure that needs no profiles, and so is quick, stays on.
            run.figure = getattr(self._quick.result[0], "name", "")
            self._quick.adopt((source, run.figure), self._quick.result)
        figure = self._plot_choices() if run.figure == _CHOSEN else run.figure
        self._advance(source, figure)
        outcome: jobs.Shown | None = run.result
        is_checked = run.state_for(source) == "done"
        chart, is_current, problem = self._current(source, figure, is_checked)
        self._draw(chart, is_current, figure)
        self._announce(source, figure, is_current, problem)
        titles = chart_titles(listed(outcome.charts if outcome else [], chart, run.figure))
        titles |= {_CHOSEN: "Choose the axes…"} if outcome else {}
        self._listing = True
        name = run.figure if run.figure in titles else next(iter(titles), None)
        if is_checked and name != run.figure:
            run.figure = name if name != _CHOSEN and name else ""
        if (titles, name) != (self._figure.options, self._figure.value):
            self._figure.set_options(titles, value=name)
        self._listing = False
        has_axes = outcome and run.figure == _CHOSEN
        self._axes.show(*((outcome.axes, outcome.quantities) if outcome and has_axes else ()))
        self._details.show(outcome.report if outcome else None)
        self._details.mark(not is_checked)
        self._pin.text = "Unpin" if "pinned" in self._choices else "Pin"
        self._pin.enabled = is_checked or "pinned" in self._choices
        self._save.offer(outcome if is_checked else None, is_current)

    def _advance(self, source: PageStudy, figure: str | PlotChoices) -> None:
        """Start whatever is missing, and stop whatever is out of date."""
        quick, run = self._quick, self._run
        if run.inputs != source:
            run.forget()
        if isinstance(figure, PlotChoices):
            checked = run.result if run.state == "done" else None
            pinned = self._choices.get("pinned")
            for work, outcome in ((self._chosen, checked), (self._pinned_chosen, pinned)):
                if outcome and not work.state_for(inputs := (outcome.path, figure)):
                    work.start(inputs, "Drawing", jobs.chosen_chart, *inputs)
        if run.state == "done":
            quick.forget()
        elif not (state := quick.state_for((source, figure))):
            if quick.state == "running" and time.monotonic() - quick.started < _BRIEF:
                if self._choices.get("reminded") != quick.started:
                    self._choices["reminded"] = quick.started
                    asyncio.get_running_loop().call_later(_BRIEF, lambda: self._session.refresh())
            else:
                quick.start((source, figure), "Solving", jobs.quick_look, source, figure)
        elif state == "done" and not run.state:
            output = self._session.new_path(f"{self._session.draft.name}.h5")
            self._discard_old_runs(output)
            message = "Solving and cross-checking"
            run.start(source, message, jobs.checked_run, source, output, delay=_PAUSE)

    def _discard_old_runs(self, newest: Path) -> None:
        kept = [each.path for each in (self._run.result, self._choices.get("pinned")) if each]
        outputs = self._choices.setdefault("outputs", [])
        for path in [path for path in outputs[:-1] if path not in kept]:  # the last may be stopping
            shutil.rmtree(path.parent, ignore_errors=True)
            outputs.remove(path)
        outputs.append(newest)

    def _current(
        self, source: PageStudy, figure: str | PlotChoices, is_checked: bool
    ) -> tuple[Chart | None, bool, str]:
        """The newest chart, whether it is of the inputs as they stand, and why there is none."""
        if not is_checked:
            quick = self._quick
            if quick.state and quick.result and quick.result[0]:
                is_current = quick.result_inputs == (source, figure)
                if is_current or quick.result is not self._choices.get("superseded"):
                    return quick.result[0], is_current, ""
            return self._chart, False, ""
        self._choices["superseded"] = self._quick.result
        if isinstance(figure, str):
            charts = self._run.result.charts
            problem = "" if charts else "This run has no curve to draw. Give a key several values."
            return _named(charts, figure) or next(iter(charts), None), True, problem
        if self._chosen.state == "failed":
            return None, False, self._chosen.message
        is_done = self._chosen.state == "done"
        return self._chosen.result if is_done else self._chart, is_done, ""

    def _draw(self, chart: Chart | None, is_current: bool, figure: str | PlotChoices) -> None:
        pinned, other, label = self._choices.get("pinned"), None, ""
        if pinned and chart:
            is_chosen = isinstance(figure, PlotChoices) and self._pinned_chosen.state == "done"
            other = self._pinned_chosen.result if is_chosen else _named(pinned.charts, chart.name)
            if is_current:  # or else the curves are not those of the study as it now stands
                self._pin_label = differences(pinned.study, self._session.draft.tables)
            label = self._pin_label
        drawn = (id(chart), id(other), label)
        whole = self._plots.chart if drawn == self._drawn else chart
        if drawn != self._drawn and chart and other:
            whole = with_pinned(chart, other, label)
        self._chart, self._drawn = chart, drawn
        self._plots.show(whole, not is_current)

    def _announce(
        self, source: PageStudy, figure: str | PlotChoices, is_current: bool, problem: str
    ) -> None:
        quick, run = self._quick, self._run
        state = run.state or quick.state_for((source, figure))
        error = (run.message if run.state else quick.message) if state == "failed" else ""
        warnings = quick.result[1] if quick.state_for((source, figure)) == "done" else None
        if run.state == "done":
            report, is_saved = run.result.report, run.result.path == source.run
            lines = [f"As saved in {run.result.path.name}." if is_saved else "", *report.notes[:2]]
            # Any further note is of a failure or a doubt, which must not lie below the tables.
            cautions = [*report.notes[2:], *report.warnings, *filter(None, [problem])]
            report = replace(report, warnings=cautions)
            self._banner.show_report(report, " ".join(filter(None, lines)))
        elif error:
            self._banner.show("bad", error, "These inputs gave no checked result.")
        elif state == "cancelled":
            self._banner.show("", "Cancelled. Nothing here is cross-checked.", "", warnings or ())
        else:
            verdict = "Quick look: not cross-checked yet." if is_current else "Solving…"
            first = "" if quick.result or run.result else "The first solve takes some seconds."
            note = f"{run.message}…" if run.state else first
            self._banner.show("busy", verdict, note, warnings, run.share if run.state else None)
        self._again.visible = state == "cancelled"
        self._panel.form.mark(error)

    def _choose(self) -> None:
        if not self._listing and self._figure.value:
            self._run.figure = self._figure.value
            self._session.refresh()

    def _plot_choices(self) -> PlotChoices:
        x, y, by = (self._choices.get(f"axis {name}") or "" for name in ("x", "y", "by"))
        scales = (self._choices.get(f"scale {name}", "auto") for name in "xy")
        return PlotChoices(x, [y] if y else [], [by] if by else [], {}, "", *scales)

    def _axis_controls(self, axes: Any = None, quantities: Any = None) -> None:
        if axes is None:
            return
        lists = {"y": quantities, "x": axes | quantities, "by": axes}
        for name, label in (("y", "y axis"), ("x", "x axis"), ("by", "A curve for each")):
            options = {"": "Automatic"} | lists[name]
            if self._choices.get(f"axis {name}", "") not in options:
                self._choices[f"axis {name}"] = ""
                asyncio.get_running_loop().call_soon(self._session.refresh)
            control = ui.select(options, label=label, value="").props("options-dense")
            remembered(self._session, f"axis {name}", control).classes("grow")
        for name in "yx":
            control = ui.select(["auto", "linear", "log"], label=f"{name} scale", value="auto")
            remembered(self._session, f"scale {name}", control).classes("narrow")

    def _show_family(self, axis: str) -> None:
        """Where the usual figures already have a family, they would hold the new one mid-way."""
        if (outcome := self._run.result) and len(outcome.axes.keys() - {axis}) > 1:
            self._run.figure, self._choices["axis by"] = _CHOSEN, axis
            self._run.result = replace(outcome, axes={axis: axis} | outcome.axes)

    def _solve_again(self) -> None:
        self._quick.forget()
        self._run.forget()
        self._session.refresh()

    def _toggle_pin(self) -> None:
        if not self._choices.pop("pinned", None) and self._run.state == "done":
            self._choices["pinned"] = self._run.result
        self._session.refresh()

    def _python(self) -> str:
        return script(
            self._session.draft.text,
            'summary = sc.run_study(study, "repeated.h5", overwrite=True)',
            "print(summary)",
            "results = summary.to_xarray()",
        )


def listed(charts: list[Chart], drawn: Chart | None, chosen: str) -> list[Chart]:
    """The figures to offer. `charts` are the last full run's, which may be of another study."""
    if drawn is None or (charts and drawn.name != chosen):
        return charts
    if _named(charts, chosen) is None:
        return [drawn]
    return [drawn if chart.name == chosen else chart for chart in charts]


def _named(charts: list[Chart], name: str) -> Chart | None:
    return next((chart for chart in charts if chart.name == name), None)
