"""Newton's method on one grid."""

import math
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.constants import CHARGE
from solarcap_num.solvers.drift_diffusion import equations, ladder
from solarcap_num.solvers.drift_diffusion.compiled import helper, kernel
from solarcap_num.solvers.drift_diffusion.grid import LAST_STEP, Grid

_SMALL_STEP = 0.02  # below this a step is taken as it is
_STEADY_FIELD = 0.3  # a step in ψ below this leaves the conductances much as they were
_MOST_STEPS = 25
_MOST_EQUILIBRIUM_STEPS = 400  # it cannot diverge, and has no easier problem to fall back on


class Converged(NamedTuple):
    """A state, its densities, fluxes and sources at each node, and the flux of both carriers."""

    state: np.ndarray
    terms: np.ndarray
    flux: float


def newton(
    grid: Grid,
    guess: np.ndarray,
    generated: np.ndarray,
    voltage: float,
    predict: bool = False,
    ballast: float = 0.0,
) -> tuple[Converged | None, int]:
    """The state at a terminal `voltage` (V), or None if it was not found, and the steps taken.

    With `predict`, `guess` solves another voltage. The first step is then the tangent to the curve
    of solutions, and is taken in full, since the potentials are nearly linear in the voltage.
    `ballast` is a further series resistance, in Ω·cm².
    """
    structure, state = grid.structure, guess.copy()
    circuit = structure.terminals
    if ballast:
        series = circuit.series + ballast * CHARGE / structure.thermal_voltage
        circuit = circuit._replace(series=series)
    terminals, source = tuple(circuit), voltage / structure.thermal_voltage
    terms, last_step = np.empty(len(state), equations.TERMS), grid.last_step
    tangents = grid.tangents.copy() if structure.laws else grid.tangents
    at_rest = bool(voltage == 0 and not generated.any())
    if at_rest:
        state[:, 1:] = 0
    most = _MOST_EQUILIBRIUM_STEPS if at_rest else _MOST_STEPS
    has_diode = structure.second_diode and circuit.series
    at_once = 1 if has_diode or structure.laws else most  # these need a new tangent at each step
    count, size, offset = 0, math.inf, 0.0
    while count <= most:
        if structure.laws:
            structure.laws.touch(tangents, state, grid.noise)
        if has_diode:  # its tangent is a shunt and a fixed flux
            junction = float(state[:, 2].sum())
            flux, slope = structure.leakage(junction)
            terminals, offset = tuple(circuit._replace(shunt=slope)), flux - slope * junction
        problem = (
            grid.cells,
            grid.sites,
            grid.levels,
            tangents,
            generated,
            structure.auger,
            terminals,
        )
        target = source - circuit.series * offset
        steps = 0 if size < last_step else min(at_once, most - count)
        taken, reached, total = _iterate(
            state, terms, *problem, target, steps, last_step, predict and not count, at_rest
        )
        count, size = count + taken, reached if steps else size
        if size < last_step and (taken < steps or not steps):
            return Converged(state, terms, total), count
        if size == math.inf or not steps:
            break
    return None, count


@kernel
def _iterate(
    state: np.ndarray,
    terms: np.ndarray,
    cells: np.ndarray,
    sites: np.ndarray,
    levels: np.ndarray,
    tangents: np.ndarray,
    generated: np.ndarray,
    auger: Any,
    terminals: Any,
    voltage: float,
    steps: int,
    last_step: float,
    predict: bool,
    at_rest: bool,
) -> tuple[int, float, float]:
    """Take up to `steps`. Give their number, the size of the last, and the total flux.

    That flux and `terms` are the final state's if it converged with a step to spare, or took none.
    """
    taken, size = 0, math.inf
    nodal, rises = np.empty(state.shape), np.empty(state.shape)
    while True:
        equations.evaluate(state, cells, sites, levels, tangents, generated, auger, terms)
        i = equations.least_conducting(terms, cells)
        flux = terms[i]["flux_n"] + terms[i]["flux_p"]
        if size < last_step or not steps:
            return taken, size, flux
        ladder.newton_step(terms, terminals, voltage, nodal, rises)
        size = _advance(state, nodal, rises, predict and not taken, at_rest)
        # The current is left wrong by about its own change times the size of the step.
        change = terms[i]["n_next"] * rises[i + 1, 1] + terms[i]["p_next"] * rises[i + 1, 2]
        if size >= LAST_STEP and abs(change) * size > last_step**2 * abs(flux + change):
            size = max(size, last_step)
        taken += 1
        if size == math.inf or taken == steps:
            return taken, size, flux


@helper
def _density_change(step: float) -> float:
    """The change in ln n for Newton's step δn/n: that of n + δn, unless that is near or below 0."""
    return math.log1p(step) if step > -0.9 else math.log(0.09 / -step)


@helper
def _slotboom_change(step: float, rise: float, before: float) -> float:
    """How `_density_change` rises across a cell, keeping the digits of the `rise` in the step."""
    if min(step, before) <= -0.9:
        return _density_change(step) - _density_change(before)
    ratio = rise / (1 + before)
    if abs(ratio) < 1e-3:
        return ratio * (1 - ratio * (1 / 2 - ratio / 3))
    return math.log((1 + step) / (1 + before))


@helper
def _advance(
    state: np.ndarray, nodal: np.ndarray, rises: np.ndarray, in_full: bool, at_rest: bool
) -> float:
    """Take a step, damped if it is large. Returns its size, or infinity if it is not a number."""
    in_psi = in_phi = reach = phi_n = phi_p = 0.0
    for i in range(len(state)):
        if not math.isfinite(nodal[i, 0] + nodal[i, 1] + nodal[i, 2]):
            return math.inf
        phi_n, phi_p = phi_n + state[i, 1], phi_p + state[i, 2]
        reach = max(reach, abs(phi_n), abs(phi_p))
        in_psi = max(in_psi, abs(nodal[i, 0]))
        in_phi = max(in_phi, abs(nodal[i, 1]), abs(nodal[i, 2]))

    as_it_is = in_full or max(in_psi, in_phi) < _SMALL_STEP
    before = (0.0, 0.0, 0.0)
    for i in range(len(state)):
        psi = nodal[i, 0]
        if as_it_is:
            rise = rises[i, 0], rises[i, 1], rises[i, 2]
        elif in_psi < _STEADY_FIELD and not at_rest:
            # At a fixed ψ the fluxes are linear in e^−φn and e^φp.
            electrons = _slotboom_change(-nodal[i, 1], -rises[i, 1], -before[1])
            holes = _slotboom_change(nodal[i, 2], rises[i, 2], before[2])
            rise, before = (rises[i, 0], -electrons, holes), (psi, nodal[i, 1], nodal[i, 2])
        else:
            if at_rest:
                change = math.copysign(math.log1p(abs(psi)), psi), 0.0, 0.0
            else:  # the equations are nearly linear in n and p, and far from it in their logarithms
                electrons = _density_change(psi - nodal[i, 1])
                change = psi, psi - electrons, psi + _density_change(nodal[i, 2] - psi)
            rise = change[0] - before[0], change[1] - before[1], change[2] - before[2]
            before = change
        for k in range(3):
            state[i, k] += rise[k]
    # Near equilibrium φn and φp are themselves small, and so must their error be.
    return max(in_psi, in_phi / min(1.0, max(reach, 1e-290)))
