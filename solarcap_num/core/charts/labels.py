"""The labels, captions and scales of a dataset's arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.names import INPUTS, symbol
from solarcap_num.core.keys.results import ProfileKeys, ResultKeys
from solarcap_num.core.wording import amount, pretty

if TYPE_CHECKING:
    import xarray as xr

_KEYS: dict[str, Key] = dict(ProfileKeys.walk()) | dict(ResultKeys.walk()) | INPUTS
_SHOWN_AS = {"cm": (1e4, "µm"), "s": (1e6, "µs")}
PARAMETER = "parameters_"  # before the name of a user's own axis, which keeps the unit typed


def phase(values: np.ndarray) -> np.ndarray:
    """The phase in degrees, without jumps along a curve."""
    angle, known = np.array(np.angle(values)), ~np.isnan(values)
    angle[known] = np.unwrap(angle[known])
    return np.degrees(angle)


#: The parts of a complex value, each with the form of its label
PARTS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], str]] = {
    "real": (np.real, "Re {}"),
    "imag": (np.imag, "Im {}"),
    "minus_imag": (lambda values: -values.imag, "−Im {}"),
    "abs": (np.abs, "|{}|"),
    "phase": (phase, "Phase of {}"),
}


def label(name: str, unit: str | None = None) -> str:
    """An axis label, such as "Voltage V (V)", from words or from the name of a key."""
    if key := _KEYS.get(name):
        name, unit = key.label, key.unit if unit is None else unit
    return f"{name} ({printed})" if (printed := pretty(unit or "")) else name


def shown(array: xr.DataArray, part: str = "") -> tuple[np.ndarray, str]:
    """An array's values, or one of their `PARTS`, and the axis label. Lengths are in µm, times in µs."""
    name, unit, values = str(array.name), array.attrs.get("units", ""), array.values
    key = _KEYS.get(name)
    if name.startswith(PARAMETER):
        title = name.removeprefix(PARAMETER)
    else:
        title = key.label if key else name.replace("_", " ").capitalize()
        factor, unit = _SHOWN_AS.get(unit, (None, unit))
        values = values * factor if factor else values
    title = array.attrs.get("long_name") or title
    if part:
        take, form = PARTS[part]
        short = key.symbol if key and key.symbol and title == key.label else title
        values, title = take(values), form.format(short)
    printed = "degrees" if part == "phase" else pretty(unit)
    return values, f"{title} ({printed})" if printed else title


def short_name(array: xr.DataArray) -> str:
    """An axis's symbol, or else its name."""
    return array.attrs.get("symbol") or symbol(str(array.name)).removeprefix(PARAMETER)


def caption(data: xr.Dataset, names: Iterable[Any], digits: int = 4) -> str:
    """The values of some scalar coordinates, in symbols."""
    return ", ".join(f"{short_name(data[name])} = {_value(data[name], digits)}" for name in names)


def _value(array: xr.DataArray, digits: int) -> str:
    value, unit = array.item(), array.attrs.get("units", "")
    if isinstance(value, str):
        return value
    if unit == "cm" and not str(array.name).startswith(PARAMETER):
        value, unit = value * 1e4, "µm"
    # More digits are for telling neighbours apart, and not for writing 1e5 out in full.
    short, long = amount(value), f"{value:.{digits}g}"
    number = short if complex(short) == complex(long) else re.sub(r"e\+?(-?)0*", r"e\1", long)
    return f"{number} {pretty(unit)}".strip()


def spans_decades(values: ArrayLike, decades: float = 1.5) -> bool:
    """Whether the values want a log scale."""
    finite = np.extract(np.isfinite(values), values)
    return bool(finite.size and finite.min() > 0 and finite.max() > 10**decades * finite.min())


def wants_log(axis: np.ndarray) -> bool:
    """Whether the rising values along an axis span decades, and are not evenly spaced."""
    if axis.dtype.kind not in "fi":
        return False
    axis = axis[np.isfinite(axis)]
    steps = np.diff(axis)
    return spans_decades(axis[axis != 0]) and not np.allclose(steps, steps[:1], atol=0)
