"""The depletion approximation as a `Model`."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.device.cell import Cell
from solarcap_num.device.low_injection import differs_between_cases
from solarcap_num.light.generation import Generation
from solarcap_num.models.depletion import operating_points, validity
from solarcap_num.models.depletion.cases import each_cell
from solarcap_num.models.depletion.depleted_cell import DepletedCell
from solarcap_num.models.depletion.operating_points import junction_voltage, junction_voltage_error
from solarcap_num.models.depletion.photon_balance import photon_balance
from solarcap_num.models.depletion.small_signal import junction_admittance
from solarcap_num.models.method import DEFAULT_RTOL, choose_method
from solarcap_num.models.protocol import LOWEST_FREQUENCY, CellInterior, Estimate, Merit, no_decay
from solarcap_num.solvers.space_charge import QUADRATURE_ERROR, has_graded_doping

_POINTS_PER_REGION = 101
_ROUNDING = 1e-14  # of the built-in voltage
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _for_any_cells(method: _Method) -> _Method:
    """Let a method of the model take the cells one at a time, where their laws need that."""

    @wraps(method)
    def solve(model: "DepletionModel", *conditions: Numeric) -> Any:
        if not differs_between_cases(model.cell):
            return method(model, *conditions)

        def one(cell: Cell, generation: Generation, *cell_conditions: Numeric) -> Any:
            return method(DepletionModel(cell, generation, *model.settings), *cell_conditions)

        return each_cell(one, model.cell, model.generation, *conditions)

    return cast(_Method, solve)


class DepletionModel:
    """Two neutral layers, and a depleted region between them whose width follows the voltage."""

    name: ClassVar[str] = "depletion"
    default_rtol: ClassVar[float] = DEFAULT_RTOL
    is_linear: ClassVar[bool] = True

    decay = no_decay

    def __init__(self, cell: Cell, generation: Generation, method: str, rtol: float | None) -> None:
        self.cell, self.generation, self.method = cell, generation, choose_method(method, rtol)
        self.settings, self._curve_method = (method, rtol), self.method
        if method == "fd" and not generation.is_dark:  # so that the figures of merit meet rtol too
            tighter = max(self.method.rtol / operating_points.MERIT_ERROR_GROWTH, QUADRATURE_ERROR)
            self._curve_method = replace(self.method, rtol=min(tighter, self.method.rtol))
        self._curve: DepletedCell | None = None

    @_for_any_cells
    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        cell = replace(self.cell, series_resistance=self.cell.series_resistance + series_resistance)
        depleted = DepletedCell(cell, self.generation, self.method, voltage)
        at_junction = junction_voltage(depleted, voltage)
        probe = np.maximum(frequency, LOWEST_FREQUENCY)
        parts = junction_admittance(depleted, at_junction, frequency, probe)
        validity.check_admittance(depleted, at_junction, probe, parts)
        diffusion, conductance, depletion, error = parts
        inner = diffusion + conductance + 2j * np.pi * probe * depletion
        values = {
            "admittance": inner / (1 + cell.series_resistance * inner),
            "capacitance_depletion": depletion,
            "capacitance_diffusion": diffusion.imag / (2 * np.pi * probe),
        }
        # Under light a small diffusion capacitance is only accurate relative to ε/W.
        return Estimate(
            values, error, {} if self.generation.is_dark else {"capacitance_diffusion": depletion}
        )

    @_for_any_cells
    def currents(self, voltage: Numeric) -> Estimate:
        self._curve = DepletedCell(self.cell, self.generation, self._curve_method, voltage)
        at_junction = junction_voltage(self._curve, voltage)
        currents, error = self._curve.currents(at_junction)
        injection = validity.check_currents(self._curve, at_junction, currents)
        light, parts = currents.light_part, currents._asdict()
        if not self._curve.second_diode:
            del parts["second_diode"]
        # Behind a series resistance, the junction voltage is itself a difference.
        drop = np.minimum(relative(at_junction - voltage, at_junction), 1e30)
        scales = {n: light if "photo" in n else drop * np.abs(part) for n, part in parts.items()}
        scales["current"] = np.maximum(light, np.abs(currents.dark_part))
        values = {
            "current": currents.total,
            "junction_voltage": at_junction,
            "injection": injection,
        }
        return Estimate(values | parts, error, scales)

    @_for_any_cells
    def figures_of_merit(self) -> Merit:
        return operating_points.figures_of_merit(self._solved_curve())

    @_for_any_cells
    def check_operating_point(self, voltage: Numeric, current: Numeric) -> None:
        curve, at_junction = self._solved_curve(), voltage + self.cell.series_resistance * current
        validity.check_currents(curve, at_junction, curve.currents(at_junction)[0])

    @_for_any_cells
    def collection(self) -> Estimate:
        return photon_balance(self.cell, self.generation, self.method)

    def profile(self, voltage: Numeric) -> CellInterior:
        cell = self.cell
        depleted = DepletedCell(cell, self.generation, self.method, voltage)
        region, at_junction = depleted.region, junction_voltage(depleted, voltage)
        depleted.warn_of_high_injection(at_junction)
        validity.warn_of_screening(region, at_junction)
        validity.warn_of_a_well(region, at_junction)
        widths = np.array(region.widths(at_junction), float)
        potential_drops = np.array(region.potential_drops(at_junction))
        s = np.linspace(0, 1, _POINTS_PER_REGION)
        fallen, slope = region.course(at_junction, s)
        before = np.cumsum(potential_drops) - potential_drops
        fallen = fallen * potential_drops[:, None] + before[:, None]
        starts = cell.emitter.thickness - widths[0] + np.cumsum(widths) - widths
        used = widths > 0
        slope = slope[used] * (potential_drops[used] / widths[used])[:, None]
        sign = 1 if cell.polarity == "np" else -1  # the field points from n to p
        voltage_error = (
            junction_voltage_error(depleted, at_junction) + _ROUNDING * region.built_in_voltage
        )
        depth = (starts[:, None] + widths[:, None] * s)[used]
        profiles = {
            "depth": np.concatenate([[0], *depth, [cell.thickness]]),
            "potential": -sign * np.concatenate([[0], *fallen[used], [potential_drops.sum()]]),
            "field": sign * np.concatenate([[0], *slope, [0]]),
        }
        least = QUADRATURE_ERROR if has_graded_doping(cell) else _ROUNDING
        error = float(voltage_error / potential_drops.sum() + least)
        sides = float(widths[0]), float(widths[2])
        return CellInterior(profiles, error, float(region.built_in_voltage), sides)

    def _solved_curve(self) -> DepletedCell:
        """The solves behind the last J–V curve, which serve its figures of merit too."""
        self._curve = self._curve or DepletedCell(self.cell, self.generation, self._curve_method)
        return self._curve
