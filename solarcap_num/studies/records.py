"""How any outcome is kept, as a record, and shown, as a report of plain text."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Plain data that survives JSON, infinities included."""

    model_config = ConfigDict(ser_json_inf_nan="strings", defer_build=True)


class TextTable(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


@dataclass
class Report:
    """`good` is None where there is no single verdict to pass or fail."""

    title: str
    verdict: str
    good: bool | None
    notes: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    drawing: str = ""  # a map in characters, for the terminal
    formulas: list[tuple[str, str]] = field(default_factory=list)  # a caption and its MathML
