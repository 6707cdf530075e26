"""Single readings that lie far off an otherwise smooth curve."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solarcap_num.core.errors import warn

_DEVIATIONS = 7  # of the noise: more than usual, since a few points give it only roughly
_SHARPER = 4  # how much worse an outlier fits than the curve does across the gap that it leaves
_SHARPER_IF_SPARSE = 100  # the same if it may be a knee that only one point has caught
_SPARSE = 20
_NEARBY = 20  # the points on each side that give the local noise
_ROUNDS = 4
_NAMED = 5


def averaged(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct x, rising, the mean y at each, and the place of each reading among them."""
    x, place = np.unique(x, return_inverse=True)
    return x, np.bincount(place, y) / np.bincount(place), place


def scatter(x: np.ndarray, y: np.ndarray, degree: int = 3) -> float:
    """The standard deviation of the noise in y, from the median of its pseudo-residuals."""
    if len(x) < degree + 2:
        return 0.0
    return 1.4826 * float(np.median(_pseudo_residuals(x, y, degree)[0]))


def find_outliers(
    x: np.ndarray, y: np.ndarray, least: float, degree: int = 3, ends: tuple[int, ...] = ()
) -> np.ndarray:
    """Which readings miss the polynomial through their neighbours by over `least`, and the noise.

    So that a knee is not taken for one, an outlier must also break the curve's rise or fall, or
    leave a smooth curve behind. `ends` has the ends, 0 and -1, at which the curve is straight.
    """
    x, y, place = averaged(x, y)
    kept = np.arange(len(x))
    for _ in range(_ROUNDS):
        if len(kept) < max(degree + 3, 5):
            break
        strays = _one_round(x[kept], y[kept], least, degree) or [
            end for end in ends if _stray_end(x[kept][:: end or 1], y[kept][:: end or 1], least)
        ]
        if not strays or len(kept) - len(strays) < 0.7 * len(x):
            break
        kept = np.delete(kept, strays)
    return ~np.isin(place, kept)


def warn_of_outliers(x: np.ndarray, y: np.ndarray, name: str, unit: str) -> None:
    """Name the readings of `name` that were left out. x is in `unit`."""
    if len(x):
        named = [f"{b:.4g} at {a:.4g} {unit}" for a, b in zip(x[:_NAMED], y, strict=False)]
        more = f" and {len(x) - _NAMED} more" if len(x) > _NAMED else ""
        warn(
            f"Outliers in the {name} were left out: {', '.join(named)}{more}. Check these "
            "readings, and remove them or measure again."
        )


def _stray_end(x: np.ndarray, y: np.ndarray, least: float) -> bool:
    """Whether the first point is far off the line, and no bend has begun at the second."""
    miss, error = _off_the_line(x, y)
    if abs(miss) <= max(least, _DEVIATIONS * error):
        return False
    next_miss, next_error = _off_the_line(x[1:], y[1:])
    return not (next_miss / miss > 0.05 and abs(next_miss) > 3 * next_error)


def _off_the_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """By how much the first point misses the line through the next few, and its standard error."""
    near = slice(1, 1 + np.clip(len(x) // 3, 4, 8))
    dx, dy = x - x[near].mean(), y - y[near].mean()
    spread, count = dx[near] @ dx[near], len(dx[near])
    misses = dy - dx * (dx[near] @ dy[near]) / spread
    noise = np.sqrt(misses[near] @ misses[near] / (count - 2))
    noise = max(noise, scatter(x[1:_NEARBY], y[1:_NEARBY]) if len(x) >= _SPARSE else 0)
    return float(misses[0]), float(noise * np.sqrt(1 + 1 / count + dx[0] ** 2 / spread))


def _one_round(x: np.ndarray, y: np.ndarray, least: float, degree: int) -> list[int]:
    count, points = len(x), np.arange(len(x))
    residuals, weights = _pseudo_residuals(x, y, degree)
    window = np.clip(points - (degree + 1) // 2, 0, len(residuals) - 1)
    misfit = residuals[window]
    suspect = misfit > least * weights[window, points - window]
    if count > 2 * _NEARBY:  # no outlier can then sway the median, which spares most of the work
        suspect &= misfit > _DEVIATIONS * np.median(_around(misfit, _NEARBY), axis=1)
    against = _against_the_trend(y)
    ratios = {}
    for point in np.flatnonzero(suspect).tolist():
        first = max(point - _NEARBY, 0)
        others = np.delete(points[first : point + _NEARBY + 1], point - first)
        noise = scatter(x[others], y[others], degree)
        if misfit[point] <= _DEVIATIONS * noise:
            continue
        without = _pseudo_residuals(x[others], y[others], degree)[0]
        at = min(window[point] - first, len(without) - 1)
        across = without[max(at - 2, 0) : at + 2].max()
        is_sharp = False
        if 0 < point < count - 1:
            in_order = abs(y[point] - np.median(y[point - 1 : point + 2])) < least
            may_be_knee = count < _SPARSE and in_order and y[point] != 0  # 0 is a dropped reading
            sharper = _SHARPER_IF_SPARSE if may_be_knee else _SHARPER
            is_sharp = misfit[point] > sharper * across
        if is_sharp or against[point] > max(least, 4 * noise):
            ratios[point] = misfit[point] / max(across, 1e-9 * misfit[point])
    # An outlier spoils the fit of its neighbours, which are judged again once it has gone.
    return [
        point
        for point, ratio in ratios.items()
        if all(ratio >= ratios.get(point + step, 0) for step in (-2, -1, 1, 2))
    ]


def _pseudo_residuals(x: np.ndarray, y: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The sizes of the divided differences that cancel a polynomial, and of their weights.

    The weights have unit length, so that noise keeps its standard deviation.
    """
    xs, ys = (sliding_window_view(values, degree + 2) for values in (x, y))
    gaps = (xs[:, :, None] - xs[:, None, :]) / np.ptp(xs, axis=1)[:, None, None]
    weights = 1 / (gaps + np.eye(degree + 2)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return np.abs((weights * ys).sum(axis=1)), np.abs(weights)


def _against_the_trend(y: np.ndarray) -> np.ndarray:
    """How far each value is out of order with the median of those before it, or after it."""
    half = len(y) // 2
    falling = y if np.median(y[:half]) >= np.median(y[half:]) else -y
    around = _around(falling, 5)
    above = falling - np.median(around[:, :5], axis=1)
    below = np.median(around[:, 6:], axis=1) - falling
    above[:4] = below[-4:] = 0  # too few on that side
    return np.maximum(above, below)


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
