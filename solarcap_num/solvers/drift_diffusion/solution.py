"""A solved state on one grid, and what can be measured on it."""

import math
from typing import NamedTuple

import numpy as np

from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import ConvergenceError
from solarcap_num.solvers.drift_diffusion.compiled import kernel
from solarcap_num.solvers.drift_diffusion.grid import Grid
from solarcap_num.solvers.drift_diffusion.ladder import flux_response
from solarcap_num.solvers.drift_diffusion.newton import Converged, newton
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination

_POLISHING_STEPS = 3
_ROUNDING = 1e-6  # of the voltage: a smaller difference of two levels has too few digits
_A_LITTLE = 1e-4  # of the light
_WIDE = 8.0  # half the square of a width of four Debye lengths
_NEUTRAL = 0.02  # the most net charge, as a share of all charge, at a node that counts as neutral


class GridSolution(NamedTuple):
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
    def solved(self) -> Converged:
        return Converged(self.state, self.terms, self.flux)

    def polished(self) -> "GridSolution":
        """The same solution with its majority currents converged too, which take further steps."""
        solved = self.solved
        for _ in range(_POLISHING_STEPS):
            solved = newton(self.grid, solved.state, self.generated, self.voltage)[0] or solved
        return GridSolution(self.grid, self.light, self.voltage, *solved)

    @property
    def current(self) -> float:
        """The current delivered to the terminals, in A/cm²."""
        return 0.0 - CHARGE * (self.flux + self._leakage[0])

    @property
    def _leakage(self) -> tuple[float, float]:
        structure = self.grid.structure
        if not (structure.terminals.shunt or structure.second_diode):
            return 0.0, 0.0
        return structure.leakage(self._back_contact)

    @property
    def _back_contact(self) -> float:
        """The voltage inside the series resistance, in VT."""
        structure = self.grid.structure
        terminals = structure.terminals
        if not terminals.series:
            return self.voltage / structure.thermal_voltage
        if terminals.back_majority == math.inf:
            return self.terms["phi_p"].item(-1)
        return self.terms["psi"].item(-1) - terminals.back_potential if self.flux else 0.0

    def admittance(self, angular: np.ndarray) -> np.ndarray:
        """Y at the terminals in S/cm², at each angular frequency (1/s)."""
        structure = self.grid.structure
        terminals = structure.terminals
        _, leak = self._leakage
        inner = flux_response(self.terms, self.grid.levels, tuple(terminals), angular) + leak
        outer = inner / (1 + terminals.series * inner) if terminals.series else inner
        return CHARGE / structure.thermal_voltage * outer

    def band_shifts(self) -> np.ndarray:
        """How far the conduction and the valence band lie into the gap at each node, in kT."""
        if not (laws := self.grid.structure.laws):
            return np.zeros((2, len(self.state)))
        return laws.shifts(self.grid.tangents.copy(), self.state, self.grid.noise)

    def stored_charges(self) -> np.ndarray:
        """The excess minority charge in each half cell, in C/cm². See `currents` for its meaning."""
        return _stored_charges(self.terms, self.grid.cells, self.grid.sites)

    def injection(self) -> float:
        """The peak of minority density over doping in the neutral base, or at the back if none is."""
        return _injection(self.terms, self.grid.cells)

    def losses(self) -> np.ndarray:
        """Recombination in A/cm²: at the front, in each region and interface in turn, and at the back."""
        terms, cells, ends = self.terms, self.grid.cells, self.grid.structure.terminals
        in_cells = terms["loss_behind"][:-1] + terms["loss_before"][1:]
        inside = np.bincount(cells["part"].astype(int), in_cells)
        inside[1::2] *= [r.interface_velocity > 0 for r in self.grid.structure.regions][
            : inside.size // 2
        ]
        front, back = terms[0], terms[-1]
        # At a fast or crowded surface the excess is lost in rounding, but the flux towards it is not.
        at_front, at_back = front["flux_p"] + front["gain"], terms[-2]["flux_n"] + back["gain"]
        if not ends.front_saturation and ends.front_minority <= cells[0]["hole_speed"]:
            at_front = -ends.front_minority * front["p"] * math.expm1(-front["phi_p"])
        if not ends.back_saturation and ends.back_minority <= cells[-1]["electron_speed"]:
            lag = self._back_contact - back["phi_n"]
            if abs(lag) > _ROUNDING * abs(self._back_contact) or not ends.back_minority:
                at_back = -ends.back_minority * back["n"] * math.expm1(-lag)
        return CHARGE * np.concatenate([[at_front], inside, [at_back]])

    def generated_by_region(self) -> np.ndarray:
        """q∫G dx of each region, in A/cm²."""
        return CHARGE * np.bincount(
            self.grid.cells["part"].astype(int) // 2, self.generated.sum(axis=1)
        )

    def collected_by_region(self) -> np.ndarray:
        """The current, shared out by what a little more of each region's light adds to it."""
        grid, gains = self.grid, np.zeros(len(self.grid.spans))
        for count in np.flatnonzero(self.generated_by_region()):
            change = _A_LITTLE * (grid.cells["part"] == 2 * count)[:, None]
            for sign in 1, -1:
                generated = self.generated * (1 + sign * change)
                solved, _ = newton(grid, self.state, generated, self.voltage)
                if solved is None:
                    raise ConvergenceError(
                        "Drift-diffusion could not share the current between the films. Change the flux."
                    )
                gains[count] += sign * solved.flux
        return gains * (self.current / gains.sum()) if gains.sum() else gains

    def nodal_fluxes(self) -> np.ndarray:
        """The three fluxes at each node, as rows: a cell's own, less its half cell's sources."""
        terms, cells = self.terms[:-1], self.grid.cells
        gain = self.generated[:, 0] - terms["loss_behind"]
        charge = (terms["n"] - terms["p"] + terms["trapped"]) * cells["width"] / 2
        charge -= cells["front_dopants"]
        # Across many Debye lengths that difference is all truncation error, but the node's own
        # charge, which is the two half cells' together, is not.
        is_wide = np.abs(cells["front_dopants"]) > _WIDE * cells["stiffness"]
        charge = np.where(is_wide, terms["charge"] * cells["width"] / (2 * terms["volume"]), charge)
        fluxes = np.array([terms["flux_psi"], terms["flux_n"], terms["flux_p"]])
        back = self.terms[-1]
        at_back = fluxes[:, -1] + (back["charge"], back["gain"], -back["gain"])
        return np.column_stack([fluxes - (charge, gain, -gain), at_back])


@kernel
def _stored_charges(terms: np.ndarray, cells: np.ndarray, sites: np.ndarray) -> np.ndarray:
    charges = np.empty((2, cells.size))
    for i in range(cells.size):
        cell, ni = cells[i], sites[i + 1]["intrinsic"]
        field_energy = terms[i]["flux_psi"] ** 2 / sites[i + 1]["screening"]
        for side in range(2):
            node = terms[i + side]
            doping = 2 * (cell["back_dopants"] if side else cell["front_dopants"]) / cell["width"]
            carriers = node["n"] + node["p"] + math.sqrt(doping * doping + 4 * ni * ni)
            weight = carriers / (carriers * carriers + field_energy * field_energy)
            charges[side, i] = CHARGE * cell["width"] * node["excess"] * weight
    return charges


@kernel
def _injection(terms: np.ndarray, cells: np.ndarray) -> float:
    peak = 0.0
    for i in range(cells.size):
        n, p = terms[i + 1]["n"], terms[i + 1]["p"]
        doping = -2 * cells[i]["back_dopants"] / cells[i]["width"]
        if doping > 0 and (abs(p - n - doping) <= _NEUTRAL * (p + n) or i == cells.size - 1):
            # The density that exact neutrality would give, which the edge of depletion cannot raise.
            peak = max(peak, 2 * n * p / (doping + math.sqrt(doping * doping + 4 * n * p)) / doping)
    return peak
