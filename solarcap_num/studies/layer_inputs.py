"""What a study may give in place of a layer's doping, thickness or diffusivity."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import InputError, collected_warnings, warn
from solarcap_num.device.doping import Diffusion, silicon_doping
from solarcap_num.device.material import Material, is_silicon
from solarcap_num.studies.spec.points import Values

_OF_A_PROFILE = ("peak_doping", "junction_depth", "sheet_resistance")
_BANDS = ("band_gap", "affinity", "conduction_states", "valence_states")
_SETTING_NI = ("temperature", "intrinsic_density", *_BANDS)
_ROOM = 290.0, 305.0  # K


def is_cell(values: Values) -> bool:
    """Whether the study is of a whole cell, and not of a base alone."""
    return "emitter_thickness" in values or "emitter_doping_profile" in values


def has_profile(values: Values) -> bool:
    return "emitter_doping_profile" in values or "base_doping_profile" in values


def followed_keys(values: Values) -> set[str]:
    """The keys on which a doping profile may depend. It takes one value of each at a time."""
    if not has_profile(values):
        return set()
    endings = [*_OF_A_PROFILE, "_doping", "_resistivity"]
    endings += ["base_thickness"] if "base_doping_profile" in values else []
    # A law of silicon follows the profile, at one temperature and one trap lifetime.
    endings += ["_temperature", "_trap_lifetime"]
    return {key for key in values if key.endswith(tuple(endings))}


def check_layers(values: Values) -> None:
    """Refuse a study whose layers lack a key, or have one that nothing would use."""
    for name in ("emitter", "base"):
        given = {key.removeprefix(f"{name}_") for key in values if key.startswith(f"{name}_")}
        if given:
            _check_layer(values, name, given)


def _check_layer(values: Values, name: str, given: Collection[str]) -> None:
    is_diffused = "doping_profile" in given
    for key in _OF_A_PROFILE:
        if key in given and not is_diffused:
            raise InputError(f'{name}.{key} needs a doping_profile, such as "gaussian". Add it.')
    if name == "emitter" and is_diffused:
        for key in ("thickness", "doping", "resistivity"):
            if key in given:
                remedy = "Give it as junction_depth." if key == "thickness" else "Remove it."
                raise InputError(f"emitter.{key} is set by its doping_profile. {remedy}")
    elif "thickness" not in given:
        raise InputError(f"{name}.thickness is missing. Add it.")
    elif "doping" not in given and "resistivity" not in given:
        raise InputError(f"{name}.doping is missing. Add it, or a resistivity.")
    if "diffusivity" not in given:
        standard = "klaassen" if _is_always(values.get("cell_laws"), "silicon") else "none"
        if not _is_always(values.get("cell_mobility", standard), "klaassen"):
            remedy = ', or give [cell] laws = "silicon"' if is_cell(values) else ""
            raise InputError(f"{name}.diffusivity is missing. Add it{remedy}.")
    if is_cell(values) and "doping_type" in given:
        raise InputError(f"{name}.doping_type is set by cell.polarity. Remove it.")
    for key in ("resistivity", "sheet_resistance"):
        if key in given and not is_cell(values) and "doping_type" not in given:
            raise InputError(f'{name}.{key} needs a doping_type. Add it, as "p" or "n".')


def _is_always(value: str | list[str] | None, word: str) -> bool:
    return set(value if isinstance(value, list) else [value]) == {word}


class LayerInputs:
    """Reads no more keys than it needs, each through `key`, so that others may be formulas of it."""

    def __init__(self, values: Values, key: Callable[[str], Any] | None = None) -> None:
        self.values, self.key = values, key or values.__getitem__

    def get(self, *names: str, default: Any = None) -> Any:
        """The first of these keys that the study gives."""
        return next((self.key(n) for n in names if self.values.get(n) is not None), default)

    def doping_type(self, layer: str) -> str | None:
        if not is_cell(self.values):
            return self.get(f"{layer}_doping_type")
        return self.get("cell_polarity", default="np")[layer == "base"]

    def diffusivity(self, layer: str) -> Any:
        """As it is given, or else the name of silicon's law for the minority carriers."""
        law = "si-holes" if self.doping_type(layer) == "n" else "si-electrons"
        return self.get(f"{layer}_diffusivity", default=law)

    def thickness(self, layer: str) -> Numeric:
        given = self.get(f"{layer}_thickness", f"{layer}_junction_depth")
        return self.doping(layer).thickness if given is None else given

    def undiffused(self, layer: str) -> Any:
        """The doping, as it is given or from the resistivity."""
        if (resistivity := self.get(f"{layer}_resistivity")) is None:
            return self.key(f"{layer}_doping")
        temperature = self._temperature_of(layer, "resistivity")
        return silicon_doping(resistivity, str(self.doping_type(layer)), temperature)

    def doping(self, layer: str) -> Any:
        """The doping with the layer's own diffusion, but without the tail of the other's."""
        if (profile := self.get(f"{layer}_doping_profile")) is None:
            return self.undiffused(layer)
        base = self.undiffused(layer) if layer == "base" else self.doping("base")
        arguments = {key: self.get(f"{layer}_{key}") for key in _OF_A_PROFILE}
        if layer == "base":
            if callable(base):
                raise InputError("a doping_profile is added to a uniform doping. Give one number.")
            arguments["base_thickness"] = self.key("base_thickness")
        if arguments["sheet_resistance"] is not None:
            arguments["temperature"] = self._temperature_of(layer, "sheet_resistance")
        base = base(np.zeros(1)) if callable(base) else base
        return Diffusion(profile, base, **arguments, doping_type=self.doping_type(layer))

    def material(self, layer: str) -> Material:
        """A material that is right in its temperature and its ni alone."""
        given = {f: self.get(f"{layer}_material_{f}", f"material_{f}") for f in _SETTING_NI}
        with collected_warnings():  # the layer's whole material gives those that hold
            return Material(**{field: value for field, value in given.items() if value is not None})

    def _temperature_of(self, layer: str, key: str) -> Numeric:
        material = self.material(layer)
        if not np.all(is_silicon(material)):
            raise InputError(
                f"{key} is turned into a doping by silicon's mobility, but this has another "
                "material's ni. Give the doping, or the junction_depth."
            )
        if np.any((material.temperature < _ROOM[0]) | (material.temperature > _ROOM[1])):
            instead = "doping" if key == "resistivity" else "junction_depth"
            warn(
                f"{layer}.{key} is taken at the study's temperature, so the {instead} follows that "
                f"temperature. If it was measured at room temperature, give the {instead}."
            )
        return material.temperature
