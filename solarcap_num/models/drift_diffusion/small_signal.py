"""The admittance, from the Jacobian of the steady state."""

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import warn
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

#: The ω (1/s) that stands for 0. Im Y/ω is then a complex-step derivative: the limit, to rounding.
_SLOWEST = 1e-30
#: G is the slope of a current, and rounding in that current hides a slope below about this J/VT.
_FLATTEST = 1e-8
_SMALL_LOSS = 0.01  # G/ωC


class Admittance(NamedTuple):
    """The result of `admittance`."""

    admittance: complex | np.ndarray
    capacitance: Numeric
    error: Numeric


def admittance(
    cell: Cell | Stack,
    voltage: Numeric,
    frequency: Numeric,
    generation: Generation,
    rtol: float | None = None,
) -> Admittance:
    """The response to a small signal of `frequency` (Hz) about each terminal `voltage` (V).

    Returns:
        admittance: Y = G + iωC in S/cm², displacement current and both resistors included.
        capacitance: Im Y/ω in F/cm², or its limit at frequency 0. It is negative in high injection.
        error: the estimated error relative to |Y|, or more: G and C must each meet `rtol` too,
            however small a part of Y they are. Only a C below ε/thickness, or a G below 1e-8·J/VT,
            is judged against that bound in place of itself.
    """
    from solarcap_num.solvers.drift_diffusion import limited_admittances, refine_each

    rtol = cases.tolerance(rtol)
    shape = cases.checked_shape(cell, generation, voltage=voltage, frequency=frequency)
    angular = np.maximum(2 * np.pi * cases.flat(frequency, shape), _SLOWEST)
    table = np.empty((math.prod(shape), 3))
    for solutions, _, places in cases.operating_points(cell, generation, voltage, shape, rtol):
        measures = [partial(_parts, angular[place]) for place in places]
        for place, limit in zip(places, refine_each(solutions, measures, rtol), strict=True):
            table[place, :2], table[place, 2] = limit.values.T, limit.errors.max(axis=0)
        if solutions[0].grid.structure.has_interfaces:
            fastest, least = np.array(
                [_extremes(table[place], angular[place]) for place in places]
            ).T
            measures = [partial(_noticed_parts, angular[place]) for place in places]
            if message := next(limited_admittances(solutions, measures, fastest, least), None):
                warn(message)
    conductance, capacitance, error = cases.columns(table, shape)
    return Admittance(conductance + 2j * np.pi * frequency * capacitance, capacitance, error)


def _extremes(rows: np.ndarray, angular: np.ndarray) -> tuple[float, float]:
    """The highest ω, and the least |Re Z| in Ω·cm², of rows that start with G and C."""
    size = np.maximum(np.hypot(rows[:, 0], angular * rows[:, 1]), 1e-150)
    return angular.max(), (np.abs(rows[:, 0]) / size**2).min()


def _noticed_parts(angular: np.ndarray, solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    """As `_parts`, but a G that is a very small part of Y is judged up to ten times less strictly."""
    values, sizes = _parts(angular, solution)
    conductance, capacitance = np.asarray(sizes)
    conductance = np.clip(_SMALL_LOSS * angular * capacitance, conductance, 10 * conductance)
    return values, np.array([conductance, capacitance])


def _parts(angular: np.ndarray, solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    """G and C as two rows, each judged against itself unless it is all but zero."""
    structure, response = solution.grid.structure, solution.admittance(angular)
    unit = CHARGE / structure.thermal_voltage
    geometric: Numeric = structure.geometric_capacitance
    if series := structure.terminals.series:  # as much of it as is seen past Rs
        geometric = geometric * np.abs(1 - series / unit * response) ** 2
    values, sizes = np.array([response.real, response.imag / angular]), np.empty((2, angular.size))
    flattest, size = _FLATTEST * abs(solution.current) / structure.thermal_voltage, np.abs(response)
    sizes[0], sizes[1] = np.minimum(flattest, size), np.minimum(geometric, size / angular)
    return values, np.maximum(np.abs(values), sizes)
