"""Uniform layers under a few exponentials, which cyclic reduction carries along with the ladder."""

import math
from functools import partial

import numpy as np

from solarcap_num.solvers.fd.compiled import kernel
from solarcap_num.solvers.fd.layers import layers_of
from solarcap_num.solvers.fd.threads import run_all
from solarcap_num.solvers.fd.two_port import (
    ROUNDING,
    UNDERFLOW,
    Layers,
    doublings_for,
    exp,
    join,
    magnitude,
    steepness_of,
    terminate,
    uniform_cell,
)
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
        batch = Layers(*(column[part] for column in layers))
        _solve(batch, rate[part], alpha[part], rear, results[part])

    step = _TERMS_PER_TASK // rear.size
    tasks = (partial(solve, slice(start, start + step)) for start in range(0, count, step))
    run_all(tasks, threaded=count > step)
    return results


@kernel
def _solve(
    layers: Layers, rates: np.ndarray, alphas: np.ndarray, rear: np.ndarray, results: np.ndarray
) -> None:
    """Fill each row of `results` with the four scalars and their error, for one uniform layer.

    `rates` and `alphas` run over (layer, term). Each term gets a uniform mesh of its own.
    """
    for i in range(len(results)):
        thickness, drift = layers.thickness[i], layers.drift[i]
        diffusivity, loss = layers.diffusivity[i], layers.loss[i]
        steepness, back = steepness_of(diffusivity, loss, drift), layers.velocity[i]
        flux = stored = 0 * loss
        flux_error = stored_error = 0.0
        for k in range(rear.size):
            alpha = alphas[i, k]
            doublings = doublings_for(thickness * max(steepness, alpha))
            width = math.ldexp(thickness, -doublings)
            port = uniform_cell(width, diffusivity, loss, drift)
            # The sources at the two ends, and ∫δ dx with both ends held at zero
            first = last = 0 * loss + width / 2 * exp(-alpha * width / 2)
            inside = 0 * loss
            for _ in range(doublings):
                weight, fade = exp(-drift * width), exp(-alpha * width)
                near, far = (fade, 1.0) if rear[k] else (1.0, fade)
                joined, inverse = join(port, port, weight)
                middle = (near * last + far * first) * inverse
                inside = (near + far) * inside + middle * (port[4] + weight * port[3])
                first = near * first + port[0] * middle
                last = far * last + weight * port[0] * middle
                port, width = joined, 2 * width
            inverse, velocity = terminate(port, 0 * loss + back * exp(-drift * thickness))
            collected = rates[i, k] * (first + port[0] * inverse * last)
            held = rates[i, k] * (inside + port[4] * inverse * last)
            crossed = min(thickness * min(steepness, alpha), 1000.0) if rear[k] else 0.0
            steps = 2 * doublings + 4 * (crossed + abs(drift) * thickness)
            rounding = ROUNDING * steps
            flux, flux_error = flux + collected, flux_error + rounding * magnitude(collected)
            stored, stored_error = stored + held, stored_error + rounding * magnitude(held)
        flux_error /= magnitude(flux) + UNDERFLOW
        stored_error /= magnitude(stored) + UNDERFLOW
        results[i, 0], results[i, 1] = velocity, port[3] + port[0] * inverse * port[4]
        results[i, 2], results[i, 3] = flux, stored
        results[i, 4] = max(rounding, max(flux_error, stored_error))
