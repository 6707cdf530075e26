"""The paper on a bifacial cell under modulated light. Our copy lacks its title and its equations.

These forms follow its prose. `junction_density` is the complex δ(0) in cm⁻³, as `analytic.layer`
gives it. Units: cm, s, V, Ω·cm², F/cm².
"""

import numpy as np

from ..constants import CHARGE, Array


def diffusion_length(diffusivity: float, lifetime: float) -> float:
    """L0 = √(D0·τ)."""
    return float(np.sqrt(diffusivity * lifetime))


def complex_length(diffusivity: float, lifetime: float, frequency: Array) -> Array:
    """L(ω) = L0/√(1 + iωτ), for a frequency in Hz."""
    return diffusion_length(diffusivity, lifetime) / np.sqrt(1 + 2j * np.pi * frequency * lifetime)


def large_signal_ratio(
    junction_density: Array, sf: Array, equilibrium: Array, thermal_voltage: float
) -> Array:
    """Vph/Jph = VT ln(1 + δ(0)/n0)/(q·Sf·δ(0)). It is not the small-signal impedance."""
    return (
        thermal_voltage
        * np.log(1 + junction_density / equilibrium)
        / (CHARGE * sf * junction_density)
    )


def capacitance(parallel_resistance: Array, cutoff: Array) -> Array:
    """C = 1/(Rp·ωc), with ωc in rad/s."""
    return 1 / (parallel_resistance * cutoff)
