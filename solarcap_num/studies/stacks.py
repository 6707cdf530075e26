"""A study's [films] and [stack] as a `Stack`, and its results under the films' names."""

import re
from dataclasses import fields
from typing import Any

from solarcap_num.core.errors import located
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.stack import FILMS, result_key
from solarcap_num.device.material import Material
from solarcap_num.device.stack import Contact, Film, Stack, Trap
from solarcap_num.studies.build import section
from solarcap_num.studies.spec.points import Values

_NUMBERED = re.compile(r"(.+_)(film|interface)(\d+)")


def stack(values: Values) -> Stack:
    """The stack of sections [films] and [stack]."""
    films, contacts = [_film(values, name) for name in values[FILMS]], dict[str, Any]()
    for side in ("front", "back"):
        with located(f"stack.{side}"):
            contacts[side] = Contact(**section(values, f"stack_{side}"))
    with located(FILMS):
        return Stack(films, **_fields(Stack, section(values, "stack")) | contacts)


def _film(values: Values, name: str) -> Film:
    keys = section(values, f"{FILMS}_{name}")
    with located(f"{FILMS}.{name}"):
        material = Material(**section(values, "material") | section(keys, "material"))
        traps = [Trap(**section(keys, f"traps_{trap}")) for trap in keys.get("traps", ())]
        parts: dict[str, Any] = {"material": material, "traps": traps}
        return Film(**_fields(Film, keys) | parts)


def _fields(owner: type, keys: Values) -> dict[str, Any]:
    return {field.name: keys[field.name] for field in fields(owner) if field.name in keys}


def results(gain: str, loss: str, values: Values) -> tuple[Key, ...]:
    """The keys of a `gain` in each film, and of a `loss` at each place from the front to the back."""
    films = [f"film{number}" for number, _ in enumerate(values.get(FILMS, ()), 1)]
    inside = [place for film in films for place in (film, film.replace("film", "interface"))][:-1]
    places = ["front_surface", *inside, "back_surface"] if films else []
    names = [*(f"{gain}_{film}" for film in films), *(f"{loss}_{place}" for place in places)]
    return tuple(_named(values, name) for name in names)


def by_name(values: Values, numbered: Values) -> dict[str, Any]:
    """Results with each film's name in place of its number: `loss_film_CdS` for `loss_film1`."""
    return {_named(values, n).name if _NUMBERED.fullmatch(n) else n: v for n, v in numbered.items()}


def _named(values: Values, name: str) -> Key:
    key = result_key(name)
    if not (parts := _NUMBERED.fullmatch(name)):
        return key
    start, place, number = parts.groups()
    films = values[FILMS][int(number) - 1 :][: 1 if place == "film" else 2]
    title = key.title.replace(f"{place} {number}", "/".join(films))
    return key.but(name=f"{start}{place}_{films[0]}", title=title)
