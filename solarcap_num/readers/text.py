"""Bytes on disk to text."""

import codecs
import locale
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

from solarcap_num.core.errors import InputError, warn

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac-roman")  # Windows, Excel's "MS-DOS", and "Macintosh"
_USUAL_LETTERS = re.compile("[µ°²³Åéèêàçôû]")
_ANOTHER_SCRIPT = re.compile(r"[^\x00-\x7f]{3}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 2**16


def read_text(path: str | PathLike[str], most_bytes: int) -> str:
    """The text of a file, whichever way Windows or a spreadsheet encoded it."""
    text, encoding = decode(read_bytes(path, most_bytes), str(path))
    if encoding in _WESTERN_PAGES and _ANOTHER_SCRIPT.search(text):
        warn(
            f"{path} is not in UTF-8, and was read in the code page {encoding}, so its words may be "
            "garbled. Its numbers are not. Save it as UTF-8."
        )
    return text


def check_path(path: str | PathLike[str]) -> Path:
    if not isinstance(path, str | PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file; got {path!r:.60}.")
    return Path(path)


def readable(name: str) -> str:
    """A file's name as text that can be saved and drawn, even if its bytes are not UTF-8."""
    return _STRAY_BYTE.sub(_as_windows_letter, name).encode("utf-8", "replace").decode()


def read_bytes(path: str | PathLike[str], most_bytes: int) -> bytes:
    """A file's bytes. One that is too large is refused before it is read."""
    file = check_path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if file.stat().st_size <= most_bytes:
            with file.open("rb") as stream:
                raw = stream.read(most_bytes + 1)  # a pipe has no size to ask for
            if len(raw) <= most_bytes:
                return raw
    except OSError as error:
        remedy = "Close it elsewhere" if isinstance(error, PermissionError) else "Check the path"
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}.") from None
    raise InputError(f"{path} is over the limit of {most_bytes / 1e6:g} MB. Shorten it.")


def decode(raw: bytes, name: str) -> tuple[str, str]:
    """The text, with plain spaces and line ends, and the name of its encoding."""
    if encoding := _wide_encoding(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{name} is damaged {encoding} text. Save it again.") from None
    else:
        text, encoding = _decode_narrow(raw.removeprefix(codecs.BOM_UTF8))
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise InputError(f"{name} is not a text file. Export it as text or CSV.")
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\u202f", " ")):
        text = text.replace(odd, plain)
    for invisible in "\x00\x1a\ufeff\u200b":  # padding, DOS's end of file, and pasted marks
        text = text.replace(invisible, "")
    return text, encoding


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_narrow(raw: bytes) -> tuple[str, str]:
    with suppress(UnicodeDecodeError):
        return raw.decode("utf-8"), "utf-8"
    head = raw[:_SAMPLE]
    if _USUAL_LETTERS.search(head.decode("utf-8", "ignore")):  # UTF-8, edited in a legacy editor
        escaped = raw.decode("utf-8", "surrogateescape")
        return _STRAY_BYTE.sub(_as_windows_letter, escaped), "utf-8 and cp1252"

    # No mark names a code page, and statistical detectors fail on a table's few letters.
    page = max(_WESTERN_PAGES, key=lambda p: len(_USUAL_LETTERS.findall(head.decode(p, "ignore"))))
    if _ANOTHER_SCRIPT.search(head.decode(page, "replace")):
        with suppress(UnicodeDecodeError):
            if (encoding := locale.getencoding()) not in _WESTERN_PAGES:
                return raw.decode(encoding), encoding
        page = "cp1252"
    return raw.decode(page, "replace"), page


def _as_windows_letter(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
