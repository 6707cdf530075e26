"""`solarcap fit`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from solarcap_num.cli.inspect import Columns, Decimal, Sheet, TableNumber
from solarcap_num.cli.options import AsJson, Figures, Overwrite
from solarcap_num.cli.results import present
from solarcap_num.core.errors import InputError, located

Area = Annotated[
    str | None, typer.Option(help='The cell\'s area: in cm², or with a unit, as "2 mm2".')
]
From = Annotated[
    str | None, typer.Option("--from", help="The lowest voltage, frequency or wavelength to use.")
]
To = Annotated[str | None, typer.Option("--to", help="The highest one.")]


def fit(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The measurements of one cell: text or workbooks."),
    ],
    free: Annotated[
        list[str],
        typer.Option(metavar="KEY[=LOW:HIGH]", help="A key to fit, as base_lifetime. Repeat it."),
    ],
    study: Annotated[
        list[Path] | None,
        typer.Option(help="The study, whose values are the fit's start; or one for each file."),
    ] = None,
    conditions: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE: ...", help='How a file was measured, as "z.csv: dark, 0.5 V".'),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The run file; STUDY-fit.h5, or the next free name."),
    ] = None,
    area: Area = None,
    low: From = None,
    high: To = None,
    weights: Annotated[
        Literal["relative", "equal", "sigma"] | None,
        typer.Option(help="How points count; by default, as suits the data."),
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    table: TableNumber = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit a study's keys to measured C–V, C–f, impedance, QE or J–V curves, and save the fit."""
    from solarcap_num.core.errors import collected_warnings
    from solarcap_num.fitting import fit as fitting
    from solarcap_num.readers.measurement import read_measurement
    from solarcap_num.studies.store.run_file import load_study
    from solarcap_num.studies.store.safe_files import refuse_existing

    studies = study or [path for path in files if path.suffix.lower() == ".toml"]
    files = files if study else [path for path in files if path not in studies]
    if not files or len(studies) not in (1, len(files)):
        raise InputError(
            "Give the data files and one study, or one study for each file, as in: "
            "solarcap fit jv.csv cv.csv --study cell.toml --free base_lifetime"
        )
    with collected_warnings():  # the fit loads the studies again, and reports them
        loaded = [load_study(path) for path in studies]
    kinds = fitting.kinds_to_read(loaded, len(files), bool(conditions))
    output = output or _unused_name(studies[0], overwrite)
    refuse_existing(output, overwrite, *files, *studies)
    in_cm2 = quantity("--area", area, "cm^2")
    data = [
        read_measurement(
            file, kind=kind, area=in_cm2, columns=columns, decimal=decimal, sheet=sheet, table=table
        )
        for file, kind in zip(files, kinds, strict=True)
    ]
    entries = [entry.partition("=") for option in free for entry in option.split(",")]
    with _progress() as progress:
        fitting.fit(
            data,
            studies,
            [name.strip() for name, _, _ in entries],
            bounds={name.strip(): _bounds(name, text) for name, equals, text in entries if equals},
            between=(low, high),
            weights=weights,
            output=output,
            overwrite=overwrite,
            conditions=_conditions(conditions or []),
            progress=progress,
        )
    present(output, as_json, figures, saved=True)


@contextmanager
def _progress() -> Iterator[Callable[[int, float], None]]:
    """A line on the terminal that follows the search, which has no known length."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = SpinnerColumn("line"), "{task.description}", TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Fitting", total=None)
        yield lambda count, misfit: bar.update(
            task, description=f"Fitting: {count:,} evaluations, misfit {100 * misfit:.3g} %"
        )


def _conditions(options: list[str]) -> dict[str, str]:
    said: dict[str, str] = {}
    for option in options:
        name, colon, text = option.rpartition(":")
        if not colon:
            raise InputError(f'--conditions {option}: name the file first, as in "z.csv: dark".')
        said[name.strip()] = f"{said.get(name.strip(), '')},{text}"
    return said


def quantity(name: str, text: str | None, unit: str) -> float | None:
    """An option's number, which may have a unit."""
    from solarcap_num.core.units import to_number

    with located(name):
        return None if text is None else to_number(text, unit)


def _bounds(name: str, text: str) -> tuple[str | None, str | None]:
    low, colon, high = text.partition(":")
    if not colon:
        raise InputError(
            f"--free {name}={text}: give bounds as LOW:HIGH. The starting value goes in the study."
        )
    return low.strip() or None, high.strip() or None


def _unused_name(study: Path, overwrite: bool) -> Path:
    """Fits are tried again and again, and none should cost an earlier one."""
    path, count = study.with_name(f"{study.stem}-fit.h5"), 1
    while path.exists() and not overwrite:
        count += 1
        path = study.with_name(f"{study.stem}-fit-{count}.h5")
    return path
