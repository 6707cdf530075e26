"""The outcome of an audit, as data and in words."""

from dataclasses import replace
from typing import Any

from solarcap_num.charts.data import Panel, ReferenceLine, Trace
from solarcap_num.keys.names import describe
from solarcap_num.studies.outcome import Outcome
from solarcap_num.studies.records import Record, Report, TextTable
from solarcap_num.validation.charts import charts
from solarcap_num.validation.regions import Region


class Verdict(Record):
    """At one tolerance: how many points fail, the box around them, and where none does."""

    tolerance: float
    failing: int
    fails_within: Region | None = None
    holds_within: Region | None = None
    holds_wherever: list[Region] = []


class Audit(Outcome):
    """What `audit` found of a formula against the numerical solution.

    `to_xarray` gives the `formula`, the `numerical` solution and their `deviation` at every point,
    with the dimensionless groups. `plot` draws the map of where the formula holds.

    Attributes:
        title: the study's own, or one that names the formula.
        formula: the name of the formula.
        quantity: the result of the study that it was compared with.
        reference: the method or the model of the numerical solution.
        passed: whether it is within the tolerance at every point, and every point was solved.
        points: how many points were compared.
        unsolved: how many more the solver could not solve.
        coarse: at how many points the solver's own error is over the tolerance.
        coarsest: the solver's largest relative error.
        invalid: at how many points the formula gave no finite number, or raised an exception.
        exception: the first such exception, as text.
        worst: the largest relative deviation.
        where: the parameters and groups at that point, in the package's units.
        values_at_worst: the formula's value and the numerical one there, as text with the unit.
        units: the unit of each swept key.
        factor: the constant ratio formula/numerical, if that is the whole error, or else None.
        factor_cause: what that factor equals, in words, if it is recognised.
        verdicts: the failing points and their region, at each tolerance.
        ranges: for each group, its name and its range where the formula holds, then where it fails.
        drawing: the map in characters, for a terminal.
        warnings: the messages of the audit's ValidityWarnings.

    Example:
        >>> import numpy as np
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"base": base | {"surface_velocity": 1e3}, "junction": {"voltage": [0.4, 0.5]}}
        >>> def without_vt(junction_voltage, base_doping):
        ...     return 1.602e-19 * 1e20 / base_doping * np.exp(junction_voltage / 0.025852)
        >>> found = sc.audit(without_vt, study, "capacitance_junction", 1e-3)
        >>> found.points, found.to_xarray()["numerical"].units
        (2, 'F/cm^3')
    """

    title: str
    formula: str
    quantity: str
    reference: str
    passed: bool
    points: int
    unsolved: int
    coarse: int
    coarsest: float
    invalid: int
    exception: str
    worst: float
    where: dict[str, Any]
    values_at_worst: tuple[str, str]
    units: dict[str, str]
    factor: float | None
    factor_cause: str
    verdicts: list[Verdict]
    ranges: list[tuple[str, str, str]]
    drawing: str
    warnings: list[str]

    def _panel(self) -> Panel:
        for chart in charts({"": self.to_xarray()}):
            return replace(chart.panels[-1], legend=True)
        # No number varies over the study, so there is nothing to map the deviation against.
        worst = Trace([self.formula], [self.worst], line="", marker="circle")
        limit = ReferenceLine("y", self.verdicts[0].tolerance, "tolerance")
        return Panel(
            "Formula", "Worst relative deviation", [worst, limit], log="y" * (self.worst > 0)
        )

    def _in_brief(self) -> list[str]:
        report = audit_report(self)
        return [report.verdict, *report.notes]


def audit_report(audit: Audit) -> Report:
    """What `solarcap audit` prints."""
    first = audit.verdicts[0]
    notes = [
        f"{audit.formula} against {audit.reference}, for {audit.quantity} at {audit.points:,} points."
    ]
    if audit.points > audit.invalid:
        formula, numerical = audit.values_at_worst
        notes.append(
            f"Worst deviation {audit.worst:.3g}: {formula} against {numerical}, at "
            f"{describe(audit.where, audit.units) or 'the only point'}."
        )
    if audit.invalid:
        cause = f" The first failure: {audit.exception}" if audit.exception else ""
        notes.append(f"It gives no finite number at {audit.invalid:,} points.{cause}")
    if audit.coarse:
        notes.append(
            f"At {audit.coarse:,} points the solver's own error, of up to {audit.coarsest:.1g}, is "
            "over the tolerance and takes its place. A lower solver.rtol narrows that."
        )
    if audit.factor is not None:
        cause = f": {audit.factor_cause}" if audit.factor_cause else ""
        notes.append(f"The whole error is a constant factor of {audit.factor:.7g}{cause}.")
    for verdict in audit.verdicts:
        notes += _regions_in_words(verdict, audit.points, len(audit.verdicts) > 1)

    if first.failing:
        words = (
            f"Does not hold: {first.failing:,} of {audit.points:,} points are off by more than "
            f"{first.tolerance:g}."
        )
    elif audit.unsolved:
        words = (
            f"Not settled: it holds where it was checked, but {audit.unsolved:,} points did not "
            "converge."
        )
    elif not audit.passed:
        words = "Not settled: the numerical solution is nowhere accurate enough to tell."
    elif audit.coarse:
        words = (
            f"Holds, as far as the solver can tell: within {first.tolerance:g}, or its own error."
        )
    else:
        words = f"Holds: every point is within {first.tolerance:g}."
    table = TextTable(
        "The range of each group", ("group", "where it holds", "where it fails"), list(audit.ranges)
    )
    return Report(
        audit.title,
        words,
        audit.passed,
        notes,
        [table] if audit.ranges else [],
        audit.warnings,
        audit.drawing,
    )


def _regions_in_words(verdict: Verdict, points: int, name_tolerance: bool) -> list[str]:
    if not verdict.failing:
        return [f"To {100 * verdict.tolerance:g} %: it holds everywhere."] if name_tolerance else []
    lines = []
    for verb, region in (("fails", verdict.fails_within), ("holds", verdict.holds_within)):
        if region and region.bounds and (verb == "fails" or region.others <= region.inside):
            extent = f"at {region.inside:,} of the {region.inside + region.others:,} points there"
            lines.append(f"It {verb} only where {region} ({extent}).")
    if verdict.holds_wherever:
        lines.append(f"It holds wherever {', or '.join(map(str, verdict.holds_wherever))}.")
    if verdict.failing == points:
        lines.append("It holds nowhere.")
    lead = (
        f"To {100 * verdict.tolerance:g} %, at {points - verdict.failing:,} points: "
        if name_tolerance
        else ""
    )
    return [lead + " ".join(lines)] if lines or lead else []
