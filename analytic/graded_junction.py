"""The depleted region of one cell whose doping varies with depth, by quadrature and bisection.

Units as in `cell`. With σ dopants per cm² uncovered on each side, the potential across a side is
(q/ε)∫x·N dx, and the three regions together hold Vbi − V.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .cell import VACUUM_PERMITTIVITY, Arrays
from .constants import CHARGE, Array
from .elements import Coefficient, Graded, value_at

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_PANELS = 24


class Side:
    """The emitter's or the base's dopants, at depths from the junction."""

    def __init__(self, doping: Coefficient, thickness: Array, permittivity: Array) -> None:
        self.doping, self.thickness = doping, float(thickness)
        self.per_charge = CHARGE / (VACUUM_PERMITTIVITY * permittivity)

    def rule(
        self, start: Array, end: float, panels: int = _PANELS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gauss's points and weights from each `start` to `end`, on two further axes."""
        cuts = np.linspace(0, end, panels + 1)
        if isinstance(self.doping, Graded):
            cuts = np.union1d(cuts, np.clip(self.doping.knots, 0, end))
        cuts = np.maximum(cuts, np.minimum(start, end)[..., None])[..., None]
        half = np.diff(cuts, axis=-2) / 2
        return cuts[..., :-1, :] + half * (1 + _POINTS), half * _WEIGHTS

    def beyond(self, x: Array, width: float) -> tuple[np.ndarray, np.ndarray]:
        """The dopants per cm² between x and the edge at `width`, and the potential there in V."""
        s, weights = self.rule(x, width)
        dopants, lever = weights * value_at(self.doping, s), s - np.asarray(x)[..., None, None]
        return dopants.sum(axis=(-2, -1)), self.per_charge * (dopants * lever).sum(axis=(-2, -1))

    def holding(self, sheet: float) -> float:
        """The width that holds `sheet` dopants per cm², or the whole thickness."""
        if not isinstance(self.doping, Graded):
            return min(float(sheet / self.doping), self.thickness)
        cuts, held = self._running_total
        panel = int(np.clip(np.searchsorted(held, sheet) - 1, 0, cuts.size - 2))
        start, wanted = cuts[panel], sheet - held[panel]
        return start + _root(lambda w: self._within(start, w) - wanted, cuts[panel + 1] - start)

    def _within(self, start: Array, width: Array) -> Array:
        """The dopants per cm² in panels across which the doping is smooth."""
        x = np.asarray(start)[..., None] + np.multiply.outer(width / 2, 1 + _POINTS)
        return value_at(self.doping, x) @ _WEIGHTS * width / 2

    @cached_property
    def _running_total(self) -> tuple[np.ndarray, np.ndarray]:
        """Depths that crowd towards the junction, and the dopants per cm² before each."""
        knots = self.doping.knots if isinstance(self.doping, Graded) else np.empty(0)
        cuts = np.append(0, self.thickness * np.geomspace(1e-8, 1, 400))
        cuts = np.union1d(cuts, np.clip(knots, 0, self.thickness))
        return cuts, np.append(0, np.cumsum(self._within(cuts[:-1], np.diff(cuts))))


class GradedJunction:
    """Two `Side`s, and an intrinsic layer of thickness `spacer` and this relative `permittivity`."""

    def __init__(
        self, sides: Sequence[Side], is_depleted: Sequence[bool], spacer: Array, permittivity: Array
    ) -> None:
        self.sides, self.is_depleted = sides, is_depleted
        self._per_sheet = CHARGE * spacer / (VACUUM_PERMITTIVITY * permittivity)
        totals = [side.beyond(0.0, side.thickness)[0] for side in sides]
        #: σ at which a side is fully depleted
        self.fullest = float(np.min(totals, where=is_depleted, initial=np.inf))

    def widths(self, sheet: float) -> list[float]:
        pairs = zip(self.sides, self.is_depleted, strict=True)
        return [side.holding(sheet) if is_depleted else 0.0 for side, is_depleted in pairs]

    def falls(self, sheet: float, widths: Sequence[float]) -> list[Array]:
        """The potential across each of the three regions."""
        front, back = (side.beyond(0.0, w)[1] for side, w in zip(self.sides, widths, strict=True))
        return [front, self._per_sheet * sheet, back]

    def sheet(self, drop: Callable[[list[float]], Array]) -> float:
        """σ at which the potential across the region is `drop`, a function of the two widths."""

        def excess(sheet: float) -> Array:
            widths = self.widths(sheet)
            return np.sqrt(sum(self.falls(sheet, widths))) - np.sqrt(drop(widths))

        return _root(excess, self.fullest)

    def recombination(
        self,
        sheet: float,
        widths: Arrays,
        rate: Callable[[int, np.ndarray, np.ndarray], np.ndarray],
        thermal: Array,
    ) -> Array:
        """∫`rate` dx. It takes a region, depths in it, and the potential there in VT.

        That is from the nearest neutral layer, which for the intrinsic layer is the base.
        """
        falls, total = self.falls(sheet, [float(w) for w in widths[::2]]), np.zeros(())
        for region, width in enumerate(map(float, widths)):
            side = self.sides[region // 2]
            x, weights = side.rule(0.0, width, 2 + int(falls[region] / thermal))
            if not width:
                continue
            if region == 1:
                potential = falls[2] + falls[1] * x / width
            else:
                potential = np.array([side.beyond(row, width)[1] for row in x])
            total = total + np.sum(weights * rate(region, x, potential / thermal))
        return total


def _root(function: Callable[[float], Array], highest: float) -> float:
    """Where a rising function passes zero, or `highest` if it has not by then."""
    from scipy.optimize import brentq

    if function(highest) <= 0:
        return highest
    return brentq(function, 0, highest, xtol=1e-300, rtol=1e-14, maxiter=500)
