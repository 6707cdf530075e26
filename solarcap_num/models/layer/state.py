"""A layer at its operating point, before it is dressed as a public result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.solvers.problem import Response


class State(NamedTuple):
    """The fields broadcast against each other, and are in the units of `Solution`."""

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    response: Response
    density: Callable[[np.ndarray], np.ndarray]
