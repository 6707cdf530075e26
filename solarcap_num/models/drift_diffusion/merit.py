"""Short circuit, open circuit and the maximum power point, by root-finding on each mesh."""

import math
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases
from solarcap_num.models.protocol import Merit

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

_BRACKET_STEP = 4.0  # in VT
_ROOT_RTOL = 1e-11


def figures_of_merit(
    cell: Cell | Stack, generation: Generation, rtol: float | None = None
) -> Merit:
    """J(0), the root of J(V), and V and J at the root of d(JV)/dV. In the dark all four are zero.

    `error` is the estimated relative error of the fill factor, which has those of all four.
    """
    from solarcap_num.solvers.drift_diffusion import adapted, first_grid, refine, sweep

    rtol, shape = cases.tolerance(rtol), cases.checked_shape(cell, generation)
    table = np.zeros((math.prod(shape), len(Merit._fields)))
    for structure, light, places in cases.lit_cells(cell, generation, shape):
        grid = first_grid(structure, [light])
        if grid.generated(light).any():
            (_, voc, vmp, _), _ = _figures(sweep(grid, [light], np.zeros(1))[0])
            limit = refine(adapted(grid, [light], np.array([0, vmp, voc]))[0], _figures, rtol)
            table[places] = *limit.values, limit.errors.sum()
    return Merit(*cases.columns(table, shape))


def _figures(short_circuit: "GridSolution") -> tuple[np.ndarray, Numeric]:
    from scipy.optimize import brentq

    from solarcap_num.solvers.drift_diffusion import moved

    if short_circuit.current <= 0:
        # A barrier can block a sound stack at one point of a sweep, which should not end the rest.
        failure = ConvergenceError if short_circuit.grid.structure.has_interfaces else InputError
        raise failure(
            "This light gives no photocurrent, so the cell has no maximum power point. "
            "Check that G is positive where the junction can collect it."
        )
    known = [short_circuit]

    def at(voltage: float) -> "GridSolution":
        nearest = min(known, key=lambda solution: abs(solution.voltage - voltage))
        if nearest.voltage == voltage:
            return nearest
        known.append(moved(nearest, voltage))
        return known[-1]

    def power_slope(voltage: float) -> float:
        return at(voltage).current - voltage * at(voltage).admittance(np.zeros(1))[0].real

    low, high = 0.0, _BRACKET_STEP * short_circuit.grid.structure.thermal_voltage
    step = high
    while at(high).current > 0:
        low, high = high, high + step
    voc = brentq(lambda voltage: at(voltage).current, low, high, xtol=1e-300, rtol=_ROOT_RTOL)
    # An S-shaped curve has more than one peak of power, so start beside the highest one seen.
    seen = sorted((s for s in known if s.voltage <= voc), key=lambda solution: solution.voltage)
    best = max(seen, key=lambda solution: solution.voltage * solution.current).voltage
    rising = power_slope(best) > 0
    beyond = [s.voltage for s in (seen if rising else seen[::-1]) if (s.voltage > best) == rising]
    other = next(voltage for voltage in beyond if (power_slope(voltage) > 0) != rising)
    vmp = brentq(power_slope, best, other, xtol=1e-300, rtol=_ROOT_RTOL)
    values = np.array([short_circuit.current, voc, vmp, at(vmp).current])
    return values, values
