"""The key behind a name such as `base_thickness`, and a point of a study in words."""

from collections.abc import Mapping
from typing import Any

from solarcap_num.keys import conditions, devices, light
from solarcap_num.keys.key import Key, Keys
from solarcap_num.wording import amount

_SECTIONS: list[tuple[str, type[Keys]]] = [
    ("material", devices.MaterialKeys),
    ("base", devices.LayerKeys),
    ("emitter", devices.LayerKeys),
    ("cell", devices.CellKeys),
    ("vertical", devices.VerticalKeys),
    ("grain", devices.GrainKeys),
    ("light", light.LightKeys),
    ("junction", conditions.JunctionKeys),
    ("switch", conditions.SwitchKeys),
    ("signal", conditions.FrequencyKeys),
    ("signal", conditions.TimeKeys),
]


def _of_a_layer(section: str, key: Key) -> Key:
    """A layer's key with the layer in its title. The emitter's symbols end in e."""
    if section not in ("base", "emitter"):
        return key
    title = f"{section.capitalize()} {key.title[0].lower()}{key.title[1:]}"
    return key.but(title=title, symbol=key.symbol + "e" * (section == "emitter"))


#: Every input that can be an axis of a study, by its `section_key` name
INPUTS = {
    name: _of_a_layer(section, key)
    for section, keys in _SECTIONS
    for name, key in keys.walk(f"{section}_")
}


def symbol(name: str) -> str:
    """The shortest way to name an input: its symbol, or else its own last word."""
    return (INPUTS[name].symbol or INPUTS[name].name) if name in INPUTS else name


def describe(where: Mapping[str, Any], units: Mapping[str, str], short: bool = False) -> str:
    """A point, as "base_thickness = 300 µm, …", or with symbols if `short`."""
    return ", ".join(
        f"{symbol(name) if short else name} = {amount(value, units.get(name, ''))}"
        for name, value in where.items()
    )
