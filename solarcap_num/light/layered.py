"""G(x) in a body whose layers may each have their own optical table."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape
from solarcap_num.core.checks import common_shape
from solarcap_num.light.generation import Generation


@dataclass(frozen=True, eq=False)
class EndToEnd:
    """The `Curve` of generations that lie one behind another. An interface is in the deeper one."""

    parts: tuple[Generation, ...]
    knots: None = None

    @property
    def shape(self) -> Shape:
        return common_shape(**{f"layer {n}": part.shape for n, part in enumerate(self.parts, 1)})

    def case(self, index: Shape) -> "EndToEnd":
        return EndToEnd(tuple(part.case(index) for part in self.parts))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        x, starts = np.asarray(x), starts_of([part.thickness for part in self.parts])
        layer, rate = np.searchsorted(np.array(starts[1:]), x, side="right"), np.zeros(x.shape)
        for n, (start, part) in enumerate(zip(starts, self.parts, strict=True)):
            rate[layer == n] = part(x[layer == n] - start)
        return rate


def starts_of(thicknesses: list[Numeric]) -> list[Numeric]:
    """The depth of each layer's front face."""
    return list(accumulate(thicknesses[:-1], initial=0.0))
