"""Conservative finite differences on a graded mesh, extrapolated to zero cell width.

The layer is cut into panels, and each panel into n equal cells. The three-point scheme has an
error in even powers of 1/n, which Richardson extrapolation removes as n runs through 2, 3, 4, 6, …
The error estimate is the change that the last n made.
"""

import numpy as np

from solarcap_num.solvers.fd import exponential, sampled
from solarcap_num.solvers.problem import Problem, Response, case_by_case


class FiniteDifferences:
    """The `fd` method."""

    def response(self, problem: Problem, rtol: float) -> Response:
        if problem.is_uniform_and_exponential and not problem.has_field:
            return exponential.response(problem, rtol)
        return case_by_case(problem, lambda case: sampled.scalars(case, rtol))

    def profiles(self, case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
        return sampled.profiles(case, x, rtol)
