"""The compiled part of `fd`, real or complex by the type of its arguments.

It is one file because Numba's cache notices a change only in a function's own file.

The tridiagonal system is a ladder: a resistance h/D across each cell, and at each of its two nodes
a shunt h(1/τ + iω)/2 and a source hG/2. It is eliminated from the back towards the junction with
additions alone, so no digit is lost when it is nearly singular (S = 0 and H ≪ L).
"""

import math
from typing import Any

import numba
import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.solvers.kernel_cache import cached

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
kernel = cached(numba.njit, **_OPTIONS)
inlined = numba.njit(inline="always", **_OPTIONS)

#: Cells per panel at each level: 2, 3, 4, 6, 8, 12, … (Bulirsch's sequence)
CELLS = np.array([(2 + level % 2) << (level // 2) for level in range(30)])
DEPTH = 7  # columns of the extrapolation table; a deeper one would remember useless coarse levels
FIRST_TRUSTED_LEVEL = 3
ROUNDING_PER_CELL = 1e-16

_NEVILLE = np.array(
    [
        [1 / ((n / CELLS[level - k]) ** 2 - 1) if 0 < k <= level else 0.0 for k in range(DEPTH + 1)]
        for level, n in enumerate(CELLS)
    ]
)
_MOST_CELLS = 1 << 21
_UNDERFLOW = 1e-260


@inlined
def _size(z: complex) -> float:
    """|z| to within √2, without a square root."""
    return abs(z.real) + abs(z.imag)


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


@inlined
def _halvings(ratio: float) -> int:
    return max(math.frexp(ratio)[1], 0)


@inlined
def _lay_panels(
    runs: np.ndarray, thickness: float, kappa: float, alpha: float, rear: bool
) -> tuple[int, int]:
    """Fill `runs` with (width, count) of panels, from the back. Gives the rows and panels used.

    Widths double from each face towards the middle.
    """
    middle = 1
    if rear:
        # What reaches the junction has crossed the layer, so its whole path must be resolved.
        middle = max(middle, _halvings(min(thickness * min(kappa, alpha), 1000.0) / 2))
    front = max(middle, _halvings(thickness * max(kappa, 0.0 if rear else alpha)))
    back = max(middle, _halvings(thickness * max(kappa, alpha if rear else 0.0)))
    row = 0
    for halving in range(back, middle, -1):
        runs[row, 0], runs[row, 1] = math.ldexp(thickness, -halving), 1 + (halving == back)
        row += 1
    runs[row, 0] = math.ldexp(thickness, -middle)
    runs[row, 1] = (1 << middle) - (back > middle) - (front > middle)
    row += 1
    for halving in range(middle + 1, front + 1):
        runs[row, 0], runs[row, 1] = math.ldexp(thickness, -halving), 1 + (halving == front)
        row += 1
    return row, (1 << middle) + back + front - 2 * middle


@inlined
def _march_one(
    values: np.ndarray,
    runs: np.ndarray,
    cells: int,
    resistivity: Numeric,
    loss: Numeric,
    velocity: float,
    rate: float,
    alpha: float,
    rear: bool,
) -> None:
    """The four scalars for G = rate·e^{−αs} on one mesh, with nothing stored along the way."""
    length = collected = stored = 0 * loss
    density, flux = _back_face(velocity, length)
    for row in range(len(runs)):
        step = runs[row, 0] / cells
        half, decay = step / 2, math.exp(-alpha * step)
        # Front light grows along the march, so there the sums are kept relative to the local G.
        fade, rescale = (decay, 1.0) if rear else (1.0, decay)
        resistance, shunt = step * resistivity, half * loss
        for _ in range(cells * int(runs[row, 1])):
            density, flux, transmitted = _cross_cell(density, flux, resistance, shunt)
            length += half
            collected = (collected + half * rate) * (transmitted * rescale)
            stored = stored * rescale + resistance * length * collected
            rate *= fade
            length = length * transmitted + half
            collected += half * rate
    values[0], values[1], values[2], values[3] = flux / density, length, collected, stored


@kernel
def _doubled_drops(exponent: np.ndarray, rows: int) -> np.ndarray:
    """e^{−2ⁿz} − 1 in row n. Doubling this form, unlike squaring e^{−z}, does not grow its rounding."""
    drops = np.empty((rows, exponent.size))
    drops[0] = np.expm1(-exponent)
    for n in range(1, rows):
        for k in range(exponent.size):
            drops[n, k] = drops[n - 1, k] * (2 + drops[n - 1, k])
    return drops


@kernel
def _march_many(
    values: np.ndarray,
    runs: np.ndarray,
    cells: int,
    resistivity: Numeric,
    loss: Numeric,
    velocity: float,
    rates: np.ndarray,
    alphas: np.ndarray,
    rear: bool,
) -> None:
    """`_march_one` for many lights (rows) of many terms (columns) at once, in vector registers."""
    rate, alpha = rates.flatten(), alphas.ravel()
    collected, stored = np.zeros(rate.size, values.dtype), np.zeros(rate.size, values.dtype)
    fade, rescale = np.ones(rate.size), np.ones(rate.size)
    decay = fade if rear else rescale
    narrowest = runs[:, 0].min()
    drops = _doubled_drops(alpha * (narrowest / cells), math.frexp(runs[:, 0].max() / narrowest)[1])
    length = 0 * loss
    density, flux = _back_face(velocity, length)
    for row in range(len(runs)):
        step = runs[row, 0] / cells
        half, resistance, shunt = step / 2, step * resistivity, step / 2 * loss
        doublings = math.frexp(runs[row, 0] / narrowest)[1] - 1
        for k in range(rate.size):
            decay[k] = 1 + drops[doublings, k]
        for _ in range(cells * int(runs[row, 1])):
            density, flux, transmitted = _cross_cell(density, flux, resistance, shunt)
            storage = resistance * (length + half)
            length = (length + half) * transmitted + half
            for k in range(rate.size):
                passed = (collected[k] + half * rate[k]) * (transmitted * rescale[k])
                stored[k] = stored[k] * rescale[k] + storage * passed
                rate[k] *= fade[k]
                collected[k] = passed + half * rate[k]
    values[0], values[1] = flux / density, length
    values[2:] = 0
    lights, terms = rates.shape
    for light in range(lights):
        for k in range(light * terms, (light + 1) * terms):
            values[2 + 2 * light] += collected[k]
            values[3 + 2 * light] += stored[k]


@kernel
def solve_exponentials(
    thickness: np.ndarray,
    diffusivity: np.ndarray,
    loss: np.ndarray,
    velocity: np.ndarray,
    light_row: np.ndarray,
    rates: np.ndarray,
    alphas: np.ndarray,
    rear: bool,
    rtol: float,
    results: np.ndarray,
    layers: tuple[int, int],
    lights: tuple[int, int],
) -> None:
    """Solve a range of layers, each on its own meshes, under a range of its lights.

    `rates` and `alphas` run over (row, light, term), and `light_row` gives each layer's row.
    `results` runs over (the four scalars and their error, layer, light).
    """
    first, last = lights
    size = 2 + 2 * (last - first)
    room = np.empty((2 * 1025, 2))  # enough runs for any ratio of two floats, at each face
    table = np.empty((DEPTH + 1, size), loss.dtype)
    values, previous = np.zeros(size, loss.dtype), np.zeros(size, loss.dtype)
    for i in range(layers[0], layers[1]):
        rate, alpha = rates[light_row[i], first:last], alphas[light_row[i], first:last]
        resistivity = 1 / diffusivity[i]
        kappa = math.sqrt(abs(loss[i] * resistivity))
        rows, panels = _lay_panels(room, thickness[i], kappa, alpha.max(), rear)
        runs, k, s = room[:rows], loss[i], velocity[i]
        change = math.inf
        for level in range(CELLS.size):
            cells = CELLS[level]
            if rate.size == 1:
                _march_one(values, runs, cells, resistivity, k, s, rate[0, 0], alpha[0, 0], rear)
            else:
                _march_many(values, runs, cells, resistivity, k, s, rate, alpha, rear)
            extrapolate(table, level, values)
            rounding = change = ROUNDING_PER_CELL * cells * panels
            # A small-signal capacitance is the imaginary part, which may be far the smaller.
            moved = abs(values[0].imag - previous[0].imag) / (abs(values[0].imag) + _UNDERFLOW)
            change = max(change, moved)
            for n in range(size):
                moved = _size(values[n] - previous[n]) / (_size(values[n]) + _UNDERFLOW)
                change = max(change, moved)
                previous[n] = values[n]
            settled = change <= rtol / 2 and level >= FIRST_TRUSTED_LEVEL
            if settled or rounding > rtol or cells * panels > _MOST_CELLS:
                break
        for light in range(last - first):
            j = first + light
            results[0, i, j], results[1, i, j] = values[0], values[1]
            results[2, i, j], results[3, i, j] = values[2 + 2 * light], values[3 + 2 * light]
            results[4, i, j] = change
