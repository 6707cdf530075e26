"""From two arrays of values to an `Audit`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from solarcap_num.audits.formula.audit_record import Audit, Verdict
from solarcap_num.audits.formula.edges import LEAST_SHARE, as_stated, safe_regions
from solarcap_num.audits.formula.maps import features_of, span, text_map
from solarcap_num.audits.formula.regions import enclosing
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.wording import pretty
from solarcap_num.studies.run.blocks import deviation
from solarcap_num.studies.study import Study

_TOO_ROUGH = 1e-3  # a solution that is nowhere better than this confirms nothing
_PLAIN = {"2": 2.0, "π": np.pi, "2π": 2 * np.pi}
_RECOGNISED_WITHIN = 2e-3  # so that q = 1.6e-19 is still q


@dataclass(frozen=True)
class Comparison:
    """Arrays of the study's shape. `error` is NaN where the numerical solver did not converge.

    It is NaN too at the points that were `left_out` because rounding hides the formula's value, or
    `dropped` from those that the audit chose. At `precise` points the formula took higher precision.
    The deviation does not depend on the groups and axes that are `idle`.
    """

    formula: np.ndarray
    numerical: np.ndarray
    scale: np.ndarray
    error: np.ndarray
    groups: Mapping[str, np.ndarray] = field(default_factory=dict)
    exception: str = ""
    precise: int = 0
    left_out: int = 0
    dropped: int = 0
    idle: frozenset[str] = frozenset()

    @cached_property
    def deviation(self) -> np.ndarray:
        """Infinite where the formula gives no number, and NaN where the solver gives none."""
        return np.where(
            np.isnan(self.error), np.nan, deviation(self.formula, self.numerical, self.scale)
        )

    def failing(self, tolerance: float) -> np.ndarray:
        """Where the formula is off by more than both `tolerance` and the solver's own error."""
        return np.asarray(self.deviation > np.maximum(tolerance, self.error))


def judge(
    study: Study,
    comparison: Comparison,
    tolerances: Sequence[float],
    constants: Mapping[str, float],
    *,
    quantity: str,
    title: str = "",
    formula_name: str = "",
    reference: str = "",
    own_axes: bool = True,
    pairs: bool = False,
    hunted: int = 0,
) -> Audit:
    """The verdict at each of the `tolerances`. The first decides whether the formula passes.

    Its regions are bounded by the groups, and by the study's `own_axes` too. With `pairs`, two
    bounds together may mark off where it holds, if no single one does. The last so many points were
    `hunted` for, and not drawn at random.
    """
    solved = ~np.isnan(comparison.error)
    all_features = features_of(study, comparison.groups, own_axes)
    features = {name: values[solved] for name, values in all_features.items()}
    causes = {name: values for name, values in features.items() if name not in comparison.idle}
    apart, error = comparison.deviation[solved], comparison.error[solved]
    formula, numerical = comparison.formula[solved], comparison.numerical[solved]
    limit = np.maximum(tolerances[0], error)
    failing = comparison.failing(tolerances[0])[solved]
    invalid = ~np.isfinite(formula) & (apart > 0)

    worst = int(np.argmax(np.where(invalid, -1, apart)))
    index = tuple(np.argwhere(solved)[worst]) if study.shape else ()
    at_worst = {
        name: float(values[index])
        for name, values in comparison.groups.items()
        if values[index] > 0
    }
    factor = None
    if failing.any():
        factor = constant_factor(
            formula, numerical, limit * np.maximum(np.abs(numerical), comparison.scale[solved])
        )
    unit = study.kind.quantities[quantity].unit or ""
    unsolved = max(int(np.sum(~solved)) - comparison.left_out - comparison.dropped, 0)
    is_drawn = np.arange(study.size).reshape(study.shape) < study.size - hunted
    drawn = is_drawn[solved] if study.sampler else None
    conclusive = np.any(error <= max(tolerances[0], _TOO_ROUGH))
    return Audit(
        title=title,
        formula=formula_name,
        quantity=quantity,
        reference=reference,
        passed=bool(not unsolved and conclusive and not failing.any()),
        coarse=int(np.sum(error > tolerances[0])),
        coarsest=float(error.max()),
        points=apart.size,
        unsolved=unsolved,
        precise=comparison.precise,
        left_out=comparison.left_out,
        invalid=int(invalid.sum()),
        exception=comparison.exception,
        worst=float(apart[worst]),
        where=study.where(index) | at_worst,
        values_at_worst=(_value(formula[worst], unit), _value(numerical[worst], unit)),
        units={key: unit for key, unit in study.units.items() if key not in study.fixed},
        factor=factor,
        factor_cause="" if factor is None else explain_factor(factor, constants),
        verdicts=[
            _verdict(t, comparison.failing(t)[solved], causes, study, drawn, pairs)
            for t in tolerances
        ],
        ranges=[
            (name, span(features[name][~failing]), span(features[name][failing]))
            for name in comparison.groups
            if name in features
        ],
        drawing=text_map(failing, features, study.units)
        if 0 < failing.sum() < failing.size
        else "",
        warnings=[],
    )


def _verdict(
    tolerance: float,
    failing: np.ndarray,
    features: Mapping[str, np.ndarray],
    study: Study,
    drawn: np.ndarray | None,
    pairs: bool,
) -> Verdict:
    verdict = Verdict(tolerance=tolerance, failing=int(failing.sum()))
    if failing.any() and not failing.all():
        units, least = study.units, LEAST_SHARE if study.sampler else 0
        verdict.fails_within = enclosing(failing, features, units, least)
        verdict.holds_within = enclosing(~failing, features, units, least)
        regions = safe_regions(~failing, features, units, drawn, pairs)
        if drawn is not None and not drawn.all():
            regions = as_stated(regions, features)
        verdict.holds_wherever = regions
    return verdict


def _value(value: complex, unit: str) -> str:
    return f"{value if value.imag else value.real:.8g} {pretty(unit)}".strip()


def constant_factor(
    formula: np.ndarray, numerical: np.ndarray, allowed: np.ndarray
) -> float | None:
    """The real k with formula = k·numerical to within `allowed` at every point, if there is one."""
    is_clear = np.abs(numerical) > 10 * allowed
    if not np.isfinite(formula).all() or np.unique(numerical[is_clear]).size < 2:
        return None
    with np.errstate(all="ignore"):
        factor = float(np.median((formula[is_clear] / numerical[is_clear]).real))
        fits = factor and np.all(np.abs(formula / factor - numerical) <= allowed)
    return factor if fits else None


def explain_factor(factor: float, constants: Mapping[str, float]) -> str:
    """The likeliest cause of a factor, or "". `constants` are the study's fixed values, by name."""
    sign = "the sign is reversed" if factor < 0 else ""
    if abs(factor + 1) < 1e-6:
        return sign
    matches = [
        (abs(factor) / value - 1, words) for value, words in _candidates({"q": CHARGE, **constants})
    ]
    exact = (words for miss, words in matches if abs(miss) < 1e-6)
    rough = (words for miss, words in matches if abs(miss) < _RECOGNISED_WITHIN and " q" in words)
    return "; ".join(filter(None, (next(exact, "") or next(rough, ""), sign)))


def _candidates(constants: Mapping[str, float]) -> Iterator[tuple[float, str]]:
    """Simplest first."""
    for power in (n for size in range(1, 13) for n in (size, -size)):
        yield 10.0**power, f"10^{power}, as from a slip of units"
    named = {
        name: value for name, value in (_PLAIN | dict(constants)).items() if 0 < value < np.inf
    }
    for (name, value), direction in product(named.items(), (-1, 1)):
        yield value**direction, f"a factor of {name} is {'missing' if direction < 0 else 'extra'}"
    for direction, power in product((-1, 1), range(-9, 10)):
        yield (
            CHARGE**direction * 10.0**power,
            f"a factor of q is {'missing' if direction < 0 else 'extra'}, with 10^{power}",
        )
