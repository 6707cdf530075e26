"""The numerical side of an audit: a study's points, solved, with the symbols' values at them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.audits.formula.parameters import FROM_THE_BACK, RATIOS, groups, parameters
from solarcap_num.audits.formula.profile import SHARE
from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.core.checks import choice
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.run.blocks import Solved, solve_block
from solarcap_num.studies.spec.points import SAMPLE, Block, Sampler, Values
from solarcap_num.studies.study import Study
from solarcap_num.studies.symbols import is_delta0_local, symbol_values

_HUGE = 1e40  # stands for an infinite velocity, which would make a formula inf/inf


class Listed(Sampler):
    """Points that are given, as a column for each key."""

    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self.columns = dict(columns)

    def draw(self, start: int, stop: int) -> dict[str, np.ndarray]:
        return {key: column[start:stop] for key, column in self.columns.items()}


def at_points(study: Study, columns: Mapping[str, np.ndarray]) -> Study:
    """The study at these points, for each of its words and tables. They replace its other axes."""
    count = len(next(iter(columns.values())))
    follows_depth = study.singly or any(map(callable, study.point(study.middle).values()))
    return replace(
        study,
        fixed={key: value for key, value in study.fixed.items() if key not in columns},
        axes={SAMPLE: range(count)} | {key: study.axes[key] for key in study.options},
        sampler=Listed(columns),
        singly=frozenset([SAMPLE] if follows_depth else []),
    )


class Part(NamedTuple):
    """One block of a study, with its keys and what the solver found."""

    block: Block
    values: Values
    solved: Solved


@dataclass(frozen=True, eq=False)
class Solutions:
    """One `quantity` over a `study`. Each array has the study's shape, and is NaN where unsolved.

    The last so many points were `hunted` for, and not drawn at random. It was solved with `keys`
    in place of the study's own, for a formula that `used` these symbols.
    """

    study: Study
    quantity: str
    parts: list[Part]
    keys: Values
    used: tuple[str, ...]
    hunted: int = 0
    _symbols: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        study: Study,
        quantity: str,
        keys: Values,
        used: Iterable[str] = (),
        strict: bool = True,
    ) -> "Solutions":
        """Solve for the quantity, and for any results among the `used` symbols.

        `keys` replace the study's own. Unless `strict`, a point that is refused is just unsolved.
        """
        used = tuple(used)
        needed = {study.symbols[name].key for name in used if name in study.symbols}
        needed &= study.kind.quantities.keys()
        wanted = {} if needed - {"voltage", quantity} else {WANTED: quantity}
        failing = (ConvergenceError,) if strict else (ConvergenceError, InputError)
        parts = []
        for block in study.blocks():
            solved = solve_block(study, block, {**keys, **wanted}, failing)
            if solved.quantities:
                choice("quantity", quantity, solved.quantities)
                parts.append(Part(block, study.values(block) | dict(keys), solved))
        return cls(study, quantity, parts, keys, used)

    def followed_by(self, other: "Solutions") -> "Solutions":
        """These points and then those of `other`, where both lie along the axis of samples alone."""
        first, second = self.study.varied(), other.study.varied()
        study = at_points(self.study, {key: np.append(first[key], second[key]) for key in first})
        start = self.study.size
        later = [
            part._replace(block=(slice(start + part.block[0].start, start + part.block[0].stop),))
            for part in other.parts
        ]
        hunted = self.hunted + other.study.size
        return Solutions(study, self.quantity, self.parts + later, self.keys, self.used, hunted)

    @cached_property
    def symbols(self) -> Symbols:
        """The study's, with delta0 as δ(0, z) where the formula or the quantity is local."""
        study, symbols = self.study, self.study.symbols
        defined = study.definitions.results.get(self.quantity)
        names = [
            name
            for name in (*self.used, *(defined.tree.symbols if defined else ()))
            if name in symbols
        ]
        beside = [self.quantity, *(symbols[name].key for name in names)]
        if is_delta0_local(beside, study.units, symbols, gives_z=False):
            return {**symbols, "delta0": symbols["local_density"]._replace(name="delta0")}
        return symbols

    def gathered(self, pieces: Iterable[Numeric]) -> np.ndarray:
        """One array from a piece for each of the parts."""
        arrays = list(pieces)
        whole = np.full(
            self.study.shape,
            np.nan,
            np.result_type(float, *{a.dtype for a in map(np.asarray, arrays)}),
        )
        for part, piece in zip(self.parts, arrays, strict=True):
            whole[part.block] = piece
        return whole

    @cached_property
    def numerical(self) -> np.ndarray:
        return self.gathered(part.solved.quantities[self.quantity] for part in self.parts)

    @cached_property
    def scale(self) -> np.ndarray:
        """What a deviation is relative to, where that is larger than the value itself."""
        return self._floor(self.quantity) * self.study.kind.quantities[self.quantity].difference

    @cached_property
    def error(self) -> np.ndarray:
        """The solver's relative error."""
        if self.study.kind.quantities[self.quantity].difference:
            return self._estimate
        # The solver's estimate is relative to a floor. Below that floor, the relative error is larger.
        return self._estimate * np.maximum(relative(self._floor(self.quantity), self.numerical), 1)

    @cached_property
    def _estimate(self) -> np.ndarray:
        return self.gathered(part.solved.error for part in self.parts)

    def _floor(self, result: str) -> np.ndarray:
        return self.gathered(part.solved.scales[result] for part in self.parts)

    def symbol(self, name: str) -> np.ndarray:
        """A symbol's value at every point. It raises InputError if the study has none."""
        if name not in self._symbols:
            gathered = self.gathered(self._symbol_in(part, name) for part in self.parts)
            self._symbols[name] = np.where(gathered == np.inf, _HUGE, gathered)
        return self._symbols[name]

    def _symbol_in(self, part: Part, name: str) -> np.ndarray:
        results = dict(part.solved.quantities)
        if SHARE in part.values and name == "x":
            results["x"] = part.values[SHARE] * part.values["base_thickness"]
        return symbol_values([name], part.values, results, self.symbols)[name]

    def has(self, name: str) -> bool:
        with suppress(InputError):
            return name in self.symbols and self.symbol(name) is not None
        return False

    def is_computed(self, name: str) -> bool:
        """Whether a symbol's value comes from the solver."""
        key, values = self.symbols[name].key, self.parts[0].values
        is_applied = name == "V" and "junction_voltage" in values and "signal_time" not in values
        return key in self.parts[0].solved.quantities and not is_applied

    def uncertainty(self, name: str) -> np.ndarray:
        """The solver's absolute error in a symbol that `is_computed`."""
        floor = self._floor(self.symbols[name].key)
        return self._estimate * np.maximum(np.abs(self.symbol(name)), floor)

    def groups(self, typed: bool) -> dict[str, np.ndarray]:
        """The dimensionless groups. A `typed` formula gets more of them."""
        each = [groups(parameters(p.values), np.asarray(p.solved.injection)) for p in self.parts]
        ratios = {
            name: self.gathered(one.get(name, np.nan) for one in each)
            for name in dict.fromkeys(name for one in each for name in one)
        }
        for name, ratio in RATIOS.items():
            is_wanted = ratio.key in self.study.units or (typed and not ratio.key)
            names = [name for name in (*ratio.top, ratio.bottom) if name]
            if is_wanted and all(self.symbols.get(n) == SYMBOLS[n] and self.has(n) for n in names):
                value = np.real(np.prod([self.symbol(factor) for factor in ratio.top], axis=0))
                value = value / (np.abs(self.symbol(ratio.bottom)) if ratio.bottom else 1)
                if ratio.key or not any(_follows(value, other) for other in ratios.values()):
                    ratios[name] = np.where(value > np.sqrt(_HUGE), np.inf, value)
        if "x/L" in ratios and "H/L" in ratios:
            ratios[FROM_THE_BACK] = ratios["H/L"] - ratios["x/L"]
        return ratios


def _follows(group: np.ndarray, other: np.ndarray) -> bool:
    """Whether a group varies only as another does, so that a bound on it would name a false cause."""
    with np.errstate(all="ignore"):
        ratio = np.ravel(group / other)
        return bool(np.ptp(group) > 0 and np.allclose(ratio / ratio[0], 1, rtol=1e-9, atol=0))
