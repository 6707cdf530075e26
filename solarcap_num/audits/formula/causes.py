"""Which groups and axes a formula's error does not depend on, so that no bound may name them."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from solarcap_num.audits.formula.edges import ROUGH_TOLERANCES
from solarcap_num.audits.formula.judging import Comparison
from solarcap_num.audits.formula.moving import numbers_at, solved_at
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.core.errors import InputError, collected_warnings

#: The fixed keys that a group may be made of
OUTSIDE_THE_BASE = ("light_", "junction_", "signal_")
OF_ANY_GROUP = (*OUTSIDE_THE_BASE, "base_", "material_temperature", "grain_")
_LEAST_EFFECT = 1e-3  # on the deviation, and relative to it
_LEAST_CHANGE = 0.02  # of a group, and relative to it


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
