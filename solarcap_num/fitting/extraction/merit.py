"""The figures of merit of a lit I–V curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import PchipInterpolator

from solarcap_num.checks import FINITE
from solarcap_num.errors import InputError, warn
from solarcap_num.fitting.extraction.points import curve
from solarcap_num.fitting.signs import delivered, is_dark

_REACH = 0.1  # how far a curve may stop short of an axis, as a share of Isc or of Voc
_PEAK = 0.95  # the share of the highest power down to which the peak is smoothed
_ENOUGH_TO_SMOOTH = 9


@dataclass(frozen=True)
class IvFigures:
    """Voltages are in V, currents in the unit that was given, and the power in their product."""

    short_circuit_current: float
    open_circuit_voltage: float
    maximum_power: float
    maximum_power_voltage: float
    maximum_power_current: float
    fill_factor: float


def iv_figures(voltage: Any, current: Any) -> IvFigures:
    """Isc, Voc, the maximum power point, and FF = Pmax/(Isc·Voc).

    Give voltage in V and current in A or A/cm², with either sign. Isc is read from a line through
    the points within Voc/10 of 0 V. Voc and the peak are interpolated by a monotone cubic, except
    that a peak with many points is smoothed by a quartic.
    """
    voltage, current = curve(4, voltage=(voltage, FINITE), current=(current, FINITE))
    voltage, current, _ = delivered(voltage, current)
    if is_dark(voltage, current) or (voltage * current).max() <= 0:
        raise InputError("The curve delivers no power. Give one that was measured in the light.")
    voltage, repeats = np.unique(voltage, return_inverse=True)
    current = np.bincount(repeats, current) / np.bincount(repeats)
    interpolated = PchipInterpolator(voltage, current, extrapolate=False)
    voc = _open_circuit(voltage, current, interpolated)
    isc = _short_circuit(voltage, current, voc)

    power = voltage * current
    peak = power >= _PEAK * power.max()
    if peak.sum() >= _ENOUGH_TO_SMOOTH:
        fine = np.linspace(voltage[peak][0], voltage[peak][-1], 20_001)
        powers = Polynomial.fit(voltage[peak], power[peak], 4)(fine)
    else:
        fine = np.linspace(max(voltage[0], 0), min(voltage[-1], voc), 100_001)
        powers = fine * interpolated(fine)
    pmax, vmp = float(powers.max()), float(fine[powers.argmax()])
    if (gap := np.diff(voltage)[np.searchsorted(voltage[1:-1], vmp)]) > voc / 12:
        warn(f"Points are {gap:.2g} V apart at the peak, so Pmax and FF are rough. Measure more.")
    return IvFigures(isc, voc, pmax, vmp, pmax / vmp, pmax / (isc * voc))


def _open_circuit(voltage: np.ndarray, current: np.ndarray, smooth: PchipInterpolator) -> float:
    if current[-1] == 0 and current[-2] > 0:
        return float(voltage[-1])
    roots = smooth.roots()
    if (roots := roots[roots > 0]).size:
        return float(roots[0])
    if current[-1] > _REACH * current.max() or current[-1] >= current[-2]:
        raise InputError(
            f"The curve stops at {voltage[-1]:g} V, well short of open circuit. Measure further."
        )
    warn("The curve stops just short of open circuit, so Voc was extrapolated.")
    return float(Polynomial.fit(current[-2:], voltage[-2:], 1)(0))


def _short_circuit(voltage: np.ndarray, current: np.ndarray, voc: float) -> float:
    if voltage[0] > _REACH * voc:
        raise InputError(
            f"The curve starts at {voltage[0]:g} V, well away from short circuit. Measure from 0 V."
        )
    count = max(2, np.count_nonzero(np.abs(voltage) <= _REACH * voc))
    nearest = np.argsort(np.abs(voltage))[:count]
    return float(Polynomial.fit(voltage[nearest], current[nearest], 1)(0))
