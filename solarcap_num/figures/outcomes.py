"""The record that a run file of any content keeps, and its digest."""

from importlib import import_module

from pydantic import ValidationError

from solarcap_num.errors import InputError
from solarcap_num.studies.digest import Digest
from solarcap_num.studies.run.summary import Record
from solarcap_num.studies.store.run_file import RunFile

#: For each content: the module, its record's class, and the function that digests one.
_READERS = {
    "run": ("studies.digest", "Summary", "run_digest"),
    "findings": ("studies.store.findings", "Findings", "findings_digest"),
    "audit": ("validation.audit_record", "Audit", "audit_digest"),
    "fit": ("fitting.record", "FitRecord", "fit_digest"),
}


def outcome_of(run: RunFile) -> tuple[Record, Digest]:
    if run.content not in _READERS:
        raise InputError(
            f"{run.path} holds a {run.content!r}, new to this release. Upgrade solarcap-num."
        )
    home, record_class, digest = _READERS[run.content]
    module = import_module(f"solarcap_num.{home}")
    try:
        record = getattr(module, record_class).model_validate_json(run.attributes["summary"])
    except ValidationError:
        raise InputError(f"The summary in {run.path} is damaged. Run its study again.") from None
    return record, getattr(module, digest)(record)
