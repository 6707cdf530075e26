"""A single layer in time, between two steady states."""

from typing import NamedTuple

import numpy as np

from solarcap_num.analytic import transient as series
from solarcap_num.core.arrays import Numeric, Shape, element, per_case, relative, shape_of, spread
from solarcap_num.core.checks import common_shape, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.device.junction import Junction, Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.models.layer.closed_form import analytic_base
from solarcap_num.models.layer.superposition import State
from solarcap_num.models.method import Method
from solarcap_num.models.protocol import Estimate
from solarcap_num.solvers.problem import Problem

SERIES_ERROR = 1e-9  # the rounding of up to a million terms
_MOST_MODES = 1_000_000
_FIELDS = ("junction_density", "current", "stored_charge", "voltage")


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


def steady_rtol(rtol: float) -> float:
    """The tolerance of the two steady states, for a decay that is to meet `rtol`."""
    return max(rtol / 100, 1e-11)


def layer_decay(
    layer: Layer,
    problem: Problem,
    before: State,
    after: State,
    then: Junction,
    time: Numeric,
    method: Method,
) -> Estimate:
    """From one state to the other. The generation of `problem` is that which is switched off."""
    if np.iscomplexobj(before.current):
        raise InputError("A decay needs a real diffusivity. A complex one suits only a frequency.")
    cases = np.broadcast_shapes(layer.shape, then.shape, *map(np.shape, (*before[:4], *after[:4])))
    shape = common_shape(cases=cases, time=shape_of(time))
    scales, (jump, current_jump) = _scales(before, after), _jumps(layer, before, after)
    scales = {name: spread(scale, cases) for name, scale in scales.items()}
    evolve = _summed if method.solver is None else _integrated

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
                for fields in (before._asdict(), after._asdict(), scales)
            ),
        )
        rows = np.repeat(
            np.append(case.before, steady_rtol(method.rtol))[:, None], times.size, axis=1
        )
        later = times > 0
        if later.any():
            remainder, rows[4, later] = evolve(case, times[later], method.rtol)
            rows[:4, later] = case.fields(remainder)
        return rows

    rows = (
        per_case(cases, np.asarray(time), solve_case) if np.prod(shape) else np.empty((5, *shape))
    )
    *values, error = (spread(row, shape) for row in rows)
    fields = dict(zip(_FIELDS, values, strict=True))
    representable("Start from a voltage nearer to 0 V, or at a later time.", **fields)
    return Estimate(fields, error, scales)


def _jumps(layer: Layer, before: State, after: State) -> tuple[Numeric, Numeric]:
    """δ(0) and J before, less their final values. In reverse bias a plain difference would cancel."""
    v_before, v_after = (s.voltage / layer.material.thermal_voltage for s in (before, after))
    in_reverse = layer.equilibrium_density * (np.exp(v_before) - np.exp(v_after))
    jump = np.where(
        np.maximum(v_before, v_after) < -1,
        in_reverse,
        before.junction_density - after.junction_density,
    )
    first, last = before.response, after.response
    return jump, CHARGE * (first.flux - last.flux - last.velocity * jump)


def _scales(before: State, after: State) -> dict[str, Numeric]:
    current, charge = map(np.maximum, *(s.larger_parts.values() for s in (before, after)))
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
