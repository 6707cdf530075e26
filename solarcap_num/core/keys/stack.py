"""The keys of a stack of films."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from solarcap_num.core.checks import FINITE, NON_NEGATIVE, ZERO_TO_INFINITY
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.cell import CellKeys
from solarcap_num.core.keys.devices import MICROMETRES, POSITIVE_OR_INFINITE, MaterialKeys
from solarcap_num.core.keys.key import Key, Keys, Subsection, Usual
from solarcap_num.core.keys.results import ResultKeys

_DENSITIES = Usual(0, 2e21, "Is it in cm⁻³, not m⁻³?")
_MOBILITIES = Usual(1e-9, 1e5, "Is it in cm²/(V·s)?")
_CAPTURE = "The cross-section times the thermal velocity, which is about 1e7 cm/s."
_CAPTURES = Usual(
    5e-13, 1e-3, "Is it in cm³/s? Multiply a cross-section by the thermal velocity, about 1e7 cm/s."
)
_THICKNESSES = MICROMETRES._replace(question="Did you mean {0:g} um, or {0:g} nm?")


class TrapKeys(Keys):
    """A single level in a film's gap, which holds charge and recombines."""

    density = Key(
        "Trap density", "Nt", "cm^-3", "Uniform.", NON_NEGATIVE, required=True, usual=_DENSITIES
    )
    level = Key("Trap level", "Et − Ev", "eV", "Above the valence band.", required=True)
    electron_capture = Key(
        "Electron capture coefficient", "cn", "cm^3/s", _CAPTURE, required=True, usual=_CAPTURES
    )
    hole_capture = Key(
        "Hole capture coefficient", "cp", "cm^3/s", _CAPTURE, required=True, usual=_CAPTURES
    )
    kind = Key(
        "Kind of trap",
        "",
        None,
        'An "acceptor" is negative when it holds an electron, and a "donor" is positive when not.',
        required=True,
        words=("acceptor", "donor"),
    )


class FilmKeys(Keys):
    """One film of a stack. Its depth runs from its own front face."""

    thickness = Key("Thickness", "d", "cm", "Of the film.", required=True, usual=_THICKNESSES)
    donors = Key(
        "Donor density",
        "ND",
        "cm^-3",
        "Shallow, and all ionised.",
        NON_NEGATIVE,
        default=0.0,
        graded=True,
        usual=_DENSITIES,
    )
    acceptors = donors.but(title="Acceptor density", symbol="NA")
    electron_mobility = Key(
        "Electron mobility", "μn", "cm^2/V/s", "D = μ·kT/q.", required=True, usual=_MOBILITIES
    )
    hole_mobility = electron_mobility.but(title="Hole mobility", symbol="μp")
    electron_lifetime = Key(
        "Electron lifetime",
        "τn",
        "s",
        "Of an uncharged centre at the intrinsic level. Give both lifetimes, or neither for none.",
        POSITIVE_OR_INFINITE,
        default=np.inf,
    )
    hole_lifetime = electron_lifetime.but(title="Hole lifetime", symbol="τp")
    radiative = CellKeys.radiative.but(help="R = B(np − ni²).")
    interface_velocity = Key(
        "Interface recombination velocity",
        "Si",
        "cm/s",
        "At the film's back face, where it meets the next film.",
        NON_NEGATIVE,
        default=0.0,
    )
    material = Subsection(MaterialKeys)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        if ("electron_lifetime" in given) != ("hole_lifetime" in given):
            raise InputError("electron_lifetime and hole_lifetime go together. Give both.")


class ContactKeys(Keys):
    """The metal on one face of a stack."""

    work_function = Key(
        "Work function",
        "Φ",
        "eV",
        "The contact is ohmic unless this is given.",
        usual=Usual(1, 10, "Give it in eV from the vacuum level, and not as a barrier."),
    )
    electron_velocity = Key(
        "Electron velocity",
        "Sn",
        "cm/s",
        "The flux into the metal is Sn(n − n0). 0 blocks electrons.",
        ZERO_TO_INFINITY,
        default=np.inf,
    )
    hole_velocity = Key(
        "Hole velocity",
        "Sp",
        "cm/s",
        "The flux into the metal is Sp(p − p0). 0 blocks holes.",
        ZERO_TO_INFINITY,
        default=np.inf,
    )


class StackKeys(Keys):
    """What a stack has besides its films."""

    polarity = Key(
        "Polarity",
        "",
        None,
        '"np" if the front is the n side. Unless given, that is the side of lower work function.',
        words=("np", "pn"),
    )
    series_resistance = CellKeys.series_resistance.but(help="Outside the films.")
    shunt_resistance = CellKeys.shunt_resistance.but(help="Between the two contacts.")
    front = Subsection(ContactKeys)
    back = Subsection(ContactKeys)


_BY_PLACE = {
    "eqe_": ("Collected from {}", "", "Its part of the EQE, by where the photon was absorbed."),
    "loss_": ("Lost: {}", "", "The share of the incident photons that recombines there."),
    "generation_": ("Generation in {}", "A/cm^2", "q∫G dx."),
    "recombination_": ("Recombination: {}", "A/cm^2", "The current that is lost there."),
}


def result_key(name: str) -> Key:
    """The key of any result. A stack has some for each place, such as `loss_film2`."""
    if isinstance(key := ResultKeys.entries().get(name), Key):
        return key
    start = name[: name.index("_") + 1]
    title, unit, meaning = _BY_PLACE[start]
    place = re.sub(r"(?<=film)(?=\d)|(?<=interface)(?=\d)|_", " ", name.removeprefix(start))
    return Key(title.format(place), "", unit, meaning, FINITE, name=name)


FILMS = "films"  # the section, and the entry of a study's values that holds the films' names


class NamedFilmKeys(FilmKeys):
    """One film of a stack. The first in the file is the front, and depth runs from its own front."""

    traps = Subsection(TrapKeys, optional=True, each="trap")

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        super().check_together(given)
        if "temperature" in given.get("material", ()):
            raise InputError("all the films have one temperature. Give it in [material].")
