"""The continuity equation on a rectangle: the five-point scheme, on the product of two graded meshes.

The scheme is the sum of a tridiagonal operator across (x) and one down (z). Diagonalising the first
leaves a tridiagonal system for each of its modes, which is far quicker than a sparse solve.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import eigh_tridiagonal, solve_banded, solveh_banded

from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.mesh import (
    doubling,
    length_scales,
    panel_edges,
    subdivide,
    without_slivers,
)
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import not_converged

_MOST_NODES = 12_000_000
_MOST_ACROSS = 3000
_CORNER = 1e-3  # of the shortest length: how closely a corner with two fast faces is approached


class Rectangle(NamedTuple):
    """One case in two dimensions, as a problem along each axis.

    `across` is dark and has its junction at x = 0. `down` carries the light, and its top is z = 0.
    `bias_density` is δ at the junction in cm⁻³, if `junction_velocity` is infinite.
    """

    across: Problem
    junction_velocity: float
    bias_density: float
    down: Problem
    top_velocity: float


class Field(NamedTuple):
    """δ at the nodes, and the means over z of δ(0), Dδ'(0) and ∫δ dx."""

    x: np.ndarray
    z: np.ndarray
    density: np.ndarray
    means: np.ndarray

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """δ on the grid of x (rows) and z (columns)."""
        rows = make_interp_spline(self.x, self.density, k=3)(x)
        return make_interp_spline(self.z, rows, k=3, axis=1)(z)


def refine(
    case: Rectangle,
    rtol: float,
    measure: Callable[[Field], np.ndarray],
    change_of: Callable[[np.ndarray, np.ndarray, Field], float],
) -> tuple[np.ndarray, float]:
    """Halve the cells, with one step of Richardson extrapolation, until `measure` stops changing."""
    x_edges, z_edges = _edges(case, rtol)
    cells, previous = 2, None
    coarse = _solve(case, subdivide(x_edges, cells), subdivide(z_edges, cells))
    while 4 * coarse.density.size <= _MOST_NODES and 2 * coarse.x.size <= _MOST_ACROSS:
        cells *= 2
        fine = _solve(case, subdivide(x_edges, cells), subdivide(z_edges, cells))
        density = (4 * fine.density[::2, ::2] - coarse.density) / 3
        field = Field(coarse.x, coarse.z, density, (4 * fine.means - coarse.means) / 3)
        values = measure(field)
        if previous is not None:
            # Fourth order would allow /15. /3 still holds where a corner cuts the order to two.
            error = max(change_of(values, previous, field) / 3, 1e-10)
            if error <= rtol:
                return values, error
        coarse, previous = fine, values
    raise not_converged("fd", case.across, "Raise rtol, or lower top_velocity and bottom_velocity.")


def _edges(case: Rectangle, rtol: float) -> tuple[np.ndarray, np.ndarray]:
    """The panels along x and z. Both resolve the shortest length of either, for the corners."""
    across, down = case.across, case.down
    faces = case.top_velocity, float(down.surface_velocity)
    velocities = case.junction_velocity, float(across.surface_velocity), *faces
    shortest = min(*length_scales(across), *length_scales(down))
    # A face held at zero makes no length of its own, but the corner beside it still needs the others.
    finite = (velocity for velocity in velocities if velocity < np.inf)
    fastest = max(finite, default=0.0) if max(faces) else 0.0
    diffusivity = float(np.abs(across.uniform_coefficients[0]))
    shortest = max(shortest / (1 + fastest * shortest / diffusivity), shortest * _CORNER)

    def graded(problem: Problem, far_face_too: bool) -> np.ndarray:
        thickness = float(problem.thickness)
        near = doubling(shortest, thickness / 4, thickness)
        far = thickness - near if far_face_too else []
        edges = np.unique(np.concatenate([panel_edges(problem, rtol), near, far]))
        return without_slivers(edges, 1e-9 * shortest + 1e-12 * thickness)

    lit_or_lossy = bool(down.surface_velocity > 0 or down.generation.rear.any())
    return graded(across, bool(across.surface_velocity > 0)), graded(down, lit_or_lossy)


class _Ladder(NamedTuple):
    """One axis: each node's width, the conductances between nodes, and the leaks at its two ends."""

    width: np.ndarray
    conductance: np.ndarray
    leak: np.ndarray
    free: slice

    @classmethod
    def of(cls, nodes: np.ndarray, diffusivity: Numeric, first: float, last: float) -> "_Ladder":
        step, leak = np.diff(nodes), np.zeros(nodes.size)
        leak[[0, -1]] = np.nan_to_num([first, last], posinf=0)
        free = slice(int(np.isinf(first)), nodes.size - int(np.isinf(last)))
        return cls((np.append(step, 0) + np.append(0, step)) / 2, diffusivity / step, leak, free)

    def bands(self) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal and the off-diagonal among the free nodes."""
        diagonal = self.leak + np.append(self.conductance, 0) + np.append(0, self.conductance)
        return diagonal[self.free], -self.conductance[self.free.start : self.free.stop - 1]

    def modes(self, loss: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each mode's rate in 1/s and shape (columns), and the matrix that takes sources to modes."""
        scale, (diagonal, beside) = self.width[self.free] ** -0.5, self.bands()
        diagonal, beside = diagonal * scale**2, beside * scale[1:] * scale[:-1]
        if np.iscomplexobj(diagonal):
            rates, shapes = np.linalg.eig(
                np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
            )
            return rates, shapes * scale[:, None], np.linalg.inv(shapes) * scale
        # stevd is quicker, but finds each eigenvalue only to within rounding of the largest.
        driver = "stevd" if 1e-15 * diagonal.max() < loss else "stev"
        rates, shapes = eigh_tridiagonal(diagonal, beside, lapack_driver=driver)
        shapes *= scale[:, None]
        return np.maximum(rates, 0), shapes, shapes.T

    def outflow(self, density: np.ndarray) -> np.ndarray:
        """The net flux out of each node along the first axis, from differences to keep its digits."""
        flux = self.conductance[:, None] * np.diff(density, axis=0)
        return self.leak[:, None] * density - np.diff(flux, axis=0, prepend=0, append=0)


def _solve(case: Rectangle, x: np.ndarray, z: np.ndarray) -> Field:
    diffusivity, lifetime = case.across.uniform_coefficients
    loss = 1 / lifetime + case.across.modulation
    across = _Ladder.of(x, diffusivity, case.junction_velocity, float(case.across.surface_velocity))
    down = _Ladder.of(z, diffusivity, case.top_velocity, float(case.down.surface_velocity))
    half = np.diff(z) / 2
    generated = half * case.down.generation(z[:-1] + half)
    source = np.outer(across.width, np.append(generated, 0) + np.append(0, generated))

    def imbalance(density: np.ndarray) -> np.ndarray:
        lost = (
            across.outflow(density) * down.width + down.outflow(density.T).T * across.width[:, None]
        )
        return source - lost - loss * density * np.outer(across.width, down.width)

    rates, shapes, to_modes = across.modes(float(np.abs(loss)))
    diagonal, beside = down.bands()
    diagonals = diagonal + np.outer(rates + loss, down.width[down.free])
    upper = np.tile(np.append(0, beside), rates.size)
    bands = np.stack([upper, diagonals.ravel(), np.roll(upper, -1)])
    is_real = np.isrealobj(bands)
    solve = partial(solveh_banded, bands[:2]) if is_real else partial(solve_banded, (1, 1), bands)

    density = np.zeros(source.shape, bands.dtype)
    density[0, down.free] = case.bias_density
    # The later passes mend the rounding in the eigenvectors of so uneven a mesh.
    for _ in range(8):
        by_mode = to_modes @ imbalance(density)[across.free, down.free]
        change = shapes @ solve(by_mode.ravel(), check_finite=False).reshape(by_mode.shape)
        density[across.free, down.free] += change
        if np.abs(change).max() <= 1e-9 * np.abs(density).max():
            break
    else:
        raise not_converged("fd", case.across, "Lower the highest finite velocity, or make it inf.")

    at_junction = down.width @ density[0]
    if np.isinf(case.junction_velocity):
        flux = imbalance(density)[0, down.free].sum()
    else:
        flux = case.junction_velocity * at_junction
    totals = np.array([at_junction, flux, across.width @ density @ down.width])
    return Field(x, z, density, totals / z[-1])
