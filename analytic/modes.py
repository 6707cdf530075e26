"""The eigenfunctions φₙ = cos(kₙx − ψₙ) of one layer, with tan ψₙ = Sf/(Dkₙ)."""

from typing import NamedTuple

import numpy as np

from .layer import Base

_FLAT = (
    1e-190  # (Sf + S)·H/D, below which the first mode is flat and its k is only a stand-in for 0
)


class Modes(NamedTuple):
    """kₙ in 1/cm, cos ψₙ, sin ψₙ, ∫φₙ dx and ∫φₙ² dx in cm, and 1/τ + Dkₙ² in 1/s."""

    wavenumber: np.ndarray
    cos_front: np.ndarray
    sin_front: np.ndarray
    area: np.ndarray
    norm: np.ndarray
    rate: np.ndarray

    def at(self, x: np.ndarray) -> np.ndarray:
        """φₙ, with a row for each x."""
        phase = self.wavenumber * x[:, None]
        return self.cos_front * np.cos(phase) + self.sin_front * np.sin(phase)


def modes(base: Base, junction_velocity: float, count: int | np.ndarray) -> Modes:
    """The first `count` modes of a single case. Either velocity may be 0 or infinite.

    An array gives the orders n themselves, rising from 0. They need not be whole.
    """
    order = count if isinstance(count, np.ndarray) else np.arange(count)
    k = _wavenumbers(base, junction_velocity, np.pi * order)
    cos_front, sin_front = _phase(junction_velocity, base.diffusivity * k)
    cos_back, sin_back = _phase(base.surface_velocity, base.diffusivity * k)
    norm = (base.thickness + (sin_front * cos_front + sin_back * cos_back) / k) / 2
    area = (sin_front + sin_back * (-1.0) ** np.floor(order)) / k
    if (junction_velocity + base.surface_velocity) * base.thickness < _FLAT * abs(base.diffusivity):
        norm[0] = area[0] = base.thickness
    return Modes(k, cos_front, sin_front, area, norm, 1 / base.lifetime + base.diffusivity * k**2)


def _wavenumbers(base: Base, junction_velocity: float, turns: np.ndarray) -> np.ndarray:
    """The roots kₙ (1/cm) of kH = nπ + atan(Sf/Dk) + atan(S/Dk), for each of the `turns` nπ."""
    thickness = base.thickness
    velocities = np.array([[junction_velocity], [base.surface_velocity]]) / abs(base.diffusivity)
    # The equation is concave and rising in k, so Newton's method climbs to each root from below.
    k = np.maximum(turns, 1e-100) / thickness
    for _ in range(1000):
        phases = np.arctan2(velocities, k)
        slope = thickness + (np.sin(phases) / np.hypot(velocities, k)).sum(axis=0)
        step = (turns + phases.sum(axis=0) - k * thickness) / slope
        k = k + np.maximum(step, 0)
        if np.all(step <= 1e-15 * k):
            break
    if np.iscomplexobj(base.diffusivity):  # each root is followed as D turns to its own phase
        finite = velocities[np.isfinite(velocities), None]
        turns = turns + np.pi / 2 * np.isinf(velocities).sum()
        for share in np.minimum(np.arange(1, 13) / 8, 1) if finite.any() else ():
            ratio = finite * np.exp(-1j * share * np.angle(base.diffusivity))
            slope = thickness + (ratio / (ratio**2 + k**2)).sum(axis=0)
            k = k + (turns + np.arctan(ratio / k).sum(axis=0) - k * thickness) / slope
    return k


def _phase(velocity: np.ndarray | float, speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """cos ψ and sin ψ for tan ψ = velocity/speed, exact at both ends."""
    if np.isinf(velocity):
        return np.zeros_like(speed), np.ones_like(speed)
    length = np.hypot(velocity, speed) if np.isrealobj(speed) else np.sqrt(velocity**2 + speed**2)
    return speed / length, velocity / length
