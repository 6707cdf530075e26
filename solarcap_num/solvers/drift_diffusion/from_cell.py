"""A `Cell` as a stack of two or three films."""

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element
from solarcap_num.core.checks import NON_NEGATIVE, POSITIVE
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws
from solarcap_num.device.layer import Layer
from solarcap_num.device.majority import lent_lifetimes
from solarcap_num.device.silicon_laws import RADIATIVE
from solarcap_num.solvers.drift_diffusion.coefficient import INSET, Coefficient
from solarcap_num.solvers.drift_diffusion.laws import Laws
from solarcap_num.solvers.drift_diffusion.structure import (
    Bands,
    Carrier,
    FilmRegion,
    Structure,
    Terminals,
)
from solarcap_num.solvers.second_diode import SecondDiode

_THINNEST_INTRINSIC = 1e-10  # of the emitter: the depths inside a thinner layer are the same float
_BANDS = ("band_gap", "affinity", "conduction_states", "valence_states")


def structure_of_cell(cell: Cell, index: Shape) -> Structure:
    """The case of `cell` that broadcasting puts at `index`."""

    def of_case(value: Numeric) -> float:
        return float(element(value, index))

    material, is_mirrored = cell.base.material, cell.polarity == "pn"
    thermal = of_case(material.thermal_voltage)
    auger = of_case(cell.auger_electron), of_case(cell.auger_hole)
    radiative, kept = of_case(cell.radiative), 1 - of_case(cell.photon_recycling)
    narrowing, recombination, mobility = chosen_laws(cell)
    laws = None
    if narrowing or recombination or mobility:
        laws = Laws(
            "yan-cuevas" in narrowing,
            "schenk" in narrowing,
            recombination == "richter-2012",
            recombination == "niewelt-2022",
            mobility == "klaassen",
            is_mirrored,
            kept * (radiative or RADIATIVE[recombination]) if recombination else 0.0,
            of_case(material.temperature),
            thermal,
            of_case(material.intrinsic_density),
        )
    regions = _regions(cell, index, 0.0 if recombination else kept * radiative)
    faces: list[float] = []
    for layer, region, x in (
        (cell.emitter, regions[0], 0.0),
        (cell.base, regions[-1], regions[-1].end),
    ):
        potential = region.neutral_potential(region.doping(np.array([x])), laws).item()
        saturation = layer.surface_saturation_current
        flux = 0.0 if saturation is None else of_case(saturation) / CHARGE
        faces += potential, np.inf, of_case(layer.surface_velocity), flux
    series = of_case(cell.series_resistance) * CHARGE / thermal
    terminals = Terminals._make(
        [*faces, series, thermal / (CHARGE * of_case(cell.shunt_resistance))]
    )
    diode = SecondDiode.of(cell)
    return Structure(
        regions,
        terminals,
        thermal,
        is_mirrored,
        has_interfaces=len({region.bands for region in regions}) > 1,
        auger=(auger[1], auger[0]) if is_mirrored else auger,
        second_diode=SecondDiode(*map(of_case, diode)) if diode else None,
        laws=laws,
    )


def _has_bands(cell: Cell) -> bool:
    return all(material.band_gap is not None for material in cell.materials)


def refuse_unsupported(cell: Cell) -> None:
    """Refuse a heterojunction whose offsets are unknown, and settings that would be ignored."""
    for name in ("intrinsic_density", "permittivity", *(_BANDS if _has_bands(cell) else ())):
        *others, base = (getattr(material, name) for material in cell.materials)
        if all(other is base or np.allclose(other, base, rtol=1e-12, atol=0) for other in others):
            continue
        if not _has_bands(cell):
            raise InputError(
                f"The layers differ in {name}, so drift-diffusion needs their band offsets. Give "
                f'each material its {", ".join(_BANDS)}, or use model="depletion".'
            )
        if any(chosen_laws(cell)):
            raise InputError(
                f"Silicon's laws act on the whole cell, but the layers differ in {name}. Give them "
                "all the same material, or remove the laws."
            )
    if any(np.any(layer.drift_field) for layer in (cell.emitter, cell.base)):
        raise InputError(
            "Drift-diffusion works out the field for itself, so it takes no drift_field. Remove it, "
            'and grade the doping that sets the field up, or use model="depletion".'
        )
    if np.any(cell.area_factor != 1):
        raise InputError(
            "Drift-diffusion has a flat junction, so it takes no area_factor. Remove it, or use "
            'model="depletion".'
        )
    is_set = {
        "built_in_voltage": cell.built_in_voltage is not None,
        "depletion_widths": not isinstance(cell.depletion_widths, str)
        or cell.depletion_widths != "two-sided",
        "depletion_recombination": cell.depletion_recombination != "integrated",
    }
    for name in filter(is_set.get, is_set):
        raise InputError(
            f"{name} belongs to the depletion model; drift-diffusion works it out for itself. "
            'Leave it out, or use model="depletion".'
        )


def _regions(cell: Cell, index: Shape, radiative: float) -> tuple[FilmRegion, ...]:
    emitter, between, base = (
        float(element(width, index))
        for width in (cell.emitter.thickness, cell.intrinsic_thickness, cell.base.thickness)
    )
    start = emitter + (between if between > _THINNEST_INTRINSIC * emitter else 0)
    donors, holes = _minority("emitter", cell.emitter, index, emitter, -emitter)
    acceptors, electrons = _minority("base", cell.base, index, start, base)
    plain_holes, plain_electrons = (
        Carrier(carrier.resistivity.at_junction(), Coefficient(1 / float(element(lent, index))))
        for carrier, lent in zip((holes, electrons), lent_lifetimes(cell, INSET), strict=True)
    )
    front_electrons = _majority(cell.emitter, index, plain_electrons)
    back_holes = _majority(cell.base, index, plain_holes)
    if _has_bands(cell):
        bands = [Bands.of(material, index, cell.materials[0]) for material in cell.materials]
    else:
        bands = [Bands.of(cell.base.material, index)] * 3
    front, middle, back = (one.mirrored() if cell.polarity == "pn" else one for one in bands)
    none = Coefficient(0.0)
    regions = (
        FilmRegion(0.0, emitter, front, donors, none, front_electrons, holes, radiative),
        FilmRegion(emitter, start, middle, none, none, plain_electrons, plain_holes, radiative),
        FilmRegion(start, start + base, back, none, acceptors, electrons, back_holes, radiative),
    )
    return regions if start > emitter else regions[::2]


def _minority(
    name: str, layer: Layer, index: Shape, junction: float, span: float
) -> tuple[Coefficient, Carrier]:
    """A layer's doping and its minority carriers."""

    def coefficient(field: str) -> Coefficient:
        value, is_doping = element(getattr(layer, field), index), field == "doping"
        if callable(value):
            value = CheckedFunction(
                f"{name} {field}", value, NON_NEGATIVE if is_doping else POSITIVE
            )
        return Coefficient(value, junction, span, inverted=not is_doping)

    return coefficient("doping"), Carrier(coefficient("diffusivity"), coefficient("lifetime"))


def _majority(layer: Layer, index: Shape, default: Carrier) -> Carrier:
    given = (layer.majority_diffusivity, layer.majority_lifetime)
    return Carrier(
        *(
            fallback if value is None else Coefficient(element(value, index), inverted=True)
            for value, fallback in zip(given, default, strict=True)
        )
    )
