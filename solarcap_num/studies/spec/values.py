"""What a key of a study file can hold: a value, an axis, a distribution or a table."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from solarcap_num.checks import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    Range,
    ascending_table,
    choice,
    number,
    plausible,
)
from solarcap_num.errors import InputError, suggest
from solarcap_num.studies.spec.units import to_number

MOST_POINTS_ON_AN_AXIS = 2**25
_SPACINGS = ("linear", "log")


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


class _Key:
    """An annotation that makes pydantic hand a key's raw value to `parse`."""

    def parse(self, raw: Any) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


@dataclass(frozen=True)
class Number(_Key):
    """A number in `unit`, or an axis or a distribution of them.

    It may instead be one of `words`, a table against depth if `graded`, or a file of sort `table`.
    """

    unit: str
    allowed: Range = POSITIVE
    words: tuple[str, ...] = ()
    graded: bool = False
    table: str = ""
    sweeps: bool = True

    def parse(self, raw: Any) -> Any:
        if isinstance(raw, str) and raw in self.words:
            return raw
        if self.table and _names_a_file(raw):
            return Table(self.table).parse(raw)
        if isinstance(raw, list | dict) and not self.sweeps:
            raise InputError("this takes a single value, not a list or a range.")
        if isinstance(raw, list):
            return self.many(raw)
        if isinstance(raw, dict):
            if self.graded and "depth" in raw:
                return self._depth_table(raw)
            return self._distribution(raw) if "distribution" in raw else self._range(raw)
        if self.words and isinstance(raw, str) and raw[:1].isalpha() and raw[:3] not in "inf nan":
            choice("the law", raw, self.words)
        return self.one(raw)

    def one(self, raw: Any, allowed: Range | None = None) -> float:
        return number("the value", to_number(raw, self.unit), allowed or self.allowed, self.unit)

    def many(self, raw: Any) -> np.ndarray:
        if not isinstance(raw, list) or not raw:
            raise InputError("give a list of one or more values.")
        return np.array([self.one(item) for item in raw])

    def _range(self, raw: dict[str, Any]) -> Span | Distribution:
        check_keys(raw, ("from", "to"), ("points", "spacing"))
        log = _is_log(raw)
        start, stop = self.one(raw["from"]), self.one(raw["to"])
        if not np.isfinite([start, stop]).all():
            raise InputError("a range needs finite ends. To include inf, give a list.")
        if log and min(start, stop) <= 0:
            raise InputError("a log range needs ends above zero. To include zero, give a list.")
        if "points" not in raw:
            return Distribution(False, log, start, stop)
        return Span(start, stop, whole_number("points", raw["points"], 1 + (start != stop)), log)

    def _distribution(self, raw: dict[str, Any]) -> Span | Distribution:
        name = raw["distribution"]
        choice("distribution", name, ("uniform", "loguniform", "normal", "lognormal"))
        if name == "normal":
            check_keys(raw, ("distribution", "mean", "sigma"))
            return Distribution(
                True, False, self.one(raw["mean"]), self.one(raw["sigma"], POSITIVE)
            )
        if name == "lognormal":
            check_keys(raw, ("distribution", "median", "factor"))
            factor = Number("").one(raw["factor"], Range(1, closed=False))
            return Distribution(True, True, self.one(raw["median"], POSITIVE), factor)
        check_keys(raw, ("distribution", "from", "to"))
        spacing = "log" if name == "loguniform" else "linear"
        return self._range({"from": raw["from"], "to": raw["to"], "spacing": spacing})

    def _depth_table(self, raw: dict[str, Any]) -> DepthTable:
        check_keys(raw, ("depth", "values"), ("spacing",))
        depth = ascending_table(
            "depth", Number("cm", NON_NEGATIVE).many(raw["depth"]), FINITE, "cm"
        )
        plausible("depth", depth[-1], "cm", 0, 1, "Did you mean {:g} um?")
        values = self.many(raw["values"])
        if values.size != depth.size:
            raise InputError(f"give one value for each of the {depth.size} depths.")
        return DepthTable(depth, values, _is_log(raw))


@dataclass(frozen=True)
class Word(_Key):
    """One of `choices`, or a list of them, which makes an axis."""

    choices: tuple[str, ...]
    sweeps: bool = True

    def parse(self, raw: Any) -> Any:
        if self.sweeps and isinstance(raw, list) and raw:
            return [Word(self.choices, sweeps=False).parse(item) for item in raw]
        choice("the value", raw, self.choices)
        return raw


@dataclass(frozen=True)
class Table(_Key):
    """A table's name or path, `{ file = …, options of its reader }`, or a list of either."""

    sort: str

    def parse(self, raw: Any) -> Any:
        if isinstance(raw, list) and raw and not any(isinstance(item, list) for item in raw):
            return [self.parse(item) for item in raw]
        if isinstance(raw, str):
            return TableName(self.sort, raw)
        if isinstance(raw, dict) and isinstance(raw.get("file"), str):
            options = {key: value for key, value in raw.items() if key != "file"}
            return TableName(self.sort, raw["file"], options)
        raise InputError('give a name or a path in quotes, or { file = "path" } with its options.')


@dataclass(frozen=True)
class Parsed(_Key):
    """A key with a parser of its own."""

    parser: Callable[[Any], Any]

    def parse(self, raw: Any) -> Any:
        return self.parser(raw)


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
            raise InputError(f"unknown key {key!r}. {suggest(key, known)}")
    for key in needed:
        if key not in raw:
            raise InputError(f"the key {key!r} is missing. Add it.")


def _is_log(raw: Mapping[str, Any]) -> bool:
    choice("spacing", raw.get("spacing", "linear"), _SPACINGS)
    return raw.get("spacing") == "log"


def _names_a_file(raw: Any) -> bool:
    if isinstance(raw, str):
        return not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?\s*(%|percent)?", raw.strip())
    return isinstance(raw, dict) and "file" in raw
