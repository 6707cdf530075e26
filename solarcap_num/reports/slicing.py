"""The curves in a dataset: its axes cut to the values asked for, and the rest held mid-way."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import xarray as xr

from solarcap_num.core.charts.labels import caption, short_name
from solarcap_num.core.charts.traces import evenly
from solarcap_num.core.errors import InputError, located, suggest
from solarcap_num.core.units import to_number
from solarcap_num.core.wording import pretty

_ROUNDING = 5e-6  # a value typed to six digits is the value itself
_ALL_OF = 12  # values of an axis: a longer one is cut to a few
_MOST_CURVES = 36
_MOST_POINTS = 20_000


class Slice(NamedTuple):
    """One curve's data, and the value of each other axis there, in words."""

    data: xr.Dataset
    where: list[str]


def axis_named(data: xr.Dataset, name: str) -> xr.DataArray:
    """A coordinate of one dimension, or of none if the study holds it fixed."""
    if name in data.dims or (name in data.coords and data[name].ndim <= 1):
        return data[name]
    axes = [*dict.fromkeys(map(str, [*data.dims, *(n for n in data.coords if data[n].ndim == 1)]))]
    hint = suggest(name, axes) if axes else "This run has only one point."
    raise InputError(f"{name!r:.60} is not an axis. {hint}")


def cut_to(data: xr.Dataset, at: Mapping[str, Sequence[str | float]]) -> xr.Dataset:
    """The data at just these values of some axes. A value that is not on its axis is refused."""
    for name, values in at.items():
        axis = axis_named(data, name)
        with located(name):
            places = np.unique(np.concatenate([_places(axis, value) for value in values]))
        if axis.dims:
            data = data.assign_coords({name: axis.variable}).isel({axis.dims[0]: places})
    return data


def slices(
    data: xr.Dataset,
    along: str | None,
    by: Sequence[str],
    chosen: Sequence[str],
    others: Sequence[xr.Dataset],
) -> tuple[list[Slice], list[str]]:
    """The curves along one dimension, and notes of what was left out of them.

    There is a curve for each value of the `chosen` axes, and for a few values of the axes `by`.
    Any other axis is held mid-way. Values that the `others` have too are preferred.
    """
    whole, some = ({d for name in names for d in data[name].dims} for names in (chosen, by))
    places, notes = dict[str, Sequence[int]](), []
    for dimension in (str(name) for name in data.dims if name != along):
        size, shared = data.sizes[dimension], _shared(data[dimension], others)
        if dimension in whole:
            places[dimension] = range(size)
        elif dimension in some or dimension == "case":
            places[dimension] = (
                shared if shared.size <= _ALL_OF else shared[evenly(shared.size)]
            ).tolist()
            if (count := len(places[dimension])) < size:
                notes.append(f"{count} of {size:,} values of {short_name(data[dimension])}")
        else:
            places[dimension] = [shared[shared.size // 2]]
    if (count := prod(map(len, places.values()))) > _MOST_CURVES:
        raise InputError(f"That is {count:,} curves. Choose {_MOST_CURVES} or fewer, with --at.")
    if along and (step := -(-data.sizes[along] // _MOST_POINTS)) > 1:
        data = data.isel({along: slice(None, None, step)})
        notes.append(f"one point in {step:,}")
    stated = [name for dimension in places for name in _describing(data, dimension, along)]
    stated += [name for name in (*by, *chosen) if along not in data[name].dims]
    data = data.assign_coords({name: data[name].variable for name in stated})
    members = (
        data.isel(dict(zip(places, index, strict=True))).compute()
        for index in product(*places.values())
    )
    return [Slice(m, [caption(m, [n], 6) for n in dict.fromkeys(stated)]) for m in members], notes


def _describing(data: xr.Dataset, dimension: str, along: str | None) -> list[str]:
    """The names that tell a place along a dimension: its own, unless it only counts cases."""
    inside = [
        str(name)
        for name, array in data.coords.items()
        if dimension in array.dims and along not in array.dims
    ]
    return inside if inside and dimension not in inside else [dimension]


def _shared(axis: xr.DataArray, others: Sequence[xr.Dataset]) -> np.ndarray:
    """The places on an axis whose values the others have too, or else all of them."""
    common = np.ones(axis.size, bool)
    for other in others:
        if axis.name in other.coords:
            common &= np.isin(axis.values, other[axis.name].values)
    return np.flatnonzero(common if common.any() else ~common)


def _places(axis: xr.DataArray, value: str | float) -> np.ndarray:
    values = np.atleast_1d(axis.values)
    if values.dtype.kind in "OU":
        if value not in values.tolist():
            raise InputError(f"the run has no {value!r:.60}. {suggest(value, map(str, values))}")
        return np.flatnonzero(values == value)
    unit = "" if (unit := axis.attrs.get("units", "")) == "1" else unit
    wanted = to_number(value, unit)
    if (exact := np.flatnonzero(values == wanted)).size:
        return exact
    # A range that crosses zero may miss it by a rounding error.
    floor = -1e-13 * np.min(values, where=np.isfinite(values), initial=0)
    close = np.flatnonzero(np.isclose(values, wanted, rtol=_ROUNDING, atol=floor))
    if np.unique(values[close]).size == 1:
        return close
    known = np.unique(values)
    place = int(np.searchsorted(known, wanted))
    digits = 15 if close.size else 6
    asked, *nearest = (
        f"{number:.{digits}g} {pretty(unit)}".strip()
        for number in (wanted, *known[max(place - 1, 0) : place + 1])
    )
    raise InputError(
        f"nothing is saved at {asked}. Use {' or '.join(nearest)}, "
        "or run the study again with that value."
    )
