"""A structure on one mesh."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from solarcap_num.solvers.drift_diffusion.coefficient import STEP_WIDTH
from solarcap_num.solvers.drift_diffusion.equations import NO_WIDTH
from solarcap_num.solvers.drift_diffusion.laws import TANGENTS
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination, at_nodes
from solarcap_num.solvers.drift_diffusion.structure import (
    ENDLESS,
    FilmRegion,
    Structure,
    TrapConstants,
)
from solarcap_num.solvers.drift_diffusion.traps import TRAPS

#: The material at each node
SITE = np.dtype(
    [(name, float) for name in ("intrinsic", "offset", "screening", "radiative")], align=True
)
CELL = np.dtype(
    [
        (name, float)
        for name in (
            "width",
            "part",  # twice the index of its region, or one more in the interface behind that
            *("step_n", "step_p"),  # how far each band edge falls across an interface, in kT
            "front_dopants",  # the net donors (cm⁻²) that the cell gives to each of its nodes
            "back_dopants",
            "stiffness",  # εVT/(q·width)
            "electron_speed",  # D/width, or 1/width if a law gives D at the nodes
            "hole_speed",
            "electron_lifetime",
            "hole_lifetime",
        )
    ],
    align=True,
)

#: Newton's last step in VT, unless a looser one is asked for. It leaves an error below its square.
LAST_STEP = 1e-6
_LARGEST_EXPONENT = 600.0
_NO_CHARGE = 1e-30  # cm⁻²: so few traps hold no charge, and follow any signal at once


class Grid:
    """The coefficients of each cell between `nodes`, among which are the faces of every region.

    Where the band edges step, a depth is repeated, so that each side has a node of its own. The cell
    between them is too thin to hold any charge, or any drop in ψ, φn or φp.
    """

    def __init__(
        self, structure: Structure, nodes: np.ndarray, last_step: float = LAST_STEP
    ) -> None:
        self.structure, self.nodes, self.last_step = structure, nodes, last_step
        #: The relative error that Newton's method and the tangents to the laws may leave
        self.noise = 4 * last_step**2
        #: Whether each cell has a width
        self.is_real = np.diff(nodes) > 0
        self.cells = np.zeros(nodes.size - 1, CELL)
        self.cells["width"] = np.where(self.is_real, np.diff(nodes), NO_WIDTH)
        self.sites = np.zeros(nodes.size, SITE)
        kinds = max(len(r.traps) for r in structure.regions)
        kinds += any(r.interface_velocity for r in structure.regions)
        self.levels = np.zeros((nodes.size, kinds), TRAPS)
        for name in ("electron", "hole"):
            self.cells[f"{name}_speed"] = 1 / self.cells["width"]
            self.cells[f"{name}_lifetime"] = ENDLESS
        #: The first node at the back face of each region. Any others there belong to the next.
        self.ends = np.searchsorted(nodes, [region.end for region in structure.regions])
        #: The nodes of each region
        self.spans = [slice(a + 1, b + 1) for a, b in pairwise([-1, *self.ends.tolist()])]
        for count, region in enumerate(structure.regions):
            self._fill(count, region)
        self.cells["stiffness"] = self.sites["screening"][1:] / self.cells["width"]
        if structure.has_interfaces:
            for count, pair in enumerate(pairwise(structure.regions)):
                self._join(count, *pair)
        #: The tangents to the laws, at equilibrium, from which each solve starts
        self.tangents = np.empty(0, TANGENTS)
        if structure.laws:
            self.tangents = structure.laws.tangents(self._nodal_doping())
            structure.laws.touch(self.tangents, np.zeros((nodes.size, 3)), self.noise)
        self._lit: tuple[Illumination, np.ndarray, float] | None = None

    def _fill(self, count: int, region: FilmRegion) -> None:
        """Set the nodes and the cells of one region."""
        cells, span, laws = self.cells, self.spans[count], self.structure.laws
        ni, screening, offset, _ = region.bands
        self.sites[span] = ni, offset, screening, region.radiative
        first = max(span.start - 1, 0)
        cells["part"][first : span.stop - 1] = 2 * count
        real_cells = first + np.flatnonzero(self.is_real[first : span.stop - 1])
        x = np.append(self.nodes[real_cells], region.end)
        for sign, dopants in (1, region.donors), (-1, region.acceptors):
            if dopants.value:
                front, back = sign * _sharpened(dopants.shares(x))
                cells["front_dopants"][real_cells] += front
                cells["back_dopants"][real_cells] += back
        for name, carrier in (("electron", region.electrons), ("hole", region.holes)):
            if not (laws and laws.klaassen):
                cells[f"{name}_speed"][real_cells] /= carrier.resistivity.means(x)
            cells[f"{name}_lifetime"][real_cells] = 1 / carrier.decay.means(x)
        for kind, trap in enumerate(region.traps):
            self.levels[span, kind] = *trap, 0.0, 0.0
            halves = trap.density * np.diff(x) / 2
            self.levels["behind"][real_cells, kind] = self.levels["before"][
                real_cells + 1, kind
            ] = halves

    def _join(self, count: int, region: FilmRegion, behind: FilmRegion) -> None:
        """Set the interface behind a region: the steps in the bands, and its recombination."""
        node, ni = self.ends[count], region.bands.intrinsic_density
        fall, narrowing = behind.bands.offset - region.bands.offset, math.log(behind.bands[0] / ni)
        cell = self.cells[node]
        cell["part"] = 2 * count + 1
        cell["step_n"] = fall + narrowing
        cell["step_p"] = fall - narrowing
        last = np.searchsorted(self.nodes, region.end, "right") - 1  # halving cuts the link too
        for speed, rise in ("electron_speed", cell["step_n"]), ("hole_speed", -cell["step_p"]):
            # The link must hold the level even on the side where the carrier is all but absent.
            sparse = slice(node, last if rise < 0 else node + 1)
            self.cells[speed][sparse] *= math.exp(min(abs(rise), _LARGEST_EXPONENT))
        if region.interface_velocity:
            # Each carrier comes from its denser side, where it is this many times as dense as here.
            for_n, for_p = math.exp(max(cell["step_n"], 0)), math.exp(max(-cell["step_p"], 0))
            capture, balance = region.interface_velocity / _NO_CHARGE, math.sqrt(for_p / for_n)
            centre = TrapConstants(
                0.0, capture * for_n, capture * for_p, ni * balance, ni / balance, False
            )
            self.levels[node, -1] = *centre, 0.0, _NO_CHARGE

    def _nodal_doping(self) -> np.ndarray:
        """The net donors at each node. At a step, the first of its nodes has those in front."""
        side = np.where(np.append(True, self.is_real), np.append(self.is_real, True) - 1, 1)
        return self.structure.doping(self.nodes + side * STEP_WIDTH * self.nodes[-1])

    @cached_property
    def halved(self) -> tuple["Grid", np.ndarray]:
        """The grid with every cell cut in two, and those pieces."""
        pieces = np.full(self.cells.size, 2)
        return self.split(pieces), pieces

    def split(self, pieces: np.ndarray) -> "Grid":
        """The grid with each cell cut into its number of equal `pieces`."""
        counts = np.append(0, np.cumsum(pieces))
        nodes = np.interp(np.arange(counts[-1] + 1), counts, self.nodes)
        return Grid(self.structure, nodes, self.last_step)

    def generated(self, light: Illumination) -> np.ndarray:
        """The pairs generated in each cell, as (front, back) shares, cached for the last light."""
        return self._under(light)[1]

    def absorbed(self, light: Illumination) -> float:
        """∫|G| dx, in cm⁻²s⁻¹."""
        return self._under(light)[2]

    def _under(self, light: Illumination) -> tuple[Illumination, np.ndarray, float]:
        if self._lit is None or self._lit[0] is not light:
            generated = light.on(self.nodes)
            self._lit = light, generated, float(np.abs(generated).sum())
        return self._lit

    def neutral_state(self) -> np.ndarray:
        """The state with no charge and no current anywhere: a first guess at equilibrium."""
        dopants = np.stack([self.cells["front_dopants"], self.cells["back_dopants"]], axis=1)
        volume = at_nodes(self.cells["width"].repeat(2).reshape(-1, 2) / 2)
        doping, structure = at_nodes(dopants) / volume, self.structure
        parts = zip(structure.regions, self.spans, strict=True)
        psi = np.concatenate(
            [r.neutral_potential(doping[nodes], structure.laws) for r, nodes in parts]
        )
        psi = psi[
            np.searchsorted(self.nodes, self.nodes)
        ]  # the nodes of a step share one potential
        psi[0], psi[-1] = structure.terminals.front_potential, structure.terminals.back_potential
        state = np.zeros((self.nodes.size, 3))
        state[:, 0] = np.diff(psi, prepend=0)
        return state


def _sharpened(shares: np.ndarray) -> np.ndarray:
    """The same dose, in shares that follow the doping at each node and not its mean round about.

    Carriers are counted at the nodes, so they then match a linear doping exactly. The correction is
    limited, so that a doping too steep for the cell cannot change its sign.
    """
    front, back = shares.T
    shift = np.clip(front - back, -front / 2, back / 2)
    return np.array([front + shift, back - shift])
