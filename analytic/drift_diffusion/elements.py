"""Galerkin's method on one mesh, with Gauss–Lobatto quadrature.

A state has three rows, ψ, −φn and φp at the nodes, in units of VT. The polynomials on an element
stand for ψ and for Slotboom's variables, u = e^{−φn} and v = e^{φp}. So equilibrium is exact, and
nothing is singular at an ohmic contact, where φ goes as the logarithm of the distance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from ..constants import CHARGE, Array, UnsettledError
from .device import Mesher, basis, lobatto, points

_SIGN = np.array([1, -1])[:, None, None]  # of ψ in ln n and ln p
_FACES = [0, -1], [0, -1]  # the front and the back, among the points
_MINORITY = [1, 0], *_FACES  # the minority carrier at each
_OHMIC = 1e30  # cm/s
_TINY = 1e-60  # the complex step, which gives a derivative to rounding


class Terms(NamedTuple):
    """The parts of the equations at one state. Rates and fluxes are in cm⁻²s⁻¹."""

    residual: np.ndarray
    densities: np.ndarray  # n and p
    fluxes: np.ndarray  # of electrons and holes, towards the front
    recombined: np.ndarray  # ∫R dx at each point
    surface: np.ndarray  # the losses at the front and the back
    field: Array  # (εVT/q)·ψ' at the front

    @property
    def lost(self) -> Array:
        """All the recombination. Unlike a majority current, it is no small difference."""
        return self.recombined.sum() + self.surface.sum()


class Local(NamedTuple):
    """What the laws make of the material at each point, or the slopes of that by the splitting."""

    shifts: np.ndarray  # of the conduction and the valence band into the gap, in kT
    diffusivity: np.ndarray
    rate: np.ndarray  # added to R/(np − ni²)


class Elements:
    """The equations of a device on elements of one degree."""

    def __init__(self, mesher: Mesher, edges: np.ndarray, degree: int) -> None:
        self.mesher, self.device, self.edges, self.degree = mesher, mesher.device, edges, degree
        local, weights, self.slopes, _ = lobatto(degree)
        self.width = np.diff(edges)[:, None]
        self.x = np.append(edges[:-1, None] + self.width * local[:-1], edges[-1])
        self.nodes = degree * np.arange(edges.size - 1)[:, None] + np.arange(degree + 1)
        self.volume, self.tested = self.width * weights, weights[:, None] * self.slopes
        values = mesher.coefficients(points(edges, degree))
        self.doping, self.diffusivity, self.lifetime = values[0], values[1:3], values[3:]
        self.generated = mesher.generated(edges, degree)
        ni = self.device.intrinsic_density
        self.contacts = np.arcsinh(self.doping[_FACES] / (2 * ni))
        self._last: tuple[np.ndarray, Local, Local] | None = None
        if laws := self.device.laws:
            down, up = laws.at(self.doping[_FACES], np.zeros(2))[0][:2]
            self.contacts = np.arcsinh(self.doping[_FACES] / (2 * ni * np.exp((down + up) / 2)))
            self.contacts += (up - down) / 2
        velocity = np.minimum([self.device.front_velocity, self.device.back_velocity], _OHMIC)
        self.saturation = velocity * ni * np.exp(self.contacts * [-1, 1])
        self.is_fast = velocity * self.width[[0, -1], 0] > self.diffusivity[_MINORITY]

    def _material(self, local: np.ndarray) -> tuple[Local, Local]:
        """The material at a state, which may have a complex step, and its slopes."""
        splitting, laws = local[1] + local[2], self.device.laws
        if not laws:
            nothing = np.zeros((2, 1, 1))
            return Local(nothing, self.diffusivity, nothing[0]), Local(nothing, nothing, nothing[0])
        if self._last is None or not np.array_equal(self._last[0], splitting.real):
            values, slopes = laws.at(self.doping, splitting.real)
            if laws.mobility == "none":
                values[2:4] = self.diffusivity
            found, slope = (Local(rows[:2], rows[2:4], rows[4]) for rows in (values, slopes))
            self._last = splitting.real, found, slope
        _, found, slope = self._last
        step = splitting - splitting.real
        return Local._make(a + b * step for a, b in zip(found, slope, strict=True)), slope

    def _summed(self, local: np.ndarray) -> np.ndarray:
        """At each node, the sum of what its elements give it."""
        total = np.zeros((3, self.x.size), local.dtype)
        total[:, :-1] = local[..., :-1].reshape(3, -1)
        total[:, self.degree :: self.degree] += local[..., -1]
        return total

    def _rates(self, n: np.ndarray, p: np.ndarray, ni: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """R/(np − ni²) without the laws' part, and the traps' part of it."""
        cell = self.device
        traps = 1 / (self.lifetime[1] * (n + ni) + self.lifetime[0] * (p + ni))
        return traps + cell.radiative + cell.auger_electron * n + cell.auger_hole * p, traps

    def terms(self, state: np.ndarray, light: float = 1) -> Terms:
        """The equations under this share of the light. The state may be complex."""
        ni, local = self.device.intrinsic_density, state[:, self.nodes]
        shifts, diffusivity, rate = self._material(local)[0]
        n, p = densities = ni * np.exp(local[1:] + _SIGN * local[0] + shifts)
        ni = ni * np.exp(shifts.mean(axis=0))
        # Slopes are taken of differences, so that a constant has none, even in rounding.
        rises = local[..., None, :] - local[..., None]
        rises[1:] = np.expm1(rises[1:])
        fluxes = np.einsum("ceqj,qj->ceq", rises, self.slopes) / self.width
        fluxes[0] *= self.mesher.screening
        fluxes[1:] *= diffusivity * densities
        rate = rate + self._rates(n, p, ni)[0]
        recombined = self.volume * ni**2 * np.expm1(local[1] + local[2]) * rate
        weak = fluxes @ self.tested
        weak[0] += self.volume * (n - p - self.doping)
        weak[1:] += recombined - light * self.generated
        residual = self._summed(weak)
        minority, field = ([2, 1], [0, -1]), -residual[0, 0]
        surface = self.saturation * np.expm1(state[1, [0, -1]] + state[2, [0, -1]])
        surface = surface * np.exp(shifts[_MINORITY])
        arriving = -residual[minority]  # keeps its digits at a fast surface, where S·δ does not
        residual[minority] += surface
        residual[:2, 0] = state[0, 0] - self.contacts[0], state[1, 0]
        residual[::2, -1] = state[0, -1] - state[2, -1] - self.contacts[1], 0
        surface = np.where(self.is_fast, arriving, surface)
        return Terms(residual, densities, fluxes[1:], recombined, surface, field)

    def _inverse(self, state: np.ndarray, terms: Terms, shift: complex = 0) -> Callable:
        """A banded solver for the Jacobian, with ∂/∂t replaced by `shift`."""
        cell, local, size = self.device, state[:, self.nodes], self.degree + 1
        (n, p), (material, slope) = terms.densities, self._material(local)
        blocks = np.zeros((3, 3, len(n), size, size), np.result_type(shift, float))
        blocks[0, 0] = self.mesher.screening / self.width[..., None] * (self.tested.T @ self.slopes)
        ratios = np.exp(local[1:, :, None, :] - local[1:, :, :, None]) * self.slopes
        conductance = (material.diffusivity * terms.densities / self.width)[..., None]
        blocks[[1, 2], [1, 2]] = self.tested.T @ (conductance * ratios)
        blocks[1:, 0] = self.tested.T * (_SIGN * terms.fluxes)[:, :, None, :]
        if cell.laws:
            by_laws = terms.fluxes * (slope.shifts + slope.diffusivity / material.diffusivity)
            blocks[1:, 1:] += (self.tested.T * by_laws[:, :, None, :])[:, None]
        ni = cell.intrinsic_density * np.exp(material.shifts.mean(axis=0))
        rate, traps = self._rates(n, p, ni)
        excess, narrowing = ni**2 * np.expm1(local[1] + local[2]), slope.shifts.sum(axis=0)
        down, up = slope.shifts
        dn, dp = np.array([n, n * (1 + down), n * down]), np.array([-p, p * up, p * (1 + up)])
        loss = dn * (cell.auger_electron - self.lifetime[1] * traps**2)
        loss = excess * (loss + dp * (cell.auger_hole - self.lifetime[0] * traps**2))
        loss[1:] += (rate + material.rate) * (n * p + excess * narrowing)
        loss[1:] += excess * (
            slope.rate - self.lifetime.sum(axis=0) * traps**2 * ni * narrowing / 2
        )
        sources = np.array([dn - dp, loss + shift * dn, loss + shift * dp])
        blocks[..., range(size), range(size)] += self.volume * sources
        outer = state[1, [0, -1]] + state[2, [0, -1]]
        rising = np.exp(outer) + np.expm1(outer) * slope.shifts[_MINORITY]
        front, back = self.saturation * np.exp(material.shifts[_MINORITY]) * rising
        blocks[2, 1:, 0, 0, 0] += front
        blocks[1, 1:, -1, -1, -1] += back
        blocks[:2, :, 0, 0] = blocks[::2, :, -1, -1] = 0
        blocks[[0, 1], [0, 1], 0, 0, 0] = blocks[[0, 2], [0, 2], -1, -1, -1] = 1

        scale = 1 / self._summed(np.abs(blocks).sum(axis=1) @ np.ones(size))
        blocks *= scale[:, None, self.nodes, None]
        half, unknown = 3 * size - 1, 3 * self.nodes + np.arange(3)[:, None, None]
        band = np.zeros((state.size, 3 * half + 1), blocks.dtype)
        places = 3 * half * unknown[None, :, :, None, :] + 2 * half + unknown[:, None, :, :, None]
        np.add.at(band.ravel(), places.ravel(), blocks.ravel())
        factorise, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
        factors, pivots, _ = factorise(band.T, half, half, overwrite_ab=True)
        return lambda right: (
            substitute(factors, half, half, (scale * right).T.ravel(), pivots)[0].reshape(-1, 3).T
        )

    def _change(self, state: np.ndarray, direction: np.ndarray) -> Terms:
        """The derivative of every term along a direction."""
        if np.iscomplexobj(direction):
            real, imaginary = (
                self._change(state, part) for part in (direction.real, direction.imag)
            )
            return Terms._make(a + 1j * b for a, b in zip(real, imaginary, strict=True))
        return Terms._make(part.imag / _TINY for part in self.terms(state + 1j * _TINY * direction))

    def _raised_back(self) -> np.ndarray:
        """The right-hand side that raises the back contact by VT."""
        right = np.zeros((3, self.x.size))
        right[::2, -1] = 1
        return right

    def current(self, state: np.ndarray, terms: Terms, light: float = 1) -> float:
        """The current delivered, in A/cm²: what is generated, less what is lost and shunted."""
        shunted, _ = self.device.leakage(state[2, -1] * self.mesher.thermal)
        return CHARGE * (light * self.generated.sum() - terms.lost) - shunted

    def solve(self, state: np.ndarray, voltage: float, light: float = 1) -> np.ndarray:
        """Newton's method from `state`, to a terminal voltage (V) under a share of the light."""
        thermal, series = self.mesher.thermal, self.device.series_resistance
        in_equilibrium = voltage == 0 and not (light and self.generated.any())
        state = state * [[1], [0], [0]] if in_equilibrium else state
        for _ in range(200 if in_equilibrium else 20):
            terms = self.terms(state, light)
            inverse = self._inverse(state, terms)
            step, tangent = inverse(-terms.residual), inverse(self._raised_back())
            missing, slope = voltage - thermal * state[2, -1], thermal
            if series:
                missing += series * self.current(state, terms, light)
                missing -= series * CHARGE * self._change(state, step).lost
                slope += series * CHARGE * float(self._change(state, tangent).lost)
                slope += series * thermal * self.device.leakage(thermal * state[2, -1])[1]
            step += missing / slope * tangent
            size = np.abs(step).max()
            if not np.abs(step[0]).max() < 1e5 or not np.isfinite(size):
                break
            if in_equilibrium:
                step[0], step[1:] = np.arcsinh(step[0]), 0
            elif size > 1e-2:  # the equations are nearly linear in n and p, so step in those
                along = _SIGN[:, 0] * step[0]
                step[1:] = np.log1p(np.maximum(step[1:] + along, -0.99)) - along
            state = state + step
            tolerance = 1e-3 if self.degree == 1 else 1e-7
            if size < tolerance and np.abs(step[1:]).max() <= tolerance * np.abs(state[1:]).max():
                return state
        raise UnsettledError(f"Newton's method does not converge at {voltage:g} V.")

    def admittance(self, state: np.ndarray, angular: float) -> complex:
        """Y at the terminals in S/cm², at an angular frequency in 1/s."""
        shift = 1j * angular if angular else 0
        inverse = self._inverse(state, self.terms(state), shift)
        response = inverse(self._raised_back())
        for last in (False, False, True):  # refined, as the matrix rounds a slow decay away
            change = self._change(state, response)
            stored = self.volume * change.densities
            if not last:
                rates = self._summed(np.concatenate([0 * stored[:1], stored]))
                rates[1, 0] = rates[2, -1] = 0
                right = -change.residual - shift * rates
                right[0, -1] = 1 - response[0, -1]
                right[2, -1] = 1 - response[2, -1]
                response = response + inverse(right)
        # The electrons that enter at the front are lost or stored; the rest is displacement current.
        inner = (
            CHARGE / self.mesher.thermal * (change.lost + shift * (stored[0].sum() + change.field))
        )
        inner += self.device.leakage(self.mesher.thermal * state[2, -1])[1]
        return inner / (1 + self.device.series_resistance * inner)

    def neutrality(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight w and the excess density δ of the stored charge, at each point."""
        ni, local = self.device.intrinsic_density, state[:, self.nodes]
        shifts = self._material(local)[0].shifts
        carriers = ni * np.exp(local[1:] + _SIGN * local[0] + shifts).sum(axis=0)
        carriers += np.hypot(self.doping, 2 * ni)
        energy = self.mesher.screening * (local[0] @ self.slopes.T / self.width) ** 2
        excess = 2 * ni**2 * np.exp(shifts.sum(axis=0)) * np.expm1(local[1] + local[2]) / carriers
        return 1 / (1 + (energy / carriers) ** 2), excess

    def at(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The state at any depths."""
        element, shapes = basis(self.edges, self.degree, x)
        local = state[:, self.nodes[element]]
        top = local[1:].max(axis=-1)
        ratios = (np.exp(local[1:] - top[..., None]) * shapes).sum(axis=-1)
        # On a face, rounding in the polynomials can exceed the whole of a minority density.
        levels = np.maximum(top + np.log(np.maximum(ratios, 1e-300)), local[1:].min(axis=-1) - 1)
        values = np.vstack([(local[0] * shapes).sum(axis=-1), levels])
        return np.where(x <= 0, state[:, :1], np.where(x >= self.x[-1], state[:, -1:], values))
