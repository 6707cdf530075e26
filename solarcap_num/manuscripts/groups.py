"""Braces and arguments in LaTeX."""

import re
from collections.abc import Callable, Iterator

#: What may not follow a command's name
END = r"(?![a-zA-Z])"
_CLOSERS = {"{": "}", "[": "]", "(": ")", "|": "|", "<": ">"}
_SIGN = re.compile(r"(?s)\\.|[][{}()|<>]")
_TOKEN = re.compile(r"(?s)\\[a-zA-Z]+|\\.|[^}]")
_SPACE = re.compile(r"[ \t]*(?:\n[ \t]*)?")
LONGEST = 20_000  # characters, so that a brace which never closes costs little


class Arguments:
    """Reads the arguments that follow a command, and moves `position` past each."""

    def __init__(self, text: str, position: int = 0) -> None:
        self.text, self.position = text, position

    def _next(self) -> int:
        space = _SPACE.match(self.text, self.position)
        return space.end() if space else self.position

    def has(self, sign: str) -> bool:
        """Whether `sign`, such as a star, comes next. It is passed if so."""
        start = self._next()
        if is_there := self.text.startswith(sign, start):
            self.position = start + len(sign)
        return is_there

    def optional(self, opener: str = "[") -> str | None:
        """What the next pair of brackets holds, or None if no such pair comes next."""
        start, braces, depth = self._next(), 0, 1
        if not self.text.startswith(opener, start):
            return None
        for sign in _SIGN.finditer(self.text, start + 1, start + LONGEST):
            if sign[0] == _CLOSERS[opener] and not braces:
                depth -= 1
            elif sign[0] in "{}":
                braces += 1 if sign[0] == "{" else -1
            elif sign[0] == opener and not braces:
                depth += 1
            if not depth:
                self.position = sign.end()
                return self.text[start + 1 : sign.start()]
        return None

    def required(self) -> str:
        """A group without its braces, or else one token."""
        if (group := self.optional("{")) is not None:
            return group
        if not (token := _TOKEN.match(self.text, self._next())):
            return ""
        self.position = token.end()
        return token[0]


def rewrite(text: str, names: str, written: Callable[[str, Arguments], str]) -> str:
    """Replace each command whose name matches `names`, from the last, and so from the innermost."""
    calls = [call for call in re.finditer(rf"\\({names}){END}|\\\\", text) if call[1]]
    for call in reversed(calls):
        arguments = Arguments(text, call.end())
        new = written(call[1], arguments)
        text = joined(joined(text[: call.start()], new), text[arguments.position :])
    return text


def joined(left: str, right: str) -> str:
    """Two pieces of LaTeX, with a space if a command's name would run into a letter."""
    runs_on = right[:1].isalpha() and re.search(r"(?<!\\)\\[a-zA-Z]+\Z", left[-40:])
    return f"{left} {right}" if runs_on else left + right


def outermost(text: str, pattern: str) -> Iterator[re.Match[str]]:
    """The matches of `pattern` that no group and no environment holds."""
    depth = 0
    nesting = r"(?P<opens>\\begin\s*\{[^{}]*\}|\{)|(?P<closes>\\end\s*\{[^{}]*\}|\})"
    for match in re.finditer(rf"(?s)(?P<wanted>{pattern})|{nesting}|\\.", text):
        if match["wanted"] and depth <= 0:
            yield match
        depth += bool(match["opens"]) - bool(match["closes"])


def parted(text: str, pattern: str) -> list[str]:
    """The text cut at each outermost match of `pattern`."""
    edges = [0, *(edge for match in outermost(text, pattern) for edge in match.span()), len(text)]
    return [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]


def is_balanced(text: str) -> bool:
    braces = re.sub(r"(?s)\\.", "", text)
    return braces.count("{") == braces.count("}")
