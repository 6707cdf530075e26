"""From the pieces of a laid-out page, in Word or in markup, to its passages."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from solarcap_num.formulas.trimmings import NUMBER
from solarcap_num.manuscripts import printed
from solarcap_num.manuscripts.embedded import displayed, without_wrapping
from solarcap_num.manuscripts.manuscript import Manuscript, Passage
from solarcap_num.manuscripts.xml_tree import Element

PICTURE = "This equation is a picture. Type it again with Word's Insert > Equation, or in LaTeX."
MOST_EQUATION_LETTERS = 20_000
_MATH = ("inline", "display", "unreadable", "picture")
_BRACKETED = (
    rf"(?:(?:[EÉeé]q\w*\.? ?)?[(\[] ?(?:[EÉeé]q\w*\.? ?)?({NUMBER}) ?[)\]]|[EÉ]q\w*\.? ?({NUMBER}))"
)
_FILLER = " \t.,;:\u2026"
_RELATION = r"[=<>]|\\(?:approx|simeq|equiv|cong|to|rightarrow|propto)(?![a-z])"
_REFERENCES = (
    r"(?i)[\dIVX. ]*(?:r[eé]f[eé]rences?(?: bibliographiques?| cited)?|bibliogra(?:phy|phie)"
    r"|(?:works|literature) cited)[ :.]*"
)
_TEX = (
    r"(?s)(\$\$.{1,9000}?\$\$|\\\[(?:\\\\|\\[^\\\[]|[^\\]){1,9000}?\\\]"
    r"|\\begin\{((?:equation|align|gather|multline|eqnarray)\*?)\}"
    r"(?:(?!\\begin\{\2\}).){1,9000}?\\end\{\2\})"
    r"|\\\((?:(?!\\\().){1,2000}?\\\)|(?<![\\\d])\$(?=\S)[^$]{1,500}(?<=\S)\$(?!\d)"
)
_CITED = r"(?!.*(?:sin|cos|tan|cot)h?\Z).[a-z\u00e0-\u00ff]{3,}"
_BASE = r"(?:\([^()]*\)|\d+(?:[.,]\d+)?|[^\W\d_]+'*)\Z"


class Piece(NamedTuple):
    """A stretch of a page.

    Its `kind` is "text", "sub" or "sup"; "inline" or "display", with LaTeX; "unreadable", with the
    problem; "picture", which is an equation only if it is numbered; or the end of a paragraph, as
    "end", "heading" or "title".
    """

    kind: str
    text: str = ""
    place: str = ""


def converted(convert: Callable[[Element], str], math: Element, kind: str, place: str) -> Piece:
    """An equation as a piece. One that is broken says why, and does not stop the rest."""
    try:
        if sum(len(text) for text in math.itertext()) > MOST_EQUATION_LETTERS:
            raise ValueError(f"it has over {MOST_EQUATION_LETTERS:,} characters")
        return Piece(kind, convert(math), place)
    except (ValueError, RecursionError) as error:
        reason = error if isinstance(error, ValueError) else "it is nested too deeply"
        return Piece("unreadable", f"This equation cannot be read: {reason}. Type it again.", place)


def as_display(pieces: Iterable[Piece], place: str) -> list[Piece]:
    """What is marked as a displayed equation, even if it is made of ordinary text."""
    line = list(_merged(pieces))
    return line if _maths(line) else [Piece("display", _latex(line).strip(), place)]


def table_row(cells: list[list[Piece]], place: str) -> list[Piece]:
    """A row as a numbered equation, if it only lays one out, or else as one line of prose."""
    cells = [list(_merged(cell)) for cell in cells]
    filled = [cell for cell in cells if _maths(cell) or _words(cell).strip(_FILLER)]
    end = Piece("end", place=place)
    numbers: list[str] = []
    for cell in filled[-1:] + filled[:1]:
        labels = [_label(line) for line, _ in _lines(cell)]
        is_bare = re.fullmatch(r"[1-9]\d?", _words(cell).strip()) and len(filled) == 2
        if is_bare and any(p.kind == "display" and "=" in p.text for p in filled[0]):
            labels = [_words(cell).strip()]
        others = [other for other in filled if other is not cell]
        if labels and all(labels) and _is_laid_out(others, "[" in _words(cell)):
            numbers, filled = labels, others
            break
    lines = [line for cell in filled for line, _ in _lines(cell)]
    relations = sum(bool(re.search(_RELATION, p.text)) for line in lines for p in _maths(line))
    if len(numbers) > 1 and len(numbers) == len(lines):
        pairs = zip(lines, numbers, strict=True)
        return [p for line, n in pairs for p in (*line, Piece("text", f"\t({n})"), end)]
    is_all_math = not any(_words(line).strip(_FILLER) for line in lines)
    if len(filled) == 1 or any(len(list(_lines(cell))) > 2 and _maths(cell) for cell in filled):
        return [*(p for cell in filled for p in cell), end, *_number_line(numbers), end]
    if numbers or (is_all_math and relations == 1 and len(filled) <= 3 and _is_split(lines)):
        return [*(p for line in lines for p in line), *_number_line(numbers), end]
    row = [Piece("text", place=place)]
    for n, cell in enumerate(cells if filled else []):
        row.append(Piece("text", " | " if n else ""))
        for line, _ in _lines(cell):
            row += [p._replace(kind="inline") if p.kind == "display" else p for p in line]
            row.append(Piece("text", " "))
    return [*row, end]


def manuscript_of(name: str, pieces: Iterable[Piece], notes: Iterable[str] = ()) -> Manuscript:
    """The manuscript that the pieces make, without its list of references."""
    passages, title, in_references = list[Passage](), "", False
    lines = _lines(_merged(pieces))
    for (before, _), (line, end) in pairwise([(list[Piece](), Piece("end")), *lines]):
        if number := _label(line):
            if [piece.kind for piece in _maths(before)] == ["picture"]:
                passages.append(Passage("", True, number, place=end.place, problem=PICTURE))
            elif passages and passages[-1].is_equation and not passages[-1].number:
                passages[-1] = replace(passages[-1], number=number)
            continue
        place = next((piece.place for piece in (*line, end) if piece.place), "")
        for passage in _passages(line, place):
            is_heading = end.kind != "end" and not passage.is_equation
            if re.fullmatch(_REFERENCES, passage.text):
                in_references = True
            elif is_heading or passage.is_equation or re.match("(?i)appendi|annex", passage.text):
                in_references = False
            if end.kind == "title":
                title = title or passage.text
            if not in_references:
                passages.append(replace(passage, is_heading=is_heading))
    if unread := sum(bool(passage.problem) for passage in passages):
        notes = [*notes, f"{unread} of the equations cannot be read. Each says how to convert it."]
    return Manuscript(name, title, tuple(passages), tuple(notes))


def _number_line(numbers: list[str]) -> list[Piece]:
    return [Piece("text", f"\t({number})") for number in numbers[:1]]


def _is_laid_out(cells: list[list[Piece]], may_be_cited: bool) -> bool:
    """Whether the cells beside a number are an equation, and not a value with its source."""
    maths = [piece for cell in cells for piece in _maths(cell)]
    is_bare = not any(_words(cell).strip(_FILLER) for cell in cells)
    states = any(p.kind in ("unreadable", "picture") or re.search(_RELATION, p.text) for p in maths)
    return bool(maths) and (is_bare and states if may_be_cited else is_bare or states)


def _is_split(lines: list[list[Piece]]) -> bool:
    """Whether these cells are the two sides of one equation."""
    return any(re.match(rf"\s*(?:{_RELATION})", _latex(line)) for line in lines[1:])


def _maths(line: list[Piece]) -> list[Piece]:
    return [piece for piece in line if piece.kind in _MATH]


def _words(line: list[Piece]) -> str:
    return "".join(piece.text for piece in line if piece.kind not in _MATH)


def _label(line: list[Piece]) -> str:
    """The number, if the line holds nothing else. It may be typed as an equation."""
    text = re.sub(r"\\(?:left|right|quad|text)|[{}]", "", "".join(p.text for p in line))
    label = re.fullmatch(_BRACKETED, text.strip(_FILLER))
    return label[1] or label[2] if label and all(p.kind != "picture" for p in line) else ""


def _merged(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Like runs of text as one, with the TeX that is typed in them set apart."""
    for kind, group in groupby(pieces, lambda piece: piece.kind):
        if kind not in ("text", "sub", "sup"):
            yield from (piece for piece in group if piece.text or kind not in ("inline", "display"))
            continue
        runs, start = list(group), 0
        text = printed.plain_letters("".join(run.text for run in runs))
        place = next((run.place for run in runs if run.place), "")
        for tex in re.finditer(_TEX, text):
            yield Piece(kind, text[start : tex.start()], place)
            yield Piece("display" if tex[1] else "inline", tex[0], place)
            start = tex.end()
        yield Piece(kind if text.strip() else "text", text[start:], place)


def _lines(pieces: Iterable[Piece]) -> Iterator[tuple[list[Piece], Piece]]:
    """Each paragraph that is not blank, with the piece that ends it."""
    line: list[Piece] = []
    for piece in (*pieces, Piece("end")):
        if piece.kind in ("end", "heading", "title"):
            if _maths(line) or _words(line).strip():
                yield line, piece
            line = []
        elif piece.kind != "text" or piece.text.strip() or line:
            line.append(piece)


def _passages(line: list[Piece], place: str) -> Iterator[Passage]:
    """A paragraph's prose and displayed equations."""
    line, number = _without_number(line)
    maths = [n for n, piece in enumerate(line) if piece.kind in _MATH]
    is_alone = not _words(line).strip(_FILLER)
    displays = [n for n in maths if line[n].kind == "display"]
    if not number and all(line[n].kind == "picture" for n in maths) and is_alone:
        return
    if len(displays) > 1 or (displays and not is_alone and not number):
        start = 0
        for n in displays:
            yield from _prose(line[start:n], place)
            start, label = n + 1, ""
            if line[start:] and (label := _label(line[start : start + 1])):
                start += 1
            label = label or (number if n == displays[-1] else "")
            yield from displayed(line[n].text, label, line[n].place or place)
        yield from _prose(line[start:], place)
    elif number or (maths and is_alone):
        is_led = maths and "=" not in _words(line[: maths[0]])
        first = displays[0] if displays and not is_alone else maths[0] if is_led else 0
        yield from _prose(line[:first], place)
        problems = [p.text or PICTURE for p in line[first:] if p.kind in ("unreadable", "picture")]
        for problem in problems:
            yield Passage("", True, number, place=place, problem=problem)
        if not problems:
            yield from displayed(_latex(line[first:]), number, place)
    else:
        yield from _prose(line, place)


def _without_number(line: list[Piece]) -> tuple[list[Piece], str]:
    """The line without the number at either end, if that numbers an equation."""
    while len(line) > 1 and line[-1].kind == "text" and not line[-1].text.strip():
        line = line[:-1]
    if len(line) > 1 and (number := _label(line[:1])) and not _words(line[1:]).strip(_FILLER):
        return line[1:], number
    *rest, last = line
    if last.kind == "inline" and _maths(rest) and (number := _label([last])):
        return rest, number
    tail = last.text.rstrip(_FILLER)
    label = re.compile(rf"(?:{_BRACKETED}|(?<=\t)({NUMBER}))\Z").search(
        tail, max(len(tail) - 30, 0)
    )
    if last.kind != "text" or not label:
        return line, ""
    before = tail[: label.start()]
    rest.append(last._replace(text=before.rstrip(_FILLER)))
    is_apart = before.endswith(("  ", "..", "\u2026", ".. ")) or "\t" in before[-4:]
    wordiness = len(re.findall(r"[^\W\d_]{4,}", _words(rest)))
    if _maths(rest):
        # Close behind a formula in a sentence, it may be a citation.
        is_stated = wordiness <= 1 and tail.endswith(")") and "=" in _maths(rest)[-1].text
        is_alone = not _words(rest).strip(_FILLER)
        is_numbered = is_apart or is_alone or (is_stated and not rest[-1].text)
    else:  # an equation typed as ordinary text
        is_numbered = is_apart and "=" in _words(rest) and wordiness <= 3
    return (rest, label[1] or label[2] or label[3]) if is_numbered else (line, "")


def _latex(line: list[Piece]) -> str:
    """A line as one equation, with whatever is typed between its parts."""
    if len(maths := _maths(line)) == 1 and not _words(line).strip(_FILLER):
        return maths[0].text
    latex = ""
    for kind, text, _ in line:
        if kind in _MATH:
            text = without_wrapping(text)
            is_another = re.search(_RELATION, latex) and re.match(rf"[^-+=].*(?:{_RELATION})", text)
            latex += rf" \quad {text}" if is_another else f" {text}"
        else:
            text = printed.finished(printed.words(text) if maths else printed.signs(text))
            latex += {"sub": f"_{{{text}}}", "sup": f"^{{{text}}}"}.get(kind, f" {text}")
    return latex


def _prose(line: list[Piece], place: str) -> Iterator[Passage]:
    """Prose with its formulas between dollars, and then those that cannot be read."""
    parts = [""]  # text and formulas in turn
    for kind, text, _ in line:
        if kind in ("sub", "sup"):
            _add_script(parts, kind, text)
        elif kind in ("inline", "display"):
            parts += [without_wrapping(text), ""]
        else:
            parts[-1] += {"text": text, "unreadable": "[equation]"}.get(kind, "")
    parts = [f"${p}$" if n % 2 else p.replace("$", " dollar ") for n, p in enumerate(parts)]
    text = " ".join("".join(parts).replace("$$", " ").split())
    if text.strip(_FILLER):
        yield Passage(text, place=place)
    for piece in line:
        if piece.kind == "unreadable":
            yield Passage("", True, place=place, problem=piece.text)


def _add_script(parts: list[str], kind: str, text: str) -> None:
    """Make a formula of a script and its base, unless it is a citation or the end of "2nd"."""
    script = ("_" if kind == "sub" else "^") + f"{{{printed.finished(printed.signs(text))}}}"
    space = " " if text[-1:].isspace() else ""
    base = re.search(_BASE, parts[-1][-80:])
    if not parts[-1] and len(parts) > 1:
        parts[-2:] = parts[-2] + script, space
    elif re.fullmatch("st|nd|rd|th|er|re|[eè]me", text.strip()) and kind == "sup":
        parts[-1] += text
    elif not base or (kind == "sup" and re.fullmatch(_CITED, base[0])):
        parts[-1] += f"[{text.strip()}]{space}"
    else:
        parts[-1] = parts[-1].removesuffix(base[0])
        parts += [printed.finished(printed.signs(base[0])) + script, space]
