"""The algebra of `fd`'s cells, compiled as real or complex by the type of its arguments.

The tridiagonal system is a ladder: a conductance Dw/h across each cell, and at each of its two
nodes a shunt hw(1/τ + iω)/2 and a source hG/2. Eliminating the inner nodes of a stretch of cells
leaves a two-port of the same form as one cell. That takes additions alone, so no digit is lost
when the system is nearly singular (S = 0 and H ≪ L). In a uniform layer all stretches of one width
are alike, so n eliminations serve 2ⁿ cells: this is cyclic reduction.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.solvers.fd.compiled import inlined

_HALVINGS = 26  # cells of 2⁻²⁶ of the shortest length have an error below rounding
ROUNDING = 2e-16
UNDERFLOW = 1e-260

#: The conductance, the shunts at the front and at the back, and the shares of ∫w dx that go with
#: them. w is 1 at the front.
TwoPort: TypeAlias = tuple[Numeric, Numeric, Numeric, Numeric, Numeric]


class Layers(NamedTuple):
    """The coefficients of many layers. `loss` is 1/τ + iω, and `velocity` is S."""

    thickness: np.ndarray
    diffusivity: np.ndarray
    loss: np.ndarray
    velocity: np.ndarray
    drift: np.ndarray


@inlined
def magnitude(z: Any) -> float:
    """|z| to within √2, without a square root."""
    return abs(z.real) + abs(z.imag)


@inlined
def reciprocal(z: Any) -> Any:
    """1/z. Numba's own complex division is slower, and raises at zero."""
    if isinstance(z, float):
        return 1 / z
    scale = 1 / magnitude(z)
    real, imag = z.real * scale, z.imag * scale
    scale /= real * real + imag * imag
    return complex(real * scale, -imag * scale)


@inlined
def exp(z: float) -> float:
    """Most stretches are so narrow that four terms of the series give every digit."""
    return 1 + z * (1 + z * (1 / 2 + z * (1 / 6))) if abs(z) < 1e-4 else math.exp(z)


@inlined
def _divide(conductance: Numeric, shunt: Numeric) -> tuple[Numeric, Numeric]:
    """1/(conductance + shunt), and the shunt's share of that sum with its imaginary part intact."""
    inverse = reciprocal(conductance + shunt)
    if isinstance(shunt, float):
        return inverse, shunt * inverse
    is_small = magnitude(shunt) < magnitude(conductance)
    return inverse, shunt * inverse if is_small else 1 - conductance * inverse


@inlined
def join(front: TwoPort, back: TwoPort, weight: float) -> tuple[TwoPort, Numeric]:
    """Eliminate the node between two stretches, where w is `weight`. Also gives 1/its diagonal."""
    behind, volume = weight * back[0], front[4] + weight * back[3]
    inverse, share = _divide(front[0] + behind, front[2] + weight * back[1])
    volume *= inverse
    return (
        front[0] * (behind * inverse),
        front[1] + front[0] * share,
        weight * back[2] + behind * share,
        front[3] + front[0] * volume,
        weight * back[4] + behind * volume,
    ), inverse


@inlined
def uniform_cell(width: float, diffusivity: Numeric, loss: Numeric, drift: float) -> TwoPort:
    weight = exp(-drift * width / 2)
    volume = 0 * loss + weight * width / 2
    return diffusivity * (weight / width), volume * loss, volume * loss, volume, volume


@inlined
def steepness_of(diffusivity: Numeric, loss: Numeric, drift: float) -> float:
    """An upper bound on 1/|L|, as a field shortens it."""
    return math.sqrt(2 * magnitude(loss * reciprocal(diffusivity))) + abs(drift)


@inlined
def doublings_for(lengths: float) -> int:
    """How often a cell is doubled to span so many of the shortest length."""
    return _HALVINGS + max(math.frexp(lengths)[1], 0)


@inlined
def terminate(port: TwoPort, load: Numeric) -> tuple[Numeric, Numeric]:
    """1/the diagonal of the back node under this load, and the load that the front then sees."""
    if load.real == math.inf:
        return 0 * port[0], port[1] + port[0]
    inverse, share = _divide(port[0], port[2] + load)
    return inverse, port[1] + port[0] * share
