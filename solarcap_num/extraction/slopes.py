"""The slope of a noisy curve, and its standard error."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solarcap_num.extraction.outliers import scatter

_NEARBY = 12  # the points on each side that give the local noise


def noise_of(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The standard deviation of each y: the larger of the whole curve's, and that near the point."""
    count, steps = min(2 * _NEARBY + 1, len(x)), np.abs(np.diff(y))
    starts = np.arange(0, len(x) - count + _NEARBY, _NEARBY).clip(max=len(x) - count)
    near = [scatter(x[n : n + count], y[n : n + count]) for n in starts]
    # Readings that were rounded so far that neighbours are equal may show no scatter at all.
    rounding = steps[steps > 0].min() / np.sqrt(12) if steps.any() and not steps.all() else 0.0
    local = np.interp(np.arange(len(x)), starts + count // 2, near)
    return np.maximum(local, max(scatter(x, y), rounding))


def slopes(
    x: np.ndarray, y: np.ndarray, noise: np.ndarray, reach: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """y, dy/dx and the latter's standard error, at all but the `reach` points at each end.

    They are those of the least-squares parabola through each point and `reach` on either side.
    """
    xs, ys, sigmas = (sliding_window_view(values, 2 * reach + 1) for values in (x, y, noise))
    span = np.ptp(xs, axis=1)
    offsets = (xs - xs[:, [reach]]) / span[:, None]
    weights = np.linalg.pinv(offsets[..., None] ** np.arange(3))
    level, slope = (np.sum(weights[:, power] * ys, axis=1) for power in (0, 1))
    return level, slope / span, np.linalg.norm(weights[:, 1] * sigmas, axis=1) / span
