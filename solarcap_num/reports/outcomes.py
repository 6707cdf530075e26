"""The record that a run file of any content keeps, and its report."""

from importlib import import_module

from pydantic import ValidationError

from solarcap_num.errors import InputError
from solarcap_num.studies.records import Record, Report
from solarcap_num.studies.store.run_file import RunFile

#: For each content: the module, its record's class, the function that reports one, and the
#: module of its charts.
_READERS = {
    "run": ("reports.run", "Summary", "run_report", "reports.run_charts"),
    "findings": ("studies.store.findings", "Findings", "findings_report", "studies.store.findings"),
    "audit": ("validation.audit_record", "Audit", "audit_report", "validation.charts"),
    "fit": ("fitting.record", "FitRecord", "fit_report", "fitting.charts"),
}


def content_of(run: RunFile) -> tuple[str, str, str, str]:
    if run.content not in _READERS:
        raise InputError(
            f"{run.path} holds a {run.content!r}, new to this release. Upgrade solarcap-num."
        )
    return _READERS[run.content]


def outcome_of(run: RunFile) -> tuple[Record, Report]:
    home, record_class, report, _ = content_of(run)
    module = import_module(f"solarcap_num.{home}")
    try:
        record = getattr(module, record_class).model_validate_json(run.attributes["summary"])
    except ValidationError:
        raise InputError(f"The summary in {run.path} is damaged. Run its study again.") from None
    return record, getattr(module, report)(record)
