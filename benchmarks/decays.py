"""Decays by `fd`, against the eigenfunction series."""

from functools import partial

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results, best_time

_BASE, _LIGHT = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3), sc.Light(800, 1e17)
_DECAYS: dict[str, tuple[sc.Velocity | sc.Voltage, np.ndarray]] = {
    "Voltage decay": (sc.Velocity(0), np.linspace(0, 5e-5, 100)),
    "Photocurrent decay": (sc.Voltage(0), np.geomspace(1e-9, 1e-4, 100)),
}


def decays() -> Results:
    """The time and the error of a decay at 100 times, and the time of one over twelve decades."""
    for name, (junction, time) in _DECAYS.items():
        run = partial(sc.decay, _BASE, _LIGHT, junction, time)
        numerical, exact = run().stored_charge, run(method="exact").stored_charge
        error = float(np.abs(numerical - exact).max() / np.max(exact))
        yield Figure(f"{name} at 100 times: error of the charge", error, "", 1e-6)
        yield Figure(f"{name} at 100 times", best_time(run), "s", 0.02)
    ultraviolet, time = sc.Light(300, 1e17), np.geomspace(1e-15, 1e-3, 100)
    stiff = partial(sc.decay, _BASE, ultraviolet, sc.Velocity(0), time)
    yield Figure("Voltage decay from 1 fs to 1 ms, after ultraviolet light", best_time(stiff), "s")
