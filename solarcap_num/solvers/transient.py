"""One layer in time: the cells of `fd`, by their Laplace transform, extrapolated over meshes.

The unknown is e(x, t), the difference from the final steady state. It has no source, and obeys the
final junction condition with a zero on its right-hand side. Its transform at one complex rate is
one elimination of the ladder. The trapezoidal rule on a hyperbola around the decay rates inverts
it, with no steps in time, so stiffness costs nothing. The slowest decay is taken out first, which
keeps the relative accuracy all the way down the tail.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solarcap_num.solvers.fd import kernels
from solarcap_num.solvers.fd.compiled import kernel
from solarcap_num.solvers.mesh import doubling, panel_edges, subdivide, without_slivers
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import not_converged

_MOST_CELLS = 1_000_000
_SLIVER = 1e-13  # of the layer: a thinner panel has no room for distinct nodes
_EXPONENT = 34  # the inversion neglects terms of e^−34
_GROWTH = 3.0  # and none of its terms exceeds the result by much more than e³
_WIDEST_TILT = 0.7  # rad: just under half the angle between the vertical and the decay rates
_SLOW_TRANSIT = 100  # time constants, as in a layer ten diffusion lengths thick
_UNDERFLOW = 750  # time constants
_TIMES_AT_ONCE = 256


class Ladder(NamedTuple):
    """The cells of one case, for u = δ/w.

    `conductance` is across each cell and `leak` at each node, in cm/s, and `volume` is at each node,
    in cm. `front` and `back` are the conductances of the faces, infinite where δ is held.
    """

    conductance: np.ndarray
    volume: np.ndarray
    leak: np.ndarray
    front: float
    back: float

    def slowest_rate(self) -> float:
        """The least rate at which it decays, in 1/s."""
        return _slowest_rate(*self)


def discretised(
    case: Problem, junction_velocity: float, nodes: np.ndarray
) -> tuple[Ladder, np.ndarray]:
    """The ladder on these nodes, and its steady dark and lit u as two rows."""
    half = np.diff(nodes) / 2
    centres = nodes[:-1] + half
    weight = case.weight_at(centres)
    conductance = case.diffusivity_at(centres) * weight / (2 * half)
    shunt = half * weight * case.loss_at(centres)
    back = float(case.surface_velocity * case.weight_at(nodes[-1]))
    steady, _, _ = kernels.solve_ladder(
        1 / conductance, shunt, half * case.generation(centres), back
    )
    volume, leak = (np.convolve(part, [1, 1]) for part in (half * weight, shunt))
    return Ladder(conductance, volume, leak, float(junction_velocity), back), steady


def integrate(
    case: Problem,
    junction_velocity: float,
    jump: float,
    time: np.ndarray,
    rtol: float,
    change_of: Callable[[np.ndarray, np.ndarray], float],
) -> tuple[np.ndarray, float]:
    """Rows of e(0), its flux Φ(0) and ∫e dx at rising times above zero, and their error by `change_of`.

    At t = 0 the case's light goes off. `junction_velocity` is Sf from then on, infinite if a voltage
    is held, and `jump` is e(0, 0) in cm⁻³.
    """
    reach = np.sqrt(case.diffusivity_at(np.zeros(1))[0] * time[0])
    thickness = float(case.thickness)
    near_junction = doubling(reach, thickness / 2, thickness)
    edges = np.union1d(panel_edges(case, rtol), near_junction[near_junction < thickness])
    edges = without_slivers(edges, _SLIVER * thickness)
    barrier = np.ptp(np.log(case.weight_at(edges)))
    table, previous = np.empty((kernels.DEPTH + 1, 3 * time.size)), np.zeros((3, time.size))
    for level, cells in enumerate(kernels.CELLS):
        if cells * edges.size > _MOST_CELLS or level > 2 * kernels.DEPTH:
            break
        ladder, (dark, lit) = discretised(case, junction_velocity, subdivide(edges, cells))
        # Each level has a contour of its own, so that the change shows the inversion's error too.
        values = _inverted(ladder, lit + jump * dark, time, barrier, _EXPONENT + level)
        kernels.extrapolate(table, level, values.reshape(-1))
        change = max(change_of(values, previous), rtol / 10)  # the steady states have a share
        if change <= rtol and level >= kernels.FIRST_TRUSTED_LEVEL:
            return values, change
        previous = values
    raise not_converged("fd", case, "Raise rtol, or start at a later time.")


def _inverted(
    ladder: Ladder, start: np.ndarray, time: np.ndarray, barrier: float, exponent: float
) -> np.ndarray:
    """The three rows on one mesh. `barrier` is the range of ln w."""
    slowest, values = ladder.slowest_rate(), np.zeros((3, time.size))
    time = time[time < (_UNDERFLOW + barrier) / slowest]
    if not time.size:
        return values
    # Drift delays the carriers, and a delay's transform grows to the left. So the contour steepens.
    tilt = min(_WIDEST_TILT, np.sqrt(_GROWTH / max(barrier, 1)))
    step = 2 * np.pi * 0.9 * tilt / (exponent + _GROWTH)
    scale = _GROWTH / time[-1]
    end = np.arccosh((1 + (exponent + barrier / 2) / (scale * time[0])) / np.sin(tilt))
    angle = 1j * np.arange(step / 2, end + step, step) - tilt
    rates = scale * (1 + np.sin(angle))
    # While carriers are in transit, a result need not fall at the slowest rate, and taking all of
    # that out would cost digits. Each value then comes from the shift whose terms are smallest.
    transit = slowest * ladder.volume.sum() * np.sum(1 / ladder.conductance)
    least = np.full(values.shape, np.inf)
    for share in (1,) if transit < _SLOW_TRANSIT else (1, 0.75, 0):
        shifted = rates - share * slowest
        weighted = _transform(*ladder, start, shifted) * (step / np.pi * scale * np.cos(angle))
        for first in range(0, time.size, _TIMES_AT_ONCE):
            part = slice(first, min(first + _TIMES_AT_ONCE, time.size))
            terms = weighted[..., None] * np.exp(np.outer(shifted, time[part]))
            size = np.abs(terms.real).sum(axis=1)
            np.copyto(values[:, part], terms.real.sum(axis=1), where=size < least[:, part])
            least[:, part] = np.minimum(least[:, part], size)
    return values


@kernel
def _transform(
    conductance: np.ndarray,
    volume: np.ndarray,
    leak: np.ndarray,
    front: float,
    back: float,
    start: np.ndarray,
    rates: np.ndarray,
) -> np.ndarray:
    """The Laplace transforms of e(0), Φ(0) and ∫e dx at each of the complex `rates`.

    What lies behind a node sends it the flux `inflow` − `load`·u, and holds `fixed` + `following`·u.
    """
    result = np.zeros((3, rates.size), np.complex128)
    for k, rate in enumerate(rates):
        load = inflow = fixed = following = 0j
        for i in range(conductance.size, 0, -1):
            if i == conductance.size:
                if np.isinf(back):
                    load += conductance[-1]
                    continue
                load += back
            load += leak[i] + rate * volume[i]
            inflow += volume[i] * start[i]
            following += volume[i]
            resistance = 1 / (conductance[i - 1] + load)
            fixed += following * inflow * resistance
            passed = conductance[i - 1] * resistance
            load, inflow, following = load * passed, inflow * passed, following * passed
        if np.isinf(front):
            result[1, k], result[2, k] = inflow, fixed
        else:
            density = (inflow + volume[0] * start[0]) / (load + leak[0] + rate * volume[0] + front)
            result[0, k], result[1, k] = density, front * density
            result[2, k] = fixed + (following + volume[0]) * density
    return result


@kernel
def _slowest_rate(
    conductance: np.ndarray, volume: np.ndarray, leak: np.ndarray, front: float, back: float
) -> float:
    """By bisection: a rate is below the slowest if every pivot of the elimination stays positive."""
    low, high = 1e-100, 1e100
    for _ in range(62):
        rate = np.sqrt(low * high)
        load, is_below = back, True
        for i in range(conductance.size, 0, -1):
            load += leak[i] - rate * volume[i]
            is_below = is_below and conductance[i - 1] + load > 0
            load = 1 / (1 / load + 1 / conductance[i - 1])
        if is_below and load + leak[0] - rate * volume[0] + front > 0:
            low = rate
        else:
            high = rate
    return low
