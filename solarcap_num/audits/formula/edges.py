"""Where a formula may be said to hold, and the points that put such a claim to the test."""

from collections.abc import Iterator, Mapping

import numpy as np

from solarcap_num.audits.formula.regions import Bound, Region, safe_corners, safe_sides

#: Besides its own tolerance, a formula that fails is told where it holds to these
ROUGH_TOLERANCES = (1e-3, 1e-2)
LEAST_SHARE = 0.1  # a bound on random points that shuts out a smaller share is not worth stating
_CHANCE = 1e-8  # the most likely it may be that all of a region's points hold by luck
_LEAST_POINTS = 20  # in a region of one bound
_MOST_FOR_PAIRS = 50_000  # points: with more, the search for a pair of bounds takes too long
_MARGIN = 0.02  # relative, by which a stated bound is tightened
_LEAST_NEW = 0.02  # the share of a region's points that must lie outside the earlier regions
_NEIGHBOURS = 2  # on each side of an edge
_STEPS = (0.001, 1.0)  # as shares of each range


def safe_regions(
    holds: np.ndarray,
    features: Mapping[str, np.ndarray],
    units: Mapping[str, str],
    drawn: np.ndarray | None,
    pairs: bool,
) -> list[Region]:
    """Up to three single bounds beyond which every point `holds`, or with `pairs`, else one pair.

    Among points that were `drawn` at random, the last few along a feature may all hold by chance.
    """

    def is_significant(region: Region) -> bool:
        if drawn is None:
            return True
        share = np.clip(holds[drawn].mean(), _CHANCE, 1 - _CHANCE)
        least = max(np.log(_CHANCE) / np.log(share), LEAST_SHARE / 5 * drawn.sum())
        # Two bounds can be chosen in many more ways than one, and so need more points behind them.
        least = max(least, _LEAST_POINTS * len(region.bounds) ** 2)
        return bool(np.sum(within(region.bounds, features) & drawn) > least)

    if holds.all() or not holds.any():
        return []
    sides = _outermost(list(filter(is_significant, safe_sides(holds, features, units))), features)
    if sides or not pairs or holds.size > _MOST_FOR_PAIRS:
        return sides[:3]
    return list(filter(is_significant, safe_corners(holds, features, units)))[:1]


def _outermost(regions: list[Region], features: Mapping[str, np.ndarray]) -> list[Region]:
    """Less any that lies within a wider one, and so may hold only because that one does."""
    kept: list[tuple[Region, np.ndarray]] = []
    for region in regions:
        inside = within(region.bounds, features)
        if not any(wider.inside > region.inside and has[inside].all() for wider, has in kept):
            kept.append((region, inside))
    return [region for region, _ in kept]


def as_stated(regions: list[Region], features: Mapping[str, np.ndarray]) -> list[Region]:
    """The regions with a margin, less any that lies within earlier ones.

    Such a region may be an accident of the ranges: every point of high αL may have a high H/L too.
    """
    stated, covered = [], np.False_
    for region in (_with_margin(region, features) for region in regions):
        inside = within(region.bounds, features)
        if np.sum(inside & ~covered) > _LEAST_NEW * region.inside:
            stated.append(region)
            covered = covered | inside
    return stated


def _with_margin(region: Region, features: Mapping[str, np.ndarray]) -> Region:
    """The region a little smaller, and rounded to two digits, since no search finds the exact edge."""
    bounds = []
    for bound in region.bounds:
        sign, value = 1 if bound.lower else -1, bound.value
        if value and np.isfinite(value):
            value += sign * _MARGIN * abs(value)
            digit = 10.0 ** (np.floor(np.log10(abs(value))) - 1)
            value = sign * digit * np.ceil(sign * value / digit)
        bounds.append(bound.model_copy(update={"value": float(f"{value:.2g}")}))
    return Region(bounds=bounds, inside=int(within(bounds, features).sum()), others=0)


def nearest_to_failing(
    deviation: np.ndarray, features: Mapping[str, np.ndarray], drawn: np.ndarray, tolerance: float
) -> Iterator[int]:
    """Points on both sides of each region's edge that deviate more than any point further inside."""
    for region in safe_regions(deviation <= tolerance, features, {}, drawn, pairs=True):
        for bound in region.bounds:
            values = features[bound.name]
            others = within([other for other in region.bounds if other is not bound], features)
            outwards = np.argsort(-values if bound.lower else values)
            outwards = outwards[(others & ~np.isnan(values))[outwards]]
            worst = np.maximum.accumulate(deviation[outwards])
            records = outwards[np.diff(worst, prepend=-1) > 0]
            edge = int(np.searchsorted(deviation[records], tolerance, "right"))
            yield from records[max(edge - _NEIGHBOURS, 0) : edge + _NEIGHBOURS]


def scattered(starts: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Places around the `starts`. Each moves about half of its numbers, by a step of any size."""
    chosen = np.resize(random.permutation(starts), (count, starts.shape[1]))
    least, most = np.log(_STEPS)
    steps = np.exp(random.uniform(least, most, chosen.shape)) * random.normal(size=chosen.shape)
    return np.clip(chosen + np.where(random.random(chosen.shape) < 0.5, steps, 0), 0, 1)


def within(bounds: list[Bound], features: Mapping[str, np.ndarray]) -> np.ndarray:
    """The points that meet all the bounds."""
    return np.all([bound.holds(features[bound.name]) for bound in bounds], axis=0)
