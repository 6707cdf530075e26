"""A few points that stand for a study, for profiles and for the curves of a figure."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from solarcap_num.analytic.constants import UnsettledError
from solarcap_num.analytic.studies.inputs import Keys
from solarcap_num.core.arrays import Numeric, Shape
from solarcap_num.core.charts.labels import PARAMETER
from solarcap_num.core.charts.traces import EXACT, MOST_CURVES, evenly
from solarcap_num.core.errors import ConvergenceError
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.studies.references import plain
from solarcap_num.studies.spec.points import Points, Values

if TYPE_CHECKING:
    import xarray as xr


def family(
    study: Points, preferred: Sequence[str], most: int = MOST_CURVES, excluded: str = ""
) -> list[Shape]:
    """Points along a parameter, or else a `preferred` axis or any, and mid-way along the others."""
    middle = dict(zip(study.axes, study.middle, strict=True))
    parameters = [name for name in study.axes if name.startswith(PARAMETER)]
    varied = next(
        (
            name
            for name in (*parameters, *preferred, *study.axes)
            if name in middle and name != excluded
        ),
        None,
    )
    if varied is None:
        return [study.middle]
    return [tuple((middle | {varied: i}).values()) for i in evenly(len(study.axes[varied]), most)]


def group(
    study: Points,
    points: Sequence[Shape],
    trace: Callable[[Values], Mapping[str, np.ndarray]],
    check: Callable[[Keys, Mapping[str, np.ndarray]], Mapping[str, Numeric]],
    tolerance: float,
    dimensions: tuple[str, ...] = ("position",),
) -> "dict[str, xr.Dataset]":
    """The group "profiles": what `trace` gives at each point that converges, over `case`.

    `check` gives the independent values at the same depths, which must agree to `tolerance`.
    """
    import xarray as xr

    traced: list[tuple[Mapping[str, Any], Mapping[str, np.ndarray]]] = []
    for index in points:
        try:
            arrays = dict(trace(study.point(index)))
        except ConvergenceError:
            continue  # the sweep itself counts and reports these
        if study.checks_profiles:
            with suppress(UnsettledError), np.errstate(all="ignore"):
                exact = check(plain(study.point(index)), arrays)
                arrays |= {name + EXACT: np.asarray(values) for name, values in exact.items()}
        traced.append((study.where(index), arrays))
    if not traced:
        return {}
    where, columns = zip(*traced, strict=True)
    variables = {
        name: (
            ("case", *dimensions),
            _stacked([case.get(name, np.nan * case[name.removesuffix(EXACT)]) for case in columns]),
            getattr(ProfileKeys, name.removesuffix(EXACT)).attributes,
        )
        for name in dict.fromkeys(name for case in columns for name in case)
    }
    keys = {
        key: ("case", [case[key] for case in where], {"units": study.units[key] or "1"})
        for key in where[0]
    }
    return {"profiles": xr.Dataset(variables, coords=keys, attrs={"tolerance": tolerance})}


def _stacked(arrays: list[np.ndarray]) -> np.ndarray:
    """Arrays as rows, the shorter ones filled out with NaN: each case may have its own mesh."""
    rows = np.full((len(arrays), *np.max([array.shape for array in arrays], axis=0)), np.nan)
    for row, array in zip(rows, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return rows
