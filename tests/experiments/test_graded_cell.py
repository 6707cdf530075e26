"""The depletion model with a graded doping or a field, against textbook junctions and its own slopes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import solarcap_num as sc
from tests.support import textbook

Q, VT, EPSILON = float(textbook.Q), float(textbook.VT), 11.7 * 8.8541878188e-14
SILICON = sc.Material(300, 1e10)
EMITTER = sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4, SILICON)
BASE = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, SILICON)
DIFFUSED = sc.Cell(
    replace(EMITTER, doping=lambda x: 1e16 * np.expm1(7 * (1 - (1 - x / 5e-5) ** 2))), BASE
)
LIGHT = sc.Light(600, 1e17)


def test_a_linearly_graded_junction():
    # W = (12ε(Vbi − V)/qa)^⅓, with Vbi = 2VT·ln(aW/2ni) at 0 V, and a peak field of qaW²/8ε.
    slope, voltage = 1e21, np.array([-3, 0, 0.3])
    side = replace(EMITTER, thickness=2e-4, doping=lambda x: slope * x)

    def width(drop):
        return np.cbrt(12 * EPSILON * drop / (Q * slope))

    built_in = brentq(lambda v: v - 2 * VT * np.log(slope * width(v) / 2e10), 0.1, 2, xtol=1e-15)
    found = sc.impedance(sc.Cell(side, side), voltage, 1e3)
    assert_allclose(found.depletion_capacitance, EPSILON / width(built_in - voltage), rtol=1e-9)
    inside = sc.cell_profile(sc.Cell(side, side), 0)
    assert_allclose(inside.field.max(), Q * slope * width(built_in) ** 2 / (8 * EPSILON), rtol=1e-9)


def test_the_capacitance_profile_gives_back_the_doping():
    def doping(x):
        return 1e16 * (1 + 0.8 * np.sin(x / 2e-5))

    cell = sc.Cell(
        EMITTER, replace(BASE, thickness=1e-3, doping=doping), depletion_widths="one-sided"
    )
    voltage = np.array([-4, -1, 0])[:, None] + [-1e-4, 0, 1e-4]
    low, middle, high = sc.impedance(cell, voltage, 0).depletion_capacitance.T
    found = 2 / (Q * EPSILON * (low**-2 - high**-2) / 2e-4)
    assert_allclose(found, doping(EPSILON / middle), rtol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"intrinsic_thickness": 1e-5},
        {"depletion_widths": "one-sided"},
        {"depletion_widths": (1e-6, 3e-5)},
        {"built_in_voltage": 0.8, "depletion_recombination": "sah-noyce-shockley"},
    ],
)
def test_a_level_function_is_a_uniform_doping(options):
    level = replace(EMITTER, doping=lambda x: 1e19), replace(BASE, doping=lambda x: 1e16 + 0 * x)
    found = sc.jv(sc.Cell(*level, **options), [-1, 0.45], LIGHT)
    expected = sc.jv(sc.Cell(EMITTER, BASE, **options), [-1, 0.45], LIGHT, method="exact")
    for name, part in expected.parts.items():
        assert_allclose(found.parts[name], part, rtol=1e-8)


@pytest.mark.parametrize(
    "cell",
    [DIFFUSED, sc.Cell(replace(EMITTER, drift_field=-2e3), replace(BASE, drift_field=-3))],
)
def test_the_conductance_is_the_slope_of_the_curve(cell):
    cell, voltage = replace(cell, depletion_recombination="none"), np.array([-1, 0.4])
    current = sc.jv(cell, voltage[:, None] + [-4e-4, -2e-4, 2e-4, 4e-4], LIGHT, rtol=1e-11).current
    slope = current @ [1, -8, 8, -1] / 24e-4
    assert_allclose(sc.impedance(cell, voltage, 0, LIGHT).admittance.real, -slope, rtol=1e-4)


def test_a_diffused_emitter_against_drift_diffusion():
    voltage, full = [-2, 0, 0.3, 0.5], {"model": "drift-diffusion"}
    assert_allclose(
        sc.jv(DIFFUSED, voltage[2:]).current, sc.jv(DIFFUSED, voltage[2:], **full).current, 0.1
    )
    found, expected = (
        sc.impedance(DIFFUSED, voltage[:2], 1e4, **k).capacitance for k in ({}, full)
    )
    assert_allclose(found, expected, rtol=0.1)


def test_every_photon_is_counted():
    found = sc.quantum_efficiency(replace(DIFFUSED, base=replace(BASE, drift_field=4)), [350, 950])
    assert_allclose(found.eqe + sum(found.losses.values()), 1, rtol=1e-7)


def test_limits_are_refused():
    thin = replace(DIFFUSED, emitter=replace(EMITTER, doping=lambda x: 1e20 * x))
    with pytest.raises(sc.InputError, match="emitter is fully depleted"):
        sc.jv(thin, -5)
    with pytest.raises(sc.InputError, match="no closed form"):
        sc.jv(DIFFUSED, 0, method="exact")
