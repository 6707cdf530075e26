"""One layer: accuracy over random cases, and speed beside solve_bvp and Solcore."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

import solarcap_num as sc
from benchmarks import bvp_peer, solcore_peer
from benchmarks.measure import Figure, Results, available, best_time, cores, python_process
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE
from solarcap_num.light.sources import AnyLight
from tests.support.textbook import Textbook, deviation, random_cases, worst_deviation

SILICON = sc.Material(300, 1e10)
BASE = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, SILICON)
MANY = 100_000
_FIELDS = ("h", "d", "tau", "s", "sf", "alpha")


def arguments(cases: dict[str, np.ndarray]) -> tuple[sc.Layer, sc.Exponential, sc.Velocity]:
    """The layer, light and junction of `random_cases`, for one photon per cm² and second."""
    layer = sc.Layer(cases["h"], cases["d"], cases["tau"], 1e16, cases["s"], SILICON)
    return layer, sc.Exponential(cases["alpha"], cases["alpha"]), sc.Velocity(cases["sf"])


def references(cases: dict[str, np.ndarray], frequency: np.ndarray) -> list[Textbook]:
    rows = zip(*(cases[name] for name in _FIELDS), frequency, strict=True)
    return [
        Textbook(h, d, tau, s, [(a, a, False)], sf=sf, frequency=f)
        for h, d, tau, s, sf, a, f in rows
    ]


def accuracy() -> Results:
    """Each method against mpmath, on seeded random cases."""
    for regime, modulated in (("static", 0), ("modulated", 1)):
        for method, count, rtol in (("fd", 5000, 1e-8), ("bvp", 300, 1e-6), ("exact", 5000, 1e-11)):
            cases = random_cases(count, seed=1)
            frequency = cases["frequency"] * modulated
            solution, exact = (
                sc.solve(*arguments(cases), method, rtol, frequency),
                references(cases, frequency),
            )
            true = np.array([worst_deviation(solution, case, n) for n, case in enumerate(exact)])
            yield Figure(f"{method}, {regime}: worst error of {count} cases", true.max(), "", rtol)
            if method == "fd":
                honest = 100 * np.mean(true <= np.maximum(solution.error, 1e-12))
                yield Figure(
                    f"fd, {regime}: error within its estimate", honest, "%", 99, at_least=True
                )
            if method != "exact" and not modulated:
                computed = sc.capacitance(*arguments(cases), method, rtol)
                pairs = zip(
                    zip(np.ravel(computed.stored), np.ravel(computed.junction), strict=True),
                    exact,
                    strict=True,
                )
                worst = max(max(map(deviation, pair, case.capacitances())) for pair, case in pairs)
                yield Figure(f"{method}: worst error of both capacitances", worst, "", 1e-6)


def solve_many() -> None:
    sc.solve(*arguments(random_cases(MANY, seed=2)), rtol=1e-8)


@cache
def solve_bvp_loop() -> tuple[float, float, float]:
    """The peer's time for a case in s, its tol, and its worst error."""
    sample = random_cases(200, seed=2)
    rows = [{name: sample[name][n] for name in _FIELDS} for n in range(200)]
    exact = references(sample, np.zeros(200))
    # The peer gets its loosest tolerance at which nine cases in ten are as accurate as rtol.
    for tol in 10.0 ** -np.arange(3, 9, 0.5):
        densities = [bvp_peer.junction_density(**row, tol=tol) for row in rows]
        errors = np.nan_to_num(
            [deviation(f, e.junction_density) for f, e in zip(densities, exact, strict=True)], nan=1
        )
        if np.quantile(errors, 0.9) <= 1e-8:
            break
    theirs = best_time(
        lambda: [bvp_peer.junction_density(**row, tol=tol) for row in rows], 3
    ) / len(rows)
    return theirs, tol, errors.max()


def throughput() -> Results:
    """100,000 independent cases, and a map of bias and frequency, beside a solve_bvp loop."""
    cases = random_cases(MANY, seed=2)
    ours = best_time(lambda: sc.solve(*arguments(cases), rtol=1e-8)) / MANY
    theirs, tol, worst = solve_bvp_loop()
    yield Figure("fd: time per case", 1e6 * ours, "µs")
    yield Figure("solve_bvp loop: time per case", 1e3 * theirs, "ms")
    yield Figure("solve_bvp loop: its tol", tol)
    yield Figure("solve_bvp loop: worst error", worst)
    yield Figure(
        f"fd over solve_bvp, in solves per second {cores(1)}",
        theirs / ours,
        "×",
        3000,
        at_least=True,
    )
    _, memory = python_process("-c", "from benchmarks.layers import solve_many; solve_many()")
    yield Figure("Peak memory for 100,000 cases", memory, "MB", 500)

    voltage, frequency = np.linspace(0, 0.6, 100)[:, None], np.geomspace(1, 1e9, 200)
    mapped = best_time(lambda: sc.impedance(BASE, voltage, frequency))
    yield Figure("100 biases × 200 frequencies", 1e3 * mapped, "ms")
    yield Figure("The same, in solve_bvp calls", mapped / theirs, "calls", 10)


def any_light() -> Results:
    """4,000 layers under a table, a function and sunlight, beside the same under one exponential."""
    cases, depth = random_cases(4000, seed=3), np.linspace(0, 0.03, 300)
    exponential, peer = sc.Exponential(1e17, 850), solve_bvp_loop()[0]
    lights: dict[str, AnyLight] = {
        "a 300-row table": sc.Profile(depth, 1e17 * np.exp(-200 * depth)),
        "a function": lambda x: 1e17 * np.exp(-850 * x),
        "AM1.5G": sc.Sunlight(),
    }
    for name, thickness, target in (
        ("One thickness", 0.03, 10),
        ("40 thicknesses", np.repeat(np.linspace(0.01, 0.03, 40), 100), np.nan),
    ):
        layers = sc.Layer(thickness, cases["d"], cases["tau"], 1e20, cases["s"], SILICON)
        solve = partial(sc.solve, layers, junction=sc.Velocity(cases["sf"]))
        one = best_time(partial(solve, exponential), 20)
        yield Figure(f"{name}: one exponential, per layer", 1e6 * one / 4000, "µs")
        for label, light in lights.items():
            ours = best_time(partial(solve, light), 20)
            yield Figure(f"{name}: {label} over one exponential {cores()}", ours / one, "×", target)
            yield Figure(f"{name}: {label}, fd over solve_bvp {cores(1)}", 4000 * peer / ours, "×")


def graded() -> Results:
    """A graded layer under many wavelengths, and a sweep of uniform fields."""
    layer = replace(BASE, lifetime=lambda x: 4.5e-6 * np.exp(-50 * x))
    one, many = (
        best_time(partial(sc.solve, layer, sc.Light(wavelength, 1.0), sc.Voltage(0)), 20)
        for wavelength in (800, np.linspace(300, 1200, 181))
    )
    yield Figure("Graded lifetime: one wavelength", 1e3 * one, "ms")
    yield Figure(
        "Graded lifetime: 181 wavelengths over one (cores: 1 against 1)", many / one, "×", 3
    )
    fields = replace(BASE, drift_field=np.linspace(-17, 17, 4000))
    swept = best_time(partial(sc.solve, fields, sc.Exponential(1e17, 850), sc.Voltage(0)), 20)
    yield Figure("4,000 fields to ±20 kT/q: time per case", 1e6 * swept / 4000, "µs")


def spectrum() -> Results:
    """One layer's current at 181 wavelengths, beside Solcore's Green's-function mode."""
    wavelength = np.linspace(300, 1200, 181)

    def collected(method: str = "fd") -> Numeric:
        return sc.solve(BASE, sc.Light(wavelength, 1.0), sc.Voltage(0), method).current / CHARGE

    ours, exact = best_time(collected, 200), collected("exact")
    yield Figure("181 wavelengths: fd", 1e3 * ours, "ms")
    yield Figure(
        "181 wavelengths: worst error of fd", np.abs(collected() / exact - 1).max(), "", 1e-8
    )
    if available("Solcore", solcore_peer.load, notes := list[str]()):
        peer = solcore_peer.layer_collection(
            BASE, np.asarray(sc.Light(800, 1.0).optics.alpha(wavelength)), "green"
        )
        theirs = best_time(peer, 20)
        yield Figure("181 wavelengths: Solcore", 1e3 * theirs, "ms")
        yield Figure("181 wavelengths: worst error of Solcore", np.abs(peer() / exact - 1).max())
        yield Figure(
            "181 wavelengths: fd over Solcore (cores: 1 against 1)",
            theirs / ours,
            "×",
            10,
            at_least=True,
        )
    yield from notes


def vertical() -> Results:
    """The two-dimensional solver against the series."""
    cell = sc.VerticalCell(sc.irradiated(sc.Layer(0.03, 26, 1e-4 / 26, 1e16), 5, 50), 0.03)
    for state, velocity, target in (("open", 10, 1e-4), ("short", 6e6, 1e-3)):

        def density(
            method: str = "fd", rtol: float | None = None, velocity: float = velocity
        ) -> float:
            light, load = sc.Exponential(4140, 4140), sc.Velocity(velocity)
            return float(sc.solve_vertical(cell, light, load, "2d", method, rtol).density(0, 1e-4))

        yield Figure(
            f"2-D at {state} circuit: error",
            abs(density() / density("exact", 1e-8) - 1),
            "",
            target,
        )
        yield Figure(f"2-D at {state} circuit: time", best_time(density, 3), "s", 2)
