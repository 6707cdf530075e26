"""A check of a cell's figures of merit against the light's energy and the limits of its material."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.constants import CHARGE, CM_PER_NM, LIGHT_SPEED, PHOTON_ENERGY_NM
from solarcap_num.core.errors import collected_warnings, warn
from solarcap_num.device.cell import Cell
from solarcap_num.device.majority import at_depth
from solarcap_num.device.material import is_silicon
from solarcap_num.device.silicon_laws import richter
from solarcap_num.device.stack import Stack
from solarcap_num.light.absorbers import table_of
from solarcap_num.light.sources import AnyLight, sources_in
from solarcap_num.light.spectral_beam import Beam, absorb_in_layers
from solarcap_num.models.choice import absorbing_layers
from solarcap_num.models.protocol import Merit

_END_OF_THE_EDGE = 4000.0  # nm
_FAINT = 0.1  # αW
_FEWEST_STATES = 1e17  # cm⁻³: a low √(Nc·Nv), so that 2kT·ln(this/ni) is below the band gap
_WIDEST_SPLITTING = 300.0  # in VT, which keeps an exponential finite
_MOST_AUGER = 3e-14  # cm⁴/s: √(D·C) at its highest, which bounds the Auger flux over np
_POWER = "Check incident_power, which is in W/cm², against the light."


def warn_of_impossible_figures(
    cell: Cell | Stack, light: AnyLight, power: Numeric, merit: Merit
) -> None:
    """Warn of the first limit that `merit` breaks. `power` is in W/cm², or NaN if it is unknown."""
    # The narrowest gap
    material = max(
        cell.materials[::-1], key=lambda one: np.asarray(one.intrinsic_density).max(initial=0)
    )
    slack = 1 + merit.error
    # The least energy in eV that a pair takes from the light, if its wavelengths are unknown
    gap = 2 * material.thermal_voltage * np.log(_FEWEST_STATES / material.intrinsic_density)
    pair_energy = np.maximum(gap, merit.voc)
    limit: Numeric = np.inf
    sources = sources_in(light)
    beams = [source for source in sources if isinstance(source, Beam)]
    if beams and len(beams) == len(sources) and isinstance(cell, Cell):
        with collected_warnings():  # the solve has given them
            absorptions = [absorb_in_layers(beam, absorbing_layers(cell)) for beam in beams]
        lines = [(one.wavelength, one.incident * one.absorbed) for one in absorptions]
        total = np.maximum(sum(flux.sum(axis=-1) for _, flux in lines), 1e-300)
        energy = sum((flux / wavelength).sum(axis=-1) for wavelength, flux in lines)
        pair_energy = PHOTON_ENERGY_NM / CHARGE * energy / total
        limit = _radiative_limit(cell, beams[0], total)

    delivered = merit.vmp * merit.jmp
    efficiency = delivered / np.maximum(power, 1e-300)
    fill_factor = delivered / np.maximum(merit.voc * merit.jsc, 1e-300)
    for broken, value, message in (
        (
            merit.voc > limit + material.thermal_voltage,
            merit.voc,
            "Voc = {:.3g} V is above the radiative limit of a cell that absorbs as this one does, so "
            "it and the efficiency are impossible. Check that intrinsic_density and the light's "
            "optics are those of one material, and that the lifetimes are no longer than it allows.",
        ),
        (
            isinstance(cell, Cell) and _passes_the_auger_limit(cell, merit),
            merit.voc,
            "Voc = {:.3g} V is above what Auger recombination allows in this base of silicon, and the "
            'cell has none. Give intrinsic_recombination = "richter-2012", or "none" if that is meant.',
        ),
        (efficiency > slack, efficiency, f"An efficiency of {{:.0%}} is impossible. {_POWER}"),
        (
            merit.jsc * pair_energy > slack * power,
            merit.jsc,
            f"Jsc = {{:.3g}} A/cm² takes more photons than the incident power can hold. {_POWER}",
        ),
        (
            (fill_factor < 0) | (fill_factor > slack),
            fill_factor,
            "A fill factor of {:.3g} is impossible. Lower rtol, and look at the J–V curve itself.",
        ),
    ):
        if anywhere(broken):
            broken, value = np.broadcast_arrays(broken, value)
            warn(message.format(value[broken][0]))
            return


def _passes_the_auger_limit(cell: Cell, merit: Merit) -> bool | np.ndarray:
    """Whether Auger recombination, which the cell lacks, would alone take more than Jsc at Voc."""
    material = cell.base.material
    is_given = cell.intrinsic_recombination or cell.laws == "silicon"
    if is_given or anywhere(cell.auger_electron + cell.auger_hole):
        return False
    splitting = np.clip(merit.voc / material.thermal_voltage, 0, _WIDEST_SPLITTING)
    product = np.exp(splitting + 2 * np.log(material.intrinsic_density))
    if not anywhere(CHARGE * product * _MOST_AUGER > merit.jsc):
        return False
    doping, diffusivity = (at_depth(cell, "base", name, 0.5) for name in ("doping", "diffusivity"))
    minority = 2 * product / (doping + np.sqrt(doping**2 + 4 * product))
    donors = doping if cell.polarity == "pn" else -doping
    rate = richter(donors, minority, minority, material.temperature) * (doping + minority)  # 1/τ
    velocity = np.sqrt(diffusivity * rate) * np.tanh(
        cell.base.thickness * np.sqrt(rate / diffusivity)
    )
    is_own = is_silicon(material) & (np.abs(material.permittivity - 11.8) <= 0.5)
    auger_current = CHARGE * minority * -np.expm1(-splitting) * velocity
    return is_own & (auger_current > merit.jsc) & (merit.jsc > 0)


def _radiative_limit(cell: Cell, beam: Beam, absorbed: Numeric) -> Numeric:
    """Voc = VT·ln(1 + absorbed/emitted), by detailed balance with a black body, in V.

    The emission is that of a single pass and a face that reflects half, so that the limit errs high.
    """
    material, optics = cell.base.material, table_of(cell.base.material, beam.optics)
    wavelength = optics.wavelength[is_edge := optics.wavelength <= _END_OF_THE_EDGE]
    temperature, thermal, thickness = (
        np.asarray(value)[..., None]
        for value in (material.temperature, material.thermal_voltage, cell.thickness)
    )
    with collected_warnings():  # the solve has given them
        depth = optics._rows()[is_edge] * optics._warming(wavelength, temperature) * thickness
    # A table's faint tail is noise or free carriers, and makes no pairs.
    taken = -np.expm1(-depth) * (depth > _FAINT) / 2
    length = wavelength * CM_PER_NM
    black_body = 200 * np.pi * LIGHT_SPEED / length**4  # photons, per cm of wavelength
    black_body = black_body * np.exp(-PHOTON_ENERGY_NM / CHARGE / wavelength / thermal)
    emitted = np.trapezoid(taken * black_body, length)
    return material.thermal_voltage * np.log1p(absorbed / np.maximum(emitted, 1e-280))
