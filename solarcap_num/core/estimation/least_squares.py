"""Bounded least squares, with standard errors and the reasons to doubt them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from solarcap_num.core.checks import LOOSE_ERROR
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.core.estimation.noise import (
    COLLINEAR,
    RESOLUTION,
    FileRows,
    disagreement,
    joint_cost,
    noise_levels,
)
from solarcap_num.core.estimation.parameters import Parameter

_MOST_STEPS = 200
_STALL_STEPS = 15  # over which χ² must fall by 1, or by 1 %, unless the keys can be separated
_REWEIGHTINGS, _SAME_WEIGHT = 20, 0.01
_ROUGH = 0.15  # one at which the curvature of the model begins to matter
_TIED = 0.95  # a correlation that is worth naming as the cause of a loose value
_SEARCHED = np.log(100)  # how far from the start other starts are sought
_TRIALS_PER_PARAMETER, _RESTARTS = 12, 3
_SAME_COST = 1e-6
_PROBE = 0.02  # the distance at which a bound, or a failing model, counts as having stopped the fit


@dataclass(frozen=True)
class FitProblem:
    """What to minimise.

    Attributes:
        residuals: the weighted residuals at some values, in the order of the swept axis. Where
            the model does not exist it raises InputError or ConvergenceError.
        size: the norm of the weighted data.
        precision: the model's own relative error.
        absolute: whether the weights are the data's true standard deviations.
        files: the rows of each file, if there are several. Each is then weighted by its own noise.
        progress: called after each evaluation, with their number and the lowest misfit so far,
            as a share of the data's size.
    """

    residuals: Callable[[dict[str, float]], np.ndarray]
    parameters: Sequence[Parameter]
    size: float
    precision: float = 1e-14
    absolute: bool = False
    files: Sequence[FileRows] = ()
    progress: Callable[[int, float], None] | None = None

    @property
    def step(self) -> float:
        """The step of a central difference that balances truncation against the model's noise."""
        return float(np.clip(self.precision ** (1 / 3), 1e-4, 3e-2))

    @property
    def bounds(self) -> np.ndarray:
        return np.array([[p.coordinate(p.low), p.coordinate(p.high)] for p in self.parameters]).T

    def values(self, point: np.ndarray) -> dict[str, float]:
        return {p.name: p.value(u) for p, u in zip(self.parameters, point, strict=True)}


@dataclass
class BestFit:
    """`scatter` is √(χ²/degrees of freedom). An error is infinite if the data do not limit it.

    `stalled` has the keys along which a stalled search was creeping. `noise` is what each residual
    was divided by, which is 1 unless there are several files.
    """

    values: dict[str, float]
    errors: dict[str, float]
    correlations: np.ndarray
    scatter: float
    converged: bool
    noise: np.ndarray
    stalled: list[str]
    describes_data: bool = True
    undetermined: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def estimate(problem: FitProblem) -> BestFit:
    """Fit from the start. If the result is in doubt, try the best of some other starts as well."""
    search = _Search(problem)
    best = search.descend(np.zeros(len(problem.parameters)))
    result = search.assess(best)
    if result.converged and not result.doubts:
        return result
    if result.stalled and result.describes_data:
        return result  # the residuals are noise, so another start would only stall elsewhere
    for start in search.other_starts():
        other = search.descend(start)
        if other.cost < best.cost * (1 - _SAME_COST):
            best, result = other, search.assess(other)
        elif other.cost < best.cost * (1 + _SAME_COST) and (
            # On a plateau, where a key has no effect, the same cost need not be the same place.
            not result.undetermined or np.abs(other.x - best.x).max() < _PROBE
        ):
            break  # two ways down have led to the same place
        if result.stalled and other.stalled:
            break
    return result


class _StallError(Exception):
    """Ends SciPy's search from within."""


class _Search:
    def __init__(self, problem: FitProblem) -> None:
        self.problem, self.failure = problem, ""
        self.low, self.high = problem.bounds
        first = problem.residuals(problem.values(np.zeros(len(self.low))))
        self.count, self.evaluations, self.misfit = first.size, 1, np.inf
        # Until their noise is known, files are weighted as if it were the same share of each.
        self.sizes = np.full(self.count, problem.size / np.sqrt(self.count))
        for file in problem.files:
            self.sizes[file.rows] = file.size / np.sqrt(file.count)
        if self.count <= len(self.low):
            raise InputError(
                f"{self.count} measured values cannot fix {len(self.low)} parameters and their "
                "errors. Give more points, or free fewer parameters."
            )
        if not np.isfinite(first).all():
            raise InputError("The model is not finite at its starting values. Choose others.")

    def residuals(self, point: np.ndarray) -> np.ndarray:
        """Infinite where the model fails, which makes the optimiser take a shorter step."""
        try:
            with np.errstate(all="ignore"):
                residuals = self.problem.residuals(self.problem.values(point))
                self.misfit = min(self.misfit, np.sqrt(np.mean((residuals / self.sizes) ** 2)))
        except (InputError, ConvergenceError) as error:
            self.failure, residuals = str(error), np.full(self.count, np.inf)
        self.evaluations += 1
        if self.problem.progress:
            self.problem.progress(self.evaluations, float(self.misfit))
        return residuals

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        """Central differences, or one-sided ones beside a bound or a failure."""
        columns = np.zeros((self.count, len(point)))
        for index, move in enumerate(self.problem.step * np.eye(len(point))):
            ends = [np.clip(point + sign * move, self.low, self.high) for sign in (1, -1)]
            pairs = [(end[index], self.residuals(end)) for end in ends]
            (upper, above), (lower, below) = (
                pair if np.isfinite(pair[1]).all() else (point[index], self.residuals(point))
                for pair in pairs
            )
            if upper > lower:
                columns[:, index] = (above - below) / (upper - lower)
        return columns

    def descend(self, start: np.ndarray) -> OptimizeResult:
        """Several files are fitted, weighted by the scatter that is left, and fitted again."""
        files = self.problem.files
        if not files:
            return self._minimise(start, np.ones(self.count))
        noise = self.sizes
        for _ in range(_REWEIGHTINGS):
            outcome = self._minimise(start, noise)
            residuals = outcome.fun * noise
            start, noise = outcome.x, noise_levels(files, residuals, outcome.jac)
            change = np.abs(np.log(noise / outcome.noise)).max()
            if change < (10 * _SAME_WEIGHT if outcome.status <= 0 else _SAME_WEIGHT):
                break
        else:
            outcome.status = 0
        outcome.cost = joint_cost(files, residuals)
        return outcome

    def _minimise(self, start: np.ndarray, noise: np.ndarray) -> OptimizeResult:
        """The outcome's `fun` and `jac` are those of the residuals divided by `noise`."""
        # SciPy sizes its first step by the start's distance from 0, so the start is moved to 1.
        shift = 1 / np.sqrt(len(start)) - start
        size = self._size(noise)
        latest, costs = OptimizeResult(status=0), []

        def residuals(x: np.ndarray) -> np.ndarray:
            latest.x, latest.fun = x, self.residuals(x - shift) / noise / size
            return latest.fun

        def jacobian(x: np.ndarray) -> np.ndarray:
            """SciPy asks for one after each step that it accepts."""
            latest.jac = self.jacobian(x - shift) / noise[:, None] / size
            latest.cost = latest.fun @ latest.fun / 2
            costs.append(latest.cost)
            fall = costs[-1 - _STALL_STEPS] / costs[-1] - 1 if costs[_STALL_STEPS:] else np.inf
            if fall < max(1 / self.count, 0.01):
                latest.stalled = self._inseparable(x - shift, latest, noise)
                if latest.stalled:
                    raise _StallError
            return latest.jac

        try:
            with np.errstate(all="ignore"):
                outcome = least_squares(
                    residuals,
                    start + shift,
                    jacobian,
                    bounds=(self.low + shift, self.high + shift),
                    ftol=1e-10,
                    xtol=1e-9,
                    gtol=1e-15,
                    max_nfev=_MOST_STEPS,
                )
            outcome.stalled = []
        except _StallError:
            outcome = latest
        outcome.update(x=outcome.x - shift, fun=outcome.fun * size, jac=outcome.jac * size)
        outcome.noise = noise
        return outcome

    def _size(self, noise: np.ndarray) -> float:
        """The norm of the data, once they are divided by `noise`."""
        several = self.problem.files
        return float(np.linalg.norm(self.sizes / noise)) if several else self.problem.size

    def _inseparable(
        self, point: np.ndarray, scaled: OptimizeResult, noise: np.ndarray
    ) -> list[str]:
        size = self._size(noise)
        best = self._errors(point, scaled.fun * size, scaled.jac * size, noise)
        loose = [index for index in range(len(point)) if _loose(best, index)]
        names = {name for index in loose for name in _ties(best, index)}
        return [name for name in best.values if name in names]

    def other_starts(self) -> list[np.ndarray]:
        low, high = np.maximum(self.low, -_SEARCHED), np.minimum(self.high, _SEARCHED)
        # A Latin hypercube, by hand because scipy.stats is slow to import.
        levels = np.linspace(low, high, _TRIALS_PER_PARAMETER * len(low) + 2)[1:-1]
        trials = np.random.default_rng(0).permuted(levels, axis=0)
        with np.errstate(all="ignore"):
            costs = np.array([np.sum(self.residuals(trial) ** 2) for trial in trials])
        return [trials[i] for i in np.argsort(costs)[:_RESTARTS] if np.isfinite(costs[i])]

    def _errors(
        self, point: np.ndarray, residuals: np.ndarray, jacobian: np.ndarray, noise: np.ndarray
    ) -> BestFit:
        problem = self.problem
        values, blur = problem.values(point), problem.precision * self._size(noise)
        scatter = float(np.sqrt(residuals @ residuals / (self.count - len(values))))
        deviation = max(scatter, 1.0 if problem.absolute else blur / np.sqrt(self.count))
        spread, correlations = _spread(jacobian, self._least_effect(noise))
        errors = {
            p.name: float(deviation * width * p.slope(values[p.name]))
            for p, width in zip(problem.parameters, spread, strict=True)
        }
        return BestFit(values, errors, correlations, scatter, False, noise, [])

    def _least_effect(self, noise: np.ndarray) -> float:
        """The length of a column of the Jacobian that the model's own error could give."""
        problem = self.problem
        blurs = [file.precision * file.size / noise[file.rows.start] for file in problem.files]
        return float(np.linalg.norm(blurs or [problem.precision * problem.size])) / problem.step

    def assess(self, outcome: OptimizeResult) -> BestFit:
        problem = self.problem
        result = self._errors(outcome.x, outcome.fun, outcome.jac, outcome.noise)
        result.converged, result.stalled = outcome.status > 0, outcome.stalled
        values, errors = result.values, result.errors
        for index, name in enumerate(values):
            if reason := self._stopped(outcome.x, index) or _loose(result, index):
                result.undetermined.append(name)
                result.doubts.append(f"The data do not determine {name}: {reason}")
            elif errors[name] > _ROUGH * abs(values[name]):
                result.doubts.append(
                    f"{name} is known only to {errors[name] / abs(values[name]):.0%}. So wide a range "
                    "is often lopsided, and reaches further on one side than its standard error says."
                )
        whole = FileRows(
            "", slice(0, self.count), problem.size, problem.precision, problem.absolute
        )
        for file in problem.files or [whole]:
            residuals = (outcome.fun * outcome.noise)[file.rows]
            scatter = outcome.noise[file.rows.start] if problem.files else result.scatter
            resolved = 10 * max(file.precision, RESOLUTION) * file.size
            trending = _trend(residuals) and np.linalg.norm(residuals) > resolved
            if trending or (file.absolute and scatter > 2):
                sign = (
                    "follow a trend"
                    if trending
                    else f"are {scatter:.2g} times the stated deviations"
                )
                result.describes_data = False
                of_file = f"of {file.name} " if file.name else ""
                result.doubts.append(
                    f"The residuals {of_file}{sign}, so the model does "
                    "not describe the data to within their noise, and the standard errors are too "
                    "small."
                )
        if problem.files and result.converged:
            least = self._least_effect(outcome.noise)
            result.doubts += disagreement(problem.files, outcome.fun, outcome.jac, least)
        return result

    def _stopped(self, point: np.ndarray, index: int) -> str:
        """Why a parameter could go no further, if it could not."""
        parameter = self.problem.parameters[index]
        near = min(_PROBE, (self.high - self.low)[index] / 100) / 20
        for sign, edge, bound in ((-1, self.low, parameter.low), (1, self.high, parameter.high)):
            if abs(edge[index] - point[index]) < near:
                return f"it ran to its bound, {bound:.3g}, which is a limit and not an estimate."
            probe = np.clip(point + sign * _PROBE * np.eye(len(point))[index], self.low, self.high)
            if not np.isfinite(self.residuals(probe)).all():
                return f"the model fails just beyond its value. {self.failure}"
        return ""


def _spread(jacobian: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The square roots of the diagonal of (JᵀJ)⁻¹, and its correlations."""
    lengths = np.linalg.norm(jacobian, axis=0)
    felt = lengths > noise
    spread, correlations = np.full(len(lengths), np.inf), np.eye(len(lengths))
    if felt.any():
        _, singular, directions = np.linalg.svd(jacobian[:, felt] / lengths[felt], False)
        inverse = (directions.T / np.maximum(singular, COLLINEAR) ** 2) @ directions
        widths = np.sqrt(np.diag(inverse))
        correlations[np.ix_(felt, felt)] = np.clip(inverse / np.outer(widths, widths), -1, 1)
        blind = (np.abs(directions[singular < COLLINEAR]) > 1e-2).any(axis=0)
        spread[felt] = np.where(blind, np.inf, widths / lengths[felt])
    return spread, correlations


def _ties(result: BestFit, index: int) -> list[str]:
    """A parameter and those that can make up for it, or nothing if none can."""
    row = zip(result.values, result.correlations[index], strict=True)
    tied = [name for name, correlation in row if abs(correlation) > _TIED]
    return tied if len(tied) > 1 else []


def _loose(result: BestFit, index: int) -> str:
    names = list(result.values)
    value, error = abs(result.values[names[index]]), result.errors[names[index]]
    if error <= LOOSE_ERROR * value:
        return ""
    if ties := [name for name in _ties(result, index) if name != names[index]]:
        return (
            f"a change in it is made up for by {' and '.join(ties)}. Fix one of them, or measure "
            "over a wider range."
        )
    remedy = "Fix it, or measure over a wider range."
    if np.isinf(error):
        return f"near this value it has no effect, so the other errors take it as known. {remedy}"
    return f"near this value it has too little effect on the curve. {remedy}"


def _trend(residuals: np.ndarray) -> bool:
    """Whether neighbours are more alike than noise makes them: their correlation is 0 ± 1/√n."""
    alike = residuals[1:] @ residuals[:-1]
    return bool(alike > max(0.5, 3 / np.sqrt(residuals.size)) * (residuals @ residuals))
