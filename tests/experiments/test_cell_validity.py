"""A cell gives the right number with an honest error, or a warning that names the remedy."""

import math
from dataclasses import replace
from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.device.majority import lent_lifetimes
from solarcap_num.models.physical_limits import warn_of_impossible_figures
from tests.support.reference_cell import reference_cell
from tests.support.textbook import VT, Q

FULL = "drift-diffusion"
SI, GAAS = sc.Material(300, 1e10), sc.Material(300, 2.1e6, 12.9)
CELL = sc.Cell(sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4, SI), sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, SI))
RED = sc.Light(800, 2e17)
both_models = pytest.mark.parametrize("model", ["depletion", FULL])


def changed(cell=CELL, emitter=None, base=None, **fields):
    layers = (replace(cell.emitter, **emitter or {}), replace(cell.base, **base or {}))
    return replace(cell, emitter=layers[0], base=layers[1], **fields)


def pin(thickness, lifetime):
    emitter = sc.Layer(2e-5, 70, lifetime, 2e18, 1e4, GAAS)
    return sc.Cell(emitter, sc.Layer(3e-4, 7, lifetime, 1e17, 1e3, GAAS), "pn", thickness)


def warned(call, words):
    with collected_warnings() as messages:
        call()
    return [message for message in messages if words in message]


@pytest.mark.parametrize("figure", ["voc", "vmp", "jmp", "fill_factor", "efficiency"])
def test_each_figure_of_merit_is_checked_at_its_own_point(figure):
    base = sc.Layer(0.015, 30, 3e-3, 3e14, 1, SI, majority_lifetime=3e-3)
    curve = sc.jv(replace(CELL, base=base), 0.4, sc.Sunlight())
    assert curve.jsc > 0.03  # and short circuit is in low injection
    with pytest.warns(sc.ValidityWarning, match=f"High injection.*{FULL}"):
        getattr(curve, figure)


def test_profiles_and_quantum_efficiency_are_checked_for_injection():
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.cell_profile(CELL, 0.7)
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.quantum_efficiency(changed(base={"doping": 1e14}), 1000, flux=1e18)


@pytest.mark.parametrize(
    ("method", "rtol"), [("fd", 1e-3), ("fd", None), ("bvp", 1e-4), ("exact", None)]
)
@pytest.mark.parametrize(("series", "shunt"), [(0, math.inf), (2, 200), (100, 5)])
def test_the_errors_cover_the_gap_to_a_diode_solved_by_mpmath(method, rtol, series, shunt):
    cell = changed(
        emitter={"surface_velocity": 0},
        base={"surface_velocity": 0},
        depletion_widths=(0, 3e-5),
        depletion_recombination="none",
        series_resistance=series,
        shunt_resistance=shunt,
    )
    light = sc.Exponential(1e19, 0)
    with mp.workdps(30):
        collecting, saturation = mp.mpf(3e-5), 0
        for layer, depleted in ((cell.emitter, 0), (cell.base, 3e-5)):
            length = mp.sqrt(layer.diffusivity * layer.lifetime)
            reach = length * mp.tanh((layer.thickness - depleted) / length)
            collecting += reach
            saturation += Q * 1e20 / layer.doping * reach / layer.lifetime

        def current(v):
            return Q * 1e19 * collecting - saturation * mp.expm1(v / VT) - v / shunt

        def root(function):
            return mp.findroot(function, (0, 0.7), solver="bisect", tol=1e-40, verify=False)

        jsc, voc = current(root(lambda v: v - series * current(v))), root(current)
        best = root(lambda v: mp.diff(lambda u: (u - series * current(u)) * current(u), v))
        vmp, jmp = best - series * current(best), current(best)
        exact = np.array([jsc, voc, vmp, jmp, vmp * jmp / (voc * jsc)], float)
        drop = VT * mp.log(1e15) - root(lambda v: v - series * current(v) - 0.55)
    curve = sc.jv(cell, 0, light, method=method, rtol=rtol)
    found = [curve.jsc, curve.voc, curve.vmp, curve.jmp, curve.fill_factor]
    assert np.abs(found / exact - 1).max() <= curve.merit_error < 10 * (rtol or 1e-8)
    inside = sc.cell_profile(cell, 0.55, light, rtol=rtol)
    assert abs(inside.potential[-1] / float(drop) + 1) <= inside.error < (rtol or 1e-8)


def test_drift_diffusions_errors_cover_the_gap_to_a_tighter_solve():
    loose, tight = (sc.jv(CELL, 0, RED, model=FULL, rtol=rtol) for rtol in (1e-3, 1e-6))
    for name in ("jsc", "voc", "vmp", "jmp", "fill_factor"):
        assert abs(getattr(loose, name) / getattr(tight, name) - 1) <= loose.merit_error < 4e-3
    loose, tight = (sc.cell_profile(CELL, 0.5, model=FULL, rtol=rtol) for rtol in (1e-2, 1e-4))
    assert abs(loose.field.max() / tight.field.max() - 1) <= loose.error <= 1e-2


@both_models
@pytest.mark.parametrize("polarity", ["np", "pn"])
def test_an_auger_lifetime_is_not_lent_as_a_trap_lifetime(model, polarity):
    front, back = ("holes", "electrons")[:: 1 if polarity == "np" else -1]
    traps = sc.silicon_lifetime(1e16, back, 1e-4)
    cell = changed(
        emitter={"doping": 1e20, "lifetime": sc.silicon_lifetime(1e20, front, 1e-4)},
        base={"thickness": 0.02, "lifetime": traps, "surface_velocity": 10},
        polarity=polarity,
    )
    found, told = (
        sc.jv(c, 0.3, model=model).current
        for c in (cell, changed(cell, base={"majority_lifetime": traps}))
    )
    assert found == pytest.approx(told, rel=1e-9, abs=0)
    assert found == pytest.approx(-4.6e-8, rel=0.1, abs=0)


@pytest.mark.parametrize("given", [None, 7e-6])
@pytest.mark.parametrize("heavy", [0, 1])
def test_which_lifetimes_count_as_auger_limited(heavy, given):
    auger = sc.silicon_lifetime(1e20, ("holes", "electrons")[heavy])
    lifetime = np.array([auger / 3.01, auger / 3, auger * 3, auger * 3.01, auger, auger])
    doping, other = [1e16] * 4 + [1e20, 1e16], [1e-4] * 5 + [auger / 2]
    layers = [
        sc.Layer(1e-4, 2, lifetime, lambda x: 1e20 + 0 * x),
        sc.Layer(0.01, 26, other, doping, majority_lifetime=given),
    ]
    lent = lent_lifetimes(sc.Cell(*layers[:: 1 - 2 * heavy]))
    np.testing.assert_array_equal(
        lent[heavy], np.where([0, 1, 1, 0, 0, 0], given or 1e-4, lifetime)
    )
    np.testing.assert_array_equal(lent[1 - heavy], other)


@pytest.mark.parametrize(
    ("model", "rule"),
    [("depletion", "integrated"), ("depletion", "sah-noyce-shockley"), (FULL, "integrated")],
)
def test_nor_is_an_auger_lifetime_lent_to_the_intrinsic_layer(model, rule):
    def current(lifetime):
        emitter = {"doping": 1e20, "lifetime": lifetime}
        cell = changed(emitter=emitter, intrinsic_thickness=2e-5, depletion_recombination=rule)
        return sc.jv(cell, 0.2, model=model).current

    # At this voltage the emitter itself takes next to nothing.
    assert current(sc.silicon_lifetime(1e20, "holes")) == pytest.approx(current(4.5e-6), rel=0.02)


@both_models
def test_a_far_shorter_lent_lifetime_warns_where_it_matters(model):
    cell = changed(emitter={"lifetime": 1e-9})
    for call in (
        lambda: sc.jv(cell, 0.3, model=model),
        lambda: sc.jv(cell, 0, RED, model=model).voc,
        lambda: sc.impedance(cell, 0.3, 1e3, model=model),
    ):
        with pytest.warns(sc.ValidityWarning, match="Give the base a majority_lifetime"):
            call()
    sc.jv(cell, 0.1, RED, model=model)
    sc.jv(changed(cell, base={"majority_lifetime": 1e-9}), 0.3, model=model)
    sc.jv(changed(emitter={"lifetime": 1e-2}), 0.3, model=model)
    sc.impedance(replace(cell, depletion_recombination="none"), 0.3, 1e3)


def test_a_heavily_doped_emitters_diffusivity_warns_where_it_matters():
    cell = changed(emitter={"diffusivity": sc.silicon_diffusivity(1e19, "holes")})
    for call in (
        lambda: sc.jv(cell, 0.6, model=FULL),
        lambda: sc.jv(cell, 0, RED, model=FULL).efficiency,
        lambda: sc.impedance(cell, 0, 1e6, model=FULL),
        lambda: sc.cell_profile(cell, 0.6, model=FULL),
    ):
        with pytest.warns(sc.ValidityWarning, match="Give the base a majority_diffusivity"):
            call()
    sc.jv(cell, [-1, 0.3], model=FULL)
    sc.jv(changed(cell, base={"majority_diffusivity": 11}), 0.6, model=FULL)
    sc.jv(reference_cell(), 0.7, model=FULL)


@pytest.mark.parametrize(
    ("cell", "optics"),
    [
        (pin(1e-4, 1e-10), "gaas-papatryfonos-2021"),
        (pin(3e-4, 1e-9), "gaas-papatryfonos-2021"),
        (changed(emitter={"lifetime": 1e-9}, base={"lifetime": 1e-9, "doping": 1e15}), None),
    ],
)
def test_the_lost_photocurrent_is_near_that_of_drift_diffusion(cell, optics):
    optics = optics or "si-green-2008"
    light = sc.Light(800, 1e15, optics=optics)
    with pytest.warns(sc.ValidityWarning, match=f"photocurrent recombines.*{FULL}") as caught:
        collected = sc.jv(cell, 0, light).current
    lost = 100 * (1 - sc.jv(cell, 0, light, model=FULL).current / collected)
    assert lost / 2 < float(str(caught[0].message).split()[1]) < 2 * lost
    assert warned(lambda: sc.quantum_efficiency(cell, 800, optics), "photocurrent recombines")
    assert warned(lambda: sc.impedance(cell, 0, 1e3, light), "photocurrent recombines")
    sc.jv(cell, 0)


def test_photocurrent_lost_only_at_the_maximum_power_point_warns_there():
    curve = sc.jv(pin(2e-4, 1e-9), 0, sc.Sunlight(optics="gaas-papatryfonos-2021"))
    assert curve.jsc > 0.02
    assert warned(lambda: curve.efficiency, "photocurrent recombines")


def double_heterojunction(step, thickness=1e-5, dopings=(1e18, 1e17)):
    """Both bands step into the intrinsic layer by `step` eV."""
    states = {"conduction_states": 9e19, "valence_states": 9e19, "permittivity": 12.9}
    wide = sc.Material(band_gap=1.7, affinity=3.9, **states)
    narrow = sc.Material(band_gap=1.7 - 2 * step, affinity=3.9 + step, **states)
    emitter, base = (sc.Layer(1e-4, 20, 1e-8, doping, 1e3, wide) for doping in dopings)
    return sc.Cell(emitter, base, "np", thickness, intrinsic_material=narrow)


@pytest.mark.parametrize("polarity", ["np", "pn"])
@pytest.mark.parametrize(
    ("cell", "voltage", "is_off"),
    [
        (double_heterojunction(0.15, 5e-5), 0.7, True),
        (double_heterojunction(0.15, dopings=(1e17, 1e16)), 0.5, True),
        (double_heterojunction(0.05), 0.5, False),
        (double_heterojunction(-0.1, 5e-5), 0.9, False),
    ],
)
def test_a_narrower_intrinsic_gap_warns_where_drift_diffusion_differs(
    cell, voltage, is_off, polarity
):
    cell = replace(cell, polarity=polarity)
    with collected_warnings() as messages:
        current = sc.jv(cell, voltage).current
    assert any("narrower gap" in message for message in messages) == is_off
    ratio = sc.jv(cell, voltage, model=FULL).current / current
    assert ratio > 1.4 if is_off else abs(ratio - 1) < 0.15


def test_a_narrower_intrinsic_gap_warns_in_an_admittance_and_under_the_simpler_rule():
    cell = double_heterojunction(0.3)
    assert warned(lambda: sc.impedance(cell, 0.7, 1e3), "narrower gap")
    simpler = replace(cell, depletion_recombination="sah-noyce-shockley")
    assert warned(lambda: sc.jv(simpler, 0.3), "whose own differs")
    sc.jv(replace(simpler, intrinsic_thickness=0), 0.3)


def test_a_screened_intrinsic_layer_warns():
    cell = changed(base={"lifetime": 1e-6}, intrinsic_thickness=1e-3)
    with pytest.warns(sc.ValidityWarning, match=f"screen.*{FULL}"):
        current = sc.jv(cell, 0.3).current
    assert sc.jv(cell, 0.3, model=FULL).current / current > 1.5
    with pytest.warns(sc.ValidityWarning, match="screen"):
        sc.impedance(cell, 0.3, 1e3)
    sc.jv(cell, -1)
    sc.impedance(replace(cell, intrinsic_thickness=[0, 1e-6], series_resistance=0.25), 0.6, 1e3)


@pytest.mark.parametrize(
    "change",
    [
        {"emitter": {"material": GAAS}},
        {"base": {"material": replace(SI, permittivity=9)}},
        {"intrinsic_material": GAAS, "intrinsic_thickness": 1e-5},
    ],
)
def test_two_materials_need_a_built_in_voltage(change):
    with pytest.warns(sc.ValidityWarning, match="Give the cell a built_in_voltage"):
        sc.jv(changed(**change), 0.3)
    sc.jv(changed(**change, built_in_voltage=0.9), 0.3)


@both_models
@pytest.mark.parametrize("density", [1e-12, 1e3])
def test_a_voc_above_the_photons_energy_warns(model, density):
    wide = {"material": sc.Material(300, density)}
    cell, light = changed(emitter=wide, base=wide), RED + sc.Light(1000, 1e17, side="both")
    assert warned(
        lambda: sc.jv(cell, 0, light, model=model).efficiency, "above the radiative limit"
    )


@both_models
@pytest.mark.parametrize(
    ("light", "power", "words"),
    [
        (RED, 0.01, "efficiency of 1.*is impossible"),
        (RED, 0.03, "more photons"),
        (sc.Exponential(1.7e20, 850), 0.02, "more photons"),
    ],
)
def test_more_than_the_incident_power_can_give_warns(model, light, power, words):
    with pytest.warns(sc.ValidityWarning, match=f"{words}.*incident_power"):
        _ = sc.jv(CELL, 0, light, model=model, incident_power=power).efficiency
    assert sc.jv(CELL, 0, light, model=model, incident_power=0.05).efficiency < 0.3


@pytest.mark.parametrize("jmp", [-0.01, 0.05])
def test_a_fill_factor_outside_its_range_warns(jmp):
    merit = SimpleNamespace(jsc=0.03, voc=0.6, vmp=0.5, jmp=jmp, error=1e-8)
    with pytest.warns(sc.ValidityWarning, match="fill factor"):
        warn_of_impossible_figures(CELL, RED, 0.1, merit)


def test_a_voltage_above_the_radiative_limit_warns():
    """That of GaAs under one sun is about 1.16 V, and a real cell's is some 0.1 V lower."""

    def voc(emitter_lifetime, base_lifetime):
        emitter = sc.Layer(2e-5, 70, emitter_lifetime, 2e18, 0, GAAS)
        cell = sc.Cell(emitter, sc.Layer(3e-4, 7, base_lifetime, 2e18, 0, GAAS), "pn")
        return sc.jv(cell, 0, sc.Sunlight(optics="gaas-papatryfonos-2021")).voc

    assert 1 < voc(1e-8, 1e-7) < 1.16
    with pytest.warns(sc.ValidityWarning, match="above the radiative limit"):
        assert voc(1e-4, 1e-4) > 1.25


def test_any_low_diffusivity_that_adds_much_resistance_warns():
    with pytest.warns(sc.ValidityWarning, match="The base has no majority_diffusivity"):
        _ = sc.jv(changed(base={"doping": 1e15}), 0.5, RED, model=FULL)


def test_silicons_room_temperature_density_warns_at_40_degrees():
    with pytest.warns(sc.ValidityWarning, match="room temperature"):
        sc.Material(313.15, 1e10)
