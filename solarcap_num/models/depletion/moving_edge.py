"""What a graded cell collects at any depleted widths, from one solve at the widest.

As an edge retreats, its layer gains a thin slab. The dark solution u = δ/w and its flux F are
carried across that from the solved part, with y running towards the junction:

    du/dy = F/(D·w),   dF/dy = w·u/τ

The dark velocity is then F/(w·u). By reciprocity, the lit flux is (Φ + ∫G·u dy)/u.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.models.depletion.regions import Collection, Regions
from solarcap_num.solvers.mesh import coefficient_edges, subdivide
from solarcap_num.solvers.problem import Problem

_DEGREE = 12
_NODES = chebyshev.chebpts1(_DEGREE + 1)
#: From values at the nodes to the series of their integral from −1, and to its values at the nodes
_TO_INTEGRAL = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)), lbnd=-1)
_AT_NODES = chebyshev.chebvander(_NODES, _DEGREE + 1)
_SUBDIVISIONS = (1, 2, 4, 8, 16)
_MOST_PASSES = 40  # enough for a slab of about 20 diffusion lengths


class _Slab:
    """The single case `problem`, behind which lies a layer of this dark `velocity` and lit `flux`."""

    def __init__(self, problem: Problem, velocity: float, flux: float, edges: np.ndarray) -> None:
        self._problem, self._edges, self._half = problem, edges, np.diff(edges) / 2
        x = problem.thickness - edges[:-1] - self._half * (1 + _NODES[:, None])
        weight, start = problem.weight_at(x), velocity * problem.weight_at(problem.thickness)
        loss, resistance = weight * problem.loss_at(x), 1 / (weight * problem.diffusivity_at(x))
        dark = np.ones(x.shape)
        for _ in range(_MOST_PASSES):  # Picard's iteration, whose terms are all positive
            of_flux = self._integral(start, loss * dark)
            of_dark = self._integral(1.0, resistance * (_AT_NODES @ of_flux))
            before, dark = dark, _AT_NODES @ of_dark
            #: What the last pass still changed
            self.error = float(relative(dark - before, dark).max())
            if self.error < 1e-14:
                break
        of_light = self._integral(flux, problem.generation(x) * dark)
        self._series = np.stack([of_dark, of_flux, of_light], axis=1)

    def at(self, x: Numeric) -> tuple[Numeric, Numeric]:
        """The dark velocity and the lit flux of the layer that starts at the depth x."""
        x = np.clip(x, 0, self._problem.thickness)
        y = self._problem.thickness - x
        panel = np.clip(np.searchsorted(self._edges, y) - 1, 0, self._half.size - 1)
        along = (y - self._edges[panel]) / self._half[panel] - 1
        dark, flux, light = chebyshev.chebval(along, self._series[..., panel], tensor=False)
        return flux / (dark * self._problem.weight_at(x)), light / dark

    def _integral(self, start: Numeric, values: np.ndarray) -> np.ndarray:
        series = _TO_INTEGRAL @ (values * self._half)
        series[0] += start + np.append(0, np.cumsum(series.sum(axis=0))[:-1])
        return series


class MovingEdges:
    """`Regions.collect` for a single cell and light, at any widths between two pairs."""

    def __init__(
        self, regions: Regions, narrowest: tuple[Numeric, ...], widest: tuple[Numeric, ...]
    ) -> None:
        self._regions, self._narrowest = regions, narrowest
        self._solved = collected = regions.collect(*widest)
        self._slabs: list[_Slab | None] = []
        self.error = collected.error
        for problem, near, far, (velocity, flux) in zip(
            regions.neutral(*narrowest), narrowest, widest, collected.layers, strict=True
        ):
            case, width = next(problem.cases()), np.asarray(far - near).item()
            case = replace(case, generation=case.generation.window(0.0, width))
            ends = np.asarray(velocity).item(), np.asarray(flux).item()
            self._slabs.append(self._refined(case, *ends) if width > 0 else None)

    @classmethod
    def fitted(
        cls, regions: Regions, narrowest: tuple[Numeric, ...], widest: tuple[Numeric, ...]
    ) -> "MovingEdges | None":
        """None if there are several cases, or if the tolerance is not met."""
        if math.prod(regions.shape) != 1:
            return None
        with np.errstate(all="ignore"):  # a slab of many diffusion lengths fails, and is not used
            edges = cls(regions, narrowest, widest)
        return edges if np.all(edges.error <= regions.method.rtol) else None

    def at(self, front: Numeric, back: Numeric) -> Collection:
        (front_velocity, emitter), (back_velocity, base) = (
            slab.at(width - near) if slab else solved
            for slab, width, near, solved in zip(
                self._slabs, (front, back), self._narrowest, self._solved.layers, strict=True
            )
        )
        depleted = self._regions.depleted_flux(front, back)
        return Collection(emitter, depleted, base, front_velocity, back_velocity, self.error)

    def _refined(self, case: Problem, velocity: float, flux: float) -> _Slab:
        """Halve the slab's panels until that changes nothing, and add the last change to `error`."""
        rtol, before = self._regions.method.rtol, np.array(np.nan)
        edges = np.unique(case.thickness - coefficient_edges([case], rtol)[0])
        probes = subdivide(case.thickness - edges, 3)
        for count in _SUBDIVISIONS:
            slab = _Slab(case, velocity, flux, subdivide(edges, count))
            probed = np.array(slab.at(probes))
            change, before = relative(probed - before, probed).max() + slab.error, probed
            if change <= rtol / 10:
                break
        self.error = self.error + change
        return slab
