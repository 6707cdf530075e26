"""A doping, a diffusivity or a lifetime, as a function of the depth from the front."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarcap_num.core.arrays import DepthFunction, Numeric
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.solvers.drift_diffusion.quadrature import TIGHTEST_RTOL, shares
from solarcap_num.solvers.features import feature_edges

INSET = 1e-12  # of a layer: a function is asked for its value just inside a face, never on it
#: A change within this share of the thickness is a step.
STEP_WIDTH = 1e-8


@dataclass(frozen=True, eq=False)
class _WithRows:
    """A function that names the depths of its table, between which a thin slab may lie."""

    function: DepthFunction
    depth: np.ndarray

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.function(x)


@dataclass(frozen=True, eq=False)
class Coefficient:
    """A number, or a function of a layer's own depth, as a function of depth from the front."""

    value: Numeric | CheckedFunction
    junction: float = 0.0  # the depth of a layer's junction side, or of a film's front face
    span: float = 1.0  # its thickness, negative for the emitter
    inverted: bool = False  # stands for 1/value, since it is 1/D and 1/τ that add up across a cell

    def __call__(self, x: Numeric) -> np.ndarray:
        return self._at_own_depth(np.abs(np.asarray(x) - self.junction))

    def shares(self, nodes: np.ndarray) -> np.ndarray:
        """Each cell's integral, as the (front, back) shares."""
        if callable(self.value):
            return shares(self, nodes, self._breaks)
        return (np.diff(nodes) * self.means(nodes) / 2).repeat(2).reshape(-1, 2)

    def means(self, nodes: np.ndarray) -> Numeric:
        """The mean over each cell. Those of a number are all exactly equal."""
        if callable(self.value):
            return self.shares(nodes).sum(axis=1) / np.diff(nodes)
        return 1 / self.value if self.inverted else self.value

    def features(self, rtol: float) -> np.ndarray:
        """Depths from the front that crowd round the steps and kinks."""
        if not callable(self.value):
            return np.zeros(0)
        function = _WithRows(self._at_own_depth, self.value.depth)
        edges = feature_edges(self.value.name, function, abs(self.span), rtol)
        return self.junction + np.sign(self.span) * edges

    def steps(self) -> np.ndarray:
        """The depths from the front at which the value jumps."""
        if not callable(self.value):
            return np.zeros(0)
        depths = np.sort(self._breaks)
        values = self(depths)
        is_close = np.diff(depths) < STEP_WIDTH * abs(self.span)
        jumps = np.abs(np.diff(values)) > 1e-3 * (values[1:] + values[:-1])
        return depths[1:][is_close & jumps & (values[1:] + values[:-1] > 1e-6 * values.max())]

    def at_junction(self) -> "Coefficient":
        """The constant that this has at the junction."""
        return Coefficient(float(self(self.junction)))

    @cached_property
    def _breaks(self) -> np.ndarray:
        return self.features(TIGHTEST_RTOL)

    def _at_own_depth(self, x: np.ndarray) -> np.ndarray:
        if callable(self.value):
            values = self.value(np.clip(x, INSET * abs(self.span), (1 - INSET) * abs(self.span)))
        else:
            values = np.full(np.shape(x), self.value)
        return 1 / values if self.inverted else values
