"""The discrete equations at a state, with their exact derivatives.

Three fluxes cross each cell, and at each node what leaves less what enters is a source:

    displacement  (εVT/q)·ψ'      ∫(n − p − N) dx
    electrons     −Jn/q           ∫(G − R) dx
    holes         −Jp/q           ∫(R − G) dx

The carriers' fluxes are those of Scharfetter and Gummel, exact for a constant flux in a constant
field. Their sum, times q, is the current in the forward direction.
"""

import math
from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.compiled import helper, kernel

#: One row for each node, with the cell behind it.
TERMS = np.dtype(
    [
        (name, float)
        for name in (
            *("psi", "phi_n", "phi_p", "n", "p"),
            "excess",  # np − ni²
            "volume",
            "charge",  # ∫(n − p − N) dx
            "gain",  # ∫(G − R) dx
            *("loss_before", "loss_behind"),  # ∫R dx over the half cell on each side
            *("loss_psi", "loss_phi_n", "loss_phi_p"),  # the derivatives of their sum
            *("flux_psi", "flux_n", "flux_p"),
            "stiffness",  # ∂flux_psi/∂ψ at the next node
            *("n_here", "n_next", "p_here", "p_next"),  # |∂flux/∂φ| at this node and the next
            "log_slope",  # ∂ ln flux_n/∂ψ at the next node
        )
    ],
    align=True,
)

_CANCELS = 0.25  # below this exponent, a difference of exponentials is taken by expm1


@helper
def _bernoulli(rise: float) -> tuple[float, float, float]:
    """B(x), B(−x) and (1 − B(x))/x, where B(x) = x/(e^x − 1)."""
    size, square = abs(rise), rise * rise
    if size < 0.05:
        log_slope = 0.5 - rise * (1 / 12 - square * (1 / 720 - square * (1 / 30240)))
        uphill = 1 - rise * log_slope
        return uphill, uphill + rise, log_slope
    small = size / (math.exp(size) - 1)
    uphill, downhill = (small, small + size) if rise > 0 else (small + size, small)
    return uphill, downhill, (1 - uphill) / rise


@helper
def _difference(start: float, end: float, exponent: float) -> float:
    """end − start, given that end = start·e^exponent."""
    return start * math.expm1(exponent) if abs(exponent) < _CANCELS else end - start


@helper
def _add_half_cell(node: Any, cell: Any, recombination: Any) -> float:
    """Add the half of `cell` beside `node` to its sources, and return the recombination in it."""
    ni, radiative, auger_electron, auger_hole = recombination
    n, p, excess, half = node["n"], node["p"], node["excess"], cell["width"] / 2
    trapping = 1 / (cell["hole_lifetime"] * (n + ni) + cell["electron_lifetime"] * (p + ni))
    rate = half * (trapping + radiative + auger_electron * n + auger_hole * p)
    by_n = half * excess * n * (auger_electron - cell["hole_lifetime"] * trapping * trapping)
    by_p = half * excess * p * (auger_hole - cell["electron_lifetime"] * trapping * trapping)
    node["volume"] += half
    node["charge"] += half * (n - p)
    node["gain"] -= rate * excess
    node["loss_psi"] += by_n - by_p
    node["loss_phi_n"] -= rate * n * p + by_n
    node["loss_phi_p"] += rate * n * p + by_p
    return rate * excess


@kernel
def evaluate(
    state: np.ndarray,
    cells: np.ndarray,
    generated: np.ndarray,
    recombination: Any,
    terms: np.ndarray,
) -> None:
    """Fill `terms` for a state. `generated` has the pairs per cm² and s of each half cell."""
    ni = recombination[0]
    psi = phi_n = phi_p = 0.0
    for i in range(terms.size):
        psi, phi_n, phi_p = psi + state[i, 0], phi_n + state[i, 1], phi_p + state[i, 2]
        node = terms[i]
        node["psi"], node["phi_n"], node["phi_p"] = psi, phi_n, phi_p
        node["n"], node["p"] = ni * math.exp(psi - phi_n), ni * math.exp(phi_p - psi)
        node["excess"] = _difference(ni * ni, node["n"] * node["p"], phi_p - phi_n)
        node["volume"] = node["charge"] = node["gain"] = 0.0
        node["loss_before"] = node["loss_behind"] = 0.0
        node["loss_psi"] = node["loss_phi_n"] = node["loss_phi_p"] = 0.0

    for i in range(cells.size):
        cell, node, behind = cells[i], terms[i], terms[i + 1]
        node["loss_behind"] = _add_half_cell(node, cell, recombination)
        behind["loss_before"] = _add_half_cell(behind, cell, recombination)
        node["charge"] -= cell["front_dopants"]
        behind["charge"] -= cell["back_dopants"]
        node["gain"] += generated[i, 0]
        behind["gain"] += generated[i, 1]

        uphill, downhill, node["log_slope"] = _bernoulli(state[i + 1, 0])
        node["stiffness"] = cell["stiffness"]
        node["n_here"] = cell["electron_speed"] * downhill * node["n"]
        node["n_next"] = cell["electron_speed"] * uphill * behind["n"]
        node["p_here"] = cell["hole_speed"] * uphill * node["p"]
        node["p_next"] = cell["hole_speed"] * downhill * behind["p"]
        node["flux_psi"] = cell["stiffness"] * state[i + 1, 0]
        node["flux_n"] = -_difference(node["n_here"], node["n_next"], -state[i + 1, 1])
        node["flux_p"] = _difference(node["p_here"], node["p_next"], state[i + 1, 2])
