"""`parse`: from typed text to a formula, with its left-hand side and its helper definitions."""

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from solarcap_num.errors import InputError
from solarcap_num.formulas.conventions import settled
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.expressions import MOST_LEVELS, ExpressionReader
from solarcap_num.formulas.source import FRACTION, TypedText
from solarcap_num.formulas.symbols import SYMBOLS, Symbols, by_spelling, normal
from solarcap_num.formulas.tree import Formula, Node, apply, number, symbol
from solarcap_num.formulas.words import FUNCTION_NAMES, Word, split, statements

MOST_NODES = 3000
_INVERSES = {"neg": "neg", "ln": "exp", "exp": "ln"}


class Statement(NamedTuple):
    """`unknown` with its `arguments` is what `left` = `right` defines. A bare expression has none."""

    unknown: Word | None
    arguments: list[str]
    left: list[Word]
    right: list[Word]

    @property
    def name(self) -> str:
        return normal(self.unknown.text) if self.unknown else ""

    @property
    def label(self) -> str:
        return self.unknown.text + "".join(self.arguments) if self.unknown else ""


def parse(
    text: str, symbols: Symbols = SYMBOLS, known: Mapping[str, Node] | None = None
) -> Formula:
    """Read a formula in plain text or LaTeX, which may use `symbols`.

    A symbol that has a `known` tree is written out.

    Raises:
        InputError: if it cannot be read, or is too long, too deep, circular or explosive.
    """
    source, spellings = TypedText(text), by_spelling(symbols)
    defined: dict[str, Statement] = {}
    for words in statements(source):
        statement = _statement(words, spellings, source)
        if statement.name in defined:
            twice = (
                f"{statement.label} is defined twice."
                if statement.name
                else "This is a second formula."
            )
            raise source.error(
                words[0].place, f"{twice} Join it to the first, or give it its own name."
            )
        defined[statement.name] = statement
    if not defined:
        raise InputError("The formula is empty. Type one, such as L*tanh(H/L).")

    leaves = {spelling: symbol(name) for spelling, name in spellings.items()}
    leaves |= {name: Node("helper", name=name) for name in defined if name}
    names = spellings | {name: s.label for name, s in defined.items() if name}
    reader, trees = ExpressionReader(source, leaves), {}
    for name, statement in defined.items():
        trees[name] = reader.read(_known_words(statement.right, names, defined, source))
        if len(statement.left) > 1:
            left = reader.read(_known_words(statement.left, names, defined, source))
            trees[name] = _solved(left, trees[name], name, source)

    *helpers, main = _in_order(trees, defined, source)
    written: dict[str, Node] = {}
    for name in (*helpers, main):
        trees[name] = _written_out(trees[name], known or {})
        _refuse_large(trees[name].inlined(written), trees[name], source)
        trees[name] = settled(trees[name], written, symbols, source)
        written[name] = trees[name].inlined(written)
    _refuse_explosive(written[main], source)
    definitions = tuple(
        (Node("helper", name=name, spelling=defined[name].label.partition("(")[0]), trees[name])
        for name in helpers
    )
    return Formula(trees[main], definitions, defined[main].label, text, tuple(source.readings))


def _statement(words: list[Word], spellings: dict[str, str], source: TypedText) -> Statement:
    signs = [n for n, word in enumerate(words) if word.sort == "EQUALS"]
    if not signs:
        return Statement(None, [], [], words)
    left, right = words[: signs[0]], words[signs[0] + 1 :]
    if len(signs) > 1 or not left or not right:
        message = "An equation needs one = with something on each side. Part equations with ;."
        raise source.error(words[signs[-1]].place, message)
    texts = [word.text for word in left]
    ratio = re.sub(FRACTION + r"\{(\w+)\}\{(\w+)\}", r"\1/\2", "".join(texts))
    if re.fullmatch(r"d\w+/d\w+", ratio):  # a derivative is only a label
        return Statement(left[0]._replace(text=ratio), [], [], right)
    shape = " ".join(word.sort for word in left)
    is_function = normal(texts[0]) in FUNCTION_NAMES
    if re.fullmatch(r"NAME( OPEN (NAME|NUMBER)( COMMA (NAME|NUMBER))* CLOSE)?", shape) and not (
        is_function and len(left) > 1
    ):
        return Statement(left[0], texts[1:], [], right)
    names = [w for w in left if w.sort == "NAME" and normal(w.text) not in FUNCTION_NAMES]
    candidates = [word for word in names if normal(word.text) not in spellings] or names
    if not candidates:
        raise source.error(
            left[0].place, "The left-hand side has no unknown. Name one, or remove it."
        )
    if len(candidates) > 1:
        source.note(f"The equation was solved for {candidates[0].text}.")
    return Statement(candidates[0], [], left, right)


def _known_words(
    words: list[Word], names: dict[str, str], defined: dict[str, Statement], source: TypedText
) -> list[Word]:
    """The words with each run of letters split, and with g for the g(x) of a helper."""
    known: list[Word] = []
    rest = list(words)
    while rest:
        word = rest.pop(0)
        if word.text == "eV" and "eV" not in names and known and known[-1].sort == "NUMBER":
            raise source.error(word.place, "A formula holds no units. Remove eV.")
        known += split(word, names, source) if word.sort == "NAME" else [word]
        helper = defined.get(normal(known[-1].text)) if word.sort == "NAME" else None
        if helper and helper.arguments and rest and rest[0].text == "(":
            count = len(helper.arguments)
            if [normal(w.text) for w in rest[:count]] != list(map(normal, helper.arguments)):
                message = f"A helper takes no other arguments. Write {helper.label}, or add a *."
                raise source.error(word.place, message)
            del rest[:count]
    return known


def _solved(left: Node, right: Node, name: str, source: TypedText) -> Node:
    """What the unknown is, if `left` equals `right`."""

    def count(tree: Node) -> int:
        return sum((node.op, node.name) == ("helper", name) for node in tree.walk())

    message = "The equation cannot be solved for this. Write its unknown alone on the left."
    if count(left) != 1:
        raise source.error(left.place, message)
    while left.args:
        side = [*map(count, left.args)].index(1)
        op, other = left.op, left.args[-1 - side]
        if op in _INVERSES:
            right = apply(_INVERSES[op], right)
        elif op == "sqrt":
            right = apply("^", right, number(2))
        elif op in ("+", "*"):
            right = apply("-" if op == "+" else "/", right, other)
        elif op in ("-", "/"):
            right = (
                apply(op, other, right) if side else apply("+" if op == "-" else "*", right, other)
            )
        elif op == "^" and other == number(-1):
            right = apply("/", number(1), right)
        elif op == "^" and not side:
            source.note(f"{source.at(left.place)} was solved with the positive root.")
            right = apply("^", right, apply("/", number(1), other))
        else:
            raise source.error(left.place, message)
        left = left.args[side]
    return right


def _in_order(
    trees: dict[str, Node], defined: dict[str, Statement], source: TypedText
) -> list[str]:
    """The main statement, last, after the helpers that it needs."""
    needs = {
        name: [node.name for node in tree.walk() if node.op == "helper"]
        for name, tree in trees.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(defined[name].label for name in reversed(error.args[1]))
        message = f"The formula is circular: {circle}. Give one of them another name."
        raise source.error(trees[error.args[1][0]].place, message) from None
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
    args = [_refuse_explosive(arg, source) for arg in node.args]
    if node.op == "symbol" or None in args:
        return None
    value = evaluate(Node(node.op, tuple(filter(None, args)), node.value), {})
    if not np.isfinite(value):
        message = "This has no finite value: it is too large, or divides by zero. Check it."
        raise source.error(node.place, message)
    return Node("number", value=value)  # type: ignore[arg-type]
