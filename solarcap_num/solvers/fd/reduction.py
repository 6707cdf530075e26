"""The compiled elimination of `fd`, real or complex by the type of its arguments.

It is one file because Numba's cache notices a change only in a function's own file.

The tridiagonal system is a ladder: a conductance Dw/h across each cell, and at each of its two
nodes a shunt hw(1/τ + iω)/2 and a source hG/2. Eliminating the inner nodes of a stretch of cells
leaves a two-port of the same form as one cell. That takes additions alone, so no digit is lost
when the system is nearly singular (S = 0 and H ≪ L). In a uniform layer all stretches of one width
are alike, so n eliminations serve 2ⁿ cells: this is cyclic reduction.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from solarcap_num.arrays import Numeric
from solarcap_num.solvers.fd.kernels import inlined, kernel

#: A panel has this many gaps, between Chebyshev points that run from 0 to 1. The kernels of
#: moments.py are compiled with them too, so clear Numba's cache after a change.
GAPS = 12
POINTS = np.sin(np.linspace(0, np.pi / 2, GAPS + 1)) ** 2
_WIDTHS = np.diff(POINTS)
_TAIL = np.linalg.inv(chebyshev.chebvander(2 * POINTS - 1, GAPS))[-2:] * [[0.25], [4]]

#: A graded gap is sampled in this many equal steps, which meshes of several widths can share.
STEPS = 6
_GRADED_CELLS = np.array([1, 2, 3, 6])

_HALVINGS = 26  # cells of 2⁻²⁶ of the shortest length have an error below rounding
_ROUNDING = 2e-16
_UNDERFLOW = 1e-260


def _extrapolating(cells: np.ndarray) -> list[float]:
    """The weights that take results on meshes of so many cells to zero cell width."""
    return [math.prod(n**2 / (n**2 - m**2) for m in cells if m != n) for n in cells]


# The best result and a worse one. Cells that are wider than L are too coarse to extrapolate from.
_BLENDS = np.array(
    [
        [_extrapolating(_GRADED_CELLS), [*_extrapolating(_GRADED_CELLS[:-1]), 0]],
        [_GRADED_CELLS == 6, _GRADED_CELLS == 2],
    ]
)

#: The conductance, the shunts at the front and at the back, and the shares of ∫w dx that go with
#: them. w is 1 at the front.
TwoPort: TypeAlias = tuple[Numeric, Numeric, Numeric, Numeric, Numeric]


class Layers(NamedTuple):
    """The coefficients of many layers. `loss` is 1/τ + iω, and `velocity` is S."""

    thickness: np.ndarray
    diffusivity: np.ndarray
    loss: np.ndarray
    velocity: np.ndarray
    drift: np.ndarray


@inlined
def _size(z: Any) -> float:
    """|z| to within √2, without a square root."""
    return abs(z.real) + abs(z.imag)


@inlined
def _inverse(z: Any) -> Any:
    """1/z. Numba's own complex division is slower, and raises at zero."""
    if isinstance(z, float):
        return 1 / z
    scale = 1 / _size(z)
    real, imag = z.real * scale, z.imag * scale
    scale /= real * real + imag * imag
    return complex(real * scale, -imag * scale)


@inlined
def _exp(z: float) -> float:
    """Most stretches are so narrow that four terms of the series give every digit."""
    return 1 + z * (1 + z * (1 / 2 + z * (1 / 6))) if abs(z) < 1e-4 else math.exp(z)


@inlined
def _divide(conductance: Numeric, shunt: Numeric) -> tuple[Numeric, Numeric]:
    """1/(conductance + shunt), and the shunt's share of that sum with its imaginary part intact."""
    inverse = _inverse(conductance + shunt)
    if isinstance(shunt, float):
        return inverse, shunt * inverse
    return inverse, shunt * inverse if _size(shunt) < _size(
        conductance
    ) else 1 - conductance * inverse


@inlined
def _join(front: TwoPort, back: TwoPort, weight: float) -> tuple[TwoPort, Numeric]:
    """Eliminate the node between two stretches, where w is `weight`. Also gives 1/its diagonal."""
    behind, volume = weight * back[0], front[4] + weight * back[3]
    inverse, share = _divide(front[0] + behind, front[2] + weight * back[1])
    volume *= inverse
    return (
        front[0] * (behind * inverse),
        front[1] + front[0] * share,
        weight * back[2] + behind * share,
        front[3] + front[0] * volume,
        weight * back[4] + behind * volume,
    ), inverse


@inlined
def _cell(width: float, diffusivity: Numeric, loss: Numeric, drift: float) -> TwoPort:
    weight = _exp(-drift * width / 2)
    volume = 0 * loss + weight * width / 2
    return diffusivity * (weight / width), volume * loss, volume * loss, volume, volume


@inlined
def _steepness(diffusivity: Numeric, loss: Numeric, drift: float) -> float:
    """An upper bound on 1/|L|, as a field shortens it."""
    return math.sqrt(2 * _size(loss * _inverse(diffusivity))) + abs(drift)


@inlined
def _doublings(lengths: float) -> int:
    """How often a cell is doubled to span so many of the shortest length."""
    return _HALVINGS + max(math.frexp(lengths)[1], 0)


@inlined
def _terminate(port: TwoPort, load: Numeric) -> tuple[Numeric, Numeric]:
    """1/the diagonal of the back node under this load, and the load that the front then sees."""
    if load.real == math.inf:
        return 0 * port[0], port[1] + port[0]
    inverse, share = _divide(port[0], port[2] + load)
    return inverse, port[1] + port[0] * share


@kernel
def solve_exponentials(
    layers: Layers, rates: np.ndarray, alphas: np.ndarray, rear: np.ndarray, results: np.ndarray
) -> None:
    """Fill each row of `results` with the four scalars and their error, for one uniform layer.

    `rates` and `alphas` run over (layer, term). Each term gets a uniform mesh of its own.
    """
    for i in range(len(results)):
        thickness, drift = layers.thickness[i], layers.drift[i]
        diffusivity, loss = layers.diffusivity[i], layers.loss[i]
        steepness, back = _steepness(diffusivity, loss, drift), layers.velocity[i]
        flux = stored = 0 * loss
        flux_error = stored_error = 0.0
        for k in range(rear.size):
            alpha = alphas[i, k]
            doublings = _doublings(thickness * max(steepness, alpha))
            width = math.ldexp(thickness, -doublings)
            port = _cell(width, diffusivity, loss, drift)
            # The sources at the two ends, and ∫δ dx with both ends held at zero
            first = last = 0 * loss + width / 2 * _exp(-alpha * width / 2)
            inside = 0 * loss
            for _ in range(doublings):
                weight, fade = _exp(-drift * width), _exp(-alpha * width)
                near, far = (fade, 1.0) if rear[k] else (1.0, fade)
                joined, inverse = _join(port, port, weight)
                middle = (near * last + far * first) * inverse
                inside = (near + far) * inside + middle * (port[4] + weight * port[3])
                first = near * first + port[0] * middle
                last = far * last + weight * port[0] * middle
                port, width = joined, 2 * width
            inverse, velocity = _terminate(port, 0 * loss + back * _exp(-drift * thickness))
            collected = rates[i, k] * (first + port[0] * inverse * last)
            held = rates[i, k] * (inside + port[4] * inverse * last)
            crossed = min(thickness * min(steepness, alpha), 1000.0) if rear[k] else 0.0
            steps = 2 * doublings + 4 * (crossed + abs(drift) * thickness)
            rounding = _ROUNDING * steps
            flux, flux_error = flux + collected, flux_error + rounding * _size(collected)
            stored, stored_error = stored + held, stored_error + rounding * _size(held)
        results[i, 0], results[i, 1] = velocity, port[3] + port[0] * inverse * port[4]
        results[i, 2], results[i, 3] = flux, stored
        results[i, 4] = max(
            rounding,
            flux_error / (_size(flux) + _UNDERFLOW),
            stored_error / (_size(stored) + _UNDERFLOW),
        )


@inlined
def _get(ports: np.ndarray, panel: int, gap: int) -> TwoPort:
    return (
        ports[panel, 0, gap],
        ports[panel, 1, gap],
        ports[panel, 2, gap],
        ports[panel, 3, gap],
        ports[panel, 4, gap],
    )


@inlined
def _put(ports: np.ndarray, panel: int, gap: int, port: TwoPort) -> None:
    ports[panel, 0, gap], ports[panel, 1, gap], ports[panel, 2, gap] = port[:3]
    ports[panel, 3, gap], ports[panel, 4, gap] = port[3:]


@kernel
def uniform_ports(layers: Layers, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two-port of each gap in panels of these rising widths, which are fractions of a layer.

    The two-ports run over (layer, 1, width, their five numbers, gap). With them comes the factor by
    which w grows across each gap, over (layer, width, gap).
    """
    count = layers.loss.size
    ports = np.empty((count, 1, widths.size, 5, GAPS), layers.loss.dtype)
    growth = np.empty((count, widths.size, GAPS))
    for i in range(count):
        diffusivity, loss, drift = layers.diffusivity[i], layers.loss[i], layers.drift[i]
        own = ports[i, 0]
        for p in range(widths.size):
            width, source, doublings = layers.thickness[i] * widths[p], p - 1, 1
            if p == 0 or widths[p] != 2 * widths[p - 1]:
                source, doublings = p, _doublings(width * _steepness(diffusivity, loss, drift))
            width = math.ldexp(width, -doublings)
            for j in range(GAPS // 2 if source == p else 0):
                _put(own, p, j, _cell(width * _WIDTHS[j], diffusivity, loss, drift))
            for _ in range(doublings):
                for j in range(GAPS // 2):
                    port = _get(own, source, j)
                    _put(own, p, j, _join(port, port, _exp(-drift * width * _WIDTHS[j]))[0])
                source, width = p, 2 * width
            for j in range(GAPS // 2):  # the points lie symmetrically
                _put(own, p, GAPS - 1 - j, _get(own, p, j))
                growth[i, p, j] = growth[i, p, GAPS - 1 - j] = _exp(-drift * width * _WIDTHS[j])
    return ports, growth


@inlined
def _graded_cell(
    width: float, diffusivity: Numeric, loss: Numeric, at: np.ndarray, w: np.ndarray, a: int, b: int
) -> TwoPort:
    """The cell between samples a and b. Taken at its nodes, τ holds even in a cell far wider than L."""
    front, back = 0 * loss + width / 2 * w[a], 0 * loss + width / 2 * w[b]
    resistance = width / 2 * (1 / (w[a] * at[a, 0]) + 1 / (w[b] * at[b, 0]))
    shunts = front * (loss + at[a, 1]), back * (loss + at[b, 1])
    return diffusivity * (1 / resistance), shunts[0], shunts[1], front, back


@kernel
def graded_ports(
    layers: Layers, widths: np.ndarray, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`uniform_ports` for graded layers. The second axis holds the best result and a worse one.

    `samples` runs over (panel, gap, step), and last over a factor of D, a term of the loss and n0.
    """
    count = layers.loss.size
    ports = np.zeros((count, 2, widths.size, 5, GAPS), layers.loss.dtype)
    growth, w = np.empty((count, widths.size, GAPS)), np.empty(STEPS + 1)
    for i in range(count):
        diffusivity, loss = layers.diffusivity[i], layers.loss[i]
        for p in range(widths.size):
            for j in range(GAPS):
                at, step = samples[p, j], layers.thickness[i] * widths[p] * _WIDTHS[j] / STEPS
                for n in range(STEPS + 1):
                    w[n] = _exp(-layers.drift[i] * step * n) * at[n, 2] / at[0, 2]
                growth[i, p, j] = w[STEPS]
                local = (loss + at[0, 1]) * _inverse(diffusivity * at[0, 0])
                blends = _BLENDS[int(_size(local) * (STEPS * step) ** 2 > 4)]
                for level in range(_GRADED_CELLS.size):
                    stride = STEPS // _GRADED_CELLS[level]
                    port = _graded_cell(step * stride, diffusivity, loss, at, w, 0, stride)
                    for a in range(stride, STEPS, stride):
                        cell = _graded_cell(step * stride, diffusivity, loss, at, w, a, a + stride)
                        port = _join(port, cell, 1.0)[0]
                    for n in range(5):
                        ports[i, 0, p, n, j] += blends[0, level] * port[n]
                        ports[i, 1, p, n, j] += blends[1, level] * port[n]
    return ports, growth


@inlined
def _eliminate(
    ports: np.ndarray, growth: np.ndarray, slots: np.ndarray, back: float, nodes: np.ndarray
) -> tuple[Numeric, Numeric]:
    """Sweep from the back, and give the dark velocity and length. Panel p has `ports[slots[p]]`.

    Each row of `nodes` gets u behind a gap over u before it, the part of z there that does not come
    from before it, and 1/the diagonal.
    """
    length = 0 * ports[0, 0, 0]
    load = length + back
    for p in range(slots.size - 1, -1, -1):
        for j in range(GAPS - 1, -1, -1):
            port, weight, n = _get(ports, slots[p], j), growth[slots[p], j], p * GAPS + j + 1
            inverse, load = _terminate(port, weight * load)
            own = (port[4] + weight * length) * inverse
            nodes[n, 0], nodes[n, 1], nodes[n, 2] = port[0] * inverse, own, inverse
            length = port[3] + port[0] * own
    return load, length


@inlined
def _collection(nodes: np.ndarray, tails: np.ndarray) -> None:
    """Turn `nodes` into u and z, and put each panel's bound on their interpolation in `tails`."""
    nodes[0, 0], nodes[0, 1] = 1, 0
    u, z = nodes[0, 0], nodes[0, 1]
    for n in range(1, len(nodes)):
        u, z = nodes[n, 0] * u, nodes[n, 0] * z + nodes[n, 1]
        nodes[n, 0], nodes[n, 1] = u, z
    for p in range(len(tails)):
        for k in range(2):
            odd = even = 0 * u
            for j in range(GAPS + 1):
                odd += _TAIL[0, j] * nodes[p * GAPS + j, k]
                even += _TAIL[1, j] * nodes[p * GAPS + j, k]
            tails[p, k] = _size(odd) + _size(even)


@kernel
def solve_moments(
    layers: Layers,
    ports: np.ndarray,
    growth: np.ndarray,
    slots: np.ndarray,
    moments: np.ndarray,
    cases: np.ndarray,
    rtol: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The four scalars and the error of interpolation and rounding, and the panels to be halved.

    Each row of `cases` is a layer and a light. `moments` runs over (light, panel, point). The flux
    is ∫G·u dx for the dark solution u, and ∫δ dx is ∫G·z dx for the lit solution z under G = w.
    """
    panels = slots.size
    results, coarse = np.empty((len(cases), 5), ports.dtype), np.zeros(panels, np.bool_)
    nodes = np.empty((panels * GAPS + 1, 3), ports.dtype)
    tails, misfits = np.empty((panels, 2)), np.empty((panels, 2))
    for c in range(len(cases)):
        i, light = cases[c, 0], cases[c, 1]
        if c == 0 or i != cases[c - 1, 0]:
            velocity, length = _eliminate(ports[i], growth[i], slots, layers.velocity[i], nodes)
            _collection(nodes, tails)
        flux = stored = 0 * length
        flux_error = stored_error = flux_sum = stored_sum = absorbed = 0.0
        for p in range(panels):
            inner = 0.0  # the interpolation is exact at a panel's ends, where u or z may be zero
            for j in range(GAPS + 1):
                moment, n = moments[light, p, j], p * GAPS + j
                collected, held = moment * nodes[n, 0], moment * nodes[n, 1]
                flux, flux_sum = flux + collected, flux_sum + _size(collected)
                stored, stored_sum = stored + held, stored_sum + _size(held)
                inner += abs(moment) if 0 < j < GAPS else 0.0
            misfits[p, 0], misfits[p, 1] = inner * tails[p, 0], inner * tails[p, 1]
            flux_error, stored_error = flux_error + misfits[p, 0], stored_error + misfits[p, 1]
            absorbed += inner
        per_flux, per_stored = 1 / (_size(flux) + _UNDERFLOW), 1 / (_size(stored) + _UNDERFLOW)
        crossed = min(math.log(1 + absorbed * per_flux), 750.0)
        steps = 50 + 2 * panels + 4 * (crossed + abs(layers.drift[i]) * layers.thickness[i])
        error = _ROUNDING * steps + max(
            (flux_error + 10 * _ROUNDING * flux_sum) * per_flux,
            (stored_error + 10 * _ROUNDING * stored_sum) * per_stored,
        )
        results[c, 0], results[c, 1], results[c, 2], results[c, 3] = velocity, length, flux, stored
        results[c, 4] = error
        for p in range(panels if error > rtol else 0):
            if max(misfits[p, 0] * per_flux, misfits[p, 1] * per_stored) > rtol / (4 * panels):
                coarse[p] = True
    return results, coarse


@kernel
def solve_densities(
    layers: Layers,
    ports: np.ndarray,
    growth: np.ndarray,
    slots: np.ndarray,
    moments: np.ndarray,
    cases: np.ndarray,
) -> np.ndarray:
    """The dark and the lit δ over (case, 2, edge of a panel), from what `solve_moments` takes.

    The Green's function of an edge is smooth in each panel, so the moments serve as point sources.
    """
    panels = slots.size
    densities = np.empty((len(cases), 2, panels + 1), ports.dtype)
    nodes = np.empty((panels * GAPS + 1, 3), ports.dtype)
    for c in range(len(cases)):
        i, light = cases[c, 0], cases[c, 1]
        _eliminate(ports[i], growth[i], slots, layers.velocity[i], nodes)
        source = lit = 0 * nodes[1, 0]
        for p in range(panels - 1, -1, -1):
            source += moments[light, p, GAPS]
            for j in range(GAPS - 1, -1, -1):
                n = p * GAPS + j + 1
                nodes[n, 1] = source * nodes[n, 2]
                source = source * nodes[n, 0] + moments[light, p, j]
        dark = lit + 1
        densities[c, 0, 0], densities[c, 1, 0] = dark, lit
        for p in range(panels):
            for j in range(GAPS):
                n, weight = p * GAPS + j + 1, growth[i, slots[p], j]
                dark, lit = weight * nodes[n, 0] * dark, weight * (nodes[n, 0] * lit + nodes[n, 1])
            densities[c, 0, p + 1], densities[c, 1, p + 1] = dark, lit
    return densities
