"""The points of a study: its fixed values, and the axes over which it is swept."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product, zip_longest
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.core.arrays import Shape
from solarcap_num.studies.spec.sampling import SAMPLE, Sampler

#: A study's keys by their `section_key` names. The numbers among them broadcast together.
Values: TypeAlias = Mapping[str, Any]
#: A box of a study's points: one slice for each axis.
Block: TypeAlias = tuple[slice, ...]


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
