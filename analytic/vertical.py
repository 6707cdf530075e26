"""A vertical junction in two dimensions, as a series of eigenfunctions across the base.

    D (δ_xx + δ_zz) − δ/τ + G(z) = 0,   δ = Σ φₙ(x)·gₙ(z),   φₙ = cos(kₙx − ψₙ)

Each gₙ is the one-dimensional solution of `layer` along z, with 1/τ + Dkₙ² in place of 1/τ. The
slice solution, G(z) times the profile for uniform light, is summed in closed form and taken out
of every term, which leaves a series that converges quickly. One case at a time.
"""

from typing import NamedTuple

import numpy as np

from . import layer
from .cell import absorbed
from .constants import CHARGE
from .modes import Modes, modes


class Section(NamedTuple):
    """`across` is the base from the junction at Sf. `down` is the same material from the top."""

    across: layer.Base
    junction_velocity: float
    down: layer.Base
    top_velocity: float
    rate: np.ndarray
    alpha: np.ndarray
    rear: np.ndarray


def density(x: np.ndarray, z: np.ndarray, section: Section, count: int) -> np.ndarray:
    """δ in cm⁻³ on the grid of depths x (rows) and z (columns), from `count` modes."""
    basis, column, top = _columns(section, count)
    terms = (section.rate, section.alpha, section.rear)
    distance = np.where(section.rear, section.down.thickness - z[:, None], z[:, None])
    rate = np.exp(-section.alpha * distance) @ section.rate
    phase = basis.wavenumber * x[:, None]
    shapes = (
        (basis.cos_front * np.cos(phase) + basis.sin_front * np.sin(phase))
        * basis.area
        / basis.norm
    )
    series = [
        shapes @ (layer.density(at, column, top, *terms) - g * column.lifetime)
        for at, g in zip(z, rate, strict=True)
    ]
    at_junction, _, _ = _uniformly_lit(section)
    return layer.density(x, section.across, at_junction, [1.0], [0.0])[
        :, None
    ] * rate + np.transpose(series)


def means(section: Section, count: int) -> np.ndarray:
    """δ(0) in cm⁻³, J in A/cm² and Q in C/cm², each averaged over z."""
    basis, column, top = _columns(section, count)
    depth, terms = section.down.thickness, (section.rate, section.alpha, section.rear)
    generated = absorbed(depth, section.rate, section.alpha)
    held = layer.short_circuit(column, *terms)[1] + top * layer.storage_length(column)
    amplitude = (held - generated * column.lifetime) * basis.area / basis.norm
    slope = section.across.diffusivity * basis.wavenumber * basis.sin_front
    series = np.stack([basis.cos_front, CHARGE * slope, CHARGE * basis.area]) @ amplitude
    return (generated * np.array(_uniformly_lit(section)) + series) / depth


def _columns(section: Section, count: int) -> tuple[Modes, layer.Base, np.ndarray]:
    """The modes across, each one's problem along z, and its gₙ(0)."""
    basis = modes(section.across, section.junction_velocity, count)
    column = section.down._replace(lifetime=1 / basis.rate)
    flux, _ = layer.short_circuit(column, section.rate, section.alpha, section.rear)
    return basis, column, layer.under_load(column, flux, section.top_velocity)[0]


def _uniformly_lit(section: Section) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """δ(0), J and Q across the base for G = 1."""
    flux, stored = layer.short_circuit(section.across, [1.0], [0.0])
    at_junction, current = layer.under_load(section.across, flux, section.junction_velocity)
    return (
        at_junction,
        current,
        CHARGE * (stored + at_junction * layer.storage_length(section.across)),
    )
