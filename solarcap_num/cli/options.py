"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.errors import InputError

RunPath = Annotated[Path, typer.Argument(metavar="RUN.h5", help="A run file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]
Figures = Annotated[
    Path | None, typer.Option("--figures", metavar="FOLDER", help="Also draw the figures there.")
]


def _an_image(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {path} is not an image. End its name in .png, .pdf or .svg.")
    return path


Plot = Annotated[
    Path | None,
    typer.Option(metavar="IMAGE", callback=_an_image, help="Also draw it, as .png, .pdf or .svg."),
]
