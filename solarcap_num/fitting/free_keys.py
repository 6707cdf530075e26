"""Which of a study's keys are free, where they start, and how far they may go."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solarcap_num.core.checks import FINITE, POSITIVE, Range
from solarcap_num.core.errors import InputError, located, suggest
from solarcap_num.core.estimation.parameters import Parameter
from solarcap_num.core.keys.key import Key
from solarcap_num.core.units import to_number
from solarcap_num.formulas.tree import Formula
from solarcap_num.studies.build import PARAMETERS
from solarcap_num.studies.spec.values import one
from solarcap_num.studies.study import Study

SCALE = "scale"  # no key of a study
_SCALE = Key(
    "Scale", "", "", "A factor on the whole curve, for shading or an error of calibration."
)
_REACH = 1e6  # the factor by which a parameter may move, unless it is given bounds
_KNEE = 1e-3  # of its start: where a parameter that may be zero begins to move linearly
#: For one that starts at zero, a size that is small for its unit.
_SMALL = {"cm/s": 10.0, "ohm*cm^2": 0.01, "cm": 1e-5, "": 0.1, "V": 0.1, "deg": 10.0}
_SMALL |= {"H*cm^2": 1e-8, "A/cm^2": 1e-9}


def free_parameters(
    studies: Sequence[Study],
    free: str | Sequence[str],
    bounds: Mapping[str, Any],
    measured: Sequence[str],
    scales: Sequence[str] = (SCALE,),
) -> list[Parameter]:
    """Each starts at its first value in the studies. `measured` are the keys that the data supply."""
    names = [free] if isinstance(free, str) else free
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError("Name one or more parameters to fit, as in --free base_lifetime.")
    if not isinstance(bounds, Mapping):
        raise InputError('bounds must be a dictionary, such as {"base_lifetime": (1e-6, 1e-3)}.')
    user_keys = {
        name: key for study in studies for name, key in study.definitions.parameters.items()
    }

    def in_full(name: object) -> str:
        return (
            f"{PARAMETERS}{name}"
            if f"{PARAMETERS}{name}" in user_keys
            else str(name).replace(".", "_")
        )

    names = list(dict.fromkeys(map(in_full, names)))
    bounds = {in_full(name): pair for name, pair in bounds.items()}
    for name in bounds.keys() - set(names):
        raise InputError(f"{name} has bounds, but is not free. {suggest(name, names)}")
    numbers = {
        name: key
        for study in studies
        for name, key in study.kind.keys.walk(given=study.fixed)
        if key.unit is not None
    }
    keys = {name: key for name, key in numbers.items() if key.sweeps and name not in measured}
    keys |= dict.fromkeys(scales, _SCALE)
    starts = {name: value for study in reversed(studies) for name, value in study.fixed.items()}
    starts |= dict.fromkeys(scales, 1.0)
    for name, key in user_keys.items():  # it keeps its sign, unless its bounds say otherwise
        start = starts.get(name)
        keeps_sign = isinstance(start, float) and start > 0 and name not in bounds
        keys[name] = key.but(allowed=POSITIVE if keeps_sign else FINITE)
    fixed = [name for name in keys if isinstance(starts.get(name), float)]
    for name in names:
        if name not in keys:
            raise InputError(f"{name!r} is not a number that can be fitted. {suggest(name, fixed)}")
        if isinstance(starts.get(name), Formula):
            raise InputError(f"{name} is a formula. Fit one of the [parameters] that it uses.")
        if name not in fixed:
            raise InputError(
                f"The study gives {name} no single number to start from. Give it one there."
            )
    parameters = []
    for name in names:
        with located(name):
            parameters.append(_parameter(name, starts[name], keys[name], bounds.get(name)))
    return parameters


def _parameter(name: str, start: float, key: Key, bounds: Any) -> Parameter:
    if np.isinf(start) or (start == 0 and key.unit not in _SMALL):
        raise InputError(f"a fit cannot start from {start:g}. Give the study a rough value for it.")
    allowed = key.allowed
    if allowed.low == 0 and not allowed.closed:
        knee, low, high = None, start / _REACH, start * _REACH
    else:
        is_signed = allowed.low < 0
        knee = _SMALL[key.unit or ""] if start == 0 else abs(start) * (1 if is_signed else _KNEE)
        high = max(abs(start), knee) * _REACH
        low = -high
    low, high = max(low, allowed.low), min(high, allowed.high)
    if bounds is not None:
        low, high = _given_bounds(bounds, key, low, high)
    if not low <= start <= high:
        unit = f" {key.printed_unit}".rstrip()
        raise InputError(
            f"it starts at {start:g}{unit}, outside its bounds of {low:g} to {high:g}{unit}. Change "
            "one of them."
        )
    return Parameter(name, start, low, high, knee)


def _given_bounds(bounds: Any, key: Key, low: float, high: float) -> tuple[float, float]:
    """None, an infinity, or a zero that the key cannot take, leaves that side as it was."""
    if not (isinstance(bounds, list | tuple) and len(bounds) == 2):
        raise InputError("give its bounds as a pair: the lowest value and the highest.")
    closed = Range(key.allowed.low, key.allowed.high)
    ends = []
    for given, usual in zip(bounds, (low, high), strict=True):
        value = usual if given is None else to_number(given, key.unit or "")
        value = usual if np.isinf(value) else one(key, value, closed)
        ends.append(value if key.allowed.holds(value) else usual)
    if ends[0] >= ends[1]:
        raise InputError(f"its lower bound, {ends[0]:g}, must be under its upper one, {ends[1]:g}.")
    return ends[0], ends[1]
