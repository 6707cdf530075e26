"""Type names and small helpers for broadcasting."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.labels import KEPT, labelled

#: A number or an array of them
Numeric: TypeAlias = float | np.ndarray
Shape: TypeAlias = tuple[int, ...]
DepthFunction: TypeAlias = Callable[[np.ndarray], np.ndarray]
#: A function of depth as a user writes it, for one number at a time or for an array
UserFunction: TypeAlias = Callable[[Any], Any]


def spread(value: ArrayLike, shape: Shape) -> Numeric:
    """`value` as an array of `shape`, or as a scalar if the shape is empty."""
    value = np.asarray(value)
    return (value if value.shape == shape else np.full(shape, value))[()]


def anywhere(value: Numeric | np.bool_) -> bool:
    """Whether any entry is true. For a single number this is many times quicker than np.any."""
    return bool(np.count_nonzero(value) if isinstance(value, np.ndarray) else value)


def either(condition: bool | np.bool_ | np.ndarray, yes: Numeric, no: Numeric) -> Numeric:
    """np.where, but a single condition gives its value as it is, so that a number stays quick."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def uniform(value: Numeric | UserFunction) -> Numeric:
    """A layer's diffusivity, lifetime or doping, in code that has already refused a graded one."""
    assert not callable(value)
    return value


def is_complex(value: Numeric | UserFunction) -> bool:
    """Whether a value is complex, which a function of depth never is."""
    return not (type(value) is float or callable(value)) and np.iscomplexobj(value)


def element(value: Numeric, index: Shape, trailing: int = 0) -> Numeric:
    """The entry that broadcasting puts at `index`, keeping the last `trailing` axes.

    A function of depth is the same in every case, so it is returned as it is.
    """
    if callable(value):
        return value
    value = np.asarray(value)
    sizes = value.shape[: value.ndim - trailing]
    last_axes = index[len(index) - len(sizes) :]
    return value[tuple(i if size > 1 else 0 for i, size in zip(last_axes, sizes, strict=True))]


def index_of(position: int | np.integer, shape: Shape) -> Shape:
    """The index, in plain integers, of a position in the flattened array."""
    return tuple(map(int, np.unravel_index(position, shape)))


def distinct(*columns: Numeric) -> tuple[np.ndarray, np.ndarray]:
    """The distinct combinations of values that broadcast together, and each case's place among them.

    The combinations have a row for each argument.
    """
    shape = np.broadcast_shapes(*map(np.shape, columns))
    table = np.empty((len(columns), *shape))
    for n, column in enumerate(columns):
        table[n] = column
    table = table.reshape(len(columns), -1)
    order = np.lexsort(table)
    table, is_new, places = table[:, order], np.ones(order.size, bool), np.empty_like(order)
    is_new[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    places[order] = is_new.cumsum() - 1
    return np.ascontiguousarray(table[:, is_new]), places.reshape(shape)


def per_case(
    shape: Shape, x: np.ndarray, solve: Callable[[Shape, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Solve each case of `shape` once, for all the x that broadcasting pairs with it.

    `solve` takes a case's index and its distinct x, rising, and gives rows of results at those x.
    The result has these rows on its first axis, before the broadcast shape.
    """
    count = math.prod(shape)
    numbers, x = np.broadcast_arrays(np.arange(count).reshape(shape), x)
    order = np.argsort(numbers, axis=None, kind="stable")
    solved = []
    for index, row in zip(np.ndindex(shape), x.ravel()[order].reshape(count, -1), strict=True):
        distinct, position = np.unique(row, return_inverse=True)
        solved.append(solve(index, distinct)[:, position])
    return np.concatenate(solved, axis=1)[:, np.argsort(order)].reshape(-1, *x.shape)


def shape_of(value: object) -> Shape:
    """The shape over cases of a number, an array or a function of depth, with any labels."""
    shape = getattr(value, "shape", ())
    return labelled(shape, KEPT.get(id(value), ())) if KEPT else shape


def relative(difference: Numeric, scale: Numeric) -> np.ndarray:
    """|difference|/|scale|, taking values that have underflowed as equal."""
    return np.abs(difference) / np.maximum(np.abs(scale), 1e-250)
