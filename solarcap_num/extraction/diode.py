"""The one-diode model of an I–V curve."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.special import wrightomega

from solarcap_num.core.checks import FINITE, plausible
from solarcap_num.core.errors import ConvergenceError, InputError, warn
from solarcap_num.core.estimation.least_squares import FitProblem, estimate
from solarcap_num.core.estimation.parameters import Parameter
from solarcap_num.core.estimation.weights import weighting
from solarcap_num.device.material import Material
from solarcap_num.extraction.points import curve, diode_curve, single, unclipped
from solarcap_num.extraction.result import CURRENT, VOLTAGE, Caption, Extraction
from solarcap_num.extraction.sweeps import by_sweep
from solarcap_num.readers.signs import is_dark

_POINTS_FOR_A_START = 300


@dataclass(frozen=True, repr=False)
class OneDiode(Extraction):
    """What `one_diode` fits. Its plot is the data with the model, as |I| on a log scale if dark.

    Attributes:
        photocurrent: Iph, in the unit in which the current was given.
        saturation_current: I0, in the unit of the current.
        ideality: n, a pure number.
        series_resistance: Rs, in V over the unit of the current: Ω for A, and Ω·cm² for A/cm².
        shunt_resistance: Rsh, in the same unit.
        rmse: the root mean square of measured less modelled, in the unit of the current.
        errors: the standard error of each fitted parameter, by name, in its own unit.

    Example:
        >>> import numpy as np
        >>> inside = np.linspace(0, 0.6, 61)
        >>> current = 0.035 - 1e-8 * np.expm1(inside / (1.5 * 0.025852)) - inside / 1000
        >>> diode = sc.one_diode(inside - 0.5 * current, current)
        >>> round(diode.shunt_resistance, -1)
        1000.0
    """

    photocurrent: float
    saturation_current: float
    ideality: float
    series_resistance: float
    shunt_resistance: float
    rmse: float
    errors: dict[str, float]

    _captions: ClassVar = {
        "photocurrent": Caption("Photocurrent Iph", None),
        "saturation_current": Caption("Saturation current I0", None),
        "ideality": Caption("Ideality factor n", ""),
        "series_resistance": Caption("Series resistance Rs", None),
        "shunt_resistance": Caption("Shunt resistance Rsh", None),
        "rmse": Caption("Root mean square error", None),
    }
    _axes = "voltage", VOLTAGE, CURRENT


def one_diode(voltage: ArrayLike, current: ArrayLike, temperature: float = 300.0) -> OneDiode:
    """Fit I = Iph − I0·(e^{(V + I·Rs)/(n·VT)} − 1) − (V + I·Rs)/Rsh, solved exactly for I.

    A lit curve is fitted with equal weights. A dark one is fitted with relative weights, and
    Iph = 0. For cells in series, the ideality is that of one cell times their number. Outliers and
    several sweeps are treated as in `iv_figures`.

    Args:
        voltage: in V, in the order of measurement.
        current: at each voltage, in A or A/cm², with either sign.
        temperature: that of the cell, in K.

    Returns:
        A `OneDiode`, with the five parameters and their standard errors.

    Example:
        >>> import numpy as np
        >>> inside = np.linspace(0, 0.6, 61)
        >>> current = 0.035 - 1e-8 * np.expm1(inside / (1.5 * 0.025852)) - inside / 1000
        >>> diode = sc.one_diode(inside - 0.5 * current, current)
        >>> round(diode.ideality, 2), round(diode.series_resistance, 2)
        (1.5, 0.5)
    """
    thermal = single("temperature", Material(temperature).thermal_voltage)
    columns = curve(6, voltage=(voltage, FINITE, "V"), current=(current, FINITE, "A or A/cm²"))
    return by_sweep(*columns, partial(_of_one_sweep, thermal))


def _of_one_sweep(
    thermal: float, voltage: np.ndarray, current: np.ndarray
) -> tuple[OneDiode, dict[str, float]]:
    kept = unclipped(voltage, current)
    voltage, current = diode_curve(6, voltage[kept], current[kept])
    if voltage.max() <= 0 or np.ptp(current) == 0:
        raise InputError("The curve shows no diode. Give one that reaches into forward bias.")
    plausible("voltage", voltage.max(), "V", 0, 200, "Did you mean {:g} mV?")
    dark = is_dark(voltage, current)
    weights = weighting("relative" if dark else "equal", current, voltage=voltage)
    start = _start(voltage, current, thermal, dark)
    spans = {"saturation_current": 1e20, "ideality": 10, "photocurrent": 1e3}
    parameters = [
        Parameter(name, value, value / spans.get(name, 1e6), value * spans.get(name, 1e6))
        for name, value in start.items()
    ]

    def residuals(values: dict[str, float]) -> np.ndarray:
        return weights.residuals(_current(voltage, thermal, **values))

    best = estimate(FitProblem(residuals, parameters, weights.size))
    if not best.converged:
        remedy = (
            "One diode may not describe all of the curve. Fit a narrower range of voltage."
            if _spans_knee(voltage, current, dark)
            else "The curve holds too little of its knee. Fit or measure a wider range of voltage, "
            + ("from 0 V to well into forward bias." if dark else "from 0 V to past Voc.")
        )
        if not (best.stalled and best.describes_data):
            raise ConvergenceError(f"The one-diode fit did not settle. {remedy}")
        warn(f"The one-diode fit stalled, with values that the data do not determine. {remedy}")
    for doubt in best.doubts:
        warn(doubt)

    def model(voltage: np.ndarray) -> np.ndarray:
        return _current(voltage, thermal, **best.values)

    rmse = float(np.sqrt(np.mean((current - model(voltage)) ** 2)))
    diode = OneDiode(**{"photocurrent": 0.0} | best.values, rmse=rmse, errors=best.errors)
    return diode._read_from(voltage, current, model, log=dark), best.errors


def _spans_knee(voltage: np.ndarray, current: np.ndarray, dark: bool) -> bool:
    """Whether the curve runs from where the shunt governs it to where the diode does."""
    if voltage.min() > voltage.max() / 2:
        return False
    if not dark:
        return bool(current.min() < 0.1 * current.max())
    forward = voltage > voltage.max() / 10
    conductance = np.abs(current[forward] / voltage[forward])
    return bool(conductance.max() > 10 * conductance.min())


def _current(
    voltage: np.ndarray,
    thermal: float,
    saturation_current: float,
    ideality: float,
    series_resistance: float,
    shunt_resistance: float,
    photocurrent: float = 0.0,
) -> np.ndarray:
    """The explicit solution. Wright's ω(x) is Lambert's W(eˣ), and does not overflow."""
    slope, divider = ideality * thermal, 1 + series_resistance / shunt_resistance
    source = photocurrent + saturation_current
    exponent = (voltage + series_resistance * source) / (slope * divider)
    exponent += np.log(series_resistance * saturation_current / (slope * divider))
    diode = slope / series_resistance * wrightomega(exponent)
    return (source - voltage / shunt_resistance) / divider - diode


def _start(
    voltage: np.ndarray, current: np.ndarray, thermal: float, dark: bool
) -> dict[str, float]:
    """The best of a grid of n and Rs. With those fixed, the implicit equation is linear in the rest."""
    every = len(voltage) // _POINTS_FOR_A_START + 1
    voltage, current = voltage[::every], current[::every]
    weights = weighting("relative" if dark else "equal", current, voltage=voltage)
    largest = np.abs(current).max()
    resistance = voltage.max() / largest
    scale = np.maximum(np.abs(current), 1e-6 * largest) if dark else np.full(len(current), largest)
    starts = []
    for slope, series in product(
        voltage.max() / np.geomspace(2, 60, 24), resistance * np.geomspace(1e-3, 0.9, 16)
    ):
        junction = voltage + current * series
        terms = np.array([np.full(len(current), not dark), -np.expm1(junction / slope), -junction])
        terms = terms / scale
        norms = np.maximum(np.linalg.norm(terms, axis=1), 1e-300)
        light, saturation, conductance = nnls(terms.T / norms, current / scale)[0] / norms
        start = {
            "saturation_current": max(saturation, 1e-40 * largest),
            "ideality": slope / thermal,
            "series_resistance": series,
            "shunt_resistance": 1 / max(conductance, 1e-4 * scale.min() / voltage.max()),
        }
        starts.append(start if dark else {"photocurrent": max(light, 1e-6 * largest)} | start)
    return min(
        starts, key=lambda s: np.sum(weights.residuals(_current(voltage, thermal, **s)) ** 2)
    )
