"""Work against precision on a named set of hard cases, for every solver and every peer."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

import solarcap_num as sc
from benchmarks import bvp_peer, solcore_peer
from benchmarks.measure import Figure, Results, available, best_time
from solarcap_num.core.charts.traces import curves_chart
from solarcap_num.core.constants import CHARGE
from tests.support.textbook import Textbook, deviation

SHORT = 1e12  # cm/s: the peer loop takes no infinity


class Case(NamedTuple):
    about: str
    h: float = 0.03
    d: float = 26.0
    tau: float = 4.5e-6
    s: float = 1e3
    sf: float = SHORT
    alpha: float = 850.0
    frequency: float = 0.0


CASES = {
    "ordinary": Case("800 nm in a 300 µm base"),
    "ultraviolet": Case("α = 2e6 /cm", alpha=2e6),
    "infrared": Case("α = 1e-3 /cm", alpha=1e-3),
    "resonant": Case("αL = 1", alpha=1 / np.sqrt(26 * 4.5e-6)),
    "long-base": Case("H/L = 1000", h=0.1, tau=1e-8 / 26),
    "nearly-singular": Case("H/L = 1e-4, S = Sf = 0", h=1e-4, tau=1 / 26, s=0.0, sf=0.0),
    "gigahertz": Case("1 GHz", sf=3e3, frequency=1e9),
}


def work_precision() -> Results:
    """Single solves, with Python's overhead: the error of δ(0) against the time, as rtol is tightened."""
    has_solcore = available("Solcore", solcore_peer.load, notes := list[str]())
    yield from notes
    for name, case in CASES.items():
        exact = Textbook(
            *case[1:5], [(case.alpha, case.alpha, False)], sf=case.sf, frequency=case.frequency
        )
        layer = sc.Layer(case.h, case.d, case.tau, 1e16, case.s)
        solvers: dict[str, list[Callable[[], complex]]] = {
            method: [partial(_ours, layer, case, method, 10.0**-n) for n in (2, 4, 6, 8, 10)]
            for method in ("fd", "stencil", "bvp")
        }
        solvers["solve_bvp loop"] = [
            partial(bvp_peer.junction_density, *case[1:], 10.0**-n) for n in (2, 4, 6, 8)
        ]
        if has_solcore and case.sf == SHORT:  # it has no load, no frequency and no tolerance to set
            dark = Textbook(*case[1:5], v=0.1)
            sink = case.sf - float(dark.current / dark.junction_density) / CHARGE
            for mode in solcore_peer.MODES:
                collection = solcore_peer.layer_collection(layer, np.array([case.alpha]), mode)
                solvers[f"Solcore, {mode}"] = [partial(_as_density, collection, sink)]

        curves = {}
        for label, calls in solvers.items():
            points = []
            for call in calls:
                with suppress(sc.ConvergenceError):
                    if np.isfinite(error := deviation(call(), exact.junction_density)):
                        points.append((best_time(call, 3), max(error, 1e-16)))
            if points:
                seconds, errors = np.transpose(points)
                curves[label] = (seconds, errors)
                yield Figure(
                    f"{name}: least error of {label}",
                    errors.min(),
                    "",
                    1e-8 if label == "fd" else np.nan,
                )
            else:
                yield f"{label} gave no answer for the case {name}."
        yield curves_chart(
            f"work-precision-{name}",
            "Time (s)",
            "Relative error",
            curves,
            "xy",
            f"{name}: {case.about}",
        )


def _ours(layer: sc.Layer, case: Case, method: str, rtol: float) -> complex:
    light, load = sc.Exponential(case.alpha, case.alpha), sc.Velocity(case.sf)
    return complex(sc.solve(layer, light, load, method, rtol, case.frequency).junction_density)


def _as_density(collection: Callable[[], np.ndarray], sink: float) -> complex:
    """Solcore's flux as δ(0) = flux/(Sf + the dark velocity), so that all are judged alike."""
    return float(np.ravel(collection())[0]) / sink
