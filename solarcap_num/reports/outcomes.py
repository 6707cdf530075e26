"""What a run file of any content shows: its record, the report of that, and its charts."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.errors import InputError
from solarcap_num.studies.kind import Groups
from solarcap_num.studies.records import Record, Report
from solarcap_num.studies.store.run_file import RunFile


def outcome_of(run: RunFile) -> tuple[Record, Report]:
    record_class, report, _ = _readers(run)
    try:
        record = record_class.model_validate_json(run.attributes["summary"])
    except ValidationError:
        raise InputError(f"The summary in {run.path} is damaged. Run its study again.") from None
    return record, report(record)


def charts_of(run: RunFile) -> Iterator[Chart]:
    outcome_of(run)  # a damaged summary gets its message here, and not half-way through a chart
    return _readers(run)[2](run.groups)


def _readers(
    run: RunFile,
) -> tuple[type[Record], Callable[[Any], Report], Callable[[Groups], Iterator[Chart]]]:
    """Only the modules for this content are imported, which keeps `solarcap show` quick."""
    match run.content:
        case "run":
            from solarcap_num.reports import run_charts
            from solarcap_num.reports.run import Summary, run_report

            return Summary, run_report, run_charts.charts
        case "findings":
            from solarcap_num.audits.papers.report import paper_report
            from solarcap_num.studies.store import findings

            return findings.Findings, paper_report, findings.charts
        case "review":
            from solarcap_num.audits.review import report
            from solarcap_num.audits.review.record import Review

            return Review, report.review_report, report.charts
        case "audit":
            from solarcap_num.audits.formula import audit_record, charts

            return audit_record.Audit, audit_record.audit_report, charts.charts
        case "fit":
            from solarcap_num.fitting import charts as fit_charts
            from solarcap_num.fitting import record

            return record.FitRecord, record.fit_report, fit_charts.charts
    raise InputError(
        f"{run.path} holds a {run.content!r}, new to this release. Upgrade solarcap-num."
    )
