"""How a measurement was read, and the lists from which to settle what it leaves open."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.session import Session
from solarcap_num.app.widgets import (
    FIELD,
    Changing,
    Plots,
    box,
    button,
    details,
    remembered,
    uploader,
)
from solarcap_num.core.doubts import offers_of
from solarcap_num.readers.options import Options, columns_text
from solarcap_num.readers.vocabulary import KINDS, MEASUREMENTS, ROLES

_OPTIONS = ("kind", "decimal", "sheet", "table", "columns")
_PREFIXES = {"A": "mµn", "V": "m", "F": "µnp", "ohm": "kM", "Hz": "kM", "S": "mµ"}
_MOST_COLUMNS, _MOST_BUTTONS, _PREVIEW_LINES = 30, 6, 8


def meanings() -> list[str]:
    """What a column of a measurement can hold, in each usual unit."""
    kinds = [KINDS[name] for name in MEASUREMENTS]
    roles = dict.fromkeys(r for k in kinds for group in (k.along, *k.holds) for r in group)
    choices = []
    for role in roles:
        for unit in ROLES[role].units:
            prefixes = ["", *_PREFIXES.get(unit.partition("/")[0], "")]
            units = [prefix + unit for prefix in prefixes] if unit else ["fraction", "%"]
            signs = ("+", "-") if role in ("imaginary", "phase") else ("",)
            choices += [f"{sign}{role} ({each})" for sign in signs for each in units]
    return [*choices, "sigma"]


class ReadingPanel:
    def __init__(self, session: Session) -> None:
        self._session, self._choices = session, session.choices
        self._work = session.work("reading", brief=True)
        uploader(session, "Open a measurement", self._take)
        self._status = Changing("stack", self._say)
        self.actions = box("toolbar")  # above the account, which is long
        #: The view's own fields about the file, which are emptied for the next one
        self.about_the_file: list[ui.input] = []
        with ui.expansion("How the file was read", value=True).props("dense") as self._fold:
            remembered(session, "reading shown", self._fold)
            with box("toolbar"):
                kinds = {name: KINDS[name].title for name in MEASUREMENTS}
                marks = {".": "Point, as 1.5", ",": "Comma, as 1,5"}
                controls = (
                    ui.select({"": "Automatic"} | kinds, label="Read it as", value=""),
                    ui.select({"": "Automatic"} | marks, label="Decimal mark", value=""),
                    ui.input("Sheet").props("debounce=400"),
                    ui.input("Table number").props("debounce=400"),
                )
                self._controls: dict[str, Any] = dict(zip(_OPTIONS, controls, strict=False))
            with box("toolbar"):
                numbers = list(range(1, _MOST_COLUMNS + 1))
                self._number = ui.select(numbers, label="Column", value=1).props(FIELD)
                self._number.classes("narrow")
                self._meaning = ui.select(meanings(), label="holds", with_input=True)
                self._meaning.props(f"{FIELD} options-dense").classes("grow")
                self._meaning.on_value_change(self._state_column)
                stated = ui.input("Columns, as stated", placeholder="from the header")
                self._controls["columns"] = stated.props("debounce=400")
            for name, control in self._controls.items():
                remembered(session, f"read {name}", control).classes("grow")
            with box("halves"):
                self._details = Changing("stack", self._account)
                self._plots = Plots("small")

    @property
    def options(self) -> dict[str, Any]:
        """The reader's options. The kind is that which was shown, unless the user chose one."""
        given = self._given
        if self._work.state_for((self._choices.get("measurement"), given)) == "done":
            return {"kind": self._work.result.record["kind"]} | given
        return given

    @property
    def _given(self) -> dict[str, Any]:
        given = {name: text for name in _OPTIONS if (text := self._choices[f"read {name}"].strip())}
        if re.fullmatch(r"[0-9]{1,9}", given.get("table", "")):
            given["table"] = int(given["table"])
        return given

    def show(self) -> bool:
        """Whether there is a measurement to fit."""
        path, work = self._choices.get("measurement"), self._work
        self._fold.visible = bool(path)
        if not path:
            self._status.show(
                "",
                "Open a C–V, C–f, impedance, J–V or quantum-efficiency file, as text "
                "or a workbook. It is fitted with the study on the left.",
            )
            return False
        if not work.state_for(inputs := (path, self._given)):
            work.start(inputs, "", jobs.inspected, *inputs)
        outcome = work.result if work.state == "done" else None
        if outcome:
            self._status.show(
                "", f"{path.name}: {outcome.report.verdict}", *outcome.report.warnings
            )
        elif work.state == "failed":
            self._status.show("bad", work.message)
        else:
            self._status.show("busy", f"Reading {path.name}…")
        self._details.show(path, outcome)
        self._plots.show(outcome.charts[0] if outcome else None)
        return bool(outcome)

    def fold(self) -> None:
        self._fold.value = False

    def _take(self, path: Path) -> None:
        self._choices["measurement"] = None  # the last file's options are not for this one
        for control in (*self._controls.values(), *self.about_the_file):
            control.value = ""
        self._choices["measurement"], self._fold.value = path, True
        self._session.refresh()

    def _say(self, mood: str, *messages: str) -> None:
        for place, message in enumerate(messages):
            offers = [offer for offer in offers_of(message) if offer.name in _OPTIONS]
            with box("warning" if place else f"banner brief {mood}").props("role=status"):
                ui.label(message).classes("grow" if place else "verdict grow")
                for name, value, _ in offers[:_MOST_BUTTONS]:
                    choose = partial(self._controls[name].set_value, str(value))
                    button(f"Use {name}: {value}", choose)

    def _account(self, path: Path, outcome: jobs.Shown | None) -> None:
        details(outcome.report if outcome else None)
        with path.open("rb") as file:
            start = file.read(2000)
        if b"\0" not in start:
            lines = start.decode(errors="replace").splitlines()[:_PREVIEW_LINES]
            ui.label("The file begins").classes("heading")
            ui.label("\n".join(lines)).classes("preview")

    def _state_column(self) -> None:
        if meaning := self._meaning.value:
            stated = Options(self._controls["columns"].value).stated_labels()
            stated[self._number.value - 1] = meaning
            self._meaning.value = None
            self._controls["columns"].value = columns_text(stated)
