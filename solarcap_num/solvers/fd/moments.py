"""The light's moments: ∫G·ℓ dx over each panel, for the Lagrange polynomial ℓ of each of its points.

With them, ∫G·u dx is a dot product for any u that is smooth in each panel, however rough G is.
"""

import math

import numpy as np
from numpy.polynomial import legendre, polynomial

from solarcap_num.core.arrays import Shape, distinct, index_of
from solarcap_num.light.generation import Curve, Generation
from solarcap_num.solvers.fd.compiled import kernel
from solarcap_num.solvers.fd.panels import GAPS, POINTS
from solarcap_num.solvers.features import shared_feature_edges

_SIZE = GAPS + 1
_TERMS = 14  # of a series in the optical width a, within 1/2 of its centre
_OPAQUE = 44  # the optical width beyond which no light leaves a panel, to rounding
_DARKEST = 746  # the optical depth at which light underflows
_SAMPLES_AT_ONCE = 2**18
_OTHERS = np.array([np.delete(POINTS, j) for j in range(_SIZE)])
_SCALES = 1 / np.prod(POINTS[:, None] - _OTHERS, axis=1)


def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def _series() -> np.ndarray:
    """∫ℓ(t)·e^{−at} dt as series over (⌊a⌋, point, power). The last is in 1/a, for any larger a."""
    points, weights = _gauss(16)  # on eight pieces, since NumPy's long rules lose digits
    t, weights = (np.arange(8)[:, None] + points).ravel() / 8, np.tile(weights, 8) / 8
    basis = _SCALES[:, None] * np.prod(t - _OTHERS[..., None], axis=1)
    factorials = np.cumprod(np.maximum(np.arange(_TERMS), 1.0))
    faded = weights * np.exp(-np.outer(np.arange(_OPAQUE) + 0.5, t))
    near = (faded[:, None] * basis) @ (np.vander(-t, _TERMS, increasing=True) / factorials)
    powers = _SCALES[:, None] * [polynomial.polyfromroots(roots) for roots in _OTHERS]
    return np.concatenate([near, [np.pad(powers * factorials[:_SIZE], ((0, 0), (1, 0)))]])


_SERIES = _series()
_STRAIGHT, _CURVED = _gauss(7), _gauss(13)  # exact for ℓ times a line, or a polynomial like ℓ


class Lights:
    """The distinct lights among the cases of a generation. `index` gives each case's own.

    A function is searched for its features here, once for all the meshes that follow.
    """

    def __init__(self, generation: Generation, rtol: float) -> None:
        self.rear, self.direction = generation.rear.copy(), generation.direction
        self.rate, rate_row = _distinct_rows(generation.rate)
        self.alpha, alpha_row = _distinct_rows(generation.alpha)
        curves = generation.curves
        origin = generation.origin if curves else 0.0
        numbered = [np.arange(math.prod(curve.shape)).reshape(curve.shape) for curve in curves]
        table, self.index = distinct(generation.thickness, origin, rate_row, alpha_row, *numbered)
        self.thickness, self.origin = table[0], table[1]
        self.rows = table[2:4].astype(np.int64)
        self.curves = [
            self._resolved(curve, cases.astype(np.int64), rtol)
            for curve, cases in zip(curves, table[4:], strict=True)
        ]

    @property
    def cost(self) -> int:
        """Roughly the time that one light's moments take, in ns."""
        return 200 * (self.rear.size + sum(pieces[0][1].size for _, pieces in self.curves))

    def _resolved(
        self, curve: Curve, cases: np.ndarray, rtol: float
    ) -> tuple[np.ndarray, list[tuple[Curve, np.ndarray]]]:
        """Single curves with the depths at which they break, after each light's place among them."""
        places = np.empty(cases.size, np.int64)
        pieces: list[tuple[Curve, np.ndarray]] = []
        for case in np.unique(cases):
            single, lights = curve.case(index_of(case, curve.shape)), np.flatnonzero(cases == case)
            searched = (
                [(np.arange(lights.size), single.knots)]
                if single.knots is not None
                else shared_feature_edges(
                    "light",
                    single,
                    self.origin[lights],
                    self.direction,
                    self.thickness[lights],
                    rtol,
                )
            )
            for members, breaks in searched:
                places[lights[members]] = len(pieces)
                pieces.append((single, breaks))
        return places, pieces

    def of_curves(self, lights: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The curves' moments over (light, panel, point). `edges` are fractions of the thickness."""
        moments = np.zeros((lights.size, edges.size - 1, _SIZE))
        for places, pieces in self.curves:
            chosen = places[lights]
            for place in set(chosen.tolist()):
                curve, breaks = pieces[place]
                points, weights = _CURVED if curve.knots is None else _STRAIGHT
                members = np.flatnonzero(chosen == place)
                at_once = max(_SAMPLES_AT_ONCE // (points.size * (breaks.size + edges.size)), 1)
                for start in range(0, members.size, at_once):
                    rows = members[start : start + at_once]
                    thickness, origin = (
                        v[lights[rows], None] for v in (self.thickness, self.origin)
                    )
                    inside = np.minimum(
                        np.maximum((breaks - origin) * self.direction, 0), thickness
                    )
                    panels = thickness * edges
                    cuts = np.sort(np.concatenate([panels, inside], axis=1))
                    x = cuts[:, :-1, None] + (cuts[:, 1:] - cuts[:, :-1])[..., None] * points
                    values = curve(origin[..., None] + self.direction * x) * weights
                    _add_samples(moments, rows, panels, cuts, values, points, np.empty(_SIZE))
        return moments

    def add_lines(self, moments: np.ndarray, lights: np.ndarray, edges: np.ndarray) -> None:
        """Add the moments of the exponentials. This calls no user's code, so any thread may do it."""
        if self.rear.size:
            rows, thickness = self.rows.take(lights, axis=1), self.thickness[lights]
            sums, used = np.zeros((2, _OPAQUE + 1, _TERMS)), np.zeros((2, _OPAQUE + 1), bool)
            _add_lines(
                moments, self.rate, self.alpha, self.rear, rows, thickness, edges, sums, used
            )


def _distinct_rows(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows along the last axis, less the repeats that a checksum finds, and each case's place."""
    cases: Shape = lines.shape[:-1]
    rows = np.array(lines, float, order="C").reshape(math.prod(cases), lines.shape[-1])
    if len(rows) == 1 or not rows.size:
        return rows[:1], np.zeros(cases)
    _, first, places = np.unique(rows.sum(axis=1), True, True)
    if first.size < len(rows) and np.array_equal(rows[first[places]], rows):
        return rows[first], places.reshape(cases)
    return rows, np.arange(len(rows)).reshape(cases)


@kernel
def _add_lines(
    moments: np.ndarray,
    rates: np.ndarray,
    alphas: np.ndarray,
    rear: np.ndarray,
    rows: np.ndarray,
    thickness: np.ndarray,
    edges: np.ndarray,
    sums: np.ndarray,
    used: np.ndarray,
) -> None:
    """The lines that share a series are summed power by power, before it is applied to them all.

    `sums` over (face, series, power) and `used` over (face, series) start and end as zeros.
    """
    for i in range(thickness.size):
        rate, alpha = rates[rows[0, i]], alphas[rows[1, i]]
        for p in range(edges.size - 1):
            width = thickness[i] * (edges[p + 1] - edges[p])
            from_front, from_back = thickness[i] * edges[p], thickness[i] * (1 - edges[p + 1])
            lowest, highest = _OPAQUE, 0
            for k in range(rear.size):
                face, a = int(rear[k]), alpha[k] * width
                depth = alpha[k] * (from_back if face else from_front)
                if depth > _DARKEST:
                    continue
                row = int(min(a, _OPAQUE))
                x = a - row - 0.5 if row < _OPAQUE else 1 / a
                even, square = rate[k] * width * (math.exp(-depth) if depth else 1.0), x * x
                used[face, row], lowest, highest = True, min(lowest, row), max(highest, row)
                for power in range(0, _TERMS, 2):
                    sums[face, row, power] += even
                    sums[face, row, power + 1] += even * x
                    even *= square
            for face in range(2):
                for row in range(lowest, highest + 1):
                    if not used[face, row]:
                        continue
                    for j in range(_SIZE):
                        total = 0.0
                        for power in range(_TERMS - 1, -1, -1):
                            total += _SERIES[row, j, power] * sums[face, row, power]
                        moments[i, p, GAPS - j if face else j] += total
                    used[face, row] = False
                    for power in range(_TERMS):
                        sums[face, row, power] = 0


@kernel
def _add_samples(
    moments: np.ndarray,
    rows: np.ndarray,
    edges: np.ndarray,
    cuts: np.ndarray,
    values: np.ndarray,
    points: np.ndarray,
    before: np.ndarray,
) -> None:
    """Add Gauss's rule between the `cuts`. ℓ is taken as a product, to keep its digits near a face.

    `before` is room for each ℓ's factors from the points before its own.
    """
    for i in range(rows.size):
        p = 0
        for n in range(values.shape[1]):
            span = cuts[i, n + 1] - cuts[i, n]
            if span == 0:
                continue
            while edges[i, p + 1] <= cuts[i, n]:
                p += 1
            per_width = 1 / (edges[i, p + 1] - edges[i, p])
            for k in range(points.size):
                t = (cuts[i, n] - edges[i, p] + span * points[k]) * per_width
                product = span * values[i, n, k]
                for j in range(_SIZE):
                    before[j] = product * _SCALES[j]
                    product *= t - POINTS[j]
                product = (edges[i, p + 1] - cuts[i, n + 1] + span * (1 - points[k])) * -per_width
                moments[rows[i], p, GAPS] += before[GAPS]
                for j in range(GAPS - 1, -1, -1):
                    moments[rows[i], p, j] += before[j] * product
                    product *= t - POINTS[j]
