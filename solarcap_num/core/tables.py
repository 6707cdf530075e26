"""Tables against wavelength or depth. None of them is ever extrapolated."""

from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arguments import NOT_GIVEN, TableColumn, TableColumnOrNone, converting
from solarcap_num.core.arrays import Numeric, anywhere, shape_of
from solarcap_num.core.checks import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Range,
    ascending_table,
    check_field,
    common_shape,
)
from solarcap_num.core.constants import CM_PER_NM
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import LayerKeys, MaterialKeys
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.light import LightKeys

_END_SLACK = 1e-12  # a unit conversion may round a table's own end to just outside it
_POWER_LAW_RANGE = (249.0, 473.2)  # K: −24 to 200 °C
_SAME_TEMPERATURE = 10.0  # K
_TEMPERATURE = MaterialKeys.temperature.but(usual=None)  # the material has asked about it


class _SpectralTable:
    wavelength: TableColumn
    name: str

    def __repr__(self) -> str:
        rows = self.wavelength
        span = f"{rows.size} rows from {rows[0]:g} to {rows[-1]:g} nm"
        return f"<{type(self).__name__} {self.name!r}, {span}>"


@converting(repr=False)
class Optics(_SpectralTable):
    """A material's absorption coefficient, its refractive index, or both, against wavelength.

    With a `temperature_exponent` b, α(T) = α·(T/temperature)^b, as in Green (2008),
    doi:10.1016/j.solmat.2008.06.009. The table is never extrapolated in wavelength.

    Args:
        wavelength: The rising wavelengths λ, in nm.
        absorption: The absorption coefficient α at each, in 1/cm.
        refractive_index: The real refractive index n at each.
        name: What messages call the table.
        temperature_exponent: The exponent b at each wavelength.
        temperature: The temperature at which the table holds, in K, if that is known.

    Example:
        >>> optics = sc.Optics([600, 800], absorption=[4000, 1000])
        >>> print(f"{optics.alpha(700):.0f} /cm")
        2000 /cm
    """

    wavelength: TableColumn
    absorption: TableColumnOrNone = NOT_GIVEN
    refractive_index: TableColumnOrNone = NOT_GIVEN
    name: str = "the optical table"
    temperature_exponent: TableColumnOrNone = NOT_GIVEN
    temperature: float | None = None
    #: The column of k that α came from, if any. The cross-check works α out from it again.
    extinction: np.ndarray | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        _check_columns(
            self, absorption=NON_NEGATIVE, refractive_index=POSITIVE, temperature_exponent=FINITE
        )
        if self.temperature is not None:
            _TEMPERATURE.check_field(self)
            if shape_of(self.temperature):
                raise InputError(f"The temperature of {self.name} must be a single number, in K.")
        elif self.temperature_exponent is not None:
            raise InputError(
                f"temperature_exponent needs the temperature (K) at which {self.name} holds. "
                "Give that too."
            )

    def alpha(self, wavelength: ArrayLike, temperature: ArrayLike | None = None) -> Numeric:
        """The absorption coefficient. Between rows ln α is linear in λ, or next to a zero α itself.

        Args:
            wavelength: λ, in nm.
            temperature: The material's temperature, in K. Without it, α is as the table has it.

        Returns:
            α, in 1/cm.
        """
        rows, wavelength = self._rows(), _inside(self, wavelength)
        row = self.wavelength[1:-1].searchsorted(wavelength, side="right")
        left, right = rows[row], rows[row + 1]
        start = self.wavelength[row]
        along = (wavelength - start) / (self.wavelength[row + 1] - start)
        geometric = left ** (1 - along) * right**along
        alpha = np.where((left > 0) & (right > 0), geometric, left + along * (right - left))[()]
        return alpha if temperature is None else alpha * self._warming(wavelength, temperature)

    def _rows(self) -> np.ndarray:
        """α at the table's own wavelengths, for a caller that cannot do without it."""
        if self.absorption is None:
            raise InputError(f"{self.name} holds no absorption. Give a table of α, or of n and k.")
        return self.absorption

    def _warming(self, wavelength: np.ndarray, temperature: ArrayLike) -> Numeric:
        """α(T) over the table's α. It warns where that is not known."""
        temperature = np.asarray(_TEMPERATURE.check(temperature))
        common_shape(wavelength=wavelength.shape, temperature=temperature.shape)
        far = abs(temperature - (self.temperature or temperature)) > _SAME_TEMPERATURE
        if self.temperature_exponent is None:
            if anywhere(far) or anywhere(temperature != temperature.flat[:1]):
                known = f" stays as at {self.temperature:g} K and" if self.temperature else ""
                warn(
                    f"The absorption in {self.name}{known} does not follow the material's "
                    "temperature. Give optics a table measured at each temperature, or an Optics "
                    "with a temperature_exponent."
                )
            return 1.0
        low, high = _POWER_LAW_RANGE
        if (outside := far & ((temperature < low) | (temperature > high))).any():
            warn(
                f"The absorption in {self.name} is extrapolated to {temperature[outside][0]:g} K "
                f"by a power law that is meant for {low:.0f} to {high:.0f} K. Give optics a table "
                "measured at that temperature."
            )
        assert self.temperature is not None  # an exponent is refused without it
        exponent = np.interp(wavelength, self.wavelength, self.temperature_exponent)
        return (temperature / self.temperature) ** exponent

    def n(self, wavelength: ArrayLike) -> Numeric:
        """The real refractive index, which is linear between rows.

        Args:
            wavelength: λ, in nm.

        Returns:
            n, a pure number.
        """
        if self.refractive_index is None:
            raise InputError(f"{self.name} holds no refractive index. Give a table of n and k.")
        return np.interp(_inside(self, wavelength), self.wavelength, self.refractive_index)

    def fresnel(
        self, wavelength: ArrayLike, angle: ArrayLike = 0.0, temperature: ArrayLike | None = None
    ) -> Numeric:
        """The reflectance of a bare, flat face in air to unpolarised light: (|rs|² + |rp|²)/2.

        The complex index is n + iαλ/4π.

        Args:
            wavelength: λ, in nm.
            angle: The angle from the normal, in degrees.
            temperature: The material's temperature, in K. α follows it, and n does not.

        Returns:
            The reflected fraction, from 0 to 1.
        """
        alpha = self.alpha(wavelength, temperature)
        permittivity = (self.n(wavelength) + 1j * k_from_alpha(alpha, wavelength)) ** 2
        outside = np.cos(np.radians(LightKeys.angle.check(angle)))
        inside = np.sqrt(permittivity - 1 + outside**2)
        s = (outside - inside) / (outside + inside)
        p = (permittivity * outside - inside) / (permittivity * outside + inside)
        return np.minimum((abs(s) ** 2 + abs(p) ** 2) / 2, 1)


@converting(repr=False)
class Reflectance(_SpectralTable):
    """A table of the reflected fraction against wavelength, which is linear between its rows.

    Args:
        wavelength: The rising wavelengths λ, in nm.
        fraction: The reflected fraction at each, from 0 to 1.
        name: What messages call the table.

    Example:
        >>> print(f"{sc.Reflectance([400, 800], [0.3, 0.1]).at(600):.2f}")
        0.20
    """

    wavelength: TableColumn
    fraction: TableColumn
    name: str = "the reflectance table"

    def __post_init__(self) -> None:
        _check_columns(self, fraction=FRACTION)

    def at(self, wavelength: ArrayLike) -> Numeric:
        """Interpolate the table.

        Args:
            wavelength: λ in nm, within the table's range.

        Returns:
            The reflected fraction, from 0 to 1.
        """
        return np.interp(_inside(self, wavelength), self.wavelength, self.fraction)


@converting(repr=False)
class Spectrum(_SpectralTable):
    """A table of spectral irradiance against wavelength, which is linear between its rows.

    Args:
        wavelength: The rising wavelengths λ, in nm.
        irradiance: The spectral irradiance at each, in W/m²/nm, as spectra are published.
        name: What messages call the table.

    Example:
        >>> print(f"{sc.Spectrum([400, 900], [1.0, 1.0]).power:.2f} W/cm²")
        0.05 W/cm²
    """

    wavelength: TableColumn
    irradiance: TableColumn
    name: str = "the spectrum"

    def __post_init__(self) -> None:
        _check_columns(self, irradiance=NON_NEGATIVE)

    @property
    def line_power(self) -> np.ndarray:
        """The power at each wavelength in W/cm², with the weights of the trapezoid rule."""
        rows = np.concatenate([self.wavelength[:1], self.wavelength, self.wavelength[-1:]])
        return self.irradiance * (rows[2:] - rows[:-2]) / 2 * 1e-4

    @property
    def power(self) -> float:
        """The whole irradiance, in W/cm²."""
        return float(self.line_power.sum())


@converting(repr=False)
class GenerationTable:
    """G in cm⁻³s⁻¹ against depth in cm, on the last axis of `rate`."""

    depth: TableColumn
    rate: TableColumn

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", _first_column(LightKeys.depth, self.depth))
        LightKeys.rate.check_field(self)
        if shape_of(self.rate)[-1:] != self.depth.shape:
            raise InputError(
                f"rate must have one value for each of the {self.depth.size} depths, on its last "
                f"axis; got shape {shape_of(self.rate)}."
            )
        LayerKeys.thickness.ask_about(self.depth[-1], "depth")


def optics_from_k(wavelength: np.ndarray, k: np.ndarray, *others: Any, **named: Any) -> Optics:
    """An `Optics` that keeps the k of its α. The other arguments are those of `Optics`."""
    optics = Optics(wavelength, alpha_from_k(k, wavelength), *others, **named)
    object.__setattr__(optics, "extinction", k)
    return optics


def alpha_from_k(k: np.ndarray, wavelength: np.ndarray) -> np.ndarray:
    """α = 4πk/λ in 1/cm, from the extinction coefficient at λ in nm."""
    return 4 * np.pi * k / (wavelength * CM_PER_NM)


def k_from_alpha(alpha: Numeric, wavelength: ArrayLike) -> Numeric:
    """The extinction coefficient k = αλ/4π, from α in 1/cm at λ in nm."""
    return alpha * np.multiply(wavelength, CM_PER_NM) / (4 * np.pi)


def _inside(table: _SpectralTable, wavelength: ArrayLike) -> np.ndarray:
    wavelength = np.asarray(LightKeys.wavelength.check(wavelength))
    first, last = table.wavelength[0], table.wavelength[-1]
    outside = (wavelength < first * (1 - _END_SLACK)) | (wavelength > last * (1 + _END_SLACK))
    if anywhere(outside):
        stray = wavelength[outside][0]
        hint = f"Did you mean {stray:g} um? " if first <= stray * 1e3 <= last else ""
        raise InputError(
            f"wavelength {stray:g} nm is outside {table.name}, which covers {first:g} to "
            f"{last:g} nm. {hint}Stay within it, or give a wider table."
        )
    return np.minimum(np.maximum(wavelength, first), last)


def _first_column(key: Key, values: ArrayLike) -> np.ndarray:
    return ascending_table(key.name, values, key.allowed, key.printed_unit)


def _check_columns(table: _SpectralTable, **columns: Range) -> None:
    wavelength = _first_column(LightKeys.wavelength, table.wavelength)
    object.__setattr__(table, "wavelength", wavelength)
    for name, allowed in columns.items():
        if getattr(table, name) is not None:
            check_field(table, name, allowed)
            if shape_of(getattr(table, name)) != wavelength.shape:
                raise InputError(f"{name} must have one value for each wavelength in {table.name}.")
