"""`back_surface_velocity`: the surface velocity that stands for everything behind a depth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import POSITIVE, instance
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.core.results import ArrayResult
from solarcap_num.device.cell import Cell
from solarcap_num.models.drift_diffusion.back_surface import effective_velocity

_DEPTH = ProfileKeys.depth.but(allowed=POSITIVE)


@dataclass(frozen=True, eq=False, repr=False)
class BackSurface(ArrayResult):
    """What `back_surface_velocity` gives. It unpacks as the pair of its fields.

    Attributes:
        velocity: The effective surface recombination velocity S, in cm/s.
        error: Its estimated relative error.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> velocity, error = sc.back_surface_velocity(cell, 0.02)
        >>> print(f"{velocity:.2g} cm/s")
        2.1e+03 cm/s
    """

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

    S = J/(qδ), with J the minority current across `depth`. δ is the excess density that the
    quasi-Fermi levels there give in neutral material of the doping just in front. A base cut off
    at `depth`, with this `surface_velocity`, behaves as the whole one does.

    For a uniform layer of doping N⁺ and thickness W on a base of doping N, S approaches

        (N/N⁺)·(D/L)·(S⁺L/D + tanh(W/L))/(1 + (S⁺L/D)·tanh(W/L))

    with that layer's own D, L and outer velocity S⁺. The space charge of the step adds to this.

    Args:
        cell: The `Cell`, which is solved by drift-diffusion.
        depth: The depth from the base's junction side, in cm.
        rtol: The relative error to stay under. It is 1e-3 unless given.

    Returns:
        A `BackSurface`.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(f"{sc.back_surface_velocity(cell, depth=0.029).velocity:.2g} cm/s")
        1.2e+03 cm/s
    """
    instance("cell", cell, Cell)
    depth = _DEPTH.check(depth)
    return BackSurface(*effective_velocity(cell, depth, rtol), _inputs=((_DEPTH, depth), cell))
