"""LaTeX files as tokens, each of which remembers where it was typed."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

INERT = -1  # the depth of a token that is not expanded
_VERBATIM = r"[vV]erbatim\*?|lstlisting|minted|comment|filecontents\*?|alltt|pycode|luacode"
_TOKEN = re.compile(
    rf"(?s)(?P<unread>%[^\n]*(?:\n[ \t]*+(?!\n))?"
    rf"|\\begin\s*\{{(?P<code>{_VERBATIM})\}}.*?(?:\\end\{{(?P=code)\}}|\Z)"
    r"|\\(?:url|href|lstinline|path)\{[^{}\n]*\}|\\(?:verb\*?|lstinline)(?P<bar>[^a-zA-Z\s])[^\n]*?(?P=bar))"
    r"|\\[a-zA-Z@]+|\\.|#+[1-9]|[a-zA-Z]+|\s+|."
)


class TexToken(NamedTuple):
    """`start` and `end` span what was typed, and `depth` counts the macros that wrote it."""

    text: str
    start: int = 0
    end: int = 0
    depth: int = 0


class TypedFiles:
    """The texts that have been read, end to end, so that one offset names a file and a line."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._files: list[tuple[str, str, list[int]]] = []
        self.length = 0

    def tokens(self, name: str, text: str, depth: int = 0) -> list[TexToken]:
        start = self.length
        self._starts.append(start)
        self._files.append((name, text, [match.end() for match in re.finditer("\n", text)]))
        self.length += len(text) + 1
        return [
            TexToken(match[0], start + match.start(), start + match.end(), depth)
            for match in _TOKEN.finditer(text)
            if not match["unread"]
        ]

    def place(self, offset: int) -> str:
        index = bisect_right(self._starts, offset) - 1
        name, _, lines = self._files[index]
        return f"{name}, line {bisect_right(lines, offset - self._starts[index]) + 1}"

    def typed(self, start: int, end: int) -> str:
        index = bisect_right(self._starts, start) - 1
        return self._files[index][1][start - self._starts[index] : end - self._starts[index]]


class TokenStream:
    """The tokens that are still to be read. A macro puts its own in front."""

    def __init__(self) -> None:
        self.waiting: list[TexToken] = []  # the next one is last
        self.end = 0  # of the last token that was taken

    def push(self, tokens: list[TexToken]) -> None:
        self.waiting.extend(reversed(tokens))

    def take(self) -> TexToken:
        token = self.waiting.pop() if self.waiting else TexToken("", self.end, self.end)
        self.end = token.end
        return token

    def peek(self) -> str:
        """The next token that is not a space."""
        return next((t.text for t in reversed(self.waiting) if not t.text.isspace()), "")

    def skip_spaces(self) -> None:
        while self.waiting and self.waiting[-1].text.isspace():
            self.waiting.pop()

    def has(self, sign: str) -> bool:
        if is_there := self.peek() == sign:
            self.skip_spaces()
            self.take()
        return is_there

    def until(self, closer: str) -> list[TexToken]:
        """The tokens before `closer`, which is passed. One inside braces does not count."""
        tokens: list[TexToken] = []
        depth, start = 0, self.end
        while (token := self.take()).text and (depth > 0 or token.text != closer):
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        if not token.text:
            self.push([TexToken("{", start, start), *tokens] if closer == "}" else tokens)
            raise EOFError(closer)
        return tokens

    def optional(self) -> list[TexToken] | None:
        return self.until("]") if self.has("[") else None

    def required(self) -> list[TexToken]:
        if self.has("{"):
            return self.until("}")
        self.skip_spaces()
        token = self.take()
        if token.text.isalpha() and len(token.text) > 1:
            self.push([token._replace(text=token.text[1:])])
            token = token._replace(text=token.text[0])
        return [token]

    def word(self) -> str:
        return text_of(self.required()).strip()


@dataclass
class Expansion:
    """LaTeX with its macros written out, and the way back to what was typed."""

    files: TypedFiles
    tokens: list[TexToken]

    def __post_init__(self) -> None:
        pieces, self._offsets, length, last = [], [], 0, ""
        for token in self.tokens:
            runs_on = last[:1] == "\\" and last[-1].isalpha() and token.text[:1].isalpha()
            pieces.append(" " * runs_on + token.text)
            self._offsets.append(length)
            length, last = length + len(pieces[-1]), token.text or last
        self.text = "".join(pieces)

    def _between(self, start: int, end: int) -> list[TexToken]:
        first, last = (bisect_right(self._offsets, offset) for offset in (start, end - 1))
        tokens = self.tokens[max(first - 1, 0) : max(first, last)]
        return [token for token in tokens if not token.text.isspace()] or tokens

    def place(self, start: int, end: int) -> str:
        return self.files.place(self._between(start, end)[0].start)

    def source(self, start: int, end: int) -> str:
        tokens = self._between(start, end)
        return self.files.typed(tokens[0].start, max(token.end for token in tokens)).strip()


def tokens_of(latex: str) -> list[TexToken]:
    return [TexToken(match[0]) for match in _TOKEN.finditer(latex)]


def text_of(tokens: list[TexToken]) -> str:
    return "".join(token.text for token in tokens)
