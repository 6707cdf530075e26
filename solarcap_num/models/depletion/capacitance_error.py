"""An estimate of how far the model's capacitance is from that of the full equations.

The model leaves out three things, each of which has a closed form:

- Carriers spill into the depleted region, and take a part of the potential drop. That raises ε/W.
- Injected carriers add to the majority ones. With x the model's δ/N, δ(δ + N) = ni²·e^{V/VT} gives
  a slope dδ/dV that is less by √(1 + 4x).
- The neutral layers have a resistance of their own.
"""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, relative
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws
from solarcap_num.device.majority import LAYERS, at_depth
from solarcap_num.device.silicon_laws import klaassen
from solarcap_num.models.depletion.small_signal import JunctionAdmittance
from solarcap_num.models.depletion.well import well_depths
from solarcap_num.solvers.space_charge import SpaceCharge, has_graded_doping

_ROUNDS = 4
_LEAST = 0.1  # of the drop and of its slope, where the carriers would take all of either
_DEEPEST = 100.0  # in VT, which keeps an exponential finite
_FASTEST = 1e20  # cm/s, which stands for an infinite velocity
_SHARES = (np.arange(8) + 0.5) / 8  # of a graded layer, at which its resistivity is read


def capacitance_ratios(
    region: SpaceCharge, voltage: Numeric, angular: Numeric, parts: JunctionAdmittance
) -> tuple[Numeric, Numeric, Numeric]:
    """The model's C over the estimated one: at the junction, and at the terminals.

    The third value is the layers' own resistance, in Ω·cm². `series_resistance` is taken to include
    it, as far as it can.
    """
    dopings, boltzmann = region.edge_doping(voltage), np.exp(voltage / region.thermal)
    in_emitter, in_base = (n0 * boltzmann for n0 in region.edge_equilibrium(voltage))
    injection = np.maximum(in_emitter / dopings[0], in_base / dopings[1])
    depleted = 1j * angular * parts.depletion_capacitance
    modelled = parts.diffusion + parts.conductance + depleted
    root = np.sqrt(1 + 4 * injection)
    estimated = parts.diffusion / root + parts.conductance
    estimated = estimated + depleted * _gain_by_carriers(region, voltage)

    cell, (front, _, back) = region.cell, region.widths(voltage)
    neutral, resistivity = cell.base.thickness - back, _resistivity(cell, "base")
    resistance = neutral * resistivity + (cell.emitter.thickness - front) * _resistivity(
        cell, "emitter"
    )
    # What the base's minority carriers take across it drops no voltage.
    density = in_base / root
    spared = CHARGE * region.diffusivities[1] * density * resistivity / region.thermal
    spared = spared * (1 - _kept_at_the_back(region, angular))
    series = cell.series_resistance
    outer = modelled / (1 + series * modelled)
    true_outer = estimated / (1 + np.maximum(series, resistance / root) * estimated - spared)
    return (
        relative(np.imag(modelled), np.imag(estimated)),
        relative(np.imag(outer), np.imag(true_outer)),
        resistance,
    )


def _gain_by_carriers(region: SpaceCharge, voltage: Numeric) -> Numeric:
    """The capacitance of the depleted region with its carriers, over ε/W.

    Let each side uncover σ dopants per cm², across which the model has a drop of a·VT. Poisson's
    equation with Boltzmann's carriers adds 1 + 2·ln((1 + √(1 + z))/2) to a, where z = e^{d − a − 1}/a
    and d is the fall of that side's majority band at its face. C is q·dσ/dV. A graded junction is
    taken as the abrupt one of the dopings at its edges.
    """
    cell, thermal = region.cell, region.thermal
    if region.is_fixed or cell.built_in_voltage is not None:  # its user has chosen ε/W
        return 1.0
    dopings, drop = region.edge_doping(voltage), (region.built_in_voltage - voltage) / thermal
    front, middle, back = (
        CHARGE / (VACUUM_PERMITTIVITY * e * thermal) for e in region.permittivity
    )
    curvatures = front / (2 * dopings[0]), back / (2 * dopings[1])
    curvature, spacer = sum(curvatures), middle * cell.intrinsic_thickness
    depths, true_drop = _depths(region), drop
    power: Numeric = 1.0
    if has_graded_doping(cell):
        # The built-in voltage follows the edges, and C varies as the drop to a power other than ½.
        levels = (
            np.log(n / n0) / 2
            for n, n0 in zip(dopings, region.edge_equilibrium(voltage), strict=True)
        )
        true_drop = sum(levels) + (region.offsets[0] - voltage) / thermal
        power = (
            -2 * drop * thermal * sum(region.width_slopes(voltage)) / sum(region.widths(voltage))
        )
        power = np.minimum(power, 1.0)

    def uncovered(fall: Numeric) -> Numeric:
        return fall / (spacer / 2 + np.sqrt(spacer**2 / 4 + curvature * fall))

    sheet = uncovered(drop)
    empty = 2 * curvature * sheet + spacer
    for _ in range(_ROUNDS):
        drops = [of_side * sheet**2 for of_side in curvatures]
        roots = [np.sqrt(1 + np.exp(d - a - 1) / a) for a, d in zip(drops, depths, strict=True)]
        taken = 2 + 2 * np.log((1 + roots[0]) * (1 + roots[1]) / 4)
        sheet = uncovered(np.maximum(true_drop - taken, _LEAST * drop))
    slope = 2 * curvature * sheet + spacer
    eased = sum(2 * (1 + a) * (1 - 1 / root) for a, root in zip(drops, roots, strict=True)) / sheet
    return (empty / np.maximum(slope - eased, _LEAST * slope)) ** power


def _depths(region: SpaceCharge) -> list[Numeric]:
    """How far each layer's majority band falls into whatever it meets, in VT."""
    front, _, back = region.intrinsic_density
    step, across = np.log(back / front), region.offsets[0] / region.thermal
    depths = [across + step, across - step]
    if anywhere(has_spacer := region.cell.intrinsic_thickness > 0):
        depths = [
            np.where(has_spacer, *pair) for pair in zip(well_depths(region), depths, strict=True)
        ]
    return [np.minimum(depth, _DEEPEST) for depth in depths]


def _kept_at_the_back(region: SpaceCharge, angular: Numeric) -> Numeric:
    """δ(H)/δ(0) of the signal in the base, which is taken as uniform."""
    base, diffusivity = region.layers[1], region.diffusivities[1]
    inverse_length = np.sqrt((1 / region.lifetimes[2][1] + 1j * angular) / diffusivity)
    surface = np.minimum(base.outer_velocity, _FASTEST) / (diffusivity * inverse_length)
    decay = np.exp(-base.thickness * inverse_length)
    return 2 * decay / (1 + surface + (1 - surface) * decay**2)


def _resistivity(cell: Cell, layer: str) -> Numeric:
    """A layer's mean resistivity in Ω·cm, with the majority D that drift-diffusion would give it."""
    region, index = getattr(cell, layer), LAYERS.index(layer)
    is_graded = callable(region.doping) or callable(region.majority_diffusivity)
    shares = _SHARES.reshape(-1, *[1] * len(cell.shape)) if is_graded else 0.0
    doping = np.maximum(at_depth(cell, layer, "doping", shares), region.material.intrinsic_density)
    if chosen_laws(cell).mobility:
        is_p = cell.polarity[index] == "p"
        state = (-doping, 0 * doping, doping) if is_p else (doping, doping, 0 * doping)
        mobility = klaassen(*state, region.material.temperature)[is_p]
    else:
        if region.majority_diffusivity is None:
            diffusivity = at_depth(cell, LAYERS[1 - index], "diffusivity")
        else:
            diffusivity = at_depth(cell, layer, "majority_diffusivity", shares)
        mobility = diffusivity / region.material.thermal_voltage
    resistivity = 1 / (CHARGE * doping * mobility)
    return np.mean(resistivity, axis=0) if is_graded else resistivity
