"""The quantities of a study's [results], from those that its kind gives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solarcap_num.core.errors import located, warn
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies.formulas.definitions import FORMULAS, Definition, is_real, resolved
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.symbols import symbol_values

_STEP = 1e-7  # relative, for the slope of a formula in each symbol


def with_formulas(solve: Callable[[Values], Estimate], values: Values) -> Estimate:
    """What `solve` gives once the keys' formulas are worked out, and the study's own results."""
    values, definitions = resolved(values), values[FORMULAS]
    if WANTED in values and values[WANTED] not in definitions.results:
        return solve(values)
    values.pop(WANTED, None)
    estimate = solve(values)
    results, scales = dict(estimate.values), dict(estimate.scales)
    for name, definition in definitions.results.items():
        with located(f"results.{name}"):
            results[name], scales[name] = _result(definition, values, estimate)
    return Estimate(results, estimate.error, scales)


def _result(definition: Definition, values: Values, estimate: Estimate) -> tuple[Any, Any]:
    """Its value, and the size that its error is relative to, which is larger where terms cancel."""
    (key, tree), symbols = definition, values[FORMULAS].symbols
    known = symbol_values(tree.symbols, values, estimate.values, symbols)
    value, scale = np.asarray(evaluate(tree, known)), np.zeros(())
    with np.errstate(all="ignore"):
        for name, given in known.items():
            size = np.maximum(np.abs(given), estimate.scales.get(symbols[name].key, 0.0))
            size = np.where(np.isfinite(size), size, 0.0)
            # The step stays small beside the value itself, which may be a denominator.
            step = _STEP * np.where(given == 0, size, np.minimum(size, np.abs(given)))
            slope = np.abs(evaluate(tree, known | {name: given + step}) - value) / step
            scale = scale + np.nan_to_num(slope * size, posinf=0.0)
    is_good = np.isfinite(value) & (key.allowed.complex | is_real(value))
    if not np.all(is_good):
        warn(
            f"{key.name} has no finite {'' if key.allowed.complex else 'real '}value at some points, "
            "where it is saved as NaN. Look for a division by zero, or the root or logarithm of a "
            "negative number."
        )
    return np.where(is_good, value if key.allowed.complex else value.real, np.nan), scale
