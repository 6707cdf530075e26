"""`read_circuit`: Rs, Rp and C from an impedance spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import Numeric, shape_of
from solarcap_num.checks import NON_NEGATIVE, Range, choice, common_shape, number
from solarcap_num.errors import ConvergenceError, InputError, warn

CIRCUIT_METHODS = ("fit", "intercepts")
_FEWEST_POINTS = 5
_NOTABLE_MISFIT = 0.02
_PAST_THE_PEAK = 0.9  # −Im Z must fall to this share of its peak on both sides


@dataclass(frozen=True)
class Circuit:
    """Z = Rs + Rp/(1 + i·f/fc), with C = 1/(2π·fc·Rp).

    The resistances are in the unit of the spectrum: Ω·cm² gives C in F/cm². `cutoff_frequency` is
    in Hz. `misfit` is the root mean square of |circuit − Z|, over the smaller of |Z| and Rp.
    """

    series_resistance: float
    parallel_resistance: float
    cutoff_frequency: float
    capacitance: float
    misfit: float

    def impedance(self, frequency: ArrayLike) -> Numeric:
        """The circuit's own Z at `frequency` (Hz)."""
        arc = 1 / (
            1 + 1j * number("frequency", frequency, NON_NEGATIVE, "Hz") / self.cutoff_frequency
        )
        return self.series_resistance + self.parallel_resistance * arc


def read_circuit(frequency: ArrayLike, impedance: ArrayLike, method: str = "fit") -> Circuit:
    """The series resistance, and the resistance and capacitance in parallel, of one arc.

    It warns if the spectrum is not a semicircle, as that of a long base is not.

    Args:
        frequency: in Hz, in any order.
        impedance: complex, with Im Z < 0 for a capacitor.
        method: "fit" is least squares, weighted by 1/|Z|. "intercepts" reads Rs and Rs + Rp where
            the Nyquist arc meets the real axis, and fc at the Bode knee, where |Z − Rs| is Rp/√2.

    Raises:
        InputError: if the spectrum does not pass its knee, so that no number can be read from it.
    """
    choice("method", method, CIRCUIT_METHODS)
    frequency = number("frequency", frequency, NON_NEGATIVE, "Hz")
    impedance = number("impedance", impedance, Range(complex=True))
    z = np.asarray(impedance, complex)
    if np.ndim(frequency) != 1 or z.shape != frequency.shape or z.size < _FEWEST_POINTS:
        raise InputError(f"Give one impedance for each of {_FEWEST_POINTS} or more frequencies.")
    common_shape(frequency=shape_of(frequency), impedance=shape_of(impedance))
    if not z.all():
        raise InputError("impedance is zero at some frequency. Remove that point.")
    order = np.argsort(frequency)
    frequency, z = frequency[order], z[order]
    _require_knee(frequency, z)

    series, parallel, cutoff = (_fitted if method == "fit" else _from_intercepts)(frequency, z)
    model = series + parallel / (1 + 1j * frequency / cutoff)
    # A large Rs makes any arc a small part of Z, and must not hide its shape.
    misfit = float(np.sqrt(np.mean(np.abs((model - z) / np.minimum(np.abs(z), parallel)) ** 2)))
    if misfit > _NOTABLE_MISFIT:
        warn(
            f"The spectrum is no semicircle: one RC arc misses it by {misfit:.0%}. Its Rs, Rp and C "
            "are then only rough, and depend on the frequencies used. A diffusion impedance leaves "
            "the axis at 45°: fit a study to it instead."
        )
    return Circuit(series, parallel, cutoff, 1 / (2 * np.pi * cutoff * parallel), misfit)


def _require_knee(frequency: np.ndarray, z: np.ndarray) -> None:
    height = -z.imag
    peak, scatter = height.max(), np.median(np.abs(np.diff(z, 2)))
    span = f"from {frequency[0]:g} to {frequency[-1]:g} Hz"
    if peak <= 0 < -height.min():
        raise InputError(
            "Im Z is nowhere negative, so there is no capacitive arc. Is the column −Im Z?"
        )
    if height[-1] > _PAST_THE_PEAK * peak:
        raise InputError(f"The spectrum {span} never reaches its knee. Go to higher frequencies.")
    if height[0] > _PAST_THE_PEAK * peak:
        raise InputError(f"The spectrum {span} starts past its knee. Go to lower frequencies.")
    # Noise, or a stray inductance, can make a peak where the real part has not moved at all.
    if not (peak > scatter and (z[0] - z[-1]).real > max(peak / 2, 2 * scatter)):
        raise InputError(f"The spectrum {span} shows no knee above its noise. Widen the range.")


def _from_intercepts(frequency: np.ndarray, z: np.ndarray) -> tuple[float, float, float]:
    # The arc is continued to the axis along the circle through its ends that is centred on the axis.
    centre = (abs(z[0]) ** 2 - abs(z[-1]) ** 2) / (2 * (z[0] - z[-1]).real)
    radius = abs(z[0] - centre)
    series, parallel = centre - radius, 2 * radius
    # For a true arc, `excess` is (f/fc)², which makes this interpolation exact.
    excess = np.abs(parallel / np.where(z == series, np.nan, z - series)) ** 2 - 1
    crossed = np.flatnonzero((excess[:-1] < 1) & (excess[1:] >= 1))
    if not crossed.size:
        raise InputError("|Z − Rs| never falls through Rp/√2, the knee. Widen the frequency range.")
    around = slice(crossed[0], crossed[0] + 2)
    cutoff = np.sqrt(np.interp(1, excess[around], frequency[around] ** 2))
    return float(series), float(parallel), float(cutoff)


def _fitted(frequency: np.ndarray, z: np.ndarray) -> tuple[float, float, float]:
    from scipy.optimize import least_squares

    width = (z[0] - z[-1]).real
    lowest = np.abs(z).min()

    def residuals(p: np.ndarray) -> np.ndarray:
        model = p[0] * lowest + width * np.exp(p[1]) / (1 + 1j * frequency / np.exp(p[2]))
        return ((model - z) / np.abs(z)).view(float)

    start = [z[-1].real / lowest, 0, np.log(frequency[z.imag.argmin()])]
    result = least_squares(residuals, start, xtol=1e-13, ftol=1e-13, gtol=1e-13)
    cutoff = float(np.exp(result.x[2]))
    if not (result.success and frequency[0] <= cutoff <= frequency[-1]):
        raise ConvergenceError(
            "No RC arc with its knee in this range fits. Widen the frequency range."
        )
    return float(result.x[0] * lowest), float(width * np.exp(result.x[1])), cutoff
