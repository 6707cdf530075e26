"""How a data file was read, as a report."""

from solarcap_num.core.wording import pretty
from solarcap_num.readers.inspection import Inspection
from solarcap_num.readers.vocabulary import KINDS
from solarcap_num.studies.records import Report, TextTable

_MOST_RANGES = 12


def inspection_report(inspection: Inspection) -> Report:
    """What `solarcap inspect` prints."""
    rows: list[tuple[str, ...]] = [
        (
            str(column.number),
            column.label,
            column.meaning,
            column.file_unit or "none",
            column.unit_from,
            f"{column.low:.6g} to {column.high:.6g} {pretty(column.unit)}",
        )
        for column in inspection.columns
    ]
    header = ("column", "label", "read as", "unit", "unit from", "range, converted")
    ranges = [str(a) if a == b else f"{a}–{b}" for a, b in inspection.skipped_lines]
    more = f", and {len(ranges) - _MOST_RANGES:,} more" if len(ranges) > _MOST_RANGES else ""
    notes = [
        f"Format: {inspection.format} ({inspection.storage})",
        f"Lines skipped: {', '.join(ranges[:_MOST_RANGES]) or 'none'}{more}",
        f"Columns not used: {', '.join(inspection.unused_columns) or 'none'}",
        *inspection.notes,
    ]
    verdict = f"Read {inspection.rows:,} rows as {KINDS[inspection.kind].title}."
    return Report(inspection.file, verdict, None, notes, [TextTable("Columns", header, rows)])
