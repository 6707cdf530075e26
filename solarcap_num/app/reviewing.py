"""Review a manuscript: take its files, correct its symbols, and read the outcome."""

from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.dropped import Dropped
from solarcap_num.app.outcome import OutcomeView
from solarcap_num.app.saving import script
from solarcap_num.app.session import Session
from solarcap_num.app.widgets import FIELD, Changing, box, button, named, uploader
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.audits.review.symbols_file import read_symbols
from solarcap_num.core.errors import InputError, collected_warnings

_INVITATION = "Open a manuscript, and its review starts."
_FORMATS = (
    "It may be LaTeX, Markdown, text, Word (.docx), HTML or JATS XML. Choose a LaTeX file together "
    "with the files that it takes in with \\input. You can also open a saved review, or a file of "
    "symbols. Nothing leaves your computer."
)
_ROLES = {name: f"{name}: {ROLES[name].meaning}" for name in sorted(ROLES, key=str.casefold)}


class ReviewView:
    def __init__(self, session: Session) -> None:
        self._session, self._choices = session, session.choices
        self._work = session.work("review")
        self._choices.setdefault("manuscript", None)
        self._choices.setdefault("corrections", {})
        with box("side"):
            uploader(session, "Open a manuscript", self._take, several=True)
            ui.label(_FORMATS).classes("note")
            self._files = ui.label().classes("line").props("role=status")
            self._again = button("Review again", self._forget, main=True)
            self._corrections = Changing("stack", self._corrected)
            self._symbols = Changing("stack", self._lists)
        with box("main"):
            self._outcome = OutcomeView(session, self._work, self._python)

    @property
    def _inputs(self) -> tuple[Dropped | None, dict[str, str]]:
        return self._choices["manuscript"], self._choices["corrections"]

    def show(self) -> None:
        (dropped, corrections), work = self._inputs, self._work
        if dropped and not work.state_for(self._inputs):
            output = self._session.new_path(f"{dropped.main.stem}-review.h5")
            work.start(self._inputs, "Reading", jobs.reviewed, dropped, corrections, output)
        names = [path.name for path in (dropped.main, *dropped.parts)] if dropped else []
        self._files.text = f"Files: {', '.join(names)}" if names else ""
        self._again.visible = work.state == "cancelled"
        self._symbols.show(work.result)
        self._corrections.show(*corrections.items())
        self._outcome.show(self._inputs, "" if dropped else _INVITATION)

    def _take(self, *paths: Path) -> None:
        earlier, corrections = self._inputs
        tables = [path for path in paths if path.suffix.lower() == ".toml"]
        try:
            dropped = Dropped.after(earlier, [path for path in paths if path not in tables])
            if not earlier or dropped.main.name != earlier.main.name:
                corrections = {}  # they were for another paper
            with collected_warnings() as warnings:
                for table in tables:
                    corrections = corrections | read_symbols(table)
        except InputError as error:
            message = self._session.without_folders(str(error))
            ui.notify(message, type="negative", timeout=0, close_button=True)
            return
        for message in warnings:
            ui.notify(message, type="warning", timeout=0, close_button=True)
        if dropped != earlier:
            self._work.result = None
        self._choices.update(manuscript=dropped, corrections=corrections)
        self._session.refresh()

    def _lists(self, outcome: jobs.Shown | None) -> None:
        if not (outcome and outcome.record["symbol_table"]):
            return
        ui.label("Symbols").classes("heading").props("role=heading aria-level=2")
        ui.label("If one was misread, choose its role. The review then starts again.").classes(
            "note"
        )
        for symbol in outcome.record["symbol_table"]:
            name, role = symbol["name"], symbol["role"]
            options = {"": "no role" if role else f"no role: {symbol['meaning']}"} | _ROLES
            with box("toolbar"):
                ui.label(symbol["symbol"]).classes("symbol")
                control = ui.select(options, value=role, with_input=True)
                control.on_value_change(partial(self._correct, name))
                named(control, f"Role of {name}").props(f"{FIELD} options-dense").classes("grow")

    def _corrected(self, *corrections: tuple[str, str]) -> None:
        if corrections:
            ui.label("Your corrections").classes("heading")
        for name, role in corrections:
            with box("toolbar"):
                ui.label(f"{name} is {role}" if role else f"{name} has no role").classes("grow")
                named(button("Undo", partial(self._undo, name)).props("flat"), f"Undo {name}")

    def _correct(self, name: str, event: Any) -> None:
        if event.value is not None:  # None is an emptied box, and no choice
            self._choices["corrections"] = self._choices["corrections"] | {name: event.value}
            self._session.refresh()

    def _undo(self, name: str) -> None:
        corrections = self._choices["corrections"].items()
        self._choices["corrections"] = {
            symbol: role for symbol, role in corrections if symbol != name
        }
        self._session.refresh()

    def _forget(self) -> None:
        self._work.forget()
        self._session.refresh()

    def _python(self) -> str:
        paper, corrections = self._choices["manuscript"].main.name, self._choices["corrections"]
        return script(None, f"review = sc.review({paper!r}, {corrections!r})", "print(review)")
