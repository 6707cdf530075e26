"""From the text of a study file to its checked keys, with one clear message if that fails."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from solarcap_num.errors import InputError, suggest
from solarcap_num.studies.spec.sections import Section
from solarcap_num.studies.spec.values import Number


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a TOML document."""
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        hint = 'Write numbers as 0.5, with a point, and a value with a unit in quotes: "4.5 us".'
        if "\\" in str(error) or "hex" in str(error):
            hint = "Write a Windows path with / or in 'single quotes'."
        raise InputError(f"not valid TOML: {error}. {hint}") from None


def validate(schema: type[Section], raw: dict[str, Any]) -> Section:
    """`raw` as an instance of `schema`."""
    try:
        return schema.model_validate(raw)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    path = [str(part) for part in error["loc"]]
    where = ".".join(path)
    if error["type"] == "extra_forbidden":
        raise InputError(f"unknown key {where!r}. {_nearest_key(schema, path)}")
    if error["type"] == "missing":
        raise InputError(f"{where} is missing. Add it.")
    if error["type"] == "model_type":
        raise InputError(f"{where} must be a section, headed [{where}].")
    message = str(error.get("ctx", {}).get("error", error["msg"]))
    raise InputError(f"{where}: {message}" if where else message)


def flatten(
    section: Section, raw: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, Any, str]]:
    """(`section_key`, value, unit) of every key that has a value, in the order of the file."""
    fields = type(section).model_fields
    for key in [*(key for key in raw if key in fields), *(key for key in fields if key not in raw)]:
        value = getattr(section, key)
        if isinstance(value, Section):
            yield from flatten(value, raw.get(key, {}), f"{prefix}{key}_")
        elif value is not None:
            units = (note.unit for note in fields[key].metadata if isinstance(note, Number))
            yield prefix + key, value, next(units, "")


def subsection(schema: type[Section], key: str) -> type[Section] | None:
    """The class of the section that `key` holds, or None if it holds a value."""
    annotation = schema.model_fields[key].annotation
    for option in (annotation, *get_args(annotation)):
        if isinstance(option, type) and issubclass(option, Section):
            return option
    return None


def _nearest_key(schema: type[Section], path: list[str]) -> str:
    for name in schema.model_fields:
        if (section := subsection(schema, name)) and path[-1] in section.model_fields:
            return f"It belongs in [{name}]."
    for key in path[:-1]:
        schema = subsection(schema, key) or schema
    return suggest(path[-1], schema.model_fields)
