"""From a study's keys to the values that the experiments take."""

from typing import Any

import numpy as np

from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError, located
from solarcap_num.experiments.method import Method, choose_method
from solarcap_num.illumination.beams import Light, Sunlight
from solarcap_num.light.sources import AnyLight, Exponential
from solarcap_num.studies.kind import Values

_LENGTH_AGREEMENT = 5e-3  # lets a diffusion length be quoted to three digits


def section(values: Values, name: str) -> dict[str, Any]:
    """The keys of one section, without its prefix."""
    prefix = f"{name}_"
    return {
        key.removeprefix(prefix): value
        for key, value in values.items()
        if key.startswith(prefix) and value is not None
    }


def layer(values: Values, name: str = "base") -> Layer:
    """The layer of section `name`. Its own [name.material] keys override those of [material]."""
    keys = {k: v for k, v in section(values, name).items() if not k.startswith("material_")}
    with located(name):
        material = Material(**section(values, "material") | section(values, f"{name}_material"))
        length = keys.pop("diffusion_length", None)
        if length is not None:
            keys["lifetime"] = _lifetime(length, keys["diffusivity"], keys.get("lifetime"))
        return Layer(**keys, material=material)


def light(values: Values) -> AnyLight:
    """The source of section [light], or None if there is none."""
    keys = section(values, "light")
    with located("light"):
        if "wavelength" in keys:
            return Light(**keys)
        if "spectrum" in keys:
            return Sunlight(**keys)
        if "exponentials" in keys:
            suns = keys.get("suns", 1.0)
            first, *rest = (Exponential(suns * rate, alpha) for rate, alpha in keys["exponentials"])
            return sum(rest, first)
        return Exponential(**keys) if "rate" in keys else keys.get("profile")


def junction(values: Values) -> Junction:
    """The condition of section [junction]."""
    keys = section(values, "junction")
    with located("junction"):
        return Velocity(**keys) if "velocity" in keys else Voltage(**keys)


def method(values: Values) -> Method:
    """The method of section [solver]."""
    with located("solver"):
        options = (values.get(f"solver_{key}") for key in ("rtol", "order", "nodes"))
        return choose_method(values["solver_method"], *options)


def block_points(values: Values) -> int:
    """About a second's worth of single-layer solves, or fewer."""
    if values["solver_method"] in ("bvp", "stencil"):
        return 64
    if "light_profile" in values or any(map(callable, values.values())):
        return 256
    return 256 if "light_spectrum" in values else 2**16


def _lifetime(length: Any, diffusivity: Any, lifetime: Any) -> Any:
    if callable(diffusivity) or callable(lifetime):
        raise InputError("diffusion_length cannot go with a table against depth. Give a lifetime.")
    if lifetime is None:
        return length**2 / diffusivity
    given, implied = np.broadcast_arrays(length, np.sqrt(diffusivity * lifetime))
    apart = np.abs(given / implied - 1) > _LENGTH_AGREEMENT
    if apart.any():
        raise InputError(
            f"diffusion_length is {given[apart][0]:g} cm, but diffusivity and lifetime give "
            f"{implied[apart][0]:.4g} cm. Remove diffusion_length or lifetime."
        )
    return lifetime
