"""The three-point scheme on one given mesh, for studies of its convergence."""

import numpy as np

from solarcap_num.solvers.fd import kernels
from solarcap_num.solvers.mesh import subdivide
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import Level


def on_mesh(case: Problem, edges: np.ndarray, cells: int) -> Level:
    """The answer with so many equal cells between each pair of edges."""
    half = np.repeat(np.diff(edges) / (2 * cells), cells)
    centres = subdivide(edges, cells)[:-1] + half
    weight = case.weight_at(centres)
    resistance = 2 * half / (weight * case.diffusivity_at(centres))
    shunt = half * weight * case.loss_at(centres)
    dtype = np.result_type(resistance, shunt)
    nodal, velocity, flux = kernels.solve_ladder(
        resistance.astype(dtype, copy=False),
        shunt.astype(dtype, copy=False),
        half * case.generation(centres),
        float(case.surface_velocity * case.weight_at(edges[-1])),
    )
    length, stored = ((nodal[:, 1:] + nodal[:, :-1]) * half * weight).sum(axis=1)
    return Level(
        nodal * case.weight_at(subdivide(edges, cells)), np.array([velocity, length, flux, stored])
    )
