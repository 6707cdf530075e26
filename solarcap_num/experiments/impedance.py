"""`impedance`: the small-signal response of a layer or a cell to a voltage."""

from dataclasses import dataclass, replace

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.arrays import Numeric, shape_of, spread
from solarcap_num.checks import FINITE, NON_NEGATIVE, choice, common_shape, instance, number
from solarcap_num.constants import CHARGE
from solarcap_num.device.cell import Cell
from solarcap_num.device.junction import Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.errors import InputError, warn
from solarcap_num.experiments.pairing import with_labels_of
from solarcap_num.experiments.steady import refuse_overflow, response_by, solution_by
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import AnyLight, generation_of
from solarcap_num.models.choice import MODELS, full_model
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.depletion.operating_points import junction_voltage
from solarcap_num.models.depletion.small_signal import junction_admittance
from solarcap_num.models.depletion.validity import check_admittance
from solarcap_num.models.layer.closed_form import EXACT_ERROR, analytic_base
from solarcap_num.models.layer.injection import warn_above_limit
from solarcap_num.models.layer.superposition import ERROR_GROWTH, density_at_voltage
from solarcap_num.models.method import Method, choose_method
from solarcap_num.models.omitted import warn_of_lent_diffusivity, warn_of_lent_lifetime
from solarcap_num.solvers.problem import Problem

# Im Y/ω is even in ω, so here it equals its limit to rounding. No digits cancel on the way.
_LOWEST_FREQUENCY = 1e-12


@dataclass(frozen=True, eq=False)
class Impedance:
    """What an LCR meter reads, per cm².

    Attributes:
        admittance: Y in S/cm², with a positive real part in the dark.
        impedance: Z = 1/Y in Ω·cm².
        capacitance: the small-signal Im Y/ω in F/cm², and its limit at zero frequency.
        depletion_capacitance, diffusion_capacitance: its two parts at the junction, that is, inside
            the series resistance. A layer has only the second. Drift-diffusion has no such split: NaN.
        error: the estimated relative error of Y.
    """

    admittance: Numeric
    impedance: Numeric
    capacitance: Numeric
    depletion_capacitance: Numeric
    diffusion_capacitance: Numeric
    error: Numeric


def impedance(
    device: Layer | Cell,
    voltage: Numeric,
    frequency: Numeric,
    light: AnyLight = None,
    *,
    series_resistance: Numeric = 0.0,
    model: str = "depletion",
    method: str = "fd",
    rtol: float | None = None,
) -> Impedance:
    """Y = −dJ/dV for a small signal e^{+iωt} about a bias.

    For a layer, Y = (q·n0/VT)·e^{V/VT}·(−Dδ'(0)/δ(0)), with the complex L(ω). Light does not change it.

    Args:
        device: a `Layer` or a `Cell`.
        voltage: in V. For a layer it is across the junction; for a cell, across the terminals.
        frequency: in Hz, from 0 up.
        series_resistance: in Ω·cm². For a cell it adds to the cell's own.
        model: for a cell, "depletion" or "drift-diffusion".
        method, rtol: as in `solve`.
    """
    instance("device", device, Layer, Cell)
    choice("model", model, MODELS)
    voltage = number("voltage", voltage, FINITE, "V")
    frequency = number("frequency", frequency, NON_NEGATIVE, "Hz")
    series = number("series_resistance", series_resistance, NON_NEGATIVE, "Ω·cm²")
    absorber = device if isinstance(device, Layer) else device.base
    generation = generation_of(light, device.thickness, absorber.material)
    shape = common_shape(
        device=device.shape,
        light=with_labels_of(light, generation.shape),
        voltage=shape_of(voltage),
        frequency=shape_of(frequency),
        series_resistance=shape_of(series),
    )
    probe = np.maximum(frequency, _LOWEST_FREQUENCY)
    omega = 2 * np.pi * probe

    if isinstance(device, Layer):
        if model != "depletion":
            raise InputError(f"model {model!r} needs a whole Cell, not a single Layer.")
        inner, error = _of_layer(
            device, light, voltage, frequency, probe, choose_method(method, rtol)
        )
        admittance, parts = inner / (1 + series * inner), (0.0, inner.imag / omega)
    else:
        cell = replace(device, series_resistance=device.series_resistance + series)
        if full := full_model(cell, model, method):
            found = full.admittance(cell, voltage, frequency, generation, rtol)
            admittance = found.admittance.real + 1j * omega * found.capacitance
            parts, error = (np.nan, np.nan), found.error
            warn_of_lent_lifetime(cell)
            warn_of_lent_diffusivity(cell, np.abs(admittance))
        else:
            cell_model = DepletionModel(cell, generation, choose_method(method, rtol), voltage)
            inside = junction_voltage(cell_model, voltage)
            check_admittance(cell_model, inside)
            diffusion, conductance, depletion, error = junction_admittance(
                cell_model, inside, frequency, probe
            )
            inner = diffusion + conductance + 1j * omega * depletion
            admittance = inner / (1 + cell.series_resistance * inner)
            parts = (depletion, diffusion.imag / omega)

    capacitance = admittance.imag / omega
    admittance = admittance.real + 2j * np.pi * frequency * capacitance
    # Deep in reverse bias, Y underflows.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        inverse = np.where(admittance == 0, np.inf, np.divide(1, admittance))
    if np.isinf(inverse).any():
        warn(
            "The admittance is too small to represent, so the impedance is given as infinite. Use a "
            "voltage nearer to 0 V, or a whole Cell, whose depleted region conducts in reverse bias."
        )
    fields = (admittance, inverse, capacitance, *parts, error)
    return Impedance(*(spread(value, shape) for value in fields))


def _of_layer(
    layer: Layer,
    light: AnyLight,
    voltage: Numeric,
    frequency: Numeric,
    probe: Numeric,
    method: Method,
) -> tuple[Numeric, Numeric]:
    if np.any((frequency == 0) & (np.imag(layer.diffusivity) != 0)):
        raise InputError(
            "A complex diffusivity has no capacitance at frequency 0. Make it real there."
        )
    equilibrium, thermal = layer.equilibrium_density, layer.material.thermal_voltage
    refuse_overflow(voltage, thermal)
    if light is None:
        warn_above_limit(np.max(density_at_voltage(layer, voltage) / layer.doping, initial=0))
    else:
        solution_by(method, layer, light, Voltage(voltage))  # for its warning
    problem = Problem.of(layer, Generation(layer.thickness), probe)
    if method.solver is None:
        base = analytic_base(problem)
        return forms.admittance(base, voltage, equilibrium, layer.material.temperature), EXACT_ERROR
    response = response_by(method, problem)
    slope = CHARGE * equilibrium / thermal * np.exp(voltage / thermal)
    return slope * response.velocity, ERROR_GROWTH * response.error
