"""Words for where, among many points, something is true."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from solarcap_num.core.wording import amount
from solarcap_num.studies.records import Record

_MOST_BOUNDS = 4


class Bound(Record):
    """`name` ≥ `value` if `lower`, or else ≤."""

    name: str
    lower: bool
    value: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} {'≥' if self.lower else '≤'} {amount(self.value, self.unit)}"

    def holds(self, values: np.ndarray) -> np.ndarray:
        # The same H/L may be rounded in two ways.
        slack = 1e-9 * abs(self.value) if np.isfinite(self.value) else 0
        return values >= self.value - slack if self.lower else values <= self.value + slack


class Region(Record):
    """A box with its `bounds`, the marked points `inside` it, and the `others` that are in it too."""

    bounds: list[Bound]
    inside: int
    others: int

    def __str__(self) -> str:
        return " and ".join(map(str, self.bounds))


def enclosing(
    marked: np.ndarray,
    features: Mapping[str, np.ndarray],
    units: Mapping[str, str],
    least: float = 0,
) -> Region:
    """A box around all the marked points, from the few bounds that shut out most of the others.

    Between bounds that do equally well, the earlier feature is taken. Each must shut out more than
    the share `least` of the others.
    """
    candidates = [
        Bound(name=name, lower=lower, value=extreme(values[marked]), unit=units.get(name, ""))
        for name, values in features.items()
        for lower, extreme in ((True, np.min), (False, np.max))
        if not np.isnan(values[marked]).any()
    ]
    bounds: list[Bound] = []
    intruders = ~marked
    while candidates and len(bounds) < _MOST_BOUNDS:
        left = [intruders & bound.holds(features[bound.name]) for bound in candidates]
        best = int(np.argmin([mask.sum() for mask in left]))
        if intruders.sum() - left[best].sum() <= least * np.sum(~marked):
            break
        bounds.append(candidates.pop(best))
        intruders = left[best]
    return Region(bounds=bounds, inside=int(marked.sum()), others=int(intruders.sum()))


def safe_sides(
    marked: np.ndarray, features: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> list[Region]:
    """The single bounds beyond which every point is marked, widest first."""
    regions = []
    for name, values in features.items():
        if marked.all() or np.isnan(values[~marked]).any():
            continue
        for lower, edge in ((True, values[~marked].max()), (False, values[~marked].min())):
            clear = ~Bound(name=name, lower=not lower, value=edge).holds(values) & ~np.isnan(values)
            if clear.any():
                value = values[clear].min() if lower else values[clear].max()
                bound = Bound(name=name, lower=lower, value=value, unit=units.get(name, ""))
                regions.append(Region(bounds=[bound], inside=int(clear.sum()), others=0))
    return sorted(regions, key=lambda region: -region.inside)


def safe_corners(
    marked: np.ndarray, features: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> list[Region]:
    """The pairs of bounds within which every point is marked, widest first."""
    regions = []
    for name, values in features.items():
        edges = np.unique(np.quantile(values[marked], np.linspace(0, 1, 9), method="nearest"))
        for edge, lower in product(edges[np.isfinite(edges)], (True, False)):
            bound = Bound(name=name, lower=lower, value=edge, unit=units.get(name, ""))
            inside = bound.holds(values)
            rest = {key: column[inside] for key, column in features.items() if key != name}
            for side in safe_sides(marked[inside], rest, units)[:1]:
                regions.append(Region(bounds=[bound, *side.bounds], inside=side.inside, others=0))
    return sorted(regions, key=lambda region: -region.inside)
