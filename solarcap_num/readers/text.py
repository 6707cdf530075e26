"""Bytes on disk to text."""

import codecs
from os import PathLike
from pathlib import Path

from solarcap_num.errors import InputError


def read_text(path: str | PathLike[str], most_bytes: int) -> str:
    """The text of a file, whichever way Windows or a spreadsheet encoded it."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path} is over the limit of {most_bytes / 1e6:g} MB. Shorten it.")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
