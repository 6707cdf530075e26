"""From a study's keys to its beam, the beam's losses and the generation rate."""

from collections.abc import Mapping
from typing import NamedTuple, cast

import numpy as np

from .. import light as optics
from ..constants import Array
from ..light import GenerationRate, per_term
from . import doping as dopings
from .inputs import Keys, Results, medium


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
    guides = np.unique(thickest).tolist() if is_oblique else []
    if "light_spectrum" in keys:
        tables = [film.optics for film in films]
        end = optics.last_wavelength(films, guides + (lit if isinstance(reflectance, str) else []))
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
            bare = optics.fresnel(lit.optics, lines.wavelength, alpha, angle)
            entering = lines.flux * lines._replace(reflectance=bare).entering
        by_face.append(optics.film_rates(films, lines.wavelength, entering, inside, face == "rear"))
    return list(map(optics.added, *by_face)) if side == "both" else by_face[0]


def is_lit(keys: Keys) -> bool:
    return any(key.startswith("light_") for key in keys)
