"""A study as TOML text, and back."""

import json
import re
import tomllib
from collections.abc import Mapping
from itertools import accumulate
from os import PathLike, fsdecode
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.numerals import decimal_commas

# Each closing quote is optional, so that text which is never closed is still passed only once.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"
)
# A list that TOML does not allow: one with a unit after it, or with semicolons
_LOOSE_LIST = re.compile(
    rf"{_TEXT_OR_COMMENT.pattern}|(?P<equals>=[ \t]*+)(?P<list>\[[^][\n\"'#;=]*+"
    r"(?:;[^][\n\"'#=]*+\]|\](?=[ \t]*+[^\s,}\]#]))[^][\n\"'#,}=]*+)"
)
_BETWEEN_DOTS = re.compile(r"\.[ \t]*+[\w-]++[ \t]*+(?=\.)")
#: A table with one of these keys is a single value, such as a range, and not a section
_OF_A_VALUE = {"from", "distribution", "file", "depth", "formula", "emitter"}
_MOST_BETWEEN_DOTS, _MOST_BRACKETS, _LONGEST_WORD = 400, 32, 1000


def parse_toml(text: str, remedy: str = "") -> dict[str, Any]:
    """The tables of a TOML document. A file that is not a study has its own `remedy` for a slip."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    _refuse_excess(text)
    try:
        return tomllib.loads(_LOOSE_LIST.sub(_quoted, text))
    except ValueError as error:
        hint = 'Write numbers as 0.5, with a point, and a value with a unit in quotes: "4.5 us".'
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        if "\\" in str(error) or re.match(r'[^#]*?"[^"]*\\', line[:1000]):
            hint = "Write a Windows path with / or in 'single quotes'."
        raise InputError(f"not valid TOML: {error}. {remedy or hint}") from None


def _quoted(match: re.Match[str]) -> str:
    if not match["list"]:
        return match[0]
    return match["equals"] + json.dumps(match["list"].strip(), ensure_ascii=False)


def warn_of_decimal_commas(text: str) -> None:
    """Warn of a list such as [0,5, 1,5]. It is valid TOML, and a run file may hold it."""
    text = _LOOSE_LIST.sub(_quoted, text)
    bare = _TEXT_OR_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    if match := decimal_commas(bare):
        typed, line = " ".join(match[0].split()), bare.count("\n", 0, match.start()) + 1
        count, meant = len(re.findall(r"[^][,\s]+", typed)), re.sub(r",(?=\d)", ".", typed)
        warn(
            f"line {line}: {typed:.60} was read as {count} values, since every comma separates two "
            f"values. If some are decimal commas, write {meant:.60}."
        )


def _refuse_excess(text: str) -> None:
    """Refuse what no study needs, and what would exhaust the parser's memory or Python's stack."""
    bare = _TEXT_OR_COMMENT.sub("_", text)
    if len(_BETWEEN_DOTS.findall(bare)) > _MOST_BETWEEN_DOTS:
        raise InputError("the keys have too many dotted parts. Write them as in base.thickness.")
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", bare))
    if max(depths, default=0) > _MOST_BRACKETS:
        raise InputError(f"brackets are nested over {_MOST_BRACKETS} deep. Close or remove them.")
    if re.search(rf"\b\w{{{_LONGEST_WORD}}}", bare):
        raise InputError(f"a key or a number is {_LONGEST_WORD} characters or longer. Shorten it.")


def dump_toml(study: Mapping[str, Any]) -> str:
    """A study that was given as a dict, as the text of a study file. Its keys keep their order."""
    sections = {name: keys for name, keys in study.items() if isinstance(keys, Mapping)}
    try:
        lines = _assignments({k: v for k, v in study.items() if k not in sections}, "")
        for name, keys in sections.items():
            lines += _section(keys, _bare(name))
    except RecursionError:
        raise InputError("The study holds itself, or is nested too deeply. Flatten it.") from None
    return "\n".join([*lines, ""]).encode(errors="replace").decode()


def _section(keys: Mapping[str, Any], path: str) -> list[str]:
    """Its heading and its keys. The sections that end it get headings too, which keeps the order."""
    plain, inner = dict(keys), list[str]()
    for name, value in reversed(list(keys.items())):
        if not isinstance(value, Mapping) or value.keys() & _OF_A_VALUE:
            break
        inner[:0] = _section(plain.pop(name), f"{path}.{_bare(name)}")
    return (
        ["", f"[{path}]", *_assignments(plain, f"{path}."), *inner] if plain or not inner else inner
    )


def _assignments(keys: Mapping[str, Any], where: str) -> list[str]:
    return [f"{_bare(k)} = {_as_toml(v, f'{where}{k}')}" for k, v in keys.items() if v is not None]


def _bare(name: Any) -> str:
    is_plain = isinstance(name, str) and name.isidentifier() and name.isascii()
    return name if is_plain else json.dumps(str(name))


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
