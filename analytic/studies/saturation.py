"""Each region's J0, in the dark as V → 0."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..constants import UnsettledError
from ..drift_diffusion import SpectralSolver
from . import drift_diffusion
from .graded_diode import diode_of
from .inputs import Keys, Results

_LAYERS = ("emitter", "base")
_BIAS = 1e-14  # V


def with_saturation_currents(jv: Callable[[Keys], Results], keys: Keys) -> Results:
    """What `jv` gives, and both J0 if the device is an emitter on a base."""
    results = jv(keys)
    if not any(key.startswith("emitter_") for key in keys):
        return results
    left_out = ("light_", "junction_", "cell_second_diode", "cell_shunt")
    dark = {key: value for key, value in keys.items() if not key.startswith(left_out)}
    solve = _depleted if keys["solver_model"] == "depletion" else _drift_diffusion
    with suppress(UnsettledError):
        currents = solve(dark | {"cell_series_resistance": 0.0})
        results |= {
            f"{name}_saturation_current": j for name, j in zip(_LAYERS, currents, strict=True)
        }
    return results


def _depleted(keys: Keys) -> list:
    diode = diode_of({**keys, "cell_depletion_recombination": "none"})
    parts = diode.parts(np.float64(_BIAS))
    return [parts[f"{name}_dark"] / np.expm1(_BIAS / diode.thermal) for name in _LAYERS]


def _drift_diffusion(keys: Keys) -> list:
    currents, error = SpectralSolver(drift_diffusion._device(keys)[0]).saturation_currents()
    if not error <= drift_diffusion.ERROR:
        raise UnsettledError
    return list(currents)
