"""A second numerical method, for a layer that has no closed form: spectral elements.

The weak form of (Dwu')' − (1/τ + iω)wu + G = 0 is taken over polynomials of high degree, on panels
across which D, τ, w and u all change little. Here δ = w·u, and the weight w holds any field: it is
the δ that has no flux, with w(0) = 1. The light enters only through ∫G·φ dx, which is summed
on finer panels of its own. One case at a time; units as in `layer`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from .constants import Array, UnsettledError
from .light import GenerationRate

ERROR = 1e-6  # relative: what the tests hold it to, with room
_DEGREE = 10
_MOST_PANELS = 20_000
_MOST_MODES = 3000
_HIGHEST_BARRIER = 25  # of ln w: the modes of a decay cancel by the root of its exponential
_UNDERFLOW = 800  # lengths: past this many, nothing reaches across a layer

_LEGENDRE = legendre.Legendre.basis(_DEGREE)
_NODES = np.concatenate([[-1], np.sort(_LEGENDRE.deriv().roots().real), [1]])  # Lobatto's
_WEIGHTS = 2 / (_DEGREE * (_DEGREE + 1) * _LEGENDRE(_NODES) ** 2)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _DEGREE))
_SLOPES = legendre.legvander(_NODES, _DEGREE - 1) @ legendre.legder(_TO_SERIES)
_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(12)


class Graded(NamedTuple):
    """A coefficient that is a function of depth, smooth and monotonic between its `knots`."""

    at: Callable[[Array], Array]
    knots: np.ndarray

    def beyond(self, start: Array) -> "Graded":
        """The same coefficient with its depth measured from `start`."""
        return Graded(lambda x: self.at(x + start), self.knots - start)


Coefficient: TypeAlias = Array | Graded


def value_at(coefficient: Coefficient, x: Array) -> Array:
    """A coefficient at depths x, whether it is `Graded` or a number."""
    return coefficient.at(x) if isinstance(coefficient, Graded) else coefficient + 0 * x


def following(law: Callable[..., Array], *arguments: Coefficient) -> Coefficient:
    """The coefficient that `law` makes of others, which is `Graded` if any of them is."""
    knots = [one.knots for one in arguments if isinstance(one, Graded)]
    if not knots:
        return law(*arguments)
    return Graded(
        lambda x: law(*(value_at(one, x) for one in arguments)), np.unique(np.concatenate(knots))
    )


class Mesh:
    """One layer's equations. The depths in `wanted` are ends of panels, where δ is most accurate."""

    def __init__(
        self,
        light: GenerationRate,
        diffusivity: Coefficient,
        lifetime: Coefficient,
        surface_velocity: Array,
        frequency: Array = 0.0,
        wanted: ArrayLike = (),
        weight: Coefficient = 1.0,
    ) -> None:
        self.light = light
        signal = 2j * np.pi * frequency if frequency else 0.0
        self.edges = _panels(float(light.thickness), diffusivity, lifetime, weight, signal, wanted)
        self._weight = np.asarray(value_at(weight, self.edges))
        self.surface_velocity = surface_velocity = surface_velocity * self._weight[-1]
        half = np.diff(self.edges)[:, None] / 2
        x = self.edges[:-1, None] + half * (1 + _NODES)
        self._numbers = _DEGREE * np.arange(half.size)[:, None] + np.arange(_DEGREE + 1)
        weights = _WEIGHTS * value_at(weight, x)
        self._conductance = value_at(diffusivity, x) * weights / half
        self.volume = self._gathered(half * weights)
        self.bulk = self._gathered(half * weights / value_at(lifetime, x))
        self._sink = self.bulk + signal * self.volume
        self._sink[-1] += surface_velocity if np.isfinite(surface_velocity) else 0
        self.source = self._source()
        self._held = self.solver(np.inf)

    def dark(self) -> tuple[np.ndarray, Array]:
        """u/u(0) at the nodes with no light, and −Φ(0)/δ(0) in cm/s."""
        dark = self._held(0 * self.volume, front=1.0)
        # This energy is stationary at the solution, and no digits cancel in it.
        return dark, np.sum(self._conductance * self._slopes(dark) ** 2) + self._sink @ dark**2

    def lit(self) -> np.ndarray:
        """u at the nodes under the light, with δ(0) = 0."""
        return self._held(self.source)

    def surface_loss(self) -> Array:
        """The flux that the outer surface takes under the light with δ(0) = 0, in cm⁻²s⁻¹."""
        if np.isfinite(self.surface_velocity):
            return self.surface_velocity * self.lit()[-1]
        return self.source @ self._held(0 * self.volume, back=1.0)

    def at(self, nodal: np.ndarray, x: Array) -> np.ndarray:
        """δ at depths that were `wanted`, from the `nodal` u."""
        nearest = np.rint(np.interp(x, self.edges, np.arange(self.edges.size))).astype(int)
        return self._weight[nearest] * nodal[_DEGREE * nearest]

    def decay(self, start: np.ndarray, junction_velocity: float, time: Array) -> np.ndarray:
        """δ(0), Φ(0) and ∫δ dx as rows, after the nodal values `start` are left in the dark."""
        if np.ptp(np.log(self._weight)) > _HIGHEST_BARRIER:
            raise UnsettledError
        root = np.sqrt(self.volume)
        lifetimes, modes = np.linalg.eigh(self.inverse(junction_velocity))
        lasting = lifetimes > np.min(time) / 100
        lifetimes, modes = lifetimes[lasting], modes[:, lasting].T
        left = np.exp(-np.outer(time, 1 / lifetimes)) * (modes @ (root * start))
        density = left @ (modes / root)
        if np.isinf(junction_velocity):
            return np.stack([0 * time, -self._outflow(density)[:, 0], density @ self.volume])
        return np.stack([density[:, 0], junction_velocity * density[:, 0], density @ self.volume])

    def inverse(self, junction_velocity: float) -> np.ndarray:
        """The symmetric inverse, whose largest eigenvalues are the slowest modes' lifetimes."""
        if self.volume.size > _MOST_MODES:
            raise UnsettledError
        root = np.sqrt(self.volume)
        inverse = root[:, None] * self.solver(junction_velocity)(np.diag(root)).T
        return (inverse + inverse.T) / 2

    def solver(self, junction_velocity: float) -> Callable[..., np.ndarray]:
        """Gives u from rows of sources. A face with an infinite velocity has the u that is given."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        load = np.zeros(self.volume.size)
        load[0] = junction_velocity if np.isfinite(junction_velocity) else 0
        free = slice(
            int(np.isinf(junction_velocity)), -int(np.isinf(self.surface_velocity)) or None
        )
        blocks = np.einsum("qi,eq,qj->eij", _SLOPES, self._conductance, _SLOPES)
        rows, columns = np.broadcast_arrays(self._numbers[:, :, None], self._numbers[:, None])
        stiffness = sparse.coo_array((blocks.ravel(), (rows.ravel(), columns.ravel())))
        matrix = sparse.csc_array(stiffness + sparse.diags_array(self._sink + load))[free, free]
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0)

        def solve(source: np.ndarray, front: float = 0.0, back: float = 0.0) -> np.ndarray:
            density = np.zeros(source.shape, matrix.dtype)
            density[..., 0], density[..., -1] = front, back
            for _ in range(3):  # the later passes mend the rounding that a thin panel causes
                imbalance = source - self._outflow(density) - load * density
                density[..., free] += factors.solve(imbalance[..., free].T).T
            return density

        return solve

    def _slopes(self, nodal: np.ndarray) -> np.ndarray:
        by_panel = nodal[..., self._numbers]
        return (by_panel - by_panel[..., :1]) @ _SLOPES.T

    def _outflow(self, nodal: np.ndarray) -> np.ndarray:
        diffusing = self._gathered((self._conductance * self._slopes(nodal)) @ _SLOPES)
        return diffusing + self._sink * nodal

    @staticmethod
    def _gathered(by_panel: np.ndarray) -> np.ndarray:
        """The sum at each node, of values on (panel, node of that panel)."""
        total = by_panel[..., :-1].reshape(*by_panel.shape[:-2], -1)
        total = np.concatenate([total, 0 * total[..., :1]], axis=-1)
        total[..., _DEGREE::_DEGREE] += by_panel[..., -1]
        return total

    def _source(self) -> np.ndarray:
        """∫G·φ dx for the polynomial φ of each node."""
        light, thickness = self.light, self.edges[-1]
        near = doubling(1 / light.alpha.max(initial=1 / thickness), thickness)
        cuts = np.concatenate([self.edges, light.depth, near, thickness - near])
        cuts = np.unique(np.clip(cuts, 0, thickness))
        panel = np.searchsorted(self.edges, cuts[:-1], side="right") - 1
        half = np.diff(cuts)[:, None] / 2
        x = cuts[:-1, None] + half * (1 + _GAUSS_POINTS)
        along = 2 * (x - self.edges[panel, None]) / np.diff(self.edges)[panel, None] - 1
        weighted = half * _GAUSS_WEIGHTS * light.at(x)
        moments = np.einsum("cq,cqk->ck", weighted, legendre.legvander(along, _DEGREE))
        by_panel = np.zeros(self._numbers.shape)
        np.add.at(by_panel, panel, moments @ _TO_SERIES)
        return self._gathered(by_panel)


def doubling(shortest: float, thickness: float) -> np.ndarray:
    """Distances from a face that double from `shortest`, and stay inside the layer."""
    return shortest * 2.0 ** np.arange(np.ceil(np.log2(thickness / shortest)))


def _panels(
    thickness: float,
    diffusivity: Coefficient,
    lifetime: Coefficient,
    weight: Coefficient,
    signal: complex | np.ndarray,
    wanted: ArrayLike,
) -> np.ndarray:
    """Edges between which none of D, τ and w doubles, and that are at most two lengths |L(ω)| apart."""
    knots = [c.knots for c in (diffusivity, lifetime, weight) if isinstance(c, Graded)]
    edges = np.unique(np.clip(np.concatenate([[0], wanted, *knots]), 0, thickness))
    edges = np.append(edges[np.diff(edges, append=thickness) > 1e-12 * thickness], thickness)
    edges[0] = 0
    while edges.size < _MOST_PANELS:
        d, tau, w = (value_at(c, edges) for c in (diffusivity, lifetime, weight))
        kappa = np.sqrt(np.abs((1 / tau + signal) / d))
        lengths = np.diff(edges) * np.maximum(kappa[1:], kappa[:-1])
        passed = np.append(0, np.cumsum(np.diff(edges) * np.minimum(kappa[1:], kappa[:-1])))
        from_a_face = np.minimum(passed[:-1], passed[-1] - passed[1:])
        steep = np.abs(np.diff(np.log(np.abs(np.array([d, tau, w]))))).max(axis=0) > np.log(2)
        split = steep | (lengths > np.where(from_a_face < _UNDERFLOW, 2, from_a_face))
        if not split.any():
            return edges
        edges = np.sort(np.append(edges, (edges[1:] + edges[:-1])[split] / 2))
    raise UnsettledError
