"""The two contacts, as conductances at the ends of the ladder."""

from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.compiled import helper

# A contact's conductance over that of the cell beside it. A minority density at an ohmic contact
# can be many orders below that at the next node, so it needs a firmer hold.
_PINNED = 1e20
_PINNED_MINORITY = 1e100


@helper
def _surface(velocity: float, density: float, conductance: float, narrowing: float) -> Any:
    """S times a contact's minority density, and the derivative of S·δ by φp − φn.

    `narrowing` is δ times the slope of that carrier's band edge.
    """
    pinned = _PINNED_MINORITY * conductance
    slope = max(density + narrowing, density / 2)
    return min(velocity * density, pinned), min(velocity * slope, pinned)


@helper
def front_surface(node: Any, velocity: float) -> Any:
    narrowing = node["shift_p_slope"] * node["excess"] / node["n"]
    return _surface(velocity, node["p"], node["p_here"], narrowing)


@helper
def back_surface(terms: np.ndarray, velocity: float) -> Any:
    node = terms[-1]
    narrowing = node["shift_n_slope"] * node["excess"] / node["p"]
    return _surface(velocity, node["n"], terms[-2]["n_next"], narrowing)


@helper
def front_contact(node: Any, velocity: float, zero: Any) -> Any:
    """Y at the front, where ψ and φn are pinned and the holes recombine."""
    return (
        (zero + _PINNED * node["stiffness"], zero, zero),
        (zero, zero + _PINNED * node["n_here"], zero),
        (zero, zero, zero + front_surface(node, velocity)[1]),
    )
