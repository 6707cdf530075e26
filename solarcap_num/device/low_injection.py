"""A cell's two layers with silicon's laws folded into their D, τ and n0, for low injection."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from solarcap_num.core.arguments import converting
from solarcap_num.core.arrays import Numeric, Shape, element, shape_of
from solarcap_num.core.checks import NON_NEGATIVE, POSITIVE, Range
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.device import silicon_laws
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws, laws_named
from solarcap_num.device.equilibrium import Equilibrium
from solarcap_num.device.layer import Layer


@dataclass(frozen=True, eq=False)
class Narrowing:
    """A `law` of band-gap narrowing, among donors if `sign` is 1 and acceptors if it is −1."""

    law: str
    sign: int
    temperature: Numeric

    def __call__(self, doping: Numeric) -> Numeric:
        """ni,eff/ni at a `doping` in cm⁻³."""
        state = (*_at_rest(doping, self.sign), self.temperature)
        is_blended = self.law == "yan-cuevas-schenk"
        share = silicon_laws.apparent_share(state[0]) if is_blended else self.law == "yan-cuevas"
        apparent, shifts = silicon_laws.yan_cuevas(*state), silicon_laws.schenk(*state)
        narrowing = share * apparent + (1 - share) * sum(shifts)
        return np.exp(narrowing * CHARGE / (2 * BOLTZMANN * self.temperature))


@dataclass(frozen=True, eq=False)
class NarrowedEquilibrium(Equilibrium):
    """n0(x) = ni,eff²/N(x) in cm⁻³."""

    narrowing: Narrowing

    def __call__(self, x: Numeric) -> Numeric:
        doping = self.doping_at(x)
        return (self.intrinsic_density * self.narrowing(doping)) ** 2 / doping

    @property
    def shape(self) -> Shape:
        return np.broadcast_shapes(super().shape, shape_of(self.narrowing.temperature))

    def case(self, index: Shape) -> "NarrowedEquilibrium":
        plain, temperature = super().case(index), element(self.narrowing.temperature, index)
        narrowing = replace(self.narrowing, temperature=temperature)
        return NarrowedEquilibrium(plain.doping, plain.intrinsic_density, narrowing)


@converting()
class EffectiveLayer(Layer):
    """A `Layer` whose values come from laws, and whose band gap may be narrowed."""

    narrowing: Narrowing | None = None

    def __post_init__(self) -> None:
        """The layer that it comes from has been checked."""

    @property
    def equilibrium(self) -> Equilibrium:
        plain = super().equilibrium
        if not self.narrowing:
            return plain
        return NarrowedEquilibrium(plain.doping, plain.intrinsic_density, self.narrowing)


def effective_intrinsic_density(layer: Layer, doping: Numeric) -> Numeric:
    """ni,eff in cm⁻³, where the layer has this `doping`."""
    narrowing = layer.narrowing if isinstance(layer, EffectiveLayer) else None
    return layer.material.intrinsic_density * (narrowing(doping) if narrowing else 1.0)


def effective_layers(cell: Cell) -> tuple[Layer, Layer]:
    """The emitter and the base as the cell's laws leave them. With no laws they are its own."""
    if not any(chosen_laws(cell)) or 0 in cell.shape:
        return cell.emitter, cell.base
    sign = 1 if cell.polarity == "np" else -1
    return _effective(cell, "emitter", sign), _effective(cell, "base", -sign)


def differs_between_cases(cell: Cell) -> bool:
    """Whether a law would give a function of depth for each case, where a layer holds only one."""
    laws = chosen_laws(cell)
    for layer in (cell.emitter, cell.base):
        arguments = [layer.doping, layer.material.temperature]
        if laws.intrinsic_recombination:
            arguments += [layer.lifetime, cell.radiative, cell.photon_recycling]
        elif not laws.mobility:
            continue
        if any(map(callable, arguments)) and any(map(shape_of, arguments)):
            return 0 not in cell.shape
    return False


def following(law: Callable[..., Numeric], *values: Any) -> Any:
    """A law's value, which is a function of depth if any of its arguments is one."""
    if not any(map(callable, values)):
        return law(*values)
    return lambda x: law(*(one(np.asarray(x)) if callable(one) else one for one in values))


class LayerLaws:
    """What a cell's laws make of a layer of donors (`sign` = 1) or acceptors (−1), in low injection.

    `given` gives each of the cell's keys, or None, and is asked only for those that are needed.
    """

    def __init__(self, given: Callable[[str], Any], sign: int) -> None:
        self.given, self.sign, self.chosen = given, sign, laws_named(given)

    def diffusivity(self, doping: Any, temperature: Numeric) -> Any:
        """Klaassen's minority D, in cm²/s."""

        def law(doping: Numeric) -> Numeric:
            mobilities = silicon_laws.klaassen(*_at_rest(doping, self.sign), temperature)
            return BOLTZMANN * temperature / CHARGE * mobilities[self.sign > 0]

        return following(law, doping)

    @property
    def shortens_lifetime(self) -> bool:
        auger, radiative, _ = self._coefficients
        return bool(self.chosen.intrinsic_recombination or np.any(auger + radiative))

    def lifetime(self, traps: Any, doping: Any, temperature: Numeric) -> Any:
        """The lifetime of the `traps`, in s, with Auger and radiative recombination added."""
        word = self.chosen.intrinsic_recombination
        auger, radiative, recycling = self._coefficients

        def law(traps: Numeric, doping: Numeric) -> Numeric:
            if word:
                state = (*_at_rest(doping, self.sign), temperature)
                of_the_law = (
                    silicon_laws.richter if word == "richter-2012" else silicon_laws.niewelt
                )
                emission = np.where(radiative > 0, radiative, silicon_laws.RADIATIVE[word])
                emission = emission * (1 - recycling) * silicon_laws.radiative_share(*state)
                rate = doping * (of_the_law(*state) + emission)
            else:
                rate = radiative * (1 - recycling) * doping
            return 1 / (1 / traps + rate + (auger * doping**2 if np.any(auger) else 0))

        return following(law, traps, doping)

    @property
    def _coefficients(self) -> list[Numeric]:
        auger = "auger_electron" if self.sign > 0 else "auger_hole"
        values = map(self.given, (auger, "radiative", "photon_recycling"))
        return [0.0 if value is None else value for value in values]


def _at_rest(doping: Numeric, sign: int) -> tuple[Numeric, Numeric, Numeric]:
    """The net donors, n and p."""
    donors = sign * np.maximum(doping, 1.0)
    return donors, np.maximum(donors, 0), np.maximum(-donors, 0)


def _effective(cell: Cell, name: str, sign: int) -> EffectiveLayer:
    layer: Layer = getattr(cell, name)
    laws = LayerLaws(partial(getattr, cell), sign)
    temperature, doping = layer.material.temperature, _checked(name, "doping", layer, NON_NEGATIVE)
    arguments = {field.name: getattr(layer, field.name) for field in fields(Layer)}
    if laws.chosen.mobility:
        arguments["diffusivity"] = laws.diffusivity(doping, temperature)
    if laws.chosen.intrinsic_recombination:
        traps = _checked(name, "lifetime", layer, POSITIVE)
        arguments["lifetime"] = laws.lifetime(traps, doping, temperature)
    if laws.chosen.narrowing:
        arguments["narrowing"] = Narrowing(laws.chosen.narrowing, sign, temperature)
    return EffectiveLayer(**arguments)


def _checked(name: str, field: str, layer: Layer, allowed: Range) -> Any:
    value = getattr(layer, field)
    return CheckedFunction(f"{name} {field}", value, allowed) if callable(value) else value
