"""The discrete equations at a state, with their exact derivatives.

Three fluxes cross each cell, and at each node what leaves less what enters is a source:

    displacement  (εVT/q)·ψ'      ∫(n − p − N + trapped) dx
    electrons     −Jn/q           ∫(G − R) dx
    holes         −Jp/q           ∫(R − G) dx

The carriers' fluxes are those of Scharfetter and Gummel, exact for a constant flux in a constant
field. Their sum, times q, is the current in the forward direction.
"""

import math
from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.compiled import helper
from solarcap_num.solvers.drift_diffusion.traps import add_steady

#: One row for each node, with the cell behind it.
TERMS = np.dtype(
    [
        (name, float)
        for name in (
            *("psi", "phi_n", "phi_p", "n", "p"),
            *("intrinsic", "excess"),  # ni with any narrowing, and np − ni²
            *("shift_n_slope", "shift_p_slope"),  # of the band edges, by the splitting φp − φn
            "volume",
            "charge",  # ∫(n − p − N + trapped) dx
            "trapped",  # the traps' net electrons, in cm⁻³
            *("trapped_n", "trapped_p"),  # the slopes of their integral, by ln n and by −ln p
            "gain",  # ∫(G − R) dx
            *("loss_before", "loss_behind"),  # ∫R dx over the half cell on each side
            *("loss_psi", "loss_phi_n", "loss_phi_p"),  # the derivatives of their sum
            *("flux_psi", "flux_n", "flux_p"),
            "stiffness",  # ∂flux_psi/∂ψ at the next node
            *("n_here", "n_next", "p_here", "p_next"),  # |∂flux/∂φ| at this node and the next
            *(
                "log_slope_n",
                "log_slope_p",
            ),  # ∂ ln flux_n/∂ψ at the next node, −∂ ln flux_p/∂ψ here
            # What the laws add to ∂flux/∂(φp − φn), at this node and the next
            *("law_n_here", "law_n_next", "law_p_here", "law_p_next"),
        )
    ],
    align=True,
)

#: The width in cm of a cell between two nodes at the same depth
NO_WIDTH = 1e-20
_CANCELS = 0.25  # below this exponent, a difference of exponentials is taken by its series
_EXPM1 = tuple(1 / math.factorial(k) for k in range(1, 13))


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
    if abs(exponent) >= _CANCELS:
        return end - start
    square, odd, even = exponent * exponent, 0.0, 0.0
    if square < 1e-8:
        return (
            start * exponent * (1 + exponent * (1 / 2 + exponent * (1 / 6 + exponent * (1 / 24))))
        )
    for k in range(len(_EXPM1) - 2, -1, -2):  # two short chains run side by side
        odd, even = odd * square + _EXPM1[k], even * square + _EXPM1[k + 1]
    return start * exponent * (odd + exponent * even)


@helper
def _recombination(node: Any, cell: Any, constants: Any, law: tuple[float, float]) -> Any:
    """R at a node with the lifetimes of `cell`, and its derivatives by ψ, φn and φp.

    `law` is what the laws add to R/(np − ni²), and its slope.
    """
    radiative, auger_electron, auger_hole = constants
    n, p, ni, excess = node["n"], node["p"], node["intrinsic"], node["excess"]
    for_holes, for_electrons = cell["hole_lifetime"], cell["electron_lifetime"]
    trapping = 1 / (for_holes * (n + ni) + for_electrons * (p + ni))
    rate = trapping + radiative + auger_electron * n + auger_hole * p + law[0]
    by_n = excess * n * (auger_electron - for_holes * trapping * trapping)
    by_p = excess * p * (auger_hole - for_electrons * trapping * trapping)
    narrowing = node["shift_n_slope"] + node["shift_p_slope"]
    by_law = law[1] - narrowing * ni / 2 * (for_holes + for_electrons) * trapping * trapping
    by_splitting = rate * (n * p + narrowing * excess) + excess * by_law
    by_splitting += by_n * node["shift_n_slope"] + by_p * node["shift_p_slope"]
    return rate * excess, by_n - by_p, -by_splitting - by_n, by_splitting + by_p


@helper
def _set_sources(node: Any, before: Any, behind: Any, sums: Any, constants: Any, law: Any) -> None:
    """Fill in a node's sources. `sums` are the widths of its half cells, their dopants and pairs."""
    front, back, dopants, pairs = sums
    a = b = _recombination(node, before, constants, law)
    if (
        before["hole_lifetime"] != behind["hole_lifetime"]
        or before["electron_lifetime"] != behind["electron_lifetime"]
    ):
        b = _recombination(node, behind, constants, law)
    node["volume"], node["charge"] = (
        front + back,
        (front + back) * (node["n"] - node["p"]) - dopants,
    )
    node["trapped"] = node["trapped_n"] = node["trapped_p"] = 0.0
    node["loss_before"], node["loss_behind"] = front * a[0], back * b[0]
    node["gain"] = pairs - (front * a[0] + back * b[0])
    node["loss_psi"] = front * a[1] + back * b[1]
    node["loss_phi_n"], node["loss_phi_p"] = front * a[2] + back * b[2], front * a[3] + back * b[3]


@helper
def least_conducting(terms: np.ndarray, cells: np.ndarray) -> int:
    """The cell with the fewest carriers. The current is the same in all, but keeps most digits here."""
    best, fewest = 0, math.inf
    for i in range(terms.size - 1):
        carriers = terms[i]["n"] + terms[i]["p"]
        if carriers < fewest and cells[i]["width"] > NO_WIDTH:
            best, fewest = i, carriers
    return best


@helper
def _on_tangents(row: Any, splitting: float) -> tuple[float, float, float, float, float]:
    """The two shifts, the two values of 1/D and the rate that the laws give a node."""
    away = splitting - row["splitting"]
    return (
        row["shift_n"] + away * row["shift_n_slope"],
        row["shift_p"] + away * row["shift_p_slope"],
        row["resistivity_n"] + away * row["resistivity_n_slope"],
        row["resistivity_p"] + away * row["resistivity_p_slope"],
        row["rate"] + away * row["rate_slope"],
    )


@helper
def evaluate(
    state: np.ndarray,
    cells: np.ndarray,
    sites: np.ndarray,
    levels: np.ndarray,
    tangents: np.ndarray,
    generated: np.ndarray,
    auger: Any,
    terms: np.ndarray,
) -> None:
    """Fill `terms` for a state. `generated` has the pairs per cm² and s of each half cell.

    `tangents` is empty unless the cell takes laws of silicon.
    """
    psi = phi_n = phi_p = 0.0
    for i in range(terms.size):
        psi, phi_n, phi_p = psi + state[i, 0], phi_n + state[i, 1], phi_p + state[i, 2]
        node, ni = terms[i], sites[i]["intrinsic"]
        shift_n, shift_p = sites[i]["offset"], -sites[i]["offset"]
        node["intrinsic"], node["shift_n_slope"], node["shift_p_slope"] = ni, 0.0, 0.0
        if tangents.size:
            shift_n, shift_p = _on_tangents(tangents[i], phi_p - phi_n)[:2]
            node["intrinsic"] = ni * math.exp((shift_n + shift_p) / 2)
            node["shift_n_slope"] = tangents[i]["shift_n_slope"]
            node["shift_p_slope"] = tangents[i]["shift_p_slope"]
        node["psi"], node["phi_n"], node["phi_p"] = psi, phi_n, phi_p
        node["n"] = ni * math.exp(psi + shift_n - phi_n)
        node["p"] = ni * math.exp(phi_p - psi + shift_p)
        node["excess"] = _difference(node["intrinsic"] ** 2, node["n"] * node["p"], phi_p - phi_n)

    for i in range(terms.size):
        law = (0.0, 0.0)
        if tangents.size:
            rate = _on_tangents(tangents[i], terms[i]["phi_p"] - terms[i]["phi_n"])[4]
            law = rate, tangents[i]["rate_slope"]
        before, behind = cells[max(i - 1, 0)], cells[min(i, cells.size - 1)]
        front = back = dopants = pairs = 0.0
        if i > 0:
            front, dopants, pairs = before["width"] / 2, before["back_dopants"], generated[i - 1, 1]
        if i < cells.size:
            back = behind["width"] / 2
            dopants, pairs = dopants + behind["front_dopants"], pairs + generated[i, 0]
        constants = sites[i]["radiative"], auger[0], auger[1]
        _set_sources(terms[i], before, behind, (front, back, dopants, pairs), constants, law)

    for kind in range(levels.shape[1]):
        for i in range(terms.size):
            if levels[i, kind]["before"] or levels[i, kind]["behind"]:
                add_steady(levels[i, kind], terms[i])

    for i in range(cells.size):
        cell, node, behind, rise = cells[i], terms[i], terms[i + 1], state[i + 1, 0]
        speed_n, speed_p = cell["electron_speed"], cell["hole_speed"]
        if tangents.size:
            here, ahead = tangents[i], tangents[i + 1]
            a = _on_tangents(here, node["phi_p"] - node["phi_n"])
            b = _on_tangents(ahead, behind["phi_p"] - behind["phi_n"])
            up_n, down_n, slope_n = _bernoulli(rise + (b[0] - a[0]))
            up_p, down_p, slope_p = _bernoulli(rise - (b[1] - a[1]))
            per_n, per_p = 1 / (a[2] + b[2]), 1 / (a[3] + b[3])
            speed_n, speed_p = 2 * per_n * speed_n, 2 * per_p * speed_p
            relative = (
                (1 - slope_n) * here["shift_n_slope"] - per_n * here["resistivity_n_slope"],
                slope_n * ahead["shift_n_slope"] - per_n * ahead["resistivity_n_slope"],
                slope_p * here["shift_p_slope"] - per_p * here["resistivity_p_slope"],
                (1 - slope_p) * ahead["shift_p_slope"] - per_p * ahead["resistivity_p_slope"],
            )
        else:
            up_n, down_n, slope_n = up_p, down_p, slope_p = _bernoulli(rise + cell["step_n"])
            if cell["step_p"] != cell["step_n"]:
                up_p, down_p, slope_p = _bernoulli(rise + cell["step_p"])
            relative = (0.0, 0.0, 0.0, 0.0)

        node["stiffness"], node["flux_psi"] = cell["stiffness"], cell["stiffness"] * rise
        node["log_slope_n"], node["log_slope_p"] = slope_n, slope_p
        node["n_here"], node["n_next"] = speed_n * down_n * node["n"], speed_n * up_n * behind["n"]
        node["p_here"], node["p_next"] = speed_p * up_p * node["p"], speed_p * down_p * behind["p"]
        node["flux_n"] = flux_n = -_difference(node["n_here"], node["n_next"], -state[i + 1, 1])
        node["flux_p"] = flux_p = _difference(node["p_here"], node["p_next"], state[i + 1, 2])
        node["law_n_here"], node["law_n_next"] = flux_n * relative[0], flux_n * relative[1]
        node["law_p_here"], node["law_p_next"] = flux_p * relative[2], flux_p * relative[3]
