"""Outcomes on the terminal. Nothing that a user wrote is ever read as markup."""

import json
from typing import TYPE_CHECKING, Any

from solarcap_num.errors import warn

if TYPE_CHECKING:
    from solarcap_num.studies.records import Record, Report


def print_json(record: "Record | None" = None, **extra: Any) -> None:
    fields = json.loads(record.model_dump_json()) if record else {}
    print(json.dumps(fields | extra, indent=2, default=str))


def print_outcome(
    record: "Record", report: "Report", as_json: bool, *closing_lines: str, **extra: Any
) -> None:
    """The warnings, then the record as JSON or its report as text."""
    for message in report.warnings:
        warn(message)
    if as_json:
        print_json(record, verdict=report.verdict, ok=report.good is not False, **extra)
    else:
        print_report(report, *closing_lines)


def print_report(report: "Report", *closing_lines: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 150
    console.print(report.title, style="bold", soft_wrap=True)
    for note in report.notes:
        console.print(note, soft_wrap=True)
    for title, header, rows in report.tables:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column, name in enumerate(header):
            widest = max((len(row[column]) for row in rows), default=0)
            table.add_column(name, overflow="fold", no_wrap=widest <= 24)
        for row in rows:
            table.add_row(*row)
        console.print(f"\n{title}", style="bold", soft_wrap=True)
        console.print(table)
    if report.drawing:
        console.print(f"\n{report.drawing}", soft_wrap=True)
    colour = {True: "bold green", False: "bold red", None: "bold"}[report.good]
    console.print(f"\n{report.verdict}", style=colour, soft_wrap=True)
    for line in closing_lines:
        console.print(line, soft_wrap=True)
