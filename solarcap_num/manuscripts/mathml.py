"""Presentation MathML as LaTeX."""

import re

from solarcap_num.manuscripts import printed
from solarcap_num.manuscripts.xml_tree import Element, text_of

_ROWS = ("math", "mrow", "mstyle", "mpadded", "mtd", "msqrt", "menclose")
_UNSEEN = ("mphantom", "none", "maligngroup", "malignmark", "annotation", "annotation-xml")
_OPENING, _CLOSING = ("(", "[", r"\{"), (")", "]", r"\}")


def latex_of_mathml(math: Element) -> str:
    """A <math> as LaTeX. The TeX that it was made from is preferred, if it holds it.

    Raises:
        ValueError: if it is broken, or is not presentation MathML.
    """
    for annotation in math.xpath("semantics[count(../*) = 1]/annotation"):
        is_tex = re.search(r"(?i)tex\Z", annotation.get("encoding", ""))
        if is_tex and text_of(annotation).strip():
            return text_of(annotation)
    return printed.finished(_latex(math))


def _latex(element: Element) -> str:
    tag = element.tag
    if tag in _UNSEEN:
        return ""
    if tag in ("mi", "mn", "mo", "mtext", "ms"):
        return _token(element)
    if tag in ("semantics", "maction") and len(element):
        return _latex(element[0])
    if tag == "mtable":
        return printed.array([_table_row(row) for row in element])
    parts = [_latex(child) for child in element]
    if tag in _ROWS and (element.text or "").strip():
        raise ValueError(f"its <{tag}> holds bare text")
    match tag, parts:
        case "mspace", _:
            width = re.fullmatch(r"(\d*\.?\d+)em", element.get("width", ""))
            gap = r"\quad " if width and float(width[1]) >= 1 else " "
            return (r" \\ " if element.get("linebreak") == "newline" else gap) + "".join(parts)
        case "msqrt", _:
            return printed.radical(_row(parts))
        case "menclose", _ if (notation := element.get("notation", "")) != "box":
            if notation not in ("top", "radical"):
                raise ValueError("a part of it is struck out or enclosed")
            return (r"\bar" if notation == "top" else r"\sqrt") + f"{{{_row(parts)}}}"
        case _ if tag in _ROWS:
            return _row(parts)
        case "mfrac", [_, _] if re.fullmatch(r"0[a-z]*", element.get("linethickness", "")):
            return printed.array(parts, "matrix")
        case "mfrac", [top, bottom]:
            return rf"\frac{{{top}}}{{{bottom}}}"
        case "mroot", [inside, degree]:
            return printed.radical(inside, degree)
        case ("msub", [_, _]) | ("msubsup", [_, _, _]):
            return printed.scripted(*parts)
        case "msup", [base, above]:
            return printed.scripted(base, above=above)
        case ("munder", [_, _]) | ("munderover", [_, _, _]):
            return printed.stacked(*parts)
        case "mover", [base, above]:
            mark = text_of(element[1]).strip()
            return printed.stacked(base, above=mark if len(mark) == 1 else above)
        case "mmultiscripts", [_, _, _]:
            return printed.scripted(*parts)
        case "mfenced", _:
            separator = element.get("separators", ",").strip()[:1]
            opening, closing = element.get("open", "("), element.get("close", ")")
            inside = separator.join(parts)
            return printed.fenced(printed.signs(opening), inside, printed.signs(closing))
    raise ValueError(f"its MathML element <{tag}> is unknown or incomplete")


def _token(element: Element) -> str:
    if element.find("mglyph") is not None:
        raise ValueError("one of its signs is a picture")
    text = re.sub(r"[ \t\r\n]+", " ", text_of(element))
    if element.tag in ("mtext", "ms"):
        return printed.words(text)
    if element.tag == "mn":
        return re.sub(r"(?<=\d),(?=\d)", "{,}", printed.signs(text.strip()))
    return printed.signs(text.strip(" "))


def _row(parts: list[str]) -> str:
    """Parts side by side. Brackets at both ends grow with the row, as does a lone brace or bar."""
    parts = [part for part in parts if part]
    inside = parts[1:-1]
    if len(parts) > 2 and parts[0] in _OPENING and parts[-1] in _CLOSING:
        if not any(part.startswith(_OPENING + _CLOSING) for part in inside):
            return printed.fenced(parts[0], "".join(inside), parts[-1])
    elif len(parts) > 1 and parts[-1] == "|" and not any(p.startswith("|") for p in parts[:-1]):
        return printed.fenced("", "".join(parts[:-1]), "|")
    for n, part in enumerate(parts[:-1]):
        if part == r"\{" and parts[n + 1].startswith(r"\begin") and r"\}" not in parts[n:]:
            parts[n : n + 2] = printed.fenced(part, parts[n + 1], ""), ""
            break
    return "".join(parts)


def _table_row(row: Element) -> str:
    cells = [_latex(cell) for cell in row]
    if row.tag == "mlabeledtr" and cells:
        return " & ".join(cells[1:]) + rf"\tag{{{text_of(row[0]).strip()}}}"
    return " & ".join(cells)
