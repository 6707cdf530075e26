import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarcap_num as sc
from tests.support.textbook import VT, Q, Textbook, deviation, random_cases

METHODS = ["fd", "stencil", "bvp", "exact"]


def textbook_admittance(h, d, tau, s, voltage, frequency):
    unit = Textbook(h, d, tau, s, v=0.3, frequency=frequency)
    return -unit.current / unit.junction_density * 1e4 * mp.exp(voltage / VT) / VT


@pytest.mark.parametrize("method", METHODS)
def test_check_values(base, method):
    found = sc.impedance(base, 0.55, [0, 1e5], method=method)
    assert found.capacitance[0] == pytest.approx(5.88534786745e-7, rel=1e-7, abs=0)
    assert found.admittance[0].imag == 0
    assert found.admittance[1] == pytest.approx(0.365740777197 + 0.258338612684j, rel=2e-8)
    np.testing.assert_allclose(found.impedance * found.admittance, 1)


@pytest.mark.parametrize(
    ("method", "count", "rtol"), [("fd", 300, 1e-8), ("bvp", 20, 1e-6), ("exact", 300, 1e-10)]
)
@pytest.mark.parametrize("scale", [0, 1])
def test_random_cases_and_their_capacitance(method, count, rtol, scale):
    c = random_cases(count, seed=3)
    layer = sc.Layer(c["h"], c["d"], c["tau"], 1e16, c["s"], sc.Material(300, 1e10))
    found = sc.impedance(layer, 0.4, scale * c["frequency"], method=method, rtol=rtol)
    for n, frequency in enumerate(np.maximum(scale * c["frequency"], 1e-20)):
        exact = textbook_admittance(c["h"][n], c["d"][n], c["tau"][n], c["s"][n], 0.4, frequency)
        assert deviation(found.admittance[n], exact) < rtol
        assert deviation(found.capacitance[n], exact.imag / (2 * mp.pi * frequency)) < rtol


@pytest.mark.parametrize("method", ["fd", "bvp", "exact"])
def test_a_gigahertz_does_not_overflow(base, method):
    layer = replace(base, thickness=0.1, lifetime=1e-2)
    found = sc.impedance(layer, 0.5, 1e9, method=method, rtol=1e-7).admittance
    assert deviation(found, textbook_admittance(0.1, 26, 1e-2, 1e3, 0.5, 1e9)) < 1e-7


@pytest.mark.parametrize(
    ("thickness", "s", "ratio"), [(0.5, 1e3, 1 / 2), (1e-5, math.inf, 2 / 3), (1e-5, 0, 1)]
)
def test_small_signal_over_stored_in_the_three_limits(base, thickness, s, ratio):
    layer = replace(base, thickness=thickness, surface_velocity=s)
    stored = sc.capacitance(layer, None, sc.Voltage(0.5)).stored
    assert sc.impedance(layer, 0.5, 0).capacitance / stored == pytest.approx(ratio, rel=1e-6)


def test_series_resistance_adds_and_hides_capacitance(base):
    bare, behind = (sc.impedance(base, 0.55, [0, 1e5], series_resistance=r) for r in (0, 2))
    np.testing.assert_allclose(behind.impedance, bare.impedance + 2)
    np.testing.assert_allclose(
        behind.capacitance[0], bare.capacitance[0] / (1 + 2 * bare.admittance[0].real) ** 2
    )


def test_bad_frequencies(base):
    with pytest.raises(sc.InputError, match="frequency must be finite and 0 or more; got -5"):
        sc.impedance(base, 0.5, [10, -5])
    with pytest.raises(sc.InputError, match="complex diffusivity"):
        sc.impedance(replace(base, diffusivity=26 - 1j), 0.5, 0)


@pytest.mark.parametrize("side", ["front", "rear", "both"])
@pytest.mark.parametrize("junction", [sc.Velocity(3e3), sc.Voltage(0.5)])
def test_slow_modulation_is_the_slope_of_the_steady_state(base, side, junction):
    def steady(gain, condition):
        return sc.solve(base, sc.Light(900, gain * 1e17, side=side, angle=30), condition, "exact")

    found = sc.modulated(base, sc.Light(900, 1e17, side=side, angle=30), junction, 1e-4)
    up, down, held = (
        steady(1.0001, junction),
        steady(0.9999, junction),
        sc.Voltage(steady(1, junction).voltage),
    )
    assert found.photocurrent == pytest.approx((up.current - down.current) / 2e-4, rel=1e-7)
    assert found.photovoltage == pytest.approx(
        (up.voltage - down.voltage) / 2e-4, rel=1e-7, abs=1e-15
    )
    assert found.imps == pytest.approx(
        (steady(2, held).current - steady(1, held).current), rel=1e-7
    )


def test_imvs_is_imps_times_the_impedance_and_the_ratio_is_neither(base):
    light, load, frequency = sc.Light(800, 1e17), sc.Velocity(3e3), np.array([1e3, 1e5, 1e7])
    found = sc.modulated(base, light, load, frequency, bias=sc.Sunlight())
    z = sc.impedance(base, sc.solve(base, light + sc.Sunlight(), load).voltage, frequency).impedance
    np.testing.assert_allclose(found.imvs, found.imps * z, 1e-7)
    alpha = light.optics.alpha(800)
    exact = Textbook(0.03, 26, 4.5e-6, 1e3, [(1e17 * alpha, alpha, False)], sf=3e3, frequency=1e5)
    assert deviation(found.large_signal_ratio[1], exact.voltage / exact.current) < 1e-8
    assert deviation(found.photocurrent[1], Q * 3e3 * exact.junction_density) < 1e-8


FREQUENCY = np.geomspace(1, 1e7, 57)


@pytest.mark.parametrize("method", ["fit", "intercepts"])
@given(st.floats(0.01, 100), st.floats(1, 1e5), st.floats(2, 5.5))
def test_a_true_arc_is_read_exactly(method, series, parallel, log_cutoff):
    capacitance = 1 / (2 * np.pi * 10**log_cutoff * parallel)
    z = series + 1 / (1 / parallel + 2j * np.pi * FREQUENCY * capacitance)
    found = sc.read_circuit(FREQUENCY[::-1], z[::-1], method)
    values = [found.series_resistance, found.parallel_resistance, found.capacitance]
    np.testing.assert_allclose(values, [series, parallel, capacitance], 1e-6)
    np.testing.assert_allclose(found.impedance(FREQUENCY), z, 1e-6)


def test_a_diffusion_impedance_is_said_to_be_no_semicircle(base):
    with pytest.warns(sc.ValidityWarning, match="no semicircle"):
        assert (
            sc.read_circuit(FREQUENCY, sc.impedance(base, 0.55, FREQUENCY).impedance).misfit > 0.1
        )


@pytest.mark.parametrize("method", ["fit", "intercepts"])
@pytest.mark.parametrize(
    ("z", "message"),
    [
        (1 + 10 / (1 + 1j * FREQUENCY / 1e9), "higher frequencies"),
        (1 + 10 / (1 + 1j * FREQUENCY / 0.01), "lower frequencies"),
        (1 + 10 / (1 - 1j * FREQUENCY / 1e3), "−Im Z"),
        (10 + [1, 1j] @ np.random.default_rng(0).normal(0, 0.05, (2, 57)), "knee"),
        (np.full(57, 10.0), "knee"),
    ],
)
def test_no_knee_gives_no_number(method, z, message):
    with pytest.raises(sc.InputError, match=message):
        sc.read_circuit(FREQUENCY, z, method)


def test_a_large_series_resistance_does_not_hide_the_shape_of_the_arc(base):
    with pytest.warns(sc.ValidityWarning, match="no semicircle"):
        sc.read_circuit(
            FREQUENCY, sc.impedance(base, 0.6, FREQUENCY, series_resistance=10).impedance
        )


def test_a_complex_diffusivity_is_a_number_and_needs_a_frequency(base):
    with pytest.raises(sc.InputError, match="real numbers"):
        replace(base, diffusivity=lambda x: 26 + 3j + 0 * x)
    with pytest.raises(sc.InputError, match="real diffusivity"):
        sc.capacitance(replace(base, diffusivity=26 + 3j), None, sc.Voltage(0.5))
