"""The study of a columnar grain, by its double series."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import layer as forms
from ..constants import CHARGE, Array, thermal_voltage
from ..elements import following
from ..grain import GrainSeries
from .inputs import DopedLayer, Keys, Results, doped, each_case, has_closed_form
from .lateral import LateralTerms, signal
from .lighting import generation, is_lit
from .neutral import NeutralLayer

ERROR = 1e-6


def grain(keys: Keys) -> Results:
    """The means over the grain's area, with the capacitances and the load curve, or the signals."""
    if "signal_frequency" in keys:
        return each_case(lambda case: signal(case, partial(_terms, case)), keys)
    return each_case(
        _static,
        keys,
        together="junction_velocity" if "junction_velocity" in keys else "junction_voltage",
    )


def profile(keys: Keys, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """δ on the grid of y (rows) and x (columns), through the grain's axis, at one point."""
    base = doped(keys)
    squares, weights = _series(keys, base).at(y, 0 * y)
    rows = [
        np.reshape(layer.density(x[:, None], layer.steady(keys).junction_density), (x.size, -1))
        for layer in _layers(keys, base, squares, 0.0, x)
    ]
    return weights @ np.hstack(rows).T


def _static(keys: Keys) -> Results:
    base, is_biased = doped(keys), "junction_voltage" in keys
    terms, key = _terms(keys, base, 0.0), "junction_voltage" if is_biased else "junction_velocity"
    points = [_operating_point({**keys, key: one}, base, terms) for one in np.ravel(keys[key])]
    gathered = {
        name: np.reshape([p[name] for p in points], np.shape(keys[key])) for name in points[0]
    }
    if not is_lit(keys):
        return dict(gathered)
    flux, velocity = terms.flux, terms.velocity
    if is_biased:
        flux, velocity = flux.sum(keepdims=True), np.array([terms.weight @ velocity])
    return gathered | _merit(flux, velocity, base, generation(keys, base.thickness).total())


def _operating_point(keys: Keys, base: DopedLayer, terms: LateralTerms) -> Results:
    """The slopes are taken along V if that is held, and else along Sf."""
    point, change = terms.steady(keys, base), terms.weight
    velocity = terms.weight @ terms.velocity
    if (load := keys.get("junction_velocity")) is not None:
        velocity = terms.velocity.min()
        if terms.flux.any():
            change = terms.flux / (load + terms.velocity) ** 2 if np.isfinite(load) else terms.flux
            change = change / change.sum()
            velocity = change @ terms.velocity
    junction = forms.junction_capacitance(point["voltage"], *base.junction)
    return point | {
        "capacitance_junction": junction,
        "capacitance_stored": junction * (change @ terms.length),
        "power": point["current"] * point["voltage"],
        "dynamic_resistance": 1 / (junction * velocity),
    }


def _merit(flux: np.ndarray, velocity: np.ndarray, base: DopedLayer, generated: Array) -> Results:
    """The figures of merit, with the maximum power at the root of d ln P/d ln Sf."""
    from scipy.optimize import brentq

    equilibrium, thermal = base.junction[0], thermal_voltage(base.medium.temperature)

    def rise(log_load: float) -> float:
        load = np.exp(log_load)
        density, fall = (np.sum(flux / (load + velocity) ** n) for n in (1, 2))
        kept = np.sum(flux * velocity / (load + velocity) ** 2) / density
        return kept - load * fall / ((equilibrium + density) * np.log1p(density / equilibrium))

    jsc, voc = CHARGE * flux.sum(), thermal * np.log1p(np.sum(flux / velocity) / equilibrium)
    if jsc <= 0:
        return {"jsc": jsc, "voc": voc}
    load = np.exp(brentq(rise, np.log(velocity.min()) - 5, np.log(velocity.max()) + 10))
    density = np.sum(flux / (load + velocity))
    jmp, vmp = CHARGE * load * density, thermal * np.log1p(density / equilibrium)
    return {
        "jsc": jsc,
        "voc": voc,
        "jmp": jmp,
        "vmp": vmp,
        "max_power": jmp * vmp,
        "fill_factor": jmp * vmp / (jsc * voc),
        "max_power_velocity": load,
        "collection_efficiency": flux.sum() / generated,
        "open_circuit_injection": np.sum(flux / velocity) / base.junction_doping,
    }


def _series(keys: Keys, base: DopedLayer) -> GrainSeries:
    return GrainSeries(
        np.asarray(base.diffusivity).item(), keys["grain_width"], keys["grain_boundary_velocity"]
    )


def _terms(keys: Keys, base: DopedLayer, frequency: Array) -> LateralTerms:
    squares, weight = _series(keys, base).means()
    scalars = [
        np.reshape([one.velocity, one.length, one.flux, one.stored], (4, -1))
        for one in _layers(keys, base, squares, frequency)
    ]
    velocity, length, flux, stored = np.hstack(scalars)
    return LateralTerms(weight, velocity, length, weight * flux, weight * stored)


def _layers(
    keys: Keys, base: DopedLayer, squares: np.ndarray, frequency: Array, depths: ArrayLike = ()
) -> Iterator[NeutralLayer]:
    """The modes' layers: all in one if they have a closed form, or else one by one."""
    light, losses = generation(keys, base.thickness), np.asarray(base.diffusivity) * squares
    for loss in [losses] if has_closed_form(keys) else losses:
        lifetime = following(lambda tau, rate: 1 / (1 / tau + rate), base.lifetime, loss.real)
        layer = base._replace(lifetime=lifetime)
        yield NeutralLayer(layer, light, frequency + loss.imag / (2 * np.pi), depths=depths)
