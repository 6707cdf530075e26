"""Finds the steps, kinks and ripples of a function that is known only by calling it.

Refining a mesh until two answers agree is not enough for such a function: every mesh may step over
the same feature. So its features are located first, and the mesh is built around them.
"""

import numpy as np
from numpy.polynomial import chebyshev

from solarcap_num.arrays import DepthFunction
from solarcap_num.errors import ConvergenceError

_SURVEY_DEPTH = 11  # every panel is looked at down to 1/2048 of the layer
_FACE_DEPTH = 30  # and the panels at the faces down to 1e-9 of it
_DEEPEST = 46
_MOST_PANELS = 400_000
_LOOK_AHEAD = 1 / 256

_DEGREE = 12
_NODES = (chebyshev.chebpts2(_DEGREE + 1) + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))
_TAIL = _TO_COEFFICIENTS[-3:].T


def feature_edges(name: str, function: DepthFunction, thickness: float, rtol: float) -> np.ndarray:
    """Depths that cut 0…thickness into panels, on each of which `function` is near a polynomial.

    A panel is halved until its last Chebyshev coefficients, times its width, are negligible beside
    ∫|f| dx from the junction to just behind it. What lies deeper is no yardstick, since it may
    count for exponentially less at the junction.
    """
    tolerance = max(rtol * 1e-4, 1e-15)
    grid, running = _running_integral(function, thickness)
    edges = [np.array([0.0, 1.0])]
    panels, count = np.zeros(1, np.int64), 0
    for depth in range(_DEEPEST + 1):
        width = 0.5**depth
        values = function(thickness * width * (panels[:, None] + _NODES))
        yardstick = np.interp((panels + 1) * width + _LOOK_AHEAD, grid, running)
        misfit = np.abs(values @ _TAIL).max(axis=1) * width
        is_rough = misfit > np.maximum(tolerance * yardstick, 1e-280)
        rough = panels[is_rough]
        count += rough.size
        if count > _MOST_PANELS:
            raise ConvergenceError(
                f"{name}(x) is too rough to resolve: it needs over {_MOST_PANELS} panels. "
                "Smooth it, give it as a Profile, or raise rtol."
            )
        # The neighbours' edges keep the mesh graded on both sides of a step.
        edges.append((rough[:, None] + [-1, 0, 0.5, 1, 2]).ravel() * width)
        panels = _next_panels(rough, depth + 1)
        if not panels.size:
            break
    else:
        unresolved = misfit > rtol / 10 * yardstick
        if unresolved.any():
            raise ConvergenceError(
                f"{name}(x) is too sharp to resolve near x = "
                f"{rough[0] * width * thickness:.6g} cm. Smooth it there, or raise rtol."
            )
    return thickness * np.unique(np.clip(np.concatenate(edges), 0, 1))


def _next_panels(rough: np.ndarray, depth: int) -> np.ndarray:
    if depth <= _SURVEY_DEPTH:
        return np.arange(2**depth)
    faces = np.array([0, 2**depth - 1] if depth <= _FACE_DEPTH else [], np.int64)
    return np.unique(np.concatenate([2 * rough, 2 * rough + 1, faces]))


def _running_integral(function: DepthFunction, thickness: float) -> tuple[np.ndarray, np.ndarray]:
    """A rough ∫|f| from 0 to each point of a grid, with depth as a fraction of the thickness."""
    near_face = 0.5 ** np.arange(13, _FACE_DEPTH, 0.5)
    grid = np.unique(np.concatenate([np.linspace(0, 1, 2**14 + 1), near_face, 1 - near_face]))
    pieces = np.abs(function(thickness * (grid[1:] + grid[:-1]) / 2)) * np.diff(grid)
    return grid, np.append(0, np.cumsum(pieces))
