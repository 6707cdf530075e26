"""Potentials, densities and currents against depth."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases
from solarcap_num.models.drift_diffusion.static import SMALLEST_PART

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution

_MOST_CELLS_FOR_FIELD = 1000


class Profiles(NamedTuple):
    """The result of `profiles`: an array along `depth` for each quantity, and one error.

    Attributes:
        depth: from the front face, in cm. The points crowd where the solution changes. An interface
            between two materials has a point on each side, one rounding step apart.
        potential: ψ in V, zero where intrinsic material would be in equilibrium with the front.
        field: −dψ/dx in V/cm, positive towards the back.
        electrons, holes: in cm⁻³.
        electron_fermi, hole_fermi: the quasi-Fermi levels in eV, zero at the front contact.
        intrinsic_level: in eV. The band edges run parallel to it, but for any narrowing.
        electron_current, hole_current: in A/cm², positive in the direction of the photocurrent.
            Their sum is the delivered current, with what the shunt and second diode take.
        conduction_band, valence_band: in eV, or None if a material has no bands.
        error: the estimated error of the worst. A density's is relative to its own value, a level's
            to kT, and the field's and the currents' to their peaks, or to 1e-12 A/cm².
    """

    depth: np.ndarray
    potential: np.ndarray
    field: np.ndarray
    electrons: np.ndarray
    holes: np.ndarray
    electron_fermi: np.ndarray
    hole_fermi: np.ndarray
    intrinsic_level: np.ndarray
    electron_current: np.ndarray
    hole_current: np.ndarray
    conduction_band: np.ndarray | None
    valence_band: np.ndarray | None
    error: float


def profiles(
    cell: Cell | Stack, voltage: Numeric, generation: Generation, rtol: float | None = None
) -> Profiles:
    """The inside of a single cell at one terminal `voltage` (V)."""
    from solarcap_num.solvers.drift_diffusion import adapted, first_grid, refine

    rtol = cases.tolerance(rtol)
    shape = cases.checked_shape(cell, generation, voltage=voltage)
    if shape:
        raise InputError(
            f"Profiles are for one cell, light and voltage, but these have shape {shape}. "
            "Give single numbers, and call once for each case."
        )
    ((structure, light, _),) = cases.lit_cells(cell, generation, shape)
    grid = first_grid(structure, [light])
    # A drifting carrier's density is accurate only where ψ changes by VT or less across a cell.
    per_thermal = 1 / max(
        1, abs(float(voltage)) / (structure.thermal_voltage * _MOST_CELLS_FOR_FIELD)
    )
    (coarse,) = adapted(grid, [light], np.array([voltage]), per_thermal)
    limit = refine(coarse, partial(_at_coarse_nodes, coarse.grid.cells.size), rtol)

    grid, thermal = coarse.grid, structure.thermal_voltage
    is_last = np.append(grid.is_real, True)  # a step in the doping shows the side behind it
    shown = is_last | structure.has_interfaces
    psi, log_n, log_p, phi_n, phi_p, displacement, flux_n, flux_p = limit.values[:, shown]
    sites, sign = grid.sites[shown], -1 if structure.is_mirrored else 1
    electrons, holes = (sites["intrinsic"] * np.exp([log_n, log_p]))[::sign]
    electron_fermi, hole_fermi = (-sign * thermal * np.array([phi_n, phi_p]))[::sign]
    electron_current, hole_current = (-CHARGE * np.array([flux_n, flux_p]))[::sign]
    conduction = valence = None
    if structure.regions[0].bands.states:
        counts = np.diff(grid.ends, prepend=-1)
        states = np.repeat([r.bands.states for r in structure.regions], counts, axis=0)[shown].T
        for_n, for_p = (np.log(states / sites["intrinsic"]) - [log_n, log_p])[::sign]
        conduction, valence = electron_fermi + thermal * for_n, hole_fermi - thermal * for_p
    return Profiles(
        depth=np.where(is_last, grid.nodes, np.nextafter(grid.nodes, 0))[shown],
        potential=sign * thermal * psi,
        field=-sign * thermal * displacement / sites["screening"],
        electrons=electrons,
        holes=holes,
        electron_fermi=electron_fermi,
        hole_fermi=hole_fermi,
        intrinsic_level=-sign * thermal * (psi + sites["offset"]),
        electron_current=electron_current,
        hole_current=hole_current,
        conduction_band=conduction,
        valence_band=valence,
        error=float(limit.errors.max()),
    )


def _at_coarse_nodes(cells: int, solution: "GridSolution") -> tuple[np.ndarray, Numeric]:
    """ψ, ln(n/ni), ln(p/ni), φn, φp and the three fluxes, as rows."""
    solution = solution.polished()
    psi, phi_n, phi_p = (solution.terms[name] for name in ("psi", "phi_n", "phi_p"))
    fluxes = solution.nodal_fluxes()
    down, up = solution.band_shifts()
    level = psi + solution.grid.sites["offset"]
    values = np.array([psi, level + down - phi_n, phi_p - level + up, phi_n, phi_p, *fluxes])
    field, current = np.abs(fluxes[0]).max(), max(np.abs(fluxes[1:]).max(), SMALLEST_PART / CHARGE)
    sizes = np.array([1, 1, 1, 1, 1, field, current, current])[:, None]
    return values[:, :: solution.grid.cells.size // cells], sizes
