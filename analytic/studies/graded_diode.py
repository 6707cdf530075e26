"""A cell whose depleted region follows a graded doping, and the choice of a study's diode."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from .. import cell as forms
from ..constants import CHARGE, Array
from ..elements import Graded, value_at
from ..graded_junction import GradedJunction, Side
from . import inputs
from .diode import Diode
from .inputs import Keys
from .low_injection import intrinsic_at


class GradedDiode(Diode):
    """One cell whose depleted region follows a graded doping. Its methods take one voltage."""

    def __init__(self, keys: Keys) -> None:
        super().__init__(keys)
        sides = [Side(one.doping, one.thickness, one.medium.permittivity) for one in self.layers]
        is_depleted = [bool(np.isfinite(doping)) for doping in self.depleting]
        self.region = region = GradedJunction(sides, is_depleted, self.spacer, self.permittivity[1])
        if "cell_built_in_voltage" not in keys:
            # At 0 V, the drop is the built-in voltage of the dopings at the two edges.
            def between(widths: forms.Arrays) -> Array:
                return self.thermal * sum(self._fermi_levels(widths)) + self.offsets[0]

            sheet = region.sheet(lambda widths: np.maximum(between(widths), self.thermal))
            self.built_in = between(region.widths(sheet))
        self._sheet = cache(lambda voltage: region.sheet(lambda _: self.built_in - voltage))

    def widths(self, voltage: Array) -> tuple[Array, Array, Array]:
        front, back = self.region.widths(self._sheet(float(voltage)))
        return front, self.spacer, back

    def electrostatics(self, voltage: Array, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sheet, (emitter, base) = self._sheet(float(voltage)), self.region.sides
        front, back = widths = self.region.widths(sheet)
        falls, x = self.region.falls(sheet, widths), depth - emitter.thickness
        in_front, rise = emitter.beyond(np.maximum(-x, 0), front)
        in_back, left = base.beyond(np.maximum(x - self.spacer, 0), back)
        uniform = falls[1] / self.spacer if self.spacer else 0.0
        potential = rise + uniform * np.clip(x, 0, self.spacer) + falls[2] - left
        fields = [emitter.per_charge * in_front, base.per_charge * in_back]
        return -potential, np.select([x < 0, x > self.spacer], fields, uniform)

    def _fermi_levels(self, widths: forms.Arrays) -> list[Array]:
        """ln(N/ni,eff) at these depths of the emitter and of the base."""
        pairs = zip(self.layers, widths, strict=True)
        return [np.log(intrinsic_at(one, w) / one.equilibrium_at(w)) for one, w in pairs]

    def _integrated(self, voltage: Array, lifetimes: Sequence[forms.Arrays]) -> Array:
        v, widths = voltage / self.thermal, self.widths(voltage)
        front, back = self._fermi_levels(widths[::2])

        def rate(region: int, x: np.ndarray, potential: np.ndarray) -> np.ndarray:
            first = front - potential if region == 0 else v - back + potential  # ln(c1/ni)
            if region == 1:
                first, intrinsic = first - self.offsets[1] / self.thermal, self.intrinsic_density[1]
            else:
                intrinsic = intrinsic_at(self.layers[region // 2], x)
            one, other = lifetimes[region]
            traps = one * (np.exp(first) + 1) + other * (np.exp(v - first) + 1)
            return intrinsic * np.expm1(v) / traps

        sheet = self._sheet(float(voltage))
        return CHARGE * self.region.recombination(sheet, widths, rate, self.thermal)

    def _greatest_drop(self) -> Array:
        sheet = self.region.fullest
        return sum(self.region.falls(sheet, self.region.widths(sheet)))

    def _uncovered(self, voltage: Array) -> forms.Arrays:
        sides = zip(self.layers, self.widths(voltage)[::2], self.region.is_depleted, strict=True)
        return [value_at(one.doping, w) if is_depleted else np.inf for one, w, is_depleted in sides]


def diode_of(keys: Keys) -> Diode:
    """The cell of a study. Fixed widths need only the dopings at their edges."""
    is_graded = any(
        isinstance(inputs.doped(keys, name).doping, Graded) for name in ("emitter", "base")
    )
    is_free = isinstance(keys.get("cell_depletion_widths", ""), str)
    return (GradedDiode if is_graded and is_free else Diode)(keys)
