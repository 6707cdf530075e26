"""Plain findiff operator matrices of order 2, 4 or 6, on a grid that is uniform in a mapped depth.

A stencil cannot straddle a kink in G, so the light's scalars come by reciprocity from two smooth
solutions: Dδ'(0) = ∫G·u dx and ∫δ dx = ∫G·w dx, where u is the dark solution and w the lit one
for G = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from findiff import Diff
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu
from scipy.special import expit, logit

from solarcap_num.errors import InputError
from solarcap_num.solvers.mesh import length_scales, panel_edges
from solarcap_num.solvers.problem import Problem, Response, case_by_case
from solarcap_num.solvers.refinement import not_converged, profile_change, scalar_change

ORDERS = (2, 4, 6)
FEWEST_NODES, MOST_NODES = 17, 2**16 + 1

_SPLINE_DEGREE = 7  # above every order, so that interpolation does not show in the observed one
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_ROUNDING = 1e-12
_REMEDY = (
    "Raise rtol, the order or the nodes, or use method 'fd', which also takes steps and kinks."
)


@dataclass(frozen=True)
class Stencil:
    """The `stencil` method. Without `nodes`, the grid is doubled until `rtol` is met."""

    order: int = 6
    nodes: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.order, Integral) or self.order not in ORDERS:
            raise InputError(f"order must be 2, 4 or 6; got {self.order!r}.")
        if self.nodes is not None and not (
            isinstance(self.nodes, Integral) and FEWEST_NODES <= self.nodes <= MOST_NODES
        ):
            raise InputError(
                f"nodes must be a whole number from {FEWEST_NODES} to {MOST_NODES}; "
                f"got {self.nodes!r}."
            )

    def response(self, problem: Problem, rtol: float) -> Response:
        return case_by_case(
            problem, lambda case: self._refine(case, rtol, Grid.scalars, scalar_change)
        )

    def profiles(self, case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
        # Points all through the layer give the comparison a peak to judge the tails by.
        depths = np.append(x, panel_edges(case, min(rtol, 1e-6)))
        values, _ = self._refine(case, rtol, lambda grid: grid.profiles(depths), profile_change)
        return values[:, : x.size]

    def _refine(
        self,
        case: Problem,
        rtol: float,
        pick: Callable[["Grid"], np.ndarray],
        change_of: Callable[[np.ndarray, np.ndarray], float],
    ) -> tuple[np.ndarray, float]:
        edges = panel_edges(case, min(rtol, 1e-6))
        nodes = self.nodes or 65
        grid = Grid(case, edges, self.order, nodes)
        values = pick(grid)
        while True:
            finer = Grid(case, edges, self.order, 2 * nodes - 1)
            finer_values = pick(finer)
            # The finer grid is right only to 2^−order of the change, hence the factor.
            error = max(2 * change_of(finer_values, values), grid.sampling_error, _ROUNDING)
            if error <= rtol:
                return values, error
            nodes, grid, values = 2 * nodes - 1, finer, finer_values
            if self.nodes or nodes > MOST_NODES or rtol < _ROUNDING:
                raise not_converged("stencil", case, _REMEDY)


class Grid:
    """One case on one grid: x = H·(σ(s) − σ(s₀))/(σ(s₁) − σ(s₀)), with σ the logistic function."""

    def __init__(self, case: Problem, edges: np.ndarray, order: int, nodes: int) -> None:
        self.case = case
        scales = length_scales(case)
        self.s = np.linspace(
            -np.log1p(case.thickness / scales.front), np.log1p(case.thickness / scales.back), nodes
        )
        sigma = expit(self.s)
        self.first, self.span = sigma[0], sigma[-1] - sigma[0]
        self.x = case.thickness * ((sigma - self.first) / self.span)
        self.diffusivity, self.loss = case.diffusivity_at(self.x), case.loss_at(self.x)

        cuts = np.union1d(edges, self.x)
        half = np.diff(cuts)[:, None] / 2
        self.points = (cuts[:-1, None] + half * (1 + _GAUSS_POINTS)).ravel()
        self.weights = (half * _GAUSS_WEIGHTS).ravel()
        #: How far the nodes are from seeing the true coefficients: a missed step shows here.
        self.sampling_error = 0.0
        if case.is_graded:
            self._note_sampling(1 / self.diffusivity, 1 / case.diffusivity_at(self.points))
            self._note_sampling(self.loss, case.loss_at(self.points))
        self._factorise(order, stretch=case.thickness / self.span * sigma * expit(-self.s))
        self.dark, self.velocity = self._dark_solution(thin=scales.diffusion >= case.thickness)

    def scalars(self) -> np.ndarray:
        uniform = self._solve(np.ones(self.x.size))
        u, w = self._interpolate(np.stack([self.dark, uniform]), self.points)
        source = self.weights * self.case.generation(self.points)
        return np.array([self.velocity, self.weights @ u, source @ u, source @ w])

    def profiles(self, x: np.ndarray) -> np.ndarray:
        rate = self.case.generation(self.x)
        self._note_sampling(rate, self.case.generation(self.points))
        return self._interpolate(np.stack([self.dark, self._solve(rate)]), x)

    def _factorise(self, order: int, stretch: np.ndarray) -> None:
        """With a = D/x'(s), the equation is a δ_ss + a_s δ_s − x'(1/τ + iω) δ = −x' G."""
        step = self.s[1] - self.s[0]
        first, second = (_matrix(Diff(0, step, acc=order) ** n, self.s.size) for n in (1, 2))
        a = self.diffusivity / stretch
        self.flux = sparse.csr_array(sparse.diags_array(a) @ first)
        operator = sparse.csr_array(
            sparse.diags_array(a) @ second
            + sparse.diags_array(first @ a) @ first
            - sparse.diags_array(stretch * self.loss)
        )
        # findiff's own boundary conditions drop imaginary parts, so these rows are set here.
        identity = sparse.eye_array(self.s.size, format="csr")
        velocity, speed = self.case.surface_velocity, abs(a[-1]) / step
        free = 1 / (1 + velocity / speed)
        self.pinned = 1.0 if np.isinf(velocity) else free * velocity / speed
        back = free / speed * self.flux[[-1]] + self.pinned * identity[[-1]]
        diagonal = np.abs(operator.diagonal()[1:-1])
        interior = sparse.diags_array(1 / diagonal) @ operator[1:-1]
        self.source_scale = -stretch[1:-1] / diagonal
        matrix = sparse.csc_array(sparse.vstack([identity[[0]], interior, back]))
        self.dtype, self.factors = matrix.dtype, splu(matrix, permc_spec="NATURAL")

    def _solve(self, rate: np.ndarray, front: float = 0.0, back: float = 0.0) -> np.ndarray:
        right = np.concatenate([[front], self.source_scale * rate[1:-1], [back]])
        return self.factors.solve(right.astype(self.dtype))

    def _dark_solution(self, thin: bool) -> tuple[np.ndarray, complex]:
        if thin:  # u stays close to 1, so its slope keeps its digits only if u − 1 is the unknown
            deficit = self._solve(-self.loss, back=-self.pinned)
            return 1 + deficit, -(self.flux @ deficit)[0]
        dark = self._solve(np.zeros(self.x.size), front=1.0)
        return dark, -(self.flux @ dark)[0]

    def _interpolate(self, nodal: np.ndarray, x: np.ndarray) -> np.ndarray:
        s = logit(self.first + self.span * x / self.case.thickness)
        return make_interp_spline(self.s, nodal, k=_SPLINE_DEGREE, axis=-1)(s)

    def _note_sampling(self, nodal: np.ndarray, true: np.ndarray) -> None:
        missed = self.weights @ np.abs(self._interpolate(nodal, self.points) - true)
        total = self.weights @ np.abs(true)
        self.sampling_error = max(self.sampling_error, float(missed / total) if total else 0.0)


def _matrix(derivative: Diff, nodes: int) -> sparse.csr_array:
    """findiff's matrix, with each row made to sum to zero: its weights are off by some 1e-14."""
    matrix = sparse.csr_array(derivative.matrix((nodes,)))
    return matrix - sparse.diags_array(matrix.sum(axis=1))
