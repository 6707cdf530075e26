import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes

import solarcap_num as sc
from tests.support.textbook import Q, Textbook, deviation, worst_deviation

LIGHT = sc.Exponential(850 * 1e17, 850)
TERMS = [(850 * 1e17, 850, False)]
METHODS = ["fd", "stencil", "bvp", "exact"]


@pytest.mark.parametrize("method", METHODS)
def test_check_values(base, method):
    s = sc.solve(base, LIGHT, sc.Velocity(3e3), method)
    found = [s.junction_density, s.current, s.stored_charge, s.voltage]
    np.testing.assert_allclose(
        found, [1.6720920185e13, 8.036960286e-3, 3.457940806e-8, 0.549027745], 1e-8
    )
    assert all(isinstance(value, float) for value in [*found, s.error, s.density(0.01)])
    modulated = sc.solve(base, LIGHT, sc.Velocity(3e3), method, frequency=1e5)
    assert modulated.junction_density == pytest.approx(1.135247978e13 - 5.523081530e12j, rel=1e-8)
    stored = sc.capacitance(base, None, sc.Voltage(0.55), method).stored
    assert stored == pytest.approx(1.11749265588e-6, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("s", [0, math.inf])
@pytest.mark.parametrize("sf", [0, math.inf])
def test_extreme_velocities_and_a_complex_diffusivity(base, method, s, sf):
    layer = replace(base, surface_velocity=s, diffusivity=26 - 9j)
    solution = sc.solve(layer, LIGHT, sc.Velocity(sf), method, frequency=3e4)
    exact = Textbook(0.03, 26 - 9j, 4.5e-6, s, TERMS, sf=sf, frequency=3e4)
    assert worst_deviation(solution, exact) < 1e-8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("junction", [{"v": 0.0}, {"v": -5.0}, {"sf": 1e12}, {"sf": math.inf}])
def test_capacitance_where_a_naive_difference_cancels(base, method, junction):
    condition = sc.Voltage(junction["v"]) if "v" in junction else sc.Velocity(junction["sf"])
    found = sc.capacitance(base, sc.Exponential(850e18, 850), condition, method)
    stored, at_junction = Textbook(
        0.03, 26, 4.5e-6, 1e3, [(850e18, 850, False)], **junction
    ).capacitances()
    assert deviation(found.stored, stored) < 1e-8
    assert deviation(found.junction, at_junction) < 1e-8


@given(
    mutually_broadcastable_shapes(num_shapes=6, max_dims=3, max_side=3),
    st.sampled_from(["fd", "exact"]),
)
def test_arrays_broadcast_in_any_order(shapes, method):
    rng = np.random.default_rng(0)
    centres = (0.02, 4e-6, 1e19, 500, 3e3, 0.004)
    arrays = [
        c * rng.uniform(0.5, 2, shape)
        for c, shape in zip(centres, shapes.input_shapes, strict=True)
    ]
    h, tau, rate, alpha, sf, x = arrays
    light = sc.Exponential(rate, alpha) + sc.Exponential(1e18, 20)
    solution = sc.solve(sc.Layer(h, 26, tau, 1e16, 1e3), light, sc.Velocity(sf), method)
    density = np.asarray(solution.density(x))
    assert density.shape == shapes.result_shape
    for index in np.ndindex(shapes.result_shape):
        h, tau, rate, alpha, sf, x = (np.broadcast_to(a, density.shape)[index] for a in arrays)
        exact = Textbook(h, 26, tau, 1e3, [(rate, alpha, False), (1e18, 20, False)], sf=sf)
        assert (
            deviation(np.broadcast_to(solution.current, density.shape)[index], exact.current) < 1e-8
        )
        assert deviation(density[index], exact.density(x)) < 1e-8


@given(st.floats(0, 1e6), st.floats(0, 1e6), st.floats(1e-2, 1e6))
def test_every_carrier_is_collected_or_recombines(s, sf, alpha):
    solution = sc.solve(
        sc.Layer(0.03, 26, 4.5e-6, 1e16, s), sc.Exponential(alpha * 1e16, alpha), sc.Velocity(sf)
    )
    lost = solution.stored_charge / 4.5e-6 + float(Q) * s * solution.density(0.03)
    assert solution.current + lost == pytest.approx(
        -float(Q) * 1e16 * math.expm1(-alpha * 0.03), rel=1e-8
    )


def test_threads_give_each_case_its_own_answer():
    thickness = np.linspace(0.001, 0.05, 20_000)
    solution = sc.solve(
        sc.Layer(thickness, 26, 4.5e-6, 1e16, 1e3, sc.Material(300, 1e10)), LIGHT, sc.Velocity(3e3)
    )
    for n in (0, 4095, 4096, 12_345, 19_999):
        assert (
            worst_deviation(solution, Textbook(thickness[n], 26, 4.5e-6, 1e3, TERMS, sf=3e3), n)
            < 1e-8
        )


@pytest.mark.parametrize("method", METHODS)
def test_no_cases_and_no_light(base, method):
    assert sc.solve(replace(base, lifetime=[]), LIGHT, sc.Velocity(1), method).current.shape == (0,)
    dark = sc.solve(base, None, sc.Velocity(10), method)
    assert (dark.current, dark.voltage, dark.stored_charge, dark.density(0.01)) == (0, 0, 0, 0)


@pytest.mark.parametrize("method", ["fd", "stencil", "bvp"])
@pytest.mark.parametrize("rtol", [1e-13, 1e-17])
def test_an_unreachable_tolerance_raises(base, method, rtol, monkeypatch):
    monkeypatch.setattr("solarcap_num.solvers.stencil.MOST_NODES", 2049)  # to give up sooner
    with pytest.raises(sc.ConvergenceError, match="rtol"):
        sc.solve(
            replace(base, lifetime=1e-10),
            sc.Light(300, 1e17, side="rear"),
            sc.Velocity(1),
            method,
            rtol,
        )


def test_high_injection_warns_even_where_the_junction_is_empty(base):
    with pytest.warns(sc.ValidityWarning, match="High injection") as caught:
        sc.solve(base, None, sc.Voltage(0.66))
    assert caught[0].filename == __file__
    # Rear light gives δ(H) = F/(D/L + S), and next to nothing elsewhere.
    layer, flux = replace(base, lifetime=1e-9), 1e15 * (math.sqrt(26 / 1e-9) + 1e3)
    sc.solve(layer, sc.Light(300, 0.9 * flux, side="rear"), sc.Voltage(0))
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.solve(layer, sc.Light(300, 1.1 * flux, side="rear"), sc.Voltage(0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: sc.solve(b, LIGHT, 3e3), "junction must be a Velocity or a Voltage"),
        (lambda b: sc.solve(b, "sun", sc.Voltage(0)), "light must be"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(550)), "550 mV"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(0), "bpv"), "Did you mean 'bvp'"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(0), rtol=0), "rtol"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(0), frequency=-1), "frequency"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(0), order=4), "stencil"),
        (lambda b: sc.solve(b, LIGHT, sc.Voltage(0)).density(0.04), "outside the layer"),
        (
            lambda b: sc.solve(b, lambda x: x * math.nan, sc.Voltage(0)),
            r"light\(x\) must be finite",
        ),
        (lambda b: sc.solve(b, lambda x: 1e19, sc.Voltage(0), "exact"), "no closed form"),
        (
            lambda b: sc.solve(replace(b, lifetime=lambda x: 1e-6 - x), None, sc.Voltage(0)),
            "lifetime",
        ),
        (lambda b: sc.solve(replace(b, doping=[1e16] * 2), None, sc.Voltage([0] * 3)), "broadcast"),
    ],
)
def test_bad_input(base, call, message):
    with pytest.raises(sc.InputError, match=message):
        call(base)
