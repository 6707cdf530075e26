"""Barro, Sane and Zouma (2015), where it differs from `analytic.corrected.barro_2015`."""

import numpy as np

from ..constants import Array

#: Figure 5, given in "F"
DARK_CAPACITANCE_AS_IT_READS = 10**-6.75


def generation_as_it_reads(x: Array, thickness: float, a: Array, b: Array) -> Array:
    """Eq. 5, with H in place of x and no number of suns: the same at every depth."""
    return np.full(np.shape(x), np.sum(a * np.exp(-b * thickness)))


def boundary_matrix_as_it_reads(length: float, diffusivity: float, sf: float) -> Array:
    """Eq. 8 repeats eq. 7."""
    speed = diffusivity / length
    return np.array([[speed - sf, -speed - sf]] * 2)
