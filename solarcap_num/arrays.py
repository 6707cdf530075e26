"""Type names and small helpers for broadcasting."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

#: A number or an array of them. NumPy's stubs cannot follow arithmetic on such a union.
Numeric: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...]
DepthFunction: TypeAlias = Callable[[np.ndarray], np.ndarray]


def spread(value: Numeric, shape: Shape) -> Numeric:
    """`value` as an array of `shape`, or as a scalar if the shape is empty."""
    value = np.asarray(value)
    return (value if value.shape == shape else np.broadcast_to(value, shape).copy())[()]


def element(value: Numeric, index: Shape, trailing: int = 0) -> Numeric:
    """The entry that broadcasting puts at `index`, keeping the last `trailing` axes.

    A function of depth is the same in every case, so it is returned as it is.
    """
    if callable(value):
        return value
    value = np.asarray(value)
    sizes = value.shape[: value.ndim - trailing]
    own = index[len(index) - len(sizes) :]
    return value[tuple(i if size > 1 else 0 for i, size in zip(own, sizes, strict=True))]


def shape_of(value: Numeric) -> Shape:
    """The shape over cases of a number, an array or a function of depth."""
    return getattr(value, "shape", ())


def relative(difference: Numeric, scale: Numeric) -> np.ndarray:
    """|difference|/|scale|, taking values that have underflowed as equal."""
    return np.abs(difference) / np.maximum(np.abs(scale), 1e-250)
