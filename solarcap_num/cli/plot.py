"""`solarcap plot`: a run's own figures, or any of its quantities against any other."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import typer

from solarcap_num.cli.options import AsJson
from solarcap_num.cli.printing import print_answer
from solarcap_num.core.errors import InputError

_Scale = Annotated[Literal["auto", "linear", "log"], typer.Option(case_sensitive=False)]


def plot(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN.h5...", help="A run file, or several for one plot.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The folder; RUN-figures by default. For a plot of your own, it may be an image.",
        ),
    ] = None,
    file_format: Annotated[
        Literal["png", "pdf", "svg"] | None,
        typer.Option("--format", case_sensitive=False, help="png by default."),
    ] = None,
    as_json: AsJson = False,
    x: Annotated[str, typer.Option("--x", metavar="NAME", help="An axis or a result.")] = "",
    y: Annotated[
        list[str] | None,
        typer.Option(
            "--y",
            metavar="NAME",
            help="A result, or a part: NAME.real, .imag, .minus_imag, .abs or .phase. May repeat.",
        ),
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="AXIS", help="Draw a curve for each of its values.")
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="AXIS=VALUE", help="Such as base_thickness=300um. May repeat."),
    ] = None,
    along: Annotated[
        str, typer.Option(metavar="AXIS", help="What runs along a curve, if --x is a result.")
    ] = "",
    x_scale: _Scale = "auto",
    y_scale: _Scale = "auto",
    group: Annotated[str, typer.Option(help="A group, such as closed_form, to draw from.")] = "",
    dpi: Annotated[int, typer.Option(min=50, max=1200, help="The dots per inch of a PNG.")] = 200,
) -> None:
    """Draw a run file's figures, or a plot of your own from one run or several."""
    from solarcap_num.reports.plotting import PlotChoices, datasets_of, plot_chart
    from solarcap_num.reports.saving import save_chart, save_figures
    from solarcap_num.studies.store.run_file import opened_run

    choices = PlotChoices(x, y or (), by or (), _held(at or ()), along, x_scale, y_scale, group)
    with ExitStack() as stack:
        opened = [stack.enter_context(opened_run(run)) for run in runs]
        output = output or runs[0].with_name(f"{runs[0].stem}-figures")
        if len(runs) == 1 and choices == PlotChoices():
            paths = save_figures(opened[0], output, file_format or "png", dpi)
        else:
            named = dict(zip(_names(runs), map(datasets_of, opened), strict=True))
            chart = plot_chart(named, choices)
            paths = [save_chart(chart, _image(output, chart.name, file_format), dpi)]
    print_answer(as_json, "\n".join(map(str, paths)) or "There is nothing to draw.", figures=paths)


def _held(settings: Sequence[str]) -> dict[str, list[str]]:
    held: dict[str, list[str]] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise InputError(f"--at {setting!r:.60} is not AXIS=VALUE, as base_thickness=300um is.")
        held.setdefault(name, []).append(value)
    return held


def _names(runs: Sequence[Path]) -> list[str]:
    """The shortest names that tell the runs apart."""
    for names in ([run.stem for run in runs], [run.as_posix() for run in runs]):
        if len(set(names)) == len(runs):
            return names
    raise InputError("A run file is given twice. Name each once.")


def _image(output: Path, name: str, file_format: str | None) -> Path:
    """`output` if it names an image, or else a file in that folder."""
    suffix = output.suffix[1:].lower()
    if output.is_dir() or not suffix[:1].isalpha():
        return output / f"{name}.{file_format or 'png'}"
    if suffix not in (allowed := (file_format,) if file_format else ("png", "pdf", "svg")):
        raise InputError(f"Cannot write {output}. End its name in .{' or .'.join(allowed)}.")
    return output
