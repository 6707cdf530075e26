"""`solarcap fit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from solarcap_num.cli.inspect import Columns, DataPath, Decimal, Sheet, TableNumber
from solarcap_num.cli.options import AsJson, Figures, Overwrite
from solarcap_num.cli.results import present
from solarcap_num.errors import InputError, located

Area = Annotated[
    str | None, typer.Option(help='The cell\'s area: in cm², or with a unit, as "2 mm2".')
]
From = Annotated[
    str | None, typer.Option("--from", help="The lowest voltage, frequency or wavelength to use.")
]
To = Annotated[str | None, typer.Option("--to", help="The highest one.")]


def fit(
    file: DataPath,
    study: Annotated[Path, typer.Option(help="The study, whose values are the fit's start.")],
    free: Annotated[
        list[str],
        typer.Option(metavar="KEY[=LOW:HIGH]", help="A key to fit, as base_lifetime. Repeat it."),
    ],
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
    """Fit a study's keys to a measured C–V, impedance, QE or J–V curve, and save the fit."""
    from solarcap_num.errors import collected_warnings
    from solarcap_num.fitting import fit as fitting
    from solarcap_num.fitting.pairing import measurements_for
    from solarcap_num.readers.measurement import read_measurement
    from solarcap_num.studies.store.run_file import load_study
    from solarcap_num.studies.store.safe_files import refuse_existing

    with collected_warnings():  # the fit loads the study again, and reports them
        kinds = measurements_for(load_study(study))
    output = output or _unused_name(study, overwrite)
    refuse_existing(output, overwrite, file, study)
    data = read_measurement(
        file,
        kind=kinds,
        area=quantity("--area", area, "cm^2"),
        columns=columns,
        decimal=decimal,
        sheet=sheet,
        table=table,
    )
    entries = [entry.partition("=") for option in free for entry in option.split(",")]
    fitting.fit(
        data,
        study,
        [name.strip() for name, _, _ in entries],
        bounds={name.strip(): _bounds(name, text) for name, equals, text in entries if equals},
        between=(low, high),
        weights=weights,
        output=output,
        overwrite=overwrite,
    )
    present(output, as_json, figures, saved=True)


def quantity(name: str, text: str | None, unit: str) -> float | None:
    """An option's number, which may have a unit."""
    from solarcap_num.studies.spec.units import to_number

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
