"""A square columnar grain of width g, as a double series of layers.

    δ = Σ aⱼaₖ cos(cⱼy) cos(cₖz) δⱼₖ(x),   c·tan(c·g/2) = Sg/D,   Σ aⱼ cos(cⱼy) = 1

Each δⱼₖ is the plain layer's solution with 1/τ + D(cⱼ² + cₖ²) in place of 1/τ. A fast boundary needs
a hundred thousand modes on each axis, so two things shorten the sum. Past the first modes, the sum
over j is an integral (Euler and Maclaurin). And past the first pairs, δⱼₖ is interpolated in
ln(cⱼ² + cₖ²), which leaves about two hundred layers to solve. One case at a time; units as in `layer`.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .layer import Base
from .modes import Modes, modes

_OWN_LAYERS = 6  # on each axis: a complex D takes these modes too far from the real axis
_PANEL = 3.0  # in ln c²
_LAST_ORDER = 1e6  # times Sg·g/D, if that is finite and above 1


class GrainSeries(NamedTuple):
    """The lateral modes of one grain, with D in cm²/s, g in cm and Sg in cm/s.

    `points` sets how closely they are summed. With 14 the means are right to 1e-7.
    """

    diffusivity: complex
    width: float
    boundary_velocity: float
    points: int = 14

    def means(self) -> tuple[np.ndarray, np.ndarray]:
        """c² in 1/cm² of each layer, and its weight in a mean over the grain's area."""
        if not self.boundary_velocity:
            return np.zeros(1), np.ones(1)
        whole, biot = 2 * self.points, self.boundary_velocity * self.width / abs(self.diffusivity)
        last = _LAST_ORDER * (max(biot, 1) if np.isfinite(biot) else 1e4)
        edges = np.arange(np.log(whole - 0.5), np.log(last) + 1, 1.0)
        nodes, weights = legendre.leggauss(self.points // 3 + 1)
        tail = np.exp(edges[:, None] + (1 + nodes) / 2)
        basis = self._modes(np.append(np.arange(whole + 1), tail))
        # The sum from n on is the integral from n − ½, plus 1/24 of the slope there.
        counts = np.concatenate(
            [np.ones(whole - 1), [23 / 24, 1 / 24], np.ravel(tail * weights / 2)]
        )
        share = counts * basis.area**2 / (basis.norm * self.width / 2)
        squares, gathered = self._gathered(basis, share[None], share[None])
        return squares, gathered[0]

    def at(self, y: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """c² of each layer, and its weight (columns) at points y and z (rows) from the grain's axis."""
        if not self.boundary_velocity:
            return np.zeros(1), np.ones((y.size, 1))
        basis = self._modes(np.arange(2 * self.points**2))
        a, b = (basis.at(self.width / 2 - np.abs(s)) * basis.area / basis.norm for s in (y, z))
        return self._gathered(basis, a, b)

    def _modes(self, order: np.ndarray) -> Modes:
        """The modes from a side to the axis, which no carrier crosses."""
        half = Base(*map(np.asarray, (self.width / 2, self.diffusivity, np.inf, 0.0)))
        return modes(half, self.boundary_velocity, order)

    def _gathered(
        self, basis: Modes, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The layers' c², and for each row their weights in Σ firstⱼ·secondₖ·δⱼₖ."""
        from scipy import sparse

        j, k = np.triu_indices(basis.wavenumber.size)
        squares, is_separate = basis.wavenumber[j] ** 2 + basis.wavenumber[k] ** 2, k < _OWN_LAYERS
        logarithm = np.log(squares[~is_separate])
        place = (logarithm - (lowest := logarithm.real.min())) / _PANEL
        panel, nodes = place.real.astype(int), chebyshev.chebpts1(self.points)
        lagrange = chebyshev.chebvander(2 * (place - panel) - 1, self.points - 1) @ np.linalg.inv(
            chebyshev.chebvander(nodes, self.points - 1)
        )
        columns = self.points * panel[:, None] + np.arange(self.points)
        starts = self.points * np.arange(panel.size + 1)
        spreading = sparse.csr_array((lagrange.ravel(), columns.ravel(), starts))
        knots = np.exp(lowest + _PANEL * (np.arange(panel.max() + 1)[:, None] + (1 + nodes) / 2))
        pairs = (a[j] * b[k] + a[k] * b[j] * (j != k) for a, b in zip(first, second, strict=True))
        weights = [np.append(row[is_separate], row[~is_separate] @ spreading) for row in pairs]
        return np.append(squares[is_separate], knots), np.array(weights)
