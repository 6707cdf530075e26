"""The two contacts, as conductances at the ends of the ladder.

`terminals` is a plain tuple of `Terminals`. Each carrier has a *supply* s and a conductance: it
leaves for the metal at the rate s·(1 − e^{−d}), if its level lies d from the metal's.
"""

import math
from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.compiled import helper
from solarcap_num.solvers.drift_diffusion.vectors import dot, reciprocal

# A contact's conductance over that of the cell beside it. A carrier's density at a contact can be
# many orders below that at the next node, so it needs a firmer hold than ψ does.
_PINNED = 1e20
_PINNED_CARRIER = 1e100
_ROUNDING = 1e-9  # of ψ, in VT


@helper
def _pinned(here: float, beside: float) -> float:
    """The most that a contact supplies, from the cell's conductances at its two nodes."""
    return _PINNED_CARRIER * here + _PINNED * beside


@helper
def _minority(
    node: Any, velocity: float, saturation: float, density: float, pinned: float, shift: float
) -> Any:
    """The supply and the conductance. `shift` is δ times the slope of that carrier's band edge."""
    surface = saturation * math.exp(node["phi_p"] - node["phi_n"]) if saturation else 0.0
    slope = max(density + shift, density / 2)
    return min(velocity * density, pinned) + surface, min(velocity * slope, pinned) + surface


@helper
def _front(node: Any, terminals: Any) -> Any:
    """The electrons' supply, which is their conductance too, and both of those for the holes."""
    _, majority, minority, saturation = terminals[:4]
    shift = node["shift_p_slope"] * node["excess"] / node["n"]
    pinned = _pinned(node["p_here"], node["p_next"])
    supply, holes = _minority(node, minority, saturation, node["p"], pinned, shift)
    return min(majority * node["n"], _pinned(node["n_here"], node["n_next"])), supply, holes


@helper
def _back(terms: np.ndarray, terminals: Any) -> Any:
    """The holes' supply, which is their conductance too, and both of those for the electrons."""
    _, majority, minority, saturation = terminals[4:8]
    node, before = terms[-1], terms[-2]
    shift = node["shift_n_slope"] * node["excess"] / node["p"]
    pinned = _pinned(before["n_next"], before["n_here"])
    supply, electrons = _minority(node, minority, saturation, node["n"], pinned, shift)
    return min(majority * node["p"], _pinned(before["p_next"], before["p_here"])), supply, electrons


@helper
def front_contact(node: Any, terminals: Any, zero: Any) -> Any:
    """Y at the front, where ψ is pinned."""
    electrons, _, holes = _front(node, terminals)
    return (
        (zero + _PINNED * node["stiffness"], zero, zero),
        (zero, zero + electrons, zero),
        (zero, zero, zero + holes),
    )


@helper
def front_fluxes(node: Any, terminals: Any) -> Any:
    """The three fluxes that the front contact sends on."""
    electrons, holes, _ = _front(node, terminals)
    return (
        _PINNED * node["stiffness"] * (node["psi"] - terminals[0]),
        electrons * math.expm1(node["phi_n"]),
        -holes * math.expm1(-node["phi_p"]),
    )


@helper
def _lags(sent: Any, electrons: float, holes: float, for_n: Any, for_p: Any) -> Any:
    """How far φn and φp fall behind the back contact, when these fluxes are pressed into it."""
    per_p = reciprocal(sent[2][2] + holes)
    coupling = sent[1][2] * per_p
    lag_n = (for_n - coupling * for_p) * reciprocal(sent[1][1] + electrons - coupling * sent[2][1])
    return lag_n, (for_p - sent[2][1] * lag_n) * per_p


@helper
def back_response(terms: np.ndarray, terminals: Any, sent: Any, modulation: Any) -> Any:
    """The lags of φn and φp, and the change in the total flux, for a unit rise of the back contact."""
    holes, _, electrons = _back(terms, terminals)
    n, p = sent[1], sent[2]
    lag_n, lag_p = _lags(sent, electrons, holes, n[0] + n[1] + n[2], p[0] + p[1] + p[2])
    displaced = modulation * dot(sent[0], (1.0, 1 - lag_n, 1 - lag_p))
    return lag_n, lag_p, electrons * lag_n + holes * lag_p + displaced


@helper
def back_step(terms: np.ndarray, terminals: Any, sent: Any, flux: Any, voltage: float) -> Any:
    """Newton's step at the back, where the contact moves to where the resistors put it."""
    potential, majority, _, _, series, shunt = terminals[4:]
    node, (holes, supply, electrons) = terms[-1], _back(terms, terminals)
    # ψ tells the contact's potential, but φp keeps more digits of it whenever the two agree.
    contact, slip = node["phi_p"], potential + node["phi_p"] - node["psi"]
    if majority < math.inf and abs(slip) > _ROUNDING:
        contact, slip = node["psi"] - potential, 0.0
    taken_n = -supply * math.expm1(node["phi_n"] - contact)
    taken_p = holes * math.expm1(contact - node["phi_p"])
    for_n, for_p = flux[1] + sent[1][0] * slip, flux[2] + sent[2][0] * slip
    lag_n, lag_p = _lags(sent, electrons, holes, for_n - taken_n, for_p - taken_p)
    total = for_n + for_p - (sent[1][1] + sent[2][1]) * lag_n - (sent[1][2] + sent[2][2]) * lag_p
    slope_n, slope_p, slope = back_response(terms, terminals, sent, 0.0)
    rise = (voltage - contact - series * (total + shunt * contact)) / (1 + series * (slope + shunt))
    return rise + slip, rise - lag_n - slope_n * rise, rise - lag_p - slope_p * rise
