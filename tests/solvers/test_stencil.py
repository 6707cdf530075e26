import re
from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.solvers import stencil
from tests.support.textbook import Textbook, deviation, worst_deviation

LIGHT, LOAD = sc.Exponential(8.5e19, 850), sc.Velocity(3e3)


@pytest.mark.parametrize("frequency", [0, 1e7])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_observed_order(base, order, frequency):
    # Deep in a long base the interior stencil sets the error, not the one-sided rows at the faces.
    layer, bias = replace(base, lifetime=5e-8), sc.Voltage(0.5)
    exact = Textbook(0.03, 26, 5e-8, 1e3, v=0.5, frequency=frequency).density(0.015)
    coarse, fine = (
        sc.solve(layer, None, bias, "stencil", None, frequency, order=order, nodes=n).density(0.015)
        for n in (513, 1025)
    )
    observed = np.log2(deviation(coarse, exact) / deviation(fine, exact))
    assert observed == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("nodes", [17, 33, 129, 2049])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_fixed_grid_reports_its_error(base, order, nodes):
    exact = Textbook(0.03, 26, 4.5e-6, 1e3, [(8.5e19, 850, False)], sf=3e3)
    solution = sc.solve(base, LIGHT, LOAD, "stencil", order=order, nodes=nodes)
    assert worst_deviation(solution, exact) <= solution.error


def test_a_fixed_grid_is_held_to_a_tolerance_that_is_given(base):
    with pytest.raises(sc.ConvergenceError, match="stencil"):
        sc.solve(base, LIGHT, LOAD, "stencil", rtol=1e-8, order=2, nodes=33)


@pytest.mark.parametrize("options", [{"order": 3}, {"nodes": 5}, {"nodes": 10**9}, {"nodes": 40.5}])
def test_bad_options(base, options):
    with pytest.raises(sc.InputError, match=next(iter(options))):
        sc.solve(base, LIGHT, LOAD, "stencil", **options)


@pytest.mark.parametrize("side", ["front", "rear"])
@pytest.mark.parametrize("frequency", [0, 1e5])
def test_ultraviolet_light_on_a_thick_base(base, side, frequency):
    light = sc.Light(300, 1e17, side=side)
    alpha = light.optics.alpha(300)
    terms = [(1e17 * alpha, alpha, side == "rear")]
    exact = Textbook(0.03, 26, 4.5e-6, 1e3, terms, sf=3e3, frequency=frequency)
    solution = sc.solve(base, light, LOAD, "stencil", frequency=frequency)
    assert worst_deviation(solution, exact) <= solution.error <= 1e-8
    for x in (1e-6, 0.01, 0.03 - 1e-6):
        assert deviation(solution.density(x), exact.density(x)) < 1e-8
    if not frequency:
        found = sc.capacitance(base, light, LOAD, "stencil")
        assert deviation(found.stored, exact.capacitances()[0]) <= found.error <= 1e-8


@pytest.mark.parametrize("s", [0, 1e3, np.inf])
@pytest.mark.parametrize("thickness", [1e-4, 0.03])
def test_rounding_is_far_below_the_default_tolerance(base, thickness, s):
    layer = replace(base, thickness=thickness, surface_velocity=s, diffusivity=26 - 9j)
    exact = Textbook(thickness, 26 - 9j, 4.5e-6, s, [(1e20, 2e6, False)], sf=0, frequency=3e4)
    solution = sc.solve(
        layer, sc.Exponential(1e20, 2e6), sc.Velocity(0), "stencil", frequency=3e4, nodes=2049
    )
    assert worst_deviation(solution, exact) < 1e-11
    assert solution.error < 1e-10


@pytest.mark.parametrize("noise", [0, 1e-13])
def test_refinement_stops_at_rounding_and_its_remedy_works(base, monkeypatch, noise):
    nodes, scalars = [], stencil.MappedGrid.scalars

    def with_noise(grid):  # which grows with the nodes, as rounding does
        nodes.append(grid.x.size)
        return scalars(grid) * (1 + noise * grid.x.size)

    monkeypatch.setattr(stencil.MappedGrid, "scalars", with_noise)
    with pytest.raises(sc.ConvergenceError, match="Rounding") as caught:
        sc.solve(base, LIGHT, LOAD, "stencil", 1e-13)
    assert max(nodes) <= 4097 and "nodes" not in str(caught.value)
    rtol = 1e-13 * float(re.search(r"by a factor of (\S+)\.", str(caught.value))[1])
    assert sc.solve(base, LIGHT, LOAD, "stencil", rtol).error <= rtol < 2e-8


def test_an_error_that_grows_before_a_feature_is_resolved_stops_nothing(base):
    # δ = A(2 + cos kx) has no slope at either face, and coarse grids step over its ripples.
    k, x = 200 * np.pi / 0.03, np.linspace(0, 0.03, 8)

    def light(x):
        return 1e8 * ((2 + np.cos(k * x)) / 4.5e-6 + 26 * k**2 * np.cos(k * x))

    solution = sc.solve(replace(base, surface_velocity=0), light, sc.Velocity(0), "stencil", 1e-6)
    np.testing.assert_allclose(solution.density(x), 1e8 * (2 + np.cos(k * x)), 1e-6)
