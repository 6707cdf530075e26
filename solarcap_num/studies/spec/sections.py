"""The sections of a study file. Their keys are the arguments of the classes that they build."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from solarcap_num.checks import FINITE, FRACTION, NON_NEGATIVE, POSITIVE, ZERO_TO_INFINITY, Range
from solarcap_num.device.cell import POLARITIES, RECOMBINATION_RULES, WIDTH_RULES
from solarcap_num.errors import InputError
from solarcap_num.light.beams import FACES
from solarcap_num.light.sources import Profile
from solarcap_num.models.choice import MODELS
from solarcap_num.models.method import METHODS
from solarcap_num.studies.spec.values import Number, Parsed, Table, Word, check_keys, whole_number

Length = Annotated[Any, Number("cm")]
Speed = Annotated[Any, Number("cm/s", ZERO_TO_INFINITY)]
Volts = Annotated[Any, Number("V", FINITE)]
Tolerance = Annotated[Any, Number("", Range(0, 1, closed=False), sweeps=False)]

LAWS = ("si-electrons", "si-holes")
_RATE = Number("cm^-3/s", NON_NEGATIVE)
_ALPHA = Number("1/cm", NON_NEGATIVE)


class Section(BaseModel):
    """A table of a study file. A key that is None was not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def exactly_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise InputError(f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}.")


class MaterialSection(Section):
    temperature: Annotated[Any, Number("K")] = None
    intrinsic_density: Annotated[Any, Number("cm^-3")] = None
    permittivity: Annotated[Any, Number("")] = None


class LayerSection(Section):
    thickness: Length
    diffusivity: Annotated[Any, Number("cm^2/s", words=LAWS, graded=True)]
    lifetime: Annotated[Any, Number("s", words=LAWS, graded=True)] = None
    imaginary_diffusivity: Annotated[Any, Number("cm^2/s", FINITE)] = None
    trap_lifetime: Annotated[Any, Number("s")] = None
    diffusion_length: Length = None
    doping: Annotated[Any, Number("cm^-3", graded=True)]
    surface_velocity: Speed = 0.0
    majority_diffusivity: Annotated[Any, Number("cm^2/s", words=LAWS)] = None
    majority_lifetime: Annotated[Any, Number("s")] = None
    damage_coefficient: Annotated[Any, Number("cm^-2/MeV", NON_NEGATIVE)] = None
    irradiation: Annotated[Any, Number("MeV", NON_NEGATIVE)] = None
    material: MaterialSection = MaterialSection.model_construct()

    @model_validator(mode="after")
    def _has_a_lifetime(self) -> Self:
        if self.lifetime is None and self.diffusion_length is None:
            raise InputError("give a lifetime or a diffusion_length.")
        if self.trap_lifetime is not None and not isinstance(self.lifetime, str):
            raise InputError(
                f"trap_lifetime goes with a lifetime law: {' or '.join(LAWS)}. Remove it."
            )
        if (self.damage_coefficient is None) != (self.irradiation is None):
            raise InputError("damage_coefficient and irradiation go together. Give both.")
        return self


def _sum_of_exponentials(raw: Any) -> tuple[tuple[float, float], ...]:
    if not (isinstance(raw, list) and raw and all(isinstance(term, dict) for term in raw)):
        raise InputError("give a list such as [{ rate = 6e20, alpha = 6600 }, …].")
    for term in raw:
        check_keys(term, ("rate", "alpha"))
    return tuple((_RATE.one(term["rate"]), _ALPHA.one(term["alpha"])) for term in raw)


def _depletion_widths(raw: Any) -> Any:
    if not isinstance(raw, dict):
        return Word(WIDTH_RULES).parse(raw)
    check_keys(raw, ("emitter", "base"))
    return tuple(Number("cm", NON_NEGATIVE).one(raw[side]) for side in ("emitter", "base"))


class BeamSection(Section):
    """The keys that say how light enters."""

    optics: Annotated[Any, Table("optics")] = None
    reflectance: Annotated[Any, Number("", FRACTION, ("fresnel",), table="reflectance")] = None
    angle: Annotated[Any, Number("deg", Range(-90, 90))] = None
    side: Annotated[Any, Word(tuple(FACES))] = None
    back_reflectance: Annotated[Any, Number("", FRACTION)] = None


#: The key that selects each sort of light, and the other keys that go with it.
LIGHT_KEYS = {
    "wavelength": ("flux", "power", *BeamSection.model_fields),
    "spectrum": ("suns", *BeamSection.model_fields),
    "rate": ("alpha", "incident_power"),
    "exponentials": ("suns", "incident_power"),
    "profile": ("incident_power",),
}


class LightSection(BeamSection):
    wavelength: Annotated[Any, Number("nm")] = None
    flux: Annotated[Any, Number("cm^-2/s", NON_NEGATIVE)] = None
    power: Annotated[Any, Number("W/cm^2", NON_NEGATIVE)] = None
    spectrum: Annotated[Any, Table("spectrum")] = None
    incident_power: Annotated[Any, Number("W/cm^2")] = None
    suns: Annotated[Any, Number("", NON_NEGATIVE)] = None
    rate: Annotated[Any, _RATE] = None
    alpha: Annotated[Any, _ALPHA] = None
    exponentials: Annotated[Any, Parsed(_sum_of_exponentials)] = None
    profile: Annotated[
        Any, Parsed(lambda raw: raw if isinstance(raw, Profile) else Table("profile").parse(raw))
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        raw = dict(raw)
        if "depth" in raw:
            check_keys(raw, ("depth", "rate"))
            depth = Number("cm", FINITE).many(raw["depth"])
            return {"profile": Profile(depth, _RATE.many(raw["rate"]))}
        if "suns" in raw and not raw.keys() & LIGHT_KEYS.keys():
            raw["spectrum"] = "am1.5g"
        if "wavelength" in raw or "spectrum" in raw:
            raw.setdefault("optics", "si-green-2008")  # named here, so that the run file copies it
        return raw

    @model_validator(mode="after")
    def _is_one_sort(self) -> Self:
        self.exactly_one(*LIGHT_KEYS)
        sort = next(key for key in LIGHT_KEYS if getattr(self, key) is not None)
        for key in sorted(self.model_fields_set - {sort, *LIGHT_KEYS[sort]}):
            raise InputError(f"{key} does not go with {sort}. Remove one of them.")
        if sort == "wavelength":
            self.exactly_one("flux", "power")
        if sort == "rate" and self.alpha is None:
            raise InputError("rate needs an alpha. For uniform generation give alpha = 0.")
        return self


class JunctionSection(Section):
    velocity: Speed = None
    voltage: Volts = None

    @model_validator(mode="after")
    def _is_one_condition(self) -> Self:
        self.exactly_one("velocity", "voltage")
        return self


class VoltageSection(Section):
    voltage: Volts


class FrequencySection(Section):
    frequency: Annotated[Any, Number("Hz", NON_NEGATIVE)]


class CellSection(Section):
    polarity: Annotated[Any, Word(POLARITIES)] = None
    intrinsic_thickness: Annotated[Any, Number("cm", NON_NEGATIVE)] = None
    intrinsic_material: MaterialSection = MaterialSection.model_construct()
    series_resistance: Annotated[Any, Number("ohm*cm^2", NON_NEGATIVE)] = 0.0
    shunt_resistance: Annotated[Any, Number("ohm*cm^2", Range(0, closed=False, infinite=True))] = (
        None
    )
    built_in_voltage: Annotated[Any, Number("V")] = None
    depletion_widths: Annotated[Any, Parsed(_depletion_widths)] = None
    depletion_recombination: Annotated[Any, Word(RECOMBINATION_RULES)] = None
    radiative: Annotated[Any, Number("cm^3/s", NON_NEGATIVE)] = None
    auger_electron: Annotated[Any, Number("cm^6/s", NON_NEGATIVE)] = None
    auger_hole: Annotated[Any, Number("cm^6/s", NON_NEGATIVE)] = None


class SolverSection(Section):
    method: Annotated[Any, Word(METHODS, sweeps=False)] = "fd"
    rtol: Tolerance = None
    tolerance: Annotated[Any, Number("", POSITIVE, sweeps=False)] = None


class GridSolverSection(SolverSection):
    order: Annotated[Any, Parsed(partial(whole_number, "order", least=2))] = None
    nodes: Annotated[Any, Parsed(partial(whole_number, "nodes", least=2))] = None


class CellSolverSection(SolverSection):
    model: Annotated[Any, Word(MODELS, sweeps=False)] = "depletion"


class SamplingSection(Section):
    points: Annotated[Any, Parsed(partial(whole_number, "points", least=2))]
    method: Annotated[Any, Word(("sobol", "random"), sweeps=False)] = "sobol"
    seed: Annotated[Any, Parsed(partial(whole_number, "seed", least=0, most=2**63 - 1))] = 0


class StudyFile(Section):
    """What every kind of study has."""

    kind: str = "static"
    title: str = ""
    material: MaterialSection = MaterialSection.model_construct()
    solver: SolverSection = SolverSection.model_construct()
    sampling: SamplingSection | None = None
