"""The extractions that read a straight line."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.checks import FINITE, POSITIVE, Range, instance, plausible
from solarcap_num.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.device.material import Material
from solarcap_num.errors import InputError, warn
from solarcap_num.fitting.extraction.outliers import find_outliers, warn_of_outliers
from solarcap_num.fitting.extraction.points import curve, enough, single
from solarcap_num.fitting.extraction.sweeps import by_sweep
from solarcap_num.light.library import find_optics
from solarcap_num.tables import Optics

_BENT = 0.1  # a change of slope, from one half of a line to the other, that is worth a warning
_ROUGH = 0.1  # the same for the slope's relative standard error
_NOTABLE = 0.02  # the least share of its value by which an outlier misses a line


@dataclass(frozen=True)
class MottSchottky:
    """`doping` in cm⁻³ and `built_in_voltage` in V. `errors` has their standard errors."""

    doping: float
    built_in_voltage: float
    errors: dict[str, float]


@dataclass(frozen=True)
class BarroLine:
    """`c0` in F/cm³, `doping` in cm⁻³, and 1/slope in V. `errors` has their standard errors."""

    c0: float
    doping: float
    thermal_voltage: float
    errors: dict[str, float]


@dataclass(frozen=True)
class DiffusionLength:
    """`diffusion_length` in cm, and 1/intercept. `errors` has their standard errors."""

    diffusion_length: float
    collection: float
    errors: dict[str, float]


def mott_schottky(voltage: Any, capacitance: Any, material: Material | None = None) -> MottSchottky:
    """The doping and built-in voltage of a one-sided junction: 1/C² = 2(Vbi − V)/(qεN).

    Give the depletion capacitance in F/cm² against voltage in V, forward positive, over the range
    where 1/C² is straight. `material` gives ε, and is silicon by default. Vbi is the line's
    intercept, with no term in kT/q added.
    """
    permittivity = _single_material(material).permittivity * VACUUM_PERMITTIVITY
    columns = curve(3, voltage=(voltage, FINITE, "V"), capacitance=(capacitance, POSITIVE, "F/cm²"))
    return by_sweep(*columns, partial(_mott_schottky, permittivity))


def _mott_schottky(
    permittivity: float, voltage: np.ndarray, capacitance: np.ndarray
) -> tuple[MottSchottky, dict[str, float]]:
    x, y = _without_outliers(voltage, capacitance**-2.0, (voltage, capacitance, "capacitance", "V"))
    line = _fit_line(x, y)
    if line.slope >= 0:
        raise InputError(
            "1/C² does not fall as the voltage rises. If reverse bias is positive in the data, "
            'change its sign, as in --columns "-voltage, capacitance".'
        )
    _warn_if_bent("1/C² against V", x, y)
    _warn_if_rough("1/C² against V", line)
    doping = -2 / (CHARGE * permittivity * line.slope)
    if not 1e10 < doping < 2e21:
        warn(f"A doping of {doping:.3g} cm⁻³ is implausible. Check the area and the unit of C.")
    built_in = -line.intercept / line.slope
    plausible("built_in_voltage", built_in, "V", 0, 50, "Is the voltage in V, not mV?")
    errors = {
        "doping": doping * line.slope_error / -line.slope,
        "built_in_voltage": line.ratio_error,
    }
    return MottSchottky(doping, built_in, errors), errors


def barro_line(voltage: Any, capacitance: Any, material: Material | None = None) -> BarroLine:
    """C0 and the base doping from ln C = ln C0 + V/VT, where C0 = q·ni²/(N·VT).

    Give the junction capacitance q dδ(0)/dV, in F/cm³, against voltage in V. `material` gives the
    ni and VT that turn C0 into N, and is silicon at 300 K by default. The method is that of Barro,
    Sane and Zouma (2015).
    """
    material = _single_material(material)
    columns = curve(3, voltage=(voltage, FINITE, "V"), capacitance=(capacitance, POSITIVE, "F/cm³"))
    return by_sweep(*columns, partial(_barro_line, material))


def _barro_line(
    material: Material, voltage: np.ndarray, capacitance: np.ndarray
) -> tuple[BarroLine, dict[str, float]]:
    readings = (voltage, capacitance, "capacitance", "V")
    line = _fit_line(*_without_outliers(voltage, np.log(capacitance), readings, size=1.0))
    if line.slope <= 0 or abs(line.intercept) > 600:
        raise InputError("C does not rise as e^(V/VT). Keep to forward bias, which is positive.")
    if abs(line.slope * material.thermal_voltage - 1) > 0.02:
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
    return BarroLine(c0, doping, 1 / line.slope, errors), errors


def effective_diffusion_length(
    wavelength: Any, iqe: Any, optics: Any = "si-green-2008"
) -> DiffusionLength:
    """The base's effective diffusion length, from 1/IQE = (1 + 1/(α·Leff))/η.

    Give the IQE as a fraction, at wavelengths (nm) where 1/α is well above the emitter's thickness
    and well below the base's. η, the `collection`, takes up any loss that does not depend on α.
    Light is taken to travel normal to the junction: in a textured cell the result is Leff/cos θ.
    """
    columns = curve(
        3, wavelength=(wavelength, POSITIVE, "nm"), iqe=(iqe, Range(0, 1.5, closed=False), "")
    )
    return by_sweep(*columns, partial(_diffusion_length, find_optics(optics)))


def _diffusion_length(
    optics: Optics, wavelength: np.ndarray, iqe: np.ndarray
) -> tuple[DiffusionLength, dict[str, float]]:
    alpha = optics.alpha(wavelength)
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
    return DiffusionLength(length, 1 / line.intercept, errors), errors


class _Line(NamedTuple):
    slope: float
    intercept: float
    slope_error: float
    intercept_error: float
    mean_x: float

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


def _single_material(material: Material | None) -> Material:
    material = Material() if material is None else material
    instance("material", material, Material)
    for name, value in vars(material).items():
        single(name, value)
    return material
