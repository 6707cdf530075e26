"""From a study's keys to its layers and its light."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from .. import light as optics
from .. import silicon
from ..constants import CHARGE, Array, UnsettledError, thermal_voltage
from ..elements import Coefficient, Graded, value_at
from ..light import GenerationRate, per_term
from . import doping as dopings
from .doping import Lookup
from .doping import coefficient as _coefficient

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


class SpectralLines(NamedTuple):
    """A beam as spectral lines, which lie along the last axis.

    Each line has a photon flux on a lit face (cm⁻²s⁻¹), a reflectance and an α (1/cm). `power` is
    that of the whole beam, in W/cm². `coating` is αd of the lit face's coating, and `faces` is
    what the light meets once it is inside.
    """

    flux: np.ndarray
    reflectance: np.ndarray
    alpha: np.ndarray
    power: Array
    coating: Array
    faces: optics.Faces
    wavelength: np.ndarray

    @property
    def entering(self) -> np.ndarray:
        """The share that passes the lit face and its coating."""
        return (1 - self.reflectance) / np.exp(np.minimum(self.coating, 700))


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
        own = {key: np.broadcast_to(value, shape)[box] for key, value in arrays.items()}
        case = {key: v if key == together else v.flat[0] for key, v in own.items()}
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


def doped(keys: Keys, section: str = "base") -> DopedLayer:
    """The layer of [base] or [emitter], after its laws, its diffusion length and any irradiation."""
    own = {key.removeprefix(f"{section}_"): value for key, value in keys.items()}
    material, doping = medium(keys, section), dopings.profile(keys.get, section)
    diffusivity = _coefficient(own.get("diffusivity", minority_law(keys.get, section)))
    lifetime, thickness = _coefficient(own.get("lifetime")), dopings.thickness(keys.get, section)
    if isinstance(diffusivity, str):
        law = partial(
            silicon.diffusivity, carrier=diffusivity[3:], temperature=material.temperature
        )
        diffusivity = _following(doping, law)
    if isinstance(lifetime, str):
        carrier, traps = lifetime[3:], own.get("trap_lifetime", np.inf)
        lifetime = _following(
            doping, lambda n: 1 / (1 / silicon.auger_lifetime(n, carrier) + 1 / traps)
        )
    if lifetime is None:
        lifetime = own["diffusion_length"] ** 2 / diffusivity
    if "irradiation" in own:
        inverse_square = (
            1 / (diffusivity * lifetime) + own["damage_coefficient"] * own["irradiation"]
        )
        lifetime = 1 / (diffusivity * inverse_square)
    if "imaginary_diffusivity" in own:
        diffusivity = diffusivity + 1j * own["imaginary_diffusivity"]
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
    law = key("cell_narrowing") or (
        "yan-cuevas-schenk" if key("cell_laws") == "silicon" else "none"
    )
    net = doping * (1 if dopings.is_n_type(key, section) else -1)
    narrowing = silicon.narrowing_at_rest(law, net, temperature)
    return current * doping / (CHARGE * ni * ni) * np.exp(-narrowing / thermal_voltage(temperature))


def lent_lifetimes(keys: Keys, emitter: DopedLayer, base: DopedLayer) -> tuple[Array, Array]:
    """The lifetimes of the emitter's and of the base's minority carrier, outside its own layer.

    Each keeps its value at the junction, unless silicon's Auger recombination sets that.
    """
    carriers = ("holes", "electrons")[:: 1 if keys.get("cell_polarity", "np") == "np" else -1]
    doping = [layer.junction_doping for layer in (emitter, base)]
    lifetime = [value_at(layer.lifetime, 0.0) for layer in (emitter, base)]

    def lent(own: int, other: int, borrower: str) -> Array:
        share = lifetime[own] / silicon.auger_lifetime(np.float64(1) * doping[own], carriers[own])
        is_auger = (doping[own] > doping[other]) & (lifetime[own] < lifetime[other])
        temperature, density, _ = (emitter, base)[own].medium
        is_silicon = np.abs(np.log10(density / silicon.intrinsic_density(temperature))) < 2
        is_auger = is_auger & is_silicon & (share >= 1 / 3) & (share <= 3)
        stand_in = keys.get(f"{borrower}_majority_lifetime", lifetime[other])
        return np.where(is_auger, stand_in, lifetime[own])

    return lent(0, 1, "base"), lent(1, 0, "emitter")


def absorbers(keys: Keys) -> list[optics.OpticalFilm]:
    """A stack's films, a cell's three layers if any has its own optical table, or else one body."""

    def film(thickness: Array, *sections: str) -> optics.OpticalFilm:
        owners = (*(f"{section}_" for section in sections), "")
        table, gap = (
            next((keys[key] for one in owners if (key := f"{one}material_{name}") in keys), default)
            for name, default in (("optics", keys["light_optics"]), ("band_gap", None))
        )
        return optics.OpticalFilm(
            thickness, cast(Mapping, table), medium(keys, "base").temperature, gap
        )

    if "films" in keys:
        return [film(keys[f"films_{name}_thickness"], f"films_{name}") for name in keys["films"]]
    is_cell = any(key.startswith("emitter_") for key in keys)
    if not (is_cell and any(key.endswith("_material_optics") for key in keys)):
        return [film(1.0, "base")]
    return [
        film(dopings.thickness(keys.get, "emitter"), "emitter"),
        film(keys.get("cell_intrinsic_thickness", 0.0), "cell_intrinsic", "base"),
        film(keys["base_thickness"], "base"),
    ]


def beam(keys: Keys) -> SpectralLines:
    """The lines of [light], if it has a wavelength or a spectrum.

    α is the mean over the `absorbers`, and the reflectance the mean over the lit faces.
    """
    films, reflectance = absorbers(keys), keys.get("light_reflectance", 0.0)
    lit = {"front": [0], "rear": [-1], "both": [0, -1]}[keys.get("light_side", "front")]
    thickest = np.argmax(np.broadcast_arrays(*(film.thickness for film in films)), axis=0)
    is_oblique = keys.get("light_trapping") == "lambertian" or "light_texture_angle" in keys
    guides = np.unique(thickest).tolist() * is_oblique
    if "light_spectrum" in keys:
        tables = [film.optics for film in films]
        end = optics.last_wavelength(films, guides + lit * isinstance(reflectance, str))
        if isinstance(reflectance, Mapping):
            tables, end = [*tables, reflectance], min(end, reflectance["wavelength"][-1])
        wavelength, flux = optics.lines(keys["light_spectrum"], tables, end)
        suns = keys.get("light_suns", 1.0)
        flux, power = per_term(suns) * flux, suns * optics.irradiance(keys["light_spectrum"])
    else:
        energy = optics.PHOTON_ENERGY / keys["light_wavelength"]
        power = keys["light_power"] if "light_power" in keys else keys["light_flux"] * energy
        wavelength, flux = per_term(keys["light_wavelength"]), per_term(power / energy)
    angle = keys.get("light_angle", 0.0)
    alpha = optics.mean_absorption(films, wavelength)
    if "light_escape_wavelength" in keys:
        reflectance = optics.without_escape(
            reflectance, wavelength, keys["light_escape_wavelength"]
        )
    elif isinstance(reflectance, Mapping):
        reflectance = np.interp(wavelength, reflectance["wavelength"], reflectance["fraction"])
    elif isinstance(reflectance, str):
        reflectance = sum(
            optics.fresnel(films[n].optics, wavelength, films[n].alpha(wavelength), per_term(angle))
            for n in lit
        ) / len(lit)
    else:
        reflectance = per_term(reflectance)
    # As sin(90° − θ), the cosine keeps its digits at a grazing angle.
    tilt = np.sin((90 - np.abs(angle)) * (np.pi / 180))
    depth = keys.get("light_coating_optical_depth", 0.0)
    coating = optics.coating_depth(
        wavelength, depth, keys.get("light_coating_urbach_energy", np.inf)
    )
    index = np.ones(())
    for n in guides:
        real = np.interp(
            wavelength, *(films[n].optics[c] for c in ("wavelength", "refractive_index"))
        )
        extinction = films[n].alpha(wavelength) * wavelength / (4e7 * np.pi)
        index = np.where(per_term(thickest == n), real + 1j * extinction, index)
    inside, power = _faces(keys, index, reflectance), len(lit) * tilt * power
    return SpectralLines(
        flux * per_term(tilt), reflectance, alpha, power, coating, inside, wavelength
    )


def _faces(keys: Keys, index: np.ndarray, outer: Array) -> optics.Faces:
    names = ("light_internal_reflectance", "light_back_reflectance", "light_back_haze")
    front, back, haze = (per_term(keys.get(name, 0.0)) for name in names)
    if keys.get("light_trapping") == "lambertian":
        return optics.Faces((index.real**2 - 1 + outer) / index.real**2, back, haze, None)
    if "light_texture_angle" not in keys:
        return optics.Faces(front, back, haze)
    cosine = optics.facet_cosine(np.abs(index), keys["light_texture_angle"])
    return optics.Faces(front, back, haze, cosine)


def optical_losses(keys: Keys, thickness: Array) -> Results:
    """The shares of a beam of one wavelength that make no pairs."""
    lines = beam(keys)
    inside = optics.streams(thickness, lines.alpha, lines.faces)
    escaped = lines.entering * inside.escaped
    shares = dict.fromkeys(("loss_reflection", "total_reflectance"), lines.reflectance + escaped)
    shares["escape_reflectance"] = escaped
    shares["loss_transmission"] = lines.entering * inside.transmitted
    if "light_coating_optical_depth" in keys:
        shares["loss_coating"] = (lines.reflectance - 1) * np.expm1(-lines.coating)
    return {name: share[..., 0] for name, share in shares.items()}


def generation(keys: Keys, thickness: Array) -> GenerationRate:
    """G(x) of any [light], or of none, in a body of this thickness."""
    if "light_optics" in keys:
        lines, side = beam(keys), keys.get("light_side", "front")
        inside = optics.streams(thickness, lines.alpha, lines.faces)
        return optics.generation_rate(thickness, lines.flux * lines.entering, inside, side)
    if "light_profile" in keys:
        table = keys["light_profile"]
        return GenerationRate(thickness, depth=table["depth"], tabulated=table["rate"])
    if "light_exponentials" in keys:
        rate, alpha = np.transpose(keys["light_exponentials"])
        rate = rate * per_term(keys.get("light_suns", 1.0))
    elif "light_rate" in keys:
        rate, alpha = per_term(keys["light_rate"]), per_term(keys["light_alpha"])
    else:
        return GenerationRate(thickness)
    return GenerationRate(thickness, rate, alpha, np.zeros(alpha.shape[-1], bool))


def generations(keys: Keys, thickness: Array) -> list[GenerationRate]:
    """G(x) in each of the `absorbers` from its own front, or in the whole body if they are one."""
    if "light_optics" not in keys or len(films := absorbers(keys)) == 1:
        return [generation(keys, thickness)]
    lines, side, by_face = beam(keys), keys.get("light_side", "front"), []
    inside = optics.streams(thickness, lines.alpha, lines.faces)
    for face in ("front", "rear") if side == "both" else (side,):
        entering = lines.flux * lines.entering
        if side == "both" and isinstance(keys.get("light_reflectance"), str):  # each has its own
            lit = films[-1 if face == "rear" else 0]
            alpha, angle = lit.alpha(lines.wavelength), per_term(keys.get("light_angle", 0.0))
            own = optics.fresnel(lit.optics, lines.wavelength, alpha, angle)
            entering = lines.flux * lines._replace(reflectance=own).entering
        by_face.append(optics.film_rates(films, lines.wavelength, entering, inside, face == "rear"))
    return list(map(optics.added, *by_face)) if side == "both" else by_face[0]


def second_diode(keys: Keys) -> tuple[Array, Array, Array]:
    """J02 in A/cm², the ideality, and the diode's own resistance in Ω·cm²."""
    return (
        keys.get("cell_second_diode_current", 0.0),
        keys.get("cell_second_diode_ideality", 2.0),
        keys.get("cell_second_diode_resistance", 0.0),
    )


def is_lit(keys: Keys) -> bool:
    return any(key.startswith("light_") for key in keys)


def _following(doping: Coefficient, law: Callable[[Array], Array]) -> Coefficient:
    if isinstance(doping, Graded):
        return Graded(lambda x: law(doping.at(x)), doping.knots)
    return law(doping)
