import math
from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc
from tests.support.textbook import Textbook, deviation

BASE = sc.irradiated(sc.Layer(0.03, 26, 1e-4 / 26, 1e16, 1e3, sc.Material(300, 1e10)), 5, 50)
CELL, LIGHT = sc.VerticalCell(BASE, 0.03), sc.Exponential(4140e16, 4140)


@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize(
    ("sf", "known", "too_high"), [(10, 3.7092e-4, 27.6), (6e6, 4.420e-7, 9.26)]
)
def test_check_values(method, sf, known, too_high):
    full, sliced = (
        sc.solve_vertical(CELL, LIGHT, sc.Velocity(sf), m, method).density(0, 1e-4)
        for m in ("2d", "slice")
    )
    assert full / 1e16 == pytest.approx(known, rel=2e-4)
    assert sliced / full == pytest.approx(too_high, rel=2e-3)


@pytest.mark.parametrize("model", ["2d", "slice"])
@pytest.mark.parametrize(
    ("layout", "width", "back"), [("parallel", 0.015, 0), ("series", 0.03, 1e3)]
)
@pytest.mark.parametrize("junction", [{"sf": 3e3}, {"sf": math.inf}, {"v": 0.5}])
def test_with_passivated_faces_the_mean_is_a_uniformly_lit_layer(
    model, layout, width, back, junction
):
    condition = sc.Voltage(junction["v"]) if "v" in junction else sc.Velocity(junction["sf"])
    jagged = sc.Profile([0.001, 0.002, 0.011], [0, 3e19, 0])
    found = sc.solve_vertical(replace(CELL, layout=layout), jagged, condition, model)
    exact = Textbook(width, 26, BASE.lifetime, back, [(1.5e17 / 0.03, 0, False)], **junction)
    assert deviation(found.current, exact.current) < 1e-5
    assert deviation(found.stored_charge, exact.stored_charge) < 1e-5


@pytest.mark.parametrize(
    ("layout", "top", "bottom", "sf", "side"),
    [
        ("parallel", 0, 0, 6e6, "front"),
        ("parallel", 1e4, math.inf, 10, "front"),
        ("series", 1e3, 50, 1e5, "both"),
        ("series", math.inf, 0, math.inf, "rear"),
        ("series", 1e6, 0, 0, "front"),
    ],
)
def test_finite_differences_against_the_series(layout, top, bottom, sf, side):
    cell, light = sc.VerticalCell(BASE, 0.02, layout, top, bottom), sc.Light(700, 1e16, side=side)
    x, z = np.array([0, 1e-4, 0.007, 0.015, 0.03])[:, None], np.array([0, 1e-4, 0.003, 0.02])
    found, series = (
        sc.solve_vertical(cell, light, sc.Velocity(sf), "2d", m, r)
        for m, r in (("fd", 1e-5), ("exact", 1e-6))
    )
    for name in ("junction_density", "current", "stored_charge"):
        np.testing.assert_allclose(
            getattr(found, name), getattr(series, name), found.error + series.error
        )
    exact = series.density(x, z)
    assert np.all(
        abs(found.density(x, z) - exact)
        <= 1.1e-5 * np.maximum(exact, 1e-3 * exact.max(axis=1, keepdims=True))
    )


def test_cases_and_points_broadcast():
    found = sc.solve_vertical(CELL, LIGHT, sc.Velocity([10, 1e5])).density(
        [[0.004], [0.026]], 0.001
    )
    np.testing.assert_allclose(found[0], found[1], 1e-9)  # the parallel layout is symmetric
    np.testing.assert_allclose(
        found[0, 1], sc.solve_vertical(CELL, LIGHT, sc.Velocity(1e5)).density(0.004, 0.001)
    )


def test_a_point_outside_is_refused():
    with pytest.raises(sc.InputError, match="z = 1 cm is outside"):
        sc.solve_vertical(CELL, LIGHT, sc.Velocity(10), "slice").density(0, 1)


@pytest.mark.parametrize("top", [1e3, 1e6])
def test_blue_light_on_a_lossy_top_at_a_voltage(top):
    cell, light = replace(CELL, top_velocity=top), sc.Light(400, 1e16)
    shorted, biased = sc.solve_vertical(cell, light, sc.Voltage([0, 0.5])).current
    assert shorted == pytest.approx(
        sc.solve_vertical(cell, light, sc.Voltage(0), method="exact").current, rel=2e-5
    )
    dark = sc.solve_vertical(cell, None, sc.Voltage(0.5)).current
    assert biased - shorted == pytest.approx(dark, rel=1e-4)


def test_a_corner_with_an_infinite_current_is_refused():
    with pytest.raises(sc.InputError, match="infinite current"):
        sc.solve_vertical(replace(CELL, top_velocity=math.inf), LIGHT, sc.Voltage(0.3))


def test_the_junction_capacitance_keeps_its_digits_in_reverse_bias(base):
    found = sc.solve_vertical(sc.VerticalCell(base, 0.01), None, sc.Voltage(-2.0), model="slice")
    thermal = 1.380649e-23 * 300 / 1.602176634e-19
    expected = 1.602176634e-19 * 1e4 / thermal * np.exp(-2 / thermal)
    assert found.junction_capacitance(0.0) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_huge_top_velocity_stands_for_infinity_under_a_load(base):
    fast, sink = (sc.VerticalCell(base, 0.02, "series", top, 0) for top in (1e12, np.inf))
    light, load = sc.Exponential(1e18, 100), sc.Velocity(3e3)
    found = sc.modulated(fast, light, load, 1e4).imvs
    assert abs(found / sc.modulated(sink, light, load, 1e4, method="exact").imvs - 1) < 1e-5
    found = sc.decay(fast, light, load, 1e-6).current
    assert abs(found / sc.decay(sink, light, load, 1e-6, method="exact").current - 1) < 1e-5


@pytest.mark.parametrize(
    "surface", [{"surface_velocity": [10, 1e4]}, {"surface_saturation_current": [1e-14, 1e-13]}]
)
def test_a_sweep_of_a_surface_that_the_layout_lacks_warns(surface):
    base = sc.Layer(0.03, 26, 4.5e-6, 1e16, **surface)
    sc.VerticalCell(base, 0.02, "series")
    with pytest.warns(sc.ValidityWarning, match="changes nothing"):
        sc.VerticalCell(base, 0.02)
