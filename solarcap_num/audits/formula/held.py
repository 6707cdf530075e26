"""The symbols that an audit's points hold at one value, and what moving each of them shows."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solarcap_num.audits.formula.moving import drawn_from, is_typed_in, solved_at, typed_numbers
from solarcap_num.audits.formula.precision import compared
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.core.keys.names import INPUTS, dotted
from solarcap_num.core.wording import amount
from solarcap_num.formulas.tree import Formula, symbol
from solarcap_num.formulas.typesetting import as_unicode
from solarcap_num.studies.formulas.definitions import resolved
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.symbols import symbol_values

_CONSTANTS = ("q", "k", "k_eV", "eps0", "pi", "i", "inf")
#: Where a key goes from 0 or from infinity, by the end of its name. Any other goes to 1.
_LIFTED = {
    **{"velocity": 1e3, "voltage": 0.3, "time": 1e-6, "frequency": 1e4, "z": 1e-4, "alpha": 100.0},
    **{"reflectance": 0.3, "angle": 40.0, "field": 5.0, "flux": 1e15, "rate": 1e16},
}
#: The keys that a study may leave out, each with its symbol and a key that it needs
_LEFT_OUT = {
    "light_reflectance": ("R", "light_wavelength"),
    "light_angle": ("theta", "light_wavelength"),
    "base_drift_field": ("E", "base_thickness"),
    "material_temperature": ("T", "kind"),
    "material_permittivity": ("epsr", "base_thickness"),
}
_STEP = 0.9
_JUMP = 10  # so small a step does not multiply the error of an approximation by this


class Held(NamedTuple):
    """What became of the symbols that had one value.

    Attributes:
        moved: those that were moved.
        faults: for each one whose move made the formula fail, a sentence on it.
        stuck: for each one that could not be moved, its value in words.
        hides_terms: whether one of those is 0 or infinite, so that its terms were never tried.
    """

    moved: list[str]
    faults: dict[str, str]
    stuck: list[str]
    hides_terms: bool


def held_symbols(formula: Formula, solutions: Solutions, tolerance: float, worst: float) -> Held:
    """Move each symbol that has one value, in a formula that holds with this `worst` deviation."""
    held = {}
    for name in formula.symbols:
        key = solutions.symbols[name].key
        if (key or name not in _CONSTANTS) and not solutions.is_computed(name):
            values = solutions.symbol(name)[~np.isnan(solutions.error)]
            if np.allclose(values, values[0], rtol=1e-12, atol=0):
                held[name] = np.inf if abs(values[0]) >= 1e40 else values[0]
    moved, faults = set[str](), dict[str, str]()
    for key, is_lifted, changed, points in _moves(formula, solutions, list(held)) if held else ():
        there = compared(formula, points, tolerance)
        if np.isnan(there.error).all():
            continue
        moved.update(changed)
        off = there.deviation[there.failing(tolerance)].max(initial=0)
        if off > (0 if is_lifted else _JUMP * worst) and not faults.keys() & set(changed):
            unit = points.study.units.get(key) or (INPUTS[key].unit if key in INPUTS else "")
            value = amount(np.ravel(points.study.varied()[key])[0], unit or "")
            sentence = (
                f"It agrees only at {_in_words(changed[0], held, solutions)}. With {dotted(key)} = "
                f"{value}, it {_off_by(off)}."
            )
            faults |= dict.fromkeys(changed, sentence)
    stuck = [name for name in held if name not in moved]
    return Held(
        [as_unicode(symbol(name)) for name in held if name in moved],
        faults,
        [_in_words(name, held, solutions) for name in stuck],
        any(held[name] in (0, np.inf) for name in stuck),
    )


def _off_by(deviation: float) -> str:
    if not np.isfinite(deviation):
        return "gives no number"
    if deviation < 9:
        return f"is off by {100 * deviation:.3g} %"
    return f"is off by {deviation:.3g} times the true value"


def _in_words(name: str, held: dict[str, complex], solutions: Solutions) -> str:
    value, unit = held[name], solutions.symbols[name].unit or ""
    shown = f"{value:.4g}" if value.imag else amount(value.real, unit) if value else "0"
    return f"{as_unicode(symbol(name))} = {shown}"


def _moves(
    formula: Formula, solutions: Solutions, held: list[str]
) -> Iterator[tuple[str, bool, list[str], Solutions]]:
    """Each key that sets some of the `held` symbols, whether it was 0 or infinite, those symbols,
    and a few points at which that key alone is moved."""
    study, typed = solutions.study, typed_numbers(formula)
    count = int(np.clip(study.size // 16, 1, 16))
    numbers, varied = drawn_from(study, count, np.random.default_rng(4)), study.varied()
    point = study.point(study.middle) | dict(solutions.keys)
    starts = {key: column[0] for key, column in numbers.items() if np.all(column == column[0])}
    starts = {k: v for k, v in starts.items() if k not in varied or np.all(varied[k] == v)}
    for key, (name, needed) in _LEFT_OUT.items():
        if key not in point and needed in point:
            with suppress(InputError):
                starts[key] = float(symbol_values([name], point)[name])

    if "T" in held:  # beside T, as in T/300, that number is a reference and no stand-in
        typed -= {starts.get("material_temperature")}

    def changes(name: str, *each: Values) -> bool:
        with suppress(InputError):
            old, new = (
                symbol_values([name], keys, symbols=solutions.symbols)[name] for keys in each
            )
            return not np.allclose(old, new, 1e-9, 0)
        return False

    for key, start in starts.items():
        is_lifted = start in (0, np.inf)
        new = _LIFTED.get(key.rpartition("_")[2], 1.0) if is_lifted else _STEP * start
        changed = []
        with suppress(InputError), collected_warnings():
            before, after = (resolved(point | {key: value}) for value in (start, new))
            changed = [name for name in held if changes(name, before, after)]
        if changed and (is_lifted or not is_typed_in(study, key, start, typed)):
            changed.sort(key=lambda name: solutions.symbols[name].key != key)
            columns = {k: column for k, column in numbers.items() if k in varied}
            points = solved_at(solutions, columns | {key: np.full(count, new)})
            if points.parts:
                yield key, is_lifted, changed, points
