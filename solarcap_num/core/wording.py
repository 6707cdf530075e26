"""Numbers, units and methods as they are printed."""

import re
from dataclasses import fields
from typing import Any

import numpy as np

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_METHODS = {
    "fd": "the finite-difference solution",
    "bvp": "the solution by collocation",
    "stencil": "the solution on a high-order stencil",
    "exact": "the closed form",
    "analytic": "an independent closed form",
    "elements": "an independent solution by spectral elements",
    "profiles": "independent profiles along the depth",
    "differences": "dQ/dV between neighbouring solutions",
    "conservation": "the rule that the EQE and the losses add up to 1",
    "depletion": "the depletion model",
    "drift-diffusion": "the drift-diffusion model",
}


def pretty(unit: str) -> str:
    """A unit as it is printed: F/cm^2 becomes F/cm²."""
    raised = re.sub(r"\^(-?\d+)", lambda match: match[1].translate(_SUPERSCRIPTS), unit)
    return "" if unit == "1" else raised.replace("ohm", "Ω").replace("*", "·")


def short_repr(owner: Any) -> str:
    """The repr of a dataclass without the fields at their defaults, and with long arrays cut short."""
    shown = []
    for field in sorted(fields(owner), key=lambda field: bool(field.kw_only)):
        value = getattr(owner, field.name)
        if isinstance(value, np.ndarray):
            ends = f"{value.flat[0]:.4g}, …, {value.flat[-1]:.4g}" if value.size else ""
            shown.append(f"{field.name}=<array {value.shape}: {ends}>")
        elif value != field.default:
            shown.append(f"{field.name}={value!r}")
    return f"{type(owner).__name__}({', '.join(shown)})"


def amount(value: Any, unit: str = "") -> str:
    """A value with its unit. Lengths read more easily in µm."""
    if isinstance(value, str):
        return value
    if unit == "cm":
        value, unit = value * 1e4, "µm"
    digits = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.4g}")
    return f"{digits} {pretty(unit)}".strip()


def percent(share: float) -> str:
    """A relative deviation to three digits: 0.5213 becomes "52.1 %", and a vast one a factor."""
    if 10 <= share < np.inf:
        return f"{amount(float(f'{share:.3g}'))} times the value"
    return amount(float(f"{100 * share:.3g}"), "%")


def counted(points: int) -> str:
    return "1 point" if points == 1 else f"{points:,} points"


def method_title(name: str) -> str:
    """A method, a model or a reference, as a sentence names it."""
    return _METHODS.get(name, name)
