"""Warnings that a majority value, omitted and so taken from the other layer, sways a result."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import collected_warnings, warn
from solarcap_num.device.cell import Cell
from solarcap_num.device.laws import silicon_diffusivity
from solarcap_num.device.majority import LAYERS, at_depth, lent_lifetimes, minority_carriers
from solarcap_num.device.material import is_silicon

NOTICED = 0.01  # of the larger of the light and the dark current
_INSET = 1e-12  # of a layer: a function of depth need not have a value on the face itself
_LIFETIME_RATIO = 1e3
_FOREIGN_RATIO = 10  # of the lifetimes, and of the ni that tell two materials apart
_SILICON_RTOL = 0.05
_SMALL_RESISTANCE = 0.25  # Ω·cm²: about 1 % of the fill factor under one sun
_WITHIN_TOLERANCE = 1e-3  # of a result, which is drift-diffusion's default tolerance
_SAMPLES = 16  # of a graded doping, for its layer's resistance


def warn_of_majority_lifetime(cell: Cell, matters: bool | np.ndarray = True) -> None:
    """Warn if a majority lifetime taken from the other layer is far below the layer's own.

    One from another material is doubted sooner, and if it is longer too. Only the cases in which
    `matters` is true are looked at.
    """
    if cell.depletion_recombination == "none" or not anywhere(matters):
        return
    lifetimes = lent_lifetimes(cell, _INSET)[::-1]
    is_foreign = _far_apart(*(material.intrinsic_density for material in cell.materials[::2]))
    for layer, lender, lent in zip(LAYERS, LAYERS[::-1], lifetimes, strict=True):
        if getattr(cell, layer).majority_lifetime is not None:
            continue
        tau = at_depth(cell, layer, "lifetime", _INSET)
        doping, other = (at_depth(cell, name, "doping", _INSET) for name in (layer, lender))
        # A majority lifetime counts only where n ≈ p, which the heavier side never reaches.
        is_far = (tau > _LIFETIME_RATIO * lent) | is_foreign & _far_apart(tau, lent)
        doubtful = is_far & (doping <= 2 * other) & matters
        if anywhere(doubtful):
            taken, given = first_where(lent, doubtful), first_where(tau, doubtful)
            hint = ' Only depletion_recombination="integrated" uses it.'
            warn(
                f"The {layer} has no majority_lifetime, so it takes the {lender}'s lifetime of "
                f"{taken:.3g} s, though its own is {given:.3g} s. That "
                f"sways the recombination at the junction. Give the {layer} a majority_lifetime."
                + ("" if cell.depletion_recombination == "integrated" else hint)
            )


def warn_of_majority_diffusivity(cell: Cell, sensitivity: Numeric) -> None:
    """Warn if a layer takes its majority D from heavily doped silicon, and so gains resistance.

    `sensitivity` is the relative change of the result for each Ω·cm² in series.
    """
    if not anywhere(is_silicon(material := cell.base.material)):
        return
    for layer, lender, carrier in zip(
        LAYERS, LAYERS[::-1], minority_carriers(cell)[::-1], strict=True
    ):
        if getattr(cell, layer).majority_diffusivity is not None:
            continue
        lent = at_depth(cell, lender, "diffusivity", _INSET)
        shares = (np.arange(_SAMPLES) + 0.5).reshape(-1, *[1] * len(cell.shape)) / _SAMPLES
        doping = _doping(cell, layer, shares) + 0 * shares
        with collected_warnings():  # no result rests on the law here
            law = silicon_diffusivity(_doping(cell, lender, _INSET), carrier, material.temperature)
            right = np.asarray(
                silicon_diffusivity(doping, carrier, material.temperature, minority=False)
            )
        resistivity = material.thermal_voltage / (CHARGE * doping) * (1 / lent - 1 / right)
        added = getattr(cell, layer).thickness * resistivity.mean(axis=0)
        # A D unlike silicon's may be meant for both layers, so only a large resistance counts.
        is_unmeant = (np.abs(lent / law - 1) <= _SILICON_RTOL) | (added > _SMALL_RESISTANCE)
        doubtful = is_unmeant & (right[0] > 2 * lent) & (added * sensitivity > _WITHIN_TOLERANCE)
        if anywhere(doubtful):
            taken, expected, extra = (first_where(v, doubtful) for v in (lent, right[0], added))
            warn(
                f"The {layer} has no majority_diffusivity, so it takes the {lender}'s {taken:.3g} "
                f"cm²/s, where silicon of its doping has {expected:.3g}. That adds {extra:.2g} Ω·cm² "
                f"to its resistance. Give the {layer} a majority_diffusivity."
            )


def _far_apart(one: Numeric, other: Numeric) -> bool | np.ndarray:
    return (one > _FOREIGN_RATIO * other) | (other > _FOREIGN_RATIO * one)


def _doping(cell: Cell, layer: str, share: Numeric) -> np.ndarray:
    """The doping, kept within the range of silicon's law, since a graded doping may fall to 0."""
    return np.clip(at_depth(cell, layer, "doping", share), 1e10, 1e21)


def first_where(value: Numeric, where: bool | np.ndarray) -> float:
    """The value in the first case that `where` marks."""
    return float(np.broadcast_to(value, np.shape(where))[where][0])
