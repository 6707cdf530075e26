"""`parse`: from typed text to a formula, with its left-hand side and its helper definitions."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.clauses import clauses_of
from solarcap_num.formulas.conventions import settled
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.expressions import MOST_LEVELS, ExpressionReader
from solarcap_num.formulas.labels import Label, label_of
from solarcap_num.formulas.solving import solved_for
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.spelling import spelt_plainly
from solarcap_num.formulas.symbols import SYMBOLS, Symbols, by_spelling, normal
from solarcap_num.formulas.tree import Formula, Node, number, symbol
from solarcap_num.formulas.words import FUNCTION_NAMES, Word, span, split

MOST_NODES = 3000
_RESULTS = ("J", "Q", "delta0", "Jsc", "Voc", "FF", "V")
_AT_WAVELENGTH = r"(?:(?<=[αRFΦ])|(?<=alpha))\s*\(\s*(?:λ|lambda)\s*\)"  # α(λ) is α
_DENSITY = r"(?:δ|delta|Δ(?=[np]))(?:_?[np]|_\{[np]\})?\s*"
_OTHERS = r"(?:\s*,\s*[^\W\d][^(),=]*)*"  # the other arguments, as in δ(0, z)
_AT_JUNCTION = (
    rf"{_DENSITY}(?:\(\s*(?:x\s*=\s*)?0{_OTHERS}\s*\)"
    rf"|(?:\(\s*x{_OTHERS}\s*\))?\s*\|_\{{\s*x\s*=\s*0\s*\}})"
)


class Statement(NamedTuple):
    """What a clause defines: its `unknown`, which stands in `left` if it must be solved for.

    Each of its `sides` gives that unknown, and the `labels` only name it. A bare expression has
    one side and no unknown.
    """

    unknown: Label | None
    left: list[Word]
    sides: list[list[Word]]
    labels: list[Label]

    @property
    def name(self) -> str:
        return normal(self.unknown.name.text) if self.unknown else ""

    @property
    def label(self) -> str:
        return self.unknown.text if self.unknown else ""


def parse(
    text: str, symbols: Symbols = SYMBOLS, known: Mapping[str, Node] | None = None
) -> Formula:
    """Read a formula in plain text or LaTeX, which may use `symbols`.

    A symbol that has a `known` tree is written out. Of a chain a = b = c it gives the last side
    that can be read, with the earlier ones as its `links`.

    Raises:
        InputError: if it cannot be read, or is too long, too deep, circular or explosive.
    """
    source, spellings = spelt_plainly(text), by_spelling(symbols)
    source.rewrite(r"([δΔ])\s+([np])(?=\s*\()", lambda match: match[1] + match[2])
    source.rewrite(_AT_WAVELENGTH, " ")
    source.rewrite(_AT_JUNCTION, "δ0")
    defined = _statements(source, spellings)
    leaves = {spelling: symbol(name) for spelling, name in spellings.items()}
    leaves |= {name: Node("helper", name=name) for name in defined if name}
    names = spellings | {name: s.label for name, s in defined.items() if name}
    reader = ExpressionReader(source, leaves, symbols)

    def read(words: list[Word]) -> Node:
        return reader.read(_known_words(words, names, defined, source))

    sides = {name: _sides(statement, read, source) for name, statement in defined.items()}
    trees = {name: side.trees[-1] for name, side in sides.items()}
    *helpers, main = _in_order({name: s.trees for name, s in sides.items()}, defined, source)
    written: dict[str, Node] = {}

    def finished(tree: Node) -> Node:
        tree = _written_out(tree, known or {})
        _refuse_large(tree.inlined(written), tree, source)
        return settled(tree, written, symbols, source)

    for name in helpers:
        if len(sides[name].trees) > 1:
            source.note(f"Of the chain that defines {defined[name].label}, the last side was used.")
        trees[name] = finished(trees[name])
        written[name] = trees[name].inlined(written)
    bodies = [finished(tree) for tree in sides[main].trees]
    for body in bodies:
        _refuse_explosive(body.inlined(written), source)
    definitions = [
        (Node("helper", name=name, spelling=defined[name].label.partition("(")[0]), trees[name])
        for name in helpers
    ]
    *links, formula = (
        Formula(
            body,
            _needed(body, definitions),
            defined[main].label,
            text,
            tuple(source.readings),
            tuple(label.outline for label in defined[main].labels),
            unread=sides[main].unread,
        )
        for body in bodies
    )
    return replace(formula, links=tuple(links))


def _statements(source: TypedText, spellings: dict[str, str]) -> dict[str, Statement]:
    defined: dict[str, Statement] = {}
    for clause in clauses_of(source, spellings):
        if clause.is_condition:
            source.note(f"The condition {source.at(clause.place)} was set aside, and not imposed.")
            continue
        for sign in clause.signs:
            if sign.text not in "=≈→∼":
                message = (
                    f"Only an equality can be used, and {sign.text} states none. Write = here."
                )
                raise source.error(sign.place, message)
        statement = _statement(clause.links, spellings, source)
        if statement.name in defined:
            twice = (
                f"{statement.label} is defined twice."
                if statement.name
                else "This is a second formula."
            )
            raise source.error(
                clause.links[0][0].place, f"{twice} Join it to the first, or give it its own name."
            )
        defined[statement.name] = statement
    if not defined:
        raise InputError(
            "The formula is empty, or only an inequality. Type one, such as L*tanh(H/L)."
        )
    return defined


def _statement(links: list[list[Word]], spellings: dict[str, str], source: TypedText) -> Statement:
    if len(links) == 1:
        return Statement(None, [], links, [])
    first, *labels = map(label_of, links)
    is_reversed = not first and not _unknowns(links[0], spellings)  # as in V*J = P
    if is_reversed and (last := labels[-1]) and normal(last.name.text) not in spellings:
        return Statement(last, [], links[:-1], [last])
    left, *sides = links
    # In C = dQ/dV = …, the second link is one more name.
    aliases = {
        n: label
        for n, label in enumerate(labels)
        if label and label.is_calculus and not _is_quotient(sides[n], spellings) and len(sides) > 1
    }
    sides = [side for n, side in enumerate(sides) if n not in aliases] or sides
    if first:
        if first.qualifier and any(sign in first.qualifier for sign in "=≪≫→<>≤≥"):
            source.note(
                f"In {source.at(span(left))}, the condition is a label, and is not imposed."
            )
        return Statement(first, [], sides, [first, *aliases.values()])
    names = [w for w in left if w.sort == "NAME" and normal(w.text) not in FUNCTION_NAMES]
    unknowns = _unknowns(left, spellings)
    if not unknowns and len(names) > 1 and len(links) > 2:
        return Statement(None, [], [left, *sides], list(aliases.values()))
    results = [word for word in names if spellings.get(normal(word.text)) in _RESULTS]
    if not (candidates := unknowns or results or names):
        raise source.error(
            left[0].place, "The left-hand side has no unknown. Name one, or remove it."
        )
    if len(candidates) > 1:
        source.note(f"The equation was solved for {candidates[0].text}.")
    return Statement(unknown := Label(candidates[0]), left, sides, [unknown])


def _unknowns(words: list[Word], spellings: dict[str, str]) -> list[Word]:
    known = {*spellings, *FUNCTION_NAMES, "e"}
    return [word for word in words if word.sort == "NAME" and normal(word.text) not in known]


def _is_quotient(words: list[Word], spellings: dict[str, str]) -> bool:
    """Whether what looks like a derivative is made of the user's own symbols, such as dn/dx."""
    return not _unknowns(words, spellings) and all(word.sort != "CALCULUS" for word in words)


class Sides(NamedTuple):
    """The `trees` of the sides that can be read, and the text of the `unread` ones."""

    trees: list[Node]
    unread: tuple[str, ...]


def _sides(statement: Statement, read: Callable[[list[Word]], Node], source: TypedText) -> Sides:
    trees, errors = [], {}
    for words in statement.sides:
        try:
            trees.append(read(words))
        except InputError as error:
            errors[source.at(span(words))] = error
    if not trees:
        raise [*errors.values()][-1]
    for side, failure in errors.items():
        source.note(f"The side {side} was set aside. {str(failure).partition(' See character')[0]}")
    if statement.left:
        trees = [_solved(read(statement.left), tree, statement.name, source) for tree in trees]
    return Sides(trees, tuple(errors))


def _needed(body: Node, helpers: list[tuple[Node, Node]]) -> tuple[tuple[Node, Node], ...]:
    wanted = {node.name for node in body.walk() if node.op == "helper"}
    for helper, tree in reversed(helpers):
        if helper.name in wanted:
            wanted |= {node.name for node in tree.walk() if node.op == "helper"}
    return tuple((helper, tree) for helper, tree in helpers if helper.name in wanted)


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
    trees: dict[str, list[Node]], defined: dict[str, Statement], source: TypedText
) -> list[str]:
    """The main statement, last, after the helpers that it needs."""
    needs = {
        name: [node.name for tree in sides for node in tree.walk() if node.op == "helper"]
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
    args = [_refuse_explosive(arg, source) for arg in node.args]
    if node.op == "symbol" or None in args:
        return None
    value = evaluate(Node(node.op, tuple(filter(None, args)), node.value), {})
    if not np.isfinite(value):
        message = "This has no finite value: it is too large, or divides by zero. Check it."
        raise source.error(node.place, message)
    return Node("number", value=value)  # type: ignore[arg-type]
