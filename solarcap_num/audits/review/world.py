"""The value of any printed expression at seeded points, with δ from the numerical solution.

Identities hold for any values of the free symbols, so these are drawn near 1. No term is then too
small to see, and nothing overflows.
"""

import zlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from solarcap_num.audits.review import solving
from solarcap_num.audits.review.model import BASIS, CONSTANTS, MOST_TERMS, PROFILE, Posed
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.vocabulary import COORDINATES, INDEX, is_finite_sum, template
from solarcap_num.formulas.evaluation import NUMBERS, OPERATIONS
from solarcap_num.formulas.tree import Node, symbol

POINTS = 16
_RANGES = {"R": (0.1, 0.6), "theta": (0.2, 1.2), "x": (0.1, 0.9), "y": (0.1, 0.4), "E": (0.3, 1.2)}
_STEP, _ROUNDING = 0.005, 4e-16
_OFFSETS, _WEIGHTS = np.array([-3, -2, -1, 1, 2, 3]), np.array([-1, 9, -45, 45, -9, 1]) / 60
_HALVINGS, _EXTRAPOLATION = np.array([1, 2, 4]), np.array([1, -6, 8]) / 3
_USUAL_TERMS = 3  # of a sum that runs up to a symbol
_TESTS: dict[str, Callable[..., Any]] = {
    "less": np.less,
    "atmost": np.less_equal,
    "equal": np.equal,
}


@cache
def drawn(name: str, role: str, count: int = POINTS) -> np.ndarray:
    """The values of a free symbol, which depend only on its name and its role."""
    low, high = _RANGES.get(role, (0.4, 2.5))
    shares = np.random.default_rng(zlib.crc32(name.encode())).uniform(size=POINTS)[:count]
    return low * (high / low) ** shares


def drawing(count: int) -> Callable[[str, str], Any]:
    """Gives a `World` this many points."""
    return lambda name, role: drawn(name, role, count)


class World:
    """A model at some points. Leading axes come from bindings, such as the steps of a derivative.

    Attributes:
        free: gives the values of each free symbol from its name and role.
        is_twin: whether it uses other steps and rounding, which shows the error of the first.
        terms: the most terms that a sum is given.
        exponents: the argument of each exponential, while a solver is watching.
    """

    def __init__(
        self,
        model: Posed,
        free: Callable[[str, str], Any] = drawn,
        is_twin: bool = False,
        terms: int = MOST_TERMS,
    ) -> None:
        self.model, self.free, self.is_twin, self.terms = model, free, is_twin, terms
        self.bindings: dict[str, Any] = {INDEX: 1} | ({"t": 0.0} if model.is_harmonic else {})
        self.exponents: list[Any] | None = None
        self.ndim = 1
        self._parent: World | None = None
        self._changed: set[str] = set()
        self._values: dict[str, Any] = {}
        self._pending: set[str] = set()

    def at(self, bindings: Mapping[str, Any]) -> "World":
        """The world with these values for some symbols. It shares whatever they do not affect."""
        world = World(self.model, self.free, self.is_twin, self.terms)
        bindings = {self.model.resolved(name): value for name, value in bindings.items()}
        world.bindings, world.exponents = self.bindings | bindings, self.exponents
        arrays = (value for value in bindings.values() if isinstance(value, np.ndarray))
        world.ndim = max([self.ndim, *(array.ndim for array in arrays)])
        world._parent, world._changed = self, set(bindings)
        return world

    def under(self, model: Posed) -> "World":
        """The same points and bindings, with other definitions."""
        world = World(model, self.free, self.is_twin, self.terms)
        world.bindings, world.ndim = self.bindings, self.ndim
        return world

    def untwinned(self) -> "World":
        world = self.under(self.model)
        world.is_twin = False
        return world

    def axis(self, values: np.ndarray) -> np.ndarray:
        """The values along a new first axis."""
        return values.reshape(-1, *[1] * self.ndim)

    def summed(self, weights: np.ndarray, values: Any) -> Any:
        """The weighted sum over that axis."""
        return np.sum(self.axis(weights) * values, axis=0)

    def value(self, name: str) -> Any:
        name = self.model.resolved(name)
        if name.endswith(INDEX) and name not in self.model.definitions:
            name += str(self.bindings[INDEX])
        if name in self.bindings:
            return self.bindings[name]
        if self._parent and self._changed.isdisjoint(self.model.needs(name)):
            return self._parent.value(name)
        if name not in self._values:
            if name in self._pending:
                raise Unjudgeable(f"The paper's definitions of {name.lstrip('§')} are circular.")
            self._pending.add(name)
            try:
                self._values[name] = self._worked_out(name)
            finally:
                self._pending.remove(name)
        return self._values[name]

    def _worked_out(self, name: str) -> Any:
        model = self.model
        if name in model.definitions:
            return self.of(model.definitions[name])
        if name in NUMBERS:
            return NUMBERS[name]
        if name == model.unknown:
            return self._density(0)
        if name in (BASIS, PROFILE, CONSTANTS):
            return getattr(solving, name[1:])(self)
        if name in model.constants or name.rstrip("0123456789") in model.constants:
            return self.value(CONSTANTS)[name]
        if name in model.eigenvalues:
            return solving.eigenvalue(self, name)
        values = self.free(name, model.role(name))
        if name == model.of_role("x") and not model.is_separated:  # as a share of the way across
            return self.value("§start") + values * solving.reach(self)
        return values

    def _density(self, order: int) -> Any:
        if self.model.is_separated:
            raise Unjudgeable("The density varies in several variables, and is not solved for.")
        return self.value(PROFILE).at(self.value("§x"), order)

    def of(self, tree: Node) -> Any:
        """The value of a tree, which is NaN where it has none."""
        with np.errstate(all="ignore"):
            return self._of(tree)

    def _of(self, node: Node) -> Any:
        op, args = node.op, node.args
        if not args:
            return node.value if op == "number" else self.value(node.name)
        if op in ("diff", "at", "limit", "integral", "sum", "call", "cases", "laplacian"):
            return getattr(self, f"_{op}")(node, *args)
        if not (operation := OPERATIONS.get(op) or _TESTS.get(op)):
            raise Unjudgeable("It holds a condition inside an expression.")
        operands = [self._of(arg) for arg in args]
        if op == "exp" and self.exponents is not None:
            self.exponents.append(operands[0])
        if self.is_twin and op in ("+", "-"):  # what cancels in a sum is what rounding spoils
            operands[0] = operands[0] * (1 + _ROUNDING * (1 + node.size % 3))
        return operation(*operands)

    def place(self, tree: Node) -> Any:
        """A depth. A base with no end is solved as far as δ has vanished."""
        return self.value("§end") if tree.name == "inf" else self.of(tree)

    def _call(self, node: Node, *_: Node) -> Any:
        bound = {name: self.place(arg) for name, arg in self.model.bindings(node)}
        if not bound and any(arg.op != "symbol" for arg in node.args):
            raise Unjudgeable(f"The paper does not say what {node.spelling} is a function of.")
        return (self.at(bound) if bound else self).value(node.name)

    def _cases(self, _: Node, *args: Node) -> Any:
        tests = [np.real(self._of(test)) != 0 for test in args[1::2]]
        return np.select(
            np.broadcast_arrays(*tests), [self._of(value) for value in args[::2]], np.nan
        )

    def _sum(self, node: Node, body: Node, index: Node, first: Node, last: Node) -> Any:
        if not is_finite_sum(node):
            if not self.model.is_separated:
                raise Unjudgeable("It holds an infinite sum.")
            return self.at({index.name: 1.0})._of(body)  # each term of a series solves the equation
        start = int(first.value)
        count = int(last.value) - start + 1 if last.op == "number" else _USUAL_TERMS
        is_imaginary = index.name in ("i", "j") and not self.model.of_role("omega").startswith("§")
        return sum(
            self.at({INDEX: k} | ({} if is_imaginary else {index.name: float(k)}))._of(body)
            for k in range(max(start, 1), max(start, 1) + min(count, self.terms, MOST_TERMS))
        )

    def _laplacian(self, _: Node, body: Node) -> Any:
        listed = self.model.parameters[self.model.unknown]
        variables = [symbol(name) for name in listed if name in COORDINATES[:3]]
        return sum(self._of(Node("diff", (Node("diff", (body, v)), v))) for v in variables)

    def _at(self, node: Node, body: Node, variable: Node, place: Node) -> Any:
        name = self.model.resolved(variable.name)
        if PROFILE in self.model.needs(name) or name == self.model.of_role("V") != self.model.load:
            return solving.at_operating_point(self, name, place).of(body)
        if "inf" in place.symbols and name != self.model.of_role("x"):
            return self._limit(node, body, variable, place)
        return self.at({name: self.place(place)})._of(body)

    def _limit(self, node: Node, body: Node, variable: Node, place: Node) -> Any:
        name, model = self.model.resolved(variable.name), self.model
        if PROFILE in model.needs(name) or name == model.of_role("x"):
            return self._at(node, body, variable, place)
        if name in model.definitions and model.role(name) == "L":  # the equation may have τ instead
            name = model.of_role("tau") if model.is_free(model.of_role("tau")) else name
        size = (
            self.axis(_HALVINGS)
            * (60.0 if model.role(name) == "H" else 2e3)
            * (1 + self.is_twin / 2)
        )
        value = self.value(name)
        values = value * size if "inf" in place.symbols else self._of(place) + value / size
        return self.summed(_EXTRAPOLATION, self.at({name: values})._of(body))

    def _integral(self, node: Node, body: Node, variable: Node, low: Node, high: Node) -> Any:
        model, name = self.model, self.model.resolved(variable.name)
        if body.op in ("*", "/"):
            for inner, outer in (body.args, body.args[::-1])[: 2 if body.op == "*" else 1]:
                if name not in model.needed_by(outer):
                    return OPERATIONS[body.op](
                        self._integral(node, inner, variable, low, high), self._of(outer)
                    )
        start, end = self._of(low), self.place(high)
        if self._is_density(body) and name == model.of_role("x") and name in model.needed_by(body):
            return self.value(PROFILE).at(end, -1) - self.value(PROFILE).at(start, -1)
        shares, weights = _gauss((12 if model.is_separated else 48) - self.is_twin)
        values = self.at({name: start + (end - start) * self.axis(shares)})._of(body)
        return (end - start) * self.summed(weights, values)

    def _is_density(self, node: Node) -> bool:
        model = self.model
        is_plain = node.op != "call" or all(arg.op == "symbol" for _, arg in model.bindings(node))
        return model.is_solved and model.resolved(node.name) == model.unknown and is_plain

    def _diff(self, node: Node, body: Node, variable: Node) -> Any:
        model, name = self.model, self.model.resolved(variable.name)
        order, inner = 1, body
        while inner.op == "diff" and inner.args[1] == variable:
            order, inner = order + 1, inner.args[0]
        # By dδ(0)/dx, papers mean the slope at 0.
        if inner.op == "at" and model.resolved(inner.args[1].name) == name:
            return self._at(inner, _derivative(inner.args[0], variable, order), *inner.args[1:])
        if inner.op == "call" and name in dict(bound := model.bindings(inner)):
            slope = _derivative(symbol(inner.name), variable, order)
            return self.at({parameter: self.place(arg) for parameter, arg in bound})._of(slope)
        if name == model.of_role("x") and self._is_density(inner):
            return self._density(order)
        if name == "t" and model.is_harmonic and model.is_solved:
            return self._of(template("i*omega")) * self._of(body)
        moves = PROFILE in model.needs(name) or (
            model.role(name) in ("V", "J") and model.load in model.needs(name)
        )
        if moves and name != model.load:  # as V does with Sf
            if not model.load:
                raise Unjudgeable(
                    "The paper's conditions hold the junction at one operating point."
                )
            load = symbol(model.load)
            return self._diff(node, body, load) / self._diff(node, variable, load)
        if name not in model.needed_by(body):
            return 0.0
        value = self.value(name)
        scale = solving.reach(self) if name == model.of_role("x") else np.abs(value) + (value == 0)
        step = (
            _STEP
            * (1.3 if self.is_twin else 1)
            * (1 if name in COORDINATES and model.is_separated else scale)
        )
        moved = self.at({name: value + step * self.axis(_OFFSETS)})
        return self.summed(_WEIGHTS, moved._of(body)) / step


def _derivative(body: Node, variable: Node, order: int) -> Node:
    return _derivative(Node("diff", (body, variable)), variable, order - 1) if order else body


@cache
def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2
