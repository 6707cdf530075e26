"""A cell's second diode, behind its own resistance. Both models put it beside the shunt."""

from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.device.cell import Cell

_LINEAR = 1e-6  # an exponent below this is found better from the tangent at 0 V


class SecondDiode(NamedTuple):
    """J = J02·(exp((V − J·R)/(n·VT)) − 1), with J02 in A/cm², n·VT in V and R in Ω·cm²."""

    saturation_current: Numeric
    slope_voltage: Numeric
    resistance: Numeric

    @classmethod
    def of(cls, cell: Cell) -> "SecondDiode | None":
        """The cell's second diode, if it has one."""
        if not cell._has_second_diode:
            return None
        slope = cell.second_diode_ideality * cell.base.material.thermal_voltage
        return cls(cell.second_diode_current, slope, cell.second_diode_resistance)

    @np.errstate(all="ignore")  # in the branch that is not taken, or at a search's trial voltage
    def at(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        """J in A/cm² and dJ/dV in S/cm², at a junction voltage."""
        saturation, slope, resistance = self
        exponent = np.where(saturation > 0, voltage / slope, 0.0)
        if np.any(resistance):
            exponent = _own_exponent(exponent, saturation * resistance / slope)
        conductance = saturation * np.exp(exponent) / slope
        return saturation * np.expm1(exponent), conductance / (1 + resistance * conductance)


def _own_exponent(total: np.ndarray, drop: Numeric) -> np.ndarray:
    """The root of u + drop·(eᵘ − 1) = total, by Wright's ω, which does not overflow."""
    from scipy.special import wrightomega

    omega, linear = wrightomega(total + drop + np.log(drop)), total / (1 + drop)
    root = np.where(omega > 1, np.log(omega / drop), total + drop - omega)
    root = np.where(np.abs(linear) < _LINEAR, linear, root)
    # One step of Newton's method restores the digits that cancel near 0 V.
    return root - (root - total + drop * np.expm1(root)) / (1 + drop * np.exp(root))
