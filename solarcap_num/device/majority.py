"""The lifetimes that a cell's layers lend to its other regions, for both models."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, either
from solarcap_num.core.checks import NON_NEGATIVE, POSITIVE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.device.cell import Cell
from solarcap_num.device.laws import silicon_lifetime
from solarcap_num.device.material import is_silicon

LAYERS = ("emitter", "base")
_AUGER_FACTOR = 3.0


def at_depth(cell: Cell, layer: str, field: str, share: Numeric = 0.0) -> Numeric:
    """A field of the "emitter" or the "base", at a `share` of its thickness from the junction."""
    body = getattr(cell, layer)
    value = getattr(body, field)
    if not callable(value):
        return value
    checked = CheckedFunction(
        f"{layer} {field}", value, NON_NEGATIVE if field == "doping" else POSITIVE
    )
    return checked(np.asarray(share * body.thickness))[()]


def minority_carriers(cell: Cell) -> tuple[str, str]:
    """The minority carriers of the emitter and of the base."""
    return ("holes", "electrons") if cell.polarity == "np" else ("electrons", "holes")


def lent_lifetimes(cell: Cell, inset: float = 0.0) -> list[Numeric]:
    """The lifetimes (s) of the emitter's and the base's minority carrier outside their own layer.

    Each is its layer's τ at the junction, unless Auger recombination sets that, since it then says
    nothing about traps. Silicon is Auger-limited if it has the higher doping and the shorter τ, and
    that τ is within a factor of 3 of `silicon_lifetime` with no traps. The other layer's
    `majority_lifetime`, or else its τ, then stands in. Functions of depth are read at the share
    `inset` of their layer's thickness.
    """
    doping, lifetime = (
        [at_depth(cell, layer, field, inset) for layer in LAYERS]
        for field in ("doping", "lifetime")
    )
    lent: list[Numeric] = []
    for home, other, carrier in zip((0, 1), (1, 0), minority_carriers(cell), strict=True):
        is_limited = (doping[home] > doping[other]) & (lifetime[home] < lifetime[other])
        is_limited = is_limited & is_silicon(cell.materials[2 * home])
        if anywhere(is_limited):
            # Any doping serves in the other cases, whose own may be 0.
            auger = silicon_lifetime(np.where(is_limited, doping[home], 1e19), carrier)
            low, high = auger / _AUGER_FACTOR, auger * _AUGER_FACTOR
            is_limited = is_limited & (low <= lifetime[home]) & (lifetime[home] <= high)
        given = getattr(cell, LAYERS[other]).majority_lifetime
        stand_in = lifetime[other] if given is None else given
        lent.append(either(is_limited, stand_in, lifetime[home]))
    return lent
