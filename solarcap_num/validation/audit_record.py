"""The outcome of an audit, as data and in words."""

from typing import Any

from solarcap_num.keys.names import describe
from solarcap_num.studies.records import Record, Report, TextTable
from solarcap_num.validation.regions import Region


class Verdict(Record):
    """At one tolerance: how many points fail, the box around them, and where none does."""

    tolerance: float
    failing: int
    fails_within: Region | None = None
    holds_within: Region | None = None
    holds_wherever: list[Region] = []


class Audit(Record):
    """A formula against a numerical solution.

    Attributes:
        passed: whether it is within the tolerance at every point, and every point was solved.
        points, unsolved: how many points were compared, and how many the solver could not solve.
        coarse, coarsest: at how many the solver's own error is over the tolerance, and its largest.
        invalid, exception: at how many it gave NaN or raised, and its first exception.
        worst, where: the largest relative deviation, and the parameters and groups there.
        factor, factor_cause: the constant formula/numerical, if that is the whole error.
        verdicts: at the tolerance asked for, then at any further ones.
        ranges: for each group, its lowest and highest value where the formula holds, then fails.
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
