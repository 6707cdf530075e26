"""Ba et al. (2025), where it differs from `analytic.corrected.ba_2025`. The arguments are the same."""

import numpy as np

from ..constants import Array

#: Section 3: the thickness (cm) at which Cd is said to peak, and the wavelength (nm) of that figure
PEAK_THICKNESS_AS_IT_READS, PEAK_WAVELENGTH_AS_IT_READS = 0.6e-4, 600.0


def particular_amplitude_as_it_reads(rate: Array, alpha: Array, length: Array) -> Array:
    """G0/(1/L − α²)."""
    return rate / (1 / length - alpha**2)


def density_slope_as_it_reads(voltage: Array, equilibrium: Array, thermal_voltage: Array) -> Array:
    """With the exponential in the denominator."""
    return equilibrium / thermal_voltage / np.exp(voltage / thermal_voltage)


def long_form_as_it_reads(
    p: Array, thickness: Array, length: Array, diffusivity: Array, sb: Array
) -> Array:
    """With cos(H/L) in the denominator."""
    speed, ratio = diffusivity / length, thickness / length
    top = speed * np.sinh(ratio) + sb * (np.cosh(ratio) - 1)
    return p * length * top / (speed * np.cos(ratio) + sb * np.sinh(ratio))


def short_form_as_it_reads(
    p: Array, thickness: Array, length: Array, diffusivity: Array, sb: Array
) -> Array:
    """With D/L + Sb·sinh(H/L) as the denominator."""
    speed, ratio = diffusivity / length, thickness / length
    top = speed * np.sinh(ratio) + sb * (np.cosh(ratio) - 1)
    return p * length * top / (speed + sb * np.sinh(ratio))


def recombining_as_it_reads(p: Array, thickness: Array, length: Array) -> Array:
    """The second form for Sb → ∞: P·L·(coth − cosh)."""
    return p * length * (1 / np.tanh(thickness / length) - np.cosh(thickness / length))


def thin_as_it_reads(
    p: Array, thickness: Array, length: Array, diffusivity: Array, sb: Array
) -> Array:
    """P·L·H/(1 + Sb·H/2D)."""
    return p * length * thickness / (1 + sb * thickness / (2 * diffusivity))


def voltage_factor_as_it_reads(voltage: Array, thermal_voltage: Array) -> Array:
    """Figure 3: Cd(V)/Cd(0) = 1/(1 + V/VT)."""
    return 1 / (1 + voltage / thermal_voltage)
