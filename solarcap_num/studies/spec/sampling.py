"""Seeded samples of a study's parameters, any slice of which can be drawn on its own."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from solarcap_num.studies.spec.values import Distribution

SAMPLE = "sample"  # the name of the axis
_BITS = 30


class Sampler:
    """Scrambled Sobol points, or pseudo-random ones, put through each parameter's distribution."""

    def __init__(
        self, distributions: Mapping[str, Distribution], points: int, method: str, seed: int
    ) -> None:
        self.distributions, self.points = dict(distributions), points
        self.method, self.seed = method, seed

    @cached_property
    def _sobol(self) -> np.ndarray:
        return _sobol_basis(len(self.distributions), self.points, self.seed)

    def draw(self, start: int, stop: int) -> dict[str, np.ndarray]:
        """The parameters at the samples from `start` to `stop`."""
        width = len(self.distributions)
        if self.method == "random":
            stream = np.random.PCG64(self.seed).advance(start * width)
            integers = stream.random_raw((stop - start, width)).T >> np.uint64(64 - _BITS)
        else:
            origin, *directions = self._sobol[..., None]
            index = np.arange(start, stop, dtype=np.uint32)
            gray, integers = index ^ (index >> 1), np.repeat(origin, index.size, axis=1)
            for bit, direction in enumerate(directions):
                integers ^= direction * ((gray >> bit) & 1)
        uniform = (integers + 0.5) / 2**_BITS  # never 0 or 1, where a normal quantile is infinite
        return {
            name: distribution.quantile(row)
            for (name, distribution), row in zip(self.distributions.items(), uniform, strict=True)
        }


def _sobol_basis(width: int, points: int, seed: int) -> np.ndarray:
    """SciPy's first Sobol point, then the direction that each bit of a Gray code adds to it.

    SciPy can reach a point only by passing all before it, which would make a sweep quadratic.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(width, bits=_BITS, seed=seed)
    rows = [engine.random(1)[0]]
    for bit in range((points - 1).bit_length()):
        engine.fast_forward(2 ** (bit + 1) - 1 - engine.num_generated)  # its Gray code is 2^bit
        rows.append(engine.random(1)[0])
    basis = np.rint(np.array(rows) * 2**_BITS).astype(np.uint32)
    basis[1:] ^= basis[0]
    return basis
