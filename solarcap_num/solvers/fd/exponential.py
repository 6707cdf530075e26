"""The tuned path of `fd`: uniform layers under exponentials, in as few kernel calls as may be.

Lights that fall on the same layer share its mesh and its elimination.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from solarcap_num.arrays import Shape, index_of, relative
from solarcap_num.solvers.fd.kernels import solve_exponentials
from solarcap_num.solvers.problem import Problem, Response
from solarcap_num.solvers.refinement import not_converged

_TERMS_PER_MARCH = 256  # their running sums stay in the first-level cache
_TERMS_PER_TASK = 4096  # milliseconds of work: worth a thread, and short enough to share out


def response(problem: Problem, rtol: float) -> Response:
    """The scalars of every case. NUMBA_NUM_THREADS limits the threads."""
    rate, alpha, rear = problem.generation.rate, problem.generation.alpha, problem.generation.rear
    if not rear.size:
        results = _solve(problem, np.zeros(1), np.zeros(1), False, rtol)
    elif rear.all() == rear.any():
        results = _solve(problem, rate, alpha, bool(rear[0]), rtol)
    else:
        results = _solve_both_faces(problem, rtol)

    solved = (results[4].real <= rtol) & np.isfinite(results).all(axis=0)
    if not solved.all():
        first = index_of(solved.argmin(), problem.shape)
        raise not_converged("fd", problem.case(first))
    velocity, length, flux, stored, error = results
    return Response(velocity, length, flux, stored, error.real)


def _solve_both_faces(problem: Problem, rtol: float) -> np.ndarray:
    light = problem.generation
    # Modulated beams may arrive out of phase and partly cancel, so each is solved more closely.
    margin = 30 if np.any(problem.modulation) else 1
    front, back = (
        _solve(problem, light.rate[..., face], light.alpha[..., face], rear, rtol / margin)
        for face, rear in ((~light.rear, False), (light.rear, True))
    )
    total = front[2:4] + back[2:4]
    error = relative(np.abs(front[4] * front[2:4]) + np.abs(back[4] * back[2:4]), total)
    return np.stack([*front[:2], *total, np.maximum(error.max(axis=0), front[4].real)])


def _solve(
    problem: Problem, rate: np.ndarray, alpha: np.ndarray, rear: bool, rtol: float
) -> np.ndarray:
    """The four scalars and their error, on a first axis before the problem's own."""
    diffusivity, lifetime = problem.uniform_coefficients
    loss = 1 / lifetime + problem.modulation
    dtype = np.result_type(loss, diffusivity)
    coefficients = (problem.thickness, diffusivity, loss, problem.surface_velocity)
    rank, terms = len(problem.shape), alpha.shape[-1]
    layer_shape = _padded(np.broadcast(*coefficients, problem.frequency).shape, rank)
    light_shape = _padded(np.broadcast(rate, alpha).shape[:-1], rank)

    # The axes along which only the light changes go last, and each layer takes them in one go.
    shared = [axis for axis in range(rank) if layer_shape[axis] == 1]
    order = [axis for axis in range(rank) if axis not in shared] + shared
    row_shape = [1 if axis in shared else size for axis, size in enumerate(light_shape)]
    rows, lights = math.prod(row_shape), math.prod(light_shape[axis] for axis in shared)
    layers = math.prod(layer_shape)

    kinds = (np.dtype(float), dtype, dtype, np.dtype(float))
    results = np.empty((5, layers, lights), dtype)
    arguments = (
        *(
            np.full(layer_shape, value, kind).ravel()
            for value, kind in zip(coefficients, kinds, strict=True)
        ),
        np.full(layer_shape, np.arange(rows).reshape(row_shape), np.int64).ravel(),
        *(
            np.full((*light_shape, terms), column)
            .transpose(*order, rank)
            .ravel()
            .reshape(rows, lights, terms)
            for column in (rate, alpha)
        ),
        rear,
        rtol,
        results,
    )
    _run(arguments, layers, lights, terms)
    sizes = np.broadcast_shapes(layer_shape, light_shape)
    results = results.reshape(5, *(sizes[axis] for axis in order))
    results = results.transpose(0, *(1 + order.index(axis) for axis in range(rank)))
    # A dark layer may have axes, from its place in a cell, that change none of its coefficients.
    return results if sizes == problem.shape else np.broadcast_to(results, (5, *problem.shape))


def _run(arguments: tuple, layers: int, lights: int, terms: int) -> None:
    lights_per_task = max(min(_TERMS_PER_MARCH // terms, lights), 1)
    layers_per_task = max(_TERMS_PER_TASK // (lights_per_task * terms), 1)
    tasks = [
        (layer_range, light_range)
        for layer_range in _ranges(layers, layers_per_task)
        for light_range in _ranges(lights, lights_per_task)
    ]
    if layers * lights * terms <= _TERMS_PER_TASK:
        for task in tasks:
            solve_exponentials(*arguments, *task)
        return
    # Numba's own thread pools are unsafe after a fork or under another pool, such as Dask's.
    with ThreadPoolExecutor(vars(numba.config)["NUMBA_NUM_THREADS"]) as pool:
        list(pool.map(lambda task: solve_exponentials(*arguments, *task), tasks))


def _ranges(count: int, step: int) -> list[tuple[int, int]]:
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def _padded(shape: Shape, rank: int) -> Shape:
    return (1,) * (rank - len(shape)) + shape
