"""Warnings that the depletion approximation's assumptions fail at an operating point."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, relative
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import collected_warnings, warn
from solarcap_num.models.depletion import transit, well
from solarcap_num.models.depletion.capacitance_error import capacitance_ratios
from solarcap_num.models.depletion.depleted_cell import Currents, DepletedCell
from solarcap_num.models.depletion.regions import Collection
from solarcap_num.models.depletion.small_signal import JunctionAdmittance
from solarcap_num.models.omitted import NOTICED, warn_of_majority_lifetime
from solarcap_num.solvers.space_charge import SpaceCharge

_SCREENING_LIMIT = 0.5
_WELL_LIMIT = 0.2  # of the dark current, or of the drop
_CAPACITANCE_LIMIT = 0.19  # of the estimate, which errs low, so that a true 20 % is caught


def check_currents(model: DepletedCell, voltage: Numeric, currents: Currents) -> Numeric:
    """Warn if the `currents` at a junction voltage are doubtful, and return δ/N in the base."""
    injection = model.warn_of_high_injection(voltage)
    warn_of_lost_photocurrent(model, voltage)
    recombining, dark = np.abs(currents.depleted_dark), np.abs(currents.dark_part)
    matters = recombining > NOTICED * np.maximum(currents.light_part, dark)
    warn_of_majority_lifetime(model.cell, matters)
    # In reverse bias the region generates, which does not depend on the field.
    share = matters * (voltage > 0) * recombining / np.maximum(dark, 1e-300)
    warn_of_screening(model.region, voltage, share)
    if model.cell.depletion_recombination == "integrated":
        warn_of_a_well(model.region, voltage, currents)
    return injection


def check_admittance(
    model: DepletedCell, voltage: Numeric, frequency: Numeric, parts: JunctionAdmittance
) -> None:
    """Warn of all that makes the admittance at a junction voltage doubtful."""
    with collected_warnings() as doubts:
        model.warn_of_high_injection(voltage)
        warn_of_screening(model.region, voltage)
        warn_of_a_well(model.region, voltage)
    for doubt in doubts:
        warn(doubt)
    if not doubts:  # each of those says more, and is beyond the reach of this estimate
        warn_of_the_capacitance(model.region, voltage, frequency, parts)
    warn_of_lost_photocurrent(model, voltage)
    warn_of_majority_lifetime(model.cell)


def warn_of_the_capacitance(
    region: SpaceCharge, voltage: Numeric, frequency: Numeric, parts: JunctionAdmittance
) -> None:
    """Warn if the capacitance at a junction voltage is about 20 % or more from drift-diffusion's."""
    estimate = capacitance_ratios(region, voltage, 2 * np.pi * frequency, parts)
    if not anywhere(is_off := np.abs(estimate[1] - 1) > _CAPACITANCE_LIMIT):
        return
    is_off, *columns = np.broadcast_arrays(is_off, *estimate, voltage, frequency)
    inner, outer, resistance, voltage, frequency = (column[is_off][0] for column in columns)
    if abs(outer / inner - 1) > abs(inner - 1):
        cause = (
            f"The model leaves out the layers' own resistance of {resistance:.2g} Ω·cm², which "
            "follows from their majority_diffusivity. Include it in series_resistance, or use"
        )
    elif inner < 1:
        cause = "The model leaves out the free carriers in the depleted region. Use"
    else:
        cause = "The model takes the injected carriers to be far fewer than the dopants. Use"
    warn(
        f"At a junction voltage of {voltage:.3g} V and at {round(frequency, 9):.3g} Hz, the depletion "
        f"model's capacitance is about {outer:.2g} times the true one. {cause} "
        'model="drift-diffusion".'
    )


def warn_of_lost_photocurrent(
    model: DepletedCell, voltage: Numeric, collected: Collection | None = None
) -> None:
    """Warn if the depleted region would not pass on all that the model has `collected`."""
    if model.generation.is_dark:
        return
    loss = transit.worst_loss(model.region, voltage, collected or model.collection(voltage))
    if loss > transit.LIMIT:
        warn(
            f"About {100 * loss:.2g} % of the photocurrent recombines in the depleted region or at "
            "its edges, and the depletion model collects all of it. Check the lifetimes, "
            'or use model="drift-diffusion".'
        )


def warn_of_a_well(region: SpaceCharge, voltage: Numeric, currents: Currents | None = None) -> None:
    """Warn if carriers in a narrower gap change the `currents`, or without those the potential."""
    if not anywhere(is_well := well.is_well(region)):
        return
    change, added = well.effect_of_well(region, voltage)
    if currents:
        noticed = np.abs(added) > NOTICED * currents.light_part
        change = noticed * relative(added, currents.dark_part)
    if anywhere(is_well & (change > _WELL_LIMIT)):
        warn(
            "Carriers gather in the narrower gap of intrinsic_material, which the depletion model "
            "takes as empty, so its dark current and capacitance may be far off. "
            'Use model="drift-diffusion".'
        )


def warn_of_screening(region: SpaceCharge, voltage: Numeric, weight: Numeric = 1.0) -> None:
    """Warn if carriers that spill into the intrinsic layer take much of the drop from its field.

    On each side they fall from N to about 2εE²/kT before the field is uniform, which takes VT times
    the logarithm of that ratio. Recombination and capacitance rise as the field weakens. `weight` is
    the share of the result that follows the field.
    """
    thickness = region.cell.intrinsic_thickness
    if not anywhere(thickness):
        return
    fall, drop = region.potential_drops(voltage)[1], region.built_in_voltage - voltage
    field = np.maximum(fall / np.maximum(thickness, 1e-300), 1e-30)
    density = 2 * region.permittivity[1] * VACUUM_PERMITTIVITY * field**2
    density = density / (CHARGE * region.thermal)
    spent = region.thermal * sum(
        np.log1p(doping / density) for doping in region.edge_doping(voltage)
    )
    if anywhere(
        weight * fall / drop * spent > _SCREENING_LIMIT * np.maximum(drop - spent, drop / 10)
    ):
        warn(
            "Free carriers screen the field in the intrinsic layer, which the depletion model takes "
            "as empty, so it understates the dark current and the capacitance. "
            'Lower the voltage or intrinsic_thickness, or use model="drift-diffusion".'
        )
