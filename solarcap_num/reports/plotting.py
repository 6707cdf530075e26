"""A chart of any saved quantity against any other, from one run or several."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from solarcap_num.core.charts.data import COLOURS, DASHES, MARKERS, Chart, Panel, Trace
from solarcap_num.core.charts.labels import PARAMETER, PARTS, shown, spans_decades, wants_log
from solarcap_num.core.charts.traces import curve, without_dark_zero
from solarcap_num.core.errors import InputError, located, suggest
from solarcap_num.core.wording import counted
from solarcap_num.formulas.symbols import SYMBOLS, by_spelling, normal
from solarcap_num.reports.slicing import axis_named, cut_to, slices
from solarcap_num.studies.kind import Groups
from solarcap_num.studies.spec.points import SAMPLE
from solarcap_num.studies.store.run_file import RunFile, with_labelled_axes

Scale = Literal["auto", "linear", "log"]
_POSITIONS = ("depth", "x", "y", "z")
#: What is drawn, and along what, unless the user says: the first of these that there is
_USUAL_Y = ("current", "impedance", "imps", "eqe")
_USUAL_X = ("signal_time", "signal_frequency", "junction_velocity", "junction_voltage")


@dataclass(frozen=True)
class PlotChoices:
    """What to draw. A name in `x` or `y` may end in a part, as in "impedance.real".

    A symbol, such as J or Sf, or a parameter's own name may stand for the name that is saved.

    Attributes:
        x: an axis or a result. By default it is the axis `along`.
        y: the results, each of which gets a panel.
        by: the axes for whose values there is a curve each.
        at: the values to which some axes are cut, as numbers in the axis's unit or as text.
        along: the axis that runs along each curve, where `x` is a result.
        x_scale, y_scale: with "auto", the values decide.
        group: the group of the run file. By default it is the first that holds `y`.
    """

    x: str = ""
    y: Sequence[str] = ()
    by: Sequence[str] = ()
    at: Mapping[str, Sequence[str | float]] = field(default_factory=dict)
    along: str = ""
    x_scale: Scale = "auto"
    y_scale: Scale = "auto"
    group: str = ""


class _Curve(NamedTuple):
    run: str
    where: list[str]
    x: np.ndarray
    y: np.ndarray
    labels: tuple[str, str]
    is_along_x: bool
    along: str | None


def datasets_of(run: RunFile) -> dict[str, xr.Dataset]:
    """A run file's groups, each with the study's axes and its fixed keys as coordinates."""
    fixed, axes = dict[str, xr.Variable](), dict[str, xr.Variable]()
    if run.content in ("run", "audit"):
        study = run.study()
        fixed = {
            name: xr.Variable((), value, {"units": study.units.get(name) or "1"})
            for name, value in study.fixed.items()
            if isinstance(value, float | str) and "_" in name
        }
        axes = {str(name): axis.variable for name, axis in run.results.coords.items()}
    groups = {}
    for path, data in run.groups.items():
        coords = {name: v for name, v in axes.items() if v.sizes.items() <= data.sizes.items()}
        coords = {name: v for name, v in (fixed | coords).items() if name not in data.variables}
        coords |= {name: _squeezed(data[name].variable) for name in _POSITIONS if name in data}
        if data.data_vars:
            groups[path] = with_labelled_axes(data.assign_coords(coords))
    return groups


def plot_chart(runs: Mapping[str, Groups], choices: PlotChoices) -> Chart:
    """The chart that `choices` describe, from each run's datasets by the run's name."""
    if not all(runs.values()):
        raise InputError("A run has no results to draw. See why with `solarcap show`.")
    first, choices = next(iter(runs.values())), _with_saved_names(choices, runs)
    names = list(choices.y) or [_usual_y(runs, choices)]
    quantities = []
    for name in names:
        data = _holding(first, name, choices.group)
        is_complex = name in data and data[name].dtype.kind == "c"
        quantities += [f"{name}.real", f"{name}.imag"] if is_complex else [name]
    panels = [_panel(runs, quantity, choices) for quantity in quantities]
    words = [*names, *(("vs", choices.x) if choices.x else ()), *(runs if len(runs) > 1 else ())]
    return Chart(re.sub(r"[^\w-]+", "-", "-".join(words))[:120], panels)


def _with_saved_names(choices: PlotChoices, runs: Mapping[str, Groups]) -> PlotChoices:
    datasets = [data for groups in runs.values() for data in groups.values()]
    axes = {name for data in datasets for name in (*data.coords, *data.dims)}
    saved = axes | {name for data in datasets for name in data.data_vars}
    symbols = by_spelling(SYMBOLS)

    def among(known: Container[object], typed: str) -> str:
        name, dot, part = typed.partition(".")
        key = SYMBOLS[symbols[normal(name)]].key if normal(name) in symbols else name
        meanings = (name, PARAMETER + name, key, f"junction_{key}")  # V may be an axis
        return next((each for each in meanings if each in known), name) + dot + part

    at: dict[str, list[str | float]] = {}
    for name, values in choices.at.items():
        at.setdefault(among(axes, name), []).extend(values)
    return replace(
        choices,
        x=among(saved, choices.x),
        y=[among(saved, name) for name in choices.y],
        by=[among(axes, name) for name in choices.by],
        at=at,
        along=among(axes, choices.along),
    )


def _squeezed(position: xr.Variable) -> xr.Variable:
    """A profile's depths, without the dimensions along which they only repeat."""
    position = position.compute()
    for dimension in position.dims:
        first = position.isel({dimension: 0})
        if position.ndim > 1 and ((position == first) | position.isnull()).all():
            position = first
    return position


def _usual_y(runs: Mapping[str, Groups], choices: PlotChoices) -> str:
    x = choices.x.partition(".")[0]
    first, *rest = (_holding(groups, x, choices.group) for groups in runs.values())
    known = [str(n) for n in first.data_vars if n != x and all(n in other for other in rest)]
    known = [name for name in known if name not in ("error", "converged")]
    if not known:
        raise InputError("There is no result that every run holds. Plot them one at a time.")
    return next(name for name in (*_USUAL_Y, *known) if name in known)


def _holding(groups: Groups, quantity: str, group: str) -> xr.Dataset:
    """The dataset of `group`, or else the first that holds `quantity`."""
    if group and group not in groups:
        raise InputError(f"There is no group {group!r:.60}. {suggest(group, filter(None, groups))}")
    searched = [groups[group]] if group else [groups[path] for path in sorted(groups, key=len)]
    name = quantity.partition(".")[0]
    for data in searched:
        if not name or name in data.variables or name in data.dims:
            return data
    known = (
        str(n)
        for data in searched[:1]
        for n in data.variables
        if data[n].dims or n in data.data_vars
    )
    profiles = map(str, groups.get("profiles", ()) if not group else ())
    raise InputError(f"Nothing is saved as {name!r:.60}. {suggest(name, [*known, *profiles])}")


def _panel(runs: Mapping[str, Groups], y: str, choices: PlotChoices) -> Panel:
    def place(run: str) -> AbstractContextManager[None]:
        return located(run) if len(runs) > 1 else nullcontext()

    datasets, curves, notes = {}, [], []
    for run, groups in runs.items():
        with place(run):
            datasets[run] = cut_to(_holding(groups, y, choices.group), choices.at)
    for run, data in datasets.items():
        with place(run):
            others = [other for name, other in datasets.items() if name != run]
            of_run, left_out = _curves(run, data, y, choices, others)
        curves += of_run
        notes += left_out
    if len(labels := dict.fromkeys(c.labels for c in curves)) > 1:
        both = " and ".join(f"{up} against {across}" for across, up in list(labels)[:2])
        raise InputError(f"The runs give {both}. Name an --x that they share, in one unit.")
    is_nyquist = choices.x.endswith(".real") and y.endswith("imag")
    is_load_curve = y in ("current", "power") and curves[0].along == "junction_velocity"
    if is_nyquist and choices.x_scale == "auto":
        choices = replace(choices, x_scale="linear")
    if (is_nyquist or is_load_curve) and choices.y_scale == "auto":
        choices = replace(choices, y_scale="linear")
    panel = _drawn(curves, list(dict.fromkeys(notes)), list(runs), choices)
    is_round = is_nyquist and not panel.log and y.startswith(choices.x.removesuffix("real"))
    return replace(panel, equal_axes=is_round)


def _curves(
    run: str, data: xr.Dataset, y: str, choices: PlotChoices, others: Sequence[xr.Dataset]
) -> tuple[list[_Curve], list[str]]:
    """The curves of one run, and notes of what was left out."""
    y_name, x_name = y.partition(".")[0], choices.x.partition(".")[0]
    if x_name and x_name not in data.variables and x_name not in data.dims:
        known = [str(name) for name in data.variables if data[name].dims or name in data.data_vars]
        raise InputError(f"{x_name!r:.60} is not saved with {y_name}. {suggest(x_name, known)}")
    family = {d for name in choices.by for d in axis_named(data, name).dims}
    along = _along(data, x_name, y_name, choices, family)
    if along in family:
        raise InputError(f"{along} runs along each curve. Choose another axis for --by.")
    x_name = x_name or _abscissa(data, along)
    needed = {d for name in (x_name, y_name) for d in data[name].dims} | family | {along}
    data = data.isel({d: 0 for d in data.dims if d not in needed})  # nothing drawn varies there
    data = data.drop_vars([name for name in data.data_vars if name not in (x_name, y_name)])
    members, notes = slices(data, along, choices.by, list(choices.at), others)
    is_along_x, curves = x_name not in data.data_vars, []
    for member, where in members:
        if along in member.coords and along != SAMPLE and member[along].dtype.kind == "f":
            member = member.sortby(along)
        across, x_label = _part(member[x_name], choices.x)
        up, y_label = _part(member[y_name], y)
        across, up = np.broadcast_arrays(np.atleast_1d(across), up)
        curves.append(_Curve(run, where, across, up, (x_label, y_label), is_along_x, along))
    return curves, notes


def _along(
    data: xr.Dataset, x: str, y: str, choices: PlotChoices, family: set[object]
) -> str | None:
    """The dimension that runs along each curve, or None if there is only a point."""
    dimensions = data[x or y].dims
    if choices.along:
        along = axis_named(data, choices.along).dims
        if not along or along[0] not in dimensions:
            raise InputError(f"{x or y} does not vary along {choices.along}. Change --along.")
        return str(along[0])
    if len(dimensions) == 1 and x:
        return str(dimensions[0])
    cut = {d for name in choices.at for d in data[name].dims}
    free = [d for d in reversed(dimensions) if d not in family and data.sizes[d] > 1]
    free = [d for d in free if d not in cut] or free
    return next((str(d) for d in (*_USUAL_X, *free) if d in free), None)


def _abscissa(data: xr.Dataset, along: str | None) -> str:
    """What stands for a dimension on the x axis: for a profile, its depths."""
    if along is None:
        raise InputError("No axis is left to draw along. Name one with --x, or leave out a --by.")
    positions = (name for name in _POSITIONS if name in data.coords and along in data[name].dims)
    return along if along in data.coords or along == "case" else next(positions, along)


def _part(array: xr.DataArray, quantity: str) -> tuple[np.ndarray, str]:
    name, _, part = quantity.partition(".")
    if part and (part not in PARTS or array.dtype.kind in "OU"):
        raise InputError(f"{name} has no part {part!r:.60}. {suggest(part, PARTS)}")
    if not part and array.dtype.kind == "c":
        raise InputError(f"{name} is complex. Name a part, such as {name}.real or {name}.abs.")
    return shown(array, part)


def _drawn(curves: list[_Curve], notes: list[str], runs: list[str], choices: PlotChoices) -> Panel:
    """What the curves share goes in the title, and what tells them apart in the legend."""
    x_label, y_label = curves[0].labels
    log_x = _is_log(choices.x_scale, [c.x for c in curves], curves[0].is_along_x, x_label)
    log_y = _is_log(choices.y_scale, [c.y for c in curves], False, y_label)
    shared = [text for text in curves[0].where if all(text in c.where for c in curves)]
    is_paired = len(runs) > 1 and 1 < max(Counter(c.run for c in curves).values()) <= len(COLOURS)
    series, hidden = list[Trace](), 0
    for n, c in enumerate(curves):
        place_on_axes = ", ".join(text for text in c.where if text not in shared)
        y = without_dark_zero(c.x, c.y) if log_y and x_label.endswith("(V)") else c.y
        visible = _is_visible(c.x, log_x) & _is_visible(y, log_y)
        hidden += int(np.sum(~visible & (c.x == c.x)))  # a profile is filled out with NaN
        x, y = (v if v.dtype.kind in "OU" else np.where(visible, v, np.nan) for v in (c.x, y))
        text = ": ".join(filter(None, (c.run if len(runs) > 1 else "", place_on_axes)))
        trace = replace(curve(x, y, text, n), line=DASHES[(n + n // len(COLOURS)) % len(DASHES)])
        if is_paired:  # a colour for each member of the family, and a dash for each run
            member = sum(earlier.run == c.run for earlier in curves[:n])
            trace = replace(trace, colour=member, line=DASHES[runs.index(c.run) % len(DASHES)])
        if c.along == SAMPLE or x.dtype.kind in "OU":
            trace = replace(trace, line="", marker="dot" if x.size > 100 else MARKERS[n % 8])
        series.append(trace)
    if hidden == sum(np.count_nonzero(c.x == c.x) for c in curves):
        remedy = "Use linear scales, or NAME.abs." if log_x or log_y else "Choose other values."
        raise InputError(f"No point of {y_label} against {x_label} can be shown. {remedy}")
    if hidden:
        notes.append(f"{counted(hidden)} off the scale or unsolved")
    title = "; ".join(filter(None, (", ".join(shared), *notes)))
    return Panel(x_label, y_label, series, title, ("x" if log_x else "") + ("y" if log_y else ""))


def _is_log(scale: Scale, columns: list[np.ndarray], is_axis: bool, label: str) -> bool:
    if any(column.dtype.kind in "OU" for column in columns):
        if scale == "log":
            raise InputError(f"{label} holds words, which have no log scale. Leave it linear.")
        return False
    if scale != "auto":
        return scale == "log"
    if is_axis:  # depths are crowded at the faces, and still read best on a linear scale
        return not label.endswith(("x (µm)", "y (µm)", "z (µm)")) and any(map(wants_log, columns))
    return spans_decades(np.concatenate(columns))


def _is_visible(values: np.ndarray, log: bool) -> np.ndarray:
    if values.dtype.kind in "OU":
        return np.ones(values.shape, bool)
    return np.isfinite(values) & (values > 0 if log else True)
