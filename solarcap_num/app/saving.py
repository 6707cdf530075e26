"""Taking the work away: files, and the Python that repeats it."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path
from pprint import pformat
from typing import Any

from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.session import Session
from solarcap_num.app.sources import plain_name
from solarcap_num.app.widgets import Plots, box, button
from solarcap_num.app.workers import JobError
from solarcap_num.studies.spec.toml import parse_toml

_EXPORTS = {
    "Results (CSV)": ("csv", ".csv"),
    "Results for Excel (CSV)": ("csv excel", ".csv"),
    "Results for an Excel that writes 1,5 (CSV)": ("csv excel comma", ".csv"),
    "All figures (ZIP of PDF and PNG)": ("figures", ".zip"),
    "Report (HTML)": ("report", ".html"),
}


def script(study: str | None, *lines: str) -> str:
    """Python that defines the `study`, and goes on with `lines`."""
    head = [
        "# Run this in a folder that holds any files that it names.",
        "import solarcap_num as sc",
    ]
    if study is not None:
        head.insert(1, "from math import inf, nan\n")
        head.append(f"\nstudy = {pformat(parse_toml(study), sort_dicts=False, width=90)}")
    return "\n".join([*head, *lines, ""])


def keywords(arguments: dict[str, Any]) -> str:
    """Keyword arguments as they follow others in a call."""
    return "".join(f", {name}={value!r}" for name, value in arguments.items())


class SaveMenu:
    """What can be saved of an outcome. It is closed off while that is out of date."""

    def __init__(
        self, session: Session, plots: Plots, python: Callable[[], str], has_study: bool = False
    ) -> None:
        self._session, self._plots, self._python = session, plots, python
        self._path: Path | None = None
        self._button = button("Save", icon="download")
        with self._button, ui.menu().props("auto-close") as self._menu:
            self._figures = [
                ui.menu_item(f"This figure ({ending.upper()})", partial(self._figure, ending))
                for ending in ("pdf", "svg", "png")
            ]
            ui.separator()
            if has_study:
                ui.menu_item("Study (TOML)", self._study)
            self._symbols = ui.menu_item(
                "Symbols (TOML)", partial(self._export, "symbols", "-symbols.toml")
            )
            self._symbols.visible = False
            ui.menu_item("Run file (HDF5)", self._run_file)
            self._exports = [
                ui.menu_item(text, partial(self._export, *how)) for text, how in _EXPORTS.items()
            ]
            ui.menu_item("Python that repeats it", self._script)

    def offer(self, outcome: jobs.Shown | None, has_figure: bool = True) -> None:
        self._path = outcome.path if outcome else None
        self._button.enabled = outcome is not None
        if outcome is None:
            self._menu.close()
            return
        self._symbols.visible = outcome.content == "review"
        for item in self._figures:
            item.visible = outcome.report.shows_figures
            item.enabled = has_figure and self._plots.chart is not None
        for item, (form, _) in zip(self._exports, _EXPORTS.values(), strict=True):
            item.visible = "csv" not in form or bool(outcome.quantities)

    def _study(self) -> None:
        ui.download.content(self._session.draft.text, f"{self._session.draft.name}.toml")

    def _run_file(self) -> None:
        if self._path:
            ui.download.file(self._path, self._path.name)

    def _script(self) -> None:
        if self._path:
            ui.download.content(self._python(), "repeat.py")

    async def _figure(self, ending: str) -> None:
        if self._path and (chart := self._plots.chart):
            await self._write(f"{chart.name}.{ending}", jobs.drawn, chart)

    async def _export(self, form: str, ending: str) -> None:
        if self._path:
            await self._write(self._path.stem + ending, jobs.exported, self._path, form)

    async def _write(self, name: str, job: Callable[..., list[str]], *arguments: Any) -> None:
        target, task = self._session.new_path(plain_name(name)), asyncio.current_task()
        with self._button.client.content:
            with box("toast").props("role=status") as notice:
                ui.spinner()
                ui.label(f"Writing {target.name}")
                button("Cancel", lambda: task and task.cancel())
            try:
                for warning in await self._session.pools.long.run(
                    lambda *_: None, job, *arguments, target
                ):
                    ui.notify(warning, type="warning", timeout=0, close_button=True)
                ui.download.file(target, target.name)
            except JobError as error:
                ui.notify(self._session.without_folders(str(error)), type="negative")
            finally:
                notice.delete()
