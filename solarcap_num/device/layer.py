"""One quasi-neutral layer."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, Shape, UserFunction, shape_of
from solarcap_num.checks import (
    FINITE,
    common_shape,
    instance,
)
from solarcap_num.depth_function import CheckedFunction
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError, warn
from solarcap_num.keys.devices import LayerKeys


@dataclass(frozen=True, eq=False)
class Layer:
    """A doped, quasi-neutral layer, such as the base of a cell.

    The depth x runs from the junction (0) to the outer surface (H). Any number may be an array,
    and arrays broadcast. A function of depth takes x in cm.

    Args:
        thickness: The thickness H, in cm.
        diffusivity: D of the minority carriers, in cm²/s. It may be complex, or a real function of x.
        lifetime: τ of the minority carriers, in s. It may be a function of x.
        doping: The doping N, in cm⁻³. For drift-diffusion it may be a function of x.
        surface_velocity: S in Dδ' = −Sδ at x = H, in cm/s, from 0 (passivated) to `math.inf`.
        material: The `Material`, which is silicon at 300 K unless given.
        majority_diffusivity: D of the majority carriers, in cm²/s. Only a `Cell` uses it.
        majority_lifetime: τ of the majority carriers, in s. Only a `Cell` uses it.

    Example:
        >>> base = sc.Layer(thickness=0.03, diffusivity=26, lifetime=4.5e-6, doping=1e16)
        >>> print(f"{base.equilibrium_density:.0f} cm⁻³")
        9400 cm⁻³
    """

    thickness: Numeric
    diffusivity: Numeric | UserFunction
    lifetime: Numeric | UserFunction
    doping: Numeric | UserFunction
    surface_velocity: Numeric = LayerKeys.surface_velocity.default
    material: Material = field(default_factory=Material)
    majority_diffusivity: Numeric | None = None
    majority_lifetime: Numeric | None = None

    _keys: ClassVar = LayerKeys

    if TYPE_CHECKING:  # the arguments, before they are checked and converted

        def __init__(
            self,
            thickness: ArrayLike,
            diffusivity: ArrayLike | UserFunction,
            lifetime: ArrayLike | UserFunction,
            doping: ArrayLike | UserFunction,
            surface_velocity: ArrayLike = ...,
            material: Material = ...,
            majority_diffusivity: ArrayLike | None = ...,
            majority_lifetime: ArrayLike | None = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        LayerKeys.check_fields(self)
        instance("material", self.material, Material)
        _ = self.shape
        for name, value in vars(self).items():
            if callable(value) and np.size(self.thickness):
                middle = np.asarray(np.min(self.thickness) / 2)
                getattr(LayerKeys, name).ask_about(CheckedFunction(name, value, FINITE)(middle))

    @property
    def shape(self) -> Shape:
        """The shape to which the fields broadcast."""
        return common_shape(**{name: shape_of(value) for name, value in vars(self).items()})

    @cached_property
    def equilibrium_density(self) -> Numeric:
        """The minority density in the dark at 0 V: ni²/N, in cm⁻³. It warns unless N ≫ ni."""
        if callable(self.doping):
            raise InputError(
                "A doping that varies with depth sets up a field, which this model leaves out. "
                'Give a number, or use a Cell with model="drift-diffusion".'
            )
        density = self.material.intrinsic_density**2 / self.doping
        if np.any(density < 1e-200):
            raise InputError(
                "ni²/N is too small to represent. Check the temperature, which is in K."
            )
        if np.any(density > 0.01 * self.doping):
            warn(
                f"The doping is only {np.min(self.doping / self.material.intrinsic_density):.3g} times "
                "the intrinsic density, and the model needs 10 or more. Check their units and "
                "the temperature."
            )
        return density
