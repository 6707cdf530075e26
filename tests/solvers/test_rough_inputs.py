"""Tables, steps, ripples and graded layers, against quadrature and manufactured solutions."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import interp1d

import solarcap_num as sc
from tests.support.textbook import Q, Textbook, deviation

H, D, TAU, S = 0.03, 26.0, 4.5e-6, 1e3
L = math.sqrt(D * TAU)
BASE = sc.Layer(H, D, TAU, 1e16, S)
SHORT = sc.Velocity(math.inf)
METHODS = [("fd", 1e-8), ("bvp", 1e-6), ("stencil", 1e-6)]


def short_circuit_current(function, breaks):
    """q∫G·(collection probability) dx, by Gauss's rule between the breaks."""
    points, weights = np.polynomial.legendre.leggauss(12)
    edges = np.unique(np.clip([*breaks, *np.linspace(0, H, 2001)], 0, H))
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + points)
    shape = np.cosh((H - x) / L) + S * L / D * np.sinh((H - x) / L)
    collected = shape / (math.cosh(H / L) + S * L / D * math.sinh(H / L))
    return float(Q) * np.sum(half * weights * function(x) * collected)


@pytest.mark.parametrize(("method", "rtol"), METHODS)
@pytest.mark.parametrize(
    ("rows", "first", "last"), [(3, 0.004, 0.02), (40, -0.01, 0.05), (10_000, 0, H)]
)
def test_jagged_tables(method, rtol, rows, first, last):
    rng = np.random.default_rng(rows)
    depth, rate = np.sort(rng.uniform(first, last, rows)), rng.uniform(0, 1e19, rows)
    solution = sc.solve(BASE, sc.Profile(depth, rate), SHORT, method, rtol)
    exact = short_circuit_current(lambda x: np.interp(x, depth, rate, 0, 0), depth)
    assert abs(solution.current / exact - 1) <= max(solution.error, 1e-12) <= rtol


@given(st.floats(1e-6, 1 - 1e-4) | st.sampled_from([0.5, 0.25 + 1e-7, 1 / 3]), st.booleans())
def test_a_step_anywhere(position, lit_before):
    def light(x):
        return 1e19 * ((x < position * H) == lit_before)

    solution = sc.solve(BASE, light, SHORT)
    assert (
        abs(solution.current / short_circuit_current(light, [position * H]) - 1) <= solution.error
    )


ROUGH = {
    "step": (lambda x: np.where(x < 0.0123, 1e19, 2e18), [0.0123]),
    "kink": (lambda x: 1e21 * np.abs(x - 0.0071), [0.0071]),
    "ripple": (lambda x: 1e19 * (1 + np.cos(2 * np.pi * 1024 * x / H)), []),
    "spike": (
        lambda x: 1e17 + 1e22 * np.exp(-(((x - 0.0171) / 2e-6) ** 2)),
        np.linspace(0.0170, 0.0172, 400),
    ),
    "thin slab": (lambda x: 1e22 * (np.abs(x - 0.011) < 2e-6), [0.011 - 2e-6, 0.011 + 2e-6]),
    "ultraviolet": (lambda x: 2e23 * np.exp(-2e6 * x), np.geomspace(1e-8, 1e-4, 50)),
}


@pytest.mark.parametrize(("method", "rtol"), METHODS)
@pytest.mark.parametrize("name", ROUGH)
def test_rough_functions(name, method, rtol):
    light, breaks = ROUGH[name]
    solution = sc.solve(BASE, light, SHORT, method, rtol)
    assert (
        abs(solution.current / short_circuit_current(light, breaks) - 1) <= solution.error <= rtol
    )


def test_a_function_of_one_number_at_a_time():
    solution = sc.solve(BASE, lambda x: 1e19 if x < 0.01 else math.exp(-x), SHORT)
    exact = short_circuit_current(lambda x: np.where(x < 0.01, 1e19, np.exp(-x)), [0.01])
    assert solution.current == pytest.approx(exact, rel=1e-8)


def test_noise_is_refused_not_averaged():
    rng = np.random.default_rng(0)
    with pytest.raises(sc.ConvergenceError, match="too rough"):
        sc.solve(BASE, lambda x: 1e19 * rng.random(np.shape(x)), SHORT)


@pytest.mark.parametrize(("method", "rtol"), METHODS)
def test_manufactured_solution_with_graded_lifetime_and_diffusivity(method, rtol):
    # δ = A(2 + cos πx/H) has no slope at either face.
    k, amplitude = math.pi / H, 1e13

    def diffusivity(x):
        return D * (1 + x / H)

    def lifetime(x):
        return TAU * np.exp(-3 * x / H)

    def density(x):
        return amplitude * (2 + np.cos(k * x))

    def light(x):
        slope, curvature = -amplitude * k * np.sin(k * x), -amplitude * k**2 * np.cos(k * x)
        return density(x) / lifetime(x) - D / H * slope - diffusivity(x) * curvature

    solution = sc.solve(
        sc.Layer(H, diffusivity, lifetime, 1e16, 0), light, sc.Velocity(0), method, rtol
    )
    x = np.linspace(0, H, 7)
    np.testing.assert_allclose(solution.density(x), density(x), rtol)
    assert solution.stored_charge == pytest.approx(float(Q) * 2 * amplitude * H, rel=rtol)


@pytest.mark.parametrize("position", [0.0123, H / 2, 1e-5])
@pytest.mark.parametrize(("method", "rtol"), METHODS[:2])
def test_a_step_in_lifetime_acts_as_a_back_surface(method, rtol, position):
    behind = Textbook(H - position, D, 1e-9, S, v=0.5)
    velocity = -behind.current / (Q * behind.junction_density)
    exact = Textbook(position, D, TAU, mp.mpf(velocity), v=0.5)
    layer = sc.Layer(
        H, D, lambda x: np.where(x < position, TAU, 1e-9), 1e16, S, sc.Material(300, 1e10)
    )
    solution = sc.solve(layer, None, sc.Voltage(0.5), method, rtol)
    assert deviation(solution.current, exact.current) <= solution.error <= rtol


def test_stencil_refuses_a_step_in_lifetime(monkeypatch):
    monkeypatch.setattr("solarcap_num.solvers.stencil.MOST_NODES", 2049)  # to give up sooner
    layer = replace(BASE, lifetime=lambda x: np.where(x < 0.0123, TAU, 1e-7))
    with pytest.raises(sc.ConvergenceError, match="fd"):
        sc.solve(layer, None, sc.Voltage(0.5), "stencil", 1e-6, order=2)


@pytest.mark.parametrize("start", [0.0005, 0.00051234, H / 4 - 1e-7])
def test_a_spike_that_one_sample_hits_is_resolved(start):
    # The later samples miss the first two, and the grid of the running integral misses all three.
    def light(x):
        return 1e19 * ((x > start) & (x < start + 2e-7))

    exact = short_circuit_current(light, [start, start + 2e-7])
    assert abs(sc.solve(BASE, light, SHORT).current / exact - 1) <= 1e-8


SLAB = np.array([0.01, 0.01 + 3e-7])  # no sample of the search falls inside it


def slab(inside, outside):
    def function(x):
        return np.where((x > SLAB[0]) & (x < SLAB[1]), inside, outside)

    function.depth = SLAB
    return function


@pytest.mark.parametrize("method", ["fd", "bvp"])
def test_a_spike_of_light_is_found_by_the_depths_that_its_function_names(method):
    rows = [0, SLAB[0], SLAB.mean(), SLAB[1], H]
    for light in (slab(1e23, 1e18), interp1d(rows, [1e18, 1e18, 1e23, 1e18, 1e18])):
        found = sc.solve(BASE, light, SHORT, method, 1e-6).current
        assert found == pytest.approx(short_circuit_current(light, rows), rel=1e-5)


def test_so_is_a_thin_slab_of_short_lifetime():
    velocity = S  # carried from the back to the junction, through three uniform parts
    for width, lifetime in zip(np.diff([0, *SLAB, H])[::-1], [TAU, 1e-11, TAU], strict=True):
        own, tanh = math.sqrt(D / lifetime), math.tanh(width / math.sqrt(D * lifetime))
        velocity = own * (velocity + own * tanh) / (own + velocity * tanh)
    layer, bias = replace(BASE, lifetime=slab(1e-11, TAU)), sc.Voltage(0.5)
    for found in (
        sc.solve(layer, None, bias),
        sc.solve_grain(sc.Grain(layer, 0.01, 0), None, bias),
    ):
        assert found.current == pytest.approx(-Q * velocity * found.junction_density, rel=1e-5)


def test_a_table_too_coarse_for_its_exponential_warns_of_the_excess():
    depth = np.linspace(0, H, 31)
    # The trapezoid rule overstates ∫e^{−αx} dx by (αh/2)·coth(αh/2), which is 1.313 at αh = 2.
    for rate in (np.exp(-2e3 * depth), np.exp(np.outer([10, 2e3], depth - H))):
        with pytest.warns(sc.ValidityWarning, match="31% more"):
            sc.Profile(depth, 1e21 * rate)
    for rate in (np.exp(-500 * depth), np.where(depth < 0.002, 1, 1e-6), 0 * depth):
        sc.Profile(depth, 1e21 * rate)
