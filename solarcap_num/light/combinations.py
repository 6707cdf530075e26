"""Which of a beam's optical keys go together."""

import math
from collections.abc import Mapping

from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.tables import Reflectance


def check_combination(keys: Mapping[str, object], has_mirror: bool) -> None:
    """Refuse a key that would have no effect, or that contradicts another, and warn of a slip.

    A key that was left out is None. `has_mirror` says whether a back_reflectance was given.
    """
    given = {name for name, value in keys.items() if value is not None}
    if keys["trapping"] == "lambertian":
        for name in sorted(given & {"internal_reflectance", "texture_angle"}):
            raise InputError(
                f'trapping = "lambertian" sets the paths and the internal reflectance itself, '
                f"so {name} does not go with it. Remove one of them."
            )
    elif "back_haze" in given and "internal_reflectance" not in given:
        raise InputError(
            "back_haze needs an internal_reflectance, since the lit face returns most diffuse "
            "light. In silicon it is about 0.92."
        )
    if not has_mirror and (idle := given & {"internal_reflectance", "back_haze"}):
        raise InputError(f"{min(idle)} needs a back_reflectance, or no light returns. Give one.")
    if "coating_urbach_energy" in given and "coating_optical_depth" not in given:
        raise InputError("coating_urbach_energy needs a coating_optical_depth. Give one.")
    if isinstance(keys["reflectance"], str):
        for name in sorted(given & {"texture_angle", "coating_optical_depth"}):
            raise InputError(
                f'reflectance = "fresnel" is that of a bare, flat face, so {name} does not go '
                "with it. Give reflectance a number or a file."
            )
    if "escape_wavelength" in given and not isinstance(keys["reflectance"], Reflectance):
        raise InputError(
            "escape_wavelength needs a measured reflectance. Give reflectance a file, or "
            "remove escape_wavelength."
        )
    if keys["trapping"] == "lambertian" and not has_mirror:
        warn(
            'trapping = "lambertian" has no back_reflectance, so the light crosses only once. Give '
            "1 for the Lambertian limit, or 0 if that is meant."
        )
    # Only a single angle is asked about, since a sweep may start from a flat face.
    if isinstance(angle := keys["texture_angle"], float) and 0 < angle < math.pi / 2:
        warn(
            f"texture_angle = {angle:g}° is nearly flat. If it is in radians, give "
            f"{math.degrees(angle):.4g}."
        )
