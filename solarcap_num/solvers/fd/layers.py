"""A problem's coefficients, as the kernels take them."""

import numpy as np

from solarcap_num.core.arrays import Shape
from solarcap_num.solvers.fd.panels import GAPS, POINTS, STEPS
from solarcap_num.solvers.fd.two_port import Layers
from solarcap_num.solvers.problem import Problem

_SAMPLED = POINTS[:GAPS, None] + np.diff(POINTS)[:, None] * np.linspace(0, 1, STEPS + 1)


def layers_of(problem: Problem, shape: Shape) -> Layers:
    """The coefficients, spread over `shape` and flattened. `grading` supplies the graded ones."""
    diffusivity = 1.0 if callable(problem.diffusivity) else problem.diffusivity
    loss = problem.modulation + (0.0 if callable(problem.lifetime) else 1 / problem.lifetime)
    kind = np.result_type(loss, diffusivity, float)
    return Layers(
        np.full(shape, problem.thickness, float).ravel(),
        np.full(shape, diffusivity, kind).ravel(),
        np.full(shape, loss, kind).ravel(),
        np.full(shape, problem.surface_velocity, float).ravel(),
        np.full(shape, problem.drift, float).ravel(),
    )


def grading(case: Problem, edges: np.ndarray) -> np.ndarray:
    """The samples that `graded_ports` takes, between `edges` that are fractions of the thickness."""
    share = edges[:-1, None, None] + np.diff(edges)[:, None, None] * _SAMPLED
    x = case.thickness * np.minimum(share, 1)
    samples = np.empty((*x.shape, 3))
    samples[..., 0] = case.diffusivity(x) if callable(case.diffusivity) else 1
    samples[..., 1] = 1 / case.lifetime(x) if callable(case.lifetime) else 0
    samples[..., 2] = case.grading_at(x)
    return samples
