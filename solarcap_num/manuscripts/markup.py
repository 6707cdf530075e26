"""An HTML, XHTML or JATS XML file as a manuscript."""

import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.manuscript import Manuscript
from solarcap_num.manuscripts.mathml import latex_of_mathml
from solarcap_num.manuscripts.pieces import (
    PICTURE,
    Piece,
    as_display,
    converted,
    manuscript_of,
    table_row,
)
from solarcap_num.manuscripts.xml_tree import MOST_MARKUP_BYTES, Element, text_of, tree_of
from solarcap_num.readers.text import decode, read_bytes, readable

_UNREAD = (
    "head|style|script|noscript|template|nav|button|svg|pre|code|del|ref-list|journal-meta|"
    "contrib-group|permissions|pub-date|history|article-id|article-categories|alt-text|aff"
)
_UNREAD_CLASS = (
    r"references|ltx_bibliography|doc-bibliography|ref-list|MathJax_Preview|ltx_page_footer"
)
_BLOCK = (
    "p|div|section|article|body|main|header|footer|li|dd|dt|br|hr|table|caption|figcaption|figure|"
    "blockquote|center|sec|abstract|list-item|def-item|fig|table-wrap|kwd|fn|break|disp-formula-group"
)
# Each of these holds one equation in several forms.
_TYPESET = (
    r"katex(?:-display)?|mwe-math-element|MathJax(?:_(?:SVG_)?Display|_CHTML|_SVG)?|MJXc-display"
)
_NO_SOURCE = (
    "This equation was saved only as it is drawn. Download the page's source, or the article's XML."
)


def read_markup(path: str | PathLike[str]) -> Manuscript:
    """Read a web page or a JATS article, whose equations are MathML or TeX.

    Raises:
        InputError: if it is damaged, or is past a limit of size or nesting.
    """
    name = readable(Path(path).name)
    text = decode(read_bytes(path, MOST_MARKUP_BYTES), name)[0]
    is_page = re.search(r"(?i)<(?:!doctype\s+)?html\b", text[:2000])
    is_xml = text.lstrip().startswith("<?xml") or not Path(path).suffix.lower().startswith(".htm")
    try:
        root = tree_of(text, name, is_html=not is_xml)
    except InputError:
        if not (is_page and is_xml) or "<!ENTITY" in text:
            raise
        root = tree_of(text, name, is_html=True)  # much XHTML is only HTML
    if root.xpath("boolean(//script[starts-with(@type, 'math/tex')])"):
        # MathJax 2 keeps the source beside what it draws.
        for drawn in root.xpath("//*[contains(@class, 'MathJax') or contains(@class, 'MJXc-')]"):
            if drawn.tag in ("span", "div"):
                drawn.clear(keep_tail=True)
    manuscript = manuscript_of(name, _pieces(root, name))
    title = manuscript.title or " ".join(text_of(root.find("head/title")).split())
    return replace(manuscript, title=title)


def _pieces(element: Element, name: str) -> Iterator[Piece]:
    tag, place = element.tag, f"{name}, line {element.sourceline}"
    classes = f"{element.get('class', '')} {element.get('role', '')}".split()
    end = Piece("end", place=place)
    if tag in ("math", "tex-math") or element.get("type", "").startswith("math/tex"):
        yield _equation(element, place)
    elif re.fullmatch(_UNREAD, tag) or any(re.fullmatch(_UNREAD_CLASS, c) for c in classes):
        return
    elif tag == "disp-formula":
        yield from (end, *_formula(element, name, place), end)
    elif tag in ("inline-formula", "mjx-container") or any(
        re.fullmatch(_TYPESET, c) for c in classes
    ):
        is_display = element.get("display") == "true" or "display" in "".join(classes).lower()
        for piece in _formula(element, name, place):
            yield piece._replace(kind="display") if is_display and piece.kind == "inline" else piece
    elif tag in ("img", "graphic", "inline-graphic"):
        yield _picture(element, place)
    elif classes == ["math", "display"]:
        yield from as_display(_content(element, name), place)
    elif tag == "tr":
        cells = [list(_content(cell, name)) for cell in element]
        yield from (end, *table_row(cells, place))
    elif tag in ("sub", "sup"):
        yield Piece(tag, text_of(element), place)
    elif tag in ("title", "article-title") or re.fullmatch("h[1-6]", tag):
        is_title = tag in ("h1", "article-title")
        yield from (end, *_content(element, name), Piece("title" if is_title else "heading"))
    elif re.fullmatch(_BLOCK, tag):
        yield from (end, *_content(element, name), end)
    else:
        yield from _content(element, name)


def _content(element: Element, name: str) -> Iterator[Piece]:
    def text(raw: str | None, beside: Element) -> Piece:
        # Line ends stay for the comments in TeX, and indents must not look like a gap.
        spaced = re.sub(r"[ \t\n]+", lambda m: "\n" if "\n" in m[0] else " ", raw or "")
        spaced = spaced if "%" in spaced else spaced.replace("\n", " ")
        return Piece("text", spaced, f"{name}, line {beside.sourceline}")

    yield text(element.text, element)
    for child in element:
        yield from _pieces(child, name)
        yield text(child.tail, child)


def _equation(math: Element, place: str) -> Piece:
    is_display = "block" in math.get("display", "") or "display" in math.get("type", "")
    kind = "display" if is_display or math.get("mode") == "display" else "inline"
    return converted(latex_of_mathml if math.tag == "math" else text_of, math, kind, place)


def _formula(element: Element, name: str, place: str) -> Iterator[Piece]:
    """One equation in the best of the forms that it is given in, and then its label."""
    label = text_of(element.find("label")).strip().strip("()[] ")
    forms = [tex for tex in element.iter("tex-math") if text_of(tex).strip()]
    if forms := forms or list(element.iter("math")):
        yield from (_equation(form, place) for form in forms)
    elif pictures := list(element.iter("graphic", "inline-graphic", "img")):
        picture = _picture(pictures[0], place)
        yield Piece("unreadable", PICTURE, place) if picture.kind == "picture" else picture
    elif not element.tag.endswith("-formula"):
        yield Piece("unreadable", _NO_SOURCE, place)
    else:
        for child in element.findall("label"):
            child.clear(keep_tail=True)
        content = _content(element, name)
        yield from as_display(content, place) if element.tag == "disp-formula" else content
    if label:
        yield Piece("text", f"\t({label})")


def _picture(image: Element, place: str) -> Piece:
    """A picture, or the TeX that it was drawn from."""
    alt, kind = image.get("alt", ""), image.get("class", "")
    address = image.get("src", "")[:200]
    if not re.search(r"(?i)\b(?:math|latex|tex|equation|formula|eqn?\d)", f"{kind} {address}"):
        is_named = re.match(r"(?i)[eé]quation|formul[ae]", alt)
        return Piece("unreadable", PICTURE, place) if is_named else Piece("picture", place=place)
    if re.search(r"[\\=^_]", alt) and re.search("math|tex", kind) and "..." not in alt:
        return Piece("display" if "display" in kind else "inline", alt, place)
    return Piece("unreadable", PICTURE, place)
