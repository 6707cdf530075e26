"""A second solution of the model in docs/drift-diffusion.md, by spectral elements.

It shares neither code nor method with the package's own solver, whose runs it checks.
"""

from .device import Device, Region
from .solver import FiguresOfMerit, Profile, Solver, Steady

__all__ = ["Device", "FiguresOfMerit", "Profile", "Region", "Solver", "Steady"]
