"""The points of a study: its fixed values, its seeded samples, and the axes of its sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, zip_longest
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.core.arrays import Shape
from solarcap_num.studies.spec.values import Distribution

#: A study's keys by their `section_key` names. The numbers among them broadcast together.
Values: TypeAlias = Mapping[str, Any]
#: A box of a study's points: one slice for each axis.
Block: TypeAlias = tuple[slice, ...]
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


@dataclass(frozen=True, eq=False)
class Points:
    """Every combination of the axes' values.

    Attributes:
        fixed: the keys with one value, by `section_key`.
        axes: the values along each axis, in the file's order: numbers, or the labels of `options`.
        options: for an axis of words or tables, what each label stands for.
        sampler: draws the keys that vary along the axis "sample", if there is one.
        units: of every key that has a value.
        rtol: the relative error that the solver must stay under.
        checks_profiles: whether a profile comes with its values by the independent route.
    """

    fixed: Values
    axes: Mapping[str, Any]
    options: Mapping[str, list[Any]]
    sampler: Sampler | None
    units: Mapping[str, str]
    rtol: float
    checks_profiles: bool = field(default=True, kw_only=True)

    @property
    def shape(self) -> Shape:
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def middle(self) -> Shape:
        """The index of the point that lies mid-way along every axis."""
        return tuple(size // 2 for size in self.shape)

    def values(self, block: Block | None = None) -> dict[str, Any]:
        """Every key over `block`."""
        return {**self.fixed, **self.varied(block)}

    def varied(self, block: Block | None = None) -> dict[str, Any]:
        """The swept and sampled keys, each axis on its own dimension. Words give their first."""
        values = {}
        block = block or tuple(slice(0, size) for size in self.shape)
        for position, (name, part) in enumerate(zip(self.axes, block, strict=True)):
            along = (-1,) + (1,) * (len(block) - 1 - position)
            if name in self.options:
                values[name] = self.options[name][part.start]
            elif name == SAMPLE and self.sampler:
                drawn = self.sampler.draw(part.start, part.stop)
                values |= {key: column.reshape(along) for key, column in drawn.items()}
            else:
                values[name] = self.axes[name][part].reshape(along)
        return values

    def point(self, index: Shape) -> dict[str, Any]:
        """Every key at one point, as plain values."""
        return scalars(self.values(block_at(index)))

    def where(self, index: Shape) -> dict[str, Any]:
        """The keys that vary, at one point."""
        varied = scalars(self.varied(block_at(index)))
        labels = {
            name: str(axis[i]) for (name, axis), i in zip(self.axes.items(), index, strict=True)
        }
        return {key: labels[key] if key in self.options else v for key, v in varied.items()}


def scalars(values: Values) -> dict[str, Any]:
    return {key: v.item() if isinstance(v, np.ndarray) else v for key, v in values.items()}


def boxes(shape: Shape, room: int, one_at_a_time: Sequence[bool] = ()) -> Iterator[Block]:
    """Blocks of at most `room` points that cover `shape` in row order, the last axes kept whole."""
    cuts = []
    for size, singly in reversed(list(zip_longest(shape, one_at_a_time))):
        step = 1 if singly else max(min(size, room), 1)
        room //= step
        cuts.append([slice(i, min(i + step, size)) for i in range(0, size, step)])
    return product(*reversed(cuts))


def block_at(index: Shape) -> Block:
    """The block that holds just one point."""
    return tuple(slice(int(i), int(i) + 1) for i in index)


def block_shape(block: Block) -> Shape:
    return tuple(part.stop - part.start for part in block)
