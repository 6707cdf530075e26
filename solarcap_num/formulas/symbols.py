"""The symbols that a formula may use, with their spellings and units."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.names import INPUTS
from solarcap_num.core.keys.results import ResultKeys

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_SPELT = str.maketrans({letter: name for name, letter in GREEK.items()} | dict.fromkeys("_{} ,"))


class Symbol(NamedTuple):
    """A name that a formula may use.

    Attributes:
        name: as a tree has it.
        unit: of its value, as Pint spells it: "" for a pure number, and None if it is not known.
        meaning: in a few words.
        key: the input or result that it stands for, or "" if it is a constant or is derived.
        spellings: its other names. Greek letters and subscripts, as in τ and S_b, go without saying.
        scale, offset: for a user's parameter, from the unit that was typed to `unit`.
    """

    name: str
    unit: str | None
    meaning: str = ""
    key: str = ""
    spellings: tuple[str, ...] = ()
    scale: float = 1.0
    offset: float = 0.0


Symbols: TypeAlias = Mapping[str, Symbol]


def normal(spelling: str) -> str:
    """What the spellings of one name share: τ_{eff}, τeff and tau_eff all give "taueff"."""
    return unicodedata.normalize("NFKC", spelling).translate(_SPELT)


_KEYS: dict[str, Key] = {
    name: key
    for name, key in (INPUTS | dict(ResultKeys.walk())).items()
    if key.unit is not None and name not in ("error", "converged")
}


def _declared(name: str, key: str, spellings: str = "") -> Symbol:
    return Symbol(name, _KEYS[key].unit, _KEYS[key].title, key, tuple(spellings.split()))


def _derived(name: str, unit: str, meaning: str, spellings: str = "") -> Symbol:
    return Symbol(name, unit, meaning, "", tuple(spellings.split()))


#: The short symbols. The others are the names of inputs and results.
SHORT = (
    _declared("H", "base_thickness", "Hb"),
    _declared("D", "base_diffusivity", "Db Dn"),
    _declared("L", "base_diffusion_length", "Lb Ln"),
    _declared("tau", "base_lifetime", "taub taun"),
    _declared("N", "base_doping", "Nb NB Na NA"),
    _declared("Sb", "base_surface_velocity", "S SB Sn"),
    _derived("n0", "cm^-3", "Minority density of the base at equilibrium, ni²/N", "np0"),
    Symbol("E", "V/cm", "Base drift field", "base_drift_field"),
    _declared("He", "emitter_thickness"),
    _declared("De", "emitter_diffusivity"),
    _declared("Le", "emitter_diffusion_length"),
    _declared("taue", "emitter_lifetime"),
    _declared("Ne", "emitter_doping", "NE"),
    _declared("Se", "emitter_surface_velocity"),
    _declared("g", "grain_width"),
    _declared("Sg", "grain_boundary_velocity"),
    _derived("W", "cm", "Depleted width"),
    _derived("q", "C", "Elementary charge"),
    _derived("k", "J/K", "Boltzmann's constant", "kB kb KB Kb"),
    _derived("k_eV", "V/K", "Boltzmann's constant in eV/K, which is k/q"),
    _declared("T", "material_temperature"),
    _derived("VT", "V", "Thermal voltage, kT/q", "Vt Vth UT"),
    _declared("ni", "material_intrinsic_density"),
    _derived("eps", "F/cm", "Permittivity, εr·ε0", "epsilon epss epsilons"),
    _declared("epsr", "material_permittivity", "epsilonr"),
    _derived("eps0", "F/cm", "Permittivity of the vacuum", "epsilon0"),
    _declared("alpha", "light_alpha"),
    _declared("F", "light_flux", "F0 Phi Phi0 phi0"),
    _declared("R", "light_reflectance"),
    _declared("G0", "light_rate"),
    _declared("wavelength", "light_wavelength", "lambda"),
    _declared("theta", "light_angle"),
    _declared("Sf", "junction_velocity", "SF Sj"),
    _declared("V", "voltage", "Vph"),
    _declared("f", "signal_frequency"),
    _derived("omega", "1/s", "Angular frequency, 2πf"),
    _declared("t", "signal_time"),
    _derived("x", "cm", "Depth"),
    Symbol("z", "cm", "Depth down a vertical junction", "vertical_z"),
    _derived("i", "", "√−1", "j"),
    _derived("pi", "", "π"),
    _derived("inf", "", "Infinity"),
    _declared("J", "current", "Jph"),
    _declared("Q", "stored_charge"),
    _declared("delta0", "junction_density", "deltan0 deltano deltap0"),
    _declared("Jsc", "jsc", "JSC Jcc"),
    _declared("Voc", "voc", "VOC Vco"),
    _declared("FF", "fill_factor"),
)
SYMBOLS: Symbols = {name: _declared(name, name) for name in _KEYS} | {s.name: s for s in SHORT}


def with_own(parameters: Iterable[Symbol], symbols: Symbols = SYMBOLS) -> Symbols:
    """`symbols` and a user's `parameters`, each of which hides any other of the same name."""
    added = {symbol.name: symbol for symbol in parameters}
    hidden = set(map(normal, added))
    return {name: s for name, s in symbols.items() if normal(name) not in hidden} | added


def by_spelling(symbols: Symbols) -> dict[str, str]:
    """The name of each symbol, by the normal form of every way to write it."""
    others = {normal(other): name for name, s in symbols.items() for other in s.spellings}
    return others | {normal(name): name for name in symbols}
