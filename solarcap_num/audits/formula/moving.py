"""Points beside a study's own, at which its numbers are moved to see what an error depends on."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import numpy as np

from solarcap_num.audits.formula.edges import ROUGH_TOLERANCES
from solarcap_num.audits.formula.judging import Comparison
from solarcap_num.audits.formula.solutions import Solutions, at_points
from solarcap_num.core.arrays import Shape
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies.spec.points import block_at
from solarcap_num.studies.study import Study
from solarcap_num.studies.symbols import symbol_values

_SETTINGS = ("solver_", "sampling_")
_TYPED_ROUNDING = 6e-3  # 0.026 still stands for VT
_DERIVED = ("VT", "L", "tau", "ni", "n0", "alpha", "G0", "F", "omega")
_CONSTANTS = ("q", "k", "k_eV", "eps0", "eps", "pi")
#: The fixed keys that a group may be made of
OUTSIDE_THE_BASE = ("light_", "junction_", "signal_")
OF_ANY_GROUP = (*OUTSIDE_THE_BASE, "base_", "material_temperature", "grain_")
_LEAST_EFFECT = 1e-3  # on the deviation, and relative to it
_LEAST_CHANGE = 0.02  # of a group, and relative to it


def numbers_at(study: Study, indices: Iterable[Shape]) -> dict[str, np.ndarray]:
    """Each key that is a number, as a column over these points."""
    points = [{**study.fixed, **study.where(index)} for index in indices]
    return {
        key: np.array([point[key] for point in points])
        for key, value in points[0].items()
        if isinstance(value, float) and not key.startswith(_SETTINGS)
    }


def drawn_from(study: Study, count: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    """The numbers at so many of the study's points."""
    return numbers_at(study, (tuple(map(random.integers, study.shape)) for _ in range(count)))


def solved_at(
    solutions: Solutions, columns: Mapping[str, np.ndarray], strict: bool = False
) -> Solutions:
    """The same study with these columns of numbers. Unless `strict`, a refused point is unsolved."""
    study, columns = solutions.study, dict(columns)
    count, given = len(next(iter(columns.values()))), {**study.fixed, **columns}
    for name in ("base", "emitter"):
        trio = [f"{name}_{key}" for key in ("diffusion_length", "diffusivity", "lifetime")]
        if all(key in given for key in trio):
            with suppress(TypeError):  # one of them is a law
                columns[trio[0]] = np.broadcast_to(np.sqrt(given[trio[1]] * given[trio[2]]), count)
    with collected_warnings():
        moved = at_points(study, columns)
        return Solutions.of(moved, solutions.quantity, solutions.keys, solutions.used, strict)


def typed_numbers(formula: Formula) -> frozenset[float]:
    """Those that may stand for a quantity."""
    numbers = {node.value for node in formula.tree.walk() if node.op == "number"}
    return frozenset(numbers - {0, 0.5, 1, 2, 3, 4})


def is_typed_in(study: Study, key: str, value: float, typed: frozenset[float]) -> bool:
    """Whether a fixed key sets a symbol that a formula has as a number, as T does for 0.0259."""
    if not typed or key in study.varied(block_at(study.middle)):
        return False
    values = study.point(study.middle) | {key: value}
    if np.isclose(values[key], list(typed), _TYPED_ROUNDING, 0).any():
        return True
    for name in _DERIVED:
        with suppress(InputError):
            old, new = (
                symbol_values([name], values | {key: factor * values[key]})[name]
                for factor in (1, 0.999)
            )
            if old != new and np.isclose(old, list(typed), _TYPED_ROUNDING, 0).any():
                return True
    return False


def rounded_numbers(formula: Formula, solutions: Solutions) -> dict[float, str]:
    """The formula's numbers that are a symbol's one value but for rounding, as 1.6e-19 is q."""
    rounded = {}
    for number in typed_numbers(formula):
        for name in filter(solutions.has, (*_CONSTANTS, *_DERIVED)):
            values = solutions.symbol(name)
            apart = np.abs(values[~np.isnan(values)] / number - 1)
            if 1e-9 < apart.max() <= _TYPED_ROUNDING:
                rounded[number] = name
    return rounded


def idle_features(
    solutions: Solutions,
    comparison: Comparison,
    tolerance: float,
    compare: Callable[[Solutions], Comparison],
    sections: tuple[str, ...] = OF_ANY_GROUP,
) -> frozenset[str]:
    """The keys that can be moved with no effect on the deviation, and the groups that they change.

    Over a study's own points, αH may follow H/L although α has no part in the error. So each varied
    key, and each fixed one of these `sections`, is moved alone at a few of the failing points.
    """
    study, rough = solutions.study, max(tolerance, *ROUGH_TOLERANCES)
    failing = np.flatnonzero(comparison.failing(tolerance))
    fails_everywhere = np.array_equal(comparison.failing(rough), ~np.isnan(comparison.error))
    if fails_everywhere or not failing.size or study.size == 1:  # there is nothing to bound
        return frozenset()
    half = int(np.clip(study.size // 64, 1, 4))
    by_edge = np.argsort(np.abs(np.log(comparison.deviation.ravel()[failing] / rough)))
    random = np.random.default_rng(0)
    chosen = [random.choice(among, half) for among in (failing[by_edge[: 16 * half]], failing)]
    indices = zip(*np.unravel_index(np.concatenate(chosen), study.shape), strict=True)
    numbers, varied = numbers_at(study, indices), study.varied()
    moves = {}
    for key, start in numbers.items():
        if key in varied:
            ends = np.quantile(varied[key], [0, 0.5, 1], method="nearest")
            moves[key] = np.where((start >= ends[1]) & (start > ends[0]), ends[0], ends[2])
        elif key.startswith(sections) and start[0] and np.isfinite(start[0]):
            moves[key] = start * (0.95 if key.endswith(("temperature", "wavelength")) else 0.5)
    if not moves:
        return frozenset()
    columns = {
        key: np.concatenate(
            [moves[key] if key == moved else numbers[key] for moved in ("", *moves)]
        )
        for key in moves
    }
    idle: set[str] = set()
    with suppress(InputError), collected_warnings(), np.errstate(all="ignore"):
        if not (probes := solved_at(solutions, columns)).parts:
            return frozenset()
        there, rows = compare(probes), (len(moves) + 1, -1)
        apart, error = there.deviation.reshape(rows), there.error.reshape(rows)
        groups = {name: values.reshape(rows) for name, values in probes.groups(True).items()}
        for row, key in enumerate(moves, 1):
            least = np.minimum(apart[0], apart[row])
            noise = _LEAST_EFFECT * least + 2 * (error[0] + error[row]) * (1 + least)
            is_same = (apart[row] == apart[0]) | (np.abs(apart[row] - apart[0]) < noise)
            is_same &= np.isinf(apart[row]) == np.isinf(apart[0])
            if (known := ~np.isnan(least)).any() and is_same[known].all():
                idle.add(key)
                idle.update(
                    name
                    for name, values in groups.items()
                    if np.any(np.abs(values[row] / values[0] - 1)[known] > _LEAST_CHANGE)
                )
    return frozenset(idle)
