"""What an audited function may ask for, and the dimensionless groups that its verdict is mapped on."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import collected_warnings, warn
from solarcap_num.core.keys.devices import MaterialKeys
from solarcap_num.core.keys.names import input_key
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.device.layer import Layer
from solarcap_num.studies import build, stacks
from solarcap_num.studies.formulas.definitions import FORMULAS
from solarcap_num.studies.layer_inputs import LayerInputs
from solarcap_num.studies.solved_layer import SolvedLayer
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.symbols import symbol_values


class Ratio(NamedTuple):
    """A group of symbols, and its name in a run file.

    It is used for a study that has its `key`, or if it has none, for a typed formula.
    """

    dataset: str
    top: tuple[str, ...]
    bottom: str
    key: str = ""


RATIOS = {
    "SH/D": Ratio("sh_over_d", ("Sb", "H"), "D"),
    "αH": Ratio("alpha_h", ("alpha", "H"), ""),
    "V/VT": Ratio("v_over_vt", ("V",), "VT"),
    "Voc/VT": Ratio("voc_over_vt", ("Voc",), "VT"),
    "x/L": Ratio("x_over_l", ("x",), "L"),
    "x/H": Ratio("x_over_h", ("x",), "H"),
    "t/τ": Ratio("t_over_tau", ("t",), "tau"),
    "E·H/VT": Ratio("eh_over_vt", ("E", "H"), "VT", "base_drift_field"),
    "Sg·g/D": Ratio("sg_g_over_d", ("Sg", "g"), "D", "grain_width"),
    "g/L": Ratio("g_over_l", ("g",), "L", "grain_width"),
}
INJECTION, FROM_THE_BACK = "δ/N", "(H − x)/L"
#: Each group, and its name in a run file
GROUP_DATASETS = {
    "H/L": "h_over_l",
    "SL/D": "sl_over_d",
    "Sf·L/D": "sf_l_over_d",
    "αL": "alpha_l",
    "ωτ": "omega_tau",
    INJECTION: "injection",
    FROM_THE_BACK: "h_less_x_over_l",
} | {name: ratio.dataset for name, ratio in RATIOS.items()}
_MATERIAL_FIELDS = (
    *(name for name in MaterialKeys.entries() if name != "optics"),
    "thermal_voltage",
)


def parameters(values: Values) -> dict[str, Any]:
    """The study's keys, with its defaults filled in and what follows from them, such as L and α.

    A number that the study gives is never replaced. A law or a table of R gives way to its value.
    """
    known = {key: v for key, v in values.items() if input_key(key)}
    with collected_warnings():
        derived = _of_stack(values) if FILMS in values else _of_layers(values)
    symbols = values[FORMULAS].symbols if FORMULAS in values else {}
    for name, symbol in symbols.items():
        if symbol.key.startswith(build.PARAMETERS) and symbol.key in values:
            # A function gets it in the package's units, and not as it was typed.
            known[symbol.key] = symbol_values([name], values, symbols=symbols)[name]
    for key, value in derived.items():
        if not isinstance(known.get(key), float | int | np.ndarray):
            known[key] = value
    for name in ("emitter", "base"):
        if f"{name}_surface_saturation_current" in values:  # the S of 0 is only a default
            known |= symbol_values([f"{name}_surface_velocity"], values)
    known.setdefault("signal_frequency", 0.0)
    return known


def _of_stack(values: Values) -> dict[str, Any]:
    """The temperature, R, and each film's whole material. No ni or α stands for them all."""
    materials = stacks.stack(values).materials
    derived = {
        f"material_{n}": getattr(materials[0], n) for n in ("temperature", "thermal_voltage")
    }
    for name, material in zip(values[FILMS], materials, strict=True):
        derived |= {f"{FILMS}_{name}_material_{n}": getattr(material, n) for n in _MATERIAL_FIELDS}
    if "light_wavelength" in values:
        derived |= symbol_values(["light_reflectance"], values)
    return {name: value for name, value in derived.items() if value is not None}


def _of_layers(values: Values) -> dict[str, Any]:
    derived = _of_material("material", build.layer(values))
    for name in build.layer_names(values):
        derived |= _of_layer(values, name)
    return derived | (_of_light(values) if "light_wavelength" in values else {})


def _of_material(prefix: str, layer: Layer) -> dict[str, Any]:
    derived = {f"{prefix}_{field}": getattr(layer.material, field) for field in _MATERIAL_FIELDS}
    return {key: value for key, value in derived.items() if value is not None}


def _of_layer(values: Values, name: str) -> dict[str, Any]:
    """The layer before any damage or imaginary D, and under other names the one that is solved."""
    layer, solved = build.layer(values, name), SolvedLayer(LayerInputs(values), name)
    diffusivity, lifetime = solved.stated_diffusivity, solved.stated_lifetime
    derived = {field.name: getattr(layer, field.name) for field in fields(layer)}
    derived |= {"material": None, **_of_material("material", layer)}
    derived |= {"diffusivity": diffusivity, "lifetime": lifetime}
    final = {"damaged_lifetime": solved.lifetime, "complex_diffusivity": solved.diffusivity}
    if callable(diffusivity) or callable(lifetime):
        derived |= final
    else:
        derived["diffusion_length"] = np.sqrt(diffusivity * lifetime)
        if not any(map(callable, final.values())):  # a cell's law may follow a graded doping
            steady = final["complex_diffusivity"] if build.is_cell(values) else diffusivity
            derived |= final | {
                "damaged_diffusion_length": np.sqrt(steady * final["damaged_lifetime"])
            }
    return {f"{name}_{key}": value for key, value in derived.items() if value is not None}


def _of_light(values: Values) -> dict[str, Any]:
    """Monochromatic light, with the base's α and the lit face's R."""
    lit = values if "light_power" in values else {"light_flux": 1.0, **values}
    names = (f"light_{name}" for name in ("alpha", "reflectance", "angle", "flux", "rate"))
    return symbol_values(names, lit)


def warn_of_rounded_lengths(arguments: Values, known: Values) -> None:
    """Warn if a formula takes a diffusion length that the study rounded, and the solver ignores."""
    for name in ("emitter", "base"):
        if (key := f"{name}_diffusion_length") in arguments:
            used = np.sqrt(known[f"{name}_diffusivity"] * known[f"{name}_lifetime"])
            if not np.allclose(known[key], used, rtol=1e-9, atol=0):
                warn(
                    f"The formula takes {name}.diffusion_length, but the solver takes √(D·τ), "
                    "which differs a little. Remove diffusion_length or lifetime from the study."
                )


def groups(known: Values, injection: Numeric) -> dict[str, Numeric]:
    """Those of `GROUP_DATASETS` that the study has, for its base as it is solved."""
    ratios = {}
    if "base_damaged_diffusion_length" in known:
        diffusivity = np.abs(known["base_complex_diffusivity"])
        lifetime = known["base_damaged_lifetime"]
        length = np.sqrt(diffusivity * lifetime)
        speed = diffusivity / length
        ratios["H/L"] = known["base_thickness"] / length
        ratios["SL/D"] = known["base_surface_velocity"] / speed
        if "junction_velocity" in known:
            ratios["Sf·L/D"] = known["junction_velocity"] / speed
        if "light_alpha" in known:
            ratios["αL"] = known["light_alpha"] * length
        ratios["ωτ"] = 2 * np.pi * known["signal_frequency"] * lifetime
    if (
        np.isnan(injection).all()
        and "junction_voltage" in known
        and "base_doping" in known
        and not callable(known["base_doping"])
    ):
        excess = np.expm1(
            np.minimum(known["junction_voltage"] / known["base_material_thermal_voltage"], 500)
        )
        injection = (known["base_material_intrinsic_density"] / known["base_doping"]) ** 2 * excess
    ratios[INJECTION] = np.abs(injection)
    return ratios
