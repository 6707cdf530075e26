"""Steady currents: against voltage, and at short circuit with what recombination takes."""

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

#: A/cm². Where a film is at equilibrium under a bias, rounding in np − ni² hides a smaller loss.
SMALLEST_PART = 1e-12
#: Of q∫G dx. A stack may have no junction, and then no photocurrent against which to judge errors.
FAINTEST_IN_A_STACK = 1e-6
_LIGHTS_SAMPLED = 8  # to adapt the mesh that all the lights on one cell share
_FAINTEST = 1e-12  # of q∫G dx: a smaller photocurrent is lost in rounding, and judged against this


class SteadyCurrents(NamedTuple):
    """The result of `currents`."""

    current: Numeric
    stored_charge: Numeric
    injection: Numeric
    error: Numeric
    short_circuit: Numeric


class Balance(NamedTuple):
    """A current and its parts, all in A/cm², by their names as results. `error` is relative."""

    current: Numeric
    parts: dict[str, Numeric]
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
        for place, limit in zip(places, refine_each(solutions, measures, rtol), strict=True):
            injection = limit.finest.injection()
            table[place] = *limit.values, injection, limit.errors.max(), short_circuit
    return SteadyCurrents(*cases.columns(table, shape))


def stack_currents(
    stack: Stack, voltage: Numeric, generation: Generation, rtol: float | None = None
) -> tuple[Balance, Numeric]:
    """The current at each `voltage` (V) with what each place adds and takes, and a guide to J(0).

    The current's error is relative as in `currents`. That of the parts is relative to the largest,
    or to `SMALLEST_PART`.
    """
    from solarcap_num.solvers.drift_diffusion import refine_each

    rtol, shape = cases.tolerance(rtol), cases.checked_shape(stack, generation, voltage=voltage)
    names = [f"generation_{film}" for film in _films(stack)]
    names += [f"recombination_{place}" for place in _places(stack)]
    table = np.empty((math.prod(shape), len(names) + 3))
    points = cases.operating_points(stack, generation, voltage, shape, rtol)
    for solutions, short_circuit, places in points:
        measures = [partial(_current_and_parts, short_circuit)] * len(solutions)
        for members, limit in zip(places, refine_each(solutions, measures, rtol), strict=True):
            table[members] = *limit.values, limit.errors.max(), short_circuit
    current, *parts, error, guide = cases.columns(table, shape)
    return Balance(current, dict(zip(names, parts, strict=True)), error), guide


def photocurrent(cell: Cell | Stack, generation: Generation, rtol: float | None = None) -> Balance:
    """The current at 0 V, where the rest of q∫G dx recombines, and a stack's current by film.

    Each layer's loss includes its depleted part. Behind a series resistance, the shunt and the
    second diode take some besides. `error` is relative to the current, and for the parts to
    q∫G dx. Nothing is linearised: a strong beam gives its own, different, quantum efficiency.
    """
    from solarcap_num.solvers import drift_diffusion as solver

    rtol, shape = cases.tolerance(rtol), cases.checked_shape(cell, generation)
    names = [f"loss_{place}" for place in _places(cell)]
    names += [f"eqe_{film}" for film in _films(cell)] if isinstance(cell, Stack) else []
    measure = partial(_current_and_losses, isinstance(cell, Stack))
    table = np.empty((math.prod(shape), len(names) + 2))
    for index, places in cases.groups(cell.shape, shape):
        indices = zip(*np.unravel_index(places, shape), strict=True) if shape else [()]
        lights = [solver.Illumination(generation.case(case_index)) for case_index in indices]
        sample = lights[:: math.ceil(len(lights) / _LIGHTS_SAMPLED)]
        grid = solver.first_grid(cases.structure_of(cell, index), lights)
        grid = solver.adapted(grid, sample, np.zeros(1))[0].grid
        for place, solution in zip(places, solver.sweep(grid, lights, np.zeros(1)), strict=True):
            limit = solver.refine(solution, measure, rtol)
            table[place] = *limit.values, limit.errors.max()
    current, *parts, error = cases.columns(table, shape)
    return Balance(current, dict(zip(names, parts, strict=True)), error)


def _films(stack: Stack) -> list[str]:
    return [f"film{count}" for count in range(1, len(stack.films) + 1)]


def _places(cell: Cell | Stack) -> list[str]:
    """Where carriers recombine, from the front to the back."""
    inside = ["emitter", "intrinsic", "base"]
    if isinstance(cell, Stack):
        pairs = ((film, film.replace("film", "interface")) for film in _films(cell))
        inside = [place for pair in pairs for place in pair][:-1]
    return ["front_surface", *inside, "back_surface"]


def _larger_part(short_circuit: float, solution: "GridSolution", faintest: float) -> float:
    dark = short_circuit - solution.current
    return max(abs(short_circuit), abs(dark), faintest * _absorbed(solution))


def _current_and_charge(
    short_circuit: float, solution: "GridSolution"
) -> tuple[np.ndarray, Numeric]:
    charges = solution.stored_charges()
    sizes = _larger_part(short_circuit, solution, _FAINTEST), np.abs(charges).sum()
    return np.array([solution.current, charges.sum()]), np.array(sizes)


def _current_and_parts(
    short_circuit: float, solution: "GridSolution"
) -> tuple[np.ndarray, Numeric]:
    values = np.concatenate([[solution.current], solution.generated_by_region(), solution.losses()])
    sizes = np.full(values.size, max(np.abs(values).max(), SMALLEST_PART))
    sizes[0] = _larger_part(short_circuit, solution, FAINTEST_IN_A_STACK)
    return values, sizes


def _current_and_losses(is_stack: bool, solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    parts = solution.losses()
    if is_stack:
        parts = np.append(parts, solution.collected_by_region())
    else:  # its interfaces take nothing, and it may have no intrinsic layer
        parts = np.array([*parts[:2], parts[3:-3].sum(), *parts[-2:]])
    values = np.append(solution.current, parts)
    sizes = np.full(values.size, _absorbed(solution))
    faintest = FAINTEST_IN_A_STACK if is_stack else _FAINTEST
    sizes[0] = max(abs(solution.current), faintest * sizes[0])
    return values, sizes


def _absorbed(solution: "GridSolution") -> float:
    return CHARGE * solution.grid.absorbed(solution.light)
