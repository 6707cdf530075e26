"""Silicon's laws, written apart from the solvers' own so that a slip in either shows.

Units: cm, s, K, cm⁻³. `carrier` is "electrons" or "holes".
"""

import numpy as np

from .constants import Array, thermal_voltage

#: μmax and μmin in cm²/V·s, Nref in cm⁻³, a, θ and the relative mass, for arsenic and for boron
_KLAASSEN = {
    "electrons": (1417.0, 52.2, 9.68e16, 0.68, 2.285, 1.0),
    "holes": (470.5, 44.9, 2.2e17, 0.719, 2.247, 1.258),
}
#: The values of P among which the lowest G(P) is sought
_SCREENINGS = np.geomspace(0.01, 3, 200)


def intrinsic_density(temperature: Array) -> Array:
    """ni = 5.29e19 (T/300)^2.54 e^{−6726/T}, after Misiakos and Tsamakis (1993)."""
    return np.exp(np.log(5.29e19) + 2.54 * np.log(temperature / 300) - 6726 / temperature)


def auger_lifetime(doping: Array, carrier: str) -> Array:
    """1/(C·g(N)·N²) for a minority `carrier` in low injection, after Richter et al. (2012)."""
    if carrier == "holes":
        coefficient = 2.5e-31 * (14 - 13 * np.tanh((doping / 3.3e17) ** 0.66))
    else:
        coefficient = 8.5e-32 * (8.5 - 7.5 * np.tanh((doping / 7e17) ** 0.63))
    return 1 / (coefficient * doping * doping)


def diffusivity(doping: Array, carrier: str, temperature: Array, minority: bool = True) -> Array:
    """D = μ·VT in low injection, with Klaassen's (1992) mobility: 1/μ = 1/μ_lattice + 1/μ_ions."""
    highest, lowest, reference, power, cooling, mass = _KLAASSEN[carrier]
    t = temperature / 300
    if (carrier == "holes") == minority:
        ions = doping * (1 + 1 / (0.21 + (4e20 / doping) ** 2))
    else:
        ions = doping * (1 + 1 / (0.5 + (7.2e20 / doping) ** 2))
    scatterers = weighted = ions
    if minority:
        scatterers = ions + doping
        p = t**2 / (2.459 * np.cbrt(scatterers) ** 2 / 3.97e13 + 3.828 * doping / (1.36e20 * mass))
        ratio = mass / (1.258 if carrier == "electrons" else 1.0)
        rise = p**0.6478
        f = (0.7643 * rise + 2.2999 + 6.5502 * ratio) / (rise + 2.367 - 0.01552 * ratio)
        weighted = _repulsion(p, t / mass) * ions + doping / f
    by_ions = highest * t ** (3 * power - 1.5) * scatterers ** (1 - power) * reference**power
    by_carriers = lowest * doping / np.sqrt(t)
    ionic = highest / (highest - lowest) * (by_ions + by_carriers) / weighted
    lattice = highest / t**cooling
    return thermal_voltage(temperature) * lattice * ionic / (lattice + ionic)


def _repulsion(p: Array, heat: Array) -> Array:
    """G(P), or its lowest value at any greater P, since the fit turns upwards at small P."""

    def fit(p: Array, heat: Array) -> Array:
        attraction = 0.892333 * (0.41372 + p * heat**0.28227) ** -0.19778
        return 1 - attraction + 0.005978 * (heat**0.72169 / p) ** 1.80618

    beyond = fit(_SCREENINGS, np.asarray(heat)[..., None])
    beyond = np.where(np.asarray(p)[..., None] < _SCREENINGS, beyond, np.inf)
    return np.minimum(fit(p, heat), beyond.min(axis=-1))
