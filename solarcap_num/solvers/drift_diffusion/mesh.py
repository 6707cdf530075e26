"""The coarsest mesh of a case: graded from every face, then adapted to its solutions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.coefficient import STEP_WIDTH
from solarcap_num.solvers.drift_diffusion.compiled import helper, kernel
from solarcap_num.solvers.drift_diffusion.continuation import sweep, transferred
from solarcap_num.solvers.drift_diffusion.grid import LAST_STEP, Grid
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination
from solarcap_num.solvers.drift_diffusion.solution import GridSolution
from solarcap_num.solvers.drift_diffusion.structure import FilmRegion, Structure
from solarcap_num.solvers.drift_diffusion.traps import occupancy
from solarcap_num.solvers.drift_diffusion.validity import warn_of_doubtful_physics

_GROWTH = 0.4  # a cell may be wider than another by this share of the distance between them
_THINNEST = (
    1e-10  # of the cell's thickness, so that halving many times still leaves distinct depths
)
_FEATURE_RTOL = 1.0  # the mesh only needs to crowd round a step; the quadrature locates it
_MOST_DIFFUSION_LENGTHS = 60  # a region is cut into cells of one L, up to this many
_LONGEST_LAST_STEP = 5e-4  # in VT
_MOST_PASSES = 12
_VOLTAGES_SAMPLED = 7
_MOST_PIECES = 4  # in one pass, since a coarse solution only roughly shows where cells are needed
_SLACK = 0.3  # of a cell, so that a pass is not spent on a marginal one

# How many cells are spent on a unit change of each kind.
_PER_CARRIER_CHANGE = 5.0
_PER_RECOMBINATION_CHANGE = 4.0
_PER_OCCUPANCY_CHANGE = 2.0
_PER_SHARE_OF_LIGHT = 12.0
_FEW_TRAPS = 0.01  # of all charge: fewer need less resolving


def first_grid(
    structure: Structure,
    lights: Sequence[Illumination],
    wanted: float | None = None,
    rtol: float = 0.0,
) -> Grid:
    """A grid that resolves every length known before solving. A `wanted` depth is a node.

    With an `rtol`, Newton's method stops as soon as its error is negligible beside that.
    """
    regions = structure.regions
    thinnest = _THINNEST * regions[-1].end
    alpha = max(light.alpha for light in lights)
    debye = [_debye_lengths(structure, region) for region in regions]
    at_junction = min(np.ravel(debye)[1:-1], default=math.inf)
    nodes = []
    for region in regions:
        first = min(debye[0][0], 1 / max(alpha, 1)) if region is regions[0] else at_junction
        last = min(debye[-1][1], 1 / max(alpha, 1)) if region is regions[-1] else at_junction
        graded = _graded(region, max(first / 2, thinnest), max(last / 2, thinnest))
        nodes.append(_with_features(graded, region, max(min(map(min, debye)) / 8, thinnest)))
    x = np.unique(np.concatenate(nodes))
    if wanted is not None:
        is_face = np.isin(x, [(region.start, region.end) for region in regions])
        x = np.union1d(x[is_face | (np.abs(x - wanted) > thinnest)], wanted)
    if structure.laws:
        x = _with_steps(x, structure, wanted)
    elif structure.has_interfaces:
        x = np.sort(np.append(x, [region.end for region in regions[:-1]]))
    return Grid(structure, x, min(max(rtol / 2, LAST_STEP), _LONGEST_LAST_STEP))


def _with_steps(x: np.ndarray, structure: Structure, wanted: float | None) -> np.ndarray:
    """The nodes `x`, with two at each depth where the doping steps, and so the band edges do."""
    faces = [0.0, *(region.end for region in structure.regions)]
    fixed, near = np.array(faces if wanted is None else [*faces, wanted]), 2 * STEP_WIDTH * x[-1]
    steps = faces[1:-1]
    dopants = [one for region in structure.regions for one in (region.donors, region.acceptors)]
    for depth in np.concatenate([one.steps() for one in dopants]).tolist():
        nearest = fixed[np.argmin(np.abs(fixed - depth))]
        steps.append(nearest if abs(nearest - depth) <= near else depth)
        x = x[np.isin(x, fixed) | (np.abs(x - depth) > near)]
    inner = np.setdiff1d(steps, [0.0, faces[-1]])
    return np.sort(np.append(np.union1d(x, inner), inner))


def adapted(
    grid: Grid, lights: Sequence[Illumination], voltages: np.ndarray, per_thermal: float = 0.0
) -> list[GridSolution]:
    """The solutions of `sweep`, on one grid that has been refined until it suits them all.

    `per_thermal` asks also for that many cells for each VT by which the potential changes.
    """
    if voltages.size > 2 * _VOLTAGES_SAMPLED:  # a few of them serve for the first, rough pass
        sample = np.linspace(0, voltages.size - 1, _VOLTAGES_SAMPLED).round().astype(int)
        grid = grid.split(_cuts(sweep(grid, lights, voltages[sample]), per_thermal))
    solutions = sweep(grid, lights, voltages)
    for _ in range(_MOST_PASSES):
        pieces = _cuts(solutions, per_thermal)
        if pieces.max() == 1:
            break
        grid = grid.split(pieces)
        for k, solution in enumerate(solutions):  # in place, so that their memory is used again
            solutions[k] = transferred(solution, grid, pieces)
    warn_of_doubtful_physics(solutions)
    return solutions


def _cuts(solutions: list[GridSolution], per_thermal: float) -> np.ndarray:
    """Into how many pieces to cut each cell of the grid that these solutions share."""
    grid = solutions[0].grid
    wanted = np.ones(grid.cells.size)
    for solution in solutions:
        _ask_for_cells(solution.terms, grid.cells, grid.levels, per_thermal, wanted)
        if solution.light.generation.curves and solution.generated.any():
            generated = np.abs(solution.generated).sum(axis=1)
            wanted = np.maximum(wanted, _PER_SHARE_OF_LIGHT * generated / generated.sum())
    pieces = np.ones(grid.cells.size, int)
    pieces[grid.is_real] = _pieces(np.unique(grid.nodes), wanted[grid.is_real])
    return pieces


def _debye_lengths(structure: Structure, region: FilmRegion) -> np.ndarray:
    """At the front and at the back of a region, in cm."""
    ni, screening, offset, _ = region.bands
    charges = np.abs(region.doping(np.array([region.start, region.end]))) + ni
    charges += sum(trap.density for trap in region.traps)
    if region.bands.states:  # a contact may draw in more carriers than the dopants give
        ends = structure.terminals
        for side, potential in (0, ends.front_potential), (-1, ends.back_potential):
            if region is structure.regions[side]:
                charges[side] = max(charges[side], ni * math.exp(abs(potential + offset)))
    return np.sqrt(screening / charges)


def _graded(region: FilmRegion, first: float, last: float) -> np.ndarray:
    """Nodes across a region, whose spacing grows from `first` and `last` at its faces."""
    width, samples = region.end - region.start, np.linspace(region.start, region.end, 9)
    minority = region.holes if region.doping(samples).sum() > 0 else region.electrons
    length = float(np.min(minority.resistivity(samples) * minority.decay(samples)) ** -0.5)
    halves = []
    for smallest in (first, last):
        smallest = min(smallest, length / 2, width / 8)
        span = math.log1p(_GROWTH * width / (2 * smallest))
        exponents = np.linspace(0, span, math.ceil(span / _GROWTH), endpoint=False)
        halves.append(smallest / _GROWTH * np.expm1(exponents))
    x = np.concatenate([region.start + halves[0], [samples[4]], region.end - halves[1][::-1]])
    pieces = np.ceil(np.diff(x) / max(length, width / _MOST_DIFFUSION_LENGTHS))
    counts = np.append(0, np.cumsum(pieces))
    return np.interp(np.arange(counts[-1] + 1), counts, x)


def _with_features(nodes: np.ndarray, region: FilmRegion, closest: float) -> np.ndarray:
    """`nodes`, and more round the steps of a region's functions, none within `closest` of another."""
    coefficients = (region.donors, region.acceptors, *region.electrons, *region.holes)
    features = np.unique(np.concatenate([c.features(_FEATURE_RTOL) for c in coefficients]))
    behind = np.searchsorted(nodes, features).clip(1, nodes.size - 1)
    features = features[
        np.minimum(features - nodes[behind - 1], nodes[behind] - features) > closest
    ]
    kept = [-math.inf]
    for depth in features.tolist():
        if depth - kept[-1] > closest:
            kept.append(depth)
    return np.append(nodes, kept[1:])


def _pieces(nodes: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Into how many to cut each cell, so that each is as `wanted` and widths change gradually."""
    widths, ramp = np.diff(nodes), _GROWTH * (nodes[1:] + nodes[:-1]) / 2
    target = widths / np.minimum(wanted, _MOST_PIECES)
    from_front = np.minimum.accumulate(target - ramp) + ramp
    from_back = np.minimum.accumulate((target + ramp)[::-1])[::-1] - ramp
    target = np.maximum(np.minimum(from_front, from_back), _THINNEST * nodes[-1])
    if np.all(wanted < 1 + _SLACK) and np.all(widths < 2 * target):
        return np.ones(widths.size, int)
    return np.ceil(widths / target - _SLACK).clip(1, _MOST_PIECES).astype(int)


@helper
def _trap_times(node: Any, cell: Any, levels: np.ndarray, kind: int) -> tuple[float, float]:
    """The two terms of the denominator of SRH recombination. Kind −1 is the cell's lifetimes."""
    if kind < 0:
        ni = node["intrinsic"]
        return cell["hole_lifetime"] * (node["n"] + ni), cell["electron_lifetime"] * (
            node["p"] + ni
        )
    trap = levels[kind]
    _, _, by_n, by_p = occupancy(trap, node)
    scale = trap["density"] * trap["electron_capture"] * trap["hole_capture"]
    return by_n / scale, by_p / scale


@helper
def _occupancy_change(trap: Any, node: Any, behind: Any) -> float:
    """The change in ln(f/(1 − f)) across a cell, less so where the traps stay full or empty."""
    (a, b, _, _), (c, d, _, _) = occupancy(trap, node), occupancy(trap, behind)
    nearness = 1.0 if (a > b) != (c > d) else 2 * math.sqrt(max(a * b, c * d))
    return nearness * abs(math.log(a / b) - math.log(c / d))


@kernel
def _ask_for_cells(
    terms: np.ndarray,
    cells: np.ndarray,
    levels: np.ndarray,
    per_thermal: float,
    wanted: np.ndarray,
) -> None:
    """Raise `wanted` to the number of cells that a solution needs in place of each one."""
    # At equilibrium nothing recombines, but a small signal does, wherever it finds traps.
    at_rest = terms[-1]["phi_p"] == 0 and terms[terms.size // 2]["excess"] == 0
    kinds, total = levels.shape[1], 1e-300
    change, peak = np.empty((cells.size, kinds + 1)), np.empty((cells.size, kinds + 1))
    for i in range(cells.size):
        cell, node, behind = cells[i], terms[i], terms[i + 1]
        excess = max(abs(node["excess"]), abs(behind["excess"]))
        excess = node["intrinsic"] ** 2 if at_rest else excess
        for kind in range(-1, kinds):
            change[i, kind] = peak[i, kind] = 0.0
            if cell["part"] % 2 or (kind >= 0 and not levels[i, kind]["density"]):
                continue
            a, b = _trap_times(node, cell, levels[i], kind)
            c, d = _trap_times(behind, cell, levels[i], kind)
            least = min(a + b, c + d)
            if (a > b) != (c > d):  # the peak of recombination hides inside this cell
                least = min(least, 2 * math.sqrt(max(a * b, c * d)))
            change[i, kind] = math.log((a + b) / least * (c + d) / least)
            peak[i, kind] = excess * cell["width"] / least
            total += peak[i, kind] / (1 + change[i, kind] / 2)

    for i in range(cells.size):
        cell, node, behind = cells[i], terms[i], terms[i + 1]
        dopants = abs(cell["front_dopants"] + cell["back_dopants"])
        present = (node["n"] + node["p"] + behind["n"] + behind["p"]) / 2
        present += dopants / cell["width"]
        # Carriers too few to bend the potential across the cell need no resolving. Traps do:
        # where a face drains a carrier they are slow, and a sliver of them can delay a photocurrent.
        bending = cell["stiffness"] / cell["width"]
        moved = abs(behind["n"] - node["n"]) + abs(behind["p"] - node["p"])
        most = max(
            _PER_CARRIER_CHANGE * moved / (present + bending),
            per_thermal * abs(behind["psi"] - node["psi"]),
        )
        for kind in range(-1, kinds):
            share = math.sqrt(min(1.0, peak[i, kind] / total))
            most = max(most, _PER_RECOMBINATION_CHANGE * change[i, kind] * share)
            if kind >= 0 and levels[i, kind]["density"]:
                trap = levels[i, kind]
                share = math.sqrt(min(1.0, trap["density"] / (_FEW_TRAPS * present)))
                most = max(
                    most, _PER_OCCUPANCY_CHANGE * _occupancy_change(trap, node, behind) * share
                )
        wanted[i] = max(wanted[i], most)
