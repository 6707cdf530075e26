"""Displayed LaTeX cut into its equations, each with its number."""

import re
from dataclasses import dataclass, field

from solarcap_num.formulas.trimmings import NUMBER
from solarcap_num.manuscripts.counters import COUNTING, Counters
from solarcap_num.manuscripts.groups import END, Arguments, is_balanced, outermost, parted, rewrite
from solarcap_num.manuscripts.packages import plain_latex

_STACKED = "align|flalign|x{0,2}alignat|gather|eqnarray|IEEEeqnarray|(?:sub)?numcases"
#: The environments that display equations
DISPLAYS = rf"(?:{_STACKED}|equation|multline|displaymath|dmath|empheq)\*?"
ROW_END = rf"\\\\\*?(?:\s*\[\s*-?[\d.]*\s*\\?[a-z]{{2,}}\s*\])?|\\(?:cr|tabularnewline){END}"
PICTURE = "This equation is a picture, which cannot be read. Type it in LaTeX in its place."
UNCLOSED = "This equation is opened and never closed. Add the sign or the \\end that closes it."
_UNBALANCED = "The braces { and } of this equation do not pair up. Add the one that is missing."
_RELATION = (
    r"[=≈≃≡<>≤≥→∝]|:=|\\(?:approx|simeq|sim|cong|equiv|to|(?:long|x)?rightarrow|propto|[lg]eq?"
    rf"|[lg]eqslant|ll|gg|neq?|coloneqq|triangleq|doteq){END}"
)
_SPACE = r"\s|~|\\[,;:! ]|\\q?quad|\\hfill|\\[hm]space\*?\{[^{}]*\}"
_BLANK = rf"(?:{_SPACE}|&|\{{\s*\}}|\\displaystyle|\\(?:left|right)\s*\.)*+"
_OPERATOR = rf"[-+−×*/]|\\(?:times|cdot|pm|mp|div){END}"
_TYPED_NUMBER = re.compile(
    rf"(?P<gap>(?:{_SPACE}|[&.,;…]|\\[lc]?dots|--+|__+){{0,200}}+)(?P<font>\\(?:text\w*|mbox|mathrm)\s*\{{\s*)?"
    rf"(?:\\left)?\(\s*(?:[EÉeé]q\.?\s*)?(?P<number>{NUMBER})\s*(?:\\right)?\)(?(font)\s*\}})[\s.,;]*\Z"
)
_MARKS = f"label|tag|l?eqno|nonumber|notag|IEEEnonumber|IEEEyesnumber|{COUNTING}"
_LAYOUT = "[hv]?phantom|displaybreak|allowdisplaybreaks|qedhere|MoveEqLeft|vspace|noalign"


@dataclass
class DisplayRow:
    """One equation, or the prose between two. `start` and `end` are its place in the display."""

    text: str
    start: int
    end: int
    number: str = ""
    problem: str = ""
    is_prose: bool = False
    is_indented: bool = False  # nothing stands left of its first &
    labels: list[str] = field(default_factory=list)


def equations_in(body: str, environment: str, counters: Counters, counts: bool) -> list[DisplayRow]:
    """The equations of a display. Unless it `counts`, only a number that is written out is given."""
    arguments = Arguments(body)
    if environment == "empheq":
        arguments.optional()
        environment = arguments.required().split("=")[0]
    elif re.match(r"x*alignat|IEEEeqnarray|dmath", environment):
        arguments.optional()
        arguments.optional("{")
    left_side = arguments.required() if environment.endswith("numcases") else ""
    counts = counts and environment not in ("", "displaymath") and not environment.endswith("*")
    is_stacked = bool(re.match(_STACKED, environment)) or (
        not counts and environment != "multline*" and _has_numbered_rows(body)
    )
    if environment == "subnumcases":
        counters.begin_subequations()
    rows: list[DisplayRow] = []
    for row in _rows(body, arguments.position, is_stacked):
        if not row.is_prose:
            _number(row, counters, counts)
            row.is_indented = row.text.lstrip().startswith("&")
            row.text = _tidied(f"{left_side} {row.text}", has_columns=bool(left_side))
        if rows and _continues(rows[-1], row):
            last = rows[-1]
            last.text, last.end = continued(last.text, row.text), row.end
            last.number = last.number or row.number
            if row.number in ("", last.number):
                last.labels += row.labels
            else:
                counters.labels.update(dict.fromkeys(row.labels, row.number))
        elif (
            rows and not row.text and row.labels and not rows[-1].number
        ):  # its number stands on a row of its own
            rows[-1].number = row.number
            rows[-1].labels += row.labels
        elif row.text or row.labels:
            rows.append(row)
    if environment == "subnumcases":
        counters.end_subequations()
    for row in rows:
        counters.labels.update(dict.fromkeys(row.labels, row.number or counters.current))
        if re.search(r"\\(?:includegraphics|epsfig|epsfbox)", row.text):
            row.text, row.problem = "", PICTURE
        elif not is_balanced(row.text):
            row.problem = _UNBALANCED
    return [row for row in rows if row.text or row.problem]


def typed_number(latex: str) -> tuple[str, str]:
    """An equation without the number that is typed at its end, and that number."""
    tail = max(len(latex) - 300, 0)
    if not (match := _TYPED_NUMBER.search(latex, tail)):
        return latex, ""
    before, gap, number = latex[: match.start()], match["gap"], match["number"]
    is_wide = match["font"] or re.search(
        r"quad|hfill|space|dots|  |[\t&…]|\.\.|--|__|[.,;]\s|\\ \\ |~~", gap
    )
    wants_operand = re.search(
        rf"(?:{_OPERATOR}|{_RELATION}|[_^]|\\(?:exp|ln|log|sqrt))\s*\Z", before[-20:]
    )
    if not is_wide or wants_operand or not before.strip() or re.match(r"0(?!\d)", number):
        return latex, ""
    return before, number


def _has_numbered_rows(body: str) -> bool:
    """Whether a display that should hold one row holds several, as Markdown allows."""
    return sum(bool(re.search(_RELATION, row)) for row in parted(body, ROW_END)) > 1


def _rows(body: str, start: int, is_stacked: bool) -> list[DisplayRow]:
    if not is_stacked:
        return [DisplayRow(body[start:], start, len(body))]
    rows = []
    pattern = rf"{ROW_END}|\\(?:short)?intertext{END}"
    # A stray brace must not hide the rows after it, which would shift every later number.
    for cut in outermost(body, pattern) if is_balanced(body) else re.finditer(pattern, body):
        if cut.start() < start:
            continue
        if "intertext" not in cut[0] or body[start : cut.start()].strip():
            rows.append(DisplayRow(body[start : cut.start()], start, cut.start()))
        start = cut.end()
        if "intertext" in cut[0]:
            arguments = Arguments(body, start)
            rows.append(DisplayRow(arguments.required(), start, arguments.position, is_prose=True))
            start = arguments.position
    # LaTeX numbers even the empty row after a last \\.
    return [*rows, DisplayRow(body[start:], start, len(body))]


def _number(row: DisplayRow, counters: Counters, counts: bool) -> None:
    """Take the labels and tags out of a row, and give it its number."""
    tag: str | None = None
    text, position = "", 0
    for mark in re.finditer(rf"\\({_MARKS}){END}", row.text):
        if mark.start() < position:
            continue
        arguments = Arguments(row.text, mark.end())
        if mark[1] == "label":
            row.labels.append(arguments.required().strip())
        elif mark[1] == "tag":
            arguments.has("*")
            tag = arguments.required()
        elif mark[1].endswith("eqno"):
            tag, arguments.position = row.text[mark.end() :], len(row.text)
        elif re.fullmatch(COUNTING, mark[1]):
            counters.obey(mark[1], arguments)
        else:
            counts = mark[1] == "IEEEyesnumber"
        text, position = f"{text}{row.text[position : mark.start()]} ", arguments.position
    row.text = text + row.text[position:]
    if tag is not None:
        row.number = re.sub(r"^[(\[]\s*(.*?)\s*[)\]][.,]?$", r"\1", counters.written(tag))
    elif counts and (counters.referred is None or counters.referred & set(row.labels)):
        row.number = counters.step("equation")
    else:
        row.text, row.number = typed_number(row.text)


def _tidied(latex: str, has_columns: bool) -> str:
    """One line, with no marks of alignment. A & that parts two equations becomes a wide space."""

    def dropped(command: str, arguments: Arguments) -> str:
        arguments.has("*")
        arguments.optional()
        if command.endswith(("phantom", "vspace", "noalign")):
            arguments.required()
        return " "

    latex = rewrite(plain_latex(latex), _LAYOUT, dropped)
    latex = (
        rewrite(latex, "text(?:rm|it|normal)?|mbox", _without_dollars) if "$" in latex else latex
    )
    latex = rewrite(latex, "lefteqn|shoveleft|shoveright", lambda _, inside: inside.required())
    line, *rest = (_without_columns(row, has_columns) for row in parted(latex, ROW_END))
    for row in rest:
        line = continued(line, row)
    line = re.sub(r"\\\n", r"\\ ", line)
    line = re.sub(rf"\A(?:{_SPACE}|\{{\}}(?![_^]))+", "", " ".join(line.split()) + " ")
    return re.sub(rf"(?:(?<!\\)(?:{_SPACE})|(?<!right)(?<!right )(?<!\\)[.,;]){{1,40}}\Z", "", line)


def _without_dollars(command: str, arguments: Arguments) -> str:
    parts = enumerate(arguments.required().split("$"))
    return " ".join(part if n % 2 else rf"\{command}{{{part}}}" for n, part in parts if part)


def _without_columns(row: str, has_columns: bool) -> str:
    line, *cells = parted(row, "&+")
    for cell in cells:
        is_open = re.search(rf"(?:{_RELATION}|{_OPERATOR}){_BLANK}\Z", line[-40:])
        goes_on = re.match(rf"{_BLANK}(?:{_RELATION}|{_OPERATOR}|\Z)", cell)
        is_apart = has_columns or re.search(_RELATION, line)
        line += (r" \qquad " if is_apart and not is_open and not goes_on else " ") + cell
    return line


def _continues(last: DisplayRow, row: DisplayRow) -> bool:
    if last.is_prose or row.is_prose or not row.text:
        return False
    if is_cut(last.text, row.text):  # even with two numbers, since half of it would be judged wrong
        return True
    if last.number and row.number:
        return False
    if re.match(rf"{_BLANK}(?:{_RELATION}|(?![-−])(?:{_OPERATOR}))", row.text):
        return True
    if not _has_relation(row.text):
        return not (
            re.match(r"\\begin\{(?:split|aligned|d?cases)|\\left\\\{", row.text) and "=" in row.text
        )
    # A row such as -D n'(H) = S n(H) is an equation of its own, unless it is set in further.
    is_set_in = row.is_indented and not last.is_indented
    return row.text.startswith(("-", "−")) and (is_set_in or not _has_relation(last.text))


def is_cut(first: str, second: str) -> bool:
    """Whether two lines can only be the halves of one equation."""
    is_open = re.search(rf"(?<![_^])(?:=|{_OPERATOR}){_BLANK}\Z", first[-40:])
    goes_on = re.match(rf"{_BLANK}(?:{_OPERATOR})", second) and not _has_relation(second)
    return bool(is_open or goes_on)


def _has_relation(latex: str) -> bool:
    return any(outermost(re.sub(r"\([^()]*\)", "", latex), _RELATION))


def continued(first: str, second: str) -> str:
    """Two lines as one. A sign that is printed on both sides of the break counts once."""
    second = re.sub(rf"\A(?:{_SPACE}|\{{\}}(?![_^]))+", "", second)
    closing, opening = re.search(r"\\right\s*\.\s*\Z", first), re.match(r"\\left\s*\.", second)
    if closing and opening:  # they only carry a bracket over the break
        first, second = first[: closing.start()], second[opening.end() :].lstrip()
    sign = re.search(rf"({_RELATION}|{_OPERATOR})(?:{_SPACE}|\{{\}})*\Z", first[-40:])
    if sign and (again := re.match(rf"{_RELATION}|{_OPERATOR}", second)) and again[0] == sign[1]:
        second = second[again.end() :]
    return f"{first.rstrip()} {second.lstrip()}".strip()
