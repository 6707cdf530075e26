"""`decay`: a layer in time, after its light goes off or its junction is switched."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, shape_of
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import choice, common_shape, instance
from solarcap_num.core.errors import warn
from solarcap_num.core.keys.conditions import TimeKeys
from solarcap_num.core.results import ArrayResult, renamed
from solarcap_num.device.cell import Cell
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.device.stack import Stack
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.light.sources import AnyLight, sources_in, with_labels_of
from solarcap_num.models.choice import USUAL_MODEL, generation_in, model_of
from solarcap_num.models.lateral.decay import VerticalModel
from solarcap_num.models.lateral.model import refuse_model
from solarcap_num.models.method import checked_rtol
from solarcap_num.models.protocol import ModelInTime

DEFAULT_RTOL = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Decay(ArrayResult):
    """The state of a layer at each time, as `decay` gives it. At t = 0 it is that before the switch.

    `plot` draws the voltage against time, or the current if the voltage is held.

    Attributes:
        junction_density: The excess minority density δ(0) at the junction, in cm⁻³.
        current: J, q times the flux into the junction, in A/cm². It is positive when it is delivered.
        stored_charge: Q = q∫δ dx, in C/cm².
        voltage: V = VT·ln(1 + Nδ(0)/ni²), in V.
        error: The estimated error, relative to the largest of a field's own value, its starting
            value and its final one.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> transient = sc.decay(base, sc.Light(800, 1e17), sc.Voltage(0), [0, 1e-6], method="exact")
        >>> print((1e3 * transient.current).round(2), "mA/cm²")
        [14.46  0.76] mA/cm²
    """

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    _scales: dict[str, Numeric]
    _holds_voltage: bool

    def _panel(self) -> Panel:
        """Whichever of the current and the voltage is not held."""
        if self._holds_voltage:
            return self._curves("current", "time")
        return self._curves("voltage", "time", log="")  # it is a logarithm already


def decay(
    layer: Layer | VerticalCell,
    light: AnyLight,
    junction: Junction,
    time: ArrayLike,
    *,
    then: Junction | None = None,
    keep_light: bool = False,
    method: str = "fd",
    rtol: float | None = None,
    model: str | None = None,
) -> Decay:
    """Solve ∂δ/∂t = (Dδ')' − δ/τ + G, from the steady state under `light` and `junction`.

    At t = 0 the light goes off, unless `keep_light`, and the junction changes to `then`, if given.

    - Open-circuit voltage decay: `Velocity(0)` under light, or `Voltage(V)` then `Velocity(0)`.
    - Photocurrent decay: `Voltage(0)` under light.
    - A voltage step: `Voltage(V1)` then `Voltage(V2)`.

    Args:
        layer: A `Layer`, or a `VerticalCell` for means over its junction. D must be real.
        light: A source such as `Light`, a function G(x) in cm⁻³s⁻¹, or None for the dark.
        junction: The `Velocity` or the `Voltage` before the switch.
        time: The times since the switch, in s.
        then: The `Velocity` or the `Voltage` after the switch, if it changes.
        keep_light: Whether the light stays on.
        method: "fd" (finite differences), or "exact": the eigenfunction series or, where that
            would cancel, the inverse of the closed form's Laplace transform.
        rtol: The relative error to stay under. It is 1e-6 unless given.
        model: For a `VerticalCell`, "2d" (the default) or "slice".

    Returns:
        A `Decay`.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> transient = sc.decay(base, sc.Light(800, 1e17), sc.Velocity(0), [0, 1e-5, 2e-5])
        >>> print(transient.voltage.round(3), "V")
        [0.572 0.489 0.425] V
    """
    choice("method", method, ("fd", "exact"))
    rtol = checked_rtol(rtol, DEFAULT_RTOL)
    time = TimeKeys.time.check(time)
    then = junction if then is None else then
    if not isinstance(layer, Cell | Stack):  # whose own models say whether they have a decay
        instance("layer", layer, Layer, VerticalCell)
    instance("junction", junction, Velocity, Voltage)
    instance("then", then, Velocity, Voltage)
    junctions = renamed("junction_", junction) + (
        renamed("then_", then) if then is not junction else []
    )
    inputs = ((TimeKeys.time, time), *junctions, *sources_in(light), layer)
    holds_voltage = not isinstance(then, Velocity)
    solved: ModelInTime
    if isinstance(layer, VerticalCell):
        solved = VerticalModel(layer, light, model, method, rtol)
    else:
        if isinstance(layer, Layer):
            refuse_model(model)
        solved = model_of(layer, generation_in(layer, light), model or USUAL_MODEL, method, rtol)
    lit = with_labels_of(light, solved.generation.shape)
    cases = common_shape(layer=layer.shape, light=lit, junction=junction.shape, then=then.shape)
    common_shape(cases=cases, time=shape_of(time))
    values, error, scales = solved.decay(junction, then, keep_light, time)
    warn_of_late_times(np.asarray(time), layer.base if isinstance(layer, VerticalCell) else layer)
    return Decay(
        **values, error=error, _scales=scales, _holds_voltage=holds_voltage, _inputs=inputs
    )


def warn_of_late_times(time: np.ndarray, layer: Layer) -> None:
    """Warn of times that run to seconds, if the decay is long over at the first of them."""
    if time.max(initial=0) > 1 and not callable(layer.lifetime):
        first = time[time > 0].min()
        if np.all(first > 1e3 * layer.lifetime):
            warn(f"The decay is over long before time = {first:g} s. Did you mean {first:g} us?")
