"""A structure on one mesh."""

from functools import cached_property

import numpy as np

from solarcap_num.solvers.drift_diffusion.quadrature import Illumination, at_nodes
from solarcap_num.solvers.drift_diffusion.structure import Structure

CELL = np.dtype(
    [
        (name, float)
        for name in (
            "width",
            "sign",  # of the region: 1 in the emitter, 0 in the intrinsic layer, −1 in the base
            "front_dopants",  # the net donors (cm⁻²) that the cell gives to each of its nodes
            "back_dopants",
            "stiffness",  # εVT/(q·width)
            "electron_speed",  # D/width
            "hole_speed",
            "electron_lifetime",
            "hole_lifetime",
        )
    ],
    align=True,
)


class Grid:
    """The coefficients of each cell between `nodes`, among which are the faces of every region."""

    def __init__(self, structure: Structure, nodes: np.ndarray) -> None:
        self.structure, self.nodes = structure, nodes
        self.cells = np.empty(nodes.size - 1, CELL)
        self.cells["width"] = np.diff(nodes)
        self.cells["stiffness"] = structure.screening / self.cells["width"]
        for region in structure.regions:
            first, last = np.searchsorted(nodes, (region.start, region.end))
            x, cells = nodes[first : last + 1], self.cells[first:last]
            cells["sign"] = region.sign
            dopants = region.sign * _sharpened(region.doping.shares(x))
            cells["front_dopants"], cells["back_dopants"] = dopants
            for name, carrier in (("electron", region.electrons), ("hole", region.holes)):
                cells[f"{name}_speed"] = 1 / carrier.resistivity.shares(x).sum(axis=1)
                cells[f"{name}_lifetime"] = cells["width"] / carrier.decay.shares(x).sum(axis=1)
        self._lit: tuple[Illumination, np.ndarray] | None = None

    @cached_property
    def halved(self) -> "Grid":
        """The grid with every cell cut in two."""
        return self.split(np.full(self.cells.size, 2))

    def split(self, pieces: np.ndarray) -> "Grid":
        """The grid with each cell cut into its number of equal `pieces`."""
        counts = np.append(0, np.cumsum(pieces))
        return Grid(self.structure, np.interp(np.arange(counts[-1] + 1), counts, self.nodes))

    def generated(self, light: Illumination) -> np.ndarray:
        """The pairs generated in each cell, as (front, back) shares, cached for the last light."""
        if self._lit is None or self._lit[0] is not light:
            self._lit = light, light.on(self.nodes)
        return self._lit[1]

    def neutral_state(self) -> np.ndarray:
        """The state with no charge and no current anywhere: a first guess at equilibrium."""
        dopants = np.stack([self.cells["front_dopants"], self.cells["back_dopants"]], axis=1)
        volume = at_nodes(self.cells["width"].repeat(2).reshape(-1, 2) / 2)
        ni = self.structure.recombination.intrinsic_density
        state = np.zeros((self.nodes.size, 3))
        state[:, 0] = np.diff(np.arcsinh(at_nodes(dopants) / (2 * ni * volume)), prepend=0)
        return state


def _sharpened(shares: np.ndarray) -> np.ndarray:
    """The same dose, in shares that follow the doping at each node and not its mean round about.

    Carriers are counted at the nodes, so they then match a linear doping exactly. The correction is
    limited, so that a doping too steep for the cell cannot change its sign.
    """
    front, back = shares.T
    shift = np.clip(front - back, -front / 2, back / 2)
    return np.array([front + shift, back - shift])
