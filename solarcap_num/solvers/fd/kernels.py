"""The three-point scheme cell by cell, and its extrapolation, compiled for real or complex numbers.

The tridiagonal system is a ladder: a resistance h/D across each cell, and at each of its two nodes
a shunt h(1/τ + iω)/2 and a source hG/2. It is eliminated from the back towards the junction with
additions alone, so no digit is lost when it is nearly singular (S = 0 and H ≪ L).
"""

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.fd.compiled import inlined, kernel

#: Cells per panel at each level: 2, 3, 4, 6, 8, 12, … (Bulirsch's sequence)
CELLS = np.array([(2 + level % 2) << (level // 2) for level in range(30)])
DEPTH = 7  # columns of the extrapolation table; a deeper one would remember useless coarse levels
FIRST_TRUSTED_LEVEL = 3

_NEVILLE = np.array(
    [
        [1 / ((n / CELLS[level - k]) ** 2 - 1) if 0 < k <= level else 0.0 for k in range(DEPTH + 1)]
        for level, n in enumerate(CELLS)
    ]
)


@inlined
def _back_face(velocity: float, zero: Numeric) -> tuple[Numeric, Numeric]:
    """A (density, flux) pair that obeys the back condition, and is finite for any S."""
    if velocity > 1:
        return zero + 1 / velocity, zero + 1
    return zero + 1, zero + velocity


@inlined
def _cross_cell(
    density: Numeric, flux: Numeric, resistance: Numeric, shunt: Numeric
) -> tuple[Numeric, Numeric, Numeric]:
    """Carry the dark solution one cell towards the junction. Also gives δ(behind)/δ(before)."""
    diagonal = 1 + resistance * shunt
    ahead = diagonal * density + resistance * flux
    flux = diagonal * flux + shunt * (1 + diagonal) * density
    square = ahead.real * ahead.real + ahead.imag * ahead.imag
    transmitted = density * np.conj(ahead) * (1 / square)
    if square > 1e100:
        return ahead * 1e-50, flux * 1e-50, transmitted
    return ahead, flux, transmitted


@kernel
def extrapolate(table: np.ndarray, level: int, values: np.ndarray) -> None:
    """Add a level's `values` to Neville's table, and replace them by their extrapolated limits."""
    columns = min(level, DEPTH)
    for i in range(values.size):
        value = values[i]
        for k in range(columns):
            coarser, table[k, i] = table[k, i], value
            value += (value - coarser) * _NEVILLE[level, k + 1]
        table[columns, i] = values[i] = value


@kernel
def solve_ladder(
    resistance: np.ndarray, shunt: np.ndarray, source: np.ndarray, velocity: float
) -> tuple[np.ndarray, Numeric, Numeric]:
    """The dark and lit solutions at every node, then the dark one's and the lit one's flux."""
    cells = resistance.size
    nodal = np.zeros((2, cells + 1), resistance.dtype)
    collected = nodal[0, 0]
    density, flux = _back_face(velocity, collected)
    for i in range(cells - 1, -1, -1):
        density, flux, transmitted = _cross_cell(density, flux, resistance[i], shunt[i])
        collected = (collected + source[i]) * transmitted
        nodal[0, i + 1], nodal[1, i + 1] = transmitted, collected * resistance[i]
        collected += source[i]
    nodal[0, 0] = 1
    for i in range(cells):
        nodal[1, i + 1] += nodal[0, i + 1] * nodal[1, i]
        nodal[0, i + 1] *= nodal[0, i]
    return nodal, flux / density, collected
