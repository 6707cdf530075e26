"""The side of an equation that only names what the other side gives, such as C_d(H ≫ L) or dQ/dV."""

import re
from typing import NamedTuple

from solarcap_num.formulas.source import FRACTION
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.words import FUNCTION_NAMES, Word, after_group

_DERIVATIVE = re.compile(r"d(?:\^\(?\d\)?)?\S*/\(?d[^\W\d]")
_MARKS = ("EQUALS", "RELATION", "COMMA")


class Label(NamedTuple):
    """A `name`, its `arguments` with their brackets, and what `qualifies` it, such as "H≫L"."""

    name: Word
    arguments: tuple[str, ...] = ()
    qualifier: str = ""
    is_calculus: bool = False

    @property
    def text(self) -> str:
        return self.name.text + "".join(self.arguments)

    @property
    def outline(self) -> str:
        """All of it in one spelling, as in "delta(H)", "dQ/dV" or "J|V=0"."""
        whole = normal(self.name.text) + "".join(map(_spelt, self.arguments))
        return whole + (f"|{self.qualifier}" if self.qualifier else "")


def _spelt(text: str) -> str:
    return "," if text == "," else normal(text)


def _outline(words: list[Word]) -> str:
    """The words in one spelling, with no braces or signs of products."""
    text = "".join(w.text if w.text in "{}" else _spelt(w.text) for w in words if w.sort != "TIMES")
    text = text.replace("∂", "d")
    for _ in range(text.count("{")):  # from the inside out
        text = re.sub(FRACTION + r"\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", text)
        text = re.sub(r"(?<![}" + FRACTION + r"])\{([^{}]*)\}", r"\1", text)
    return re.sub("[{}]", "", text).replace(FRACTION, "")


def label_of(words: list[Word]) -> Label | None:
    """The label that these words are, or None if they are an expression."""
    qualifiers, rest = [], list(words)
    if rest[:1] and rest[0].text == "lim":
        end = after_group(rest, 2)
        qualifiers, rest = [rest[2:end]], rest[end:]
    if not rest:
        return None
    if _is_calculus(rest):
        return Label(rest[0]._replace(text=_outline(rest)), is_calculus=True)
    name, arguments = rest.pop(0), tuple[str, ...]()
    if name.sort != "NAME" or (rest and normal(name.text) in FUNCTION_NAMES):
        return None
    while rest:
        skipped = {"POWER": 1, "AT": 2, "UNDER": 1}.get(rest[0].sort, 0)
        group = rest[skipped : (end := after_group(rest, skipped))]
        if not group or not (skipped or rest[0].sort == "OPEN"):
            return None
        is_marked = any(word.sort in _MARKS for word in group)
        if rest[0].sort == "POWER" and _is_power(group):
            return None
        if skipped or any(word.sort in _MARKS[:2] for word in group):
            qualifiers.append(group)
        elif is_marked or not any(word.sort == "SIGN" for word in group[2:]):
            arguments = ("(", *(word.text for word in group[1:-1]), ")")
        else:
            return None
        del rest[:end]
    qualifier = ",".join(_outline(group).strip("()[]") for group in qualifiers)
    return Label(name, arguments, qualifier)


def _is_calculus(words: list[Word]) -> bool:
    """Whether the words hold a derivative, an integral or a sum."""
    text = _outline(words)
    has_differential = any(re.match("d(?!elta)", word.text) for word in words[:-1])
    if has_differential and _DERIVATIVE.search(text):
        return True
    return any(word.sort == "CALCULUS" for word in words) or bool(re.search(r"delta\w?'+\(", text))


def _is_power(raised: list[Word]) -> bool:
    """Whether a superscript is a power. Words, 0 and an order such as ^{(2)} are labels."""
    is_order = re.fullmatch(r"\{\(\d\)\}", "".join(word.text for word in raised))
    return not is_order and bool(re.fullmatch(r"\(?-?(?!0\)?\Z)[\d./]+\)?", _outline(raised)))
