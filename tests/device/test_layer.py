import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import solarcap_num as sc


@pytest.mark.parametrize(
    "field", ["thickness", "diffusivity", "lifetime", "doping", "surface_velocity"]
)
@pytest.mark.parametrize(
    "value", [-1, math.nan, [1e-2, math.nan], "300 um", None, True, [[1], [1, 2]]]
)
def test_a_bad_value_is_refused_by_name(base, field, value):
    with pytest.raises(sc.InputError, match=field):
        replace(base, **{field: value})


@pytest.mark.parametrize(
    ("change", "hint"),
    [({"thickness": 200}, "200 um"), ({"lifetime": 4.5}, "4.5 us"), ({"doping": 1e22}, "m⁻³")],
)
def test_an_implausible_value_suggests_the_unit(base, change, hint):
    with pytest.warns(sc.ValidityWarning, match=hint):
        replace(base, **change)


def test_a_layer_cannot_change_after_it_is_checked(base):
    thickness = np.array([0.01, 0.02])
    layer = replace(base, thickness=thickness, doping=10**20)
    thickness[0] = -1
    assert layer.thickness[0] == 0.01
    with pytest.raises(FrozenInstanceError):
        layer.thickness = -1


def test_silicon_has_the_published_intrinsic_density():
    assert sc.silicon(300).intrinsic_density == pytest.approx(9.7e9, rel=2e-3)
    with pytest.warns(sc.ValidityWarning, match="25 °C"):
        sc.silicon(25)


def test_functions_and_tables_get_the_same_hints(base):
    with pytest.warns(sc.ValidityWarning, match="4.5 us"):
        replace(base, lifetime=lambda x: 4.5)
    with pytest.warns(sc.ValidityWarning, match="300 um"):
        sc.Profile([0, 100, 300], [3e20, 2e20, 1e20])
    with pytest.warns(sc.ValidityWarning, match="outside the device"):
        sc.solve(base, sc.Profile([0.1, 0.5], [1e20, 1e20]), sc.Velocity(1))


def test_a_doping_near_the_intrinsic_density_warns(base):
    with pytest.warns(sc.ValidityWarning, match="times the intrinsic density"):
        sc.solve(replace(base, doping=1e13, material=sc.silicon(500)), None, sc.Voltage(0))
