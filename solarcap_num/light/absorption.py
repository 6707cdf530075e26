"""What becomes of a beam: at the lit face, in its coating, and in the body behind it."""

from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE, PHOTON_ENERGY_NM
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.tables import Reflectance
from solarcap_num.light.generation import Generation, superpose
from solarcap_num.light.layered import EndToEnd, starts_of
from solarcap_num.light.trapping import Ray, Slab

_COATING_REFERENCE = 300.0  # nm
_LARGEST_EXPONENT = 300.0  # the coating is opaque long before, and its depth must stay finite
_NOTICEABLE_ESCAPE = 0.01  # of the incident photons
_BEFORE_ESCAPE = np.linspace(-150, 0, 151)  # nm


class Absorption(NamedTuple):
    """What a body does with a beam. Each array has a last axis for the spectrum's lines.

    The shares `reflected`, `in_coating`, `absorbed` and `transmitted` add up to 1. Each is found
    from the rays, and none as the remainder.

    Attributes:
        wavelength, reflectance, coating: λ in nm, R of the lit face, and αd of its coating.
        flux: the photons that fall on a lit face, in cm⁻²s⁻¹.
        faces: for each lit face, whether it is the rear.
        slab, rays: the body, with its mean α, and the rays in it for each photon that enters.
        layers: the thickness (cm, with no axis for the lines) and α of each layer, from the front.
        reflectances: R of each lit face, of which `reflectance` is the mean.
    """

    wavelength: np.ndarray
    reflectance: np.ndarray
    coating: Numeric
    flux: np.ndarray
    faces: tuple[bool, ...]
    slab: Slab
    rays: list[Ray]
    layers: list[tuple[Numeric, np.ndarray]]
    reflectances: list[np.ndarray]

    @property
    def alpha(self) -> np.ndarray:
        """The material's α, or its mean over the depth of several, in 1/cm."""
        return self.slab.alpha

    @property
    def incident(self) -> np.ndarray:
        """The photons that fall on all the faces, in cm⁻²s⁻¹."""
        return self.flux * len(self.faces)

    @property
    def generation(self) -> Generation:
        """G(x) in the whole body. It is made of exponentials if the layers absorb alike."""
        thickness = np.asarray(self.slab.thickness)[..., 0][()]
        if any(alpha is not self.alpha for _, alpha in self.layers):
            return Generation(thickness, curves=(EndToEnd(tuple(self.generations)),))
        terms = [
            (ray.alpha * flux * self.flux, ray.alpha, rear) for ray, flux, rear in self._setting_out
        ]
        return _exponentials(thickness, terms)

    @property
    def generations(self) -> list[Generation]:
        """G(x) in each layer from its own front face, as exponentials."""
        by_layer = []
        for (thickness, _), rays in zip(self.layers, self._arriving, strict=True):
            terms = [(alpha * flux * self.flux, alpha, rear) for flux, alpha, rear in rays]
            by_layer.append(_exponentials(thickness, terms))
        return by_layer

    @property
    def _setting_out(self) -> list[tuple[Ray, np.ndarray, bool]]:
        """Each ray of each lit face, its share of that face's photons, and if it leaves the rear."""
        return [
            (ray, ray.flux * ((1 - reflectance) * np.exp(-self.coating)), rear != ray.returning)
            for rear, reflectance in zip(self.faces, self.reflectances, strict=True)
            for ray in self.rays
        ]

    @property
    def _arriving(self) -> list[list[tuple[np.ndarray, np.ndarray, bool]]]:
        """For each layer and ray: the share that reaches it, α/cos θ, and if it comes from behind."""
        depths = [alpha * np.asarray(thickness)[..., None] for thickness, alpha in self.layers]
        before, behind = starts_of(list(depths)), starts_of(list(depths[::-1]))[::-1]
        mean = np.where(self.alpha > 0, self.alpha, 1.0)
        rays = [(flux, ray.alpha / mean, rear) for ray, flux, rear in self._setting_out]
        return [
            [
                (flux * np.exp(-secant * (back if rear else front)), secant * alpha, rear)
                for flux, secant, rear in rays
            ]
            for (_, alpha), front, back in zip(self.layers, before, behind, strict=True)
        ]

    @property
    def entering(self) -> np.ndarray:
        """The share that passes the lit face and its coating."""
        return (1 - self.reflectance) * np.exp(-self.coating)

    @property
    def escaped(self) -> np.ndarray:
        """The share that enters, and leaves by the lit face again."""
        return self.entering * (1 - self.slab.front) * self.slab.crossing(self.rays, True)

    @property
    def reflected(self) -> np.ndarray:
        """The share that leaves by the lit face, as a spectrophotometer measures it."""
        return self.reflectance + self.escaped

    @property
    def in_coating(self) -> np.ndarray:
        """The share that the coating absorbs."""
        return (1 - self.reflectance) * -np.expm1(-self.coating)

    @property
    def transmitted(self) -> np.ndarray:
        """The share that leaves by the far face."""
        return self.entering * (1 - self.slab.back) * self.slab.crossing(self.rays, False)

    @property
    def absorbed(self) -> np.ndarray:
        """The share that makes pairs."""
        return self.entering * self.slab.absorbed(self.rays)


def _exponentials(
    thickness: Numeric, terms: list[tuple[np.ndarray, np.ndarray, bool]]
) -> Generation:
    """G(x) from the rate and α of each ray's lines, and whether they fall off from the rear."""
    parts = [
        Generation(thickness, rate, alpha, np.full(rate.shape[-1], rear))
        for rate, alpha, rear in terms
    ]
    return superpose(parts)


def urbach_tail(wavelength: np.ndarray, energy: Numeric) -> np.ndarray:
    """A coating's α at λ (nm) over that at 300 nm, for an Urbach energy in eV."""
    above = PHOTON_ENERGY_NM / CHARGE * (1 / wavelength - 1 / _COATING_REFERENCE)
    return np.exp(np.minimum(above / energy, _LARGEST_EXPONENT))


def front_reflectance(table: Reflectance, wavelength: np.ndarray, start: np.ndarray) -> np.ndarray:
    """A measured reflectance without the light that escapes, which it holds beyond `start` (nm).

    There it is replaced by the least-squares line through the 150 nm before `start`.
    """
    first, last = table.wavelength[[0, -1]]
    if np.any(start + _BEFORE_ESCAPE[0] < first) or np.any(start > last):
        raise InputError(
            f"escape_wavelength must lie within {table.name}, which covers {first:g} to {last:g} "
            "nm, and at least 150 nm after its start. For a silicon wafer, give about 950 nm."
        )
    before, middle = np.asarray(table.at(start + _BEFORE_ESCAPE)), _BEFORE_ESCAPE.mean()
    offsets = _BEFORE_ESCAPE - middle
    slope = (before @ offsets / (offsets @ offsets))[..., None]
    line = before.mean(axis=-1, keepdims=True) + slope * (wavelength - start - middle)
    front = np.where(wavelength > start, line, table.at(wavelength))
    if (stray := (front < 0) | (front > 1)).any():
        raise InputError(
            f"The line that continues {table.name} beyond escape_wavelength reaches "
            f"{front[stray][0]:.2g} at {np.broadcast_to(wavelength, stray.shape)[stray][0]:g} nm, "
            "which no reflectance can. Move escape_wavelength, or give a table of the front alone."
        )
    return front


def warn_of_double_counting(
    absorption: Absorption, table: Reflectance, start: Numeric | None
) -> None:
    """Warn if light escapes where a table, which may be a measured one, is taken as it is."""
    last = table.wavelength[-1]
    escaped = absorption.escaped
    if start is not None:
        start = np.asarray(start)[..., None]
        escaped = escaped * ((absorption.wavelength <= start) & (start < last))
    if np.any(escaped > _NOTICEABLE_ESCAPE):
        first = np.min(np.where(escaped > _NOTICEABLE_ESCAPE, absorption.wavelength, np.inf))
        warn(
            f"At {first:.0f} nm over {_NOTICEABLE_ESCAPE:.0%} of the light escapes through the lit "
            f"face. If {table.name} was measured on the cell, it holds that light already, which is "
            "then lost twice: give an escape_wavelength before that, such as 950 nm in silicon. "
            f"If it is of the front alone, give escape_wavelength its last wavelength, {last:.10g} nm."
        )
