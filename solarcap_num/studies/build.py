"""From a study's keys to the values that the experiments take."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError, located, warn
from solarcap_num.core.keys.devices import LAWS, LayerKeys
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.law_ranges import ANY_TEMPERATURE, warn_of_the_range
from solarcap_num.device.layer import Layer
from solarcap_num.device.majority import LAYERS
from solarcap_num.device.material import Material, is_silicon
from solarcap_num.light.beams import Light, Sunlight
from solarcap_num.light.sources import AnyLight, Exponential
from solarcap_num.models.method import Method, choose_method
from solarcap_num.studies.layer_inputs import LayerInputs, has_profile
from solarcap_num.studies.layer_inputs import is_cell as is_cell
from solarcap_num.studies.solved_layer import AT_FREQUENCY as AT_FREQUENCY
from solarcap_num.studies.solved_layer import SolvedLayer, refuse_graded_length
from solarcap_num.studies.spec.points import Values

PARAMETERS = "parameters_"  # before the name of a user's own parameter
FORMULAS = "formulas"  # the entry of a study's values that holds its `Definitions`
_ROOM = 295.0, 302.0  # K
_LENGTH_AGREEMENT = 5e-3  # lets a diffusion length be quoted to three digits


def section(values: Values, name: str) -> dict[str, Any]:
    """The keys of one section, without its prefix."""
    prefix = f"{name}_"
    return {
        key.removeprefix(prefix): value
        for key, value in values.items()
        if key.startswith(prefix) and value is not None
    }


def layer_names(values: Values) -> tuple[str, ...]:
    return LAYERS if is_cell(values) else ("base",)


def material(values: Values, name: str) -> Material:
    """The material of section `name`. Its own [name.material] keys override those of [material]."""
    return Material(**_material_keys(values, name))


def layer(values: Values, name: str = "base") -> Layer:
    """The layer of section `name`."""
    given, solved = section(values, name), SolvedLayer(LayerInputs(values), name)
    with located(name):
        medium = material(values, name)
        if "doping_type" in given:
            _warn_of_swapped_laws(given, name, solved.inputs.doping_type(name), "doping_type")
        keys = {field.name: given[field.name] for field in fields(Layer) if field.name in given}
        keys |= {"doping": solved.doping, "diffusivity": solved.inputs.diffusivity(name)}
        keys["thickness"] = solved.inputs.thickness(name)
        if any(isinstance(value, str) for value in keys.values()) and not np.all(
            is_silicon(medium)
        ):
            warn(f"The {name} takes a law of silicon, but has another material's ni. Give numbers.")
        _warn_of_a_held_saturation_current(values, name, medium.temperature)
        if isinstance(law := keys.get("lifetime"), str):
            named = f'{name}.lifetime = "{law}", a law for 300 K,'
            warn_of_the_range(
                named, medium.temperature, ANY_TEMPERATURE, "give a measured lifetime"
            )
        keys |= {"diffusivity": solved.modified_diffusivity, "lifetime": solved.modified_lifetime}
        keys["majority_diffusivity"] = solved.majority_diffusivity
        if "diffusion_length" in given:
            _check_length(given["diffusion_length"], solved)
        return Layer(**keys, material=medium)


def layer_at_frequency(values: Values) -> Layer:
    """The base as the signal meets it. It is `layer`, unless a formula depends on the frequency."""
    base, changes = layer(values), section(values, AT_FREQUENCY + "base")
    with located("base"):
        return replace(base, **changes) if changes else base


def cell(values: Values) -> Cell:
    """The cell of sections [emitter], [base] and [cell]."""
    keys = {
        k: v for k, v in section(values, "cell").items() if not k.startswith("intrinsic_material_")
    }
    base = layer(values, "base")  # first, or a diffused emitter would be blamed for its doping
    emitter = layer(values, "emitter")
    with located("cell"):
        if intrinsic := section(values, "cell_intrinsic_material"):
            keys["intrinsic_material"] = Material(**_material_keys(values, "base") | intrinsic)
        built = Cell(emitter, base, **keys)
    for name, doping_type in zip(LAYERS, built.polarity, strict=True):
        _warn_of_swapped_laws(section(values, name), name, doping_type, "polarity", built.polarity)
        if f"{name}_diffusion_length" in values:
            _warn_of_a_shortened_length(built, name)
    return built


def _warn_of_a_shortened_length(cell: Cell, name: str) -> None:
    constants = cell.radiative + cell.auger_electron + cell.auger_hole
    if chosen_laws(cell).intrinsic_recombination or np.any(constants):
        warn(
            f"{name}.diffusion_length is taken as that of the traps alone, and the Auger and "
            "radiative recombination of [cell] shorten it. Give the traps' lifetime instead, or, if "
            "the length was measured, leave that recombination out."
        )


def _warn_of_a_held_saturation_current(values: Values, name: str, temperature: Any) -> None:
    """A sweep may build one temperature at a time, so that `Layer` cannot see it vary."""
    key = f"{name}_surface_saturation_current"
    is_formula = FORMULAS in values and key in values[FORMULAS].keys
    is_away = (temperature < _ROOM[0]) | (temperature > _ROOM[1])
    if np.any(values.get(key)) and np.any(is_away) and not is_formula:
        warn(
            f"{name}.surface_saturation_current is taken as it is at the study's temperature, but "
            "a J0 rises as ni². If it was measured at room temperature, scale it, as in "
            '"= 1e-14*(ni/9.7e9)^2" for 10 fA/cm² in silicon at 300 K.'
        )


def _warn_of_swapped_laws(
    keys: Values, name: str, doping_type: str | None, setting: str, word: str = ""
) -> None:
    minority, home = "holes" if doping_type == "n" else "electrons", "cell" if word else name
    for key, law in keys.items():
        is_law = isinstance(law, str) and law in LAWS
        if is_law and (law == f"si-{minority}") == key.startswith("majority"):
            warn(
                f'{name}.{key} is "{law}", but with {setting} "{word or doping_type}" the minority '
                f"carriers there are {minority}. Change the law, or {home}.{setting}."
            )


def light(values: Values) -> AnyLight:
    """The source of section [light], or None if there is none."""
    keys = section(values, "light")
    keys.pop("incident_power", None)
    with located("light"):
        if "wavelength" in keys:
            return Light(**keys)
        if "spectrum" in keys:
            return Sunlight(**keys)
        if "exponentials" in keys:
            suns = keys.get("suns", 1.0)
            first, *rest = (Exponential(suns * rate, alpha) for rate, alpha in keys["exponentials"])
            return sum(rest, first)
        if "generation" in keys:
            rate = keys["generation"]
            return rate if callable(rate) else Exponential(rate, 0.0)
        return Exponential(**keys) if "rate" in keys else keys.get("profile")


def junction(values: Values, name: str = "junction") -> Junction:
    """The condition of section `name`."""
    keys = section(values, name)
    with located(name):
        return Velocity(keys["velocity"]) if "velocity" in keys else Voltage(keys["voltage"])


def solver_options(values: Values) -> dict[str, Any]:
    """`method`, `rtol` and any `model`, as the public functions take them."""
    return {k: v for k, v in section(values, "solver").items() if k in ("method", "rtol", "model")}


def method(values: Values) -> Method:
    """The method of section [solver]."""
    with located("solver"):
        options = (values.get(f"solver_{key}") for key in ("rtol", "order", "nodes"))
        return choose_method(values["solver_method"], *options)


def block_points(values: Values) -> int:
    """About a second's worth of single-layer solves, or fewer."""
    if values["solver_method"] in ("bvp", "stencil"):
        return 64
    if has_profile(values) or any(map(callable, values.values())):
        return 256  # each thickness of a graded layer has a mesh of its own
    # Each point may hold every line of a spectrum, so memory is the limit.
    return 2048 if "light_profile" in values or "light_spectrum" in values else 2**16


def _material_keys(values: Values, name: str) -> dict[str, Any]:
    return section(values, "material") | section(values, f"{name}_material")


def _check_length(length: Any, solved: SolvedLayer) -> None:
    LayerKeys.diffusion_length.ask_about(length)
    if solved.given("lifetime") is None:
        return
    diffusivity, lifetime = solved.stated_diffusivity, solved.stated_lifetime
    refuse_graded_length(diffusivity, lifetime)
    given, implied = np.broadcast_arrays(length, np.sqrt(diffusivity * lifetime))
    apart = np.abs(given / implied - 1) > _LENGTH_AGREEMENT
    if apart.any():
        raise InputError(
            f"diffusion_length is {given[apart][0]:g} cm, but diffusivity and lifetime give "
            f"{implied[apart][0]:.4g} cm. Remove diffusion_length or lifetime."
        )
