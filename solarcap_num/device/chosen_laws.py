"""Which of silicon's laws a cell takes, and the warnings that it takes them amiss."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.errors import warn
from solarcap_num.core.keys.key import Omitted
from solarcap_num.device.cell import Cell
from solarcap_num.device.doping import Compensated
from solarcap_num.device.law_ranges import ANY_TEMPERATURE, ROOM_TEMPERATURE, warn_of_the_range
from solarcap_num.device.majority import LAYERS, at_depth, minority_carriers
from solarcap_num.device.material import silicon_density
from solarcap_num.device.silicon_laws import (
    RADIATIVE,
    klaassen,
    niewelt,
    radiative_share,
    richter_dopants,
)

_DEGENERATE = 1e19  # cm⁻³
_HEAVIEST = 5e20  # cm⁻³
_SAME_DENSITY = 1.25  # the factor within which ni is silicon's
_SAME_DIFFUSIVITY = 0.02
_AUGER_LIMITED = 3e18  # cm⁻³: from here up, traps seldom set a lifetime as short as Auger's
_AT_VOC = 1e16  # cm⁻³: the injection in a good cell at open circuit
_RADIATIVE_MATTERS = 0.03  # of the base's recombination
_SHARES = np.linspace(1e-9, 1 - 1e-9, 33)  # of a layer, at which its functions of depth are read


class ChosenLaws(NamedTuple):
    """The word for each law, which is empty if it is off."""

    narrowing: str
    intrinsic_recombination: str
    mobility: str


_STANDARD = ChosenLaws("yan-cuevas-schenk", "richter-2012", "klaassen")


def chosen_laws(cell: Cell) -> ChosenLaws:
    """The laws that `cell` names, with the standard ones for the rest if it has laws="silicon"."""
    return laws_named(partial(getattr, cell))


def laws_named(given: Callable[[str], str | None]) -> ChosenLaws:
    """The same, from whatever has `given` each of a cell's keys."""
    words = (
        given(name) or (standard if given("laws") == "silicon" else "none")
        for name, standard in _STANDARD._asdict().items()
    )
    return ChosenLaws(*("" if word == "none" else word for word in words))


def warn_of_misused_laws(cell: Cell) -> None:
    """Warn of a law that is out of its range, counts something twice, or overrides an input."""
    laws = chosen_laws(cell)
    has_constants = bool(np.any(cell.auger_electron) or np.any(cell.auger_hole))
    if any(laws):
        _warn_of_the_material(cell, laws)
    if laws.intrinsic_recombination and has_constants:
        warn(
            "Auger recombination is counted twice: by intrinsic_recombination, and by auger_electron "
            "or auger_hole. Remove those two."
        )
    if laws.intrinsic_recombination and np.any(cell.radiative) and not np.all(cell.radiative):
        warn(
            "Where radiative is 0, intrinsic_recombination takes its own B. For no radiative loss, "
            "give photon_recycling = 1."
        )
    if np.any(cell.photon_recycling) and not (
        laws.intrinsic_recombination or np.any(cell.radiative)
    ):
        warn(
            "photon_recycling has no effect. Give radiative or intrinsic_recombination, or remove it."
        )
    is_omitted = isinstance(cell.photon_recycling, Omitted)
    if laws.intrinsic_recombination == "niewelt-2022" and is_omitted and not np.any(cell.radiative):
        _warn_of_no_recycling(cell)
    if not (any(laws) or has_constants):
        return
    shares = _SHARES.reshape(-1, *[1] * len(cell.shape))
    for layer, carrier in zip(LAYERS, minority_carriers(cell), strict=True):
        doping = at_depth(cell, layer, "doping", shares) + 0 * shares
        if isinstance(profile := getattr(cell, layer).doping, Compensated):
            doping = profile.uncompensated(shares * cell.base.thickness)  # which its D and τ follow
        donors = np.maximum(doping, 1.0) * (1 if carrier == "holes" else -1)
        _warn_of_the_doping(layer, doping.max(initial=0), laws)
        if laws.mobility:
            _warn_of_a_replaced_diffusivity(cell, layer, donors, shares)
        lifetime = at_depth(cell, layer, "lifetime", shares)
        if (laws.intrinsic_recombination or has_constants) and _holds_auger(lifetime, donors):
            constants = "auger_electron or auger_hole"
            by = "intrinsic_recombination" if laws.intrinsic_recombination else constants
            warn(
                f"The {layer}'s lifetime seems to hold silicon's Auger recombination, which is then "
                f"counted twice, since {by} adds it too. Give the lifetime of the traps alone."
            )


def _warn_of_the_material(cell: Cell, laws: ChosenLaws) -> None:
    material = cell.base.material
    temperature, ni, permittivity = np.broadcast_arrays(
        material.temperature, material.intrinsic_density, material.permittivity
    )
    silicon_ni = np.asarray(silicon_density(temperature))
    is_other = (
        (ni > _SAME_DENSITY * silicon_ni)
        | (silicon_ni > _SAME_DENSITY * ni)
        | (abs(permittivity - 11.8) > 0.5)
    )
    if is_other.any():
        warn(
            f"The cell takes laws of silicon, but its material has ni = {ni[is_other][0]:.3g} cm⁻³ and "
            f"ε = {permittivity[is_other][0]:g}, and is not the silicon that they go with "
            f"({silicon_ni[is_other][0]:.3g} cm⁻³ and 11.7). Remove the laws, or leave those two out."
        )
    for name, word in laws._asdict().items():
        if word:
            limits = ANY_TEMPERATURE if word in ("schenk", "klaassen") else ROOM_TEMPERATURE
            warn_of_the_range(f'{name} = "{word}"', temperature, limits, "remove the law")


def _warn_of_no_recycling(cell: Cell) -> None:
    """Warn if Niewelt's law lacks the recycling that goes with it, and the base would feel that."""
    lifetime, doping = (at_depth(cell, "base", field, 0.5) for field in ("lifetime", "doping"))
    majority, temperature = doping + _AT_VOC, cell.base.material.temperature
    n, p = (_AT_VOC, majority) if cell.polarity == "np" else (majority, _AT_VOC)
    radiative = RADIATIVE["niewelt-2022"] * radiative_share(doping, n, p, temperature)
    others = niewelt(doping, n, p, temperature) + 1 / (lifetime * majority)
    if np.any(radiative > _RADIATIVE_MATTERS * (radiative + others)):
        warn(
            'intrinsic_recombination = "niewelt-2022" goes with photon recycling, but no '
            "photon_recycling is given, so the lifetime is too short. Give about 0.97 for a flat "
            "wafer, 0.6 for ideal light trapping, or 0 if none is meant."
        )


def _warn_of_the_doping(layer: str, peak: float, laws: ChosenLaws) -> None:
    if laws.narrowing == "schenk" and peak > _DEGENERATE:
        warn(
            f"The {layer}'s doping reaches {peak:.3g} cm⁻³, where Schenk's narrowing needs Fermi–Dirac "
            'statistics, and this model has Boltzmann\'s. Give narrowing = "yan-cuevas-schenk".'
        )
    if any(laws) and peak > _HEAVIEST:
        warn(
            f"The {layer}'s doping reaches {peak:.3g} cm⁻³, which is outside the range of silicon's "
            f"laws, up to {_HEAVIEST:g}. Give only the dopants that are electrically active."
        )


def _warn_of_a_replaced_diffusivity(
    cell: Cell, layer: str, donors: np.ndarray, shares: np.ndarray
) -> None:
    temperature = cell.base.material.temperature
    mobilities = klaassen(donors, np.maximum(donors, 0), np.maximum(-donors, 0), temperature)
    minority = minority_carriers(cell)[LAYERS.index(layer)]
    for carrier, mobility in zip(("electrons", "holes"), mobilities, strict=True):
        field = "diffusivity" if carrier == minority else "majority_diffusivity"
        if (given := at_depth(cell, layer, field, shares)) is None:
            continue
        given, law = np.broadcast_arrays(given, BOLTZMANN / CHARGE * temperature * mobility)
        if (differs := np.abs(given / law - 1) > _SAME_DIFFUSIVITY).any():
            remedy = f'Give "si-{carrier}" in a study, or silicon_diffusivity in Python'
            warn(
                f'mobility = "klaassen" replaces the {layer}\'s {field} of {given[differs][0]:.3g} '
                f"cm²/s, by {law[differs][0]:.3g} in low injection. "
                f'{remedy if carrier == minority else "Remove it"}. To keep it, give mobility = "none".'
            )


def _holds_auger(lifetime: Numeric, donors: np.ndarray) -> bool:
    """Whether a layer's lifetimes, along the first axis, look like those of `silicon_lifetime`.

    They do if they are near Auger's at a heavy peak of doping. They also do if Auger's share
    matters, and the rest is nothing or a number of three digits, as a typed trap lifetime is.
    """
    lifetime, donors = np.broadcast_arrays(lifetime, donors)
    peak = np.abs(donors).argmax(axis=0)[None]
    lifetime, donors = (np.take_along_axis(x, peak, axis=0) for x in (lifetime, donors))
    share = lifetime * np.abs(donors) * richter_dopants(donors)
    traps = lifetime / np.maximum(1 - share, 1e-9)
    digits = traps / 10 ** (np.floor(np.log10(traps)) - 2)
    is_law = (share > 0.01) & (share < 1 + 1e-9) & (np.abs(digits - digits.round()) < 1e-6)
    is_law |= np.abs(share - 1) < 1e-6
    return bool(np.any(is_law | (np.abs(donors) >= _AUGER_LIMITED) & (share > 0.5) & (share < 2)))
