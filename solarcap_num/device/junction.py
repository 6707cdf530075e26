"""The two conditions that can hold at the junction."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, Shape, shape_of
from solarcap_num.keys.conditions import JunctionKeys


@dataclass(frozen=True, eq=False)
class _Condition:
    _keys: ClassVar = JunctionKeys

    def __post_init__(self) -> None:
        JunctionKeys.check_fields(self)

    @property
    def shape(self) -> Shape:
        """The shape of its one field."""
        return shape_of(*vars(self).values())


@dataclass(frozen=True, eq=False)
class Velocity(_Condition):
    """A load: Dδ'(0) = Sf·δ(0), with Sf in cm/s. 0 is open circuit and `math.inf` short circuit."""

    velocity: Numeric

    if TYPE_CHECKING:  # the arguments, before they are checked and converted

        def __init__(self, velocity: ArrayLike) -> None: ...


@dataclass(frozen=True, eq=False)
class Voltage(_Condition):
    """An applied voltage in V, positive in forward bias: δ(0) = (ni²/N)(e^{V/VT} − 1)."""

    voltage: Numeric

    if TYPE_CHECKING:  # the arguments, before they are checked and converted

        def __init__(self, voltage: ArrayLike) -> None: ...


Junction: TypeAlias = Velocity | Voltage
