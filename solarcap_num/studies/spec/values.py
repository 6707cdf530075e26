"""What a key of a study file can hold: a value, an axis, a distribution or a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solarcap_num.core.checks import (
    FINITE,
    POSITIVE,
    Range,
    ascending_table,
    choice,
    number,
    plausible,
)
from solarcap_num.core.errors import InputError, collected_warnings, suggest, warn
from solarcap_num.core.keys.devices import MICROMETRES
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.core.numerals import as_list, split_quantity
from solarcap_num.core.units import to_number, unit_in
from solarcap_num.formulas import parsing
from solarcap_num.formulas.evaluation import evaluate

MOST_POINTS_ON_AN_AXIS = 2**25
SPACINGS = ("linear", "log")
#: The two numbers that each distribution takes
DISTRIBUTIONS = {
    "uniform": ("from", "to"),
    "loguniform": ("from", "to"),
    "normal": ("mean", "sigma"),
    "lognormal": ("median", "factor"),
}
# In "tables\nk.csv", TOML and Python read \n as a line break, which no file's name holds.
_UNESCAPED = str.maketrans(dict(zip("\a\b\f\n\r\t\v", (f"\\{c}" for c in "abfnrtv"), strict=True)))


@dataclass(frozen=True)
class Span:
    """An evenly spaced axis, which is built only once the study's size has been accepted."""

    start: float
    stop: float
    points: int
    log: bool

    def __len__(self) -> int:
        return self.points

    def build(self) -> np.ndarray:
        return (np.geomspace if self.log else np.linspace)(self.start, self.stop, self.points)


@dataclass(frozen=True)
class Distribution:
    """Uniform from `a` to `b`, or normal with mean `a` and deviation `b`; in the logarithm if `log`."""

    normal: bool
    log: bool
    a: float
    b: float

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        a, b = np.log([self.a, self.b]) if self.log else (self.a, self.b)
        value = a + b * ndtri(probability) if self.normal else a + (b - a) * probability
        return np.exp(value) if self.log else value


@dataclass(frozen=True, eq=False)
class DepthTable:
    """A function of depth: linear between points (in the logarithm if `log`), level beyond them."""

    depth: np.ndarray
    values: np.ndarray
    log: bool

    def __call__(self, x: np.ndarray) -> np.ndarray:
        if self.log:
            return np.exp(np.interp(x, self.depth, np.log(self.values)))
        return np.interp(x, self.depth, self.values)


@dataclass(frozen=True)
class TableName:
    """A table that is still to be loaded: a bundled name or a path, with its reader's options."""

    sort: str
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class FormulaText:
    """A formula that is still to be read, once the study's parameters are known."""

    text: str


def is_formula(raw: Any) -> bool:
    return isinstance(raw, str) and raw.lstrip().startswith("=")


def parse(key: Key, raw: Any) -> Any:
    """What a study file gives for `key`, as a value, an axis, a distribution or a table to load."""
    if key.form == "count" and is_formula(raw):
        raw = _constant(raw)
    if key.form:
        return _FORMS[key.form](key, raw)
    if key.unit is None:
        return _table(key.table, raw, key.words) if key.table else _word(key, raw)
    if is_formula(raw):
        return FormulaText(raw) if key.sweeps else one(key, raw)
    if isinstance(raw, str) and raw.lower() in key.words:
        return raw.lower()
    if key.table and _names_a_file(raw):
        return _table(key.table, raw)
    raw = as_list(raw)
    if isinstance(raw, list | dict) and not key.sweeps:
        raise InputError("this takes a single value, not a list or a range.")
    if isinstance(raw, list):
        return many(key, raw)
    if isinstance(raw, dict):
        if key.graded and "depth" in raw:
            return _depth_table(key, raw)
        spread = _distribution(key, raw) if "distribution" in raw else _range(key, raw)
        _warn_of_missing_unit(key, typed_values(raw))
        return spread
    if (
        key.words
        and isinstance(raw, str)
        and raw[:1].isalpha()
        and raw[:3].lower() not in "inf nan"
    ):
        choice("the law", raw, key.words)
    return one(key, raw)


def one(key: Key, raw: Any, allowed: Range | None = None) -> float:
    """A single number in the key's unit, within its range or else within `allowed`."""
    unit = key.unit or ""
    raw = _constant(raw) if is_formula(raw) else raw
    return float(number("the value", to_number(raw, unit), allowed or key.allowed, unit))


def _constant(text: str) -> Any:
    formula = parsing.parse(text)
    if set(formula.symbols) - {"pi"} or formula.readings:
        raise InputError(
            "a formula here may hold only numbers and pi, joined by signs. Put the list or range "
            "in [parameters], and make the key a formula of that."
        )
    return float(number("the value", evaluate(formula.tree, {}), FINITE))


def many(key: Key, raw: Any) -> np.ndarray:
    """A list of numbers in the key's unit."""
    if not isinstance(raw := as_list(raw), list) or not raw:
        raise InputError("give a list of one or more values.")
    values = np.array([one(key, item) for item in raw])
    _warn_of_missing_unit(key, raw)
    return values


def typed_values(raw: Any) -> list[Any]:
    """What was typed for each number of a value, a list, a range or a distribution."""
    if isinstance(raw, dict):
        return [raw[end] for end in ("from", "to", "mean", "median", "sigma") if end in raw]
    return raw if isinstance(raw := as_list(raw), list) else [raw]


def _warn_of_missing_unit(key: Key, typed: list[Any]) -> None:
    """Warn of [100, "200 um"], whose bare number is nearer to the 200 than to its 0.02 cm."""
    if not (unit := next(filter(None, map(unit_in, typed)), "")):
        return
    with collected_warnings():
        example = next(item for item in typed if unit_in(item))
        sizes = np.abs([to_number(example, unit), to_number(example, key.unit or "")])
        bare = [to_number(item, "") for item in typed if not (unit_in(item) or is_formula(item))]
    for value in bare:
        with np.errstate(all="ignore"):
            from_typed, from_converted = np.abs(np.log(sizes / abs(value)))
        if from_typed < from_converted:
            warn(
                f"{key.name}: {value:g} has no unit, so it was read as "
                f"{f'{value:g} {key.printed_unit}'.strip()}, though another value is in {unit}. "
                "Give each value its unit."
            )
            return


def _range(key: Key, raw: dict[str, Any]) -> Span | Distribution:
    check_keys(raw, ("from", "to"), ("points", "spacing"))
    log = _is_log(raw)
    start, stop = one(key, raw["from"]), one(key, raw["to"])
    if not np.isfinite([start, stop]).all():
        raise InputError("a range needs finite ends. To include inf, give a list.")
    if log and min(start, stop) <= 0:
        raise InputError("a log range needs ends above zero. To include zero, give a list.")
    if "points" not in raw:
        return Distribution(False, log, start, stop)
    return Span(start, stop, whole_number("points", raw["points"], 1 + (start != stop)), log)


def _distribution(key: Key, raw: dict[str, Any]) -> Span | Distribution:
    name = fixed_word("distribution", raw["distribution"], DISTRIBUTIONS)
    check_keys(raw, ("distribution", *DISTRIBUTIONS[name]))
    if name == "normal":
        mean = one(key, raw["mean"])
        sigma = to_number(raw["sigma"], key.unit or "", difference=True)
        return Distribution(True, False, mean, one(key, sigma, POSITIVE))
    if name == "lognormal":
        factor = one(key.but(unit=""), raw["factor"], Range(1, closed=False))
        return Distribution(True, True, one(key, raw["median"], POSITIVE), factor)
    spacing = "log" if name == "loguniform" else "linear"
    return _range(key, {"from": raw["from"], "to": raw["to"], "spacing": spacing})


def _depth_table(key: Key, raw: dict[str, Any]) -> DepthTable:
    check_keys(raw, ("depth", "values"), ("spacing",))
    depth = ascending_table("depth", many(ProfileKeys.depth, raw["depth"]), FINITE, "cm")
    plausible("depth", depth[-1], "cm", *MICROMETRES)
    values = many(key, raw["values"])
    if values.size != depth.size:
        raise InputError(f"give one value for each of the {depth.size} depths.")
    return DepthTable(depth, values, _is_log(raw))


def _word(key: Key, raw: Any) -> Any:
    """One of the key's words, or a list of them, which makes an axis."""
    if key.sweeps and isinstance(raw, list) and raw:
        return [fixed_word("the value", word, key.words) for word in raw]
    return fixed_word("the value", raw, key.words)


def fixed_word(name: str, raw: Any, words: Iterable[str]) -> str:
    """One of `words`, which are in lower case, from text in any case."""
    word = raw.lower() if isinstance(raw, str) else raw
    choice(name, word, words)
    return word


def _table(sort: str, raw: Any, words: tuple[str, ...] = ()) -> Any:
    """One of `words`, a table's name or path, `{ file = …, options }`, or a list of these."""
    if isinstance(raw, list) and raw and not any(isinstance(item, list) for item in raw):
        return [_table(sort, item, words) for item in raw]
    if isinstance(raw, str) and raw.lower() in words:
        return raw.lower()
    if isinstance(raw, str):
        return TableName(sort, raw.translate(_UNESCAPED))
    if isinstance(raw, dict) and isinstance(raw.get("file"), str):
        options = {k: v for k, v in raw.items() if k != "file"}
        return TableName(sort, raw["file"].translate(_UNESCAPED), options)
    raise InputError('give a name or a path in quotes, or { file = "path" } with its options.')


def _text(key: Key, raw: Any) -> str:
    if not isinstance(raw, str):
        raise InputError("give text in quotes.")
    return raw


def _count(key: Key, raw: Any) -> int:
    most = MOST_POINTS_ON_AN_AXIS if key.allowed.high == np.inf else int(key.allowed.high)
    return whole_number(key.name, raw, int(key.allowed.low), most)


def _exponentials(key: Key, raw: Any) -> tuple[tuple[float, float], ...]:
    if not (isinstance(raw, list) and raw and all(isinstance(term, dict) for term in raw)):
        raise InputError("give a list such as [{ rate = 6e20, alpha = 6600 }, …].")
    for term in raw:
        check_keys(term, ("rate", "alpha"))
    return tuple((one(LightKeys.rate, t["rate"]), one(LightKeys.alpha, t["alpha"])) for t in raw)


def _widths(key: Key, raw: Any) -> Any:
    if not isinstance(raw, dict):
        return _word(key, raw)
    check_keys(raw, ("emitter", "base"))
    return tuple(one(ProfileKeys.depth, raw[side]) for side in ("emitter", "base"))


def _formula(key: Key, raw: Any) -> FormulaText:
    if type(raw) not in (str, int, float):
        raise InputError('give a formula in quotes, such as "= 1e20*exp(-x/0.002)".')
    return FormulaText(str(raw))


def _section(key: Key, raw: Any) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise InputError(f"this must be a section, headed [{key.name}].")
    return raw


_FORMS = {
    "formula": _formula,
    "section": _section,
    "text": _text,
    "count": _count,
    "exponentials": _exponentials,
    "widths": _widths,
}


def whole_number(name: str, raw: Any, least: int, most: int = MOST_POINTS_ON_AN_AXIS) -> int:
    """A count, which TOML may have written as 1e6."""
    if type(raw) not in (int, float) or not raw >= least or raw % 1:
        raise InputError(f"{name} must be a whole number, {least} or more; got {raw!r:.40}.")
    if raw > most:
        raise InputError(f"{name} = {int(raw):,} is over the limit of {most:,}. Use fewer.")
    return int(raw)


def check_keys(raw: Mapping[str, Any], needed: Iterable[str], optional: Iterable[str] = ()) -> None:
    """Refuse an inline table with a key too many or too few."""
    known = [*needed, *optional]
    for key in raw:
        if key not in known:
            raise InputError(f"unknown key {key!r:.80}. {suggest(key, known)}")
    for key in needed:
        if key not in raw:
            raise InputError(f"the key {key!r} is missing. Add it.")


def _is_log(raw: Mapping[str, Any]) -> bool:
    return fixed_word("spacing", raw.get("spacing", "linear"), SPACINGS) == "log"


def _names_a_file(raw: Any) -> bool:
    if isinstance(raw, str):
        with collected_warnings():
            quantities = [split_quantity(item) for item in typed_values(raw)]
        return not all(parts and parts[1] in ("", "%", "percent") for parts in quantities)
    return isinstance(raw, dict) and "file" in raw
