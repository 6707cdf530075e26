"""The page: its tabs, and the session behind each browser tab."""

import asyncio
from pathlib import Path

from nicegui import Client, ui

from solarcap_num.app.checking import FormulaView, PapersView
from solarcap_num.app.explore import ExploreView
from solarcap_num.app.fitting import FitView
from solarcap_num.app.reviewing import ReviewView
from solarcap_num.app.session import Session
from solarcap_num.app.widgets import box
from solarcap_num.app.workers import Pools
from solarcap_num.reports.cards import CARD_STYLE

_VIEWS: dict[str, type[ExploreView | FormulaView | ReviewView | FitView | PapersView]] = {
    "Explore": ExploreView,
    "Check a formula": FormulaView,
    "Review": ReviewView,
    "Fit": FitView,
    "Papers": PapersView,
}


def add_page(pools: Pools, folder: Path, sessions: dict[str, Session]) -> None:
    """Declare the page. It adds a session for each tab, which keeps its files in `folder`."""
    clients: dict[str, Client] = {}
    ui.add_css(Path(__file__).with_name("style.css").read_text("utf-8") + CARD_STYLE, shared=True)

    @ui.page("/")
    async def page(client: Client) -> None:
        ui.colors(primary="#00639B", negative="#A33F00")
        await client.connected()
        if (tab := client.tab_id) is None:  # it was fetched, but by no browser
            return
        if tab not in sessions:
            sessions[tab] = Session(pools, folder / str(len(sessions)))
        session, clients[tab] = sessions[tab], client

        def leave() -> None:
            if clients.get(tab) is client:  # the tab was closed, and not reloaded
                del clients[tab]
                session.stop()

        client.on_delete(leave)
        _build(session)


def _build(session: Session) -> None:
    def switch() -> None:
        session.choices["view"], session.refresh = tabs.value, lambda: None
        body.clear()
        with body:
            view = _VIEWS[tabs.value](session)
        is_due = False

        def show() -> None:
            nonlocal is_due
            is_due = False
            if session.refresh is refresh and not body.is_deleted:
                with body:
                    view.show()

        def refresh() -> None:
            """Later, so that a view is never updated in the middle of its own update."""
            nonlocal is_due
            if not is_due:
                is_due = True
                asyncio.get_running_loop().call_soon(show)

        session.refresh = refresh
        show()

    with ui.element("header").classes("top"):
        ui.label("solarcap").classes("name").props("role=heading aria-level=1")
        with ui.tabs(value=session.choices.get("view", "Explore")) as tabs:
            for name in _VIEWS:
                ui.tab(name)
        tabs.props("dense no-caps align=left").on_value_change(switch)
    body = box("body")
    switch()
