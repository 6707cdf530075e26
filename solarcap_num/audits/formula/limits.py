"""The limit in which a formula is exact, found over wide ranges, and its range of validity."""

from dataclasses import replace

import numpy as np

from solarcap_num.audits.formula.audit_record import Verdict
from solarcap_num.audits.formula.edges import ROUGH_TOLERANCES, safe_regions, within
from solarcap_num.audits.formula.judging import judge
from solarcap_num.audits.formula.maps import features_of
from solarcap_num.audits.formula.parameters import INJECTION
from solarcap_num.audits.formula.precision import compared
from solarcap_num.audits.formula.regions import Bound
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.audits.formula.trials import ChosenTrial, Trial, idle_for
from solarcap_num.formulas.tree import Formula

CLOSE, ROUGH = ROUGH_TOLERANCES
_LEAST_SIZE = 0.1  # of the scale: any small number would agree with a value far below it
SCREENED = 512  # at most, the first points of wide ranges that a search may use
_LEAST_CLOSE = 5  # points


def is_telling(wide: Solutions) -> np.ndarray:
    """The points at which agreement to `CLOSE` means something."""
    return (wide.error < CLOSE / 10) & (np.abs(wide.numerical) > _LEAST_SIZE * wide.scale)


def deviations(formula: Formula, wide: Solutions) -> np.ndarray:
    """NaN where a point tells nothing."""
    return np.where(is_telling(wide), compared(formula, wide, CLOSE, True).deviation, np.nan)


def settles(apart: np.ndarray) -> bool:
    """Whether deviations die away somewhere. An error that only passes through zero does not.

    It would be within `CLOSE` at a tenth as many points as it is within `ROUGH`.
    """
    return bool(np.sum(apart <= CLOSE) >= max(_LEAST_CLOSE, np.sum(apart <= ROUGH) / 4))


def limit_of(formula: Formula, wide: Solutions) -> str:
    """Such as "H/L ≫ 1", or "" if the error does not die away beyond one bound or a pair of them."""
    apart = deviations(formula, wide)
    if not settles(apart):
        return ""
    idle = {INJECTION, *idle_for(formula, wide, CLOSE)}
    known, groups = ~np.isnan(apart), features_of(wide.study, wide.groups(True), own_axes=False)
    features = {name: values[known] for name, values in groups.items() if name not in idle}
    apart = apart[known]
    for region in safe_regions(apart <= CLOSE, features, {}, np.ones(apart.size, bool), True):
        if np.quantile(apart[within(region.bounds, features)], 0.1) <= CLOSE / 5:
            return " and ".join(map(_pushed, region.bounds))
    return ""


def _pushed(bound: Bound) -> str:
    if bound.lower:
        return f"{bound.name} {'→' if bound.name == 'x/H' else '≫'} 1"
    return f"{bound.name} ≪ {'−1' if bound.value < 0 else '1'}"


def validity(formula: Formula, trial: Trial) -> Verdict:
    """Where an audit of its own finds it within 1 %, or within a wider tolerance."""
    solutions, tolerance = trial.run(formula)[0], max(trial.tolerance, ROUGH)
    groups = {name: v for name, v in solutions.groups(True).items() if name != INJECTION}
    comparison = compared(formula, solutions, tolerance)
    return judge(
        solutions.study,
        replace(comparison, groups=groups, idle=trial.idle(formula)),
        [tolerance],
        {},
        quantity=trial.quantity,
        own_axes=not isinstance(trial, ChosenTrial),
        pairs=True,
        hunted=solutions.hunted,
    ).verdicts[0]
