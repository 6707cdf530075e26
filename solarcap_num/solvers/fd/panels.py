"""The points of a panel, and the two-port of each gap between them."""

import math

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.fd.compiled import inlined, kernel
from solarcap_num.solvers.fd.two_port import (
    Layers,
    TwoPort,
    doublings_for,
    exp,
    join,
    magnitude,
    reciprocal,
    steepness_of,
    uniform_cell,
)

#: A panel has this many gaps, between Chebyshev points that run from 0 to 1.
GAPS = 12
POINTS = np.sin(np.linspace(0, np.pi / 2, GAPS + 1)) ** 2
_WIDTHS = np.diff(POINTS)

#: A graded gap is sampled in this many equal steps, which meshes of several widths can share.
STEPS = 6
_GRADED_CELLS = np.array([1, 2, 3, 6])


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


@inlined
def port_at(ports: np.ndarray, panel: int, gap: int) -> TwoPort:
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


def uniform_ports(layers: Layers, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two-port of each gap in panels of these rising widths, which are fractions of a layer.

    The two-ports run over (layer, 1, width, their five numbers, gap). With them comes the factor by
    which w grows across each gap, over (layer, width, gap).
    """
    count = layers.loss.size
    ports = np.empty((count, 1, widths.size, 5, GAPS), layers.loss.dtype)
    growth = np.empty((count, widths.size, GAPS))
    _fill_uniform(layers, widths, ports, growth)
    return ports, growth


@kernel
def _fill_uniform(
    layers: Layers, widths: np.ndarray, ports: np.ndarray, growth: np.ndarray
) -> None:
    for i in range(len(ports)):
        diffusivity, loss, drift = layers.diffusivity[i], layers.loss[i], layers.drift[i]
        filled = ports[i, 0]
        for p in range(widths.size):
            width, source, doublings = layers.thickness[i] * widths[p], p - 1, 1
            if p == 0 or widths[p] != 2 * widths[p - 1]:
                source, doublings = p, doublings_for(width * steepness_of(diffusivity, loss, drift))
            width = math.ldexp(width, -doublings)
            for j in range(GAPS // 2 if source == p else 0):
                _put(filled, p, j, uniform_cell(width * _WIDTHS[j], diffusivity, loss, drift))
            for _ in range(doublings):
                for j in range(GAPS // 2):
                    port = port_at(filled, source, j)
                    _put(filled, p, j, join(port, port, exp(-drift * width * _WIDTHS[j]))[0])
                source, width = p, 2 * width
            for j in range(GAPS // 2):  # the points lie symmetrically
                _put(filled, p, GAPS - 1 - j, port_at(filled, p, j))
                growth[i, p, j] = growth[i, p, GAPS - 1 - j] = exp(-drift * width * _WIDTHS[j])


@inlined
def _graded_cell(
    width: float, diffusivity: Numeric, loss: Numeric, at: np.ndarray, w: np.ndarray, a: int, b: int
) -> TwoPort:
    """The cell between samples a and b. Taken at its nodes, τ holds even in a cell far wider than L."""
    front, back = 0 * loss + width / 2 * w[a], 0 * loss + width / 2 * w[b]
    resistance = width / 2 * (1 / (w[a] * at[a, 0]) + 1 / (w[b] * at[b, 0]))
    shunts = front * (loss + at[a, 1]), back * (loss + at[b, 1])
    return diffusivity * (1 / resistance), shunts[0], shunts[1], front, back


def graded_ports(
    layers: Layers, widths: np.ndarray, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`uniform_ports` for graded layers. The second axis holds the best result and a worse one.

    `samples` runs over (panel, gap, step), and last over a factor of D, a term of the loss and n0.
    """
    count = layers.loss.size
    ports = np.zeros((count, 2, widths.size, 5, GAPS), layers.loss.dtype)
    growth = np.empty((count, widths.size, GAPS))
    _fill_graded(layers, widths, samples, np.empty(STEPS + 1), ports, growth)
    return ports, growth


@kernel
def _fill_graded(
    layers: Layers,
    widths: np.ndarray,
    samples: np.ndarray,
    w: np.ndarray,
    ports: np.ndarray,
    growth: np.ndarray,
) -> None:
    """`w` is room for the weight at each step of a gap."""
    for i in range(len(ports)):
        diffusivity, loss = layers.diffusivity[i], layers.loss[i]
        for p in range(widths.size):
            for j in range(GAPS):
                at, step = samples[p, j], layers.thickness[i] * widths[p] * _WIDTHS[j] / STEPS
                for n in range(STEPS + 1):
                    w[n] = exp(-layers.drift[i] * step * n) * at[n, 2] / at[0, 2]
                growth[i, p, j] = w[STEPS]
                local = (loss + at[0, 1]) * reciprocal(diffusivity * at[0, 0])
                blends = _BLENDS[int(magnitude(local) * (STEPS * step) ** 2 > 4)]
                for level in range(_GRADED_CELLS.size):
                    stride = STEPS // _GRADED_CELLS[level]
                    port = _graded_cell(step * stride, diffusivity, loss, at, w, 0, stride)
                    for a in range(stride, STEPS, stride):
                        cell = _graded_cell(step * stride, diffusivity, loss, at, w, a, a + stride)
                        port = join(port, cell, 1.0)[0]
                    for n in range(5):
                        ports[i, 0, p, n, j] += blends[0, level] * port[n]
                        ports[i, 1, p, n, j] += blends[1, level] * port[n]
