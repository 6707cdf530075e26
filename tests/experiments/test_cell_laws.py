"""The depletion model with silicon's laws, a textured junction, and layers of unlike materials."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc

FULL = {"model": "drift-diffusion"}
VT = sc.Material().thermal_voltage


def silicon_cell(polarity="np", doping=(1e19, 5e16), lifetime=1e-4, **fields):
    carriers = ("holes", "electrons")[:: 1 if polarity == "np" else -1]
    emitter, base = map(sc.silicon_diffusivity, doping, carriers)
    return sc.Cell(
        sc.Layer(1e-4, emitter, 1e-4, doping[0], 1e3),
        sc.Layer(0.02, base, lifetime, doping[1], 100),
        polarity,
        **fields,
    )


def diffused_cell(peak=1e20, depth=4e-5, velocity=1e4, lifetime=1e-3, **fields):
    def doping(x):
        return peak * (1e16 / peak) ** ((1 - x / depth) ** 2)

    def diffusivity(x):
        return sc.silicon_diffusivity(doping(x), "holes")

    emitter = sc.Layer(depth, diffusivity, 1e-3, doping, velocity)
    return sc.Cell(
        emitter, sc.Layer(0.018, sc.silicon_diffusivity(1e16), lifetime, 1e16, 30), **fields
    )


def film(gap, affinity, optics=None):
    bands = {"conduction_states": 8e17, "valence_states": 1.8e19}
    return sc.Material(permittivity=10, band_gap=gap, affinity=affinity, optics=optics, **bands)


def heterojunction(window=4.15, **fields):
    """COMSOL's case, as Sesame's repository gives it."""
    emitter = sc.Layer(5e-5, 40 * VT, 1e-8, 1e17, np.inf, film(2.4, window))
    return sc.Cell(
        emitter, sc.Layer(2.5e-4, 320 * VT, 1e-8, 1e15, np.inf, film(1.5, 4.05)), **fields
    )


@pytest.mark.parametrize(
    ("emitter", "expected"),
    [((1e20, 4e-5, 1e7), 1179), ((1e20, 4e-5, 1e4), 148.5), ((2e19, 7e-5, 1e3), 29.8)],
)
def test_three_emitters_have_the_j0_of_an_outside_integration(emitter, expected):
    cell = diffused_cell(*emitter, laws="silicon", narrowing="yan-cuevas")
    found = sc.saturation_currents(cell, model="depletion").emitter
    assert 1e15 * found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "cell",
    [
        silicon_cell(laws="silicon"),
        silicon_cell("pn", laws="silicon", intrinsic_recombination="niewelt-2022"),
        silicon_cell(doping=(5e18, 3e17), laws="silicon", radiative=1e-13, photon_recycling=0.6),
        diffused_cell(laws="silicon"),
    ],
)
def test_the_laws_give_what_drift_diffusion_does_in_low_injection(cell):
    ours, full = (sc.saturation_currents(cell, model=name) for name in ("depletion", FULL["model"]))
    assert [ours.emitter / full.emitter, ours.base / full.base] == pytest.approx([1, 1], abs=0.004)
    ours, full = (sc.jv(cell, 0.55, **model).current for model in ({}, FULL))
    assert ours / full == pytest.approx(1, abs=0.007)


def test_narrowing_lowers_the_built_in_voltage_by_half_of_each_gap():
    plain, narrowed = (
        sc.cell_profile(silicon_cell(doping=(1e19, 1e18), narrowing=law), 0).built_in_voltage
        for law in (None, "yan-cuevas")
    )
    assert plain - narrowed == pytest.approx((0.01296 * np.log(100) + 0.01543 * np.log(10)) / 2)


def test_a_surfaces_j0_is_kept_under_narrowing():
    emitter = sc.Layer(1e-5, 10, 1, 1e19, surface_saturation_current=2e-14)
    cell = sc.Cell(emitter, sc.Layer(0.02, 30, 1, 1e16), narrowing="yan-cuevas")
    found = sc.saturation_currents(cell, model="depletion").emitter
    assert 1e15 * found == pytest.approx(20, rel=0.02)


def test_an_array_of_graded_cells_is_its_cells_one_by_one():
    def solved(lifetime, voltage):
        cell = silicon_cell(intrinsic_recombination="niewelt-2022", photon_recycling=0)
        base = replace(cell.base, lifetime=lifetime, doping=lambda x: 5e16 + 1e16 * x)
        cell = replace(cell, base=base)
        curve = sc.jv(cell, voltage, sc.Light(900, power=0.01), rtol=1e-5)
        return curve.current, curve.voc, sc.impedance(cell, voltage, 1e3, rtol=1e-5).admittance

    together = solved([1e-4, 1e-3], [[0.3], [0.5]])
    for whole, one in zip(together, solved(1e-3, [0.3, 0.5]), strict=True):
        assert whole[..., 1] == pytest.approx(one, rel=1e-9)
    assert solved([], 0.3)[0].shape == (0,)


@pytest.mark.parametrize("fields", [{"laws": "silicon"}, {"depletion_widths": "one-sided"}])
def test_one_solve_serves_a_graded_cell_at_every_voltage(fields):
    """Two lights at once are solved afresh at each voltage, and one is not."""
    cell, voltage = diffused_cell(**fields), np.array([[-3], [0.2], [0.58]])
    one, two = (sc.jv(cell, voltage, sc.Light(nm, power=0.01)) for nm in (400, [400, 900]))
    for name, part in one.parts.items():
        assert part[:, 0] == pytest.approx(two.parts[name][:, 0], rel=1e-8, abs=0)


def test_misused_laws_are_refused_or_warned_of():
    cell = silicon_cell(laws="silicon")
    with pytest.warns(sc.ValidityWarning, match="replaces the base's diffusivity"):
        sc.jv(replace(cell, base=replace(cell.base, diffusivity=5)), 0.4)
    with pytest.raises(sc.InputError, match="laws act on the whole cell"):
        sc.jv(heterojunction(laws="silicon"), 0.4)
    with pytest.raises(sc.InputError, match="photon_recycling belongs"):
        sc.jv(silicon_cell(photon_recycling=0.5), 0.4)


def test_a_texture_scales_the_junction_and_the_emitter_alone():
    flat, textured = (silicon_cell(area_factor=area) for area in (1, 1.73))
    before, after = (sc.jv(cell, 0.5, sc.Sunlight()).parts for cell in (flat, textured))
    for name in before:
        scale = 1.73 if name in ("emitter_dark", "depleted_dark") else 1
        assert after[name] == pytest.approx(scale * before[name], rel=1e-12, abs=0)
    before, after = (sc.impedance(cell, -1, 1e5).capacitance for cell in (flat, textured))
    assert after / before == pytest.approx(1.73)
    with pytest.raises(sc.InputError, match="area_factor"):
        sc.jv(textured, 0.5, **FULL)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(1, 3), st.floats(-1, 0.55), st.floats(17.5, 19.5))
def test_a_textured_cells_conductance_is_the_slope_of_its_curve(area, voltage, decades):
    cell = silicon_cell(doping=(10**decades, 5e16), area_factor=area, laws="silicon")
    light, step = sc.Light(450, power=0.05), 1e-4
    current = sc.jv(cell, voltage + step * np.array([-1, 1]), light, method="exact").current
    found = sc.impedance(cell, voltage, 0, light).admittance.real
    assert found == pytest.approx((current[0] - current[1]) / (2 * step), rel=1e-4, abs=0)


def test_the_built_in_voltage_is_the_difference_of_the_work_functions():
    n_side, p_side = 4.15 + VT * np.log(8e17 / 1e17), 4.05 + 1.5 - VT * np.log(1.8e19 / 1e15)
    cell = heterojunction()
    for one in (cell, sc.Cell(cell.base, cell.emitter, "pn")):
        found = sc.cell_profile(one, 0).built_in_voltage
        assert found == pytest.approx(p_side - n_side, rel=1e-12)
        found, exact = (sc.jv(one, 0.5, method=name).current for name in ("fd", "exact"))
        assert found / exact == pytest.approx(1, rel=1e-7)


def test_a_heterojunction_warns_of_what_it_cannot_know():
    cell = heterojunction()
    bare = [
        replace(one, material=sc.Material(300, one.material.intrinsic_density, 10))
        for one in (cell.emitter, cell.base)
    ]
    with pytest.warns(sc.ValidityWarning, match="band offsets are unknown"):
        sc.jv(sc.Cell(*bare), 0.3)
    with pytest.warns(sc.ValidityWarning, match="0.4 eV in the conduction band"):
        sc.jv(heterojunction(window=3.65), 0.3)
    with pytest.warns(sc.ValidityWarning, match="base has no majority_lifetime"):
        sc.jv(replace(cell, emitter=replace(cell.emitter, lifetime=1e-10)), 0.6)


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_each_layer_absorbs_by_its_own_table(method):
    """With no recombination, all that Beer and Lambert's law absorbs is collected."""
    tables = [sc.Optics([300, 1200], [alpha, alpha]) for alpha in (2e4, 5e3, 300)]
    front, middle, back = (sc.Material(optics=table) for table in tables)
    cell = sc.Cell(
        sc.Layer(5e-5, 10, 1, 1e18, 0, front),
        sc.Layer(2e-3, 30, 1, 1e16, 0, back),
        intrinsic_thickness=1e-5,
        intrinsic_material=middle,
    )
    found = sc.quantum_efficiency(cell, 700, method=method).eqe
    assert found == pytest.approx(1 - np.exp(-1 - 0.05 - 0.6), rel=1e-6)
