"""The outcome of an audit, a review or a fit, marked if it is out of date."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nicegui import ui

from solarcap_num.app.jobs import Shown
from solarcap_num.app.saving import SaveMenu
from solarcap_num.app.session import Session, Work
from solarcap_num.app.widgets import (
    FIELD,
    Banner,
    Changing,
    Plots,
    box,
    chart_titles,
    details,
)


class OutcomeView:
    """`python` gives the script that repeats the work.

    `lead` draws what comes before the figures, which may hold the report's first tables.
    """

    def __init__(
        self,
        session: Session,
        work: Work,
        python: Callable[[], str],
        lead: Callable[..., None] = lambda outcome: None,
        tables_in_lead: int = 0,
    ) -> None:
        self._session, self._work, self._tables_in_lead = session, work, tables_in_lead
        self._banner = Banner(session, work)
        self._lead = Changing("stack", lead)
        with box("toolbar") as self._toolbar:
            self._figure = ui.select({}, label="Figure", on_change=self._choose)
            self._figure.props(FIELD).classes("grow")
        self._plots = Plots()
        with self._toolbar:
            self._save = SaveMenu(session, self._plots, python)
        self._details = Changing("stack", self._rest)

    def _rest(self, outcome: Shown | None) -> None:
        if outcome is None:
            return
        report = outcome.report
        if outcome.cards:  # the notes say how to read them, and so come first
            details(replace(report, tables=[]))
            ui.html(outcome.cards, sanitize=False)
            report = replace(report, notes=[])
        details(replace(report, tables=report.tables_after_cards[self._tables_in_lead :]))

    def _choose(self) -> None:
        if self._figure.value not in (None, self._work.figure):
            self._work.figure = self._figure.value
            self._session.refresh()

    def show(self, inputs: Any, invitation: str) -> None:
        """Show the work as it stands for these inputs. The `invitation` says how to begin it."""
        work, state = self._work, self._work.state_for(inputs)
        outcome, stale = work.result, state != "done"
        if work.state == "running":
            self._banner.show("busy", f"{work.message}…", share=work.share)
        elif state == "done":
            self._banner.show_report(outcome.report)
        elif state == "failed":
            self._banner.show("bad", work.message)
        else:
            before = "Cancelled. " if state else "The inputs have changed. " if outcome else ""
            self._banner.show("", before + invitation)
        charts = {chart.name: chart for chart in outcome.charts} if outcome else {}
        name = work.figure if work.figure in charts else next(iter(charts), "")
        work.figure, titles = name, chart_titles(list(charts.values()))
        if titles != self._figure.options:
            self._figure.set_options(titles, value=name or None)
        self._toolbar.visible, self._figure.visible = bool(outcome), bool(charts)
        self._plots.show(charts.get(name), stale)
        self._save.offer(None if stale else outcome)
        self._lead.show(outcome)
        self._details.show(outcome)
        self._lead.mark(stale)
        self._lead.box.props(**{"add" if stale else "remove": "inert"})  # its buttons would mislead
        self._details.mark(stale)
