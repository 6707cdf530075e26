"""`parse`: from typed text to a formula, with its left-hand side and its helper definitions."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.conventions import settled
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.expressions import MOST_LEVELS, ExpressionReader
from solarcap_num.formulas.following import Dependences, Follows
from solarcap_num.formulas.lowering import Lowering
from solarcap_num.formulas.notation import CalculusReader, helpers_in, holds_calculus, stands_for
from solarcap_num.formulas.solving import solved_for
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.spelling import spelt_plainly
from solarcap_num.formulas.statements import TypedStatement, statements_of
from solarcap_num.formulas.symbols import SYMBOLS, Symbols, by_spelling, normal
from solarcap_num.formulas.tree import MOST_NODES, Formula, Node, number, symbol
from solarcap_num.formulas.words import Word, span, split

_AT_WAVELENGTH = r"(?:(?<=[αRFΦ])|(?<=alpha))\s*\(\s*(?:λ|lambda)\s*\)"  # α(λ) is α
_DENSITY = r"(?:δ|delta|Δ(?=[np]))(?:_?[np]|_\{[np]\})?\s*"
_OTHERS = r"(?:\s*,\s*[^\W\d][^(),=]*)*"  # the other arguments, as in δ(0, z)
_AT_JUNCTION = (
    rf"{_DENSITY}(?:\(\s*(?:x\s*=\s*)?0{_OTHERS}\s*\)"
    rf"|(?:\(\s*x{_OTHERS}\s*\))?\s*\|_\{{\s*x\s*=\s*0\s*\}})"
)


def parse(
    text: str,
    symbols: Symbols = SYMBOLS,
    known: Mapping[str, Node] | None = None,
    follows: Follows | None = None,
) -> Formula:
    """Read a formula in plain text or LaTeX, which may use `symbols`.

    A symbol that has a `known` tree is written out, and a study says which symbol `follows` which.
    Of a chain a = b = c it gives the last side that can be read, with the earlier as its `links`.

    Raises:
        InputError: if it cannot be read, or is too long, too deep, circular or explosive.
    """
    source, defined, sides, calculus = _read(text, symbols)
    trees = {name: side.trees[-1] for name, side in sides.items()}
    *helpers, main = _in_order({name: s.trees for name, s in sides.items()}, defined, source)
    for name in helpers:
        if len(sides[name].trees) - len(sides[name].aliases) > 1:
            source.note(f"Of the chain that defines {defined[name].label}, the last side was used.")
    dependences = Dependences(symbols, follows or {})
    lowering = Lowering(source, calculus.leaves, calculus.arguments, known or {}, dependences)
    typed = [
        (Node("helper", name=name, spelling=defined[name].label.partition("(")[0]), trees[name])
        for name in helpers
    ]

    def finished(body: Node) -> Formula:
        needed = _needed(body, typed)
        if any(map(holds_calculus, (body, *dict(needed).values()))):
            called = ((replace(h, spelling=defined[h.name].label), tree) for h, tree in needed)
            return Formula(body, tuple(called), lowering=lowering)
        written: dict[str, Node] = {}
        done = []
        for helper, tree in (*needed, (body, body)):
            tree = _written_out(tree, known or {})
            _refuse_large(tree.inlined(written), tree, source)
            done.append((helper, tree := settled(tree, written, symbols, source)))
            written[helper.name] = tree.inlined(written)
        return Formula(tree, _needed(tree, done[:-1]))

    formulas, unread = list[Formula](), list(sides[main].unread)
    for body, alias in zip(sides[main].trees, chain(sides[main].aliases, repeat("")), strict=False):
        formula = finished(body)
        try:
            _refuse_explosive(formula.tree, source)
            formulas.append(replace(formula, alias=alias))
        except InputError as error:
            is_last = body is trees[main] and all(one.alias for one in formulas)
            if is_last or not formula.lowering:
                raise
            if not alias:
                unread.append(source.at(body.place))
                _set_aside(unread[-1], error, source)
    labels = tuple(label.outline for label in defined[main].labels)
    whole = partial(replace, left=defined[main].label, text=text, labels=labels)
    *links, formula = (
        whole(one, readings=tuple(source.readings), unread=tuple(unread)) for one in formulas
    )
    return replace(formula, links=tuple(links))


def names_in(text: str, symbols: Symbols) -> list[str]:
    """The symbols that a formula names, even those that its calculus would remove."""
    source, defined, sides, _ = _read(text, symbols)
    used = _in_order({name: s.trees for name, s in sides.items()}, defined, source)
    nodes = [node for name in used for tree in sides[name].trees for node in tree.walk()]
    dummies = {node.name for node in nodes if node.op == "dummy"}
    indexed = [name for name in symbols for dummy in dummies if stands_for(dummy, normal(name))]
    return [*dict.fromkeys(node.name for node in nodes if node.op == "symbol"), *indexed]


def _read(
    text: str, symbols: Symbols
) -> tuple[TypedText, dict[str, TypedStatement], dict[str, "Sides"], CalculusReader]:
    source, spellings = spelt_plainly(text), by_spelling(symbols)
    source.rewrite(r"([δΔ])\s+([np])(?=\s*\()", lambda match: match[1] + match[2])
    source.rewrite(_AT_WAVELENGTH, " ")
    source.rewrite(_AT_JUNCTION, "δ0")
    defined = statements_of(source, spellings)
    leaves = {spelling: symbol(name) for spelling, name in spellings.items()}
    leaves |= {name: Node("helper", name=name) for name in defined if name}
    names = spellings | {name: s.label for name, s in defined.items() if name}
    reader = ExpressionReader(source, leaves, symbols)
    listed = {
        name: [normal(word) for word in s.unknown.arguments[1:-1:2]]
        for name, s in defined.items()
        if s.unknown and re.fullmatch(r"\([^\W\d]\w*(,[^\W\d]\w*)*\)", "".join(s.unknown.arguments))
    }

    def parted(words: list[Word], dummies: Iterable[str]) -> list[Word]:
        return _known_words(words, dict.fromkeys(dummies, "") | names, defined, source, listed)

    calculus = CalculusReader(source, leaves, listed, symbols, parted)

    def read(words: list[Word]) -> Node:
        """As arithmetic if it can be, so that a user's own d or dx is never taken for calculus."""
        before = len(source.readings)
        try:
            return reader.read(_known_words(words, names, defined, source))
        except InputError:
            del source.readings[before:]
            if (tree := calculus.read(words)) is None:
                raise
            return tree

    sides = {name: _sides(statement, read, source) for name, statement in defined.items()}
    return source, defined, sides, calculus


class Sides(NamedTuple):
    """The `trees` of the sides that can be read, and the text of the `unread` ones.

    The first trees are those of the `aliases`.
    """

    trees: list[Node]
    unread: tuple[str, ...]
    aliases: list[str]


def _sides(
    statement: TypedStatement, read: Callable[[list[Word]], Node], source: TypedText
) -> Sides:
    trees, errors = [], {}
    for words in statement.sides:
        try:
            trees.append(read(words))
        except InputError as error:
            errors[source.at(span(words))] = error
    if not trees:
        raise [*errors.values()][-1]
    for side, failure in errors.items():
        _set_aside(side, failure, source)
    if statement.left:
        trees = [_solved(read(statement.left), tree, statement.name, source) for tree in trees]
    aliases = {}
    for label, words in statement.aliases:
        with suppress(InputError):
            aliases[label] = read(words)
    return Sides([*aliases.values(), *trees], tuple(errors), [*aliases])


def _set_aside(side: str, failure: InputError, source: TypedText) -> None:
    source.note(f"The side {side} was set aside. {str(failure).partition(' See character')[0]}")


def _needed(body: Node, helpers: list[tuple[Node, Node]]) -> tuple[tuple[Node, Node], ...]:
    names = [helper.name for helper, _ in helpers]
    wanted = {*helpers_in(body, names)}
    for helper, tree in reversed(helpers):
        if helper.name in wanted:
            wanted |= {*helpers_in(tree, names)}
    return tuple((helper, tree) for helper, tree in helpers if helper.name in wanted)


def _known_words(
    words: list[Word],
    names: dict[str, str],
    defined: dict[str, TypedStatement],
    source: TypedText,
    functions: Container[str] = (),
) -> list[Word]:
    """The words with each run of letters split, and with g for the g(x) of a helper.

    Only the `functions` may have other arguments.
    """
    known: list[Word] = []
    rest = list(words)
    while rest:
        word = rest.pop(0)
        if word.text == "eV" and "eV" not in names and known and known[-1].sort == "NUMBER":
            raise source.error(word.place, "A formula holds no units. Remove eV.")
        if word.text == "K" and "K" not in names and [w.text for w in rest[:2]] == ["*", "T"]:
            del rest[0]
        if rest and word.sort == rest[0].sort == "NAME":
            word = _joined(word, rest, names, source)
        known += split(word, names, source) if word.sort == "NAME" else [word]
        helper = defined.get(normal(known[-1].text)) if word.sort == "NAME" else None
        arguments = helper.unknown.arguments if helper and helper.unknown else ()
        if helper and arguments and rest and rest[0].text == "(":
            count = len(arguments)
            if [normal(w.text) for w in rest[:count]] != list(map(normal, arguments)):
                if helper.name in functions:
                    continue
                message = f"A helper takes no other arguments. Write {helper.label}, or add a *."
                raise source.error(word.place, message)
            del rest[:count]
    return known


def _joined(word: Word, rest: list[Word], names: dict[str, str], source: TypedText) -> Word:
    """The word, with the next one if they are one name. In LaTeX, S f is printed just as Sf is."""
    first, second = normal(word.text), normal(rest[0].text)
    is_one = source.is_latex and first + second in names and len(word.text + rest[0].text) == 2
    is_one = is_one and (first + second == "Sf" or not {first, second} <= {*names, "e"})
    if is_one or (first == "K" and second.startswith("T") and "K" not in names):
        return word._replace(text=word.text + rest[0].text, place=span([word, rest.pop(0)]))
    return word


def _solved(left: Node, right: Node, name: str, source: TypedText) -> Node:
    """What the unknown is, if `left` equals `right`."""
    unknown = Node("helper", name=name)
    if (solved := solved_for(unknown.__eq__, left, right)) is None:
        message = "The equation cannot be solved for this. Write its unknown alone on the left."
        raise source.error(left.place, message)
    powers = (node for node in left.walk() if node.op == "^" and unknown in node.args[0].walk())
    for power in powers:
        if power.args[1] != number(-1):
            source.note(f"{source.at(power.place)} was solved with the positive root.")
    return solved


def _in_order(
    trees: dict[str, list[Node]], defined: dict[str, TypedStatement], source: TypedText
) -> list[str]:
    """The main statement, last, after the helpers that it needs."""
    needs = {
        name: [used for tree in sides for used in helpers_in(tree, trees)]
        for name, sides in trees.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(defined[name].label for name in reversed(error.args[1]))
        message = f"The formula is circular: {circle}. Give one of them another name."
        raise source.error(trees[error.args[1][0]][-1].place, message) from None
    unused = [name for name in trees if not any(name in used for used in needs.values())]
    main = "" if "" in trees else next((name for name in unused if needs[name]), unused[0])
    for name in unused:
        if name != main:
            source.note(f"{defined[name].label} is defined but never used.")
    wanted = {main}
    for name in reversed(order):
        wanted.update(needs[name] if name in wanted else ())
    return [name for name in order if name in wanted]


def _written_out(tree: Node, known: Mapping[str, Node]) -> Node:
    """The tree with the `known` ones in it, each in the place and spelling of its symbol."""

    def written(node: Node) -> Node:
        if node.op != "symbol" or node.name not in known:
            return node
        placed = known[node.name].mapped(lambda part: replace(part, place=node.place))
        return replace(placed, spelling=node.spelling) if placed.args else placed

    return tree.mapped(written)


def _refuse_large(written: Node, typed: Node, source: TypedText) -> None:
    if written.size > MOST_NODES or written.depth > MOST_LEVELS:
        raise source.error(
            typed.place,
            f"The formula is too large: written out, it has over {MOST_NODES:,} parts or "
            f"{MOST_LEVELS} levels. Simplify it.",
        )


def _refuse_explosive(node: Node, source: TypedText) -> Node | None:
    """Refuse a part that is made of numbers alone and has no finite value. Gives any that it has."""
    args = [_refuse_explosive(arg, source) for arg in node.args if node.op != "cases"]
    if node.op in ("symbol", "dummy", "cases") or None in args:
        return None
    value = evaluate(Node(node.op, tuple(filter(None, args)), node.value), {})
    if not np.isfinite(value):
        message = "This has no finite value: it is too large, or divides by zero. Check it."
        raise source.error(node.place, message)
    return Node("number", value=value)  # type: ignore[arg-type]
