"""Diffusivity and lifetime from doping and from irradiation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, shape_of
from solarcap_num.checks import (
    choice,
    common_shape,
    instance,
)
from solarcap_num.constants import BOLTZMANN, CHARGE
from solarcap_num.device.layer import Layer
from solarcap_num.errors import InputError, warn
from solarcap_num.keys.devices import LayerKeys, MaterialKeys
from solarcap_num.labels import keep_labels


class _Carrier(NamedTuple):
    """Klaassen's coefficients, then Richter's for the Auger process that takes this minority carrier."""

    highest: float
    lowest: float
    cooling: float
    reference: float
    power: float
    mass: float
    auger: float
    enhancement: float
    screened_from: float
    screening_power: float


_CARRIERS = {
    "electrons": _Carrier(1417.0, 52.2, 2.285, 9.68e16, 0.68, 1.0, 8.5e-32, 7.5, 7e17, 0.63),
    "holes": _Carrier(470.5, 44.9, 2.247, 2.2e17, 0.719, 1.258, 2.5e-31, 13.0, 3.3e17, 0.66),
}
_CLUSTERING = {"donors": (0.21, 4e20), "acceptors": (0.5, 7.2e20)}
_HEAVIEST_DAMAGE = 1e12  # cm⁻²
_ANY_DOPING = LayerKeys.doping.but(usual=None)
# From Python, the irradiation may also be a fluence.
_DAMAGE_COEFFICIENT = LayerKeys.damage_coefficient.but(unit="cm^-2/MeV or 1")
_IRRADIATION = LayerKeys.irradiation.but(unit="MeV or cm^-2")


def silicon_diffusivity(
    doping: ArrayLike,
    carrier: str = "electrons",
    temperature: ArrayLike = 300.0,
    minority: bool = True,
) -> Numeric:
    """The diffusivity D = μ·kT/q of a carrier in silicon, at low injection.

    μ is Klaassen's unified mobility (1992) for arsenic or boron doping, with the coefficients that
    DEVSIM 2.12 gives.

    Args:
        doping: The doping N, in cm⁻³.
        carrier: "electrons" or "holes".
        temperature: The temperature T, in K.
        minority: Whether the carrier is the minority one, as electrons are in p-type silicon.

    Returns:
        D, in cm²/s.

    Example:
        >>> print(f"{sc.silicon_diffusivity(1e16):.1f} cm²/s")
        28.4 cm²/s
    """
    choice("carrier", carrier, _CARRIERS)
    doping, temperature = _doping(doping), MaterialKeys.temperature.check(temperature)
    shape = common_shape(doping=shape_of(doping), temperature=shape_of(temperature))
    t = temperature / 300
    c = _CARRIERS[carrier]
    offset, onset = _CLUSTERING["acceptors" if (carrier == "electrons") == minority else "donors"]
    cluster = 1 + 1 / (offset + (onset / doping) ** 2)
    scatterers = effective = cluster * doping
    if minority:  # it meets ions that repel it, and the majority carriers
        scatterers = cluster * doping + doping
        unscreened = 3.97e13 * t**2 / scatterers ** (2 / 3)
        p = 1 / (2.459 / unscreened + 3.828 * doping / (1.36e20 * c.mass * t**2))
        ratio = c.mass**2 / (_CARRIERS["electrons"].mass * _CARRIERS["holes"].mass)
        moving = (0.7643 * p**0.6478 + 2.2999 + 6.5502 * ratio) / (
            p**0.6478 + 2.367 - 0.01552 * ratio
        )
        effective = _repulsion(p, t / c.mass) * cluster * doping + doping / moving
    share = c.highest / (c.highest - c.lowest)
    ionic = (
        c.highest * t ** (3 * c.power - 1.5) * scatterers * (c.reference / scatterers) ** c.power
    )
    impurity = share * (ionic + c.lowest * t**-0.5 * doping) / effective
    diffusivity = BOLTZMANN * 300 * t / CHARGE / (1 / impurity + t**c.cooling / c.highest)
    return keep_labels(diffusivity, shape)


def _doping(value: ArrayLike) -> Numeric:
    doping = _ANY_DOPING.check(value)
    # An array may be a profile, whose tail falls to nothing.
    if np.size(doping):
        LayerKeys.doping.ask_about(np.max(doping))
    return doping


def _repulsion(p: Numeric, temperature_over_mass: Numeric) -> Numeric:
    """Klaassen's G(P). The fit turns upwards at small P, so it is held at its minimum there."""
    trials = np.maximum(np.asarray(p)[..., None], np.geomspace(1e-2, 3, 200))
    temperature_over_mass = np.asarray(temperature_over_mass)[..., None]
    attraction = 0.892333 / (0.41372 + temperature_over_mass**0.28227 * trials) ** 0.19778
    return (1 - attraction + 0.005978 / (temperature_over_mass**-0.72169 * trials) ** 1.80618).min(
        axis=-1
    )


def silicon_lifetime(
    doping: ArrayLike, carrier: str = "electrons", trap_lifetime: ArrayLike = np.inf
) -> Numeric:
    """The lifetime of a minority carrier in silicon at low injection: 1/τ = C·g(N)·N² + 1/τ_trap.

    The Auger term is that of Richter et al. (2012), doi:10.1103/PhysRevB.86.165202, for 300 K.
    Without traps τ is an upper limit, which real silicon nears only when it is heavily doped.

    Args:
        doping: The doping N, in cm⁻³.
        carrier: The minority carrier, "electrons" or "holes".
        trap_lifetime: The lifetime τ_trap that traps alone would give, in s.

    Returns:
        τ, in s.

    Example:
        >>> print(f"{sc.silicon_lifetime(1e19, 'holes'):.2g} s")
        4e-08 s
    """
    choice("carrier", carrier, _CARRIERS)
    doping = _doping(doping)
    traps = LayerKeys.trap_lifetime.check(trap_lifetime)
    shape = common_shape(doping=shape_of(doping), trap_lifetime=shape_of(traps))
    LayerKeys.lifetime.ask_about(np.where(np.isinf(traps), 0, traps), "trap_lifetime")
    c = _CARRIERS[carrier]
    coulomb = 1 + c.enhancement * (1 - np.tanh((doping / c.screened_from) ** c.screening_power))
    return keep_labels(1 / (c.auger * coulomb * doping**2 + 1 / traps), shape)


def irradiated(layer: Layer, damage_coefficient: ArrayLike, irradiation: ArrayLike) -> Layer:
    """A layer after irradiation, which cuts its lifetime so that 1/L² = 1/L0² + kl·φ (Dieng et al.).

    Args:
        layer: The uniform `Layer` before irradiation, whose diffusion length is L0.
        damage_coefficient: kl, in cm⁻²/MeV, or a pure number if φ is a fluence.
        irradiation: φ, as an energy in MeV or a fluence in cm⁻². The product kl·φ is in cm⁻².

    Returns:
        A new `Layer` with the shorter lifetime.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(f"{sc.irradiated(base, 5, 50).lifetime:.3g} s")
        4.37e-06 s
    """
    instance("layer", layer, Layer)
    if callable(layer.lifetime) or callable(layer.diffusivity):
        raise InputError(
            "irradiation needs a uniform layer. Put the damage into the lifetime's function."
        )
    kl = _DAMAGE_COEFFICIENT.check(damage_coefficient)
    dose = _IRRADIATION.check(irradiation)
    shape = common_shape(
        layer=layer.shape, damage_coefficient=shape_of(kl), irradiation=shape_of(dose)
    )
    damage = kl * dose
    if np.any(damage > _HEAVIEST_DAMAGE):
        warn(
            f"damage_coefficient × irradiation = {np.max(damage):g} cm⁻² is implausible: it leaves a "
            "diffusion length under 10 nm. Are both for MeV, or both for a fluence in cm⁻²?"
        )
    lifetime = 1 / (1 / layer.lifetime + layer.diffusivity * damage)
    return replace(layer, lifetime=keep_labels(lifetime, shape))
