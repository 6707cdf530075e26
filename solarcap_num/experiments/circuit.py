"""`read_circuit`: Rs, L, Rp and C from an impedance spectrum."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import shape_of
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.charts.traces import curve, rings
from solarcap_num.core.checks import LOOSE_ERROR, choice, common_shape, number
from solarcap_num.core.errors import ConvergenceError, InputError, warn
from solarcap_num.core.keys.conditions import FrequencyKeys
from solarcap_num.core.keys.results import CircuitKeys, ResultKeys
from solarcap_num.core.results import ArrayResult

CIRCUIT_METHODS = ("fit", "intercepts")
_NOTABLE_MISFIT = 0.02
_FEWEST_POINTS = 5
_PAST_THE_PEAK = 0.01, 0.1  # of its peak: how far −Im Z must fall on both sides, if quiet and noisy
_LEAST_REACTANCE = 1e-3  # the share of |Z| that ωL must reach, at some frequency, to count
_CHANCE = 1e-6  # how often noise alone should pass for an inductance
_INDUCTIVE_PHASE = 0.3  # rad
_LEAST_ERROR = 1e-5  # of the smallest |Z|: less is no meter's noise
_ROUNDING = 1e-9  # of the smallest |Z|
_HALF_TURN = np.linspace(0, np.pi, 101)  # the angles along an arc


@dataclass(frozen=True, repr=False)
class Circuit(ArrayResult):
    """The circuit Z = Rs + iωL + Rp/(1 + i·f/fc), as `read_circuit` gives it.

    `plot` draws its Nyquist arc, with the spectrum that it was read from.

    Attributes:
        series_resistance: Rs, in the spectrum's own unit, Ω or Ω·cm².
        parallel_resistance: Rp, in the same unit.
        cutoff_frequency: fc, in Hz.
        capacitance: C = 1/(2π·fc·Rp). It is in F for a spectrum in Ω, and in F/cm² for Ω·cm².
        misfit: The root mean square of |circuit − Z|, over the smaller of |Z| and max(Rp, ωL).
        series_inductance: L of the leads, in H or H·cm². It is 0 if the spectrum shows none.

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
    series_inductance: float = 0.0

    # None of these is a field, so that `==` and `dataclasses.asdict` see only the numbers.
    _inputs: ClassVar = ()  # type: ignore[misc]
    _measured: ClassVar[np.ndarray] = np.empty(0, complex)
    _highest_frequency: ClassVar[float] = 0.0
    _series_is_noise: ClassVar[bool] = False

    _keys: ClassVar = CircuitKeys.entries()

    def impedance(self, frequency: ArrayLike) -> complex | np.ndarray:
        """The circuit's own impedance.

        Args:
            frequency: f, in Hz.

        Returns:
            The complex Z, in the spectrum's own unit.
        """
        frequency = FrequencyKeys.frequency.check(frequency)
        arc = 1 / (1 + 1j * frequency / self.cutoff_frequency)
        leads = 2j * np.pi * frequency * self.series_inductance
        return self.series_resistance + leads + self.parallel_resistance * arc

    def _panel(self) -> Panel:
        """The whole Nyquist arc, with the spectrum that it was read from."""
        frequency = self.cutoff_frequency * np.tan(_HALF_TURN / 2)
        if self.series_inductance:  # whose tail has no end
            frequency = np.minimum(frequency, self._highest_frequency or frequency[-2])
        arc = np.asarray(self.impedance(frequency))
        series = [curve(arc.real, -arc.imag, "circuit")]
        if self._measured.size:
            series.append(rings(self._measured.real, -self._measured.imag, "data"))
        return Panel("Re Z", "−Im Z", series, equal_axes=True)


def read_circuit(frequency: ArrayLike, impedance: ArrayLike, method: str = "fit") -> Circuit:
    """Read the circuit Z = Rs + iωL + Rp/(1 + iω·Rp·C) from one arc of an impedance spectrum.

    The inductance L of the leads is 0 unless it stands clear of the noise. It warns if the spectrum
    is not a semicircle, as that of a long base is not, and if Rs is negative or lost in the noise.

    Args:
        frequency: The frequencies, in Hz and in any order.
        impedance: The complex Z at each, in Ω or Ω·cm², with Im Z < 0 for a capacitor.
        method: "fit" is least squares, weighted by 1/|Z|. "intercepts" reads Rs and Rs + Rp where
            the Nyquist arc meets the real axis, and fc at the Bode knee, where |Z − Rs| is Rp/√2.
            It first takes away the fitted L.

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
    if not np.ptp(frequency):
        raise InputError(f"Every point is at {frequency[0]:g} Hz. Give a sweep of the frequency.")
    order = np.argsort(frequency)
    frequency, z = frequency[order], z[order]
    with_leads = _fit_with_leads(frequency, z)
    _require_capacitive(with_leads, frequency, z)
    inductance = _inductance(with_leads, frequency, z)
    arc = z - 2j * np.pi * frequency * inductance
    _require_knee(frequency, arc)

    fit = method == "fit"
    series, parallel, cutoff = (
        _fitted(frequency, arc, np.abs(z)) if fit else _from_intercepts(frequency, arc)
    )
    model = series + parallel / (1 + 1j * frequency / cutoff)
    # A large Rs makes any arc a small part of Z, and must not hide its shape. The leads' tail is
    # no part of the arc.
    scale = np.minimum(np.abs(z), np.maximum(parallel, np.abs(z - arc)))
    misfit = float(np.sqrt(np.mean(np.abs((model - arc) / scale) ** 2)))
    if misfit > _NOTABLE_MISFIT:
        warn(
            f"The spectrum is no semicircle: one RC arc misses it by {misfit:.0%}. Its Rs, Rp and C "
            "are then only rough, and depend on the frequencies used. Noise or a second arc can do "
            "this. So can diffusion, which leaves the axis at 45°: fit a study to that instead."
        )
    if series < -_ROUNDING * np.abs(z).min():
        warn(
            f"Rs came out negative, at {series:.3g}, which no resistor is. It is too small for this "
            "spectrum to show, or the meter's short correction took away too much. Go to higher "
            "frequencies, or check that correction."
        )
    elif series < 0:
        series = 0.0
    least = max(LOOSE_ERROR * series, _LEAST_ERROR * np.abs(z).min())
    is_noise = bool(series > 0 and misfit <= _NOTABLE_MISFIT and with_leads.series_error > least)
    if is_noise:
        warn(
            f"The spectrum does not determine Rs: it is {series:.2g} ± {with_leads.series_error:.2g}. "
            "Go to higher frequencies if you need it."
        )
    capacitance = 1 / (2 * np.pi * cutoff * parallel)
    circuit = Circuit(series, parallel, cutoff, capacitance, misfit, inductance)
    vars(circuit).update(_measured=z, _highest_frequency=frequency[-1], _series_is_noise=is_noise)
    return circuit


def remark_on(circuit: Circuit) -> str:
    """The warnings of `read_circuit`, short enough for a row of a table."""
    doubts = {
        "no semicircle, so only rough": circuit.misfit > _NOTABLE_MISFIT,
        "Rs is negative": circuit.series_resistance < 0,
        "Rs is not determined": circuit._series_is_noise,
    }
    return "; ".join(text for text, applies in doubts.items() if applies)


class _LinearFit(NamedTuple):
    cost: float
    parallel: float
    inductance: float
    inductance_error: float
    series_error: float


def _fit_with_leads(frequency: np.ndarray, z: np.ndarray) -> _LinearFit:
    """At a fixed fc the circuit is linear in Rs, Rp and L, so only fc is searched for."""
    from scipy.optimize import minimize_scalar

    def stacked(values: np.ndarray) -> np.ndarray:
        return np.concatenate([(values / np.abs(z)).real, (values / np.abs(z)).imag])

    target, ones, leads = stacked(z), stacked(np.ones(z.size)), stacked(2j * np.pi * frequency)

    def at(log_cutoff: float) -> _LinearFit:
        terms = np.array([ones, stacked(1 / (1 + 1j * frequency / np.exp(log_cutoff))), leads])
        norms = np.linalg.norm(terms, axis=1, keepdims=True)
        inverse = np.linalg.pinv((terms / norms).T) / norms
        values = inverse @ target
        squares, influence = (target - values @ terms) ** 2, inverse[2] ** 2
        # Noise may be largest at the few points that set L, whose residuals the fit then shrinks.
        shrunk = np.maximum(1 - np.sum(terms * inverse, axis=0), 0.1) ** 2
        overall = influence.sum() * squares.sum() / (target.size - 4)
        variance = max(influence @ (squares / shrunk), overall)
        series_error = np.sqrt(inverse[0] @ inverse[0] * squares.sum() / (target.size - 4))
        return _LinearFit(squares.sum(), values[1], values[2], np.sqrt(variance), series_error)

    ends = np.log(frequency[frequency > 0][[0, -1]])
    grid = np.linspace(ends[0] - 3, ends[1] + 1, 40)
    best, step = min(grid, key=lambda x: at(x).cost), grid[1] - grid[0]
    shift = minimize_scalar(
        lambda x: at(best + x).cost, bounds=(-step, step), options={"xatol": 1e-10}
    )
    return at(best + shift.x)


def _inductance(fit: _LinearFit, frequency: np.ndarray, z: np.ndarray) -> float:
    """The fitted L, or 0. Diffusion and further arcs pull it below 0, and so are not taken for it."""
    from scipy.special import stdtrit

    # An arc of another shape inflates the error, but a tail well above the axis leaves no doubt.
    has_tail = np.angle(z[-1]) > _INDUCTIVE_PHASE
    needed = 2 if has_tail else stdtrit(2 * z.size - 4, 1 - _CHANCE)
    is_clear = fit.inductance > needed * fit.inductance_error
    is_felt = np.max(2 * np.pi * frequency * fit.inductance / np.abs(z)) > _LEAST_REACTANCE
    return float(fit.inductance) if is_clear and is_felt and fit.parallel > 0 else 0.0


def _require_capacitive(given: _LinearFit, frequency: np.ndarray, z: np.ndarray) -> None:
    """Leads can lift a whole arc above the axis, so the sign of Im Z alone does not tell."""
    if z.imag[: z.size // 2].sum() > 0:
        mirrored = _fit_with_leads(frequency, z.conj())
        if mirrored.parallel > 0 and mirrored.cost < given.cost / 2:
            raise InputError(
                "Im Z is positive along the arc, so the arc is not capacitive. Is the column −Im Z?"
            )


def _require_knee(frequency: np.ndarray, z: np.ndarray) -> None:
    height = -z.imag
    peak, scatter = height.max(), np.median(np.abs(np.diff(z, 2)))
    span = f"from {frequency[0]:g} to {frequency[-1]:g} Hz"
    if peak <= 0 < -height.min():
        raise InputError(
            "Im Z is nowhere negative, so there is no capacitive arc. Is the column −Im Z?"
        )
    noise = np.median(np.abs(np.diff(height, 4))) / np.sqrt(70)  # the norm of 1, −4, 6, −4, 1
    passed = peak - np.clip(15 * noise, *(share * abs(peak) for share in _PAST_THE_PEAK))
    if height[-1] > passed:
        raise InputError(
            f"The spectrum {span} ends at or before its knee. Go to higher frequencies."
        )
    if height[0] > passed:
        raise InputError(
            f"The spectrum {span} starts at or past its knee. Go to lower frequencies."
        )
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


def _fitted(frequency: np.ndarray, z: np.ndarray, size: np.ndarray) -> tuple[float, float, float]:
    from scipy.optimize import least_squares

    width = (z[0] - z[-1]).real
    lowest = size.min()

    def residuals(p: np.ndarray) -> np.ndarray:
        model = p[0] * lowest + width * np.exp(p[1]) / (1 + 1j * frequency / np.exp(p[2]))
        return ((model - z) / size).view(float)

    start = [z[-1].real / lowest, 0, np.log(frequency[z.imag.argmin()])]
    result = least_squares(residuals, start, xtol=1e-13, ftol=1e-13, gtol=1e-13)
    cutoff = float(np.exp(result.x[2]))
    if not (result.success and frequency[0] <= cutoff <= frequency[-1]):
        raise ConvergenceError(
            "No RC arc with its knee in this range fits. Widen the frequency range."
        )
    return float(result.x[0] * lowest), float(width * np.exp(result.x[1])), cutoff
