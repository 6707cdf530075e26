"""The decay of one layer from one steady state to another, as a series of eigenfunctions.

The difference e(x, t) from the final state obeys ∂e/∂t = D e'' − e/τ, so

    e = Σ cₙ cos(kₙx − ψₙ) e^{−λₙt},   λₙ = 1/τ + Dkₙ²,   tan ψₙ = Sf/(Dkₙ)

Because e(x, 0) is itself a difference of steady states, Green's identity gives each cₙ from the
change in G and from e and its flux at the junction. One case at a time; units as in `layer`.

The terms of that series cancel by e^{EH/2VT} in a field, and by e^{H/L} under light from the rear.
The Laplace transform of e, which the steady closed forms give, is then inverted instead.
"""

from typing import NamedTuple

import numpy as np

from . import layer as forms
from .constants import CHARGE
from .divided import exp_difference
from .layer import Base
from .modes import modes

_LAST_EXPONENT = 45  # the first mode left out has decayed by e^−45
_MOST_LENGTHS = 10  # of a layer that is lit from the rear, for the series
_UNDERFLOW = 1000  # time constants, after which nothing is left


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
        start: e(0, 0) in cm⁻³ and its current in A/cm².
        rate, alpha, rear: the exponentials that are switched off.
    """
    if base.drift or (np.any(rear) and _lengths(base) > _MOST_LENGTHS):
        return _inverted(time, base, junction_velocity, start, (rate, alpha, rear))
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


def slowest_rate(base: Base, junction_velocity: float) -> float:
    """λ₀ in 1/s: the least rate at which Sf + `effective_velocity` is zero, or a held δ(0) resonates."""
    if not base.drift:
        return float(modes(base, junction_velocity, 1).rate[0])
    # Of λ₀ − 1/τ. The upper bound is its value with both faces held.
    high = base.diffusivity * (base.drift**2 / 4 + (np.pi / base.thickness) ** 2)
    low = 1e-17 * np.minimum(1 / base.lifetime, high)
    for _ in range(10):
        excess = np.geomspace(low, high, 65)
        trial = base._replace(lifetime=-1 / excess[1:-1] + 0j)
        with np.errstate(all="ignore"):
            # Past a pole of the velocity, δ has changed its sign at the back.
            is_below = forms.collection(base.thickness, trial).real >= 0
            if np.isfinite(junction_velocity):
                is_below &= forms.effective_velocity(trial).real > -junction_velocity
        low, high = excess[is_below.sum() :][:2]
    return float(1 / base.lifetime + low)


def _inverted(
    time: np.ndarray,
    base: Base,
    junction_velocity: float,
    start: tuple[float, float],
    terms: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> DecayingPart:
    """Bromwich's integral by Gauss's rule, up from the real axis and then along a ray to the left.

    The transform is (e(x, 0) − y)/s, where y is the steady state that has 1/τ + s in place of 1/τ.
    """
    slowest = slowest_rate(base, junction_velocity)
    time = np.minimum(time, _UNDERFLOW / slowest)
    unit = 1 / time[-1]
    # The transform grows by e^{|EH/2VT|(1 − cos φ)} along a ray that leans by φ from the vertical.
    # Under light from the rear, H/L acts likewise until nothing arrives.
    crossing = np.any(terms[2]) * min(_lengths(base), 100)
    barrier = abs(base.drift * base.thickness) / 2 + crossing
    lean = min(np.pi / 4, np.sqrt(4 / max(barrier, 1)))
    reach = max((_LAST_EXPONENT + 4) / (np.sin(lean) * time[0] * unit), 2.0)
    along = np.geomspace(1, reach, 2 + int(np.log(reach) / lean)) - 1
    corners = unit * np.append([2, 2 + 1j], 2 + 2j + along * 1j * np.exp(1j * lean))
    points, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(corners)[:, None] / 2
    path = (corners[:-1, None] + half * (1 + points)).ravel()

    def steady(layer: Base) -> np.ndarray:
        flux, stored = forms.short_circuit(layer, *terms)
        velocity, density = forms.effective_velocity(layer), start[0] + 0 * flux
        if np.isfinite(junction_velocity):
            mismatch = start[1] / CHARGE - junction_velocity * start[0]
            density = (flux - mismatch) / (junction_velocity + velocity)
            current = junction_velocity * density
        else:
            current = flux - velocity * density
        charge = stored + forms.storage_length(layer) * density
        return np.stack([density, CHARGE * current, CHARGE * charge])

    # Moving the path left by λ₀ keeps the digits of the tail, but can lose those of the start.
    # So each value comes from the path on which it cancels least.
    sums, sizes, first = [], [], steady(base)[:, None]
    for s in (path - share * slowest for share in (1, 0.8, 0)):
        y = steady(base._replace(lifetime=1 / (1 / base.lifetime + s)))
        weighted = (first - y) / s * (half * weights).ravel() / np.pi
        sums.append([(weighted @ np.exp(s * t)).imag for t in time])
        sizes.append([np.abs(weighted) @ np.exp(s.real * t) for t in time])
    return DecayingPart(*np.choose(np.argmin(sizes, axis=0), sums).T)


def _lengths(base: Base) -> float:
    """H/L."""
    return float(base.thickness / np.sqrt(base.diffusivity * base.lifetime))
