"""From two arrays of values to an `Audit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solarcap_num.studies.blocks import deviation
from solarcap_num.studies.study import Study
from solarcap_num.studies.units import pretty
from solarcap_num.studies.wording import amount
from solarcap_num.validation.audit_record import Audit, Verdict
from solarcap_num.validation.factors import constant_factor, explain_factor
from solarcap_num.validation.regions import enclosing, safe_sides

_TOO_ROUGH = 1e-3  # a solution that is nowhere better than this confirms nothing
_MAP_ROWS, _MAP_COLUMNS = 12, 48


@dataclass(frozen=True)
class Comparison:
    """Arrays of the study's shape. `error` is NaN where the numerical solver did not converge."""

    formula: np.ndarray
    numerical: np.ndarray
    scale: np.ndarray
    error: np.ndarray
    groups: Mapping[str, np.ndarray]
    exception: str

    @property
    def deviation(self) -> np.ndarray:
        """Infinite where the formula gives no number, and NaN where the solver gives none."""
        return np.where(
            np.isnan(self.error), np.nan, deviation(self.formula, self.numerical, self.scale)
        )


def features_of(study: Study, groups: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The groups that vary, then the study's own numeric axes, each over all points."""
    axes = {
        k: v for k, v in study.values().items() if k not in study.fixed and k not in study.options
    }
    spread = {
        name: np.broadcast_to(values, study.shape) for name, values in {**groups, **axes}.items()
    }
    return {name: values for name, values in spread.items() if _varies(values)}


def telling_pair(failing: np.ndarray, features: Mapping[str, np.ndarray]) -> list[str]:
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


def judge(
    study: Study,
    comparison: Comparison,
    tolerances: Sequence[float],
    constants: Mapping[str, float],
    **labels: str,
) -> Audit:
    """A point fails if it is off by more than both the tolerance and the solver's own error."""
    solved = ~np.isnan(comparison.error)
    all_features = features_of(study, comparison.groups)
    features = {name: values[solved] for name, values in all_features.items()}
    apart, error = comparison.deviation[solved], comparison.error[solved]
    formula, numerical = comparison.formula[solved], comparison.numerical[solved]
    limit = np.maximum(tolerances[0], error)
    failing, invalid = apart > limit, ~np.isfinite(formula) & (apart > 0)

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
    unit = study.kind.quantities[labels["quantity"]].unit
    conclusive = np.any(error <= max(tolerances[0], _TOO_ROUGH))
    return Audit(
        **labels,
        passed=bool(solved.all() and conclusive and not failing.any()),
        coarse=int(np.sum(error > tolerances[0])),
        coarsest=float(error.max()),
        points=apart.size,
        unsolved=int(np.sum(~solved)),
        invalid=int(invalid.sum()),
        exception=comparison.exception,
        worst=float(apart[worst]),
        where=study.where(index) | at_worst,
        values_at_worst=(_value(formula[worst], unit), _value(numerical[worst], unit)),
        units={key: unit for key, unit in study.units.items() if key not in study.fixed},
        factor=factor,
        factor_cause="" if factor is None else explain_factor(factor, constants),
        verdicts=[
            _verdict(t, apart > np.maximum(t, error), features, study.units) for t in tolerances
        ],
        ranges=[
            (name, _span(features[name][~failing]), _span(features[name][failing]))
            for name in comparison.groups
            if name in features
        ],
        drawing=_drawing(failing, features, study.units)
        if 0 < failing.sum() < failing.size
        else "",
        warnings=[],
    )


def _verdict(
    tolerance: float,
    failing: np.ndarray,
    features: Mapping[str, np.ndarray],
    units: Mapping[str, str],
) -> Verdict:
    verdict = Verdict(tolerance=tolerance, failing=int(failing.sum()))
    if failing.any() and not failing.all():
        verdict.fails_within = enclosing(failing, features, units)
        verdict.holds_within = enclosing(~failing, features, units)
        verdict.holds_wherever = safe_sides(~failing, features, units)[:3]
    return verdict


def _drawing(
    failing: np.ndarray, features: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> str:
    """A map in characters, with the distinct values of each feature evenly spaced."""
    names = telling_pair(failing, features)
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
    across = _span(features[names[0]], units.get(names[0], ""))
    key = "Map: . holds, X fails, x fails for some values of the other parameters"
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


def _span(values: np.ndarray, unit: str = "") -> str:
    values = values[~np.isnan(values)]
    return (
        f"{amount(values.min(), unit)} to {amount(values.max(), unit)}"
        if values.size
        else "nowhere"
    )


def _value(value: complex, unit: str) -> str:
    return f"{value if value.imag else value.real:.8g} {pretty(unit)}".strip()
