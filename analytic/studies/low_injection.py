"""A cell's layers with silicon's laws in low injection, and the steps between their bands."""

from collections.abc import Callable

import numpy as np

from .. import silicon
from ..constants import Array, thermal_voltage
from ..elements import Coefficient, Graded, following, value_at
from . import inputs, stack
from .cell_laws import STANDARD, chosen, intrinsic_loss, widening
from .doping import is_n_type
from .inputs import DopedLayer, Keys

_KINKS = 1e17, 1e18  # cm⁻³: the dopings at which a law of narrowing is not smooth


class NarrowedLayer(DopedLayer):
    """A layer whose ni,eff² is `widening(N)` times ni²."""

    widening: Callable[[Array], Array]

    def equilibrium_at(self, x: Array) -> Array:
        return super().equilibrium_at(x) * self.widening(value_at(self.doping, x))


def intrinsic_at(layer: DopedLayer, x: Array) -> Array:
    """ni,eff in cm⁻³, at depths x."""
    gain = layer.widening(value_at(layer.doping, x)) if isinstance(layer, NarrowedLayer) else 1.0
    return layer.medium.intrinsic_density * np.sqrt(gain)


def with_laws(keys: Keys, section: str) -> DopedLayer:
    """The layer of [emitter] or [base], with the D, τ and n0 that the laws of [cell] give it."""
    layer, is_n = inputs.doped(keys, section), is_n_type(keys.get, section)
    narrowing, recombination, mobility = (chosen(keys.get, name) for name in STANDARD)
    temperature, traps = layer.medium.temperature, layer.lifetime

    def diffusivity(doping: Array) -> Array:
        return silicon.diffusivity(doping, "holes" if is_n else "electrons", temperature)

    def lifetime(doping: Array, traps: Array) -> Array:
        return traps / (1 + traps * doping * intrinsic_loss(keys.get, is_n, doping, temperature))

    if mobility != "none":
        layer = layer._replace(diffusivity=following(diffusivity, layer.doping))
    if recombination != "none":
        layer = layer._replace(lifetime=following(lifetime, layer.doping, traps))
    if narrowing == "none":
        return layer
    narrowed = NarrowedLayer(*layer._replace(doping=_with_kinks(layer.doping, layer.thickness)))
    narrowed.widening = lambda doping: widening(narrowing, is_n, doping, temperature)
    return narrowed


def level_offsets(keys: Keys) -> tuple[Array, Array]:
    """What the intrinsic level's steps to the base add to Vbi: the emitter's, and the middle's."""
    sections = (("emitter",), ("base", "cell_intrinsic"), ("base",))
    materials = [stack.material(keys, *names) for names in sections]
    if not all("band_gap" in one for one in materials):
        return 0.0, 0.0
    # The mean of the two bands' work functions, each for one carrier per cm³
    front, middle, back = (
        one["affinity"]
        + one["band_gap"] / 2
        + thermal_voltage(one["temperature"])
        * (np.log(one["conduction_states"]) - np.log(one["valence_states"]))
        / 2
        for one in materials
    )
    sign = 1 if is_n_type(keys.get, "emitter") else -1
    return sign * (back - front), sign * (back - middle)


def _with_kinks(doping: Coefficient, thickness: Array) -> Coefficient:
    """The same doping, with a knot wherever it passes one of `_KINKS`."""
    if not isinstance(doping, Graded):
        return doping
    from scipy.optimize import brentq

    def excess(x: Array, level: float) -> Array:
        return doping.at(x) - level

    ends = np.union1d(np.clip(doping.knots, 0, thickness), np.append(0, thickness))
    crossings = [
        brentq(excess, ends[n], ends[n + 1], (level,), xtol=1e-20)
        for level in _KINKS
        for n in np.flatnonzero(excess(ends[:-1], level) * excess(ends[1:], level) < 0)
    ]
    return doping._replace(knots=np.union1d(doping.knots, crossings))
