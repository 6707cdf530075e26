"""python -m benchmarks: run the suite, and save it as a run file and an HTML page."""

import json
import platform
import sys
import warnings
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Annotated

import numpy as np
import psutil
import typer
import xarray as xr

from benchmarks import (
    app,
    audits,
    cells,
    commands,
    decays,
    grains,
    hard_cases,
    layers,
    reading_and_fitting,
    reviews,
    silicon,
    stacks,
)
from benchmarks.measure import Figure
from solarcap_num.cli.app import prepare_process, with_plain_messages
from solarcap_num.cli.options import Overwrite
from solarcap_num.cli.printing import print_report
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.checks import choice
from solarcap_num.core.errors import InputError, ValidityWarning
from solarcap_num.reports.page import write_report
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.run.workers import available_cores
from solarcap_num.studies.store.findings import Findings, findings_report, save_findings
from solarcap_num.studies.store.run_file import opened_run
from solarcap_num.studies.store.safe_files import refuse_existing

SUITE = {
    "accuracy": layers.accuracy,
    "throughput": layers.throughput,
    "any-light": layers.any_light,
    "graded": layers.graded,
    "spectrum": layers.spectrum,
    "hard-cases": hard_cases.work_precision,
    "vertical": layers.vertical,
    "grains": grains.grains,
    "decays": decays.decays,
    "depletion": cells.depletion,
    "drift-diffusion": cells.drift_diffusion,
    "silicon": silicon.laws,
    "stacks": stacks.stacks,
    "commands": commands.commands,
    "reading": reading_and_fitting.reading,
    "fitting": reading_and_fitting.fitting,
    "audits": audits.repairs,
    "reviews": reviews.reviews,
    "app": app.sliders,
    "sweeps": commands.sweeps,
}


def main(
    names: Annotated[
        list[str] | None, typer.Argument(help=f"Any of {', '.join(SUITE)}; all by default.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o")] = Path("output/benchmark.h5"),
    compare: Annotated[
        Path | None, typer.Option(help="An earlier benchmark file to show beside this one.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure accuracy and speed, with the peers in the same run."""
    for name in names or ():
        choice("benchmark", name, SUITE)
    refuse_existing(output, overwrite)
    earlier, earlier_hardware = _earlier(compare) if compare else ({}, {})
    figures, charts, notes, tables = list[Figure](), list[Chart](), list[str](), []
    for name in names or SUITE:
        print(f"Running {name}", file=sys.stderr)
        with warnings.catch_warnings(action="ignore", category=ValidityWarning):
            results = list(SUITE[name]())
        measured = [result for result in results if isinstance(result, Figure)]
        figures += measured
        charts += [result for result in results if isinstance(result, Chart)]
        notes += [result for result in results if isinstance(result, str) and result not in notes]
        header = ("figure", "value", "target", "", *(("earlier", "now/earlier") if compare else ()))
        tables.append(TextTable(name, header, [_row(f, earlier)[: len(header)] for f in measured]))

    hardware = _hardware()
    for title, machine in (("Machine", hardware), ("Machine of the earlier run", earlier_hardware)):
        if machine:
            tables.append(TextTable(title, ("", ""), list(machine.items())))
    targets, missed = sum(not np.isnan(f.target) for f in figures), sum(f.missed for f in figures)
    findings = Findings(
        title="solarcap-num benchmark",
        verdict=f"{targets - missed} of {targets} targets met.",
        notes=notes,
        tables=tables,
        data={"hardware": hardware},
    )
    columns = {
        field: ("figure", [getattr(f, field) for f in figures])
        for field in ("value", "unit", "target")
    }
    save_findings(
        output, findings, charts, xr.Dataset(columns, coords={"figure": [f.name for f in figures]})
    )
    with opened_run(output) as run:
        write_report(run, page := output.with_suffix(".html"))
    print_report(findings_report(findings), f"Saved {output} and {page}.")


def _row(figure: Figure, earlier: dict[str, float]) -> tuple[str, ...]:
    has_target, before = not np.isnan(figure.target), earlier.get(figure.name)
    return (
        figure.name,
        f"{figure.value:.4g} {figure.unit}".strip(),
        f"{'≥' if figure.at_least else '≤'} {figure.target:g}" if has_target else "",
        ("MISSED" if figure.missed else "met") if has_target else "",
        "" if before is None else f"{before:.4g}",
        f"{figure.value / before:.2f}" if before else "",
    )


def _earlier(path: Path) -> tuple[dict[str, float], dict[str, str]]:
    with opened_run(path) as run:
        if "figure" not in run.results.coords:
            raise InputError(f"{path} is no benchmark file. Give one that this command saved.")
        values = dict(zip(run.results["figure"].values, run.results["value"].values, strict=True))
        return values, json.loads(run.attributes["summary"])["data"]["hardware"]


def _hardware() -> dict[str, str]:
    processor = platform.processor()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    facts = {
        "processor": f"{processor} ({platform.machine()})",
        "cores": str(available_cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": platform.system(),
    }
    for peer in ("solcore", "devsim"):
        with suppress(metadata.PackageNotFoundError):
            facts[peer] = metadata.version(peer)
    return facts


if __name__ == "__main__":
    prepare_process()
    typer.run(with_plain_messages(main))
