"""A vertical junction in time. Both axes are diagonalised, so each pair of modes decays alone."""

import numpy as np

from solarcap_num.analytic import transient as series
from solarcap_num.analytic import vertical as vertical_series
from solarcap_num.core.arrays import Numeric, is_complex
from solarcap_num.core.checks import representable
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.device.junction import Junction, Voltage
from solarcap_num.models.lateral.model import MEANS, UNITS, LateralModel
from solarcap_num.models.lateral.modes import LateralModes
from solarcap_num.models.layer.closed_form import analytic_base
from solarcap_num.models.protocol import Estimate
from solarcap_num.solvers import lateral

_MOST_PAIRS = 20_000_000  # of the series' modes


class VerticalModel(LateralModel):
    """The `ModelInTime` of a vertical junction."""

    def decay(
        self, junction: Junction, then: Junction, keep_light: bool, time: Numeric
    ) -> Estimate:
        final = self if keep_light else self.in_the_dark()
        if is_complex(self.layer.diffusivity):
            raise InputError(
                "A decay needs a real diffusivity. A complex one suits only a frequency."
            )
        before, after = self.steady(junction), final.steady(then)
        self.warn_of_high_injection(junction)
        final.warn_of_high_injection(then)
        names = (*MEANS, "voltage")
        scales: dict[str, Numeric] = {}
        for name in names:
            sizes = (
                np.maximum(np.abs(s.values[name]), s.scales.get(name, 0)) for s in (before, after)
            )
            scales[name] = np.maximum(*sizes)

        def solve(case: LateralModes, *columns: np.ndarray) -> np.ndarray:
            times, *settings = columns
            distinct, group = np.unique(settings, axis=1, return_inverse=True)
            rows = np.zeros((4, times.size))
            for n, setting in enumerate(distinct.T):
                if (chosen := (group.ravel() == n) & (times > 0)).any():
                    later, place = np.unique(times[chosen], return_inverse=True)
                    rows[:, chosen] = _remainder(case, later, keep_light, setting)[:, place]
            return rows

        # A free junction's voltage is a logarithm, so δ(0) must be followed all the way down to n0.
        total = self.equilibrium * np.exp(after.values["voltage"] / self.thermal)
        floors = [np.minimum(total, scales[MEANS[0]]), *(scales[name] for name in MEANS[1:])]
        is_loaded = not (isinstance(junction, Voltage) or isinstance(then, Voltage))
        settings = (*self.condition(junction), *self.condition(then), *floors)
        *left, error = self.each(solve, 0.0, time, *settings, is_loaded=is_loaded)
        fields = {name: after.values[name] + row for name, row in zip(MEANS, left, strict=True)}
        fields["voltage"] = after.values["voltage"]
        if not isinstance(then, Voltage):
            with np.errstate(invalid="ignore", divide="ignore"):
                fields["voltage"] = self.thermal * np.log1p(fields[MEANS[0]] / self.equilibrium)
        fields = {name: np.where(time > 0, fields[name], before.values[name])[()] for name in names}
        representable("Start from a voltage nearer to 0 V, or at a later time.", **fields)
        return Estimate(fields, np.maximum(error, np.maximum(before.error, after.error)), scales)


def _remainder(
    case: LateralModes, time: np.ndarray, keeps_light: bool, setting: np.ndarray
) -> np.ndarray:
    """Rows of the parts of δ(0), J and Q that have yet to decay at rising times, and their error."""
    before, after, floors = setting[:2], setting[2:4], setting[4:]

    def measure(level: int) -> tuple[np.ndarray, np.ndarray]:
        modes = case.sum(level)
        final = modes._replace(lit=modes.lit * keeps_light)
        jump, flux = np.subtract(modes.at_junction(*before), final.at_junction(*after))
        starts = np.stack([modes.loss, jump, flux, modes.lit - final.lit], axis=1)
        evolve = _summed if case.method.solver is None else _diagonalised
        return evolve(case, level, after[0], starts, time), floors[:, None]

    left, error = case.refined(measure)
    return np.vstack([left, error + 0 * time])


def _diagonalised(
    case: LateralModes, level: int, load: float, starts: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """Green's identity gives each pair's amplitude from the jumps in G, δ(0) and Dδ'(0)."""
    diffusivity, lifetime = map(float, case.problem.uniform_coefficients)
    velocities = (float(load), float(case.problem.surface_velocity))
    reach = np.sqrt(diffusivity * min(time[0], lifetime))
    across = lateral.eigenmodes(
        lateral.GradedAxis.at_level(
            level, float(case.problem.thickness), diffusivity, velocities, reach, case.is_loaded
        )
    )
    loss, jump, flux, rate = starts.T
    seen = np.stack([across.shapes[0], diffusivity * across.slope, across.area])
    decay_rate = 1 / lifetime + diffusivity * across.eigenvalue
    amplitude = seen.T @ np.stack([-flux, jump, rate]) / np.add.outer(decay_rate, loss)
    left = np.exp(-np.outer(decay_rate, time)) * (amplitude @ np.exp(-np.outer(loss, time)))
    return UNITS * (seen @ left)


def _summed(
    case: LateralModes, level: int, load: float, starts: np.ndarray, time: np.ndarray
) -> np.ndarray:
    base = analytic_base(case.problem)
    if series.modes_needed(base, time[0]) * len(starts) > _MOST_PAIRS:
        raise ConvergenceError(
            f"The series needs too many terms at t = {time[0]:g} s. Start later, or use method 'fd'."
        )
    return vertical_series.decay(time, base, load, starts * [1, 1, UNITS[1, 0], 1])
