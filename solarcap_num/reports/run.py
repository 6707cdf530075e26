"""A run's summary as a verdict, notes and tables."""

from solarcap_num.core.keys.names import describe, titled
from solarcap_num.core.wording import counted, method_title, percent, pretty
from solarcap_num.studies.records import Report, TextTable
from solarcap_num.studies.run.summary import Check, Summary


def run_report(summary: Summary) -> Report:
    """What `solarcap run` and `show` print."""
    axes = " and ".join(f"{n:,} values of the {titled(name)}" for name, n in summary.axes.items())
    model = f" of {method_title(summary.model)}" if summary.model else ""
    notes = [
        f"The study has {counted(summary.points)}{f', from {axes}' if axes else ''}.",
        f"The results are {method_title(summary.method)}{model}. Their estimated error is at most "
        f"{percent(summary.worst_error)}, and {percent(summary.rtol)} was allowed.",
    ]
    if summary.failure:
        notes.append(f"The first point that failed gave this message. {summary.failure}")
    notes += summary.doubts
    tables = [_extents(summary), *summary.tables]
    for reference in dict.fromkeys(check.reference for check in summary.checks):
        checks = [check for check in summary.checks if check.reference == reference]
        first = max(checks, key=lambda check: check.points)
        skipped = f" It leaves out {counted(first.skipped)}." if first.skipped else ""
        rows: list[tuple[str, ...]] = [
            (
                titled(check.quantity),
                percent(check.worst) if check.points else "none",
                _verdict(check),
                describe(check.where, summary.units, short=True) if check.worst else "",
            )
            for check in checks
        ]
        title = (
            f"The cross-check with {method_title(reference)} covers {counted(first.points)}, and "
            f"allows {percent(first.tolerance)}.{skipped}"
        )
        tables.append(TextTable(title, ("quantity", "largest deviation", "verdict", "where"), rows))
    title = summary.title or f"Study of kind {summary.kind}"
    return Report(title, summary.verdict, not summary.problems, notes, tables, summary.warnings)


def _verdict(check: Check) -> str:
    if not check.points:
        return "not checked"
    return "agrees" if check.agrees else "DISAGREES"


def _extents(summary: Summary) -> TextTable:
    levels = list(next((e.percentiles for e in summary.quantities.values()), {}))
    rows = [
        (
            titled(name),
            f"|{name}|" if e.modulus else name,
            pretty(e.unit),
            *(f"{v:.5g}" for v in (e.low, *e.percentiles.values(), e.high)),
        )
        for name, e in summary.quantities.items()
        if e.low <= e.high
    ]
    header = ("quantity", "name", "unit", "lowest", *(f"{level} %" for level in levels), "highest")
    return TextTable("Results", header, rows)
