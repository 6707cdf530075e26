"""The minority density of a layer in the dark at 0 V, along its depth."""

from dataclasses import dataclass, replace

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element, shape_of
from solarcap_num.core.depth_function import CheckedFunction


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """n0(x) = ni²/N(x) in cm⁻³. The layer and the depletion model take n0 from here alone."""

    doping: Numeric | CheckedFunction
    intrinsic_density: Numeric

    def __call__(self, x: Numeric) -> Numeric:
        return self.intrinsic_density**2 / self.doping_at(x)

    @property
    def shape(self) -> Shape:
        return np.broadcast_shapes(shape_of(self.doping), shape_of(self.intrinsic_density))

    def doping_at(self, x: Numeric) -> Numeric:
        """N in cm⁻³. A uniform one keeps its own shape, whatever that of x."""
        return self.doping(np.asarray(x))[()] if callable(self.doping) else self.doping

    def case(self, index: Shape) -> "Equilibrium":
        doping = self.doping.case(index) if callable(self.doping) else element(self.doping, index)
        return Equilibrium(doping, element(self.intrinsic_density, index))

    def moved(self, origin: Numeric, direction: float = 1.0) -> "Equilibrium":
        """The same density, with its depth measured from `origin` and in this `direction`."""
        if not callable(self.doping):
            return self
        origin = self.doping.origin + self.doping.direction * origin
        direction *= self.doping.direction
        return replace(self, doping=replace(self.doping, origin=origin, direction=direction))
