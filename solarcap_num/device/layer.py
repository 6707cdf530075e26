"""One quasi-neutral layer."""

from dataclasses import dataclass, field

from solarcap_num.arrays import Numeric, Shape, shape_of
from solarcap_num.checks import (
    POSITIVE,
    ZERO_TO_INFINITY,
    Range,
    check_field,
    common_shape,
    instance,
    plausible,
)
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError

POSITIVE_REAL_PART = Range(0, closed=False, complex=True)


@dataclass(frozen=True, eq=False)
class Layer:
    """A doped layer. Depth x runs from the junction (0) to the outer surface (`thickness`).

    Attributes:
        thickness: H, in cm.
        diffusivity: of the minority carriers, in cm²/s. It may be complex, or a function of x.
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
            check_field(self, "diffusivity", POSITIVE_REAL_PART, "cm²/s")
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
        plausible("lifetime", self.lifetime, "s", 0, 1, "Did you mean {:g} us?")
        plausible("diffusivity", self.diffusivity, "cm²/s", 0.01, 500, "Is it in cm²/s?")
        plausible("doping", self.doping, "cm⁻³", 1e10, 2e21, "Is it in cm⁻³, not m⁻³?")

    @property
    def shape(self) -> Shape:
        """The shape to which the fields broadcast."""
        return common_shape(**{name: shape_of(value) for name, value in vars(self).items()})

    @property
    def equilibrium_density(self) -> Numeric:
        """The minority density in the dark at 0 V: ni²/N, in cm⁻³."""
        if callable(self.doping):
            raise InputError(
                "A doping that varies with depth sets up a field, which this model leaves out. "
                'Give a number, or use a Cell with model="drift-diffusion".'
            )
        return self.material.intrinsic_density**2 / self.doping
