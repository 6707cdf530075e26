"""One uniform quasi-neutral layer under a sum of exponentials, static or modulated.

    Φ' − (1/τ + iω) δ + G = 0,   Φ = −S δ at x = H,   G = Σ rate·e^{−αx}

Φ = D(δ' + δ·E/VT) is the flux towards the junction. The formulas that the docstrings quote are those
with no field E, where Φ = Dδ'.

Units: cm, s, Hz. `rate` (cm⁻³s⁻¹), `alpha` (1/cm) and `rear` hold one term of G on each index of
their last axis. A `rear` term enters at x = H and decays towards the junction. The forms are the
Green's-function solution, rearranged so that no step overflows or cancels.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import slab
from .constants import CHARGE, thermal_voltage


class Base(NamedTuple):
    """H in cm, D in cm²/s, τ in s, S in cm/s (may be infinite), the modulation in Hz and E/VT in 1/cm."""

    thickness: np.ndarray
    diffusivity: np.ndarray
    lifetime: np.ndarray
    surface_velocity: np.ndarray
    frequency: np.ndarray | float = 0.0
    drift: np.ndarray | float = 0.0


def inverse_length(base: Base) -> np.ndarray:
    """κ = 1/L(ω) = √((1/τ + iω)/D), in 1/cm."""
    loss = 1 / np.asarray(base.lifetime)
    if np.ndim(base.frequency) or base.frequency:
        omega = 2 * np.pi * np.asarray(base.frequency)
        loss = loss + (1j * omega if omega.any() else omega)
    return np.sqrt(loss / base.diffusivity)


def effective_velocity(base: Base) -> np.ndarray:
    """−Φ(0)/δ(0) in the dark = Dκ (Dκ sinh κH + S cosh κH)/(Dκ cosh κH + S sinh κH), in cm/s."""
    (mean, outward, inward), (free, pinned) = _falloff(base), _mixture(base.surface_velocity)
    sinh, cosh = slab.damped_pair(mean, inward, base.thickness)
    slope = free * base.diffusivity * outward * inward * sinh + pinned * cosh
    return base.diffusivity * slope / _back_solution(base, base.thickness)


def collection(x: ArrayLike, base: Base) -> np.ndarray:
    """The chance that a carrier born at x is collected. Times e^{−Ex/VT}, it is δ(x)/δ(0) in the dark.

    It equals (Dκ cosh κ(H − x) + S sinh κ(H − x))/(Dκ cosh κH + S sinh κH).
    """
    x = np.asarray(x)
    ratio = _back_solution(base, base.thickness - x) / _back_solution(base, base.thickness)
    return np.exp(-_falloff(base).inward * x) * ratio


def storage_length(base: Base) -> np.ndarray:
    """∫δ dx/δ(0) in the dark = (Dκ sinh κH + S(cosh κH − 1))/(κ(Dκ cosh κH + S sinh κH)), in cm."""
    kappa, width = inverse_length(base), base.thickness
    near, far = (slab.half_storage(kappa, width, drift) for drift in (base.drift, -base.drift))
    return near + far * _dark_density(width, base)


def short_circuit(
    base: Base, rate: ArrayLike, alpha: ArrayLike, rear: ArrayLike = False
) -> tuple[np.ndarray, np.ndarray]:
    """Φ(0) in cm⁻²s⁻¹ and ∫δ dx in cm⁻², under light with δ(0) = 0."""
    base, alpha, rear = _against_terms(base), np.asarray(alpha), np.asarray(rear)
    kappa, rates, width = inverse_length(base), _falloff(base), base.thickness
    to_junction, to_back = slab.outflows(kappa, width, alpha, rear, base.drift)
    flux = to_junction + to_back * collection(width, base)

    free, _ = _mixture(base.surface_velocity)
    back_density = (
        to_back * free * slab.damped_sinh(rates.mean, width) / _back_solution(base, width)
    )
    towards_light = np.where(rear, -base.drift, base.drift) if np.any(base.drift) else 0.0
    stored = slab.storage(kappa, width, alpha, towards_light) / base.diffusivity
    stored = stored + back_density * slab.half_storage(kappa, width, -base.drift)
    return np.sum(rate * flux, axis=-1), np.sum(rate * stored, axis=-1)


def surface_loss(
    base: Base, rate: ArrayLike, alpha: ArrayLike, rear: ArrayLike = False
) -> np.ndarray:
    """S·δ(H) in cm⁻²s⁻¹, under light with δ(0) = 0."""
    base = _against_terms(base)
    kappa, rates, width = inverse_length(base), _falloff(base), base.thickness
    _, to_back = slab.outflows(kappa, width, np.asarray(alpha), np.asarray(rear), base.drift)
    _, pinned = _mixture(base.surface_velocity)
    kept = pinned * slab.damped_sinh(rates.mean, width) / _back_solution(base, width)
    return np.sum(rate * to_back * kept, axis=-1)


def density(
    x: ArrayLike,
    base: Base,
    junction_density: ArrayLike,
    rate: ArrayLike,
    alpha: ArrayLike,
    rear: ArrayLike = False,
) -> np.ndarray:
    """δ(x) in cm⁻³, for a given δ(0).

    The light's part is the flux that both sides would send into a sink at x, times the Green's
    function at x.
    """
    dark = junction_density * _dark_density(np.asarray(x), base)
    base, x = _against_terms(base), np.asarray(x)[..., None]
    alpha, rear = np.asarray(alpha), np.asarray(rear)
    kappa, rates, rest = inverse_length(base), _falloff(base), base.thickness - x

    _, from_front = slab.outflows(kappa, x, alpha, rear, base.drift)
    near, far = slab.outflows(kappa, rest, alpha, rear, base.drift)
    free, _ = _mixture(base.surface_velocity)
    behind = _back_solution(base, rest)
    returned = far * free * base.diffusivity * np.exp(-rates.inward * rest)
    inflow = from_front * behind * np.exp(-alpha * rest * rear)
    inflow = inflow + (near * behind + returned) * np.exp(-alpha * x * ~rear)
    whole = base.diffusivity * _back_solution(base, base.thickness)
    green = slab.damped_sinh(rates.mean, x) / whole
    return np.asarray(dark) + np.sum(rate * inflow * green, axis=-1)


def under_load(
    base: Base, short_circuit_flux: ArrayLike, junction_velocity: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """δ(0) in cm⁻³ and J = q·Sf·δ(0) in A/cm², where Φ(0) = Sf·δ(0). Sf may be infinite."""
    free, pinned = _mixture(junction_velocity)
    share = short_circuit_flux / (pinned + free * effective_velocity(base))
    return free * share, CHARGE * pinned * share


def shockley_density(
    voltage: ArrayLike, equilibrium: ArrayLike, temperature: ArrayLike
) -> np.ndarray:
    """δ(0) = n0 (e^{V/VT} − 1) in cm⁻³, where n0 = ni²/N is `equilibrium`."""
    return equilibrium * np.expm1(voltage / thermal_voltage(temperature))


def junction_voltage(
    junction_density: ArrayLike, equilibrium: ArrayLike, temperature: ArrayLike
) -> np.ndarray:
    """V = VT ln(1 + δ(0)/n0) in V."""
    z = np.divide(junction_density, equilibrium)
    # 2 artanh(z/(2 + z)) keeps the digits of a small complex z, which NumPy's log1p drops.
    small = np.where(np.abs(z) < 0.5, z, 0)
    logarithm = np.where(small == z, 2 * np.arctanh(small / (2 + small)), np.log(1 + z))
    return thermal_voltage(temperature) * logarithm


def junction_capacitance(
    voltage: ArrayLike, equilibrium: ArrayLike, temperature: ArrayLike
) -> np.ndarray:
    """q dδ(0)/dV = (q n0/VT) e^{V/VT}, in F/cm³."""
    thermal = thermal_voltage(temperature)
    return CHARGE / thermal * np.exp(voltage / thermal) * np.asarray(equilibrium)


def stored_capacitance(
    base: Base, voltage: ArrayLike, equilibrium: ArrayLike, temperature: ArrayLike
) -> np.ndarray:
    """dQ/dV at fixed light, in F/cm²: the junction capacitance times `storage_length`."""
    return junction_capacitance(voltage, equilibrium, temperature) * storage_length(base)


def admittance(
    base: Base, voltage: ArrayLike, equilibrium: ArrayLike, temperature: ArrayLike
) -> np.ndarray:
    """The small-signal Y(ω) = −dJ/dV in S/cm²: the junction capacitance times `effective_velocity`."""
    return junction_capacitance(voltage, equilibrium, temperature) * effective_velocity(base)


def _mixture(velocity: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """(a, b) with b/a = `velocity`, both finite even when it is infinite."""
    infinite = np.isinf(velocity)
    return np.where(infinite, 0.0, 1.0), np.where(infinite, 1.0, velocity)


def _falloff(base: Base) -> slab.Falloff:
    return slab.Falloff.of(inverse_length(base), base.drift)


def _dark_density(x: np.ndarray, base: Base) -> np.ndarray:
    return collection(x, base) * np.exp(-base.drift * x)


def _back_solution(base: Base, distance: np.ndarray) -> np.ndarray:
    """e^{−γs}(D cosh γs + (S + Db) sinh(γs)/γ) up to a constant, at a distance s from the back."""
    (mean, outward, _), (free, pinned) = _falloff(base), _mixture(base.surface_velocity)
    sinh, cosh = slab.damped_pair(mean, outward, distance)
    return free * base.diffusivity * cosh + pinned * sinh


def _against_terms(base: Base) -> Base:
    return Base(*(np.asarray(value)[..., None] for value in base))
