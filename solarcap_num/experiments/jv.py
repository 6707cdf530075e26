"""`jv`: a cell's current against voltage, and its figures of merit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import common_shape, instance
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.core.keys.conditions import BiasKeys
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.stack import result_key
from solarcap_num.core.results import ArrayResult, Variables, by_key
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.device.stack import Film, Stack
from solarcap_num.experiments.watch import Watch
from solarcap_num.light.sources import (
    AnyLight,
    incident_power_of,
    sources_in,
    with_labels_of,
)
from solarcap_num.models.choice import USUAL_MODEL, generation_in, model_of
from solarcap_num.models.physical_limits import warn_of_impossible_figures
from solarcap_num.models.protocol import Merit, Model

_MAX_POWER = Key("Maximum power", "Pmax", "W/cm^2", "Vmp·Jmp.")


@dataclass(frozen=True, eq=False, repr=False)
class JV(ArrayResult):
    """A J–V curve, as `jv` gives it, in the order of the voltages. `plot` draws it.

    The figures of merit are `jsc`, `voc`, `jmp`, `vmp`, `max_power`, `fill_factor` and
    `efficiency`. They are found by root-finding when first asked for, whatever the voltages were.
    They have the shape of the cell and the light, and are zero in the dark. Each warns once if the
    model does not hold at its own operating point, or if physics does not allow it.

    Attributes:
        current: J, in A/cm². It is positive when it is delivered.
        parts: The parts of J by name, in A/cm². In the depletion model, "emitter_photocurrent",
            "depleted_photocurrent" and "base_photocurrent", less "emitter_dark", "depleted_dark",
            "base_dark", "shunt" and any "second_diode", make up `current`. Drift-diffusion does not
            split a cell's. For a `Stack`, "generation_film1" and so on, less "shunt" and each
            "recombination_" part ("front_surface", "film1", "interface1" … "back_surface"), do.
        junction_voltage: The voltage inside the series resistance, in V.
        injection: The excess density over the doping, at its highest in the base's neutral part.
            The depletion model takes it at the junction. It is NaN for a `Stack`.
        stored_charge: The excess minority charge, in C/cm². It is NaN except for a `Cell` in
            drift-diffusion.
        error: The estimated error, relative to the larger of the light and the dark part.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> curve = sc.jv(cell, 0, sc.Sunlight())
        >>> print(f"Voc {curve.voc:.3f} V, FF {curve.fill_factor:.2f}, η {curve.efficiency:.1%}")
        Voc 0.594 V, FF 0.82, η 17.0%
    """

    current: Numeric
    parts: dict[str, Numeric]
    junction_voltage: Numeric
    injection: Numeric
    stored_charge: Numeric
    error: Numeric
    _scales: dict[str, Numeric]
    _cell: Cell | Stack
    _light: AnyLight
    _model: Model
    _incident_power: Numeric
    _watch: Watch

    @cached_property
    def _merit(self) -> Merit:
        self._watch.refuse_changes()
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
        """The figures by name. There are none in the dark, and no efficiency without a power."""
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
        figures = self._headline()
        if "jmp" in figures:
            figures["max_power"] = _MAX_POWER, self.max_power
        parts = {name: (result_key(name), value) for name, value in self.parts.items()}
        return super()._headline() | parts | figures

    def _overlay(self) -> Panel:
        return self._curves("current", "voltage", log="")

    def _panel(self) -> Panel:
        """J against V until a little past Voc, or in the dark |J| on a log scale."""
        if self._light is None:
            dark = label("Dark current |J|", "A/cm^2")
            return self._curves("current", "voltage", transform=np.abs, log="y", y_label=dark)
        panel, highest = self._overlay(), np.max(self.current, initial=0)
        is_steep = np.min(self.current, initial=0) < -highest / 4 < 0
        return replace(panel, y_limits=(-highest / 4, 1.1 * highest)) if is_steep else panel


def jv(
    cell: Cell | Stack,
    voltage: ArrayLike,
    light: AnyLight = None,
    *,
    model: str = USUAL_MODEL,
    method: str = "fd",
    rtol: float | None = None,
    incident_power: ArrayLike | None = None,
) -> JV:
    """A cell's current at each voltage, and its figures of merit.

    Args:
        cell: The `Cell` or the `Stack`.
        voltage: The terminal voltage, in V. It is positive in forward bias for either polarity.
        light: Any source, with x measured from the front face, or None for the dark.
        model: For a cell, "depletion" (unless given) or "drift-diffusion". A stack has only the last.
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under: 1e-8 unless given, or 1e-3 in drift-diffusion.
        incident_power: For the efficiency, in W/cm². `Light` and `Sunlight` know their own.

    Returns:
        A `JV`.

    Raises:
        InputError: In the depletion model, at the built-in voltage or if a layer is fully depleted.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> curve = sc.jv(cell, [0, 0.5, 0.55], sc.Sunlight())
        >>> print((1e3 * curve.current).round(1), "mA/cm²")
        [34.7 33.8 28.3] mA/cm²
    """
    instance("cell", cell, Cell, Stack)
    voltage = BiasKeys.voltage.check(voltage)
    generation = generation_in(cell, light)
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
    given = [] if incident_power is None else [(LightKeys.incident_power, power)]
    return JV(
        current=parts.pop("current"),
        junction_voltage=parts.pop("junction_voltage"),
        injection=parts.pop("injection", spread(np.nan, shape)),
        stored_charge=parts.pop("stored_charge", spread(np.nan, shape)),
        parts=parts,
        error=spread(error, shape),
        _scales=scales,
        _cell=cell,
        _light=light,
        _model=chosen,
        _incident_power=power,
        _watch=Watch.of(light, cell.thickness, _layers(cell)),
        _inputs=((BiasKeys.voltage, voltage), *sources_in(light), cell, *given),
    )


def _layers(cell: Cell | Stack) -> dict[str, Layer | Film]:
    if isinstance(cell, Cell):
        return {"emitter": cell.emitter, "base": cell.base}
    return {f"film{count}": film for count, film in enumerate(cell.films, 1)}
