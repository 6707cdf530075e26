"""A study's [films] and [stack] as a `Stack`, and its losses under the films' names."""

from dataclasses import fields

from solarcap_num.device.material import Material
from solarcap_num.device.stack import Contact, Film, Stack, Trap
from solarcap_num.errors import located
from solarcap_num.keys.films import FILMS
from solarcap_num.keys.key import Key
from solarcap_num.keys.results import ResultKeys
from solarcap_num.studies.build import section
from solarcap_num.studies.spec.points import Values


def stack(values: Values) -> Stack:
    """The stack of sections [films] and [stack]."""
    films, contacts = [_film(values, name) for name in values[FILMS]], {}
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
        return Film(**_fields(Film, keys) | {"material": material, "traps": traps})


def _fields(owner: type, keys: Values) -> dict:
    return {field.name: keys[field.name] for field in fields(owner) if field.name in keys}


def losses(values: Values) -> dict[str, Key]:
    """The loss in each film and behind it, by the name with a number that a `Stack` gives it."""
    names, found = values.get(FILMS, ()), {}
    for number, name in enumerate(names, 1):
        found[f"loss_film{number}"] = ResultKeys.loss_base.but(
            name=f"loss_in_{name}", title=f"Lost: {name}", help="Recombination in this film."
        )
        for behind in names[number : number + 1]:
            found[f"loss_interface{number}"] = ResultKeys.loss_base.but(
                name=f"loss_behind_{name}",
                title=f"Lost: {name}/{behind}",
                help="Recombination at this interface.",
            )
    return found


def by_name(values: Values, results: Values) -> Values:
    """A stack's results, with each film's name in place of its number."""
    keys = losses(values)
    return {keys[name].name if name in keys else name: value for name, value in results.items()}
