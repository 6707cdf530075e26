"""The rays into which light divides once it is inside a body, with every reflection summed.

Each function follows one photon that has entered. Arrays have a last axis for the spectrum's lines.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric

_DIRECTIONS = 6  # they give 1 − 2·E3(αW) to 3e-4 of itself, at any αW
_SEALED = 1e-300  # a loss in each round trip that is too small to divide by


class Ray(NamedTuple):
    """Light that crosses the body in one direction, summed over all its passes.

    Attributes:
        flux: the photons that set out from a face.
        alpha: α/cos θ, at which they fall off with depth, in 1/cm.
        returning: whether they set out from the far face.
    """

    flux: Numeric
    alpha: np.ndarray
    returning: bool


class Slab(NamedTuple):
    """A body as the light inside meets it.

    Attributes:
        alpha, thickness: α in 1/cm, and W in cm.
        front, back: the shares that the lit face and the far face return from inside.
        haze: the diffuse share of what the far face returns, or None if it is specular.
    """

    alpha: np.ndarray
    thickness: Numeric
    front: Numeric
    back: Numeric
    haze: Numeric | None = None

    def crossing(self, rays: list[Ray], returning: bool) -> Numeric:
        """The photons that reach the far face, or the lit one if `returning`."""
        going = (ray for ray in rays if ray.returning == returning)
        return sum(ray.flux * np.exp(-ray.alpha * self.thickness) for ray in going)

    def absorbed(self, rays: list[Ray]) -> Numeric:
        """The photons that these rays leave in the body."""
        return sum(ray.flux * -np.expm1(-ray.alpha * self.thickness) for ray in rays)

    def repeats(self, trip: list[Ray]) -> Numeric:
        """1/(1 − r), where r is the share of a photon that a round trip brings back to its start.

        1 − r is summed from the trip's losses, so that it keeps its digits between perfect mirrors.
        """
        lost = self.absorbed(trip) + (1 - self.back) * self.crossing(trip, False)
        return 1 / (lost + (1 - self.front) * self.crossing(trip, True))

    def with_a_way_out(self) -> "Slab":
        """Light that perfect mirrors would hold for ever, unabsorbed, leaves as it came in."""
        sealed = (self.alpha * self.thickness < _SEALED) & (self.front == 1) & (self.back == 1)
        return self._replace(front=np.where(sealed, 0.0, self.front)) if sealed.any() else self


def direct_rays(slab: Slab, secant: Numeric) -> list[Ray]:
    """The rays of a beam that enters at an angle θ, where `secant` is 1/cos θ.

    It keeps that angle until the far face scatters it, and is Lambertian from then on.
    """
    alpha = slab.alpha * secant
    passing = np.exp(-alpha * slab.thickness)
    haze = 0.0 if slab.haze is None else slab.haze
    specular = slab._replace(back=slab.back * (1 - haze))
    trip = [Ray(1.0, alpha, False), Ray(specular.back * passing, alpha, True)]
    passes = specular.repeats(trip)
    rays = _times(passes, trip)
    if slab.haze is None:
        return rays
    rising = _diffuse(slab, 1.0, True)
    trip = rising + _diffuse(slab, slab.front * slab.crossing(rising, True), False)
    scattered = passes * passing * (slab.back - specular.back)
    return rays + _times(scattered * slab.repeats(trip), trip)


def lambertian_rays(slab: Slab) -> list[Ray]:
    """The rays under a face that scatters fully, both the light that enters and that it returns."""
    falling = _diffuse(slab, 1.0, False)
    haze = 0.0 if slab.haze is None else slab.haze
    scattered = _diffuse(slab, haze * slab.crossing(falling, False), True)
    rising = [
        Ray(slab.back * ((1 - haze) * slab.crossing([ray], False) + share.flux), ray.alpha, True)
        for ray, share in zip(falling, scattered, strict=True)
    ]
    return _times(slab.repeats(falling + rising), falling + rising)


def facet_secant(facet_angle: Numeric, index: Numeric) -> Numeric:
    """1/cos θ of a vertical ray once a facet, tilted by so many degrees, has refracted it."""
    tilt = np.radians(facet_angle)
    return 1 / np.cos(tilt - np.arcsin(np.sin(tilt) / index))


def _times(factor: Numeric, rays: list[Ray]) -> list[Ray]:
    return [ray._replace(flux=factor * ray.flux) for ray in rays]


def _diffuse(slab: Slab, flux: Numeric, returning: bool) -> list[Ray]:
    """A flux that leaves a face by Lambert's cosine law."""
    return [Ray(flux * share, slab.alpha / cosine, returning) for cosine, share in _directions()]


@cache
def _directions() -> list[tuple[float, float]]:
    """cos θ and the share of the flux: Gauss's rule for ∫2µ·f(µ) dµ, in the variable µ^(1/3).

    The cube root brings in the grazing rays, which matter where the absorption is weak.
    """
    from scipy.special import roots_sh_jacobi  # late: only diffuse light needs it

    roots, weights = roots_sh_jacobi(_DIRECTIONS, 3, 3)
    cosines = roots**3
    return list(zip(cosines, weights * cosines / (weights @ cosines), strict=True))
