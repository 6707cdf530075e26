"""The three regions of a cell at given depleted widths: what each collects, and what it takes in."""

from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.analytic import cell as forms
from solarcap_num.core.arrays import Numeric, Shape, relative, shape_of
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.light.generation import Generation, superpose
from solarcap_num.light.layered import EndToEnd
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.layer.superposition import ERROR_GROWTH
from solarcap_num.models.method import Method
from solarcap_num.solvers import absorption
from solarcap_num.solvers.problem import Problem, Response

_NODE_COUNTS = (9, 17, 33)


class Collection(NamedTuple):
    """Short-circuit fluxes in cm⁻²s⁻¹, the layers' dark velocities in cm/s, and the relative error."""

    emitter_flux: Numeric
    depleted_flux: Numeric
    base_flux: Numeric
    emitter_velocity: Numeric
    base_velocity: Numeric
    error: Numeric

    @classmethod
    def of(cls, emitter: Response, depleted_flux: Numeric, base: Response) -> "Collection":
        """From the responses of the two layers. All the light between them is collected."""
        error = ERROR_GROWTH * np.maximum(emitter.error, base.error)
        return cls(emitter.flux, depleted_flux, base.flux, emitter.velocity, base.velocity, error)

    @property
    def layers(self) -> tuple[tuple[Numeric, Numeric], tuple[Numeric, Numeric]]:
        """The dark velocity and the flux of the emitter, and of the base."""
        return (self.emitter_velocity, self.emitter_flux), (self.base_velocity, self.base_flux)


class Regions:
    """A cell under its light, to be cut where `front` and `back` cm of its `layers` are depleted."""

    def __init__(
        self, cell: Cell, layers: tuple[Layer, Layer], generation: Generation, method: Method
    ) -> None:
        self.cell, self.layers, self.method = cell, layers, method
        self._generation = generation
        # Beams through layers that absorb unlike each other are exponentials within each layer.
        self._beams = [c.parts for c in generation.curves if isinstance(c, EndToEnd)]
        others = tuple(c for c in generation.curves if not isinstance(c, EndToEnd))
        self._rest, self.is_smooth = replace(generation, curves=others), not others

    @cached_property
    def shape(self) -> Shape:
        return np.broadcast_shapes(self.cell.shape, self._generation.shape)

    def neutral(
        self, front: Numeric, back: Numeric, frequency: Numeric = 0.0
    ) -> tuple[Problem, Problem]:
        """The emitter and the base, each from its own edge of the depleted region outwards."""
        (emitter, base), spacer = self.layers, self.cell.intrinsic_thickness
        in_emitter = self._window(0, 0.0, 0.0, emitter.thickness - front, mirrored=True)
        in_base = self._window(-1, emitter.thickness + spacer, back, base.thickness - back)
        return (
            Problem.of(emitter, in_emitter, frequency, front),
            Problem.of(base, in_base, frequency, back),
        )

    def depleted_flux(self, front: Numeric, back: Numeric) -> Numeric:
        """The pairs generated in the depleted region, in cm⁻²s⁻¹."""
        start = self.layers[0].thickness - front
        windows = [self._rest.window(start, front + self.cell.intrinsic_thickness + back)]
        for emitter, *middle, base in self._beams:
            windows += [emitter.window(start, front), *middle, base.window(0.0, back)]
        return sum(absorbed_by(self.method, window) for window in windows)

    def collect(self, front: Numeric, back: Numeric) -> Collection:
        """Solve both layers."""
        emitter, base = (response_by(self.method, p) for p in self.neutral(front, back))
        return Collection.of(emitter, self.depleted_flux(front, back), base)

    def _window(
        self, layer: int, face: Numeric, start: Numeric, width: Numeric, mirrored: bool = False
    ) -> Generation:
        """G over a `width` from the depth `start` of a `layer`, whose front is at `face`."""
        rest = self._rest.window(face + start, width, mirrored)
        if not self._beams:
            return rest
        beams = [parts[layer].window(start, width, mirrored) for parts in self._beams]
        return replace(superpose([rest, *beams]), origin=rest.origin, direction=rest.direction)


def absorbed_by(method: Method, generation: Generation) -> Numeric:
    """∫G dx, in cm⁻²s⁻¹."""
    if method.solver is None and not generation.curves:
        return forms.absorbed(generation.thickness, generation.rate, generation.alpha)
    return absorption.absorbed(generation, min(method.rtol, 1e-6))


@cache
def _chebyshev(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev's points from 0 to 1, and the matrix that turns values there into a series."""
    nodes = np.polynomial.chebyshev.chebpts2(count)
    return (nodes + 1) / 2, np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1)).T


class CollectionTable:
    """`collect` for any widths up to `front` and `back`, from a few solves.

    The two widths shrink in proportion, and change the layers only a little. So a Chebyshev series
    in that proportion usually serves a whole J–V curve and its roots. `fitted` gives None if not.
    """

    def __init__(self, widest: Numeric, series: np.ndarray, error: Numeric) -> None:
        """`series` runs over the cases, then the fields of a `Collection`, then the degrees."""
        self._widest, self._series, self._error = widest, series, error
        self._degrees = np.arange(series.shape[-1], dtype=float)

    @classmethod
    def fitted(cls, regions: Regions, front: Numeric, back: Numeric) -> "CollectionTable | None":
        shape = np.broadcast_shapes(regions.shape, shape_of(front + back))
        values: np.ndarray = np.empty(0)
        for count in _NODE_COUNTS:
            shares, to_series = _chebyshev(count)
            # Every other node was solved in the round before.
            share = (shares[1::2] if values.size else shares).reshape(-1, *[1] * len(shape))
            fresh = np.empty((len(Collection._fields), share.size, *shape))
            for n, field in enumerate(regions.collect(share * front, share * back)):
                fresh[n] = field
            fresh = fresh.transpose(*range(2, fresh.ndim), 0, 1)
            values = (
                np.insert(values, range(1, count // 2 + 1), fresh, -1) if values.size else fresh
            )
            series, scale = values[..., :5, :] @ to_series, abs(values[..., :5, :])
            # A flux is judged against the whole photocurrent, of which it may be any small part.
            scale[..., :3, :] = abs(values[..., :3, :].sum(axis=-2, keepdims=True))
            tail = relative(abs(series[..., -2]) + abs(series[..., -1]), scale.min(axis=-1))
            error = np.maximum(values[..., 5, :].max(axis=-1), 4 * tail.max(axis=-1))
            if (error <= regions.method.rtol).all():
                return cls(front + back, series, error)
        return None

    def at(self, front: Numeric, back: Numeric) -> Collection:
        position = np.minimum(2 * (front + back) / self._widest - 1, 1.0)
        fields = np.matvec(self._series, np.cos(np.arccos(position)[..., None] * self._degrees))
        return Collection._make([*fields.transpose(-1, *range(fields.ndim - 1)), self._error])
