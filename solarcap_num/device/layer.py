"""One quasi-neutral layer."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solarcap_num.arrays import Numeric, Shape, shape_of
from solarcap_num.checks import (
    FINITE,
    POSITIVE,
    ZERO_TO_INFINITY,
    Range,
    check_field,
    common_shape,
    instance,
    plausible,
)
from solarcap_num.depth_function import CheckedFunction
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError, warn

_POSITIVE_REAL_PART = Range(0, closed=False, complex=True)
#: The arguments of `plausible`, for each field.
USUAL = {
    "lifetime": ("s", 0, 1, "Did you mean {:g} us?"),
    "diffusivity": ("cm²/s", 0.01, 500, "Is it in cm²/s?"),
    "doping": ("cm⁻³", 1e10, 2e21, "Is it in cm⁻³, not m⁻³?"),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """A doped layer. Depth x runs from the junction (0) to the outer surface (`thickness`).

    Attributes:
        thickness: H, in cm.
        diffusivity: of the minority carriers, in cm²/s. It may be complex, or a real function of x.
        lifetime: of the minority carriers, in s. It may be a function of x.
        doping: N, in cm⁻³. For drift-diffusion it may be a function of x.
        surface_velocity: S in Dδ' = −Sδ at x = H, in cm/s, from 0 (passivated) to `math.inf`.
        material: silicon at 300 K unless given.
        majority_diffusivity, majority_lifetime: in cm²/s and s. Only a whole cell uses them.
    """

    thickness: Numeric
    diffusivity: Numeric
    lifetime: Numeric
    doping: Numeric
    surface_velocity: Numeric = 0.0
    material: Material = field(default_factory=Material)
    majority_diffusivity: Numeric = None
    majority_lifetime: Numeric = None

    def __post_init__(self) -> None:
        check_field(self, "thickness", POSITIVE, "cm")
        if not callable(self.diffusivity):
            check_field(self, "diffusivity", _POSITIVE_REAL_PART, "cm²/s")
        if not callable(self.lifetime):
            check_field(self, "lifetime", POSITIVE, "s")
        if not callable(self.doping):
            check_field(self, "doping", POSITIVE, "cm⁻³")
        check_field(self, "surface_velocity", ZERO_TO_INFINITY, "cm/s")
        instance("material", self.material, Material)
        for name, unit in (("majority_diffusivity", "cm²/s"), ("majority_lifetime", "s")):
            if getattr(self, name) is not None:
                check_field(self, name, POSITIVE, unit)
        _ = self.shape

        plausible("thickness", self.thickness, "cm", 0, 1, "Did you mean {:g} um?")
        for name, usual in USUAL.items():
            value = getattr(self, name)
            if callable(value):
                value = CheckedFunction(name, value, FINITE)(np.asarray(np.min(self.thickness) / 2))
            plausible(name, value, *usual)
            if (majority := getattr(self, f"majority_{name}", None)) is not None:
                plausible(f"majority_{name}", majority, *usual)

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
