"""Checks on numbers as they enter, each with a message that names the field and the remedy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarcap_num.arrays import Numeric, Shape
from solarcap_num.errors import InputError, suggest, warn


@dataclass(frozen=True)
class Range:
    """What a number may be. `low` itself is refused unless `closed`."""

    low: float = -np.inf
    high: float = np.inf
    closed: bool = True
    infinite: bool = False
    complex: bool = False

    def __str__(self) -> str:
        if self.high < np.inf:
            return f"from {self.low:g} to {self.high:g}"
        if self.low == -np.inf:
            return "finite"
        bound = f"{self.low:g} or more" if self.closed else f"greater than {self.low:g}"
        return bound if self.infinite else f"finite and {bound}"

    def holds(self, values: Numeric) -> Numeric:
        real = values.real
        inside = (real >= self.low if self.closed else real > self.low) & (real <= self.high)
        return inside if self.infinite else inside & (abs(values) < np.inf)


FINITE = Range()
POSITIVE = Range(0, closed=False)
NON_NEGATIVE = Range(0)
ZERO_TO_INFINITY = Range(0, infinite=True)
FRACTION = Range(0, 1)


def number(name: str, value: Any, allowed: Range, unit: str = "") -> Numeric:
    """`value` as a float or a read-only copy of an array, or InputError if it is not `allowed`."""
    if type(value) in (float, int) and allowed.holds(value):
        return float(value)
    try:
        values = np.array(value)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind == "O" and all(type(item) in (int, float) for item in values.flat):
        values = values.astype(float)  # Python integers past 64 bits
    if values.dtype.kind not in ("iufc" if allowed.complex else "iuf") or hasattr(value, "_units"):
        in_unit = f" in {unit}" if unit else ""
        raise InputError(
            f"{name} must be a plain real number{in_unit}, or an array of them; got {value!r:.60}."
        )
    values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    good = allowed.holds(values)
    if not good.all():
        raise InputError(f"{name} must be {allowed}; got {values[~good][0]:g} {unit}".strip() + ".")
    values.flags.writeable = False
    return values if values.ndim else values.item()


def check_field(owner: Any, name: str, allowed: Range, unit: str = "") -> None:
    """Replace a field of a frozen dataclass by its checked value."""
    object.__setattr__(owner, name, number(name, getattr(owner, name), allowed, unit))


def choice(name: str, value: Any, choices: Iterable[str]) -> None:
    """Refuse a word that is not among `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} {value!r:.60} is not known. {suggest(value, choices)}")


def instance(name: str, value: Any, *classes: type) -> None:
    """Refuse an argument of the wrong class."""
    if not isinstance(value, classes):
        wanted = " or ".join(f"a {cls.__name__}" for cls in classes)
        raise InputError(f"{name} must be {wanted}; got {value!r:.60}.")


def common_shape(**shapes: Shape) -> Shape:
    """The broadcast shape, or an InputError that names the arrays that clash."""
    arrays = {name: shape for name, shape in shapes.items() if shape}
    if len(set(arrays.values())) <= 1:
        return next(iter(arrays.values()), ())
    try:
        return np.broadcast_shapes(*arrays.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in arrays.items())
        raise InputError(
            f"These shapes do not broadcast together: {listed}. "
            "For a grid, give each array its own axis, as in values[:, None]."
        ) from None


def plausible(name: str, value: Numeric, unit: str, low: float, high: float, hint: str) -> None:
    """Warn of a value that is allowed, but more likely a slip of units."""
    size = np.abs(value)
    odd = (size < low) | (size > high)
    if odd.any():
        first = np.asarray(value)[odd][0]
        warn(f"{name} = {first:g} {unit} is implausible. {hint.format(first)}")


def ascending_table(name: str, abscissa: Any, allowed: Range, unit: str) -> np.ndarray:
    """The first column of a table: one-dimensional, two rows or more, and rising."""
    values = number(name, abscissa, allowed, unit)
    if np.ndim(values) != 1 or len(values) < 2:
        raise InputError(f"{name} must be a list of two or more values.")
    stalled = np.flatnonzero(np.diff(values) <= 0)
    if stalled.size:
        row = stalled[0] + 1
        raise InputError(
            f"{name} must rise from row to row, but {values[row]:g} follows {values[row - 1]:g} "
            f"{unit}. Sort the table and remove repeated rows."
        )
    return values
