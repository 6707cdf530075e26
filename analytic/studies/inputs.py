"""From a study's keys to its materials and layers, one case at a time if need be."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import silicon
from ..constants import CHARGE, Array, UnsettledError, thermal_voltage
from ..elements import Coefficient, Graded, following, value_at
from . import cell_laws
from . import doping as dopings
from .doping import Lookup, coefficient

Keys: TypeAlias = Mapping[str, Any]
Results: TypeAlias = dict[str, Array]


class Medium(NamedTuple):
    """T in K, ni in cm⁻³ and the relative permittivity."""

    temperature: Array
    intrinsic_density: Array
    permittivity: Array


class DopedLayer(NamedTuple):
    """A doped layer, in the units of `layer`. D, τ and N may be `Graded`."""

    thickness: Array
    diffusivity: Coefficient
    lifetime: Coefficient
    surface_velocity: Array
    doping: Coefficient
    medium: Medium
    drift_field: Array = 0.0

    def equilibrium_at(self, x: Array) -> Array:
        """n0 = ni²/N in cm⁻³, at depths x."""
        return self.medium.intrinsic_density**2 / value_at(self.doping, x)

    @property
    def junction_doping(self) -> Array:
        return value_at(self.doping, 0.0)

    @property
    def junction(self) -> tuple[Array, Array]:
        """n0 = ni²/N and T, which tie δ(0) to the voltage."""
        return self.equilibrium_at(0.0), self.medium.temperature


def has_closed_form(keys: Keys) -> bool:
    """Whether the layers are uniform and the light is a sum of exponentials."""
    return not any(
        isinstance(value, Graded)
        or (isinstance(value, Mapping) and "depth" in value)
        or key.endswith("_doping_profile")
        for key, value in keys.items()
    )


def each_case(solve: Callable[[Keys], Results], keys: Keys, together: str = "") -> Results:
    """Solve one case at a time, with all the values of the key `together` that belong to it."""
    arrays = {key: value for key, value in keys.items() if isinstance(value, np.ndarray)}
    shape = np.broadcast_shapes(*(value.shape for value in arrays.values()))
    others = (value.shape for key, value in arrays.items() if key != together)
    cases = np.broadcast_shapes((1,) * len(shape), *others)
    results: dict[str, np.ndarray] = {}
    for index in np.ndindex(cases):
        box = tuple(i if size > 1 else slice(None) for i, size in zip(index, cases, strict=True))
        in_box = {key: np.broadcast_to(value, shape)[box] for key, value in arrays.items()}
        case = {key: v if key == together else v.flat[0] for key, v in in_box.items()}
        with suppress(UnsettledError):
            for name, value in solve({**keys, **case}).items():
                results.setdefault(name, np.full(shape, np.nan, np.result_type(value, float)))
                if np.iscomplexobj(value):
                    results[name] = results[name].astype(complex, copy=False)
                results[name][box] = value
    return dict(results)


def medium(keys: Keys, *sections: str) -> Medium:
    """The material of the first of `sections` that gives each key, then [material], then silicon."""

    def given(name: str, default: Array) -> Array:
        names = (*(f"{section}_material_{name}" for section in sections), f"material_{name}")
        return next((keys[key] for key in names if key in keys), default)

    temperature = given("temperature", 300.0)
    density = given("intrinsic_density", silicon.intrinsic_density(temperature))
    if np.all((gap := given("band_gap", 0.0)) > 0):
        states = given("conduction_states", np.nan) * given("valence_states", np.nan)
        density = np.exp((np.log(states) - gap / thermal_voltage(temperature)) / 2)
    return Medium(temperature, density, given("permittivity", 11.7))


def intrinsic_medium(key: Lookup, section: str) -> Medium:
    """A material that is right in T and ni, from no keys but those that set them."""
    fields = ("temperature", "intrinsic_density", "band_gap", "conduction_states", "valence_states")
    names = (f"{owner}material_{field}" for owner in ("", f"{section}_") for field in fields)
    return medium({name: key(name) for name in names if key(name) is not None}, section)


#: The keys by which `doped` changes the stated lifetime, which the symbol tau must follow
LIFETIME_MODIFIERS = ("irradiation", "damage_coefficient")


def doped(keys: Keys, section: str = "base") -> DopedLayer:
    """The layer of [base] or [emitter], after its laws, its diffusion length and any irradiation."""
    layer_keys = {key.removeprefix(f"{section}_"): value for key, value in keys.items()}
    material, doping = medium(keys, section), dopings.profile(keys.get, section)
    diffusivity = coefficient(layer_keys.get("diffusivity", minority_law(keys.get, section)))
    lifetime = coefficient(layer_keys.get("lifetime"))
    thickness = dopings.thickness(keys.get, section)
    if isinstance(diffusivity, str):
        law = partial(
            silicon.diffusivity, carrier=diffusivity[3:], temperature=material.temperature
        )
        diffusivity = following(law, doping)
    if isinstance(lifetime, str):
        carrier, traps = lifetime[3:], layer_keys.get("trap_lifetime", np.inf)
        lifetime = following(
            lambda n: 1 / (1 / silicon.auger_lifetime(n, carrier) + 1 / traps), doping
        )
    if lifetime is None:
        lifetime = layer_keys["diffusion_length"] ** 2 / diffusivity
    if "irradiation" in layer_keys:
        inverse_square = (
            1 / (diffusivity * lifetime)
            + layer_keys["damage_coefficient"] * layer_keys["irradiation"]
        )
        lifetime = 1 / (diffusivity * inverse_square)
    if "imaginary_diffusivity" in layer_keys:
        diffusivity = diffusivity + 1j * layer_keys["imaginary_diffusivity"]
    surface, field = surface_velocity(keys.get, section), keys.get(f"{section}_drift_field", 0.0)
    doping = dopings.compensated(keys.get, doping) if section == "base" else doping
    return DopedLayer(thickness, diffusivity, lifetime, surface, doping, material, field)


def minority_law(key: Lookup, section: str) -> str:
    """The law that a layer with no diffusivity of its own takes."""
    return "si-holes" if dopings.is_n_type(key, section) else "si-electrons"


def surface_velocity(key: Lookup, section: str) -> Array:
    """S in cm/s: as given, or the J0·N/(q·ni,eff²) of a surface's J0, with any narrowing."""
    if (current := key(f"{section}_surface_saturation_current")) is None:
        return key(f"{section}_surface_velocity")
    doping = dopings.profile(key, section)
    if isinstance(doping, Graded):
        doping = doping.at(dopings.thickness(key, section))
    temperature, ni, _ = intrinsic_medium(key, section)
    law, is_n = cell_laws.chosen(key, "narrowing"), dopings.is_n_type(key, section)
    return (
        current * doping / (CHARGE * ni * ni * cell_laws.widening(law, is_n, doping, temperature))
    )


def lent_lifetimes(keys: Keys, emitter: DopedLayer, base: DopedLayer) -> tuple[Array, Array]:
    """The lifetimes of the emitter's and of the base's minority carrier, outside its own layer.

    Each keeps its value at the junction, unless silicon's Auger recombination sets that.
    """
    carriers = ("holes", "electrons")[:: 1 if keys.get("cell_polarity", "np") == "np" else -1]
    doping = [layer.junction_doping for layer in (emitter, base)]
    lifetime = [value_at(layer.lifetime, 0.0) for layer in (emitter, base)]

    def lent(carrier: int, other: int, borrower: str) -> Array:
        share = lifetime[carrier] / silicon.auger_lifetime(
            np.float64(1) * doping[carrier], carriers[carrier]
        )
        is_auger = (doping[carrier] > doping[other]) & (lifetime[carrier] < lifetime[other])
        temperature, density, _ = (emitter, base)[carrier].medium
        is_silicon = np.abs(np.log10(density / silicon.intrinsic_density(temperature))) < 2
        is_auger = is_auger & is_silicon & (share >= 1 / 3) & (share <= 3)
        stand_in = keys.get(f"{borrower}_majority_lifetime", lifetime[other])
        return np.where(is_auger, stand_in, lifetime[carrier])

    return lent(0, 1, "base"), lent(1, 0, "emitter")


def second_diode(keys: Keys) -> tuple[Array, Array, Array]:
    """J02 in A/cm², the ideality, and the diode's own resistance in Ω·cm²."""
    return (
        keys.get("cell_second_diode_current", 0.0),
        keys.get("cell_second_diode_ideality", 2.0),
        keys.get("cell_second_diode_resistance", 0.0),
    )
