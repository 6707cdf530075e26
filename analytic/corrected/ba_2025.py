"""Ba, Diop, Samake and Diao (2025), doi:10.30574/wjarr.2025.27.3.3241.

Lengths in cm, D in cm²/s, S in cm/s. `p` is the junction capacitance q·dδ(0)/dV in F/cm³, so each
capacitance is dQ/dV in F/cm².
"""

import numpy as np

from ..constants import Array


def particular_amplitude(rate: Array, alpha: Array, length: Array, diffusivity: Array) -> Array:
    """K in δ = A sinh(x/L) + B cosh(x/L) + K·e^{−αx}: G0/(D(1/L² − α²)), in cm⁻³."""
    return rate / (diffusivity * (1 / length**2 - alpha**2))


def junction_density(
    amplitude: Array,
    alpha: Array,
    thickness: Array,
    length: Array,
    diffusivity: Array,
    sf: Array,
    sb: Array,
) -> Array:
    """δ(0) = B + K in cm⁻³, with A and B set by Dδ'(0) = Sf·δ(0) and Dδ'(H) = −Sb·δ(H).

    The sum is over one denominator, since B and K cancel at short circuit. L may be complex.
    """
    speed, tanh = diffusivity / length, np.tanh(thickness / length)
    even, odd = speed * tanh + sb, speed + sb * tanh
    sech = np.exp(-thickness / length) * (1 + tanh)
    at_back = (diffusivity * alpha - sb) * np.exp(-alpha * thickness) * sech
    top = speed * (at_back + even) - diffusivity * alpha * odd
    return amplitude * top / (sf * odd + speed * even)


def density_slope(voltage: Array, equilibrium: Array, thermal_voltage: Array) -> Array:
    """dδ(0)/dV = (n0/VT)·e^{V/VT}, in cm⁻³/V."""
    return equilibrium / thermal_voltage * np.exp(voltage / thermal_voltage)


def capacitance(p: Array, thickness: Array, length: Array, diffusivity: Array, sb: Array) -> Array:
    """P·L·((D/L)s + Sb(c − 1))/((D/L)c + Sb·s), with s = sinh(H/L) and c = cosh(H/L)."""
    speed, s, c = diffusivity / length, np.sinh(thickness / length), np.cosh(thickness / length)
    return p * length * (speed * s + sb * (c - 1)) / (speed * c + sb * s)


def passivated(p: Array, thickness: Array, length: Array) -> Array:
    """Sb → 0: P·L·tanh(H/L)."""
    return p * length * np.tanh(thickness / length)


def recombining(p: Array, thickness: Array, length: Array) -> Array:
    """Sb → ∞: P·L·(cosh(H/L) − 1)/sinh(H/L), which is P·L·(coth − csch)."""
    return p * length * (np.cosh(thickness / length) - 1) / np.sinh(thickness / length)


def thick(p: Array, length: Array) -> Array:
    """H ≫ L: P·L."""
    return p * length


def thin(p: Array, thickness: Array, diffusivity: Array, sb: Array) -> Array:
    """H ≪ L: P·H·(1 + Sb·H/2D)/(1 + Sb·H/D)."""
    return (
        p
        * thickness
        * (1 + sb * thickness / (2 * diffusivity))
        / (1 + sb * thickness / diffusivity)
    )
