"""Dieng, Dia, Mbodji and Dieng, on the angle of incidence and a parallel vertical junction.

Units: cm, s, V, cm⁻³, degrees. These are the slice model's forms. For the problem in two
dimensions see `analytic.vertical`.
"""

import numpy as np

from ..cell import VACUUM_PERMITTIVITY
from ..constants import Array


def diffusion_length(unirradiated: Array, damage_coefficient: Array, irradiation: Array) -> Array:
    """L = 1/√(kl·φ + 1/L0²)."""
    return 1 / np.sqrt(damage_coefficient * irradiation + 1 / unirradiated**2)


def generation(z: Array, alpha: Array, reflectance: Array, flux: Array, angle: Array) -> Array:
    """Eq. 3: G = α(1 − R)·F·e^{−αz}·cos θ."""
    cosine = np.sin(np.radians(90 - angle))  # keeps its digits near 90°
    return alpha * (1 - reflectance) * flux * np.exp(-alpha * z) * cosine


def slice_density(
    x: Array, rate: Array, thickness: Array, length: Array, diffusivity: Array, sf: Array
) -> Array:
    """Eq. 7 with the constants of eqs. 8 and 9: (G·L²/D)(1 − Sf·cosh((H/2 − x)/L)/(Sf·c + (D/L)s))."""
    half = thickness / (2 * length)
    drained = (
        sf
        * np.cosh(half - x / length)
        / (sf * np.cosh(half) + diffusivity / length * np.sinh(half))
    )
    return rate * length**2 / diffusivity * (1 - drained)


def efficiency(short_circuit: Array, open_circuit: Array) -> Array:
    """Eq. 13: η = 1 − Ccc/Cco."""
    return 1 - short_circuit / open_circuit


def equivalent_width(capacitance_per_area: Array, permittivity: Array) -> Array:
    """Eq. 12: X = ε/C in cm. It is a length only for a C in F/cm², such as dQ/dV."""
    return permittivity * VACUUM_PERMITTIVITY / capacitance_per_area
