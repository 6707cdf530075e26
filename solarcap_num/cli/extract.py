"""`solarcap extract`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from solarcap_num.cli.fit import Area, From, To, quantity
from solarcap_num.cli.inspect import Columns, DataPath, Decimal, Sheet, TableNumber
from solarcap_num.cli.options import AsJson, Plot, check_plot
from solarcap_num.cli.printing import print_json, print_report
from solarcap_num.errors import collected_warnings, warn

if TYPE_CHECKING:
    from solarcap_num.fitting.extraction.circuits import CircuitsByBias
    from solarcap_num.fitting.extraction.methods import Extracted
    from solarcap_num.studies.records import TextTable

_METHODS = "mott-schottky, barro, circuit, diffusion-length, iv or one-diode."
_SYMBOLS = {
    "voltage": "Bias",
    "series_resistance": "Rs",
    "series_inductance": "L",
    "capacitance": "C",
    "parallel_resistance": "Rp",
}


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
    plot: Plot = None,
) -> None:
    """Read doping, Rs, L, Rp and C, diffusion length or diode parameters from a curve, with no study."""
    from solarcap_num.checks import choice
    from solarcap_num.fitting.extraction.methods import METHODS, Extracted, Request
    from solarcap_num.fitting.ranges import axis_range
    from solarcap_num.readers.measurement import read_measurement

    choice("the method", method, METHODS)
    check_plot(plot)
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
    if plot:
        from solarcap_num.charts.data import Chart
        from solarcap_num.reports.saving import save_chart

        save_chart(Chart(method, list(found.panels())), plot)
    if as_json:
        errors = found.errors if isinstance(found, Extracted) else {}
        print_json(
            method=method,
            file=file,
            values=found.values,
            errors={name: e if e < float("inf") else "Infinity" for name, e in errors.items()},
            units=found.units,
            remarks=[] if isinstance(found, Extracted) else found.remarks,
            notes=request.notes,
            warnings=warnings,
            plot=plot,
        )
        return

    from solarcap_num.studies.records import Report

    verdict = "Read the warnings before you use these values." if warnings else "Done."
    tables = [_results(found) if isinstance(found, Extracted) else _against_bias(found)]
    report = Report(f"{chosen.title}: {file.name}", verdict, None, request.notes, tables)
    print_report(report, *([f"Drew {plot}."] if plot else []))


def _results(found: "Extracted") -> "TextTable":
    from solarcap_num.fitting.record import error_text
    from solarcap_num.studies.records import TextTable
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
    return TextTable("Results", header, rows)


def _against_bias(found: "CircuitsByBias") -> "TextTable":
    """Symbols and short remarks keep it within 80 columns. The warnings say the rest."""
    from solarcap_num.charts.labels import label
    from solarcap_num.studies.records import TextTable

    rows: list[tuple[str, ...]] = []
    for n, remark in enumerate(found.remarks):
        cells = ["" if (v := found.values[name][n]) is None else f"{v:.4g}" for name in _SYMBOLS]
        misfit = found.values["misfit"][n]
        verdict = "no circuit" if misfit is None else f"{misfit:.1%}" + " in doubt" * bool(remark)
        rows.append((*cells, verdict))
    header = (label(symbol, found.units[name]) for name, symbol in _SYMBOLS.items())
    return TextTable("Against bias", (*header, "misfit"), rows)
