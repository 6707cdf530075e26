"""A uniform slab with δ = 0 on both faces: the piece from which the layer's forms are built.

The light is G = e^{−αs}, with s measured from the lit face. Only decaying exponentials appear, so
nothing overflows.
"""

from typing import NamedTuple

import numpy as np

from .constants import Array
from .divided import exp_difference


class Falloff(NamedTuple):
    """In the dark, δ falls as e^{−s·outward} away from the junction and e^{−s·inward} towards it.

    With κ = 1/L(ω) and b = E/2VT, all in 1/cm, these are γ + b and γ − b, and `mean` is
    γ = √(κ² + b²). With no field all three are κ.
    """

    mean: np.ndarray
    outward: np.ndarray
    inward: np.ndarray

    @classmethod
    def of(cls, kappa: np.ndarray, drift: Array) -> "Falloff":
        """From κ and E/VT. The smaller rate comes from their product κ², since a difference cancels."""
        if not np.any(drift):
            return cls(*[kappa + 0 * drift] * 3)
        mean = np.sqrt(kappa**2 + drift**2 / 4)
        fast = mean + np.abs(drift) / 2
        slow = kappa**2 / fast
        return cls(mean, np.where(drift > 0, fast, slow), np.where(drift > 0, slow, fast))

    def seen_from(self, far_face: Array | bool) -> "Falloff":
        """The rates with outward and inward exchanged, wherever `far_face` is true."""
        mean, outward, inward = self
        if outward is inward:
            return self
        return Falloff(
            mean, np.where(far_face, inward, outward), np.where(far_face, outward, inward)
        )


def damped_sinh(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """e^{−κw} sinh(κw)/κ, in cm."""
    return width * exp_difference(0, -2 * kappa * width)


def damped_pair(
    mean: np.ndarray, rate: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`damped_sinh`, and e^{−γw}(cosh γw ± b sinh(γw)/γ) for the `rate` γ ± b, which cannot cancel."""
    sinh = damped_sinh(mean, width)
    return sinh, np.exp(-2 * mean * width) + rate * sinh


def dark_storage(rates: Falloff, width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """∫δ dx in cm, when the near or the far face is raised to δ = 1. With no field it is tanh(κw/2)/κ."""
    if rates.outward is rates.inward:
        half = np.divide(*damped_pair(rates.mean, rates.mean, width / 2))
        return half, half
    k, outward, inward = (rate * width for rate in rates)
    scale = width / exp_difference(0, -2 * k)
    return scale * exp_difference(0, -outward, -2 * k), scale * exp_difference(0, -inward, -2 * k)


def outflows(
    rates: Falloff, width: np.ndarray, alpha: np.ndarray, from_far_face: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The fluxes out of the near and the far face, in cm (per unit G at the lit face).

    With b taken towards the lit face, ∫ G e^{bs} sinh γ(w − s) ds / sinh γw leaves by that face,
    and ∫ G e^{b(s − w)} sinh γs ds / sinh γw by the other.
    """
    (k, outward, inward), a = (r * width for r in rates.seen_from(from_far_face)), alpha * width
    scale = width / exp_difference(0, -2 * k)
    lit = scale * exp_difference(0, -a - inward, -2 * k)
    shaded = scale * exp_difference(-outward, -a, -a - 2 * k)
    return np.where(from_far_face, shaded, lit), np.where(from_far_face, lit, shaded)


def storage(
    rates: Falloff, width: np.ndarray, alpha: np.ndarray, from_far_face: np.ndarray
) -> np.ndarray:
    """D∫δ dx in cm³: the Green's function, integrated on each side of its source.

    With no field it is ∫ G (1 − e^{−κs})(1 − e^{−κ(w − s)}) ds / (κ²(1 + e^{−κw})).
    """
    (k, outward, inward), a = (r * width for r in rates.seen_from(from_far_face)), alpha * width
    if rates.outward is rates.inward:
        return width**3 * exp_difference(0, -k, -a, -a - k) / (1 + np.exp(-k))
    sides = sum(exp_difference(0, -2 * k, -a, -a - 2 * k, -z) for z in (a + inward, outward))
    return width**3 * sides / exp_difference(0, -2 * k)
