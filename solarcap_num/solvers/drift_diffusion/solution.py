"""A solved state on one grid, and what can be measured on it."""

from dataclasses import dataclass

import numpy as np

from solarcap_num.constants import CHARGE
from solarcap_num.solvers.drift_diffusion.compiled import kernel
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.ladder import flux_response
from solarcap_num.solvers.drift_diffusion.newton import Solved, newton
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination

_POLISHING_STEPS = 3
_WIDE = 8.0  # half the square of a width of four Debye lengths
_NEUTRAL = 0.02  # the most net charge, as a share of all charge, at a node that counts as neutral


@dataclass(frozen=True, eq=False)
class GridSolution:
    """A state that solves the equations under `light` at a terminal `voltage` (V)."""

    grid: Grid
    light: Illumination
    voltage: float
    state: np.ndarray
    terms: np.ndarray  # the densities, fluxes and sources at each node
    flux: float  # of both carriers together

    @property
    def generated(self) -> np.ndarray:
        """The pairs that the light makes in each half cell, in cm⁻²s⁻¹."""
        return self.grid.generated(self.light)

    @property
    def solved(self) -> Solved:
        return Solved(self.state, self.terms, self.flux)

    def polished(self) -> "GridSolution":
        """The same solution with its majority currents converged too, which take further steps."""
        solved = self.solved
        for _ in range(_POLISHING_STEPS):
            solved = newton(self.grid, solved.state, self.generated, self.voltage)[0] or solved
        return GridSolution(self.grid, self.light, self.voltage, *solved)

    @property
    def current(self) -> float:
        """The current delivered to the terminals, in A/cm²."""
        return 0.0 - CHARGE * (self.flux + self.grid.structure.leakage(self.terms[-1]["phi_p"])[0])

    def admittance(self, angular: np.ndarray) -> np.ndarray:
        """Y at the terminals in S/cm², at each angular frequency (1/s)."""
        structure = self.grid.structure
        terminals = structure.terminals
        _, leak = structure.leakage(self.terms[-1]["phi_p"])
        inner = flux_response(self.terms, tuple(terminals), angular) + leak
        return CHARGE / structure.thermal_voltage * inner / (1 + terminals.series * inner)

    def band_shifts(self) -> np.ndarray:
        """How far the conduction and the valence band lie into the gap at each node, in kT."""
        if not (laws := self.grid.structure.laws):
            return np.zeros((2, len(self.state)))
        return laws.shifts(self.grid.tangents.copy(), self.state, self.grid.noise)

    def stored_charges(self) -> np.ndarray:
        """The excess minority charge in each half cell, in C/cm². See `currents` for its meaning."""
        return self._neutral_parts()[1]

    def neutrality(self) -> np.ndarray:
        """The weight w of each half cell in that charge: 1 if it is neutral, and 0 if depleted."""
        return self._neutral_parts()[0]

    def _neutral_parts(self) -> np.ndarray:
        structure = self.grid.structure
        ni = structure.recombination.intrinsic_density
        return _weights_and_charges(self.terms, self.grid.cells, ni, structure.screening)

    def injection(self) -> float:
        """The peak of minority density over doping in the neutral base, or at the back if none is."""
        n, p, doping = self.terms["n"][1:], self.terms["p"][1:], -self.grid.back_doping
        neutral = np.abs(p - n - doping) <= _NEUTRAL * (p + n)
        neutral[-1] = True
        counted = neutral & (doping > 0)
        # The density that exact neutrality would give, which the edge of depletion cannot raise.
        product, doping = (n * p)[counted], doping[counted]
        return float(
            (2 * product / (doping + np.sqrt(doping**2 + 4 * product)) / doping).max(initial=0)
        )

    def losses(self) -> np.ndarray:
        """Recombination in the emitter, intrinsic layer and base, and at each face, in A/cm²."""
        terms, cells, terminals = self.terms, self.grid.cells, self.grid.structure.terminals
        in_cells = terms["loss_behind"][:-1] + terms["loss_before"][1:]
        bulk = np.bincount((1 - cells["sign"]).astype(int), in_cells, minlength=3)
        front, back = terms[0], terms[-1]
        # At a fast surface the excess density is lost in rounding, but the flux towards it is not.
        if terminals.front_velocity > cells[0]["hole_speed"]:
            at_front = front["flux_p"] + front["gain"]
        else:
            at_front = terminals.front_velocity * front["excess"] / front["n"]
        if terminals.back_velocity > cells[-1]["electron_speed"]:
            at_back = terms[-2]["flux_n"] + back["gain"]
        else:
            at_back = terminals.back_velocity * back["excess"] / back["p"]
        return CHARGE * np.append(bulk, (at_front, at_back))

    def nodal_fluxes(self) -> np.ndarray:
        """The three fluxes at each node, as rows: a cell's own, less its half cell's sources."""
        terms, cells = self.terms[:-1], self.grid.cells
        gain = self.generated[:, 0] - terms["loss_behind"]
        charge = (terms["n"] - terms["p"]) * cells["width"] / 2 - cells["front_dopants"]
        # Across many Debye lengths that difference is all truncation error, but the node's own
        # charge, which is the two half cells' together, is not.
        is_wide = np.abs(cells["front_dopants"]) > _WIDE * cells["stiffness"]
        charge = np.where(is_wide, terms["charge"] * cells["width"] / (2 * terms["volume"]), charge)
        fluxes = np.array([terms["flux_psi"], terms["flux_n"], terms["flux_p"]])
        back = self.terms[-1]
        at_back = fluxes[:, -1] + (back["charge"], back["gain"], -back["gain"])
        return np.column_stack([fluxes - (charge, gain, -gain), at_back])


@kernel
def _weights_and_charges(
    terms: np.ndarray, cells: np.ndarray, ni: float, screening: float
) -> np.ndarray:
    parts = np.empty((2, 2, cells.size))
    for i in range(cells.size):
        cell, field_energy = cells[i], terms[i]["flux_psi"] ** 2 / screening
        for side in range(2):
            node = terms[i + side]
            doping = 2 * (cell["back_dopants"] if side else cell["front_dopants"]) / cell["width"]
            carriers = node["n"] + node["p"] + np.sqrt(doping * doping + 4 * ni * ni)
            parts[0, side, i] = weight = 1 / (1 + (field_energy / carriers) ** 2)
            parts[1, side, i] = CHARGE * cell["width"] * node["excess"] * weight / carriers
    return parts
