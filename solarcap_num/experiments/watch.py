"""A watch on the user's functions, for results that call them again when they are read."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solarcap_num.arrays import Numeric
from solarcap_num.checks import FINITE
from solarcap_num.depth_function import CheckedFunction
from solarcap_num.device.layer import Layer
from solarcap_num.device.stack import Film
from solarcap_num.errors import warn
from solarcap_num.light.sources import AnyLight, functions_in

_SHARES = np.append(np.geomspace(1e-6, 0.02, 12), np.linspace(0.001, 0.999, 1000))


@dataclass(frozen=True, eq=False)
class Watch:
    """Each function, with some depths and its values there when the result was made."""

    samples: tuple[tuple[CheckedFunction, np.ndarray, np.ndarray], ...]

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
        return cls(tuple((function, x, function(x)) for function, x in depths))

    def warn_of_changes(self) -> None:
        """A lambda in a loop sees the loop's latest value, not the one that it was made with."""
        for function, x, values in self.samples:
            if not np.allclose(function(x), values, rtol=1e-12, atol=0):
                warn(
                    f"{function.name}(x) has changed since this result was made, so the numbers "
                    "read now may belong to the changed function. Read them straight after the "
                    "call, or fix the function's values, as in `lambda x, g=g: ...`."
                )
