"""What a column can hold, by its names in English and French, and what a table can be."""

from typing import NamedTuple

from solarcap_num.core.checks import FINITE, FRACTION, NON_NEGATIVE, POSITIVE, Range


class Role(NamedTuple):
    """A column's meaning. Names are in lower case, without accents, spaces or punctuation.

    Attributes:
        units: those that it is converted to, one for each dimension that it may have.
        names: each is a whole label.
        words: each may also be part of a longer label.
        told_by_unit: whether its unit alone is enough to recognise it.
    """

    units: tuple[str, ...]
    allowed: Range
    names: str
    words: str = ""
    told_by_unit: bool = False


_OHMS = ("ohm", "ohm*cm^2")
_FARADS = ("F", "F/cm^2", "F/cm^3")
_SIEMENS = ("S", "S/cm^2", "1/ohm")
ROLES = {
    "wavelength": Role(
        ("nm",),
        POSITIVE,
        "wl λ lam l w wav wave wvl wvlgth wavelen lo",
        "wavelength lambda longueurdonde longueuronde longueursdonde",
        True,
    ),
    "energy": Role(("eV",), POSITIVE, "e hv hν hnu eph", "energy energie", True),
    "alpha": Role(
        ("1/cm",), NON_NEGATIVE, "α a abs abscoef abscoeff", "alpha alfa absorption", True
    ),
    "k": Role(("",), NON_NEGATIVE, "κ kappa", "extinction"),
    "n": Role(
        ("",), POSITIVE, "index indice", "refractiveindex indexofrefraction indicederefraction"
    ),
    "eps1": Role(("",), FINITE, "ε1 e1 ε' eps' epsilon1 epsr εr reε reeps epsre epsreal realeps"),
    "eps2": Role(
        ("",), NON_NEGATIVE, "ε2 e2 ε'' eps'' epsilon2 epsi εi imε imeps epsim epsimag imageps"
    ),
    "irradiance": Role(
        ("W/m^2/nm", "W/m^2", "W/m^2/eV", "cm^-2/s/nm"),
        NON_NEGATIVE,
        "i p power puissance am0 am15 am15g am15d global direct etr photonflux",
        "irradiance eclairement intensity intensite spectrum spectre globaltilt circumsolar",
        True,
    ),
    "reflectance": Role(
        ("",), FRACTION, "r refl", "reflectance reflectivity reflection reflexion reflectivite"
    ),
    "depth": Role(("cm",), FINITE, "x y z d", "depth profondeur position distance", True),
    "generation": Role(
        ("cm^-3/s",), NON_NEGATIVE, "g gx gen gopt rate taux", "generation absorbedphoton", True
    ),
    "doping": Role(
        ("cm^-3",),
        FINITE,
        "n nd na nnet conc",
        "doping dopage dopant concentration carrierdensity boron phosphor",
        True,
    ),
    "cumulative": Role(("cm^-2/s",), NON_NEGATIVE, "", "cumul"),
    "voltage": Role(
        ("V",),
        FINITE,
        "v u e ewe vdc vapp vbias volt volts",
        "voltage tension bias potential potentiel polarisation",
        True,
    ),
    "current": Role(("A", "A/cm^2"), FINITE, "i j jtot amps intensite", "current courant", True),
    "capacitance": Role(
        _FARADS,
        FINITE,
        "c cp cap cd cj cpar cparallel parallelcapacitance",
        "capacitance capacite capacity",
        True,
    ),
    "cs": Role(_FARADS, FINITE, "cser cseries", "seriescapacit capaciteserie"),
    "rp": Role(_OHMS, FINITE, "r resistance rpar rparallel", "parallelresist resistanceparall"),
    "rs": Role(_OHMS, FINITE, "r resistance esr rser rseries", "seriesresist resistanceserie"),
    "conductance": Role(_SIEMENS, FINITE, "g gp", "conductance"),
    "susceptance": Role(_SIEMENS, FINITE, "b bp", "susceptance"),
    "dissipation": Role(("",), FINITE, "d df tand tanδ tandelta losstangent", "dissipation"),
    "frequency": Role(("Hz", "rad/s"), POSITIVE, "f", "freq", True),
    "real": Role(_OHMS, FINITE, "z' z'a re rez zre zr z1 r rs zreal realz", "real reel"),
    "imaginary": Role(
        _OHMS, FINITE, "z'' z''b im imz zim zi z2 x xs zimag zimg imagz imgz", "imag"
    ),
    "modulus": Role(
        _OHMS, POSITIVE, "z impedance mod zmod modz absz zabs mag zmag zmagn", "modul magnitude"
    ),
    "phase": Role(("deg", "rad"), FINITE, "zphz phz phi φ θ theta arg argz", "phase angle"),
    "eqe": Role(
        ("",), Range(-0.1, 2), "qe quantumefficiency rendementquantique", "eqe ipce rqe extern"
    ),
    "iqe": Role(("",), Range(-0.1, 2), "", "iqe rqi intern"),
    "sigma": Role((), POSITIVE, "σ std stdev sd uncertainty incertitude ecarttype"),
}

#: A label with one of these is about a quantity, and is not the quantity itself.
DERIVED = (
    r"(?<![a-z])(?:log|log10|ln|sqrt|err|errors?|erreur|std|stdev|sigma|uncertainty|incertitude|"
    r"range|step|limit|norm[a-z]*|relative|squared?|delta|amplitude|wavenumber|admittance)(?![a-z])"
    r"|absorption.(?:depth|length)|^y.?(?:re|im)|^[eiuv]\d?[ _]?(?:real|imag)|\(y\)"
    r"|^1/|\^|[x×*] ?10|\de[-+]?\d"
)

#: A column that is not understood, but has one of these in its label, is no rival of any other.
BYSTANDERS = (
    r"time|temps|date|temp|index|point|numero|number|count|cycle|status|flag|gain|mode|dsig|msig"
    r"|power|puissance|transmi|absorb|respons|recomb|coef|^c_|/dt|(?<![a-z])(?:t|pt|no|nr|id|sr)(?![a-z])"
)
#: These name one spectrum among others, and not the quantity.
NAMED_SPECTRA = r"am ?[01]|global|direct|etr"


class FileKind(NamedTuple):
    """A sort of table: a column from `along`, and all the columns of one entry in `holds`."""

    title: str
    along: tuple[str, ...]
    holds: tuple[tuple[str, ...], ...]


_COLOUR = ("wavelength", "energy")

#: A table that is several of these is taken for the first, unless another is asked for.
KINDS = {
    "impedance": FileKind(
        "an impedance spectrum",
        ("frequency",),
        (
            ("real", "imaginary"),
            ("modulus", "phase"),
            *(("capacitance", loss) for loss in ("rp", "conductance", "dissipation")),
            *(("cs", loss) for loss in ("rs", "dissipation")),
            ("capacitance", "rs"),
            ("conductance", "susceptance"),
        ),
    ),
    "cv": FileKind("a C–V curve", ("voltage",), (("capacitance",), ("cs",))),
    "qe": FileKind("a quantum efficiency", _COLOUR, (("eqe",), ("iqe",))),
    "iv": FileKind("an I–V curve", ("voltage",), (("current",),)),
    "optics": FileKind("an optical table", _COLOUR, (("alpha",), ("k",), ("eps1", "eps2"), ("n",))),
    "profile": FileKind("a generation profile", ("depth",), (("generation",), ("cumulative",))),
    "doping": FileKind("a doping profile", ("depth",), (("doping",),)),
    "reflectance": FileKind("a reflectance", _COLOUR, (("reflectance",),)),
    "spectrum": FileKind("a spectrum", _COLOUR, (("irradiance",),)),
    "cf": FileKind("a C–f curve", ("frequency",), (("capacitance",), ("cs",))),
}
MEASUREMENTS = ("impedance", "cv", "qe", "iv", "reflectance", "cf")
AXIS_UNITS = {"voltage": "V", "frequency": "Hz", "wavelength": "nm"}
