"""Physical constants, kept apart from the solvers' own so that a slip in either shows."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

#: A number or an array of them
Array: TypeAlias = float | np.ndarray

CHARGE = 1.602176634e-19  # C, exact in the SI
BOLTZMANN = 1.380649e-23  # J/K, exact in the SI


class UnsettledError(ArithmeticError):
    """A series or a second method cannot reach its accuracy, so it gives no answer."""


def thermal_voltage(temperature: ArrayLike) -> np.ndarray:
    """VT = kT/q in V, for T in K."""
    return BOLTZMANN * np.asarray(temperature) / CHARGE
