"""Checks on numbers as they enter, each with a message that names the field and the remedy."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, anywhere
from solarcap_num.core.errors import InputError, suggest, warn
from solarcap_num.core.labels import KEPT, Axis, axes_of, keep, labelled
from solarcap_num.core.wrapped import unwrap

#: The relative standard error at which three of them reach zero, so that a value is not determined
LOOSE_ERROR = 1 / 3


@dataclass(frozen=True)
class Range:
    """What a number may be. `low` itself is refused unless `closed`, and `why` explains `low`."""

    low: float = -np.inf
    high: float = np.inf
    closed: bool = True
    infinite: bool = False
    complex: bool = False
    why: str = ""

    def __str__(self) -> str:
        if self.high < np.inf:
            return f"from {self.low:g} to {self.high:g}"
        if self.low == -np.inf:
            return "finite"
        bound = f"{self.low:g} or more" if self.closed else f"greater than {self.low:g}"
        return bound if self.infinite else f"finite and {bound}"

    def holds(self, values: Any) -> Any:
        """A bool for a Python number, which is much the quicker, or an array of them for an array."""
        real = values.real
        inside = real >= self.low if self.closed else real > self.low
        if self.high < np.inf:
            inside = inside & (real <= self.high)
        return inside if self.infinite else inside & (abs(values) < np.inf)


FINITE = Range()
POSITIVE = Range(0, closed=False)
NON_NEGATIVE = Range(0)
ZERO_TO_INFINITY = Range(0, infinite=True)
FRACTION = Range(0, 1)


def number(name: str, value: Any, allowed: Range, unit: str = "") -> Numeric:
    """`value` as a float or a read-only copy of an array, or InputError if it is not `allowed`.

    Masked entries are refused, as is a stated unit other than `unit`. The labels of an xarray or
    pandas input are kept for `shape_of` and `common_shape`.
    """
    if type(value) in (float, int) and allowed.holds(value):
        return float(value)
    bare = unwrap(name, value, unit)
    try:
        values = np.array(bare)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind == "O" and all(type(item) in (int, float) for item in values.flat):
        values = values.astype(float)  # Python integers past 64 bits
    if values.dtype.kind not in ("iufc" if allowed.complex else "iuf"):
        in_unit = f" in {unit}" if unit else ""
        raise InputError(
            f"{name} must be a plain real number{in_unit}, or an array of them; got {value!r:.60}."
        )
    values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    if anywhere(refused := ~allowed.holds(values)):
        bad = values[refused][0]
        is_percent = not unit and allowed.low == 0 and 1 <= allowed.high < 2 and 1 < bad <= 100
        hint = f" For {bad:g} %, give {bad / 100:g}." if is_percent else ""
        hint += f" {allowed.why}" if allowed.why and bad.real < allowed.low else ""
        raise InputError(f"{name} must be {allowed}; got {bad:g} {unit}".strip() + f".{hint}")
    values.flags.writeable = False
    return keep(values, axes_of(name, value)) if values.ndim else values.item()


def check_field(owner: Any, name: str, allowed: Range, unit: str = "") -> None:
    """Replace a field of a frozen dataclass by its checked value."""
    object.__setattr__(owner, name, number(name, getattr(owner, name), allowed, unit))
    if KEPT:  # the columns of a table are paired too, though they are never broadcast
        _compare_labels(a for field in vars(owner).values() for a in KEPT.get(id(field), ()))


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
    """The broadcast shape, or an InputError that names the arrays whose shapes or labels clash."""
    arrays = [*filter(None, shapes.values())]
    if not arrays:
        return ()
    if axes := tuple(axis for shape in arrays for axis in getattr(shape, "axes", ())):
        _compare_labels(axes)
    try:
        broadcast = arrays[0] if len(set(arrays)) == 1 else np.broadcast_shapes(*arrays)
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"These shapes do not broadcast together: {listed}. "
            "For a grid, give each array its own axis, as in values[:, None]."
        ) from None
    return labelled(broadcast, axes)


def _compare_labels(axes: Iterable[Axis]) -> None:
    """Refuse labels that say that arrays are not to be paired by position."""
    for a, b in combinations(axes, 2):
        both, plain = f"{a.field} and {b.field}", "To pair them by position, give their .values."
        named = a.dimension is not None and b.dimension is not None
        if named and (a.dimension == b.dimension) != (a.position == b.position):
            raise InputError(
                f"The dimensions of {both} ({a.dimension!r} and {b.dimension!r}) do not line up. For a "
                f"grid, pass both through xarray.broadcast first. {plain}"
            )
        if a.position != b.position or a.labels is None or b.labels is None:
            continue
        if len(a.labels) != len(b.labels) or a.labels.equals(b.labels):
            continue
        if np.all(a.labels.isin(b.labels)):
            raise InputError(
                f"{both} have their indexes in different orders. Sort or reindex them alike. {plain}"
            )
        warn(f"{both} have different indexes, which were ignored. Align them. {plain}")


def plausible(name: str, value: Numeric, unit: str, low: float, high: float, hint: str) -> None:
    """Warn of a value that is allowed, but more likely a slip of units, or of sign if `low` < 0."""
    size: Any = value if low < 0 else abs(value)
    if anywhere(odd := (size < low) | (size > high)):
        first = np.asarray(value)[odd][0]
        warn(f"{name} = {first:g} {unit} is implausible. {hint.format(first)}")


def representable(remedy: str, **results: Numeric) -> None:
    """Refuse results that have overflowed, which no error estimate would show."""
    for name, value in results.items():
        if anywhere(~np.isfinite(value)):
            raise InputError(f"{name} is beyond the range of floating-point numbers. {remedy}")


def ascending_table(name: str, abscissa: Any, allowed: Range, unit: str) -> np.ndarray:
    """The first column of a table: one-dimensional, two rows or more, and rising."""
    values = np.asarray(number(name, abscissa, allowed, unit))
    if values.ndim != 1 or len(values) < 2:
        raise InputError(f"{name} must be a list of two or more values.")
    stalled = np.flatnonzero(np.diff(values) <= 0)
    if stalled.size:
        row = stalled[0] + 1
        raise InputError(
            f"{name} must rise from row to row, but {values[row]:g} follows {values[row - 1]:g} "
            f"{unit}. Sort the table and remove repeated rows."
        )
    return values
