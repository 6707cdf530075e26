"""Convergence studies: each solver's true error, against its nodes and against its time."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.traces import curves_chart
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.names import describe
from solarcap_num.core.wording import percent
from solarcap_num.light.sources import generation_of
from solarcap_num.models.layer.closed_form import exact_response
from solarcap_num.solvers import bvp, stencil
from solarcap_num.solvers.fd import FiniteDifferences, kernels, plain
from solarcap_num.solvers.mesh import panel_edges, subdivide
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.refinement import scalar_change
from solarcap_num.studies import build, cells
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.findings import Findings
from solarcap_num.studies.study import Study

_CELLS = (1, 2, 4, 8, 16, 32, 64, 128)
_ABOVE_ROUNDING = 1e-9  # errors below this say more about rounding than about the order


class Point(NamedTuple):
    nodes: int
    seconds: float
    error: float


def convergence(study: Study) -> tuple[Findings, list[Chart]]:
    """Refine each solver on the base at the middle point of `study`."""
    values = study.point(study.middle)
    if not study.kind.one_layer or cells.is_whole(values):
        raise InputError(
            "A convergence study takes a single layer. Give a static or a modulated study."
        )
    base = build.layer_at_frequency(values)
    generation = generation_of(build.light(values), base.thickness, base.material)
    case = Problem.of(base, generation, values.get("signal_frequency", 0.0)).case(())
    edges = panel_edges(case, 1e-11)
    if case.is_uniform_and_exponential:
        truth, source = np.array(exact_response(case)[:4]), "the closed form"
    else:
        truth, source = (
            np.array(FiniteDifferences().response(case, 1e-11)[:4]),
            "a much finer solution",
        )

    def measured(nodes: int, solve: Callable[[], np.ndarray]) -> Point:
        error, seconds = scalar_change(truth, solve()), np.inf
        for _ in range(3):
            started = time.perf_counter()
            solve()
            seconds = min(seconds, time.perf_counter() - started)
        return Point(nodes, seconds, max(error, 1e-16))

    panels, counts = edges.size - 1, [n for n in _CELLS if n * edges.size < 300_000]
    runs = {
        "fd, plain (2)": [
            measured(panels * n + 1, partial(_plain, case, edges, n)) for n in counts
        ],
        "fd, extrapolated": [
            measured(
                int(panels * kernels.CELLS[:levels].sum()),
                partial(_extrapolated, case, edges, levels),
            )
            for levels in range(1, 8)
        ],
        "bvp (4)": [measured(panels * n + 1, partial(_collocated, case, edges, n)) for n in counts],
    }
    for order in stencil.ORDERS:
        nodes = [16 * n + 1 for n in _CELLS]
        runs[f"stencil ({order})"] = [
            measured(n, partial(_on_grid, case, edges, order, n)) for n in nodes
        ]

    orders = {name: observed_order(points) for name, points in runs.items()}
    rows: list[tuple[str, ...]] = []
    for name, points in runs.items():
        best = min(points, key=lambda point: point.error)
        shown = "" if np.isnan(orders[name]) else f"{orders[name]:.2f}"
        rows.append(
            (name, shown, percent(best.error), f"{best.nodes:,}", f"{1e3 * best.seconds:.2g}")
        )
    reached = max(min(point.error for point in points) for points in runs.values())
    findings = Findings(
        title=f"Convergence: {study.fixed['title'] or case}",
        verdict=f"On its best mesh, every solver is within {percent(reached)} of {source}.",
        notes=[
            "Each solver was run on finer and finer meshes, at "
            f"{describe(study.where(study.middle), study.units, short=True) or 'the only point'}.",
            _NOTE,
        ],
        tables=[
            TextTable(
                "How fast the error falls",
                ("solver (expected order)", "observed order", "least error", "nodes", "time (ms)"),
                rows,
            )
        ],
        data={
            "orders": orders,
            "points": {name: [p._asdict() for p in points] for name, points in runs.items()},
        },
    )
    columns = {name: np.array(points).T for name, points in runs.items()}
    return findings, [
        curves_chart(
            f"error-{name}",
            x_label,
            "True relative error",
            {k: (c[n], c[2]) for k, c in columns.items()},
            "xy",
        )
        for n, (name, x_label) in enumerate((("nodes", "Nodes"), ("time", "Time (s)")))
    ]


_NOTE = (
    "An order of 2 means that twice the nodes give a quarter of the error. The error is the largest "
    "among the four numbers from which every operating point follows. The solvers are finite "
    "differences (fd), collocation (bvp) and high-order stencils. The times of fd are those for any "
    "layer, and a run on a uniform layer is far quicker."
)


def observed_order(points: list[Point]) -> float:
    """−d ln(error)/d ln(nodes), between the last two points that are clear of rounding."""
    errors = np.array([point.error for point in points])
    falling = np.flatnonzero((errors[1:] < errors[:-1]) & (errors[1:] > _ABOVE_ROUNDING))
    falling = falling[falling < errors.argmin()]
    if not falling.size:
        return np.nan
    coarse, fine = points[falling[-1]], points[falling[-1] + 1]
    return float(np.log(coarse.error / fine.error) / np.log((fine.nodes - 1) / (coarse.nodes - 1)))


def _plain(case: Problem, edges: np.ndarray, cells: int) -> np.ndarray:
    return plain.on_mesh(case, edges, cells).scalars


def _extrapolated(case: Problem, edges: np.ndarray, levels: int) -> np.ndarray:
    results = np.array([_plain(case, edges, cells) for cells in kernels.CELLS[:levels]])
    table = np.empty((kernels.DEPTH + 1, 4), results.dtype)
    for level, values in enumerate(results):
        kernels.extrapolate(table, level, values)
    return results[-1]


def _collocated(case: Problem, edges: np.ndarray, cells: int) -> np.ndarray:
    return bvp.on_mesh(case, subdivide(edges, cells)).scalars


def _on_grid(case: Problem, edges: np.ndarray, order: int, nodes: int) -> np.ndarray:
    return stencil.MappedGrid(case, edges, order, nodes).scalars()
