"""What every beam shares: how its spectral lines enter a body of layers, and are absorbed."""

from abc import abstractmethod
from dataclasses import KW_ONLY
from os import PathLike
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arguments import (
    NOT_GIVEN,
    Converted,
    Numbers,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric, Shape, shape_of
from solarcap_num.core.checks import common_shape
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.tables import Optics, Reflectance, k_from_alpha
from solarcap_num.device.material import Material
from solarcap_num.light.absorbers import Absorber, Layers, absorption_at, table_of
from solarcap_num.light.absorption import (
    Absorption,
    front_reflectance,
    urbach_tail,
    warn_of_double_counting,
)
from solarcap_num.light.band_gap import warn_of_foreign_optics
from solarcap_num.light.combinations import check_combination
from solarcap_num.light.generation import Generation, superpose
from solarcap_num.light.library import find_optics
from solarcap_num.light.sources import AnyLight, Source, sources_in
from solarcap_num.light.trapping import Ray, Slab, direct_rays, facet_secant, lambertian_rays
from solarcap_num.readers.optical import read_reflectance

AnyOptics: TypeAlias = str | PathLike[str] | Optics
AnyReflectance: TypeAlias = ArrayLike | str | PathLike[str] | Reflectance

#: For each `side`, whether each of its beams enters at the rear
_FACES = {"front": (False,), "rear": (True,), "both": (False, True)}
_OPTICAL_RANGE = (100.0, 2e4)  # nm: outside it a wavelength is a slip, whatever absorbs it


@converting(repr=False)
class Beam(Source):
    """What `Light` and `Sunlight` share: how lines of a spectrum enter a body and are absorbed."""

    _: KW_ONLY
    optics: Converted[AnyOptics, Optics] = LightKeys.optics.default
    reflectance: Converted[AnyReflectance, Numeric | str | Reflectance] = (
        LightKeys.reflectance.default
    )
    angle: Numbers = LightKeys.angle.default
    side: str = LightKeys.side.default
    back_reflectance: Numbers = LightKeys.back_reflectance.default
    internal_reflectance: NumbersOrNone = NOT_GIVEN
    trapping: str | None = None
    texture_angle: NumbersOrNone = NOT_GIVEN
    back_haze: NumbersOrNone = NOT_GIVEN
    coating_optical_depth: NumbersOrNone = NOT_GIVEN
    coating_urbach_energy: NumbersOrNone = NOT_GIVEN
    escape_wavelength: NumbersOrNone = NOT_GIVEN

    _keys: ClassVar = LightKeys

    def __post_init__(self) -> None:
        object.__setattr__(self, "optics", find_optics(self.optics))
        if isinstance(self.reflectance, str | PathLike):
            if self.reflectance not in LightKeys.reflectance.words:
                object.__setattr__(self, "reflectance", read_reflectance(self.reflectance))
        elif not isinstance(self.reflectance, Reflectance):
            LightKeys.reflectance.check_field(self)
        # A 0 that is given is no slip: a sweep or a fit may pass through it.
        has_mirror = self.back_reflectance is not LightKeys.back_reflectance.default
        LightKeys.check_fields(self)
        check_combination(vars(self), has_mirror)
        shapes = {name: shape_of(value) for name, value in vars(self).items() if value is not None}
        object.__setattr__(self, "_cases", common_shape(**shapes))

    @abstractmethod
    def _beam_power(self) -> Numeric:
        """The power across the beam, in W/cm²."""

    def _incident_power(self) -> Numeric:
        return self._beam_power() * _projection(self.angle) * len(_FACES[self.side])

    @abstractmethod
    def _lines_for(self, absorbers: tuple[Absorber, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The wavelengths in nm, and the photons of each across the beam in cm⁻²s⁻¹."""

    def _own_alpha(self, absorber: Absorber, wavelength: np.ndarray) -> np.ndarray:
        """α of the beam's own table at each of its lines."""
        return np.asarray(absorber.optics.alpha(wavelength))

    def _keep_lines(self, span: np.ndarray) -> None:
        """Look the lines up in the tables at once, so that a bad input is refused when it is given.

        Light that the default table cannot take may be meant for a material with its own, and waits.
        """
        absorber = Absorber.of(None, self.optics)
        try:
            wavelength, flux = self._lines_for((absorber,))
            alpha = self._own_alpha(absorber, wavelength)
        except InputError:
            first, last = self.optics.wavelength[[0, -1]]
            is_light = _OPTICAL_RANGE[0] <= span.min() and span.max() <= _OPTICAL_RANGE[1]
            is_covered = first <= span.min() and span.max() <= last
            if self.optics.name != LightKeys.optics.default or is_covered or not is_light:
                raise
            return
        object.__setattr__(self, "_lines", (wavelength, self._on_a_face(flux), alpha))
        self._reflectance_at(self.optics, wavelength, None)
        if self._needs_index:
            self._index_at(self.optics, wavelength)

    def _on_a_face(self, flux: np.ndarray) -> np.ndarray:
        return flux * _projection(against_lines(self.angle))

    @property
    def _needs_index(self) -> bool:
        return self.trapping == "lambertian" or self.texture_angle is not None

    def _index_at(self, optics: Optics, wavelength: np.ndarray) -> Numeric:
        """n at each line."""
        needs = 'trapping = "lambertian"' if self.texture_angle is None else "texture_angle"
        if optics.refractive_index is None:
            raise InputError(
                f"{needs} needs a refractive index, and {optics.name} holds none. Give optics "
                "a table of n and k."
            )
        if np.any((index := optics.n(wavelength)) < 1):
            raise InputError(
                f"{needs} needs a refractive index of 1 or more, but that in {optics.name} "
                f"falls to {np.min(index):.3g}. Leave out those wavelengths."
            )
        return index

    def _reflectance_at(
        self, optics: Optics, wavelength: np.ndarray, temperature: Numeric | None
    ) -> Numeric:
        """R at each line of a lit face that has this table."""
        if isinstance(self.reflectance, Reflectance):
            if self.escape_wavelength is None:
                return self.reflectance.at(wavelength)
            start = against_lines(self.escape_wavelength)
            return front_reflectance(self.reflectance, wavelength, start)
        if isinstance(self.reflectance, str):
            angle = against_lines(self.angle)
            return optics.fresnel(wavelength, angle, temperature)
        return against_lines(self.reflectance)

    def _coating_at(self, wavelength: np.ndarray) -> Numeric:
        """αd of the coating at each line."""
        if self.coating_optical_depth is None:
            return 0.0
        depth, energy = against_lines(self.coating_optical_depth), self.coating_urbach_energy
        return depth if energy is None else depth * urbach_tail(wavelength, against_lines(energy))

    def _rays_in(
        self, thickness: Numeric, alpha: np.ndarray, reflectance: Numeric, index: Numeric
    ) -> tuple[Slab, list[Ray]]:
        """The body as the light inside meets it, and the rays of a photon that enters.

        `index` is n + ik, which only a face that scatters or is textured needs.
        """
        haze = None if self.back_haze is None else against_lines(self.back_haze)
        back = against_lines(self.back_reflectance)
        slab = Slab(alpha, against_lines(thickness), 0.0, back, haze)
        if self.trapping == "lambertian":
            front = 1 - (1 - reflectance) / np.asarray(index).real ** 2  # by reciprocity
            slab = slab._replace(front=front).with_a_way_out()
            return slab, lambertian_rays(slab)
        secant: Numeric = 1.0
        if self.texture_angle is not None:
            secant = facet_secant(against_lines(self.texture_angle), np.abs(index))
        if self.internal_reflectance is not None:
            slab = slab._replace(front=against_lines(self.internal_reflectance)).with_a_way_out()
        elif not (shape_of(self.back_reflectance) or self.back_reflectance):
            return slab, [Ray(1.0, alpha * secant, False)]
        return slab, direct_rays(slab, secant)

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        return absorb(self, thickness, material).generation


def absorb(beam: Beam, thickness: Numeric, material: Material | None = None) -> Absorption:
    """G, R and T of a body of this thickness (cm), with its material's table and temperature."""
    return absorb_in_layers(beam, [(thickness, material)])


def absorb_in_layers(beam: Beam, layers: Layers) -> Absorption:
    """G, R and T of layers in a row, each with its material's table or else the beam's.

    Interfaces neither reflect nor refract, so the rays are those of one body with the same optical
    depth. Their directions follow from the index of the thickest layer.
    """
    thicknesses, materials = [layer[0] for layer in layers], [layer[1] for layer in layers]
    common_shape(
        **{f"thickness{_nth(n, layers)}": shape_of(one) for n, one in enumerate(thicknesses)},
        **{
            f"temperature{_nth(n, layers)}": shape_of(one.temperature)
            for n, one in enumerate(materials)
            if one is not None
        },
        light=vars(beam)["_cases"],
    )
    faces = _FACES[beam.side]
    lit = [len(layers) - 1 if rear else 0 for rear in faces]
    thickest = np.argmax(np.broadcast_arrays(*thicknesses), axis=0) if beam._needs_index else 0
    guiding = np.unique(thickest).tolist() if beam._needs_index else []
    indexed = guiding + lit if isinstance(beam.reflectance, str) else guiding
    wavelength, flux, alphas = _lines_in(beam, materials, indexed)
    tables = [table_of(material, beam.optics) for material in materials]

    reflectances = [
        np.asarray(
            beam._reflectance_at(tables[n], wavelength, _temperature(materials[n], tables[n]))
        )
        for n in lit
    ]
    if beam.trapping == "lambertian" and not np.array_equal(reflectances[0], reflectances[-1]):
        raise InputError(
            'trapping = "lambertian" with side = "both" needs faces that reflect alike. Give '
            'reflectance a number, or add a light with side = "front" to one with side = "rear".'
        )
    reflectance = (reflectances[0] + reflectances[-1]) / 2
    index: Numeric = 1.0
    for n in guiding:
        complex_index = beam._index_at(tables[n], wavelength) + 1j * k_from_alpha(
            alphas[n], wavelength
        )
        index = np.where(against_lines(np.equal(thickest, n)), complex_index, index)

    pairs = list(zip(thicknesses, alphas, strict=True))
    whole, mean = sum(thicknesses[1:], thicknesses[0]), alphas[0]
    if any(alpha is not mean for alpha in alphas):
        mean = np.asarray(sum(alpha * against_lines(width / whole) for width, alpha in pairs))
    slab, rays = beam._rays_in(whole, mean, reflectance, index)
    coating = beam._coating_at(wavelength)
    absorption = Absorption(
        wavelength, reflectance, coating, flux, faces, slab, rays, pairs, reflectances
    )
    if isinstance(beam.reflectance, Reflectance):
        warn_of_double_counting(absorption, beam.reflectance, beam.escape_wavelength)
    return absorption


def generation_through(light: AnyLight, layers: Layers) -> Generation:
    """G(x) of any light in all the layers, with x from the front of the first."""
    whole = sum(thickness for thickness, _ in layers)
    parts = [
        absorb_in_layers(source, layers).generation
        if isinstance(source, Beam)
        else source._generation(whole, None)
        for source in sources_in(light)
    ]
    return superpose(parts) if parts else Generation(whole)


def _lines_in(
    beam: Beam, materials: list[Material | None], indexed: list[int]
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The wavelengths, their photons on a lit face, and α in each layer at its temperature.

    Layers that absorb alike share one array. `indexed` are those whose n is needed.
    """
    tables = [table_of(material, beam.optics) for material in materials]
    if "_lines" in vars(beam) and all(table is beam.optics for table in tables):
        wavelength, flux, alpha = vars(beam)["_lines"]
        plain = {beam.optics: alpha}
    else:
        absorbers = tuple(
            Absorber.of(material, beam.optics)._replace(gives_index=n in indexed)
            for n, material in enumerate(materials)
        )
        wavelength, flux = beam._lines_for(absorbers)
        flux, plain = beam._on_a_face(flux), absorption_at(absorbers, wavelength)
    alphas: list[np.ndarray] = []
    warmed: dict[tuple[Optics, Shape, bytes], np.ndarray] = {}
    for table, material in zip(tables, materials, strict=True):
        if material is not None:
            warn_of_foreign_optics(table, material, wavelength.max(initial=0))
        if (temperature := _temperature(material, table)) is None:
            alphas.append(plain[table])
            continue
        if (key := (table, temperature.shape, temperature.tobytes())) not in warmed:
            warmed[key] = plain[table] * table._warming(wavelength, temperature)
        alphas.append(warmed[key])
    return wavelength, flux, alphas


def _temperature(material: Material | None, optics: Optics) -> np.ndarray | None:
    """The material's temperature against the lines, or None if the table holds as it is."""
    if material is None:
        return None
    is_same = not shape_of(material.temperature) and material.temperature == optics.temperature
    return None if is_same else against_lines(material.temperature)


def _nth(n: int, layers: Layers) -> str:
    return f" of layer {n + 1}" if len(layers) > 1 else ""


def _projection(angle: Numeric) -> Numeric:
    """cos θ for θ in degrees, and exactly 0 at 90°."""
    return np.sin(np.radians(90 - np.abs(angle)))


def against_lines(value: Numeric) -> np.ndarray:
    """The value with a last axis, to broadcast against the lines of a spectrum."""
    return np.asarray(value)[..., None]
