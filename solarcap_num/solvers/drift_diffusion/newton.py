"""Newton's method on one grid."""

import math

import numpy as np

from solarcap_num.constants import CHARGE
from solarcap_num.solvers.drift_diffusion.compiled import helper, kernel
from solarcap_num.solvers.drift_diffusion.equations import TERMS, evaluate
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.ladder import newton_step

_LAST_STEP = 1e-6  # in VT; the error that such a step leaves is about its square
_SMALL_STEP = 0.02  # below this a step is taken as it is
_MOST_STEPS = 25
_MOST_EQUILIBRIUM_STEPS = 400  # it cannot diverge, and has no easier problem to fall back on


def newton(
    grid: Grid,
    guess: np.ndarray,
    generated: np.ndarray,
    voltage: float,
    predict: bool = False,
    ballast: float = 0.0,
) -> tuple[np.ndarray | None, int]:
    """The state at a terminal `voltage` (V), or None if it was not found, and the steps taken.

    With `predict`, `guess` solves another voltage. The first step is then the tangent to the curve
    of solutions, and is taken in full, since the potentials are nearly linear in the voltage.
    `ballast` is a further series resistance, in Ω·cm².
    """
    structure, state = grid.structure, guess.copy()
    recombination, circuit = tuple(structure.recombination), structure.terminals
    if ballast:
        series = circuit.series + ballast * CHARGE / structure.thermal_voltage
        circuit = circuit._replace(series=series)
    terminals, source = tuple(circuit), voltage / structure.thermal_voltage
    terms, nodal, rises = np.empty(len(state), TERMS), np.empty_like(state), np.empty_like(state)
    at_rest = voltage == 0 and not generated.any()
    if at_rest:
        state[:, 1:] = 0
    for count in range(1, 1 + (_MOST_EQUILIBRIUM_STEPS if at_rest else _MOST_STEPS)):
        evaluate(state, grid.cells, generated, recombination, terms)
        offset = 0.0
        if structure.second_diode and circuit.series:  # its tangent is a shunt and a fixed flux
            junction = float(terms[-1]["phi_p"])
            flux, slope = structure.leakage(junction)
            terminals, offset = tuple(circuit._replace(shunt=slope)), flux - slope * junction
        newton_step(terms, terminals, source - circuit.series * offset, nodal, rises)
        size = _advance(state, nodal, rises, predict and count == 1, at_rest)
        if size < _LAST_STEP:
            return state, count
        if size == math.inf:
            break
    return None, count


@helper
def _density_change(step: float) -> float:
    """The change in ln n for Newton's step δn/n: that of n + δn, unless that is near or below 0."""
    return math.log1p(step) if step > -0.9 else math.log(0.09 / -step)


@kernel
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
            change = psi, psi, psi
        elif at_rest:
            change = math.copysign(math.log1p(abs(psi)), psi), 0.0, 0.0
        else:  # the equations are nearly linear in n and p, and far from linear in their logarithms
            electrons, holes = (
                _density_change(psi - nodal[i, 1]),
                _density_change(nodal[i, 2] - psi),
            )
            change = psi, psi - electrons, psi + holes
        for k in range(3):
            state[i, k] += rises[i, k] if as_it_is else change[k] - before[k]
        before = change
    # Near equilibrium φn and φp are themselves small, and so must their error be.
    return max(in_psi, in_phi / min(1.0, max(reach, 1e-290)))
