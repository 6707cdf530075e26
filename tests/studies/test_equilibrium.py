"""A cell at equilibrium, where many results are zero, raises no false alarm."""

import solarcap_num as sc


def test_flat_fermi_levels_agree(tmp_path):
    shared = {"lifetime": 1e-5, "majority_diffusivity": 10, "majority_lifetime": 1e-5}
    study = {
        "kind": "jv",
        "emitter": {"thickness": 1e-4, "diffusivity": 4, "doping": 1e18, **shared},
        "base": {"thickness": 0.004, "diffusivity": 26, "doping": 1e16, **shared},
        "junction": {"voltage": 0},
        "solver": {"model": "drift-diffusion"},
    }
    summary = sc.run_study(study, tmp_path / "run.h5")
    assert not summary.problems
    assert "electron_fermi" in {check.quantity for check in summary.checks}
