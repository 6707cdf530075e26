"""In a fit of several files: how noisy each one is, and whether they agree with each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

COLLINEAR = 1e-5  # a singular value of the normalised Jacobian that differences cannot tell from 0
RESOLUTION = 1e-7  # the share of a curve below which a misfit means nothing
_CHANCE = 1e-4  # how often noise alone may make files seem to disagree


@dataclass(frozen=True)
class FileRows:
    """One file's rows among the residuals. The other fields are those of a `FitProblem`."""

    name: str
    rows: slice
    size: float
    precision: float
    absolute: bool

    @property
    def count(self) -> int:
        return self.rows.stop - self.rows.start

    @property
    def least_noise(self) -> float:
        """A file is never trusted beyond its own sigma, nor beyond the model's precision."""
        least = max(self.precision, RESOLUTION) * self.size / np.sqrt(self.count)
        return max(least, float(self.absolute))


def noise_levels(
    files: Sequence[FileRows], residuals: np.ndarray, jacobian: np.ndarray
) -> np.ndarray:
    """For each row, the scatter of its file's residuals. Only the Jacobian is weighted by file.

    A file loses as many degrees of freedom as its rows have leverage on the parameters.
    """
    leverage = np.sum(_column_space(jacobian, 0) ** 2, axis=1)
    levels = np.empty(residuals.size)
    for file in files:
        freedom = max(file.count - leverage[file.rows].sum(), 1)
        scatter = np.linalg.norm(residuals[file.rows]) / np.sqrt(freedom)
        levels[file.rows] = max(scatter, file.least_noise)
    return levels


def joint_cost(files: Sequence[FileRows], residuals: np.ndarray) -> float:
    """It falls as the likelihood rises, and so compares fits that gave the files other weights."""
    total = 0.0
    for file in files:
        square = np.mean(residuals[file.rows] ** 2)
        variance = max(square, file.least_noise**2)
        total += file.count * (np.log(variance) + square / variance)
    return float(np.exp(total / residuals.size))


def disagreement(
    files: Sequence[FileRows], residuals: np.ndarray, jacobian: np.ndarray, least_effect: float
) -> list[str]:
    """A warning if the files would be fitted far better, each by values of its own.

    This is the score test: to first order, a file that is fitted alone sheds the part of its
    residuals that lies in the span of its Jacobian. If the files agree, the sum is a χ².
    """
    gains, freedom = {}, -_column_space(jacobian, least_effect).shape[1]
    for number, file in enumerate(files):
        misses, space = residuals[file.rows], _column_space(jacobian[file.rows], least_effect)
        gain, spare = np.sum((misses @ space) ** 2), max(file.count - space.shape[1], 1)
        # A file that sets the scatter by which it is weighted cannot gain more than its points,
        # so the gain is taken as a ratio of likelihoods, which also suits short files.
        left = max(misses @ misses - gain, 1e-12 * (misses @ misses), 1e-300)
        is_resolved = misses @ misses > spare / 2
        gains[number] = spare * np.log1p(gain / left) if is_resolved else gain
        freedom += space.shape[1]
    if freedom < 1 or chdtrc(freedom, sum(gains.values())) > _CHANCE:
        return []
    worst = files[max(gains, key=lambda number: gains[number])].name
    return [
        f"The files disagree: {worst} most of all would be fitted far better by other values, so "
        "the standard errors are too small. Check each file's area, temperature, light and bias, "
        "and the keys that are fixed, or fit the files one by one."
    ]


def _column_space(jacobian: np.ndarray, least_effect: float) -> np.ndarray:
    """Orthonormal columns that span the changes which the parameters can make."""
    lengths = np.linalg.norm(jacobian, axis=0)
    felt = lengths > least_effect
    vectors, singular, _ = np.linalg.svd(jacobian[:, felt] / lengths[felt], False)
    return vectors[:, singular > COLLINEAR]
