"""`read_circuit`: Rs, Rp and C from an impedance spectrum."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import shape_of
from solarcap_num.charts.data import Panel
from solarcap_num.charts.traces import curve, rings
from solarcap_num.checks import choice, common_shape, number
from solarcap_num.errors import ConvergenceError, InputError, warn
from solarcap_num.keys.conditions import FrequencyKeys
from solarcap_num.keys.results import CircuitKeys, ResultKeys
from solarcap_num.results import Result

CIRCUIT_METHODS = ("fit", "intercepts")
_FEWEST_POINTS = 5
_NOTABLE_MISFIT = 0.02
_PAST_THE_PEAK = 0.9  # −Im Z must fall to this share of its peak on both sides
_HALF_TURN = np.linspace(0, np.pi, 101)  # the angles along an arc


@dataclass(frozen=True, repr=False)
class Circuit(Result):
    """The circuit Z = Rs + Rp/(1 + i·f/fc), as `read_circuit` gives it.

    `plot` draws its Nyquist arc, with the spectrum that it was read from.

    Attributes:
        series_resistance: Rs, in the spectrum's own unit, Ω or Ω·cm².
        parallel_resistance: Rp, in the same unit.
        cutoff_frequency: fc, in Hz.
        capacitance: C = 1/(2π·fc·Rp). It is in F for a spectrum in Ω, and in F/cm² for Ω·cm².
        misfit: The root mean square of |circuit − Z|, over the smaller of |Z| and Rp.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1, 1e4, 21)
        >>> circuit = sc.read_circuit(frequency, 1 + 10 / (1 + 1j * frequency / 100))
        >>> print(f"{circuit.impedance(100):.1f}")
        6.0-5.0j
    """

    series_resistance: float
    parallel_resistance: float
    cutoff_frequency: float
    capacitance: float
    misfit: float

    # Neither of these is a field, so that `==` and `dataclasses.asdict` see only the five numbers.
    _inputs: ClassVar = ()  # type: ignore[misc]
    _measured: ClassVar[np.ndarray] = np.empty(0, complex)

    _keys: ClassVar = CircuitKeys.entries()

    def impedance(self, frequency: ArrayLike) -> complex | np.ndarray:
        """The circuit's own impedance.

        Args:
            frequency: f, in Hz.

        Returns:
            The complex Z, in the spectrum's own unit.
        """
        arc = 1 / (1 + 1j * FrequencyKeys.frequency.check(frequency) / self.cutoff_frequency)
        return self.series_resistance + self.parallel_resistance * arc

    def _panel(self) -> Panel:
        """The whole Nyquist arc, with the spectrum that it was read from."""
        arc = np.asarray(self.impedance(self.cutoff_frequency * np.tan(_HALF_TURN / 2)))
        series = [curve(arc.real, -arc.imag, "circuit")]
        if self._measured.size:
            series.append(rings(self._measured.real, -self._measured.imag, "data"))
        return Panel("Re Z", "−Im Z", series, equal_axes=True)


def read_circuit(frequency: ArrayLike, impedance: ArrayLike, method: str = "fit") -> Circuit:
    """Read the circuit Z = Rs + Rp/(1 + iω·Rp·C) from one arc of an impedance spectrum.

    It warns if the spectrum is not a semicircle, as that of a long base is not.

    Args:
        frequency: The frequencies, in Hz and in any order.
        impedance: The complex Z at each, in Ω or Ω·cm², with Im Z < 0 for a capacitor.
        method: "fit" is least squares, weighted by 1/|Z|. "intercepts" reads Rs and Rs + Rp where
            the Nyquist arc meets the real axis, and fc at the Bode knee, where |Z − Rs| is Rp/√2.

    Returns:
        A `Circuit`.

    Raises:
        InputError: If the spectrum does not pass its knee, so that no number can be read from it.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1, 1e4, 21)
        >>> circuit = sc.read_circuit(frequency, 1 + 10 / (1 + 1j * frequency / 100))
        >>> print(f"Rp = {circuit.parallel_resistance:.1f} Ω, C = {circuit.capacitance:.3g} F")
        Rp = 10.0 Ω, C = 0.000159 F
    """
    choice("method", method, CIRCUIT_METHODS)
    frequency = np.asarray(FrequencyKeys.frequency.check(frequency))
    impedance = number("impedance", impedance, ResultKeys.impedance.allowed)  # in Ω or Ω·cm²
    z = np.asarray(impedance, complex)
    if frequency.ndim != 1 or z.shape != frequency.shape or z.size < _FEWEST_POINTS:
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
    circuit = Circuit(series, parallel, cutoff, 1 / (2 * np.pi * cutoff * parallel), misfit)
    object.__setattr__(circuit, "_measured", z)
    return circuit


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
