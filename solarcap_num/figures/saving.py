"""The figures of any run file, written to a folder."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from solarcap_num.figures.style import house_style, lay_out
from solarcap_num.studies.store.run_file import RunFile
from solarcap_num.studies.store.safe_files import replacing


def figures_of(run: RunFile) -> Iterator[tuple[str, Figure]]:
    """(name, figure) pairs, from the module that is named after the file's content."""
    return import_module(f"solarcap_num.figures.{run.content}").figures(run)


def save_figure(figure: Figure, path: Path, file_format: str) -> None:
    lay_out(figure)
    # zlib's usual level is slow, and saves little on a line drawing.
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if file_format == "png" else {}
    with replacing(path) as draft:
        figure.savefig(draft, format=file_format, **options)


def save_figures(run: RunFile, folder: Path, file_format: str = "png") -> list[Path]:
    """Write each figure as FOLDER/NAME.FORMAT, and list the files."""
    paths = []
    with house_style():
        for name, figure in figures_of(run):
            paths.append(folder / f"{name}.{file_format}")
            save_figure(figure, paths[-1], file_format)
    return paths
