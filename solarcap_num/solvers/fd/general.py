"""Any layer under any light: each light's moments, applied to each layer's collection function.

Cases share a mesh of panels, whose edges are fractions of the thickness. It has to resolve only
the dark solution, and is refined for the cases whose error is too large.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import distinct, index_of, relative, shape_of
from solarcap_num.solvers.fd import collection
from solarcap_num.solvers.fd.layers import grading, layers_of
from solarcap_num.solvers.fd.moments import Lights
from solarcap_num.solvers.fd.panels import GAPS, graded_ports, uniform_ports
from solarcap_num.solvers.fd.threads import run_all
from solarcap_num.solvers.fd.two_port import Layers
from solarcap_num.solvers.mesh import coefficient_edges
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import not_converged, profile_changes

_MOST_PANELS = 1 << 16
_MOST_ROUNDS = 24
_MOST_OCTAVES = 50  # beyond these, depths near the back are the same float
# Rough costs in ns for each panel, which decide only how the work is cut up
_UNIFORM_COST, _GRADED_COST, _LINE_COST, _CASE_COST = 200, 2000, 20, 30
_TASK_COST, _MESH_COST = 2e6, 3e5  # in all


class Group(NamedTuple):
    """Cases on one mesh, by their flat indices. If they are graded, `graded` is one of them."""

    cases: np.ndarray
    edges: np.ndarray
    graded: Problem | None


class Batch(NamedTuple):
    """Part of a group, ready for the kernels. `pairs` holds each case's layer and light."""

    cases: np.ndarray
    layers: Layers
    ports: np.ndarray
    growth: np.ndarray
    slots: np.ndarray
    moments: np.ndarray
    pairs: np.ndarray

    def ladders(self, version: int = 0) -> collection.Ladders:
        """Version 0 has the best two-ports, and version 1 of a graded layer has worse ones."""
        ports = np.ascontiguousarray(self.ports[:, version])
        return collection.Ladders(
            ports, self.growth, self.slots, self.layers.velocity, self.moments, self.pairs
        )

    def scalars(self, rtol: float, version: int = 0) -> tuple[np.ndarray, np.ndarray]:
        drops = np.abs(self.layers.drift) * self.layers.thickness
        return collection.scalars(self.ladders(version), drops, rtol)


class Sweep:
    """The cases of a problem, as distinct layers under distinct lights."""

    def __init__(self, problem: Problem, rtol: float) -> None:
        self.problem, self.rtol, self.lights = problem, rtol, Lights(problem.generation, rtol)
        graded = (problem.thickness, problem.diffusivity, problem.lifetime, problem.equilibrium)
        others = (problem.surface_velocity, problem.frequency, problem.drift)
        self.shape = np.broadcast_shapes(*map(shape_of, graded + others))
        self.layers = layers_of(problem, self.shape)
        self.layer = self._of_cases(np.arange(self.layers.loss.size).reshape(self.shape))
        self.light = self._of_cases(self.lights.index)

    def scalars(self) -> np.ndarray:
        """The four scalars and their error, in a row for each case."""
        results = np.empty((self.layer.size, 5), self.layers.loss.dtype)

        def solve(coarse: np.ndarray, batch: Batch) -> None:
            rows, unresolved = batch.scalars(self.rtol)
            if self.problem.is_graded:
                unresolved = unresolved | self._add_mesh_error(batch, rows)
            results[batch.cases] = rows
            coarse[unresolved] = True

        groups = list(self._groups(np.zeros(0)))
        for _ in range(_MOST_ROUNDS):
            marks = [np.zeros(group.edges.size - 1, bool) for group in groups]
            self._run(groups, [partial(solve, coarse) for coarse in marks])
            groups = [
                Group(cases[results[cases, 4].real > self.rtol], _halved(edges, coarse), graded)
                for (cases, edges, graded), coarse in zip(groups, marks, strict=True)
                if coarse.any() and edges.size < _MOST_PANELS
            ]
            if not (groups := [group for group in groups if group.cases.size]):
                break
        if self.problem.is_graded or self.problem.generation.unknown_part():
            # A step that was searched for is located only as well as rtol needs.
            results[:, 4] = np.maximum(results[:, 4].real, self.rtol / 10)
        return results

    def profiles(self, x: np.ndarray) -> np.ndarray:
        """The dark and the lit δ over (case, 2, x). Each x is a node, so nothing is interpolated."""
        results = np.zeros((self.layer.size, 2, x.size), self.layers.loss.dtype)
        changes = np.empty(self.layer.size)

        def solve(at: np.ndarray, before: np.ndarray, batch: Batch) -> None:
            nodal = collection.densities(batch.ladders())[..., at]
            rows = np.searchsorted(cases, batch.cases)
            old, before[rows] = before[rows], nodal
            # The peak may lie between the x. So it is sought at the first mesh's edges, if settled.
            peak = np.abs(nodal * (relative(nodal - old, nodal) < 0.1)).max(axis=-1, keepdims=True)
            results[batch.cases] = nodal = nodal[..., : x.size]
            changes[batch.cases] = profile_changes(nodal, old[..., : x.size], peak).max(axis=(1, 2))

        for cases, edges, graded in self._groups(x):
            wanted = np.minimum(x / self.layers.thickness[self.layer[cases[0]]], 1)
            judged = np.append(wanted, edges)
            before = np.full((cases.size, 2, judged.size), np.nan, results.dtype)
            while cases.size:
                if edges.size > _MOST_PANELS + 4 * judged.size:
                    raise not_converged("fd", self._case(cases[0]))
                at = np.searchsorted(edges, judged)
                self._run([Group(cases, edges, graded)], [partial(solve, at, before)])
                unsettled = ~(changes[cases] <= self.rtol)
                cases, before, edges = cases[unsettled], before[unsettled], _halved(edges)
        return results

    def _of_cases(self, values: np.ndarray) -> np.ndarray:
        return np.full(self.problem.shape, values).ravel()

    def _case(self, flat: int) -> Problem:
        return self.problem.case(index_of(flat, self.problem.shape))

    def _groups(self, x: np.ndarray) -> Iterator[Group]:
        """The cases that can share a first mesh, which has edges at the depths x."""
        starts = (
            self._graded_starts() if self.problem.is_graded else self._uniform_starts(x.size > 0)
        )
        for (cases, edges, graded), octaves in starts:
            wanted = np.minimum(x / self.layers.thickness[self.layer[cases[0]]], 1)
            anchors = _values(np.concatenate([[0.0, 1.0], wanted]))
            yield Group(cases, _values(np.append(edges, _graded_towards(anchors, octaves))), graded)

    def _uniform_starts(self, by_thickness: bool) -> Iterator[tuple[Group, int]]:
        octaves = self._pooled(_octaves(self.layers))
        keys = distinct(self.layers.thickness, octaves)[1] if by_thickness else octaves
        for cases in _alike(keys[self.layer]):
            yield Group(cases, np.zeros(0), None), octaves[self.layer[cases[0]]]

    def _graded_starts(self) -> Iterator[tuple[Group, int]]:
        problem = self.problem
        functions = filter(callable, (problem.diffusivity, problem.lifetime, problem.equilibrium))
        places = (np.arange(math.prod(shape)).reshape(shape) for shape in map(shape_of, functions))
        groups = _alike(self._of_cases(distinct(problem.thickness, *places)[1]))
        firsts = [self._case(cases[0]) for cases in groups]
        for cases, first, depths in zip(
            groups, firsts, coefficient_edges(firsts, self.rtol), strict=True
        ):
            edges = depths / first.thickness
            taken, samples = _taken(self.layers, self.layer[cases]), grading(first, edges)
            octaves = _octaves(taken, samples[..., 0].min(), samples[..., 1].max())
            yield Group(cases, edges, first), octaves.max()

    def _pooled(self, octaves: np.ndarray) -> np.ndarray:
        """Round the octaves up to a few values. Finer meshes cost more, but each one takes moments."""
        most, lights = octaves.max(), self.lights.thickness.size
        each_mesh = _MESH_COST + (lights * self.lights.cost if 8 * lights <= octaves.size else 0)
        step = 1 + int(math.sqrt(most * each_mesh / (octaves.size * _UNIFORM_COST)))
        return most - (most - octaves) // step * step

    def _run(self, groups: list[Group], solvers: list[Callable[[Batch], None]]) -> None:
        """Hand each group's batches to its solver. Users' functions stay in the caller's thread."""

        def tasks() -> Iterator[Callable[[], None]]:
            for (cases, edges, graded), solve in zip(groups, solvers, strict=True):
                samples = grading(graded, edges) if graded else None
                for part, layers, lights in self._parts(cases, edges.size - 1):
                    moments = self.lights.of_curves(lights, edges)
                    yield partial(self._solve, solve, part, layers, lights, edges, samples, moments)

        panels = max(group.edges.size for group in groups)
        count = sum(group.cases.size for group in groups)
        costs = self._costs(
            min(count, self.layers.loss.size), min(count, self.lights.thickness.size)
        )
        run_all(tasks(), threaded=panels * (sum(costs) + count * _CASE_COST) > _TASK_COST)

    def _costs(self, layers: int, lights: int) -> tuple[int, int]:
        per_layer = _GRADED_COST if self.problem.is_graded else _UNIFORM_COST
        return layers * per_layer, lights * (self.lights.rear.size + 1) * _LINE_COST

    def _parts(self, cases: np.ndarray, panels: int) -> Iterator[tuple[np.ndarray, ...]]:
        """Cases with their layers and lights, in parts that are halved along the costlier of these."""
        columns = self.layer[cases], self.light[cases]
        layers, lights = members = [_values(column) for column in columns]
        costs = self._costs(layers.size, lights.size)
        shared = [cost * (member.size > 1) for cost, member in zip(costs, members, strict=True)]
        # Both halves would repeat the work of a single layer, or of a single light.
        divided, repeated = max(shared) + cases.size * _CASE_COST, sum(costs) - sum(shared)
        if divided <= max(_TASK_COST / panels, 2 * repeated) or cases.size == 1:
            yield cases[np.argsort(columns[0], kind="stable")], layers, lights
            return
        axis = int(shared[1] > shared[0])
        if members[axis].size == 1:  # the same case many times over
            lower = np.arange(cases.size) < cases.size // 2
        else:
            lower = columns[axis] < members[axis][members[axis].size // 2]
        yield from self._parts(cases[lower], panels)
        yield from self._parts(cases[~lower], panels)

    def _solve(
        self,
        solve: Callable[[Batch], None],
        cases: np.ndarray,
        layers: np.ndarray,
        lights: np.ndarray,
        edges: np.ndarray,
        samples: np.ndarray | None,
        moments: np.ndarray,
    ) -> None:
        self.lights.add_lines(moments, lights, edges)
        taken, widths = _taken(self.layers, layers), edges[1:] - edges[:-1]
        if samples is None:
            kinds = _values(widths)
            slots, (ports, growth) = kinds.searchsorted(widths), uniform_ports(taken, kinds)
        else:
            slots, (ports, growth) = np.arange(widths.size), graded_ports(taken, widths, samples)
        pairs = np.empty((cases.size, 2), np.int64)
        pairs[:, 0] = layers.searchsorted(self.layer[cases])
        pairs[:, 1] = lights.searchsorted(self.light[cases])
        solve(Batch(cases, taken, ports, growth, slots, moments, pairs))

    def _add_mesh_error(self, batch: Batch, scalars: np.ndarray) -> np.ndarray:
        """Add the change that the finest cells made to each error, and give the panels to blame."""
        worse, _ = batch.scalars(self.rtol, version=1)
        # A small-signal capacitance is the imaginary part, which may be far the smaller.
        best, worse = (np.column_stack([v[:, :4], v[:, 0].imag]) for v in (scalars, worse))
        change = relative(best - worse, best).max(axis=1)
        scalars[:, 4] += change
        ports = batch.ports[_values(batch.pairs[change > self.rtol / 10, 0])]
        local = relative(ports[:, 0] - ports[:, 1], ports[:, 0]).max(axis=(0, 2, 3), initial=0)
        return local > self.rtol / (10 * GAPS * local.size)


def _values(column: np.ndarray) -> np.ndarray:
    """The distinct values, rising. For short columns this is several times quicker than np.unique."""
    column = np.sort(column)
    return np.concatenate([column[:1], column[1:][column[1:] != column[:-1]]])


def _alike(keys: np.ndarray) -> list[np.ndarray]:
    """The rising indices at which each distinct key stands."""
    order = keys.argsort(kind="stable")
    keys = keys[order]
    starts = (keys[1:] != keys[:-1]).nonzero()[0] + 1
    return [order[start:end] for start, end in pairwise([0, *starts.tolist(), None])]


def _taken(layers: Layers, index: np.ndarray) -> Layers:
    return Layers(*(column[index] for column in layers))


def _octaves(layers: Layers, factor: float = 1.0, loss: float = 0.0) -> np.ndarray:
    """How often each layer is halved to give panels of two diffusion lengths or less."""
    squared = (np.abs(layers.loss) + loss) / (np.abs(layers.diffusivity) * factor)
    lengths = layers.thickness * (np.sqrt(squared) + np.abs(layers.drift))
    return np.minimum(np.maximum(np.frexp(lengths / 2)[1], 0), _MOST_OCTAVES)


def _graded_towards(anchors: np.ndarray, octaves: int) -> np.ndarray:
    """The anchors, and edges whose distance from the nearest one doubles from 2^−octaves."""
    offsets = 0.5 ** np.arange(1, octaves + 1)
    fits = offsets <= (anchors[1:] - anchors[:-1])[:, None] / 2
    after, before = anchors[:-1, None] + offsets, anchors[1:, None] - offsets
    return np.concatenate([anchors, after[fits], before[fits]])


def _halved(edges: np.ndarray, which: np.ndarray | slice = slice(None)) -> np.ndarray:
    return np.union1d(edges, (edges[:-1] + edges[1:])[which] / 2)
