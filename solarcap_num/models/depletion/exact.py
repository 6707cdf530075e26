"""The depleted region from `analytic`, behind the same methods as the numerical one."""

import numpy as np

from solarcap_num.analytic import cell as forms
from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.space_charge import SpaceCharge


class ExactSpaceCharge(SpaceCharge):
    """Takes only the cell's parameters from its parent: every formula is `analytic`'s."""

    def capacitance(self, voltage: Numeric) -> Numeric:
        return forms.depletion_capacitance(self.widths(voltage), self.permittivity)

    def _natural_built_in_voltage(self) -> Numeric:
        intrinsic = self.intrinsic_density[::2]
        return forms.built_in_voltage(self.doping, intrinsic, self._temperature) + self.offsets[0]

    def _free_widths(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        drop, spacer = self.built_in_voltage - voltage, self.cell.intrinsic_thickness
        return forms.depletion_widths(drop, self.depleting, self.permittivity, spacer)

    def _over_linear_potential(self, voltage: Numeric) -> Numeric:
        return forms.sah_noyce_shockley(
            voltage,
            self.built_in_voltage - voltage,
            np.asarray(sum(self.widths(voltage))),
            self.mean_intrinsic_density,
            self.lifetimes[1],
            self._temperature,
        )

    def _over_true_potential(self, voltage: Numeric) -> Numeric:
        return forms.integrated_recombination(
            voltage,
            self.built_in_voltage - voltage,
            self.widths(voltage),
            self.doping,
            self.permittivity,
            self.intrinsic_density,
            self.lifetimes,
            self._temperature,
            self.offsets[1],
        )

    @property
    def _temperature(self) -> Numeric:
        return self.cell.base.material.temperature
