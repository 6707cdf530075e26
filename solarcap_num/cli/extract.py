"""`solarcap extract`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from solarcap_num.cli.fit import Area, From, To, quantity
from solarcap_num.cli.inspect import Columns, Decimal, Sheet, TableNumber
from solarcap_num.cli.options import AsJson, Plot, check_plot
from solarcap_num.cli.printing import print_json, print_report
from solarcap_num.core.errors import InputError, collected_warnings, warn

if TYPE_CHECKING:
    from solarcap_num.extraction.capacitances import Capacitances
    from solarcap_num.extraction.request import Extracted
    from solarcap_num.studies.records import TextTable

_METHODS = (
    "mott-schottky, doping-profile, trap-energy, barro, circuit, diffusion-length, iv or one-diode."
)
_FILES = (
    "A text file or a workbook. The first three methods take a run file too; trap-energy, several."
)
_SYMBOLS = {
    "voltage": "Bias",
    "series_resistance": "Rs",
    "series_inductance": "L",
    "capacitance": "C",
    "parallel_resistance": "Rp",
}


def _text(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


@contextmanager
def _warnings_at_end() -> Iterator[list[str]]:
    """Collect the warnings, and give them even before a refusal, which they may explain."""
    messages: list[str] = []
    try:
        with collected_warnings() as messages:
            yield messages
    finally:
        for message in messages:
            warn(message)


def extract(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=_METHODS)],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FILES)],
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
    frequency: Annotated[str | None, _text("For a C–V curve: which of several.")] = None,
    voltage: Annotated[str | None, _text("For trap-energy: which of several biases.")] = None,
    temperatures: Annotated[
        str | None, _text('For trap-energy: one for each file, as "200, 220, 240".')
    ] = None,
    step: Annotated[
        int | None, _text("For trap-energy: which step in C, from 1 at the lowest frequency.")
    ] = None,
    series_resistance: Annotated[
        str | None, _text("For the first three methods: it is taken from Z first.")
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    table: TableNumber = None,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Read doping, a trap's energy, a circuit, diffusion length or diode parameters from curves."""
    from solarcap_num.core.checks import choice
    from solarcap_num.extraction.methods import METHODS
    from solarcap_num.extraction.request import Request
    from solarcap_num.readers.options import Options
    from solarcap_num.readers.text import readable

    choice("the method", method, [*METHODS])
    check_plot(plot)
    chosen, file = METHODS[method], files[0]
    if len(files) > 1 and method != "trap-energy":
        raise InputError(f"{method} reads one file, and got {len(files)}. Give them one at a time.")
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
        "frequency": quantity("--frequency", frequency, "Hz"),
        "voltage": quantity("--voltage", voltage, "V"),
        "temperatures": temperatures
        and [quantity("--temperatures", each, "K") for each in temperatures.split(",")],
        "step": step,
        "series_resistance": series_resistance,
    }
    options = {name: value for name, value in options.items() if value is not None}
    with _warnings_at_end() as warnings:
        for name in sorted(options.keys() - chosen.options):
            warn(f"--{name.replace('_', '-')} has no effect on {method}.")
        reading = Options(columns, decimal, sheet, table)
        request = Request(files, reading, (low, high), options, _read_run)
        result, notes = chosen.run(request), request.notes
    if plot:
        from solarcap_num.core.charts.data import Chart
        from solarcap_num.reports.saving import save_chart

        save_chart(Chart(method, list(result.panels)), plot)
    if as_json:
        print_json(
            method=method,
            file=file,
            files=files,
            values={**result.values, **result.columns},
            errors={k: e if e < float("inf") else "Infinity" for k, e in result.errors.items()},
            units=result.units,
            remarks=result.remarks,
            notes=notes,
            warnings=warnings,
            plot=plot,
        )
        return

    from solarcap_num.studies.records import Report

    verdict = "Read the warnings before you use these values." if warnings else "Done."
    tables = list(_tables(result))
    more = f" and {len(files) - 1} more" if len(files) > 1 else ""
    report = Report(f"{chosen.title}: {readable(file.name)}{more}", verdict, None, notes, tables)
    print_report(report, *([f"Drew {plot}."] if plot else []))


def _read_run(path: Path) -> "Capacitances":
    from solarcap_num.studies.capacitances import capacitances_of_run

    return capacitances_of_run(path)


def _tables(result: "Extracted") -> Iterator["TextTable"]:
    """The values, and then the points or the circuit at each bias."""
    from solarcap_num.core.charts.labels import label
    from solarcap_num.core.wording import pretty
    from solarcap_num.fitting.record import error_text
    from solarcap_num.studies.records import TextTable

    units, columns = result.units, result.columns
    rows: list[tuple[str, ...]]
    if result.values:
        errors = {name: error_text(error) for name, error in result.errors.items()}
        rows = [
            (name, f"{value:.5g}", errors.get(name, ""), pretty(units[name]))
            for name, value in result.values.items()
        ]
        yield TextTable(
            "Results", ("quantity", "value", "standard error" if errors else "", "unit"), rows
        )
    if columns and result.remarks:
        # Symbols and short remarks keep it within 80 columns. The warnings say the rest.
        rows = []
        for n, remark in enumerate(result.remarks):
            cells = ["" if (v := columns[name][n]) is None else f"{v:.4g}" for name in _SYMBOLS]
            misfit = columns["misfit"][n]
            doubt = " in doubt" if remark else ""
            rows.append((*cells, "no circuit" if misfit is None else f"{misfit:.1%}{doubt}"))
        header = (label(symbol, units[name]) for name, symbol in _SYMBOLS.items())
        yield TextTable("Against bias", (*header, "misfit"), rows)
    elif columns:
        rows = [tuple(f"{v:.4g}" for v in row) for row in zip(*columns.values(), strict=True)]
        yield TextTable("Points", tuple(f"{n} ({pretty(units[n])})" for n in columns), rows)
