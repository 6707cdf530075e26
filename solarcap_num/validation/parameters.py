"""What an audited function may ask for, and the dimensionless groups that its verdict is mapped on."""

from typing import Any

import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.errors import collected_warnings
from solarcap_num.illumination.beams import Light
from solarcap_num.light.sources import generation_of
from solarcap_num.studies import build
from solarcap_num.studies.kind import Values

#: Each group, and its name in a run file
GROUP_DATASETS = {
    "H/L": "h_over_l",
    "SL/D": "sl_over_d",
    "Sf·L/D": "sf_l_over_d",
    "αL": "alpha_l",
    "ωτ": "omega_tau",
    "δ/N": "injection",
}
_LAYER_FIELDS = ("thickness", "diffusivity", "lifetime", "doping", "surface_velocity")
_MATERIAL_FIELDS = ("temperature", "intrinsic_density", "permittivity", "thermal_voltage")


def parameters(values: Values) -> dict[str, Any]:
    """The study's keys, with its defaults filled in and what follows from them, such as L and α."""
    found = {
        key: v
        for key, v in values.items()
        if "_" in key and not key.startswith(("solver", "sampling"))
    }
    with collected_warnings():
        for name in filter(lambda name: f"{name}_thickness" in values, ("emitter", "base")):
            layer = build.layer(values, name)
            found |= {f"{name}_{field}": getattr(layer, field) for field in _LAYER_FIELDS}
            found |= {
                f"material_{field}": getattr(layer.material, field) for field in _MATERIAL_FIELDS
            }
            if not callable(layer.diffusivity) and not callable(layer.lifetime):
                found[f"{name}_diffusion_length"] = np.sqrt(layer.diffusivity * layer.lifetime)
        if "light_wavelength" in values:
            keys = build.section(values, "light")
            light = Light(**keys if keys.keys() & {"flux", "power"} else keys | {"flux": 1.0})
            wavelength = np.asarray(light.wavelength)[..., None]
            found |= {
                "light_alpha": light.optics.alpha(light.wavelength),
                "light_reflectance": light._reflected(wavelength)[..., 0],
                "light_angle": light.angle,
                "light_flux": light._photon_flux(),
                "light_rate": generation_of(light, 1.0).rate[..., 0],
            }
    found.setdefault("signal_frequency", 0.0)
    return found


def groups(known: Values, injection: Numeric) -> dict[str, Numeric]:
    """Those of `GROUP_DATASETS` that the study has, for its base."""
    found = {}
    if (length := known.get("base_diffusion_length")) is not None:
        length = np.abs(length)  # D may be complex
        speed = np.abs(known["base_diffusivity"]) / length
        found["H/L"] = known["base_thickness"] / length
        found["SL/D"] = known["base_surface_velocity"] / speed
        if "junction_velocity" in known:
            found["Sf·L/D"] = known["junction_velocity"] / speed
        if "light_alpha" in known:
            found["αL"] = known["light_alpha"] * length
        found["ωτ"] = 2 * np.pi * known["signal_frequency"] * known["base_lifetime"]
    if (
        np.isnan(injection).all()
        and "junction_voltage" in known
        and not callable(known["base_doping"])
    ):
        excess = np.expm1(
            np.minimum(known["junction_voltage"] / known["material_thermal_voltage"], 500)
        )
        injection = (known["material_intrinsic_density"] / known["base_doping"]) ** 2 * excess
    found["δ/N"] = np.abs(injection)
    return found
