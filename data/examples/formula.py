"""Two formulas to audit over audit.toml: one right, and one used outside its range."""

# Copy this file, and write your own function. Name its arguments section_key, after the study's
# keys. They arrive as arrays, in cm, s, V and cm^-3. Then:
#
#     solarcap audit formula.py:general --study audit.toml --quantity capacitance_stored

import numpy as np

Q = 1.602176634e-19  # C


def general(
    base_thickness: np.ndarray,
    base_diffusion_length: np.ndarray,
    base_diffusivity: np.ndarray,
    base_surface_velocity: np.ndarray,
    base_doping: np.ndarray,
    material_intrinsic_density: np.ndarray,
    material_thermal_voltage: np.ndarray,
    junction_voltage: np.ndarray,
) -> np.ndarray:
    """dQ/dV of a base of any thickness, in F/cm^2."""
    length, vt = base_diffusion_length, material_thermal_voltage
    at_junction = (
        Q * material_intrinsic_density**2 / (base_doping * vt) * np.exp(junction_voltage / vt)
    )
    s, c = np.sinh(base_thickness / length), np.cosh(base_thickness / length)
    r = base_surface_velocity * length / base_diffusivity
    return at_junction * length * (s + r * (c - 1)) / (c + r * s)


def long_base(
    base_diffusion_length: np.ndarray,
    base_doping: np.ndarray,
    material_intrinsic_density: np.ndarray,
    material_thermal_voltage: np.ndarray,
    junction_voltage: np.ndarray,
) -> np.ndarray:
    """The same for H >> L. Its audit shows how much greater is enough."""
    vt = material_thermal_voltage
    equilibrium = material_intrinsic_density**2 / base_doping
    return Q * equilibrium / vt * np.exp(junction_voltage / vt) * base_diffusion_length
