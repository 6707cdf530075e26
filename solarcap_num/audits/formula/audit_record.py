"""The outcome of an audit, as data and in words."""

from dataclasses import replace
from typing import Any

from solarcap_num.audits.formula.charts import formulas_of, maps, worst_alone
from solarcap_num.audits.formula.regions import Region
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.keys.names import describe, titled
from solarcap_num.core.wording import amount, counted, method_title, percent
from solarcap_num.formulas import typesetting
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies.records import Outcome, Record, Report, TextTable


class Verdict(Record):
    """At one tolerance: how many points fail, the box around them, and where none does."""

    tolerance: float
    failing: int
    fails_within: Region | None = None
    holds_within: Region | None = None
    holds_wherever: list[Region] = []

    def range_in_words(self) -> str:
        """Such as "within 1 % wherever H/L ≥ 5.5", or "" if no bound marks off where it holds."""
        if self.failing and not self.holds_wherever:
            return ""
        bounds = ", or ".join(map(str, self.holds_wherever))
        where = f"wherever {bounds}" if self.failing else "everywhere"
        return f"within {percent(self.tolerance)} {where}"


class Typeset(Record):
    """A formula as `text` that can be audited, and as `unicode`, `latex` and `mathml` to show."""

    text: str
    unicode: str
    latex: str
    mathml: str

    @classmethod
    def of(cls, formula: Formula) -> "Typeset":
        return cls(
            **{name: getattr(typesetting, f"as_{name}")(formula) for name in cls.model_fields}
        )


class Repair(Record):
    """A `formula` that holds, and a `sentence` on what was changed at which `places` of the text.

    It was confirmed at so many `fresh_points`, which had no part in finding it. If it is exact
    only in a `limit`, such as "H/L ≫ 1", its `validity` says where it holds.
    """

    sentence: str
    formula: Typeset
    places: list[tuple[int, int]]
    fresh_points: int
    limit: str = ""
    validity: Verdict | None = None


class Audit(Outcome):
    """What `audit` found of a formula against the numerical solution.

    `to_xarray` gives the `formula`, the `numerical` solution and their `deviation` at every point,
    with the dimensionless groups. `plot` draws the map of where the formula holds.

    Attributes:
        title: the study's own, or one that names the formula.
        formula: the formula as it was typed, or the name of the function.
        quantity: the result of the study that it was compared with.
        reference: the method or the model of the numerical solution.
        passed: whether it is within the tolerance at every point, every point was solved, and no
            symbol that the points hold at one value hides a fault or could hide one.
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
        typeset: a typed formula as it was read, as `text`, `unicode`, `latex` and `mathml`, or None.
        readings: a sentence for each part of it that could have been read in another way.
        unit_faults: a sentence for each term whose units do not agree.
        choices: sentences on all that the audit chose itself, such as the ranges.
        repairs: small changes of a failing formula that hold, as whole formulas, the likeliest first.
        repair_details: for each, its `sentence`, its typeset `formula`, the `places` that changed in
            the typed text, the number of `fresh_points` that confirmed it, and if it is exact only in
            a `limit`, that limit and its `validity`.
        diagnosis: if a typed formula fails, "slip" if it has a repair, "approximation" if it has
            the right units and a range in which it holds, or else "wrong".
        precise: at how many points it overflowed or cancelled, and was evaluated with more digits.
        sides: of a chain a = b = c, a sentence on each side. The other fields describe the first
            side that fails, or else the last.
        left_out: how many more such points were not compared.
        limit: the limit in which an approximation is exact, if no bound on the points gives its range.
        hidden_faults: a sentence for each symbol that has one value at the points, and shows a fault
            when it is moved.
        unvaried: each symbol that could not be moved from its one value, as in "ω = 0".

    Example:
        >>> audit = sc.audit("q*n0*exp(V/VT)", quantity="capacitance_junction")
        >>> audit.unit_faults
        ['The formula gives C/cm³, but capacitance_junction is in F/cm³.']
        >>> audit.repair_details[0].sentence
        'It holds with a factor of 1/VT on the whole.'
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
    typeset: Typeset | None = None
    readings: list[str] = []
    unit_faults: list[str] = []
    choices: list[str] = []
    repairs: list[str] = []
    repair_details: list[Repair] = []
    diagnosis: str = ""
    precise: int = 0
    left_out: int = 0
    sides: list[str] = []
    limit: str = ""
    hidden_faults: list[str] = []
    unvaried: list[str] = []

    def _panel(self) -> Panel:
        for chart in maps({"": self.to_xarray()}):
            return replace(chart.panels[-1], legend=True)
        return worst_alone(self.formula, self.worst, self.verdicts[0].tolerance)

    def _in_brief(self) -> list[str]:
        report = audit_report(self)
        return [report.verdict, *report.notes]


def audit_report(audit: Audit) -> Report:
    """What `solarcap audit` prints."""
    first = audit.verdicts[0]
    name, notes, allowed = audit.formula, [], percent(first.tolerance)
    if audit.typeset:
        name = "The formula"
        notes = [f"The formula was read as {audit.typeset.unicode}", *audit.readings]
    elif name == "depletion":
        name = "The depletion model"
    notes += [*(f"The units do not agree. {fault}" for fault in audit.unit_faults), *audit.choices]
    notes.append(
        f"{name} was compared with {method_title(audit.reference)}, for the "
        f"{titled(audit.quantity)}, at {counted(audit.points)}."
    )
    if audit.precise or audit.left_out:
        rest = f", and {audit.left_out:,} more were left out" if audit.left_out else ""
        notes.append(
            f"As typed, it overflows or cancels, so more digits were used at {audit.precise:,} of "
            f"the points{rest}."
        )
    if audit.points > audit.invalid:
        formula, numerical = audit.values_at_worst
        where = describe(audit.where, audit.units, short=True) or "the only point"
        notes.append(
            f"At worst, it {_error_in_words(audit)}. It gives {formula} where the solution gives "
            f"{numerical}, at {where}."
        )
    if audit.invalid:
        cause = f" The first failure was {audit.exception}" if audit.exception else ""
        notes.append(f"It gives no finite number at {counted(audit.invalid)}.{cause}")
    if audit.coarse:
        notes.append(
            f"At {counted(audit.coarse)} the solver is less accurate than the tolerance, so the "
            f"formula is held only to the solver's own error, of up to {percent(audit.coarsest)}. "
            "For a stricter test, lower solver.rtol in a study."
        )
    if audit.factor is not None:
        cause = f": {audit.factor_cause}" if audit.factor_cause else ""
        notes.append(f"The whole error is a constant factor of {audit.factor:.7g}{cause}.")
    for verdict in audit.verdicts[: 1 if audit.repairs else None]:
        notes += _regions_in_words(
            verdict, audit.points, len(audit.verdicts) > 1 and not audit.repairs
        )
    for repair in audit.repair_details:
        notes.append(f"{repair.sentence} {repair.fresh_points:,} new points confirm this repair:")
        notes.append(f"  {repair.formula.text}")
    if first.failing and audit.diagnosis and not audit.repairs:
        notes.append("No small edit was found that repairs the formula.")

    if first.failing:
        words = (
            f"Does not hold: {first.failing:,} of {audit.points:,} points are off by more than "
            f"{allowed}.{_diagnosis_in_words(audit)}"
        )
    elif audit.hidden_faults:
        words = f"Does not hold in general. {' '.join(audit.hidden_faults)}"
    elif audit.unsolved:
        words = (
            f"Not settled: it holds where it was checked, but {counted(audit.unsolved)} did not "
            "converge."
        )
    elif audit.unvaried:
        words = (
            f"{'Holds, but' if audit.passed else 'Not settled: it agrees, but'} it was tried only at "
            f"{' and '.join(audit.unvaried)}, which the audit could not vary. There, every point is "
            f"within {allowed}{', or within the error of the solver' if audit.coarse else ''}."
        )
    elif not audit.passed:
        words = "Not settled: the numerical solution is nowhere accurate enough to tell."
    elif audit.coarse:
        words = (
            f"Holds, as far as the solver can tell: every point is within {allowed}, or within "
            "the solver's own error."
        )
    else:
        words = f"Holds: every point is within {allowed}."
    if audit.sides:
        words += " " + " ".join(audit.sides)
    table = TextTable(
        "Where the formula holds and where it fails",
        ("ratio", "where it holds", "where it fails"),
        list(audit.ranges),
    )
    return Report(
        audit.title,
        words,
        audit.passed,
        notes,
        [table] if audit.ranges else [],
        audit.warnings,
        audit.drawing,
        formulas_of(audit.model_dump(include={"typeset", "repair_details"}), "mathml"),
    )


def _error_in_words(audit: Audit) -> str:
    """The worst deviation as a percentage, or as a factor where that is clearer."""
    formula, numerical = (complex(text.split()[0]) for text in audit.values_at_worst)
    ratio = formula / numerical if numerical and audit.worst >= 0.5 else 1
    if not ratio.imag and ratio.real < 0:
        return "has the wrong sign"
    if ratio.imag or not ratio or 0.5 < ratio.real < 2:
        return f"is off by {percent(audit.worst)}"
    factor = amount(max(ratio.real, 1 / ratio.real))
    return f"is {factor} times too {'large' if ratio.real > 1 else 'small'}"


def _diagnosis_in_words(audit: Audit) -> str:
    if audit.repair_details:
        return f" {audit.repair_details[0].sentence}"
    if audit.diagnosis != "approximation":
        return ""
    if audit.limit:
        return f" It is an approximation, which is exact in the limit {audit.limit}."
    words = next(filter(None, (verdict.range_in_words() for verdict in audit.verdicts[::-1])))
    return f" As an approximation, it is {words}."


def _regions_in_words(verdict: Verdict, points: int, name_tolerance: bool) -> list[str]:
    lead = f"If {percent(verdict.tolerance)} is allowed, it holds"
    if not verdict.failing:
        return [f"{lead} everywhere."] if name_tolerance else []
    lines = []
    for verb, region in (("fails", verdict.fails_within), ("holds", verdict.holds_within)):
        if not region or region.inside + region.others > 0.99 * points:  # it marks nothing off
            continue
        if region.bounds and (verb == "fails" or region.others <= region.inside):
            extent = f"{region.inside:,} of {region.inside + region.others:,} points"
            lines.append(f"It {verb} only where {region}. There, it {verb} at {extent}.")
    if verdict.holds_wherever:
        lines.append(f"It holds wherever {', or '.join(map(str, verdict.holds_wherever))}.")
    if verdict.failing == points:
        return [f"{lead} nowhere."]
    if not name_tolerance:
        return [" ".join(lines)] if lines else []
    bounds = " ".join(lines) or "No simple bound separates them from the others."
    return [f"{lead} at {counted(points - verdict.failing)}. {bounds}"]
