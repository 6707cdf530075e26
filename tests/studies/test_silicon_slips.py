"""Slips with a diffusion or a J0 that would otherwise pass in silence, and a false alarm."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e as Q

import solarcap_num as sc
from solarcap_num.errors import collected_warnings
from solarcap_num.studies import build
from solarcap_num.studies.formulas.definitions import resolved
from solarcap_num.studies.study import read_study

pytestmark = pytest.mark.usefixtures("solarcap")  # for its empty folder

BASE = {"thickness": 1e-3, "diffusivity": 30, "lifetime": 1e-4, "doping": 1e16}
EMITTER = {"thickness": 5e-5, "diffusivity": 2, "lifetime": 1e-6, "doping": 1e19}


def test_a_depleted_cell_costs_only_its_own_saturation_currents():
    """At 0 V the junction depletes 3.2 µm of the base, and at 0.3 V only 2.5 µm."""
    thickness = np.array([2.8e-4, 1e-2, 2e-2])
    study = {
        "kind": "jv",
        "emitter": EMITTER,
        "base": BASE | {"doping": 1e14, "thickness": thickness.tolist()},
        "junction": {"voltage": [0.3, 0.35]},
    }
    with pytest.warns(sc.ValidityWarning, match="base_saturation_current are left out"):
        assert not sc.run_study(study, "thin.h5", workers=1).problems
    run = sc.open_run("thin.h5")
    assert np.isfinite(run["current"]).all()
    found, length = run["base_saturation_current"].values, np.sqrt(30 * 1e-4)
    long_base = Q * sc.silicon().intrinsic_density ** 2 / 1e14 * 30 / length
    assert np.isnan(found[0])
    neutral = thickness[1:] - 3.2e-4
    assert found[1:] / long_base == pytest.approx(np.tanh(neutral / length), rel=0.02)


def test_a_base_loses_the_tail_of_an_emitter_that_is_replaced():
    diffused = sc.Layer(5e-5, 2, 1e-6, sc.Diffusion("gaussian", 1e16, 5e19, 5e-5))
    cell = replace(sc.Cell(diffused, sc.Layer(**BASE)), emitter=sc.Layer(**EMITTER))
    assert cell.base.doping == 1e16


@pytest.mark.parametrize(("unit", "depth"), [("nm", 0.4), ("um", 400)])
def test_a_profile_with_the_wrong_unit_of_depth_is_questioned(unit, depth):
    Path("sims.csv").write_text(f"Depth ({unit}),N (cm-3)\n0,1e20\n{depth},1e15\n")
    with pytest.warns(sc.ValidityWarning, match="unit of the file's depths"):
        sc.Diffusion(sc.read_doping("sims.csv"), 1e16)


def test_a_diffusion_into_a_nearly_pure_wafer_raises_no_alarm():
    doping = sc.Diffusion("gaussian", 1e12, 5e19, 5e-5)
    with collected_warnings() as messages:
        sc.silicon_diffusivity(doping(0.0), "holes")
    assert not messages


def test_one_saturation_current_for_several_temperatures_is_questioned():
    material = sc.silicon([298, 300])
    with pytest.warns(sc.ValidityWarning, match="several temperatures"):
        sc.Layer(**BASE, material=material, surface_saturation_current=1e-14)
    with collected_warnings() as messages:
        for current in (0, [0.7e-14, 1e-14]):
            sc.Layer(**BASE, material=material, surface_saturation_current=current)
    assert not messages


def test_a_saturation_current_away_from_room_temperature_is_questioned_unless_scaled():
    def base(current):
        keys = BASE | {"surface_saturation_current": current}
        study = {"base": keys, "material": {"temperature": 340}, "junction": {"voltage": 0.3}}
        return read_study(study).values()

    with pytest.warns(sc.ValidityWarning, match="rises as ni²"):
        build.layer(base(1e-14))
    with collected_warnings() as messages:
        scaled = build.layer(resolved(base("= 1e-14*(ni/9.7e9)^2")))
    assert not messages
    assert scaled.outer_velocity == pytest.approx(1e-14 * 1e16 / (Q * 9.7e9**2))
