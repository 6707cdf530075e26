"""The load curve of a base whose junction density is δ(0) = Σ flux/(Sf + velocity).

A layer has one such term, and a grain has one for each lateral mode.
"""

from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import ConvergenceError

_SETTLED = 1e-13  # the relative change of Sf at which the search for the maximum power ends
_MOST_STEPS = 500
_DARK = 1e-100  # cm⁻²s⁻¹: any less is taken as none, well before ratios of it lose their digits


class LoadCurve(NamedTuple):
    """J = q·Sf·δ(0) and V = VT·ln(1 + δ(0)/n0), as Sf runs from 0 to ∞.

    The terms lie along the last axis of `flux` (cm⁻²s⁻¹) and `velocity` (cm/s). Any other axes
    count cases, and broadcast against n0 (cm⁻³) and VT (V).
    """

    flux: np.ndarray
    velocity: np.ndarray
    equilibrium_density: Numeric
    thermal_voltage: Numeric

    def density(self, load: Numeric) -> Numeric:
        """δ(0) in cm⁻³, at Sf = `load`."""
        return np.sum(self.flux / (np.asarray(load)[..., None] + self.velocity), axis=-1)

    def slope_velocity(self, load: Numeric) -> Numeric:
        """−dJ/dδ(0) over q, in cm/s. In the dark it is the first term's velocity."""
        first = self.velocity[..., 0]
        if self.velocity.shape[-1] == 1:
            return first
        beyond = (self.velocity - first[..., None]) / (np.asarray(load) + first)[..., None]
        weight = self.flux / (1 + beyond) ** 2  # ∝ flux/(Sf + velocity)², even at Sf = ∞
        total = weight.sum(axis=-1)
        mean = np.sum(weight * self.velocity, axis=-1) / np.where(total == 0, 1, total)
        return np.where(total == 0, first, mean)

    def dynamic_resistance(self, voltage: Numeric, load: Numeric = np.inf) -> Numeric:
        """−dV/dJ in Ω·cm² at this voltage. The `load` that sets it matters only to several terms."""
        conductance = CHARGE * self.slope_velocity(load) / self.thermal_voltage
        with np.errstate(over="ignore"):  # in deep reverse bias it is infinite
            return np.exp(
                -np.log(conductance * self.equilibrium_density) - voltage / self.thermal_voltage
            )

    def figures_of_merit(self) -> dict[str, Numeric]:
        """The results that no load changes, by their keys.

        Where no power can be had, as in the dark, those of the maximum power point are zero.
        """
        collected = self.flux.sum(axis=-1)
        delivering = self._replace(flux=np.where(collected[..., None] > _DARK, self.flux, 0))
        load = delivering._best_load() * (collected > _DARK)
        density = delivering.density(load)
        jsc, voc = CHARGE * collected, self.thermal_voltage * self._reduced(self.density(0.0))
        jmp, vmp = CHARGE * load * density, self.thermal_voltage * self._reduced(density)
        return {
            "jsc": jsc,
            "voc": voc,
            "jmp": jmp,
            "vmp": vmp,
            "max_power": jmp * vmp,
            "fill_factor": _share(jmp, jsc) * _share(vmp, voc),
            "max_power_velocity": load,
        }

    def collection_efficiency(self, generated: Numeric) -> Numeric:
        """The share of `generated`, which is ∫G dx in cm⁻²s⁻¹, that flows at short circuit."""
        return _share(self.flux.sum(axis=-1), generated)

    def _reduced(self, density: Numeric) -> Numeric:
        """V/VT. It is −∞ where a negative generation rate would take every carrier."""
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(density / self.equilibrium_density, -1))

    def _best_load(self) -> Numeric:
        """Sf at which V/J = −dV/dJ, that is Sf = slope_velocity·u/(1 − e^{−u}) with u = V/VT.

        The right side depends only weakly on Sf, so it is iterated.
        """
        load = self.velocity[..., 0]
        for _ in range(_MOST_STEPS):
            reduced = np.maximum(self._reduced(self.density(load)), np.finfo(float).tiny)
            last, load = load, self.slope_velocity(load) * (reduced / -np.expm1(-reduced))
            if np.all(np.abs(load - last) <= _SETTLED * load):
                return load
        raise ConvergenceError("The maximum power point was not found. Check the light.")


def _share(part: Numeric, whole: Numeric) -> Numeric:
    """part/whole, or 0 where there is no whole."""
    return part / np.where(whole == 0, np.inf, whole)
