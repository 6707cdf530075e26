"""A uniform slab with δ = 0 on both faces: the piece from which the layer's forms are built.

Throughout, `kappa` is κ = 1/L(ω) in 1/cm, and the light is G = e^{−αs}, with s measured from the
lit face. Only decaying exponentials appear, so nothing overflows.
"""

import numpy as np

from .divided import exp_difference


def damped_sinh(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """e^{−κw} sinh(κw)/κ, in cm."""
    return width * exp_difference(0, -2 * kappa * width)


def damped_cosh(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """e^{−κw} cosh(κw)."""
    return (1 + np.exp(-2 * kappa * width)) / 2


def half_storage(kappa: np.ndarray, width: np.ndarray) -> np.ndarray:
    """tanh(κw/2)/κ in cm: ∫δ dx in the dark, when one face is raised to δ = 1."""
    return damped_sinh(kappa, width / 2) / damped_cosh(kappa, width / 2)


def outflows(
    kappa: np.ndarray, width: np.ndarray, alpha: np.ndarray, from_far_face: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The fluxes out of the near and the far face, in cm (per unit G at the lit face).

    Out of the lit face: ∫ G sinh κ(w − s) ds / sinh κw. Out of the other: ∫ G sinh κs ds / sinh κw.
    """
    k, a = kappa * width, alpha * width
    scale = width / exp_difference(0, -2 * k)
    lit = scale * exp_difference(0, -a - k, -2 * k)
    shaded = scale * exp_difference(-k, -a, -a - 2 * k)
    return np.where(from_far_face, shaded, lit), np.where(from_far_face, lit, shaded)


def storage(kappa: np.ndarray, width: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """D∫δ dx = ∫ G (1 − e^{−κs})(1 − e^{−κ(w − s)}) ds / (κ²(1 + e^{−κw})), in cm³."""
    k, a = kappa * width, alpha * width
    return width**3 * exp_difference(0, -k, -a, -a - k) / (1 + np.exp(-k))
