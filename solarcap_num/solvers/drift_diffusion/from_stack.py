"""A `Stack` in the solver's form."""

import math

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element
from solarcap_num.core.checks import NON_NEGATIVE
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, warn
from solarcap_num.device.material import Material
from solarcap_num.device.stack import Film, Stack
from solarcap_num.solvers.drift_diffusion.coefficient import Coefficient
from solarcap_num.solvers.drift_diffusion.structure import (
    ENDLESS,
    Bands,
    Carrier,
    FilmRegion,
    Structure,
    Terminals,
    TrapConstants,
    intrinsic_depth,
)

_SAME_WORK_FUNCTION = 1e-6  # eV
_THINNEST_FILM = 1e-8  # of the stack
_SMALLEST_DENSITY = 1e-120  # ni in cm⁻³, whose square must leave room for other factors
_FURTHEST_INTO_A_BAND = 0.5  # eV


def structure_of_stack(stack: Stack, index: Shape) -> Structure:
    """The case of `stack` that broadcasting puts at `index`."""

    def of_case(value: Numeric) -> float:
        return float(element(value, index))

    first, regions = stack.materials[0], list[FilmRegion]()
    thermal = of_case(first.thermal_voltage)
    for count, film in enumerate(stack.films, 1):
        if of_case(film.thickness) < _THINNEST_FILM * of_case(stack.thickness):
            raise InputError(
                f"Film {count} is under {_THINNEST_FILM:g} of the stack's thickness, which is too "
                "thin to mesh. Remove it, or check that thicknesses are in cm."
            )
        regions.append(
            _region(f"film {count}", film, index, regions[-1].end if regions else 0.0, first)
        )

    faces = []
    for name, region, x in ("front", regions[0], 0.0), ("back", regions[-1], regions[-1].end):
        contact = getattr(stack, name)
        if contact.work_function is None:
            potential = region.neutral_potential(region.doping(np.array([x]))).item()
        else:
            potential = intrinsic_depth(first, index) - of_case(contact.work_function) / thermal
            _refuse_a_metallic_face(name, region.bands, potential, thermal)
        faces.append(
            (potential, of_case(contact.electron_velocity), of_case(contact.hole_velocity))
        )
    (front, front_n, front_p), (back, back_n, back_p) = faces

    is_mirrored = stack.polarity == "pn"
    if stack.polarity is None:
        is_mirrored = (back - front) * thermal > _SAME_WORK_FUNCTION
        _warn_if_the_dopings_disagree(regions, is_mirrored)
    if is_mirrored:
        regions = [_mirrored(region) for region in regions]
        front, front_n, front_p, back, back_n, back_p = (
            -front,
            front_p,
            front_n,
            -back,
            back_p,
            back_n,
        )
    terminals = Terminals(
        *(front, front_n, front_p, 0.0),
        *(back, back_p, back_n, 0.0),
        of_case(stack.series_resistance) * CHARGE / thermal,
        thermal / (CHARGE * of_case(stack.shunt_resistance)),
    )
    return Structure(tuple(regions), terminals, thermal, is_mirrored, has_interfaces=True)


def _region(name: str, film: Film, index: Shape, start: float, first: Material) -> FilmRegion:
    def of_case(owner: object, field: str) -> float:
        return float(element(getattr(owner, field), index))

    thickness, thermal = of_case(film, "thickness"), of_case(film.material, "thermal_voltage")
    bands = Bands.of(film.material, index, first)
    if bands.intrinsic_density < _SMALLEST_DENSITY:
        raise InputError(
            f"In {name}, ni is below {_SMALLEST_DENSITY:g} cm⁻³, which is too small to work with. "
            "Raise the temperature, or narrow the band gap on the side of its minority carriers."
        )

    def dopants(field: str) -> Coefficient:
        value = element(getattr(film, field), index)
        if callable(value):
            value = CheckedFunction(f"{name} {field}", value, NON_NEGATIVE)
        return Coefficient(value, start, thickness)

    electrons, holes = (
        Carrier(
            Coefficient(thermal * of_case(film, f"{carrier}_mobility"), inverted=True),
            Coefficient(min(of_case(film, f"{carrier}_lifetime"), ENDLESS), inverted=True),
        )
        for carrier in ("electron", "hole")
    )
    levels = []
    for trap in film.traps:
        level, gap = of_case(trap, "level"), of_case(film.material, "band_gap")
        levels.append(
            TrapConstants(
                of_case(trap, "density"),
                of_case(trap, "electron_capture"),
                of_case(trap, "hole_capture"),
                of_case(film.material, "conduction_states") * math.exp((level - gap) / thermal),
                of_case(film.material, "valence_states") * math.exp(-level / thermal),
                trap.kind == "donor",
            )
        )
    return FilmRegion(
        *(start, start + thickness, bands, dopants("donors"), dopants("acceptors")),
        *(electrons, holes, of_case(film, "radiative"), tuple(levels)),
        of_case(film, "interface_velocity"),
    )


def _mirrored(region: FilmRegion) -> FilmRegion:
    return region._replace(
        bands=region.bands.mirrored(),
        donors=region.acceptors,
        acceptors=region.donors,
        electrons=region.holes,
        holes=region.electrons,
        traps=tuple(trap.mirrored() for trap in region.traps),
    )


def _refuse_a_metallic_face(name: str, bands: Bands, potential: float, thermal: float) -> None:
    for sign, states in zip((1, -1), bands.states or (), strict=True):
        inside = sign * (potential + bands.offset) - math.log(states / bands.intrinsic_density)
        if inside * thermal > _FURTHEST_INTO_A_BAND:
            raise InputError(
                f"The {name} contact's work_function puts the Fermi level {inside * thermal:.2g} eV "
                "inside a band of its film. Give it in eV from the vacuum level, between the "
                "affinity and the affinity plus the band gap, or leave it out for an ohmic contact."
            )


def _warn_if_the_dopings_disagree(regions: list[FilmRegion], is_mirrored: bool) -> None:
    dopings = [r.doping(np.array((r.start + r.end) / 2)) for r in regions]
    signs = [np.sign(doping) for doping in dopings if doping]
    if signs and signs[0] == -signs[-1] == (1 if is_mirrored else -1):
        side, polarity = ("back", "np") if is_mirrored else ("front", "pn")
        warn(
            f"The {side} contact has the lower work function, so it is taken as the n side, though "
            f'the dopings say otherwise. Check the work functions, or give polarity = "{polarity}".'
        )
