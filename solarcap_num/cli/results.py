"""The commands that read a run file: `show`, `export` and `report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from solarcap_num.cli.options import AsJson, Overwrite, RunPath
from solarcap_num.cli.printing import print_answer, print_outcome
from solarcap_num.core.errors import InputError, suggest


def present(
    path: Path,
    as_json: bool,
    figures: Path | None,
    saved: bool,
    may_fail: bool = True,
    advice: Sequence[str] = (),
    **extra: Any,
) -> None:
    """Print a run file's outcome, and that it was `saved`. A bad one exits 1 if it `may_fail`.

    The lines of `advice` end the text, and the `extra` fields end the JSON.
    """
    from solarcap_num.reports.outcomes import outcome_of
    from solarcap_num.studies.store.run_file import opened_run

    with opened_run(path, verify=not saved) as run:
        record, report = outcome_of(run)
        closing = [f"Saved {path}."] if saved else []
        if figures:
            from solarcap_num.reports.saving import save_figures

            drawn = ", ".join(path.stem for path in save_figures(run, figures))
            closing.append(f"Figures in {figures}: {drawn or 'none'}.")
    print_outcome(
        record, report, as_json, *closing, *advice, output=path if saved else None, **extra
    )
    if may_fail and report.good is False:
        raise typer.Exit(1)


def show(run: RunPath, as_json: AsJson = False) -> None:
    """Summarise a run file."""
    present(run, as_json, None, saved=False, may_fail=False)


def export(
    run: RunPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The CSV file; RUN.csv by default.")
    ] = None,
    group: Annotated[str, typer.Option(help="A group, such as profiles, to export instead.")] = "",
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="Write 1,5;2,5 for a French spreadsheet.")
    ] = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    excel: Annotated[
        bool, typer.Option("--excel", help="Write text, inf and NaN as Excel needs them.")
    ] = False,
) -> None:
    """Write a run file's results as CSV, one row for each point, or each equation."""
    from solarcap_num.studies.store.export import export_csv
    from solarcap_num.studies.store.run_file import opened_run
    from solarcap_num.studies.store.safe_files import refuse_existing

    with opened_run(run) as opened:
        output = output or run.with_suffix(".csv")
        _require_suffix(output, ".csv", ".txt")
        refuse_existing(output, overwrite, run)
        filled = [name for name, dataset in opened.groups.items() if dataset.data_vars]
        if group not in filled:
            raise InputError(f"{run} has no results in --group {group!r}. {suggest(group, filled)}")
        rows = export_csv(opened.groups[group], output, decimal_comma, excel)
    text = f"Wrote {rows:,} rows to {output}."
    if not excel:
        text += "\nFor Excel, add --excel --overwrite."
    elif not decimal_comma:
        text += "\nIf your Excel writes 1,5 for 1.5, add --decimal-comma --overwrite."
    print_answer(as_json, text, output=output, rows=rows)


def report(
    run: RunPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page; RUN.html by default.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page for a run, an audit, a review or a fit."""
    from solarcap_num.reports.page import write_report
    from solarcap_num.studies.store.run_file import opened_run
    from solarcap_num.studies.store.safe_files import refuse_existing

    with opened_run(run) as opened:
        output = output or run.with_suffix(".html")
        # Like the figures, a page can be made again, so an earlier one is simply replaced.
        _require_suffix(output, ".html", ".htm")
        refuse_existing(output, True, run)
        write_report(opened, output)
    print_answer(as_json, f"Wrote {output}.", output=output)


def _require_suffix(output: Path, *suffixes: str) -> None:
    if output.suffix.lower() not in suffixes:
        raise InputError(f"This command cannot write {output}. End the name in {suffixes[0]}.")
