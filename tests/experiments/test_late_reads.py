"""A solution calls its functions again when it is read, and must refuse if they have changed."""

from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc

LOAD = sc.Velocity(3e3)
READS = {
    "density": lambda found: found.density(0.01),
    "collection_efficiency": lambda found: found.collection_efficiency,
}


@pytest.mark.parametrize("name", READS)
@pytest.mark.parametrize("is_grain", [False, True])
def test_a_changed_light_is_refused(base, is_grain, name):
    def light(x):
        return rate * np.exp(-300 * x)

    rate = 1e18
    solve, device = (sc.solve_grain, sc.Grain(base, 0.005, 0)) if is_grain else (sc.solve, base)
    found = solve(device, light, LOAD)
    assert found.dynamic_resistance > 0  # an earlier read must not use up the check
    rate = 2e18
    with pytest.raises(sc.InputError, match=r"light\(x\) has changed"):
        READS[name](found)


def test_so_is_a_slab_that_has_moved_between_the_watched_depths(base):
    depth = 0.0112
    layer = replace(base, lifetime=lambda x: np.where(np.abs(x - depth) < 2e-6, 1e-8, 1e-5))
    found = sc.solve(layer, sc.Light(900, 1e16), LOAD)
    depth = 0.0157
    with pytest.raises(sc.InputError, match=r"lifetime\(x\) has changed"):
        found.density(0.01)


def test_so_is_a_changed_array_and_a_changed_doping(base):
    doping = np.array([1e16, 1e17])
    layer = replace(base, doping=lambda x: np.interp(x, [0, 0.03], doping))
    found = sc.solve(layer, sc.Light(900, 1e16), LOAD)
    doping *= 2
    for name in ("voc", "dynamic_resistance"):
        with pytest.raises(sc.InputError, match=r"doping\(x\) has changed"):
            getattr(found, name)


def test_figures_that_do_not_need_the_light_again_stay_right(base):
    found = [sc.solve(base, lambda x: rate + 0 * x, LOAD) for rate in (1e18, 2e18)]  # noqa: B023
    assert found[0].voc == pytest.approx(sc.solve(base, sc.Exponential(1e18, 0), LOAD).voc)


def test_a_function_may_count_its_calls(base):
    calls = 0

    def light(x):
        nonlocal calls
        calls += 1
        return 1e18 + 0 * x

    uniform = sc.solve(base, sc.Exponential(1e18, 0), LOAD)
    assert sc.solve(base, light, LOAD).density(0.01) == pytest.approx(uniform.density(0.01))


def test_a_layer_solved_again_follows_its_changed_doping(base):
    doping = 1e17
    layer = replace(base, doping=lambda x: doping + 0 * x)
    sc.solve(layer, None, sc.Voltage(0.5))
    doping = base.doping
    again, uniform = (sc.solve(one, None, sc.Voltage(0.5)) for one in (layer, base))
    assert again.current == pytest.approx(uniform.current, rel=1e-7)
