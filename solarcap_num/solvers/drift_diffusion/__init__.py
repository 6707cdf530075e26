"""Poisson's equation with both continuity equations, in one dimension.

    ε ψ'' = q(n − p − N)          n = ni·e^{(ψ + θn − φn)/VT}  p = ni·e^{(φp − ψ + θp)/VT}
    ∂n/∂t = Jn'/q + G − R         Jn = −q Dn n φn'/VT
    ∂p/∂t = −Jp'/q + G − R        Jp = −q Dp p φp'/VT

θn and θp are the shifts of the two band edges at each node, by a band offset or by narrowing.
Traps add to the charge and to R: see `traps`.

Inside this package potentials are in units of VT, and the front is always the n side: a "pn" device
is the same problem with the carriers' names exchanged.

A *state* holds (ψ, φn, φp) at the front face in its first row, and their rise across each cell in
the others. A majority carrier's current comes from a rise of as little as 1e-25 VT, which the
difference of two nodal values would lose altogether.
"""

from solarcap_num.solvers.drift_diffusion.continuation import moved, sweep
from solarcap_num.solvers.drift_diffusion.from_cell import refuse_unsupported, structure_of_cell
from solarcap_num.solvers.drift_diffusion.from_stack import structure_of_stack
from solarcap_num.solvers.drift_diffusion.mesh import adapted, first_grid
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination
from solarcap_num.solvers.drift_diffusion.refinement import refine, refine_each
from solarcap_num.solvers.drift_diffusion.solution import GridSolution
from solarcap_num.solvers.drift_diffusion.structure import Structure
from solarcap_num.solvers.drift_diffusion.thermionic import limited_admittances

__all__ = [
    "GridSolution",
    "Illumination",
    "Structure",
    "adapted",
    "first_grid",
    "limited_admittances",
    "moved",
    "refine",
    "refine_each",
    "refuse_unsupported",
    "structure_of_cell",
    "structure_of_stack",
    "sweep",
]
