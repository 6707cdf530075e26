"""A Word file (.docx) as a manuscript."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from lxml import etree

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.manuscript import Manuscript
from solarcap_num.manuscripts.omml import is_on, latex_of_omml, run_text, setting
from solarcap_num.manuscripts.pieces import PICTURE, Piece, converted, manuscript_of, table_row
from solarcap_num.manuscripts.xml_tree import MOST_MARKUP_BYTES, Element, text_of, tree_of
from solarcap_num.readers.text import decode, read_bytes, readable

MOST_WORD_BYTES = 100_000_000
_OBJECTS = {
    "Equation.3": "This equation is an Equation 3.0 object. In Word, double-click it, choose to "
    "convert all equations to Office Math, and save the file.",
    "Equation|MathType": "This equation is a MathType object. In Word, choose MathType > Convert "
    "Equations, convert them to LaTeX text, and save a copy. Or type it with Insert > Equation.",
    "Math": "This equation is an object of another program. Type it again with Insert > Equation.",
}
_FIELD = "This equation is an EQ field of an old Word. Type it again with Insert > Equation."
_EMU_PER_CM = 360_000
_TALLEST_EQUATION_CM = 1.8


def read_word(path: str | PathLike[str]) -> Manuscript:
    """Read a .docx file as it prints once its tracked changes are accepted.

    Raises:
        InputError: if it is not a .docx file, is damaged, or is past a limit of size or nesting.
    """
    name = readable(Path(path).name)
    parts = _parts(read_bytes(path, MOST_WORD_BYTES), name)
    document, notes = parts["document"], []
    if document.xpath("boolean(//ins | //del | //moveTo)"):
        notes.append("The file has tracked changes. It was read as if all were accepted.")
    if any(parts[kind].find(".//oMath") is not None for kind in ("footnotes", "endnotes")):
        notes.append("The equations in footnotes and endnotes were not read.")
    # Word marks a deleted row or fraction with a <del> among its properties, which must stay.
    unseen = "//del[not(parent::rPr | parent::ctrlPr)] | //moveFrom | //tr[trPr/del] | //Fallback"
    for element in document.xpath(f"{unseen} | //rPrChange | //pPrChange"):
        element.getparent().remove(element)
    pieces = WordBody(parts["styles"], parts["numbering"]).pieces(document)
    return manuscript_of(name, pieces, notes)


def _parts(raw: bytes, name: str) -> dict[str, Element]:
    """The parts of the archive that are read. One that is absent is empty."""
    parts = {}
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = {re.sub(r"\d*\.xml\Z", "", i.filename): i for i in archive.infolist()}
            for kind in ("document", "styles", "numbering", "footnotes", "endnotes"):
                if kind != "document" and f"word/{kind}" not in members:
                    parts[kind] = etree.Element(kind)
                    continue
                member = members[f"word/{kind}"]
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile  # Word uses no other, and others unpack without bound
                with archive.open(member) as stream:
                    xml = stream.read(MOST_MARKUP_BYTES + 1)
                if len(xml) > MOST_MARKUP_BYTES:
                    limit = f"{MOST_MARKUP_BYTES / 1e6:g} MB"
                    raise InputError(f"The text of {name} unpacks to over {limit}. Shorten it.")
                parts[kind] = tree_of(decode(xml, name)[0], name)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError):
        is_old = raw.startswith(b"\xd0\xcf\x11\xe0")
        fault = "is an old .doc file, or has a password" if is_old else "is not a whole .docx file"
        remedy = "Open it in Word, and save it as a Word Document (.docx) with no password."
        raise InputError(f"{name} {fault}. {remedy}") from None
    return parts


class WordBody:
    """Walks a document in order, and counts its paragraphs and the items of its lists."""

    def __init__(self, styles: Element, numbering: Element) -> None:
        self.styles = {style.get("styleId"): style for style in styles.iter("style")}
        self.lists = {item.get("numId"): item for item in numbering.iter("num")}
        self.designs = {item.get("abstractNumId"): item for item in numbering.iter("abstractNum")}
        self.counts: dict[str, dict[int, int]] = {}
        self.started: set[str] = set()
        self.paragraphs = 0

    @property
    def place(self) -> str:
        return f"paragraph {self.paragraphs}"

    def pieces(self, parent: Element) -> Iterator[Piece]:
        for element in parent:
            match element.tag:
                case "p":
                    yield from self._paragraph(element)
                case "tr":
                    cells = element.xpath("tc | sdt/sdtContent/tc")
                    yield from table_row([list(self.pieces(cell)) for cell in cells], self.place)
                case "oMath":
                    kind = "display" if parent.tag == "oMathPara" else "inline"
                    yield converted(latex_of_omml, element, kind, self.place)
                case "r" if not is_on(element, "rPr/vanish"):
                    yield from self._run(element)
                case tag if tag != "r" and not tag.endswith("Pr"):
                    yield from self.pieces(element)

    def _inherited(self, element: Element, kind: str) -> list[Element]:
        """A paragraph ("p") or a run ("r"), then its style and those that this is based on."""
        chain, name = [element], setting(element, f"{kind}Pr/{kind}Style")
        while name in self.styles and len(chain) < 20:
            chain.append(self.styles[name])
            name = setting(chain[-1], "basedOn")
        return chain

    def _paragraph(self, paragraph: Element) -> Iterator[Piece]:
        self.paragraphs += 1
        chain, place = self._inherited(paragraph, "p"), self.place
        style = setting(chain[1], "name").lower() if chain[1:] else ""
        if re.match(r"toc \d|(?:endnote )?bibliography", style):
            return
        pieces = list(self.pieces(paragraph))
        yield from pieces
        if paragraph.find("pPr/rPr/del") is not None:  # it now runs on into the next
            return
        label = self._list_label(chain)
        if label.startswith("(") and not any(
            p.text.strip(" \t.,") for p in pieces if p.kind == "text"
        ):
            yield Piece("text", f"\t{label}")
        is_heading = style.startswith("heading") or _first(chain, "pPr/outlineLvl") not in ("", "9")
        yield Piece("title" if style == "title" else "heading" if is_heading else "end", "", place)

    def _list_label(self, chain: list[Element]) -> str:
        """Count an item of a list, and give the label that Word prints for it."""
        name, depth = _first(chain, "pPr/numPr/numId"), _whole(_first(chain, "pPr/numPr/ilvl"))
        design = setting(self.lists[name], "abstractNumId") if name in self.lists else ""
        if design not in self.designs:
            return ""
        levels = {
            _whole(level.get("ilvl", "")): level
            for level in (*self.designs[design].iter("lvl"), *self.lists[name].iter("lvl"))
        }
        if depth not in levels:
            return ""
        starts = {n: _whole(setting(level, "start")) for n, level in levels.items()}
        counts = {n: count for n, count in self.counts.get(design, {}).items() if n <= depth}
        counts[depth] = counts.get(depth, starts[depth] - 1) + 1
        restart = setting(self.lists[name], f"lvlOverride[@ilvl='{depth}']/startOverride")
        if restart and name not in self.started:
            counts[depth] = _whole(restart)
        self.started.add(name)
        self.counts[design] = counts

        def shown(match: re.Match[str]) -> str:
            n = int(match[1]) - 1
            count = counts.get(n, starts.get(n, 1))
            form = setting(levels[n], "numFmt") if n in levels else ""
            letter = chr(ord("a") + (count - 1) % 26)
            roman = "X" * (count // 10 % 4) + _ROMAN[count % 10]
            forms = {"lowerLetter": letter, "upperLetter": letter.upper(), "upperRoman": roman}
            return (forms | {"lowerRoman": roman.lower()}).get(form, str(count))

        return re.sub(r"%(\d)", shown, setting(levels[depth], "lvlText"))

    def _run(self, run: Element) -> Iterator[Piece]:
        height = _first(self._inherited(run, "r"), "rPr/vertAlign")
        kind = {"subscript": "sub", "superscript": "sup"}.get(height, "text")
        for part in run:
            if part.tag in ("drawing", "pict", "object", "AlternateContent"):
                yield from self._drawing(part)
            elif part.tag in ("br", "cr"):
                yield Piece("end", place=self.place)
            elif part.tag != "instrText":
                yield Piece(kind, run_text(run, [part]), self.place)
            elif re.match(r"\s*EQ\s+\\", code := text_of(part)):
                yield Piece("unreadable", _FIELD, self.place)
            elif re.fullmatch(r"[\d().]+", code) and "MTPlaceRef" in text_of(run.getparent()):
                yield Piece("text", code)  # MathType keeps its numbers in the field's code

    def _drawing(self, drawing: Element) -> Iterator[Piece]:
        """A text box's content, or else an object or a picture."""
        if boxes := drawing.xpath(".//txbxContent"):
            for box in boxes:
                if next(box.iterancestors("txbxContent"), None) is next(
                    drawing.iterancestors("txbxContent"), None
                ):
                    yield Piece("end")
                    yield from self.pieces(box)
            return
        program = " ".join(drawing.xpath(".//@ProgID | .//@progId"))
        problems = [text for pattern, text in _OBJECTS.items() if re.search(pattern, program)]
        described = " ".join(drawing.xpath(".//@descr | .//@alt | .//docPr/@name"))
        # A line of type is low and wide, and a figure is not.
        is_low = any(
            0 < 2 * _whole(size.get("cy", "")) < _whole(size.get("cx", ""))
            and _whole(size.get("cy", "")) < _TALLEST_EQUATION_CM * _EMU_PER_CM
            for size in drawing.xpath(".//inline[.//blip]/extent")
        )
        if problems or is_low or re.match(r"(?i)\s*(?:[eé]quation|formul[ae])", described):
            yield Piece("unreadable", problems[0] if problems else PICTURE, self.place)
        elif drawing.xpath(".//blip | .//imagedata"):
            yield Piece("picture", place=self.place)


_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


def _first(chain: list[Element], path: str) -> str:
    return next(filter(None, (setting(element, path) for element in chain)), "")


def _whole(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else 0
