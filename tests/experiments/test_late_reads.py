"""A solution calls its functions again when it is read, and must say so if they have changed."""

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
def test_a_changed_light_warns(base, is_grain, name):
    def light(x):
        return rate * np.exp(-300 * x)

    rate = 1e18
    solve, device = (sc.solve_grain, sc.Grain(base, 0.005, 0)) if is_grain else (sc.solve, base)
    found = solve(device, light, LOAD)
    assert found.dynamic_resistance > 0  # an earlier read must not use up the warning
    rate = 2e18
    with pytest.warns(sc.ValidityWarning, match=r"light\(x\) has changed"):
        READS[name](found)


def test_a_thin_slab_that_has_moved_warns(base):
    depth = 0.0112
    layer = replace(base, lifetime=lambda x: np.where(np.abs(x - depth) < 5e-5, 1e-8, 1e-5))
    found = sc.solve(layer, sc.Light(900, 1e16), LOAD)
    depth = 0.0157
    with pytest.warns(sc.ValidityWarning, match=r"lifetime\(x\) has changed"):
        found.density(0.01)


def test_a_layer_solved_again_follows_its_changed_doping(base):
    doping = 1e17
    layer = replace(base, doping=lambda x: doping + 0 * x)
    sc.solve(layer, None, sc.Voltage(0.5))
    doping = base.doping
    again, uniform = (sc.solve(one, None, sc.Voltage(0.5)) for one in (layer, base))
    assert again.current == pytest.approx(uniform.current, rel=1e-7)
