"""The decay of one layer from one steady state to another, as a series of eigenfunctions.

The difference e(x, t) from the final state obeys ∂e/∂t = D e'' − e/τ, so

    e = Σ cₙ cos(kₙx − ψₙ) e^{−λₙt},   λₙ = 1/τ + Dkₙ²,   tan ψₙ = Sf/(Dkₙ)

Because e(x, 0) is itself a difference of steady states, Green's identity gives each cₙ from the
change in G and from e and its flux at the junction. One case at a time; units as in `layer`.
"""

from typing import NamedTuple

import numpy as np

from .constants import CHARGE
from .divided import exp_difference
from .layer import Base
from .modes import modes

_LAST_EXPONENT = 45  # the first mode left out has decayed by e^−45


class DecayingPart(NamedTuple):
    """The distance from the final state at each time: δ(0) in cm⁻³, J in A/cm² and Q in C/cm²."""

    junction_density: np.ndarray
    current: np.ndarray
    stored_charge: np.ndarray


Decay = DecayingPart  # also a public name


def modes_needed(base: Base, earliest: float) -> int:
    """How many modes give the series to rounding, from the time `earliest` (s) on."""
    return 3 + int(base.thickness / np.pi * np.sqrt(_LAST_EXPONENT / (base.diffusivity * earliest)))


def decay(
    time: np.ndarray,
    base: Base,
    junction_velocity: float,
    start: tuple[float, float],
    rate: np.ndarray,
    alpha: np.ndarray,
    rear: np.ndarray,
) -> DecayingPart:
    """e at rising times above zero (s).

    Args:
        junction_velocity: Sf after the switch; infinite if a voltage is held.
        start: e(0, 0) in cm⁻³ and the current qDe'(0, 0) in A/cm².
        rate, alpha, rear: the exponentials that are switched off.
    """
    thickness, diffusivity = base.thickness, base.diffusivity
    k, cos_front, sin_front, area, norm, rates = modes(
        base, junction_velocity, modes_needed(base, time[0])
    )
    overlap = start[0] * diffusivity * k * sin_front - start[1] / CHARGE * cos_front
    for g, a, from_rear in zip(rate, alpha * thickness, rear, strict=True):
        wave = 1j * k * thickness
        integral = thickness * (
            exp_difference(-a, wave) if from_rear else exp_difference(0, wave - a)
        )
        overlap = overlap + g * (cos_front * integral.real + sin_front * integral.imag)
    amplitude = overlap / (rates * norm)

    current = CHARGE * diffusivity * k * sin_front
    weights = amplitude * np.stack([cos_front, current, CHARGE * area])
    sums = np.empty((3, time.size))
    for column, t in enumerate(time):
        used = modes_needed(base, t)
        sums[:, column] = weights[:, :used] @ np.exp(-rates[:used] * t)
    return DecayingPart(*sums)
