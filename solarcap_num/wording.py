"""Numbers and units as they are printed."""

import re
from typing import Any

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def pretty(unit: str) -> str:
    """A unit as it is printed: F/cm^2 becomes F/cm²."""
    raised = re.sub(r"\^(-?\d+)", lambda match: match[1].translate(_SUPERSCRIPTS), unit)
    return "" if unit == "1" else raised.replace("ohm", "Ω").replace("*", "·")


def amount(value: Any, unit: str = "") -> str:
    """A value with its unit. Lengths read more easily in µm."""
    if isinstance(value, str):
        return value
    if unit == "cm":
        value, unit = value * 1e4, "µm"
    digits = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.4g}")
    return f"{digits} {pretty(unit)}".strip()
