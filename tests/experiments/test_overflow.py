"""No NaN or infinity stands beside a small error."""

import numpy as np
import pytest

import solarcap_num as sc

LIGHT = sc.Exponential(1e19, 850)


@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize("voltage", [-18.2, -20])
def test_an_imvs_that_overflows_is_refused(base, voltage, method):
    with pytest.raises(sc.InputError, match=r"imvs is beyond .* nearer to 0 V"):
        sc.modulated(base, LIGHT, sc.Voltage(voltage), 1e3, method=method)


def test_short_of_overflow_imvs_follows_the_boltzmann_factor(base):
    found = sc.modulated(base, LIGHT, sc.Voltage([0, -15]), 1e3)
    ratio = found.imvs[1] / found.imvs[0]
    assert np.log(ratio) == pytest.approx(15 / base.material.thermal_voltage, rel=1e-12)
    assert not found.photovoltage.any()


def test_a_closed_form_that_overflows_is_refused(base):
    with np.errstate(all="ignore"), pytest.raises(sc.InputError, match="beyond the range"):
        sc.solve(base, LIGHT, sc.Velocity(0), "exact", frequency=1e308)
