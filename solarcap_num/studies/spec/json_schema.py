"""The declared keys as JSON Schema, for editors and forms. It checks a study's shape, not its units."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solarcap_num.core.checks import FINITE
from solarcap_num.core.keys.key import NAME, Key, Keys, Subsection
from solarcap_num.studies.spec.values import DISTRIBUTIONS, SPACINGS

Schema = dict[str, Any]
_TEXT: Schema = {"type": "string"}
_SPACING: Schema = {"spacing": {"enum": list(SPACINGS)}}
_FILE: Schema = {"anyOf": [_TEXT, {"type": "object", "required": ["file"]}]}


def study_schema(kinds: Mapping[str, type[Keys]]) -> Schema:
    """The schema of a study of any of these kinds, each of which is a definition under its name."""
    branches = []
    for name, keys in kinds.items():
        is_named = {"properties": {"kind": {"const": name}}}
        is_default = keys.entries()["kind"].default == name  # type: ignore[union-attr]
        condition = is_named if is_default else is_named | {"required": ["kind"]}
        branches.append({"if": condition, "then": {"$ref": f"#/definitions/{name}"}})
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A study of solarcap-num",
        "type": "object",
        "properties": {"kind": {"enum": list(kinds)}},
        "allOf": branches,
        "definitions": {name: _section(keys) for name, keys in kinds.items()},
    }


def _section(keys: type[Keys]) -> Schema:
    entries = keys.entries()
    inside = {
        name: _key(e) if isinstance(e, Key) else _subsection(e) for name, e in entries.items()
    }
    rules = {
        name: _rule(name, e)
        for name, e in entries.items()
        if isinstance(e, Subsection) and (e.unless or e.needs)
    }
    about: Schema = {"description": keys.description()}
    about |= {"allOf": list(rules.values())} if rules else {}
    return about | _table(inside, [n for n, e in entries.items() if e.required and n not in rules])


def _subsection(entry: Subsection) -> Schema:
    if not entry.each:
        return _section(entry.keys)
    return {
        "description": f"A section for each {entry.each}, under a name of your own.",
        "type": "object",
        "propertyNames": {"pattern": f"^{NAME}$"},
        "additionalProperties": _section(entry.keys),
        "minProperties": 1,
    }


def _rule(name: str, entry: Subsection) -> Schema:
    """What another section makes of this one."""
    applies = {"required": [entry.needs]} if entry.needs else {"not": {"required": [entry.unless]}}
    needed = {"required": [name] if entry.required else []}
    return {"if": applies, "then": needed, "else": {"not": {"required": [name]}}}


def _key(key: Key) -> Schema:
    about: Schema = {"title": key.title, "description": key.help, "symbol": key.symbol}
    if key.unit is not None:
        about["unit"] = key.unit
    if key.default is not None:
        about["default"] = "inf" if key.default == np.inf else key.default
    return about | {"anyOf": _forms(key)}


def _forms(key: Key) -> list[Schema]:
    """Every way in which the key can be written."""
    number: Schema = {"type": ["number", "string"]}  # text is a number with its unit, or a formula
    if key.allowed.infinite:  # JSON has no infinity, so editors hand over TOML's inf as null
        number["type"].append("null")
    if np.isfinite(float(key.allowed.low)):
        number["minimum" if key.allowed.closed else "exclusiveMinimum"] = key.allowed.low
    if np.isfinite(float(key.allowed.high)):
        number["maximum"] = key.allowed.high
    amount: Schema = {"type": number["type"]}
    if key.form == "text":
        return [_TEXT]
    if key.form == "section":
        result = [_TEXT, _table({"formula": _TEXT, "unit": _TEXT}, ["formula"])]
        entry = result if key.name == "results" else _forms(Key("", "", "", "", FINITE))
        return [{"type": "object", "additionalProperties": {"anyOf": entry}}]
    if key.form == "formula":
        return [amount]
    if key.form == "count":
        return [number | {"type": "integer"}, {"type": "string", "pattern": "^ *="}]
    if key.form == "exponentials":
        return [_list(_table({"rate": amount, "alpha": amount}))]
    singles = [{"enum": list(key.words)}] if key.words else []
    singles += ([_FILE] if key.table else []) + ([] if key.unit is None else [number])
    forms = singles + [_list(single) for single in singles if key.sweeps]
    if key.form == "widths":
        forms.append(_table({"emitter": amount, "base": amount}))
    if key.unit is not None and key.sweeps:
        span = {"from": number, "to": number, "points": {"type": "integer"}, **_SPACING}
        forms.append(_table(span, ("from", "to")))
        for name, numbers in DISTRIBUTIONS.items():
            forms.append(
                _table({"distribution": {"const": name}, **dict.fromkeys(numbers, amount)})
            )
    if key.graded:
        rows = {"depth": _list(amount), "values": _list(number)}
        forms.append(_table(rows | _SPACING, rows))
    return forms


def _table(properties: Schema, required: Iterable[str] | None = None) -> Schema:
    """A table with no other keys. All of them are needed, unless the `required` ones are named."""
    needed = list(properties if required is None else required)
    return {
        "type": "object",
        "properties": properties,
        "required": needed,
        "additionalProperties": False,
    }


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item, "minItems": 1}
