"""The key behind a name such as `base_thickness`, and a point of a study in words."""

import re
from collections.abc import Mapping
from typing import Any

from solarcap_num.core.keys import cell, conditions, devices, light, stack
from solarcap_num.core.keys.key import NAME, Key, Keys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.wording import amount

_SECTIONS: list[tuple[str, type[Keys]]] = [
    ("material", devices.MaterialKeys),
    ("base", devices.LayerKeys),
    ("emitter", devices.LayerKeys),
    ("cell", cell.CellKeys),
    ("stack", stack.StackKeys),
    ("vertical", devices.VerticalKeys),
    ("grain", devices.GrainKeys),
    ("light", light.LightKeys),
    ("junction", conditions.JunctionKeys),
    ("switch", conditions.SwitchKeys),
    ("signal", conditions.FrequencyKeys),
    ("signal", conditions.TimeKeys),
]
_OF_A_FILM = re.compile(f"films_({NAME})_(?:traps_({NAME})_)?(.+)")
_SECTION = re.compile(f"films_{NAME}_(traps_{NAME}_)?|stack_(front|back)_|[^_]*_")
_FILM_KEYS, _TRAP_KEYS = dict(stack.NamedFilmKeys.walk()), dict(stack.TrapKeys.walk())
_RESULTS = dict(ResultKeys.walk())


def _of(key: Key, owner: str) -> Key:
    """A key that several parts of a device have, labelled as that of one."""
    if key.symbol:
        return key.but(symbol=f"{key.symbol} of {owner}")
    return key.but(title=f"{key.title} of {owner}", name=f"{key.name} of {owner}")


def _labelled(name: str, key: Key) -> Key:
    """A layer's or a contact's key, with that in its label. The emitter's symbols end in e."""
    section, inner = name.split("_")[:2]
    if section == "stack" and inner in ("front", "back"):
        return _of(key, f"the {inner}")
    if section not in ("base", "emitter"):
        return key
    title = f"{section.capitalize()} {key.title[0].lower()}{key.title[1:]}"
    return key.but(title=title, symbol=f"{key.symbol}e" if section == "emitter" else key.symbol)


#: Every input that can be an axis of a study, but for those of its films, by its `section_key` name
INPUTS = {
    name: _labelled(name, key)
    for section, keys in _SECTIONS
    for name, key in keys.walk(f"{section}_")
}


def input_key(name: str) -> Key | None:
    """The input with this `section_key` name, which may be that of any film or trap."""
    if not (parts := _OF_A_FILM.fullmatch(name)):
        return INPUTS.get(name)
    film, trap, field = parts.groups()
    key = (_TRAP_KEYS if trap else _FILM_KEYS).get(field)
    return key and _of(key, f"{film}.{trap}" if trap else film)


def dotted(name: str) -> str:
    """A key as a study file has it, such as base.thickness."""
    section = match[0] if (match := _SECTION.match(name)) else ""
    return section.replace("_", ".") + re.sub("^material_", "material.", name[len(section) :])


def symbol(name: str) -> str:
    """The shortest way to name an input: its symbol, or else its own last word."""
    return (key.symbol or key.name) if (key := input_key(name)) else name


def titled(name: str) -> str:
    """A result or an input as a sentence names it, such as "stored capacitance"."""
    if not (key := _RESULTS.get(name) or input_key(name)):
        return re.sub("^parameters_", "parameter ", name)
    return re.sub("^(?!Auger|Fermi)[A-Z](?=[a-z])", lambda first: first[0].lower(), key.title)


def describe(where: Mapping[str, Any], units: Mapping[str, str], short: bool = False) -> str:
    """A point, as "base_thickness = 300 µm, …", or with symbols if `short`."""
    return ", ".join(
        f"{symbol(name) if short else name} = {amount(value, units.get(name, ''))}"
        for name, value in where.items()
    )
