"""Monochromatic light and sunlight."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, shape_of
from solarcap_num.checks import (
    common_shape,
    plausible,
)
from solarcap_num.constants import PHOTON_ENERGY_NM
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError
from solarcap_num.keys.light import MOST_SUNS, LightKeys
from solarcap_num.light.band_gap import warn_of_foreign_optics
from solarcap_num.light.generation import Generation, superpose
from solarcap_num.light.library import find_optics, find_spectrum
from solarcap_num.light.sources import Source
from solarcap_num.light.spectral_grid import spectral_lines
from solarcap_num.readers.optical import read_reflectance
from solarcap_num.tables import Optics, Reflectance, Spectrum

AnyOptics: TypeAlias = str | PathLike[str] | Optics
AnyReflectance: TypeAlias = ArrayLike | str | PathLike[str] | Reflectance

#: For each `side`, whether each of its beams enters at the rear
_FACES = {"front": (False,), "rear": (True,), "both": (False, True)}


class Absorption(NamedTuple):
    """What a body does with a beam. All but `generation` have a last axis for the spectrum's lines.

    Attributes:
        generation: G(x).
        wavelength, alpha, reflectance: λ in nm, α in 1/cm, and R of the lit face.
        incident: the photons that fall on the faces, in cm⁻²s⁻¹.
        back_reflectance: the share that the far face sends back.
    """

    generation: Generation
    wavelength: np.ndarray
    alpha: np.ndarray
    reflectance: np.ndarray
    incident: np.ndarray
    back_reflectance: np.ndarray

    @property
    def crossing(self) -> np.ndarray:
        """The share that survives one pass."""
        return np.exp(-self.alpha * _against_lines(self.generation.thickness))

    @property
    def reflected(self) -> np.ndarray:
        """The share that leaves by the lit face."""
        return self.reflectance + (1 - self.reflectance) * self.back_reflectance * self.crossing**2

    @property
    def transmitted(self) -> np.ndarray:
        """The share that leaves by the far face."""
        return (1 - self.reflectance) * (1 - self.back_reflectance) * self.crossing

    @property
    def absorbed(self) -> np.ndarray:
        """The share that makes pairs."""
        one_pass = -np.expm1(-self.alpha * _against_lines(self.generation.thickness))
        return (1 - self.reflectance) * (1 + self.back_reflectance * self.crossing) * one_pass


@dataclass(frozen=True, eq=False, repr=False)
class Beam(Source):
    """What `Light` and `Sunlight` share: how lines of a spectrum enter a body and are absorbed."""

    _: KW_ONLY
    optics: Optics = LightKeys.optics.default
    reflectance: Numeric | str | Reflectance = LightKeys.reflectance.default
    angle: Numeric = LightKeys.angle.default
    side: str = LightKeys.side.default
    back_reflectance: Numeric = LightKeys.back_reflectance.default

    _keys: ClassVar = LightKeys

    def __post_init__(self) -> None:
        object.__setattr__(self, "optics", find_optics(self.optics))
        if isinstance(self.reflectance, str | PathLike):
            if self.reflectance not in LightKeys.reflectance.words:
                object.__setattr__(self, "reflectance", read_reflectance(self.reflectance))
        elif not isinstance(self.reflectance, Reflectance):
            LightKeys.reflectance.check_field(self)
        LightKeys.check_fields(self)
        common_shape(**{name: shape_of(value) for name, value in vars(self).items()})

    @abstractmethod
    def _beam_power(self) -> Numeric:
        """The power across the beam, in W/cm²."""

    def _incident_power(self) -> Numeric:
        return self._beam_power() * _projection(self.angle) * len(_FACES[self.side])

    def _keep_lines(self, wavelength: np.ndarray, flux: np.ndarray) -> None:
        """Look the lines up in the tables at once, so that a bad input is refused when it is given."""
        on_a_face = flux * _projection(_against_lines(self.angle))
        object.__setattr__(
            self, "_lines", (wavelength, on_a_face, self._optics_at(wavelength, None))
        )

    def _optics_at(
        self, wavelength: np.ndarray, temperature: Numeric | None
    ) -> tuple[Numeric, Numeric]:
        """α and R at each line."""
        temperature = None if temperature is None else _against_lines(temperature)
        alpha = self.optics.alpha(wavelength, temperature)
        if isinstance(self.reflectance, Reflectance):
            return alpha, self.reflectance.at(wavelength)
        if isinstance(self.reflectance, str):
            angle = _against_lines(self.angle)
            return alpha, self.optics.fresnel(wavelength, angle, temperature)
        return alpha, _against_lines(self.reflectance)

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        return absorb(self, thickness, material).generation


def absorb(beam: Beam, thickness: Numeric, material: Material | None = None) -> Absorption:
    """G, R and T of a body of this thickness (cm), at its material's temperature if that is given."""
    wavelength, flux, (alpha, reflectance) = vars(beam)["_lines"]
    cases = np.broadcast(flux, alpha, reflectance).shape[:-1]
    if material is not None:
        warn_of_foreign_optics(beam.optics, material, wavelength.max(initial=0))
        if np.any(material.temperature != beam.optics.temperature):
            common_shape(temperature=shape_of(material.temperature), light=cases)
            alpha, reflectance = beam._optics_at(wavelength, material.temperature)
    rate, returned = alpha * flux * (1 - reflectance), _against_lines(beam.back_reflectance)
    passes = [(rate, False)]
    if shape_of(beam.back_reflectance) or beam.back_reflectance:
        common_shape(thickness=shape_of(thickness), light=rate.shape[:-1])
        passes.append((rate * np.exp(-alpha * _against_lines(thickness)) * returned, True))
    parts = [
        Generation(thickness, pass_rate, alpha, np.full(alpha.shape[-1], rear != returning))
        for rear in _FACES[beam.side]
        for pass_rate, returning in passes
    ]
    generation = parts[0] if len(parts) == 1 else superpose(parts)
    incident = flux * len(_FACES[beam.side])
    return Absorption(generation, wavelength, alpha, reflectance, incident, returned)


@dataclass(frozen=True, eq=False, repr=False)
class Light(Beam):
    """Monochromatic light: G = α(1 − R)·F·cos θ·e^{−αs}, at a distance s from the lit face.

    The refracted ray is taken as normal to the face, as in the papers that this package audits.
    α is taken at the temperature of the material that absorbs the light: see `Optics`. Sources
    add with +.

    Args:
        wavelength: The wavelength λ, in nm.
        flux: The photon flux F across the beam, in cm⁻²s⁻¹. Give this or `power`.
        power: The power across the beam, in W/cm².
        optics: The absorber's table: an `Optics`, a file, or one of "si-green-2008",
            "si-schinke-2015" and "gaas-papatryfonos-2021".
        reflectance: R of the lit face: a fraction, a `Reflectance`, a file, or "fresnel" for a
            bare face.
        angle: The angle θ from the normal, in degrees.
        side: The lit face: "front", "rear", or "both" for the same beam on each.
        back_reflectance: The fraction that the far face sends back, for one more pass.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> light = sc.Light(800, power=0.025, reflectance=0.1)
        >>> print(f"{1e3 * sc.solve(base, light, sc.Voltage(0)).current:.1f} mA/cm²")
        13.1 mA/cm²
    """

    wavelength: Numeric
    flux: Numeric | None = None
    power: Numeric | None = None

    if TYPE_CHECKING:  # the arguments, before they are checked and converted

        def __init__(
            self,
            wavelength: ArrayLike,
            flux: ArrayLike | None = ...,
            power: ArrayLike | None = ...,
            *,
            optics: AnyOptics = ...,
            reflectance: AnyReflectance = ...,
            angle: ArrayLike = ...,
            side: str = ...,
            back_reflectance: ArrayLike = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.flux is None) == (self.power is None):
            raise InputError("Give the light either a flux (cm⁻²s⁻¹) or a power (W/cm²).")
        if self.flux is not None:
            warn_of_implausible_flux(self.flux)
        self._keep_lines(_against_lines(self.wavelength), _against_lines(self._photon_flux()))

    def _photon_flux(self) -> Numeric:
        """The flux across the beam, in cm⁻²s⁻¹."""
        if self.flux is not None:
            return self.flux
        return self._beam_power() * self.wavelength / PHOTON_ENERGY_NM

    def _beam_power(self) -> Numeric:
        if self.power is not None:
            return self.power
        return self._photon_flux() * PHOTON_ENERGY_NM / self.wavelength


@dataclass(frozen=True, eq=False, repr=False)
class Sunlight(Beam):
    """Light with a spectrum: the sum of a `Light` at each wavelength.

    The sum is the trapezoid rule in steps of at most 1 nm, over the wavelengths that the optical
    table covers. It warns if that leaves out light that would be absorbed, or if the steps are too
    coarse.

    Args:
        spectrum: "am1.5g", "am1.5d" or "am0" (ASTM G173-03), a `Spectrum`, or a file.
        suns: The factor by which the spectrum is multiplied.
        optics: The absorber's table: an `Optics`, a file, or one of "si-green-2008",
            "si-schinke-2015" and "gaas-papatryfonos-2021".
        reflectance: R of the lit face: a fraction, a `Reflectance`, a file, or "fresnel" for a
            bare face.
        angle: The angle θ from the normal, in degrees.
        side: The lit face: "front", "rear", or "both" for the same beam on each.
        back_reflectance: The fraction that the far face sends back, for one more pass.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> sun = sc.Sunlight("am1.5g", suns=0.5)
        >>> print(f"{1e3 * sc.solve(base, sun, sc.Voltage(0)).current:.1f} mA/cm²")
        17.8 mA/cm²
    """

    spectrum: Spectrum = LightKeys.spectrum.default
    suns: Numeric = LightKeys.suns.default

    if TYPE_CHECKING:  # the arguments, before they are checked and converted

        def __init__(
            self,
            spectrum: str | PathLike[str] | Spectrum = ...,
            suns: ArrayLike = ...,
            *,
            optics: AnyOptics = ...,
            reflectance: AnyReflectance = ...,
            angle: ArrayLike = ...,
            side: str = ...,
            back_reflectance: ArrayLike = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "spectrum", find_spectrum(self.spectrum))
        table = self.reflectance if isinstance(self.reflectance, Reflectance) else None
        wavelength, flux = spectral_lines(self.spectrum, self.optics, table)
        self._keep_lines(wavelength, flux * _against_lines(self.suns))

    def _beam_power(self) -> Numeric:
        return self.suns * self.spectrum.power


def warn_of_implausible_flux(flux: Numeric) -> None:
    """Warn of a flux that looks like one per m², or like a power. 0 and 1 are often meant."""
    hint = "One sun is about 4e17 photons/cm²/s. Give it per cm², or give a power instead."
    plausible("flux", np.where(flux == 0, 1, flux), "cm⁻²s⁻¹", 1, 4e17 * MOST_SUNS, hint)


def _projection(angle: Numeric) -> Numeric:
    """cos θ for θ in degrees, and exactly 0 at 90°."""
    return np.sin(np.radians(90 - np.abs(angle)))


def _against_lines(value: Numeric) -> np.ndarray:
    """The value with a last axis, to broadcast against the lines of a spectrum."""
    return np.asarray(value)[..., None]
