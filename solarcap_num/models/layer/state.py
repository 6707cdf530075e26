"""A layer at its operating point, from which the public results are built."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element
from solarcap_num.core.constants import CHARGE
from solarcap_num.solvers.problem import Problem, Response


class State(NamedTuple):
    """The fields broadcast against each other, and are in the units of `Solution`."""

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    response: Response
    problem: Problem
    #: δ(x) of any problem, from that problem, its δ(0) and the depths
    solve_profile: Callable[[Problem, Numeric, np.ndarray], np.ndarray]

    def density(self, x: np.ndarray) -> np.ndarray:
        """δ at depths that broadcast against the cases."""
        return self.solve_profile(self.problem, self.junction_density, x)

    def profile(self, index: Shape, x: np.ndarray) -> np.ndarray:
        """δ of the one case at `index`."""
        return self.solve_profile(
            self.problem.case(index), element(self.junction_density, index), x
        )

    @property
    def larger_parts(self) -> dict[str, Numeric]:
        """For the current and the stored charge, the larger of the light part and the dark part."""
        response, density = self.response, self.junction_density
        current = np.maximum(np.abs(response.flux), np.abs(response.velocity * density))
        charge = np.maximum(np.abs(response.stored), np.abs(response.length * density))
        return {"current": CHARGE * current, "stored_charge": CHARGE * charge}
