"""One layer in time: the cells of `fd` as a stiff system, by LSODA, extrapolated over meshes.

The unknown is e(x, t), the difference from the final steady state. It has no source, and obeys the
final junction condition with a zero on its right-hand side.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from solarcap_num.solvers.fd import kernels
from solarcap_num.solvers.mesh import (
    doubling,
    length_scales,
    panel_edges,
    subdivide,
    without_slivers,
)
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import not_converged

_MOST_CELLS = 100_000
_INTEGRATOR_MARGIN = 1e-5  # its errors add up over the steps, and extrapolation magnifies them


class Switch(NamedTuple):
    """What changes at t = 0, besides the case's light going off.

    `velocity` is Sf afterwards, infinite if a voltage is held. `jump` is e(0, 0) in cm⁻³, and
    `floor` the density below which e need not be followed.
    """

    velocity: float
    jump: float
    floor: float


def integrate(
    case: Problem,
    switch: Switch,
    time: np.ndarray,
    rtol: float,
    change_of: Callable[[np.ndarray, np.ndarray], float],
) -> tuple[np.ndarray, float]:
    """Rows of e(0), De'(0) and ∫e dx at rising times above zero, and their error by `change_of`."""
    reach = np.sqrt(case.diffusivity_at(np.zeros(1))[0] * time[0])
    thickness = float(case.thickness)
    near_junction = doubling(reach, thickness / 2, thickness)
    edges = np.union1d(panel_edges(case, rtol), near_junction[near_junction < thickness])
    # A very thin panel would make the system too stiff.
    edges = without_slivers(edges, rtol * 1e-3 * min(reach, *length_scales(case)))
    table, previous = np.empty((kernels.DEPTH + 1, 3 * time.size)), np.zeros((3, time.size))
    for level, cells in enumerate(kernels.CELLS):
        if cells * edges.size > _MOST_CELLS or level > 2 * kernels.DEPTH:
            break
        values = _on_mesh(case, switch, subdivide(edges, cells), time, rtol)
        kernels.extrapolate(table, level, values.reshape(-1))
        change = max(change_of(values, previous), rtol / 10)  # no less than the integrator's share
        if change <= rtol and level >= kernels.FIRST_TRUSTED_LEVEL:
            return values, change
        previous = values
    raise not_converged("fd", case, "Raise rtol, or start at a later time.")


def _on_mesh(
    case: Problem, switch: Switch, nodes: np.ndarray, time: np.ndarray, rtol: float
) -> np.ndarray:
    half = np.diff(nodes) / 2
    centres = nodes[:-1] + half
    conductance, shunt = case.diffusivity_at(centres) / (2 * half), half * case.loss_at(centres)
    back = float(case.surface_velocity)
    (dark, lit), _, _ = kernels.solve_ladder(
        1 / conductance, shunt, half * case.generation(centres), back
    )
    start = lit + switch.jump * dark

    volume, leak = (np.append(part, 0) + np.append(0, part) for part in (half, shunt))
    mobility = 1 / volume
    for face, velocity in ((0, switch.velocity), (-1, back)):
        if np.isinf(velocity):
            start[face] = mobility[face] = 0
        else:
            leak[face] += velocity

    def slope(_: float, e: np.ndarray) -> np.ndarray:
        flux = conductance * np.diff(e)
        gain = -leak * e
        gain[:-1] += flux
        gain[1:] -= flux
        return gain * mobility

    ahead, behind = np.append(conductance, 0), np.append(0, conductance)
    bands = np.stack(
        [
            np.roll(ahead * mobility, 1),
            -(ahead + behind + leak) * mobility,
            np.roll(behind * mobility, -1),
        ]
    )
    tolerance = max(rtol * _INTEGRATOR_MARGIN, 1e-13)
    result = solve_ivp(
        slope,
        (0, time[-1]),
        start,
        method="LSODA",
        t_eval=time,
        jac=lambda *_: bands,
        lband=1,
        uband=1,
        rtol=tolerance,
        atol=tolerance * (min(switch.floor, np.abs(start).max()) or 1.0),
        first_step=min(0.01 / np.abs(bands[1]).max(), time[0]),
    )
    if not result.success:
        raise not_converged("fd", case, "Raise rtol, or stop at an earlier time.")
    e = result.y
    if np.isinf(switch.velocity):
        return np.stack([np.zeros(time.size), conductance[0] * e[1], volume @ e])
    return np.stack([e[0], switch.velocity * e[0], volume @ e])
