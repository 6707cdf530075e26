"""A structure on one mesh."""

from functools import cached_property

import numpy as np

from solarcap_num.solvers.drift_diffusion.laws import TANGENTS
from solarcap_num.solvers.drift_diffusion.quadrature import Illumination, at_nodes
from solarcap_num.solvers.drift_diffusion.structure import STEP_WIDTH, Structure

CELL = np.dtype(
    [
        (name, float)
        for name in (
            "width",
            "sign",  # of the region: 1 in the emitter, 0 in the intrinsic layer, −1 in the base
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
_NO_WIDTH = 1e-20  # cm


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
        self.cells["width"] = np.where(self.is_real, np.diff(nodes), _NO_WIDTH)
        self.cells["stiffness"] = structure.screening / self.cells["width"]
        for name in ("electron", "hole"):
            self.cells[f"{name}_speed"] = 1 / self.cells["width"]
            self.cells[f"{name}_lifetime"] = 1.0
        distinct, places = nodes[np.append(True, self.is_real)], np.flatnonzero(self.is_real)
        for region in structure.regions:
            first, last = np.searchsorted(distinct, (region.start, region.end))
            x, own, cells = distinct[first : last + 1], places[first:last], self.cells
            cells["sign"][own] = region.sign
            dopants = region.sign * _sharpened(region.doping.shares(x))
            cells["front_dopants"][own], cells["back_dopants"][own] = dopants
            for name, carrier in (("electron", region.electrons), ("hole", region.holes)):
                if not (structure.laws and structure.laws.klaassen):
                    cells[f"{name}_speed"][own] /= carrier.resistivity.means(x)
                cells[f"{name}_lifetime"][own] = 1 / carrier.decay.means(x)
        #: The tangents to the laws, at equilibrium, from which each solve starts
        self.tangents = np.empty(0, TANGENTS)
        if structure.laws:
            self.tangents = structure.laws.tangents(self._nodal_doping())
            structure.laws.touch(self.tangents, np.zeros((nodes.size, 3)), self.noise)
        self._lit: tuple[Illumination, np.ndarray] | None = None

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
        if self._lit is None or self._lit[0] is not light:
            self._lit = light, light.on(self.nodes)
        return self._lit[1]

    def neutral_state(self) -> np.ndarray:
        """The state with no charge and no current anywhere: a first guess at equilibrium."""
        dopants = np.stack([self.cells["front_dopants"], self.cells["back_dopants"]], axis=1)
        volume = at_nodes(self.cells["width"].repeat(2).reshape(-1, 2) / 2)
        depth = np.append(0, np.cumsum(self.is_real))  # the nodes of a step share one potential
        doping = np.bincount(depth, at_nodes(dopants)) / np.bincount(depth, volume)
        state = np.zeros((self.nodes.size, 3))
        state[:, 0] = np.diff(self.structure.neutral_potential(doping)[depth], prepend=0)
        return state


def _sharpened(shares: np.ndarray) -> np.ndarray:
    """The same dose, in shares that follow the doping at each node and not its mean round about.

    Carriers are counted at the nodes, so they then match a linear doping exactly. The correction is
    limited, so that a doping too steep for the cell cannot change its sign.
    """
    front, back = shares.T
    shift = np.clip(front - back, -front / 2, back / 2)
    return np.array([front + shift, back - shift])
