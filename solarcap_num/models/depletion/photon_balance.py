"""What becomes of the carriers that weak light generates in a cell at short circuit."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.device.cell import Cell
from solarcap_num.light.generation import Generation
from solarcap_num.models.depletion.depleted_cell import DepletedCell
from solarcap_num.models.depletion.regions import Collection, absorbed_by
from solarcap_num.models.depletion.small_signal import junction_admittance
from solarcap_num.models.depletion.validity import warn_of_lost_photocurrent
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.method import Method
from solarcap_num.models.protocol import Estimate
from solarcap_num.solvers.problem import Problem, Response


def photon_balance(cell: Cell, generation: Generation, method: Method) -> Estimate:
    """The fluxes (cm⁻²s⁻¹) delivered from each region, those lost, and their relative error.

    Each loss is solved for and not taken as the remainder, so their sum is a check. The one
    exception is the bulk loss of a layer whose lifetime varies with depth.
    """
    lit = DepletedCell(cell, generation, method)
    lit.require_valid(0.0)
    front, _, back = lit.region.widths(0.0)
    problems = lit.regions.neutral(front, back)
    emitter, base = (response_by(method, problem) for problem in problems)
    (front_surface, in_emitter), (back_surface, in_base) = map(
        _recombined, problems, (emitter, base), (method, method)
    )
    collection = Collection.of(emitter, lit.regions.depleted_flux(front, back), base)
    lit.warn_of_high_injection(0.0)
    warn_of_lost_photocurrent(lit, 0.0, collection)

    resistive_loss: Numeric = 0.0
    if anywhere(cell.series_resistance):
        dark = DepletedCell(cell, Generation(cell.thickness), method)
        at_rest = junction_admittance(dark, 0.0, 0.0, 0.0)
        resistive_loss = cell.series_resistance * (at_rest.diffusion + at_rest.conductance)
    collected = {"emitter": emitter.flux, "depleted": collection.depleted_flux, "base": base.flux}
    delivered = {f"eqe_{name}": flux / (1 + resistive_loss) for name, flux in collected.items()}
    lost = {
        "loss_front_surface": front_surface,
        "loss_emitter": in_emitter,
        "loss_intrinsic": 0.0,
        "loss_base": in_base,
        "loss_back_surface": back_surface,
        "loss_circuit": resistive_loss * sum(delivered.values()),
    }
    values = {"eqe": sum(delivered.values()), **delivered, **lost}
    is_graded = any(problem.is_graded for problem in problems)
    scales = dict.fromkeys(lost, sum(lost.values(), values["eqe"])) if is_graded else {}
    return Estimate(values, collection.error, scales)


def _recombined(problem: Problem, response: Response, method: Method) -> tuple[Numeric, Numeric]:
    """The fluxes lost at a layer's outer surface and in its bulk."""
    mirror, velocity = response_by(method, problem.mirrored()), problem.surface_velocity
    with np.errstate(divide="ignore"):
        surface = mirror.flux / (1 + np.divide(mirror.velocity, velocity))
    if callable(problem.lifetime):  # the solvers give ∫δ dx, not ∫δ/τ dx
        return surface, absorbed_by(method, problem.generation) - response.flux - surface
    return surface, response.stored / problem.lifetime
