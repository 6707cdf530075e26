"""The names that validation/convergence.py still imports."""

import numpy as np

from solarcap_num.solvers.fd import FiniteDifferences
from solarcap_num.solvers.fd.plain import on_mesh
from solarcap_num.solvers.problem import Problem

__all__ = ["on_mesh", "scalars"]


def scalars(case: Problem, rtol: float) -> tuple[np.ndarray, float]:
    response = FiniteDifferences().response(case, rtol)
    return np.array(response[:4]), float(response.error)
