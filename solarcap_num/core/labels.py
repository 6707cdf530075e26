"""The dimension names and indexes of xarray and pandas inputs, which NumPy would drop.

Inputs become plain arrays, and their labels are kept aside for as long as those arrays live. They
travel on with the shapes, so that they can be compared wherever shapes are broadcast together.
"""

import weakref
from typing import Any, NamedTuple


class Axis(NamedTuple):
    """One labelled axis of the input `field`. `position` counts back from the last axis, -1."""

    field: str
    position: int
    dimension: Any
    labels: Any


class LabelledShape(tuple[int, ...]):
    """A shape that knows the labels of the arrays that it came from."""

    axes: tuple[Axis, ...] = ()


#: By the id of the plain array.
KEPT: dict[int, tuple[Axis, ...]] = {}


def axes_of(field: str, value: Any) -> tuple[Axis, ...]:
    """The labelled axes of a DataArray, a Series, a DataFrame, or an array that was made from one."""
    if hasattr(type(value), "dims") and hasattr(value, "indexes"):
        pairs = [(name, value.indexes.get(name)) for name in value.dims]
    elif hasattr(type(value), "iloc"):
        pairs = [(None, index) for index in value.axes]
    else:
        return KEPT.get(id(value), ())
    return tuple(
        Axis(field, n - len(pairs), *pair) for n, pair in enumerate(pairs) if value.shape[n] > 1
    )


def keep(array: Any, axes: tuple[Axis, ...]) -> Any:
    """Remember the labels of `array`, and return it."""
    if axes:
        KEPT[id(array)] = axes
        weakref.finalize(array, KEPT.pop, id(array), None)
    return array


def keep_labels(result: Any, shape: tuple[int, ...]) -> Any:
    """Give a result the labels of the `shape` that its inputs broadcast to."""
    return keep(result, getattr(shape, "axes", ()))


def labelled(shape: tuple[int, ...], axes: tuple[Axis, ...]) -> tuple[int, ...]:
    """`shape` with these labels, each of them once."""
    if not axes:
        return shape
    shape = LabelledShape(shape)
    shape.axes = tuple({id(axis): axis for axis in axes}.values())
    return shape
