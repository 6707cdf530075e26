"""A uniform slab with δ = 0 on both faces: the piece from which the layer's forms are built.

Throughout, `kappa` is κ = 1/L(ω) and `drift` is E/VT towards the near face, both in 1/cm. The light
is G = e^{−αs}, with s measured from the lit face. Only decaying exponentials appear, so nothing
overflows.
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


def damped_sinh(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """e^{−κw} sinh(κw)/κ, in cm."""
    return width * exp_difference(0, -2 * kappa * width)


def damped_cosh(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """e^{−κw} cosh(κw)."""
    return (1 + np.exp(-2 * kappa * width)) / 2


def damped_pair(
    mean: np.ndarray, rate: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`damped_sinh`, and e^{−γw}(cosh γw ± b sinh(γw)/γ) for the `rate` γ ± b, which cannot cancel."""
    sinh = damped_sinh(mean, width)
    return sinh, np.exp(-2 * mean * width) + rate * sinh


def half_storage(kappa: np.ndarray, width: np.ndarray, drift: Array = 0.0) -> np.ndarray:
    """∫δ dx in cm in the dark, when the near face is raised to δ = 1. With no field, tanh(κw/2)/κ."""
    if not np.any(drift):
        return damped_sinh(kappa, width / 2) / damped_cosh(kappa, width / 2)
    k, outward, _ = Falloff.of(kappa * width, drift * width)
    return width * exp_difference(0, -outward, -2 * k) / exp_difference(0, -2 * k)


def outflows(
    kappa: np.ndarray,
    width: np.ndarray,
    alpha: np.ndarray,
    from_far_face: np.ndarray,
    drift: Array = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The fluxes out of the near and the far face, in cm (per unit G at the lit face).

    With b taken towards the lit face, ∫ G e^{bs} sinh γ(w − s) ds / sinh γw leaves by that face,
    and ∫ G e^{b(s − w)} sinh γs ds / sinh γw by the other.
    """
    rates = Falloff.of(kappa, np.where(from_far_face, -drift, drift) if np.any(drift) else 0.0)
    (k, outward, inward), a = (rate * width for rate in rates), alpha * width
    scale = width / exp_difference(0, -2 * k)
    lit = scale * exp_difference(0, -a - inward, -2 * k)
    shaded = scale * exp_difference(-outward, -a, -a - 2 * k)
    return np.where(from_far_face, shaded, lit), np.where(from_far_face, lit, shaded)


def storage(
    kappa: np.ndarray, width: np.ndarray, alpha: np.ndarray, drift: Array = 0.0
) -> np.ndarray:
    """D∫δ dx in cm³ with the near face lit: the Green's function, summed on each side of its source.

    With no field it is ∫ G (1 − e^{−κs})(1 − e^{−κ(w − s)}) ds / (κ²(1 + e^{−κw})).
    """
    (k, outward, inward), a = (rate * width for rate in Falloff.of(kappa, drift)), alpha * width
    if not np.any(drift):
        return width**3 * exp_difference(0, -k, -a, -a - k) / (1 + np.exp(-k))
    sides = sum(exp_difference(0, -2 * k, -a, -a - 2 * k, -z) for z in (a + inward, outward))
    return width**3 * sides / exp_difference(0, -2 * k)
