"""The extractions that read a straight line."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.checks import FINITE, POSITIVE, Range, instance, plausible
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.tables import Optics
from solarcap_num.device.material import Material
from solarcap_num.extraction.outliers import find_outliers, warn_of_outliers
from solarcap_num.extraction.points import curve, enough, single
from solarcap_num.extraction.result import VOLTAGE, Caption, Extraction
from solarcap_num.extraction.sweeps import by_sweep
from solarcap_num.light.library import find_optics

_BENT = 0.1  # a change of slope, from one half of a line to the other, that is worth a warning
_ROUGH = 0.1  # the same for the slope's relative standard error
_NOTABLE = 0.02  # the least share of its value by which an outlier misses a line
_HIGHEST_INTERCEPT = 5.0  # V: above the band gap of any cell


@dataclass(frozen=True, repr=False)
class MottSchottky(Extraction):
    """What `mott_schottky` reads. Its plot is 1/C² against V, with the line up to Vbi.

    Attributes:
        doping: that of the lightly doped side, in cm⁻³.
        built_in_voltage: where the line meets 1/C² = 0, in V.
        errors: the standard error of each, by name, in the same units.

    Example:
        >>> line = sc.mott_schottky([-2, -1, 0], [1.72e-8, 2.145e-8, 3.22e-8])
        >>> line.to_xarray()["doping"].units
        'cm^-3'
    """

    doping: float
    built_in_voltage: float
    errors: dict[str, float]

    _captions: ClassVar = {
        "doping": Caption("Doping N", "cm^-3"),
        "built_in_voltage": Caption("Built-in voltage Vbi", "V"),
    }
    _axes = "voltage", VOLTAGE, Caption("1/C²", "cm^4/F^2")


@dataclass(frozen=True, repr=False)
class BarroLine(Extraction):
    """What `barro_line` reads. Its plot is C against V on a log scale, with the line.

    Attributes:
        c0: the line's capacitance at 0 V, in F/cm³.
        doping: that of the base, in cm⁻³.
        thermal_voltage: one over the slope of ln C, in V.
        errors: the standard error of each, by name, in the same units.

    Example:
        >>> line = sc.barro_line([0.4, 0.45, 0.5], [3.25e-7, 2.25e-6, 1.556e-5])
        >>> round(line.thermal_voltage, 3)
        0.026
    """

    c0: float
    doping: float
    thermal_voltage: float
    errors: dict[str, float]

    _captions: ClassVar = {
        "c0": Caption("Capacitance at 0 V C0", "F/cm^3"),
        "doping": Caption("Doping N", "cm^-3"),
        "thermal_voltage": Caption("Thermal voltage VT", "V"),
    }
    _axes = "voltage", VOLTAGE, Caption("Junction capacitance q dδ(0)/dV", "F/cm^3")


@dataclass(frozen=True, repr=False)
class DiffusionLength(Extraction):
    """What `effective_diffusion_length` reads. Its plot is 1/IQE against 1/α, with the line.

    Attributes:
        diffusion_length: Leff, in cm.
        collection: η, one over the line's intercept, as a fraction.
        errors: the standard error of each, by name, in the same units.

    Example:
        >>> line = sc.effective_diffusion_length([800, 850, 900], [0.895, 0.843, 0.752])
        >>> round(line.collection, 1)
        1.0
    """

    diffusion_length: float
    collection: float
    errors: dict[str, float]

    _captions: ClassVar = {
        "diffusion_length": Caption("Effective diffusion length Leff", "cm"),
        "collection": Caption("Collection η", ""),
    }
    _axes = "absorption_depth", Caption("Absorption depth 1/α", "cm"), Caption("1/IQE", "")


def mott_schottky(
    voltage: ArrayLike, capacitance: ArrayLike, material: Material | None = None
) -> MottSchottky:
    """The doping and built-in voltage of a one-sided junction: 1/C² = 2(Vbi − V)/(qεN).

    Vbi is the line's intercept, with no term in kT/q added.

    Args:
        voltage: in V, with forward bias positive, over the range where 1/C² is straight.
        capacitance: the depletion capacitance at each voltage, in F/cm².
        material: gives the permittivity ε. It is silicon by default.

    Returns:
        A `MottSchottky`, with N and Vbi and their standard errors.

    Example:
        >>> line = sc.mott_schottky([-2, -1, 0], [1.72e-8, 2.145e-8, 3.22e-8])
        >>> print(f"{line.doping:.1e} cm⁻³, {line.built_in_voltage:.2f} V")
        1.0e+16 cm⁻³, 0.80 V
    """
    permittivity = float(single_material(material).permittivity) * VACUUM_PERMITTIVITY
    columns = curve(3, voltage=(voltage, FINITE, "V"), capacitance=(capacitance, POSITIVE, "F/cm²"))
    return by_sweep(*columns, partial(_mott_schottky, permittivity))


def _mott_schottky(
    permittivity: float, voltage: np.ndarray, capacitance: np.ndarray
) -> tuple[MottSchottky, dict[str, float]]:
    x, y = _without_outliers(voltage, capacitance**-2.0, (voltage, capacitance, "capacitance", "V"))
    line = _fit_line(x, y)
    require_falling(line.slope)
    _warn_if_bent("1/C² against V", x, y)
    _warn_if_rough("1/C² against V", line)
    doping = -2 / (CHARGE * permittivity * line.slope)
    warn_of_implausible_doping(doping)
    built_in = -line.intercept / line.slope
    plausible("built_in_voltage", built_in, "V", 0, 50, "Is the voltage in V, not mV?")
    warn_if_depleted_through(built_in)
    errors = {
        "doping": doping * line.slope_error / -line.slope,
        "built_in_voltage": line.ratio_error,
    }
    result = MottSchottky(doping, built_in, errors)
    return result._read_from(x, y, line.at, [("Vbi", built_in, 0.0)]), errors


def require_falling(slope: float) -> None:
    """Refuse a slope of 1/C² against V that no junction has."""
    if slope >= 0:
        raise InputError(
            "1/C² does not fall as the voltage rises. If reverse bias is positive in the data, "
            'change its sign, as in --columns "-voltage, capacitance".'
        )


def warn_if_depleted_through(intercept: float) -> None:
    """Warn if 1/C² would reach 0 only at a voltage that is far beyond any junction's Vbi."""
    if intercept > _HIGHEST_INTERCEPT:
        warn(
            f"C changes so little that 1/C² would reach 0 only at {intercept:.3g} V. Unless these are "
            "cells in series, a layer is depleted right through or its carriers cannot follow the "
            "signal, and N is not that layer's doping. Try less reverse bias or a lower frequency."
        )


def warn_of_implausible_doping(doping: float) -> None:
    if not 1e10 < doping < 2e21:
        warn(f"A doping of {doping:.3g} cm⁻³ is implausible. Check the area and the unit of C.")


def barro_line(
    voltage: ArrayLike, capacitance: ArrayLike, material: Material | None = None
) -> BarroLine:
    """C0 and the base doping from ln C = ln C0 + V/VT, where C0 = q·ni²/(N·VT).

    The method is that of Barro, Sane and Zouma (2015).

    Args:
        voltage: in V, with forward bias positive.
        capacitance: the junction capacitance q dδ(0)/dV at each voltage, in F/cm³.
        material: gives the ni and VT that turn C0 into N. It is silicon at 300 K by default.

    Returns:
        A `BarroLine`, with C0, N and the VT of the slope, and their standard errors.

    Example:
        >>> capacitance = [3.25e-7, 2.25e-6, 1.556e-5]
        >>> line = sc.barro_line([0.4, 0.45, 0.5], capacitance, sc.Material(300, 1e10))
        >>> print(f"{line.doping:.1e} cm⁻³")
        1.0e+16 cm⁻³
    """
    material = single_material(material)
    columns = curve(3, voltage=(voltage, FINITE, "V"), capacitance=(capacitance, POSITIVE, "F/cm³"))
    return by_sweep(*columns, partial(_barro_line, material))


def _barro_line(
    material: Material, voltage: np.ndarray, capacitance: np.ndarray
) -> tuple[BarroLine, dict[str, float]]:
    readings = (voltage, capacitance, "capacitance", "V")
    x, y = _without_outliers(voltage, np.log(capacitance), readings, size=1.0)
    line = _fit_line(x, y)
    if line.slope <= 0 or abs(line.intercept) > 600:
        raise InputError("C does not rise as e^(V/VT). Keep to forward bias, which is positive.")
    if abs(line.slope * float(material.thermal_voltage) - 1) > 0.02:
        warn(
            f"ln C has a slope of 1/({1e3 / line.slope:.4g} mV), but VT is "
            f"{1e3 * material.thermal_voltage:.4g} mV, so C0 and the doping are not to be trusted. "
            "Check the temperature, and keep to the range where diffusion dominates."
        )
    c0 = float(np.exp(line.intercept))
    doping = float(CHARGE * material.intrinsic_density**2 / (c0 * material.thermal_voltage))
    errors = {
        "c0": c0 * line.intercept_error,
        "doping": doping * line.intercept_error,
        "thermal_voltage": line.slope_error / line.slope**2,
    }
    result = BarroLine(c0, doping, 1 / line.slope, errors)
    return result._read_from(x, np.exp(y), lambda v: np.exp(line.at(v)), log=True), errors


def effective_diffusion_length(
    wavelength: ArrayLike, iqe: ArrayLike, optics: Optics | str | PathLike[str] = "si-green-2008"
) -> DiffusionLength:
    """The base's effective diffusion length, from 1/IQE = (1 + 1/(α·Leff))/η.

    η, the `collection`, takes up any loss that does not depend on α. Light is taken to travel
    normal to the junction: in a textured cell the result is Leff/cos θ.

    Args:
        wavelength: in nm, where 1/α is well above the emitter's thickness and below the base's.
        iqe: the internal quantum efficiency at each wavelength, as a fraction.
        optics: gives α. It is an `Optics`, the name of a bundled table, or a file.

    Returns:
        A `DiffusionLength`, with Leff and η and their standard errors.

    Example:
        >>> line = sc.effective_diffusion_length([800, 850, 900], [0.895, 0.843, 0.752])
        >>> print(f"{line.diffusion_length:.3f} cm")
        0.010 cm
    """
    columns = curve(
        3, wavelength=(wavelength, POSITIVE, "nm"), iqe=(iqe, Range(0, 1.5, closed=False), "")
    )
    return by_sweep(*columns, partial(_diffusion_length, find_optics(optics)))


def _diffusion_length(
    optics: Optics, wavelength: np.ndarray, iqe: np.ndarray
) -> tuple[DiffusionLength, dict[str, float]]:
    alpha = np.asarray(optics.alpha(wavelength))
    if alpha.min() <= 0 or np.ptp(alpha) == 0:
        raise InputError("α is zero or constant at these wavelengths. Keep to shorter ones.")
    x, y = _without_outliers(1 / alpha, 1 / iqe, (wavelength, iqe, "IQE", "nm"))
    line = _fit_line(x, y)
    if line.slope <= 0 or line.intercept <= 0:
        raise InputError(
            "1/IQE against 1/α is not a rising line that starts near 1, so it gives no diffusion "
            "length. Choose wavelengths that are absorbed within the base."
        )
    _warn_if_bent("1/IQE against 1/α", x, y)
    length = line.intercept / line.slope
    if line.ratio_error > length / 3:
        warn(
            "The data do not determine the diffusion length: the IQE is too level. Widen the range."
        )
    else:
        _warn_if_rough("1/IQE against 1/α", line)
    errors = {
        "diffusion_length": line.ratio_error,
        "collection": line.intercept_error / line.intercept**2,
    }
    return DiffusionLength(length, 1 / line.intercept, errors)._read_from(x, y, line.at), errors


class _Line(NamedTuple):
    slope: float
    intercept: float
    slope_error: float
    intercept_error: float
    mean_x: float

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * x

    @property
    def ratio_error(self) -> float:
        """The standard error of intercept/slope. Their covariance is −x̄ times the slope's variance."""
        ratio = self.intercept / self.slope
        variance = self.intercept_error**2 + ratio * (ratio + 2 * self.mean_x) * self.slope_error**2
        return float(np.sqrt(max(variance, 0)) / abs(self.slope))


def _fit_line(x: np.ndarray, y: np.ndarray) -> _Line:
    (slope, intercept), covariance = np.polyfit(x, y, 1, cov=True)
    return _Line(*map(float, (slope, intercept, *np.sqrt(np.diag(covariance)), x.mean())))


def _without_outliers(
    x: np.ndarray,
    y: np.ndarray,
    readings: tuple[np.ndarray, np.ndarray, str, str],
    size: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The points of a line, less outliers. A warning names those by the `readings` as given."""
    along, held, name, unit = readings
    odd = find_outliers(x, y, _NOTABLE * (size or float(np.median(y))), degree=1, ends=(0, -1))
    warn_of_outliers(along[odd], held[odd], name, unit)
    enough(3, "the swept quantity", x[~odd])
    return x[~odd], y[~odd]


def _warn_if_rough(name: str, line: _Line) -> None:
    if (error := line.slope_error / abs(line.slope)) > _ROUGH:
        warn(
            f"The points of {name} scatter so much that the slope is known only to {error:.0%}. "
            "Look for a stray reading, or measure more points."
        )


def _warn_if_bent(name: str, x: np.ndarray, y: np.ndarray) -> None:
    halves = np.array_split(np.argsort(x), 2)
    if min(len(np.unique(x[half])) for half in halves) < 3:
        return
    first, second = (_fit_line(x[half], y[half]) for half in halves)
    change, mean = abs(second.slope - first.slope), abs(first.slope + second.slope) / 2
    if change > max(_BENT * mean, 4 * np.hypot(first.slope_error, second.slope_error)):
        warn(
            f"{name} is not straight: the slopes of its two halves differ by {change / mean:.0%}, "
            "so the result depends on the range. Keep to the straight part."
        )


def single_material(material: Material | None) -> Material:
    material = Material() if material is None else material
    instance("material", material, Material)
    for name in ("temperature", "intrinsic_density", "permittivity"):
        single(name, getattr(material, name))
    return material
