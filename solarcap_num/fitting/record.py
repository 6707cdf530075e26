"""The outcome of a fit. It is kept in the run file, as JSON."""

import math
from itertools import combinations

from solarcap_num.charts.data import Panel
from solarcap_num.fitting.charts import charts
from solarcap_num.studies.outcome import Outcome
from solarcap_num.studies.records import Report, TextTable
from solarcap_num.wording import pretty


class FitRecord(Outcome):
    """What `fit` found. Each dictionary is keyed by parameter, and is in the package's units.

    `to_xarray` gives the `measured` and `model` curves and the residuals, whether or not the fit
    was saved. `plot` draws the two curves, as a Nyquist plot for an impedance.

    Attributes:
        title: the study's own, or "".
        data: the name of the measurement.
        kind: the kind of study.
        quantity: the result of the study that was fitted.
        unit: that of the data.
        points: how many measured points were used.
        weights: "relative", "equal" or "sigma".
        converged: whether the search settled.
        values: the best value of each parameter.
        errors: their standard errors. One is infinite if the data set no limit on its parameter.
        starts: the values from which the search began.
        bounds: the lowest and highest value that each could take.
        units: the unit of each parameter.
        correlations: between each pair of parameters, from −1 to 1.
        undetermined: the parameters whose values mean little. `warnings` says why.
        rmse: the root mean square of measured less modelled, in `unit`.
        scatter: √(χ²/degrees of freedom) of the weighted residuals.
        notes: what was decided about the data, such as a reversed sign.
        warnings: the messages of the fit's ValidityWarnings.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1e2, 1e6, 9)
        >>> z = sc.impedance(sc.Layer(0.03, 26, 9e-6, 1e16, 1e3), 0.5, frequency).impedance
        >>> data = sc.Measurement("impedance", {"frequency": frequency}, "impedance", z, "ohm*cm^2")
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"kind": "impedance", "base": base | {"surface_velocity": 1e3}}
        >>> study |= {"junction": {"voltage": 0.5}, "signal": {"frequency": 1e3}}
        >>> found = sc.fit(data, study, "base_lifetime")
        >>> found.converged, found.to_xarray()["model"].units
        (True, 'ohm*cm^2')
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

    def _panel(self) -> Panel:
        *_, chart = charts({"": self.to_xarray()})  # for an impedance, the last is the Nyquist plot
        return chart.panels[0]

    def _in_brief(self) -> list[str]:
        width = max(map(len, self.values), default=0)
        rows = [
            f"{name:{width}}  {value:.5g} ± {error_text(self.errors[name])} "
            f"{pretty(self.units[name])}".rstrip()
            for name, value in self.values.items()
        ]
        rmse = f"RMSE {self.rmse:.4g} {pretty(self.unit)}".rstrip()
        return [f"{self.points:,} points from {self.data}, {rmse}", _verdict(self)[0], *rows]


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
