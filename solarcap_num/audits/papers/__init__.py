"""One module for each paper. Its `audit` recomputes every claim, and no verdict is written by hand."""

from importlib import import_module
from types import ModuleType

PAPERS = ("ba-2025", "barro-2015", "dieng-vertical", "modulated-light")


def paper_module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name.replace('-', '_')}")
