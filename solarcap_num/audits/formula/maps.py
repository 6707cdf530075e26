"""The features that an audit's verdict is mapped against, and that map in characters."""

from collections.abc import Mapping

import numpy as np

from solarcap_num.audits.formula.regions import enclosing
from solarcap_num.core.wording import amount
from solarcap_num.studies.study import Study

_MAP_ROWS, _MAP_COLUMNS = 12, 48


def features_of(
    study: Study, groups: Mapping[str, np.ndarray], own_axes: bool = True
) -> dict[str, np.ndarray]:
    """The groups that vary, then the study's `own_axes` if they are numbers, each over all points."""
    axes = {k: v for k, v in study.varied().items() if own_axes and k not in study.options}
    spread = {
        name: np.broadcast_to(values, study.shape) for name, values in {**groups, **axes}.items()
    }
    return {name: values for name, values in spread.items() if _varies(values)}


def map_axes(failing: np.ndarray, features: Mapping[str, np.ndarray]) -> list[str]:
    """The two features that best tell failure from success, for the axes of a map."""
    named = []
    if failing.any():
        regions = [enclosing(mask, features, {}) for mask in (failing, ~failing) if mask.any()]
        regions.sort(key=lambda region: region.others / region.inside)
        named = [bound.name for region in regions for bound in region.bounds]
    first, *rest = dict.fromkeys([*named, *features]) or [""]
    # A second axis that only follows the first would put every point on one line.
    ranks = {name: _binned(features[name], failing.size)[1] for name in (first, *rest) if name}
    free = (
        n for n in rest if ranks[n].any() and abs(np.corrcoef(ranks[first], ranks[n])[0, 1]) < 0.99
    )
    return list(filter(None, (first, next(free, ""))))


def text_map(
    failing: np.ndarray, features: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> str:
    """A map in characters, with the distinct values of each feature evenly spaced."""
    names = map_axes(failing, features)
    if not names:
        return ""
    (x_values, column), (y_values, row) = (
        _binned(features[name] if name else np.zeros(failing.size), most)
        for name, most in zip([*names, ""], (_MAP_COLUMNS, _MAP_ROWS), strict=False)
    )
    seen = np.zeros((2, y_values.size, x_values.size), int)
    seen[failing.astype(int), row, column] = 1
    cells = np.array([" ", ".", "X", "x"])[seen[0] + 2 * seen[1]]
    margin = [amount(v, units.get(names[-1], "")) if names[1:] else "" for v in y_values]
    lines = [f"{text:>16} |{' '.join(marks)}" for text, marks in zip(margin, cells, strict=True)]
    across = span(features[names[0]], units.get(names[0], ""))
    key = (
        "In this map the formula holds at each dot, and fails at each X.\n"
        "At a small x, it fails for only some values of the other parameters."
    )
    return "\n".join(
        [key, f"{''.join(names[1:]):>16}", *lines[::-1], f"{'':>17} {names[0]}: {across}"]
    )


def _binned(values: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    distinct, rank = np.unique(values.astype(np.float32), return_inverse=True)
    bins = min(distinct.size, most)
    return distinct[-(-np.arange(bins) * distinct.size // bins)], rank * bins // distinct.size


def _varies(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size) and not np.allclose(known, known.flat[0], rtol=1e-9, atol=0)


def span(values: np.ndarray, unit: str = "") -> str:
    """The range of some values, in words."""
    values = values[~np.isnan(values)]
    if not values.size:
        return "nowhere"
    return f"{amount(values.min(), unit)} to {amount(values.max(), unit)}"
