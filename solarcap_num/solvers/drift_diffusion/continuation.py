"""Reaches an operating point from equilibrium, in steps that Newton's method can take."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from solarcap_num.core.errors import ConvergenceError
from solarcap_num.solvers.drift_diffusion.compiled import kernel
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.newton import Converged, newton
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination
from solarcap_num.solvers.drift_diffusion.solution import GridSolution

_FIRST_VOLTAGE_STEP = 6.0  # in VT
_DIMMING = math.log(1e3)
_MOST_DIMMINGS = 85  # a cold, wide gap has as few as 1e-240 minority carriers in the dark
_EASY = 6  # Newton steps; after fewer, the stride is lengthened
_SHORTEST_STRIDE = 1e-5  # of the first
_MOST_STRIDES = 3000
_RISE = 1.5  # of the source behind a ballast, at each step
_MOST_RISES = 40

Attempt = Callable[[np.ndarray, float], tuple[Converged | None, int]]


def equilibrium(grid: Grid) -> Converged:
    """The state in the dark at 0 V."""
    solved, _ = newton(grid, grid.neutral_state(), np.zeros((grid.cells.size, 2)), 0.0)
    if solved is None:
        raise _failure("equilibrium", "Check the dopings and the material.")
    return solved


def short_circuit(grid: Grid, light: Illumination, dark: Converged) -> GridSolution:
    """The solution at 0 V under `light`, from the `dark` state. Strong light is raised gradually."""
    generated = grid.generated(light)
    if not generated.any():
        return GridSolution(grid, light, 0.0, *dark)

    def attempt(guess: np.ndarray, exponent: float) -> tuple[Converged | None, int]:
        return newton(grid, guess, generated * math.exp(exponent), 0.0)

    for exponent in -_DIMMING * np.arange(_MOST_DIMMINGS):
        solved, _ = attempt(dark.state, exponent)
        if solved is not None:
            solved = _walk(attempt, solved, exponent, 0.0, _DIMMING / 3)
            break
    if solved is None:
        raise _failure("0 V under this light", "Lower the light, and check that G is not negative.")
    return GridSolution(grid, light, 0.0, *solved)


def moved(start: GridSolution, voltage: float) -> GridSolution:
    """The solution at another voltage (V), on the same grid and under the same light."""
    solved = _biased(start, start.solved, start.voltage, voltage)
    if solved is None and voltage > start.voltage:
        solved = _past_a_fold(start, voltage)
    if solved is None:
        raise _failure(
            f"{voltage:g} V", "Check that the voltage is in volts, or bring it nearer 0."
        )
    return GridSolution(start.grid, start.light, voltage, *solved)


def sweep(grid: Grid, lights: Sequence[Illumination], voltages: np.ndarray) -> list[GridSolution]:
    """The solution under each light in turn, at each of the rising `voltages`."""
    dark, solutions = equilibrium(grid), []
    for light in lights:
        start = short_circuit(grid, light, dark)
        reverse, forward = [start], [start]
        for chain, targets in (
            (reverse, voltages[voltages < 0][::-1]),
            (forward, voltages[voltages >= 0]),
        ):
            for voltage in targets.tolist():
                chain.append(moved(chain[-1], voltage))
        solutions += reverse[:0:-1] + forward[1:]
    return solutions


def transferred(solution: GridSolution, grid: Grid, pieces: np.ndarray) -> GridSolution:
    """The same operating point on `grid`, which has each of the old cells cut into `pieces`."""
    light, voltage = solution.light, solution.voltage
    guess = _subdivided(solution.state, pieces, grid.nodes.size)
    solved, _ = newton(grid, guess, grid.generated(light), voltage)
    if solved is None:
        return moved(short_circuit(grid, light, equilibrium(grid)), voltage)
    return GridSolution(grid, light, voltage, *solved)


@kernel
def _subdivided(state: np.ndarray, pieces: np.ndarray, nodes: int) -> np.ndarray:
    finer, row = np.empty((nodes, 3)), 0
    for i in range(len(state)):
        count = pieces[i - 1] if i else 1
        for _ in range(count):
            for k in range(3):
                finer[row, k] = state[i, k] / count
            row += 1
    return finer


def _biased(
    like: GridSolution, solved: Converged, start: float, end: float, ballast: float = 0.0
) -> Converged | None:
    """Carry a state between two voltages, on the grid and under the light of `like`."""
    grid, generated = like.grid, like.generated

    def attempt(guess: np.ndarray, target: float) -> tuple[Converged | None, int]:
        return newton(grid, guess, generated, target, predict=True, ballast=ballast)

    return _walk(attempt, solved, start, end, _FIRST_VOLTAGE_STEP * grid.structure.thermal_voltage)


def _past_a_fold(start: GridSolution, voltage: float) -> Converged | None:
    """Follow an S-shaped J–V curve as one would on the bench: through a resistor.

    Double injection bends the curve back if the two lifetimes are very unequal. Past the bend the
    cell switches to its upper branch, which steps in the voltage alone cannot reach.
    """
    solved, reached, step = start.solved, start.voltage, voltage - start.voltage
    while step > start.grid.structure.thermal_voltage / 10:  # close in on the fold
        step /= 2
        nearer = _biased(start, solved, reached, reached + step)
        if nearer is not None:
            solved, reached = nearer, reached + step

    def current(solved: Converged) -> float:
        return GridSolution(start.grid, start.light, reached, *solved).current

    drawn = -current(solved)
    if drawn <= 0 or reached <= 0:
        return None
    ballast, source = reached / drawn, 2 * reached
    for _ in range(_MOST_RISES):
        higher = _biased(start, solved, source, _RISE * source, ballast)
        if higher is None:
            break
        solved, source = higher, _RISE * source
        reached = source + ballast * current(solved)
        if reached >= voltage:
            return _biased(start, solved, reached, voltage)
    return None


def _walk(
    attempt: Attempt, solved: Converged, start: float, end: float, first_stride: float
) -> Converged | None:
    """Carry a state along a parameter, in strides that follow how hard Newton's method works."""
    stride = first_stride
    for _ in range(_MOST_STRIDES):
        if start == end:
            return solved
        target = end if abs(end - start) <= stride else start + math.copysign(stride, end - start)
        reached, steps = attempt(solved.state, target)
        if reached is None:
            stride = abs(target - start) / 3
            if stride < _SHORTEST_STRIDE * first_stride:
                break
        else:
            solved, start = reached, target
            stride *= 2 if steps <= _EASY else 1.1
    return None


def _failure(goal: str, remedy: str) -> ConvergenceError:
    return ConvergenceError(f"Drift-diffusion found no solution at {goal}. {remedy}")
