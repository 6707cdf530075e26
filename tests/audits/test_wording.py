"""An audit says how far off a formula is, as a percentage or as a factor."""

import pytest

import solarcap_num as sc

BASE = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
STUDY = {"base": BASE, "junction": {"voltage": [0.4, 0.5]}}


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1.05, "is off by 5 %"),
        (6000, "is 6000 times too large"),
        (0.01, "is 100 times too small"),
        (-1, "has the wrong sign"),
    ],
)
def test_the_worst_point_in_words(factor, words):
    audit = sc.audit(lambda junction_voltage: factor * junction_voltage, STUDY, "voltage")
    assert f"At worst, it {words}." in str(audit)
    assert "with the finite-difference solution, for the voltage, at 2 points." in str(audit)
