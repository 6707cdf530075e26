"""`decay`: a layer in time, after its light goes off or its junction is switched."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.analytic import transient as series
from solarcap_num.core.arrays import Numeric, Shape, element, per_case, relative, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import choice, common_shape, instance, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import ConvergenceError, InputError, warn
from solarcap_num.core.keys.conditions import TimeKeys
from solarcap_num.core.results import Result, renamed
from solarcap_num.device.junction import Junction, Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.steady import Solution, solution_by
from solarcap_num.light.sources import AnyLight, generation_of, sources_in
from solarcap_num.models.lateral.decay import vertical_decay
from solarcap_num.models.lateral.model import LateralModel, refuse_model
from solarcap_num.models.layer.closed_form import analytic_base
from solarcap_num.models.method import checked_rtol, choose_method
from solarcap_num.solvers.problem import Problem

DEFAULT_RTOL = 1e-6
SERIES_ERROR = 1e-9  # the rounding of up to a million terms
_MOST_MODES = 1_000_000
_FIELDS = ("junction_density", "current", "stored_charge", "voltage")


@dataclass(frozen=True, eq=False, repr=False)
class Decay(Result):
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


class _Case(NamedTuple):
    """One decay. `before`, `after` and `scale` each hold δ(0), J, Q and V.

    `start` holds δ(0) and J before the switch, less their final values.
    """

    problem: Problem
    velocity: float
    holds_voltage: bool
    equilibrium: float
    thermal_voltage: float
    start: tuple[float, float]
    before: np.ndarray
    after: np.ndarray
    scale: np.ndarray

    def fields(self, remainder: np.ndarray) -> np.ndarray:
        """The four fields, from the parts of δ(0), J and Q that have yet to decay."""
        totals = self.after[:3, None] + remainder
        if self.holds_voltage:
            return np.vstack([totals, np.full_like(totals[0], self.after[3])])
        with np.errstate(invalid="ignore", divide="ignore"):  # on a mesh that is still too coarse
            return np.vstack(
                [totals, self.thermal_voltage * np.log1p(totals[0] / self.equilibrium)]
            )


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
    instance("layer", layer, Layer, VerticalCell)
    junctions = renamed("junction_", junction) + (
        renamed("then_", then) if then is not junction else []
    )
    inputs = ((TimeKeys.time, time), *junctions, *sources_in(light), layer)
    holds_voltage = not isinstance(then, Velocity)
    if isinstance(layer, VerticalCell):
        warn_of_late_times(np.asarray(time), layer.base)
        lit = LateralModel(layer, light, model, method, rtol)
        values, error, scales = vertical_decay(lit, junction, then, keep_light, time)
        return Decay(
            **values, error=error, _scales=scales, _holds_voltage=holds_voltage, _inputs=inputs
        )
    refuse_model(model)
    steady = choose_method(method, max(rtol / 100, 1e-11))
    before = solution_by(steady, layer, light, junction)
    after = solution_by(steady, layer, light if keep_light else None, then)
    if np.iscomplexobj(before.current):
        raise InputError("A decay needs a real diffusivity. A complex one suits only a frequency.")
    cases = common_shape(junction=before._shape, then=after._shape)
    shape = common_shape(cases=cases, time=shape_of(time))
    warn_of_late_times(np.asarray(time), layer)
    switched_off = generation_of(None if keep_light else light, layer.thickness, layer.material)
    problem = Problem.of(layer, switched_off)
    scales, (jump, current_jump) = _scales(before, after), _jumps(layer, before, after)

    def solve_case(index: Shape, times: np.ndarray) -> np.ndarray:
        case = _Case(
            problem.case(index),
            float(element(then.velocity, index)) if isinstance(then, Velocity) else np.inf,
            not isinstance(then, Velocity),
            float(element(layer.equilibrium_density, index)),
            float(element(layer.material.thermal_voltage, index)),
            (float(element(jump, index)), float(element(current_jump, index))),
            *(
                np.array([element(fields[name], index) for name in _FIELDS])
                for fields in (vars(before), vars(after), scales)
            ),
        )
        rows = np.repeat(np.append(case.before, steady.rtol)[:, None], times.size, axis=1)
        later = times > 0
        if later.any():
            remainder, rows[4, later] = (_integrated if method == "fd" else _summed)(
                case, times[later], rtol
            )
            rows[:4, later] = case.fields(remainder)
        return rows

    rows = (
        per_case(cases, np.asarray(time), solve_case) if np.prod(shape) else np.empty((5, *shape))
    )
    density, current, charge, voltage, error = (spread(row, shape) for row in rows)
    fields = dict(zip(_FIELDS, (density, current, charge, voltage), strict=True))
    representable("Start from a voltage nearer to 0 V, or at a later time.", **fields)
    return Decay(density, current, charge, voltage, error, scales, holds_voltage, _inputs=inputs)


def warn_of_late_times(time: np.ndarray, layer: Layer) -> None:
    """Warn of times that run to seconds, if the decay is long over at the first of them."""
    if time.max(initial=0) > 1 and not callable(layer.lifetime):
        first = time[time > 0].min()
        if np.all(first > 1e3 * layer.lifetime):
            warn(f"The decay is over long before time = {first:g} s. Did you mean {first:g} us?")


def _jumps(layer: Layer, before: Solution, after: Solution) -> tuple[Numeric, Numeric]:
    """δ(0) and J before, less their final values. In reverse bias a plain difference would cancel."""
    v_before, v_after = (s.voltage / layer.material.thermal_voltage for s in (before, after))
    in_reverse = layer.equilibrium_density * (np.exp(v_before) - np.exp(v_after))
    jump = np.where(
        np.maximum(v_before, v_after) < -1,
        in_reverse,
        before.junction_density - after.junction_density,
    )
    first, last = before._state.response, after._state.response
    return jump, CHARGE * (first.flux - last.flux - last.velocity * jump)


def _scales(before: Solution, after: Solution) -> dict[str, Numeric]:
    current, charge = map(np.maximum, *(s._state.larger_parts.values() for s in (before, after)))
    density = np.maximum(np.abs(before.junction_density), np.abs(after.junction_density))
    voltage = np.maximum(np.abs(before.voltage), np.abs(after.voltage))
    return dict(zip(_FIELDS, (density, current, charge, voltage), strict=True))


def _integrated(case: _Case, times: np.ndarray, rtol: float) -> tuple[np.ndarray, float]:
    from solarcap_num.solvers.transient import integrate

    units = np.array([[1], [CHARGE], [CHARGE]])

    def change_of(new: np.ndarray, old: np.ndarray) -> float:
        new, old = case.fields(units * new), case.fields(units * old)
        change = relative(new - old, np.maximum(np.abs(new), case.scale[:, None])).max()
        return float(np.nan_to_num(change, nan=np.inf))

    remainder, error = integrate(case.problem, case.velocity, case.start[0], times, rtol, change_of)
    return units * remainder, error


def _summed(case: _Case, times: np.ndarray, rtol: float) -> tuple[np.ndarray, float]:
    base, light = analytic_base(case.problem), case.problem.generation
    modes = 0 if base.drift else series.modes_needed(base, times[0])
    if modes * max(light.rate.size / 20, 1) > _MOST_MODES:
        raise ConvergenceError(
            f"The series needs too many terms at t = {times[0]:g} s. Start later, or use method 'fd'."
        )
    terms = (light.rate, light.alpha, light.rear)
    return np.array(series.decay(times, base, case.velocity, case.start, *terms)), SERIES_ERROR
