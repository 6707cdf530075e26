"""The keys of one layer: its material, its doping and surface, and its lateral shape."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from solarcap_num.core.checks import FINITE, NON_NEGATIVE, POSITIVE, ZERO_TO_INFINITY, Range
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key, Keys, Subsection, Usual

LAWS = ("si-electrons", "si-holes")
MICROMETRES = Usual(0, 1, "Did you mean {:g} um?")
POSITIVE_OR_INFINITE = Range(0, closed=False, infinite=True)
_MICROSECONDS = Usual(0, 1, "Did you mean {:g} us?")
_STATES = Usual(1e15, 1e23, "Is it in cm⁻³, not m⁻³?")
_DIFFUSIVITIES = Usual(0.01, 500, "Is it in cm²/s?")


class MaterialKeys(Keys):
    """The semiconductor. What is left out is silicon's."""

    fills_defaults = False  # so that a layer's own material falls back on [material]

    temperature = Key(
        "Temperature",
        "T",
        "K",
        "The same throughout a device.",
        default=300.0,
        usual=Usual(77, 1000, "Did you mean {:g} °C?"),
    )
    intrinsic_density = Key(
        "Intrinsic density", "ni", "cm^-3", "Silicon's at this temperature, unless given."
    )
    permittivity = Key(
        "Relative permittivity",
        "ε",
        "",
        "In units of ε0.",
        default=11.7,
        usual=Usual(1, 1e3, "Give it relative, as 11.7."),
    )
    band_gap = Key(
        "Band gap",
        "Eg",
        "eV",
        "With the next three it sets ni. All four are taken as given, at any temperature.",
        usual=Usual(0.1, 10, "Is it in eV?"),
    )
    affinity = Key(
        "Electron affinity",
        "χ",
        "eV",
        "From the conduction band up to the vacuum level.",
        FINITE,
        usual=Usual(-2, 10, "Give it in eV, and positive for a band below the vacuum level."),
    )
    conduction_states = Key(
        "Conduction band's density of states", "Nc", "cm^-3", "The effective one.", usual=_STATES
    )
    valence_states = Key(
        "Valence band's density of states", "Nv", "cm^-3", "The effective one.", usual=_STATES
    )
    optics = Key(
        "Optical table",
        "",
        None,
        "The material's own, in place of the light's: a bundled table's name, or a file.",
        table="optics",
    )


class LayerKeys(Keys):
    """A doped layer. Its depth runs from the junction to its outer surface."""

    thickness = Key(
        "Thickness",
        "H",
        "cm",
        "In a cell it includes the depleted part. An emitter with a doping_profile has none.",
        usual=MICROMETRES,
    )
    diffusivity = Key(
        "Diffusivity",
        "D",
        "cm^2/s",
        'Of the minority carriers. A cell with laws = "silicon" needs none.',
        replace(POSITIVE, complex=True),
        words=LAWS,
        graded=True,
        usual=_DIFFUSIVITIES,
    )
    imaginary_diffusivity = Key(
        "Imaginary diffusivity", "Im D", "cm^2/s", "For a uniform layer at a frequency.", FINITE
    )
    lifetime = Key(
        "Lifetime",
        "τ",
        "s",
        "Of the minority carriers. Give this or diffusion_length.",
        words=LAWS,
        graded=True,
        usual=_MICROSECONDS,
    )
    trap_lifetime = Key(
        "Trap lifetime",
        "τt",
        "s",
        "With a lifetime law, the share that traps add to its Auger recombination.",
        POSITIVE_OR_INFINITE,
    )
    diffusion_length = Key(
        "Diffusion length",
        "L",
        "cm",
        "√(Dτ), before any irradiation.",
        usual=MICROMETRES._replace(high=3),
    )
    doping = Key(
        "Doping",
        "N",
        "cm^-3",
        "Give this or resistivity. Where it varies with depth, its field drives the minority carriers.",
        graded=True,
        usual=Usual(1e10, 2e21, "Is it in cm⁻³, not m⁻³?"),
    )
    resistivity = Key(
        "Resistivity", "ρ", "ohm*cm", "Of silicon at the study's temperature, in place of doping."
    )
    doping_type = Key(
        "Doping type",
        "",
        None,
        "For the resistivity or sheet resistance of a base alone. A cell's follow its polarity.",
        words=("n", "p"),
    )
    doping_profile = Key(
        "Doping profile",
        "",
        None,
        "A diffusion from the outer surface into the base: a shape, or a file of ECV or SIMS data.",
        words=("gaussian", "erfc"),
        table="doping",
    )
    peak_doping = Key(
        "Peak doping",
        "Ns",
        "cm^-3",
        "Of a Gaussian or erfc doping_profile, at the outer surface.",
        usual=doping.usual,
    )
    junction_depth = Key(
        "Junction depth",
        "xj",
        "cm",
        "From the outer surface to where the doping_profile has fallen to the base's doping.",
        usual=MICROMETRES._replace(high=0.01),
    )
    sheet_resistance = Key(
        "Sheet resistance",
        "Rsheet",
        "ohm",
        "Per square, of a Gaussian or erfc doping_profile in silicon, in place of junction_depth.",
    )
    surface_velocity = Key(
        "Surface velocity",
        "S",
        "cm/s",
        "At the outer surface: 0 is passivated, and inf is ohmic.",
        Range(
            0,
            infinite=True,
            why="A negative one would emit carriers. The root Sb = −(D/L)·tanh(H/L) of dJ/dSf = 0 "
            "only cancels the dark current, and is no property of a real surface. Give 0 for a "
            "perfectly passivated one.",
        ),
        default=0.0,
    )
    surface_saturation_current = Key(
        "Surface saturation current",
        "J0s",
        "A/cm^2",
        "J0 of the outer surface, in place of surface_velocity: J = J0·(np/ni,eff² − 1).",
        NON_NEGATIVE,
        usual=Usual(0, 1e-7, "Is it in fA/cm²? 1 fA/cm² is 1e-15 A/cm²."),
    )
    drift_field = Key(
        "Drift field",
        "E",
        "V/cm",
        "A uniform field, none unless given. A positive one drives minority carriers to the junction.",
        FINITE,
    )
    majority_diffusivity = Key(
        "Majority diffusivity",
        "Dm",
        "cm^2/s",
        "For drift-diffusion. The other layer's diffusivity, unless given.",
        words=LAWS,
        usual=_DIFFUSIVITIES,
    )
    majority_lifetime = Key(
        "Majority lifetime",
        "τm",
        "s",
        "For a whole cell. The other layer's lifetime, unless given.",
        usual=_MICROSECONDS,
    )
    damage_coefficient = Key(
        "Damage coefficient", "kl", "cm^-2/MeV", "In 1/L² = 1/L0² + kl·φ.", NON_NEGATIVE
    )
    irradiation = Key("Irradiation", "φ", "MeV", "It goes with damage_coefficient.", NON_NEGATIVE)
    material = Subsection(MaterialKeys)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        for pair in ("doping", "resistivity"), ("surface_velocity", "surface_saturation_current"):
            if given.keys() >= set(pair):
                raise InputError(f"give {' or '.join(pair)}, and not both.")
        if not given.keys() & {"lifetime", "diffusion_length"}:
            raise InputError("give a lifetime or a diffusion_length.")
        if "trap_lifetime" in given and not isinstance(given.get("lifetime"), str):
            raise InputError(
                f"trap_lifetime goes with a lifetime law: {' or '.join(LAWS)}. Remove it."
            )
        if ("damage_coefficient" in given) != ("irradiation" in given):
            raise InputError("damage_coefficient and irradiation go together. Give both.")


class GrainKeys(Keys):
    """A square column of the base, with the junction across its top."""

    width = Key(
        "Grain width",
        "g",
        "cm",
        "The side of the square.",
        required=True,
        usual=MICROMETRES._replace(high=3),
    )
    boundary_velocity = Key(
        "Grain boundary velocity",
        "Sg",
        "cm/s",
        "D·∂δ/∂n = −Sg·δ at each side. Halve it if a paper gives each side Sg/2.",
        ZERO_TO_INFINITY,
        required=True,
    )


class VerticalKeys(Keys):
    """A cell whose junctions stand parallel to the light."""

    depth = Key(
        "Depth of the cell",
        "Z",
        "cm",
        "From the lit top to the bottom.",
        required=True,
        usual=MICROMETRES,
    )
    layout = Key(
        "Layout",
        "",
        None,
        '"parallel" has a junction on each side of the base, and "series" on one.',
        default="parallel",
        words=("parallel", "series"),
    )
    top_velocity = Key(
        "Top surface velocity", "St", "cm/s", "At the lit face.", ZERO_TO_INFINITY, default=0.0
    )
    bottom_velocity = Key(
        "Bottom surface velocity",
        "Sz",
        "cm/s",
        "At the face opposite.",
        ZERO_TO_INFINITY,
        default=0.0,
    )
    z = Key("Depth", "z", "cm", "Where the local results are taken.", NON_NEGATIVE, default=0.0)
