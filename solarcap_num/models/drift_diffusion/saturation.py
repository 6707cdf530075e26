"""The saturation currents of the emitter and of the base."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import warn_of_misused_laws
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

_BIAS = 1e-4  # in VT


def saturation(cell: Cell, rtol: float | None = None) -> list[Numeric]:
    """J0 of the emitter and of the base in A/cm², and the relative error of the worse."""
    from solarcap_num.solvers.drift_diffusion import refine

    rtol, dark = cases.tolerance(rtol), Generation(cell.thickness)
    shape = cases.checked_shape(cell, dark)
    warn_of_misused_laws(cell)
    bare, bias = replace(cell, series_resistance=0.0), _BIAS * cell.base.material.thermal_voltage
    table = np.empty((math.prod(shape), 3))
    for (solution,), _, (places,) in cases.operating_points(bare, dark, bias, shape):
        limit = refine(solution, _currents, rtol)
        table[places] = *limit.values, limit.errors.max()
    return cases.columns(table, shape)


def _currents(solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    grid, terms = solution.grid, solution.terms
    carriers, field_energy = terms["n"] + terms["p"], terms["flux_psi"][:-1] ** 2
    weights = 1 / (
        1 + (field_energy / grid.sites["screening"][1:] / [carriers[:-1], carriers[1:]]) ** 2
    )
    neutral = CHARGE * (weights * [terms["loss_behind"][:-1], terms["loss_before"][1:]]).sum(axis=0)
    emitter, *_, base = grid.structure.regions
    junctions = terms[np.searchsorted(grid.nodes, (emitter.end, base.start))]
    lost = solution.losses()[[0, -1]]
    for side, (name, sign) in enumerate((("emitter", 1), ("base", -1))):
        inside = grid.cells["part"] == grid.cells["part"][-side]
        majority = terms["n" if sign > 0 else "p"][:-1] * grid.cells["width"]
        dopants = sign * (grid.cells["front_dopants"] + grid.cells["back_dopants"])
        if not np.any(inside & (weights.min(axis=0) > 0.99) & (majority > dopants / 2)):
            raise InputError(
                f"The {name} is depleted throughout, so it has no saturation current. Make it "
                "thicker, or dope it more heavily."
            )
        lost[side] += neutral[inside].sum()
    currents = lost / np.expm1(junctions["phi_p"] - junctions["phi_n"])
    return currents, currents
