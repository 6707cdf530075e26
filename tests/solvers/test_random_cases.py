"""Each method against mpmath, over the whole range that it is specified for."""

import numpy as np
import pytest

import solarcap_num as sc
from tests.support.textbook import Textbook, deviation, random_cases, worst_deviation

pytestmark = pytest.mark.filterwarnings("ignore::solarcap_num.ValidityWarning")


def build(cases, side):
    layer = sc.Layer(cases["h"], cases["d"], cases["tau"], 1e16, cases["s"], sc.Material(300, 1e10))
    # A table in which case n has its α at n + 1 nm lets one Light carry them all, from either side.
    wavelength = np.arange(1.0, cases["alpha"].size + 1)
    light = sc.Light(wavelength, 1e15, optics=sc.Optics(wavelength, cases["alpha"]), side=side)
    return layer, light, sc.Velocity(cases["sf"])


def references(cases, side, frequency):
    rears = {"front": [False], "rear": [True], "both": [False, True]}[side]
    columns = [cases[name] for name in ("h", "d", "tau", "s", "sf", "alpha")]
    return [
        Textbook(h, d, tau, s, [(1e15 * a, a, rear) for rear in rears], sf=sf, frequency=f)
        for h, d, tau, s, sf, a, f in zip(*columns, frequency, strict=True)
    ]


@pytest.mark.parametrize("side", ["front", "rear", "both"])
@pytest.mark.parametrize("modulated", [False, True])
@pytest.mark.parametrize(
    ("method", "count", "rtol"),
    [
        ("fd", 400, 1e-8),
        ("fd", 100, 1e-4),
        ("fd", 50, 1e-10),
        ("bvp", 25, 1e-6),
        ("stencil", 8, 1e-8),
        ("stencil", 4, 1e-10),
        ("exact", 200, 1e-11),
    ],
)
def test_error_is_under_rtol_and_under_its_estimate(method, count, rtol, modulated, side):
    cases = random_cases(count, seed=count)
    frequency = cases["frequency"] * modulated
    solution = sc.solve(*build(cases, side), method, rtol, frequency)
    exact = references(cases, side, frequency)
    true = np.array([worst_deviation(solution, ref, n) for n, ref in enumerate(exact)])
    assert np.all(solution.error <= rtol)
    assert np.all(true <= np.maximum(solution.error, 1e-12))


@pytest.mark.parametrize(
    ("method", "count", "rtol"), [("fd", 300, 1e-8), ("bvp", 15, 1e-6), ("stencil", 8, 1e-8)]
)
def test_capacitances(method, count, rtol):
    cases = random_cases(count, seed=7)
    found = sc.capacitance(*build(cases, "front"), method, rtol)
    for n, reference in enumerate(references(cases, "front", np.zeros(count))):
        stored, junction = reference.capacitances()
        assert deviation(found.stored[n], stored) <= found.error[n] <= rtol
        assert deviation(found.junction[n], junction) <= found.error[n]


@pytest.mark.parametrize("side", ["front", "rear"])
@pytest.mark.parametrize(
    ("method", "count", "rtol"), [("fd", 60, 1e-8), ("bvp", 10, 1e-6), ("stencil", 6, 1e-8)]
)
def test_density_profiles(method, count, rtol, side):
    cases = random_cases(count, seed=11)
    frequency = cases["frequency"] * (np.arange(count) % 2)
    x = np.array([0, 1e-6, 1e-4, 1e-2, 0.3, 0.77, 0.99, 0.9999, 1])[:, None] * cases["h"]
    density = sc.solve(*build(cases, side), method, rtol, frequency).density(x)
    for n, reference in enumerate(references(cases, side, frequency)):
        exact = np.array([complex(reference.density(depth)) for depth in x[:, n]])
        np.testing.assert_allclose(density[:, n], exact, rtol, atol=rtol * 1e-3 * abs(exact).max())
