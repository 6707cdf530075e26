"""A study's keys and values in words, for summaries, legends and reports."""

import re
from collections.abc import Mapping
from typing import Any

from solarcap_num.studies.units import pretty

#: The usual name and symbol of a key.
KEY_NAMES = {
    "material_temperature": ("Temperature", "T"),
    "material_intrinsic_density": ("Intrinsic density", "ni"),
    "base_thickness": ("Base thickness", "H"),
    "base_diffusivity": ("Diffusivity", "D"),
    "base_lifetime": ("Lifetime", "τ"),
    "base_diffusion_length": ("Diffusion length", "L"),
    "base_doping": ("Base doping", "N"),
    "base_surface_velocity": ("Back surface velocity", "S"),
    "light_wavelength": ("Wavelength", "λ"),
    "light_alpha": ("Absorption coefficient", "α"),
    "light_flux": ("Photon flux", "F"),
    "light_angle": ("Angle of incidence", "θ"),
    "light_suns": ("Suns", "suns"),
    "light_side": ("Lit face", "face"),
    "light_optics": ("Optical table", "optics"),
    "junction_velocity": ("Junction velocity", "Sf"),
    "junction_voltage": ("Voltage", "V"),
    "cell_intrinsic_thickness": ("Intrinsic thickness", "di"),
    "cell_series_resistance": ("Series resistance", "Rs"),
    "vertical_z": ("Depth", "z"),
    "vertical_layout": ("Layout", "layout"),
    "switch_voltage": ("Voltage after the step", "V2"),
    "signal_frequency": ("Frequency", "f"),
    "signal_time": ("Time", "t"),
}


def amount(value: Any, unit: str = "") -> str:
    """A value with its unit. Lengths read more easily in µm."""
    if isinstance(value, str):
        return value
    if unit == "cm":
        value, unit = value * 1e4, "µm"
    digits = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.4g}")
    return f"{digits} {pretty(unit)}".strip()


def symbol(key: str) -> str:
    return KEY_NAMES.get(key, (key, key))[1]


def describe(where: Mapping[str, Any], units: Mapping[str, str], short: bool = False) -> str:
    """A point, as "base_thickness = 300 µm, …", or with symbols if `short`."""
    return ", ".join(
        f"{symbol(key) if short else key} = {amount(value, units.get(key, ''))}"
        for key, value in where.items()
    )
