"""What the charged traps add to the equations, at the points of one mesh."""

import numpy as np

from .device import Device


class ChargedTraps:
    """Every trap of a device, on elements that lie in these layers. `densities` are n and p."""

    def __init__(self, device: Device, layer: np.ndarray) -> None:
        regions = enumerate(device.regions)
        self._each = [(layer == index, trap) for index, region in regions for trap in region.traps]

    def steady(self, densities: np.ndarray) -> np.ndarray:
        """Their charge over q, and their R/(np − ni²)."""
        total = np.zeros_like(densities)
        for inside, trap in self._each:
            n, p = densities[:, inside]
            capture = trap.density * trap.electron_capture * trap.hole_capture
            total[:, inside] += trap.charge(n, p), capture / trap.filled(n, p)[2]
        return total

    def slopes(self, densities: np.ndarray) -> np.ndarray:
        """The derivative of each of those two by n and by p."""
        total = np.zeros((2, *densities.shape))
        for inside, trap in self._each:
            full, empty, rate = trap.filled(*densities[:, inside])
            by_n, by_p = trap.electron_capture / rate, trap.hole_capture / rate
            rising = [[-empty * by_n, full * by_p], -by_n * by_p * rate * np.array([by_n, by_p])]
            total[:, :, inside] += trap.density * np.array(rising)
        return total

    def lag(self, densities: np.ndarray, shift: complex) -> np.ndarray:
        """What each of the three equations gains for a unit of δn and of δp, if ∂/∂t is `shift`.

        It comes of how far the occupancy falls short of its steady response.
        """
        lag = np.zeros((3, *densities.shape), np.result_type(shift, float))
        for inside, trap in self._each:
            n, p = densities[:, inside]
            full, empty, rate = trap.filled(n, p)
            steady = np.array([trap.electron_capture * empty, -trap.hole_capture * full]) / rate
            short = trap.density * steady * (shift / (rate + shift))
            exchange = trap.electron_capture * (n + trap.n1), -trap.hole_capture * (p + trap.p1)
            lag[:, :, inside] += np.array([-np.ones_like(n), *exchange])[:, None] * short
        return lag
