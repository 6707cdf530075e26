"""Which symbols a study works out from which, by a law, a table, a formula or the solver."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.following import EVERYTHING, Follows
from solarcap_num.formulas.parsing import names_in
from solarcap_num.formulas.symbols import SHORT, Symbols
from solarcap_num.studies.spec.values import FormulaText, TableName

_LAYERS = {"base": ("D", "tau", "Sb", "N"), "emitter": ("De", "taue", "Se", "Ne")}
_PLAIN = ("thickness", "diffusivity", "lifetime", "diffusion_length", "doping", "surface_velocity")
_LATERAL = ("grain_", "vertical_")
#: With these, J is not qD·δ′(0), or Q is not q∫δ dx
_NO_PLAIN_BASE = (
    *_LATERAL,
    "emitter_",
    "films",
    "signal_",
    "base_drift_field",
    "base_imaginary_diffusivity",
)


def followed(keys: Mapping[str, Any], symbols: Symbols, helpers: Mapping[str, str]) -> Follows:
    """What each symbol may follow, among these `keys` and the texts of the parameters' formulas.

    In doubt it names too much, which can only lead to a refusal.
    """
    follows = defaultdict[str, set[str]](set)

    def named(text: str) -> set[str]:
        with suppress(InputError):  # which the formula's own reading reports
            used = {*names_in(text, symbols)}
            used |= {name for name, s in symbols.items() if s.key in used}
            used |= {symbols[name].key for name in used if symbols[name].key.startswith("param")}
            return used | ({"f", "omega"} if used & {"f", "omega"} else set())
        return set()

    follows |= {name: named(text) for name, text in helpers.items()}
    for key, value in keys.items():
        section, _, field = key.partition("_")
        used = named(value.text) if isinstance(value, FormulaText) else set()
        if callable(value) or isinstance(value, TableName) or field == "doping_profile":
            used |= {"x"} if section in _LAYERS else set()
        direct = [s.name for s in SHORT if s.key == key.replace("junction_voltage", "voltage")]
        sections = (section, *(_LAYERS if section in ("material", "cell") else ()))
        others = [s.name for s in SHORT if s.key.startswith(sections) and field != "generation"]
        direct += ["tau", "taue"] if field == "diffusion_length" else []
        direct = [_LAYERS[section][-1]] if field == "doping_profile" else direct
        for name in (key, *(direct or others)) if used else ():
            follows[name] |= used - {name}
        is_law = isinstance(value, str) or field not in (*_PLAIN, "drift_field")
        if section in _LAYERS and is_law:
            _add_laws(follows)
    if any(key.startswith("emitter_") for key in keys) or "base_diffusivity" not in keys:
        _add_laws(follows)
    if "base_lifetime" not in keys:  # it is L²/D
        follows["tau"] |= follows["D"]
    if keys.get("cell_narrowing", "none") != "none":
        follows["n0"] |= {"N", "T"}
    for name, key in (("V", "junction_voltage"), ("Sf", "junction_velocity")):
        follows[name] |= {EVERYTHING} if key not in keys else set()
    follows["V"] |= {EVERYTHING} if "signal_time" in keys else set()
    if any(key.startswith(_NO_PLAIN_BASE) for key in keys) or any(
        "x" in follows.get(name, ()) for name in _LAYERS["base"]
    ):
        follows["delta"] = set()
    if any(key.startswith(_LATERAL) for key in keys):
        follows["delta0"] = set()
    return dict(follows)


def _add_laws(follows: dict[str, set[str]]) -> None:
    for diffusivity, lifetime, velocity, doping in _LAYERS.values():
        for name in (diffusivity, lifetime, velocity):
            follows[name] |= {doping, "T", "ni"}
        follows[lifetime].add(diffusivity)
