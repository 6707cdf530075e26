"""A watch on the user's functions, for results that call them again when they are read.

A snapshot of the function cannot replace it. A copy, even by cloudpickle, shares the variables of an
imported module with the original, and would read their later values in silence.
"""

import dis
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import FINITE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError
from solarcap_num.device.layer import Layer
from solarcap_num.device.stack import Film
from solarcap_num.light.sources import AnyLight, functions_in

_SHARES = np.append(np.geomspace(1e-6, 0.02, 12), np.linspace(0.001, 0.999, 1000))


@dataclass(frozen=True, eq=False)
class Watch:
    """Each function as it was when the result was made: its values at some depths, and its numbers.

    The numbers show a thin spike that has moved between the depths.
    """

    samples: tuple[tuple[CheckedFunction, np.ndarray, np.ndarray, str], ...]

    @classmethod
    def of(cls, light: AnyLight, depth: Numeric, layers: Mapping[str, Layer | Film]) -> "Watch":
        functions = [(function, depth) for function in functions_in(light)]
        functions += [
            (CheckedFunction(f"{owner}.{name}", value, FINITE), layer.thickness)
            for owner, layer in layers.items()
            for name, value in vars(layer).items()
            if callable(value)
        ]
        depths = [(one, np.max(span) * _SHARES) for one, span in functions if np.size(span)]
        return cls(tuple((one, x, one(x), _outer_numbers(one.function)) for one, x in depths))

    def refuse_changes(self) -> None:
        """A lambda in a loop sees the loop's latest value, not the one that it was made with."""
        for one, x, values, numbers in self.samples:
            is_same = _outer_numbers(one.function) == numbers
            if not (is_same and np.allclose(one(x), values, rtol=1e-12, atol=0)):
                raise InputError(
                    f"{one.name}(x) has changed since this result was made, as a lambda in a loop "
                    "does, and what you ask for needs it again. Read it straight after the call, "
                    "or fix the function's values, as in `lambda x, g=g: ...`."
                )


def _outer_numbers(function: object) -> str:
    """The numbers that a function takes from variables outside itself, as text."""
    if not isinstance(function, FunctionType):
        return ""
    code = function.__code__
    cells, values = dict(zip(code.co_freevars, function.__closure__ or (), strict=True)), []
    for name in _outer_names(code):
        with suppress(KeyError, ValueError):  # a built-in, or a variable with no value
            values.append(
                cells[name].cell_contents if name in cells else function.__globals__[name]
            )
    return repr([float(value) for value in values if isinstance(value, float | int | np.integer)])


@lru_cache(64)
def _outer_names(code: CodeType) -> list[str]:
    """The variables outside it that this code reads. Those that it sets are only its counters."""
    steps = list(dis.get_instructions(code))
    read, written = (
        {step.argval for step in steps if step.opname in (f"{verb}_GLOBAL", f"{verb}_DEREF")}
        for verb in ("LOAD", "STORE")
    )
    return sorted(read - written)
