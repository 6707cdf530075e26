"""Markdown, or plain text, with LaTeX in it."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.trimmings import NUMBER
from solarcap_num.manuscripts.counters import Counters
from solarcap_num.manuscripts.definitions import DEFINING
from solarcap_num.manuscripts.displays import (
    DISPLAYS,
    PICTURE,
    ROW_END,
    UNCLOSED,
    equations_in,
    typed_number,
)
from solarcap_num.manuscripts.groups import END, LONGEST, Arguments, parted
from solarcap_num.manuscripts.macros import Expander
from solarcap_num.manuscripts.manuscript import Manuscript, Passage
from solarcap_num.manuscripts.packages import plain_latex
from solarcap_num.manuscripts.prose import with_references
from solarcap_num.manuscripts.tokens import Expansion
from solarcap_num.manuscripts.unmarked import SENTENCE, is_formula, is_money, with_continuations

_LEFT_OUT = re.compile(
    r"(?ms)\A---\n(?=\w+:).*?\n(?:---|\.\.\.)$"
    r"|^[ \t>]*(?P<fence>`{3,}|~{3,})[ {.]*(?P<language>\w*)[^\n`]*\n"
    r"(?P<code>.*?)(?:^[ \t>]*(?P=fence)|\Z)"
    r"|<!--(?!\s*formula).*?(?:-->|\Z)|<(?P<tag>pre|script|style)\b.*?(?:</(?P=tag)>|\Z)"
    r"|(?<!\$)`[^`\n$]*\$[^`\n]*`(?!\$)"
)
_REFERENCES = re.compile(
    r"(?im)^[#*_ \t]*(?:[\dIVX]+\.?\s+)?(?:r[eé]f[eé]rences?(?: bibliographiques| cited)?"
    r"|bibliograph(?:y|ie)|works cited|literature cited)[*_: \t]*$"
)
_AFTER_REFERENCES = re.compile(r"(?im)^#+ |^[*_ ]*(?:appendi|annexe|supplementary)")
_OPENER = re.compile(
    r"\\(?:begin|end)\{subequations\}|"
    rf"\\\\|\\\$|\$\$|\\\[|\\begin\{{({DISPLAYS})\}}|(?<!\$)\$(?!\$)[^$\n]+\$(?=\$[^$\s])\$[^$\n]+\$"
)
_NUMBER_AFTER = re.compile(
    rf"(?:[ \t.,;]|&nbsp;|&emsp;)*(?:(?P<below>\n\s*)?[*_]*"
    rf"\\?\((?:[EÉeé]q\.? ?)?(?P<number>{NUMBER})\\?\)[*_]*[.,;]?"
    r"(?(below)(?=[ \t]*(?:\n|\Z)))|\{#(?P<label>eq[^\s}]*)[^}\n]*\})"
)
_INLINE = re.compile(
    r"\\\$|\$[`$](?P<ticked>[^`$]+)[`$]\$|"
    r"\\\((?P<round>(?:(?!\\\().){1,2000}?)\\\)|\$(?P<plain>(?:\\.|[^$\\])+)\$|\$"
)
_IMAGE = r"!\[[^\]\n]{0,500}\]\([^)\n]*\)(?:\{[^}\n]*\})?|<img\b[^>\n]*>"
_ITEM = r"(?:[-*+•]\s+|[-•](?=[^\W\d]{2})|\d{1,2}[.)]\s+)"


def read_markdown(text: str, name: str) -> Manuscript:
    """The passages of a file's `text`."""
    stated_title = re.match(r"(?s)---\n(?:[^\n]+\n)*?title: *([^\n]+)", text)
    text = _without_references(_LEFT_OUT.sub(_left_out, text))
    text = re.sub(r"(?m)^(?: {0,3}> ?)+(?![=>])", "", text)
    page = _Page(text, name)
    passages = list(page.passages())
    passages = [replace(p, text=_with_numbers(p.text, page.counters.labels)) for p in passages]
    headings = [passage.text for passage in passages[:3] if passage.is_heading]
    first = [p.text for p in passages[:1] if not p.is_equation and len(p.text) < 250]
    title = stated_title[1].strip("\"' ") if stated_title else [*headings, *first, ""][0]
    return Manuscript(name, title, tuple(passages))


def _with_numbers(text: str, labels: dict[str, str]) -> str:
    text = re.sub(r"\[?@(eq[-:][\w:-]*\w)\]?", r"\\eqref{\1}", text)  # as Pandoc and Quarto refer
    return with_references(re.sub(r"\$(\\(?:eq)?ref\{[^{}]*\})\$", r"\1", text), labels)


def _has_number(row: str) -> bool:
    return r"\tag" in row or bool(typed_number(row)[1])


def _left_out(match: re.Match[str]) -> str:
    """Blank lines in place of code and comments, so that each line keeps its number."""
    if match["language"] == "math":
        return "$$\n" + match["code"].replace("$$", "") + "$$"
    return "\n" * match[0].count("\n")


def _without_references(text: str) -> str:
    for heading in reversed(list(_REFERENCES.finditer(text))):
        after = _AFTER_REFERENCES.search(text, heading.end())
        listed = text[heading.start() : after.start() if after else len(text)]
        if not re.search(
            r"\$\$|\\begin\{|=.*\(\d+\)\s*\n", listed
        ):  # else it was a list of contents
            text = (
                text[: heading.start()]
                + "\n" * listed.count("\n")
                + text[heading.start() + len(listed) :]
            )
    return text


class _Page:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name, self.counters = text, name, Counters()
        self.expander = Expander()
        self._counted = (0, 1)  # an offset, and its line

    def _place(self, offset: int) -> str:
        known, line = self._counted
        line += self.text.count("\n", known, offset) - self.text.count("\n", offset, known)
        self._counted = (offset, line)
        return f"{self.name}, line {line}"

    def passages(self) -> Iterator[Passage]:
        done = position = 0
        while opener := _OPENER.search(self.text, position):
            position = opener.end()
            if "subequations" in opener[0]:
                yield from self._prose(done, opener.start())
                if "begin" in opener[0]:
                    self.counters.begin_subequations()
                else:
                    self.counters.end_subequations()
                done = position
            if opener[0] not in ("$$", r"\[") and not opener[1]:
                continue
            closer = {"$$": "$$", r"\[": r"\]"}.get(opener[0], rf"\end{{{opener[1]}}}")
            end = self.text.find(closer, position, position + LONGEST)
            body = self.text[position : max(end, position)]
            if opener[0] == r"\[" and not re.search(
                r"[=<>≈^]|\\[a-zA-Z]",
                body or self.text[position : position + 2000].partition("\n")[0],
            ):
                continue  # Markdown writes the citation [4] so
            if opener[0] == "$$" and end >= 0 and self._is_in_a_sentence(opener.start(), end + 2):
                position = end + 2
                continue
            yield from self._prose(done, opener.start())
            if end < 0 or self._runs_on(opener[0], body, end):
                source = (
                    opener[0]
                    + self.text[position : position + 2000]
                    .partition("\n\n")[0]
                    .partition(opener[0])[0]
                )
                position = opener.start() + len(source)
                if source.strip("$ \n"):
                    yield Passage(
                        "", True, "", source.strip(), self._place(opener.start()), UNCLOSED
                    )
            else:
                after = _NUMBER_AFTER.match(self.text, end + len(closer))
                yield from self._display(body, position, opener[1] or "", after)
                position = after.end() if after else end + len(closer)
            done = position
        yield from self._prose(done, len(self.text))

    def _is_in_a_sentence(self, start: int, end: int) -> bool:
        """Some publishers put $$ around inline formulas too."""
        formula = self.text[start:end]
        if len(formula) > 60 or re.search(r"\n|\\tag|\\q?quad|\\eqno", formula):
            return False
        is_led = bool(re.search(r"[^\W\d][ (]+\Z", self.text[max(start - 5, 0) : start]))
        goes_on = bool(re.match(r"[ ,)]+[^\W\d]", self.text[end : end + 5]))
        return (is_led and goes_on) or ("=" not in formula and (is_led or goes_on))

    def _runs_on(self, opener: str, body: str, end: int) -> bool:
        """Whether the sign that seems to close a display belongs to a later one."""
        if opener != "$$":
            return bool(re.search(rf"(?<!\\){re.escape(opener)}", body))
        opens_a_line = re.search(r"\n[ \t]*\Z", body) and re.match(
            r"\$\$[^$\n]*=[^$\n]*\$\$", self.text[end : end + 2000]
        )
        later = re.sub(r"\\(?:\w*text\w*|mbox)\s*\{[^{}]*\}", "", body.strip().partition("\n")[2])
        return bool(opens_a_line or ("\n\n" in body and SENTENCE.search(later)))

    def _expanded(self, latex: str, start: int) -> Expansion:
        """A formula with its macros written out. Here a % after a number is per cent."""
        try:
            return self.expander.expand(self.name, re.sub(r"(?<=\d)( ?)%", r"\1\\%", latex))
        except InputError as error:
            raise InputError(f"{self._place(start)}: {str(error).partition(': ')[2]}") from None

    def _display(
        self, body: str, start: int, environment: str, after: re.Match[str] | None
    ) -> Iterator[Passage]:
        expansion = self._expanded(body, start)
        latex, offset = expansion.text, 0
        inner = re.fullmatch(
            rf"(?s)\s*\\begin\{{({DISPLAYS}|aligned|gathered)\}}(.*)\\end\{{\1\}}\s*", latex
        )
        if inner and not inner[1].endswith("ed"):
            latex, offset, environment = inner[2], inner.start(2), inner[1]
        elif inner and sum(map(_has_number, parted(inner[2], ROW_END))) > 1:
            latex, offset, environment = inner[2], inner.start(2), "align*"
        number, label = (after["number"], after["label"]) if after else (None, None)
        is_typed = bool(number) or any(typed_number(row)[1] for row in parted(latex, ROW_END))
        if label:
            latex, environment = rf"{latex}\label{{{label}}}", environment or "equation"
        rows = equations_in(latex, environment, self.counters, counts=not is_typed)
        if rows and number and not rows[-1].number:
            rows[-1].number = number
        if rows and is_typed:  # any environment after it counts on from here
            self.counters.obey("setcounter", Arguments(f"{{equation}}{{{rows[-1].number}}}"))
        for row in rows:
            source = expansion.source(offset + row.start, offset + row.end)
            place = self._place(start + max(body.find(source), 0))
            if row.is_prose:
                yield Passage(self._tidied(row.text, start), place=place)
            else:
                yield Passage(row.text, True, row.number, source, place, row.problem)

    def _prose(self, start: int, end: int) -> Iterator[Passage]:
        lines: list[str] = []
        first = start
        for line in [*with_continuations(self.text[start:end].split("\n")), ""]:
            bare = line.strip()
            if re.match(rf"\\(?:{DEFINING}){END}", bare):
                bare = self._expanded(bare, start).text.strip()
            equation = self._bare_equation(bare, start)
            is_rule = re.fullmatch(r"[-=_*|:+ ]{3,}", bare)
            stands_alone = bare.startswith(("#", "|"))
            if lines and (not bare or equation or is_rule or stands_alone or re.match(_ITEM, bare)):
                is_heading = len(lines) == 1 and bool(re.fullmatch("=+|-+", bare))
                yield from self._paragraph(" ".join(lines), first, is_heading)
                lines = []
            if equation:
                yield equation
            elif stands_alone and not is_rule:
                yield from self._paragraph(bare, start, bare.startswith("#"))
            elif bare and not is_rule:
                first = first if lines else start
                lines.append(bare)
            start += len(line) + 1

    def _paragraph(self, text: str, start: int, is_heading: bool) -> Iterator[Passage]:
        is_heading = is_heading or bool(
            re.fullmatch(r"\d\.(?:\d\.?)* +[A-ZÉ][^.:,;=$]{3,70}", text)
        )
        text = self._tidied(re.sub(r"^#+\s*|\s#+$|^[-*+•]\s+|^[-•](?=[^\W\d]{2})", "", text), start)
        if text.startswith("|"):
            text = text.strip("| ")
        if re.search(r"\w", text):
            yield Passage(text, place=self._place(start), is_heading=is_heading)

    def _bare_equation(self, line: str, start: int) -> Passage | None:
        """The equation that a line is, though nothing marks it as displayed."""
        if not line or len(line) > 2000:
            return None
        numbered = re.search(rf"(?<=[\s.$])\\?\((?!0)({NUMBER})\\?\)[.,;]?$", line)
        text, number = (line[: numbered.start()], numbered[1]) if numbered else (line, "")
        equation = Passage("", True, number, line, self._place(start))
        is_named = re.search(
            r"(?i)(?<![a-z])(?:[eé]qn?s?|[eé]quation|formul[ae]|math|latex)(?![a-z])", line
        )
        is_picture = re.fullmatch(rf"(?:{_IMAGE})[\s.,]*", text) and (
            number or (is_named and not re.search("(?i)fig", line))
        )
        if is_picture or re.match(r"<!--\s*formula", line):
            return replace(equation, problem=PICTURE)
        if number and (inline := re.fullmatch(r"\$([^$]+)\$[\s.,]*", text)):
            text = inline[1]
        elif not is_formula(text, bool(number)):
            return None
        elif number and re.search(r"[-+*/^=]\s*\Z", text):
            text, number = line, ""
        latex = self._expanded(_scripts(text), start).text
        if (
            "&" in latex
            and (sides := re.fullmatch(r"(?s)([^&\n]*=) *\n(.*\\\\.*)", latex))
            and r"\begin" not in latex
        ):
            latex = rf"{sides[1]} \begin{{cases}} {sides[2]} \end{{cases}}"
        rows = equations_in(latex, "", self.counters, counts=False)
        if not rows:
            return None
        return replace(equation, text=rows[0].text, number=number or rows[0].number)

    def _tidied(self, text: str, start: int) -> str:
        """Prose with no marks of Markdown, and with $ only around formulas."""
        formulas: list[str] = []
        plain, position = "", 0
        while match := _INLINE.search(text, position):
            plain += text[position : match.start()]
            latex = match["ticked"] or match["round"] or match["plain"]
            if latex and not (match["plain"] and is_money(match)):
                plain, position = plain + f"\0{len(formulas)}\0", match.end()
                latex = plain_latex(self._expanded(latex, start).text)
                formulas.append(latex.strip().replace(r"\$", "").replace("$", ""))
            else:
                plain += " dollar "
                position = match.end() if match[0] == r"\$" else match.start() + 1
        plain = re.sub(rf"{_IMAGE}|\[\^\w+\]:?|\{{#[^{{}}]*\}}", "", plain + text[position:])
        plain = re.sub(r"(?<!\\)\[([^][]*)\]\((?:https?:|#|mailto:)[^)]*\)", r"\1", plain)
        plain = re.sub(r"(?<=[^\s~])~([\w+-]{1,8})~", r"<sub>\1</sub>", plain)
        plain = re.sub(r"(?<=[^\s^])\^([+−-]?\w{1,3})\^", r"<sup>\1</sup>", plain)
        for _ in range(2):
            plain = re.sub(
                r"(?<![\w\\*)])(\*{1,3}|_{1,3})(?=[^\s*_{])(.{1,500}?)(?<=[^\s\\])\1(?![^\W_]|\*)",
                r"\2",
                plain,
            )
        plain = re.sub(
            r"(?i)</?(?:[biup]|em|strong|span|div|br|a|center|font|t[rdh]|table)(?:\s+\w+=[^<>]*)?\s*/?>",
            " ",
            _scripts(plain),
        )
        plain = html.unescape(re.sub(r"\\([][*_#()<>|.~-])|`", r"\1", plain)).replace(
            "$", " dollar "
        )
        plain = re.sub(
            r"\0(\d+)\0",
            lambda m: f"${formulas[int(m[1])]}$" if formulas[int(m[1])] else "",
            plain.replace("\0\0", "\0 \0"),
        )
        return " ".join(plain.split())


def _scripts(text: str) -> str:
    marks = {"sub": "_", "sup": "^"}
    return re.sub(
        r"(?i)<(su[bp])>([^<>]*)</\1>", lambda m: f"{marks[m[1].lower()]}{{{m[2]}}}", text
    )
