"""What the workers do for the page. Each job takes and gives plain data."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from solarcap_num.app.dropped import Dropped
from solarcap_num.app.sources import PageStudy, refuse_links
from solarcap_num.app.workers import report_progress
from solarcap_num.audits.formula.audit import audit
from solarcap_num.audits.formula.audit_record import Typeset
from solarcap_num.audits.formula.function import names_a_file
from solarcap_num.audits.papers import paper_module
from solarcap_num.audits.review.review import review
from solarcap_num.audits.review.symbols_file import symbols_text
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.errors import (
    ConvergenceError,
    InputError,
    collected_warnings,
    distinct,
    located,
)
from solarcap_num.core.units import to_number
from solarcap_num.fitting.fit import fit
from solarcap_num.formulas.parsing import parse
from solarcap_num.readers.inspection import chart_of, inspect_file
from solarcap_num.readers.measurement import read_measurement
from solarcap_num.readers.options import Options
from solarcap_num.readers.text import read_text
from solarcap_num.reports.cards import cards_html
from solarcap_num.reports.inspection import inspection_report
from solarcap_num.reports.outcomes import charts_of, outcome_of
from solarcap_num.reports.plotting import PlotChoices, datasets_of, plot_chart
from solarcap_num.reports.saving import save_chart, save_figures
from solarcap_num.studies.kind import Groups
from solarcap_num.studies.load_curve import doubts
from solarcap_num.studies.records import Report
from solarcap_num.studies.run.blocks import constant_axes, solve_block
from solarcap_num.studies.run.sweep import run_study
from solarcap_num.studies.store.export import export_csv
from solarcap_num.studies.store.findings import save_findings
from solarcap_num.studies.store.run_file import opened_run, with_labelled_axes
from solarcap_num.studies.study import Study

_MOST_QUICK_POINTS = 250_000
_OF_PROFILES: set[tuple[str, str]] = set()  # the kinds' charts that were found to need them


@dataclass(frozen=True, eq=False)
class Shown:
    """An outcome as the page shows it. `path` is its run file, and `record` that file's summary.

    `cards` is the HTML of the report's cards.
    """

    report: Report
    charts: list[Chart]
    path: Path | None = None
    record: dict[str, Any] = field(default_factory=dict)
    content: str = ""
    study: str = ""
    axes: dict[str, str] = field(default_factory=dict)
    quantities: dict[str, str] = field(default_factory=dict)
    cards: str = ""


def shown(path: Path) -> Shown:
    """Everything to show of a run file."""
    with opened_run(path, verify=False) as run, collected_warnings():
        record, report = outcome_of(run)
        results = with_labelled_axes(run.results)
        parts = {
            "real": "Re",
            "imag": "Im",
            "minus_imag": "−Im",
            "abs": "Modulus",
            "phase": "Phase",
        }
        quantities: dict[str, str] = {}
        for name, array in results.items():
            title = array.attrs.get("long_name", name)
            if array.dtype.kind == "c":
                quantities |= {f"{name}.{part}": f"{title}: {of}" for part, of in parts.items()}
            else:
                quantities[str(name)] = title
        axes = {str(n): a.attrs.get("long_name", n) for n, a in results.coords.items()}
        charts = list(charts_of(run)) if report.shows_figures else []
        text, cards = run.attributes.get("study", ""), cards_html(report.sections)
        return Shown(
            report, charts, path, record.model_dump(), run.content, text, axes, quantities, cards
        )


def opened(path: Path) -> Shown | str | None:
    """An upload: what a run file shows, the text of a study, or None for anything else."""
    if path.suffix.lower() in (".h5", ".hdf5") or h5py.is_hdf5(path):
        refuse_links(path)
        with opened_run(path):  # which verifies it
            return shown(path)
    return read_text(path, 2_000_000) if path.suffix.lower() == ".toml" else None


def quick_look(source: PageStudy, figure: str | PlotChoices) -> tuple[Chart | None, list[str]]:
    """One figure of a study, solved as in a run but not cross-checked; and the warnings."""
    with collected_warnings() as warnings:
        study = source.load()
        if study.sampler or study.size > _MOST_QUICK_POINTS:
            return None, distinct(warnings)
        groups = {"": _solved(study)}
        chart = None
        if not groups[""].data_vars:
            return None, distinct(warnings)
        if "open_circuit_injection" in groups[""]:
            warnings += doubts(float(groups[""]["open_circuit_injection"].max()))
        if isinstance(figure, PlotChoices):
            with suppress(InputError):  # the run's own figure will say why
                chart = plot_chart({"": groups}, figure)
        else:
            chart = _kinds_chart(study, groups, figure)
    return chart, distinct(warnings)


def _kinds_chart(study: Study, groups: Groups, name: str) -> Chart | None:
    """The chart of this name, or with none, the first. Profiles are solved only if it needs them."""

    def among(groups: Groups) -> Chart | None:
        return next((each for each in study.kind.charts(groups) if name in ("", each.name)), None)

    which = study.fixed["kind"], name
    if which not in _OF_PROFILES and (chart := among(groups)):
        return chart
    _OF_PROFILES.update([which] if name else [])
    return among({**groups, **study.kind.details(replace(study, checks_profiles=False))})


def _solved(study: Study) -> xr.Dataset:
    """The results, as at the root of a run file."""
    arrays: dict[str, np.ndarray] = {}
    for block in study.blocks():
        for name, values in solve_block(study, block).quantities.items():
            arrays.setdefault(name, np.full(study.shape, np.nan, values.dtype))[block] = values
    variables = {}
    for name, values in arrays.items():
        dropped = constant_axes(study, name)
        kept = [axis for place, axis in enumerate(study.axes) if place not in dropped]
        values = np.fmax.reduce(values, axis=dropped) if dropped else values
        variables[name] = (kept, values, study.kind.quantities[name].attributes)
    axes = {name: (name, v, {"units": study.units[name] or "1"}) for name, v in study.axes.items()}
    return with_labelled_axes(xr.Dataset(variables, axes))


def checked_run(source: PageStudy, output: Path) -> Shown:
    """What `solarcap run` does."""

    def progress(done: int, total: int) -> None:
        report_progress("Solving and cross-checking", done / total if 0 < done < total else None)

    with collected_warnings() as reading:
        study = source.load()
    with collected_warnings():  # the summary holds them
        run_study(study, output, progress=progress)
    return _with_warnings(shown(output), reading)


def chosen_chart(path: Path, choices: PlotChoices) -> Chart:
    """What `solarcap plot --x --y --by` draws."""
    return plot_chart({"": _datasets(path)}, choices)


@lru_cache(2)
def _datasets(path: Path) -> Groups:
    with opened_run(path, verify=False) as run, collected_warnings():
        return {name: data.compute() for name, data in datasets_of(run).items()}


def typeset(text: str, source: PageStudy | None) -> tuple[str, list[str]]:
    """A formula as MathML, and how anything doubtful in it was read."""
    if names_a_file(text):
        raise InputError("The app runs no Python. Type the formula, or use `solarcap audit`.")
    with collected_warnings():
        formula = source.load().parse(text) if source else parse(text)
    return Typeset.of(formula).mathml, list(formula.readings)


def audited(
    text: str, source: PageStudy | None, quantity: str, tolerance: str, output: Path
) -> Shown:
    """What `solarcap audit FORMULA` does."""
    typeset(text, source)  # so that it can be nothing but a formula
    with collected_warnings() as reading:
        study = source.load() if source else None
    with collected_warnings():
        audit(text, study, quantity, _number(tolerance, ""), output=output)
    return _with_warnings(shown(output), reading)


def paper(name: str, output: Path) -> Shown:
    """What `solarcap audit NAME` does."""
    with collected_warnings() as warnings:
        save_findings(output, *paper_module(name).audit())
    return _with_warnings(shown(output), warnings)


def reviewed(dropped: Dropped, corrections: Mapping[str, str], output: Path) -> Shown:
    """What `solarcap review` does."""

    def progress(done: int, total: int) -> None:
        report_progress("Judging the equations", done / total if total else None)

    if h5py.is_hdf5(dropped.main):
        refuse_links(dropped.main)
    folder = output.with_name("manuscript")
    with collected_warnings() as warnings:
        try:
            review(dropped.gathered(folder), corrections, output=output, progress=progress)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}{os.sep}", "")) from None
    return _with_warnings(shown(output), warnings)


def inspected(path: Path, options: Mapping[str, Any]) -> Shown:
    """What `solarcap inspect` does."""
    settings = Options(**{name: value for name, value in options.items() if name != "kind"})
    with collected_warnings() as warnings:
        inspection, read = inspect_file(path, options.get("kind"), settings)
    report = replace(inspection_report(inspection), title=path.name, warnings=warnings)
    return Shown(report, [chart_of(read, path.name)], record={"kind": inspection.kind})


def fitted(
    path: Path,
    options: Mapping[str, Any],
    source: PageStudy,
    arguments: Mapping[str, Any],
    output: Path,
) -> Shown:
    """What `solarcap fit` does. `arguments` are those of `fit`."""

    def progress(count: int, misfit: float) -> None:
        report_progress(f"Fitting: {count:,} evaluations, misfit {100 * misfit:.3g} %")

    with collected_warnings() as reading:
        study = source.load()
    with collected_warnings():  # the record holds them
        with located("Area"):
            area = _number(options.get("area", ""), "cm^2")
        data = read_measurement(path, **{**options, "area": area})
        try:
            fit(data, study, **arguments, output=output, progress=progress)
        except ConvergenceError:
            if not output.exists():  # or else it was saved, and its verdict says that it failed
                raise
    return _with_warnings(shown(output), reading)


def _number(text: str, unit: str) -> float | None:
    return to_number(text, unit) if text.strip() else None


def _with_warnings(outcome: Shown, warnings: list[str]) -> Shown:
    outcome.report.warnings = list(dict.fromkeys([*distinct(warnings), *outcome.report.warnings]))
    return outcome


def exported(path: Path, form: str, target: Path) -> list[str]:
    """Write a run file as a "report", as "symbols", as any form of "csv", or as zipped "figures"."""
    from solarcap_num.reports.page import write_report

    with opened_run(path, verify=False) as run, collected_warnings() as warnings:
        if form == "report":
            write_report(run, target)
        elif form == "symbols":
            target.write_text(symbols_text(run), encoding="utf-8")
        elif form == "figures":
            for file_format in ("pdf", "png"):
                save_figures(run, target.with_suffix(""), file_format, 300)
            shutil.make_archive(str(target.with_suffix("")), "zip", target.with_suffix(""))
        else:
            export_csv(run.results, target, "comma" in form, "excel" in form)
    return warnings


def drawn(chart: Chart, target: Path) -> list[str]:
    """Write one figure, as Matplotlib draws it."""
    with collected_warnings() as warnings:
        save_chart(chart, target, 300)
    return warnings
