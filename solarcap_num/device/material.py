"""The semiconductor."""

from dataclasses import dataclass

import numpy as np

from solarcap_num.arrays import Numeric, Shape, shape_of
from solarcap_num.checks import POSITIVE, check_field, common_shape, plausible
from solarcap_num.constants import BOLTZMANN, CHARGE


@dataclass(frozen=True, eq=False)
class Material:
    """A semiconductor at a temperature (K), with its ni (cm⁻³) and relative permittivity.

    What is left out is silicon's: see `silicon`.
    """

    temperature: Numeric = 300.0
    intrinsic_density: Numeric = None
    permittivity: Numeric = 11.7

    def __post_init__(self) -> None:
        check_field(self, "temperature", POSITIVE, "K")
        plausible("temperature", self.temperature, "K", 77, 1000, "Did you mean {:g} °C?")
        if self.intrinsic_density is None:
            t = self.temperature
            silicon_density = 5.29e19 * (t / 300) ** 2.54 * np.exp(-6726 / t)
            object.__setattr__(self, "intrinsic_density", silicon_density)
        check_field(self, "intrinsic_density", POSITIVE, "cm⁻³")
        check_field(self, "permittivity", POSITIVE)
        plausible("permittivity", self.permittivity, "ε0", 1, 1e3, "Give it relative, as 11.7.")
        _ = self.shape

    @property
    def shape(self) -> Shape:
        """The shape to which the fields broadcast."""
        return common_shape(**{name: shape_of(value) for name, value in vars(self).items()})

    @property
    def thermal_voltage(self) -> Numeric:
        """VT = kT/q, in V."""
        return BOLTZMANN / CHARGE * self.temperature


def silicon(temperature: Numeric = 300.0) -> Material:
    """Silicon at `temperature` (K): ni = 5.29e19 (T/300)^2.54 e^{−6726/T} cm⁻³ and ε = 11.7 ε0.

    The law for ni is that of Misiakos and Tsamakis (1993), doi:10.1063/1.354551.
    """
    return Material(temperature)
