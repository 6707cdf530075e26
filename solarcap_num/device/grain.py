"""One columnar grain of a polycrystalline base."""

from typing import ClassVar

from solarcap_num.core.arguments import (
    Numbers,
    converting,
)
from solarcap_num.core.checks import instance
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.devices import GrainKeys
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Shaped


@converting()
class Grain(Shaped):
    """A square column of a base, with the junction across its top.

    Each of its four sides takes carriers as D·∂δ/∂n = −Sg·δ, where n points outwards.

    Args:
        base: The `Layer`, whose thickness is the column's height. Its diffusivity must be the same
            at every depth, and may be complex.
        width: The side g of the square, in cm.
        boundary_velocity: Sg, in cm/s, from 0 to `math.inf`. Where a paper gives each side Sg/2,
            give half of its Sg.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(sc.Grain(base, width=[0.005, 0.05], boundary_velocity=1e3).shape)
        (2,)
    """

    base: Layer
    width: Numbers
    boundary_velocity: Numbers

    _keys: ClassVar = GrainKeys

    def __post_init__(self) -> None:
        instance("base", self.base, Layer)
        GrainKeys.check_fields(self)
        if callable(self.base.diffusivity):
            raise InputError(
                "A grain needs one diffusivity at every depth, since its lateral modes depend on "
                "Sg/D. Give base.diffusivity as a number."
            )
        _ = self.shape
