"""The keys that describe the light."""

from collections.abc import Mapping
from typing import Any

from solarcap_num.core.checks import FINITE, FRACTION, NON_NEGATIVE, Range
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key, Keys, Usual, exactly_one

MOST_SUNS = 500  # a brighter beam is more likely a slip of units


class BeamKeys(Keys):
    """How a beam enters a body."""

    fills_defaults = False  # a bare generation rate has none of these

    optics = Key(
        "Optical table",
        "",
        None,
        "A bundled table's name, or a file of α or of n and k.",
        default="si-green-2008",
        table="optics",
    )
    reflectance = Key(
        "Reflectance",
        "R",
        "",
        'Of the lit face: a fraction, a file, or "fresnel" for a bare one.',
        FRACTION,
        default=0.0,
        words=("fresnel",),
        table="reflectance",
    )
    angle = Key("Angle of incidence", "θ", "deg", "From the normal.", Range(-90, 90), default=0.0)
    side = Key(
        "Lit face",
        "",
        None,
        '"both" is the same beam on each face.',
        default="front",
        words=("front", "rear", "both"),
    )
    back_reflectance = Key(
        "Back reflectance",
        "Rb",
        "",
        "The share that the far face returns. Alone, it gives one more pass.",
        FRACTION,
        default=0.0,
    )
    internal_reflectance = Key(
        "Internal reflectance",
        "Rf",
        "",
        "The share that the lit face returns from inside, for repeated passes.",
        FRACTION,
    )
    trapping = Key(
        "Light trapping",
        "",
        None,
        '"lambertian" is a lit face that scatters fully: with back_reflectance = 1, the ideal limit.',
        words=("lambertian", "none"),
    )
    texture_angle = Key(
        "Facet angle",
        "",
        "deg",
        "Of the lit face's texture, which makes the path oblique: 54.74 for pyramids on silicon.",
        Range(0, 90),
    )
    back_haze = Key(
        "Haze of the back",
        "",
        "",
        "The diffuse share of what the far face returns: 0 is specular, and 1 Lambertian.",
        FRACTION,
    )
    coating_optical_depth = Key(
        "Optical depth of the coating",
        "αd",
        "",
        "The coating passes e^{−αd}. With an Urbach energy, this is αd at 300 nm.",
        NON_NEGATIVE,
        usual=Usual(0, 20, "It is α times the coating's thickness, a pure number."),
    )
    coating_urbach_energy = Key(
        "Urbach energy of the coating",
        "Eu",
        "eV",
        "The coating's αd goes as e^{hν/Eu}. Without it, αd is the same at each wavelength.",
        usual=Usual(0, 10, "Did you mean {:g} meV?"),
    )
    escape_wavelength = Key(
        "Start of escape",
        "",
        "nm",
        "Beyond it a measured reflectance holds escaping light, and a straight line replaces it.",
    )


class LightKeys(BeamKeys):
    """The light: a wavelength, spectrum, rate, exponentials, profile or generation, with its keys."""

    wavelength = Key("Wavelength", "λ", "nm", "Of monochromatic light, with flux or power.")
    flux = Key("Photon flux", "F", "cm^-2/s", "Across the beam.", NON_NEGATIVE)
    power = Key(
        "Power",
        "P",
        "W/cm^2",
        "Across the beam.",
        NON_NEGATIVE,
        usual=Usual(0, 0.1 * MOST_SUNS, "One sun is 0.1 W/cm². Did you mean {:g} mW/cm², or W/m²?"),
    )
    spectrum = Key(
        "Spectrum",
        "",
        None,
        '"am1.5g", "am1.5d", "am0" or a file.',
        default="am1.5g",
        table="spectrum",
    )
    suns = Key(
        "Suns",
        "",
        "",
        "A factor on a spectrum, or on exponentials.",
        NON_NEGATIVE,
        default=1.0,
        usual=Usual(0, MOST_SUNS, "If you meant W/m², divide by 1000."),
    )
    rate = Key(
        "Generation rate",
        "G0",
        "cm^-3/s",
        "In G = rate·e^{−αx}. With depth, a list of G at those depths.",
        NON_NEGATIVE,
    )
    alpha = Key(
        "Absorption coefficient",
        "α",
        "1/cm",
        "It goes with rate. 0 is uniform generation.",
        NON_NEGATIVE,
    )
    exponentials = Key(
        "Exponentials", "", None, "A sum, as [{ rate = …, alpha = … }, …].", form="exponentials"
    )
    generation = Key(
        "Generation",
        "G",
        "cm^-3/s",
        'A formula of the depth x, such as "= 1e20*exp(-x/0.002)".',
        NON_NEGATIVE,
        form="formula",
    )
    profile = Key("Generation profile", "", None, "A file of G against depth.", table="profile")
    depth = Key("Depth", "x", "cm", "A list, which with a list of rates makes a profile.", FINITE)
    incident_power = Key(
        "Incident power",
        "Pin",
        "W/cm^2",
        "For the efficiency, where the light is given as a generation rate.",
    )

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        beam = tuple(BeamKeys.entries())
        companions = {
            "wavelength": ("flux", "power", *beam),
            "spectrum": ("suns", *beam),
            "rate": ("alpha", "incident_power"),
            "exponentials": ("suns", "incident_power"),
            "profile": ("incident_power",),
            "generation": ("incident_power",),
        }
        exactly_one(given, *companions)
        sort = next(name for name in companions if name in given)
        for name in sorted(given.keys() - {sort, *companions[sort]}):
            raise InputError(f"{name} does not go with {sort}. Remove one of them.")
        if sort == "wavelength":
            exactly_one(given, "flux", "power")
        if sort == "rate" and "alpha" not in given:
            raise InputError("rate needs an alpha. For uniform generation give alpha = 0.")


class ProbeKeys(BeamKeys):
    """The beam that probes a quantum efficiency."""

    wavelength = LightKeys.wavelength.but(required=True, help="Of the probing beam.")
    flux = Key(
        "Photon flux",
        "F",
        "cm^-2/s",
        "Only drift-diffusion depends on it.",
        default=1e15,
        sweeps=False,
    )
