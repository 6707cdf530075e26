"""The options that settle what a file leaves open. Every reader takes the same ones."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solarcap_num.core.errors import InputError

_COMMA_OUTSIDE_BRACKETS = re.compile(r"[,;](?![^(\[]*[)\]])")


@dataclass(frozen=True)
class Options:
    """See `read_optics` for their meanings."""

    columns: str | Sequence[str] | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    table: int | None = None

    def __post_init__(self) -> None:
        listed = isinstance(self.columns, list | tuple) and all(
            isinstance(entry, str) for entry in self.columns
        )
        if not (listed or isinstance(self.columns, str | None)):
            raise InputError(
                f'columns must be text, such as "wavelength (nm), k"; got {self.columns!r:.60}.'
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ","; got {self.decimal!r:.60}.')
        if not (self.sheet is None or type(self.sheet) in (str, int)):
            raise InputError(f"sheet must be a name or a number; got {self.sheet!r:.60}.")
        if not (self.table is None or (type(self.table) is int and self.table >= 1)):
            raise InputError(f"table must be a whole number, 1 or more; got {self.table!r:.60}.")

    def stated_labels(self) -> dict[int, str]:
        """The label that `columns` gives to each column, by its index from 0."""
        entries = self.columns or ()
        if isinstance(entries, str):
            entries = _COMMA_OUTSIDE_BRACKETS.split(entries)
        labels = {}
        for position, entry in enumerate(entries):
            numbered = re.fullmatch(r"\s*(\d{1,9})\s*=(.*)", entry)
            index, label = (int(numbered[1]) - 1, numbered[2]) if numbered else (position, entry)
            if label.strip():
                labels[index] = label.strip()
        return labels


def columns_text(entries: Mapping[int, str]) -> str:
    """The value of `columns` that gives these labels to columns, by their indices from 0."""
    return ", ".join(f"{i + 1}={entries[i]}" for i in sorted(entries))
