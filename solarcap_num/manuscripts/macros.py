r"""Write out macros, conditions and \input, within limits. Nothing is run."""

import re
from pathlib import Path

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.definitions import DEFINING, NO_VALUE, Macro, definitions
from solarcap_num.manuscripts.inclusion import INPUTS, Inclusion
from solarcap_num.manuscripts.tokens import (
    INERT,
    Expansion,
    TexToken,
    TokenStream,
    TypedFiles,
    text_of,
    tokens_of,
)

_MOST_TOKENS = 500_000  # that macros may write
_DEEPEST = 100
#: Authors redefine these to change how they look, with commands that only TeX can follow.
_KEPT = re.compile(
    r"\\(?:(?:sub)*section|chapter|paragraph|begin|end|label|(?:eq)?ref|cite[pt]?|item|caption|title"
    r"|maketitle|footnote|frac|sqrt|left|right|nonumber|tag|par|input|\[|\]|\\"
    r"|(?:begin|end)\{(?:document|(?:sub)?equations?|eqnarray|align|cases|thebibliography)\})"
)
_DEFINING = re.compile(DEFINING)
_CONDITION = re.compile(
    "if(?:x|num|dim|odd|case|cat|defined|csname|[vhm]mode|pdf|(?:pdf|xe|lua)tex|@.+|CLASS.+)?"
)
_TEST = re.compile("If(?:NoValue|Value|Boolean)(?:TF|T|F)|ifthenelse|ifstrempty|ifblank")
_IDLE = {
    "xspace",
    "protect",
    "relax",
    "expandafter",
    "noexpand",
    "global",
    "long",
    "ignorespaces",
    "unskip",
}


class Expander:
    """The macros of one manuscript. With no `file`, no other file is read."""

    def __init__(self, file: Path | None = None) -> None:
        self.notes: list[str] = []
        self._files, self._stream = TypedFiles(), TokenStream()
        self._macros: dict[str, Macro] = {}
        self._switches = {"iftrue": True, "iffalse": False}
        self._counters = {
            "equation",
            "parentequation",
            "chapter",
            "section",
            "subsection",
            "subsubsection",
            "figure",
            "table",
        }
        self._inclusion = Inclusion(file, self._files, self._stream) if file else None
        self._groups: list[dict[str, Macro | None]] = []  # what to restore as each one ends
        self._branches: list[str] = []  # what to write as each condition ends
        self._output: list[TexToken] = []
        self._written = 0
        self._is_in_document = False

    def expand(self, name: str, latex: str) -> Expansion:
        self._output = []
        self._stream.push(self._files.tokens(name, latex))
        while self._stream.waiting:
            token = self._stream.take()
            if token.text[:1] != "\\":
                self._emit(token)
                continue
            try:
                self._obey(token)
            except EOFError as missing:
                self._note(
                    token,
                    f"what follows {token.text} is never closed. Add the {missing} that is missing.",
                )
                self._emit(token)
                self._written += len(self._stream.waiting) // 4  # each such search reads to the end
                self._write(token, [])
        return Expansion(self._files, self._output)

    def _emit(self, token: TexToken) -> None:
        self._output.append(token)
        if token.text in ("{", r"\begingroup") and self._is_in_document:
            self._groups.append({})
        elif token.text in ("}", r"\endgroup"):
            self._end_group(token)

    def _end_group(self, token: TexToken) -> None:
        for name, macro in (self._groups.pop() if self._groups else {}).items():
            if macro:
                self._macros[name] = macro
            else:
                self._output.append(token._replace(text=rf"\counterformat{{{name[4:]}}}{{}}"))

    def _obey(self, token: TexToken) -> None:
        name, stream = token.text[1:], self._stream
        if token.text in self._macros and token.depth != INERT:
            self._call(token, self._macros[token.text])
        elif name in ("begin", "end") and stream.peek() == "{":
            self._environment(token)
        elif _DEFINING.fullmatch(name):
            self._define(token)
        elif name == "newif":
            self._switches[stream.word()[1:]] = False
        elif (
            switch := re.fullmatch("(.+)(true|false)", name)
        ) and f"if{switch[1]}" in self._switches:
            self._switches[f"if{switch[1]}"] = switch[2] == "true"
        elif self._is_condition(name):
            self._branch(token)
        elif name in ("else", "fi"):
            if self._branches:
                if name == "else":
                    self._skip_branch(stops_at_else=False)
                self._write(token, tokens_of(self._branches.pop()))
        elif _TEST.fullmatch(name):
            self._choose(token)
        elif name == "newcounter":
            self._counters.add(counter := stream.word())
            if outer := stream.optional():
                self._write(token, tokens_of(rf"\@addtoreset{{{counter}}}{{{text_of(outer)}}}"))
        elif name in INPUTS and self._inclusion:
            if note := self._inclusion.obey(token, self._macros):
                self._note(token, note)
        elif name not in _IDLE:
            self._emit(token)

    def _write(self, call: TexToken, tokens: list[TexToken], depth: int | None = None) -> None:
        """Put tokens in place of a command and its arguments."""
        self._written += len(tokens) + 1
        depth = call.depth + 1 if depth is None else depth
        if depth > _DEEPEST or self._written > _MOST_TOKENS:
            fault = "calls itself without end" if depth > _DEEPEST else "swells to too much text"
            raise InputError(
                f"{self._files.place(call.start)}: the macro {call.text} {fault}. "
                "Correct its definition, or write it out."
            )
        end = max(call.end, self._stream.end)
        self._stream.push(
            [
                TexToken(t.text, t.start, t.end, depth)
                if t.end
                else TexToken(t.text, call.start, end, depth)
                for t in tokens
            ]
        )

    def _call(self, token: TexToken, macro: Macro) -> None:
        arguments = {f"#{n}": given for n, given in enumerate(macro.arguments(self._stream), 1)}
        for name, given in arguments.items():
            # Only an argument that may hold whole equations keeps its own place in the file.
            if not any("\n" in part.text or part.text == r"\begin" for part in given):
                arguments[name] = [TexToken(part.text) for part in given]
        tokens: list[TexToken] = []
        for part in macro.body:
            if part.text[:1] == "#" and part.text[1:].isdigit():
                tokens += arguments.get(part.text, [])
            else:
                tokens.append(TexToken(part.text.replace("##", "#")))
            if len(tokens) > _MOST_TOKENS:
                break
        self._write(token, tokens, INERT if macro.is_alias else None)

    def _environment(self, token: TexToken) -> None:
        name = self._stream.word()
        whole = TexToken(f"{token.text}{{{name}}}", token.start, self._stream.end, token.depth)
        if whole.text in self._macros:
            self._call(whole, self._macros[whole.text])
            return
        if token.text == r"\end" and name != "document":
            self._end_group(whole)
        self._output.append(whole)
        if whole.text == r"\begin{document}":
            self._is_in_document = True
        elif whole.text == r"\end{document}":
            self._write(whole, [TexToken(r"\endinput")])
        elif token.text == r"\begin":
            self._groups.append({})

    def _define(self, token: TexToken) -> None:
        is_local = bool(self._groups) and token.text not in (r"\gdef", r"\xdef")
        for name, macro in definitions(token.text[1:], self._stream, self._macros).items():
            if name.startswith(r"\the") and name[4:] in self._counters:
                star = "*" if is_local and name not in self._groups[-1] else ""
                opening = tokens_of(rf"\counterformat{star}{{{name[4:]}}}{{")
                self._write(token, [*opening, *macro.body, TexToken("}")])
                if is_local:
                    self._groups[-1][name] = None
            elif not _KEPT.fullmatch(name):
                if is_local and name in self._macros:
                    self._groups[-1].setdefault(name, self._macros[name])
                self._macros[name] = macro

    def _is_condition(self, name: str) -> bool:
        return name in self._switches or bool(_CONDITION.fullmatch(name))

    def _branch(self, token: TexToken) -> None:
        name, stream = token.text[1:], self._stream
        is_true = self._switches.get(name)
        if name == "ifdefined":
            is_true = stream.word() in self._macros
        elif name == "if" and stream.has("0"):
            is_true = stream.has("0")
        elif name == "ifx":
            stream.skip_spaces()
            pair = [stream.take().text, stream.take().text]
            first, second = (self._meaning(text) for text in pair)
            is_true = first == second
        elif name == "ifnum":
            test = ""
            while re.fullmatch(r"[\d<=>-]", stream.peek()):
                test += stream.word()
            if sides := re.fullmatch(r"(-?\d{1,9})([<=>])(-?\d{1,9})", test):
                left, right = int(sides[1]), int(sides[3])
                is_true = {"<": left < right, "=": left == right, ">": left > right}[sides[2]]
        if is_true is None and name != "ifmmode" and self._is_in_document:
            self._note(token, f"the condition {token.text} was taken as true.")
        if is_true is not False or self._skip_branch(stops_at_else=True):
            self._branches.append("}" if name == "ifmmode" else "")
        if name == "ifmmode":
            self._write(token, tokens_of(r"\ensuremath{"))

    def _meaning(self, name: str) -> str:
        if name in self._macros:
            return text_of(self._macros[name].body)
        return {r"\empty": "", r"\@empty": "", r"\relax": name}.get(
            name, "undefined" if name[1:].strip("\\") else name
        )

    def _skip_branch(self, stops_at_else: bool) -> bool:
        r"""Pass a branch that is not taken, and say whether an \else ended it."""
        depth, start = 0, self._stream.end - 1
        while text := self._stream.take().text:
            if not depth and (text == r"\fi" or (stops_at_else and text == r"\else")):
                return text == r"\else"
            depth += (text[0] == "\\" and self._is_condition(text[1:])) - (text == r"\fi")
        raise InputError(f"{self._files.place(start)}: this condition never ends. Add its \\fi.")

    def _choose(self, token: TexToken) -> None:
        name, test = token.text[1:], self._stream.word()
        if name.startswith("If"):
            is_true = (
                test == r"\BooleanTrue"
                if "Boolean" in name
                else (test == NO_VALUE) == ("No" in name)
            )
        elif name != "ifthenelse":
            is_true = not test
        elif sides := re.fullmatch(r"\\equal\{([^{}]*)\}\{([^{}]*)\}|\\isempty\{(.*)\}", test):
            left, right = (
                self._meaning(s) if s in self._macros else s for s in sides.groups("")[:2]
            )
            is_true = left == right and not sides[3]
        else:
            is_true = True
            self._note(token, f"the condition {test:.40} was taken as true.")
        branches = re.sub(".*[a-z]", "", name) or "TF"
        chosen = {branch: self._stream.required() for branch in branches}
        self._write(token, chosen.get("T" if is_true else "F", []))

    def _note(self, token: TexToken, text: str) -> None:
        self.notes.append(f"{self._files.place(token.start)}: {text}")
