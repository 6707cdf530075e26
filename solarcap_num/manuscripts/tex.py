"""A LaTeX document as its equations, numbered as LaTeX numbers them, and its prose."""

import re
from dataclasses import replace
from pathlib import Path

from solarcap_num.manuscripts.counters import COUNTING, SECTIONS, Counters
from solarcap_num.manuscripts.displays import DISPLAYS, PICTURE, ROW_END, UNCLOSED, equations_in
from solarcap_num.manuscripts.groups import END, LONGEST, Arguments, parted, rewrite
from solarcap_num.manuscripts.macros import Expander
from solarcap_num.manuscripts.manuscript import Manuscript, Passage
from solarcap_num.manuscripts.prose import INLINE, plain_prose, with_references
from solarcap_num.manuscripts.tokens import Expansion

_HEADINGS = (*SECTIONS, "part", "paragraph", "subparagraph")
_TABLES = r"tabular[x*y]?|longtable|tblr|supertabular"
_UNREAD = r"thebibliography|references|tikzpicture|circuitikz|picture|pspicture"
_EVENT = re.compile(
    rf"(?s)(?P<display>\$\$|\\\[|\\begin\{{(?P<displayed>{DISPLAYS})\}})|{INLINE}"
    r"|\\(?P<edge>begin|end)\{(?P<environment>[^{}]*)\}|(?P<blank>\n\s*\n)"
    rf"|\\(?P<command>{'|'.join(_HEADINGS)}|{COUNTING}|par|item|caption|footnote|label|title|includegraphics){END}|\\."
)
_NEXT_DISPLAY = re.compile(rf"\\begin\{{(?!empheq){DISPLAYS}\}}|(?<!\\)\\\[|\\(?:sub)*section{END}")


def read_tex(text: str, file: Path, name: str) -> Manuscript:
    """The passages of `text`, which `file` holds, and of the files that it includes."""
    expander = Expander(file)
    document = _TexDocument(expander.expand(name, text))
    document.read()
    labels, passages = document.counters.labels, []
    for passage in document.passages:
        if passage.is_equation:
            passages.append(replace(passage, text=with_references(passage.text, labels)))
        elif re.search(r"\w", prose := plain_prose(passage.text, labels)):
            passages.append(replace(passage, text=prose))
    notes = dict.fromkeys(expander.notes)
    return Manuscript(name, plain_prose(document.title, labels), tuple(passages), tuple(notes))


class _TexDocument:
    """Goes through the text once. Its prose stays LaTeX until every label is known."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion, self._text = expansion, expansion.text
        stated = re.search(r"\\documentclass\s*(?:\[[^]]*\])?\s*\{([^{}]*)\}", self._text)
        has_chapters = bool(re.search(rf"\\chapter{END}\s*[{{[]", self._text))
        self.counters = Counters(stated[1].strip() if stated else "", has_chapters)
        self.passages: list[Passage] = []
        self.title, self._float = "", ""
        self._prose, self._prose_start = "", 0
        self._footnotes: list[Passage] = []
        if "showonlyrefs" in self._text and not re.search(r"showonlyrefs\s*=\s*false", self._text):
            self.counters.referred = set(
                re.findall(r"\\(?:eqref|refeq|noeqref)\{([^{}]*)\}", self._text)
            )

    def read(self) -> None:
        position = max(self._text.find(r"\begin{document}"), 0)
        for call in re.finditer(rf"\\({COUNTING}|title){END}", self._text[:position]):
            self._command(call[1], Arguments(self._text, call.end()))
        while event := _EVENT.search(self._text, position):
            self._add(position, event.start())
            arguments = Arguments(self._text, event.end())
            if event["display"]:
                self._display(event, arguments)
            elif event["edge"]:
                self._environment(event, arguments)
            elif event["command"]:
                self._command(event["command"], arguments)
            elif event["blank"]:
                self._end_paragraph()
            else:
                self._add(*event.span())
            position = arguments.position
        self._add(position, len(self._text))
        self._end_paragraph()

    def _add(self, start: int, end: int) -> None:
        if not self._prose:
            self._prose_start = start = end - len(self._text[start:end].lstrip())
        self._prose += self._text[start:end]

    def _place(self, offset: int) -> str:
        return self._expansion.place(offset, offset + 40)

    def _end_paragraph(self) -> None:
        if self._prose:
            self.passages.append(Passage(self._prose, place=self._place(self._prose_start)))
        self.passages += self._footnotes
        self._prose, self._footnotes = "", []

    def _command(self, command: str, arguments: Arguments) -> None:
        place = self._place(arguments.position - 1)
        if re.fullmatch(COUNTING, command):
            self.counters.obey(command, arguments)
            return
        if command in ("par", "item"):
            self._end_paragraph()
            if command == "item" and (term := arguments.optional()):
                self._prose, self._prose_start = f"{term} ", arguments.position - 1
            return
        is_starred = arguments.has("*")
        arguments.optional()
        inside = arguments.required()
        if command == "label":
            self.counters.labels[inside.strip()] = self.counters.current
        elif command == "title":
            self.title = inside
        elif command == "footnote":
            self._footnotes.append(Passage(inside, place=place))
        elif command == "includegraphics":
            if not self._float and re.search(
                r"(?i)(?<![a-z])(?:eqn?|equation|formul[ae])(?![a-z])", inside
            ):
                self._end_paragraph()
                self.passages.append(Passage("", True, "", inside, place, PICTURE))
        else:
            self._end_paragraph()
            counter = self._float if command == "caption" else command
            if not is_starred and counter in (*SECTIONS, "figure", "table"):
                self.counters.step(counter)
            for label in re.findall(r"\\label\{([^{}]*)\}", inside):
                self.counters.labels[label] = self.counters.current
            self.passages.append(Passage(inside, place=place, is_heading=command != "caption"))

    def _environment(self, event: re.Match[str], arguments: Arguments) -> None:
        name, begins = event["environment"], event["edge"] == "begin"
        end = (
            self._text.find(rf"\end{{{name}}}", event.end())
            if begins and re.fullmatch(f"{_UNREAD}|{_TABLES}", name)
            else -1
        )
        self._end_paragraph()
        if name == "subequations":
            (self.counters.begin_subequations if begins else self.counters.end_subequations)()
        elif name in ("appendix", "appendices") and begins:
            self.counters.obey("appendix", Arguments(""))
        elif floated := re.fullmatch(r"(?:wrap|sideways)?(figure|table)\*?", name):
            self._float = floated[1] if begins else ""
            arguments.optional()
        elif end >= 0 and re.fullmatch(_UNREAD, name):
            arguments.position = end
        elif end >= 0:
            self._table(name, arguments, end)
        elif begins:
            self._add(*event.span())

    def _table(self, name: str, arguments: Arguments, end: int) -> None:
        if name[-1] in "x*y":
            arguments.required()
        arguments.optional()
        arguments.required()
        start = arguments.position
        if _NEXT_DISPLAY.search(self._text, start, end):  # it only lays out equations
            return
        for row in parted(self._text[start:end], ROW_END):
            start = self._text.find(row, start)
            cells = rewrite(" | ".join(parted(row, "&")), "hline", lambda *_: "")
            self.passages.append(
                Passage(cells, place=self._place(start + len(row) - len(row.lstrip())))
            )
            start += len(row)
        arguments.position = end

    def _display(self, event: re.Match[str], arguments: Arguments) -> None:
        footnotes, self._footnotes = (
            self._footnotes,
            [],
        )  # they must not part a sentence from its equation
        self._end_paragraph()
        self._footnotes = footnotes
        environment, start = event["displayed"] or "", event.end()
        closer = {"$$": "$$", r"\[": r"\]"}.get(event[0], rf"\end{{{environment}}}")
        following = _NEXT_DISPLAY.search(self._text, start, start + LONGEST)
        limit = following.start() if following else min(start + LONGEST, len(self._text))
        blank = re.compile(r"\n[ \t]*\n|\\end\{" + DISPLAYS + r"\}").search(
            self._text, start, limit
        )
        stop = blank.start() if blank else limit
        end = self._text.find(closer, start, stop if closer == "$$" else limit)
        is_closed = end >= 0
        end = end if is_closed else stop
        arguments.position = end + len(closer) * is_closed
        for row in equations_in(self._text[start:end], environment, self.counters, counts=True):
            span = (start + row.start, start + row.end)
            place, problem = self._expansion.place(*span), row.problem if is_closed else UNCLOSED
            if row.is_prose:
                self.passages.append(Passage(row.text, place=place))
            else:
                self.passages.append(
                    Passage(
                        row.text, True, row.number, self._expansion.source(*span), place, problem
                    )
                )
