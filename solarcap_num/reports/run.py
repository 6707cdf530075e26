"""A run's summary as a verdict, notes and tables."""

from solarcap_num.core.keys.names import describe
from solarcap_num.core.wording import pretty
from solarcap_num.studies.records import Report, TextTable
from solarcap_num.studies.references import DESCRIPTIONS
from solarcap_num.studies.run.summary import Check, Summary


def run_report(summary: Summary) -> Report:
    """What `solarcap run` and `show` print."""
    axes = " × ".join(f"{size:,} {name}" for name, size in summary.axes.items())
    model = f"Model {summary.model}. " if summary.model else ""
    notes = [
        f"{summary.points:,} points ({axes})" if axes else "1 point",
        f"{model}Method {summary.method}, rtol {summary.rtol:g}; "
        f"worst estimated error {summary.worst_error:.1e}",
    ]
    if summary.failure:
        notes.append(f"First failure: {summary.failure}")
    notes += summary.doubts
    tables = [_extents(summary), *summary.tables]
    for reference in dict.fromkeys(check.reference for check in summary.checks):
        checks = [check for check in summary.checks if check.reference == reference]
        first = max(checks, key=lambda check: check.points)
        skipped = f", {first.skipped:,} skipped" if first.skipped else ""
        about = f" ({DESCRIPTIONS[reference]})" if reference in DESCRIPTIONS else ""
        rows: list[tuple[str, ...]] = [
            (
                check.quantity,
                f"{check.worst:.1e}" if check.points else "none",
                _verdict(check),
                describe(check.where, summary.units, short=True) if check.worst else "",
            )
            for check in checks
        ]
        title = (
            f"{summary.method} against {reference}{about}: {first.points:,} points{skipped}, "
            f"tolerance {first.tolerance:.3g}"
        )
        tables.append(TextTable(title, ("quantity", "worst", "verdict", "where"), rows))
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
            f"|{name}|" if e.modulus else name,
            pretty(e.unit),
            *(f"{v:.5g}" for v in (e.low, *e.percentiles.values(), e.high)),
        )
        for name, e in summary.quantities.items()
        if e.low <= e.high
    ]
    header = ("quantity", "unit", "lowest", *(f"{level} %" for level in levels), "highest")
    return TextTable("Results", header, rows)
