"""Finds the steps, kinks and ripples of a function that is known only by calling it.

Refining a mesh until two answers agree is not enough for such a function: every mesh may step over
the same feature. So its features are located first, and the mesh is built around them. A spike
can fall between the samples, so the function is also looked at wherever `rows_of` says.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from solarcap_num.core.arrays import DepthFunction
from solarcap_num.core.depth_function import rows_of
from solarcap_num.core.errors import ConvergenceError

_SURVEY_DEPTH = 11  # every panel is looked at down to 1/2048 of the layer
_FACE_DEPTH = 30  # and the panels at the faces down to 1e-9 of it
_NARROWEST = 0.5**46
_MOST_PANELS = 400_000
_LOOK_AHEAD = 1 / 256
_MOST_OUTSIDE = 30  # times a window's own yardstick, which the tolerance leaves room for
_SPIKE = 100  # times the function's mean nearby

_NEAR_FACE = 0.5 ** np.arange(13, _FACE_DEPTH, 0.5)
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 2**14 + 1), _NEAR_FACE, 1 - _NEAR_FACE]))
_CENTRES, _STEPS = (_GRID[1:] + _GRID[:-1]) / 2, np.diff(_GRID)

_DEGREE = 12
_NODES = (chebyshev.chebpts2(_DEGREE + 1) + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))
_TAIL = _TO_COEFFICIENTS[-3:]


def feature_edges(name: str, function: DepthFunction, thickness: float, rtol: float) -> np.ndarray:
    """Depths that cut 0…thickness into panels, on each of which `function` is near a polynomial.

    A panel is halved until its last Chebyshev coefficients, times its width, are negligible beside
    ∫|f| dx from the junction to just behind it. What lies deeper is no yardstick, since it may
    count for exponentially less at the junction.
    """
    return _search(name, function, thickness, rtol, _survey(_SURVEY_DEPTH, np.array([0, 1])))


def shared_feature_edges(
    name: str,
    function: DepthFunction,
    origin: np.ndarray,
    direction: float,
    thickness: np.ndarray,
    rtol: float,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """`feature_edges` for many windows origin + direction·x of one function, in few searches.

    Each search gives the windows that it serves, and its edges in the function's own depth. It
    looks at every window as closely as a search of its own would.
    """
    left = np.lexsort((-thickness, direction * origin))
    while left.size:
        seen = _SeenFrom(function, origin[left[0]], direction)
        start, width = direction * (origin[left] - origin[left[0]]), thickness[left]
        served, edges = _search_together(name, seen, start, width, rtol)
        yield left[served], origin[left[0]] + direction * edges
        left = left[~served]


def _search_together(
    name: str, function: DepthFunction, start: np.ndarray, width: np.ndarray, rtol: float
) -> tuple[np.ndarray, np.ndarray]:
    """The windows that can share a search with the first, which starts at 0, and its edges."""
    end, same = start + width, (start == 0) & (width == width[0])
    near = end <= 1.25 * width[0]
    span = end[near].max()
    if ((near := near & (width >= span / 2)) != same).any():
        near &= _is_comparable(function, span, start / span, end / span)
        if near[0] and (near != same).any():
            survey = _survey(_SURVEY_DEPTH + 1, np.append(start[near], end[near]) / span)
            with suppress(ConvergenceError):  # a window's own search may yet succeed
                return near, _search(name, function, span, rtol, survey)
    return same, feature_edges(name, function, width[0], rtol)


@dataclass(frozen=True)
class _SeenFrom:
    """A function with its depth measured from `face`, in this `direction`."""

    function: DepthFunction
    face: float
    direction: float

    @property
    def depth(self) -> np.ndarray:
        return (rows_of(self.function) - self.face) * self.direction

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.function(self.face + self.direction * x)


def _is_comparable(
    function: DepthFunction, thickness: float, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Whether the yardstick of a whole span will do for windows, whose own may be far smaller."""
    depths = [start, start + _LOOK_AHEAD / 2, end, end + _LOOK_AHEAD]
    before, begun, ended, beyond = np.interp(depths, _GRID, _running_integral(function, thickness))
    return (before <= _MOST_OUTSIDE * (begun - before)) & (beyond <= _MOST_OUTSIDE * ended)


def _survey(depth: int, closely: np.ndarray) -> np.ndarray:
    """All panels down to `depth`, and far narrower ones at the points to be looked at `closely`.

    Panel n has the halves 2n and 2n + 1.
    """
    counts = 2 ** np.arange(depth + 1, _FACE_DEPTH + 1)[:, None]
    narrow = counts + np.minimum((closely * counts).astype(np.int64), counts - 1)
    return np.append(np.arange(1, 2 ** (depth + 1)), np.unique(narrow))


def _search(
    name: str, function: DepthFunction, thickness: float, rtol: float, survey: np.ndarray
) -> np.ndarray:
    """The edges, in cm. A spike that one sample hits may be missed by both halves of its panel."""
    running = _running_integral(function, thickness)
    edges, seen = _bisect(name, function, thickness, rtol, survey, running)
    if (rows := rows_of(function) / thickness).size:
        rows = np.append(rows, (rows[1:] + rows[:-1]) / 2)
        seen = np.append(seen, rows[(rows > 0) & (rows < 1)])
    misfit = _misfit_at(seen, function, thickness, edges)
    yardstick = np.interp(seen + _LOOK_AHEAD, _GRID, running)
    if (lost := seen[misfit > np.maximum(rtol / 10 * yardstick, 1e-280)]).size:
        closer = np.union1d(survey, _survey(_SURVEY_DEPTH, lost))
        edges, _ = _bisect(name, function, thickness, rtol, closer, running)
    return thickness * edges


def _misfit_at(
    points: np.ndarray, function: DepthFunction, thickness: float, edges: np.ndarray
) -> np.ndarray:
    """How far the function is from its panel's polynomial at each point, times the panel's width."""
    if not points.size:
        return points
    panels, panel_of = np.unique(edges[1:-1].searchsorted(points), return_inverse=True)
    start, width = edges[panels], np.diff(edges)[panels]
    series = _TO_COEFFICIENTS @ function(thickness * (start + width * _NODES[:, None]))
    fitted = chebyshev.chebval(
        2 * (points - start[panel_of]) / width[panel_of] - 1, series[:, panel_of], False
    )
    return np.abs(function(thickness * points) - fitted) * width[panel_of]


def _bisect(
    name: str,
    function: DepthFunction,
    thickness: float,
    rtol: float,
    survey: np.ndarray,
    running: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The edges, and the points of the survey's rough panels, as fractions of the thickness."""
    tolerance = max(rtol * 1e-4, 1e-15)
    edges, panels, count = [np.array([0.0, 1.0])], survey, 0
    while panels.size:
        width = np.ldexp(2.0, -np.frexp(panels)[1])
        start = panels * width - 1
        values = function(thickness * (points := start[:, None] + width[:, None] * _NODES))
        yardstick = np.interp(start + width + _LOOK_AHEAD, _GRID, running)
        misfit = np.abs(_TAIL @ values.T).max(axis=0) * width
        is_rough, is_last = misfit > np.maximum(tolerance * yardstick, 1e-280), width <= _NARROWEST
        if (count := count + is_rough.sum()) > _MOST_PANELS:
            raise ConvergenceError(
                f"{name}(x) is too rough to resolve: it needs over {_MOST_PANELS} panels. "
                "Smooth it, give it as a Profile, or raise rtol."
            )
        if (unresolved := is_rough & is_last & (misfit > rtol / 10 * yardstick)).any():
            raise ConvergenceError(
                f"{name}(x) is too sharp to resolve near x = "
                f"{start[unresolved][0] * thickness:.6g} cm. Smooth it there, or raise rtol."
            )
        if panels is survey:
            seen = points[is_rough].ravel()
            running = _with_spikes(running, function, thickness, seen, values[is_rough].ravel())
        # The neighbours' edges keep the mesh graded on both sides of a step.
        edges.append((start[is_rough, None] + width[is_rough, None] * [-1, 0, 0.5, 1, 2]).ravel())
        halves = (2 * panels[is_rough & ~is_last, None] + [0, 1]).ravel()
        panels = halves[survey.take(survey.searchsorted(halves), mode="clip") != halves]
    return np.unique(np.clip(np.concatenate(edges), 0, 1)), seen


def _running_integral(function: DepthFunction, thickness: float) -> np.ndarray:
    """A rough ∫|f| from 0 to each point of the grid, with depth as a fraction of the thickness."""
    return np.append(0, np.cumsum(np.abs(function(thickness * _CENTRES)) * _STEPS))


def _with_spikes(
    running: np.ndarray,
    function: DepthFunction,
    thickness: float,
    points: np.ndarray,
    values: np.ndarray,
) -> np.ndarray:
    """The running integral, with the spikes that these samples have hit and its own grid has missed."""
    cell = _NEAR_FACE[0]
    around = np.interp(points + cell, _GRID, running) - np.interp(points - cell, _GRID, running)
    if not (spikes := points[np.abs(values) * cell > _SPIKE * around]).size:
        return running
    spikes = spikes[np.unique(spikes // cell, return_index=True)[1]]
    near = np.clip(spikes[:, None] + np.append(-_NEAR_FACE, _NEAR_FACE[::-1]), 0, 1)
    areas = np.sum(np.abs(function(thickness * near[:, 1:])) * np.diff(near), axis=1)
    return np.maximum(running, np.append(0, np.cumsum(areas))[spikes.searchsorted(_GRID)])
