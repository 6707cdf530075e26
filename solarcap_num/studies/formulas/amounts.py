"""Each number of a study as it was typed, and as it enters a formula."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.units import to_number, unit_in
from solarcap_num.core.wording import pretty
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.studies.build import PARAMETERS
from solarcap_num.studies.spec.values import Distribution, Span, typed_values


class Amount(NamedTuple):
    """The largest value of a parameter or a key: `typed` in `typed_unit`, and `value` in `unit`."""

    typed: float
    typed_unit: str
    value: float
    unit: str
    is_parameter: bool
    has_offset: bool = False

    @property
    def is_converted(self) -> bool:
        return not np.isclose(self.typed, self.value, rtol=1e-9, atol=0)

    def entering(self, name: str) -> str:
        """A sentence that shows both."""
        unit = "eV" if self.unit == "V" and "eV" in self.typed_unit else pretty(self.unit)
        entered = f"{self.value:g} {unit}".strip()
        return f"{name} = {self.typed:g} {self.typed_unit} enters the formula as {entered}."


def amounts_of(
    keys: Mapping[str, Any], raw: Mapping[str, Any], symbols: Symbols
) -> dict[str, Amount]:
    """The amount of each symbol that the study gives as a number. `raw` holds the file's tables."""
    typed_units, amounts = dict(_typed_units(raw, "")), {}
    for name, symbol in symbols.items():
        if (largest := _largest(keys.get(symbol.key))) is None:
            continue
        typed, unit = typed_units.get(symbol.key, ""), symbol.unit or ""
        if symbol.key.startswith(PARAMETERS):
            value = _largest(keys[symbol.key], symbol.scale, symbol.offset) or 0.0
            number = (value - symbol.offset) / symbol.scale
            amounts[name] = Amount(number, typed, value, unit, True, bool(symbol.offset))
        else:
            zero, one = (to_number(f"{n} {typed}", unit) for n in (0, 1))
            is_linear = one != zero and "dB" not in typed
            number = (largest - zero) / (one - zero) if is_linear else largest
            amounts[name] = Amount(number, typed, largest, unit, False, bool(zero))
    return amounts


def _typed_units(tables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, raw in tables.items():
        if isinstance(raw, dict):
            yield from _typed_units(raw, f"{prefix}{name}_")
        yield prefix + name, next(filter(None, map(unit_in, typed_values(raw))), "")


def _largest(given: Any, scale: float = 1.0, offset: float = 0.0) -> float | None:
    """The finite value of the greatest size, or None if what is `given` is not made of numbers."""
    if isinstance(given, Span):
        given = np.array([given.start, given.stop])
    elif isinstance(given, Distribution):
        given = np.array([given.a] if given.normal else [given.a, given.b])
    if not isinstance(given, float | np.ndarray):
        return None
    values = np.ravel(given) * scale + offset
    return float(max(values[np.isfinite(values)], key=abs, default=0.0))
