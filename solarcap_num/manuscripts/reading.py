"""Choose how to read a manuscript, by what the file holds and by its suffix."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.displays import continued, is_cut
from solarcap_num.manuscripts.inclusion import MOST_TEXT
from solarcap_num.manuscripts.manuscript import Manuscript, Passage
from solarcap_num.manuscripts.markdown import read_markdown
from solarcap_num.manuscripts.markup import read_markup
from solarcap_num.manuscripts.tex import read_tex
from solarcap_num.manuscripts.word import read_word
from solarcap_num.readers.text import check_path, decode, read_bytes, readable

_FORMATS = "Give a .tex, .docx, .md, .txt, .html or JATS .xml file."
_ARCHIVE = "is an archive. Unpack it, and give its main .tex file."
_TO_DOCX = "Open it in Word or LibreOffice, and save it as .docx."
#: How each file that cannot be read starts, what it is, and how to convert it
_FOREIGN = {
    rb"(?s).{0,200}?(?<![ -~])%PDF-\d": (
        "is a PDF, which holds only the look of its equations. Give the .tex or .docx file that it "
        "was made from, or the publisher's HTML or XML. Or convert it to Markdown with a tool that "
        "reads equations, such as Mathpix or Marker, and check the result against the PDF."
    ),
    rb"\xd0\xcf\x11\xe0": f"is an old .doc file, or has a password. {_TO_DOCX} Use no password.",
    rb"(?s)PK.{28}mimetypeapplication/vnd\.oasis": f"is an OpenDocument (.odt) file. {_TO_DOCX}",
    rb"\{\\rtf": f"is an RTF file. {_TO_DOCX}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": f"is a picture. {_FORMATS}",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar": _ARCHIVE,
    rb"%!PS|\xf7\x02": "is a PostScript or DVI file. Give the .tex file that it was made from.",
    rb"#LyX": "is a LyX file. In LyX, choose File, Export, LaTeX, and give the .tex file.",
    rb"\x89HDF": f"is an HDF5 file, such as a run file, and no manuscript. {_FORMATS}",
}
_MARKUP_SUFFIXES = (".html", ".htm", ".xhtml", ".xml", ".nxml", ".jats")
_MARKUP = r"(?is)\s*(?:<!--.*?-->\s*)?<(?:\?xml|!doctype|html|article)\b"
_MOST_DISPLAYS = 10_000  # signs that open or close one
_MOST_OPEN_BRACES = 200
_HEAD = 4096  # bytes


def read_manuscript(path: str | PathLike[str]) -> Manuscript:
    """Read a manuscript into its displayed equations and the prose between them.

    Args:
        path: a LaTeX, Markdown, text, Word (.docx), HTML or JATS XML file.
    """
    file = check_path(path)
    name, suffix, head = readable(file.name), file.suffix.lower(), _head(file)
    for start, refusal in _FOREIGN.items():
        if re.match(start, head):
            raise InputError(f"{name} {refusal}")
    if head.startswith(b"PK\x03\x04"):
        if suffix == ".zip":
            raise InputError(f"{name} {_ARCHIVE}")
        if suffix in (".odt", ".pages"):
            raise InputError(f"{name} is not in Word's format. Save it as .docx.")
        return read_word(file)
    opening = head.replace(b"\0", b"").decode("ascii", "ignore")
    if re.match(_MARKUP, opening) or (suffix in _MARKUP_SUFFIXES and "<" in opening):
        return read_markup(file)
    if suffix in (".pdf", ".doc", ".docx", ".odt"):
        raise InputError(f"{name} is damaged, or is not what its suffix says. {_FORMATS}")
    return _read_text(file, name)


def _head(file: Path) -> bytes:
    try:
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(_HEAD)
    except OSError:
        pass  # read_bytes says why
    return read_bytes(file, MOST_TEXT)[:_HEAD]


def _read_text(file: Path, name: str) -> Manuscript:
    raw = read_bytes(file, MOST_TEXT)
    try:
        text, encoding = decode(raw, name)
    except InputError:
        raise InputError(f"{name} is not a text file, or is damaged. {_FORMATS}") from None
    if not text.strip():
        raise InputError(f"{name} is empty. Check that it is the file that you meant.")
    text = re.sub(r"[\x01-\x08]", "", text)
    if len(re.findall(r"\$\$|\\\[|\\begin\b", text)) > _MOST_DISPLAYS:
        raise InputError(f"{name} has too many equations. Review one chapter at a time.")
    if text.count("{") - text.count("}") > _MOST_OPEN_BRACES:
        raise InputError(
            f"{name} has over {_MOST_OPEN_BRACES} braces that never close. Close them."
        )
    is_document = re.search(
        r"(?m)^[ \t]*\\(?:documentclass|begin\{document\}|(?:sub)*section\*?\{)", text
    )
    is_markdown = file.suffix.lower() in (".md", ".markdown") and not re.match(
        r"(?:\s|%.*\n)*+\\documentclass", text
    )
    if file.suffix.lower() in (".tex", ".ltx", ".latex") or (is_document and not is_markdown):
        manuscript = read_tex(text, file, name)
    else:
        manuscript = read_markdown(text, name)
    manuscript = replace(manuscript, passages=_with_halves_joined(manuscript.passages))
    if not encoding.startswith("utf") and file.suffix.lower() != ".tex":
        note = f"{name} is not in UTF-8, and was read as {encoding}. If signs are lost, save it as UTF-8."
        return replace(manuscript, notes=(*manuscript.notes, note))
    return manuscript


def _with_halves_joined(passages: tuple[Passage, ...]) -> tuple[Passage, ...]:
    """Authors and converters may break a long equation into two displays."""
    whole = list(passages[:1])
    for passage in passages[1:]:
        last = whole[-1]
        are_equations = all(half.is_equation and not half.problem for half in (last, passage))
        if are_equations and is_cut(last.text, passage.text):
            whole[-1] = replace(
                last,
                text=continued(last.text, passage.text),
                number=last.number or passage.number,
                source=f"{last.source}\n{passage.source}",
            )
        else:
            whole.append(passage)
    return tuple(whole)
