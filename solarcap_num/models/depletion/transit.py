"""An estimate of the photocurrent that recombines on its way across the depleted region.

The carriers drift and diffuse through the model's own potential with no loss. The traps' rate at
the densities that this gives, less the rate in the dark, is the loss to first order. The
region's edges are not sharp either, so each neutral layer reaches a little further than modelled.
"""

from operator import truediv

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, relative
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.models.depletion.regions import Collection
from solarcap_num.solvers.space_charge import SpaceCharge

LIMIT = 0.01  # of the photocurrent
_CELLS = 24  # in each region
_CASES_AT_ONCE = 4096


def worst_loss(region: SpaceCharge, voltage: Numeric, collected: Collection) -> float:
    """The largest share that any case loses of the flux `collected` at its junction voltage.

    Cases that a simple bound keeps below `LIMIT` are not worked out, and count as 0.
    """
    widths, fluxes, diffusivities = region.widths(voltage), collected[:3], region.diffusivities
    lifetimes = [pair[carrier] for carrier in (0, 1) for pair in region.lifetimes]
    potential_drops = [fall / region.thermal for fall in region.potential_drops(voltage)]
    # No density passes flux·reach/D, where the reach bounds ∫e^{−Δφ}dx from any depth onwards.
    steepness = np.sqrt(potential_drops[0]), potential_drops[1], np.sqrt(potential_drops[2])
    reach = sum(w / np.maximum(steep, 1) for w, steep in zip(widths, steepness, strict=True))
    rates = (sum(map(truediv, widths, of_carrier)) for of_carrier in (lifetimes[:3], lifetimes[3:]))
    bound = reach * sum(map(truediv, rates, diffusivities))
    at_edges: Numeric = 0.0
    dopings, total = region.edge_doping(voltage), sum(fluxes)
    for (velocity, flux), diffusivity, doping, permittivity in zip(
        collected.layers, diffusivities, dopings, region.permittivity[::2], strict=True
    ):
        debye = np.sqrt(permittivity * VACUUM_PERMITTIVITY * region.thermal / (CHARGE * doping))
        # Fitted to drift-diffusion. Carriers that spill from a heavier side move the edge further.
        gained = debye * np.maximum(0.1 * np.log(np.maximum(*dopings) / doping), 0.25)
        at_edges = at_edges + gained / diffusivity * velocity * abs(flux)
    at_edges = relative(at_edges, total)
    suspect = (bound + at_edges > LIMIT) & (total > 0)
    if not anywhere(suspect):
        return 0.0
    rows = (*widths, *potential_drops, *fluxes, *region.intrinsic_density, *lifetimes)
    suspect, at_edges, *columns = np.broadcast_arrays(
        suspect, at_edges, *rows, *diffusivities, *dopings
    )
    table = np.array([column[suspect] for column in columns])
    blocks = np.array_split(table, 1 + table.shape[1] // _CASES_AT_ONCE, axis=1)
    inside = [_loss(*np.split(block, [3, 6, 9, 12, 15, 18, 20])) for block in blocks]
    loss = np.max(np.concatenate(inside) + at_edges[suspect])
    return float(loss / (1 + loss))  # what is lost early cannot be lost again


def _loss(
    widths: np.ndarray,
    potential_drops: np.ndarray,
    fluxes: np.ndarray,
    intrinsic: np.ndarray,
    hole_lifetime: np.ndarray,
    electron_lifetime: np.ndarray,
    diffusivity: np.ndarray,
    doping: np.ndarray,
) -> np.ndarray:
    """Rows are regions or layers, and columns cases. The carriers are named for an n-type emitter."""
    s = np.linspace(0, 1, _CELLS + 1)
    shares = np.diff([s**2, s, 1 - (1 - s) ** 2]).reshape(-1, 1)
    step, fall, ni, tau_p, tau_n = (
        np.repeat(value, _CELLS, axis=0)
        for value in (widths / _CELLS, potential_drops, intrinsic, hole_lifetime, electron_lifetime)
    )
    fall = np.maximum(fall * shares, 1e-12)
    fallen = np.cumsum(fall, axis=0) - fall / 2
    # The region's own light is taken as uniform.
    crossed = (np.cumsum(step, axis=0) - step / 2) / step.sum(axis=0)
    holes = _density((fluxes[0] + fluxes[1] * crossed) * step / diffusivity[0], fall, -1)
    electrons = _density((fluxes[2] + fluxes[1] * (1 - crossed)) * step / diffusivity[1], fall, 1)

    n, p = doping[0] * np.exp(-fallen), doping[1] * np.exp(fallen - fall.sum(axis=0))
    in_dark, added = tau_p * (n + ni) + tau_n * (p + ni), tau_p * electrons + tau_n * holes
    pairs = n * holes + p * electrons + holes * electrons
    rate = (pairs - (n * p - ni**2) * added / in_dark) / (in_dark + added)
    return relative((rate * step).sum(axis=0), fluxes.sum(axis=0))


def _density(drive: np.ndarray, fall: np.ndarray, order: int) -> np.ndarray:
    """The density in each cell, from 0 at the edge where the carriers leave. `drive` is flux·dx/D."""
    gain, kept = (drive * -np.expm1(-fall) / fall)[::order], np.exp(-fall)[::order]
    nodes = np.zeros((len(fall) + 1, fall.shape[1]))
    for k in range(len(fall)):
        nodes[k + 1] = nodes[k] * kept[k] + gain[k]
    return ((nodes[1:] + nodes[:-1]) / 2)[::order]
