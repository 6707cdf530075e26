"""The rate of a layer's slowest decay, on the cells of `fd`, extrapolated over meshes."""

import numpy as np

from solarcap_num.solvers.fd import kernels
from solarcap_num.solvers.mesh import panel_edges, subdivide
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import not_converged
from solarcap_num.solvers.transient import discretised

_MOST_CELLS = 200_000


def slowest_rate(case: Problem, junction_velocity: float, rtol: float) -> tuple[float, float]:
    """It is in 1/s, with its relative error, for a case in the dark. A held voltage has Sf = inf."""
    edges = np.linspace(0, float(case.thickness), 5)  # in a uniform layer it is at most half a wave
    if case.is_graded or case.has_field:
        edges = panel_edges(case, rtol)
    table, previous = np.empty((kernels.DEPTH + 1, 1)), 0.0
    for level, cells in enumerate(kernels.CELLS):
        if cells * edges.size > _MOST_CELLS:
            break
        ladder, _ = discretised(case, junction_velocity, subdivide(edges, cells))
        kernels.extrapolate(table, level, rate := np.array([ladder.slowest_rate()]))
        if abs(rate[0] - previous) <= rtol / 100 * rate[0] and level >= kernels.FIRST_TRUSTED_LEVEL:
            return float(rate[0]), rtol / 10
        previous = rate[0]
    raise not_converged("fd", case, "Raise rtol.")
