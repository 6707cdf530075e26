"""The three regions of a cell at given depleted widths: what each collects, and what it takes in."""

from typing import NamedTuple

import numpy as np

from solarcap_num.analytic import cell as forms
from solarcap_num.arrays import Numeric, relative
from solarcap_num.device.cell import Cell
from solarcap_num.light.generation import Generation
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.layer.superposition import ERROR_GROWTH
from solarcap_num.models.method import Method
from solarcap_num.solvers import absorption
from solarcap_num.solvers.problem import Problem

_NODE_COUNTS = (9, 17, 33)


class Collection(NamedTuple):
    """Short-circuit fluxes in cm⁻²s⁻¹, the layers' dark velocities in cm/s, and the relative error."""

    emitter_flux: Numeric
    depleted_flux: Numeric
    base_flux: Numeric
    emitter_velocity: Numeric
    base_velocity: Numeric
    error: Numeric


def neutral_problems(
    cell: Cell, generation: Generation, front: Numeric, back: Numeric, frequency: Numeric = 0.0
) -> tuple[Problem, Problem]:
    """The emitter and the base, each from its own edge of the depleted region outwards."""
    base_start = cell.emitter.thickness + cell.intrinsic_thickness + back
    in_emitter = generation.window(0.0, cell.emitter.thickness - front, mirrored=True)
    in_base = generation.window(base_start, cell.base.thickness - back)
    return Problem.of(cell.emitter, in_emitter, frequency, front), Problem.of(
        cell.base, in_base, frequency, back
    )


def absorbed_by(method: Method, generation: Generation) -> Numeric:
    """∫G dx, in cm⁻²s⁻¹."""
    if method.solver is None and not generation.curves:
        return forms.absorbed(generation.thickness, generation.rate, generation.alpha)
    return absorption.absorbed(generation, min(method.rtol, 1e-6))


def depleted_window(
    cell: Cell, generation: Generation, front: Numeric, back: Numeric
) -> Generation:
    return generation.window(
        cell.emitter.thickness - front, front + cell.intrinsic_thickness + back
    )


def collect(
    cell: Cell, generation: Generation, method: Method, front: Numeric, back: Numeric
) -> Collection:
    """Solve both layers with `front` and `back` cm of them depleted. All light between is collected."""
    emitter, base = (
        response_by(method, p) for p in neutral_problems(cell, generation, front, back)
    )
    depleted = absorbed_by(method, depleted_window(cell, generation, front, back))
    error = ERROR_GROWTH * np.maximum(emitter.error, base.error)
    return Collection(emitter.flux, depleted, base.flux, emitter.velocity, base.velocity, error)


class CollectionTable:
    """`collect` for any widths up to `front` and `back`, from a few solves.

    The two widths shrink in proportion, and change the layers only a little. So a Chebyshev series
    in that proportion usually serves a whole J–V curve and its roots. `fitted` gives None if not.
    """

    def __init__(self, widest: Numeric, coefficients: np.ndarray, error: Numeric) -> None:
        self._widest, self._error = widest, error
        self._series = np.moveaxis(coefficients, (1, 0), (-2, -1))  # (…, field, degree)

    @classmethod
    def fitted(
        cls, cell: Cell, generation: Generation, method: Method, front: Numeric, back: Numeric
    ) -> "CollectionTable | None":
        rank = len(np.broadcast_shapes(cell.shape, generation.shape, np.shape(front + back)))
        values = np.empty(0)
        for count in _NODE_COUNTS:
            nodes = np.polynomial.chebyshev.chebpts2(count)
            # Every other node was solved in the round before.
            share = ((nodes[1::2] if values.size else nodes) + 1).reshape(-1, *[1] * rank) / 2
            solved = collect(cell, generation, method, share * front, share * back)
            fresh = np.stack(np.broadcast_arrays(*solved), axis=1)
            values = (
                np.insert(values, range(1, len(values)), fresh, axis=0) if values.size else fresh
            )
            to_series = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1))
            coefficients = np.tensordot(to_series, values[:, :5], 1)
            # A flux is judged against the whole photocurrent, of which it may be any small part.
            scale = np.abs(values[:, :5]).min(axis=0)
            scale[:3] = np.abs(values[:, :3].sum(axis=1)).min(axis=0)
            tail = relative(np.abs(coefficients[-2:]).sum(axis=0), scale).max(axis=0)
            error = np.maximum(values[:, 5].max(axis=0), 4 * tail)
            if np.all(error <= method.rtol):
                return cls(front + back, coefficients, error)
        return None

    def at(self, front: Numeric, back: Numeric) -> Collection:
        position = np.minimum(2 * (front + back) / self._widest - 1, 1.0)
        cosines = np.cos(np.multiply.outer(np.arccos(position), np.arange(self._series.shape[-1])))
        fields = np.vecdot(self._series, cosines[..., None, :])
        return Collection._make([*(fields[..., n] for n in range(5)), self._error])
