"""Silicon's laws, written apart from the solvers' own so that a slip in either shows.

Units: cm, s, K, eV, cm⁻³. `carrier` is "electrons" or "holes". `net` is the net density of donors,
and n and p are the densities of neutral material, which may carry a complex step.
"""

from functools import cache

import numpy as np

from .constants import Array, thermal_voltage

#: μmax and μmin in cm²/V·s, Nref in cm⁻³, a, θ and the relative mass, for phosphorus and for boron
_KLAASSEN = {
    "electrons": (1414.0, 68.5, 9.2e16, 0.711, 2.285, 1.0),
    "holes": (470.5, 44.9, 2.23e17, 0.719, 2.247, 1.258),
}
#: α, g, b, c, d, h, j, k and q
_SCHENK = {
    "electrons": (0.5187, 12, 8, 1.3346, 0.893, 3.91, 2.8585, 0.012, 0.75),
    "holes": (0.4813, 4, 1, 1.2365, 1.153, 4.20, 2.9307, 0.19, 0.25),
}


def intrinsic_density(temperature: Array) -> Array:
    """ni = 5.29e19 (T/300)^2.54 e^{−6726/T}, after Misiakos and Tsamakis (1993)."""
    return np.exp(np.log(5.29e19) + 2.54 * np.log(temperature / 300) - 6726 / temperature)


def auger_lifetime(doping: Array, carrier: str) -> Array:
    """1/(C·g(N)·N²) for a minority `carrier` in low injection, after Richter et al. (2012)."""
    return 1 / (_enhanced(doping, carrier) * doping * doping)


def _enhanced(doping: Array, minority: str) -> Array:
    if minority == "holes":
        return 2.5e-31 * (14 - 13 * np.tanh((doping / 3.3e17) ** 0.66))
    return 8.5e-32 * (8.5 - 7.5 * np.tanh((doping / 7e17) ** 0.63))


def auger(law: str, net: Array, n: Array, p: Array) -> Array:
    """R/(np − ni²) in cm³/s, after Richter et al. (2012) or Niewelt et al. (2022)."""
    if law == "niewelt-2022":
        for_n, for_p = (1 + (most - 1) / (1 + ((n + p) / 4e17) ** 2) for most in (4.38, 4.88))
        return 3.41e-31 * for_n * n + 1.17e-31 * for_p * p
    size = np.abs(net)
    by_dopants = np.where(net > 0, _enhanced(size, "holes"), _enhanced(size, "electrons")) * size
    return by_dopants + 3e-29 * np.where(net > 0, p, n) ** 0.92


def radiative_screening(n: Array, p: Array, temperature: Array) -> Array:
    """B over its value at low densities, after Altermatt et al. (2005)."""

    def between(cold: float, hot: float, middle: float, power: float) -> Array:
        return hot + (cold - hot) / (1 + (temperature / middle) ** power)

    floor, mean = between(0, 0.2, 320, 2.5), (n + p) / 2
    first, second = between(1e7, 1.5e18, 550, 3), between(1e9, 4e18, 365, 3.54)
    return floor + (1 - floor) / (1 + (mean / first) ** 0.54 + (mean / second) ** 1.25)


def apparent_narrowing(net: Array) -> Array:
    """ΔEg after Yan and Cuevas (2013 and 2014)."""
    return np.where(net > 0, 12.96e-3, 15.43e-3) * np.log(np.maximum(np.abs(net), 1e17) / 1e17)


def band_shifts(net: Array, n: Array, p: Array, temperature: Array) -> np.ndarray:
    """How far the conduction and the valence band move into the gap, after Schenk (1998)."""
    rydberg, volume = 16.55e-3, 3.719e-7**3
    t, s = thermal_voltage(temperature) / rydberg, volume * (n + p)
    mean = volume * (_SCHENK["electrons"][0] * n + _SCHENK["holes"][0] * p)
    u, root, log_mean, shifts = s * s / t**3, np.sqrt(s), np.log(mean), []
    for carriers, (alpha, g, b, c, d, h, j, k, q) in zip((n, p), _SCHENK.values(), strict=True):
        x, weight = volume * carriers, 64 * np.pi**3 * s * s
        dense = (48 * x / (np.pi * g)) ** (1 / 3) + c * np.log(1 + d * np.exp(7 / 30 * log_mean))
        above = weight * dense + 8 * np.pi * alpha / g * x * t**2 + np.sqrt(8 * np.pi * t**5) * root
        below = weight + t**3 + b * root * t**2 + 40 * s * root * t
        thin = np.sqrt(t / (2 * np.pi)) * root * (1 + h * np.log(1 + root / t))
        thick = j * u * np.exp(0.75 * log_mean) * (1 + k * np.exp(q * log_mean))
        shifts.append(above / below + volume * np.abs(net) * (1 + u) / (thin + thick))
    return rydberg * np.array(shifts)


def diffusivity(doping: Array, carrier: str, temperature: Array, minority: bool = True) -> Array:
    """D in low injection."""
    if (carrier == "holes") == minority:
        return injected_diffusivity(carrier, doping, doping, 0.0, temperature)
    return injected_diffusivity(carrier, -doping, 0.0, doping, temperature)


def injected_diffusivity(carrier: str, net: Array, n: Array, p: Array, temperature: Array) -> Array:
    """D = μ·VT, with Klaassen's (1992) mobility: 1/μ = 1/μ_lattice + 1/μ_ions."""
    highest, lowest, reference, power, cooling, mass = _KLAASSEN[carrier]
    t, size = temperature / 300, np.maximum(np.abs(net), 1.0)
    offset, onset = np.where(net > 0, 0.21, 0.5), np.where(net > 0, 4e20, 7.2e20)
    ions = size * (1 + 1 / (offset + (onset / size) ** 2))
    other, other_mass = (p, 1.258) if carrier == "electrons" else (n, 1.0)
    scatterers, ratio = ions + other, mass / other_mass
    screening = t**2 / (2.459 * scatterers ** (2 / 3) / 3.97e13 + 3.828 * (n + p) / 1.36e20 / mass)
    rise = screening**0.6478
    f = (0.7643 * rise + 2.2999 + 6.5502 * ratio) / (rise + 2.367 - 0.8552 * ratio)
    turn = np.vectorize(_turning_point, [float])(t / mass)
    g = _repulsion(np.where(np.real(screening) > turn, screening, turn), t / mass)
    weighted = np.where((net > 0) == (carrier == "electrons"), 1, g) * ions + other / f
    by_ions = highest * t ** (3 * power - 1.5) * scatterers ** (1 - power) * reference**power
    ionic = highest / (highest - lowest) * (by_ions + lowest * (n + p) / np.sqrt(t)) / weighted
    lattice = highest / t**cooling
    return thermal_voltage(temperature) * lattice * ionic / (lattice + ionic)


def _repulsion(p: Array, heat: Array) -> Array:
    """The fit to G(P)."""
    attraction = 0.89233 * (0.41372 + p * heat**0.28227) ** -0.19778
    return 1 - attraction + 0.005978 * (heat**0.72169 / p) ** 1.80618


@cache
def _turning_point(heat: float) -> float:
    """The P at which the fit to G is least, found on finer and finer grids. Below it G is held."""
    best = 0.3
    for span in (30, 1.1, 1.002):
        trials = best * span ** np.linspace(-1, 1, 201)
        best = trials[np.argmin(_repulsion(trials, heat))]
    return best


def narrowing_at_rest(law: str, net: Array, temperature: Array) -> Array:
    """ΔEg in low injection, by the `law` that a study names."""
    if law == "none":
        return 0.0
    decades = np.clip(np.log10(np.abs(net)) - 17, 0, 1)
    weight = {"yan-cuevas": 1.0, "schenk": 0.0}.get(law, 3 * decades**2 - 2 * decades**3)
    shifts = band_shifts(net, np.maximum(net, 0), np.maximum(-net, 0), temperature)
    return weight * apparent_narrowing(net) + (1 - weight) * shifts.sum(axis=0)
