"""The time constant of a decay, against the roots of its eigenvalue equation in mpmath."""

import mpmath
import numpy as np
import pytest

import solarcap_num as sc

H, D, TAU = 0.03, 26.0, 4.5e-6
BASE = {"thickness": H, "diffusivity": D, "lifetime": TAU, "doping": 1e16}


def expected(front, back):
    def phase(k):
        return k * H - sum(mpmath.atan(velocity / (D * k)) for velocity in (front, back))

    k = mpmath.findroot(phase, (1e-6, 4 / H), solver="anderson") if front or back else 0
    return float(1 / (1 / TAU + D * k**2))


def run(path, base, **sections):
    study = {"kind": "decay", "base": BASE | base, "signal": {"time": [0, 4e-5, 5e-5]}}
    summary = sc.run_study(study | {"junction": {"voltage": 0.5}} | sections, path, workers=1)
    return summary, sc.open_run(path)


@pytest.mark.parametrize(("switch", "front"), [({"velocity": 0}, 0), ({"voltage": 0}, np.inf)])
def test_it_is_that_of_the_junction_after_the_switch(tmp_path, switch, front):
    backs = [0, 1e3, np.inf]
    summary, saved = run(tmp_path / "a.h5", {"surface_velocity": backs}, switch=switch)
    found = saved["time_constant"].values.reshape(3, -1)[:, 0]
    assert found == pytest.approx([expected(front, back) for back in backs], rel=1e-7, abs=0)
    assert "every cross-check agrees" in str(summary)


def test_a_graded_layer_ends_its_decay_at_that_rate(tmp_path):
    graded = {"lifetime": "= 2e-5/(1 + x/H)", "surface_velocity": 100}
    summary, saved = run(tmp_path / "a.h5", graded, switch={"velocity": 0})
    charge = saved["stored_charge"].values
    slope = 1e-5 / np.log(charge[1] / charge[2])
    assert saved["time_constant"].values.flat[0] == pytest.approx(slope, rel=1e-3)
    assert "every cross-check agrees" in str(summary)


@pytest.mark.parametrize("field", [5, -5])
def test_a_field_between_ohmic_faces_adds_its_own_rate(tmp_path, field):
    base = {"drift_field": field, "surface_velocity": np.inf}
    summary, saved = run(tmp_path / "a.h5", base, switch={"voltage": 0})
    drift = field / (1.380649e-23 * 300 / 1.602176634e-19)
    rate = 1 / TAU + D * ((np.pi / H) ** 2 + drift**2 / 4)
    assert saved["time_constant"].values.flat[0] == pytest.approx(1 / rate, rel=1e-7, abs=0)
    assert "every cross-check agrees" in str(summary)
