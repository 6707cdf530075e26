"""A user's function: loading it, and calling it so that its failures become findings."""

import inspect
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from solarcap_num.core.arrays import Shape
from solarcap_num.core.errors import InputError, collected_warnings, suggest

_LONGEST_PATH = 250
_NEIGHBOURS: dict[str, ModuleType] = {}  # what the last formula file imported from its own folder


@contextmanager
def _own_neighbours(folder: Path) -> Iterator[None]:
    """Let a file import the modules beside it afresh, and not those of an earlier audit."""
    for name, module in _NEIGHBOURS.items():
        if sys.modules.get(name) is module:
            del sys.modules[name]
    _NEIGHBOURS.clear()
    before = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in set(sys.modules) - before:
            top = folder / name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            is_beside = file == top.with_suffix(".py") or file.is_relative_to(top)
            if is_beside and top.name != "solarcap_num":
                _NEIGHBOURS[name] = sys.modules[name]


def names_a_file(target: str) -> bool:
    """Whether the text is "FILE.py:FUNCTION", or meant to be, and not a typed formula."""
    file, _, name = target.rpartition(":")
    is_python = target.lower().endswith(".py") or file.lower().endswith(".py")
    is_short = len(file) < _LONGEST_PATH  # the system refuses even to look for a longer one
    return is_python or (name.isidentifier() and is_short and Path(file).is_file())


def load_formula(target: str) -> Callable[..., Any]:
    """The function that "FILE.py:FUNCTION" names. This runs the file."""
    file, _, name = target.rpartition(":")
    if not name.isidentifier():
        raise InputError(f"Name the function too, as in {target}:my_function.")
    path = Path(file)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        with _own_neighbours(path.absolute().parent):
            names = runpy.run_path(str(path), run_name=path.stem)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path} cannot be loaded: {_explained(error, str(path))}. Mend it."
        ) from None
    functions = [key for key, value in names.items() if inspect.isfunction(value)]
    if not callable(names.get(name)):
        raise InputError(
            f"{path} has no function {name!r}. {suggest(name, functions) if functions else 'Add it.'}"
        )
    return names[name]


def wanted_parameters(function: Callable[..., Any], available: Mapping[str, Any]) -> list[str]:
    """The names that `function` takes. One that the study lacks, and has no default, is an error."""
    names = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            return list(available)
        if name in available:
            names.append(name)
        elif (
            parameter.default is parameter.empty and parameter.kind is not parameter.VAR_POSITIONAL
        ):
            raise InputError(
                f"The study has no {name!r} to give the function. {suggest(name, available)}"
            )
    return names


def evaluate(
    function: Callable[..., Any], arguments: Mapping[str, Any], shape: Shape
) -> tuple[np.ndarray, str]:
    """The function's values over `shape`, NaN wherever it fails, and the first exception in words.

    If it fails on arrays it is tried point by point, which suits `math` and `if`, and shows where.
    """
    numbers = {key: np.broadcast_to(v, shape) for key, v in arguments.items() if _is_numeric(v)}
    source = getattr(getattr(function, "__code__", None), "co_filename", "")
    with np.errstate(all="ignore"), collected_warnings():
        try:
            returned = function(**{**arguments, **{key: v.copy() for key, v in numbers.items()}})
            return np.broadcast_to(_as_numbers(returned), shape), ""
        except (Exception, SystemExit):
            values, first_failure = np.full(shape, np.nan, complex), ""
        for index in np.ndindex(shape):
            try:
                returned = function(
                    **{**arguments, **{key: v[index] for key, v in numbers.items()}}
                )
                values[index] = _as_numbers(returned).item()
            except (Exception, SystemExit) as error:
                first_failure = first_failure or _explained(error, source)
    return values, first_failure


def _is_numeric(value: Any) -> bool:
    return isinstance(value, float | int | np.ndarray | np.number)


def _as_numbers(returned: Any) -> np.ndarray:
    if returned is None or isinstance(returned, str):
        raise TypeError(f"the function returned {returned!r:.30}, not a number")
    return np.asarray(returned, complex)


def _explained(error: BaseException, source: str) -> str:
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == source
    ]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
