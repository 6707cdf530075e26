"""A user's function of depth, made safe to call on arrays."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solarcap_num.core.arrays import DepthFunction, Numeric, Shape, element, shape_of
from solarcap_num.core.checks import Range
from solarcap_num.core.errors import InputError
from solarcap_num.core.wrapped import unwrap


def rows_of(function: object) -> np.ndarray:
    """The depths in cm that a function says it is made from, between which a spike may lie.

    They are its `depth`, as in a study's table, or its `x`, as in SciPy's interpolators.
    """
    with suppress(TypeError, ValueError):  # an attribute that means something else
        return np.unique(np.asarray(getattr(function, "depth", getattr(function, "x", ())), float))
    return np.zeros(0)


@dataclass(frozen=True)
class Transformed:
    """transform(function(x)). Unlike a lambda, it keeps the function's rows."""

    function: DepthFunction
    transform: Callable[[np.ndarray], np.ndarray]

    @property
    def depth(self) -> np.ndarray:
        return rows_of(self.function)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.transform(self.function(x))


@dataclass(frozen=True, eq=False)
class CheckedFunction:
    """Calls `function` on an array, or point by point if it must, and checks what comes back.

    It is called at `origin + direction·x`, so that a part of a layer can have a depth of its own.
    """

    name: str
    function: Callable[[Any], Any]
    allowed: Range
    origin: Numeric = 0.0
    direction: float = 1.0

    @property
    def shape(self) -> Shape:
        return shape_of(self.origin)

    @property
    def depth(self) -> np.ndarray:
        """The function's rows as values of x, for a single case."""
        return (rows_of(self.function) - self.origin) * self.direction

    def case(self, index: Shape) -> "CheckedFunction":
        return replace(self, origin=element(self.origin, index))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        points = self.origin + self.direction * np.ravel(x)
        with np.errstate(all="ignore"):
            values = self._evaluate(points)
        if values.dtype.kind == "O" and all(type(value) in (int, float) for value in values):
            values = values.astype(float)  # Python integers past 64 bits
        if values.dtype.kind not in "biuf":
            raise InputError(f"{self.name}(x) must return real numbers; got {values[0]!r:.40}.")
        bad = ~self.allowed.holds(values := values * 1.0)
        if bad.any():
            raise InputError(
                f"{self.name}(x) must be {self.allowed} at every depth; "
                f"got {values[bad][0]:g} at x = {points[bad][0]:g} cm."
            )
        return values.reshape(np.shape(x))

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        with suppress(Exception):  # it may be written for one number, with `if` or `math`
            values = np.asarray(unwrap(self.name, self.function(points.copy())))
            if values.shape == points.shape:
                return values
        each = unwrap(self.name, [self._at(x) for x in points.tolist()])
        with suppress(ValueError):  # lists of unequal lengths
            if (values := np.array(each)).shape == points.shape:
                return values
        raise InputError(f"{self.name}(x) must return one number for each depth x.")

    def _at(self, x: float) -> Any:
        try:
            return self.function(x)
        except Exception as error:  # a user's code can raise anything
            raise InputError(
                f"{self.name}(x) failed at x = {x:g} cm, with {type(error).__name__}: "
                f"{str(error).rstrip('.')}. Give a function of one depth in cm that covers the "
                "whole thickness."
            ) from error
