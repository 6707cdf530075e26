"""How much each point counts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

WEIGHTS = ("relative", "equal", "sigma")
_NO_BIAS = 1e-3  # V


class Weighting(NamedTuple):
    """`residuals` takes a model's curve to its weighted residuals. `size` is the weighted data's norm."""

    residuals: Callable[[np.ndarray], np.ndarray]
    size: float


def weighting(
    name: str,
    measured: np.ndarray,
    sigma: np.ndarray | None = None,
    voltage: np.ndarray | None = None,
) -> Weighting:
    """Residuals, measured less modelled, by one of `WEIGHTS`.

    Relative ones are differences of logarithms. Near the fit that is the same as dividing by the
    measured modulus, but far from it a model that is too low costs as much as one that is too high.
    `voltage` goes with currents. A dark one passes through zero at 0 V, whatever a meter reads there.
    """
    if name != "relative":
        scale = sigma if name == "sigma" and sigma is not None else 1.0
        size = float(np.linalg.norm(measured / scale))
        return Weighting(lambda model: (measured - model) / scale, size)
    size = float(np.sqrt(measured.size))
    if np.iscomplexobj(measured):
        return Weighting(lambda model: np.log(measured / model), size)
    # asinh is a logarithm that can pass through zero, where a relative error means nothing.
    sizes = np.abs(measured[measured != 0])
    one_sign = bool((measured > 0).all() or (measured < 0).all())
    if voltage is not None and abs(voltage[np.abs(measured).argmin()]) < _NO_BIAS:
        one_sign = False
    knee = sizes.min() / 100 if one_sign else np.percentile(sizes, 10)
    return Weighting(lambda model: np.arcsinh(measured / knee) - np.arcsinh(model / knee), size)


def stacked(residuals: np.ndarray) -> np.ndarray:
    """Real numbers for the optimiser: all the real parts, and then all the imaginary ones."""
    return np.append(residuals.real, residuals.imag) if np.iscomplexobj(residuals) else residuals
