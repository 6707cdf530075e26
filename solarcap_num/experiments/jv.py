"""`jv`: a cell's current against voltage, and its figures of merit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from solarcap_num.arrays import Numeric, relative, shape_of, spread
from solarcap_num.checks import FINITE, POSITIVE, common_shape, number
from solarcap_num.device.cell import Cell
from solarcap_num.errors import InputError
from solarcap_num.experiments.pairing import with_labels_of
from solarcap_num.light.sources import AnyLight, generation_of, incident_power_of
from solarcap_num.models.choice import full_model
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.depletion.operating_points import (
    MERIT_ERROR_GROWTH,
    figures_of_merit,
    junction_voltage,
)
from solarcap_num.models.depletion.validity import NOTICED, check_currents
from solarcap_num.models.method import choose_method
from solarcap_num.models.omitted import warn_of_lent_diffusivity, warn_of_lent_lifetime
from solarcap_num.models.physical_limits import warn_of_impossible_figures


@dataclass(frozen=True, eq=False)
class JV:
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
    _find_merit: Callable[[], Any] = field(repr=False)
    _incident_power: Numeric = field(repr=False)
    _check_point: Callable[[Numeric, Numeric], None] = field(repr=False)

    @cached_property
    def _merit(self) -> Any:
        return self._find_merit()

    @cached_property
    def _maximum_power_point(self) -> tuple[Numeric, Numeric]:
        return self._checked(self._merit.vmp, self._merit.jmp)

    def _checked(self, voltage: Numeric, current: Numeric) -> tuple[Numeric, Numeric]:
        self._check_point(voltage, current)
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


def jv(
    cell: Cell,
    voltage: Numeric,
    light: AnyLight = None,
    *,
    model: str = "depletion",
    method: str = "fd",
    rtol: float | None = None,
    incident_power: Numeric = None,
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
    full = full_model(cell, model, method)
    voltage = number("voltage", voltage, FINITE, "V")
    generation = generation_of(light, cell.thickness, cell.base.material)
    shape = common_shape(
        cell=cell.shape, light=with_labels_of(light, generation.shape), voltage=shape_of(voltage)
    )
    if incident_power is None:
        power = incident_power_of(light)
    else:
        power = number("incident_power", incident_power, POSITIVE, "W/cm²")

    def within_limits(merit: Any) -> Any:
        warn_of_impossible_figures(cell, light, power, merit)
        return merit

    if full:
        found = full.currents(cell, voltage, generation, rtol)
        _check_full_curve(cell, found.current, found.short_circuit)
        inside = voltage + cell.series_resistance * found.current
        current, inside, injection, stored, error = (
            spread(value, shape)
            for value in (found.current, inside, found.injection, found.stored_charge, found.error)
        )
        return JV(
            current,
            {},
            inside,
            injection,
            stored,
            error,
            lambda: within_limits(full.figures_of_merit(cell, generation, rtol)),
            power,
            partial(_check_full_point, cell),
        )

    chosen = choose_method(method, rtol)
    if method == "fd" and not generation.is_dark:  # so that the figures of merit meet rtol too
        chosen = replace(
            chosen, rtol=max(chosen.rtol / MERIT_ERROR_GROWTH, min(chosen.rtol, 1e-10))
        )
    cell_model = DepletionModel(cell, generation, chosen, voltage)
    inside = junction_voltage(cell_model, voltage)
    currents, error = cell_model.currents(inside)
    injection = check_currents(cell_model, inside, currents)
    return JV(
        current=spread(currents.total, shape),
        parts={name: spread(part, shape) for name, part in currents._asdict().items()},
        junction_voltage=spread(inside, shape),
        injection=spread(injection, shape),
        stored_charge=spread(np.nan, shape),
        error=spread(error, shape),
        _find_merit=lambda: within_limits(figures_of_merit(cell_model)),
        _incident_power=power,
        _check_point=partial(_check_depletion_point, cell_model),
    )


def _check_depletion_point(model: DepletionModel, voltage: Numeric, current: Numeric) -> None:
    inside = voltage + model.cell.series_resistance * current
    check_currents(model, inside, model.currents(inside)[0])


def _check_full_curve(cell: Cell, current: Numeric, short_circuit: Numeric) -> None:
    dark = short_circuit - current
    share = relative(dark, np.maximum(np.abs(dark), short_circuit))
    warn_of_lent_lifetime(cell, share > NOTICED)
    # A resistance takes its drop from the diode, whose forward current changes e-fold in VT.
    drop = (dark > 0) * np.abs(current) / cell.base.material.thermal_voltage
    warn_of_lent_diffusivity(cell, share * drop)


def _check_full_point(cell: Cell, voltage: Numeric, current: Numeric) -> None:
    warn_of_lent_lifetime(cell, voltage > 0)
    warn_of_lent_diffusivity(cell, (voltage > 0) * relative(current, voltage))
