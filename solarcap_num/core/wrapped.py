"""Numbers that come wrapped with a mask or a unit, both of which NumPy would drop.

No library is imported to recognise them. A unit is never converted: xarray keeps `attrs` through
arithmetic, so the unit of an array that the user has rescaled may be stale.
"""

from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.core.units import same_unit

_BARE = {float, int, complex, np.float64, np.ndarray}
# Of table columns and functions of depth, which are checked by the last word of their name.
_UNITS = {
    "absorption": "1/cm",
    "diffusivity": "cm²/s",
    "doping": "cm⁻³",
    "generation": "1/cm",
    "impedance": "Ω or Ω·cm²",
    "irradiance": "W/m²/nm",
    "lifetime": "s",
    "light": "cm⁻³s⁻¹",
}


def unwrap(name: str, value: Any, unit: str = "") -> Any:
    """The bare numbers of `value`, or InputError if any is masked or is not in `unit`.

    `unit` may offer a choice, as in "A or A/cm²".
    """
    if type(value) in _BARE:
        return value
    if isinstance(value, list | tuple):
        return value if set(map(type, value)) <= _BARE else [unwrap(name, v, unit) for v in value]
    unit = unit or _UNITS.get(name.rpartition(" ")[2], "")
    stated, value = _units_and_numbers(value)
    for given in stated:
        if not any(same_unit(given, wanted) for wanted in unit.split(" or ")):
            wanted = f"in {unit}" if unit else "a pure number"
            raise InputError(
                f"{name} must be {wanted}, but carries the unit {given!r:.40}. Convert it, and "
                "give the plain numbers: its .values, or its .magnitude."
            )
    if np.any(getattr(value, "_mask", False)):
        raise InputError(
            f"{name} has masked entries, which are no numbers. Leave those points out of every "
            "array, or fill them in."
        )
    return np.asarray(value) if isinstance(value, np.ndarray) else value


def _units_and_numbers(value: Any) -> tuple[list[str], Any]:
    """Every unit that `value` states, and what is inside it."""
    if isinstance(attrs := getattr(value, "attrs", None), dict):  # xarray and pandas
        stated = [str(attrs[key]) for key in ("units", "unit") if attrs.get(key)]
        inside = value.data if hasattr(type(value), "dims") else value
        if hasattr(type(value), "iloc"):
            columns = [value] if value.ndim == 1 else [column for _, column in value.items()]
            stated += [f"{c.dtype.units:C}" for c in columns if hasattr(c.dtype, "units")]
            numbers = [c.array.quantity.m if hasattr(c.dtype, "units") else c for c in columns]
            return stated, np.transpose(numbers).reshape(value.shape)
        more, inside = _units_and_numbers(inside)
        return stated + more, inside
    value = value.quantity if hasattr(type(value), "quantity") else value  # pint-pandas
    if hasattr(value, "_units") and hasattr(value, "magnitude"):  # Pint
        return [f"{value.units:C}"], value.magnitude
    for key in ("unit", "units"):  # astropy and unyt, whose quantities are arrays
        if isinstance(value, np.ndarray) and getattr(value, key, None) is not None:
            return [str(getattr(value, key))], value
    return [], value
