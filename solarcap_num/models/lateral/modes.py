"""One case of a grain or a vertical junction, as a sum of layers that is refined level by level."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solarcap_num.analytic import grain as grain_series
from solarcap_num.analytic import modes as series_modes
from solarcap_num.analytic import vertical as vertical_series
from solarcap_num.core.arrays import Numeric, relative, uniform
from solarcap_num.core.depth_function import Transformed
from solarcap_num.core.errors import ConvergenceError
from solarcap_num.light.sources import Profile, generation_of
from solarcap_num.models.depletion.regions import absorbed_by
from solarcap_num.models.layer.closed_form import analytic_base, exact_density
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.method import Method
from solarcap_num.solvers import lateral
from solarcap_num.solvers.mesh import length_scales, panel_edges, subdivide
from solarcap_num.solvers.problem import Problem, Response

_LEVELS = 8
_MOST_LINES = 16  # for a map: any more are quicker as a table
_MOST_TERMS = 2**22  # of a series: its modes times the light's exponentials


class ModeSum(NamedTuple):
    """Each mode's layer, with its weight in a mean over the junction.

    Attributes:
        loss: D·c², which the mode adds to 1/τ, in 1/s.
        held: its weight for a uniform δ(0).
        lit: its weight for the light.
        response: the layers' own scalars.
    """

    loss: np.ndarray
    held: np.ndarray
    lit: np.ndarray
    response: Response

    @property
    def flux(self) -> np.ndarray:
        """Each mode's part of the mean Dδ'(0) at short circuit, in cm⁻²s⁻¹."""
        return self.lit * self.response.flux

    def at_junction(self, load: Numeric, density: Numeric) -> tuple[np.ndarray, np.ndarray]:
        """Each mode's part (columns) of the mean δ(0) and Dδ'(0), under each condition (rows).

        A condition is a `load` Sf, or else an infinite one with the `density` that a voltage holds.
        """
        load, velocity = np.asarray(load)[..., None], self.response.velocity
        finite = np.where(np.isinf(load), 0, load)
        by_light = np.isfinite(load) * self.flux / (finite + velocity)
        by_light = by_light + self.held * np.asarray(density)[..., None]
        return by_light, np.where(
            np.isinf(load), self.flux - velocity * by_light, finite * by_light
        )

    def means(self, load: Numeric, density: Numeric) -> tuple[np.ndarray, np.ndarray]:
        """Rows of the mean δ(0), Dδ'(0) and ∫δ dx, and the size of the part that a voltage drives."""
        at_junction, flux = self.at_junction(load, density)
        stored = self.lit * self.response.stored + self.response.length * at_junction
        mean = np.where(np.isinf(load), density, at_junction.sum(axis=-1))
        dark = [1, self.held @ self.response.velocity, self.held @ self.response.length]
        return (
            np.array([mean, flux.sum(axis=-1), stored.sum(axis=-1)]),
            np.abs(np.multiply.outer(dark, density)),
        )


@dataclass(eq=False)
class LateralModes:
    """A `problem` across the base, whose layers are solved by `method` and summed to `rtol`.

    If it `is_loaded`, no voltage is held at its junction.
    """

    problem: Problem
    method: Method
    rtol: float
    is_loaded: bool
    _sums: dict[int, ModeSum] = field(default_factory=dict, init=False)

    def refined(
        self, measure: Callable[[int], tuple[np.ndarray, Numeric]], rtol: float | None = None
    ) -> tuple[np.ndarray, float]:
        """What `measure` gives at the first level that changes it by under `rtol`, and that change.

        Each level gains a digit or more, so the change overstates the error. `measure` also gives
        the least sizes to which the change is relative.
        """
        previous, _ = measure(0)
        for level in range(1, _LEVELS):
            values, floor = measure(level)
            change = relative(values - previous, np.maximum(np.abs(values), floor)).max()
            if (error := change + self.method.rtol) <= (rtol or self.rtol):
                return values, float(error)
            previous = values
        raise self._not_converged()

    def sum(self, level: int) -> ModeSum:
        if level not in self._sums:
            eigenvalue, held, lit = self._modes(level)
            loss = uniform(self.problem.diffusivity) * eigenvalue
            if callable(self.problem.lifetime):
                each = [response_by(self.method, self.layer(one)) for one in loss]
                response = Response(*map(np.array, zip(*each, strict=True)))
            else:
                response = response_by(self.method, self.layer(loss))
            self._sums[level] = ModeSum(loss, held, lit, response)
        return self._sums[level]

    def layer(self, loss: Numeric) -> Problem:
        """The problem with a further `loss` in 1/s, whose imaginary part acts as a frequency."""
        lifetime, real = self.problem.lifetime, np.asarray(loss).real
        frequency = self.problem.frequency
        if np.iscomplexobj(loss):
            frequency = frequency + np.asarray(loss).imag / (2 * np.pi)
        if callable(lifetime):
            shorter = replace(
                lifetime, function=Transformed(lifetime, lambda tau: 1 / (1 / tau + real))
            )
            return replace(self.problem, lifetime=shorter, frequency=frequency)
        return replace(self.problem, lifetime=1 / (1 / lifetime + real), frequency=frequency)

    def _modes(self, level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """c² in 1/cm², and the weights of a `ModeSum`."""
        raise NotImplementedError

    def _not_converged(self) -> ConvergenceError:
        return ConvergenceError(
            f"The sum over lateral modes could not reach rtol for {self.problem}. Raise rtol, "
            "or lower the highest finite velocity."
        )


@dataclass(eq=False)
class GrainModes(LateralModes):
    """A grain, in which every mode has the same light."""

    width: float
    boundary_velocity: float

    def density(
        self, points: np.ndarray, load: float, held: float, rtol: float, floor: Numeric
    ) -> np.ndarray:
        """δ at rows of x, y and z, to `rtol` of itself or of `floor`."""
        x, row = np.unique(points[:, 0], return_inverse=True)
        across, column = np.unique(np.sort(np.abs(points[:, 1:])), axis=0, return_inverse=True)

        case = replace(self, problem=_tabulated(self.problem)) if self.method.solver else self

        def measure(level: int) -> tuple[np.ndarray, Numeric]:
            if self.method.solver is None:
                eigenvalue, weights = self._series(level).at(*across.T)
            else:  # a point needs twice the modes that a mean does
                modes = lateral.square_modes(self._axis(level), 24 + 16 * level)
                eigenvalue, weights = modes.eigenvalue, modes.at(*across.T)
            losses = uniform(self.problem.diffusivity) * eigenvalue
            # The held δ(0) is taken out of every mode, so that it is exact at the junction.
            start = held * (x == 0)
            profiles = np.array(
                [case._profile(loss, x, load, held, rtol) - start for loss in losses]
            )
            return (start + weights @ profiles)[column.ravel(), row], floor

        values, _ = self.refined(measure, rtol)
        return values * (
            np.isfinite(self.boundary_velocity) | (across[column.ravel(), 1] < self.width / 2)
        )

    def _profile(
        self, loss: Numeric, x: np.ndarray, load: float, held: float, rtol: float
    ) -> np.ndarray:
        layer = self.layer(loss)
        if np.isfinite(load):
            response = response_by(self.method, layer)
            at_junction = response.flux / (load + response.velocity)
        else:
            at_junction = held
        if self.method.solver is None:
            return exact_density(layer, at_junction, x)
        dark, lit = self.method.solver.profiles(layer, x, rtol / 10)
        return lit + at_junction * dark

    def _modes(self, level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self.method.solver is None:
            eigenvalue, weight = self._series(level).means()
        else:
            eigenvalue, weight, _ = lateral.square_modes(self._axis(level), int(16 * 1.5**level))
        order = np.argsort(eigenvalue.real)  # a load curve wants the slowest first
        return eigenvalue[order], weight[order], weight[order]

    def _axis(self, level: int) -> lateral.GradedAxis:
        return lateral.GradedAxis.at_level(
            level,
            self.width / 2,
            np.asarray(self.problem.diffusivity).item(),
            (self.boundary_velocity, 0.0),
            min(length_scales(self.problem)),
            self.is_loaded,
        )

    def _series(self, level: int) -> grain_series.GrainSeries:
        analytic_base(self.problem)  # refuses what has no closed form
        diffusivity = np.asarray(self.problem.diffusivity).item()
        return grain_series.GrainSeries(
            diffusivity, self.width, self.boundary_velocity, 10 + 4 * level
        )


@dataclass(eq=False)
class VerticalModes(LateralModes):
    """A vertical junction. `problem` has G = 1, and `down` has the true light and the bottom face."""

    down: Problem
    top_velocity: float

    def _modes(self, level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        light, depth = self.down.generation, float(self.down.thickness)
        velocities = (self.top_velocity, float(self.down.surface_velocity))
        if not any(velocities):  # the flat mode alone has a mean
            return np.zeros(1), np.ones(1), np.array([absorbed_by(self.method, light) / depth])
        if self.method.solver is None:
            if (count := 64 * 4**level) * max(light.rate.size, 8) > _MOST_TERMS:
                raise self._not_converged()
            basis = series_modes.modes(analytic_base(self.down), self.top_velocity, count)
            overlap = vertical_series.overlaps(basis, depth, light.rate, light.alpha, light.rear)
            share = basis.area / basis.norm / depth
            return basis.wavenumber**2, share * basis.area, share * overlap
        shortest = min(*length_scales(self.down), float(self.problem.thickness))
        diffusivity = np.asarray(self.problem.diffusivity).item()
        axis = lateral.GradedAxis.at_level(
            level, depth, diffusivity, velocities, shortest, self.is_loaded
        )
        modes = lateral.eigenmodes(axis)
        overlap = axis.moments(light, panel_edges(self.down, self.method.rtol)) @ modes.shapes
        share = modes.amplitude / depth
        return modes.eigenvalue, share * modes.area, share * overlap


def _tabulated(case: Problem) -> Problem:
    """The case with a spectrum's lines as one table, right to 2e-5, which every mode can share."""
    light = case.generation
    if light.rate.size <= _MOST_LINES:
        return case
    lines = replace(light, curves=())
    x = subdivide(panel_edges(replace(case, generation=lines), 1e-3), 64)
    table = generation_of(Profile(x, lines(x)), light.thickness)
    return replace(case, generation=replace(table, curves=table.curves + light.curves))
