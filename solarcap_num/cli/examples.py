"""`solarcap example`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.cli.options import AsJson, Overwrite
from solarcap_num.cli.printing import print_answer
from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import InputError, suggest


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out for the list.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The file to write, or - for standard output."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """List the example studies, or write one out as NAME.toml."""
    files = {path.stem: path for path in sorted((DATA / "examples").glob("*.*"))}
    if name is None:
        # An example's first line is a comment that says what it shows.
        about = {n: p.read_text("utf-8").partition("\n")[0].strip('#" ') for n, p in files.items()}
        print_answer(as_json, "\n".join(f"{n:24}{t}" for n, t in about.items()), examples=about)
        return
    source = files.get(Path(name).stem)
    if source is None:
        raise InputError(f"There is no example {name!r}. {suggest(name, files)}")
    if output == Path("-"):
        sys.stdout.write(source.read_text("utf-8"))
        return

    from solarcap_num.studies.store.safe_files import refuse_existing, replacing

    target = output / source.name if output and output.is_dir() else output or Path(source.name)
    untouched = target.is_file() and target.read_bytes() == source.read_bytes()
    refuse_existing(target, overwrite or untouched)
    with replacing(target) as draft:
        draft.write_bytes(source.read_bytes())
    print_answer(as_json, f"Wrote {target}.", output=target)
