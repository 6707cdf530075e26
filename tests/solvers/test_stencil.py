from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc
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
        for n in (257, 513)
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
