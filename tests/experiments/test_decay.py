import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import simpson

import solarcap_num as sc
from tests.support.textbook import N0, VT, Q, Textbook, random_cases

FIELDS = ("junction_density", "current", "stored_charge", "voltage")
LIGHT = sc.Exponential(8.5e19, 850)
EXPERIMENTS = {
    "open-circuit voltage decay": (sc.Light(350, 1e17), sc.Velocity(0), {}),
    "the same, from a forward bias": (None, sc.Voltage(0.55), {"then": sc.Velocity(0)}),
    "photocurrent decay": (sc.Light(800, 1e17, side="rear"), sc.Voltage(0), {}),
    "under a load": (sc.Light(1000, 1e17, side="both"), sc.Velocity(3e3), {}),
    "a step up, lit": (LIGHT, sc.Voltage(0), {"then": sc.Voltage(0.55), "keep_light": True}),
    "a step down": (None, sc.Voltage(0.55), {"then": sc.Voltage(-1)}),
}


def assert_agrees_with_the_series(layer, light, junction, time, options):
    found, series = (
        sc.decay(layer, light, junction, time, method=m, **options) for m in ("fd", "exact")
    )
    for name in FIELDS:
        exact = getattr(series, name)
        scale = np.maximum(abs(exact), max(abs(exact[0]), found._scales[name]))
        assert np.all(abs(getattr(found, name) - exact) <= found.error * scale), name
    assert found.error.max() <= 1e-6


@pytest.mark.parametrize("s", [0, 1e3, math.inf])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_integrator_against_the_series(base, name, s):
    light, junction, options = EXPERIMENTS[name]
    time = np.append(0, np.geomspace(1e-9, 1.5e-4, 25))
    assert_agrees_with_the_series(replace(base, surface_velocity=s), light, junction, time, options)


@pytest.mark.parametrize("n", range(8))
def test_random_layers(n):
    c = {name: values[n] for name, values in random_cases(8, seed=4).items()}
    layer = sc.Layer(c["h"], c["d"], c["tau"], 1e16, c["s"])
    time = np.array([0, 1e-3, 0.03, 1, 5]) * min(c["tau"], c["h"] ** 2 / c["d"])
    assert_agrees_with_the_series(
        layer, sc.Exponential(1e12 * c["alpha"], c["alpha"]), sc.Velocity(c["sf"]), time, {}
    )


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_against_the_inverse_laplace_transform(base, method):
    # After the light goes off, the transform of δ(0) is (steady − response at iω = p)/p.
    def density(p):
        return Textbook(
            0.03, 26, 4.5e-6, 1e3, [(8.5e19, 850, False)], sf=3e3, frequency=p / (2j * mp.pi)
        ).junction_density

    exact = density(0) - mp.invertlaplace(lambda p: density(p) / p, 1e-6, degree=24)
    found = sc.decay(base, LIGHT, sc.Velocity(3e3), 1e-6, method=method).junction_density
    assert found == pytest.approx(float(exact), rel=1e-6)


@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize("junction", [sc.Velocity(3e3), sc.Voltage(0)])
def test_the_stored_charge_is_delivered_or_recombines(base, method, junction):
    root = np.linspace(0, np.sqrt(2e-5), 1201)  # in √t the early decay is smooth
    found = sc.decay(replace(base, surface_velocity=0), LIGHT, junction, root**2, method=method)
    gone = simpson(2 * root * (found.current + found.stored_charge / 4.5e-6), x=root)
    assert gone + found.stored_charge[-1] == pytest.approx(found.stored_charge[0], rel=1e-6, abs=0)


def test_any_generation_and_times_in_any_order(base):
    # With no way out, the charge only recombines, however it is spread.
    time, sealed = (
        np.array([[3e-6], [0], [1e-6], [3e-6]]),
        replace(base, surface_velocity=0, lifetime=[2e-6, 4e-6]),
    )
    found = sc.decay(sealed, lambda x: 1e19 * (x < 0.01), sc.Velocity(0), time)
    np.testing.assert_allclose(
        found.stored_charge,
        float(Q) * 1e17 * sealed.lifetime * np.exp(-time / sealed.lifetime),
        1e-6,
    )


def test_a_negative_time_is_refused(base):
    with pytest.raises(sc.InputError, match="time"):
        sc.decay(base, LIGHT, sc.Velocity(0), -1e-6)


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_a_small_step_in_reverse_bias_follows_cottrell(base, method):
    layer = replace(base, thickness=5e-4, lifetime=4e-4, surface_velocity=0)
    found = sc.decay(
        layer, None, sc.Voltage(-0.66), [1e-11, 1e-5], then=sc.Voltage(-0.59), method=method
    )
    step = float(N0 * (mp.exp(-0.59 / VT) - mp.exp(-0.66 / VT)))
    spike = found.current[1] - found.current[0]
    assert spike == pytest.approx(
        float(Q) * step * math.sqrt(26 / (math.pi * 1e-11)), rel=1e-2, abs=0
    )


@pytest.mark.parametrize("model", [None, "drift-diffusion"])
def test_a_whole_cell_has_no_decay(model):
    cell = sc.Cell(sc.Layer(1e-4, 5, 1e-6, 1e18, 0), sc.Layer(0.03, 26, 1e-5, 1e16, 0))
    with pytest.raises(sc.InputError, match="Give its base"):
        sc.decay(cell, None, sc.Voltage(0.5), 1e-6, model=model)
