"""`solarcap inspect`, and the options of every command that reads a data file."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.cli.options import AsJson, Plot, check_plot
from solarcap_num.cli.printing import print_json, print_report
from solarcap_num.core.doubts import Offer
from solarcap_num.core.errors import collected_warnings, warn

DataPath = Annotated[Path, typer.Argument(metavar="FILE", help="A text file or a workbook.")]
Columns = Annotated[
    str | None,
    typer.Option(help='What the columns hold: "wavelength (nm), -, k" in order, or "3=k".'),
]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help='The decimal mark: "." or ",".')]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or number.")]
TableNumber = Annotated[int | None, typer.Option(help="Which of several tables, from 1.")]


def as_flag(offer: Offer) -> str:
    """An offer in the commands' words. A table that a study names has its options in that study."""
    value = offer.typed or offer.value
    is_quoted = isinstance(value, str) and offer.name != "kind"
    flag = f'--{offer.name} "{value}"' if is_quoted else f"--{offer.name} {value}"
    if offer.name in ("columns", "decimal", "sheet", "table", "total"):
        return f"{flag} (in Python or a study file, {offer.as_argument()})"
    return flag


def inspect(
    file: DataPath,
    kind: Annotated[
        str | None,
        typer.Option(
            help="optics, spectrum, reflectance, profile, doping, iv, cv, cf, impedance or qe."
        ),
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    table: TableNumber = None,
    plot: Plot = None,
    as_json: AsJson = False,
    total: Annotated[
        str | None,
        typer.Option(help='Scale a spectrum to this: in W/m², or with a unit, as "100 mW/cm2".'),
    ] = None,
) -> None:
    """Show how a data file is read: its kind, columns, units, range and skipped lines."""
    from solarcap_num.readers.inspection import chart_of, inspect_file
    from solarcap_num.readers.options import Options
    from solarcap_num.reports.inspection import inspection_report

    check_plot(plot)
    with collected_warnings() as warnings:
        options = Options(columns, decimal, sheet, table)
        inspection, result = inspect_file(file, kind, options, total)
    for message in warnings:
        warn(message)
    if plot:
        from solarcap_num.reports.saving import save_chart

        save_chart(chart_of(result, Path(inspection.file).name), plot)
    if as_json:
        print_json(**asdict(inspection), warnings=warnings, plot=plot)
    else:
        print_report(inspection_report(inspection), *([f"Drew {plot}."] if plot else []))
