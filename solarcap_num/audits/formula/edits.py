"""The small edits of a formula that would undo a slip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from solarcap_num.audits.formula.brackets import regrouped
from solarcap_num.formulas.evaluation import FUNCTIONS
from solarcap_num.formulas.tree import Formula, Node, apply, number, symbol
from solarcap_num.formulas.typesetting import as_unicode

_USUAL_FUNCTIONS = (
    *("cosh", "sinh", "tanh", "coth", "sech", "csch", "cos", "sin", "tan", "cot"),
    *("exp", "ln", "log10", "sqrt", "re", "im", "abs"),
)
_LEFT_OUT_FUNCTIONS = ("sqrt", "exp", "tanh", "sinh", "cosh", "ln")
_SIGNS = {"+": "+", "-": "−", "*": "·", "/": "/"}
_FACTORS = (number(2), symbol("pi"), number(4), number(3))
_NUMBERS = (1, 2, 3, 4, 0.5, 6, 8, 12)
_ONE = number(1)
_LARGEST_FACTOR = 8  # nodes, in a part of the formula that may be missing from another place
_MOST_PARTS = 24
_NEW_FOR_OLD = "{new} for {old}"


class Edit(NamedTuple):
    """One change. Each of its `sites` is a node of the formula, and the tree to take its place.

    That tree holds the very nodes of the formula that it keeps, so that edits can be combined.
    A lower `cost` is a likelier slip. `words` may name the {old} node, its {last} operand, the
    {new} node and a `part`.
    """

    cost: float
    words: str
    sites: tuple[tuple[Node, Node], ...]
    part: Node = _ONE

    @property
    def symbols(self) -> list[str]:
        """Those in the new trees."""
        return [name for _, new in self.sites for name in new.symbols]

    def in_words(self, formula: Formula) -> str:
        """What to write, such as "cosh for cos", and where if that is not plain."""
        old, new = self.sites[0]
        shown = {"old": _shown(old), "new": _shown(new), "part": as_unicode(self.part, wrap=True)}
        words = self.words.format(**shown, last=as_unicode((old, *old.args)[-1], wrap=True))
        if len(self.sites) > 1:
            return words if "swapped" in words else f"{words}, in {len(self.sites)} places"
        if old is formula.body:
            return words.replace(f" on {_shown(old)}", " on the whole")
        is_function = old.op in FUNCTIONS and "{old}" not in self.words
        alike = sum(n.op == old.op if is_function else n == old for n in nodes_of(formula))
        return f"{words} at character {old.place[0] + 1}" if alike > 1 else words


def _shown(node: Node) -> str:
    return as_unicode(node, wrap=node.op in ("+", "-"))


def trees_of(formula: Formula) -> list[Node]:
    """Those of the helpers, each before its use, and then the body."""
    return [*(tree for _, tree in formula.helpers), formula.body]


def nodes_of(formula: Formula) -> list[Node]:
    return [node for tree in trees_of(formula) for node in tree.walk()]


def unshared(formula: Formula) -> Formula:
    """A copy in which no node stands in two places, since an edit knows a node by its identity."""
    helpers = tuple((helper, tree.mapped(replace)) for helper, tree in formula.helpers)
    return replace(formula, body=formula.body.mapped(replace), helpers=helpers)


def edited(formula: Formula, edits: Sequence[Edit]) -> Formula:
    """The formula after these edits, in their order."""
    done: dict[int, Node] = {}

    def filled(new: Node) -> Node:
        if id(new) in done:
            return done[id(new)]
        return replace(new, args=tuple(map(filled, new.args)))

    def visit(node: Node) -> Node:
        done[id(node)] = replace(node, args=tuple(map(visit, node.args)))
        for old, new in (site for edit in edits for site in edit.sites):
            if old is node:
                done[id(node)] = filled(new)
        return done[id(node)]

    helpers = [(helper, visit(tree)) for helper, tree in formula.helpers]
    body = visit(formula.body)
    for helper, _ in helpers[::-1]:
        if not formula.lowering and all(
            node != helper for tree in (body, *dict(helpers).values()) for node in tree.walk()
        ):
            helpers = [pair for pair in helpers if pair[0] != helper]
    return replace(formula, body=body, helpers=tuple(helpers))


def edits_of(formula: Formula, names: Sequence[str], common: Sequence[Node]) -> list[Edit]:
    """Every edit of an `unshared` formula, the likeliest first.

    It may bring in the symbols `names`, and as a factor or a term any of the `common` trees.
    """
    nodes = nodes_of(formula)
    typed = {node.name: replace(node) for node in nodes if node.op == "symbol"}
    leaves = [typed.get(name, symbol(name)) for name in dict.fromkeys([*typed, *names])]
    edits: list[Edit] = []
    alike: dict[Node, list[Node]] = defaultdict(list)
    for node in nodes:
        alike[node].append(node)
    factors_here = [n for n in alike if 1 < n.size <= _LARGEST_FACTOR and n.op != "neg"]
    for position, tree in enumerate(trees_of(formula)):
        helpers = [helper for helper, _ in formula.helpers[:position]]
        known = [n for n in factors_here if all(h in helpers for h in n.walk() if h.op == "helper")]
        parts = [n.mapped(replace) for n in dict.fromkeys([*known[:_MOST_PARTS], *common])]
        usable = leaves + helpers
        parents = {id(arg): node for node in tree.walk() for arg in node.args}
        for node in tree.walk():
            parent = parents.get(id(node), _ONE).op
            edits += _of_node(node, usable, parts, parent in ("*", "/"), parent in ("+", "-"))
            edits += (
                Edit(2, _NEW_FOR_OLD, ((node, new),))
                for new in regrouped(node, parents.get(id(node)))
            )
            if len(alike[node]) > 1 and alike[node][0] is node:
                each = (_of_node(twin, usable, parts, False, True) for twin in alike[node])
                edits += map(_together, zip(*each, strict=True))
    edits += _throughout(nodes)
    for power in (n for size in range(1, 10) for n in (size, -size)):
        edits.append(_scaled(2.5, formula.body, "*", number(10.0**power)))
    return sorted(edits, key=lambda edit: edit.cost)


def replacements(formula: Formula, name: str, others: Sequence[str]) -> Iterator[Edit]:
    """One of the `others` for the symbol `name`, at each of its places and at all of them."""
    places = [node for node in nodes_of(formula) if node == symbol(name)]
    for other in others:
        each = [Edit(1.3, _NEW_FOR_OLD, ((node, symbol(other)),)) for node in places]
        yield from [*each, _together(each)] if len(each) > 1 else each


def _together(edits: Sequence[Edit]) -> Edit:
    sites = tuple(edit.sites[0] for edit in edits)
    return edits[0]._replace(cost=edits[0].cost + 0.4, sites=sites)


def _throughout(nodes: Sequence[Node]) -> Iterator[Edit]:
    """A function changed wherever it stands, and two functions or two symbols swapped."""

    def renamed(old: str, new: str) -> tuple[tuple[Node, Node], ...]:
        return tuple((node, Node(new, node.args)) for node in nodes if node.op == old)

    functions = [name for name in _USUAL_FUNCTIONS if any(node.op == name for node in nodes)]
    for old in functions:
        for new in _USUAL_FUNCTIONS:
            if new != old and len(sites := renamed(old, new)) > 1:
                yield Edit(1.3, f"{new} for {old}", sites)
    for a, b in combinations(functions, 2):
        yield Edit(1.6, f"{a} and {b} swapped", renamed(a, b) + renamed(b, a))
    for x, y in combinations(dict.fromkeys(node for node in nodes if node.op == "symbol"), 2):
        sites = tuple((n, replace(y if n == x else x)) for n in nodes if n in (x, y))
        yield Edit(1.8, "{old} and {new} swapped", sites)


def _scaled(cost: float, node: Node, op: str, factor: Node) -> Edit:
    new = apply("*", factor, node) if op == "*" and not factor.symbols else apply(op, node, factor)
    words = f"a factor of {'1/' if op == '/' else ''}{{part}} on {{old}}"
    return Edit(cost, words, ((node, new),), factor)


def _of_node(
    node: Node, leaves: Sequence[Node], parts: Sequence[Node], in_product: bool, in_sum: bool
) -> Iterator[Edit]:
    """A factor is put only on a whole product, and a term only on a whole sum."""
    for cost, words, new in _changes(node, leaves):
        yield Edit(cost, words, ((node, new),))
    if node.op in _SIGNS:
        a, b = node.args
        words = f"the {'term' if node.op in '+-' else 'factor'} {{part}} taken out of {{old}}"
        rest = {"/": apply("/", _ONE, b), "-": apply("neg", b)}.get(node.op, b)
        yield from (Edit(1.4, words, ((node, a),), b), Edit(1.4, words, ((node, rest),), a))
    if node.op in FUNCTIONS and len(node.args) == 1:
        yield from (Edit(2.1, _NEW_FOR_OLD, ((node, Node(node.op, (part,))),)) for part in parts)
    if not in_product:
        yield Edit(1.2 + in_sum / 2, "the opposite sign on {old}", ((node, apply("neg", node)),))
        for cost, factors in ((1.7, leaves), (1.6, _FACTORS), (2.2, parts)):
            yield from (_scaled(cost, node, op, factor) for factor in factors for op in "*/")
    if not in_sum and node.op != "number":
        is_sum = node.op in ("+", "-")
        for cost, term in ((2, _ONE), *((3, term) for term in (*leaves, *parts) if is_sum)):
            for op, verb in (("+", "added to"), ("-", "subtracted from")):
                words = _NEW_FOR_OLD if node.size <= _LARGEST_FACTOR else f"{{part}} {verb} {{old}}"
                yield Edit(cost, words, ((node, apply(op, node, term)),), term)


def _changes(node: Node, leaves: Sequence[Node]) -> Iterator[tuple[float, str, Node]]:
    op, args = node.op, node.args
    if not args:
        yield from ((1.3, _NEW_FOR_OLD, leaf) for leaf in leaves if leaf != node)
    if op == "symbol":
        yield 2, _NEW_FOR_OLD, apply("-", _ONE, node)
    if op == "number":
        yield from ((1.2 + (n == 1), _NEW_FOR_OLD, number(n)) for n in _NUMBERS if n != node.value)
        if node.value % 1:
            yield from (
                (2, _NEW_FOR_OLD, number(float(f"{node.value * k:.12g}"))) for k in (10, 0.1)
            )
        return
    if op in FUNCTIONS and len(args) == 1:
        for new in (name for name in _USUAL_FUNCTIONS if name != op):
            # These do nothing to a positive number, and dropping the function is then plainer.
            yield 1.7 if new in ("re", "abs") else 1, f"{new} for {op}", Node(new, args)
    if len(args) == 1:
        yield {"neg": 1, "sqrt": 1.2}.get(op, 1.6), _NEW_FOR_OLD, args[0]
    if op in _SIGNS:
        a, b = args
        for new in (sign for sign in _SIGNS if sign != op):
            is_inverse = {op, new} in ({"+", "-"}, {"*", "/"})
            words = f"{_SIGNS[new]} for {_SIGNS[op]} in {{old}}"
            if new in "*/" and node.size <= _LARGEST_FACTOR:
                words = _NEW_FOR_OLD
            elif new in "*/":
                words = f"{_SIGNS[new]} for the {_SIGNS[op]} before {{last}}"
            yield (1 if new in "+-" else 1.4) + (not is_inverse), words, apply(new, a, b)
        if op in "-/":
            yield 1.15, _NEW_FOR_OLD, apply(op, b, a)
        if op == "/" and a.op == "*":
            yield 1.45, _NEW_FOR_OLD, apply("/", apply("*", a.args[0], b), a.args[1])
    if op == "^":
        yield 1.2, _NEW_FOR_OLD, args[0]
        if args[0].op == "number":
            yield 1.2, _NEW_FOR_OLD, apply("exp", args[1])
    else:
        yield 1.25, _NEW_FOR_OLD, apply("^", node, number(2))
        yield 2.4, _NEW_FOR_OLD, apply("^", node, number(3))
    yield 1.9, _NEW_FOR_OLD, apply("/", _ONE, node)
    for name in _LEFT_OUT_FUNCTIONS:
        if name == "sqrt" or op in "*/" or op == "helper":
            yield 1.8 if name == "sqrt" else 2.6, _NEW_FOR_OLD, apply(name, node)
