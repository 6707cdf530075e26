"""The surface velocity that stands for everything behind a depth in the base."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.arrays import Numeric, index_of
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import warn_of_misused_laws
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import Profile, generation_of
from solarcap_num.models.drift_diffusion import cases

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution, Structure

_INJECTION = 1e-10  # roughly the δ/N that the probing light sets up
_JUST_BEFORE = 1e-9  # of the base: a step at `depth` itself belongs to the back region


def effective_velocity(cell: Cell, depth: Numeric, rtol: float | None = None) -> list[Numeric]:
    """S in cm/s and its relative error, for what lies behind `depth` (cm from the base's junction)."""
    from solarcap_num.solvers import drift_diffusion as solver

    rtol = cases.tolerance(rtol)
    shape = cases.checked_shape(cell, Generation(cell.thickness), depth=depth)
    warn_of_misused_laws(cell)
    if np.any(depth >= cell.base.thickness * (1 - _JUST_BEFORE)):
        raise InputError(
            "depth must lie inside the base: it is in cm from the base's junction side."
        )
    table = np.empty((math.prod(shape), 2))
    for place, own_depth in enumerate(cases.flat(depth, shape)):
        structure = cases.structure_of(cell, index_of(place, shape))
        base = structure.regions[-1]
        plane = base.start + own_depth
        doping = float(base.acceptors(plane - _JUST_BEFORE * (base.end - base.start)))
        light = solver.Illumination(_probe(structure, plane, doping))
        grid = solver.first_grid(structure, [light], wanted=plane)
        (solution,) = solver.adapted(grid, [light], np.zeros(1))
        if solution.terms["p"][np.searchsorted(solution.grid.nodes, plane)] < doping / 2:
            raise InputError(
                f"The base is depleted at depth = {own_depth:g} cm, so no surface velocity stands "
                "for what lies behind. Choose a depth in its neutral part."
            )
        limit = solver.refine(solution, partial(_velocity, plane, doping), rtol)
        table[place] = limit.values[0], limit.errors[0]
    return cases.columns(table, shape)


def _probe(structure: "Structure", plane: float, doping: float) -> Generation:
    """Faint light on the base in front of `plane`. A bias would not reach the back of a long base."""
    base = structure.regions[-1]
    width, middle = plane - base.start, (plane + base.start) / 2
    escape = base.electrons.decay(middle) + 1 / (base.electrons.resistivity(middle) * width**2)
    rate = np.full(2, _INJECTION * doping * escape)
    return generation_of(Profile(np.array([base.start, plane]), rate), base.end).case(())


def _velocity(plane: float, doping: float, solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    solution = solution.polished()
    node = np.searchsorted(solution.grid.nodes, plane)
    density = solution.terms["excess"][node] / math.hypot(
        doping, 2 * solution.terms["intrinsic"][node]
    )
    velocity = np.array([solution.nodal_fluxes()[1, node] / density])
    return velocity, velocity
