"""`solarcap compare`: how two run files differ."""

import difflib
import json

import numpy as np
import xarray as xr
from pydantic import ValidationError

from solarcap_num.audits.review.comparing import compare_reviews
from solarcap_num.audits.review.record import Review
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.names import describe, titled
from solarcap_num.core.wording import percent
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.run.blocks import CONVERGED, ERROR, deviation
from solarcap_num.studies.store.findings import Findings
from solarcap_num.studies.store.run_file import RunFile, parts_of

_MOST_LINES = 40
_SCALE = "scale of "


def compare_runs(first: RunFile, second: RunFile, tolerance: float | None) -> Findings:
    """The worst difference in each quantity over the points that both hold, and in the inputs.

    Without a `tolerance`, two values agree if they are within the sum of their estimated errors.
    """
    title = f"Comparison of {first.path} with {second.path}"
    if "review" in (first.content, second.content):
        return compare_reviews(title, _review_in(first), _review_in(second))
    a, b, notes = _on_shared_points(_with_scales(first), second.results)
    scales = a[[name for name in a.data_vars if str(name).startswith(_SCALE)]]
    a = a.drop_vars(scales.data_vars)
    shared = [
        str(name) for name in a.data_vars if name in b.data_vars and name not in (ERROR, CONVERGED)
    ]
    shared = [
        name
        for name in shared
        if set(a[name].dims) == set(b[name].dims) and a[name].dtype.kind in "fc"
    ]
    if not shared:
        raise InputError(
            f"{first.path} and {second.path} share no result on like axes. Compare runs of one "
            "kind of study."
        )
    remarks: list[str] = []
    if unshared := sorted(set(map(str, a.data_vars)) ^ set(map(str, b.data_vars))):
        # A later release may save more of the same study, which is no disagreement.
        is_repeat = first.attributes.get("study", 1) == second.attributes.get("study", 2)
        is_nested = any(set(unshared) <= set(data.data_vars) for data in (a, b))
        said = remarks if is_repeat and is_nested else notes
        said.append(f"Only one of the two runs holds {', '.join(unshared)}.")
    if tolerance is None:
        tolerance = sum(_worst_error(run) for run in (first, second))

    differences = {
        name: _worst_difference(a[name], b[name], scales.get(_SCALE + name, a[name]))
        for name in shared
    }
    rows: list[tuple[str, ...]] = [
        (
            titled(name),
            percent(worst),
            "agrees" if worst <= tolerance else "DIFFERS",
            where,
        )
        for name, (worst, where) in differences.items()
    ]
    differing = [titled(name) for name, (worst, _) in differences.items() if worst > tolerance]
    if differing:
        verdict = f"They differ by more than {percent(tolerance)} in the {', '.join(differing)}."
    elif notes:
        verdict = "They agree where they overlap, but do not hold the same results."
    else:
        identical = not any(worst for worst, _ in differences.values())
        verdict = (
            "The results are identical."
            if identical
            else f"The results agree to {percent(tolerance)}."
        )
    tables = [TextTable("Differences", ("quantity", "largest", "verdict", "where"), rows)]
    if changed := _changed_inputs(first, second):
        tables.append(
            TextTable(
                "These inputs differ. The first run has the lines with −, and the second those with +.",
                ("change",),
                [(line,) for line in changed],
            )
        )
    return Findings(
        title=title,
        verdict=verdict,
        good=not differing and not notes,
        notes=notes + remarks,
        tables=tables,
        data={
            "tolerance": tolerance,
            "differences": {name: worst for name, (worst, _) in differences.items()},
        },
    )


def _review_in(run: RunFile) -> Review:
    if run.content != "review":
        raise InputError(f"{run.path} is not a review. Compare a review only with another review.")
    try:
        return Review.model_validate_json(run.attributes["summary"])
    except ValidationError:
        raise InputError(f"The summary in {run.path} is damaged. Review the paper again.") from None


def _with_scales(run: RunFile) -> xr.Dataset:
    """The results, and beside them the sizes that their errors are relative to."""
    scales = run.groups.get("scales", xr.Dataset())
    return run.results.assign(
        {_SCALE + str(name): scale.variable for name, scale in scales.items()}
    )


def _worst_error(run: RunFile) -> float:
    return float(json.loads(run.attributes["summary"]).get("worst_error", 0))


def _on_shared_points(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    notes = []
    for name in [name for name in a.dims if name in b.dims]:
        if np.array_equal(a[name], b[name]):
            continue
        # Two ranges may reach the same value with different rounding.
        labels = [
            [v if isinstance(v, str) else f"{v:.12g}" for v in d[name].values] for d in (a, b)
        ]
        _, in_a, in_b = np.intersect1d(labels[0], labels[1], return_indices=True)
        if not in_a.size:
            raise InputError(
                f"The two runs share no value of {name}, so nothing can be compared. Align the axes."
            )
        if in_a.size < max(a.sizes[name], b.sizes[name]):
            notes.append(
                f"{name} has {a.sizes[name]:,} and {b.sizes[name]:,} values, of which "
                f"{in_a.size:,} are shared."
            )
        a, b = a.isel({name: in_a}), b.isel({name: in_b})
    return a, b, notes


def _worst_difference(a: xr.DataArray, b: xr.DataArray, scale: xr.DataArray) -> tuple[float, str]:
    b, worst, where = b.transpose(*a.dims), 0.0, ""
    for part in parts_of(a.sizes):
        left, right = a.isel(part), b.isel(part)
        values = left.values
        apart = deviation(
            values, right.values, np.maximum(np.abs(values), np.abs(scale.isel(part).values))
        )
        if apart.max(initial=0) > worst:
            worst = float(apart.max())
            point = left[np.unravel_index(apart.argmax(), apart.shape)].coords
            units = {str(key): point[key].attrs.get("units", "") for key in point}
            where = describe({key: point[key].item() for key in units}, units, short=True)
    return worst, where


def _changed_inputs(first: RunFile, second: RunFile) -> list[str]:
    def lines(run: RunFile) -> list[str]:
        versions = [
            f"{name} {number}" for name, number in json.loads(run.attributes["versions"]).items()
        ]
        return [*run.attributes.get("study", "").splitlines(), *versions]

    changed = [line for line in difflib.ndiff(lines(first), lines(second)) if line[0] in "+-"]
    for name, table in first.groups.items():
        if (
            name.startswith("inputs/")
            and name in second.groups
            and not table.equals(second.groups[name])
        ):
            changed.append(f"the table {name.removeprefix('inputs/')} differs")
    return changed[:_MOST_LINES]
