"""Columnar grains, against their series."""

from functools import partial

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results, best_time
from solarcap_num.solvers import lateral

_BASE = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3)


def _means(velocity: float, light: sc.Exponential | sc.Sunlight, method: str = "fd") -> np.ndarray:
    # A repeat would otherwise find its modes ready.
    lateral.eigenmodes.cache_clear()
    lateral.square_modes.cache_clear()
    loads = sc.Velocity([10, 3e3, 1e7])
    solution = sc.solve_grain(sc.Grain(_BASE, 0.005, velocity), light, loads, method)
    return np.array([solution.junction_density, solution.current, solution.stored_charge])


def grains() -> Results:
    """The worst error and the longest time for a 50 µm grain, with Sg from 0 to 1e6 cm/s."""
    velocities = (0, *np.geomspace(1, 1e6, 7))
    lights: dict[str, sc.Exponential | sc.Sunlight] = {
        "one exponential": sc.Exponential(8.5e19, 850),
        "sunlight": sc.Sunlight(),
    }
    for name, light in lights.items():
        error = max(
            np.abs(_means(v, light) / _means(v, light, "exact") - 1).max() for v in velocities
        )
        yield Figure(f"Grain under {name}: worst error", float(error), "", 1e-5)
        longest = max(best_time(partial(_means, v, light), 2) for v in velocities)
        yield Figure(f"Grain under {name}: longest time", longest, "s", 1)
