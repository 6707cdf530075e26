"""The block-tridiagonal Jacobian, eliminated as a ladder: for Newton's step, and for admittance.

For a change u in (ψ, φn, φp), the three fluxes across a cell are f + R·u(next) − L·u(here). All
that lies before a node is summed up as the fluxes y + Y·u(here) that it sends on. Crossing a cell,

    W = (L + Y)⁻¹        Y ← Y W R        y ← Y W f + L W y

Ordinary elimination would subtract conductances that differ by up to 30 orders of magnitude. This
form subtracts none, so a leakage current keeps its digits beside the majority carriers' fluxes.
Vectors are tuples, and matrices are tuples of rows.
"""

from typing import Any

import numpy as np

from solarcap_num.solvers.drift_diffusion import traps
from solarcap_num.solvers.drift_diffusion.compiled import helper, kernel
from solarcap_num.solvers.drift_diffusion.contacts import (
    back_response,
    back_step,
    front_contact,
    front_fluxes,
)
from solarcap_num.solvers.drift_diffusion.vectors import (
    by_real,
    cross,
    dot,
    magnitude,
    minus,
    plus,
    reciprocal,
    scaled,
    times,
)

# Frequencies go along the ladder side by side, in a flat array that has each of their 18 real
# numbers, and then ω, in a run of this many. The compiler can then use vector instructions.
_LANES = 32


@helper
def _here(node: Any) -> Any:
    """L."""
    by_n, by_p = node["law_n_here"], node["law_p_here"]
    return (
        (node["stiffness"], 0.0, 0.0),
        (node["flux_n"] * (node["log_slope_n"] - 1), node["n_here"] + by_n, -by_n),
        (node["flux_p"] * node["log_slope_p"], by_p, node["p_here"] - by_p),
    )


@helper
def _next(node: Any) -> Any:
    """R."""
    by_n, by_p = node["law_n_next"], node["law_p_next"]
    return (
        (node["stiffness"], 0.0, 0.0),
        (node["flux_n"] * node["log_slope_n"], node["n_next"] - by_n, by_n),
        (node["flux_p"] * (node["log_slope_p"] - 1), -by_p, node["p_next"] + by_p),
    )


@helper
def _inverse(here: Any, sent: Any) -> Any:
    """The columns of W, by cofactors, which are indifferent to the scale of each row."""
    a, b, c = plus(sent[0], here[0]), plus(sent[1], here[1]), plus(sent[2], here[2])
    first = cross(b, c)
    scale = reciprocal(dot(a, first))
    return scaled(first, scale), scaled(cross(c, a), scale), scaled(cross(a, b), scale)


@helper
def _solved(columns: Any, v: Any) -> Any:
    """W·v."""
    partial = plus(scaled(columns[0], v[0]), scaled(columns[1], v[1]))
    return plus(partial, scaled(columns[2], v[2]))


@helper
def _divided_row(sent: Any, here: Any, columns: Any, is_stiff: bool, unit: Any) -> Any:
    """One row of Y W. Where Y outweighs L that product cancels, but its equal, I − L W, does not."""
    row = (
        -here[0] if is_stiff else sent[0],
        -here[1] if is_stiff else sent[1],
        -here[2] if is_stiff else sent[2],
    )
    return plus(times(columns, row), scaled(unit, 1.0 if is_stiff else 0.0))


@helper
def _divided(here: Any, sent: Any, columns: Any) -> Any:
    """Y W: the share of a cell's own fluxes that is drawn through all that lies before it."""
    stiffness = here[0][0]  # alone in its row of L, so only the diagonal of I − L W can cancel
    is_stiff = magnitude(sent[0][0]) > stiffness
    return (
        (
            1 - by_real(columns[0][0], stiffness) if is_stiff else dot(sent[0], columns[0]),
            by_real(columns[1][0], -stiffness),
            by_real(columns[2][0], -stiffness),
        ),
        _divided_row(
            sent[1], here[1], columns, magnitude(sent[1][1]) > here[1][1], (0.0, 1.0, 0.0)
        ),
        _divided_row(
            sent[2], here[2], columns, magnitude(sent[2][2]) > here[2][2], (0.0, 0.0, 1.0)
        ),
    )


@helper
def _row_across(row: Any, behind: Any) -> Any:
    """A row times R, using the zeros of R."""
    (stiffness, _, _), n, p = behind
    return (
        by_real(row[0], stiffness) + by_real(row[1], n[0]) + by_real(row[2], p[0]),
        by_real(row[1], n[1]) + by_real(row[2], p[1]),
        by_real(row[1], n[2]) + by_real(row[2], p[2]),
    )


@helper
def _across(behind: Any, divided: Any) -> Any:
    """Y W R, from R and Y W."""
    first, second, third = divided
    return _row_across(first, behind), _row_across(second, behind), _row_across(third, behind)


@helper
def _sources(node: Any) -> Any:
    """The derivatives of a node's electrons, of its holes and of its recombination."""
    by_n, by_p = node["shift_n_slope"], node["shift_p_slope"]
    return (
        scaled((1.0, -1 - by_n, by_n), node["n"] * node["volume"]),
        scaled((-1.0, -by_p, 1 + by_p), node["p"] * node["volume"]),
        (node["loss_psi"], node["loss_phi_n"], node["loss_phi_p"]),
    )


@helper
def _with_sources(sources: Any, sent: Any) -> Any:
    """Y with a node's own sources added."""
    n, p, loss = sources
    return plus(sent[0], minus(n, p)), minus(sent[1], loss), plus(sent[2], loss)


@helper
def _imaginary(a: Any) -> Any:
    return complex(0.0, a[0]), complex(0.0, a[1]), complex(0.0, a[2])


@helper
def _with_storage(sources: Any, sent: Any, angular: float) -> Any:
    """The same at an angular frequency, where the node also stores carriers."""
    charge, electrons, holes = _with_sources(sources, sent)
    n, p = _imaginary(scaled(sources[0], angular)), _imaginary(scaled(sources[1], angular))
    return charge, minus(electrons, n), plus(holes, p)


@helper
def _with_traps(lagging: Any, sent: Any, angular: float) -> Any:
    """Y with one kind of trap added, from its `traps.response`."""
    slopes, time, from_n, from_p = lagging
    late = angular * time
    share = 1 / (1 + late * late)
    held, rate = complex(share, -late * share), complex(angular * late * share, angular * share)
    charge = by_real(held, slopes[0]), by_real(held, slopes[1]), by_real(held, slopes[2])
    for_n, for_p = scaled(slopes, from_n), scaled(slopes, from_p)
    n = by_real(rate, for_n[0]), by_real(rate, for_n[1]), by_real(rate, for_n[2])
    p = by_real(rate, for_p[0]), by_real(rate, for_p[1]), by_real(rate, for_p[2])
    return plus(sent[0], charge), minus(sent[1], n), minus(sent[2], p)


@helper
def _store(rows: np.ndarray, i: int, vector: Any) -> None:
    rows[i, 0], rows[i, 1], rows[i, 2] = vector


@helper
def _row(rows: np.ndarray, i: int) -> Any:
    return rows[i, 0], rows[i, 1], rows[i, 2]


@helper
def newton_step(
    terms: np.ndarray, terminals: Any, voltage: float, nodal: np.ndarray, rises: np.ndarray
) -> None:
    """Fill in Newton's step towards a terminal `voltage`: at the nodes, and in a state's form."""
    first, last = terms[0], terms.size - 1
    sent, flux = front_contact(first, terminals, 0.0), front_fluxes(first, terminals)
    kept = np.empty((7 * last, 3))  # Y, W and f − y of each cell, for the way back
    for i in range(last + 1):
        node = terms[i]
        (n, p, loss), by_n, by_p = _sources(node), node["trapped_n"], node["trapped_p"]
        sent = _with_sources((plus(n, (by_n + by_p, -by_n, -by_p)), p, loss), sent)
        flux = plus(flux, (node["charge"], node["gain"], -node["gain"]))
        if i == last:
            break
        here = _here(node)
        columns, fluxes = _inverse(here, sent), (node["flux_psi"], node["flux_n"], node["flux_p"])
        for k in range(3):
            _store(kept, 7 * i + k, sent[k])
            _store(kept, 7 * i + 3 + k, columns[k])
        _store(kept, 7 * i + 6, minus(fluxes, flux))
        divided = _divided(here, sent, columns)
        flux = plus(times(divided, fluxes), times(here, _solved(columns, flux)))
        sent = _across(_next(node), divided)

    step = back_step(terms, terminals, sent, flux, voltage)
    _store(nodal, last, step)
    for i in range(last - 1, -1, -1):
        node, at = terms[i], 7 * i
        sent = _row(kept, at), _row(kept, at + 1), _row(kept, at + 2)
        columns = _row(kept, at + 3), _row(kept, at + 4), _row(kept, at + 5)
        surplus = _row(kept, at + 6)
        # The rise is W((Y + L − R)·u(next) + y − f), with L − R taken without subtracting.
        splitting = step[2] - step[1]
        by_n, by_p = (
            node["law_n_here"] + node["law_n_next"],
            node["law_p_here"] + node["law_p_next"],
        )
        drift = (
            0.0,
            node["flux_n"] * (step[1] - step[0]) - by_n * splitting,
            node["flux_p"] * (step[0] - step[2]) - by_p * splitting,
        )
        drive = minus(plus(times(sent, step), drift), surplus)
        _store(rises, i + 1, _solved(columns, drive))
        step = _solved(columns, plus(times(_next(node), step), surplus))
        _store(nodal, i, step)
    _store(rises, 0, step)


@helper
def _lane_row(lanes: np.ndarray, at: int) -> Any:
    return (
        complex(lanes[at], lanes[at + _LANES]),
        complex(lanes[at + 2 * _LANES], lanes[at + 3 * _LANES]),
        complex(lanes[at + 4 * _LANES], lanes[at + 5 * _LANES]),
    )


@helper
def _store_lane_row(lanes: np.ndarray, at: int, row: Any) -> None:
    lanes[at], lanes[at + _LANES] = row[0].real, row[0].imag
    lanes[at + 2 * _LANES], lanes[at + 3 * _LANES] = row[1].real, row[1].imag
    lanes[at + 4 * _LANES], lanes[at + 5 * _LANES] = row[2].real, row[2].imag


@helper
def _lane(lanes: np.ndarray, k: int) -> Any:
    """The Y of one frequency."""
    return _lane_row(lanes, k), _lane_row(lanes, k + 6 * _LANES), _lane_row(lanes, k + 12 * _LANES)


@helper
def _store_lane(lanes: np.ndarray, k: int, sent: Any) -> None:
    _store_lane_row(lanes, k, sent[0])
    _store_lane_row(lanes, k + 6 * _LANES, sent[1])
    _store_lane_row(lanes, k + 12 * _LANES, sent[2])


@kernel
def flux_response(
    terms: np.ndarray, levels: np.ndarray, terminals: Any, angular: np.ndarray
) -> np.ndarray:
    """The total flux, displacement included, for one VT across the contacts at each ω (1/s)."""
    response = np.empty(angular.size, np.complex128)
    lanes = np.empty(19 * _LANES)
    for start in range(0, angular.size, _LANES):
        count = min(_LANES, angular.size - start)
        padded = count if count % 8 < 2 else (count + 7) // 8 * 8  # whole vectors, or one more
        for k in range(padded):
            lanes[18 * _LANES + k] = angular[min(start + k, angular.size - 1)]
            _store_lane(lanes, k, front_contact(terms[0], terminals, 0j))
        for i in range(terms.size):
            for kind in range(levels.shape[1]):
                if levels[i, kind]["density"]:
                    lagging = traps.response(levels[i, kind], terms[i])
                    for k in range(padded):
                        sent = _with_traps(lagging, _lane(lanes, k), lanes[18 * _LANES + k])
                        _store_lane(lanes, k, sent)
            if i == terms.size - 1:
                break
            sources, here, behind = _sources(terms[i]), _here(terms[i]), _next(terms[i])
            for k in range(padded):
                sent = _with_storage(sources, _lane(lanes, k), lanes[18 * _LANES + k])
                _store_lane(lanes, k, _across(behind, _divided(here, sent, _inverse(here, sent))))
        for k in range(count):
            omega = angular[start + k]
            sent = _with_storage(_sources(terms[-1]), _lane(lanes, k), omega)
            response[start + k] = back_response(terms, terminals, sent, 1j * omega)[2]
    return response
