"""The paper's own problem solved in a world: its profile, its constants and its eigenvalues."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np

from solarcap_num.audits.review.model import BASIS, MOST_TERMS, PROFILE, Posed
from solarcap_num.audits.review.profiles import (
    STEEPEST,
    DensityProfile,
    Monomial,
    WeightedProfiles,
    node_count,
    nodes,
    three_solutions,
)
from solarcap_num.audits.review.trees import ZERO
from solarcap_num.audits.review.vocabulary import INDEX, is_finite_sum
from solarcap_num.formulas.tree import Node, apply, symbol

#: A linear equation gives its coefficients for a δ this large, beside which its source is nothing.
HUGE = 1e60
FITTED = nodes(12)


class Unjudgeable(Exception):
    """An expression has no value that the review can find. The message says why."""


# What an equation of an unforeseen shape can raise, when it is evaluated.
UNWORKABLE = (Unjudgeable, ArithmeticError, LookupError, TypeError, ValueError, RecursionError)


class Evaluator(Protocol):
    """What the solvers need of a world."""

    model: Posed
    terms: int
    is_twin: bool
    exponents: list[Any] | None

    def at(self, bindings: dict[str, Any]) -> Self: ...
    def axis(self, values: np.ndarray) -> np.ndarray: ...
    def value(self, name: str) -> Any: ...
    def of(self, tree: Node) -> Any: ...
    def place(self, tree: Node) -> Any: ...
    def untwinned(self) -> Self: ...
    def under(self, model: Posed) -> Self: ...


def reach(world: Evaluator) -> Any:
    """The thickness, or a few diffusion lengths if that is less: where δ is not negligible."""
    return np.minimum(
        np.real(world.value("§end") - world.value("§start")), 4 * np.abs(world.value("§L"))
    )


def basis(world: Evaluator) -> list[DensityProfile]:
    """The lit solution of the differential equation, and its two dark ones."""
    if world.is_twin:  # the same solutions, each term moved by as much as it may be wrong
        return [one.blurred() for one in basis(world.untwinned())]
    start = np.real(world.value("§start"))
    thickness = np.real(world.value("§end")) - start
    thickness = np.where(thickness > 0, thickness, np.nan)

    def coefficients(shares: np.ndarray, exponents: list[Any] | None = None) -> list[np.ndarray]:
        x = start + thickness * world.axis(shares)

        def residual(size: float, degree: int, watched: list[Any] | None = None) -> Any:
            trial = world.at({"§x": x, PROFILE: Monomial(size, degree, x)})
            trial.exponents = watched
            return trial.of(world.model.equation) / (size or 1)

        level, slope, curvature = (residual(HUGE, degree) for degree in range(3))
        if exponents is not None and not np.allclose(residual(2 * HUGE, 0), level, 1e-9, 0, True):
            raise Unjudgeable("The differential equation is not linear, so it is not solved.")
        scaled = slope * thickness, -level * thickness**2, residual(0, 0, exponents) * thickness**2
        return [
            np.moveaxis(a, 0, -1)
            for a in np.broadcast_arrays(*(a / curvature for a in scaled), x)[:3]
        ]

    exponents: list[Any] = []
    drift, decay, _ = coefficients(nodes(2), exponents)
    falls = [
        a[0] - a[1] for a in exponents if np.ndim(a) == world.axis(nodes(2)).ndim and len(a) == 2
    ]
    sizes = np.concatenate([np.abs(a).ravel() for a in (drift, np.sqrt(decay + 0j), *falls)])
    count = node_count(np.max(sizes[sizes <= STEEPEST], initial=1))
    drift, decay, source = coefficients(nodes(count))
    series = three_solutions(drift, decay, source, falls)
    return [DensityProfile(one, start, thickness) for one in series]


def _two_unknowns(residuals: Sequence[Sequence[Any]]) -> tuple[Any, Any]:
    """From each of two conditions' residuals with neither unknown, and with each of them HUGE."""
    (r1, a, b), (r2, c, d) = (
        (none, first / HUGE, second / HUGE) for none, first, second in residuals
    )
    determinant = a * d - b * c
    return (b * r2 - d * r1) / determinant, (c * r1 - a * r2) / determinant


def _residuals(world: Evaluator, trials: Sequence[dict[str, Any]]) -> list[list[Any]]:
    return [
        [
            world.at({one.coordinate: world.place(one.place)} | trial).of(one.residual)
            for trial in trials
        ]
        for one in world.model.boundaries
    ]


def profile(world: Evaluator) -> WeightedProfiles:
    """The solution that meets both boundary conditions."""
    lit, first, second = world.value(BASIS)
    trials = [
        {PROFILE: WeightedProfiles([term])} for term in ((1, lit), (HUGE, first), (HUGE, second))
    ]
    weights = _two_unknowns(_residuals(world, trials))
    return WeightedProfiles([(1, lit), (weights[0], first), (weights[1], second)])


def constant_names(model: Posed, most_terms: int) -> list[str]:
    """The general solution's constants, with one for each term of an indexed one."""
    sums = [node for node in (model.general or ZERO).walk() if is_finite_sum(node)]
    count = min(
        int(max((node.args[3].value or 3 for node in sums), default=1)), most_terms, MOST_TERMS
    )
    return [
        name + suffix
        for name in model.constants
        for suffix in (map(str, range(1, count + 1)) if name.endswith(INDEX) else [""])
    ]


def across(world: Evaluator) -> Evaluator:
    """The world at a dozen depths."""
    return world.at({"§x": world.value("§start") + reach(world) * world.axis(FITTED)})


def settings(names: Sequence[str]) -> list[dict[str, Any]]:
    """The constants all 0, and then each of them HUGE alone."""
    return [{name: HUGE if name == chosen else 0.0 for name in names} for chosen in ("", *names)]


def fitted(target: Any, columns: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The weights of the columns that best give `target` along the first axis, and what is left."""
    target, *columns = (np.moveaxis(a, 0, -1) for a in np.broadcast_arrays(target, *columns))
    matrix = np.stack(columns, axis=-1)
    sizes = np.abs(matrix).max(axis=-2, keepdims=True)
    matrix = matrix / np.where(sizes > 0, sizes, 1)
    is_finite = np.isfinite(matrix).all(axis=(-2, -1), keepdims=True)
    weights = np.linalg.pinv(np.where(is_finite, matrix, 0), 1e-12) @ target[..., None]
    left = np.abs(target - (matrix @ weights)[..., 0]).max(axis=-1)
    return np.moveaxis(weights[..., 0] / sizes[..., 0, :], -1, 0), left


def constants(world: Evaluator) -> dict[str, Any]:
    """Those that fit the numerical solution, or if δ is the paper's own form, its conditions."""
    model = world.model
    names = constant_names(model, world.terms)
    if not model.is_solved:
        if len(names) != 2:
            raise Unjudgeable("The general solution does not have two constants.")
        return dict(zip(names, _two_unknowns(_residuals(world, settings(names))), strict=True))
    inside = across(world)
    none, *each = (inside.at(setting).of(model.general or ZERO) for setting in settings(names))
    weights, _ = fitted(inside.value(model.unknown) - none, [column / HUGE for column in each])
    return dict(zip(names, weights, strict=True))


def at_operating_point(world: Evaluator, name: str, value: Node) -> Evaluator:
    """The world at the load where a result is 0: at short circuit for V, and at open circuit for J."""
    model = world.model
    role, is_velocity = model.role(name), model.role(model.load) != "V"
    if value != ZERO or role not in ("V", "J", "delta0") or not (is_velocity or role == "J"):
        raise Unjudgeable("It is taken at an operating point other than short or open circuit.")
    if not model.load:  # the junction is always at short circuit
        return world if role != "J" else world.at({name: np.nan})
    if is_velocity:
        return world.at({model.load: 0.0 if role == "J" else world.value(model.load) * 1e8})
    thermal = world.value("§VT")
    voltage = _bisected(lambda v: world.at({model.load: v}).value(name), 0 * thermal, 60 * thermal)
    return world.at({model.load: voltage})


def _bisected(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    sign = np.sign(np.real(function(low)))
    is_bracketed = sign != np.sign(np.real(function(high)))
    for _ in range(48):
        middle = (low + high) / 2
        is_below = np.sign(np.real(function(middle))) == sign
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.where(is_bracketed, low, np.nan)


def eigenvalue(world: Evaluator, name: str) -> Any:
    """The value that gives the series the lowest wavenumber which its two conditions allow."""
    model = world.model
    wavenumber, boundaries = model.eigenvalues[name]
    coordinate = boundaries[0].coordinate
    phase = apply("*", symbol("§trial"), symbol(coordinate))
    waves = [
        world.under(model.defining(**{model.unknown: apply(op, phase)})) for op in ("cos", "sin")
    ]
    places = [world.of(boundary.place) for boundary in boundaries]

    def determinant(k: Any) -> Any:
        (a, b), (c, d) = (
            [wave.at({"§trial": k, coordinate: place}).of(boundary.residual) for wave in waves]
            for boundary, place in zip(boundaries, places, strict=True)
        )
        return np.real(a * d - b * c)

    unit = np.pi / np.abs(places[1] - places[0]) / 24
    signs = np.sign(determinant(unit * world.axis(np.arange(60) + 0.1)))
    low = unit * (np.argmax(signs[1:] != signs[:-1], axis=0) + 0.1)
    high = low + unit
    for _ in range(7):  # by secants, since each step costs four derivatives
        at_low, at_high = determinant(np.stack(np.broadcast_arrays(low, high)))
        low, high = (
            high,
            np.where(at_low == at_high, high, high - at_high * (high - low) / (at_high - at_low)),
        )
    # The wavenumber is a power of the symbol, such as ω/√D.
    once, twice = (world.at({name: value}).of(wavenumber) for value in (1.0, 2.0))
    return np.abs(high / once) ** (1 / np.log2(np.abs(twice / once)))
