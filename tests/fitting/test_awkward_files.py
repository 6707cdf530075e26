"""Fits of a capacitance alone, of a reverse bias, and of a file whose name is not UTF-8."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings

FILES = Path(__file__).parents[1] / "data" / "misread"
STUDY = FILES / "dark-cell.toml"


@pytest.mark.parametrize("conditions", [None, {"cf.csv": "dark, 0 V"}])
def test_a_capacitance_against_frequency_is_fitted(tmp_path, conditions):
    """Behind Rs, a capacitance reads C/(1 + (ωRsC)²). This C is that of the depletion layer."""
    built_in = constants.k * 300 / constants.e * np.log(1e19 * 3e16 / 1e20)
    depletion = np.sqrt(constants.e * 11.7 * constants.epsilon_0 / 100 * 3e16 / 2 / built_in)
    frequency = np.geomspace(1e3, 1e7, 13)
    measured = depletion / (1 + (2 * np.pi * frequency * 2.0 * depletion) ** 2)
    path = tmp_path / "cf.csv"
    np.savetxt(path, np.c_[frequency, measured], header="f(Hz) C(F/cm2)")
    with collected_warnings():
        free = ["base_doping", "cell_series_resistance"]
        record = sc.fit(path, STUDY, free, conditions=conditions)
    assert record.quantity == "capacitance"
    assert record.values["base_doping"] == approx(3e16, rel=0.1)
    assert record.values["cell_series_resistance"] == approx(2.0, rel=0.01)


def test_a_reverse_bias_is_fitted_as_one():
    with collected_warnings():
        record = sc.fit(FILES / "reverse-bias.csv", STUDY, "base_doping", between=(None, 0.3))
    assert record.points == 11 and record.scatter < 0.01
    assert record.values["base_doping"] == approx(1.1e16, rel=0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow no such name.")
def test_a_name_that_is_not_utf8_keeps_its_fit(solarcap, tmp_path):
    path = shutil.copy(FILES / "capacitance-only.csv", tmp_path / os.fsdecode(b"capacit\xe9.csv"))
    output = tmp_path / "fit.h5"
    options = ["--study", STUDY, "--free", "base_doping", "--area", "1", "-o", output]
    assert solarcap("fit", path, *options, "--conditions", f"{path.name}: dark").status == 0
    assert "capacité.csv" in sc.open_run(output).attrs["summary"]
