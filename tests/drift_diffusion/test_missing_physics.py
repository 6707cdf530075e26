"""Auger recombination and thermionic emission, which a stack lacks, and warns of where they count."""

from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from tests.drift_diffusion.stacks import film, material

SILICON = material(1.124, 4.05, 2.86e19, 2.51e19, 11.7)
AMORPHOUS = material(1.6, 3.9, 1e20, 1e20, 11.9)
LIGHT = sc.Exponential(2.5e20, 1e3)
RICHARDSON = 2.6e6  # cm/s: A*T²/(q·Nc), for A* = 130 A/(cm²·K²)


def heterojunction(lifetime, wafer=SILICON, order=1):
    sides = [{"donors": 1e19}, {"acceptors": 1e19}][::order]
    front, back = (film(1e-6, AMORPHOUS, (10, 2), (), **side) for side in sides)
    middle = film(0.015, wafer, (1300, 450), (lifetime, lifetime), donors=3e15)
    return sc.Stack([front, middle, back])


def voc_of(device, **options):
    with collected_warnings() as warnings:
        voc = sc.jv(device, 0, LIGHT, **options).voc
    return voc, [message for message in warnings if "Auger" in message]


@pytest.mark.parametrize("order", [1, -1])
def test_a_silicon_heterojunction_above_the_auger_limit_warns(order):
    voc, warnings = voc_of(heterojunction(1e-2, order=order))
    assert voc > 0.77  # the limit of silicon is near 0.76 V
    assert "Film 2 seems to be silicon" in warnings[0]


@pytest.mark.parametrize(
    "stack", [heterojunction(3e-5), heterojunction(1e-2, replace(SILICON, permittivity=13.6))]
)
def test_a_short_lifetime_or_another_material_does_not(stack):
    assert not voc_of(stack)[1]


def silicon_cell(lifetime, material=SILICON, **fields):
    given = {"material": material, "majority_lifetime": lifetime}
    emitter = sc.Layer(1e-5, 5, lifetime, 1e18, 0, majority_diffusivity=7, **given)
    return sc.Cell(
        emitter, sc.Layer(0.015, 28, lifetime, 1e16, 0, majority_diffusivity=11, **given), **fields
    )


@pytest.mark.parametrize(("lifetime", "warns"), [(3e-5, False), (1e-3, True), (1e-1, True)])
def test_the_warning_comes_where_auger_recombination_moves_voc(lifetime, warns):
    voc, warnings = voc_of(silicon_cell(lifetime), model="drift-diffusion")
    with_law = silicon_cell(lifetime, sc.silicon(), intrinsic_recombination="richter-2012")
    without = silicon_cell(lifetime, sc.silicon(), intrinsic_recombination="none")
    (lower, none), (higher, none_either) = (
        voc_of(c, model="drift-diffusion") for c in (with_law, without)
    )
    assert higher == pytest.approx(voc, abs=2e-3)
    assert bool(warnings) == warns == (higher - lower > 2.5e-3)
    assert not none + none_either


@pytest.mark.parametrize("model", ["depletion", "drift-diffusion"])
def test_a_plain_cell_warns_above_the_auger_limit(model):
    assert voc_of(silicon_cell(1e-2, sc.silicon()), model=model)[1]
    assert not voc_of(silicon_cell(1e-4, sc.silicon()), model=model)[1]


def schottky(velocity=np.inf, mobility=1400):
    layer = film(2e-4, SILICON, (mobility, 450), (1e-6, 1e-6), donors=1e16)
    return sc.Stack([layer], sc.Contact(4.75, electron_velocity=velocity))


@pytest.mark.parametrize(("mobility", "warns"), [(1400, True), (20, True), (0.5, False)])
def test_a_schottky_barrier_warns_where_emission_limits_the_admittance(mobility, warns):
    with collected_warnings() as warnings:
        free = sc.impedance(schottky(mobility=mobility), 0, 100).admittance
    held = sc.impedance(schottky(RICHARDSON, mobility), 0, 100).admittance
    assert any("change the admittance" in message for message in warnings) == warns
    assert (abs(free.real / held.real - 1) > 0.05) == warns


@pytest.mark.parametrize(("offset", "warns"), [(0.45, True), (0.06, False)])
def test_a_band_offset_warns_where_it_sets_the_resistance_at_0_volts(offset, warns):
    sides = material(1.5, 4.2), material(2, 4.2 - offset)
    stack = sc.Stack([film(1e-3, side, (1000, 40), donors=1e16) for side in sides])
    with collected_warnings() as warnings:
        sc.impedance(stack, 0, 100)
    assert any("band offset between films 1 and 2" in message for message in warnings) == warns
