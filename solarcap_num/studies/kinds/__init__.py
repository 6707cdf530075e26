"""One module for each kind of study, each with a `KIND`. A new module here is a new kind."""

from collections.abc import Callable, Iterator
from importlib import import_module
from pkgutil import iter_modules

from solarcap_num.core.checks import choice
from solarcap_num.studies.kind import Kind

KINDS = tuple(module.name.replace("_", "-") for module in iter_modules(__path__))
_SIMPLEST_FIRST = ("static", "decay", "impedance", "modulated", "jv", "quantum-efficiency")


def kind_named(name: object) -> Kind:
    """The kind that a study's `kind` key names."""
    choice("kind", name, KINDS)
    return import_module(f"{__name__}.{str(name).replace('-', '_')}").KIND


def kinds_that(can: Callable[[Kind], object]) -> Iterator[str]:
    """The names of the kinds that `can` do something, the simplest first. Each is loaded in turn."""
    return (name for name in dict.fromkeys((*_SIMPLEST_FIRST, *KINDS)) if can(kind_named(name)))
