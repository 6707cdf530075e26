"""A layer's doping and thickness from a resistivity, a diffusion or a measured profile.

`key` gives a study's key by its name, or None. A profile takes one case at a time.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from .. import silicon
from ..constants import CHARGE, Array, thermal_voltage
from ..elements import Coefficient, Graded, value_at

Lookup: TypeAlias = Callable[[str], Any]

_LEFT = 1e-3  # of the base's doping: the net doping on each side of a diffused junction


def coefficient(value: Any) -> Any:
    """A table against depth as a function: linear or logarithmic between rows, and level beyond."""
    if not isinstance(value, Mapping):
        return value
    forth, back = (np.log, np.exp) if value["log"] else (np.asarray, np.asarray)
    depth, values = value["depth"], forth(value["values"])
    return Graded(lambda x: back(np.interp(x, depth, values)), depth)


def is_n_type(key: Lookup, section: str) -> bool:
    if (stated := key(f"{section}_doping_type")) is not None:
        return bool(stated == "n")
    return (section == "emitter") != (key("cell_polarity") == "pn")


def uniform_part(key: Lookup, section: str) -> Coefficient:
    """The doping in cm⁻³ before any diffusion. From a resistivity it is found as a root."""
    if (resistivity := key(f"{section}_resistivity")) is None:
        return coefficient(key(f"{section}_doping"))
    sample = is_n_type(key, section), _temperature(key, section)
    return np.vectorize(_doping_of, [float])(resistivity, *sample)[()]


def thickness(key: Lookup, section: str) -> Array:
    given = key(f"{section}_thickness")
    return _junction_depth(key, section) if given is None else given


def profile(key: Lookup, section: str) -> Coefficient:
    """The doping in cm⁻³ against the layer's depth from the junction, without the other's tail."""
    if (form := key(f"{section}_doping_profile")) is None:
        return uniform_part(key, section)
    base, depth, dopant, knots = _diffusion(key, section)
    surface = _one(thickness(key, section))

    def at(x: Array) -> Array:
        share = np.abs(surface - x) / depth
        if section == "base" and not isinstance(form, str):
            return base * np.maximum(dopant(share), 1)
        return _net(dopant(share), base, section)

    return Graded(at, surface - knots[knots <= surface][::-1])


def compensated(key: Lookup, background: Coefficient) -> Coefficient:
    """The base's `background` doping, less the tail of any diffusion that made the emitter."""
    if key("emitter_doping_profile") is None:
        return background
    base, depth, dopant, _ = _diffusion(key, "emitter")

    def at(x: Array) -> Array:
        whole = value_at(background, x)
        return np.maximum(whole - (1 - _LEFT) * base * dopant(1 + x / depth), _LEFT * whole)

    knots = depth * 2.0 ** np.arange(-6, 3)
    return Graded(
        at, np.union1d(knots, background.knots) if isinstance(background, Graded) else knots
    )


def _net(dopant: Array, base: float, section: str) -> Array:
    return base * (dopant + 1 if section == "base" else np.maximum(dopant - 1, 0) + _LEFT)


def _diffusion(key: Lookup, section: str) -> tuple[float, float, Callable, np.ndarray]:
    """NB, the junction depth, C/NB against depth in units of that, and knots from the surface."""
    form, base = key(f"{section}_doping_profile"), _one(_base(key, section))
    depth = _one(_junction_depth(key, section))
    if isinstance(form, str):
        dopant = _shape(form, _one(key(f"{section}_peak_doping")) / base)
        return base, depth, dopant, depth * np.arange(13) / 4
    total = form["doping"] + base * _changes_type(form)
    rows = [
        (z, c / base) for z, c in zip(form["depth"], total, strict=True) if z < depth and c > base
    ]
    knots, ratios = np.transpose([*rows, (depth, 1.0)])
    z, ratio = [row for row in rows if row[1] >= min(10, ratios.max())][-1]

    def measured(share: Array) -> Array:
        within = np.exp(np.interp(share * depth, knots, np.log(ratios)))
        return within * ratio ** (np.minimum(1 - share, 0) * depth / (depth - z))

    return base, depth, measured, knots


def _changes_type(table: Mapping[str, np.ndarray]) -> bool:
    return bool(table["doping"][np.argmax(table["doping"]) :].min() < 0)


def _one(value: Array) -> float:
    return float(np.asarray(value).item())


def _base(key: Lookup, section: str) -> Array:
    """What the diffusion of `section` meets."""
    return value_at((uniform_part if section == "base" else profile)(key, "base"), 0.0)


def _temperature(key: Lookup, section: str) -> Array:
    given = (key(f"{section}_material_temperature"), key("material_temperature"), 300.0)
    return next(value for value in given if value is not None)


def _junction_depth(key: Lookup, section: str) -> Array:
    if (given := key(f"{section}_junction_depth")) is not None:
        return given
    form = key(f"{section}_doping_profile")
    if not isinstance(form, str):
        return np.vectorize(lambda base: _crossing(form, base), [float])(_base(key, section))[()]
    diffusion = form, key(f"{section}_peak_doping"), _base(key, section), section
    sample = is_n_type(key, section), _temperature(key, section)
    mean = np.vectorize(_mean_conductivity, [float])(*diffusion, *sample)[()]
    return 1 / (mean * key(f"{section}_sheet_resistance"))


def _crossing(table: Mapping[str, np.ndarray], base: float) -> float:
    """Where a measured profile, past its peak, first has the other type, or else falls to `base`."""
    depth, doping, row = table["depth"], table["doping"], int(np.argmax(table["doping"]))
    level = doping if _changes_type(table) else np.log(np.maximum(doping, 1)) - np.log(base)
    while level[row] > 0:
        row += 1
    return float(np.interp(0, level[[row, row - 1]], depth[[row, row - 1]]))


def _shape(form: str, peak: float) -> Callable[[Array], Array]:
    """C/NB, which is `peak` at the surface, against depth in units of the junction depth."""
    from scipy.optimize import brentq
    from scipy.special import log_ndtr

    def logarithm(u: Array) -> Array:
        fall = -u * u if form == "gaussian" else np.log(2) + log_ndtr(-np.sqrt(2) * u)
        return np.log(peak) + fall

    reach = brentq(logarithm, 0, 30, xtol=1e-15)
    return lambda share: np.exp(logarithm(reach * share))


@lru_cache(maxsize=256)
def _mean_conductivity(
    form: str, peak: float, base: float, section: str, is_n: bool, temperature: float
) -> float:
    from scipy.integrate import romb

    # The points crowd at the junction, where the mobility follows a root of the net doping.
    u = np.linspace(0, 1, 513)
    doping = _net(_shape(form, peak / base)(1 - u**3), base, section)
    return float(romb(3 * u**2 * _conductivity(doping, is_n, temperature), 1 / 512))


@lru_cache(maxsize=256)
def _doping_of(resistivity: float, is_n: bool, temperature: float) -> float:
    from scipy.optimize import brentq

    def misfit(log: float) -> Array:
        return np.log(resistivity * _conductivity(np.exp(log), is_n, temperature))

    return float(np.exp(brentq(misfit, 0, 49, xtol=1e-14)))


def _conductivity(doping: Array, is_n: bool, temperature: float) -> Array:
    carrier = "electrons" if is_n else "holes"
    diffusivity = silicon.diffusivity(doping, carrier, temperature, minority=False)
    return CHARGE * doping * diffusivity / thermal_voltage(temperature)
