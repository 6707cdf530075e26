"""A cell's two layers with silicon's laws folded into their D, τ and n0, for low injection."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, UserFunction, element, shape_of
from solarcap_num.core.checks import NON_NEGATIVE, POSITIVE
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.device import silicon_laws
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws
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


@dataclass(frozen=True, eq=False)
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


def klaassen_diffusivity(doping: Numeric, sign: int, temperature: Numeric) -> Numeric:
    """The minority D in cm²/s, among donors if `sign` is 1 and acceptors if it is −1."""
    mobility = silicon_laws.klaassen(*_at_rest(doping, sign), temperature)[sign > 0]
    return BOLTZMANN * temperature / CHARGE * mobility


def intrinsic_rate(
    word: str,
    doping: Numeric,
    sign: int,
    temperature: Numeric,
    radiative: Numeric,
    photon_recycling: Numeric,
) -> Numeric:
    """What a law of Auger and radiative recombination adds to 1/τ, in 1/s."""
    state = (*_at_rest(doping, sign), temperature)
    auger = silicon_laws.richter if word == "richter-2012" else silicon_laws.niewelt
    radiative = np.where(radiative > 0, radiative, silicon_laws.RADIATIVE[word])
    radiative = radiative * (1 - photon_recycling) * silicon_laws.radiative_share(*state)
    return doping * (auger(*state) + radiative)


def _at_rest(doping: Numeric, sign: int) -> tuple[Numeric, Numeric, Numeric]:
    """The net donors, n and p."""
    donors = sign * np.maximum(doping, 1.0)
    return donors, np.maximum(donors, 0), np.maximum(-donors, 0)


def _effective(cell: Cell, name: str, sign: int) -> EffectiveLayer:
    layer: Layer = getattr(cell, name)
    laws, temperature = chosen_laws(cell), layer.material.temperature

    def diffusivity(doping: Numeric) -> Numeric:
        return klaassen_diffusivity(doping, sign, temperature)

    def lifetime(doping: Numeric, traps: Numeric) -> Numeric:
        word, emission = laws.intrinsic_recombination, (cell.radiative, cell.photon_recycling)
        return 1 / (1 / traps + intrinsic_rate(word, doping, sign, temperature, *emission))

    def following(law: Callable[..., Numeric], *names: str) -> Numeric | UserFunction:
        values = [getattr(layer, field) for field in names]
        if not any(map(callable, values)):
            return law(*values)
        ranges = {"doping": NON_NEGATIVE, "lifetime": POSITIVE}
        checked = [
            CheckedFunction(f"{name} {field}", value, ranges[field]) if callable(value) else value
            for field, value in zip(names, values, strict=True)
        ]
        return lambda x: law(*(one(np.asarray(x)) if callable(one) else one for one in checked))

    arguments = {field.name: getattr(layer, field.name) for field in fields(Layer)}
    if laws.mobility:
        arguments["diffusivity"] = following(diffusivity, "doping")
    if laws.intrinsic_recombination:
        arguments["lifetime"] = following(lifetime, "doping", "lifetime")
    if laws.narrowing:
        arguments["narrowing"] = Narrowing(laws.narrowing, sign, temperature)
    return EffectiveLayer(**arguments)
