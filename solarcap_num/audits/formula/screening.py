"""Which of thousands of edits, or of millions of pairs of them, fit the solution at a few points.

The formula is walked once with an axis of edits. At each node, an edit changes only its own row.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.formula.edits import Edit, edited, nodes_of
from solarcap_num.core.errors import InputError
from solarcap_num.formulas.evaluation import NUMBERS, OPERATIONS, evaluate
from solarcap_num.formulas.tree import Formula, Node

_LEAST_SHARE = 0.6  # rounding may spoil a right formula at some of the points
_MOST_PAIRED, _ROWS = 3500, 128
_MOST_LOWERED = 1200
_MOST_KEPT = (60_000, 20_000, 4_000)  # pairs, after each of the first three points


class Probes(NamedTuple):
    """A few points: each symbol's `values`, the solution, the gap `allowed`, and which are `failing`.

    Each of the `rounded` numbers takes the value of the symbol that it stands for.
    """

    values: Mapping[str, np.ndarray]
    numerical: np.ndarray
    allowed: np.ndarray
    failing: np.ndarray
    rounded: Mapping[float, str] = {}

    def only(self, point: int) -> "Probes":
        values = {name: column[[point]] for name, column in self.values.items()}
        numerical, allowed = self.numerical[[point]], self.allowed[[point]]
        return Probes(values, numerical, allowed, self.failing[[point]], self.rounded)

    def fits(self, computed: np.ndarray | float) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.abs(computed - self.numerical) <= self.allowed


class _Layer(NamedTuple):
    """Edits along an `axis` of some `length`: for each node, the rows to change and the new tree."""

    axis: int
    length: int
    changes: Mapping[int, list[tuple[Any, Node]]]


def _layer(axis: int, length: int, rows: Iterable[tuple[Any, Edit]]) -> _Layer:
    changes = defaultdict(list)
    for row, edit in rows:
        for old, new in edit.sites:
            changes[id(old)].append(((slice(None),) * axis + (row,), new))
    return _Layer(axis, length, changes)


def _one_each(axis: int, edits: Sequence[Edit]) -> _Layer:
    return _layer(axis, len(edits), ((slice(n, n + 1), edit) for n, edit in enumerate(edits)))


def _values(formula: Formula, layers: Sequence[_Layer], probes: Probes) -> np.ndarray:
    known = {"pi": np.array([[NUMBERS["pi"]]])} | {
        name: v[None] for name, v in probes.values.items()
    }
    is_complex = np.iscomplexobj(probes.numerical) or "i" in formula.symbols
    dtype = complex if is_complex or any(map(np.iscomplexobj, known.values())) else float
    helpers: dict[str, np.ndarray] = {}
    by_node: dict[int, np.ndarray] = {}

    def worked(node: Node, operands: list[np.ndarray]) -> np.ndarray:
        if node.op == "^" and dtype is float:
            return operands[0] ** operands[1]
        value = OPERATIONS[node.op](*operands)
        return np.where(value.imag, np.nan, value.real) if value.dtype > dtype else value

    def leaf(node: Node) -> np.ndarray:
        if node.op == "number" and node.value in probes.rounded:
            return known[probes.rounded[node.value]]
        if node.op == "number":
            return np.array([[node.value]])
        return (helpers if node.op == "helper" else known)[node.name]

    def filled(new: Node, rows: Any, axis: int) -> np.ndarray:
        if id(new) not in by_node and new.args:
            return worked(new, [filled(arg, rows, axis) for arg in new.args])
        whole = by_node[id(new)] if id(new) in by_node else leaf(new)
        return whole if whole.shape[axis] == 1 else whole[rows]

    def visit(node: Node) -> np.ndarray:
        value = worked(node, list(map(visit, node.args))) if node.args else leaf(node)
        by_node[id(node)] = value
        for axis, length, changes in layers:
            if id(node) in changes:
                news = [(rows, filled(new, rows, axis)) for rows, new in changes[id(node)]]
                across = max(value.shape[1 - axis], *(new.shape[1 - axis] for _, new in news))
                changed = np.empty((across, length) if axis else (length, across), dtype)
                changed[:] = value
                for rows, new in news:
                    changed[rows] = new
                by_node[id(node)] = value = changed
        return value

    with np.errstate(all="ignore"):
        for helper, tree in formula.helpers:
            helpers[helper.name] = visit(tree)
        value = visit(formula.body)
    by_node.clear()  # the closures would keep these large arrays until the next collection
    return value


def _best(fits: np.ndarray, failing: np.ndarray) -> np.ndarray:
    """The rows that fit at most points of either sort, those that fit at the most of them first."""
    shares = [fits[:, sort].mean(axis=1) for sort in (failing, ~failing) if sort.any()]
    rows = np.flatnonzero(np.min(shares, axis=0) >= _LEAST_SHARE)
    return rows[np.argsort(-fits[rows].sum(axis=1), kind="stable")]


def edited_values(formula: Formula, edits: Sequence[Edit], probes: Probes) -> np.ndarray:
    """The formula's value after each edit (rows) at each point (columns)."""
    return _values(formula, [_one_each(0, edits)], probes)


def fitting(formula: Formula, edits: Sequence[Edit], probes: Probes) -> np.ndarray:
    """Whether each edit (rows) makes the formula fit at each point (columns)."""
    if formula.lowering:  # an edit under a derivative changes more than its own node
        fits = np.zeros((len(edits), probes.numerical.size), bool)
        for row, edit in enumerate(edits[:_MOST_LOWERED]):
            with suppress(InputError, KeyError):  # it is no formula, or has a symbol with no value
                fits[row] = probes.fits(evaluate(edited(formula, [edit]).tree, probes.values))
        return fits
    return probes.fits(edited_values(formula, edits, probes))


def singles(formula: Formula, edits: Sequence[Edit], probes: Probes) -> list[tuple[Edit, ...]]:
    """The edits that may repair the formula alone, the most promising first."""
    fits = fitting(formula, edits, probes)
    return [(edits[row],) for row in _best(fits, probes.failing)]


def pairs(formula: Formula, edits: Sequence[Edit], probes: Probes) -> list[tuple[Edit, ...]]:
    """The pairs among the likeliest edits that may repair it together."""
    order = {id(node): n for n, node in enumerate(nodes_of(formula))}
    edits = edits[: _MOST_PAIRED * 100 // max(len(order), 100)]

    def position(edit: Edit) -> tuple[bool, int, bool]:
        # Edits of nearby nodes affect the same ancestors, so they are cheapest in one block.
        # An edit that wraps a node must come after one that changes it.
        old, new = edit.sites[0]
        return len(edit.sites) == 1, order[id(old)], any(arg is old for arg in new.args)

    edits = sorted(edits, key=position)
    costs = np.array([edit.cost for edit in edits])
    # Where the most edits give different values, no term is negligible and none has overflowed.
    alone = np.abs(edited_values(formula, edits, probes))
    with np.errstate(all="ignore"):
        variety = [np.unique(np.round(np.log(column), 3)).size for column in alone.T]
    first, *others = map(probes.only, np.argsort(variety)[::-1][: len(_MOST_KEPT)].tolist())

    kept = np.empty((0, 2), int)
    for start in range(0, len(edits), _ROWS):
        layers = [_one_each(0, edits[start : start + _ROWS]), _one_each(1, edits[start:])]
        new = np.argwhere(first.fits(_values(formula, layers, first))) + start
        kept = np.concatenate([kept, new[new[:, 0] < new[:, 1]]])
        kept = kept[np.argsort(costs[kept].sum(axis=1), kind="stable")[: _MOST_KEPT[0]]]

    def fits(at: Probes) -> np.ndarray:
        layers = []
        for column in kept.T:
            rows, (used, counts) = np.argsort(column), np.unique(column, return_counts=True)
            split = np.split(rows, np.cumsum(counts))
            layers.append(_layer(0, len(kept), zip(split, (edits[n] for n in used), strict=False)))
        return at.fits(_values(formula, layers, at))

    for probe, most in zip(others, _MOST_KEPT[1:], strict=False):
        kept = kept[fits(probe)[:, 0]][:most] if len(kept) else kept
    if not len(kept):
        return []
    return [(edits[a], edits[b]) for a, b in kept[_best(fits(probes), probes.failing)]]
