"""`impedance`: the small-signal response of a layer or a cell to a voltage."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import common_shape, instance
from solarcap_num.core.errors import warn
from solarcap_num.core.keys.cell import CellKeys
from solarcap_num.core.keys.conditions import BiasKeys, FrequencyKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.results import ArrayResult, spectrum_panel
from solarcap_num.device.cell import Cell
from solarcap_num.device.grain import Grain
from solarcap_num.device.layer import Layer
from solarcap_num.device.stack import Stack
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.light.sources import AnyLight, sources_in, with_labels_of
from solarcap_num.models.choice import USUAL_MODEL, generation_in, model_of
from solarcap_num.models.lateral.model import LateralModel
from solarcap_num.models.protocol import LOWEST_FREQUENCY, Estimate, Model


@dataclass(frozen=True, eq=False, repr=False)
class Impedance(ArrayResult):
    """What an LCR meter reads, per cm², as `impedance` gives it.

    `plot` draws the Nyquist plot if the frequency varies, or else the capacitance.

    Read the two parts of C as in a study: `capacitance_depletion` and `capacitance_diffusion`. They
    are the last two capacitances below, which `to_xarray` gives under the names of the fields.

    Attributes:
        admittance: Y, in S/cm². Its real part is positive in the dark.
        impedance: Z = 1/Y, in Ω·cm².
        capacitance: The small-signal capacitance Im Y/ω, or its limit at zero frequency, in F/cm².
            It is negative where a series inductance outweighs the device, as above resonance.
        depletion_capacitance: The depleted region's part, inside the series resistance, in F/cm².
            A single layer has none. Drift-diffusion has no such split, and gives NaN.
        diffusion_capacitance: The neutral layers' part, likewise, in F/cm².
        error: The estimated relative error of Y. A sharp resonance can raise it above `rtol`.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(f"{sc.impedance(base, 0.55, 1e5).admittance:.3f} S/cm²")
        0.344+0.243j S/cm²
    """

    admittance: Numeric
    impedance: Numeric
    capacitance: Numeric
    depletion_capacitance: Numeric
    diffusion_capacitance: Numeric
    error: Numeric
    _scales: dict[str, Numeric] = field(kw_only=True)

    _keys: ClassVar = {
        "depletion_capacitance": ResultKeys.capacitance_depletion,
        "diffusion_capacitance": ResultKeys.capacitance_diffusion,
    }

    @property
    def capacitance_depletion(self) -> Numeric:
        """The depleted region's part, in F/cm²."""
        return self.depletion_capacitance

    @property
    def capacitance_diffusion(self) -> Numeric:
        """The neutral layers' part, in F/cm²."""
        return self.diffusion_capacitance

    def _panel(self) -> Panel:
        """The Nyquist plot if the frequency varies, or else the capacitance."""
        if "frequency" in self.to_xarray().dims:
            return spectrum_panel(self, "impedance", "Z")
        return self._curves("capacitance", "voltage")


def impedance(
    device: Layer | Cell | Stack | Grain | VerticalCell,
    voltage: ArrayLike,
    frequency: ArrayLike,
    light: AnyLight = None,
    *,
    series_resistance: ArrayLike = 0.0,
    model: str = USUAL_MODEL,
    method: str = "fd",
    rtol: float | None = None,
    series_inductance: ArrayLike = 0.0,
) -> Impedance:
    """The admittance Y = −dJ/dV and the impedance, for a small signal e^{+iωt} about a bias.

    For a layer, Y = (q·n0/VT)·e^{V/VT}·(−Dδ'(0)/δ(0)), with the complex L(ω), whatever the light.

    Args:
        device: A `Layer`, a `Cell`, a `Stack`, a `Grain` or a `VerticalCell`.
        voltage: The bias, in V, across a layer's junction or across a cell's terminals.
        frequency: ω/2π, in Hz, from 0 up.
        light: A source of steady light, or None for the dark.
        series_resistance: Rs, in Ω·cm². For a cell it adds to the cell's own.
        model: For a cell, "depletion" (unless given) or "drift-diffusion". A stack has only the
            last. For a `VerticalCell`, "2d" or "slice".
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under: 1e-8 unless given, 1e-3 in drift-diffusion, and
            1e-6 for a grain or a vertical cell.
        series_inductance: Ls of the leads, in H·cm². Z gains iωLs. It adds to a cell's own.

    Returns:
        An `Impedance`.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(f"{sc.impedance(base, 0.55, frequency=100).capacitance:.3g} F/cm²")
        5.53e-07 F/cm²
    """
    instance("device", device, Layer, Cell, Stack, Grain, VerticalCell)
    voltage, frequency = BiasKeys.voltage.check(voltage), FrequencyKeys.frequency.check(frequency)
    series = CellKeys.series_resistance.check(series_resistance)
    inductance = CellKeys.series_inductance.check(series_inductance)
    solver: Model | LateralModel
    if isinstance(device, Grain | VerticalCell):
        solver = LateralModel(device, light, None if model == "depletion" else model, method, rtol)
    else:
        solver = model_of(device, generation_in(device, light), model, method, rtol)
    shape = common_shape(
        device=device.shape,
        light=with_labels_of(light, solver.generation.shape),
        voltage=shape_of(voltage),
        frequency=shape_of(frequency),
        series_resistance=shape_of(series),
        series_inductance=shape_of(inductance),
    )
    estimate = solver.admittance(voltage, frequency, series)
    angular = 2 * np.pi * np.maximum(frequency, LOWEST_FREQUENCY)
    leads = inductance + (device.series_inductance if isinstance(device, Cell) else 0.0)
    if np.any(leads):
        estimate = _behind_inductance(estimate, leads, angular)
    admittance = estimate.values["admittance"]
    capacitance = admittance.imag / angular
    admittance = admittance.real + 2j * np.pi * frequency * capacitance
    # Deep in reverse bias, Y underflows.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        inverse = np.where(admittance == 0, np.inf, np.divide(1, admittance))
    if np.isinf(inverse).any():
        warn(
            "The admittance is too small to represent, so the impedance is given as infinite. Use a "
            "voltage nearer to 0 V, or a whole Cell, whose depleted region conducts in reverse bias."
        )
    parts = (estimate.values.get(key.name, np.nan) for key in Impedance._keys.values())
    fields = (
        spread(value, shape) for value in (admittance, inverse, capacitance, *parts, estimate.error)
    )
    outside = (CellKeys.series_resistance, series), (CellKeys.series_inductance, inductance)
    given = [(key, value) for key, value in outside if np.ndim(value)]
    inputs = ((FrequencyKeys.frequency, frequency), (BiasKeys.voltage, voltage), *given)
    return Impedance(
        *fields, _scales=estimate.scales, _inputs=(*inputs, *sources_in(light), device)
    )


def _behind_inductance(estimate: Estimate, inductance: Numeric, angular: Numeric) -> Estimate:
    """Y/(1 + iωLY). Near resonance the two reactances cancel, which magnifies the error of Y."""
    inner = estimate.values["admittance"]
    divider = 1 + 1j * angular * inductance * inner
    gain, admittance = 1 / np.abs(divider), inner / divider
    # The meter's C is (C − L|Y|²)·gain², a difference that passes through zero.
    inner_capacitance = np.maximum(
        np.abs(inner.imag) / angular, estimate.scales.get("capacitance", 0.0)
    )
    capacitance = (inner_capacitance + 2 * inductance * np.abs(inner) ** 2) * gain**2
    growth = np.maximum(gain, 1)
    scales = {
        "admittance": np.abs(admittance) * growth,
        "impedance": 1 / np.maximum(np.abs(inner), 1e-300),
        "capacitance": capacitance * growth,
    }
    values = {**estimate.values, "admittance": np.asarray(admittance)}
    return Estimate(values, estimate.error * growth, {**estimate.scales, **scales})
