"""A study: fixed values, and the axes over which it is swept."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from solarcap_num import __version__
from solarcap_num.arrays import Shape
from solarcap_num.errors import InputError, located
from solarcap_num.readers.text import read_text
from solarcap_num.studies.kind import Kind, Reference, Values, kind_named
from solarcap_num.studies.spec import schema
from solarcap_num.studies.spec import tables as table_files
from solarcap_num.studies.spec.sampling import SAMPLE, Sampler
from solarcap_num.studies.spec.values import Distribution, Span, TableName

MOST_POINTS = 200_000_000
_MOST_BYTES = 2_000_000

#: A box of a study's points: one slice for each axis.
Block: TypeAlias = tuple[slice, ...]


@dataclass(frozen=True, eq=False)
class Study:
    """A study file, checked and with its tables loaded.

    Attributes:
        fixed: the keys with one value, by `section_key`.
        axes: the values along each axis, in the file's order: numbers, or the labels of `options`.
        options: for an axis of words or tables, what each label stands for.
        sampler: draws the keys that vary along the axis "sample", if there is one.
    """

    text: str
    fixed: Values
    axes: Mapping[str, Any]
    options: Mapping[str, list[Any]]
    sampler: Sampler | None
    units: Mapping[str, str]
    tables: Mapping[str, Any]

    @property
    def kind(self) -> Kind:
        return kind_named(self.fixed["kind"])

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

    @property
    def rtol(self) -> float:
        return self.fixed.get("solver_rtol") or self.kind.rtol(self.fixed)

    @property
    def references(self) -> tuple[Reference, ...]:
        return self.kind.references(self.point((0,) * len(self.axes)))

    def values(self, block: Block | None = None) -> dict[str, Any]:
        """Every key over `block`, each axis on its own dimension. Axes of words give their first."""
        values = dict(self.fixed)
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
        values = self.values(block_at(index))
        return {key: v.item() if isinstance(v, np.ndarray) else v for key, v in values.items()}

    def where(self, index: Shape) -> dict[str, Any]:
        """The keys that vary, at one point."""
        varied = {key: value for key, value in self.point(index).items() if key not in self.fixed}
        labels = {
            name: str(axis[i]) for (name, axis), i in zip(self.axes.items(), index, strict=True)
        }
        return {key: labels[key] if key in self.options else v for key, v in varied.items()}

    def blocks(self) -> Iterator[Block]:
        """Boxes that cover the study once. They depend on nothing but the study."""
        room = self.kind.block_points(self.values(block_at((0,) * len(self.axes))))
        return boxes(self.shape, room, [name in self.options for name in self.axes])

    def fingerprint(self) -> str:
        """Changes with the package's version, any key or any table, but not with comments."""
        keys = json.dumps(schema.parse_toml(self.text), default=str)
        digest = hashlib.sha256((__version__ + keys).encode())
        for table in self.tables.values():
            for column in table_files.columns_of(table).values():
                digest.update(column.tobytes())
        return digest.hexdigest()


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


def read_study(path: str | PathLike[str]) -> Study:
    """Read a study file. The paths in it are relative to it."""
    text = read_text(path, _MOST_BYTES)
    with located(str(path)):
        return parse_study(text, table_files.from_folder(Path(path).absolute().parent))


def parse_study(text: str, load: table_files.TableLoader) -> Study:
    """The study that `text` describes, with its tables taken from `load`."""
    raw = schema.parse_toml(text)
    checked = schema.validate(kind_named(raw.get("kind", "static")).schema, raw)
    keys = list(schema.flatten(checked, raw))
    fixed: dict[str, Any] = {}
    axes: dict[str, Any] = {}
    options, distributions, tables = {}, {}, {}

    def loaded(key: str, value: Any) -> Any:
        if not isinstance(value, TableName):
            return value
        with located(key.replace("_", ".", 1)):
            tables[key] = load(key, value)
        return tables[key]

    for key, value, _ in keys:
        if isinstance(value, list):
            axes[key] = np.array([getattr(item, "name", item) for item in value])
            options[key] = [loaded(f"{key}_{n}", item) for n, item in enumerate(value)]
        elif isinstance(value, Span | np.ndarray):
            axes[key] = value
        elif isinstance(value, Distribution):
            distributions[key] = value
        else:
            fixed[key] = loaded(key, value)

    _check_sampling(fixed, distributions)
    if distributions:
        axes = {SAMPLE: range(fixed["sampling_points"]), **axes}
    _check_size(axes)
    settings = (fixed[f"sampling_{name}"] for name in ("points", "method", "seed"))
    return Study(
        text=text,
        fixed=fixed,
        axes={key: axis.build() if isinstance(axis, Span) else axis for key, axis in axes.items()},
        options=options,
        sampler=Sampler(distributions, *settings) if distributions else None,
        units={key: unit for key, _, unit in keys},
        tables=tables,
    )


def _check_sampling(fixed: Values, distributions: Mapping[str, Distribution]) -> None:
    if distributions and "sampling_points" not in fixed:
        key = next(iter(distributions)).replace("_", ".", 1)
        raise InputError(
            f"{key} has no points. Add points = 50 to make it an axis, or add a [sampling] "
            "section to draw samples from it."
        )
    if "sampling_points" in fixed and not distributions:
        raise InputError(
            "[sampling] has nothing to sample. Give a key a distribution, or a range with no points."
        )


def _check_size(axes: Mapping[str, Any]) -> None:
    points = math.prod(len(axis) for axis in axes.values())
    if points > MOST_POINTS:
        sizes = " × ".join(f"{len(axis):,} {name}" for name, axis in axes.items())
        raise InputError(
            f"the study has {points:,} points ({sizes}), over the limit of {MOST_POINTS:,}. "
            "Use fewer points, or [sampling]."
        )
