"""`solarcap review`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.cli.audit import Output, run_file
from solarcap_num.cli.options import AsJson, Figures, Overwrite
from solarcap_num.cli.printing import print_line
from solarcap_num.cli.results import present
from solarcap_num.core.errors import InputError

_BETWEEN_LINES = 3  # s between lines of progress, where no bar can be drawn


def review(
    paper: Annotated[
        Path,
        typer.Argument(
            help="A manuscript (.tex, .md, .txt, .docx, .html or .xml), or a saved review to repeat."
        ),
    ],
    symbols: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help='Corrects roles, with lines such as W = "H".'),
    ] = None,
    output: Output = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find which equations of a manuscript are wrong, and how to mend them.

    It exits 1 if an equation fails. With -o, it also writes a file of symbols to start from.
    """
    from solarcap_num.audits.review.review import review as review_paper

    if output and output.suffix.lower() not in (".h5", ".hdf5"):
        # With --overwrite, such a name could also be that of a part of the manuscript.
        raise InputError(
            f"-o {output} is not the name of a run file. End it in .h5. To get a page, then give "
            "that file to `solarcap report`."
        )
    with run_file(output, overwrite, paper, symbols) as path:
        with _progress() as advance:
            review_paper(paper, symbols, output=path, overwrite=True, progress=advance)
        written = None
        advice = ["For a report to send, and a file in which to correct symbols, add -o review.h5."]
        if output:
            written, about_symbols = _start_symbols(output)
            advice = [f'For a report to send, give: solarcap report "{output}"', about_symbols]
        present(path, as_json, figures, bool(output), advice=advice, symbols_file=written)


def _start_symbols(output: Path) -> tuple[Path | None, str]:
    """Write a file of symbols beside the run file, unless one is there. Gives it, and a sentence."""
    from solarcap_num.audits.review.symbols_file import symbols_text
    from solarcap_num.studies.store.run_file import opened_run
    from solarcap_num.studies.store.safe_files import replacing

    path = output.with_name(f"{output.stem}-symbols.toml")
    remedy = f'To correct a symbol, edit it and add --symbols "{path}".'
    if path.exists() or path.is_symlink():
        return None, f"{path} exists, and was left as it is. {remedy}"
    with opened_run(output, verify=False) as run, replacing(path) as draft:
        draft.write_text(symbols_text(run), encoding="utf-8")
    return path, f"Wrote {path}. {remedy}"


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console, last_line = Console(stderr=True), time.monotonic()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)

        def advance(done: int, total: int) -> None:
            nonlocal last_line
            bar.update(task, completed=done, total=total, description="Reviewing")
            if not console.is_terminal and time.monotonic() > last_line + _BETWEEN_LINES:
                last_line = time.monotonic()
                print_line(f"Reviewing: step {done:,} of {total:,}.", stderr=True)

        yield advance
