"""Check a formula, and browse the audits of the papers."""

from functools import partial
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.outcome import OutcomeView
from solarcap_num.app.saving import keywords, script
from solarcap_num.app.session import Session
from solarcap_num.app.widgets import Changing, box, button, details, named, remembered, typeset
from solarcap_num.audits.formula import ranges
from solarcap_num.audits.formula.profile import DENSITY
from solarcap_num.audits.papers import PAPERS, paper_module
from solarcap_num.core.charts.labels import label
from solarcap_num.core.keys.results import ProfileKeys, ResultKeys
from solarcap_num.core.units import to_number
from solarcap_num.core.wording import pretty
from solarcap_num.formulas.symbols import SHORT
from solarcap_num.studies.kinds import KINDS, kind_named
from solarcap_num.studies.records import Report, TextTable

_EXAMPLE = "q*n0*L/VT*exp(V/VT)"
_WIDE, _STUDY = "Wide ranges, chosen from its symbols", "The study in Explore"


class FormulaView:
    def __init__(self, session: Session) -> None:
        self._session, self._choices = session, session.choices
        self._reading, self._audit = session.work("typeset", brief=True), session.work("audit")
        with box("side"):
            text = ui.textarea("Formula, as plain text or LaTeX", value=_EXAMPLE).classes("code")
            self._text = remembered(session, "formula", text)
            text.props("autogrow spellcheck=false no-error-icon autofocus")
            text.on("keydown.enter.prevent", self._check, args=[])
            self._quantity = Changing("stack", self._quantities)
            remembered(session, "over", ui.select([_WIDE, _STUDY], label="Check over", value=_WIDE))
            with box("toolbar"):
                tolerance = ui.input("Tolerance, such as 1 %", placeholder="1e-6").classes("grow")
                remembered(session, "tolerance", tolerance)
                button("Check the formula", self._check, main=True)
            rows: list[tuple[str, ...]] = [(s.name, s.meaning, pretty(s.unit or "")) for s in SHORT]
            table = TextTable("Symbols that you can use", ("symbol", "meaning", "unit"), rows)
            details(Report("", "", None, tables=[table]))
        with box("main"):
            self._typeset = Changing("typeset", self._read_as)
            self._outcome = OutcomeView(session, self._audit, self._python, self._repairs)

    @property
    def _inputs(self) -> tuple[Any, ...]:
        source = self._session.draft.source if self._choices["over"] == _STUDY else None
        text, quantity, tolerance = map(self._choices.get, ("formula", "quantity", "tolerance"))
        return text, source, quantity, tolerance

    def show(self) -> None:
        self._quantity.show(self._choices["over"])
        text, source, *_ = inputs = self._inputs
        if self._audit.inputs != inputs:
            self._audit.cancel()
        reading = self._reading
        if not reading.state_for((text, source)):
            reading.start((text, source), "", jobs.typeset, text, source)
        self._text.error = reading.message if reading.state == "failed" else None
        self._typeset.show(*(reading.result if reading.result and not self._text.error else ()))
        self._typeset.mark(reading.state == "running")
        self._outcome.show(inputs, "Say what the formula gives, and press Check the formula.")

    def _quantities(self, over: str) -> None:
        names, draft = ranges.quantities(), self._session.draft
        keys = dict(ResultKeys.walk()) | {DENSITY: ProfileKeys.density}
        if over == _STUDY and (kind := str(draft.tables.get("kind", "static")).lower()) in KINDS:
            keys |= (quantities := kind_named(kind).quantities)
            results = draft.tables.get("results")
            names = [*quantities, *(results if isinstance(results, dict) else ()), DENSITY]
        options = {n: label(keys[n].label, keys[n].unit) if n in keys else n for n in names}
        if self._choices.setdefault("quantity", "capacitance_stored") not in options:
            self._choices["quantity"] = names[0]
        control = ui.select(options, label="It gives").props("options-dense")
        remembered(self._session, "quantity", control)

    def _read_as(self, mathml: str = "", readings: Any = ()) -> None:
        if mathml:
            ui.label("Read as").classes("note")
            typeset(mathml)
        for sentence in readings:
            ui.label(sentence).classes("warning")

    def _check(self) -> None:
        output = self._session.new_path("audit.h5")
        message = "Comparing with the numerical solution"
        self._audit.start(self._inputs, message, jobs.audited, *self._inputs, output)
        self._session.refresh()

    def _repairs(self, outcome: jobs.Shown | None) -> None:
        for fault in outcome.record["unit_faults"] if outcome else ():
            ui.label(f"Units: {fault}").classes("warning")
        for n, repair in enumerate(outcome.record["repair_details"] if outcome else (), 1):
            with box("repair"):
                with box("grow"):
                    ui.label(f"Repair: {repair['sentence']}")
                    typeset(repair["formula"]["mathml"])
                named(
                    button("Apply", partial(self._apply, repair["formula"]["text"])),
                    f"Apply repair {n}",
                )

    def _apply(self, text: str) -> None:
        self._text.value = text
        self._check()

    def _python(self) -> str:
        text, source, quantity, tolerance = self._inputs
        more = {"tolerance": to_number(tolerance, "")} if tolerance.strip() else {}
        call = f"sc.audit({text!r}, {'study' if source else None}, {quantity!r}{keywords(more)})"
        return script(source and source.text, f"found = {call}", "print(found)")


class PapersView:
    def __init__(self, session: Session) -> None:
        self._session = session
        with box("main"):
            with box("toolbar"):
                about = {name: paper_module(name).__doc__ for name in PAPERS}
                control = ui.select(about, label="Paper", value=PAPERS[0]).classes("grow")
                remembered(session, "paper", control)
                self._again = button("Audit again", self._forget, main=True)
            self._work = session.work("paper")
            self._outcome = OutcomeView(session, self._work, self._python)

    def show(self) -> None:
        name = self._session.choices["paper"]
        if not self._work.state_for(name):
            output = self._session.new_path(f"{name}.h5")
            self._work.start(name, "Recomputing the paper's claims", jobs.paper, name, output)
        self._again.visible = self._work.state in ("cancelled", "failed")
        self._outcome.show(name, "")

    def _forget(self) -> None:
        self._work.forget()
        self._session.refresh()

    def _python(self) -> str:
        command = f'"-m", "solarcap_num", "audit", {self._session.choices["paper"]!r}'
        return f"import subprocess\nimport sys\n\nsubprocess.run([sys.executable, {command}])\n"
