"""From plain text to words, and from runs of letters to known names."""

import difflib
import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from solarcap_num.formulas.evaluation import FUNCTIONS
from solarcap_num.formulas.source import FRACTION, GAP, JOINT, ROOT, ROW, STOP, TypedText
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
    | {
        f"{ar}{short}": f"a{name}"
        for ar in ("ar", "arc", "arg", "Arg")
        for short, name in (("sh", "sinh"), ("ch", "cosh"), ("th", "tanh"))
    }
    | {"ch": "cosh", "sh": "sinh", "th": "tanh", "cth": "coth", "cosech": "csch", "tg": "tan"}
    | {"arctg": "atan", "cotg": "cot", "cosec": "csc", "log": "ln", "Log": "ln", "lg": "log10"}
    | {"real": "re", "imag": "im", "√": "sqrt"}
)
_CONNECTIVES = (
    "where|with|and|so that|such that|giving|hence|thus|then|therefore|"
    "avec|où|et|soit|donc|d'où|alors"
)
_PATTERNS = {
    "SPACE": r"[^\S\n]+",
    "JOINT": JOINT,
    "LINE": f"[\\n{ROW}{GAP}]",
    "BREAK": rf"[;⇒{STOP}]|=>|:(?!=)|\.(?=\s*(?:[{GAP}{ROW}{STOP}]|\Z))|(?:{_CONNECTIVES})\b:?",
    "IF": r"(?:for|if|when|at|as|pour|si|quand|lorsque|en|à)(?=\s+[\w(][^;\n]*[=<>≤≥≪≫→])",
    "NUMBER": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?",
    "CALCULUS": r"[∂∇∫∑]|lim(?=_)",
    "NAME": r"∞|√|[^\W\d_](?:_\{[\w,∞*]*\}|_?[^\W_]|')*",
    "EQUALS": ":?=|≈",
    "RELATION": "<<|>>|<=|>=|->|[<>≤≥≪≫≠∼∝→]",
    "SIGN": "[-+]",
    "TIMES": r"\*|\.(?![0-9])",
    "OVER": "/",
    "POWER": r"\^",
    "UNDER": r"_(?=[\w{(])(?!_)",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "BAR": r"\|",
    "COMMA": ",",
    "SUFFIX": "[°%]",
    "FRACTION": FRACTION,
    "ROOT": ROOT,
    "OTHER": ".",
}
_WORD = re.compile("|".join(f"(?P<{sort}>{pattern})" for sort, pattern in _PATTERNS.items()))
_SPELT = {"∞": "inf", "<<": "≪", ">>": "≫", "<=": "≤", ">=": "≥", "->": "→", ":=": "="}
OPERATORS = ("SIGN", "TIMES", "OVER", "POWER", "EQUALS", "RELATION")


class Word(NamedTuple):
    """A number, a name or a sign. It is `spaced` if a gap comes before it."""

    sort: str
    text: str
    place: Place
    spaced: bool
    start: int  # in the plain text
    depth: int = 0  # how many brackets are open around it


def words_of(source: TypedText) -> list[Word]:
    """The words of the text, with their brackets matched."""
    words, opened = list[Word](), list[Word]()
    for word in _lexed(source):
        if word.sort == "BAR":
            is_open = opened and opened[-1].text == "|"
            if is_open and words[-1].sort not in (*OPERATORS, "OPEN"):
                word = word._replace(sort="CLOSE")
            else:
                word = word._replace(
                    sort="AT" if source.plain[word.start + 1 :][:1] == "_" else "OPEN"
                )
        if opened and word.sort == "LINE":
            continue
        if opened and word.sort == "BREAK":
            if word.text != ";":
                break
            word = word._replace(sort="COMMA")
        if word.sort == "CLOSE":
            if not opened:
                raise source.error(word.place, f"This {word.text} closes nothing. Remove it.")
            if word.text != (wanted := _CLOSERS[opened.pop().text]):
                raise source.error(word.place, f"The open bracket needs a {wanted} here.")
        words.append(word._replace(depth=len(opened)))
        if word.sort == "OPEN":
            opened.append(word)
            if len(opened) > MOST_BRACKETS:
                message = f"The formula is too deep, with over {MOST_BRACKETS} brackets open."
                raise source.error(word.place, message + " Simplify it.")
    for word in opened[-1:]:
        raise source.error(
            word.place, f"This {word.text} is never closed. Add its {_CLOSERS[word.text]}."
        )
    return words


def _lexed(source: TypedText) -> Iterator[Word]:
    spaced = False
    for match in _WORD.finditer(source.plain):
        sort, place = str(match.lastgroup), source.place(*match.span())
        if sort == "OTHER":
            sign = match[0] if match[0].isprintable() else f"U+{ord(match[0]):04X}"
            raise source.error(place, f"The sign {sign!r} has no meaning in a formula. Remove it.")
        if sort not in ("SPACE", "JOINT"):
            text = _SPELT.get(match[0], match[0])
            yield Word(sort, text, place, spaced or source.is_latex, match.start())
        spaced = sort in ("SPACE", "LINE")


def span(words: list[Word]) -> Place:
    """Where these words were typed."""
    return min(word.place[0] for word in words), max(word.place[1] for word in words)


def after_group(words: list[Word], start: int) -> int:
    """The index after the bracket that closes the one at `start`, or after a lone word."""
    if start >= len(words) or words[start].sort != "OPEN":
        return min(start + 1, len(words))
    return next(n + 1 for n in range(start + 1, len(words)) if words[n].depth == words[start].depth)


def split(word: Word, names: Mapping[str, str], source: TypedText) -> list[Word]:
    """A run of letters as the fewest known names and functions. `names` is by normal form."""
    text = word.text
    if normal(text) not in names:
        text = _respelt(text, names)
        word = word._replace(text=text)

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
    if any({normal(a), normal(b)} <= FUNCTION_NAMES.keys() for a, b in pairwise(best)):
        raise source.error(word.place, f"The function {text!r:.40} is not known. Check its name.")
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


def _respelt(text: str, names: Mapping[str, str]) -> str:
    """The run of letters with k for the K of KT, and 0 for the letter in G_o."""
    if "K" not in names:
        text = re.sub("K(?=T)", "k", text)

    def zeroed(match: re.Match[str]) -> str:
        is_zero = normal(match[1]) + "0" in names and normal(match[0]) not in names
        return match[1] + re.sub("[oO]", "0", match[2]) if is_zero else match[0]

    return re.sub(r"([^\W\d_])(_[oO]|_\{[oO]\}|o\Z)", zeroed, text)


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
    nearest = [typed] if typed in lower else swapped or difflib.get_close_matches(typed, lower, n=1)
    advice = f"Did you mean {lower[nearest[0]]!r}? If not, define" if nearest else "Define"
    return f'{advice} it, as in "…; {text:.40} = 2*L".'
