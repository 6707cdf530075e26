"""A user's own parameters, and each number of a study as typed and as it enters a formula."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.checks import FINITE, Range
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.key import Key
from solarcap_num.core.units import pint_quantity, to_number, unit_in
from solarcap_num.core.wording import pretty
from solarcap_num.formulas.symbols import Symbol, Symbols
from solarcap_num.studies.build import PARAMETERS
from solarcap_num.studies.spec.values import Distribution, Span, parse, typed_values

_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_WORDS = ("where", "with", "and", "avec", "où", "et")
_GAUSS = {"G": 1e-4, "gauss": 1e-4, "mG": 1e-7, "kG": 0.1}
_MOST_COULOMBS = 0.1  # no cell holds such a charge, so a larger number in C is a temperature
_DIMENSIONS = ("[length]", "[mass]", "[time]", "[current]", "[temperature]")


class Conversion(NamedTuple):
    """A number in a typed unit, times `scale` and plus `offset`, is in the package's `unit`."""

    unit: str
    scale: float = 1.0
    offset: float = 0.0


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or name in _WORDS or re.search("[⁰¹²³⁴-⁹½]", name):
        raise InputError("this cannot be a name. Give a letter, then any letters, digits and _.")


def parameter(name: str, raw: Any) -> tuple[Any, Key, Symbol]:
    """What [parameters] gives for `name`, in the unit that was typed, with its key and its symbol."""
    check_name(name)
    amounts = typed_values(raw)
    units = [unit_in(amount) for amount in amounts]
    typed = next(filter(None, units), "")
    bare = [a for a, unit in zip(amounts, units, strict=True) if not unit and a != 0]
    if typed and bare:
        raise InputError(f"{bare[0]!r:.40} has no unit, but another value is in {typed}. Add one.")
    sizes = (abs(to_number(a, "C")) for a, unit in zip(amounts, units, strict=True) if unit == "C")
    if typed == "C" and ((size := max(sizes)) > _MOST_COULOMBS or not size):
        warn(
            f"parameters.{name}: C was read as degrees Celsius, so {size:g} C enters a formula as "
            f"{size + 273.15:g} K. Write °C to say so, or coulomb for a charge."
        )
        typed = "degC"
    key = Key(name, name, typed, "", Range(infinite=True) if isinstance(raw, list) else FINITE)
    unit, scale, offset = conversion(typed)
    symbol = Symbol(
        name, unit if typed else None, "a parameter", PARAMETERS + name, (), scale, offset
    )
    return parse(key, raw), key.but(name=PARAMETERS + name), symbol


def conversion(typed: str) -> Conversion:
    """To cm, s, V, A and K. An energy goes to eV, which counts as V, and an angle to degrees."""
    if not typed:
        return Conversion("")
    if typed in _GAUSS:  # Pint's belongs to the Gaussian system, and does not convert to the tesla
        tesla = conversion("T")
        return tesla._replace(scale=_GAUSS[typed] * tesla.scale)
    zero, one = (pint_quantity(number, typed, "one such as cm^2/V/s or T") for number in (0, 1))
    if one.dimensionless and str(one.to_root_units().units) == "radian":
        return Conversion("deg", float(one.to("deg").magnitude))
    name = f"{one.units:D}"
    if re.search("decibel|neper|octave|decade", name):
        raise InputError(f"the unit {typed!r} is logarithmic. Use a plain ratio.")
    if re.search(r"/[^/(]*[^/(\s][ ·.*]+[^\W\d]", typed) and not re.search(r"/ ?V[ ·.*]?s$", typed):
        raise InputError(f"the unit {typed!r} can be read in two ways. Add brackets after the /.")
    if "electron_volt" in name or one.check("[energy]"):
        per_charge = -1 if "electron_volt" in name.partition("/")[2] else 1
        zero, one = (q / pint_quantity(1, "e", "") ** per_charge for q in (zero, one))
    powers = [one.dimensionality[dimension] for dimension in _DIMENSIONS]
    if any(power % 1 for power in powers) or set(one.dimensionality) - set(_DIMENSIONS):
        raise InputError(f"the unit {typed!r} has no match in cm, s, V, A and K. Use SI units.")
    length, mass, time, current, temperature = map(int, powers)
    native_powers = (mass, current + mass, time + 3 * mass, length - 2 * mass, temperature)
    low, high = (q.to(_spelt(native_powers)).magnitude for q in (zero, one))
    return Conversion(_spelt(native_powers), float(f"{high - low:.13g}"), float(f"{low:.15g}"))


def _spelt(powers: tuple[int, ...]) -> str:
    """The unit that has these powers of V, A, s, cm and K, as Pint spells it."""
    pairs = list(zip(("V", "A", "s", "cm", "K"), powers, strict=True))
    above = [f"{unit}^{n}" if n > 1 else unit for unit, n in pairs if n > 0]
    below = [f"{unit}^{-n}" if n < -1 else unit for unit, n in pairs if n < 0]
    return "/".join(["*".join(above) or ("1" if below else ""), *below])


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
