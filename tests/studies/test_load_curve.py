"""A base's load curve, against searches and differences in mpmath."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.models.layer.load_curve import LoadCurve
from solarcap_num.studies.load_curve import MERIT

Q, VT = 1.602176634e-19, 1.380649e-23 * 300 / 1.602176634e-19
BASE = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}


def curve_of(flux, velocity):
    """J and V against Sf, for n0 = 1e4 cm⁻³."""

    def density(load):
        return sum(f / (load + v) for f, v in zip(flux, velocity, strict=True))

    return lambda s: Q * s * density(s), lambda s: VT * mp.log1p(density(s) / 10_000)


def best_load(current, voltage):
    def slope(t):
        return mp.diff(lambda u: mp.log(current(mp.exp(u)) * voltage(mp.exp(u))), t)

    return mp.exp(mp.findroot(slope, (-3, 25), solver="illinois", maxsteps=200))


@given(st.floats(-5, 19), st.floats(0, 5), st.integers(1, 4))
def test_any_sum_of_terms_has_the_maximum_and_the_slope_that_mpmath_finds(light, speed, terms):
    order = np.arange(terms)
    flux, velocity = 10**light / (1 + order) ** 4, 10**speed * (1 + 3 * order)
    curve, (current, voltage) = LoadCurve(flux, velocity, 1e4, VT), curve_of(flux, velocity)
    merit = curve.figures_of_merit()
    with mp.workdps(30):
        load = best_load(current, voltage)
        fill = current(load) * voltage(load) / (Q * flux.sum() * voltage(0))
        resistance = -mp.diff(voltage, load) / mp.diff(current, load)
    assert merit["max_power_velocity"] == pytest.approx(float(load), rel=1e-10)
    assert merit["fill_factor"] == pytest.approx(float(fill), rel=1e-10)
    found = curve.dynamic_resistance(float(voltage(load)), float(load))
    assert found == pytest.approx(float(resistance), rel=1e-10)


@pytest.mark.parametrize("light", [sc.Exponential(1e18, 0), lambda x: 1e18 + 0 * x])
@pytest.mark.parametrize("junction", [sc.Velocity([0, 50, np.inf]), sc.Voltage([-1, 0, 0.5])])
def test_uniform_light_gives_the_textbook_curve_at_any_operating_point(light, junction):
    layer = sc.Layer(**BASE, material=sc.Material(300, 1e10))
    length = np.sqrt(26 * 4.5e-6)
    collecting = length * np.tanh(0.03 / length)
    current, voltage = curve_of([1e18 * collecting], [collecting / 4.5e-6])
    with mp.workdps(30):
        load = best_load(current, voltage)
    found = pickle.loads(pickle.dumps(sc.solve(layer, light, junction)))
    expected = {
        "jsc": Q * 1e18 * collecting,
        "voc": VT * np.log1p(1e18 * 4.5e-6 / 1e4),
        "max_power": current(load) * voltage(load),
        "max_power_velocity": load,
        "collection_efficiency": collecting / 0.03,
    }
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(found, name), np.full(3, float(value)), 1e-7)
    ends = sc.solve(layer, None, sc.Voltage(found.voltage[1] + np.array([-1e-6, 1e-6]))).current
    assert found.dynamic_resistance[1] == pytest.approx(2e-6 / (ends[0] - ends[1]), rel=1e-7)


def test_the_dark_has_a_resistance_and_no_merit(base):
    found = sc.solve(base, None, sc.Voltage([-50, 0.5]))
    assert found.dynamic_resistance == pytest.approx([np.inf, -VT / found.current[1]])
    assert found.power[1] < 0
    assert not any(getattr(found, name).any() for name in MERIT)


def test_modulated_light_has_no_load_curve(base):
    found = sc.solve(base, sc.Exponential(1e18, 10), sc.Velocity(10), frequency=1e3)
    for name in ("power", "dynamic_resistance", *MERIT):
        with pytest.raises(sc.InputError, match="steady light"):
            getattr(found, name)


def test_voc_warns_of_high_injection_that_a_short_circuit_does_not_have(base):
    found = sc.solve(base, sc.Exponential(1e24, 1e5), sc.Velocity(np.inf))
    assert found.jsc == found.current
    with pytest.warns(sc.ValidityWarning, match="at open circuit"):
        assert found.voc > 0.65


@pytest.mark.parametrize("junction", [{"velocity": [0, 1e3, np.inf]}, {"voltage": [-30, 0, 0.55]}])
@pytest.mark.parametrize(
    "light",
    [
        {"rate": [0, 1e-3, 1e9, 1e19], "alpha": 100},
        {"profile": "profile.csv"},
    ],
)
def test_a_study_checks_every_result_and_saves_the_merit_once(solarcap, tmp_path, light, junction):
    (tmp_path / "profile.csv").write_text("depth (um),G (cm^-3 s^-1)\n0,1e19\n10,1e18\n500,0\n")
    study = {"base": BASE, "light": light, "junction": junction}
    summary = sc.run_study(study, tmp_path / "run.h5", workers=1)
    assert (summary.problems, summary.unchecked, summary.warnings) == ([], [], [])
    assert all(summary.checked(name) == summary.points for name in ("power", *MERIT))
    assert not any(name.startswith("junction") for name in summary.to_xarray().fill_factor.dims)


def test_a_negative_back_velocity_is_refused_with_the_reason(tmp_path):
    with pytest.raises(sc.InputError, match="emit carriers"):
        sc.Layer(**BASE, surface_velocity=-2e3)
    study = {"base": BASE | {"surface_velocity": [0, -2e3]}, "junction": {"voltage": 0.5}}
    with pytest.raises(sc.InputError, match="emit carriers"):
        sc.run_study(study, tmp_path / "run.h5")
