"""Where a typed formula is tried: at a study's points, or over ranges that the audit chooses."""

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from solarcap_num.audits.formula import edges, ranges
from solarcap_num.audits.formula.maps import features_of
from solarcap_num.audits.formula.moving import (
    drawn_from,
    idle_features,
    is_typed_in,
    solved_at,
    typed_numbers,
)
from solarcap_num.audits.formula.parameters import INJECTION
from solarcap_num.audits.formula.precision import compared
from solarcap_num.audits.formula.profile import DENSITY
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies import build
from solarcap_num.studies.spec.points import Values

COARSE = 1e-6  # a larger error of the solver's could hide a fault
_FRESH_POINTS = 48
_SEARCH_STEPS = (0.2, 0.1, 0.04, 0.01)  # around the worst points, as shares of each range
_EDGE_ROUNDS = 8
_AT_THE_ENDS = 0.02  # the share of the points at each end of a range
_WIDE_POINTS = 4096
_FEW_WIDE_POINTS = 12  # where each is slow: enough to tell an exact repair, but not to find a limit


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

    def wide(self, formula: Formula) -> Solutions | None:
        """Random points that reach the limits of each group, if the study has such ranges."""

    def idle(self, formula: Formula) -> frozenset[str]:
        """The groups and axes that its error does not depend on."""


class StudyTrial:
    """At the points of a study, which were solved with `keys` in place of its own."""

    def __init__(self, solutions: Solutions, keys: Values, tolerance: float) -> None:
        self.solutions, self.keys, self.tolerance = solutions, keys, tolerance
        self.quantity, self.symbols = solutions.quantity, solutions.symbols
        self._fresh, self._wide = cache(self._moved), cache(self._widened)

    def parse(self, text: str) -> Formula:
        return self.solutions.study.parse(text)

    def setups(self, names: Iterable[str]) -> Sequence[Hashable]:
        return (None,)

    def sample(self, setup: Hashable) -> Solutions:
        return self.solutions

    def run(self, formula: Formula) -> tuple[Solutions, list[str]]:
        choices = ["The audit chose depths x from 0 to 0.99·H."] if self.quantity == DENSITY else []
        if "delta0" in formula.symbols and "vertical_z" in self.solutions.study.units:
            is_local = self.symbols["delta0"].key == "local_density"
            meaning = "its value at the depth z" if is_local else "its mean over the depth"
            choices.append(f"The density δ0 at the junction is taken as {meaning}.")
        return self.solutions, choices

    def fresh(self, formula: Formula) -> Solutions:
        """Each of the study's numbers is moved, but for those that the formula has typed in."""
        return self._fresh(typed_numbers(formula), self._computed(formula))

    def wide(self, formula: Formula) -> Solutions | None:
        return self._wide(typed_numbers(formula), self._computed(formula))

    def idle(self, formula: Formula) -> frozenset[str]:
        return idle_for(formula, self.solutions, self.tolerance)

    def _computed(self, formula: Formula) -> frozenset[str]:
        return frozenset(
            [*self.solutions.used, *filter(self.solutions.is_computed, formula.symbols)]
        )

    def _moved(self, typed: frozenset[float], used: frozenset[str]) -> Solutions:
        study, random = self.solutions.study, np.random.default_rng(1)
        count = _FRESH_POINTS // len(study.options or "1")
        width = min(max(0.05, 20 * self.tolerance), 0.3)
        steps = {"temperature": 1 - 0.05 * random.random(count)}  # one for all layers
        # Only downwards, which keeps a share under 1 and a thickness within its table.
        columns = {
            key: column * steps.get(key.rpartition("_")[2], 1 - width * random.random(count))
            for key, column in drawn_from(study, count, random).items()
            if not is_typed_in(study, key, column[0], typed)
            if (key, study.fixed.get(key)) != ("cell_area_factor", 1)  # no formula need show a 1
        }
        return solved_at(replace(self.solutions, used=tuple(used)), columns)

    def _widened(self, typed: frozenset[float], used: frozenset[str]) -> Solutions | None:
        study, random = self.solutions.study, np.random.default_rng(1)
        if FILMS in study.fixed:
            return None
        keys, is_cell = dict(self.keys), build.is_cell(study.units)
        keys |= {"solver_model": "depletion"} if is_cell else {}
        count = _WIDE_POINTS // (4 if is_cell else 2 if self.quantity == DENSITY else 1)
        if not study.kind.quick or study.singly:
            count = _FEW_WIDE_POINTS
        count = max(count // math.prod(map(len, study.options.values())), 1)
        numbers = {k: np.resize(v, count) for k, v in drawn_from(study, 64, random).items()}
        numbers = {k: v for k, v in numbers.items() if not is_typed_in(study, k, v[0], typed)}
        columns = {key: column for key, column in numbers.items() if key not in study.fixed}
        with suppress(InputError):  # a wavelength beyond the study's own table, for one
            if columns := columns | ranges.widened(numbers, random):
                like = replace(self.solutions, keys=keys, used=tuple(used))
                return wide if (wide := solved_at(like, columns, strict=True)).parts else None
        return None


def idle_for(formula: Formula, solutions: Solutions, tolerance: float) -> frozenset[str]:
    """The groups and axes that a typed formula's error does not depend on."""
    compare = partial(compared, formula, tolerance=tolerance, verdict_only=True)
    return idle_features(solutions, compare(solutions), tolerance, compare)


class ChosenTrial:
    """Over wide ranges, which follow from the `quantity` and each formula's symbols."""

    def __init__(self, quantity: str, tolerance: float, used: Sequence[str]) -> None:
        self.quantity, self.tolerance, self.used = quantity, tolerance, used
        self.symbols = SYMBOLS
        self._drawn = cache(self._draw)
        self._idle: dict[Formula, frozenset[str]] = {}

    def parse(self, text: str) -> Formula:
        return parse(text)

    def setups(self, names: Iterable[str]) -> Sequence[Hashable]:
        return ranges.setups(names, self.quantity)

    def sample(self, setup: Hashable) -> Solutions:
        return self._drawn(setup, True)[1]

    def fresh(self, formula: Formula) -> Solutions:
        return self._drawn(self._setup(formula), False, 1)[1]

    def wide(self, formula: Formula) -> Solutions:
        return self._drawn(self._setup(formula), False)[1]

    def idle(self, formula: Formula) -> frozenset[str]:
        if formula not in self._idle:
            self._idle[formula] = idle_for(formula, self.wide(formula), self.tolerance)
        return self._idle[formula]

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
        for name in (INJECTION, *self.idle(formula)):
            features.pop(name, None)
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

        setups = ranges.setups(formula.symbols, self.quantity)
        for name in formula.symbols:
            if not self.sample(setups[0]).has(name):
                raise InputError(
                    f"{name} ({SYMBOLS[name].meaning}) has no value in what the audit would solve "
                    f"for {self.quantity}: {setups[0].subject}. Remove it, or give a study."
                )
        return min(setups, key=distance) if len(setups) > 1 else setups[0]

    def _deviation(self, formula: Formula, solutions: Solutions) -> np.ndarray:
        """The deviation at each point, for the search to climb.

        It is the smallest float where the formula is within the solver's error, and 0 where the
        point tells nothing, because the solver is too coarse or a value is missing.
        """
        if not solutions.parts:
            return np.zeros(solutions.study.size)
        comparison = compared(formula, solutions, self.tolerance, verdict_only=True)
        least = np.where(solutions.error <= max(self.tolerance, COARSE), np.finfo(float).tiny, 0)
        apart = np.where(comparison.failing(0), comparison.deviation, least)
        return np.where(np.isfinite(comparison.deviation), apart, 0)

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
