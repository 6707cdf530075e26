"""Diffusivity and lifetime from doping and from irradiation."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, shape_of
from solarcap_num.core.checks import (
    choice,
    common_shape,
    instance,
)
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import LayerKeys, MaterialKeys
from solarcap_num.core.labels import keep_labels
from solarcap_num.device.law_ranges import warn_of_klaassens_range
from solarcap_num.device.layer import Layer
from solarcap_num.device.silicon_laws import klaassen, richter_dopants

#: The sign of the net donors among which each carrier is the minority one
_CARRIERS = {"electrons": -1, "holes": 1}
_HEAVIEST_DAMAGE = 1e12  # cm⁻²
_AT_A_JUNCTION = 1e7, 1e10  # cm⁻³: the net doping where a diffusion meets a nearly pure wafer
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

    μ is Klaassen's unified mobility (1992) for phosphorus or boron doping, with the coefficients
    that match PV Lighthouse's values.

    Args:
        doping: The doping N, in cm⁻³.
        carrier: "electrons" or "holes".
        temperature: The temperature T, in K. Outside 200 to 500 K it gives a warning.
        minority: Whether the carrier is the minority one, as electrons are in p-type silicon.

    Returns:
        D, in cm²/s.

    Example:
        >>> print(f"{sc.silicon_diffusivity(1e16):.1f} cm²/s")
        28.6 cm²/s
    """
    choice("carrier", carrier, _CARRIERS)
    doping, temperature = _doping(doping), MaterialKeys.temperature.check(temperature)
    shape = common_shape(doping=shape_of(doping), temperature=shape_of(temperature))
    warn_of_klaassens_range(temperature)
    donors = doping * _CARRIERS[carrier] * (1 if minority else -1)
    n, p = np.maximum(donors, 0), np.maximum(-donors, 0)
    mobility = klaassen(donors, n, p, temperature)[list(_CARRIERS).index(carrier)]
    return keep_labels(BOLTZMANN / CHARGE * temperature * mobility, shape)


def _doping(value: ArrayLike) -> Numeric:
    doping = _ANY_DOPING.check(value)
    # An array may be a profile, whose tail falls to nothing.
    if np.size(doping) and not _AT_A_JUNCTION[0] <= np.max(doping) <= _AT_A_JUNCTION[1]:
        LayerKeys.doping.ask_about(np.max(doping))
    return doping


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
    auger = doping * richter_dopants(doping * _CARRIERS[carrier])
    return keep_labels(1 / (auger + 1 / traps), shape)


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
    lifetime = damaged_lifetime(layer.lifetime, layer.diffusivity, damage_coefficient, irradiation)
    shape = common_shape(layer=layer.shape, damage=shape_of(lifetime))
    return replace(layer, lifetime=keep_labels(lifetime, shape))


def damaged_lifetime(
    lifetime: Any, diffusivity: Any, damage_coefficient: ArrayLike, irradiation: ArrayLike
) -> Numeric:
    """The lifetime that `irradiated` gives, from these four alone."""
    if callable(lifetime) or callable(diffusivity):
        raise InputError(
            "irradiation needs a uniform layer. Put the damage into the lifetime's function."
        )
    kl = _DAMAGE_COEFFICIENT.check(damage_coefficient)
    dose = _IRRADIATION.check(irradiation)
    shape = common_shape(
        layer=common_shape(lifetime=shape_of(lifetime), diffusivity=shape_of(diffusivity)),
        damage_coefficient=shape_of(kl),
        irradiation=shape_of(dose),
    )
    damage = kl * dose
    if np.any(damage > _HEAVIEST_DAMAGE):
        warn(
            f"damage_coefficient × irradiation = {np.max(damage):g} cm⁻² is implausible: it leaves a "
            "diffusion length under 10 nm. Are both for MeV, or both for a fluence in cm⁻²?"
        )
    return keep_labels(1 / (1 / lifetime + diffusivity * damage), shape)
