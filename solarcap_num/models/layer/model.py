"""A single layer, whose voltage is across its junction."""

from dataclasses import replace
from typing import ClassVar, NoReturn

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.checks import plausible, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.device.junction import Junction, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.light.generation import Generation
from solarcap_num.models.layer.closed_form import (
    EXACT_ERROR,
    analytic_base,
    exact_response,
    exact_state,
)
from solarcap_num.models.layer.decay import layer_decay, steady_rtol
from solarcap_num.models.layer.injection import (
    warn_above_limit,
    warn_of_high_injection,
)
from solarcap_num.models.layer.superposition import (
    ERROR_GROWTH,
    State,
    density_at_voltage,
    numerical_state,
)
from solarcap_num.models.method import DEFAULT_RTOL, Method, choose_method
from solarcap_num.models.protocol import LOWEST_FREQUENCY, Estimate
from solarcap_num.solvers.problem import Problem, Response

_LARGEST_EXPONENT = 500  # of V/VT: leaves room below overflow for the factors around it
_DEEPEST_BIAS = 100  # V, in reverse


class LayerModel:
    """The `Model` of one layer. Its steady state under any junction is `checked_state`."""

    name: ClassVar[str] = "layer"
    default_rtol: ClassVar[float] = DEFAULT_RTOL
    is_linear: ClassVar[bool] = True

    def __init__(
        self, layer: Layer, generation: Generation, method: str, rtol: float | None
    ) -> None:
        self.layer, self.generation, self.method = layer, generation, choose_method(method, rtol)

    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        layer, probe = self.layer, np.maximum(frequency, LOWEST_FREQUENCY)
        refuse_complex_at_rest(layer, frequency)
        equilibrium, thermal = layer.equilibrium_density, layer.material.thermal_voltage
        if self.generation.is_dark and not (callable(layer.doping) or np.any(layer.drift)):
            refuse_overflow(voltage, thermal)
            injection = density_at_voltage(layer, voltage) / layer.equilibrium.doping_at(0.0)
            warn_above_limit(np.max(injection, initial=0))
        else:  # light changes nothing but the injection, which a field too can raise inside
            checked_state(self.method, Problem.of(layer, self.generation), layer, Voltage(voltage))
        problem = Problem.of(layer, Generation(layer.thickness), probe)
        error: Numeric
        if self.method.solver is None:
            base, error = analytic_base(problem), EXACT_ERROR
            inner = forms.admittance(base, voltage, equilibrium, layer.material.temperature)
        else:
            response = response_by(self.method, problem)
            inner = CHARGE * equilibrium / thermal * np.exp(voltage / thermal) * response.velocity
            error = ERROR_GROWTH * response.error
        values = {
            "admittance": inner / (1 + series_resistance * inner),
            "capacitance_depletion": 0.0,
            "capacitance_diffusion": inner.imag / (2 * np.pi * probe),
        }
        return Estimate(values, error)

    def decay(
        self, junction: Junction, then: Junction, keep_light: bool, time: Numeric
    ) -> Estimate:
        layer, steady = self.layer, replace(self.method, rtol=steady_rtol(self.method.rtol))
        lit = Problem.of(layer, self.generation)
        dark = Problem.of(layer, Generation(layer.thickness))
        kept, switched_off = (lit, dark) if keep_light else (dark, lit)
        before = checked_state(steady, lit, layer, junction)
        after = checked_state(steady, kept, layer, then)
        return layer_decay(layer, switched_off, before, after, then, time, self.method)

    def _needs_a_cell(self, *_: Numeric) -> NoReturn:
        raise InputError("cell must be a Cell, with an emitter too. For a single Layer, use solve.")

    currents = figures_of_merit = check_operating_point = collection = profile = _needs_a_cell


def checked_state(method: Method, problem: Problem, layer: Layer, junction: Junction) -> State:
    """The operating point of a problem. It refuses an overflow, and warns of high injection."""
    if isinstance(junction, Voltage):
        refuse_overflow(junction.voltage, layer.material.thermal_voltage)
    if method.solver is None:
        state = exact_state(problem, layer, junction)
    else:
        state = numerical_state(problem, layer, junction, method.solver, method.rtol)
    scalars = dict(zip(State._fields, state[:4], strict=False))
    representable("Check the units of the light and the frequency.", **scalars)
    doping = layer.equilibrium.doping_at(0.0)
    warn_of_high_injection(problem, state.junction_density, state.stored_charge / CHARGE, doping)
    return state


def response_by(method: Method, problem: Problem) -> Response:
    """The scalars of the dark and the lit solution, closely enough to build any result from."""
    if method.solver is None:
        return exact_response(problem)
    return method.solver.response(problem, method.rtol / ERROR_GROWTH)


def refuse_overflow(voltage: Numeric, thermal_voltage: Numeric) -> None:
    """Refuse a forward voltage so high that e^{V/VT} overflows, and warn of a very deep reverse one."""
    if anywhere(voltage > _LARGEST_EXPONENT * thermal_voltage):
        highest = np.max(voltage)
        raise InputError(
            f"voltage {highest:g} V is far beyond the model. Did you mean {highest:g} mV?"
        )
    plausible("voltage", np.minimum(voltage, 0), "V", 0, _DEEPEST_BIAS, "Did you mean {:g} mV?")


def refuse_complex_at_rest(layer: Layer, frequency: Numeric) -> None:
    """Refuse a complex diffusivity where a static capacitance is asked for."""
    if not callable(layer.diffusivity) and np.any(
        (frequency == 0) & (np.imag(layer.diffusivity) != 0)
    ):
        raise InputError(
            "A complex diffusivity has no capacitance at frequency 0. Make it real there."
        )
