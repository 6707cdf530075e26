import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc


@pytest.mark.parametrize(("resistance", "is_doubted"), [(0, True), (200, False)])
def test_an_rs_that_is_only_diffusion_is_remarked_on(tmp_path, resistance, is_doubted):
    study = {
        "kind": "impedance",
        "base": {"thickness": 0.01, "diffusivity": 26, "lifetime": 1e-3, "doping": 1e16},
        "junction": {"voltage": 0.55},
        "cell": {"series_resistance": resistance},
        "signal": {"frequency": np.geomspace(1, 5e3, 21)},
    }
    sc.run_study(study, tmp_path / "run.h5")
    table = xr.load_dataset(tmp_path / "run.h5", group="circuits")
    assert table.series_resistance.min() > resistance
    assert ["no resistor" in remark for remark in table.remark.values] == [is_doubted] * 2
