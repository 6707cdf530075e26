"""Whether thermionic emission, which the equations lack, would limit a stack at one of its barriers."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from solarcap_num.core.constants import CHARGE, PLANCK
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.newton import newton
from solarcap_num.solvers.drift_diffusion.refinement import Measure
from solarcap_num.solvers.drift_diffusion.solution import GridSolution

DEPLETED = 0.1  # carriers over dopants
_SUSPECTS_SOLVED = 3  # or so, of a barrier's voltages: the likeliest, and then at even steps
_BARRIER = 2.0  # kT
_MATTERS = 0.05  # of the current or of the generated current, whichever is larger; or of G or C


def carriers_of(grid: Grid) -> Iterator[tuple[int, str, str]]:
    """The index of each of the solver's carriers, its letter, and its name in the device."""
    names = ("holes", "electrons") if grid.structure.is_mirrored else ("electrons", "holes")
    return zip((0, 1), "np", names, strict=True)


def states_of(grid: Grid, region: int, carrier: int) -> float:
    states = grid.structure.regions[region].bands.states
    assert states
    return states[carrier]


def limited_currents(
    solutions: Sequence[GridSolution], terms: dict[str, np.ndarray]
) -> Iterator[str]:
    """Solve again with each barrier that is crossed fast held to its thermionic limit."""
    grid = solutions[0].grid
    fluxes = np.array([solution.flux for solution in solutions])
    sizes = np.maximum(np.abs(fluxes), [grid.absorbed(s.light) for s in solutions])
    for carrier, letter, name in carriers_of(grid):
        for limited, top, cell, speed, place, remedy in _limits(grid, carrier, name):
            flux, most = np.abs(terms[f"flux_{letter}"][:, cell]), speed * terms[letter][:, top]
            for k in np.flatnonzero((flux > _MATTERS * most) & (flux > _MATTERS * sizes)).tolist():
                one = solutions[k]
                solved, _ = newton(limited, one.state, one.generated, one.voltage)
                if solved is None or abs(solved.flux - one.flux) > _MATTERS * sizes[k]:
                    yield _message(one, name, place, "current", remedy)


def limited_admittances(
    solutions: Sequence[GridSolution],
    measures: Sequence[Measure],
    fastest: np.ndarray,
    least_resistance: np.ndarray,
) -> Iterator[str]:
    """The same for G and C, which `measures` give. A barrier can set them where no current flows.

    Each solution has the highest ω (1/s) of its signal, and the least Re Z (Ω·cm²). Only a few
    are solved again, of those where the barrier's resistance counts beside Re Z, and both
    sides can feed the barrier.
    """
    grid = solutions[0].grid
    if grid.structure.laws or not grid.structure.regions[0].bands.states:
        return
    largest = grid.structure.thermal_voltage / CHARGE / np.maximum(least_resistance, 1e-200)
    for carrier, letter, name in carriers_of(grid):
        feeds = None
        for limited, top, cell, speed, place, remedy in _limits(grid, carrier, name):
            most = speed * np.array([s.terms[letter][top] for s in solutions])
            supply = 2 * largest
            if limited.structure is grid.structure:  # a band offset, with a film on each side
                feeds = _feeds(solutions, carrier, fastest) if feeds is None else feeds
                film = int(grid.cells["part"][cell]) // 2
                supply = np.minimum(supply, feeds[film : film + 2].min(axis=0))
            suspects = np.flatnonzero(supply > _MATTERS * most)
            suspects = suspects[np.argsort(most[suspects] / supply[suspects])]
            for k in suspects[:: max(suspects.size // _SUSPECTS_SOLVED, 1)].tolist():
                one = solutions[k]
                solved, _ = newton(limited, one.state, one.generated, one.voltage)
                if solved is not None:
                    values, sizes = measures[k](one)
                    held, _ = measures[k](GridSolution(limited, one.light, one.voltage, *solved))
                if solved is None or np.any(np.abs(held - values) > _MATTERS * sizes):
                    yield _message(one, name, place, "admittance", remedy)


def _feeds(solutions: Sequence[GridSolution], carrier: int, angular: np.ndarray) -> np.ndarray:
    """A bound on the flux of a carrier that each film (a row) gives for a signal of one VT.

    The film may pass the carriers through, store them in its band or its traps, or recombine them.
    """
    grid, letter = solutions[0].grid, "np"[carrier]
    names = letter, "volume", f"loss_phi_{letter}", f"{letter}_here", f"flux_{letter}"
    density, volume, lost, conductance, flux = (
        np.abs([s.terms[name] for s in solutions]) for name in names
    )
    capture = grid.levels["density"] * grid.levels[("electron_capture", "hole_capture")[carrier]]
    taken = lost + density * volume * (angular[:, None] + capture.sum(axis=1))
    feeds = []
    for span in grid.spans:
        cells = slice(span.start, span.stop - 1)
        through = 1 / (1 / np.maximum(conductance[:, cells], 1e-200)).sum(axis=1)
        # An interface's own recombination is kept at the last node of the film in front of it.
        at_front = lost[:, max(span.start - 1, 0)]
        feeds.append(taken[:, span].sum(axis=1) + at_front + through + flux[:, cells].max(axis=1))
    return np.array(feeds)


def _message(solution: GridSolution, carriers: str, place: str, result: str, remedy: str) -> str:
    return (
        f"At {solution.voltage:g} V the {carriers} cross {place} so fast that thermionic "
        f"emission would change the {result} by over {_MATTERS:.0%}. The model has "
        f"neither that limit nor tunnelling. {remedy}"
    )


def _with_the_centre_behind(grid: Grid, node: int) -> np.ndarray:
    """The traps, with an interface's centre moved to the side where the limited carrier is dense."""
    levels, cell = grid.levels.copy(), grid.cells[node]
    levels[node + 1, -1] = levels[node, -1]
    levels["behind"][node, -1] = 0.0
    centre = levels[node + 1, -1]
    for capture, level, gain in (
        ("electron_capture", "n1", math.exp(cell["step_n"])),
        ("hole_capture", "p1", math.exp(-cell["step_p"])),
    ):
        centre[capture], centre[level] = centre[capture] / gain, centre[level] * gain
    return levels


def _limits(
    grid: Grid, carrier: int, name: str
) -> Iterator[tuple[Grid, int, int, float, str, str]]:
    """For each barrier: the grid that limits it, its top node, its cell, that speed, and words."""
    structure, letter = grid.structure, "np"[carrier]

    def richardson(region: int) -> float:
        """√(kT/2πm) in cm/s, with the mass that the density of states implies."""
        wavelength = (2 / states_of(grid, region, carrier)) ** (1 / 3)
        return float(CHARGE * structure.thermal_voltage / PLANCK * wavelength)

    for count, node in enumerate(grid.ends[:-1].tolist()):
        fall = grid.cells[f"step_{letter}"][node]
        if abs(fall) > _BARRIER:
            top, limited = int((fall < 0) == (letter == "n")), copy(grid)
            speed, limited.cells = richardson(count + top), grid.cells.copy()
            field = ("electron_speed", "hole_speed")[carrier]
            limited.cells[field][node] = -speed * math.expm1(-abs(fall)) / abs(fall)
            if not top and structure.regions[count].interface_velocity:
                limited.levels = _with_the_centre_behind(grid, node)
            place = f"the band offset between films {count + 1} and {count + 2}"
            yield limited, node + top, node, speed, place, "Take the result as a rough guide."
    for side, face in (0, "front"), (-1, "back"):
        region = structure.regions[side]
        field = f"{face}_{'minority' if carrier + side else 'majority'}"
        sign, (ni, _, offset, _) = 1 - 2 * carrier, region.bands
        density = ni * math.exp(sign * (getattr(structure.terminals, f"{face}_potential") + offset))
        is_barrier = density < DEPLETED * sign * region.doping(grid.nodes[side])
        if is_barrier and getattr(structure.terminals, field) == math.inf:
            speed, limited = richardson(side), copy(grid)
            terminals = structure.terminals._replace(**{field: speed})
            limited.structure = replace(structure, terminals=terminals)
            remedy = (
                f"Give that contact's {name[:-1]}_velocity, such as Richardson's {speed:.2g} cm/s."
            )
            yield limited, side, 2 * side, speed, f"the {face} contact's barrier", remedy
