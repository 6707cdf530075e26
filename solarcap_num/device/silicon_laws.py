"""Silicon's laws, each a plain function of (doping, n, p, T). docs/silicon.md has the sources.

The doping is the net density of donors, so acceptors are negative. n and p are those of neutral
material, and are above 0. Densities are in cm⁻³ and T is in K. Any of them may be an array.

Drift-diffusion compiles these same functions, and differentiates them by a complex step in n and p.
So they neither branch on n or p, nor take a power or a logarithm of them except by `power` and `log`.
They choose by the sign of the doping with a product, which compiles for a number and serves an array.
"""

from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import BOLTZMANN, CHARGE

#: B in cm³/s at low densities, as each law of Auger recombination takes it
RADIATIVE = {"richter-2012": 4.73e-15, "niewelt-2022": 4.76e-15}

_RYDBERG = 0.01655  # of the exciton, in eV
_BOHR_VOLUME = 37.19e-8**3  # cm³
_HANDOVER = 1e17, 1e18  # the dopings between which Schenk's narrowing gives way to the apparent one


class _Band(NamedTuple):
    """Schenk's coefficients, under his own letters."""

    alpha: float
    g: float
    b: float
    c: float
    d: float
    h: float
    j: float
    k: float


class _Scattering(NamedTuple):
    """Klaassen's coefficients: µmax, µmin, Nref, α, θ, and this carrier's and the other's mass."""

    highest: float
    lowest: float
    reference: float
    exponent: float
    cooling: float
    mass: float
    other_mass: float


_CONDUCTION = _Band(0.5187, 12.0, 8.0, 1.3346, 0.893, 3.91, 2.8585, 0.012)
_VALENCE = _Band(0.4813, 4.0, 1.0, 1.2365, 1.153, 4.20, 2.9307, 0.19)
_ELECTRONS = _Scattering(1414.0, 68.5, 9.2e16, 0.711, 2.285, 1.0, 1.258)  # for phosphorus
_HOLES = _Scattering(470.5, 44.9, 2.23e17, 0.719, 2.247, 1.258, 1.0)  # for boron


def power(x: Numeric, exponent: float) -> Numeric:
    return x**exponent


def log(x: Numeric) -> Numeric:
    return np.log(x)


def at_least(x: Numeric, floor: Numeric) -> Numeric:
    return np.maximum(x, floor)


def yan_cuevas(doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric) -> Numeric:
    """The apparent ΔEg in eV, for Boltzmann statistics. It depends on the doping alone."""
    slope = 0.01296 * (doping > 0) + 0.01543 * (doping < 0)
    return slope * np.log(np.maximum(np.abs(doping) / 1e17, 1.0))


def schenk(
    doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric
) -> tuple[Numeric, Numeric]:
    """The fall of the conduction band and the rise of the valence band, in eV."""
    ions, n, p = np.abs(doping) * _BOHR_VOLUME, n * _BOHR_VOLUME, p * _BOHR_VOLUME
    t, weighted = BOLTZMANN / CHARGE / _RYDBERG * temperature, 0.5187 * n + 0.4813 * p
    fourth_root = power(power(weighted, 0.5), 0.5)
    to_3_4 = weighted / fourth_root
    shared = ions, n + p, power(n + p, 0.5), power(weighted, 7 / 30), to_3_4, t
    return (
        _band_shift(_CONDUCTION, n, to_3_4, shared),
        _band_shift(_VALENCE, p, fourth_root, shared),
    )


def _band_shift(
    band: _Band, density: Numeric, to_q: Numeric, shared: tuple[Numeric, ...]
) -> Numeric:
    """The shift by exchange and correlation, and that by the ions. `to_q` is Schenk's P^q."""
    ions, total, root, to_7_30, to_3_4, t = shared
    square, root_t = total * total, np.sqrt(t)
    dense, u = (4 * np.pi) ** 3 * square, square * (1 / t**3)
    cold = power(48 / (np.pi * band.g) * density, 1 / 3) + band.c * log(1 + band.d * to_7_30)
    hot = (8 * np.pi * band.alpha / band.g * density + np.sqrt(8 * np.pi) * root_t * root) * (t * t)
    exchange = (dense * cold + hot) / (dense + t**3 + root * (band.b * t * t + 40 * t * total))
    screening = root * (root_t / np.sqrt(2 * np.pi)) * (1 + band.h * log(1 + root * (1 / t)))
    ionic = ions * (1 + u) / (screening + band.j * u * to_3_4 * (1 + band.k * to_q))
    return _RYDBERG * (exchange + ionic)


def apparent_share(doping: Numeric) -> Numeric:
    """The weight of Yan and Cuevas's narrowing when both are used. Schenk's has the rest."""
    low, high = _HANDOVER
    along = np.log(np.clip(np.abs(doping), low, high) / low) / np.log(high / low)
    return along * along * (3 - 2 * along)


def richter(doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric) -> Numeric:
    """Auger recombination over np − ni², in cm³/s. The minority density stands for Δn."""
    minority = (doping > 0) * p + (doping <= 0) * n
    return richter_dopants(doping) + 3.0e-29 * power(minority, 0.92)


def richter_dopants(doping: Numeric) -> Numeric:
    """The part of `richter` that is left in low injection: C·g(N)·N."""
    is_n, size = 1.0 * (doping > 0), np.abs(doping)
    is_p = 1 - is_n
    screened = (size / (3.3e17 * is_n + 7e17 * is_p)) ** (0.66 * is_n + 0.63 * is_p)
    enhancement = 1 + (13 * is_n + 7.5 * is_p) * (1 - np.tanh(screened))
    return (2.5e-31 * is_n + 8.5e-32 * is_p) * enhancement * size


def niewelt(doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric) -> Numeric:
    """Auger recombination over np − ni², in cm³/s."""
    screened = (n + p) * (1 / 4e17)
    coulomb = 1 / (1 + screened * screened)
    return 3.41e-31 * (1 + 3.38 * coulomb) * n + 1.17e-31 * (1 + 3.88 * coulomb) * p


def radiative_share(doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric) -> Numeric:
    """B over its value at low densities, after Altermatt et al. (2005)."""
    least = 0.2 - 0.2 / (1 + (temperature / 320) ** 2.5)
    first = 1.5e18 + (1e7 - 1.5e18) / (1 + (temperature / 550) ** 3)
    second = 4e18 + (1e9 - 4e18) / (1 + (temperature / 365) ** 3.54)
    screening = power((n + p) * (0.5 / first), 0.54) + power((n + p) * (0.5 / second), 1.25)
    return least + (1 - least) / (1 + screening)


def klaassen(
    doping: Numeric, n: Numeric, p: Numeric, temperature: Numeric
) -> tuple[Numeric, Numeric]:
    """The mobilities of electrons and of holes, in cm²/V·s."""
    square, t = doping * doping, temperature / 300
    donors = np.maximum(doping, 0.0) * (1 + square / (0.21 * square + 4e20**2))
    acceptors = np.maximum(-doping, 0.0) * (1 + square / (0.5 * square + 7.2e20**2))
    return (
        _mobility(_ELECTRONS, donors, acceptors, n, p, t),
        _mobility(_HOLES, acceptors, donors, p, n, t),
    )


def _mobility(
    c: _Scattering,
    attracting: Numeric,
    repelling: Numeric,
    density: Numeric,
    other: Numeric,
    t: Numeric,
) -> Numeric:
    scatterers, carriers, ratio = (
        attracting + repelling + other,
        density + other,
        c.mass / c.other_mass,
    )
    screening = (t * t) / (
        2.459 / 3.97e13 * power(scatterers, 2 / 3) + 3.828 / (1.36e20 * c.mass) * carriers
    )
    rise = power(screening, 0.6478)
    moving = (rise + (2.367 - 0.8552 * ratio)) / (0.7643 * rise + (2.2999 + 6.5502 * ratio))
    effective = attracting + _repulsion(screening, t / c.mass) * repelling + other * moving
    by_ions = c.highest * t ** (3 * c.exponent - 1.5) * c.reference**c.exponent
    ionic = by_ions * power(scatterers, 1 - c.exponent) + c.lowest / np.sqrt(t) * carriers
    return ionic / (ionic * (t**c.cooling / c.highest) + effective * (1 - c.lowest / c.highest))


def _repulsion(screening: Numeric, heat: Numeric) -> Numeric:
    """Klaassen's G(P) at a `heat` of t/m. The fit turns up at small P, so it is held at its minimum."""
    a, b = heat**0.28227, 0.005978 * heat ** (0.72169 * 1.80618)
    lowest: Numeric = 0.3  # the root of dG/dP, to which each pass comes four times nearer or more
    for _ in range(10):
        slope = 0.89233 * 0.19778 * a * (0.41372 + a * lowest) ** -1.19778
        lowest = (1.80618 * b / slope) ** (1 / 2.80618)
    held = at_least(screening, lowest)
    return 1 - 0.89233 * power(0.41372 + a * held, -0.19778) + b * power(held, -1.80618)
