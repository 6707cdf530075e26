"""Barro, Sane and Zouma (2015), "On the capacitance of crystalline silicon solar cells in steady state".

Units: cm, s, V, cm⁻³. Its capacitance is q·dδ(0)/dV, in F/cm³. The terms a (cm⁻³s⁻¹) and b (1/cm)
of the generation lie on the last axis.
"""

import numpy as np

from ..constants import CHARGE, Array
from . import ba_2025


def generation(x: Array, suns: Array, a: Array, b: Array) -> Array:
    """Eq. 5: G = n·Σ aᵢ·e^{−bᵢx}."""
    return suns * np.sum(a * np.exp(-b * np.asarray(x)[..., None]), axis=-1)


def junction_density(
    suns: Array,
    a: Array,
    b: Array,
    thickness: Array,
    length: Array,
    diffusivity: Array,
    sf: Array,
    sb: Array,
) -> Array:
    """Eq. 6 at x = 0, with Dδ'(0) = Sf·δ(0) (eq. 7) and Dδ'(H) = −Sb·δ(H) (eq. 8)."""
    layer = [np.asarray(value)[..., None] for value in (thickness, length, diffusivity, sf, sb)]
    amplitude = ba_2025.particular_amplitude(a, b, layer[1], layer[2])
    return suns * np.sum(ba_2025.junction_density(amplitude, b, *layer), axis=-1)


def boundary_matrix(
    thickness: float, length: float, diffusivity: float, sf: float, sb: float
) -> Array:
    """Eqs. 7 and 8, as they act on the constants of e^{x/L} and e^{−x/L}."""
    speed, rise = diffusivity / length, np.exp(thickness / length)
    return np.array([[speed - sf, -speed - sf], [(speed + sb) * rise, (sb - speed) / rise]])


def dark_capacitance(intrinsic_density: Array, doping: Array, thermal_voltage: Array) -> Array:
    """C0 = q·ni²/(N·VT)."""
    return CHARGE * intrinsic_density**2 / (doping * thermal_voltage)


def capacitance(density: Array, dark: Array, thermal_voltage: Array) -> Array:
    """Eq. 14: C = C0 + q·δ(0)/VT."""
    return dark + CHARGE * density / thermal_voltage


def doping(dark: Array, intrinsic_density: Array, thermal_voltage: Array) -> Array:
    """Eq. 18: N = q·ni²/(VT·C0), with C0 in F/cm³."""
    return CHARGE * intrinsic_density**2 / (thermal_voltage * dark)
