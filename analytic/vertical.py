"""A vertical junction in two dimensions, as a series of eigenfunctions across the base.

    D (δ_xx + δ_zz) − (1/τ + iω)δ + G(z) = 0,   δ = Σ φₙ(x)·gₙ(z),   φₙ = cos(kₙx − ψₙ)

Each gₙ is the one-dimensional solution of `layer` along z, with 1/τ + Dkₙ² in place of 1/τ. The
slice solution, G(z) times the profile for uniform light, is summed in closed form and taken out
of every term, which leaves a series that converges quickly. One case at a time.
"""

from typing import NamedTuple

import numpy as np

from . import layer, transient
from .cell import absorbed
from .constants import CHARGE
from .divided import exp_difference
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
    shapes = basis.at(x) * basis.area / basis.norm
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


def overlaps(
    basis: Modes, depth: float, rate: np.ndarray, alpha: np.ndarray, rear: np.ndarray
) -> np.ndarray:
    """∫G·φₙ dz for modes that run down from the top, under exponentials."""
    wave, fall = 1j * basis.wavenumber[:, None] * depth, alpha * depth
    at_top, at_bottom = -fall * rear, -fall * ~rear
    up, down = (exp_difference(at_top, at_bottom + sign * wave) @ rate for sign in (1, -1))
    total = depth * (basis.cos_front * (up + down) - 1j * basis.sin_front * (up - down)) / 2
    return total.real if np.isrealobj(basis.sin_front) else total


def decay(
    time: np.ndarray, across: layer.Base, junction_velocity: float, starts: np.ndarray
) -> np.ndarray:
    """The parts of the mean δ(0), J and Q that have yet to decay, at rising times above zero (s).

    Each mode along z decays as a layer across the base. Each row of `starts` is a mode's Dkₙ², and
    its shares of the mean δ(0), J and G before the switch, less their final values.
    """
    total, uniform = np.zeros((3, time.size)), (np.zeros(1), np.zeros(1, bool))
    for loss, jump, current, rate in starts[starts[:, 0] * time[0] < 45]:  # e^−45 is rounding
        row = across._replace(lifetime=1 / (1 / across.lifetime + loss))
        total += transient.decay(
            time, row, junction_velocity, (jump, current), np.array([rate]), *uniform
        )
    return total


def _columns(section: Section, count: int) -> tuple[Modes, layer.Base, np.ndarray]:
    """The modes across, each one's problem along z, and its gₙ(0)."""
    basis = modes(section.across, section.junction_velocity, count)
    signal = 2j * np.pi * section.down.frequency if section.down.frequency else 0
    column = section.down._replace(lifetime=1 / (basis.rate + signal), frequency=0.0)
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
