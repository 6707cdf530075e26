"""The steps in a capacitance against frequency, and how each moves from one temperature to the next."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solarcap_num.extraction.slopes import noise_of, slopes

DEBYE_WIDTH = 0.5  # in ln ω: 1/(1 + ω²/ω0²) is a logistic function of this width
FEWEST_FREQUENCIES = 7
_SMOOTHING = 0.8  # in ln ω, on each side: about half the width of a single level's peak
_CLEAR = 5  # standard errors by which a peak stands above the valleys on both sides
_LEAST_PROMINENCE = 0.3  # of its own height, or it is a shoulder, or too near the range's end
_LEAST_PEAK = 0.003  # of the capacitance
_FITTED = 2.2  # in ln ω, on each side: 98 % of a single level's step
_LIKE_HEIGHT = np.log(2.5)
_ASTRAY = 1.5  # in ln ω: how far a step may lie from where it is expected


class Step(NamedTuple):
    """C = floor + height/(1 + (ω/ω0)^(1/width)), near one peak of −ω·dC/dω.

    `position` is ln ω0 for ω0 in rad/s, and `error` is its standard error.
    """

    temperature: float
    position: float
    error: float
    height: float
    floor: float
    width: float

    @property
    def peak(self) -> float:
        """−ω·dC/dω at ω0."""
        return self.height / (4 * self.width)

    @property
    def remainder(self) -> float:
        """The share of the capacitance that is left above the step."""
        return self.floor / max(self.floor + self.height, 1e-300)


class Derivative(NamedTuple):
    """−ω·dC/dω against ln ω at one temperature, and the steps at its peaks."""

    temperature: float
    position: np.ndarray
    values: np.ndarray
    steps: list[Step]


def differentiate(temperature: float, x: np.ndarray, c: np.ndarray) -> Derivative:
    """The derivative and the steps of C against x = ln ω, which rises."""
    from scipy.signal import find_peaks

    noise = noise_of(x, c)
    reach = int(np.clip(round(_SMOOTHING / np.median(np.diff(x))), 1, (len(x) - 3) // 2))
    level, slope, error = slopes(x, c, noise, reach)
    inner, fall = x[reach:-reach], -slope
    peaks, properties = find_peaks(fall, prominence=0)
    least = np.maximum(_LEAST_PROMINENCE * fall, _CLEAR * error)
    is_clear = (properties["prominences"] > least[peaks]) & (fall > _CLEAR * error)[peaks]
    peaks = peaks[is_clear & (fall > _LEAST_PEAK * np.abs(level))[peaks]]
    valleys = [inner[a + fall[a:b].argmin()] for a, b in pairwise(peaks)]
    edges, steps = [x[0], *valleys, x[-1]], []
    for peak, low, high in zip(peaks, edges, edges[1:], strict=False):
        distance = np.abs(x - inner[peak])
        span = min(_FITTED, inner[peak] - low, high - inner[peak])
        near = distance <= max(span, np.sort(distance)[5]) * (1 + 1e-9)
        if step := _fitted(x[near], c[near], noise[near], inner[peak], fall[peak]):
            steps.append(Step(temperature, *step))
    return Derivative(temperature, inner, fall, steps)


def _fitted(
    x: np.ndarray, c: np.ndarray, noise: np.ndarray, start: float, peak: float
) -> tuple[float, float, float, float, float] | None:
    """The fields of a `Step`. A fit to C itself finds the peak with no derivative, and so less noise."""
    from scipy.optimize import least_squares
    from scipy.special import expit

    def residuals(p: np.ndarray) -> np.ndarray:
        return p[2] + p[1] * expit((start + p[0] - x) / p[3]) - c / peak

    lowest, highest = [-_ASTRAY, 0, -np.inf, 0.1], [_ASTRAY, np.inf, np.inf, 2.5]
    fit = least_squares(residuals, [0, 2, c[-1] / peak, DEBYE_WIDTH], bounds=(lowest, highest))
    if not fit.success or fit.active_mask[0] or fit.x[3] < DEBYE_WIDTH / 2:  # no level is so sharp
        return None
    spread = np.sqrt(max(2 * fit.cost / (len(x) - 4), np.mean((noise / peak) ** 2)))
    error = spread * np.linalg.norm(np.linalg.pinv(fit.jac)[0])
    shift, height, floor, width = fit.x.tolist()
    return start + shift, float(error), height * peak, floor * peak, width


def follow(steps: list[list[Step]]) -> list[list[Step]]:
    """Each step through the temperatures, given the steps at each temperature, rising.

    A step is known again by its height, and by where its Arrhenius line points.
    """
    from scipy.optimize import linear_sum_assignment

    tracks: list[list[Step]] = []
    for of_curve in filter(None, steps):
        costs = np.array([[_mismatch(track, step) for step in of_curve] for track in tracks])
        costs = costs.reshape(len(tracks), len(of_curve))
        pairs = zip(*linear_sum_assignment(np.minimum(costs, 1e6)), strict=True)
        known = {new: old for old, new in pairs if np.isfinite(costs[old, new])}
        for n, step in enumerate(of_curve):
            if n in known:
                tracks[known[n]].append(step)
            else:
                tracks.append([step])
    return tracks


def _mismatch(track: list[Step], step: Step) -> float:
    last = track[-1]
    change, shift = abs(np.log(step.peak / last.peak)), step.position - last.position
    if change > _LIKE_HEIGHT or shift < -_ASTRAY / 3:
        return np.inf
    if len(track) == 1:  # which has no line yet
        return float(3 * change + _ASTRAY / 3 + shift / 5)
    first = track[max(len(track) - 4, 0)]
    rate = (last.position - first.position) / (1 / first.temperature - 1 / last.temperature)
    miss = abs(shift - rate * (1 / last.temperature - 1 / step.temperature))
    return float(3 * change + miss) if miss < _ASTRAY else np.inf
