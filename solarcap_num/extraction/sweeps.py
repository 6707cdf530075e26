"""A measurement that passes over its range more than once."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings, warn

Figures = TypeVar("Figures")

_TURN = 0.15  # the share of the range by which x must come back, so that jitter is no new sweep
_SHORTEST = 4
_ALIKE = 0.005  # a relative difference between sweeps that is not worth a warning
_LISTED = 6


def by_sweep(
    x: np.ndarray,
    y: np.ndarray,
    extract: Callable[[np.ndarray, np.ndarray], tuple[Figures, dict[str, float]]],
) -> Figures:
    """The result of all the points if their sweeps agree, or else of the first, with a warning.

    `extract` takes points sorted by x. It gives a result, and the standard errors of those of its
    fields by which sweeps are compared.
    """

    def of(rows: np.ndarray) -> tuple[Figures, dict[str, float]]:
        rows = rows[np.argsort(x[rows], kind="stable")]
        return extract(x[rows], y[rows])

    everything, sweeps = np.arange(len(x)), sweeps_in(x)
    if len(sweeps) < 2:
        return of(everything)[0]
    results, failures, lines = {}, [], []
    for n, rows in enumerate(sweeps):
        with collected_warnings():
            try:
                result, errors = results[n] = of(rows)
                figures = ", ".join(f"{name} {getattr(result, name):.4g}" for name in errors)
            except (InputError, ConvergenceError) as failure:
                failures.append(failure)
                figures = "no result"
        lines.append(f"Sweep {n + 1}, from {x[rows[0]]:.4g} to {x[rows[-1]]:.4g}: {figures}.")
    if not results:
        raise failures[0]
    first = min(results)
    result, errors = results[first]
    if not failures and all(
        abs(getattr(other, name) - getattr(result, name))
        <= max(_ALIKE * abs(getattr(result, name)), 4 * np.hypot(error, other_errors.get(name, 0)))
        for other, other_errors in results.values()
        for name, error in errors.items()
    ):
        return of(everything)[0]
    warn(
        f"The data hold {len(sweeps)} sweeps that differ, and the result is that of sweep "
        f"{first + 1}. {' '.join(lines[:_LISTED])} For another, give its rows alone."
    )
    return of(sweeps[first])[0]


def sweeps_in(x: np.ndarray) -> list[np.ndarray]:
    """The rows of each sweep. Points in no order are one sweep."""
    runs = [np.arange(start, end + 1) for start, end in pairwise(_turns(x))]
    runs = [rows for rows in runs if len(rows) >= _SHORTEST]  # the others jump back to the start
    if sum(len(rows) for rows in runs) < 0.9 * len(x):
        return _repeats(x)
    sweeps = runs[:1]
    for rows in runs[1:]:
        pair = (x[sweeps[-1]], x[rows])
        shared = min(np.sum((a >= b.min()) & (a <= b.max())) for a, b in (pair, pair[::-1]))
        if shared < 3:  # it only carries on, as after a stray x
            sweeps[-1] = np.union1d(sweeps[-1], rows)
            continue
        if sweeps[-1][-1] == rows[0] and x[rows[0]] == x[rows[0] - 1]:  # each has its own turn
            sweeps[-1] = sweeps[-1][:-1]
        sweeps.append(rows)
    # Steps of the usual size cross the range about once in a sweep, but often in shuffled rows.
    travel = np.mean([np.median(np.abs(np.diff(x[s]))) * len(s) for s in sweeps])
    return sweeps if len(sweeps) > 1 and travel < 1.5 * np.ptp(x) else _repeats(x)


def _turns(x: np.ndarray) -> list[int]:
    """The first row, those at which x turns back, and the last."""
    least = _TURN * np.ptp(np.percentile(x, [5, 95]))
    turns, furthest, direction = [0], 0, 0.0
    for row, value in enumerate(x.tolist()):
        step = value - x[furthest]
        if direction and step * direction >= 0:
            furthest = row
        elif abs(step) > least:
            turns += [furthest] if direction else []
            furthest, direction = row, np.sign(step)
    return [*turns, len(x) - 1]


def _repeats(x: np.ndarray) -> list[np.ndarray]:
    """Sweeps that were sorted together: the first reading at each x, the second, and so on."""
    order = np.argsort(x, kind="stable")
    _, starts, counts = np.unique(x[order], return_index=True, return_counts=True)
    return [order[starts[counts > n] + n] for n in range(int(np.percentile(counts, 20)))]
