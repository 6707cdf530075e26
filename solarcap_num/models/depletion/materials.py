"""What the depletion model refuses in a cell's laws and materials, and what it doubts."""

import numpy as np

from solarcap_num.core.arrays import anywhere
from solarcap_num.core.errors import InputError, warn
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws, warn_of_misused_laws
from solarcap_num.solvers.space_charge import has_bands

_SAME = 1e-6  # the relative difference within which two materials are one
_OTHER_DENSITY = 0.1  # in ln(ni)
_HIGHEST_SPIKE = 12  # in VT


def check_cell(cell: Cell) -> None:
    """Refuse what only drift-diffusion takes, and warn of laws and offsets that may mislead."""
    laws = chosen_laws(cell)
    of_the_law = () if laws.intrinsic_recombination else ("radiative", "photon_recycling")
    for name in ("auger_electron", "auger_hole", *of_the_law):
        if anywhere(getattr(cell, name)):
            raise InputError(
                f'{name} belongs to model="drift-diffusion". For the depletion model, remove it '
                "and fold it into the lifetimes."
            )
    difference = _difference(cell)
    if any(laws):
        if difference:
            raise InputError(
                f"Silicon's laws act on the whole cell, but the layers differ in {difference}. Give "
                "them all the same material, or remove the laws."
            )
        warn_of_misused_laws(cell)
    if difference and cell.depletion_recombination == "sah-noyce-shockley":
        _warn_of_an_unused_density(cell)
    if has_bands(cell):
        _warn_of_a_spike(cell)
    elif difference and cell.built_in_voltage is None:
        warn(
            f"The layers differ in {difference}, and their band offsets are unknown. Give the cell a "
            "built_in_voltage, or each material its band_gap, affinity, conduction_states and "
            "valence_states."
        )


def _difference(cell: Cell) -> str:
    """The first property in which the layers' materials differ, if there is one."""
    if all(material is cell.base.material for material in cell.materials):
        return ""
    for name in ("intrinsic_density", "permittivity", *(["affinity"] if has_bands(cell) else [])):
        front, middle, back = (getattr(material, name) for material in cell.materials)
        middle = np.where(cell.intrinsic_thickness > 0, middle, back)
        if any(anywhere(np.abs(other - back) > _SAME * np.abs(back)) for other in (front, middle)):
            return name
    return ""


def _warn_of_an_unused_density(cell: Cell) -> None:
    """Warn if the intrinsic layer's ni is not the doped layers' mean, which the rule takes."""
    front, middle, back = (material.intrinsic_density for material in cell.materials)
    is_other = np.abs(np.log(middle / np.sqrt(front * back))) > _OTHER_DENSITY
    if anywhere(is_other & (cell.intrinsic_thickness > 0)):
        warn(
            'depletion_recombination="sah-noyce-shockley" takes the doped layers\' intrinsic density '
            'for the intrinsic layer too, whose own differs. Use "integrated".'
        )


def _warn_of_a_spike(cell: Cell) -> None:
    """Warn if a band rises in the way of the carriers that the junction collects."""
    from_n_to_p = [vars(one) for one in cell.materials][:: 1 if cell.polarity == "np" else -1]
    for band, (first, middle, last) in (
        ("conduction", [-one["affinity"] for one in from_n_to_p[::-1]]),
        ("valence", [one["affinity"] + one["band_gap"] for one in from_n_to_p]),
    ):
        middle = np.where(cell.intrinsic_thickness > 0, middle, first)
        step = np.maximum(middle - first, last - middle)
        if anywhere(step > _HIGHEST_SPIKE * cell.base.material.thermal_voltage):
            warn(
                f"A step of {np.max(step):.2g} eV in the {band} band may hold back the photocurrent, "
                'and the depletion model lets all of it pass. Use model="drift-diffusion".'
            )
