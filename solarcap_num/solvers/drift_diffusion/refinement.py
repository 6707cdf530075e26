"""Halves every cell until what is measured stops changing, and estimates the error that is left."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numba
import numpy as np

from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.core.errors import ConvergenceError
from solarcap_num.solvers.drift_diffusion.continuation import transferred
from solarcap_num.solvers.drift_diffusion.solution import GridSolution

_MOST_CELLS = 150_000
_ROUNDING = 1e-10  # what the sums along the mesh may leave
#: Drift across a cell adds an error of first order, which the change would only just cover.
_SAFETY = 3.0
#: The share of the first extrapolation's correction that is distrusted, even if the next agrees.
_DISTRUST = 0.3
_MOST_THREADS = 2  # more would only wait for Python's lock, between the kernels
_PER_THREAD = 4  # solutions, at the least

#: Takes some values from a solution, and the sizes against which their errors are to be judged.
Measure = Callable[[GridSolution], tuple[np.ndarray, Numeric]]


class Limit(NamedTuple):
    """Values at zero cell width, the relative error of each, and the finest solution."""

    values: np.ndarray
    errors: np.ndarray
    finest: GridSolution


def refine_each(
    solutions: Sequence[GridSolution], measures: Sequence[Measure], rtol: float
) -> Iterator[Limit]:
    """`refine` for each of several solutions on one grid. NUMBA_NUM_THREADS limits the threads."""
    work = partial(refine, rtol=rtol)
    threads = min(
        vars(numba.config)["NUMBA_NUM_THREADS"], _MOST_THREADS, len(solutions) // _PER_THREAD
    )
    if threads < 2:
        yield from map(work, solutions, measures)
        return
    yield work(solutions[0], measures[0])  # it makes the finer grids, which the others share
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, solutions[1:], measures[1:])


def refine(solution: GridSolution, measure: Measure, rtol: float) -> Limit:
    """Extrapolate a measurement in the square of the cell width, to within `rtol`.

    The error is a multiple of the change between the last two extrapolations. Two of them can agree
    by chance, so the change is never taken to fall faster than the fourth power of the width.
    """
    coarse, _ = measure(solution)
    floor = max(_ROUNDING, solution.grid.noise)
    solution = transferred(solution, *solution.grid.halved)
    values, _ = measure(solution)
    limit = values + (values - coarse) / 3
    expected, worst = _DISTRUST / 4 * np.abs(limit - values), np.inf
    while 2 * solution.grid.cells.size <= _MOST_CELLS:
        solution = transferred(solution, *solution.grid.halved)
        coarse, (values, sizes) = values, measure(solution)
        previous, limit = limit, values + (values - coarse) / 3
        change = np.abs(limit - previous)
        errors = np.maximum(_SAFETY * relative(np.maximum(change, expected), sizes), floor)
        expected, worst = change / 16, errors.max()
        if worst <= rtol:
            return Limit(limit, errors, solution)
    raise ConvergenceError(
        f"Drift-diffusion could not reach rtol = {rtol:g} at {solution.voltage:g} V: on "
        f"{solution.grid.cells.size} cells the error is still {worst:.1e}. Raise rtol, or smooth "
        "any function of depth."
    )
