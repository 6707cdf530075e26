"""Choose how to read a manuscript, by what the file holds and by its suffix."""

from importlib import import_module
from os import PathLike
from pathlib import Path

from solarcap_num.manuscripts.manuscript import Manuscript
from solarcap_num.manuscripts.markdown import read_markdown
from solarcap_num.readers.text import decode, read_bytes, readable


def read_manuscript(path: str | PathLike[str]) -> Manuscript:
    """Read a manuscript into its equations and the prose between them."""
    raw, file = read_bytes(path, 50_000_000), Path(path)
    name = readable(file.name)
    if raw.startswith(b"PK"):
        return import_module("solarcap_num.manuscripts.word").read_word(file)
    if file.suffix.lower() in (".html", ".htm", ".xml", ".xhtml", ".nxml"):
        return import_module("solarcap_num.manuscripts.markup").read_markup(file)
    return read_markdown(decode(raw, name)[0], name)
