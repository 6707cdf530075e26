"""The two conditions that can hold at the junction."""

from dataclasses import dataclass
from typing import TypeAlias

from solarcap_num.arrays import Numeric, Shape, shape_of
from solarcap_num.checks import FINITE, ZERO_TO_INFINITY, check_field


@dataclass(frozen=True, eq=False)
class Velocity:
    """A load: Dδ'(0) = Sf·δ(0), with Sf in cm/s. 0 is open circuit and `math.inf` short circuit."""

    velocity: Numeric

    def __post_init__(self) -> None:
        check_field(self, "velocity", ZERO_TO_INFINITY, "cm/s")

    @property
    def shape(self) -> Shape:
        return shape_of(self.velocity)


@dataclass(frozen=True, eq=False)
class Voltage:
    """An applied voltage in V, positive in forward bias: δ(0) = (ni²/N)(e^{V/VT} − 1)."""

    voltage: Numeric

    def __post_init__(self) -> None:
        check_field(self, "voltage", FINITE, "V")

    @property
    def shape(self) -> Shape:
        return shape_of(self.voltage)


Junction: TypeAlias = Velocity | Voltage
