"""`solarcap inspect`, and the options of every command that reads a data file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from solarcap_num.cli.options import AsJson, Plot, check_plot
from solarcap_num.cli.printing import print_json, print_report
from solarcap_num.errors import collected_warnings, warn

if TYPE_CHECKING:
    from solarcap_num.readers.inspection import Inspection
    from solarcap_num.studies.records import Report

DataPath = Annotated[Path, typer.Argument(metavar="FILE", help="A text file or a workbook.")]
Columns = Annotated[
    str | None,
    typer.Option(help='What the columns hold: "wavelength (nm), -, k" in order, or "3=k".'),
]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help='The decimal mark: "." or ",".')]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or number.")]
TableNumber = Annotated[int | None, typer.Option(help="Which of several tables, from 1.")]

_MOST_RANGES = 12


def inspect(
    file: DataPath,
    kind: Annotated[
        str | None,
        typer.Option(help="optics, spectrum, reflectance, profile, iv, cv, impedance or qe."),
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
    from solarcap_num.readers.inspection import inspect_file
    from solarcap_num.readers.options import Options

    check_plot(plot)
    with collected_warnings() as warnings:
        options = Options(columns, decimal, sheet, table)
        inspection, result = inspect_file(file, kind, options, total)
    for message in warnings:
        warn(message)
    if plot:
        from solarcap_num.readers.charts import chart
        from solarcap_num.reports.saving import save_chart

        save_chart(chart(result, file.name), plot)
    if as_json:
        print_json(**asdict(inspection), warnings=warnings, plot=plot)
    else:
        print_report(_report(inspection), *([f"Drew {plot}."] if plot else []))


def _report(inspection: "Inspection") -> "Report":
    from solarcap_num.readers.vocabulary import KINDS
    from solarcap_num.studies.records import Report, TextTable
    from solarcap_num.wording import pretty

    rows: list[tuple[str, ...]] = [
        (
            str(column.number),
            column.label,
            column.meaning,
            column.file_unit or "none",
            column.unit_from,
            f"{column.low:.6g} to {column.high:.6g} {pretty(column.unit)}",
        )
        for column in inspection.columns
    ]
    header = ("column", "label", "read as", "unit", "unit from", "range")
    ranges = [str(a) if a == b else f"{a}–{b}" for a, b in inspection.skipped_lines]
    more = f", and {len(ranges) - _MOST_RANGES:,} more" if len(ranges) > _MOST_RANGES else ""
    notes = [
        f"Format: {inspection.format} ({inspection.storage})",
        f"Lines skipped: {', '.join(ranges[:_MOST_RANGES]) or 'none'}{more}",
        f"Columns not used: {', '.join(inspection.unused_columns) or 'none'}",
        *inspection.notes,
    ]
    verdict = f"Read {inspection.rows:,} rows as {KINDS[inspection.kind].title}."
    return Report(inspection.file, verdict, None, notes, [TextTable("Columns", header, rows)])
