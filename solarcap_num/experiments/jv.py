"""`jv`: a cell's current against voltage, and its figures of merit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, shape_of, spread
from solarcap_num.charts.data import Panel
from solarcap_num.charts.labels import label
from solarcap_num.checks import common_shape, instance
from solarcap_num.device.cell import Cell
from solarcap_num.errors import ConvergenceError, InputError
from solarcap_num.keys.conditions import BiasKeys
from solarcap_num.keys.light import LightKeys
from solarcap_num.light.sources import (
    AnyLight,
    generation_of,
    incident_power_of,
    sources_in,
    with_labels_of,
)
from solarcap_num.models.choice import model_of
from solarcap_num.models.physical_limits import warn_of_impossible_figures
from solarcap_num.models.protocol import Merit, Model
from solarcap_num.results import Result, Variables, by_key


@dataclass(frozen=True, eq=False, repr=False)
class JV(Result):
    """A J–V curve, in the order of the voltages that were given.

    The figures of merit are found by root-finding when first asked for, whatever those voltages
    were. They have the shape of the cell and the light, and are zero in the dark. Each warns
    once if the model does not hold at its own operating point, or if physics does not allow it.

    Attributes:
        current: in A/cm², positive when it is delivered.
        parts: by name. In the depletion model, the delivered `emitter_photocurrent`,
            `depleted_photocurrent` and `base_photocurrent`, less `emitter_dark`, `depleted_dark`,
            `base_dark` and `shunt`, make up `current`. Drift-diffusion has no such split.
        junction_voltage: the voltage inside the series resistance, in V.
        injection: the excess density over the doping, at its highest in the base's neutral part.
            The depletion model takes it at the junction.
        stored_charge: the excess minority charge in C/cm². Drift-diffusion only; otherwise NaN.
        error: the estimated relative error, against the larger of the light and the dark part.
    """

    current: Numeric
    parts: dict[str, Numeric]
    junction_voltage: Numeric
    injection: Numeric
    stored_charge: Numeric
    error: Numeric
    _scales: dict[str, Numeric]
    _cell: Cell
    _light: AnyLight
    _model: Model
    _incident_power: Numeric

    @cached_property
    def _merit(self) -> Merit:
        merit = self._model.figures_of_merit()
        warn_of_impossible_figures(self._cell, self._light, self._incident_power, merit)
        return merit

    @cached_property
    def _maximum_power_point(self) -> tuple[Numeric, Numeric]:
        return self._checked(self._merit.vmp, self._merit.jmp)

    def _checked(self, voltage: Numeric, current: Numeric) -> tuple[Numeric, Numeric]:
        self._model.check_operating_point(voltage, current)
        return np.asarray(voltage)[()], np.asarray(current)[()]

    @cached_property
    def jsc(self) -> Numeric:
        """The short-circuit current, in A/cm²."""
        return self._checked(0.0, self._merit.jsc)[1]

    @cached_property
    def voc(self) -> Numeric:
        """The open-circuit voltage, in V."""
        return self._checked(self._merit.voc, 0.0)[0]

    @property
    def vmp(self) -> Numeric:
        """The voltage at the maximum power point, in V."""
        return self._maximum_power_point[0]

    @property
    def jmp(self) -> Numeric:
        """The current at the maximum power point, in A/cm²."""
        return self._maximum_power_point[1]

    @property
    def max_power(self) -> Numeric:
        """Vmp·Jmp, in W/cm²."""
        return self.vmp * self.jmp

    @property
    def fill_factor(self) -> Numeric:
        """Vmp·Jmp/(Voc·Jsc)."""
        return self.max_power / np.maximum(self.voc * self.jsc, 1e-300)

    @property
    def efficiency(self) -> Numeric:
        """The maximum power over the power that falls on the cell, as a fraction."""
        if np.isnan(self._incident_power).any():
            raise InputError(
                "A bare generation rate does not say how much power falls on the cell. "
                "Give jv an incident_power, in W/cm²."
            )
        return self.max_power / np.maximum(self._incident_power, 1e-300)

    @property
    def merit_error(self) -> Numeric:
        """The estimated relative error of the worst figure of merit."""
        return np.asarray(self._merit.error)[()]

    def _figures_of_merit(self) -> dict[str, Numeric]:
        """Those that the light allows: none in the dark, and no efficiency without its power."""
        if self._light is None:
            return {}
        names = ["jsc", "voc", "jmp", "vmp", "fill_factor"]
        names += [] if np.isnan(self._incident_power).any() else ["efficiency"]
        return {name: getattr(self, name) for name in names}

    def _headline(self) -> Variables:
        merit: dict[str, Numeric] = {}
        with suppress(InputError, ConvergenceError):  # a repr must not raise, though `voc` does
            merit = self._figures_of_merit()
        return by_key({"current": self.current, **merit, "error": self.error})

    def _variables(self) -> Variables:
        return super()._headline() | by_key(self.parts) | self._headline()

    def _panel(self) -> Panel:
        """J against V until a little past Voc, or in the dark |J| on a log scale."""
        if self._light is None:
            dark = label("Dark current |J|", "A/cm^2")
            return self._curves("current", "voltage", transform=np.abs, log="y", y_label=dark)
        panel, highest = self._curves("current", "voltage", log=""), np.max(self.current, initial=0)
        is_steep = np.min(self.current, initial=0) < -highest / 4 < 0
        return replace(panel, y_limits=(-highest / 4, 1.1 * highest)) if is_steep else panel


def jv(
    cell: Cell,
    voltage: ArrayLike,
    light: AnyLight = None,
    *,
    model: str = "depletion",
    method: str = "fd",
    rtol: float | None = None,
    incident_power: ArrayLike | None = None,
) -> JV:
    """The current at each terminal `voltage` (V), positive in forward bias for either polarity.

    Args:
        light: any source, with x from the front face, or None for the dark.
        model: "depletion", or "drift-diffusion".
        method, rtol: as in `solve`. Drift-diffusion has its own default for `rtol`.
        incident_power: in W/cm², for the efficiency. `Light` and `Sunlight` know their own.

    Raises:
        InputError: in the depletion model, at the built-in voltage or if a layer is fully depleted.
    """
    instance("cell", cell, Cell)
    voltage = BiasKeys.voltage.check(voltage)
    generation = generation_of(light, cell.thickness, cell.base.material)
    shape = common_shape(
        cell=cell.shape, light=with_labels_of(light, generation.shape), voltage=shape_of(voltage)
    )
    if incident_power is None:
        power = incident_power_of(light)
    else:
        power = LightKeys.incident_power.check(incident_power)

    chosen = model_of(cell, generation, model, method, rtol)
    values, error, scales = chosen.currents(voltage)
    parts = {name: spread(value, shape) for name, value in values.items()}
    return JV(
        current=parts.pop("current"),
        junction_voltage=parts.pop("junction_voltage"),
        injection=parts.pop("injection"),
        stored_charge=parts.pop("stored_charge", spread(np.nan, shape)),
        parts=parts,
        error=spread(error, shape),
        _scales=scales,
        _cell=cell,
        _light=light,
        _model=chosen,
        _incident_power=power,
        _inputs=((BiasKeys.voltage, voltage), *sources_in(light), cell),
    )
