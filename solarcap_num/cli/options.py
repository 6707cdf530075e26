"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.core.errors import InputError

RunPath = Annotated[Path, typer.Argument(metavar="RUN.h5", help="A run file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]
Figures = Annotated[
    Path | None, typer.Option("--figures", metavar="FOLDER", help="Also draw the figures there.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="IMAGE", help="Also draw it, as .png, .pdf or .svg.")
]


def check_plot(path: Path | None) -> None:
    """Refuse a name that is no image's, since it might be that of the user's data."""
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {path} is not an image. End its name in .png, .pdf or .svg.")
