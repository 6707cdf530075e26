"""Calculus as arithmetic, wherever that is exact. Only integrals, limits and cases remain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.conventions import settled
from solarcap_num.formulas.derivatives import ONE, ZERO, built, derivative, substituted
from solarcap_num.formulas.evaluation import INFINITY, evaluate
from solarcap_num.formulas.following import Dependences
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.tree import MOST_NODES, Formula, Node, number, symbol

MOST_TERMS = 50
_MOST_WORK, _MOST_NESTED = 200_000, 2
#: The solver's excess density δ(x), and its slope
DENSITY, _SLOPE = Node("dummy", name="delta"), Node("dummy", name="delta'")
_X, _V, _J = map(symbol, "xVJ")
#: The derivatives with respect to V that the solver gives
_BY_VOLTAGE = {
    "Q": "capacitance_stored",
    "delta0": ("/", "capacitance_junction", "q"),
    "J": ("/", -1, "dynamic_resistance"),
}
OF_THE_DENSITY = (
    "Of the density δ(x), a formula may use only δ(0), its slope at x = 0 and ∫δ dx from 0 to H. "
    "The last two need a steady, uniform base alone, with no field. Or define δ(x) by a formula."
)
_CONDITIONS = ("less", "atmost", "equal")


@dataclass(frozen=True, eq=False)
class Lowering:
    """Gives the tree of a formula that holds calculus, or of an edit of it.

    Attributes:
        leaves: the node of each name, by its normal form.
        arguments: of each helper that is a function.
        known: the tree of each symbol that is itself a formula.
    """

    source: TypedText
    leaves: Mapping[str, Node]
    arguments: Mapping[str, tuple[Node, ...]]
    known: Mapping[str, Node]
    dependences: Dependences

    def __call__(self, formula: Formula) -> Node:
        walk = _Lowerer(self, {helper.name: tree for helper, tree in formula.helpers})
        tree = walk.settled(walk.lowered(formula.body, {}))
        for node in tree.walk():
            if node in (DENSITY, _SLOPE):
                raise self.source.error(formula.body.place, OF_THE_DENSITY)
            if node.op == "dummy" and not node.value:
                message = f"The symbol {node.spelling!r} is not known here. Define it."
                raise self.source.error(node.place, message)
        if DENSITY.name in walk.helpers and "delta0" in tree.symbols:
            self.source.note("δ(0) was read as the solver's. For your own, write at(δ, x, 0).")
        if "E" in tree.symbols and walk.is_of_a_plain_base:
            raise self.source.error(formula.body.place, OF_THE_DENSITY)
        if _nesting(tree) > _MOST_NESTED:
            message = "Only two integrals may stand one in the other, and none with a limit."
            raise self.source.error(formula.body.place, message + " Work one of them out.")
        return tree


def _nesting(node: Node) -> int:
    own = {"integral": 1, "limit": _MOST_NESTED}.get(node.op, 0)
    return own + max(map(_nesting, node.args), default=0)


class _Lowerer:
    """Lowers from the leaves up. `indices` holds the value of each index of a sum around a node."""

    def __init__(self, lowering: Lowering, helpers: Mapping[str, Node]) -> None:
        self.given, self.helpers, self.work = lowering, helpers, 0
        self.source, self.dependences = lowering.source, lowering.dependences
        self.is_of_a_plain_base = False
        nodes = (node for tree in lowering.known.values() for node in tree.walk())
        self.count = max((node.value for node in nodes if node.op == "dummy"), default=0.0)

    def settled(self, tree: Node) -> Node:
        return settled(tree, {}, self.dependences.symbols, self.source)

    def lowered(self, node: Node, indices: Mapping[str, int]) -> Node:
        if not node.args:
            return self._leaf(node, indices)
        if node.op == "sum":
            tree = self._sum(node, indices)
        else:
            args = [self.lowered(arg, indices) for arg in node.args]
            if node.op == "call" and node.name in self.helpers:
                listed = [leaf.name for leaf in self.given.arguments[node.name]]
                outer = {index: n for index, n in indices.items() if index not in listed}
                args.insert(0, self._leaf(Node("helper", name=node.name), outer))
            try:
                tree = self._operation(node, *args)
            except InputError as error:
                raise self.source.error(node.place, str(error).partition(" See char")[0]) from None
        self.work += tree.size
        if tree.size > MOST_NODES or tree.depth > 100 or self.work > _MOST_WORK:
            raise self.source.error(node.place, "Written out, this is too large. Simplify it.")
        return tree

    def _leaf(self, node: Node, indices: Mapping[str, int]) -> Node:
        name = normal(node.spelling) or node.name
        if name in indices:
            if name in ("i", "j"):
                self.source.note(f"In the sum, {name} was read as its index, and not as √−1.")
            return number(indices[name])
        for index, value in indices.items():
            stem = name.removesuffix(index)
            if node.op == "dummy" and stem != name:
                if (constant := self.given.leaves.get(f"{stem}{value}")) is None:
                    message = f"The sum needs {stem}_{value}, which is not known. Define it."
                    raise self.source.error(node.place, message)
                return self._leaf(replace(constant, place=node.place), {})
            if node.op == "symbol" and node.spelling.rstrip("}").endswith(
                (f"_{index}", "{" + index)
            ):
                self.source.note(f"{node.spelling} was read as {node.name}, in every term.")
        if node.op == "helper":
            # The i of a helper's iωτ is no index, unless the helper is named with it, as k_i is.
            own = [leaf.name for leaf in self.given.arguments.get(node.name, ())]
            seen = {
                index: value
                for index, value in indices.items()
                if index in (*own, node.name[-1]) or self.given.leaves[index].op == "dummy"
            }
            named = {leaf.spelling for leaf in self.helpers[node.name].walk()}
            for index in (named & indices.keys()) - seen.keys():
                self.source.note(f"In {node.name}, {index} was not read as the index of the sum.")
            return self.lowered(self.helpers[node.name], seen)
        return self.given.known.get(node.name, node) if node.op == "symbol" else node

    def _sum(self, node: Node, indices: Mapping[str, int]) -> Node:
        term, index, *ends = node.args
        ends = [self.lowered(end, indices) for end in ends]
        are_numbers = all(n.args or n.op == "number" for end in ends for n in end.walk())
        first, last = (complex(evaluate(end, {}) if are_numbers else np.nan) for end in ends)
        is_whole = all(not end.imag and end.real.is_integer() for end in (first, last))
        if not (is_whole and 0 <= (last - first).real < MOST_TERMS and index.name):
            raise self.source.error(
                node.place,
                f"A sum must run up from one whole number to another, with at most {MOST_TERMS} "
                "terms. Write both as numbers, as in \\sum_{n=1}^{3}.",
            )
        name = normal(index.spelling) or index.name
        values = range(int(first.real), int(last.real) + 1)
        terms = (self.lowered(term, {**indices, name: value}) for value in values)
        return reduce(lambda a, b: Node("+", (a, b), place=node.place), terms)

    def _operation(self, node: Node, first: Node, *rest: Node) -> Node:
        match node.op:
            case "diff":
                return self._derivative(self.settled(first), *rest)
            case "at" if rest[1] != INFINITY:
                return self._at(first, {rest[0]: rest[1]})
            case "call" if node.name not in self.helpers:
                if node.name != DENSITY.name or any(arg.op != "symbol" for arg in rest):
                    raise InputError(OF_THE_DENSITY)
                return self._at(DENSITY, {_X: first})
            case "call":
                if len(names := self.given.arguments[node.name]) != len(rest):
                    raise InputError(f"{node.spelling} was defined with other arguments.")
                return self._at(first, dict(zip(names, rest, strict=True)))
            case "at" | "limit" | "integral":
                return self._bound(node, self.settled(first), *rest)
            case "cases" if not all(map(_is_condition, rest[::2])):
                raise InputError("Each case needs a condition, such as x < H, or 1 for the rest.")
            case "much" | "tends" | "when":
                raise InputError("This condition gives no value. Use a limit, or <, ≤ or =.")
            case "laplacian":
                raise InputError("∇² is not computed. Write the second derivatives that it sums.")
        return replace(node, args=(first, *rest))

    def _opened(self, tree: Node, variable: Node, *known: str) -> Node:
        if variable.op not in ("symbol", "dummy") or variable in (DENSITY, _SLOPE):
            raise InputError("The variable must be a symbol that no formula defines. Use another.")
        if variable != _X and any(node in (DENSITY, _SLOPE) for node in tree.walk()):
            raise InputError(OF_THE_DENSITY)
        return self.dependences.opened(tree, variable, self.source, known)

    def _at(self, tree: Node, values: Mapping[Node, Node]) -> Node:
        values = {variable: value for variable, value in values.items() if variable != value}
        for variable in values:
            tree = self._opened(tree, variable, *(other.name for other in values))
        if _X in values and {DENSITY, _SLOPE} & {*tree.walk()}:
            if values[_X] != ZERO:
                raise InputError(OF_THE_DENSITY)
            values[DENSITY] = self._solved("delta0", is_exact=True)
            if _SLOPE in tree.walk():
                values[_SLOPE] = self._solved(("/", "J", ("*", "q", "D")))
        return substituted(tree, values)

    def _solved(self, recipe: object, is_exact: bool = False) -> Node:
        """A tree of the solver's results. Unless it `is_exact`, it holds only in a plain base."""
        tree = built(recipe)
        self.is_of_a_plain_base |= not is_exact
        if not is_exact and DENSITY.name in self.dependences.follows:
            raise InputError(OF_THE_DENSITY)
        for name in filter(self.dependences.is_own, tree.symbols):
            raise InputError(f"This needs the package's {name}, which a name of yours hides.")
        return tree

    def _derivative(self, tree: Node, variable: Node) -> Node:
        names = self.dependences.names
        if variable == _X and tree == symbol("delta0"):  # dδ(0)/dx is printed for the slope at 0
            return self._at(_SLOPE, {_X: ZERO})
        if variable == _J and names("J", "J") and names("V", *tree.symbols):
            resistance = self._solved(("neg", "dynamic_resistance"), is_exact=True)
            return built(("*", self._derivative(tree, _V), resistance))
        is_by_voltage = variable == _V and names("V", "V")
        known = [name for name in _BY_VOLTAGE if is_by_voltage and names(name, *tree.symbols)]
        if "delta0" in self.dependences.follows and "delta0" in known:  # it has two meanings there
            known.remove("delta0")

        def of_leaf(leaf: Node) -> Node:
            if leaf == _SLOPE:
                raise InputError(OF_THE_DENSITY)
            if leaf.op == "symbol" and leaf.name in known:
                return self._solved(_BY_VOLTAGE[leaf.name], is_exact=True)
            return _SLOPE if leaf == DENSITY else ONE if leaf == variable else ZERO

        slope = derivative(self._opened(tree, variable, *known), of_leaf)
        if slope == ZERO and variable == _X and "delta0" in tree.symbols:
            raise InputError("δ(0) is one number, with no slope. For the slope at 0, write δ'(0).")
        if slope == ZERO:
            self.source.note(f"What is derived does not change with {variable.name}, and gives 0.")
        return slope

    def _bound(self, node: Node, body: Node, variable: Node, *ends: Node) -> Node:
        """An integral or a limit, whose variable gets a name that nothing else has."""
        body = self._opened(body, variable)
        if {DENSITY, _SLOPE} & {*body.walk()}:
            if node.op != "integral" and ends == (ZERO,):
                return self._at(body, {_X: ZERO})
            if ends != (ZERO, symbol("H")) or not _is_multiple(body) or "x" in body.symbols:
                raise InputError(OF_THE_DENSITY)
            self._solved("H")
            return substituted(body, {DENSITY: self._solved(("/", "Q", "q"))})
        if any(INFINITY in end.walk() for end in ends if end is not ends[-1] or end.args):
            raise InputError("Only +∞ may be a limit or the upper end. Change the variable's sign.")
        self.count += 1
        name = f"{variable.name}#{self.count:g}"
        bound = replace(variable, op="dummy", name=name, value=self.count)
        args = (substituted(body, {variable: bound}), bound, *ends)
        return replace(node, op="limit" if node.op == "at" else node.op, args=args)


def _is_condition(node: Node) -> bool:
    is_product = node.op == "*" and all(map(_is_condition, node.args))
    return is_product or node.op in _CONDITIONS or node == ONE


def _is_multiple(node: Node) -> bool:
    """Whether it is δ times something else."""
    holding = [arg for arg in node.args if {DENSITY, _SLOPE} & {*arg.walk()}]
    is_factor = node.op in ("*", "neg") or (node.op == "/" and node.args[1] not in holding)
    return node == DENSITY or (is_factor and len(holding) == 1 and _is_multiple(holding[0]))
