"""The record that a run file of any content keeps, and its digest."""

from pydantic import ValidationError

from solarcap_num.errors import InputError
from solarcap_num.studies.digest import Digest, run_digest
from solarcap_num.studies.store import RunFile
from solarcap_num.studies.summary import Record, Summary

_READERS: dict = {"run": (Summary, run_digest)}


def outcome_of(run: RunFile) -> tuple[Record, Digest]:
    if run.content not in _READERS:
        raise InputError(
            f"{run.path} holds a {run.content!r}, new to this release. Upgrade solarcap-num."
        )
    record_class, digest = _READERS[run.content]
    try:
        record = record_class.model_validate_json(run.attributes["summary"])
    except ValidationError:
        raise InputError(f"The summary in {run.path} is damaged. Run its study again.") from None
    return record, digest(record)
