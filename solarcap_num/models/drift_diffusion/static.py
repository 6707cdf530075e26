"""Steady currents: against voltage, and at short circuit with what recombination takes."""

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.constants import CHARGE
from solarcap_num.device.cell import Cell
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

_LIGHTS_SAMPLED = 8  # to adapt the mesh that all the lights on one cell share
_FAINTEST = 1e-12  # of q∫G dx: a smaller photocurrent is lost in rounding, and judged against this


class SteadyCurrents(NamedTuple):
    """The result of `currents`."""

    current: Numeric
    stored_charge: Numeric
    injection: Numeric
    error: Numeric
    short_circuit: Numeric


class Photocurrent(NamedTuple):
    """The result of `photocurrent`. All but `error` are in A/cm²."""

    current: Numeric
    emitter_loss: Numeric
    intrinsic_loss: Numeric
    base_loss: Numeric
    front_surface_loss: Numeric
    back_surface_loss: Numeric
    error: Numeric


def currents(
    cell: Cell, voltage: Numeric, generation: Generation, rtol: float | None = None
) -> SteadyCurrents:
    """The steady state at each terminal `voltage` (V).

    Returns:
        current: delivered, in A/cm².
        stored_charge: the excess minority charge of the neutral regions, in C/cm²:
            Q = q∫w·δ dx, with δ = 2(np − ni²)/Σ, Σ = n + p + n0 + p0 and 1/w = 1 + (εE²/(kT·Σ))².
            In neutral material δ is exactly the excess density, at any injection, and w is 1.
            Within a few Debye lengths of the edge of depletion, w falls smoothly to 0.
        injection: the peak of minority density over doping in the neutral base. It is a guide, read
            at the nodes, and `error` does not cover it.
        error: the estimated relative error of the worse of the current and the charge. The
            current's is relative to the larger of the current at 0 V and the change from it. The
            charge's is relative to q∫w·|δ| dx, which differs where δ changes sign.
        short_circuit: the current at 0 V on the coarsest mesh, as a guide.
    """
    from solarcap_num.solvers.drift_diffusion import refine_each

    rtol = cases.tolerance(rtol)
    shape = cases.checked_shape(cell, generation, voltage=voltage)
    table = np.empty((math.prod(shape), len(SteadyCurrents._fields)))
    points = cases.operating_points(cell, generation, voltage, shape, rtol)
    for solutions, short_circuit, places in points:
        measures = [partial(_current_and_charge, short_circuit)] * len(solutions)
        for own, limit in zip(places, refine_each(solutions, measures, rtol), strict=True):
            table[own] = *limit.values, limit.finest.injection(), limit.errors.max(), short_circuit
    return SteadyCurrents(*cases.columns(table, shape))


def photocurrent(cell: Cell, generation: Generation, rtol: float | None = None) -> Photocurrent:
    """The current at 0 V, and where the rest of q∫G dx recombines.

    Each layer's loss includes its depleted part. Behind a series resistance, the shunt and the
    second diode take some besides. `error` is relative to the current, and for the losses to
    q∫G dx. Nothing is linearised: a strong beam gives its own, different, quantum efficiency.
    """
    from solarcap_num.solvers import drift_diffusion as solver

    rtol, shape = cases.tolerance(rtol), cases.checked_shape(cell, generation)
    table = np.empty((math.prod(shape), len(Photocurrent._fields)))
    for index, places in cases.groups(cell.shape, shape):
        indices = zip(*np.unravel_index(places, shape), strict=True) if shape else [()]
        lights = [solver.Illumination(generation.case(own)) for own in indices]
        sample = lights[:: math.ceil(len(lights) / _LIGHTS_SAMPLED)]
        grid = solver.first_grid(solver.Structure.of(cell, index), lights)
        grid = solver.adapted(grid, sample, np.zeros(1))[0].grid
        for place, solution in zip(places, solver.sweep(grid, lights, np.zeros(1)), strict=True):
            limit = solver.refine(solution, _current_and_losses, rtol)
            table[place] = *limit.values, limit.errors.max()
    return Photocurrent(*cases.columns(table, shape))


def _current_and_charge(
    short_circuit: float, solution: "GridSolution"
) -> tuple[np.ndarray, Numeric]:
    current, charges = solution.current, solution.stored_charges()
    larger_part = max(
        abs(short_circuit), abs(short_circuit - current), _FAINTEST * _absorbed(solution)
    )
    return np.array([current, charges.sum()]), np.array([larger_part, np.abs(charges).sum()])


def _current_and_losses(solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    values = np.append(solution.current, solution.losses())
    sizes = np.full(values.size, _absorbed(solution))
    sizes[0] = max(abs(solution.current), _FAINTEST * sizes[0])
    return values, sizes


def _absorbed(solution: "GridSolution") -> float:
    return CHARGE * np.abs(solution.generated).sum()
