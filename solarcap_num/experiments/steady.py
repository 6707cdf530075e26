"""`solve`: one layer, steady or under sinusoidal modulation."""

from dataclasses import dataclass, field

import numpy as np

from solarcap_num.arrays import Numeric, Shape, shape_of, spread
from solarcap_num.checks import (
    NON_NEGATIVE,
    common_shape,
    instance,
    number,
    plausible,
    representable,
)
from solarcap_num.constants import CHARGE
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.errors import InputError
from solarcap_num.experiments.pairing import with_labels_of
from solarcap_num.light.sources import AnyLight, generation_of
from solarcap_num.models.layer.closed_form import exact_response, exact_state
from solarcap_num.models.layer.injection import warn_of_high_injection
from solarcap_num.models.layer.state import State
from solarcap_num.models.layer.superposition import ERROR_GROWTH, numerical_state
from solarcap_num.models.method import Method, choose_method
from solarcap_num.solvers.problem import Problem, Response

_LARGEST_EXPONENT = 500  # of V/VT: leaves room below overflow for the factors around it
_DEEPEST_BIAS = 100  # V, in reverse


@dataclass(frozen=True, eq=False)
class Solution:
    """The state of a layer. Each field has the shape to which the inputs broadcast.

    Attributes:
        junction_density: δ(0), in cm⁻³.
        current: J = qDδ'(0) in A/cm², positive when it is delivered.
        stored_charge: Q = q∫δ dx, in C/cm².
        voltage: V = VT ln(1 + Nδ(0)/ni²), in V.
        error: the estimated relative error of the worst of these. Where J or Q is the difference
            of a light part and a dark part, it is relative to the larger part.
    """

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    _state: State = field(repr=False)
    _thickness: Numeric = field(repr=False)
    _shape: Shape = field(repr=False)

    def density(self, x: Numeric) -> Numeric:
        """δ(x) in cm⁻³, at depths in cm that broadcast against the solution's own shape.

        It meets `rtol` at each x, except below 1e-4 of the peak of δ, where the error is relative
        to that level.
        """
        x = np.asarray(number("x", x, NON_NEGATIVE, "cm"))
        shape = common_shape(x=shape_of(x), solution=self._shape)
        beyond = np.broadcast_to(x > self._thickness * (1 + 1e-12), shape)
        if beyond.any():
            depth, thickness = (np.broadcast_to(v, shape)[beyond][0] for v in (x, self._thickness))
            raise InputError(f"x = {depth:g} cm is outside the layer. Use 0 to {thickness:g} cm.")
        if beyond.size == 0:
            return np.empty(shape)
        return spread(self._state.density(np.minimum(x, self._thickness)), shape)


def solve(
    layer: Layer,
    light: AnyLight,
    junction: Junction,
    method: str = "fd",
    rtol: float | None = None,
    frequency: Numeric = 0.0,
    *,
    order: int | None = None,
    nodes: int | None = None,
) -> Solution:
    """Solve (Dδ')' − (1/τ + iω)δ + G = 0 with Dδ' = −Sδ at the back, for every case.

    Args:
        layer: the `Layer`.
        light: a source, a function G(x) in cm⁻³s⁻¹, or None for the dark.
        junction: a `Velocity` or a `Voltage`.
        method: "fd", "stencil", "bvp", or "exact" for the closed form.
        rtol: the relative error to stay under; 1e-8 by default.
        frequency: ω/2π in Hz. If any is above zero, G and δ are complex amplitudes of e^{+iωt}.
        order, nodes: for "stencil" only: 2, 4 or 6 (the default), and a fixed count of nodes.
            With `nodes` and no `rtol`, the error is reported but not held to a bound.

    Raises:
        InputError: for an input that cannot be used.
        ConvergenceError: if `rtol` cannot be reached.
    """
    return solution_by(choose_method(method, rtol, order, nodes), layer, light, junction, frequency)


def solution_by(
    method: Method, layer: Layer, light: AnyLight, junction: Junction, frequency: Numeric = 0.0
) -> Solution:
    """`solve`, for callers that have already chosen their method."""
    instance("layer", layer, Layer)
    instance("junction", junction, Velocity, Voltage)
    frequency = number("frequency", frequency, NON_NEGATIVE, "Hz")
    problem = Problem.of(layer, generation_of(light, layer.thickness, layer.material), frequency)
    shape = common_shape(
        layer=layer.shape,
        light=with_labels_of(light, problem.generation.shape),
        junction=junction.shape,
        frequency=shape_of(frequency),
    )
    if isinstance(junction, Voltage):
        refuse_overflow(junction.voltage, layer.material.thermal_voltage)

    state = state_by(method, problem, layer, junction)
    representable(
        "Check the units of the light and the frequency.",
        junction_density=state.junction_density,
        current=state.current,
        stored_charge=state.stored_charge,
        voltage=state.voltage,
    )
    warn_of_high_injection(problem, state, layer.doping)
    return Solution(
        junction_density=spread(state.junction_density, shape),
        current=spread(state.current, shape),
        stored_charge=spread(state.stored_charge, shape),
        voltage=spread(state.voltage, shape),
        error=spread(state.error, shape),
        _state=state,
        _thickness=layer.thickness,
        _shape=shape,
    )


def state_by(method: Method, problem: Problem, layer: Layer, junction: Junction) -> State:
    """The operating point of a problem, with nothing checked."""
    if method.solver is None:
        return exact_state(problem, layer, junction)
    return numerical_state(problem, layer, junction, method.solver, method.rtol)


def response_by(method: Method, problem: Problem) -> Response:
    """The scalars of the dark and the lit solution, closely enough to build any result from."""
    if method.solver is None:
        return exact_response(problem)
    return method.solver.response(problem, method.rtol / ERROR_GROWTH)


def larger_parts(solution: Solution) -> tuple[Numeric, Numeric]:
    """For the current and the stored charge, the larger of the light part and the dark part."""
    response, density = solution._state.response, solution.junction_density
    current = np.maximum(np.abs(response.flux), np.abs(response.velocity * density))
    charge = np.maximum(np.abs(response.stored), np.abs(response.length * density))
    return CHARGE * current, CHARGE * charge


def refuse_overflow(voltage: Numeric, thermal_voltage: Numeric) -> None:
    """Refuse a forward voltage so high that e^{V/VT} overflows, and ask about a reverse one."""
    if np.any(voltage > _LARGEST_EXPONENT * thermal_voltage):
        highest = np.max(voltage)
        raise InputError(
            f"voltage {highest:g} V is far beyond the model. Did you mean {highest:g} mV?"
        )
    plausible("voltage", np.minimum(voltage, 0), "V", 0, _DEEPEST_BIAS, "Did you mean {:g} mV?")
