"""Physical constants, kept apart from the solvers' own so that a slip in either shows."""

import numpy as np
from numpy.typing import ArrayLike

CHARGE = 1.602176634e-19  # C, exact in the SI
BOLTZMANN = 1.380649e-23  # J/K, exact in the SI


def thermal_voltage(temperature: ArrayLike) -> np.ndarray:
    """VT = kT/q in V, for T in K."""
    return BOLTZMANN * np.asarray(temperature) / CHARGE
