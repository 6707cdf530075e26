"""A field is honoured in a grain, and refused in a vertical junction."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc

LIGHT, LOAD = sc.Exponential(8.5e19, 850), sc.Velocity(3e3)


def with_fields(base):
    """5 V/cm towards the junction, applied and built in."""
    slope = 5 / base.material.thermal_voltage
    return replace(base, drift_field=5), replace(base, doping=lambda x: 1e16 * np.exp(slope * x))


def test_a_grain_honours_a_field(base):
    applied, graded = (sc.Grain(layer, 0.005, [0, 1e4]) for layer in with_fields(base))
    series = sc.solve_grain(applied, LIGHT, LOAD, "exact").current
    assert_allclose(series[0], 1.1618168557e-2, rtol=1e-7)  # the plain layer's check value
    for grain in (applied, graded):
        assert_allclose(sc.solve_grain(grain, LIGHT, LOAD).current, series, rtol=1e-6)


def test_a_vertical_cell_refuses_a_field(base):
    for layer in with_fields(base):
        with pytest.raises(sc.InputError, match="A vertical cell"):
            sc.VerticalCell(layer, 0.01)
