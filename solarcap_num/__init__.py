"""Numerical solvers that check closed forms for solar-cell capacitance.

The names listed here are the public interface. Each is imported when it is first used, which
keeps the command line quick to start.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "errors": ("ConvergenceError", "InputError", "ValidityWarning"),
    "device.material": ("Material", "silicon"),
    "device.layer": ("Layer",),
    "device.cell": ("Cell",),
    "device.laws": ("irradiated", "silicon_diffusivity", "silicon_lifetime"),
    "device.vertical": ("VerticalCell",),
    "device.junction": ("Velocity", "Voltage"),
    "light.sources": ("Exponential", "Profile"),
    "light.tables": ("Optics", "Reflectance", "Spectrum"),
    "illumination.beams": ("Light", "Sunlight"),
    "readers.optical": ("read_optics", "read_profile", "read_reflectance", "read_spectrum"),
    "readers.measurement": ("read_measurement",),
    "experiments.steady": ("solve",),
    "experiments.capacitance": ("capacitance",),
    "experiments.impedance": ("impedance",),
    "experiments.modulated": ("modulated",),
    "experiments.circuit": ("read_circuit",),
    "experiments.decay": ("decay",),
    "experiments.jv": ("jv",),
    "experiments.quantum_efficiency": ("quantum_efficiency",),
    "experiments.cell_profile": ("cell_profile",),
    "experiments.vertical": ("solve_vertical",),
    "experiments.drift_diffusion": ("back_surface_velocity",),
    "studies.sweep": ("run_study",),
    "fitting.extraction": (
        "barro_line",
        "effective_diffusion_length",
        "iv_figures",
        "mott_schottky",
        "one_diode",
    ),
    "fitting.fit": ("fit",),
    "validation.audit": ("audit",),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
