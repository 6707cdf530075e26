"""SciPy's `solve_bvp` (fourth-order collocation), with every unknown scaled to order one.

Its own test is on the residual, which does not bound the error in a flux or an integral, and never
passes at a step in G. So it is given a graded mesh, and that is halved until the results settle.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_bvp

from solarcap_num.solvers.mesh import length_scales, panel_edges, subdivide, without_slivers
from solarcap_num.solvers.problem import Problem, Response, case_by_case
from solarcap_num.solvers.refinement import Level, not_converged, profile_change, scalar_change

_MOST_NODES = 400_000
_ROUNDING = 1e-13
_SLIVER = 1e-13  # of the layer
_NO_RESIDUAL_CONTROL = 1e100
_REMEDY = "Raise rtol, or use method 'fd'."


class Collocation:
    """The `bvp` method."""

    def response(self, problem: Problem, rtol: float) -> Response:
        def solve(case: Problem) -> tuple[np.ndarray, float]:
            edges = _edges(case, rtol)
            return _refine(case, edges, rtol, lambda level, _: level.scalars, scalar_change)

        return case_by_case(problem, solve)

    def profiles(self, case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
        edges = _edges(case, rtol, x)
        at_edges, _ = _refine(
            case, edges, rtol, lambda level, n: level.nodal[:, ::n], profile_change
        )
        nearest = np.rint(np.interp(x, edges, np.arange(edges.size))).astype(int)
        return at_edges[:, nearest]


def _edges(case: Problem, rtol: float, wanted: np.ndarray | None = None) -> np.ndarray:
    """The panels, with a sliver on each side of a table's ends, where G may jump at a node."""
    thickness, knots = float(case.thickness), case.generation.knots()
    sliver = _SLIVER * thickness
    before, after = case.generation(knots - sliver), case.generation(knots + sliver)
    jumps = knots[np.abs(after - before) > _SLIVER**0.5 * np.abs(after + before)]
    extra = [jumps - sliver, jumps + sliver]
    if case.generation.curves:
        extra.append(np.array([sliver, thickness - sliver]))
    edges = np.unique(
        np.clip(np.concatenate([panel_edges(case, rtol, wanted), *extra]), 0, thickness)
    )
    return without_slivers(edges, sliver / 2)


def _refine(
    case: Problem,
    edges: np.ndarray,
    rtol: float,
    measure: Callable[[Level, int], np.ndarray],
    change_of: Callable[[np.ndarray, np.ndarray], float],
) -> tuple[np.ndarray, float]:
    cells = 4 if edges.size < 1000 else 1
    previous = None
    while cells * edges.size <= _MOST_NODES and rtol >= _ROUNDING:
        values = measure(on_mesh(case, subdivide(edges, cells)), cells)
        if previous is not None:
            # Fourth order would allow /15. /3 still holds if stiffness cuts the order to two.
            error = max(change_of(values, previous) / 3, _ROUNDING)
            if error <= rtol:
                return values, error
        previous, cells = values, 2 * cells
    raise not_converged("bvp", case, _REMEDY)


def on_mesh(case: Problem, nodes: np.ndarray) -> Level:
    # Cells too thin to hold distinct floats are merged, and their nodes share one value.
    x, node_of = np.unique(nodes / case.thickness, return_inverse=True)
    dark, dark_flux, length = _collocate(case, x, lit=False)
    unlit = case.generation.is_dark
    lit, flux, stored = (0 * dark, 0.0, 0.0) if unlit else _collocate(case, x, lit=True)
    return Level(np.stack([dark, lit])[:, node_of], np.array([-dark_flux, length, flux, stored]))


def _collocate(case: Problem, x: np.ndarray, lit: bool) -> tuple[np.ndarray, complex, complex]:
    """δ at the nodes x (as fractions of H), Φ(0) and ∫δ dx, for the dark or the lit solution.

    The unknowns are Φ and y = δ·n0(0)/n0(x), so that no slope of the doping is needed.
    """
    thickness = float(case.thickness)
    diffusivity, loss = case.diffusivity_at(thickness * x), case.loss_at(thickness * x)
    speed = float(np.abs(diffusivity).mean()) / length_scales(case).diffusion
    flux_unit = speed
    rates: dict[bytes, np.ndarray] = {}

    def generation(s: np.ndarray) -> np.ndarray:
        """solve_bvp asks for the same points several times, and a spectrum is slow to sum."""
        if (key := s.tobytes()) not in rates:
            rates[key] = case.generation(thickness * s)
        return rates[key]

    if lit:
        flux_unit = thickness * float(np.trapezoid(np.abs(generation(x)), x)) or 1
    density_unit = flux_unit / speed

    # solve_bvp's line search squares a complex step without conjugating it, and so may cut a
    # right step short. The real and the imaginary parts are therefore given as real unknowns.
    parts = 2 if np.iscomplexobj(diffusivity * loss) else 1

    def jacobian(s: np.ndarray, y: np.ndarray) -> np.ndarray:
        matrix = np.zeros((2, 2, s.size), complex)
        grading = case.grading_at(thickness * s)
        matrix[0, 0] = -thickness * case.drift
        matrix[0, 1] = thickness * speed / (grading * case.diffusivity_at(thickness * s))
        matrix[1, 0] = thickness / speed * grading * case.loss_at(thickness * s)
        return _as_real(matrix, parts)

    def slope(s: np.ndarray, y: np.ndarray) -> np.ndarray:
        slopes = np.einsum("ijn,jn->in", jacobian(s, y), y)
        if lit:
            slopes[1] -= thickness / flux_unit * generation(s)
        return slopes

    back_velocity = case.surface_velocity * case.grading_at(thickness)
    free = 1 / (1 + back_velocity / speed)
    pinned = 1.0 if np.isinf(back_velocity) else free * back_velocity / speed
    at_front = _as_real(np.array([[1.0, 0], [0, 0]]), parts)
    at_back = _as_real(np.array([[0, 0], [pinned, free]]), parts)
    target = np.zeros(2 * parts)
    target[0] = 0 if lit else 1
    result = solve_bvp(
        slope,
        lambda front, back: at_front @ front + at_back @ back - target,
        x,
        np.zeros((2 * parts, x.size)),
        fun_jac=jacobian,
        bc_jac=lambda front, back: (at_front, at_back),
        tol=_NO_RESIDUAL_CONTROL,
        bc_tol=1e-8,
        max_nodes=x.size,
    )
    if not result.success:
        raise not_converged("bvp", case, _REMEDY)
    (density, flux), (gradient, _) = (
        y if parts == 1 else y[:2] + 1j * y[2:] for y in (result.y, result.yp)
    )
    step = np.diff(x)
    middle = (density[1:] + density[:-1]) / 2 - step / 8 * np.diff(gradient)
    middle = middle * case.grading_at(thickness * (x[:-1] + step / 2))
    density = density * case.grading_at(thickness * x)
    integral = step / 6 * (density[1:] + 4 * middle + density[:-1])
    return density_unit * density, flux_unit * flux[0], density_unit * thickness * integral.sum()


def _as_real(matrix: np.ndarray, parts: int) -> np.ndarray:
    """The real matrix that acts on (Re y, Im y) as `matrix` acts on y, or on Re y if one part."""
    if parts == 1:
        return matrix.real
    top, bottom = (matrix.real, -matrix.imag), (matrix.imag, matrix.real)
    return np.concatenate([np.concatenate(row, axis=1) for row in (top, bottom)])
