"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

RunPath = Annotated[Path, typer.Argument(metavar="RUN.h5", help="A run file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]
Figures = Annotated[
    Path | None, typer.Option("--figures", metavar="FOLDER", help="Also draw the figures there.")
]
