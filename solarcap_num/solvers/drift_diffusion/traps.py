"""Traps that hold charge: their steady state at a node, and their lag behind a small signal.

With the rates en = cn(n + n1) and ep = cp(p + p1), the share of them that is filled changes by

    δf = (cn·n(1 − f)·δ ln n − cp·p·f·δ ln p)/(en + ep + iω)

The conduction band supplies the share en/(en + ep) of that charge, and the valence band the rest.
So the occupancy is eliminated exactly, and adds no unknown.
"""

from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion.compiled import helper

#: A row for each node, and a column for each kind of trap
TRAPS = np.dtype(
    [
        (name, float)
        for name in (
            *("density", "electron_capture", "hole_capture", "n1", "p1", "is_donor"),
            *("before", "behind"),  # the traps (cm⁻²) in the half cell on each side
        )
    ],
    align=True,
)


@helper
def occupancy(trap: Any, node: Any) -> tuple[float, float, float, float]:
    """f, 1 − f, en and ep."""
    for_n, for_p = trap["electron_capture"], trap["hole_capture"]
    by_n, by_p = for_n * (node["n"] + trap["n1"]), for_p * (node["p"] + trap["p1"])
    time = 1 / (by_n + by_p)
    filled = (for_n * node["n"] + for_p * trap["p1"]) * time
    return filled, (for_n * trap["n1"] + for_p * node["p"]) * time, by_n, by_p


@helper
def add_steady(trap: Any, node: Any) -> None:
    """Add the charge and the recombination of one kind of trap to a node's, with their slopes."""
    sheet, n, p = trap["before"] + trap["behind"], node["n"], node["p"]
    filled, empty, by_n, by_p = occupancy(trap, node)
    time = 1 / (by_n + by_p)
    electrons, holes = trap["electron_capture"] * n * time, trap["hole_capture"] * p * time
    held = -empty if trap["is_donor"] else filled
    node["trapped"] += trap["density"] * held
    node["charge"] += sheet * held
    node["trapped_n"] += sheet * electrons * empty
    node["trapped_p"] += sheet * holes * filled

    loss = trap["electron_capture"] * time * trap["hole_capture"] * node["excess"]
    node["loss_before"] += trap["before"] * loss
    node["loss_behind"] += trap["behind"] * loss
    node["gain"] -= sheet * loss
    by_splitting = sheet * electrons * trap["hole_capture"] * p
    node["loss_psi"] += sheet * loss * (holes - electrons)
    node["loss_phi_n"] += sheet * loss * electrons - by_splitting
    node["loss_phi_p"] += by_splitting - sheet * loss * holes


@helper
def response(trap: Any, node: Any) -> Any:
    """The slopes of the trapped electrons by (ψ, φn, φp) at ω = 0, their time, and each band's share."""
    filled, empty, by_n, by_p = occupancy(trap, node)
    time = 1 / (by_n + by_p)
    sheet = (trap["before"] + trap["behind"]) * time
    electrons = sheet * trap["electron_capture"] * node["n"] * empty
    holes = sheet * trap["hole_capture"] * node["p"] * filled
    return (electrons + holes, -electrons, -holes), time, by_n * time, by_p * time
