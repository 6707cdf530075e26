"""Shares a function of depth between the nodes of a mesh, without losing any of its integral.

Each cell's ∫f dx goes to its two nodes, weighted by nearness. A dose of dopant or of light is then
right on any mesh, even one that steps over the function's features.
"""

import math
from functools import cached_property

import numpy as np

from solarcap_num.core.arrays import DepthFunction
from solarcap_num.light.generation import Generation
from solarcap_num.light.layered import EndToEnd, starts_of
from solarcap_num.solvers.drift_diffusion.compiled import kernel
from solarcap_num.solvers.features import feature_edges

#: Steps in a function are located well enough for this tolerance, and so for any looser one.
TIGHTEST_RTOL = 1e-8

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_POINTS = (_ROOTS + 1) / 2


def shares(function: DepthFunction, nodes: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """Each cell's integral, as the (front, back) shares. `function` is smooth between `breaks`."""
    edges = np.union1d(nodes, breaks[(breaks > nodes[0]) & (breaks < nodes[-1])])
    cell = np.searchsorted(nodes, edges[:-1], side="right") - 1
    widths = np.diff(edges)[:, None]
    x = edges[:-1, None] + widths * _POINTS
    pieces = function(x) * widths * _WEIGHTS / 2
    nearness = (x - nodes[cell, None]) / np.diff(nodes)[cell, None]
    halves = (pieces * (1 - nearness), pieces * nearness)
    return np.stack([np.bincount(cell, half.sum(axis=1)) for half in halves], axis=1)


def at_nodes(cell_shares: np.ndarray) -> np.ndarray:
    """The sum of the shares that each node takes from the cells beside it."""
    total = np.zeros(len(cell_shares) + 1)
    total[:-1] = cell_shares[:, 0]
    total[1:] += cell_shares[:, 1]
    return total


class Illumination:
    """A single case of G(x), ready to be put on many meshes."""

    def __init__(self, generation: Generation) -> None:
        self.generation = generation
        # Layers that each have their own table lie end to end, and are exact one by one.
        layered = [curve for curve in generation.curves if isinstance(curve, EndToEnd)]
        others = tuple(curve for curve in generation.curves if not isinstance(curve, EndToEnd))
        self._curves = Generation(
            generation.thickness,
            curves=others,
            origin=generation.origin,
            direction=generation.direction,
        )
        self._layers = [
            placed
            for parts in (curve.parts for curve in layered)
            for placed in zip(starts_of([part.thickness for part in parts]), parts, strict=True)
        ]

    @property
    def alpha(self) -> float:
        """The largest absorption coefficient, in 1/cm."""
        parts = self.generation, *(part for _, part in self._layers)
        return max(part.alpha.max(initial=0) for part in parts)

    def on(self, nodes: np.ndarray) -> np.ndarray:
        """The pairs generated in each cell (cm⁻²s⁻¹), as the (front, back) shares."""
        generated = _shares_of_terms(self.generation, nodes)
        for start, part in self._layers:
            first, last = (
                np.abs(nodes - face).argmin() for face in (start, start + part.thickness)
            )
            generated[first:last] += _shares_of_terms(part, nodes[first : last + 1])
        if self._curves.curves:
            generated += shares(self._curves, nodes, self._breaks)
        return generated

    @cached_property
    def _breaks(self) -> np.ndarray:
        knots, unknown = self._curves.knots(), self._curves.unknown_part()
        if unknown is None:
            return knots
        thickness = float(unknown.thickness)
        return np.append(knots, feature_edges("light", unknown, thickness, TIGHTEST_RTOL))


def _shares_of_terms(light: Generation, nodes: np.ndarray) -> np.ndarray:
    # Copies, so that the kernel meets one type of array and is compiled once.
    terms = np.array(light.rate, float), np.array(light.alpha, float), np.array(light.rear)
    generated = np.zeros((nodes.size - 1, 2))
    _add_exponentials(*terms, nodes, generated)
    return generated


@kernel
def _add_exponentials(
    rate: np.ndarray, alpha: np.ndarray, rear: np.ndarray, nodes: np.ndarray, generated: np.ndarray
) -> None:
    cells = nodes.size - 1
    for term in range(rate.size):
        entering, lit_side = rate[term], 1 if rear[term] else 0
        for crossed in range(cells):
            if entering < 1e-200:
                break
            i = cells - 1 - crossed if rear[term] else crossed
            width = nodes[i + 1] - nodes[i]
            z = alpha[term] * width
            if z < 0.01:  # (z − 1 + e^−z)/z² would cancel
                near = 1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720))))
                mean = 1 - z * near
                passed = 1 - z * mean
            else:
                passed = math.exp(-z)
                mean = (1 - passed) / z
                near = (1 - mean) / z
            generated[i, lit_side] += entering * width * near
            generated[i, 1 - lit_side] += entering * width * (mean - near)
            entering *= passed
