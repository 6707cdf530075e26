"""`solve`: one layer, steady or under sinusoidal modulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, element, index_of, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.charts.labels import caption, label
from solarcap_num.core.charts.traces import curve, evenly
from solarcap_num.core.checks import (
    common_shape,
    instance,
)
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import FrequencyKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.experiments.load_curve import LoadCurveResult
from solarcap_num.experiments.watch import Watch
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import AnyLight, generation_of, sources_in, with_labels_of
from solarcap_num.models.layer.model import checked_state
from solarcap_num.models.layer.superposition import State
from solarcap_num.models.method import Method, choose_method
from solarcap_num.solvers.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Solution(LoadCurveResult):
    """The state of a layer, as `solve` gives it. `plot` draws δ against depth.

    Each field has the shape to which the inputs broadcast. So has each property of the load curve,
    from `power` to `collection_efficiency`. These are worked out when first read, for steady light.

    Attributes:
        junction_density: The excess minority density δ(0) at the junction, in cm⁻³.
        current: J = qDδ'(0), in A/cm². It is positive when it is delivered.
        stored_charge: Q = q∫δ dx, in C/cm².
        voltage: V = VT·ln(1 + Nδ(0)/ni²), in V.
        error: The estimated relative error of the worst of these. Where J or Q is the difference
            of a light part and a dark part, it is relative to the larger part.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> solution = sc.solve(base, sc.Exponential(8.5e19, 850), sc.Velocity(3e3))
        >>> print(f"{solution.junction_density:.3g} and {solution.density(0.01):.3g} cm⁻³")
        1.67e+13 and 8.52e+12 cm⁻³
    """

    _state: State

    def _terms(self) -> tuple[np.ndarray, np.ndarray, Numeric, Generation]:
        response = self._state.response
        flux, velocity = (np.asarray(v)[..., None] for v in (response.flux, response.velocity))
        return flux, velocity, np.inf, self._state.problem.generation  # one term needs no load

    def density(self, x: ArrayLike) -> Numeric:
        """The excess minority density δ(x).

        It meets `rtol` at each x, except below 1e-4 of the peak of δ, where the error is relative
        to that level.

        Args:
            x: Depths from the junction, in cm. They broadcast against the solution's own shape.

        Returns:
            δ, in cm⁻³.
        """
        self._watch.refuse_changes()
        x = np.asarray(ProfileKeys.x.check(x))
        shape = common_shape(x=shape_of(x), solution=self._shape)
        beyond = np.broadcast_to(x > self._layer.thickness * (1 + 1e-12), shape)
        if beyond.any():
            depth, thickness = (
                np.broadcast_to(v, shape)[beyond][0] for v in (x, self._layer.thickness)
            )
            raise InputError(f"x = {depth:g} cm is outside the layer. Use 0 to {thickness:g} cm.")
        if beyond.size == 0:
            return np.empty(shape)
        return spread(self._state.density(np.minimum(x, self._layer.thickness)), shape)

    def _panel(self) -> Panel:
        """δ(x) of a few cases, or its modulus under modulated light."""
        self._watch.refuse_changes()
        data, series = self.to_xarray(), []
        share = np.sin(np.linspace(0, np.pi / 2, 101)) ** 2  # crowded at both faces
        for n, flat in enumerate(evenly(np.size(self.error))):
            index = index_of(flat, self._shape)
            depth = share * element(self._layer.thickness, index)
            density = self._state.profile(index, depth)
            case = data.isel(dict(zip(data["error"].dims, index, strict=True)))
            name = caption(case, [axis for axis in data.dims if axis in data.coords])
            series.append(
                curve(1e4 * depth, abs(density) if np.iscomplexobj(density) else density, name, n)
            )
        modulus = ", modulus" if np.iscomplexobj(self.junction_density) else ""
        return Panel(label("x", "µm"), label("density") + modulus, series)


def solve(
    layer: Layer,
    light: AnyLight,
    junction: Junction,
    method: str = "fd",
    rtol: float | None = None,
    frequency: ArrayLike = 0.0,
    *,
    order: int | None = None,
    nodes: int | None = None,
) -> Solution:
    """Solve the continuity equation of one layer, for every case.

    The equation is (Dδ')' − (1/τ + iω)δ + G = 0, with Dδ' = −Sδ at the outer surface.

    Args:
        layer: The `Layer`.
        light: A source such as `Light`, a function G(x) in cm⁻³s⁻¹, or None for the dark. A
            function with a spike narrower than H/15,000 must name its edges, as `Layer` says.
        junction: The condition at the junction, a `Velocity` or a `Voltage`.
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under. It is 1e-8 unless given.
        frequency: ω/2π, in Hz. If any is above zero, G and δ are complex amplitudes of e^{+iωt}.
        order: For "stencil" only, its order: 2, 4 or 6 (the default).
        nodes: For "stencil" only, a fixed number of nodes. Unless `rtol` is given too, the error
            is then reported but not held to a bound.

    Returns:
        A `Solution`.

    Raises:
        InputError: If an input cannot be used.
        ConvergenceError: If `rtol` cannot be reached.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> solution = sc.solve(base, sc.Exponential(8.5e19, 850), sc.Velocity(3e3))
        >>> print(f"{1e3 * solution.current:.3f} mA/cm² at {solution.voltage:.3f} V")
        8.037 mA/cm² at 0.551 V
    """
    return solution_by(choose_method(method, rtol, order, nodes), layer, light, junction, frequency)


def solution_by(
    method: Method, layer: Layer, light: AnyLight, junction: Junction, frequency: ArrayLike = 0.0
) -> Solution:
    """`solve`, for callers that have already chosen their method."""
    instance("layer", layer, Layer)
    instance("junction", junction, Velocity, Voltage)
    frequency = FrequencyKeys.frequency.check(frequency)
    problem = Problem.of(layer, generation_of(light, layer.thickness, layer.material), frequency)
    shape = common_shape(
        layer=layer.shape,
        light=with_labels_of(light, problem.generation.shape),
        junction=junction.shape,
        frequency=shape_of(frequency),
    )
    state = checked_state(method, problem, layer, junction)
    modulation = [(FrequencyKeys.frequency, frequency)] if np.any(frequency) else []
    return Solution(
        junction_density=spread(state.junction_density, shape),
        current=spread(state.current, shape),
        stored_charge=spread(state.stored_charge, shape),
        voltage=spread(state.voltage, shape),
        error=spread(state.error, shape),
        _state=state,
        _layer=layer,
        _rtol=method.rtol,
        _shape=shape,
        _watch=Watch.of(light, layer.thickness, {"layer": layer}),
        _inputs=(junction, *modulation, *sources_in(light), layer),
    )
