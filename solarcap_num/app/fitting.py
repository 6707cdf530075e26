"""Fit: read a measurement, settle what it leaves open, and fit the study's free keys to it."""

from functools import partial
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.outcome import OutcomeView
from solarcap_num.app.reading import ReadingPanel
from solarcap_num.app.saving import keywords, script
from solarcap_num.app.session import Session
from solarcap_num.app.study_panel import StudyPanel
from solarcap_num.app.widgets import box, button, details, remembered
from solarcap_num.core.estimation.weights import WEIGHTS
from solarcap_num.core.units import to_number
from solarcap_num.studies.records import Report


class FitView:
    def __init__(self, session: Session) -> None:
        self._session, self._choices, self._fit = session, session.choices, session.work("fit")
        with box("side"):
            self._panel = StudyPanel(session)
        with box("main"):
            self._reading = ReadingPanel(session)
            with self._reading.actions:
                for name, label, hint in (
                    ("area", "Area (cm²)", "from the file"),
                    ("from", "Fit from", "the start"),
                    ("to", "Fit to", "the end"),
                    ("conditions", "Measured in", "as: dark, 0.5 V"),
                ):
                    field = remembered(session, name, ui.input(label, placeholder=hint))
                    self._reading.about_the_file.append(field.classes("grow"))
                options = {"": "Automatic"} | {name: name for name in WEIGHTS}
                weights = ui.select(options, label="Weights", value="").classes("grow")
                remembered(session, "weights", weights)
                button("Fit", self._start, main=True)
            with box("stack") as self._rest:
                self._outcome = OutcomeView(
                    session, self._fit, self._python, self._parameters, tables_in_lead=1
                )

    @property
    def _inputs(self) -> tuple[Any, ...]:
        """The file, its reader's options, the study, and the arguments of `fit`."""
        path, draft = self._choices.get("measurement"), self._session.draft
        given = {
            n: self._choices[n].strip() for n in ("area", "from", "to", "conditions", "weights")
        }
        arguments: dict[str, Any] = {"free": sorted("_".join(key) for key in draft.free)}
        if bounds := {
            "_".join(key): (low or None, high or None)
            for key, (low, high) in draft.free.items()
            if low or high
        }:
            arguments["bounds"] = bounds
        if given["from"] or given["to"]:
            arguments["between"] = given["from"] or None, given["to"] or None
        if given["weights"]:
            arguments["weights"] = given["weights"]
        if given["conditions"] and path:
            arguments["conditions"] = {path.name: given["conditions"]}
        options = self._reading.options | ({"area": given["area"]} if given["area"] else {})
        return path, options, draft.source, arguments

    def show(self) -> None:
        self._panel.show()
        inputs = self._inputs
        if self._fit.inputs != inputs:
            self._fit.cancel()
        self._rest.visible = self._reading.actions.visible = self._reading.show()
        free = ", ".join(inputs[-1]["free"])
        invitation = f"Press Fit to find {free}." if free else "Tick Free beside each key to fit."
        self._outcome.show(inputs, invitation)
        self._panel.form.mark(self._fit.message if self._fit.state_for(inputs) == "failed" else "")

    def _start(self) -> None:
        if self._session.draft.free:
            output = self._session.new_path(f"{self._session.draft.name}-fit.h5")
            self._fit.start(self._inputs, "Fitting", jobs.fitted, *self._inputs, output)
            self._reading.fold()
        else:
            ui.notify("First tick Free beside each key to fit, on the left.", type="warning")
        self._session.refresh()

    def _parameters(self, outcome: jobs.Shown | None) -> None:
        if outcome:
            with box("toolbar ends"):
                with box("grow"):
                    details(Report("", "", None, tables=outcome.report.tables[:1]))
                button("Put the values in the study", partial(self._adopt, outcome))

    def _adopt(self, outcome: jobs.Shown) -> None:
        draft, record = self._session.draft, outcome.record
        for path in draft.free:
            if (name := "_".join(path)) in record["values"]:
                value, unit = float(f"{record['values'][name]:.6g}"), record["units"][name]
                is_own = path[0] == "parameters" and unit not in ("", "1")  # it keeps its unit
                draft.put(path, f"{value} {unit}" if is_own else value)
        self._panel.form.build()
        self._session.refresh()

    def _python(self) -> str:
        path, options, source, arguments = self._inputs
        if "area" in options:
            options["area"] = to_number(options["area"], "cm^2")
        return script(
            source.text,
            f"data = sc.read_measurement({path.name!r}{keywords(options)})",
            f"found = sc.fit(data, study{keywords(arguments)})",
            "print(found)",
        )
