"""The depleted region of a cell whose doping is graded: Poisson's equation over the real profile.

Each side uncovers the same dopants σ per cm², and the potential that they set up is Vbi − V. The
built-in voltage is that of the dopings at the two edges at 0 V.
"""

from collections.abc import Callable

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import NON_NEGATIVE
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.device.low_injection import effective_intrinsic_density
from solarcap_num.device.majority import LAYERS
from solarcap_num.models.depletion.exact import ExactSpaceCharge
from solarcap_num.models.depletion.roots import rising_root
from solarcap_num.solvers.space_charge import SpaceCharge, has_graded_doping

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_PANELS_AT_ONCE = 1 << 13
_LEAST = 1e-100  # keeps an empty side out of a denominator


def space_charge_of(cell: Cell, exact: bool = False) -> SpaceCharge:
    """The depleted region of a cell, by the closed forms if `exact`."""
    if not has_graded_doping(cell):
        return (ExactSpaceCharge if exact else SpaceCharge)(cell)
    if exact:
        raise InputError("Method 'exact' has no closed form for a graded doping. Use method 'fd'.")
    # Fixed widths obey no Poisson equation, and need only the dopings at their edges.
    return (SpaceCharge if isinstance(cell.depletion_widths, tuple) else GradedSpaceCharge)(cell)


class _Side:
    """One layer, whose doping is `scale` times that of `dopants`. An infinite one is not depleted."""

    def __init__(self, name: str, layer: Layer, is_depleted: Numeric) -> None:
        from solarcap_num.solvers.dopants import Dopants  # late: SciPy is slow to load

        self.layer, extent = layer, float(np.max(layer.thickness))
        if callable(layer.doping):
            doping = CheckedFunction(f"{name} doping", layer.doping, NON_NEGATIVE)
            self.dopants, self.scale = Dopants(doping, extent), np.where(is_depleted, 1.0, np.inf)
        else:
            self.dopants = Dopants(np.ones_like, extent)
            self.scale = np.where(is_depleted, layer.doping, np.inf)
        self.total = self.scale * self.dopants.sheet(layer.thickness)
        self.volts = CHARGE / (VACUUM_PERMITTIVITY * layer.material.permittivity)
        self._at_edges = self.dopants.sheet(self.dopants.edges)

    def width(self, sheet: Numeric) -> np.ndarray:
        """The depth in cm that holds `sheet` dopants per cm²."""
        dopants, edges = self.dopants, self.dopants.edges
        wanted = np.minimum(sheet, self.total) / self.scale
        panel = np.clip(np.searchsorted(self._at_edges, wanted), 1, edges.size - 1)
        return rising_root(
            lambda x: (dopants.sheet(x) - wanted, np.maximum(dopants.density(x), _LEAST)),
            edges[panel - 1],
            edges[panel],
            np.interp(wanted, self._at_edges, edges),
            true_slope=True,
        )

    def fall(self, sheet: Numeric, width: Numeric) -> Numeric:
        """The potential across the depleted `width`, which holds `sheet` dopants per cm², in V."""
        centroid = self.dopants.bending(0.0, width) / (self.dopants.sheet(width) + _LEAST)
        return self.volts * sheet * centroid


class GradedSpaceCharge(SpaceCharge):
    """As its parent, with N(x) in place of one doping on each side."""

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self._sides = [
            _Side(name, layer, np.isfinite(depleting))
            for name, layer, depleting in zip(LAYERS, self.layers, self.depleting, strict=True)
        ]
        self._spacer = (
            CHARGE * cell.intrinsic_thickness / VACUUM_PERMITTIVITY / self.permittivity[1]
        )
        self._fullest = np.minimum(*(side.total for side in self._sides))
        if np.any(self._fullest <= 0):
            raise InputError("A layer's doping is 0 at every depth. Give one above 0.")
        self._last: tuple[np.ndarray, tuple[list[np.ndarray], list[Numeric]]] | None = None

    def width_slopes(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        sheet_slope = -self.capacitance(voltage) / CHARGE
        front, back = (
            sheet_slope / (side.scale * np.maximum(side.dopants.density(width), _LEAST))
            for side, width in zip(self._sides, self._free_widths(voltage), strict=True)
        )
        return front, back

    def punch_through(self) -> tuple[Numeric, Numeric]:
        def reached(total: np.ndarray) -> Numeric:
            drop = sum(self._across(np.where(np.isinf(total), self._fullest, total))[1])
            return np.where(np.isinf(total), -np.inf, self.built_in_voltage - drop)

        return reached(self._sides[0].total), reached(self._sides[1].total)

    def potential_drops(self, voltage: Numeric) -> list[Numeric]:
        return self._at(voltage)[1]

    def course(self, voltage: Numeric, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fallen, slope = super().course(voltage, share)
        for row, side, width in zip((0, 2), self._sides, self._free_widths(voltage), strict=True):
            if width:
                x, whole = width * (share if row else 1 - share), side.dopants.bending(0.0, width)
                left = side.dopants.bending(x, width) / whole
                fallen[row] = 1 - left if row else left
                slope[row] = width * (side.dopants.sheet(width) - side.dopants.sheet(x)) / whole
        return fallen, slope

    def _natural_built_in_voltage(self) -> Numeric:
        def needed(widths: list[np.ndarray]) -> Numeric:
            # A doping that falls to 0 at the junction has a second, false root below VT.
            return np.maximum(self._built_in_between(*widths), self.thermal)

        widths, falls = self._across(self._root(needed, true_slope=False))
        natural = self._built_in_between(*widths)
        # Where an edge rests on a step in the doping, the drop lies between the step's two values.
        is_inside = [
            w < 0.999 * s.layer.thickness for w, s in zip(widths, self._sides, strict=True)
        ]
        return np.where(is_inside[0] & is_inside[1] & (natural > self.thermal), sum(falls), natural)

    def _free_widths(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        front, back = self._at(voltage)[0]
        return front, back

    def _at(self, voltage: Numeric) -> tuple[list[np.ndarray], list[Numeric]]:
        """`_across` at a voltage. Callers ask for several things at one voltage, so the last is kept."""
        drop = np.maximum(self.built_in_voltage - voltage, _LEAST)
        if self._last is None or not np.array_equal(drop, self._last[0]):
            self._last = drop, self._across(self._root(lambda _: drop, true_slope=True))
        return self._last[1]

    def _across(self, sheet: Numeric) -> tuple[list[np.ndarray], list[Numeric]]:
        """The two widths, and the potential across each of the three regions."""
        widths = [side.width(sheet) for side in self._sides]
        front, back = (side.fall(sheet, w) for side, w in zip(self._sides, widths, strict=True))
        return widths, [front, self._spacer * sheet, back]

    def _root(self, needed: Callable[[list[np.ndarray]], Numeric], true_slope: bool) -> np.ndarray:
        """The σ that gives the `needed` drop. The root of a drop is nearly linear in σ."""

        def mismatch(sheet: np.ndarray) -> tuple[Numeric, Numeric]:
            widths, falls = self._across(sheet)
            root = np.sqrt(sum(falls) + _LEAST)
            slope = self._spacer + sum(
                s.volts * w for s, w in zip(self._sides, widths, strict=True)
            )
            return root - np.sqrt(needed(widths)), slope / (2 * root) + _LEAST

        start = np.minimum(self._fullest / 2, 1e11)  # cm⁻², as in most junctions
        return rising_root(mismatch, 0.0, self._fullest, start, true_slope)

    def _mean_rate_in(self, region: int, voltage: Numeric, edge: Numeric, rise: Numeric) -> Numeric:
        if region == 1 or not callable((side := self._sides[region // 2]).layer.doping):
            return super()._mean_rate_in(region, voltage, edge, rise)
        dopants, width = side.dopants, self.widths(voltage)[region]
        # Gauss's rule, on panels that respect the doping and span at most about 2 VT
        width = np.broadcast_to(width, np.broadcast_shapes(np.shape(voltage), self.cell.shape))
        whole = np.maximum(dopants.bending(0.0, width), _LEAST)
        steps = 2 + int(np.max(np.abs(rise) * width * dopants.sheet(width) / whole, initial=0) / 2)
        column = (-1, *[1] * width.ndim)
        knots = dopants.edges[dopants.edges < np.max(width, initial=0)].reshape(column)
        even = np.linspace(0, 1, steps).reshape(column) * width
        cuts = np.sort(np.concatenate([even, np.minimum(knots, width)]), axis=0)
        halves, v, total = np.diff(cuts, axis=0) / 2, voltage / self.thermal, 0.0 * width
        count = 1 + halves.size // _PANELS_AT_ONCE
        for start, half in zip(
            *(np.array_split(a, count) for a in (cuts[:-1], halves)), strict=True
        ):
            x = start + half * (1 + _POINTS.reshape(*column, 1))
            u = edge + rise * dopants.bending(x, width) / whole
            with np.errstate(over="ignore"):
                first, second = np.exp(v / 2 + u) + 1, np.exp(v / 2 - u) + 1
                traps = self.lifetimes[region][0] * first + self.lifetimes[region][1] * second
            rate = effective_intrinsic_density(side.layer, dopants.density(x)) / traps
            total = total + np.sum(half * np.tensordot(_WEIGHTS, rate, 1), axis=0)
        return total / np.maximum(width, _LEAST)
