"""`solarcap run`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.cli.options import AsJson, Figures, Overwrite
from solarcap_num.cli.printing import print_line
from solarcap_num.cli.results import present


def run(
    study: Annotated[Path, typer.Argument(help="A study file, or a run file to repeat.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The run file; STUDY.h5 by default.")
    ] = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="How many cores to use; all by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    as_json: AsJson = False,
    wait: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="How long the cluster may have no worker, or inf. By default 15, or 30 at first.",
        ),
    ] = None,
) -> None:
    """Solve a study, cross-check it, save it and summarise it.

    If it is stopped, the same command goes on from where it was.
    """
    from rich.console import Console
    from rich.progress import Progress

    from solarcap_num.studies.run.sweep import run_study
    from solarcap_num.studies.run.workers import available_cores

    if output is None:
        output = study.parent / (study.stem + ("-repeat.h5" if study.suffix == ".h5" else ".h5"))
    if workers:
        os.environ.setdefault("NUMBA_NUM_THREADS", str(workers))

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Solving", total=None)

        def advance(done: int, total: int) -> None:
            if done and bar.tasks[0].total is None:
                print_line(f"Going on from block {done:,} of {total:,}.", stderr=True)
            stage = "Saving" if done == total else "Solving"
            bar.update(task, completed=done, total=total, description=stage)

        try:
            run_study(
                study,
                output,
                overwrite=overwrite,
                workers=workers or available_cores(),
                scheduler=scheduler,
                progress=advance,
                wait=wait,
            )
        except KeyboardInterrupt:
            print_line("Stopped. Give the same command again to go on.", stderr=True)
            raise typer.Exit(130) from None
    present(output, as_json, figures, saved=True)
