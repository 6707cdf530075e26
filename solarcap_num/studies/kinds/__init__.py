"""One module for each kind of study, each with a `KIND`. A new module here is a new kind."""

from importlib import import_module
from pkgutil import iter_modules

from solarcap_num.core.checks import choice
from solarcap_num.studies.kind import Kind

KINDS = tuple(module.name.replace("_", "-") for module in iter_modules(__path__))


def kind_named(name: object) -> Kind:
    """The kind that a study's `kind` key names."""
    choice("kind", name, KINDS)
    return import_module(f"{__name__}.{str(name).replace('-', '_')}").KIND
