"""Monochromatic light and sunlight."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Any

import numpy as np

from solarcap_num.arrays import Numeric, shape_of
from solarcap_num.checks import (
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Range,
    check_field,
    choice,
    common_shape,
    plausible,
)
from solarcap_num.constants import PHOTON_ENERGY_NM
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError
from solarcap_num.light.band_gap import warn_of_foreign_optics
from solarcap_num.light.generation import Generation, superpose
from solarcap_num.light.library import find_optics, find_spectrum
from solarcap_num.light.sources import Source
from solarcap_num.light.spectral_grid import spectral_lines
from solarcap_num.readers.optical import read_reflectance
from solarcap_num.tables import Reflectance

FACES = {
    "front": (False,),
    "rear": (True,),
    "both": (False, True),
}  # whether each beam is a rear one

_MOST_SUNS = 500  # a brighter beam is more likely a slip of units


@dataclass(frozen=True, eq=False)
class _Beam(Source):
    """What `Light` and `Sunlight` share: how lines of a spectrum enter a body and are absorbed."""

    _: KW_ONLY
    optics: Any = "si-green-2008"
    reflectance: Any = 0.0
    angle: Numeric = 0.0
    side: str = "front"
    back_reflectance: Numeric = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "optics", find_optics(self.optics))
        if isinstance(self.reflectance, str | PathLike):
            if self.reflectance != "fresnel":
                object.__setattr__(self, "reflectance", read_reflectance(self.reflectance))
        elif not isinstance(self.reflectance, Reflectance):
            check_field(self, "reflectance", FRACTION)
        check_field(self, "angle", Range(-90, 90), "degrees")
        check_field(self, "back_reflectance", FRACTION)
        choice("side", self.side, FACES)

    @abstractmethod
    def _beam_power(self) -> Numeric:
        """In W/cm², across the beam."""

    def _incident_power(self) -> Numeric:
        return self._beam_power() * projection(self.angle) * len(FACES[self.side])

    def _reflected(self, wavelength: np.ndarray, temperature: Numeric = None) -> np.ndarray:
        """R at each line, which the last axis counts. `temperature` (K) has no such axis."""
        if isinstance(self.reflectance, Reflectance):
            return self.reflectance.at(wavelength)
        if isinstance(self.reflectance, str):
            angle = _against_lines(self.angle)
            return self.optics.fresnel(wavelength, angle, _against_lines(temperature))
        return _against_lines(self.reflectance)

    def _absorb(self, wavelength: np.ndarray, flux: np.ndarray) -> None:
        """Keep the lines, and try them at once, so that a bad input is refused when it is given."""
        common_shape(**{name: shape_of(value) for name, value in vars(self).items()})
        object.__setattr__(self, "_lines", (wavelength, flux))
        object.__setattr__(self, "_terms", self._terms_at(None))

    def _terms_at(self, temperature: Numeric) -> tuple[np.ndarray, np.ndarray]:
        """G at the lit face and α, for each line."""
        wavelength, flux = vars(self)["_lines"]
        alpha = self.optics.alpha(wavelength, _against_lines(temperature))
        tilt = projection(_against_lines(self.angle))
        return alpha * flux * (1 - self._reflected(wavelength, temperature)) * tilt, alpha

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        rate, alpha = vars(self)["_terms"]
        if material is not None:
            warn_of_foreign_optics(self.optics, material, vars(self)["_lines"][0].max(initial=0))
            if np.any(material.temperature != self.optics.temperature):
                common_shape(temperature=shape_of(material.temperature), light=rate.shape[:-1])
                rate, alpha = self._terms_at(material.temperature)
        passes = [(rate, False)]
        if shape_of(self.back_reflectance) or self.back_reflectance:
            common_shape(thickness=shape_of(thickness), light=rate.shape[:-1])
            crossed = np.exp(-alpha * _against_lines(thickness))
            passes.append((rate * crossed * _against_lines(self.back_reflectance), True))
        parts = [
            Generation(thickness, pass_rate, alpha, np.full(alpha.shape[-1], rear != returning))
            for rear in FACES[self.side]
            for pass_rate, returning in passes
        ]
        return parts[0] if len(parts) == 1 else superpose(parts)


@dataclass(frozen=True, eq=False)
class Light(_Beam):
    """Monochromatic light: G = α(1 − R)·F·cos θ·e^{−αs}, at a distance s from the lit face.

    The refracted ray is taken as normal to the face, as in the papers that this package audits.
    α is taken at the temperature of the material that absorbs the light: see `Optics`.

    Attributes:
        wavelength: in nm.
        flux, power: the beam, as photons in cm⁻²s⁻¹ or in W/cm². Give one of them.
        optics: a bundled table's name, a file, or an `Optics`.
        reflectance: R as a number, a file, a `Reflectance`, or "fresnel" for a bare face.
        angle: θ from the normal, in degrees.
        side: "front", "rear", or "both" for the same beam on each face.
        back_reflectance: the share that the far face sends back, for one more pass.
    """

    wavelength: Numeric
    flux: Numeric = None
    power: Numeric = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_field(self, "wavelength", POSITIVE, "nm")
        if (self.flux is None) == (self.power is None):
            raise InputError("Give the light either a flux (cm⁻²s⁻¹) or a power (W/cm²).")
        if self.power is None:
            check_field(self, "flux", NON_NEGATIVE, "cm⁻²s⁻¹")
            warn_of_implausible_flux(self.flux)
        else:
            check_field(self, "power", NON_NEGATIVE, "W/cm²")
            hint = "One sun is 0.1 W/cm². Did you mean {:g} mW/cm², or W/m²?"
            plausible("power", self.power, "W/cm²", 0, 0.1 * _MOST_SUNS, hint)
            common_shape(power=shape_of(self.power), wavelength=shape_of(self.wavelength))
        self._absorb(_against_lines(self.wavelength), _against_lines(self._photon_flux()))

    def _photon_flux(self, temperature: Numeric = None) -> Numeric:
        """In cm⁻²s⁻¹ across the beam, which is the same at any `temperature`."""
        return self.flux if self.power is None else self.power * self.wavelength / PHOTON_ENERGY_NM

    def _beam_power(self) -> Numeric:
        return self.flux * PHOTON_ENERGY_NM / self.wavelength if self.power is None else self.power


@dataclass(frozen=True, eq=False)
class Sunlight(_Beam):
    """A spectrum times a number of `suns`: the sum of a `Light` at each wavelength.

    `spectrum` is "am1.5g", "am1.5d" or "am0" (ASTM G173-03), a file, or a `Spectrum`. The sum is
    the trapezoid rule in steps of at most 1 nm, over the wavelengths that the optical table covers.
    It warns if that leaves out light that would be absorbed, or if the steps are too coarse. The
    other arguments are those of `Light`.
    """

    spectrum: Any = "am1.5g"
    suns: Numeric = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "spectrum", find_spectrum(self.spectrum))
        check_field(self, "suns", NON_NEGATIVE)
        plausible("suns", self.suns, "suns", 0, _MOST_SUNS, "If you meant W/m², divide by 1000.")
        table = self.reflectance if isinstance(self.reflectance, Reflectance) else None
        wavelength, flux = spectral_lines(self.spectrum, self.optics, table)
        self._absorb(wavelength, flux * _against_lines(self.suns))

    def _beam_power(self) -> Numeric:
        return self.suns * self.spectrum.power


def warn_of_implausible_flux(flux: Numeric) -> None:
    """Warn of a flux that looks like one per m², or like a power. 0 and 1 are often meant."""
    hint = "One sun is about 4e17 photons/cm²/s. Give it per cm², or give a power instead."
    plausible("flux", np.where(flux == 0, 1, flux), "cm⁻²s⁻¹", 1, 4e17 * _MOST_SUNS, hint)


def projection(angle: Numeric) -> Numeric:
    """cos θ for θ in degrees, and exactly 0 at 90°."""
    return np.sin(np.radians(90 - np.abs(angle)))


def _against_lines(value: Numeric) -> Numeric:
    return None if value is None else np.asarray(value)[..., None]
