"""The keys that join an emitter and a base into a cell."""

import numpy as np

from solarcap_num.core.checks import NON_NEGATIVE, Range
from solarcap_num.core.keys.devices import MICROMETRES, POSITIVE_OR_INFINITE, MaterialKeys
from solarcap_num.core.keys.key import Key, Keys, Omitted, Subsection, Usual


class CellKeys(Keys):
    """What joins an emitter and a base into a cell. A base alone takes only the two series keys."""

    polarity = Key(
        "Polarity",
        "",
        None,
        '"np" is an n-type emitter on a p-type base.',
        default="np",
        words=("np", "pn"),
    )
    intrinsic_thickness = Key(
        "Intrinsic thickness",
        "di",
        "cm",
        "Of an undoped layer between the two.",
        NON_NEGATIVE,
        default=0.0,
        usual=MICROMETRES._replace(high=0.1),
    )
    intrinsic_material = Subsection(MaterialKeys)
    series_resistance = Key(
        "Series resistance",
        "Rs",
        "ohm*cm^2",
        "In the depletion model, include the base's own.",
        NON_NEGATIVE,
        default=0.0,
    )
    shunt_resistance = Key(
        "Shunt resistance",
        "Rsh",
        "ohm*cm^2",
        "Across the junction.",
        POSITIVE_OR_INFINITE,
        default=np.inf,
    )
    built_in_voltage = Key(
        "Built-in voltage",
        "Vbi",
        "V",
        "For the depletion model, in place of what the dopings give.",
    )
    depletion_widths = Key(
        "Depletion widths",
        "",
        None,
        "For the depletion model: a rule, or fixed as { emitter = …, base = … }.",
        default="two-sided",
        words=("two-sided", "one-sided"),
        form="widths",
    )
    depletion_recombination = Key(
        "Recombination in the depleted region",
        "",
        None,
        "For the depletion model.",
        default="integrated",
        words=("integrated", "sah-noyce-shockley", "none"),
    )
    radiative = Key(
        "Radiative coefficient",
        "B",
        "cm^3/s",
        "For drift-diffusion: R = B(np − ni²). Above 0, it replaces the B of intrinsic_recombination.",
        NON_NEGATIVE,
        default=0.0,
    )
    auger_electron = Key(
        "Auger coefficient",
        "Cn",
        "cm^6/s",
        "For drift-diffusion: R = Cn·n(np − ni²).",
        NON_NEGATIVE,
        default=0.0,
    )
    auger_hole = Key(
        "Auger coefficient",
        "Cp",
        "cm^6/s",
        "For drift-diffusion: R = Cp·p(np − ni²).",
        NON_NEGATIVE,
        default=0.0,
    )
    laws = Key(
        "Standard laws",
        "",
        None,
        '"silicon" takes narrowing "yan-cuevas-schenk", intrinsic_recombination '
        '"richter-2012" and mobility "klaassen", except those that are given.',
        words=("silicon", "none"),
    )
    narrowing = Key(
        "Band-gap narrowing",
        "",
        None,
        "For silicon: in heavy doping, in a base with injection, or each in its place.",
        words=("yan-cuevas", "schenk", "yan-cuevas-schenk", "none"),
    )
    intrinsic_recombination = Key(
        "Auger and radiative recombination",
        "",
        None,
        "For silicon. Each lifetime is then that of the traps alone.",
        words=("richter-2012", "niewelt-2022", "none"),
    )
    mobility = Key(
        "Mobility law",
        "",
        None,
        "For silicon. It replaces every diffusivity, and warns of one that differs.",
        words=("klaassen", "none"),
    )
    photon_recycling = Key(
        "Photon recycling",
        "fPR",
        "",
        "The share of radiative recombination whose light is absorbed again.",
        Range(0, 1),
        default=Omitted(0.0),
    )
    series_inductance = Key(
        "Series inductance",
        "Ls",
        "H*cm^2",
        "Of the leads, times the cell's area. It adds iωLs to an impedance.",
        NON_NEGATIVE,
        default=0.0,
        usual=Usual(0, 0.05, "Is it in µH·cm²? 1 µH·cm² is 1e-6 H·cm²."),
    )
    second_diode_current = Key(
        "Second diode's saturation current",
        "J02",
        "A/cm^2",
        "Of a diode beside the shunt: J2 = J02·(exp((Vj − J2·R2)/(n2·VT)) − 1).",
        NON_NEGATIVE,
        default=0.0,
        usual=Usual(0, 0.1, "Is it in nA/cm²? 1 nA/cm² is 1e-9 A/cm²."),
    )
    second_diode_ideality = Key(
        "Second diode's ideality", "n2", "", "See second_diode_current.", Range(0.5), default=2.0
    )
    second_diode_resistance = Key(
        "Second diode's resistance",
        "R2",
        "ohm*cm^2",
        "In series with that diode alone, as for recombination at an edge.",
        NON_NEGATIVE,
        default=0.0,
    )
    area_factor = Key(
        "Junction's area factor",
        "fA",
        "",
        "For the depletion model: a textured junction's area over the cell's, 1.73 for pyramids.",
        Range(1),
        default=1.0,
        usual=Usual(1, 10, "It is a ratio of areas, and 1.73 for pyramids."),
    )


#: The two parts of `depletion_widths`
WIDTHS = tuple(
    Key(f"Depleted width in the {layer}", symbol, "cm", "", NON_NEGATIVE, name=f"{layer}_width")
    for layer, symbol in (("emitter", "We"), ("base", "Wb"))
)
