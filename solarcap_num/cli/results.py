"""The commands that read a run file: `show`, `plot` and `export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from solarcap_num.cli.options import AsJson, Overwrite, RunPath
from solarcap_num.cli.printing import print_digest, print_json
from solarcap_num.errors import InputError, suggest, warn


def present(path: Path, as_json: bool, figures: Path | None, just_saved: bool) -> None:
    """Print a run file's outcome. If it was `just_saved`, a bad outcome exits 1."""
    from solarcap_num.figures.outcomes import outcome_of
    from solarcap_num.studies.store import open_run

    with open_run(path) as run:
        record, digest = outcome_of(run)
        closing = [f"Saved {path}."] if just_saved else []
        if figures:
            from solarcap_num.figures.saving import save_figures

            closing.append(f"Drew {len(save_figures(run, figures))} figures in {figures}.")
    for message in digest.warnings:
        warn(message)
    if as_json:
        print_json(record, verdict=digest.verdict, ok=digest.good is not False, output=path)
    else:
        print_digest(digest, *closing)
    if just_saved and digest.good is False:
        raise typer.Exit(1)


def show(run: RunPath, as_json: AsJson = False) -> None:
    """Summarise a run file."""
    present(run, as_json, None, just_saved=False)


def plot(
    run: RunPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder; RUN-figures by default.")
    ] = None,
    file_format: Annotated[Literal["png", "pdf", "svg"], typer.Option("--format")] = "png",
    as_json: AsJson = False,
) -> None:
    """Draw a run file's figures."""
    from solarcap_num.figures.saving import save_figures
    from solarcap_num.studies.store import open_run

    with open_run(run) as opened:
        paths = save_figures(opened, output or run.with_name(f"{run.stem}-figures"), file_format)
    if as_json:
        print_json(figures=paths)
    else:
        print("\n".join(map(str, paths)) or "There is nothing to draw.")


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
) -> None:
    """Write a run file's results as CSV, one row for each point."""
    from solarcap_num.studies.export import export_csv
    from solarcap_num.studies.safe_files import refuse_existing
    from solarcap_num.studies.store import open_run

    with open_run(run) as opened:
        output = output or run.with_suffix(".csv")
        refuse_existing(output, overwrite)
        filled = [name for name, dataset in opened.groups.items() if dataset.data_vars]
        if group not in filled:
            raise InputError(f"{run} has no results in --group {group!r}. {suggest(group, filled)}")
        rows = export_csv(opened.groups[group], output, decimal_comma)
    if as_json:
        print_json(output=output, rows=rows)
    else:
        print(f"Wrote {rows:,} rows to {output}.")
