"""The two conditions that can hold at the junction."""

from typing import ClassVar, TypeAlias

from solarcap_num.core.arguments import (
    Numbers,
    converting,
)
from solarcap_num.core.arrays import Shape, shape_of
from solarcap_num.core.keys.conditions import JunctionKeys


@converting()
class _Condition:
    _keys: ClassVar = JunctionKeys

    def __post_init__(self) -> None:
        JunctionKeys.check_fields(self)

    @property
    def shape(self) -> Shape:
        """The shape of its one field."""
        return shape_of(*vars(self).values())


@converting()
class Velocity(_Condition):
    """A load on the junction, which draws off carriers so that Dδ'(0) = Sf·δ(0).

    Args:
        velocity: The junction velocity Sf, in cm/s. 0 is open circuit, and `math.inf` short circuit.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> loads = sc.Velocity([0, 3e3, 1e6])
        >>> print(sc.solve(base, sc.Light(800, 1e17), loads).voltage.round(3))
        [0.572 0.551 0.416]
    """

    velocity: Numbers


@converting()
class Voltage(_Condition):
    """A voltage held across the junction, so that δ(0) = (ni²/N)(e^{V/VT} − 1).

    Args:
        voltage: The voltage V, in V. It is positive in forward bias.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(f"{sc.solve(base, None, sc.Voltage(0.5)).junction_density:.3g} cm⁻³")
        2.36e+12 cm⁻³
    """

    voltage: Numbers


Junction: TypeAlias = Velocity | Voltage
