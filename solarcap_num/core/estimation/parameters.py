"""A free parameter, and the coordinate in which the optimiser moves it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Parameter:
    """It moves in its logarithm, so that lifetimes and dopings take steps of the same size.

    One that may be zero has a `knee`, below which it moves linearly: the coordinate is
    asinh(value/knee). In both cases the start is at 0.
    """

    name: str
    start: float
    low: float
    high: float
    knee: float | None = None

    def coordinate(self, value: float) -> float:
        if self.knee is None:
            return float(np.log(value / self.start))
        return float(np.arcsinh(value / self.knee) - np.arcsinh(self.start / self.knee))

    def value(self, coordinate: float) -> float:
        if self.knee is None:
            value = self.start * np.exp(coordinate)
        else:
            value = self.knee * np.sinh(coordinate + np.arcsinh(self.start / self.knee))
            if abs(value) <= 1e-9 * self.knee:  # or a fit that ends at 0 would print as 9e-16
                value = 0.0
        return float(np.clip(value, self.low, self.high))  # rounding must not cross a bound

    def slope(self, value: float) -> float:
        """d value/d coordinate."""
        return float(np.hypot(value, self.knee or 0))
