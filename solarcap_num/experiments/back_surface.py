"""`back_surface_velocity`: the surface velocity that stands for everything behind a depth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric
from solarcap_num.charts.data import Panel
from solarcap_num.checks import POSITIVE, instance
from solarcap_num.device.cell import Cell
from solarcap_num.keys.devices import LayerKeys
from solarcap_num.keys.results import ProfileKeys
from solarcap_num.models.drift_diffusion.back_surface import effective_velocity
from solarcap_num.results import Result

_DEPTH = ProfileKeys.depth.but(allowed=POSITIVE)


@dataclass(frozen=True, eq=False, repr=False)
class BackSurface(Result):
    """The effective S in cm/s, and its estimated relative error. It unpacks as that pair."""

    velocity: Numeric
    error: Numeric

    _keys: ClassVar = {"velocity": LayerKeys.surface_velocity}

    def __iter__(self) -> Iterator[Numeric]:
        return iter((self.velocity, self.error))

    def __getitem__(self, index: int) -> Numeric:
        return tuple(iter(self))[index]

    def __len__(self) -> int:
        return 2

    def _asdict(self) -> dict[str, Numeric]:
        return {"velocity": self.velocity, "error": self.error}

    def _panel(self) -> Panel:
        return self._curves("velocity", "depth")


def back_surface_velocity(cell: Cell, depth: ArrayLike, rtol: float | None = None) -> BackSurface:
    """The effective S of the part of the base that lies behind `depth`, in low injection.

    S = J/(qδ), with J the minority current across `depth` (cm, from the base's junction side). δ is
    the excess density that the quasi-Fermi levels there give in neutral material of the doping just
    in front. A base cut off at `depth`, with this `surface_velocity`, behaves as the whole one does.

    For a uniform layer of doping N⁺ and thickness W on a base of doping N, S approaches

        (N/N⁺)·(D/L)·(S⁺L/D + tanh(W/L))/(1 + (S⁺L/D)·tanh(W/L))

    with that layer's own D, L and outer velocity S⁺. The space charge of the step adds to this.
    """
    instance("cell", cell, Cell)
    depth = _DEPTH.check(depth)
    return BackSurface(*effective_velocity(cell, depth, rtol), _inputs=((_DEPTH, depth), cell))
