"""Patterns and ~ in file names, which the shells of Windows leave to the program."""

import glob
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from typer.models import ArgumentInfo

from solarcap_num.cli.printing import print_line
from solarcap_num.core.errors import InputError


def expanded(command: Callable[..., None], arguments: dict[str, Any]) -> dict[str, Any]:
    """`arguments` with ~ as the home folder, and patterns expanded in a command's list of files."""
    arguments = {name: _from_home(value) for name, value in arguments.items()}
    for name, parameter in inspect.signature(command).parameters.items():
        match get_args(parameter.annotation):
            case (kind, ArgumentInfo()) if kind == list[Path]:
                arguments[name] = [file for path in arguments[name] for file in _matches(path)]
    return arguments


def _from_home(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_from_home, value))
    if isinstance(value, Path) and value.parts[:1] == ("~",):
        return value.expanduser()
    return value


def _matches(path: Path) -> list[Path]:
    if {"*", "?"}.isdisjoint(str(path)) or os.path.lexists(path):
        return [path]
    # Brackets are part of a name, as in "C [F].csv". Path.glob would refuse an absolute pattern.
    names = sorted(glob.glob(str(path).replace("[", "[[]")))  # noqa: PTH207
    if not names:
        raise InputError(f"No file matches {path}. Check the folder and the pattern.")
    # The order matters where an option gives one value for each file.
    print_line(f"{path} stands for {', '.join(names)}.", stderr=True)
    return list(map(Path, names))
