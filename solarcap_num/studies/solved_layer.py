"""A study's layer, from its keys to the values that are solved. Solvers, symbols and audits ask it."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.devices import MaterialKeys
from solarcap_num.device.laws import damaged_lifetime, silicon_diffusivity, silicon_lifetime
from solarcap_num.device.low_injection import LayerLaws, Narrowing, following
from solarcap_num.studies.layer_inputs import LayerInputs

AT_FREQUENCY = "modulated_"  # before a key that is a formula of ω, whose own value is at ω = 0


class SolvedLayer:
    """D and τ in three stages. Each is a number or a function of depth, and reads only its own keys.

    1. `stated_…` is as the study gives it, by a number, a table, a law's name or a length.
    2. `modified_…` has any damage or imaginary part too. The study's `Layer` holds it.
    3. `diffusivity` and `lifetime` have a cell's laws too, in low injection, and D is the signal's.
    """

    def __init__(self, inputs: LayerInputs, name: str) -> None:
        self.inputs, self.name = inputs, name

    def given(self, field: str, default: Any = None) -> Any:
        """One of the layer's keys."""
        return self.inputs.get(f"{self.name}_{field}", default=default)

    @cached_property
    def doping(self) -> Any:
        return self.inputs.doping(self.name)

    @cached_property
    def stated_diffusivity(self) -> Any:
        return self._by_law("diffusivity", self.inputs.diffusivity(self.name))

    @property
    def majority_diffusivity(self) -> Any:
        return self._by_law("majority_diffusivity", self.given("majority_diffusivity"))

    @cached_property
    def stated_lifetime(self) -> Any:
        if (lifetime := self.given("lifetime")) is not None:
            return self._by_law("lifetime", lifetime)
        refuse_graded_length(self.stated_diffusivity)
        return self.inputs.key(f"{self.name}_diffusion_length") ** 2 / self.stated_diffusivity

    @property
    def modified_diffusivity(self) -> Any:
        if (imaginary := self.given("imaginary_diffusivity")) is None:
            return self.stated_diffusivity
        if callable(self.stated_diffusivity) or "signal_frequency" not in self.inputs.values:
            raise InputError(
                "imaginary_diffusivity needs a uniform layer and a frequency. Remove it."
            )
        return self.stated_diffusivity + 1j * imaginary

    @property
    def modified_lifetime(self) -> Any:
        lifetime = self.stated_lifetime
        if (dose := self.given("irradiation")) is not None:
            coefficient = self.given("damage_coefficient")
            lifetime = damaged_lifetime(lifetime, self.stated_diffusivity, coefficient, dose)
        return lifetime

    @property
    def diffusivity(self) -> Any:
        if (of_signal := self.inputs.get(f"{AT_FREQUENCY}{self.name}_diffusivity")) is not None:
            return of_signal
        if self._laws.chosen.mobility:
            return self._laws.diffusivity(self.doping, self._temperature)
        return self.modified_diffusivity

    @property
    def lifetime(self) -> Any:
        if self._laws.shortens_lifetime:
            return self._laws.lifetime(self.modified_lifetime, self.doping, self._temperature)
        return self.modified_lifetime

    def equilibrium(self, doping: Any, intrinsic_density: Any) -> Any:
        """ni,eff²/N in cm⁻³, where the layer has this `doping`."""
        word, sign = self._laws.chosen.narrowing, self._laws.sign
        gain = Narrowing(word, sign, self._temperature)(doping) if word else 1.0
        return (intrinsic_density * gain) ** 2 / doping

    @cached_property
    def _laws(self) -> LayerLaws:
        sign = 1 if self.inputs.doping_type(self.name) == "n" else -1
        return LayerLaws(lambda key: self.inputs.get(f"cell_{key}"), sign)

    @property
    def _temperature(self) -> Any:
        keys = f"{self.name}_material_temperature", "material_temperature"
        return self.inputs.get(*keys, default=MaterialKeys.temperature.default)

    def _by_law(self, field: str, value: Any) -> Any:
        """A key's value. The name of a law of silicon gives that law at the layer's doping."""
        if not isinstance(value, str):
            return value
        temperature, carrier = self._temperature, value.removeprefix("si-")
        traps = self.given("trap_lifetime", np.inf) if field == "lifetime" else np.inf
        if callable(self.doping):  # one case of a sweep is as good as a number
            temperature, traps = (np.squeeze(v)[()] for v in (temperature, traps))
            if field == "majority_diffusivity" or np.ndim(temperature) or np.ndim(traps):
                raise InputError(
                    f"{field}: this law cannot follow a doping profile here. Give a number."
                )
        if field == "lifetime":
            return following(
                partial(silicon_lifetime, carrier=carrier, trap_lifetime=traps), self.doping
            )
        law = partial(silicon_diffusivity, carrier=carrier, temperature=temperature)
        return following(partial(law, minority=field == "diffusivity"), self.doping)


def refuse_graded_length(*values: Any) -> None:
    """Refuse a diffusion_length beside a D or a τ that varies with depth."""
    if any(map(callable, values)):
        raise InputError("diffusion_length cannot go with a table against depth. Give a lifetime.")
