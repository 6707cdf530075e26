"""The value of each symbol of a formula, from a study's keys and results."""

from collections.abc import Container, Iterable
from typing import Any

import numpy as np

from solarcap_num.core.constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.core.keys.devices import MaterialKeys
from solarcap_num.core.keys.light import BeamKeys
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.formulas.evaluation import NUMBERS
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.light.beams import Light
from solarcap_num.light.spectral_beam import absorb, against_lines
from solarcap_num.models.depletion.graded import space_charge_of
from solarcap_num.studies import build
from solarcap_num.studies.layer_inputs import LayerInputs
from solarcap_num.studies.solved_layer import SolvedLayer
from solarcap_num.studies.spec.points import Values

_CONSTANTS = NUMBERS | {
    "q": CHARGE,
    "k": BOLTZMANN,
    "k_eV": BOLTZMANN / CHARGE,
    "eps0": VACUUM_PERMITTIVITY,
}
_SOLVED = {"D": "diffusivity", "tau": "lifetime", "L": "diffusion_length"}
_OF_THE_EMITTER = ("De", "taue", "Le")
_FRONT = ("reflectance", "angle", "escape_wavelength")
_COATING = ("coating_optical_depth", "coating_urbach_energy")
#: What a vertical junction gives at one depth z, and what it gives as a mean over its depth
_LOCAL = ("vertical_z", "local_density", "local_density_slice", "capacitance_junction")
_MEANS = ("current", "stored_charge", "voltage")


def is_delta0_local(
    beside: Iterable[str], keys: Container[str], symbols: Symbols, gives_z: bool
) -> bool:
    """Whether delta0 is δ(0, z) of a steady vertical junction, and not its mean over the depth.

    It is local `beside` z or a local result, which are named by their keys, and the mean beside any
    other result. With neither, it is local if the study `gives_z`.
    """
    is_steady = "signal_time" not in keys and "signal_frequency" not in keys
    if not ("vertical_z" in keys and is_steady and symbols.get("delta0") == SYMBOLS["delta0"]):
        return False
    beside = set(beside)
    return not beside.isdisjoint(_LOCAL) or (gives_z and beside.isdisjoint(_MEANS))


def symbol_values(
    names: Iterable[str], values: Values, results: Values | None = None, symbols: Symbols = SYMBOLS
) -> dict[str, Any]:
    """The symbols `names`, from a study's `values` and any `results`, which may also give x and z.

    A short symbol, such as tau, is that of the layer as it is solved: after any damage, and with a
    cell's laws in low injection. A key's name, such as base_lifetime, is the number that the study
    gives. One that has no value here raises InputError.
    """
    scope = Scope(values, results or {}, symbols)
    with collected_warnings():  # the solver gives the same ones
        return {name: scope.symbol(name) for name in names}


class Scope:
    """Gives each symbol from no more keys than it needs, so that other keys may be formulas of it."""

    def __init__(self, values: Values, results: Values, symbols: Symbols) -> None:
        self.values, self.results, self.symbols = values, results, symbols
        self.inputs = LayerInputs(values, self.key)

    def key(self, name: str) -> Any:
        """What the study gives for a key."""
        return self.values[name]

    def symbol(self, name: str) -> Any:
        symbol = self.symbols[name]
        try:
            if symbol.key.startswith(build.PARAMETERS):
                return self.key(symbol.key) * symbol.scale + symbol.offset
            return self._derived(name, symbol.key)
        except KeyError:
            raise InputError(
                f"{name} ({symbol.meaning}) has no value here. Remove it from the formula, or give "
                "the study what it needs."
            ) from None

    def _derived(self, name: str, key: str) -> Any:
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name in self.results:
            return self.results[name]
        if name in _OF_THE_EMITTER and not build.is_cell(self.values):
            raise KeyError(name)
        if name.removesuffix("e") in _SOLVED:
            return self._of_layer("emitter" if name.endswith("e") else "base", key, solved=True)
        match name:
            case "VT":
                return BOLTZMANN * self._of_material("base", "temperature") / CHARGE
            case "eps":
                return VACUUM_PERMITTIVITY * self._of_material("base", "permittivity")
            case "T" | "ni" | "epsr":
                return self._of_material("base", key.removeprefix("material_"))
            case "N" | "Ne":
                return self._at_depth(self.inputs.doping(key.removesuffix("_doping")))
            case "n0":
                return self._equilibrium("base", self._at_depth(self.inputs.doping("base")))
            case "omega":
                return 2 * np.pi * self._input("signal_frequency")
            case "V" if "junction_voltage" in self.values and "signal_time" not in self.values:
                return self.key("junction_voltage")
            case "Sb" if build.AT_FREQUENCY + key in self.values:
                return self.key(build.AT_FREQUENCY + key)
            case "W":
                return self._depleted_width()
        return self.results[key] if key in self.results else self._input(key)

    def _input(self, key: str) -> Any:
        """A key's number, or the one that its default, its law or its table comes to."""
        section, _, field = key.partition("_")
        if field == "surface_velocity" and f"{section}_surface_saturation_current" in self.values:
            return self._surface_velocity(section)
        value = self.key(key) if key in self.values else None
        if callable(value) or isinstance(value, int | float | complex | np.number | np.ndarray):
            return self._at_depth(value)
        if key in ("signal_frequency", "base_drift_field"):
            return 0.0
        if section == "material":
            return self._of_material("base", field)
        if section == "light":
            return self._of_light(field)
        if section in build.layer_names(self.values) and field.startswith("material_"):
            return self._of_material(section, field.removeprefix("material_"))
        if section in build.layer_names(self.values) and field in _SOLVED.values():
            return self._of_layer(section, key, solved=False)
        if section in build.layer_names(self.values) and field == "thickness":
            return self.inputs.thickness(section)
        if key == "emitter_doping" and "emitter_doping_profile" in self.values:
            return self._at_depth(self.inputs.doping(section))
        if field == "doping":
            return self.inputs.undiffused(section)
        raise KeyError(key)

    def _surface_velocity(self, layer: str) -> Any:
        """The S that a surface's J0 comes to in low injection."""
        doping, inputs = self.inputs.doping(layer), self.inputs
        doping = doping(np.asarray(inputs.thickness(layer))) if callable(doping) else doping
        equilibrium = self._equilibrium(layer, doping)
        return self.key(f"{layer}_surface_saturation_current") / (CHARGE * equilibrium)

    def _equilibrium(self, layer: str, doping: Any) -> Any:
        density = self._of_material(layer, "intrinsic_density")
        return SolvedLayer(self.inputs, layer).equilibrium(doping, density)

    def _at_depth(self, value: Any) -> Any:
        if callable(value) and "x" not in self.results:
            raise InputError(
                "The formula uses something that varies with depth, where there is no depth x. "
                "Use a number or a parameter in its place."
            )
        return value(np.asarray(self.results["x"])) if callable(value) else value

    def _given(self, section: str, *fields: str) -> dict[str, Any]:
        keys = (f"{section}_{field}" for field in fields)
        return {key: self.key(key) for key in keys if key in self.values}

    def _material_keys(self, layer: str, *fields: str) -> dict[str, Any]:
        overridden = [field for field in fields if f"{layer}_material_{field}" in self.values]
        shared = [field for field in fields if field not in overridden]
        return self._given("material", *shared) | self._given(f"{layer}_material", *overridden)

    def _of_material(self, layer: str, field: str) -> Any:
        for value in self._material_keys(layer, field).values():
            return value
        if field == "intrinsic_density":
            return self.inputs.material(layer).intrinsic_density
        if (default := getattr(MaterialKeys, field).default) is None:
            raise KeyError(field)
        return default

    def _of_layer(self, layer: str, key: str, solved: bool) -> Any:
        if key.endswith("_diffusion_length"):
            diffusivity = self._of_layer(layer, f"{layer}_diffusivity", solved)
            return np.sqrt(diffusivity * self._of_layer(layer, f"{layer}_lifetime", solved))
        field = key.removeprefix(f"{layer}_")
        stage = field if solved else f"stated_{field}"
        return self._at_depth(getattr(SolvedLayer(self.inputs, layer), stage))

    def _of_light(self, field: str) -> Any:
        """Of monochromatic light, with the base's α, and the R of the first face that is lit."""
        is_default = field in ("angle", "reflectance") and f"light_{field}" not in self.values
        if is_default and "light_optics" in self.values:
            return getattr(BeamKeys, field).default
        needed = {"alpha": (), "flux": ("power",), "reflectance": _FRONT}
        needed["rate"] = ("flux", "power", "angle", *_COATING)
        keys = build.section(self._given("light", "optics", *needed[field]), "light")
        if not keys.keys() & {"flux", "power"}:
            if field in ("flux", "rate"):
                raise KeyError(field)
            keys["flux"] = 1.0
        if field == "rate":
            keys["reflectance"] = self._of_light("reflectance")
        light = Light(self.key("light_wavelength"), **keys)
        if field == "flux":
            return light._photon_flux()
        if field == "reflectance" and not isinstance(light.reflectance, str):
            # A measured R needs no optical table, which need not reach this wavelength.
            reflectance = light._reflectance_at(light.optics, against_lines(light.wavelength), None)
            return np.asarray(reflectance)[..., 0]
        layer = self._lit_layer() if field == "reflectance" else "base"
        material = self._material_keys(layer, "temperature", "intrinsic_density", "optics")
        inside = absorb(light, 1.0, build.material(material, layer))
        return (inside.generation.rate if field == "rate" else getattr(inside, field))[..., 0]

    def _lit_layer(self) -> str:
        films = [f"{FILMS}_{name}" for name in self.values.get(FILMS, ())]
        layers = films or build.layer_names(self.values)
        return layers[-1 if self.values.get("light_side") == "rear" else 0]

    def _depleted_width(self) -> Any:
        """In the depletion approximation, at the voltage across the junction itself."""
        if not build.is_cell(self.values):
            raise KeyError("W")
        if self.values.get("solver_model") != "depletion":
            raise InputError(
                'W is a width of the depletion approximation. Use model = "depletion".'
            )
        cell = build.cell(self.values)
        if "current" not in self.results and np.any(cell.series_resistance):
            raise InputError(
                "W needs the voltage across the junction, which a series resistance hides here. "
                'Use kind = "jv", or remove the series resistance.'
            )
        drop = self.results.get("current", 0.0) * cell.series_resistance
        return sum(space_charge_of(cell).widths(self.values.get("junction_voltage", 0.0) + drop))
