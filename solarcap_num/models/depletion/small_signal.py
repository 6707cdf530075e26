"""The admittance of a cell's junction, by part."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.core.constants import CHARGE
from solarcap_num.light.generation import Generation
from solarcap_num.models.depletion.depleted_cell import DepletedCell
from solarcap_num.models.depletion.regions import Regions
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.layer.superposition import ERROR_GROWTH
from solarcap_num.models.slope import central_slope
from solarcap_num.solvers.problem import Problem

_SLOPE_ERROR = 1e-9


class JunctionAdmittance(NamedTuple):
    """The layers' Y and the other conductances in S/cm², ε/W in F/cm², and the relative error."""

    diffusion: Numeric
    conductance: Numeric
    depletion_capacitance: Numeric
    error: Numeric


def junction_admittance(
    model: DepletedCell, voltage: Numeric, frequency: Numeric, probe: Numeric
) -> JunctionAdmittance:
    """Y = −dJ/dV at a junction voltage, including the movement of the depleted region's edges.

    An edge that moves by dw meets a density that differs by δ'·dw, so the layer sees the signal
    dδ − δ'·dw. That is how light changes Y. The slice dw takes its recombination out of the layer
    with it, while its generation is collected either way. The layers are solved at `probe`, which
    is `frequency` or its stand-in for zero.
    """
    cell, region = model.cell, model.region
    steady, v = model.collection(voltage), voltage / model.thermal
    front, _, back = region.widths(voltage)
    diffusion: Numeric = 0.0
    largest: Numeric = 0.0
    error = steady.error
    dark = Regions(cell, region.layers, Generation(cell.thickness), model.method)
    for area, equilibrium, problem, (velocity, flux), width_slope in zip(
        (cell.area_factor, 1.0),
        region.edge_equilibrium(voltage),
        dark.neutral(front, back, probe),
        steady.layers,
        region.width_slopes(voltage),
        strict=True,
    ):
        response, (diffusivity, lifetime) = response_by(model.method, problem), _at_edge(problem)
        density = area * equilibrium * np.expm1(v)  # a texture adds to all but the light's flux
        # The part of δ' that follows a graded n0 drops out, since δ at the edge follows it too.
        gradient = (flux - velocity * density) / diffusivity - problem.drift * density
        signal = area * equilibrium * np.exp(v) / model.thermal - gradient * width_slope
        injected, edge_recombination = response.velocity * signal, density / lifetime * width_slope
        diffusion = diffusion + CHARGE * (injected - edge_recombination)
        error = np.maximum(error, ERROR_GROWTH * response.error)
        largest = np.maximum(largest, CHARGE * np.abs(edge_recombination))

    step = np.minimum(model.thermal, region.built_in_voltage - voltage)
    conductance = cell.area_factor * central_slope(region.recombination, voltage, step)
    conductance = conductance + model.leakage_conductance(voltage)
    capacitance = cell.area_factor * region.capacitance(voltage)
    # With no recombination in the depleted region, a reverse conductance is a small difference.
    neutral_and_leak = np.where(frequency == 0, diffusion.real, diffusion) + conductance
    total = neutral_and_leak + 2j * np.pi * frequency * capacitance
    error = np.maximum(error * np.maximum(relative(largest, total), 1), _SLOPE_ERROR)
    return JunctionAdmittance(diffusion, conductance, capacitance, error)


def _at_edge(problem: Problem) -> list[Numeric]:
    """D and τ at the edge of the depleted region."""
    return [
        replace(value, origin=0.0)(np.asarray(value.origin)) if callable(value) else value
        for value in (problem.diffusivity, problem.lifetime)
    ]
