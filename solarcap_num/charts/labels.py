"""The labels, captions and scales of a dataset's arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.keys.key import Key
from solarcap_num.keys.names import INPUTS, symbol
from solarcap_num.keys.results import ProfileKeys, ResultKeys
from solarcap_num.wording import amount, pretty

if TYPE_CHECKING:
    import xarray as xr

_KEYS: dict[str, Key] = dict(ProfileKeys.walk()) | dict(ResultKeys.walk()) | INPUTS
_SHOWN_AS = {"cm": (1e4, "µm"), "s": (1e6, "µs")}


def label(name: str, unit: str | None = None) -> str:
    """An axis label, such as "Voltage V (V)", from words or from the name of a key."""
    if key := _KEYS.get(name):
        name, unit = key.label, key.unit if unit is None else unit
    return f"{name} ({printed})" if (printed := pretty(unit or "")) else name


def shown(array: xr.DataArray) -> tuple[np.ndarray, str]:
    """An array's values and its axis label, with lengths in µm and times in µs."""
    name, unit = str(array.name), array.attrs.get("units", "")
    title = array.attrs.get("long_name") or (
        name if name in _KEYS else name.replace("_", " ").capitalize()
    )
    factor, unit = _SHOWN_AS.get(unit, (None, unit))
    return array.values * factor if factor else array.values, label(title, unit)


def caption(data: xr.Dataset, names: Iterable[Any]) -> str:
    """The values of some scalar coordinates, in symbols."""
    return ", ".join(
        f"{data[name].attrs.get('symbol') or symbol(name)} = "
        + amount(data[name].item(), data[name].attrs.get("units", ""))
        for name in names
    )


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
