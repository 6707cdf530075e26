"""A stack of films between two contacts: heterojunctions, undoped films and charged traps."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, field
from typing import ClassVar

import numpy as np

from solarcap_num.core.arguments import (
    EMPTY,
    NOT_GIVEN,
    Converted,
    Numbers,
    NumbersOrFunction,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import instance
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.stack import ContactKeys, FilmKeys, StackKeys, TrapKeys
from solarcap_num.device.law_ranges import warn_of_freeze_out
from solarcap_num.device.material import Material, Shaped


def _keep_list(owner: object, name: str, kind: type) -> None:
    """Replace a field by a tuple, or refuse it unless it is a list of this kind."""
    parts = getattr(owner, name)
    if not isinstance(parts, list | tuple) or not all(isinstance(one, kind) for one in parts):
        raise InputError(f"{name} must be a list, each one a {kind.__name__}; got {parts!r:.60}.")
    object.__setattr__(owner, name, tuple(parts))


@converting()
class Trap(Shaped):
    """A single level in the gap of a `Film`, which holds charge and recombines.

    The share f of the traps that hold an electron follows Shockley, Read and Hall's kinetics, in
    the steady state and under a small signal:

        Rn = Nt·cn·(n(1 − f) − n1·f)        n1 = Nc·e^{−(Eg − level)/kT}
        Rp = Nt·cp·(p·f − p1(1 − f))        p1 = Nv·e^{−level/kT}
        Nt·∂f/∂t = Rn − Rp

    Electrons are lost at the rate Rn, and holes at Rp. Acceptors carry the charge −q·Nt·f, and
    donors q·Nt(1 − f). There is no degeneracy factor.

    Args:
        density: Nt, in cm⁻³.
        level: The energy above the valence band, in eV, for either kind.
        electron_capture: cn in cm³/s: the cross-section times the thermal velocity.
        hole_capture: cp, likewise.
        kind: "acceptor" or "donor".

    Example:
        >>> sc.Trap(1e16, 0.3, electron_capture=1e-10, hole_capture=1e-8, kind="acceptor").level
        0.3
    """

    density: Numbers
    level: Numbers
    electron_capture: Numbers
    hole_capture: Numbers
    kind: str

    _keys: ClassVar = TrapKeys

    def __post_init__(self) -> None:
        TrapKeys.check_fields(self)
        _ = self.shape


@converting()
class Film(Shaped):
    """One film of a `Stack`, doped or not. Any number may be an array, and arrays broadcast.

    Besides what its `traps` take, carriers recombine in it at the rate

        R = (np − ni²)·(B + 1/(τp(n + ni) + τn(p + ni)))

    At its back face, where it meets the next film, they recombine at the rate per cm²

        Rs = Si·(ns·ps − nis²)/(ns + ps + 2·nis)        nis² = ns·ps·e^{−(EFn − EFp)/kT}

    ns is the larger of the two electron densities at that face, and ps the larger of the two hole
    densities. So electrons of one film may meet holes of the other. That centre holds no charge.

    Args:
        thickness: The thickness, in cm.
        material: A `Material` that has a band gap, an affinity and densities of states.
        donors: ND in cm⁻³, all ionised. It may be a function of x, in cm from the film's front face.
        acceptors: NA, likewise.
        electron_mobility: μn, in cm²/(V·s).
        hole_mobility: μp, in cm²/(V·s).
        electron_lifetime: τn of a centre that holds no charge, in s. Without the two lifetimes
            there is no such centre.
        hole_lifetime: τp, likewise.
        traps: A list of `Trap`.
        radiative: B, in cm³/s.
        interface_velocity: Si, in cm/s. The last film has none, since its back is a `Contact`.

    Example:
        >>> cds = sc.Material(permittivity=10, band_gap=2.4, affinity=4.2,
        ...                   conduction_states=2.2e18, valence_states=1.8e19)
        >>> sc.Film(5e-6, cds, donors=1e17, electron_mobility=100, hole_mobility=25).acceptors
        0.0
    """

    thickness: Numbers
    material: Material
    donors: NumbersOrFunction = FilmKeys.donors.default
    acceptors: NumbersOrFunction = FilmKeys.acceptors.default
    _: KW_ONLY
    electron_mobility: Numbers
    hole_mobility: Numbers
    electron_lifetime: Numbers = FilmKeys.electron_lifetime.default
    hole_lifetime: Numbers = FilmKeys.hole_lifetime.default
    traps: Converted[Sequence[Trap], tuple[Trap, ...]] = EMPTY
    radiative: Numbers = FilmKeys.radiative.default
    interface_velocity: Numbers = FilmKeys.interface_velocity.default

    _keys: ClassVar = FilmKeys

    def __post_init__(self) -> None:
        FilmKeys.check_fields(self)
        instance("material", self.material, Material)
        _keep_list(self, "traps", Trap)
        _ = self.shape
        gap = self.material.band_gap
        if gap is None:
            raise InputError(
                "A film's material needs a band_gap, an affinity, conduction_states and "
                "valence_states. Give all four."
            )
        if np.any(np.isinf(self.electron_lifetime) != np.isinf(self.hole_lifetime)):
            raise InputError(
                "electron_lifetime and hole_lifetime go together, since a centre that takes only "
                "one carrier recombines nothing. Give both, or neither."
            )
        for name in ("electron_lifetime", "hole_lifetime"):
            LayerKeys.lifetime.ask_about(np.nan_to_num(getattr(self, name), posinf=0), name)
        for dopants in self.donors, self.acceptors:
            if not callable(dopants):
                warn_of_freeze_out(self.material, dopants)
        for trap in self.traps:
            levels, gaps = np.broadcast_arrays(trap.level, gap)
            if (outside := levels >= gaps).any():
                raise InputError(
                    f"A trap's level must lie inside the band gap of {gaps[outside][0]:g} eV; got "
                    f"{levels[outside][0]:g}. Give it in eV above the valence band."
                )


@converting()
class Contact(Shaped):
    """The metal on one face of a `Stack`.

    It fixes the bands at that face against its own Fermi level EF. With a work function Φ,
    Ec − EF = Φ − χ. An ohmic contact puts EF where the film is neutral at equilibrium, with its
    traps. If n0 and p0 are the densities that EF then gives at the face, electrons leave for the
    metal at the rate Sn(n − n0) per cm², and holes at Sp(p − p0).

    Args:
        work_function: Φ, in eV. The contact is ohmic unless it is given.
        electron_velocity: Sn in cm/s, from 0 (blocking) to `math.inf`, which holds n at n0.
        hole_velocity: Sp, likewise.

    Example:
        >>> sc.Contact(work_function=5.0, electron_velocity=1e7).hole_velocity
        inf
    """

    work_function: NumbersOrNone = NOT_GIVEN
    electron_velocity: Numbers = ContactKeys.electron_velocity.default
    hole_velocity: Numbers = ContactKeys.hole_velocity.default

    _keys: ClassVar = ContactKeys

    def __post_init__(self) -> None:
        ContactKeys.check_fields(self)
        _ = self.shape
        if np.any((self.electron_velocity == 0) & (self.hole_velocity == 0)):
            raise InputError(
                "A contact that blocks both carriers passes no current. Raise electron_velocity "
                "or hole_velocity above 0."
            )


@converting()
class Stack(Shaped):
    """Films between two contacts, solved by drift-diffusion with Boltzmann statistics.

    The first film is the front. It faces the light, and x starts at its outer face. In each film

        Ec = −qψ − χ + a constant        n = Nc·e^{(EFn − Ec)/kT}        Jn = μn·n·EFn'
        Ev = Ec − Eg                     p = Nv·e^{(Ev − EFp)/kT}        Jp = μp·p·EFp'
        (εψ')' = q(n − p − ND + NA) − the traps' charge

    ψ, εψ', EFn and EFp are continuous at an interface. So nothing tunnels, and no thermionic
    emission limits the current there.

    The n side is the contact of lower work function, where an ohmic one has that of its neutral
    film. If the two are within 1e-6 eV, it is the front. V is the potential of the other contact
    against it, and J is positive if it leaves by that other contact. So forward bias and delivered
    current are positive for either polarity.

    Args:
        films: A list of one or more `Film`, from the front to the back, all at one temperature.
        front: The `Contact` on the first film, which is ohmic unless given.
        back: The `Contact` on the last film, likewise.
        series_resistance: Rs outside the films, in Ω·cm².
        shunt_resistance: Rsh between the two contacts, in Ω·cm².
        polarity: "np" to make the front the n side, or "pn" the back, whatever the work functions.

    Example:
        >>> states = dict(conduction_states=8e17, valence_states=1.8e19, permittivity=10)
        >>> carriers = dict(electron_mobility=320, hole_mobility=40,
        ...                 electron_lifetime=1e-8, hole_lifetime=1e-8)
        >>> cds = sc.Material(band_gap=2.4, affinity=4.15, **states)
        >>> cdte = sc.Material(band_gap=1.5, affinity=4.05, **states)
        >>> stack = sc.Stack([sc.Film(5e-5, cds, donors=1e17, **carriers),
        ...                   sc.Film(2.5e-4, cdte, acceptors=1e15, **carriers)])
        >>> print(f"{1e4 * stack.thickness:.1f} µm")
        3.0 µm
    """

    films: Converted[Sequence[Film], tuple[Film, ...]]
    front: Contact = field(default_factory=Contact)
    back: Contact = field(default_factory=Contact)
    _: KW_ONLY
    series_resistance: Numbers = StackKeys.series_resistance.default
    shunt_resistance: Numbers = StackKeys.shunt_resistance.default
    polarity: str | None = None

    _keys: ClassVar = StackKeys

    def __post_init__(self) -> None:
        _keep_list(self, "films", Film)
        if not self.films:
            raise InputError("films is empty. Give at least one Film.")
        instance("front", self.front, Contact)
        instance("back", self.back, Contact)
        StackKeys.check_fields(self)
        _ = self.shape
        if any(np.any(m.temperature != self.materials[0].temperature) for m in self.materials):
            raise InputError("Every film of a stack must have the same temperature.")
        if np.any(self.films[-1].interface_velocity):
            raise InputError(
                "interface_velocity acts at a film's back face, where the last film has the back "
                "contact. Give it to the film in front of the interface."
            )

    @property
    def materials(self) -> tuple[Material, ...]:
        """The material of each film, from the front."""
        return tuple(film.material for film in self.films)

    @property
    def thickness(self) -> Numeric:
        """The thickness from the front face to the back, in cm."""
        return sum((film.thickness for film in self.films), 0.0)
