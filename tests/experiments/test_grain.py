"""A columnar grain, against check values, its series, its limits and a plain solution on a mesh."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve

import solarcap_num as sc

LIGHT, LOAD = sc.Exponential(8.5e19, 850), sc.Velocity(3e3)
MEANS = ("junction_density", "current", "stored_charge")


def means(solution):
    return np.array([getattr(solution, name) for name in MEANS])


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_check_values(base, method):
    found = sc.solve_grain(sc.Grain(base, 0.005, [0, 1e3, 1e6]), LIGHT, LOAD, method)
    expected = [
        [1.6720920185e13, 1.0040390407e13, 1.371883468e12],
        [8.036960286e-3, 4.825943672e-3, 6.59399891e-4],
        [3.457940806e-8, 1.120981031e-8, 5.27659315e-10],
    ]
    assert_allclose(means(found), expected, rtol=1e-7)


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


VELOCITIES = st.sampled_from([0.0, np.inf]) | decades(0, 7)


@settings(max_examples=25)
@given(
    decades(-4, 0),
    VELOCITIES,
    VELOCITIES,
    decades(0, 6),
    st.sampled_from([0, 1e6]),
    st.sampled_from([26, 20 - 15j]),
)
def test_the_error_estimate_covers_the_gap_to_the_series(width, sides, load, alpha, f, diffusivity):
    grain = sc.Grain(sc.Layer(0.03, diffusivity, 4.5e-6, 1e16, 1e3), width, sides)
    found, series = (
        sc.solve_grain(grain, sc.Exponential(1e15, alpha), sc.Velocity(load), method, frequency=f)
        for method in ("fd", "exact")
    )
    assert_allclose(means(found), means(series), rtol=found.error + series.error)


def on_a_mesh(cells, width=0.02, sides=5e3):
    """δ at the junction's centre, edge and corner, by seven-point differences on a quarter grain."""

    def axis(length, first, last):
        step = length / cells
        rise = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(cells, cells + 1))
        ends = sparse.diags_array(np.r_[first, np.zeros(cells - 1), last])
        volume = np.r_[0.5, np.ones(cells - 1), 0.5] * step
        return sparse.diags_array(1 / volume) @ (26 / step * rise.T @ rise + ends)

    side = axis(width / 2, 0, sides)
    matrix = sparse.kronsum(sparse.kronsum(side, side), axis(0.01, 3e3, 1e3))
    light = np.repeat(1e18 * np.exp(-100 * np.linspace(0, 0.01, cells + 1)), (cells + 1) ** 2)
    density = spsolve((matrix + sparse.eye_array(light.size) / 4.5e-6).tocsc(), light)
    return density.reshape((cells + 1,) * 3)[0, [0, 0, -1], [0, -1, -1]]


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_density_against_plain_differences_in_three_dimensions(base, method):
    grain = sc.Grain(replace(base, thickness=0.01), 0.02, 5e3)
    found = sc.solve_grain(grain, sc.Exponential(1e18, 100), LOAD, method)
    expected = (4 * on_a_mesh(16) - on_a_mesh(8)) / 3
    assert_allclose(found.density(0, [0, 0, -0.01], [0, 0.01, 0.01]), expected, rtol=3e-3)


def test_a_narrow_grain_is_a_layer_with_a_shorter_lifetime(base):
    found = sc.solve_grain(sc.Grain(base, 1e-5, 1.0), LIGHT, LOAD)
    layer = replace(base, lifetime=1 / (1 / base.lifetime + 4 * 1.0 / 1e-5))
    assert_allclose(means(found), means(sc.solve(layer, LIGHT, LOAD, "exact")), rtol=1e-6)


def test_functions_of_depth_give_what_numbers_do(base):
    graded = replace(base, lifetime=lambda x: 4.5e-6 + 0 * x)
    found = sc.solve_grain(sc.Grain(graded, 0.005, 1e3), lambda x: 8.5e19 * np.exp(-850 * x), LOAD)
    assert_allclose(found.current, 4.825943672e-3, rtol=1e-7)


@pytest.mark.parametrize(("condition", "centre"), [(sc.Velocity, 3e4), (sc.Voltage, 0.52)])
def test_slopes_are_those_between_neighbouring_solutions(base, condition, centre):
    around = condition(centre * np.array([1 - 1e-5, 1, 1 + 1e-5]))
    found = sc.solve_grain(sc.Grain(base, 0.02, 1e5), LIGHT, around)
    dv, dq, dj = (v[2] - v[0] for v in (found.voltage, found.stored_charge, found.current))
    assert_allclose(found.capacitance_stored[1], dq / dv, rtol=1e-5)
    assert_allclose(found.dynamic_resistance[1], -dv / dj, rtol=1e-5)


def test_no_load_draws_more_than_the_maximum_power(base):
    grain = sc.Grain(base, [[0.005], [0.05]], 1e5)
    found = sc.solve_grain(grain, LIGHT, sc.Velocity(np.geomspace(1e4, 1e7, 2001)))
    assert_allclose(found.max_power[:, 0], found.power.max(axis=1), rtol=1e-5)


def test_a_voltage_beside_an_infinite_velocity_is_refused_unless_it_is_zero(base):
    grain = sc.Grain(base, 0.005, np.inf)
    with pytest.raises(sc.InputError, match="infinite current"):
        sc.solve_grain(grain, None, sc.Voltage(0.5))
    shorted = (sc.solve_grain(grain, LIGHT, j) for j in (sc.Voltage(0), sc.Velocity(np.inf)))
    assert_allclose(*map(means, shorted), rtol=1e-5)


def test_high_injection_is_judged_inside_the_grain(base):
    bright, shorted = sc.Exponential(3e22, 100), sc.Velocity(np.inf)
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.solve_grain(sc.Grain(base, 0.05, 1e3), bright, shorted)
    # The plain layer would warn, but these sides keep δ low.
    narrow = sc.solve_grain(sc.Grain(base, 0.001, 1e6), bright, shorted)
    assert narrow.density(0.001) < 0.1 * base.doping


def test_what_a_grain_cannot_take_is_refused(base):
    with pytest.raises(sc.InputError, match="one diffusivity"):
        sc.Grain(replace(base, diffusivity=lambda x: 26 + x), 0.005, 1e3)
    with pytest.raises(sc.InputError, match="outside the grain"):
        sc.solve_grain(sc.Grain(base, 0.005, 1e3), LIGHT, LOAD).density(0, 0.004)


@pytest.mark.parametrize(("layout", "diffusivity"), [("parallel", 26), ("series", 20 - 15j)])
def test_a_passivated_vertical_junction_at_a_frequency_is_a_layer_in_the_mean(
    base, layout, diffusivity
):
    cell = sc.VerticalCell(replace(base, diffusivity=diffusivity), 0.01, layout)
    mean_light = sc.Exponential(8.5e19 * -np.expm1(-8.5) / 8.5, 0)
    expected = sc.solve(cell.strip, mean_light, LOAD, "exact", frequency=1e5)
    for model in ("2d", "slice"):
        found = sc.solve_vertical(cell, LIGHT, LOAD, model, frequency=1e5)
        assert_allclose(means(found), means(expected), rtol=3e-5)


@pytest.mark.parametrize("layout", ["parallel", "series"])
@pytest.mark.parametrize(("model", "top"), [("2d", 1e-5), ("slice", 1e4)])
def test_signals_and_decays_between_passivated_faces_are_a_layers(base, layout, model, top):
    cell, time = sc.VerticalCell(base, 0.01, layout, top), [0, 1e-7, 1e-5]
    mean_light = sc.Exponential(8.5e19 * -np.expm1(-8.5) / 8.5, 0)
    for name, run in {
        "photovoltage": lambda d, light, **k: sc.modulated(d, light, LOAD, [0, 1e5], **k),
        "capacitance": lambda d, light, **k: sc.impedance(d, 0.5, [0, 1e5], light, **k),
        "voltage": lambda d, light, **k: sc.decay(d, light, LOAD, time, then=sc.Velocity(0), **k),
    }.items():
        found, layer = run(cell, LIGHT, model=model), run(cell.strip, mean_light, method="exact")
        assert_allclose(getattr(found, name), getattr(layer, name), rtol=1e-6)


def test_a_grains_slow_signals_are_the_slopes_of_its_steady_state(base):
    grain = sc.Grain(base, 0.005, 1e4)
    biased, loaded = (sc.solve_grain(grain, LIGHT, j) for j in (sc.Voltage(0.5), LOAD))
    assert_allclose(sc.impedance(grain, 0.5, 0).impedance, biased.dynamic_resistance, rtol=1e-5)
    assert_allclose(sc.modulated(grain, LIGHT, LOAD, 0).photocurrent, loaded.current, rtol=1e-5)


@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize("velocity", [1e-250, 1e-9])
def test_a_very_slow_boundary_leaves_the_plain_layer(base, velocity, method):
    found = sc.solve_grain(sc.Grain(base, 0.005, velocity), LIGHT, LOAD, method)
    plain = sc.solve(base, LIGHT, LOAD, "exact")
    for name in (*MEANS, "dynamic_resistance", "fill_factor"):
        assert_allclose(getattr(found, name), getattr(plain, name), rtol=1e-6)


@pytest.mark.parametrize("velocity", [1e12, 1e20])
def test_a_huge_velocity_stands_for_infinity_under_a_load(base, velocity):
    found = sc.solve_grain(sc.Grain(base, 0.005, velocity), LIGHT, LOAD)
    sink = sc.solve_grain(sc.Grain(base, 0.005, np.inf), LIGHT, LOAD, "exact")
    for name in (*MEANS, "capacitance_stored", "jsc"):
        assert_allclose(getattr(found, name), getattr(sink, name), rtol=1e-6)
