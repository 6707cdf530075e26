"""Where a typed formula is tried: at a study's points, or over ranges that the audit chooses."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Protocol

import numpy as np

from solarcap_num.errors import ConvergenceError, InputError, collected_warnings
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.symbols import symbol_values
from solarcap_num.validation import edges, ranges
from solarcap_num.validation.maps import features_of
from solarcap_num.validation.parameters import INJECTION
from solarcap_num.validation.precision import compared
from solarcap_num.validation.profile import DENSITY
from solarcap_num.validation.solutions import Solutions, at_points

COARSE = 1e-6  # a larger error of the solver's could hide a fault
_FRESH_POINTS = 48
_SEARCH_STEPS = (0.2, 0.1, 0.04, 0.01)  # around the worst points, as shares of each range
_EDGE_ROUNDS = 8
_AT_THE_ENDS = 0.02  # the share of the points at each end of a range
_SETTINGS = ("solver_", "sampling_")
_TYPED_ROUNDING = 5e-3  # 0.0259 still stands for VT


class Trial(Protocol):
    """The points at which a formula, or a repair of it, is compared with the solution."""

    quantity: str
    symbols: Symbols
    tolerance: float

    def parse(self, text: str) -> Formula:
        """The formula, in the symbols that are known here."""

    def setups(self, names: Iterable[str]) -> Sequence[Hashable]:
        """The studies that a formula of these symbols may be meant for."""

    def sample(self, setup: Hashable) -> Solutions:
        """Points for one such setup."""

    def run(self, formula: Formula) -> tuple[Solutions, list[str]]:
        """The points that judge it, and sentences about whatever the audit chose."""

    def fresh(self, formula: Formula) -> Solutions:
        """Other points, which had no part in finding a repair."""


class StudyTrial:
    """At the points of a study, which were solved with `keys` in place of its own."""

    def __init__(self, solutions: Solutions, keys: Values, tolerance: float) -> None:
        self.solutions, self.keys, self.tolerance = solutions, keys, tolerance
        self.quantity, self.symbols = solutions.quantity, solutions.study.symbols
        self._fresh = cache(self._moved)

    def parse(self, text: str) -> Formula:
        return self.solutions.study.parse(text)

    def setups(self, names: Iterable[str]) -> Sequence[Hashable]:
        return (None,)

    def sample(self, setup: Hashable) -> Solutions:
        return self.solutions

    def run(self, formula: Formula) -> tuple[Solutions, list[str]]:
        depths = "The audit chose depths x from 0 to 0.99·H."
        return self.solutions, [depths] * (self.solutions.quantity == DENSITY)

    def fresh(self, formula: Formula) -> Solutions:
        """Each of the study's numbers is moved, but for those that the formula has typed in."""
        typed = {node.value for node in formula.tree.walk() if node.op == "number"}
        used = frozenset(filter(self.solutions.is_computed, formula.symbols))
        return self._fresh(frozenset(typed - {0, 0.5, 1, 2, 3, 4}), used)

    def _moved(self, typed: frozenset[float], used: frozenset[str]) -> Solutions:
        study, random = self.solutions.study, np.random.default_rng(1)
        count = _FRESH_POINTS // len(study.options or "1")
        indices = zip(*(random.integers(size, size=count) for size in study.shape), strict=True)
        points = [study.where(index) for index in indices] or [{}] * count
        given = [{**study.fixed, **point} for point in points]
        width = min(max(0.05, 20 * self.tolerance), 0.3)
        steps = {"temperature": 1 - 0.05 * random.random(count)}  # one for all layers
        columns = {}
        for key, value in given[0].items():
            if not isinstance(value, float) or key.startswith(_SETTINGS):
                continue
            # Only downwards, which keeps a share under 1 and a thickness within its table.
            step = steps.get(key.rpartition("_")[2], 1 - width * random.random(count))
            if key in points[0] or not self._sets_any(key, typed):
                columns[key] = step * [point[key] for point in given]
        for name in ("base", "emitter"):
            trio = [f"{name}_{key}" for key in ("diffusion_length", "diffusivity", "lifetime")]
            if all(key in given[0] for key in trio):
                length, diffusivity, lifetime = trio
                d, tau = (columns.get(key, given[0][key]) for key in (diffusivity, lifetime))
                with suppress(TypeError):  # one of them is a law
                    columns[length] = np.broadcast_to(np.sqrt(d * tau), count)
        with collected_warnings():
            moved = at_points(study, columns)
            return Solutions.of(moved, self.solutions.quantity, self.keys, used, strict=False)

    def _sets_any(self, key: str, typed: frozenset[float]) -> bool:
        """Whether a fixed key sets a symbol that the formula has as a number, as T does for 0.0259."""
        study = self.solutions.study
        values = study.point(study.middle)
        if any(np.isclose(values[key], number, _TYPED_ROUNDING, 0) for number in typed):
            return True
        for name in ("VT", "L", "tau", "ni", "n0", "alpha", "G0", "F", "omega") if typed else ():
            with suppress(InputError):
                old, new = (
                    symbol_values([name], values | {key: factor * values[key]})[name]
                    for factor in (1, 0.999)
                )
                if old != new and np.isclose(old, list(typed), _TYPED_ROUNDING, 0).any():
                    return True
        return False


class ChosenTrial:
    """Over wide ranges, which follow from the `quantity` and each formula's symbols."""

    def __init__(self, quantity: str, tolerance: float, used: Sequence[str]) -> None:
        self.quantity, self.tolerance, self.used = quantity, tolerance, used
        self.symbols = SYMBOLS
        self._drawn = cache(self._draw)

    def parse(self, text: str) -> Formula:
        return parse(text)

    def setups(self, names: Iterable[str]) -> Sequence[Hashable]:
        return ranges.setups(names, self.quantity)

    def sample(self, setup: Hashable) -> Solutions:
        return self._drawn(setup, True)[1]

    def fresh(self, formula: Formula) -> Solutions:
        return self._drawn(self._setup(formula), False, 1)[1]

    def run(self, formula: Formula) -> tuple[Solutions, list[str]]:
        setup, random = self._setup(formula), np.random.default_rng(2)
        places, solutions = self._drawn(setup, False)
        worst = self._deviation(formula, solutions)
        for step in _SEARCH_STEPS:
            starts = places[np.argsort(worst)[-4:]].repeat(max(setup.points // 128, 1), axis=0)
            moves = step * random.normal(size=starts.shape)
            more = self._solved(setup, near := np.clip(starts + moves, 0, 1))
            worst = np.append(worst, self._deviation(formula, more))
            places, solutions = np.concatenate([places, near]), solutions.followed_by(more)
        if worst.max() > self.tolerance:
            solutions = self._along_the_edges(formula, setup, places, solutions, worst)
        words = setup.in_words()
        if len(self.setups(formula.symbols)) > 1:
            words[0] += " The symbols allow other choices, and the formula is nearest to this one."
        return solutions, words

    def _along_the_edges(
        self,
        formula: Formula,
        setup: ranges.Setup,
        places: np.ndarray,
        solutions: Solutions,
        worst: np.ndarray,
    ) -> Solutions:
        """With more points, which seek a failure wherever the formula would be said to hold."""
        random, features = np.random.default_rng(3), solutions.groups(typed=True)
        features = features_of(solutions.study, features, own_axes=False)
        features.pop(INJECTION, None)
        tolerances = {max(t, self.tolerance) for t in (0, *edges.ROUGH_TOLERANCES)}
        for _ in range(_EDGE_ROUNDS):
            known = np.flatnonzero(worst)
            at_known = {name: values[known] for name, values in features.items()}
            starts = [
                known[n]
                for tolerance in sorted(tolerances)
                for n in edges.nearest_to_failing(
                    worst[known], at_known, known < setup.points, tolerance
                )
            ]
            if not starts:
                break
            near = edges.scattered(places[starts], min(setup.points // 4, 256), random)
            if not (more := self._solved(setup, near)).parts:
                break
            groups, unknown = more.groups(typed=True), np.full(len(near), np.nan)
            features = {k: np.append(v, groups.get(k, unknown)) for k, v in features.items()}
            worst = np.append(worst, self._deviation(formula, more))
            places, solutions = np.concatenate([places, near]), solutions.followed_by(more)
        return solutions

    def _setup(self, formula: Formula) -> ranges.Setup:
        def distance(setup: ranges.Setup) -> float:
            apart = np.maximum(self._deviation(formula, self.sample(setup)), 1e-9)
            return float(np.mean(np.log(np.minimum(apart, 10))))

        found = ranges.setups(formula.symbols, self.quantity)
        for name in formula.symbols:
            if not self.sample(found[0]).has(name):
                raise InputError(
                    f"{name} ({SYMBOLS[name].meaning}) has no value in what the audit would solve "
                    f"for {self.quantity}: {found[0].subject}. Remove it, or give a study."
                )
        return min(found, key=distance) if len(found) > 1 else found[0]

    def _deviation(self, formula: Formula, solutions: Solutions) -> np.ndarray:
        """The deviation at each point, for the search to climb.

        It is the smallest float where the formula is within the solver's error, and 0 where the
        point tells nothing, because the solver is too coarse or a value is missing.
        """
        if not solutions.parts:
            return np.zeros(solutions.study.size)
        found = compared(formula, solutions, self.tolerance, verdict_only=True)
        least = np.finfo(float).tiny * (solutions.error <= max(self.tolerance, COARSE))
        apart = np.where(found.failing(0), found.deviation, least)
        return np.where(np.isfinite(found.deviation), apart, 0)

    def _draw(self, setup: ranges.Setup, few: bool, seed: int = 0) -> tuple[np.ndarray, Solutions]:
        count = max(setup.points // (16 if few else 4 if seed else 1), 8)
        places = np.random.default_rng(seed).random((count, setup.dimensions))
        places = np.clip((places - _AT_THE_ENDS) / (1 - 2 * _AT_THE_ENDS), 0, 1)
        solutions = self._solved(setup, places)
        if not solutions.parts:
            raise ConvergenceError("The solver converged at no point. Give the formula a study.")
        return places, solutions

    def _solved(self, setup: ranges.Setup, places: np.ndarray) -> Solutions:
        with collected_warnings():  # the ranges are not the user's, and the model is linear
            return Solutions.of(setup.study(places), self.quantity, {}, self.used)
