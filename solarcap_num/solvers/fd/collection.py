"""Each layer's collection function, from its panels' two-ports, applied to each light's moments."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.fd.compiled import inlined, kernel
from solarcap_num.solvers.fd.panels import GAPS, POINTS, port_at
from solarcap_num.solvers.fd.two_port import ROUNDING, UNDERFLOW, magnitude, terminate

_TAIL = np.linalg.inv(chebyshev.chebvander(2 * POINTS - 1, GAPS))[-2:] * [[0.25], [4]]


class Ladders(NamedTuple):
    """Layers and lights on one mesh, and the cases that pair them.

    `ports` and `growth` are those of `uniform_ports`, for one version, and panel p has their width
    `slots[p]`. `velocity` is each layer's S. `moments` runs over (light, panel, point), and each row
    of `pairs` is a case's layer and light.
    """

    ports: np.ndarray
    growth: np.ndarray
    slots: np.ndarray
    velocity: np.ndarray
    moments: np.ndarray
    pairs: np.ndarray


def scalars(ladders: Ladders, drops: np.ndarray, rtol: float) -> tuple[np.ndarray, np.ndarray]:
    """The four scalars and the error of interpolation and rounding, and the panels to be halved.

    The flux is ∫G·u dx for the dark solution u, and ∫δ dx is ∫G·z dx for the lit solution z under
    G = w. `drops` is |E|·H/VT of each layer, which adds to the rounding.
    """
    panels = ladders.slots.size
    results = np.empty((len(ladders.pairs), 5), ladders.ports.dtype)
    coarse, bounds = np.zeros(panels, bool), np.empty((2, panels, 2))
    _fill_scalars(*ladders, drops, rtol, _nodes(ladders), bounds, results, coarse)
    return results, coarse


def densities(ladders: Ladders) -> np.ndarray:
    """The dark and the lit δ over (case, 2, edge of a panel).

    The Green's function of an edge is smooth in each panel, so the moments serve as point sources.
    """
    nodal = np.empty((len(ladders.pairs), 2, ladders.slots.size + 1), ladders.ports.dtype)
    _fill_densities(*ladders, _nodes(ladders), nodal)
    return nodal


def _nodes(ladders: Ladders) -> np.ndarray:
    """Room for `_eliminate`."""
    return np.empty((ladders.slots.size * GAPS + 1, 3), ladders.ports.dtype)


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
            port, weight, n = port_at(ports, slots[p], j), growth[slots[p], j], p * GAPS + j + 1
            inverse, load = terminate(port, weight * load)
            near = (port[4] + weight * length) * inverse
            nodes[n, 0], nodes[n, 1], nodes[n, 2] = port[0] * inverse, near, inverse
            length = port[3] + port[0] * near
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
            tails[p, k] = magnitude(odd) + magnitude(even)


@kernel
def _fill_scalars(
    ports: np.ndarray,
    growth: np.ndarray,
    slots: np.ndarray,
    back: np.ndarray,
    moments: np.ndarray,
    cases: np.ndarray,
    drops: np.ndarray,
    rtol: float,
    nodes: np.ndarray,
    bounds: np.ndarray,
    results: np.ndarray,
    coarse: np.ndarray,
) -> None:
    """`bounds` is room for each panel's error in u and z, and then for that times its light."""
    panels, tails, misfits = slots.size, bounds[0], bounds[1]
    for c in range(len(cases)):
        i, light = cases[c, 0], cases[c, 1]
        if c == 0 or i != cases[c - 1, 0]:
            velocity, length = _eliminate(ports[i], growth[i], slots, back[i], nodes)
            _collection(nodes, tails)
        flux = stored = 0 * length
        flux_error = stored_error = flux_sum = stored_sum = absorbed = 0.0
        for p in range(panels):
            inner = 0.0  # the interpolation is exact at a panel's ends, where u or z may be zero
            for j in range(GAPS + 1):
                moment, n = moments[light, p, j], p * GAPS + j
                collected, held = moment * nodes[n, 0], moment * nodes[n, 1]
                flux, flux_sum = flux + collected, flux_sum + magnitude(collected)
                stored, stored_sum = stored + held, stored_sum + magnitude(held)
                inner += abs(moment) if 0 < j < GAPS else 0.0
            misfits[p, 0], misfits[p, 1] = inner * tails[p, 0], inner * tails[p, 1]
            flux_error, stored_error = flux_error + misfits[p, 0], stored_error + misfits[p, 1]
            absorbed += inner
        per_flux, per_stored = (
            1 / (magnitude(flux) + UNDERFLOW),
            1 / (magnitude(stored) + UNDERFLOW),
        )
        crossed = min(math.log(1 + absorbed * per_flux), 750.0)
        steps = 50 + 2 * panels + 4 * (crossed + drops[i])
        error = ROUNDING * steps + max(
            (flux_error + 10 * ROUNDING * flux_sum) * per_flux,
            (stored_error + 10 * ROUNDING * stored_sum) * per_stored,
        )
        results[c, 0], results[c, 1], results[c, 2], results[c, 3] = velocity, length, flux, stored
        results[c, 4] = error
        for p in range(panels if error > rtol else 0):
            if max(misfits[p, 0] * per_flux, misfits[p, 1] * per_stored) > rtol / (4 * panels):
                coarse[p] = True


@kernel
def _fill_densities(
    ports: np.ndarray,
    growth: np.ndarray,
    slots: np.ndarray,
    back: np.ndarray,
    moments: np.ndarray,
    cases: np.ndarray,
    nodes: np.ndarray,
    densities: np.ndarray,
) -> None:
    panels = slots.size
    for c in range(len(cases)):
        i, light = cases[c, 0], cases[c, 1]
        _eliminate(ports[i], growth[i], slots, back[i], nodes)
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
