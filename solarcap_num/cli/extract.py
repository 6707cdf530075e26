"""`solarcap extract`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from solarcap_num.cli.fit import Area, From, To, quantity
from solarcap_num.cli.inspect import Columns, DataPath, Decimal, Sheet, TableNumber
from solarcap_num.cli.options import AsJson
from solarcap_num.cli.printing import print_json, print_report
from solarcap_num.errors import collected_warnings, warn

_METHODS = "mott-schottky, barro, circuit, diffusion-length, iv or one-diode."


def _text(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


def extract(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=_METHODS)],
    file: DataPath,
    area: Area = None,
    low: From = None,
    high: To = None,
    temperature: Annotated[str | None, _text('In K, or as "33 degC".')] = None,
    permittivity: Annotated[str | None, _text("Relative; silicon's by default.")] = None,
    intrinsic_density: Annotated[str | None, _text("In cm⁻³; silicon's by default.")] = None,
    length: Annotated[str | None, _text("For barro: C per area, over this, is in F/cm³.")] = None,
    intercepts: Annotated[
        bool, typer.Option("--intercepts", help="For circuit: read the arc, and do not fit it.")
    ] = False,
    optics: Annotated[str | None, _text("A bundled table or a file; silicon by default.")] = None,
    reflectance: Annotated[Path | None, _text("A file, to turn an EQE into an IQE.")] = None,
    irradiance: Annotated[str | None, _text('For the efficiency; "1000 W/m2" by default.')] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    table: TableNumber = None,
    as_json: AsJson = False,
) -> None:
    """Read doping, Rs, Rp and C, diffusion length or diode parameters from a curve, with no study."""
    from solarcap_num.checks import choice
    from solarcap_num.fitting.extraction.methods import METHODS, Request
    from solarcap_num.fitting.ranges import axis_range
    from solarcap_num.readers.measurement import read_measurement

    choice("the method", method, METHODS)
    chosen = METHODS[method]
    options: dict[str, Any] = {
        "area": quantity("--area", area, "cm^2"),
        "temperature": quantity("--temperature", temperature, "K"),
        "permittivity": quantity("--permittivity", permittivity, ""),
        "intrinsic_density": quantity("--intrinsic-density", intrinsic_density, "cm^-3"),
        "length": quantity("--length", length, "cm"),
        "irradiance": quantity("--irradiance", irradiance, "W/cm^2"),
        "intercepts": intercepts or None,
        "optics": optics,
        "reflectance": reflectance,
    }
    options = {name: value for name, value in options.items() if value is not None}
    with collected_warnings() as warnings:
        for name in sorted(options.keys() - chosen.options):
            warn(f"--{name.replace('_', '-')} has no effect on {method}.")
        data = read_measurement(
            file,
            kind=chosen.kind,
            area=options.get("area"),
            columns=columns,
            decimal=decimal,
            sheet=sheet,
            table=table,
        )
        request = Request(data, axis_range(data, (low, high)), options)
        found = chosen.run(request)
    for message in warnings:
        warn(message)
    if as_json:
        errors = {name: e if e < float("inf") else "Infinity" for name, e in found.errors.items()}
        fields: dict[str, Any] = found._asdict() | {"errors": errors}
        print_json(method=method, file=file, **fields, notes=request.notes, warnings=warnings)
        return

    from solarcap_num.fitting.record import error_text
    from solarcap_num.studies.records import Report, TextTable
    from solarcap_num.wording import pretty

    rows: list[tuple[str, ...]] = [
        (
            name,
            f"{value:.5g}",
            error_text(found.errors[name]) if name in found.errors else "",
            pretty(found.units[name]),
        )
        for name, value in found.values.items()
    ]
    header = ("quantity", "value", "standard error" if found.errors else "", "unit")
    verdict = "Read the warnings before you use these values." if warnings else "Done."
    tables = [TextTable("Results", header, rows)]
    print_report(Report(f"{chosen.title}: {file.name}", verdict, None, request.notes, tables))
