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
from .device import ChargedTraps, Semiconductor
from .mesh import Mesher, basis, lobatto, points

_SIGN = np.array([1, -1])[:, None, None]  # of ψ in ln n and ln p
_FACES = [0, -1], [0, -1]  # the front and the back, among the points
_MINORITY = [1, 0], [0, 1]  # holes at the front and electrons at the back, by carrier and face
_OHMIC = 1e120  # cm⁻²s⁻¹: the S·n0 of an infinite S, which holds the level however small n0 is
_TINY = 1e-60  # the complex step, which gives a derivative to rounding


class Terms(NamedTuple):
    """The parts of the equations at one state. Rates and fluxes are in cm⁻²s⁻¹."""

    residual: np.ndarray
    densities: np.ndarray  # n and p
    fluxes: np.ndarray  # of electrons and holes, towards the front
    recombined: np.ndarray  # ∫R dx at each point
    interfaces: np.ndarray  # the losses behind each layer but the last
    surface: np.ndarray  # the holes lost at the front, and the electrons at the back
    field: Array  # (εVT/q)·ψ' at the front

    @property
    def lost(self) -> Array:
        """All the recombination. Unlike a majority current, it is no small difference."""
        return self.recombined.sum() + self.interfaces.sum() + self.surface.sum()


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
        self.layer = mesher.layer(edges[:-1] + self.width[:, 0] / 2)
        self.material = Semiconductor(*np.array(mesher.materials)[:, self.layer, None])
        self.screening = mesher.screening[self.layer, None]
        self.offset = mesher.offsets[self.layer, None]
        self.lasts = np.flatnonzero(np.diff(self.layer))  # the element in front of each interface
        self.traps = ChargedTraps(self.device, self.layer)
        self._last: tuple[np.ndarray, Local, Local] | None = None
        contacts = self.device.front, self.device.back
        velocity = np.transpose([contact[:2] for contact in contacts])
        bending = mesher.offsets[[0, -1]] + [mesher.built_in, 0]
        ni = np.take(mesher.materials.intrinsic_density, [0, -1])
        # By carrier and face
        self.saturation = np.minimum(velocity * (ni * np.exp(_SIGN[:, 0] * bending)), _OHMIC)
        self.diode = np.zeros((2, 2))
        self.diode[_MINORITY] = [contact.saturation_current / CHARGE for contact in contacts]
        self.is_fast = (velocity * self.width[[0, -1], 0] > self.diffusivity[:, *_FACES])[_MINORITY]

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
            level, slope = (Local(rows[:2], rows[2:4], rows[4]) for rows in (values, slopes))
            self._last = splitting.real, level, slope
        _, level, slope = self._last
        step = splitting - splitting.real
        return Local._make(a + b * step for a, b in zip(level, slope, strict=True)), slope

    def _summed(self, local: np.ndarray) -> np.ndarray:
        """At each node, the sum of what its elements give it."""
        total = np.zeros((3, self.x.size), local.dtype)
        total[:, :-1] = local[..., :-1].reshape(3, -1)
        total[:, self.degree :: self.degree] += local[..., -1]
        return total

    def _densities(self, local: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """n and p as two rows, and the effective ni."""
        ni, bending = self.material.intrinsic_density, _SIGN * (local[0] + self.offset)
        return ni * np.exp(local[1:] + bending + shifts), ni * np.exp(shifts.mean(axis=0))

    def _rates(self, n: np.ndarray, p: np.ndarray, ni: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """R/(np − ni²) without the laws' and the charged traps' parts, and the lifetimes' part."""
        material = self.material
        traps = 1 / (self.lifetime[1] * (n + ni) + self.lifetime[0] * (p + ni))
        return (
            traps + material.radiative + material.auger_electron * n + material.auger_hole * p,
            traps,
        )

    def _lag(self, densities: np.ndarray, shift: complex) -> np.ndarray:
        """What ∂/∂t = `shift` adds to each of the three equations, for a unit of δn and of δp."""
        lag = self.traps.lag(densities, shift)
        lag[[1, 2], [0, 1]] += shift
        return lag

    def _interfaces(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The loss at each interface, between the denser side of each carrier, and its slopes."""
        psi, u, v = local[:, self.lasts, -1]
        ni = np.asarray(self.mesher.materials.intrinsic_density)
        sides = ni * np.exp(_SIGN[:, 0] * self.mesher.offsets)
        n, p = np.maximum(sides[:, 1:], sides[:, :-1])
        ni, n, p = np.sqrt(n) * np.sqrt(p), n * np.exp(u + psi), p * np.exp(v - psi)
        velocity = np.array([region.interface_velocity for region in self.device.regions[:-1]])
        total = n + p + 2 * ni
        loss, gross = velocity * ni**2 * np.expm1(u + v) / total, velocity * n * p
        return loss, np.array([loss * (p - n), gross - loss * n, gross - loss * p]) / total

    def _at_contacts(self, state: np.ndarray) -> np.ndarray:
        """Each carrier's level at each face, from the contact's own."""
        return state[1:, [0, -1]] + _SIGN[:, 0] * [0, state[0, -1]]

    def terms(self, state: np.ndarray, light: Array = 1) -> Terms:
        """The equations under this share of the light. That and the state may be complex."""
        local = state[:, self.nodes]
        shifts, diffusivity, rate = self._material(local)[0]
        densities, ni = self._densities(local, shifts)
        (n, p), (charge, captured) = densities, self.traps.steady(densities)
        # Slopes are taken of differences, so that a constant has none, even in rounding.
        rises = local[..., None, :] - local[..., None]
        rises[1:] = np.expm1(rises[1:])
        fluxes = np.einsum("ceqj,qj->ceq", rises, self.slopes) / self.width
        fluxes[0] *= self.screening
        fluxes[1:] *= diffusivity * densities
        rate = rate + captured + self._rates(n, p, ni)[0]
        recombined = self.volume * ni**2 * np.expm1(local[1] + local[2]) * rate
        weak = fluxes @ self.tested
        weak[0] += self.volume * (n - p - self.doping - charge)
        weak[1:] += recombined - light * self.generated
        interfaces = self._interfaces(local)[0]
        weak[1:, self.lasts, -1] += interfaces
        residual = self._summed(weak)
        surface = self.saturation * np.exp(shifts[:, *_FACES]) + self.diode
        surface = surface * np.expm1(self._at_contacts(state))
        # What arrives keeps its digits at a fast surface, where S·δ does not.
        field, arriving = -residual[0, 0], -residual[1:, [0, -1]]
        residual[1:, [0, -1]] += surface
        residual[0, [0, -1]] = state[0, 0] - self.mesher.built_in, 0
        surface = np.where(self.is_fast, arriving[_MINORITY], surface[_MINORITY])
        return Terms(residual, densities, fluxes[1:], recombined, interfaces, surface, field)

    def _inverse(self, state: np.ndarray, terms: Terms, shift: complex = 0) -> Callable:
        """A banded solver for the Jacobian, with ∂/∂t replaced by `shift`."""
        medium, local, size = self.material, state[:, self.nodes], self.degree + 1
        (n, p), (material, slope) = terms.densities, self._material(local)
        blocks = np.zeros((3, 3, len(n), size, size), np.result_type(shift, float))
        blocks[0, 0] = (self.screening / self.width)[..., None] * (self.tested.T @ self.slopes)
        ratios = np.exp(local[1:, :, None, :] - local[1:, :, :, None]) * self.slopes
        conductance = (material.diffusivity * terms.densities / self.width)[..., None]
        blocks[[1, 2], [1, 2]] = self.tested.T @ (conductance * ratios)
        blocks[1:, 0] = self.tested.T * (_SIGN * terms.fluxes)[:, :, None, :]
        if self.device.laws:
            by_laws = terms.fluxes * (slope.shifts + slope.diffusivity / material.diffusivity)
            blocks[1:, 1:] += (self.tested.T * by_laws[:, :, None, :])[:, None]
        ni = medium.intrinsic_density * np.exp(material.shifts.mean(axis=0))
        rate, traps = self._rates(n, p, ni)
        excess, narrowing = ni**2 * np.expm1(local[1] + local[2]), slope.shifts.sum(axis=0)
        down, up = slope.shifts
        dn, dp = np.array([n, n * (1 + down), n * down]), np.array([-p, p * up, p * (1 + up)])
        loss = dn * (medium.auger_electron - self.lifetime[1] * traps**2)
        loss = excess * (loss + dp * (medium.auger_hole - self.lifetime[0] * traps**2))
        loss[1:] += (rate + material.rate) * (n * p + excess * narrowing)
        loss[1:] += excess * (
            slope.rate - self.lifetime.sum(axis=0) * traps**2 * ni * narrowing / 2
        )
        by_carrier = self.traps.slopes(terms.densities)[:, :, None]
        charge, capture = by_carrier[:, 0] * dn + by_carrier[:, 1] * dp
        loss += excess * capture
        loss[1:] += self.traps.steady(terms.densities)[1] * n * p
        sources = np.array([dn - dp - charge, loss, loss])
        if shift:
            lag = self._lag(terms.densities, shift)
            sources = sources + lag[:, :1] * dn + lag[:, 1:] * dp
        blocks[..., range(size), range(size)] += self.volume * sources
        blocks[1:, :, self.lasts, -1, -1] += self._interfaces(local)[1]
        outer, taken = (
            self._at_contacts(state),
            self.saturation * np.exp(material.shifts[:, *_FACES]),
        )
        rising = (taken + self.diode) * np.exp(outer)
        by_laws = taken * np.expm1(outer) * slope.shifts[:, *_FACES]
        for face in (0, -1):
            blocks[1:, 1:, face, face, face] += np.diag(rising[:, face]) + by_laws[:, face, None]
            blocks[0, :, face, face] = 0
            blocks[0, 0, face, face, face] = 1
        blocks[1:, 0, -1, -1, -1] += rising[:, -1] * [1, -1]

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
        right[0, -1] = 1
        return right

    def current(self, state: np.ndarray, terms: Terms, light: float = 1) -> float:
        """The current delivered, in A/cm²: what is generated, less what is lost and shunted."""
        shunted, _ = self.device.leakage(state[0, -1] * self.mesher.thermal)
        return CHARGE * (light * self.generated.sum() - terms.lost) - shunted

    def solve(self, state: np.ndarray, voltage: float, light: float = 1) -> np.ndarray:
        """Newton's method from `state`, to a terminal voltage (V) under a share of the light."""
        thermal, series = self.mesher.thermal, self.device.series_resistance
        in_equilibrium = voltage == 0 and not (light and self.generated.any())
        if in_equilibrium:
            state = state * [[1], [0], [0]]
            state[0, -1] = 0
        for _ in range(200 if in_equilibrium else 20):
            terms = self.terms(state, light)
            inverse = self._inverse(state, terms)
            step, tangent = inverse(-terms.residual), inverse(self._raised_back())
            missing, slope = voltage - thermal * state[0, -1], thermal
            if series:
                missing += series * self.current(state, terms, light)
                missing -= series * CHARGE * self._change(state, step).lost
                slope += series * CHARGE * float(self._change(state, tangent).lost)
                slope += series * thermal * self.device.leakage(thermal * state[0, -1])[1]
            step += missing / slope * tangent
            size = np.abs(step).max()
            if not np.abs(step[0]).max() < 1e5 or not np.isfinite(size):
                break
            if in_equilibrium:
                step[0], step[1:] = np.arcsinh(step[0]), 0
                step[0, -1] = 0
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
        terms = self.terms(state)
        inverse, lag = self._inverse(state, terms, shift), self._lag(terms.densities, shift)
        response = inverse(self._raised_back())
        for last in (False, False, True):  # refined, as the matrix rounds a slow decay away
            change = self._change(state, response)
            rates = self._summed(self.volume * (lag * change.densities).sum(axis=1))
            if not last:
                right = -change.residual - rates
                right[0, [0, -1]] = -response[0, 0], 1 - response[0, -1]
                response = response + inverse(right)
        # The electrons that enter at the front are lost or stored; the rest is displacement current.
        stored = rates[1].sum() - rates[[2, 1], [0, -1]] @ self.is_fast
        inner = change.lost + stored + shift * (change.field - rates[0, 0])
        inner *= CHARGE / self.mesher.thermal
        inner += self.device.leakage(self.mesher.thermal * state[0, -1])[1]
        return inner / (1 + self.device.series_resistance * inner)

    def collected(self, state: np.ndarray) -> np.ndarray:
        """For each layer, dJ/d ln G of the light in it, in A/cm² and at fixed contacts."""
        inverse, currents = self._inverse(state, self.terms(state)), []
        for layer in range(len(self.device.regions)):
            light = 1 + 1j * _TINY * (self.layer == layer)[:, None]
            response = inverse(-self.terms(state + 0j, light).residual.imag)
            gained = (light * self.generated).sum() - self.terms(state + 1j * response, light).lost
            currents.append(CHARGE * np.imag(gained) / _TINY)
        return np.array(currents)

    def neutrality(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight w and the excess density δ of the stored charge, at each point."""
        local = state[:, self.nodes]
        densities, ni = self._densities(local, self._material(local)[0].shifts)
        carriers = densities.sum(axis=0) + np.hypot(
            self.doping, 2 * self.material.intrinsic_density
        )
        energy = self.screening * (local[0] @ self.slopes.T / self.width) ** 2
        excess = 2 * ni**2 * np.expm1(local[1] + local[2]) / carriers
        return 1 / (1 + (energy / carriers) ** 2), excess

    def field(self, state: np.ndarray, x: np.ndarray, layer: np.ndarray) -> np.ndarray:
        """−ψ' in V/cm at any depths. It steps at a face, so each depth comes with its `layer`."""
        inside = np.where(layer == self.mesher.layer(x), np.nextafter(x, 0), x)
        element, shapes = basis(self.edges, self.degree, inside)
        local = state[0, self.nodes]
        slopes = (local - local[:, :1]) @ self.slopes.T / self.width
        return -self.mesher.thermal * (slopes[element] * shapes).sum(axis=-1)

    def at(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The state at any depths."""
        element, shapes = basis(self.edges, self.degree, x)
        local = state[:, self.nodes[element]]
        top = local[1:].max(axis=-1)
        ratios = (np.exp(local[1:] - top[..., None]) * shapes).sum(axis=-1)
        # On a face, rounding in the polynomials can exceed the whole of a minority density.
        levels = np.maximum(top + np.log(np.maximum(ratios, 1e-300)), local[1:].min(axis=-1) - 1)
        values = np.vstack([(local[0] * shapes).sum(axis=-1), levels])
        after = np.minimum(np.searchsorted(self.x, x), self.x.size - 1)
        return np.where((x <= 0) | (x >= self.x[after]), state[:, after], values)
