"""The meshes that resolve a device, and the polynomials on their elements."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..cell import VACUUM_PERMITTIVITY
from ..constants import CHARGE, UnsettledError, thermal_voltage
from .device import Device, Electrode, Function, Semiconductor
from .laws import KINKS

_NARROWEST = 1e-12  # of the cell's thickness: depths closer than this are the same
_SAMPLED = 8  # the degree of the polynomials that stand for a function
_FEW_KNOTS = 40
_GROWTH = 0.7  # an element is wider than a narrow one by at most this share of their distance
_MOST_ELEMENTS = 6000


@cache
def lobatto(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Gauss–Lobatto points and weights on [0, 1], and the maps to slopes and Legendre series."""
    top = legendre.Legendre.basis(degree)
    roots = np.concatenate([[-1], top.deriv().roots().real, [1]])
    series = np.linalg.inv(legendre.legvander(roots, degree))
    slopes = 2 * legendre.legval(roots, legendre.legder(series)).T
    return (roots + 1) / 2, 1 / (degree * (degree + 1) * top(roots) ** 2), slopes, series


def basis(edges: np.ndarray, degree: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The element that holds each depth, and the values there of its Lagrange polynomials."""
    element = np.searchsorted(edges[1:-1], x, side="right")
    local = 2 * (x - edges[element]) / np.diff(edges)[element] - 1
    return element, legendre.legvander(local, degree) @ lobatto(degree)[3]


def points(edges: np.ndarray, degree: int) -> np.ndarray:
    """A row of points for each element. The ends lie just inside, on their own side of a step."""
    inset = _NARROWEST / 20 * edges[-1]
    return edges[:-1, None] + inset + (np.diff(edges)[:, None] - 2 * inset) * lobatto(degree)[0]


def _merged(fixed: np.ndarray, more: np.ndarray) -> np.ndarray:
    """`fixed`, with those of `more` that lie inside it and are distinct."""
    apart = _NARROWEST * fixed[-1]
    more = np.sort(more[(more > 0) & (more < fixed[-1])])
    after = np.searchsorted(fixed, more)
    gaps = [fixed[after] - more, more - fixed[after - 1], np.diff(more, prepend=0)]
    return np.union1d(fixed, more[np.min(gaps, axis=0) > apart])


def _resolved(function: Function, edges: np.ndarray, rtol: float) -> tuple[np.ndarray, np.ndarray]:
    """Halve intervals until a polynomial fits `function` on each. Return them, and its values."""
    while edges.size < 20 * _MOST_ELEMENTS:
        values = np.asarray(function(points(edges, _SAMPLED)))
        size = np.abs(values).max(axis=-1)
        tail = np.abs(values @ lobatto(_SAMPLED)[3][-2:].T).max(axis=-1)
        rough = np.atleast_2d(tail > rtol * (size + 1e-9 * size.max(axis=-1, keepdims=True)))
        split = rough.any(axis=0) & (np.diff(edges) > _NARROWEST * edges[-1])
        if not split.any():
            return edges, values
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)
    raise UnsettledError("A function of depth is too rough to integrate.")


class Mesher:
    """What all the meshes of one device share: its fixed edges, its widest elements and its light."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.thermal = float(thermal_voltage(device.temperature))
        self.materials = Semiconductor(*np.transpose([one.material for one in device.regions]))
        permittivity = np.asarray(self.materials.permittivity)
        self.screening = permittivity * VACUUM_PERMITTIVITY * self.thermal / CHARGE  # by layer
        self.faces = np.array([0.0, *(region.end for region in device.regions)])
        thickness = self.faces[-1]
        knots = _merged(self.faces, np.ravel(device.knots).astype(float))

        # G is sampled once, and crowded at the faces, where short wavelengths are absorbed.
        near = np.geomspace(1e-7 * thickness, thickness / 2, 60)
        start = np.concatenate([near, thickness - near, np.linspace(0, thickness, 100)])
        self.panels, self.rates = _resolved(self._generation, _merged(knots, start), 1e-7)

        if knots.size > _FEW_KNOTS:  # keep a coefficient's, which show in a fourth difference
            step = np.minimum(np.diff(knots)[1:], np.diff(knots)[:-1])[:, None] / 100
            values = self.coefficients(knots[1:-1, None] + step * np.arange(-2, 3))
            kinked = np.abs(values @ [1, -4, 6, -4, 1]) > 1e-9 * np.abs(values).max(axis=-1)
            knots = np.union1d(self.faces, knots[1:-1][kinked.any(axis=0)])
        even = np.linspace(self.faces[:-1], self.faces[1:], 17).ravel()
        smooth, _ = _resolved(self.coefficients, np.union1d(_merged(knots, even), knots), 1e-6)
        steps = smooth[1:][np.diff(smooth) <= _NARROWEST * thickness]  # that no knot announced
        self.fixed = _merged(knots, steps)
        if device.laws:
            self.fixed = _merged(self.fixed, self._crossings(smooth))

        graded = self.fixed if self.fixed.size <= _FEW_KNOTS else self.faces
        doping = np.abs(self.coefficients(graded[:, None] + [-1e-9, 1e-9])[0]).max(axis=1)
        trapped = max(sum(trap.density for trap in one.traps) for one in device.regions)
        charge = doping + trapped + np.max(self.materials.intrinsic_density)
        debye = np.sqrt(self.screening.min() / charge)
        debye[[0, -1]] = np.minimum(debye[[0, -1]], 3e-7)  # the least 1/α
        self.depths = np.concatenate([graded, (smooth[1:] + smooth[:-1]) / 2])
        spans = np.diff(smooth)
        spans = np.maximum(spans, np.maximum(np.roll(spans, 1), np.roll(spans, -1)) / 2)
        self.widths = np.concatenate([2 * debye, np.maximum(3 * spans, 1e-7)])

        # ψ is 0 on the back contact at equilibrium, so that there it is the voltage to every digit.
        front, back = self._work_function(0, device.front), self._work_function(-1, device.back)
        self.built_in = back - front
        #: In each layer, ln(n/ni) − ψ at equilibrium
        self.offsets = np.asarray(self.materials.intrinsic_depth) / self.thermal - back

    def _work_function(self, side: int, contact: Electrode) -> float:
        """That of the first or the last layer's contact, in kT."""
        if contact.work_function is not None:
            return contact.work_function / self.thermal
        region, x = self.device.regions[side], points(self.faces, 1)[side, side]
        doping = self.coefficients(np.array([x]))[0]
        down, up = self.device.laws.at(doping, 0 * doping)[0][:2, 0] if self.device.laws else (0, 0)
        bending = self.neutral(side, doping * np.exp(-(down + up) / 2))[0] + (up - down) / 2
        return region.material.intrinsic_depth / self.thermal - bending

    def neutral(self, layer: int, doping: np.ndarray) -> np.ndarray:
        """ln(n/ni) where a layer with this doping and its traps is neutral, at equilibrium."""
        region = self.device.regions[layer]
        ni, most = region.material.intrinsic_density, sum(trap.density for trap in region.traps)
        if not most:
            return np.arcsinh(doping / (2 * ni))

        def charge(level: float, donors: float) -> float:
            n, p = ni * np.exp([level, -level])
            return donors + p - n + sum(float(trap.charge(n, p)) for trap in region.traps)

        reach = np.arcsinh((np.abs(doping).max() + most) / ni) + 1
        distinct, places = np.unique(doping, return_inverse=True)
        return np.array([brentq(charge, -reach, reach, (n,), 1e-14) for n in distinct])[places]

    def layer(self, x: np.ndarray) -> np.ndarray:
        """The layer that holds each depth. A face belongs to the one in front."""
        return np.searchsorted(self.faces[1:-1], x)

    def placed(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Depths, moved on to any face that they all but touch, and the layer of each.

        Of two depths in a row on one face, the second belongs to the layer behind it.
        """
        nearest = self.faces[np.abs(x[:, None] - self.faces).argmin(axis=1)]
        x = np.where(np.abs(x - nearest) < _NARROWEST * self.faces[-1], nearest, x)
        return x, self.layer(np.where(np.diff(x, prepend=-1) == 0, np.nextafter(x, np.inf), x))

    def _crossings(self, edges: np.ndarray) -> np.ndarray:
        """Where the doping passes a kink of the narrowing, by bisection between `edges`."""
        ends = points(edges, 1)
        above = np.abs(self.coefficients(ends)[0]) > np.reshape(KINKS, (2, 1, 1))
        kink, panel = np.nonzero(above[..., 0] != above[..., 1])
        low, high = ends[panel].T
        for _ in range(40):
            middle = (low + high) / 2
            is_above = np.abs(self.coefficients(middle)[0]) > np.take(KINKS, kink)
            low, high = np.where(is_above == above[kink, panel, 0], (middle, high), (low, middle))
        return low

    def _generation(self, x: np.ndarray) -> np.ndarray:
        return (self.device.generation(x.ravel()) + np.zeros(x.size)).reshape(x.shape)

    def coefficients(self, x: np.ndarray) -> np.ndarray:
        """N, Dn, Dp, τn and τp at these depths, along a new first axis."""
        x = np.clip(x, 0, self.faces[-1])
        values, layer = np.empty((5, *x.shape)), self.layer(x)
        for index, region in enumerate(self.device.regions):
            if (inside := layer == index).any():
                for row, function in zip(values, region[2:7], strict=True):
                    row[inside] = function(x[inside])
        return values

    def generated(self, edges: np.ndarray, degree: int) -> np.ndarray:
        """∫G dx against each polynomial of each element, whatever G does inside the element."""
        cuts = np.union1d(edges, self.panels)
        roots, weights = _gauss((degree + _SAMPLED) // 2 + 1)
        half = np.diff(cuts)[:, None] / 2
        x = (cuts[:-1, None] + half * (roots + 1)).ravel()
        panel, shapes = basis(self.panels, _SAMPLED, x)
        pairs = np.einsum("ij,ij->i", self.rates[panel], shapes) * (half * weights).ravel()
        element, shapes = basis(edges, degree, x)
        return np.array([np.bincount(element, pairs * shape) for shape in shapes.T]).T

    def edges(
        self, depths: ArrayLike = (), widths: ArrayLike = (), fineness: float = 1
    ) -> np.ndarray:
        """A graded mesh with elements no wider than `widths` at `depths`, cut `fineness` times finer."""
        depths, widths = np.append(self.depths, depths), np.append(self.widths, widths)
        x = np.union1d(depths, self.fixed)
        width = np.full(x.size, np.inf)
        np.minimum.at(width, np.searchsorted(x, depths), widths)
        cone = _GROWTH * x
        rising = np.minimum.accumulate(width - cone) + cone
        falling = np.minimum.accumulate((width + cone)[::-1])[::-1] - cone
        width = np.minimum(rising, falling)
        # Between two of these depths the width is a tent. Sample it closely enough to count elements.
        share = np.geomspace(1e-6, 0.4, 14) if x.size < 200 else np.array([0.03, 0.1, 0.3])
        ahead = np.diff(x)[:, None] * np.concatenate([[0], share, 1 - share[::-1]])
        behind = np.diff(x)[:, None] - ahead
        tents = np.minimum(width[:-1, None] + _GROWTH * ahead, width[1:, None] + _GROWTH * behind)
        x, width = np.append(x[:-1, None] + ahead, x[-1]), np.append(tents, width[-1])
        count = np.append(0, np.cumsum(2 * fineness * np.diff(x) / (width[1:] + width[:-1])))
        if not count[-1] + self.fixed.size < _MOST_ELEMENTS:
            raise UnsettledError(f"The solution needs more than {_MOST_ELEMENTS} elements.")
        marks = np.interp(self.fixed, x, count)
        whole = np.append(0, np.cumsum(np.maximum(np.ceil(np.diff(marks)), 1))).astype(int)
        edges = np.interp(np.interp(np.arange(whole[-1] + 1), whole, marks), count, x)
        edges[whole] = self.fixed
        return edges


_gauss = cache(legendre.leggauss)
