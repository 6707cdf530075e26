"""Diffusion parallel to the junction, by spectral elements on a graded mesh, diagonalised.

Each discrete mode of −d²/dy², with the eigenvalue c², is a layer that loses D·c² more per second.
A square has thousands of pairs of modes, which Arnoldi's method reduces to a few dozen.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse, special

_GROWTH = 4  # of each panel over its neighbour nearer the face
_MOST_PANELS = 18  # at one face: in a steeper mesh, rounding spoils the modes
_STEEPEST = 1e4  # S/D over the inverse of the shortest length, past which a face is almost a sink


class GradedAxis(NamedTuple):
    """A `length` in cm, with S/D in 1/cm at each end.

    It is graded by so many `panels` at its first end, and at its last if that takes carriers.
    """

    length: float
    first: complex
    last: complex
    panels: int
    degree: int

    @classmethod
    def at_level(
        cls,
        level: int,
        length: float,
        diffusivity: complex,
        velocities: tuple[float, float],
        shortest: float,
        is_loaded: bool = False,
    ) -> "GradedAxis":
        """Each level raises the degree, and goes further below `shortest` (cm) and D/S.

        The current of a held voltage goes as ln S, so the mesh must then reach D/S however small
        it is. Under a load the results have a limit as S grows, and it need not.
        """
        ratios = [v if np.isinf(v) else v / diffusivity for v in velocities]
        least = 1 / min(length, shortest)
        reached = _STEEPEST * least if is_loaded else np.inf
        steepest = max([least, *(abs(r) for r in ratios if abs(r) < reached)])
        panels = int(np.log(length * steepest) / np.log(_GROWTH)) + 1 + level
        return cls(length, ratios[0], ratios[1], min(panels, _MOST_PANELS), 4 + 2 * level)

    @property
    def edges(self) -> np.ndarray:
        near = self.length * float(_GROWTH) ** np.arange(-self.panels, 0)
        far = self.length - near[::-1]
        return np.concatenate([[0], near, far if self.last else [], [self.length]])

    def basis(self, y: np.ndarray) -> sparse.csr_array:
        """The matrix that takes values at the nodes to values at y."""
        edges, degree = self.edges, self.degree
        panel = np.clip(np.searchsorted(edges, y) - 1, 0, edges.size - 2)
        along = 2 * (y - edges[panel]) / np.diff(edges)[panel] - 1
        values = legendre.legvander(along, degree) @ _element(degree).to_series
        columns = degree * panel[:, None] + np.arange(degree + 1)
        return sparse.csr_array(
            (values.ravel(), columns.ravel(), (degree + 1) * np.arange(y.size + 1)),
            shape=(y.size, degree * (edges.size - 1) + 1),
        )

    def moments(self, function: Callable[[np.ndarray], np.ndarray], cuts: np.ndarray) -> np.ndarray:
        """∫function·φ dy for the polynomial φ of each node. The function is smooth between `cuts`."""
        cuts, (points, weights) = np.union1d(self.edges, cuts), special.roots_legendre(self.degree)
        half = np.diff(cuts)[:, None] / 2
        y = (cuts[:-1, None] + half * (1 + points)).ravel()
        return ((half * weights).ravel() * function(y)) @ self.basis(y)


class Eigenmodes(NamedTuple):
    """The modes φ of an axis, with ∫φ² dy = 1 if they are real.

    Attributes:
        eigenvalue: c², in 1/cm².
        shapes: φ, with a row for each node.
        amplitude: how much of each mode a uniform 1 holds.
        area, slope: ∫φ dy and φ'(0).
    """

    eigenvalue: np.ndarray
    shapes: np.ndarray
    amplitude: np.ndarray
    area: np.ndarray
    slope: np.ndarray


class SquareModes(NamedTuple):
    """Sums of a square's modes, each of which acts as one mode. Together they make a uniform 1.

    Attributes:
        eigenvalue: c², in 1/cm².
        weight: the mean of each over the square.
        at: gives each one's values (columns) at points y and z (rows), in cm from the centre.
    """

    eigenvalue: np.ndarray
    weight: np.ndarray
    at: Callable[[np.ndarray, np.ndarray], np.ndarray]


@lru_cache(maxsize=32)
def eigenmodes(axis: GradedAxis) -> Eigenmodes:
    """Every mode of the axis."""
    element, half = _element(axis.degree), np.diff(axis.edges) / 2
    size = axis.degree * half.size + 1
    numbers = axis.degree * np.arange(half.size)[:, None] + np.arange(axis.degree + 1)
    mass = np.bincount(numbers.ravel(), np.outer(half, element.weights).ravel())
    conductance = element.weights / half[:, None]
    leaks = np.array([0 if np.isinf(end) else end for end in (axis.first, axis.last)])
    stiffness = np.zeros((size, size), np.result_type(leaks, float))
    blocks = np.einsum("qi,eq,qj->eij", element.slopes, conductance, element.slopes)
    np.add.at(stiffness, (numbers[:, :, None], numbers[:, None]), blocks)
    first_row = stiffness[0].copy()
    stiffness[[0, -1], [0, -1]] += leaks

    # The eigenvalues span up to twenty decades. An inverse shifted to their middle keeps both ends.
    free = slice(int(np.isinf(axis.first)), size - int(np.isinf(axis.last)))
    root, shift = np.sqrt(mass[free]), 1 / (axis.length * mass.min())
    inverse = np.linalg.inv((stiffness + np.diag(shift * mass))[free, free]) * np.outer(root, root)
    _, vectors = (np.linalg.eigh if np.isrealobj(inverse) else np.linalg.eig)(inverse)
    shapes = np.zeros((size, root.size), vectors.dtype)
    shapes[free] = vectors / root[:, None]

    # Rayleigh's quotient, taken from differences, has only the square of a vector's error.
    slopes = element.slopes @ (shapes[numbers] - shapes[numbers[:, :1]])
    energy = np.einsum("eq,eqm->m", conductance, slopes**2) + leaks @ shapes[[0, -1]] ** 2
    eigenvalue = energy / (mass @ shapes**2)
    if abs(axis.first) * half[0] > 1:  # φ(0) is then too small to give the slope
        slope = eigenvalue * mass[0] * shapes[0] - first_row @ shapes
    else:
        slope = axis.first * shapes[0]
    area = mass @ shapes
    amplitude = area if np.isrealobj(vectors) else np.linalg.solve(vectors, root)
    return Eigenmodes(eigenvalue, shapes, amplitude, area, slope)


@lru_cache(maxsize=32)
def square_modes(axis: GradedAxis, count: int) -> SquareModes:
    """At most `count` modes of a square, whose `axis` runs from a side to the centre.

    A layer's response is smooth in ln c², so the reduction is done in that variable. For the mean
    over the square it is then Gauss's rule, with the modes' weights as the measure.
    """
    if abs(axis.first) * axis.length < 1e-200:  # only the flat mode is excited
        return SquareModes(np.zeros(1), np.ones(1), lambda y, z: np.ones((y.size, 1)))
    line = eigenmodes(axis)
    weight = line.amplitude * line.area / axis.length
    # Only the sum of a pair (j, k) and its mirror image (k, j) is ever excited.
    j, k = np.triu_indices(weight.size)
    twice = np.where(j == k, 1.0, 2.0)
    root = np.sqrt(twice * weight[j] * weight[k])
    logarithm, parts = _reduced(np.log(line.eigenvalue[j] + line.eigenvalue[k]), root, count)

    def at(y: np.ndarray, z: np.ndarray) -> np.ndarray:
        a, b = (axis.basis(axis.length - np.abs(s)) @ line.shapes * line.amplitude for s in (y, z))
        pairs = (a[:, j] * b[:, k] + a[:, k] * b[:, j]) * twice / 2
        return np.divide(pairs, root, out=np.zeros_like(pairs), where=root != 0) @ parts

    return SquareModes(np.exp(logarithm), root @ parts, at)


def _reduced(diagonal: np.ndarray, start: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Arnoldi's Ritz values of a diagonal matrix, and its Ritz vectors scaled to add up to `start`."""
    basis = np.zeros((count, start.size), np.result_type(diagonal, start))
    norm = float(np.linalg.norm(start))
    basis[0] = start / norm
    for n in range(1, count):
        vector = diagonal * basis[n - 1]
        for _ in range(2):  # the second pass mends the rounding of the first
            vector -= (basis[:n] @ vector.conj()).conj() @ basis[:n]
        if (size := np.linalg.norm(vector)) < 1e-12:
            basis = basis[:n]
            break
        basis[n] = vector / size
    small = (basis.conj() * diagonal) @ basis.T
    values, vectors = (np.linalg.eigh if np.isrealobj(small) else np.linalg.eig)(small)
    return values, basis.T @ (vectors * (norm * np.linalg.inv(vectors)[:, 0]))


class _Element(NamedTuple):
    """Lobatto's weights on −1 to 1, and the matrices from nodal values to a series and to slopes."""

    weights: np.ndarray
    to_series: np.ndarray
    slopes: np.ndarray


@cache
def _element(degree: int) -> _Element:
    nodes = np.concatenate([[-1], special.roots_jacobi(degree - 1, 1, 1)[0], [1]])
    polynomials = legendre.legvander(nodes, degree)
    to_series = np.linalg.inv(polynomials)
    weights = 2 / (degree * (degree + 1) * polynomials[:, -1] ** 2)
    return _Element(weights, to_series, polynomials[:, :-1] @ legendre.legder(to_series))
