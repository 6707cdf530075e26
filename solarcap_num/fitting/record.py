"""The outcome of a fit. It is kept in the run file, as JSON."""

import math
from itertools import combinations
from typing import Any

from pydantic import SerializerFunctionWrapHandler, model_serializer

from solarcap_num.core.charts.data import Panel
from solarcap_num.core.results import aligned
from solarcap_num.core.wording import pretty
from solarcap_num.fitting.charts import charts, joint_residuals
from solarcap_num.studies.records import Outcome, Report, TextTable


class FileFit(Outcome):
    """One file of a fit of several. `to_xarray` and `plot` give its curves.

    Attributes:
        data, kind, quantity, unit, points, weights, rmse, notes: as in a `FitRecord`.
        conditions: the light, the bias and the frequency that the file was given, in words.
        scatter: the root mean square of its residuals, under its own `weights`.
        noise: what those residuals were divided by, to weigh the file against the others.
    """

    data: str
    kind: str
    conditions: str
    quantity: str
    unit: str
    points: int
    weights: str
    rmse: float
    scatter: float
    noise: float
    notes: list[str]

    def _panel(self) -> Panel:
        return _curve_panel(self)

    def _in_brief(self) -> list[str]:
        return [f"{self.points:,} points from {self.data}, {_misfit(self)}", self.conditions]


class FitRecord(Outcome):
    """What `fit` found. Each dictionary is keyed by parameter, and is in the package's units.

    `to_xarray` gives the `measured` and `model` curves and the residuals, whether or not the fit
    was saved. `plot` draws the two curves, as a Nyquist plot for an impedance.

    For several files, `to_xarray` gives all their points in one table, `plot` draws their
    residuals, and each of `files` has its own curves. `data`, `kind`, `quantity` and `weights` then
    list those of the files, and `rmse` is the same as `scatter`.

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
        stalled: the keys that the data could not separate, if the search stalled among them.
        files: for several files, each one's `conditions`, `rmse`, `scatter` and curves.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1e2, 1e6, 9)
        >>> z = sc.impedance(sc.Layer(0.03, 26, 9e-6, 1e16, 1e3), 0.5, frequency).impedance
        >>> data = sc.Measurement("impedance", {"frequency": frequency}, "impedance", z, "ohm*cm^2")
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"kind": "impedance", "base": base | {"surface_velocity": 1e3}}
        >>> study |= {"junction": {"voltage": 0.5}, "signal": {"frequency": 1e3}}
        >>> fitted = sc.fit(data, study, "base_lifetime")
        >>> fitted.converged, fitted.to_xarray()["model"].units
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
    stalled: list[str] = []
    files: list[FileFit] = []

    @model_serializer(mode="wrap")
    def _without_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """The JSON has `stalled` and `files` only where they apply."""
        return {k: v for k, v in serialize(self).items() if v or k not in ("stalled", "files")}

    def _panel(self) -> Panel:
        return joint_residuals(self.to_xarray()) if self.files else _curve_panel(self)

    def _in_brief(self) -> list[str]:
        rows = aligned(
            {
                name: f"{value:.5g} ± {error_text(self.errors[name])} {pretty(self.units[name])}"
                for name, value in self.values.items()
            }
        )
        if self.files:
            files = [f"{each.data}: {_misfit(each)}; {each.conditions}" for each in self.files]
            first = f"{self.points:,} points from {len(files)} files"
            return [first, _verdict(self)[0], *rows, *files]
        rmse = f"RMSE {self.rmse:.4g} {pretty(self.unit)}".rstrip()
        return [f"{self.points:,} points from {self.data}, {rmse}", _verdict(self)[0], *rows]


def _curve_panel(fit: Outcome) -> Panel:
    *_, chart = charts({"": fit.to_xarray()})  # for an impedance, the last is the Nyquist plot
    return chart.panels[0]


def _misfit(fit: FitRecord | FileFit) -> str:
    scatter = {
        "relative": f"; scatter {100 * fit.scatter:.3g} %",
        "sigma": f"; reduced χ² {fit.scatter**2:.3g}",
    }.get(fit.weights, "")
    return f"RMSE {fit.rmse:.4g} {pretty(fit.unit)}".strip() + scatter


def _about(fit: FitRecord | FileFit) -> str:
    return f"{fit.points:,} points of {fit.quantity} from {fit.data}, with {fit.weights} weights"


def fit_report(record: FitRecord) -> Report:
    """What `solarcap fit` and `show` print."""
    notes = [_about(record), _misfit(record), *record.notes]
    if record.files:
        notes = ["Each file is weighted by its own scatter, or by its sigma if that is larger."]
        for number, each in enumerate(record.files, 1):
            lines = [f"Fitted {each.conditions}", _misfit(each), *each.notes]
            notes += [f"File {number}: {_about(each)}", *(f"  {line}" for line in lines)]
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
    subject = f"{len(record.files)} files" if record.files else f"the {record.kind} study"
    title = record.title or f"A fit of {subject}"
    return Report(title, verdict, good, notes, tables, record.warnings)


def error_text(error: float) -> str:
    return "unlimited" if math.isinf(error) else f"{error:.2g}"


def stall_text(keys: list[str]) -> str:
    return (
        f"The fit stalled, since the data cannot separate {', '.join(keys[:-1])} and {keys[-1]}. "
        "Fix one of them, or add another measurement of the cell."
    )


def _verdict(record: FitRecord) -> tuple[str, bool | None]:
    if record.stalled:
        return stall_text(record.stalled), False
    if not record.converged:
        return "The fit did not converge. Start nearer, or free fewer parameters.", False
    if record.undetermined:
        names = ", ".join(record.undetermined)
        return f"The fit converged, but the data do not determine {names}.", None
    if record.warnings:
        return "The fit converged. Read its warnings before you use the values.", None
    return "The fit converged, and the data determine every parameter.", True
