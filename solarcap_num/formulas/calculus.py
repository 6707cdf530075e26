"""Derivatives, integrals, sums, limits and cases as they are printed, turned into plain calls.

    ∂²δ/∂x²  →  diff(diff(δ, x), x)        ∫₀ᴴ δ dx  →  integral(δ, x, 0, H)
    f|_{x=0}  →  at(f, x, 0)               Σᵢ₌₁³ aᵢ  →  sum(ai, i, 1, 3)

The calls may also be typed as they stand on the right.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.words import FUNCTION_NAMES, Word

#: Each operation, and how many operands it has. Cases have a value and a condition for each.
CALCULUS = {"diff": 2, "at": 3, "limit": 3, "integral": 4, "sum": 4, "laplacian": 1, "cases": 0}
#: A condition a ≪ b is much(a, b), and f under a condition is when(f, condition).
CONDITIONS = {"less": 2, "atmost": 2, "equal": 2, "much": 2, "tends": 2, "when": 2}
_COMPARISONS = {"<": "less", "≤": "atmost", "=": "equal", "≈": "equal", "≪": "much", "→": "tends"}
_MIRRORED = {">": "<", "≥": "≤", "≫": "≪"}
_RELATIONS = ("EQUALS", "RELATION")


class Bracketed(NamedTuple):
    opening: Word
    items: "list[Item]"
    closing: Word
    sort: str = "GROUP"
    text: str = ""


Item: TypeAlias = Word | Bracketed


class Notation(NamedTuple):
    """What only the caller knows of a formula's names.

    Attributes:
        is_call: whether a name and the words in its bracket are a function's value, and no product.
        coordinate_of: the variable of a prime on this name, or "" if the prime is part of the name.
    """

    is_call: Callable[[str, list[Word]], bool] = lambda name, inside: False
    coordinate_of: Callable[[str], str] = lambda name: ""


def as_calls(words: list[Word], notation: Notation, source: TypedText) -> list[Word]:
    """The words, each one name already, with every operation of calculus as a call."""
    return list(_flat(_Rewriter(notation, source).rewritten(_nested(iter(words)))))


def _nested(words: Iterator[Word]) -> list[Item]:
    items: list[Item] = []
    for word in words:
        if word.sort == "OPEN":
            *inside, closing = _nested(words)
            items.append(Bracketed(word, inside, _first(closing)))
        else:
            items.append(word)
        if word.sort == "CLOSE":
            break
    return items


def _flat(items: list[Item]) -> Iterator[Word]:
    for item in items:
        if isinstance(item, Bracketed):
            yield from (item.opening, *_flat(item.items), item.closing)
        else:
            yield item


def _first(item: Item) -> Word:
    return item.opening if isinstance(item, Bracketed) else item


def _inside(item: Item) -> list[Item]:
    """What a script or a bracket holds."""
    if isinstance(item, Word):
        return [item]
    is_double = len(item.items) == 1 and item.items[0].sort == "GROUP"
    return _inside(item.items[0]) if is_double and item.opening.text == "{" else item.items


def _parted(items: list[Item], *sorts: str) -> list[list[Item]]:
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.sort in sorts:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts


def _call(name: str, near: Word, *operands: list[Item]) -> list[Item]:
    places = [word.place for operand in operands for word in _flat(operand)] + [near.place]
    first, last = near._replace(place=min(places)), near._replace(place=max(places), spaced=False)
    comma = last._replace(sort="COMMA", text=",")
    items = [item for operand in operands for item in (comma, *operand)][1:]
    opening, closing = first._replace(sort="OPEN", text="("), last._replace(sort="CLOSE", text=")")
    return [first._replace(sort="APPLY", text=name), Bracketed(opening, items, closing)]


def _is_differential(item: Item) -> bool:
    return item.text in ("d", "∂")


def _order(items: list[Item]) -> int:
    """Take a power such as the 2 of d², or give 1 if there is none."""
    if len(items) > 1 and items[0].sort == "POWER":
        (order, *more) = _inside(items[1]) or [items[0]]
        if order.text in ("1", "2") and not more:
            del items[:2]
            return int(order.text)
    return 1


class _Rewriter:
    def __init__(self, notation: Notation, source: TypedText) -> None:
        self.notation, self.source = notation, source

    def rewritten(self, items: list[Item]) -> list[Item]:
        done: list[Item] = []
        rest = list(items)
        while rest:
            if self._is_evaluation(done, rest):
                bar = _first(rest.pop(0))
                *_, script = (rest.pop(0) for _ in range(2 if bar.sort == "AT" else 1))
                signs = [
                    n for n, item in enumerate(done) if item.sort in ("SIGN", "COMMA", *_RELATIONS)
                ]
                start = max(signs, default=-1) + 1
                self._refuse_unclear(done[start:], _inside(script), bar, rest)
                done[start:] = self._at(done[start:], _inside(script), bar)
            else:
                done += self._next(rest)
        return done

    def _refuse_unclear(
        self, term: list[Item], script: list[Item], bar: Word, rest: list[Item]
    ) -> None:
        """Refuse f|_{x=0}^H, and x·df/dx|_{x=0}, in which the first x may be meant to stay."""
        if bar.sort == "AT" and rest and rest[0].sort == "POWER":
            raise self.source.error(bar.place, "Write this as f|_{x=b} - f|_{x=a}.")
        before = {word.text for word in _flat(term[:-1]) if word.sort == "NAME"}
        is_apart = len(term) > 1 and term[-1].sort == "GROUP" and term[0].sort != "FRACTION"
        if is_apart and script and script[0].text in before:
            message = "It is not clear how much is taken there. Write it as at(f, x, 0)."
            raise self.source.error(bar.place, message)

    @staticmethod
    def _is_evaluation(done: list[Item], rest: list[Item]) -> bool:
        if rest[0].sort == "AT":
            return bool(done) and len(rest) > 2
        is_script = done and rest[0].sort == "UNDER" and len(rest) > 1
        return bool(is_script) and (
            done[-1].sort == "GROUP" or any(item.sort in _RELATIONS for item in _inside(rest[1]))
        )

    def _next(self, rest: list[Item]) -> list[Item]:
        """Take the next item, or all that make up one operation."""
        if derivative := self._stacked_derivative(rest) or self._inline_derivative(rest):
            return derivative
        item = rest.pop(0)
        if isinstance(item, Bracketed):
            return [item._replace(items=self.rewritten(item.items))]
        is_scripted = bool(rest) and rest[0].sort == "UNDER"
        if item.text == "∫":
            return self._integral(item, rest)
        if item.text == "∑" or (item.text == "Σ" and is_scripted):
            return self._sum(item, rest)
        if item.text == "lim" and is_scripted:
            script = self._scripts(rest)[0]
            return self._at(self._term(item, rest), script, item)
        if item.text == "∇" and _order(rest) == 2:
            return _call("laplacian", item, self._operand(item, rest))
        if item.text == "∂" and is_scripted:
            variable, order = self._scripts(rest)
            operand = self._operand(item, rest)
            for name in variable * (2 if order else 1):
                operand = _call("diff", item, operand, [name])
            return operand
        return self._named(item, rest) if item.sort == "NAME" else [item]

    def _named(self, name: Word, rest: list[Item]) -> list[Item]:
        stem = name.text.rstrip("'")
        variable = stem != name.text and self.notation.coordinate_of(normal(stem))
        callee = name._replace(text=stem) if variable else name
        skipped = 2 if rest and rest[0].sort == "POWER" else 0  # as in L²(ω)
        bracket = rest[skipped] if len(rest) > skipped else None
        named: list[Item] = [callee]
        if isinstance(bracket, Bracketed) and bracket.opening.text == "(":
            operands = _parted(bracket.items, "COMMA")
            if name.text == "cases" or (name.text in CALCULUS | CONDITIONS and len(operands) > 1):
                del rest[skipped]
                return _call(name.text, name, *map(self._condition, operands))
            is_function = normal(stem) in FUNCTION_NAMES
            if not is_function and self.notation.is_call(
                normal(callee.text), [*_flat(bracket.items)]
            ):
                del rest[skipped]
                named = self._value_of(callee, operands)
        for _ in range(len(name.text) - len(stem) if variable else 0):
            named = _call("diff", name, named, [name._replace(text=str(variable))])
        return named

    def _value_of(self, function: Word, arguments: list[list[Item]]) -> list[Item]:
        """A function's value. An argument such as x = 0 or H ≫ L is a condition on it."""
        conditions = [one for one in arguments if any(item.sort in _RELATIONS for item in one)]
        named = [
            _parted(one, *_RELATIONS)[0] if one in conditions else one
            for one in arguments
            if not any(item.text in ("≫", "≪", "<", ">") for item in one)
        ]
        value: list[Item] = [function]
        if named:
            value = _call(function.text, function, *map(self.rewritten, named))
        for condition in conditions:
            value = self._at(value, condition, function)
        return value

    def _at(self, operand: list[Item], script: list[Item], near: Word) -> list[Item]:
        """The operand under each condition of a script, such as x = 0 or H → ∞."""
        for condition in _parted(script, "COMMA"):
            sides = [self.rewritten(side) for side in _parted(condition, *_RELATIONS)]
            sign = next((item.text for item in condition if item.sort in _RELATIONS), "")
            names = [word for word in _flat(operand) if word.sort == "NAME"]
            if (
                not sign and names and any(word.text == "diff" for word in _flat(operand))
            ):  # as in dδ/dx|₀
                sign, sides = "=", [[names[-1]], *sides]
            if len(sides) != 2 or not all(sides):
                raise self.source.error(near.place, "Say where this is taken, as in |_{x=0}.")
            if sign in "=→" and len(sides[0]) == 1:
                operand = _call("at" if sign == "=" else "limit", near, operand, *sides)
            else:
                operand = _call("when", near, operand, self._condition(condition))
        return operand

    def _condition(self, items: list[Item]) -> list[Item]:
        """An expression, or a chain of comparisons as the product of their calls."""
        items = [item for item in items if item.sort != "IF"]
        signs = [_first(item) for item in items if item.sort in _RELATIONS]
        sides = [self.rewritten(side) for side in _parted(items, *_RELATIONS)]
        product: list[Item] = []
        for sign, first, second in zip(signs, sides, sides[1:], strict=False):
            pair = (second, first) if sign.text in _MIRRORED else (first, second)
            if not (name := _COMPARISONS.get(_MIRRORED.get(sign.text, sign.text))):
                raise self.source.error(sign.place, "This is no condition. Use <, ≤, = or ≪.")
            product += _call(name, sign, *pair)
        return product or sides[0]

    def _stacked_derivative(self, rest: list[Item]) -> list[Item]:
        if [item.sort for item in rest[:3]] != ["FRACTION", "GROUP", "GROUP"]:
            return []
        top, bottom = list(_inside(rest[1])), list(_inside(rest[2]))
        if (
            not (top and _is_differential(top[0]) and (variables := self._variables(bottom)))
            or bottom
        ):
            return []
        sign = _first(top.pop(0))
        if _order(top) != len(variables):
            raise self.source.error(sign.place, "The orders above and below the line differ.")
        del rest[:3]
        operand = self.rewritten(top) if top else self._operand(sign, rest)
        for variable in variables:
            operand = _call("diff", sign, operand, variable)
        return operand

    def _inline_derivative(self, rest: list[Item]) -> list[Item]:
        """One that is written on the line, as in dQ/dV and d²δ(x)/dx²."""
        over = next((n for n, item in enumerate(rest[:7]) if item.sort == "OVER"), 0)
        if not (over and _is_differential(rest[0])) or rest[1].sort == "UNDER":
            return []
        top, after = rest[1:over], rest[over + 1 :]
        order = _order(top)
        is_bracketed = bool(after) and after[0].sort == "GROUP"
        variables = self._variables(list(_inside(after[0])) if is_bracketed else after)
        shapes: tuple[list[str], ...] = ([], ["NAME"], ["GROUP"], ["NAME", "GROUP"])
        if len(variables) != order or [item.sort for item in top] not in shapes:
            return []
        sign, rest[:] = _first(rest[0]), after[1:] if is_bracketed else after
        operand = self.rewritten(top) if top else self._operand(sign, rest)
        for variable in variables:
            operand = _call("diff", sign, operand, variable)
        return operand

    @staticmethod
    def _variables(items: list[Item]) -> list[list[Item]]:
        """Take the dx, dx² or dx dy below a derivative's line, and give each variable."""
        variables: list[list[Item]] = []
        while len(items) > 1 and _is_differential(items[0]):
            inside = list(_inside(items[1]))
            if not inside or inside[0].sort != "NAME":
                break
            name = inside.pop(0)
            order = _order(inside)
            if inside:
                break
            del items[:2]
            variables += [[name]] * max(order, _order(items))
        return variables

    def _operand(self, sign: Word, rest: list[Item]) -> list[Item]:
        """What an operator such as d/dx acts on: the next bracket or function, or else the term."""
        is_bracket = bool(rest) and rest[0].sort == "GROUP"
        is_called = len(rest) > 1 and (rest[0].sort, rest[1].sort) == ("NAME", "GROUP")
        if is_bracket or (is_called and normal(rest[0].text) not in FUNCTION_NAMES):
            return self._next(rest)
        return self._term(sign, rest, "AT")  # d/dx f|₀ is derived first, and then taken at 0

    def _term(self, sign: Word, rest: list[Item], *stops: str) -> list[Item]:
        """Take everything up to the next + or −."""
        ends = (
            n
            for n, item in enumerate(rest)
            if item.sort in ("SIGN", "COMMA", *stops)
            and n
            and rest[n - 1].sort not in ("POWER", "TIMES", "OVER")
        )
        term, rest[:] = rest[: (end := next(ends, len(rest)))], rest[end:]
        if not term:
            raise self.source.error(sign.place, "Something must follow this. Add it.")
        return self.rewritten(term)

    @staticmethod
    def _scripts(rest: list[Item]) -> tuple[list[Item], list[Item]]:
        """Take what stands below and above an operator. An ∞ above has become a second subscript."""
        scripts: dict[str, list[Item]] = {}
        while len(rest) > 1 and rest[0].sort in ("UNDER", "POWER") and len(scripts) < 2:
            place = "POWER" if "UNDER" in scripts else rest[0].sort
            scripts[place] = _inside(rest[1])
            del rest[:2]
        return scripts.get("UNDER", []), scripts.get("POWER", [])

    def _integral(self, sign: Word, rest: list[Item]) -> list[Item]:
        low, high = self._scripts(rest)
        depth = 0
        for n, item in enumerate(rest[:-1]):
            depth += item.text == "∫"
            if _is_differential(item) and rest[n + 1].sort == "NAME" and low and high:
                if depth:
                    depth -= 1
                    continue
                body, variable, rest[:] = rest[:n], rest[n + 1], rest[n + 2 :]
                body = body[:-1] if body and body[-1].sort == "TIMES" else body
                body = body or [sign._replace(sort="NUMBER", text="1")]
                ends = (self.rewritten(_parted(end, "EQUALS")[-1]) for end in (low, high))
                return _call("integral", sign, self.rewritten(body), [variable], *ends)
        message = (
            "An integral needs both its ends and its variable, as in \\int_0^H f dx. Add them."
        )
        raise self.source.error(sign.place, message)

    def _sum(self, sign: Word, rest: list[Item]) -> list[Item]:
        low, high = self._scripts(rest)
        indices, *start = _parted(low, *_RELATIONS)
        names = [item for item in indices if item.sort == "NAME"]
        if not names:
            raise self.source.error(
                sign.place, "A sum needs its index, as in \\sum_{i=1}^3. Add it."
            )
        first: list[Item] = [sign._replace(sort="NUMBER", text="1")]
        if start:
            first = self.rewritten(start[0])
        last: list[Item] = self.rewritten(_parted(high, "EQUALS")[-1]) or [
            sign._replace(sort="NAME", text="inf")
        ]
        total = self._term(sign, rest)
        for index in reversed(names):
            total = _call("sum", sign, total, [index], first, last)
        return total
