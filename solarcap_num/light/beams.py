"""Monochromatic light and sunlight."""

from os import PathLike

import numpy as np

from solarcap_num.core.arguments import (
    NOT_GIVEN,
    Converted,
    Numbers,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import plausible
from solarcap_num.core.constants import PHOTON_ENERGY_NM
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.light import MOST_SUNS, LightKeys
from solarcap_num.core.tables import Reflectance, Spectrum
from solarcap_num.light.absorbers import Absorber
from solarcap_num.light.library import find_spectrum
from solarcap_num.light.spectral_beam import Beam, against_lines
from solarcap_num.light.spectral_grid import line_absorption, spectral_lines


@converting(repr=False)
class Light(Beam):
    """Monochromatic light: G = α(1 − R)·F·cos θ·e^{−αs}, at a distance s from the lit face.

    The refracted ray is taken as normal to a flat face, as in the papers that this package audits.
    Light trapping adds an exponential for each direction in which light crosses the body. α is
    taken at the temperature of the material that absorbs the light: see `Optics`. Sources add
    with +.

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
        back_reflectance: The fraction that the far face sends back. Alone, it gives one more pass.
        internal_reflectance: The fraction that the lit face sends back in, for repeated passes.
        trapping: "lambertian" for a lit face that scatters fully. With `back_reflectance=1` it is
            the ideal limit.
        texture_angle: The tilt of the lit face's facets, in degrees, which makes the path oblique.
        back_haze: The diffuse fraction of what the far face sends back.
        coating_optical_depth: αd of a coating on the lit face, which passes e^{−αd}.
        coating_urbach_energy: Eu in eV, if αd goes as e^{hν/Eu} from its value at 300 nm.
        escape_wavelength: The wavelength in nm beyond which a measured `reflectance` holds
            escaping light. The front's own is continued from there as a straight line.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> light = sc.Light(800, power=0.025, reflectance=0.1)
        >>> print(f"{1e3 * sc.solve(base, light, sc.Voltage(0)).current:.1f} mA/cm²")
        13.1 mA/cm²
    """

    wavelength: Numbers
    flux: NumbersOrNone = NOT_GIVEN
    power: NumbersOrNone = NOT_GIVEN

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.flux is None) == (self.power is None):
            raise InputError("Give the light either a flux (cm⁻²s⁻¹) or a power (W/cm²).")
        if self.flux is not None:
            warn_of_implausible_flux(self.flux)
        self._keep_lines(np.asarray(self.wavelength))

    def _lines_for(self, absorbers: tuple[Absorber, ...]) -> tuple[np.ndarray, np.ndarray]:
        return against_lines(self.wavelength), against_lines(self._photon_flux())

    def _photon_flux(self) -> Numeric:
        """The flux across the beam, in cm⁻²s⁻¹."""
        if self.flux is not None:
            return self.flux
        return self._beam_power() * self.wavelength / PHOTON_ENERGY_NM

    def _beam_power(self) -> Numeric:
        if self.power is not None:
            return self.power
        return self._photon_flux() * PHOTON_ENERGY_NM / self.wavelength


@converting(repr=False)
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
        back_reflectance: The fraction that the far face sends back. Alone, it gives one more pass.
        internal_reflectance: The fraction that the lit face sends back in, for repeated passes.
        trapping: "lambertian" for a lit face that scatters fully. With `back_reflectance=1` it is
            the ideal limit.
        texture_angle: The tilt of the lit face's facets, in degrees, which makes the path oblique.
        back_haze: The diffuse fraction of what the far face sends back.
        coating_optical_depth: αd of a coating on the lit face, which passes e^{−αd}.
        coating_urbach_energy: Eu in eV, if αd goes as e^{hν/Eu} from its value at 300 nm.
        escape_wavelength: The wavelength in nm beyond which a measured `reflectance` holds
            escaping light. The front's own is continued from there as a straight line.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> sun = sc.Sunlight("am1.5g", suns=0.5)
        >>> print(f"{1e3 * sc.solve(base, sun, sc.Voltage(0)).current:.1f} mA/cm²")
        17.8 mA/cm²
    """

    spectrum: Converted[str | PathLike[str] | Spectrum, Spectrum] = LightKeys.spectrum.default
    suns: Numbers = LightKeys.suns.default

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "spectrum", find_spectrum(self.spectrum))
        self._keep_lines(self.spectrum.wavelength)

    @property
    def _measured(self) -> Reflectance | None:
        return self.reflectance if isinstance(self.reflectance, Reflectance) else None

    def _lines_for(self, absorbers: tuple[Absorber, ...]) -> tuple[np.ndarray, np.ndarray]:
        wavelength, flux = spectral_lines(self.spectrum, absorbers, self._measured)
        return wavelength, flux * against_lines(self.suns)

    def _own_alpha(self, absorber: Absorber, wavelength: np.ndarray) -> np.ndarray:
        return line_absorption(self.spectrum, absorber, self._measured)

    def _beam_power(self) -> Numeric:
        return self.suns * self.spectrum.power


def warn_of_implausible_flux(flux: Numeric) -> None:
    """Warn of a flux that looks like one per m², or like a power. 0 and 1 are often meant."""
    hint = "One sun is about 4e17 photons/cm²/s. Give it per cm², or give a power instead."
    plausible("flux", np.where(flux == 0, 1, flux), "cm⁻²s⁻¹", 1, 4e17 * MOST_SUNS, hint)
