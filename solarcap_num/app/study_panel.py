"""The panel that holds the study: where it comes from, its sketch and its form."""

from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.draft import EXAMPLES
from solarcap_num.app.form import StudyForm
from solarcap_num.app.outcome import OutcomeView
from solarcap_num.app.saving import script
from solarcap_num.app.session import Session
from solarcap_num.app.sketch import sketch
from solarcap_num.app.widgets import FIELD, box, button, uploader
from solarcap_num.core.errors import InputError


class StudyPanel:
    """`on_family` is as for the `StudyForm`."""

    def __init__(self, session: Session, on_family: Callable[[str], None] | None = None) -> None:
        self._session, self._draft = session, session.draft
        self._opening = session.work("opening", brief=True)
        # An example's first line is a comment that says what it shows.
        about = {
            n: p.read_text("utf-8").partition("\n")[0].strip("# ") for n, p in EXAMPLES.items()
        }
        with box("toolbar"):
            options = {name: f"{name}: {text}" for name, text in about.items()}
            self._example = ui.select(options, label="Start from an example", on_change=self._start)
            self._example.props(f"{FIELD} options-dense popup-content-class=keys").classes("grow")
            button("TOML", self._edit_text, "edit").tooltip("See, edit or save the study as text")
        uploader(session, "Open a study, run or table", self._take)
        self._note = ui.label().classes("note").props("role=status")
        self._sketch = ui.html(sanitize=False).classes("sketch")
        self.form = StudyForm(session, on_family)
        self._home = box("hidden")
        self._saved: OutcomeView | None = None

    def show(self) -> None:
        work = self._opening
        if work.state == "done":
            path, opened = work.inputs, work.result
            work.forget()
            self._use(path, opened)
        if self._saved:
            self._saved.show(self._session.work("saved").inputs, "")
        files = ", ".join(self._draft.uploads)
        notes = {"running": f"{work.message}…", "failed": work.message}
        self._note.text = notes.get(work.state, f"Tables that you added: {files}" if files else "")
        self._note.classes(replace="problem" if work.state == "failed" else "note")
        self._note.visible = bool(self._note.text)
        if self._example.props.get("display-value") != self._draft.name:  # or it is sent again
            self._example.props["display-value"] = self._draft.name
        self._sketch.content = sketch(self._draft)

    def _start(self) -> None:
        if name := self._example.value:
            self._example.value = None  # so that the same one can be chosen again
            self._open(name, EXAMPLES[name].read_text("utf-8"))
            self._session.refresh()

    def _take(self, path: Path) -> None:
        self._opening.start(path, f"Opening {path.name}", jobs.opened, path)
        self._session.refresh()

    def _use(self, path: Path, opened: jobs.Shown | str | None) -> None:
        try:
            if opened is None:
                self._draft.uploads[path.name] = path
            elif isinstance(opened, str):
                self._open(path.stem, opened)
            elif opened.content == "run":
                self._open(path.stem, opened.study, path)
                self._session.work("run").adopt(self._draft.source, opened)
            else:
                self._present(path.name, opened)
        except InputError as error:
            self._opening.state, self._opening.message = "failed", f"{path.name}: {error}"

    def _open(self, name: str, text: str, run: Path | None = None) -> None:
        self._draft.open(name, text, run)
        self._opening.forget()
        self._session.work("run").figure = ""
        self.form.build()

    def _present(self, name: str, opened: jobs.Shown) -> None:
        """A saved audit or fit, in a window of its own."""
        (work := self._session.work("saved")).adopt(name, opened)
        with self._home, ui.dialog(value=True) as dialog, ui.card().classes("window"):
            with box("toolbar"):
                ui.label(f"{name}: {opened.report.title}").classes("heading grow")
                button("Close", dialog.close)
            view = OutcomeView(
                self._session, work, lambda: script(None, f"print(sc.open_run({name!r}))")
            )
        self._saved = view

    def _edit_text(self) -> None:
        def apply() -> None:
            try:
                self._open(self._draft.name, text.value, self._draft.run)
            except InputError as error:
                text.error = str(error)
                return
            dialog.close()
            self._session.refresh()

        with self._home, ui.dialog(value=True) as dialog, ui.card().classes("window"):
            text = ui.textarea("The study, as TOML", value=self._draft.text).classes("code")
            text.props("outlined rows=22 spellcheck=false")
            with box("toolbar"):
                button("Apply", apply, main=True)
                name = f"{self._draft.name}.toml"
                button("Save the study", lambda: ui.download.content(text.value, name), "download")
                button("Close", dialog.close)
        dialog.on("hide", dialog.delete)
