"""Whether two expressions agree: at every point, or in a limit, and then over which range."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.review import solving
from solarcap_num.audits.review.model import PROFILE, Posed
from solarcap_num.audits.review.record import ValidityMap
from solarcap_num.audits.review.roles import SCALES, VELOCITIES
from solarcap_num.audits.review.trees import ZERO, has_measured_numbers, terms
from solarcap_num.audits.review.vocabulary import COORDINATES, template
from solarcap_num.audits.review.world import POINTS, World
from solarcap_num.formulas.tree import Node, apply, number, symbol

EXACT, ROUNDED, NEAR = 1e-6, 5e-3, 0.01
#: The values that a condition's ratio is given: to see whether a formula settles, and to find its range
DECADES, LEVELS = np.geomspace(3, 3e4, 5), np.geomspace(0.1, 1e3, 13)
_MARGIN = 20  # times the difference between the twins, which only estimates the error
_LEAST_POINTS = 4
_MOST_PATHS = 6
_FIXED = ("q", "k", "T", "x")


class Gap(NamedTuple):
    """The relative `deviation` at each point, and the `noise` of the numbers there."""

    deviation: np.ndarray
    noise: np.ndarray

    @property
    def is_telling(self) -> np.ndarray:
        return np.isfinite(self.deviation) & (self.noise < np.maximum(1e-4, self.deviation / 3))

    def agrees(self, tolerance: float = EXACT) -> bool | None:
        """None if too few points tell, or if they do not agree among themselves."""
        count = self.is_telling.sum()
        failing = np.sum(self.is_telling & (self.deviation > np.maximum(tolerance, self.noise)))
        if count < min(_LEAST_POINTS, self.deviation.size):
            return None
        return True if failing <= count // 12 else False if failing >= count / 4 else None


Twins = tuple[World, World]


@lru_cache(64)
def twins_of(model: Posed) -> Twins:
    return World(model), World(model, is_twin=True)


def gap(twins: Twins, left: Node, right: Node) -> Gap:
    left, right = (right, left) if left == ZERO else (left, right)
    (a, b), (a2, b2) = ([world.of(side) for side in (left, right)] for world in twins)
    with np.errstate(all="ignore"):
        scale = np.maximum(np.abs(a), np.abs(b))
        if right == ZERO:  # against its largest term, or else against its size away from a limit
            parts = terms(left)
            world = twins[0] if len(parts) > 1 else twins_of(twins[0].model)[0]
            scale = np.max(np.broadcast_arrays(*(np.abs(world.of(part)) for part in parts)), axis=0)
            scale = np.maximum(scale, 1e-3)
        noise = _MARGIN * (np.abs(a - a2) + np.abs(b - b2)) / scale
        return Gap(*np.broadcast_arrays(np.abs(a - b) / scale, noise, np.zeros(POINTS))[:2])


def tolerance_of(*trees: Node) -> float:
    return ROUNDED if has_measured_numbers(*trees) else EXACT


class Approach(NamedTuple):
    """One way to meet a condition: `ratio` grows without end as the `moved` symbol does by `power`."""

    ratio: Node
    moved: str
    power: float


class Setting(NamedTuple):
    """A condition that is met exactly, as x = 0 is."""

    name: str
    value: Node


Path = tuple[Approach | Setting, ...]


def _ratio(condition: Node, model: Posed) -> Node | Setting | None:
    """What grows without end under a condition."""
    first, second = condition.args
    name = model.resolved(first.name) if first.op == "symbol" else ""
    role, is_loaded = model.role(name), model.role(model.load) == "Sf"
    if condition.op == "much":
        is_of_voltage = model.role(second.name) == "V" and PROFILE in model.needs(second.name)
        return template("delta0/n0") if is_of_voltage else apply("/", second, first)
    if second == ZERO and role in ("V", "J") and is_loaded:
        return template("Sf*L/D" if role == "V" else "D/(Sf*L)")
    if name and (
        name in COORDINATES or role in ("V", "J") or (second != ZERO and second.name != "inf")
    ):
        return (
            Setting(name, second) if second.name != "inf" and name not in second.symbols else None
        )
    scale = template(SCALES[role]) if role in SCALES else number(1)
    return (
        apply("/", first, scale)
        if second.name == "inf"
        else apply("/", scale, first)
        if second == ZERO
        else None
    )


def _approaches(condition: Node, model: Posed, needs: frozenset[str]) -> list[Approach | Setting]:
    condition = condition.mapped(lambda node: replace(node, name=model.resolved(node.name)))
    ratio = _ratio(condition, model)
    if not isinstance(ratio, Node):
        return [ratio] if ratio and (ratio.name in needs or model.role(ratio.name) == "J") else []
    named = (
        condition.args[0]
        if condition.op != "much" and model.role(condition.args[0].name) not in "VJ"
        else ratio
    )
    movable = sorted(model.needed_by(named) & needs)
    if condition.op != "much" and model.role(condition.args[0].name) in ("V", "J"):
        movable = [model.load] if model.load in needs else []
    world, approaches = twins_of(model)[0], list[Approach | Setting]()
    for name in (n for n in movable if model.is_free(n) and model.role(n) not in _FIXED):
        with np.errstate(all="ignore"):
            sizes = np.abs(
                world.at({name: world.value(name) * world.axis(np.array([1e-2, 1, 1e2]))}).of(ratio)
            )
            below, above = np.diff(np.log10(sizes + np.zeros((3, POINTS))), axis=0).mean(axis=1) / 2
        if abs(above) > 0.4 and abs(above - below) < 1e-3:
            approaches.append(Approach(ratio, name, float(above)))
    return approaches[:1] if ratio == template("delta0/n0") else approaches


def paths(conditions: Sequence[Node], model: Posed, needs: frozenset[str]) -> list[Path]:
    """The ways to meet all the conditions that bear on an equation with these `needs`."""
    ways = [each for condition in conditions if (each := _approaches(condition, model, needs))]
    # Words and signs often state one condition twice.
    ways = list({tuple(step[1:] for step in each): each for each in reversed(ways)}.values())[::-1]

    def is_possible(path: Path) -> bool:
        moved = [step.moved for step in path if isinstance(step, Approach)]
        return len(moved) == len({*moved})

    return list(islice(filter(is_possible, product(*ways)), _MOST_PATHS)) if ways else []


def along(world: World, path: Path, levels: Any) -> World:
    """The world with each ratio of the path at these levels. A velocity goes to its limit first."""
    steps = sorted(
        path, key=lambda step: isinstance(step, Setting) or _is_velocity(step, world.model)
    )
    count = sum(isinstance(step, Approach) for step in path)
    for step in steps:
        if isinstance(step, Approach):
            aim = (
                np.minimum(np.maximum(levels, 1) ** 2, 1e9) * 10
                if count > 1 and _is_velocity(step, world.model)
                else levels
            )
            factor = (aim / np.abs(world.of(step.ratio))) ** (1 / step.power)
            world = world.at({step.moved: world.value(step.moved) * factor})
        elif PROFILE in world.model.needs(step.name):
            world = solving.at_operating_point(world, step.name, step.value)  # type: ignore[assignment]
        else:
            world = world.at({step.name: world.of(step.value)})
    return world


def _is_velocity(step: Approach, model: Posed) -> bool:
    return model.role(step.moved) in VELOCITIES


@lru_cache(64)
def ladder(model: Posed, path: Path, is_fine: bool = False) -> Twins:
    """The twins at each of the DECADES, or of the LEVELS, along a first axis."""
    levels = LEVELS if is_fine else DECADES
    world, twin = twins_of(model)
    return (moved := along(world, path, world.axis(levels))), twin.at(moved.bindings)


def settles(steps: Gap, tolerance: float) -> bool | None:
    """Whether the deviation goes to 0 along the levels, at nearly every point."""
    if steps.deviation.ndim == 1:
        return steps.agrees(tolerance)
    verdicts = []
    for deviation, is_telling, noise in zip(
        steps.deviation.T, steps.is_telling.T, steps.noise.T, strict=True
    ):
        last = np.flatnonzero(is_telling).max(initial=0)
        if last:
            is_falling = deviation[last] < 0.03 and deviation[last] < 0.5 * deviation[last - 1]
            verdicts.append(is_falling or deviation[last] < max(10 * tolerance, noise[last]))
    share = np.mean(verdicts) if len(verdicts) >= _LEAST_POINTS else np.nan
    return True if share >= 0.85 else False if share <= 0.6 else None


def bound(gaps: Sequence[Gap]) -> float | None:
    """The level from which every point is within 1 %, rounded up to two digits."""
    deviations = np.hstack([np.where(one.is_telling, one.deviation, 0) for one in gaps])
    worst = np.maximum(deviations.max(axis=1), 1e-12)
    if not (over := np.flatnonzero(worst > NEAR)).size:
        return float(LEVELS[0])
    if (n := over[-1]) + 1 == LEVELS.size:
        return None
    # Between two levels, the error may fall as a power or as an exponential. The second is slower.
    share = np.log(worst[n] / NEAR) / np.log(worst[n] / worst[n + 1]) if worst[n + 1] > 1e-12 else 1
    level = LEVELS[n] + share * (LEVELS[n + 1] - LEVELS[n])
    unit = 10 ** np.floor(np.log10(level) - 1)
    return float(np.ceil(level / unit) * unit)


def validity_map(gaps: Sequence[Gap], label: str, is_inverted: bool) -> ValidityMap:
    deviations = np.hstack([np.where(one.is_telling, one.deviation, np.nan) for one in gaps])
    rows = [n for n, row in enumerate(deviations) if np.isfinite(row).any()]
    low, middle, high = np.maximum(
        np.nanpercentile(deviations[rows], [0, 50, 100], axis=1), 1e-9
    ).tolist()
    values = (1 / LEVELS[rows] if is_inverted else LEVELS[rows]).tolist()
    return ValidityMap(ratio=label, values=values, lowest=low, median=middle, highest=high)


def unstated_limits(model: Posed, needs: frozenset[str], barred: frozenset[str]) -> Iterator[Node]:
    """The usual limits of the parameters that an equation depends on, but for the `barred` ones."""
    for role in ("Sf", "Sb", "H", "omega", "alpha"):
        if (name := model.of_role(role)) in needs - barred:
            yield from (Node("tends", (symbol(name), end)) for end in (symbol("inf"), ZERO))
