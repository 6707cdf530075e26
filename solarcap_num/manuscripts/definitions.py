"""The commands by which an author defines macros."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solarcap_num.manuscripts.tokens import TexToken, TokenStream, text_of, tokens_of

DEFINING = (
    r"(?:new|renew|provide)command|DeclareRobustCommand|[gex]?def|let|DeclareMathOperator"
    r"|(?:re)?newenvironment|DeclarePairedDelimiter|DeclareSIUnit"
    r"|(?:New|Renew|Provide|Declare)DocumentCommand"
)
NO_VALUE = "-NoValue-"


class MacroParameter(NamedTuple):
    """`kind` is "m" (required), "o" (in brackets), "s" (a star), "u" (up to `tokens`) or "t" (a sign)."""

    kind: str
    tokens: tuple[TexToken, ...] = ()


class Macro(NamedTuple):
    """`is_alias` marks a second name for one of LaTeX's own commands, which is never expanded."""

    body: list[TexToken]
    parameters: tuple[MacroParameter, ...] = ()
    is_alias: bool = False

    def arguments(self, stream: TokenStream) -> Iterator[list[TexToken]]:
        for kind, tokens in self.parameters:
            if kind == "m":
                yield stream.required()
            elif kind == "o":
                given = stream.optional()
                yield list(tokens) if given is None else given
            elif kind == "s":
                yield tokens_of(r"\BooleanTrue" if stream.has("*") else r"\BooleanFalse")
            elif kind == "u":
                yield stream.until(tokens[0].text)
            else:
                stream.has(tokens[0].text)


def definitions(command: str, stream: TokenStream, known: dict[str, Macro]) -> dict[str, Macro]:
    """Read what follows one of the commands in DEFINING."""
    stream.has("*")
    stream.optional()
    name = stream.word()
    if name == r"\csname":
        name = "\\" + text_of(stream.until(r"\endcsname")).strip()
    if command == "let":
        stream.has("=")
        stream.skip_spaces()
        meaning = stream.take()
        return {name: known.get(meaning.text, Macro([meaning], is_alias=True))}
    if command == "DeclareMathOperator":
        return {name: Macro([*tokens_of(r"\operatorname{"), *stream.required(), TexToken("}")])}
    if command == "DeclarePairedDelimiter":
        body = tokens_of(rf"\left{stream.word()} #3 \right{stream.word()}")
        return {name: Macro(body, tuple(map(MacroParameter, "som")))}
    if command.endswith("def"):
        parameters = tuple(_delimited(stream))
    elif command.endswith("DocumentCommand"):
        parameters = tuple(_specified(stream.required()))
    else:
        count, default = text_of(stream.optional() or []).strip(), stream.optional()
        parameters = (MacroParameter("m"),) * (int(count) if re.fullmatch("[0-9]", count) else 0)
        if default is not None:
            parameters = (MacroParameter("o", tuple(default)), *parameters[1:])
    macro = Macro(stream.required(), parameters)
    if command.endswith("environment"):
        return {rf"\begin{{{name}}}": macro, rf"\end{{{name}}}": Macro(stream.required())}
    return {} if command.lower().startswith("provide") and name in known else {name: macro}


def _delimited(stream: TokenStream) -> list[MacroParameter]:
    r"""The parameters of a \def, as in \def\ratio(#1,#2){...}."""
    parameters: list[MacroParameter] = []
    while stream.peek() not in ("{", ""):
        stream.skip_spaces()
        token = stream.take()
        if token.text.startswith("#"):
            parameters.append(MacroParameter("m"))
        elif parameters and parameters[-1].kind == "m":
            parameters[-1] = MacroParameter("u", (token,))
        else:
            parameters.append(MacroParameter("t", (token,)))
    return parameters


def _specified(letters: list[TexToken]) -> Iterator[MacroParameter]:
    r"""The parameters of a \NewDocumentCommand, as in {s O{1} m}."""
    stream = TokenStream()
    stream.push(letters)
    while stream.peek():
        letter = stream.word()
        if letter in ("o", "O"):
            yield MacroParameter(
                "o", tuple(stream.required() if letter == "O" else [TexToken(NO_VALUE)])
            )
        elif letter in ("m", "s"):
            yield MacroParameter(letter)
