"""An estimate of what carriers do that gather in an intrinsic layer of narrower gap.

They form a sheet at each interface, which takes a part of the drop. The field between the sheets is
weaker than in the model's empty layer and the potential is shifted, so the traps' rate differs.
"""

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.solvers.space_charge import SpaceCharge

_SHALLOWEST = 0.1  # in VT
_ROUNDS = 6


def well_depths(region: SpaceCharge) -> tuple[Numeric, Numeric]:
    """How far the emitter's and the base's majority band fall into the intrinsic layer, in VT."""
    (front, middle, back), (across, to_base, _) = region.intrinsic_density, region.offsets
    return (
        np.log(middle / front) + (across - to_base) / region.thermal,
        np.log(middle / back) + to_base / region.thermal,
    )


def is_well(region: SpaceCharge) -> bool | np.ndarray:
    """Whether an intrinsic layer of its own material holds either layer's majority carriers."""
    if region.cell.intrinsic_material is None:
        return False
    return (np.maximum(*well_depths(region)) > _SHALLOWEST) & (region.cell.intrinsic_thickness > 0)


def effect_of_well(region: SpaceCharge, voltage: Numeric) -> tuple[Numeric, Numeric]:
    """The share of the drop that the sheets take, and the current that they add, in A/cm²."""
    from solarcap_num.solvers.trap_rate import mean_rate  # late: the closed forms need no Numba

    thermal, drop = region.thermal, region.built_in_voltage - voltage
    # The sheets grow as the field weakens, so the two are brought to agree.
    taken: Numeric = 0.0
    for _ in range(_ROUNDS):
        front, back = _sheet_drops(region, voltage + taken)
        taken = np.minimum(thermal * (front + back), 0.9 * drop)

    v, intrinsic = voltage / thermal, region.intrinsic_density[1]
    edge = v / 2 - np.log(region.edge_doping(voltage)[1] / intrinsic) - well_depths(region)[1]

    def rate(taken: Numeric, at_base: Numeric) -> Numeric:
        _, fall, in_base = region.potential_drops(voltage + taken)
        start = edge + (in_base + at_base) / thermal
        return mean_rate(v, start, fall / thermal, 1, *region.lifetimes[1])

    added = rate(taken, taken * back / (front + back)) - rate(0.0, 0.0)
    scale = CHARGE * intrinsic * region.cell.intrinsic_thickness * region.cell.area_factor
    return taken / drop, scale * np.expm1(v) * added


def _sheet_drops(region: SpaceCharge, voltage: Numeric) -> list[Numeric]:
    """The drop in VT that each side adds to the model's, in the field that it has at `voltage`.

    With a the model's drop in the doped layer and g = e^depth, Poisson's equation gives that layer
    a drop φ = a + 1 + (g − 1)e^{−φ}, and the sheet one of 2·ln((1 + √(1 + g·e^{−φ}/a))/2).
    """
    from scipy.special import wrightomega

    thickness = np.maximum(region.cell.intrinsic_thickness, 1e-300)
    field = np.maximum(region.potential_drops(voltage)[1] / thickness, 1e-30)
    displacement = region.permittivity[1] * VACUUM_PERMITTIVITY * field
    drops = []
    for depth, doping, permittivity in zip(
        well_depths(region), region.edge_doping(voltage), region.permittivity[::2], strict=True
    ):
        a = displacement**2 / (2 * permittivity * VACUUM_PERMITTIVITY * CHARGE * doping)
        a, depth = a / region.thermal, np.maximum(depth, _SHALLOWEST)
        further = 1 + wrightomega(depth + np.log(-np.expm1(-depth)) - a - 1)
        drops.append(further + 2 * np.log((1 + np.sqrt(1 + np.exp(depth - a - further) / a)) / 2))
    return drops
