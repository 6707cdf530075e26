"""A statement and its abbreviations as a formula that can be edited, and printed again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.formula import screening
from solarcap_num.audits.formula.edits import Edit, edited, edits_of, nodes_of, unshared
from solarcap_num.audits.review import parts
from solarcap_num.audits.review.checking import PaperCheck
from solarcap_num.audits.review.findings import ANY_SLIP
from solarcap_num.audits.review.model import PROFILE, Posed
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, is_named
from solarcap_num.audits.review.vocabulary import INDEX, ROLE, template
from solarcap_num.audits.review.world import World
from solarcap_num.formulas.evaluation import OPERATIONS
from solarcap_num.formulas.tree import Formula, Node, apply, symbol

_MOST_NODES = 260
_SUM = "§sum"
_COMMON = (
    *(
        "1 - R",
        "H/L",
        "D/L",
        "alpha*L",
        "Sb*L/D",
        "exp(-alpha*H)",
        "exp(V/VT)",
        "cosh(H/L)",
        "sinh(H/L)",
    ),
    *("tanh(H/L)", "alpha^2*L^2 - 1", "1 + alpha*L", "exp(V/VT) - 1", "i*omega*tau", "i*omega"),
    *("1 + i*omega*tau", "cos(theta)", "exp(-alpha*x)", "D*alpha", "Sf*L/D"),
)


class Mend(NamedTuple):
    """The `changed` statements, the `words` that say how, and the `cost`: a likelier slip's is lower."""

    cost: float
    changed: list[Statement]
    words: str


class Editable:
    """Some sides of a statement, and the abbreviations that they use, as a formula that can be edited.

    Whatever is no arithmetic, such as a derivative, becomes a symbol of its own: one of the `atoms`.
    """

    def __init__(
        self, check: PaperCheck, model: Posed, statement: Statement, side: int | None, deep: bool
    ) -> None:
        self.check, self.model, self.statement, self.side, self.deep = (
            check,
            model,
            statement,
            side,
            deep,
        )
        self.atoms: dict[str, Node] = {}
        self.helpers: dict[str, Node] = {}
        whole = statement.residual if side is None else statement.sides[side]
        body = self._plain(whole)
        named = (
            Node("helper", name=name, spelling=self.atoms[name].spelling) for name in self.helpers
        )
        self.formula = unshared(
            Formula(body, tuple(zip(named, self.helpers.values(), strict=True)))
        )

    def _is_open_to_blame(self, name: str) -> bool:
        model, paper = self.model, self.check.paper
        if not self.deep or name not in model.sources or name not in model.definitions:
            return False
        index, side = model.sources[name]
        is_printed = model.definitions[name] is paper.statements[index].sides[side]
        is_posed = name in model.needs(PROFILE) or (
            PROFILE in model.needs(name) and not {*model.constants} & model.needs(name)
        )
        is_sound = (
            index != self.statement.index
            and paper.parts[index].kind == parts.DEFINITION
            and (
                self.check.finding(index).is_customary
                or self.check.finding(index).verdict == "holds"
            )
        )
        return is_printed and index != self.statement.index and not is_posed and not is_sound

    def _plain(self, node: Node) -> Node:
        name = self.model.resolved(node.name)
        if (
            is_named(node)
            and not (node.op == "call" and self.model.bindings(node))
            and self._is_open_to_blame(name)
        ):
            if name not in self.helpers:
                self.atoms[name], self.helpers[name] = (
                    node,
                    self._plain(self.model.definitions[name]),
                )
            return Node("helper", name=name, spelling=node.spelling, place=node.place)
        if node.op == "sum":  # a factor that marks the sum, of which one term is tried
            self.atoms[marker := f"{_SUM}{len(self.atoms)}"] = node
            return apply("*", Node("symbol", name=marker, spelling="Σ"), self._plain(node.args[0]))
        if node.op in OPERATIONS:
            return replace(node, args=tuple(map(self._plain, node.args)))
        return self._atom(node) if node.args else node

    def _atom(self, node: Node) -> Node:
        name = next(
            (name for name, atom in self.atoms.items() if atom == node), f"§{len(self.atoms)}"
        )
        self.atoms[name] = node
        return Node(
            "symbol",
            name=name,
            spelling=self.check.display.text(node, self.model),
            place=node.place,
        )

    def edits(self, most_cost: float) -> list[Edit]:
        model, statement = self.model, self.statement
        earlier = [
            name for name, (index, _) in model.sources.items() if PROFILE not in model.needs(name)
        ]
        posed = model.needs(PROFILE) | model.needed_by(*statement.sides)
        usual = [*sorted(model.roles), *([] if model.of_role("omega").startswith(ROLE) else ["i"])]
        usual = [name for name in usual if model.resolved(name) == name]
        offered = [
            name
            for name in dict.fromkeys([*sorted(posed), *earlier, *usual])
            if not (INDEX in name and name.rpartition(INDEX)[2].isdigit())
            if not name.startswith(ROLE)
            and PROFILE not in model.needs(name)
            and name not in self.helpers
            if name not in (model.unknown, model.resolved(statement.sides[0].name), "inf", INDEX)
            if self.check.paper.parts[statement.index].target not in model.needs(name)
        ]
        offered += [
            name for name in model.constants if {*model.constants} & {*self.formula.symbols}
        ]
        common = [self.check.display.spelt(template(text), model) for text in _COMMON]
        common = [
            tree for tree in common if {*tree.symbols} <= {*offered, *self.formula.symbols, "i"}
        ]
        if len(nodes_of(self.formula)) > _MOST_NODES:
            return []
        edits = edits_of(self.formula, [*offered, *self._other_places()], common)
        edits = sorted(
            (e._replace(cost=_unlikeliness(e, common)) for e in edits if e.cost <= most_cost),
            key=lambda e: e.cost,
        )
        return [e for e in edits if most_cost == ANY_SLIP or _is_a_mere_slip(e)]

    def _other_places(self) -> Iterator[str]:
        """δ at the other face, for each δ at a face."""
        ends = [self.check.display.spelt(symbol(name), self.model) for name in ("§start", "§end")]
        for atom in [
            atom
            for name, atom in self.atoms.items()
            if not name.startswith(_SUM) and name[0] == ROLE
        ]:
            for old, new in (ends, ends[::-1]):
                moved = atom.mapped(lambda node, old=old, new=new: new if node == old else node)  # type: ignore[misc]
                if moved != atom and atom.op != "integral":
                    yield self._atom(moved).name

    def values(self, world: World, edits: Sequence[Edit]) -> dict[str, Any]:
        names = {*self.formula.symbols, *(name for edit in edits for name in edit.symbols)}
        return {name: self._value(world, name) for name in names}

    def edited_values(self, edits: Sequence[Edit], values: dict[str, np.ndarray]) -> np.ndarray:
        """One row for each edit, at points where the symbols have these `values`."""
        blank = np.zeros(len(next(iter(values.values()))), np.result_type(*values.values()))
        probes = screening.Probes(values, blank, blank, blank)
        return screening.edited_values(self.formula, edits, probes)

    def _value(self, world: World, name: str) -> Any:
        try:
            return 1.0 if name.startswith(_SUM) else world.of(self.atoms.get(name, symbol(name)))
        except Unjudgeable:
            return np.nan

    def _printed(self, node: Node) -> Node:
        if node.op == "*" and node.args[0].name.startswith(_SUM):
            total = self.atoms[node.args[0].name]
            return replace(total, args=(self._printed(node.args[1]), *total.args[1:]))
        if node.name.startswith(_SUM):
            raise Unjudgeable("An edit has broken a sum.")
        if node.name in self.atoms and (node.op == "helper" or node.name[0] == ROLE):
            return self.atoms[node.name]
        return replace(node, args=tuple(map(self._printed, node.args)))

    def mend(self, edits: Sequence[Edit]) -> Mend | None:
        """The statements that these edits change, or None if the result cannot be printed."""
        new, statements = edited(self.formula, edits), self.check.paper.statements
        markers = [n.name for n in nodes_of(new) if n.name.startswith(_SUM)]
        if len(markers) != sum(n.name.startswith(_SUM) for n in nodes_of(self.formula)):
            return None
        changed = []
        try:
            if new.body != self.formula.body and self.side is not None:
                changed.append(self.statement.with_side(self.side, self._printed(new.body)))
            elif new.body != self.formula.body:
                if new.body.op != "-" or not any(
                    a == b for a, b in zip(new.body.args, self.formula.body.args, strict=True)
                ):
                    return None
                changed.append(
                    replace(
                        self.statement,
                        sides=(*map(self._printed, new.body.args), *self.statement.sides[2:]),
                    )
                )
            for helper, tree in new.helpers:
                if tree != self.helpers[helper.name]:
                    index, side = self.model.sources[helper.name]
                    changed.append(statements[index].with_side(side, self._printed(tree)))
        except Unjudgeable:
            return None
        if not changed or len(changed) > len(edits):
            return None
        words = " and ".join(
            edit.in_words(self.formula).partition(" at character")[0] for edit in edits
        )
        for name in sorted(self.atoms, reverse=True):
            words = (
                words.replace(name, self.check.display.text(self.atoms[name], self.model))
                if name[0] == ROLE
                else words
            )
        # Where an abbreviation and its use explain a slip equally well, the longer formula holds it.
        bonus = 0.1 * (changed[0].index != self.statement.index)
        cost = sum(edit.cost for edit in edits)
        return Mend(cost - bonus, changed, words.replace("_", "").replace(INDEX, "i"))


def _is_a_mere_slip(edit: Edit) -> bool:
    """A term besides the usual ones is more physics, and a symbol for a number is another quantity."""
    old, new = edit.sites[0]
    if new == ZERO or new.op in ("im", "arg"):  # these would make a term vanish
        return False
    if old.op in ("+", "-") and new.size < old.size - 1:
        lost = (term for term in old.args if term not in new.walk())
        return not any(node.name for term in lost for node in term.walk())
    return not (old.op == "number" and new.symbols and not new.args)


def _unlikeliness(edit: Edit, common: Sequence[Node]) -> float:
    """The edit's cost, a little more if it spoils a usual group such as 1 − R.

    Among equals, a sign goes on the largest part, and anything else on the smallest.
    """
    old, new = edit.sites[0]
    return edit.cost + 0.1 * (old in common) + 1e-3 * old.size * (-1 if new.op == "neg" else 1)
