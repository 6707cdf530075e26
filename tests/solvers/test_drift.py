"""A uniform field and a graded doping in one layer, against mpmath and plain integration."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import solarcap_num as sc
from tests.support.textbook import N0, VT, Q, deviation, random_cases

METHODS = ("fd", "bvp", "stencil", "exact")
SILICON = sc.Material(300, 1e10)
LIGHT, LOAD = sc.Exponential(8.5e19, 850), sc.Velocity(3e3)
FIELDS = ("junction_density", "current", "stored_charge")
any_injection = pytest.mark.filterwarnings("ignore::solarcap_num.ValidityWarning")


def textbook(h, d, tau, s, sf, field, rate, alpha, rear=False, signal=0):
    """δ(0), J, Q and δ(x) from the naive sum of three exponentials. `signal` is iω."""
    h, d, loss = mp.mpf(h), mp.mpf(d), 1 / mp.mpf(tau) + signal
    v, slope = d * mp.mpf(field) / VT, mp.mpf(alpha) * (1 if rear else -1)
    root = mp.sqrt(v**2 + 4 * d * loss)
    slopes, origins = (slope, (-v - root) / (2 * d), (root - v) / (2 * d)), (h * rear, 0, h)
    front, back = (
        [(d * k + v + u) * mp.exp(k * (x - o)) for k, o in zip(slopes, origins, strict=True)]
        for x, u in ((0, -mp.mpf(sf)), (h, mp.mpf(s)))
    )
    first = rate / (loss - d * slope**2 - v * slope)
    minors = [front[i] * back[j] - front[j] * back[i] for i, j in ((1, 2), (2, 0), (0, 1))]
    parts = [(first * m / minors[0], k, o) for m, k, o in zip(minors, slopes, origins, strict=True)]

    def density(x):
        return sum(a * mp.exp(k * (x - o)) for a, k, o in parts)

    charge = Q * sum(a * (mp.exp(k * (h - o)) - mp.exp(-k * o)) / k for a, k, o in parts)
    return density(0), Q * sf * density(0), charge, density


@pytest.mark.parametrize("method", METHODS)
def test_check_values(base, method):
    # From the project's statement of the physics.
    found = sc.solve(replace(base, drift_field=[5, -5]), LIGHT, LOAD, method)
    assert_allclose(found.junction_density, [2.4171634825e13, 8.755935532e12], rtol=1e-8)
    assert_allclose(found.current, [1.1618168557e-2, 4.208566596e-3], rtol=1e-8)
    assert_allclose(found.stored_charge, [1.9794734950e-8, 4.269251106e-8], rtol=1e-8)


@any_injection
@pytest.mark.parametrize("rear", [False, True])
@pytest.mark.parametrize("modulated", [False, True])
@pytest.mark.parametrize(
    ("method", "count", "rtol", "drop"),
    [
        ("fd", 60, 1e-8, 20),
        ("fd", 30, 1e-8, 199),
        ("bvp", 2, 1e-6, 20),
        ("stencil", 3, 1e-7, 20),
        ("exact", 60, 1e-11, 20),
        ("exact", 30, 1e-11, 199),
        ("exact", 30, 1e-11, 1e-6),
    ],
)
def test_random_layers(method, count, rtol, drop, modulated, rear):
    c = random_cases(count, seed=count)
    field = np.random.default_rng(1).uniform(-drop, drop, count) * float(VT) / c["h"]
    layer = sc.Layer(c["h"], c["d"], c["tau"], 1e16, c["s"], SILICON, drift_field=field)
    wavelength, frequency = np.arange(1.0, count + 1), c["frequency"] * modulated
    optics = sc.Optics(wavelength, c["alpha"])
    light = sc.Light(wavelength, 1e15, optics=optics, side="rear" if rear else "front")
    found = sc.solve(layer, light, sc.Velocity(c["sf"]), method, rtol, frequency)
    middle = found.density(0.4 * c["h"])
    for n, alpha in enumerate(c["alpha"]):
        numbers = (c[name][n] for name in ("h", "d", "tau", "s", "sf"))
        signal = 2j * mp.pi * frequency[n]
        *scalars, density = textbook(*numbers, field[n], 1e15 * alpha, alpha, rear, signal)
        for name, expected in zip(FIELDS, scalars, strict=True):
            assert deviation(getattr(found, name)[n], expected) <= rtol, (name, n)
        expected, mean = density(0.4 * c["h"][n]), abs(scalars[2]) / (Q * c["h"][n])
        assert abs(middle[n] - expected) <= rtol * max(abs(expected), mean)


@any_injection
@settings(max_examples=5)
@given(st.floats(-8, 8), st.floats(-3, 3), st.sampled_from([0, 1e3, math.inf]))
def test_an_exponential_doping_is_a_uniform_field(rise, field, s):
    layer = sc.Layer(0.03, 26, 4.5e-6, 1e16, s, SILICON, drift_field=field)
    graded = replace(layer, doping=lambda x: 1e16 * np.exp(rise * x / 0.03))
    uniform = replace(layer, drift_field=field + rise * float(VT) / 0.03)
    for name, run in {
        "stored": lambda one, **k: sc.capacitance(one, LIGHT, LOAD, **k),
        "admittance": lambda one, **k: sc.impedance(one, 0.4, 1e5, **k),
        "capacitance": lambda one, **k: sc.impedance(one, 0.4, 0, **k),
        "imvs": lambda one, **k: sc.modulated(one, LIGHT, LOAD, 1e5, **k),
        "voltage": lambda one, **k: sc.decay(one, LIGHT, sc.Velocity(0), [1e-7, 1e-5], **k),
    }.items():
        found, expected = run(graded), run(uniform, method="exact")
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=10 * found.error.max())


def gaussian(x):
    return 1e19 * np.exp(-(((5e-5 - x) / 2e-5) ** 2))


@pytest.mark.parametrize("method", METHODS[:3])
def test_the_dark_current_of_a_gaussian_emitter(method):
    def diffusivity(x):
        return 1.3 + 11 / (1 + (gaussian(x) / 2e17) ** 0.8)

    def lifetime(x):
        return 1 / (1e4 + 1e-29 * gaussian(x) ** 2)

    def riccati(x, y):  # y = −Φ/δ, with the field of the doping written out
        return y**2 / diffusivity(x) + y * 2 * (5e-5 - x) / 2e-5**2 - 1 / lifetime(x)

    velocity = solve_ivp(riccati, (5e-5, 0), [1e4], "DOP853", rtol=1e-12, atol=1e-12).y[0, -1]
    expected = -float(Q) * velocity * 1e20 / gaussian(0) * math.expm1(0.5 / VT)
    emitter = sc.Layer(5e-5, diffusivity, lifetime, gaussian, 1e4, SILICON)
    assert_allclose(sc.solve(emitter, None, sc.Voltage(0.5), method).current, expected, rtol=1e-7)


@pytest.mark.filterwarnings("ignore:lifetime")
@pytest.mark.parametrize("method", ["fd", "bvp"])
def test_a_step_in_the_doping_divides_the_surface_velocity(method):
    # With no recombination in the bulk, the resistances ∫N/D dx and N/S add.
    layer = sc.Layer(0.01, 10, 1e12, lambda x: np.where(x < 0.009, 1e16, 1e18), 1e5, SILICON)
    expected = -float(Q * N0) * math.expm1(0.4 / VT) / (0.009 / 10 + 100 * (0.001 / 10 + 1e-5))
    assert_allclose(sc.solve(layer, None, sc.Voltage(0.4), method).current, expected, rtol=1e-7)


@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize("field", [15, -15])
def test_a_decay_against_mpmaths_inverse_laplace_transform(base, method, field):
    def density(p):
        return textbook(0.03, 26, 4.5e-6, 1e3, 3e3, field, 8.5e19, 850, signal=p)[0]

    time = [1e-8, 1e-6, 1e-5]
    found = sc.decay(replace(base, drift_field=field), LIGHT, LOAD, time, method=method)
    with mp.workdps(30):
        steady = density(0)
        expected = [float(mp.invertlaplace(lambda p: (steady - density(p)) / p, t)) for t in time]
    assert_allclose(found.junction_density, expected, rtol=found.error.max(), atol=1e-9 * 1e13)


@any_injection
@pytest.mark.parametrize("field", [170, 15, -15, -170])
@pytest.mark.parametrize("s", [0, math.inf])
@pytest.mark.parametrize("then", [sc.Velocity(0), sc.Voltage(0.3)])
def test_both_decays_agree_in_strong_fields(base, field, s, then):
    layer, light = (
        replace(base, drift_field=field, surface_velocity=s),
        sc.Light(800, 1e17, side="both"),
    )
    time = np.geomspace(1e-10, 1e-3, 15)
    found, exact = (
        sc.decay(layer, light, LOAD, time, then=then, method=m) for m in ("fd", "exact")
    )
    for name in (*FIELDS, "voltage"):
        scale = np.maximum(abs(getattr(exact, name)), found._scales[name])
        assert np.all(abs(getattr(found, name) - getattr(exact, name)) <= 1e-6 * scale), name


def test_high_injection_is_judged_by_the_local_doping():
    falling = sc.Layer(0.01, 26, 1e-3, lambda x: 1e17 * np.exp(-x / 0.002), material=SILICON)
    sc.impedance(falling, 0.5, 1e3)
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.impedance(falling, 0.55, 1e3)  # δ/N is 2e-5 at the junction, and 0.37 at the back
    rising = replace(falling, doping=lambda x: 1e14 * np.exp(x / 0.001))
    sc.solve(rising, sc.Light(400, 1e17, side="rear"), sc.Voltage(0))


def test_bad_input(base):
    with pytest.raises(sc.InputError, match="V/m"):
        replace(base, drift_field=500)
    with pytest.raises(sc.InputError, match="no closed form"):
        sc.solve(replace(base, doping=lambda x: 1e16 + 1e18 * x), LIGHT, LOAD, "exact")
    with pytest.raises(sc.InputError, match=r"doping\(x\) must be"):
        sc.solve(replace(base, doping=lambda x: 1e18 * x), LIGHT, LOAD)
    with pytest.warns(sc.ValidityWarning, match="times the intrinsic density"):
        sc.solve(replace(base, doping=lambda x: 1e16 * np.exp(-x / 0.002)), None, sc.Voltage(0))


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_carriers_from_the_rear_of_a_thick_layer_arrive_late(method):
    layer, time = sc.Layer(0.03, 26, 3e-8, 1e16, 1e3), [3e-8, 5e-7, 1e-6]
    light = sc.Light(2, 1e15, optics=sc.Optics([1, 3], [1e4, 1e4]), side="rear")

    def density(p):
        return textbook(0.03, 26, 3e-8, 1e3, 0, 0, 1e19, 1e4, True, p)[0]

    with mp.workdps(40):
        steady = density(0)
        expected = [float(mp.invertlaplace(lambda p: (steady - density(p)) / p, t)) for t in time]
    found = sc.decay(layer, light, sc.Velocity(0), time, method=method)
    assert_allclose(
        found.junction_density, expected, rtol=0, atol=found.error.max() * float(steady)
    )
