"""The general path of `fd`: any D(x), τ(x) and G(x), sampled at the centres of the cells."""

from collections.abc import Callable

import numpy as np

from solarcap_num.solvers.fd import kernels
from solarcap_num.solvers.mesh import panel_edges, subdivide
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import Level, not_converged, profile_change, scalar_change

_MOST_CELLS = 1 << 24


def scalars(case: Problem, rtol: float) -> tuple[np.ndarray, float]:
    """The four scalars of a `Response`, and their error."""
    edges = panel_edges(case, rtol)
    values, change = _refine(case, edges, rtol, lambda level, _: level.scalars, scalar_change)
    searched = case.is_graded or case.generation.unknown_part() is not None
    # A step that was searched for is located only as well as rtol needs.
    return values, max(change, rtol / 10 if searched else 0.0)


def profiles(case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
    """The dark and the lit solution at x. Each x is a node, so nothing is interpolated."""
    edges = panel_edges(case, rtol, wanted=x)
    at_edges, _ = _refine(case, edges, rtol, lambda level, n: level.nodal[:, ::n], profile_change)
    return at_edges[:, np.searchsorted(edges, x)]


def _refine(
    case: Problem,
    edges: np.ndarray,
    rtol: float,
    measure: Callable[[Level, int], np.ndarray],
    change_of: Callable[[np.ndarray, np.ndarray], float],
) -> tuple[np.ndarray, float]:
    """Extrapolate what `measure` takes from each level, until it stops changing."""
    for level, cells in enumerate(kernels.CELLS):
        if cells * (edges.size - 1) > _MOST_CELLS:
            break
        values = np.array(measure(on_mesh(case, edges, cells), cells), order="C")
        if level == 0:
            table, previous = np.empty((kernels.DEPTH + 1, values.size), values.dtype), values
        kernels.extrapolate(table, level, values.reshape(-1))
        # Unlike the tuned path's, these cells differ, so their rounding errors add at random.
        rounding = 10 * kernels.ROUNDING_PER_CELL * np.sqrt(cells * edges.size)
        change = max(change_of(values, previous), rounding)
        if change <= rtol and level >= kernels.FIRST_TRUSTED_LEVEL:
            return values, change
        if rounding > rtol:
            break
        previous = values
    raise not_converged("fd", case)


def on_mesh(case: Problem, edges: np.ndarray, cells: int) -> Level:
    half = np.repeat(np.diff(edges) / (2 * cells), cells)
    centres = subdivide(edges, cells)[:-1] + half
    weight = case.weight_at(centres)
    resistance = 2 * half / (weight * case.diffusivity_at(centres))
    shunt = half * weight * case.loss_at(centres)
    dtype = np.result_type(resistance, shunt)
    nodal, velocity, flux = kernels.solve_ladder(
        resistance.astype(dtype, copy=False),
        shunt.astype(dtype, copy=False),
        half * case.generation(centres),
        float(case.surface_velocity * case.weight_at(edges[-1])),
    )
    length, stored = ((nodal[:, 1:] + nodal[:, :-1]) * half * weight).sum(axis=1)
    return Level(nodal * case.weight_at(subdivide(edges, cells)), np.array([velocity, length, flux, stored]))
