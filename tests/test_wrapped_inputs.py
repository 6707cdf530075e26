"""Masks, units and labels, none of which may be dropped in silence."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.core.units import to_number
from solarcap_num.core.wrapped import unwrap
from solarcap_num.readers.units import factor_to

Quantity = pint.get_application_registry().Quantity
THICKNESS, LOAD = [0.01, 0.02, 0.03], sc.Velocity(3e3)
MASKED = np.ma.array(THICKNESS, mask=[0, 1, 0])


def array(values, dimension="case", units=None):
    return xr.DataArray(values, dims=dimension, attrs={"units": units} if units else {})


@pytest.mark.parametrize("value", [MASKED, [MASKED, MASKED], np.ma.masked, [0.01, np.ma.masked]])
def test_masked_entries_are_refused(base, value):
    with pytest.raises(sc.InputError, match="thickness has masked"):
        replace(base, thickness=value)


def wrappings(unit):
    series = pd.Series(THICKNESS)
    series.attrs["units"] = unit
    quantity = Quantity(np.array(THICKNESS), unit)
    return [array(THICKNESS, units=unit), array(quantity), quantity, list(quantity), series]


def test_only_the_expected_unit_passes(base):
    for value in [*wrappings("centimeter"), np.ma.array(THICKNESS)]:
        assert replace(base, thickness=value).thickness.tolist() == THICKNESS
    for value in wrappings("mm"):
        with pytest.raises(sc.InputError, match="thickness must be in cm, but carries"):
            replace(base, thickness=value)


def test_the_spellings_of_run_files_pass(base):
    for unit in ("cm^-3", "1/cm**3", "cm-3", "1 / cm3"):
        assert replace(base, doping=array([1e16], units=unit)).doping == 1e16
    sc.Exponential(array([1e20], units="cm^-3/s"), array([850], units="1/cm"))
    sc.Optics(array([400, 500], units="nm"), array([1e5, 1e4], units="1/cm"))
    sc.Light(900, array([1e16], units="cm^-2/s"), reflectance=array([0.1], units="1"))
    sc.impedance(base, 0.5, 1e3, series_resistance=array([1], units="ohm*cm^2"))
    with pytest.raises(sc.InputError, match="pure number"):
        sc.Light(900, 1e16, reflectance=array([0.5], units="%"))


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("cm²/V/s", ["cm2/Vs", "cm²/V·s", "cm^2/(V s)", "cm2 V-1 s-1", "cm²V⁻¹s⁻¹"]),
        ("cm⁻³", ["cm−3", "cm^{-3}", "/cm3", "1 / cm3", "par cm3"]),
        ("Ω·cm²", ["Ohm cm2", "Ω⋅cm²", "ohm×cm2"]),
    ],
)
def test_arrays_studies_and_headers_take_the_same_spellings(unit, spellings):
    for spelling in spellings:
        assert unwrap("x", array([3.0], units=spelling), unit) == 3
        assert to_number(f"3 {spelling}", unit) == 3
        assert factor_to(spelling, unit) == 1
    with pytest.raises(sc.InputError, match="carries the unit"):
        unwrap("x", array([3.0], units=spellings[0].replace("cm", "m")), unit)


def test_what_a_function_returns_is_checked_too(base):
    with pytest.raises(sc.InputError, match="lifetime must be in s"):
        replace(base, lifetime=lambda x: Quantity(0.5 + 0 * x, "us"))
    with pytest.raises(sc.InputError, match="light has masked"):
        sc.solve(base, lambda x: 1e18 * np.ma.sqrt(0.01 - x), LOAD)


PAIRINGS = [
    lambda base, a, b: replace(base, thickness=a, diffusivity=1e3 * b),
    lambda base, a, b: sc.solve(replace(base, thickness=a), sc.Light(3e4 * b, 1e15), LOAD),
    lambda base, a, b: sc.solve(base, sc.Exponential(a, 1) + sc.Exponential(1, b), LOAD),
    lambda base, a, b: sc.solve(sc.irradiated(base, 5, a), None, sc.Voltage(b)),
    lambda base, a, b: sc.solve(base, None, sc.Voltage(a)).density(b),
    lambda base, a, b: sc.impedance(base, a, b),
    lambda base, a, b: sc.modulated(base, sc.Exponential(1e18, 850), sc.Voltage(a), b),
    lambda base, a, b: sc.decay(base, None, sc.Voltage(a), b / 1e4, method="exact"),
    lambda base, a, b: sc.solve_vertical(sc.VerticalCell(base, a), None, sc.Voltage(b), "slice"),
    lambda base, a, b: sc.silicon_lifetime(1e18 * a, trap_lifetime=b),
    lambda base, a, b: sc.Profile(a, b),
]


@pytest.mark.parametrize("pair", PAIRINGS)
def test_labels_that_clash_are_not_paired_by_position(base, pair):
    with pytest.raises(sc.InputError, match=r"dimensions of .* do not line up"):
        pair(base, array(THICKNESS, "a"), array(THICKNESS, "b"))
    column = pd.Series(THICKNESS, index=[7, 3, 5])
    with pytest.raises(sc.InputError, match="different orders"):
        pair(base, column, column.sort_index())
    with pytest.warns(sc.ValidityWarning, match="different indexes"):
        pair(base, column, pd.Series(THICKNESS))
    pair(base, column, column.copy())
    pair(base, column, np.array(THICKNESS))


def test_a_broadcast_grid_passes_and_a_transposed_one_does_not(base):
    thickness, voltage = xr.broadcast(array(THICKNESS, "h"), array([0.1, 0.2, 0.3], "v"))
    layer = replace(base, thickness=thickness)
    assert sc.solve(layer, None, sc.Voltage(voltage)).current.shape == (3, 3)
    with pytest.raises(sc.InputError, match="thickness and voltage"):
        sc.solve(layer, None, sc.Voltage(voltage.T))


def test_plain_inputs_import_no_wrapper():
    code = (
        "import sys, solarcap_num as sc; sc.Layer([0.01, 0.02], 26, lambda x: 1e-5, 1e16);"
        "sys.exit(bool({'pandas', 'xarray', 'pint'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
