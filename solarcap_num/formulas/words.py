"""From plain text to the words of each statement, and from runs of letters to known names."""

import difflib
import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from solarcap_num.formulas.evaluation import FUNCTIONS, OF_TWO
from solarcap_num.formulas.source import FRACTION, ROOT, TypedText
from solarcap_num.formulas.symbols import GREEK, normal
from solarcap_num.formulas.tree import Place

MOST_BRACKETS = 40
_MOST_LETTERS = 60
_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
#: The name in a tree of each way to write a function
FUNCTION_NAMES = (
    {name: name for name in FUNCTIONS}
    | {name.capitalize(): name for name in FUNCTIONS if name != "ln"}
    | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
    | {f"{ar}{name}": f"a{name}" for ar in ("ar", "arg") for name in ("sinh", "cosh", "tanh")}
    | {"ch": "cosh", "sh": "sinh", "th": "tanh", "cth": "coth", "cosech": "csch", "tg": "tan"}
    | {"arctg": "atan", "cotg": "cot", "cosec": "csc", "log": "ln", "Log": "ln", "lg": "log10"}
    | {"real": "re", "imag": "im", "√": "sqrt"}
)
_PATTERNS = {
    "SPACE": r"[^\S\n]+",
    "LINE": r"\n",
    "BREAK": r";|(?:where|with|and|avec|où|et)\b:?",
    "NUMBER": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?",
    "NAME": r"(?:δ|delta)\s*\(0\)|∞|√|[^\W\d_](?:_\{[\w ,]*\}|[\w'])*",
    "SIGN": "[-+]",
    "TIMES": r"\*|\.(?![0-9])",
    "OVER": "/",
    "POWER": r"\^",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "BAR": r"\|",
    "COMMA": ",",
    "EQUALS": ":?=",
    "SUFFIX": "[°%]",
    "FRACTION": FRACTION,
    "ROOT": ROOT,
    "OTHER": ".",
}
_WORD = re.compile("|".join(f"(?P<{sort}>{pattern})" for sort, pattern in _PATTERNS.items()))
_OPERATORS = ("SIGN", "TIMES", "OVER", "POWER", "EQUALS")


class Word(NamedTuple):
    """A number, a name or a sign. It is `spaced` if a gap comes before it."""

    sort: str
    text: str
    place: Place
    spaced: bool
    start: int  # in the plain text


def statements(source: TypedText) -> list[list[Word]]:
    """The words of each statement, with their brackets matched."""
    found: list[list[Word]] = [[]]
    opened: list[tuple[Word, bool]] = []  # each bracket, and whether it may hold a comma
    words = list(_words(source))
    for n, word in enumerate(words):
        last = found[-1][-1] if found[-1] else word._replace(sort="SIGN")
        following = words[n + 1] if n + 1 < len(words) else word
        if word.sort == "BAR":
            closes = opened and opened[-1][0].text == "|" and last.sort not in (*_OPERATORS, "OPEN")
            word = word._replace(sort="CLOSE" if closes else "OPEN")
        if word.sort == "COMMA" and not (opened and opened[-1][1]):
            if last.sort == following.sort == "NUMBER" and not following.spaced:
                raise source.error(
                    word.place,
                    f"A number cannot hold a comma. Write {last.text}.{following.text} with a "
                    "decimal point, and thousands with no mark.",
                )
            word = word if opened else word._replace(sort="BREAK")
        if word.sort == "LINE" and (opened or {last.sort, following.sort} & {*_OPERATORS}):
            continue
        if word.sort in ("BREAK", "LINE"):
            if opened:
                break
            found.append([])
            continue
        if word.sort == "OPEN":
            opened.append((word, last.text.lower().endswith(OF_TWO)))
            if len(opened) > MOST_BRACKETS:
                message = f"The formula is too deep, with over {MOST_BRACKETS} brackets open."
                raise source.error(word.place, message + " Simplify it.")
        elif word.sort == "CLOSE":
            if not opened:
                raise source.error(word.place, f"This {word.text} closes nothing. Remove it.")
            if word.text != (wanted := _CLOSERS[opened.pop()[0].text]):
                raise source.error(word.place, f"The open bracket needs a {wanted} here.")
        found[-1].append(word)
    for word, _ in opened[-1:]:
        raise source.error(
            word.place, f"This {word.text} is never closed. Add its {_CLOSERS[word.text]}."
        )
    return [words for words in found if words]


def _words(source: TypedText) -> Iterator[Word]:
    spaced = False
    for match in _WORD.finditer(source.plain):
        sort, place = str(match.lastgroup), source.place(*match.span())
        if sort == "OTHER":
            raise source.error(
                place, f"The sign {match[0]!r} has no meaning in a formula. Remove it."
            )
        if sort != "SPACE":
            text = {"∞": "inf"}.get(match[0], re.sub(r"\s*\(0\)", "0", match[0]))
            yield Word(sort, text, place, spaced or source.is_latex, match.start())
        spaced = sort in ("SPACE", "LINE")


def split(word: Word, names: Mapping[str, str], source: TypedText) -> list[Word]:
    """A run of letters as the fewest known names and functions. `names` is by normal form."""
    text = word.text

    def is_known(piece: str) -> bool:
        is_whole = piece[0] != "_" and piece[-1] != "_" and piece.count("{") == piece.count("}")
        return is_whole and (normal(piece) in names or normal(piece) in (*FUNCTION_NAMES, "e"))

    @cache
    def ways(start: int) -> list[tuple[str, ...]]:
        """The best two ways to split the rest."""
        if start == len(text):
            return [()]
        ends = (end for end in range(len(text), start, -1) if is_known(text[start:end]))
        return sorted(((text[start:end], *way) for end in ends for way in ways(end)), key=len)[:2]

    if is_known(text):
        return [word]
    if len(text) > _MOST_LETTERS or not ways(0):
        raise source.error(
            word.place, f"The symbol {text!r:.40} is not known. {_hint(text, names)}"
        )
    best, *others = ways(0)
    if others:
        source.note(f"{text} was read as {'·'.join(best)}, not as {'·'.join(others[0])}.")
    elif _may_be_one_name(best):
        source.note(f"{text} was read as the product {'·'.join(best)}.")
    pieces, start = list[Word](), word.start
    for piece in best:
        place = source.place(start, start + len(piece))
        pieces.append(Word("NAME", piece, place, word.spaced and not pieces, start))
        start += len(piece)
    return pieces


def _may_be_one_name(pieces: tuple[str, ...]) -> bool:
    """Whether the rest could be a subscript, as in Dt or ND, but not in kT, αL or Lcosh."""
    first, second = map(normal, pieces[:2])
    leads = first in ("q", "k", "kB", "i", "j", "e", "pi", "alpha", "omega", "mu")
    if leads or second.startswith(tuple(GREEK)):
        return False
    return not {first, second} & FUNCTION_NAMES.keys()


def _hint(text: str, names: Mapping[str, str]) -> str:
    known = {**FUNCTION_NAMES, **names}
    lower = {spelling.lower(): name for spelling, name in known.items()}
    typed = normal(text).lower()
    swapped = [spelling for spelling in lower if sorted(spelling) == sorted(typed)]
    nearest = [typed] * (typed in lower) or swapped or difflib.get_close_matches(typed, lower, n=1)
    advice = f"Did you mean {lower[nearest[0]]!r}? If not, define" if nearest else "Define"
    return f'{advice} it, as in "…; {text:.40} = 2*L".'
