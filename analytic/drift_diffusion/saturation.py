"""J0 of the first and of the last layer, as docs/silicon.md defines it."""

import numpy as np

from ..constants import CHARGE
from .device import Device
from .solver import SpectralSolver, _Solution

_BIAS = 1e-4  # in VT


@np.errstate(all="ignore")
def saturation_currents(dark: Device) -> tuple[np.ndarray, float]:
    """Both in A/cm², and their relative error, for a device with no light and no resistors."""
    solver = SpectralSolver(dark)
    return solver._converged(_BIAS * solver._mesher.thermal, _measure)[:2]


def _measure(solution: _Solution) -> tuple[np.ndarray, np.ndarray]:
    elements, state = solution
    terms, local = elements.terms(state), state[:, elements.nodes]
    energy = elements.screening * (local[0] @ elements.slopes.T / elements.width) ** 2
    neutral = terms.recombined / (1 + (energy / terms.densities.sum(axis=0)) ** 2)
    front, back = (elements.layer == layer for layer in elements.layer[[0, -1]])
    splitting = local[1] + local[2]
    at_junction = np.array([splitting[front][-1, -1], splitting[back][0, 0]])
    lost = terms.surface + np.array([neutral[front].sum(), neutral[back].sum()])
    currents = CHARGE * lost / np.expm1(at_junction)
    return currents, np.abs(currents)
