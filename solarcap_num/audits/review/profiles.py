"""The solutions of δ″ + v·δ′ − κ²·δ + g = 0 across a base, as Chebyshev series.

Three of them give the solution under any pair of conditions: the lit one, which is 0 at both faces,
and two dark ones, each of which is 1 at one face and 0 at the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import solve_bvp

from solarcap_num.core.errors import ConvergenceError
from solarcap_num.light.generation import Generation
from solarcap_num.solvers.fd import FiniteDifferences
from solarcap_num.solvers.problem import Problem

STEEPEST = 700.0  # decay lengths across the base, which the longest series still resolves
_ROUNDING = 3e-15
_RTOL = 1e-11
_MOST_COLLOCATED = 16  # cases, since solve_bvp takes them one by one
_COLLOCATED_CELLS = 500


@cache
def nodes(count: int) -> np.ndarray:
    """Chebyshev's points from 0 to 1."""
    return (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2


def node_count(steepness: float) -> int:
    return 16 * int(np.ceil((12 + np.sqrt(36 * min(steepness, STEEPEST))) / 16)) + 1


@cache
def _to_series(count: int) -> np.ndarray:
    return np.linalg.inv(chebyshev.chebvander(2 * nodes(count) - 1, count - 1)).T


@cache
def _operator(count: int, order: int) -> np.ndarray:
    """The matrix of a derivative, or for the order −1 of the integral from the first face."""
    if order < 0:
        return chebyshev.chebint(np.eye(count), lbnd=-1, scl=0.5, axis=1)
    return chebyshev.chebder(np.eye(count), order, scl=2, axis=1)


@dataclass(frozen=True)
class DensityProfile:
    """δ(x) from `start` over `thickness`. The last axis of `series` counts its terms."""

    series: np.ndarray
    start: Any
    thickness: Any
    _faces: dict[tuple[float, int], np.ndarray] = field(default_factory=dict)

    def at(self, x: Any, order: int = 0) -> np.ndarray:
        """δ, a derivative, or for the order −1 its integral. It is NaN outside the base."""
        place = 2 * np.real((x - self.start) / self.thickness) - 1
        for face in (-1.0, 1.0):  # the usual places, which are kept
            if not np.any(np.abs(place - face) > 1e-13):
                if (face, order) not in self._faces:
                    operator = _operator(self.series.shape[-1], order)
                    self._faces[face, order] = self.series @ (
                        operator @ face ** np.arange(operator.shape[1])
                    )
                return self._faces[face, order] / self.thickness**order + 0 * place
        place = np.where(np.abs(place) < 1 + 1e-9, place, np.nan)
        series = np.moveaxis(self.series @ _operator(self.series.shape[-1], order), -1, 0)
        return chebyshev.chebval(place, series, tensor=False) / self.thickness**order

    def blurred(self) -> "DensityProfile":
        sizes = np.abs(self.series)
        error = 3 * _ROUNDING * sizes.max(axis=-1, keepdims=True)
        signs = np.cos(np.arange(sizes.shape[-1]) ** 2)
        return DensityProfile(self.series + error * signs * (sizes > 0), self.start, self.thickness)


class WeightedProfiles(NamedTuple):
    """A sum of profiles, each with its weight."""

    terms: Sequence[tuple[Any, DensityProfile]]

    def at(self, x: Any, order: int = 0) -> Any:
        return sum(weight * profile.at(x, order) for weight, profile in self.terms)


class Monomial(NamedTuple):
    """size·(x − centre)^degree/degree!, with which a linear equation shows its coefficients."""

    size: float
    degree: int
    centre: Any

    def at(self, x: Any, order: int = 0) -> Any:
        power = self.degree - order
        return self.size * (x - self.centre) ** power / max(power, 1) if power >= 0 else 0 * x


def three_solutions(
    drift: np.ndarray, decay: np.ndarray, source: np.ndarray, rates: Sequence[np.ndarray]
) -> np.ndarray:
    """The series of the lit and the two dark solutions, over (3, cases…, terms).

    Args:
        drift, decay, source: v, κ² and g at the `nodes` (the last axis), for a base of thickness 1.
        rates: how fast each exponential in g may fall across the base.
    """
    *shape, count = drift.shape
    flat = [np.ascontiguousarray(a, complex).reshape(-1, count) for a in (drift, decay, source)]
    spread = [np.broadcast_to(rate, shape).ravel() for rate in rates]
    falls = np.array([np.zeros(len(flat[0])), *spread], dtype=np.complex128).T
    drifts, decays, sources = (array.tobytes() for array in flat)
    solved = _solved(drifts, decays, sources, falls.tobytes(), count)
    return solved.reshape(3, *shape, -1)


@lru_cache(256)
def _solved(drift_: bytes, decay_: bytes, source_: bytes, falls_: bytes, count: int) -> np.ndarray:
    """From bytes, so that a paper with a mended formula finds its solutions again."""
    drift, decay, source = (
        np.frombuffer(b, complex).reshape(-1, count) for b in (drift_, decay_, source_)
    )
    falls = np.frombuffer(falls_, complex).reshape(len(drift), -1)
    steepness = np.max(np.abs(np.hstack([drift, np.sqrt(decay), falls])), axis=1)
    usable = np.isfinite(source).all(axis=1) & (steepness <= STEEPEST)
    series = np.zeros((3, *drift.shape), complex)
    series[:, ~usable] = np.nan
    counts = np.array(
        [
            min(node_count(size), count) if use else 0
            for size, use in zip(steepness, usable, strict=True)
        ]
    )
    counts = np.where(
        counts > 81, count, np.where(counts > 33, min(81, count), counts)
    )  # few batches
    for size in np.unique(counts[usable]).tolist():
        chosen = counts == size
        cases = drift[chosen], decay[chosen], source[chosen]
        if (nodal := _by_finite_differences(*cases, falls[chosen], nodes(size))) is None:
            nodal = _by_collocation(*cases, size)
        series[:, chosen, :size] = nodal @ _to_series(size)
    # Terms at the level of rounding would spoil the derivatives.
    sizes = np.maximum.accumulate(np.abs(series)[..., ::-1], axis=-1)[..., ::-1]
    series = np.where(sizes < _ROUNDING * sizes[..., :1], 0, series)
    series = series[
        ..., : max(np.flatnonzero(np.nan_to_num(series).any(axis=(0, 1))).max(initial=0) + 1, 4)
    ]
    return (
        series if any(np.nan_to_num(a.imag).any() for a in (drift, decay, source)) else series.real
    )


def _exponentials(source: np.ndarray, falls: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The rates and sizes of exponentials that add up to g. The rate 0 is used only if needed."""
    x = nodes(source.shape[1])
    for rates in (falls[:, 1:], falls)[falls.shape[1] == 1 :]:
        shapes = np.exp(-np.abs(rates)[..., None] * np.where(rates[..., None] < 0, 1 - x, x))
        inverse = np.linalg.pinv(shapes.swapaxes(1, 2), 1e-13)
        amounts = inverse @ source[..., None]
        amounts += (
            inverse @ (source - (amounts * shapes).sum(axis=1))[..., None]
        )  # the terms may be alike
        misfit = np.abs((amounts * shapes).sum(axis=1) - source).max(axis=1)
        if (misfit <= 1e-12 * np.abs(source).max(axis=1)).all():
            return rates, amounts
    return None


def _by_finite_differences(
    drift: np.ndarray, decay: np.ndarray, source: np.ndarray, falls: np.ndarray, x: np.ndarray
) -> np.ndarray | None:
    """At the depths x by the tuned solver, if the base is uniform and g is a sum of exponentials."""
    is_uniform = all(np.allclose(a, a[:, :1], rtol=1e-10, atol=1e-10) for a in (drift, decay))
    is_real = max(np.abs(drift.imag).max(), np.abs(falls.imag).max()) < 1e-12
    if not (
        is_uniform
        and is_real
        and (decay.real > 0).all()
        and (terms := _exponentials(source, falls.real))
    ):
        return None
    rates, amounts = terms
    # A term that rises with depth is one that falls in the mirrored base, where the field is reversed.
    has_field = np.abs(drift).max() > 1e-12
    sides = np.hstack(
        [np.where(rates < 0, -1.0, 1.0), np.tile([1.0, -1.0], (len(rates), int(has_field)))]
    )
    alpha = np.abs(rates[:, np.arange(sides.shape[1]) % rates.shape[1], None])
    light, loss = Generation(1.0, np.ones_like(alpha), alpha, np.zeros(1, bool)), decay[:, :1]
    field = drift[:, :1].real * sides if has_field else 0.0
    try:
        dark, lit = FiniteDifferences().profiles(
            Problem(1.0, 1 / loss.real, np.inf, loss.imag / (2 * np.pi), light, field), x, _RTOL
        )
    except ConvergenceError:
        return None
    lit = np.where(sides[..., None] < 0, lit[..., ::-1], lit)[:, : rates.shape[1]]
    return np.stack(
        [(amounts * lit).sum(axis=1), dark[:, -2 if has_field else 0], dark[:, -1, ::-1]]
    )


def _by_collocation(
    drift: np.ndarray, decay: np.ndarray, source: np.ndarray, count: int
) -> np.ndarray:
    """At `count` nodes by solve_bvp, for any coefficients. Of many cases, only some are solved."""
    cases, cells = len(drift), -(-_COLLOCATED_CELLS // (count - 1))
    nodal = np.full((3, cases, count), np.nan, complex)
    places = np.arange(cases) % 16  # the same points at each step towards a limit
    for case in np.flatnonzero(places < max(16 * _MOST_COLLOCATED // cases, 5)):
        size = np.abs(source[case]).max() or 1.0
        series = np.stack([drift[case], decay[case], source[case] / size]) @ _to_series(
            drift.shape[1]
        )
        nodal[:, case] = _collocated(series.T, nodes(cells * (count - 1) + 1))[:, ::cells]
        nodal[0, case] *= size
    return nodal


def _collocated(series: np.ndarray, mesh: np.ndarray) -> np.ndarray:
    """Real and imaginary parts are separate unknowns, since solve_bvp mistreats a complex step."""
    coefficients: dict[int, np.ndarray] = {}

    def slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        if x.size not in coefficients:  # the nodes, and the middles of the cells
            coefficients[x.size] = chebyshev.chebval(2 * x - 1, series)
        drift, decay, source = coefficients[x.size]
        density, gradient = (y[:6] + 1j * y[6:]).reshape(2, 3, -1)
        curvature = decay * density - drift * gradient - source * np.array([[1], [0], [0]])
        slopes = np.vstack([gradient, curvature])
        return np.vstack([slopes.real, slopes.imag])

    def faces(front: np.ndarray, back: np.ndarray) -> np.ndarray:
        return np.hstack([front[:3] - [0, 1, 0], back[:3] - [0, 0, 1], front[6:9], back[6:9]])

    solution = solve_bvp(
        slope, faces, mesh, np.zeros((12, mesh.size)), tol=1e100, max_nodes=mesh.size
    )
    return (
        solution.y[:3] + 1j * solution.y[6:9]
        if solution.success
        else np.full((3, mesh.size), np.nan)
    )
