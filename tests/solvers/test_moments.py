"""`fd` on many cases at once, under tables, spectra and functions, against mpmath."""

import math

import mpmath as mp
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import generation_of
from solarcap_num.solvers.absorption import absorbed
from solarcap_num.solvers.fd import FiniteDifferences
from solarcap_num.solvers.problem import Problem
from tests.support.textbook import Q, Textbook, deviation, random_cases

H, D, RTOL = 0.03, 26.0, 2.5e-9
LIFETIMES = (H / np.array([1e-4, 0.3, 7, 60, 1000])) ** 2 / D
VELOCITIES = np.array([[0.0], [math.inf]])


def piecewise_scalars(pieces, h, d, tau, s, frequency=0.0):
    """∫G·u dx and ∫G·z dx, where G runs straight from g0 at x0 to g1 at x1 in each piece.

    u is the dark solution, and z the lit one under G = 1.
    """
    dark = Textbook(h, d, tau, s, v=0.5, frequency=frequency)
    lit = Textbook(h, d, tau, s, [(1, 0, False)], sf=math.inf, frequency=frequency)

    def integral(parts):
        total = 0
        for x0, x1, g0, g1 in (map(mp.mpf, piece) for piece in pieces):
            slope = (g1 - g0) / (x1 - x0)
            for a, k, o in parts:
                ends = [(g - slope / k) * mp.exp(k * (x - o)) for x, g in ((x0, g0), (x1, g1))]
                total += a * (ends[1] - ends[0]) / k
        return total

    return integral(dark.parts) / dark.junction_density, integral(lit.parts)


def rows_of(depth, rate):
    return list(zip(depth[:-1], depth[1:], rate[:-1], rate[1:], strict=True))


def assert_honest(response, index, flux, stored):
    error = max(deviation(response.flux[index], flux), deviation(response.stored[index], stored))
    assert error <= max(response.error[index], 1e-12) <= RTOL


def assert_like_textbook(response, index, *layer, terms, frequency=0.0):
    exact = Textbook(*layer, terms, sf=math.inf, frequency=frequency)
    assert_honest(response, index, exact.current / Q, exact.stored_charge / Q)


IMPLAUSIBLE = pytest.mark.filterwarnings("ignore:lifetime = .* is implausible")
TABLES = {
    "step": ([0, 0.0123], [1, 1]),
    "kink": ([0, 0.0071, H], [1, 0, 3]),
    "spike": ([0.0171, 0.01711, 0.01712], [0, 1, 0]),
    "at the junction": ([0, 1e-7], [1, 0]),
    "at the back": ([H - 1e-5, H], [0, 1]),
    "far from the junction": ([0.015, 0.018, 0.02], [1, 2, 1]),
}


@pytest.mark.parametrize("frequency", [0.0, 1e6])
@pytest.mark.parametrize("as_function", [False, True])
@pytest.mark.parametrize("name", TABLES)
def test_rough_light_on_layers_from_thin_to_thick(name, as_function, frequency):
    depth, rate = TABLES[name]
    light = (lambda x: np.interp(x, depth, rate, 0, 0)) if as_function else sc.Profile(depth, rate)
    problem = Problem(D, LIFETIMES, VELOCITIES, frequency, generation_of(light, H))
    response = FiniteDifferences().response(problem, RTOL)
    for i, j in np.ndindex(problem.shape):
        exact = piecewise_scalars(
            rows_of(depth, rate), H, D, LIFETIMES[j], VELOCITIES[i, 0], frequency
        )
        assert_honest(response, (i, j), *exact)


@pytest.mark.parametrize("modulated", [False, True])
@pytest.mark.parametrize("faces", ["front", "rear", "both"])
def test_a_spectrum_on_random_layers(faces, modulated):
    c, alpha = random_cases(25, seed=7), np.geomspace(1e-3, 2e6, 12)
    c["s"][::4] = math.inf
    rear = {"front": alpha < 0, "rear": alpha > 0, "both": np.arange(12) % 2 == 0}[faces]
    frequency = c["frequency"] * modulated
    problem = Problem(c["d"], c["tau"], c["s"], frequency, Generation(c["h"], alpha, alpha, rear))
    response = FiniteDifferences().response(problem, RTOL)
    terms = list(zip(alpha, alpha, rear.tolist(), strict=True))
    for n in range(25):
        layer = (c[name][n] for name in ("h", "d", "tau", "s"))
        assert_like_textbook(response, n, *layer, terms=terms, frequency=frequency[n])


@pytest.mark.parametrize("rear", [False, True])
@pytest.mark.parametrize("frequency", [0.0, 1e9])
@pytest.mark.parametrize("tau", LIFETIMES)
@IMPLAUSIBLE
def test_a_constant_given_as_a_function_under_many_wavelengths(tau, frequency, rear):
    alpha = np.geomspace(1e-3, 2e6, 6)
    light = Generation(H, np.ones(1), alpha[:, None], np.array([rear]))
    layer = sc.Layer(H, D, lambda x: tau + 0 * x, 1e16, math.inf)
    response = FiniteDifferences().response(Problem.of(layer, light, frequency), RTOL)
    for n, a in enumerate(alpha):
        assert_like_textbook(
            response, n, H, D, tau, math.inf, terms=[(1, a, rear)], frequency=frequency
        )


def test_a_complex_diffusivity_that_makes_waves():
    c = random_cases(40, seed=8)
    d = c["d"] / (1 + 2j * np.pi * c["frequency"] * c["tau"])
    light = Generation(c["h"], np.ones(1), c["alpha"][:, None], np.zeros(1, bool))
    response = FiniteDifferences().response(
        Problem(d, c["tau"], c["s"], c["frequency"], light), RTOL
    )
    for n in range(40):
        layer, terms = (c["h"][n], d[n], c["tau"][n], c["s"][n]), [(1, c["alpha"][n], False)]
        assert_like_textbook(response, n, *layer, terms=terms, frequency=c["frequency"][n])


@settings(max_examples=12)
@given(st.floats(1e-4, 1e-2), st.floats(1, 1e12), st.booleans())
def test_windows_of_one_function(edge, contrast, mirrored):
    """A window must not be judged by the far brighter light just outside it."""
    start, width = edge + np.array([-5e-5, 1e-6, 2e-5, 1e-4]), np.array([[0.01], [0.007]])
    step = edge + 0.004

    def light(x):
        return np.where(x < edge, contrast, np.where(x < step, 1.0, 3.0))

    windows = generation_of(light, H).window(start, width, mirrored)
    response = FiniteDifferences().response(Problem(D, 1e-6, 1e3, 0.0, windows), RTOL)
    totals = absorbed(windows, RTOL)
    for i, j in np.ndindex(2, 4):
        h = width[i, 0]
        cuts = np.unique(np.clip([0, edge - start[j], step - start[j], h], 0, h))
        levels = light(start[j] + (cuts[1:] + cuts[:-1]) / 2)
        ends = (h - cuts[1:], h - cuts[:-1]) if mirrored else (cuts[:-1], cuts[1:])
        pieces = list(zip(*ends, levels, levels, strict=True))
        assert_honest(response, (i, j), *piecewise_scalars(pieces, h, D, 1e-6, 1e3))
        assert totals[i, j] == pytest.approx(levels @ np.diff(cuts), rel=RTOL)


def test_a_spike_at_the_back_of_the_thinner_of_two_layers():
    depth, rate, thickness = [0.02 - 1e-8, 0.02, 0.02 + 1e-8], [0, 1, 0], np.array([0.02, H])
    light = generation_of(lambda x: np.interp(x, depth, rate), thickness)
    response = FiniteDifferences().response(Problem(D, 1e-5, 0.0, 0.0, light), 1e-5)
    flux, _ = piecewise_scalars(rows_of(depth[:2], rate[:2]), 0.02, D, 1e-5, 0.0)
    assert deviation(response.flux[0], flux) <= response.error[0]


def test_a_function_is_resolved_once_for_all_layers():
    points = []

    def light(x):
        points[-1] += x.size
        return np.exp(-850 * x)

    for count in (1, 500):
        points.append(0)
        problem = Problem(D, np.geomspace(1e-8, 1e-3, count), 1e3, 0.0, generation_of(light, H))
        FiniteDifferences().response(problem, RTOL)
    assert points[1] < 2 * points[0]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_sweep_keeps_each_case_in_its_place(threads, monkeypatch):
    monkeypatch.setitem(vars(numba.config), "NUMBA_NUM_THREADS", threads)
    thickness, tau = np.array([0.02, H, 0.02])[:, None, None], np.geomspace(1e-9, 1e-3, 1500)
    depth, rates = [0, 0.004, 0.02], np.array([[[3.0, 1, 0]], [[0, 1, 2]]])
    light = generation_of(sc.Profile(depth, rates), thickness)
    response = FiniteDifferences().response(Problem(D, tau, 1e3, 0.0, light), RTOL)
    for i, j, k in np.random.default_rng(0).integers((3, 2, 1500), size=(20, 3)):
        exact = piecewise_scalars(rows_of(depth, rates[j, 0]), thickness[i, 0, 0], D, tau[k], 1e3)
        assert_honest(response, (i, j, k), *exact)


@pytest.mark.parametrize("frequency", [0.0, 1e7])
@pytest.mark.parametrize("graded", [False, True])
@IMPLAUSIBLE
def test_densities_of_many_cases_at_the_same_depths(graded, frequency):
    alpha, x = np.array([1.0, 850, 2e6]), np.array([0, 1e-6, 1e-4, 0.0123, 0.0299, H])
    for tau in (*LIFETIMES, 1e-15):
        lifetime = (lambda x, tau=tau: tau + 0 * x) if graded else tau
        layer = sc.Layer(H, D, lifetime, 1e16, VELOCITIES[..., None])
        light = sc.Exponential(1e10, alpha[:, None])
        found = sc.solve(layer, light, sc.Velocity(1e3), frequency=frequency).density(x)
        for i, j in np.ndindex(2, 3):
            terms = [(1e10, alpha[j], False)]
            case = Textbook(H, D, tau, VELOCITIES[i, 0], terms, sf=1e3, frequency=frequency)
            exact = np.array([complex(case.density(depth)) for depth in x])
            np.testing.assert_allclose(found[i, j], exact, 1e-8, 1e-12 * np.abs(exact).max())


@pytest.mark.parametrize(("name", "x"), [("step", 0.0123), ("spike", 0.01711), ("kink", 0.0071)])
def test_the_density_at_a_row_of_a_table(name, x):
    """The lit δ(x) is the flux collected from both sides of x, over the sum of their velocities."""
    (depth, rate), tau = TABLES[name], 1e-7
    ahead = [(x - x1, x - x0, g1, g0) for x0, x1, g0, g1 in rows_of(depth, rate) if x1 <= x]
    behind = [(x0 - x, x1 - x, g0, g1) for x0, x1, g0, g1 in rows_of(depth, rate) if x0 >= x]
    flux = velocity = 0
    for pieces, h, s in ((ahead, x, math.inf), (behind, H - x, 1e3)):
        dark = Textbook(h, D, tau, s, v=0.5)
        flux += piecewise_scalars(pieces, h, D, tau, s)[0]
        velocity -= dark.current / (Q * dark.junction_density)
    solution = sc.solve(sc.Layer(H, D, tau, 1e16, 1e3), sc.Profile(depth, rate), sc.Voltage(0))
    assert deviation(solution.density(x), flux / velocity) < 1e-9


def test_a_spectrum_on_a_layer_with_a_few_waves():
    alpha, tau, frequency = np.geomspace(1e-3, 2e6, 12), 1e-5, np.geomspace(1e3, 6e5, 8)
    d = D / (1 + 2j * np.pi * frequency * tau)
    light = Generation(H, alpha, alpha, alpha < 0)
    response = FiniteDifferences().response(Problem(d, tau, 1e3, frequency, light), RTOL)
    terms = [(a, a, False) for a in alpha]
    for n in range(8):
        assert_like_textbook(response, n, H, d[n], tau, 1e3, terms=terms, frequency=frequency[n])
