"""From the words of one expression to its tree, with every doubtful reading noted."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from solarcap_num.formulas.calculus import CALCULUS, CONDITIONS
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.evaluation import OF_TWO
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import Symbols, normal
from solarcap_num.formulas.tree import Node, Place, apply, number
from solarcap_num.formulas.typesetting import as_unicode
from solarcap_num.formulas.words import FUNCTION_NAMES, Word

if TYPE_CHECKING:
    from lark import Lark

MOST_LEVELS = 100
# A product is left flat, since how far a denominator reaches depends on the gaps in it.
_GRAMMAR = """
sum: product (SIGN product)*
product: _signed ((TIMES | OVER) _signed | _factor)*
_signed: _factor | signed
signed: SIGN _signed
_factor: _atom | power | call
power: _atom POWER _signed
call: FUNCTION [POWER exponent] _signed
exponent: [SIGN] _atom
_atom: leaf | group | fraction | root | applied
applied: APPLY group
leaf: NUMBER [SUFFIX] | NAME
group: OPEN sum (COMMA sum)* CLOSE
fraction: FRACTION group group
root: ROOT group group
%declare SIGN TIMES OVER POWER FUNCTION NUMBER SUFFIX NAME OPEN CLOSE COMMA FRACTION ROOT APPLY
"""
_INVERTIBLE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {
    "csc": "sin",
    "sec": "cos",
    "cot": "tan",
    "csch": "sinh",
    "sech": "cosh",
    "coth": "tanh",
}
_OF_NUMBERS = ("ln", "log10", "log2", "sqrt")  # as in ln 2 and √2
_ROOTS = ("1/2", "3/2", "-1/2", "1/3", "2/3")  # exponents that are often typed with no brackets


@cache
def _parser() -> "Lark":
    from lark import Lark  # late: most studies have no formula
    from lark.lexer import Lexer

    class Fed(Lexer):
        """The parser is fed its words, so this has nothing to do."""

        def __init__(self, configuration: object) -> None: ...

        def lex(self, *state: Any) -> Any: ...

    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer=Fed, maybe_placeholders=False)


class Phrase(NamedTuple):
    """What one rule of the grammar matched."""

    sort: str
    parts: list[Any]  # phrases and words
    place: Place
    spaced: bool


class ExpressionReader:
    """Reads expressions in which `leaves` gives the node of each name, by its normal form."""

    def __init__(self, source: TypedText, leaves: Mapping[str, Node], symbols: Symbols) -> None:
        self.source, self.leaves, self.symbols = source, leaves, symbols

    def read(self, words: list[Word]) -> Node:
        from lark import Token, UnexpectedToken

        parser = _parser().parse_interactive()
        for n, word in enumerate(words):
            name = normal(word.text)
            is_function = word.sort == "NAME" and name in FUNCTION_NAMES and name not in self.leaves
            try:
                parser.feed_token(Token("FUNCTION" if is_function else word.sort, "", n))
            except UnexpectedToken:
                message = f"{self.source.at(word.place)!r:.40} cannot stand here."
                raise self.source.error(
                    word.place, f"{message} Check what comes before it."
                ) from None
        try:
            parsed = parser.feed_eof()
        except UnexpectedToken:
            raise self.source.error(
                words[-1].place, "Something must follow this. Add it."
            ) from None
        return self._node(self._phrase(parsed, words, 0))

    def _phrase(self, parsed: Any, words: list[Word], level: int) -> Any:
        if isinstance(parsed, str):
            return words[parsed.start_pos]  # type: ignore[attr-defined]
        if level > 1.5 * MOST_LEVELS:
            raise self._too_deep(words[0].place)
        parts = [self._phrase(child, words, level + 1) for child in parsed.children]
        place = parts[0].place[0], parts[-1].place[1]
        return Phrase(str(parsed.data), parts, place, parts[0].spaced)

    def _too_deep(self, place: Place) -> Exception:
        message = f"The formula is too deep, with over {MOST_LEVELS} levels. Simplify it."
        return self.source.error(place, message)

    def _node(self, phrase: Phrase) -> Node:
        node = getattr(self, f"_{phrase.sort}")(*phrase.parts)
        if node.depth > MOST_LEVELS:
            raise self._too_deep(phrase.place)
        return replace(node, place=phrase.place) if node.args else node

    def _note(self, place: Place, node: Node, why: str = "") -> None:
        self.source.note(f"{self.source.at(place)} was read as {as_unicode(node)}{why}.")

    def _sum(self, first: Phrase, *rest: Any) -> Node:
        node = self._node(first)
        for sign, term in zip(rest[::2], rest[1::2], strict=True):
            node = apply(sign.text, node, self._node(term))
        return node

    def _product(self, *parts: Any) -> Node:
        if len(parts) > 2 * MOST_LEVELS:
            raise self._too_deep(parts[0].place)
        for a, b in pairwise(parts):
            self._check_neighbours(a, b)
        rest = list(parts)
        node = self._factor(rest)
        while rest:
            op = rest.pop(0).sort if isinstance(rest[0], Word) else "TIMES"
            is_spaced, factor = rest[0].spaced, self._factor(rest)
            if op == "TIMES":
                node = apply("*", node, factor)
                continue
            is_doubtful, end = _is_implied(rest), rest[0].place[1] if rest else 0
            if factor.op == "number" and len(rest) > 1 and _is_power_of_ten(*rest[:2]):
                if self.source.at(rest[0].place) == "*":
                    self.source.note(
                        f"In /{self.source.at((factor.place[0], rest[1].place[1]))}, the power of "
                        "ten was read as a factor, outside the denominator."
                    )
                else:  # N/1.3×10¹⁷
                    is_doubtful, end = True, rest[1].place[1]
                    rest.pop(0)
                    factor = apply("*", factor, self._factor(rest))
            # In qV/kT and q V / k T the denominator is kT, but in D/L s it is L.
            while _is_implied(rest) and (not rest[0].spaced or (is_spaced and _is_simple(rest[0]))):
                end, factor = rest[0].place[1], apply("*", factor, self._factor(rest))
            top, node = as_unicode(node, wrap=True), apply("/", node, factor)
            if is_doubtful:
                read = f"{top}/{as_unicode(factor, wrap=True)}"
                if _is_implied(rest):
                    read, end = f"({read})·{self.source.at(rest[0].place)}", rest[0].place[1]
                self.source.note(f"{self.source.at((parts[0].place[0], end))} was read as {read}.")
        return node

    def _check_neighbours(self, a: Any, b: Any) -> None:
        if isinstance(a, Word) or isinstance(b, Word):
            return
        while a.sort == "signed":
            a = a.parts[1]
        place = a.place[0], b.place[1]
        first = b.parts[0].parts[0] if b.sort == "power" else b.parts[0]
        if b.sort == "group" and re.fullmatch(
            r"\(\s*([1-9][\d.]*|[VF])\s*\)", self.source.at(b.place)
        ):
            self.source.note(f"{self.source.at(b.place)} was read as a factor.")
        if b.sort == "leaf" and first.sort == "NUMBER" != getattr(a.parts[0], "sort", ""):
            self.source.note(f"In {self.source.at(place):.40}, {first.text} was read as a factor.")
        if a.sort != "leaf":
            return
        if a.parts[0].sort == first.sort == "NUMBER":
            raise self.source.error(place, "Two numbers stand side by side. Join them, or add a *.")
        typed = self.source.at(place)
        if (
            a.parts[0].sort == "NUMBER"
            and b.sort == "leaf"
            and b.spaced
            and first.text in ("T", "V")
        ):
            if not self.source.is_latex:
                self.source.note(f"{typed} was read as a product, since a formula holds no units.")
        elif a.parts[0].sort == "NAME" and b.sort == "group" and first.text == "(":
            inside = b.parts[1].parts
            if len(inside) == len(inside[0].parts) == 1 and inside[0].parts[0].sort == "leaf":
                self.source.note(f"{typed} was read as a product, not as a function.")

    def _factor(self, rest: list[Any]) -> Node:
        """Take the next factor. With no brackets, as in e^-αx or cos 2θ, it runs on to a gap."""
        first = inner = rest.pop(0)
        while inner.sort == "signed":
            inner = inner.parts[1]
        if inner.sort == "call" and self._is_cut_at_a_number(inner, rest):
            parts, end = [inner.parts[-1], rest[0]], rest.pop(0).place[1]
            inner.parts[-1] = Phrase("product", parts, (parts[0].place[0], end), False)
            node = self._node(first._replace(place=(first.place[0], end)))
            self._note((first.place[0], end), node)
            return node
        if inner.sort not in ("power", "call") or _is_bracketed(inner.parts[-1]):
            return self._node(first)
        is_greedy = inner.sort == "call" or self._is_euler(inner.parts[0])
        taken = [inner.parts[-1]]
        while is_greedy and _is_implied(rest) and _is_simple(rest[0]) and not rest[0].spaced:
            taken.append(rest.pop(0))
        if inner.sort == "call":
            taken += self._until_pure(taken, rest)
        place = first.place[0], taken[-1].place[1]
        if len(taken) > 1:
            inner.parts[-1] = Phrase("product", taken, (taken[0].place[0], place[1]), False)
        node = self._node(first._replace(place=place))
        is_number = inner.sort == "power" and self.source.at(taken[0].place)[-1].isdigit()
        is_ratio = len(rest) > 1 and rest[0].sort == "OVER"
        is_ratio = is_ratio and (not rest[0].spaced or inner.sort == "call")
        if is_number and not is_greedy:
            is_cut_short = (
                is_ratio and self.source.at((taken[0].place[0], rest[1].place[1])) in _ROOTS
            )
        else:
            is_cut_short = is_ratio and not _is_bracketed(rest[1])
            is_cut_short = is_cut_short or (_is_implied(rest) and _is_simple(rest[0]))
        if len(taken) > 1 or is_cut_short:
            self._note(place, node, ", without what follows it" if is_cut_short else "")
        return node

    def _is_cut_at_a_number(self, call: Phrase, rest: list[Any]) -> bool:
        r"""Whether a constant argument runs on into a fraction, as in \cosh 2\frac{H}{L}."""
        operand, name = call.parts[-1], FUNCTION_NAMES[normal(call.parts[0].text)]
        if operand.sort == "group" or name in _OF_NUMBERS or not _is_implied(rest):
            return False
        leaves = {leaf.name for leaf in self._node(operand).walk() if not leaf.args}
        is_next = rest[0].sort == "fraction" or (operand.sort == "fraction" and _is_simple(rest[0]))
        return is_next and leaves <= {"", "pi"}

    def _until_pure(self, taken: list[Any], rest: list[Any]) -> list[Any]:
        """Take as much more as gives an argument no unit, as tanh H/L and cosh α H need."""

        def unit(count: int) -> str | None:
            parts = [*taken, *rest[:count]]
            trial = ExpressionReader(TypedText(self.source.typed), self.leaves, self.symbols)
            tree = trial._node(Phrase("product", parts, taken[0].place, False))
            is_known = all(name in self.symbols for name in tree.symbols)
            return check_units(tree, self.symbols, strict=True).unit if is_known else None

        if unit(0) not in (None, "", "deg"):
            for count, part in enumerate(rest[:6], 1):
                if part.sort == "OVER":
                    continue
                if isinstance(part, Word) or not _is_simple(part):
                    break
                if unit(count) == "":
                    return [rest.pop(0) for _ in range(count)]
        return []

    def _signed(self, sign: Word, operand: Phrase) -> Node:
        return self._node(operand) if sign.text == "+" else apply("neg", self._node(operand))

    def _exponent(self, *parts: Any) -> Node:
        return self._signed(*parts) if len(parts) == 2 else self._node(parts[0])

    def _is_euler(self, base: Phrase) -> bool:
        while base.sort in ("group", "sum", "product") and len(base.parts) in (1, 3):
            if base.sort != "group" and len(base.parts) == 3:
                return False
            base = base.parts[base.sort == "group"]
        return base.sort == "leaf" and base.parts[0].text == "e" and "e" not in self.leaves

    def _power(self, base: Phrase, sign: Word, exponent: Phrase) -> Node:
        raised = self._node(exponent)
        if self._is_euler(base):
            if raised.op == "number":
                self.source.note("e was read as Euler's number. For the charge, write q.")
            return apply("exp", raised)
        node = self._node(base)
        is_joined = node.op == "symbol" and node.spelling in ("He", "De", "Le", "Ne", "Se")
        if is_joined and raised.args and raised.symbols:
            letter = node.spelling[0]
            self.source.note(f"{letter}e^… was read as {letter}·exp(…), not as the emitter's.")
            return apply("*", replace(self.leaves[letter], place=node.place), apply("exp", raised))
        return apply("^", node, raised)

    def _call(self, word: Word, *parts: Any) -> Node:
        name, operand = FUNCTION_NAMES[normal(word.text)], parts[-1]
        powers = [self._node(parts[1])] if len(parts) > 1 else []
        if powers == [number(-1)] and name in _INVERTIBLE:
            self.source.note(f"{word.text}⁻¹ was read as the inverse function, a{name}.")
            name, powers = f"a{name}", []
        elif powers == [number(-1)] and name in _RECIPROCALS:
            message = f"{word.text}⁻¹ may be an inverse or a reciprocal. Write 1/{name}(u), or "
            raise self.source.error(word.place, message + f"a{_RECIPROCALS[name]}(1/u).")
        if operand.sort == "call" and not powers and operand.parts[0].text == word.text != "√":
            self.source.note(f"{word.text} is printed twice in a row, and was read once.")
            return self._node(operand)
        if word.text.lower() == "log":
            self.source.note("log was read as the natural logarithm. For base 10, write log10.")
        if operand.sort == "power" and operand.parts[0].sort == "group":  # sinh(u)^2
            powers.append(self._node(operand.parts[2]))
            operand = operand.parts[0]
        is_list = operand.sort == "group" and operand.parts[0].text != "|"
        args = tuple(map(self._node, operand.parts[1::2] if is_list else [operand]))
        if len(args) != 1 + (name in OF_TWO):
            wanted = "two values, as in max(a, b)" if name in OF_TWO else "one value"
            raise self.source.error(operand.place, f"{name} takes {wanted}.")
        spelling = word.text if word.text in ("ch", "sh", "th") and name[0] != "a" else ""
        node = Node(name, args, spelling=spelling, place=(word.place[0], operand.place[1]))
        for power in powers:
            node = apply("^", node, power)
        return node

    def _leaf(self, word: Word, suffix: Word | None = None) -> Node:
        if word.sort == "NUMBER":
            value = float(word.text)
            if math.isinf(value) or (not value and word.text.lower().partition("e")[0].strip("0.")):
                raise self.source.error(
                    word.place, "This number is beyond floating point. Check it."
                )
            node = replace(number(value), place=word.place)
            if suffix is None:
                return node
            return apply("radians", node) if suffix.text == "°" else apply("/", node, number(100))
        if (name := normal(word.text)) in self.leaves:
            return replace(self.leaves[name], spelling=word.text, place=word.place)
        if "q" not in self.leaves:
            raise self.source.error(word.place, "e has no meaning here. Write exp(1), or a number.")
        self.source.note("e was read as the charge q. For Euler's number, write exp(1).")
        return replace(self.leaves["q"], place=word.place)

    def _applied(self, word: Word, operands: Phrase) -> Node:
        """An operation of calculus, or the value of one of the user's functions."""
        args = tuple(map(self._node, operands.parts[1::2]))
        if (count := (CALCULUS | CONDITIONS).get(word.text)) is None:
            return replace(self._leaf(word), op="call", args=args)
        if len(args) != count and (count or len(args) % 2):
            wanted = f"{count} values" if count else "a value and a condition for each case"
            if word.text == "integral":
                wanted += ", as in integral(f, x, 0, H). None is taken along an axis of a study"
            raise self.source.error(word.place, f"{word.text} takes {wanted}.")
        if word.text in CALCULUS and count > 1 and args[1].op not in ("symbol", "helper", "dummy"):
            raise self.source.error(word.place, f"The variable of {word.text} must be one symbol.")
        return Node(word.text, args)

    def _group(self, opening: Word, inside: Phrase, *rest: Any) -> Node:
        if len(rest) > 1:
            raise self.source.error(rest[0].place, "Only min and max take a comma. Remove it.")
        return apply("abs", self._node(inside)) if opening.text == "|" else self._node(inside)

    def _fraction(self, word: Word, top: Phrase, bottom: Phrase) -> Node:
        return apply("/", self._node(top), self._node(bottom))

    def _root(self, word: Word, order: Phrase, inside: Phrase) -> Node:
        return apply("^", self._node(inside), apply("/", number(1), self._node(order)))


def _is_implied(rest: list[Any]) -> bool:
    """Whether another factor follows with no sign before it."""
    return bool(rest) and isinstance(rest[0], Phrase)


def _is_power_of_ten(sign: Any, phrase: Any) -> bool:
    if sign.sort != "TIMES" or phrase.sort != "power":
        return False
    return phrase.parts[0].sort == "leaf" and phrase.parts[0].parts[0].text == "10"


def _is_simple(phrase: Phrase) -> bool:
    """Whether it is a number or a symbol, or a power of one."""
    base = phrase.parts[0] if phrase.sort == "power" else phrase
    return base.sort == "leaf" and (base is phrase or base.parts[0].text != "e")


def _is_bracketed(phrase: Phrase) -> bool:
    if phrase.sort in ("signed", "power"):
        return _is_bracketed(phrase.parts[phrase.sort == "signed"])
    return phrase.sort != "leaf"
