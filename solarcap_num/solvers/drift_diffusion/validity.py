"""Warnings that a solution needs physics that the equations leave out."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from solarcap_num.constants import CHARGE, PLANCK
from solarcap_num.errors import warn
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.laws import MOST_INJECTED
from solarcap_num.solvers.drift_diffusion.newton import newton
from solarcap_num.solvers.drift_diffusion.solution import GridSolution

_DEGENERATE = 1.5  # n/Nc, at which Boltzmann's statistics misplace the Fermi level by kT/2
_STRONGEST_FIELD = 1e6  # V/cm, in depleted material
_DEPLETED = 0.1  # carriers over dopants
_BARRIER = 2.0  # kT
_MATTERS = 0.05  # of the current, or of the generated current if that is larger


def warn_of_doubtful_physics(solutions: Sequence[GridSolution]) -> None:
    """Warn once of each doubt about these solutions, which share a grid."""
    grid = solutions[0].grid
    if grid.structure.laws:
        if any(np.minimum(s.terms["n"], s.terms["p"]).max() > MOST_INJECTED for s in solutions):
            warn(
                f"The injection passes {MOST_INJECTED:g} cm⁻³, which is outside the range of silicon's "
                "laws, so they are held at their values there. Lower the voltage or the light."
            )
    elif grid.structure.regions[0].bands.states:
        names = ("n", "p", "flux_psi", "flux_n", "flux_p")
        terms = {name: np.array([s.terms[name] for s in solutions]) for name in names}
        for messages in _statistics(grid, terms), _field(grid, terms), _barriers(solutions, terms):
            if message := next(messages, None):
                warn(message)


def _carriers(grid: Grid) -> Iterator[tuple[int, str, str]]:
    """The index of each of the solver's carriers, its letter, and its name in the device."""
    names = ("holes", "electrons") if grid.structure.is_mirrored else ("electrons", "holes")
    return zip((0, 1), "np", names, strict=True)


def _states(grid: Grid, region: int, carrier: int) -> float:
    states = grid.structure.regions[region].bands.states
    assert states
    return states[carrier]


def _statistics(grid: Grid, terms: dict[str, np.ndarray]) -> Iterator[str]:
    for count, span in enumerate(grid.spans):
        for carrier, letter, name in _carriers(grid):
            peak = terms[letter][:, span].max()
            if peak > _DEGENERATE * (states := _states(grid, count, carrier)):
                yield (
                    f"The {name} in film {count + 1} reach {peak:.2g} cm⁻³, above their band's "
                    f"{states:.2g} states, where Boltzmann statistics put the Fermi level too low in "
                    "the band. Lower the doping, the offset or the bias, and see if the result moves."
                )


def _field(grid: Grid, terms: dict[str, np.ndarray]) -> Iterator[str]:
    cells, carriers = grid.cells, terms["n"] + terms["p"]
    field = np.abs(terms["flux_psi"][:, :-1]) * grid.structure.thermal_voltage
    field /= grid.sites["screening"][1:]
    # The field of an accumulation layer is as strong, but too short to tunnel through.
    is_depleted = (
        carriers[:, 1:] * grid.sites["screening"][1:]
        < _DEPLETED * terms["flux_psi"][:, :-1] ** 2 / 2
    )
    field = (field * is_depleted * grid.is_real).max(axis=0)
    if field.max() > _STRONGEST_FIELD:
        yield (
            f"The field in film {cells['part'][field.argmax()] / 2 + 1:.0f} reaches {field.max():.2g} "
            "V/cm, where carriers tunnel, and the model has no tunnelling. Take the current as a "
            "lower bound, or lower the doping or the reverse bias."
        )


def _barriers(solutions: Sequence[GridSolution], terms: dict[str, np.ndarray]) -> Iterator[str]:
    """Solve again with each barrier that is crossed fast held to its thermionic limit."""
    grid = solutions[0].grid
    fluxes = np.array([solution.flux for solution in solutions])
    sizes = np.maximum(np.abs(fluxes), [grid.absorbed(s.light) for s in solutions])
    for carrier, letter, name in _carriers(grid):
        for limited, top, cell, speed, place, remedy in _limits(grid, carrier, name):
            flux, most = np.abs(terms[f"flux_{letter}"][:, cell]), speed * terms[letter][:, top]
            for k in np.flatnonzero((flux > _MATTERS * most) & (flux > _MATTERS * sizes)).tolist():
                one = solutions[k]
                solved, _ = newton(limited, one.state, one.generated, one.voltage)
                if solved is None or abs(solved.flux - one.flux) > _MATTERS * sizes[k]:
                    yield (
                        f"At {one.voltage:g} V the {name} cross {place} so fast that thermionic "
                        f"emission would change the current by over {_MATTERS:.0%}. The model has "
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
        wavelength = (2 / _states(grid, region, carrier)) ** (1 / 3)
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
        region, field = (
            structure.regions[side],
            f"{face}_{'minority' if carrier + side else 'majority'}",
        )
        sign, (ni, _, offset, _) = 1 - 2 * carrier, region.bands
        density = ni * math.exp(sign * (getattr(structure.terminals, f"{face}_potential") + offset))
        is_barrier = density < _DEPLETED * sign * region.doping(grid.nodes[side])
        if is_barrier and getattr(structure.terminals, field) == math.inf:
            speed, limited = richardson(side), copy(grid)
            terminals = structure.terminals._replace(**{field: speed})
            limited.structure = replace(structure, terminals=terminals)
            remedy = (
                f"Give that contact's {name[:-1]}_velocity, such as Richardson's {speed:.2g} cm/s."
            )
            yield limited, side, 2 * side, speed, f"the {face} contact's barrier", remedy
