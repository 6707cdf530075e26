"""Warnings that a solution needs physics that the equations leave out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solarcap_num.core.constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import warn
from solarcap_num.device.silicon_laws import RADIATIVE, richter
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.laws import MOST_INJECTED
from solarcap_num.solvers.drift_diffusion.solution import GridSolution
from solarcap_num.solvers.drift_diffusion.thermionic import (
    DEPLETED,
    carriers_of,
    limited_currents,
    states_of,
)

_DEGENERATE = 1.5  # n/Nc, at which Boltzmann's statistics misplace the Fermi level by kT/2
_STRONGEST_FIELD = 1e6  # V/cm, in depleted material
_AUGER_MATTERS = 0.1  # of the current, or of the generated one if larger: up to 2.5 mV in Voc
_AUGER_LIMITED = 3e18  # cm⁻³: from this doping up, a lifetime is taken to hold what Auger it can
_SILICON_GAP = 1.05, 1.18  # eV, from 500 K to 0 K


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
        checks = _statistics(grid, terms), _field(grid, terms), _auger(solutions)
        for messages in *checks, limited_currents(solutions, terms):
            if message := next(messages, None):
                warn(message)


def _statistics(grid: Grid, terms: dict[str, np.ndarray]) -> Iterator[str]:
    for count, span in enumerate(grid.spans):
        for carrier, letter, name in carriers_of(grid):
            peak = terms[letter][:, span].max()
            if peak > _DEGENERATE * (states := states_of(grid, count, carrier)):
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
        < DEPLETED * terms["flux_psi"][:, :-1] ** 2 / 2
    )
    field = (field * is_depleted * grid.is_real).max(axis=0)
    if field.max() > _STRONGEST_FIELD:
        yield (
            f"The field in film {cells['part'][field.argmax()] / 2 + 1:.0f} reaches {field.max():.2g} "
            "V/cm, where carriers tunnel, and the model has no tunnelling. Take the current as a "
            "lower bound, or lower the doping or the reverse bias."
        )


def _is_silicon(grid: Grid, region: int) -> bool:
    """Whether a film has silicon's band gap and permittivity."""
    thermal, bands = grid.structure.thermal_voltage, grid.structure.regions[region].bands
    gap = thermal * sum(
        math.log(states_of(grid, region, k) / bands.intrinsic_density) for k in (0, 1)
    )
    permittivity = bands.screening * CHARGE / (VACUUM_PERMITTIVITY * thermal)
    return _SILICON_GAP[0] <= gap <= _SILICON_GAP[1] and abs(permittivity - 11.8) <= 0.5


def _auger(solutions: Sequence[GridSolution]) -> Iterator[str]:
    """Work out what Richter's law would take from each film of silicon, at the solved densities."""
    grid = solutions[0].grid
    structure = grid.structure
    films = [count for count in range(len(grid.spans)) if _is_silicon(grid, count)]
    if any(structure.auger) or not films:
        return
    temperature = structure.thermal_voltage * CHARGE / BOLTZMANN
    names = ("n", "p", "excess", "volume", "loss_before", "loss_behind")
    rows = np.array([[s.terms[name] for s in solutions] for name in names])
    losses = np.zeros((len(grid.spans), len(solutions)))
    for count in films:
        region, span = structure.regions[count], grid.spans[count]
        n, p, excess, volume, before, behind = rows[:, :, span]
        donors = region.doping(grid.nodes[span])
        state = (-donors, p, n) if structure.is_mirrored else (donors, n, p)
        # A B above silicon's own can only be meant to stand for Auger recombination.
        stand_in = max(region.radiative - RADIATIVE["richter-2012"], 0)
        lost = (richter(*state, temperature) - stand_in) * np.maximum(excess, 0) * volume
        held = (np.abs(donors) >= _AUGER_LIMITED) * np.abs(before + behind)
        losses[count] = np.maximum(lost - held, 0).sum(axis=1)
    sizes = np.array([max(abs(s.flux), grid.absorbed(s.light)) for s in solutions])
    for k in np.flatnonzero((losses.sum(axis=0) > _AUGER_MATTERS * sizes) & (sizes > 0)).tolist():
        yield (
            f"Film {losses[:, k].argmax() + 1} seems to be silicon, and the model gives it no Auger "
            f"recombination. At {solutions[k].voltage:.3g} V that would change the current by over "
            f"{_AUGER_MATTERS:.0%}, so Voc and the stored charge are too high. Take them as upper "
            'bounds, or use a Cell of silicon alone with laws = "silicon".'
        )
