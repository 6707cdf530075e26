"""Silicon's laws at points of a cell, as functions of the doping and the splitting φp − φn."""

from typing import NamedTuple

import numpy as np

from .. import silicon
from ..constants import UnsettledError, thermal_voltage

#: The dopings (cm⁻³) at which a narrowing has a kink, and between which two of them are blended
KINKS = 1e17, 1e18
_TINY = 1e-20  # the complex step
_DENSEST = 1e19  # of the minority carriers: the laws are held beyond it


class SiliconLaws(NamedTuple):
    """The words of a study, with B in cm³/s. `sign` is −1 if the cell's carriers have swapped parts."""

    narrowing: str
    recombination: str
    mobility: str
    radiative: float
    sign: int
    temperature: float
    intrinsic_density: float

    def at(self, doping: np.ndarray, splitting: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Both band edges' shifts in kT, Dn, Dp and R/(np − ni²) as five rows, and their slopes."""
        net, heat = self.sign * doping, self.temperature
        splitting = np.maximum(splitting, -100)
        densest = np.log(_DENSEST * (_DENSEST + np.abs(net)) / self.intrinsic_density**2)
        exponent = splitting  # ln(np/ni²), which is the splitting and the narrowing together
        for _ in range(30):
            is_held = exponent > densest
            n, p = self._neutral(net, np.where(is_held, densest, exponent + 1j * _TINY))
            shifts = self._shifts(net, n, p)
            gain = 1 / (1 - shifts.imag.sum(axis=0) / _TINY)
            step = (splitting + shifts.real.sum(axis=0) - exponent) * gain
            if np.abs(step * (gain - 1)).max() < 1e-9:
                break
            exponent = exponent + step
        else:
            raise UnsettledError("The narrowing does not settle.")
        n, p = self._neutral(net, np.where(is_held, densest, exponent + step + 1j * _TINY))
        rows = np.zeros((5, *net.shape), complex)
        rows[:2] = (shifts + shifts.imag / _TINY * step)[:: self.sign]
        if self.mobility != "none":
            carriers = ("electrons", "holes")[:: self.sign]
            rows[2:4] = [silicon.injected_diffusivity(c, net, n, p, heat) for c in carriers]
        if self.recombination != "none":
            rows[4] = silicon.auger(self.recombination, net, n, p)
            rows[4] += self.radiative * silicon.radiative_screening(n, p, heat)
        return rows.real, rows.imag / _TINY * gain

    def _neutral(self, net: np.ndarray, exponent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """n and p of neutral material in which np = ni²·e^exponent."""
        product = self.intrinsic_density**2 * np.exp(exponent)
        few = 2 * product / (np.abs(net) + np.sqrt(net * net + 4 * product))
        return few + np.maximum(net, 0), few + np.maximum(-net, 0)

    def _shifts(self, net: np.ndarray, n: np.ndarray, p: np.ndarray) -> np.ndarray:
        weight = np.full(net.shape, float(self.narrowing == "yan-cuevas"))
        if self.narrowing == "yan-cuevas-schenk":
            decades = np.log10(np.clip(np.abs(net), *KINKS) / KINKS[0])
            weight = 3 * decades**2 - 2 * decades**3
        shifts = np.array([weight * silicon.apparent_narrowing(net) / 2] * 2, complex)
        if "schenk" in self.narrowing:
            shifts += (1 - weight) * silicon.band_shifts(net, n, p, self.temperature)
        return shifts / thermal_voltage(self.temperature)
