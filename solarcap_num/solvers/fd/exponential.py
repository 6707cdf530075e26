"""Uniform layers under a few exponentials, which cyclic reduction carries along with the ladder."""

import math
from functools import partial

import numpy as np

from solarcap_num.solvers.fd.layers import layers_of
from solarcap_num.solvers.fd.reduction import Layers, solve_exponentials
from solarcap_num.solvers.fd.threads import run_all
from solarcap_num.solvers.problem import Problem

MOST_TERMS = 8  # beyond these, the light's moments are the quicker way
_TERMS_PER_TASK = 2048  # half a millisecond of work


def scalars(problem: Problem) -> np.ndarray:
    """The four scalars and their error, in a row for each case."""
    light, shape, count = problem.generation, problem.shape, math.prod(problem.shape)
    layers = layers_of(problem, shape)
    lines = (light.rate, light.alpha) if light.rear.size else (0.0, 0.0)
    rear = light.rear.copy() if light.rear.size else np.zeros(1, bool)
    rate, alpha = (np.full((*shape, rear.size), v, float).reshape(count, rear.size) for v in lines)
    results = np.empty((count, 5), layers.loss.dtype)

    def solve(part: slice) -> None:
        own = Layers(*(column[part] for column in layers))
        solve_exponentials(own, rate[part], alpha[part], rear, results[part])

    step = _TERMS_PER_TASK // rear.size
    tasks = (partial(solve, slice(start, start + step)) for start in range(0, count, step))
    run_all(tasks, threaded=count > step)
    return results
