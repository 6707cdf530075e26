"""Plain findiff operator matrices of order 2, 4 or 6, on a grid that is uniform in a mapped depth.

A stencil cannot straddle a kink in G, so the light's scalars come by reciprocity from two smooth
solutions: Φ(0) = ∫G·u dx and ∫δ dx = ∫G·v dx, where u is the dark solution and v the lit one for
G = w. Both are divided by the weight w of `Problem`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral

import numpy as np
from findiff import Diff
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu
from scipy.special import expit

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import StencilSolverKeys
from solarcap_num.solvers.mesh import length_scales, panel_edges
from solarcap_num.solvers.problem import Problem, Response, case_by_case
from solarcap_num.solvers.refinement import not_converged, profile_change, scalar_change

ORDERS = (2, 4, 6)
_NODES = StencilSolverKeys.nodes.allowed
FEWEST_NODES, MOST_NODES = int(_NODES.low), int(_NODES.high)

_SPLINE_DEGREE = 7  # above every order, so that interpolation does not show in the observed one
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_DENOMINATOR = 180  # common to every weight of the first and second derivative, up to order 6
_PASSES = 4  # of iterative refinement, the first solve included
_ROUNDING = 1e-12  # the least error that is claimed
_RESOLVED = 1e-9  # above this, an error that grows is a grid still finding a feature, not rounding


@dataclass(frozen=True)
class Stencil:
    """The `stencil` method. Without `nodes`, the grid is doubled until `rtol` or rounding is met."""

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
            problem, lambda case: self._refine(case, rtol, MappedGrid.scalars, scalar_change)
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
        measure: Callable[["MappedGrid"], np.ndarray],
        change_of: Callable[[np.ndarray, np.ndarray], float],
    ) -> tuple[np.ndarray, float]:
        edges = panel_edges(case, min(rtol, 1e-6))
        nodes = self.nodes or 65
        grid = MappedGrid(case, edges, self.order, nodes)
        values, least = measure(grid), np.inf
        while True:
            finer = MappedGrid(case, edges, self.order, 2 * nodes - 1)
            finer_values = measure(finer)
            # The finer grid is right only to 2^−order of the change, hence the factor.
            error = max(2 * change_of(finer_values, values), grid.sampling_error, _ROUNDING)
            if error <= rtol:
                return values, error
            stalled = error == _ROUNDING or least < min(error, _RESOLVED)
            nodes, grid, values, least = 2 * nodes - 1, finer, finer_values, min(least, error)
            if stalled or self.nodes or nodes > MOST_NODES:
                raise not_converged("stencil", case, self._remedy(least, rtol, stalled))

    def _remedy(self, error: float, rtol: float, stalled: bool) -> str:
        if self.nodes:
            return f"The grid is fixed at {self.nodes} nodes. Leave out rtol, or leave out nodes."
        if error > 1e-3:
            return (
                "Its finest grid is too coarse. Use method 'fd', which also takes steps and kinks."
            )
        # A factor, since the rtol that arrives here is only a share of the user's.
        loosen = f"Raise rtol by a factor of {10 ** np.ceil(np.log10(2 * error / rtol)):g}"
        if stalled:
            return f"Rounding keeps the error from falling any further. {loosen}."
        if self.order < max(ORDERS) and rtol > _ROUNDING:
            loosen += ", or raise the order"
        return f"Its finest grid is too coarse. {loosen}. With a step or a kink, use method 'fd'."


class MappedGrid:
    """One case on one grid: x = H·(σ(s) − σ(s₀))/(σ(s₁) − σ(s₀)), with σ the logistic function."""

    def __init__(self, case: Problem, edges: np.ndarray, order: int, nodes: int) -> None:
        self.case = case
        scales = length_scales(case)
        ends = -np.log1p(case.thickness / scales.front), np.log1p(case.thickness / scales.back)
        self.s, step = np.linspace(*ends, nodes, retstep=True)
        # Each half is measured from its own face, since σ is too close to 1 at the back.
        sigma, rest = expit(self.s), expit(-self.s)
        self.first, self.last = sigma[0], rest[-1]
        self.scale = case.thickness / (1 - self.first - self.last)
        self.x = np.where(
            self.s < 0,
            self.scale * (sigma - self.first),
            case.thickness - self.scale * (rest - self.last),
        )
        self.weight, self.diffusivity, self.loss = self._coefficients(self.x)

        cuts = np.union1d(edges, self.x)
        half = np.diff(cuts)[:, None] / 2
        self.points = (cuts[:-1, None] + half * (1 + _GAUSS_POINTS)).ravel()
        self.weights = (half * _GAUSS_WEIGHTS).ravel()
        #: How far the nodes are from seeing the true coefficients: a missed step shows here.
        self.sampling_error = 0.0
        if case.is_graded:
            _, diffusivity, loss = self._coefficients(self.points)
            self._note_sampling(1 / self.diffusivity, 1 / diffusivity)
            self._note_sampling(self.loss, loss)
        self._factorise(order, float(step), stretch=self.scale * sigma * rest)
        self.dark, self.dark_flux = self._solve(np.zeros(nodes), front=1.0)

    def scalars(self) -> np.ndarray:
        adjoint, _ = self._solve(self.weight)
        u, flux, v = self._interpolate(np.stack([self.dark, self.dark_flux, adjoint]), self.points)
        case, (weight, diffusivity, loss) = self.case, self._coefficients(self.points)
        # −Φ(0) = ∫(Du'² + (1/τ + iω)u²)w dx + Swu² at H, with less rounding than a one-sided slope.
        velocity = self.weights @ (flux**2 / diffusivity + loss * u**2)
        if np.isfinite(case.surface_velocity):
            velocity += case.surface_velocity * self.weight[-1] * self.dark[-1] ** 2
        source = self.weights * case.generation(self.points)
        return np.array([velocity, self.weights @ (weight * u), source @ u, source @ v])

    def profiles(self, x: np.ndarray) -> np.ndarray:
        rate = self.case.generation(self.x)
        self._note_sampling(rate, self.case.generation(self.points))
        nodal = np.stack([self.dark, self._solve(rate)[0]])
        return self.case.weight_at(x) * self._interpolate(nodal, x)

    def _coefficients(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """w, D·w and (1/τ + iω)·w."""
        weight = self.case.weight_at(x)
        return weight, weight * self.case.diffusivity_at(x), weight * self.case.loss_at(x)

    def _factorise(self, order: int, step: float, stretch: np.ndarray) -> None:
        """With a = Dw/x'(s), the equation is a u_ss + a_s u_s − x'(1/τ + iω)w u = −x' G.

        Its rows are kept in two parts: `transport`, with the derivatives, and the diagonal `local`.
        """
        first, second = (_matrix(n, order, self.s.size) / step**n for n in (1, 2))
        a = self.diffusivity / stretch
        self.flux = sparse.csr_array(sparse.diags_array(a) @ first)
        transport = sparse.csr_array(
            sparse.diags_array(a) @ second + sparse.diags_array(_apply(first, a)) @ first
        )
        sink = stretch * self.loss
        weight = 1 / np.abs(transport.diagonal() - sink)[1:-1]
        # findiff's own boundary conditions drop imaginary parts, so these rows are set here.
        velocity, speed = self.case.surface_velocity * self.weight[-1], abs(a[-1]) / step
        free = 1 / (1 + velocity / speed)
        pinned = 1.0 if np.isinf(velocity) else free * velocity / speed
        interior = sparse.diags_array(weight) @ transport[1:-1]
        self.transport = sparse.csr_array(
            sparse.vstack([0 * first[[0]], interior, free / speed * self.flux[[-1]]])
        )
        self.local = np.concatenate([[1.0], -weight * sink[1:-1], [pinned]])
        self.source_scale = -weight * stretch[1:-1]
        matrix = sparse.csc_array(self.transport + sparse.diags_array(self.local))
        self.dtype, self.factors = matrix.dtype, splu(matrix, permc_spec="NATURAL")

    def _solve(self, rate: np.ndarray, front: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """u and Φ at the nodes, by iterative refinement.

        Each correction goes into the residual and the flux on its own, so that they keep the digits
        that are lost when it is added to u.
        """
        residual = np.concatenate([[front], self.source_scale * rate[1:-1], [0]]).astype(self.dtype)
        density, flux = np.zeros_like(residual), np.zeros_like(residual)
        for _ in range(_PASSES):
            correction = self.factors.solve(residual)
            residual = residual - _apply(self.transport, correction) - self.local * correction
            density += correction
            flux += _apply(self.flux, correction)
        return density, flux

    def _interpolate(self, nodal: np.ndarray, x: np.ndarray) -> np.ndarray:
        behind = self.case.thickness - x
        s = np.log((self.first + x / self.scale) / (self.last + behind / self.scale))
        return make_interp_spline(self.s, nodal, k=_SPLINE_DEGREE, axis=-1)(s)

    def _note_sampling(self, nodal: np.ndarray, true: np.ndarray) -> None:
        missed = self.weights @ np.abs(self._interpolate(nodal, self.points) - true)
        total = self.weights @ np.abs(true)
        self.sampling_error = max(self.sampling_error, float(missed / total) if total else 0.0)


@lru_cache(32)  # findiff builds it slowly, and every case doubles through the same grids
def _matrix(derivative: int, order: int, nodes: int) -> sparse.csr_array:
    """findiff's matrix for a unit step, with its weights rounded to the fractions they stand for."""
    matrix = sparse.csr_array((Diff(0, 1.0, acc=order) ** derivative).matrix((nodes,)))
    matrix.data = np.rint(_DENOMINATOR * matrix.data) / _DENOMINATOR
    return matrix


def _apply(derivative: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """`derivative @ values` as Σⱼ wᵢⱼ(vⱼ − vᵢ), which does not cancel where the values are close."""
    terms = derivative.tocoo()
    total = np.zeros(terms.shape[0], np.result_type(terms.data, values))
    np.add.at(total, terms.row, terms.data * (values[terms.col] - values[terms.row]))
    return total
