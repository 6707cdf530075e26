"""Drift-diffusion with all of silicon's laws: what they cost, and whether it always converges."""

from dataclasses import replace
from functools import partial

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results, best_time
from tests.drift_diffusion.cells import gaussian, slope_mismatch

_CELLS = 200
_BASE = sc.Layer(0.018, 28.6, 1e-3, 1e16, 30, majority_diffusivity=11)
_EMITTERS = {"uniform": 1e19, "diffused": gaussian(1e20, 4e-5)}


def laws() -> Results:
    """The cost of the laws in a lit J–V curve and a dark impedance sweep, then random cells."""
    voltage, frequency = np.linspace(0, 0.72, 37), np.geomspace(100, 1e6, 25)

    def curve(cell: sc.Cell) -> object:
        return sc.jv(cell, voltage, sc.Sunlight(), model="drift-diffusion").efficiency

    def sweep(cell: sc.Cell) -> object:
        return sc.impedance(cell, voltage[:, None], frequency, model="drift-diffusion")

    for name, doping in _EMITTERS.items():
        plain = sc.Cell(sc.Layer(4e-5, 4, 1e-5, doping, 1e4), _BASE)
        for title, work in (("J–V", curve), ("impedance", sweep)):
            without, with_laws = (
                best_time(partial(work, cell), 30)
                for cell in (plain, replace(plain, laws="silicon"))
            )
            yield Figure(
                f"{title}, {name} emitter: all laws over none", with_laws / without, "×", 3
            )

    converged, worst = 0, 0.0
    for seed in range(_CELLS):
        try:
            worst = max(worst, slope_mismatch(seed))
            converged += 1
        except sc.ConvergenceError as error:
            yield f"Random silicon cell {seed}: {error}"
    yield Figure("Random silicon cells that converge", converged, "", _CELLS, at_least=True)
    yield Figure("Their worst difference between G at 0 Hz and dJ/dV", worst, "", 1e-3)
