"""The semiconductor."""

from dataclasses import KW_ONLY
from os import PathLike
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arguments import (
    NOT_GIVEN,
    Converted,
    Numbers,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric, Shape, shape_of
from solarcap_num.core.checks import common_shape
from solarcap_num.core.constants import BOLTZMANN, CHARGE
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import MaterialKeys
from solarcap_num.core.tables import Optics

_BANDS = ("band_gap", "affinity", "conduction_states", "valence_states")
_SAME_TEMPERATURE = 1.03  # the ratio within which T^1.5 changes by under 5 %


class Shaped:
    """A part of a device, whose fields may be arrays of cases."""

    @property
    def shape(self) -> Shape:
        """The shape to which the fields broadcast."""
        shapes: dict[str, Shape] = {}
        for name, value in vars(self).items():
            if isinstance(value, tuple):
                shapes |= {f"{name[:-1]} {k}": part.shape for k, part in enumerate(value, 1)}
            elif value is not None:
                shapes[name] = shape_of(value)
        return common_shape(**shapes)


@converting()
class Material(Shaped):
    """A semiconductor at a temperature. What is left out is silicon's, as `silicon` gives it.

    A `Film` needs the four values that describe the bands, from which ni = √(Nc·Nv)·e^{−Eg/2kT}.
    They are taken as they are given: none of them follows the temperature. So one Nc or Nv for
    several temperatures gives a warning.

    Args:
        temperature: The temperature T, in K.
        intrinsic_density: The intrinsic carrier density ni at that temperature, in cm⁻³.
        permittivity: The relative permittivity, in units of ε0.
        band_gap: Eg, in eV.
        affinity: The electron affinity χ, in eV.
        conduction_states: The conduction band's effective density of states Nc, in cm⁻³.
        valence_states: The valence band's, Nv, in cm⁻³.
        optics: Its own optical table, in place of the light's: an `Optics`, a file, or the name of
            a bundled table.

    Example:
        >>> gaas = sc.Material(300, intrinsic_density=2.1e6, permittivity=12.9)
        >>> print(f"{gaas.thermal_voltage:.5f} V")
        0.02585 V
    """

    temperature: Numbers = MaterialKeys.temperature.default
    intrinsic_density: Converted[ArrayLike | None, Numeric] = MaterialKeys.intrinsic_density.default
    permittivity: Numbers = MaterialKeys.permittivity.default
    _: KW_ONLY
    band_gap: NumbersOrNone = NOT_GIVEN
    affinity: NumbersOrNone = NOT_GIVEN
    conduction_states: NumbersOrNone = NOT_GIVEN
    valence_states: NumbersOrNone = NOT_GIVEN
    optics: str | PathLike[str] | Optics | None = None

    _keys: ClassVar = MaterialKeys

    def __post_init__(self) -> None:
        has_permittivity = self.permittivity is not MaterialKeys.permittivity.default
        MaterialKeys.check_fields(self)
        if not isinstance(self.optics, str | PathLike | Optics | None):
            raise InputError(
                f"optics must be an Optics, a file or a table's name; got {self.optics!r:.60}."
            )
        if any(getattr(self, name) is not None for name in _BANDS):
            self._follow_the_bands(has_permittivity)
            return
        if not (given := self.intrinsic_density is not None):
            object.__setattr__(self, "intrinsic_density", silicon_density(self.temperature))
            MaterialKeys.intrinsic_density.check_field(self)  # it underflows in the cold
        _ = self.shape
        if given:
            self._warn_of_a_fixed_density()

    def _follow_the_bands(self, has_permittivity: bool) -> None:
        if missing := [name for name in _BANDS if getattr(self, name) is None]:
            raise InputError(f"{', '.join(_BANDS)} go together. Give {' and '.join(missing)} too.")
        _ = self.shape
        gap, _, conduction, valence = (getattr(self, name) for name in _BANDS)
        ni = np.sqrt(conduction * valence) * np.exp(-gap / (2 * self.thermal_voltage))
        if np.any(ni == 0):
            raise InputError(
                "ni is too small to represent. Check band_gap (eV) and temperature (K)."
            )
        if self.intrinsic_density is not None and not np.allclose(
            self.intrinsic_density, ni, 1e-9, 0
        ):
            raise InputError(
                "intrinsic_density follows from the bands and the temperature, and the one given "
                "differs. Leave it out, or set it to None."
            )
        object.__setattr__(self, "intrinsic_density", ni)
        MaterialKeys.intrinsic_density.check_field(self)
        for name in _BANDS[2:]:
            warn_of_fixed_states(name, getattr(self, name), self.temperature)
        if not has_permittivity and np.any(abs(gap - 1.12) > 0.02):
            warn(
                "The material has a band_gap that is not silicon's, but no permittivity, so it "
                f"takes silicon's {self.permittivity:g}. Give it a permittivity."
            )

    def _warn_of_a_fixed_density(self) -> None:
        t, ni, permittivity = np.broadcast_arrays(
            self.temperature, self.intrinsic_density, self.permittivity
        )
        remedy = "Leave intrinsic_density out for silicon, or give the value at each temperature."
        if ignores_temperature(ni, t):
            warn(
                "One intrinsic_density is given for several temperatures, but ni rises steeply "
                f"with temperature, so the voltage will follow it wrongly. {remedy}"
            )
            return
        # The permittivity tells silicon from, say, hot GaAs with the same ni.
        as_silicon = (ni >= 0.8e10) & (ni <= 1.6e10) & (abs(permittivity - 11.8) < 0.5)
        of_silicon = np.asarray(silicon_density(t))
        is_off = ((t < 295) | (t > 302)) & (abs(np.log(np.maximum(of_silicon, 1e-300) / ni)) > 0.2)
        if (wrong := as_silicon & is_off).any():
            warn(
                f"intrinsic_density = {ni[wrong][0]:g} cm⁻³ is silicon's at room temperature, but "
                f"at {t[wrong][0]:g} K silicon has {of_silicon[wrong][0]:.2g} cm⁻³. {remedy}"
            )

    @property
    def thermal_voltage(self) -> Numeric:
        """VT = kT/q, in V."""
        return BOLTZMANN / CHARGE * self.temperature


def ignores_temperature(value: np.ndarray, t: np.ndarray) -> bool:
    """Whether a value stays the same between neighbouring cases whose temperatures differ."""
    return any(
        np.any((np.diff(t, axis=n) != 0) & (np.diff(value, axis=n) == 0)) for n in range(t.ndim)
    )


def warn_of_fixed_states(name: str, states: Numeric, temperature: Numeric) -> None:
    """Warn if a band's density of states stays the same along an axis of temperatures."""
    if np.size(temperature) < 2:
        return
    t, states = np.broadcast_arrays(temperature, states)
    for axis in range(t.ndim if t.size else 0):
        is_swept = t.max(axis) > _SAME_TEMPERATURE * t.min(axis)
        if np.any(is_swept & (np.ptp(states, axis) == 0)):
            warn(
                f"One value of {name} is given for several temperatures, but a density of states "
                "rises as T^1.5, so ni and the emission from traps will follow the temperature "
                'wrongly. Give the value at each temperature, as in "= 2.2e18*(T/300)^1.5" in a '
                "study. The band_gap and the mobilities do not follow the temperature either, "
                "unless you give them so."
            )
            return


def silicon_density(temperature: Numeric) -> Numeric:
    """Silicon's ni in cm⁻³ at `temperature` in K: see `silicon`."""
    return 5.29e19 * (temperature / 300) ** 2.54 * np.exp(-6726 / temperature)


def is_silicon(material: Material) -> bool | np.ndarray:
    """Whether ni is within a factor of 100 of silicon's, so that silicon's laws may be meant."""
    of_silicon = silicon_density(material.temperature)
    ni = material.intrinsic_density
    return (ni < 100 * of_silicon) & (of_silicon < 100 * ni)


def silicon(temperature: ArrayLike = 300.0) -> Material:
    """Silicon, with ni = 5.29e19·(T/300)^2.54·e^{−6726/T} cm⁻³ and ε = 11.7 ε0.

    The law for ni is that of Misiakos and Tsamakis (1993), doi:10.1063/1.354551.

    Args:
        temperature: The temperature T, in K.

    Returns:
        The `Material`.

    Example:
        >>> print(f"{sc.silicon(300).intrinsic_density:.3g} cm⁻³")
        9.7e+09 cm⁻³
    """
    return Material(temperature)
