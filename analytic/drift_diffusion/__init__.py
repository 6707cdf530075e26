"""A second solution of the model in docs/drift-diffusion.md, by spectral elements.

It shares neither code nor method with the package's own solver, whose runs it checks.
"""

from .device import ChargedLevel, Device, DeviceLayer, Electrode, Semiconductor
from .laws import SiliconLaws
from .solver import DepthProfile, FiguresOfMerit, SpectralSolver, Steady

__all__ = [
    "ChargedLevel",
    "DepthProfile",
    "Device",
    "DeviceLayer",
    "Electrode",
    "FiguresOfMerit",
    "Semiconductor",
    "SiliconLaws",
    "SpectralSolver",
    "Steady",
]
