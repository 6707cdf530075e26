"""The outcome of a fit. It is kept in the run file, as JSON."""

import math
from itertools import combinations

from solarcap_num.studies.records import Record, Report, TextTable
from solarcap_num.wording import pretty


class FitRecord(Record):
    """What a fit found. Each dictionary is keyed by parameter, and is in the package's units.

    Attributes:
        errors: standard errors. One is infinite if the data set no limit on its parameter.
        undetermined: the parameters whose values mean little. `warnings` says why.
        rmse: the root mean square of measured less modelled, in `unit`.
        scatter: √(χ²/degrees of freedom) of the weighted residuals.
    """

    title: str
    data: str
    kind: str
    quantity: str
    unit: str
    points: int
    weights: str
    converged: bool
    values: dict[str, float]
    errors: dict[str, float]
    starts: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    units: dict[str, str]
    correlations: dict[str, dict[str, float]]
    undetermined: list[str]
    rmse: float
    scatter: float
    notes: list[str]
    warnings: list[str]


def fit_report(record: FitRecord) -> Report:
    """What `solarcap fit` and `show` print."""
    scatter = {
        "relative": f"; scatter {100 * record.scatter:.3g} %",
        "sigma": f"; reduced χ² {record.scatter**2:.3g}",
    }.get(record.weights, "")
    notes = [
        f"{record.points:,} points of {record.quantity} from {record.data}, "
        f"with {record.weights} weights",
        f"RMSE {record.rmse:.4g} {pretty(record.unit)}".strip() + scatter,
        *record.notes,
    ]
    rows: list[tuple[str, ...]] = [
        (
            name,
            f"{value:.5g}",
            error_text(record.errors[name]),
            pretty(record.units[name]),
            f"{record.starts[name]:.5g}",
            "NOT DETERMINED" if name in record.undetermined else "",
        )
        for name, value in record.values.items()
    ]
    header = ("parameter", "value", "standard error", "unit", "start", "")
    tables = [TextTable("Parameters", header, rows)]
    pairs: list[tuple[str, ...]] = [
        (first, second, f"{record.correlations[first][second]:+.4f}")
        for first, second in combinations(record.values, 2)
    ]
    if pairs:
        tables.append(TextTable("Correlations", ("between", "and", "correlation"), pairs))
    verdict, good = _verdict(record)
    title = record.title or f"A fit of the {record.kind} study"
    return Report(title, verdict, good, notes, tables, record.warnings)


def error_text(error: float) -> str:
    return "unlimited" if math.isinf(error) else f"{error:.2g}"


def _verdict(record: FitRecord) -> tuple[str, bool | None]:
    if not record.converged:
        return "The fit did not converge. Start nearer, or free fewer parameters.", False
    if record.undetermined:
        names = ", ".join(record.undetermined)
        return f"The fit converged, but the data do not determine {names}.", None
    if record.warnings:
        return "The fit converged. Read its warnings before you use the values.", None
    return "The fit converged, and the data determine every parameter.", True
