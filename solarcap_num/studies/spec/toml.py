"""A study as TOML text, and back."""

import json
import tomllib
from collections.abc import Mapping
from os import PathLike, fsdecode
from typing import Any

import numpy as np

from solarcap_num.errors import InputError


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a TOML document."""
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        hint = 'Write numbers as 0.5, with a point, and a value with a unit in quotes: "4.5 us".'
        if "\\" in str(error) or "hex" in str(error):
            hint = "Write a Windows path with / or in 'single quotes'."
        raise InputError(f"not valid TOML: {error}. {hint}") from None


def dump_toml(study: Mapping[str, Any]) -> str:
    """A study that was given as a dict, as the text of a study file. Its keys keep their order."""
    sections = {name: keys for name, keys in study.items() if isinstance(keys, Mapping)}
    try:
        lines = _assignments({k: v for k, v in study.items() if k not in sections}, "")
        for name, keys in sections.items():
            lines += ["", f"[{_bare(name)}]", *_assignments(keys, f"{name}.")]
    except RecursionError:
        raise InputError("The study holds itself, or is nested too deeply. Flatten it.") from None
    return "\n".join([*lines, ""]).encode(errors="replace").decode()


def _assignments(keys: Mapping[str, Any], where: str) -> list[str]:
    return [f"{_bare(k)} = {_as_toml(v, f'{where}{k}')}" for k, v in keys.items() if v is not None]


def _bare(name: Any) -> str:
    return (
        name
        if isinstance(name, str) and name.isidentifier() and name.isascii()
        else json.dumps(str(name))
    )


def _as_toml(value: Any, where: str) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(value, f'{where}.'))} }}"
    if isinstance(value, PathLike):
        value = fsdecode(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if type(value) is int:
        if value.bit_length() > 1000:
            raise InputError(f"{where} is too large a number. Check it.")
        return repr(value)
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(_as_toml(item, where) for item in value)}]"
    if (
        type(value) is np.ndarray or isinstance(value, np.generic)
    ) and value.dtype.kind in "biufUO":
        return _as_toml(value.tolist(), where)
    raise InputError(
        f"{where} cannot be {value!r:.60}. A study holds only what a study file can: numbers, text, "
        "lists and dicts. Give plain numbers, or a table against depth."
    )
