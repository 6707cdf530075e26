"""The study as it is being edited, and what its fields hold."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.app.sources import PageStudy
from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key, Keys
from solarcap_num.core.numerals import decimal_commas
from solarcap_num.core.units import to_number, unit_in
from solarcap_num.studies.kinds import kind_named
from solarcap_num.studies.spec.schema import StudyKeys
from solarcap_num.studies.spec.toml import dump_toml, parse_toml

#: Where a key stands in a study, such as ("base", "thickness")
KeyPath: TypeAlias = tuple[str, ...]

EXAMPLES = {path.stem: path for path in sorted((DATA / "examples").glob("*.toml"))}
_LINEAR_UNITS = ("K", "eV", "nm")
_STEPS = 40  # on each side of a slider's start


class Draft:
    """A study's `tables` of keys. Its `text` keeps its comments until a field is changed."""

    def __init__(self) -> None:
        self.uploads: dict[str, Path] = {}
        self.run: Path | None = None
        self.open("static", EXAMPLES["static"].read_text("utf-8"))

    def open(self, name: str, text: str, run: Path | None = None) -> None:
        """Start again from the text of a study, or of that in a `run` file."""
        tables = parse_toml(text)
        dump_toml(tables)  # which refuses what no field could hold
        if run and run != self.run:
            self.uploads = {}  # or one of the same name would pass for the run's own table
        self.name, self.text, self.tables, self.run = name, text, tables, run
        self.sliders: set[KeyPath] = set()
        #: The keys to fit, each with the text of its lowest and its highest value
        self.free: dict[KeyPath, list[str]] = {}

    @property
    def source(self) -> PageStudy:
        return PageStudy(self.text, dict(self.uploads), self.run)

    @property
    def keys(self) -> type[Keys]:
        with suppress(InputError):
            return kind_named(str(self.tables.get("kind", StudyKeys.kind.default)).lower()).keys
        return StudyKeys

    def get(self, path: KeyPath) -> Any:
        value: Any = self.tables
        for name in path:
            value = value.get(name) if isinstance(value, dict) else None
        return value

    def put(self, path: KeyPath, value: Any) -> None:
        """Give a key a value. With None it has none, but keeps its place among the others."""
        table = self.tables
        for name in path[:-1]:
            table[name] = table.get(name) or {}
            table = table[name]
        table[path[-1]] = value
        self.text = dump_toml(self.tables)

    def remove(self, path: KeyPath) -> None:
        """Remove a key or a section, and any section that it leaves empty."""
        table = self.get(path[:-1]) or {}
        table.pop(path[-1], None)
        if path[:-1] and all(value is None for value in table.values()):
            self.remove(path[:-1])
        self.sliders = {each for each in self.sliders if each[: len(path)] != path}
        self.free = {each: ends for each, ends in self.free.items() if each[: len(path)] != path}
        self.text = dump_toml(self.tables)


def as_text(value: Any) -> str:
    """What a field shows: a value as in a study file, but text without its quotes."""
    return (value or "") if value is None or isinstance(value, str) else _as_toml(value)


def _as_toml(value: Any) -> str:
    """On one line, with numbers as short as they can be without a loss."""
    if isinstance(value, float):
        text = f"{value:g}" if float(f"{value:g}") == value else repr(value)
        return re.sub(r"e\+?(-?)0*", r"e\1", text)
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, dict):
        names = (name if re.fullmatch(r"[a-zA-Z_]+", name) else _as_toml(name) for name in value)
        return f"{{ {', '.join(map('{} = {}'.format, names, map(_as_toml, value.values())))} }}"
    return json.dumps(value, ensure_ascii=False)


def from_text(text: str, key: Key) -> Any:
    """The value that a field's text stands for. The study's reader will judge it."""
    if key.form != "text" and "#" not in text and not decimal_commas(text):
        with suppress(InputError):
            dump_toml(table := parse_toml(f"v = {text}"))
            if len(table) == 1:
                return table["v"]
    return text.strip() or None


def single(value: Any, key: Key) -> tuple[float, str] | None:
    """One number from a value, a list or a range, and the unit that it was typed in."""
    if isinstance(value, list) and value:
        value = value[len(value) // 2]
    elif isinstance(value, dict):
        value = next((value[n] for n in ("mean", "median", "to") if n in value), None)
    with suppress(InputError):
        value = key.default if value is None else value
        return to_number(value, unit := unit_in(value)), unit
    return None


def steps(value: Any, key: Key) -> tuple[list[Any], int]:
    """The values along a slider, all of which the key allows, and the place of `value` there."""
    if (quantity := single(value, key)) is None or np.isnan(quantity[0]):
        raise InputError("Give it a number first.")
    (number, unit), allowed = quantity, key.allowed
    is_parameter = not key.name  # a user's parameter, which has no declared unit or range
    in_key_unit = number if is_parameter else to_number(_typed(number, unit), key.unit or "")
    is_signed = in_key_unit <= 0 if is_parameter else allowed.low < 0
    offsets = np.arange(-_STEPS, _STEPS + 1) / _STEPS
    if is_signed or allowed.high < np.inf or key.unit in _LINEAR_UNITS:
        span = allowed.high - allowed.low
        span = span if np.isfinite(span) else abs(in_key_unit) * (1 if is_signed else 0.5) or 1
        tick = 10 ** np.floor(np.log10(span / _STEPS))
        numbers = [
            float(f"{n:.12g}") for n in np.round((in_key_unit + span * offsets) / tick) * tick
        ]
        number, unit, scale = in_key_unit, unit if is_parameter else "", 1.0
    else:
        scale = in_key_unit / number if 0 < number < np.inf else 1.0
        centre = number if 0 < number < np.inf else 1.0 if key.unit != "cm/s" else 1e3
        numbers = [float(f"{n:.3g}") for n in centre * 100**offsets]
    low, high = key.usual[:2] if key.usual else (0, np.inf)
    kept = {
        n for n in numbers if allowed.holds(n * scale) and (not n or low <= abs(n * scale) <= high)
    }
    ordered = sorted(kept | {number})
    return [_typed(n, unit) for n in ordered], ordered.index(number)


def _typed(number: float, unit: str) -> Any:
    return f"{as_text(number)} {unit}" if unit else number
