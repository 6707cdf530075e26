"""Stacks against closed forms, symmetries and conservation laws."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import collected_warnings
from tests.drift_diffusion.stacks import (
    LIGHT,
    current_mismatch,
    film,
    material,
    random_case,
    reference_stack,
)
from tests.support.reference_cell import reference_cell

WINDOW, ABSORBER = material(2.4, 4.15), material(1.5, 4.05)
VT = ABSORBER.thermal_voltage


def junction(absorber=None, window=None, **options):
    front = film(1e-5, WINDOW, donors=1e17, **window or {})
    return sc.Stack([front, film(2e-4, ABSORBER, acceptors=1e16, **absorber or {})], **options)


@pytest.mark.parametrize("seed", range(12))
def test_the_current_is_the_same_at_every_depth_of_a_random_stack(seed):
    assert current_mismatch(seed) < 1e-8


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::solarcap_num.ValidityWarning")
def test_the_parts_add_up_and_the_conductance_is_the_slope(seed):
    stack, light = random_case(seed)
    stack = replace(stack, series_resistance=2, shunt_resistance=1e4)
    curve = sc.jv(stack, [0.499, 0.5, 0.501], light, rtol=1e-5)
    total = sum(part if name.startswith("gen") else -part for name, part in curve.parts.items())
    assert_allclose(total, curve.current, atol=1e-9)
    slope = (curve.current[0] - curve.current[2]) / 0.002
    assert sc.impedance(stack, 0.5, 0, light).admittance.real == pytest.approx(slope, rel=5e-3)


def test_a_stack_turned_round_gives_the_same_results():
    """The solver exchanges the carriers in one of the two, and not in the other."""
    traps = [sc.Trap(3e15, 0.4, 1e-10, 1e-8, "acceptor"), sc.Trap(1e15, 1.1, 1e-9, 1e-10, "donor")]
    contacts = sc.Contact(4.25, 1e6, 1e3), sc.Contact(5.35, 1e4, 1e6)
    stack = junction({"traps": traps}, {"interface_velocity": 1e4})
    window, absorber = stack.films
    films = [replace(absorber, interface_velocity=1e4), replace(window, interface_velocity=0)]
    pair = sc.Stack(stack.films, *contacts), sc.Stack(films, *contacts[::-1])
    voltage, light = np.array([[-1], [0.4], [0.8]]), sc.Exponential(1e20, 0)
    assert_allclose(*(sc.jv(one, voltage, light, rtol=1e-6).current for one in pair), rtol=1e-5)
    signals = (sc.impedance(one, voltage, [1e2, 1e5], light, rtol=1e-6) for one in pair)
    assert_allclose(*(signal.admittance for signal in signals), rtol=1e-5)
    forward, turned = (sc.cell_profile(one).carriers["conduction_band"] for one in pair)
    assert_allclose([*forward[[0, -1]], *turned[[-1, 0]]], [0.1, 1.3] * 2, atol=1e-9)


def test_the_bands_step_by_their_offsets_and_the_levels_do_not():
    stack = reference_stack(150.0)
    with collected_warnings():
        inside = sc.cell_profile(stack, 0.2, LIGHT)
    faces = np.flatnonzero(np.diff(inside.depth) < 1e-15)
    steps = {name: np.diff(values)[faces] for name, values in inside.carriers.items()}
    assert_allclose(steps["conduction_band"], [0.2, -0.15], atol=1e-8)
    assert_allclose(steps["valence_band"], [1.1, 1.1], atol=1e-8)
    assert_allclose([steps["electron_fermi"], steps["hole_fermi"]], 0, atol=1e-8)
    assert_allclose(inside.field[faces + 1] / inside.field[faces], [9 / 10, 10 / 13.6], rtol=1e-6)
    assert [line.get_label() for line in inside.plot().lines] == ["Ec", "EFn", "EFp", "Ev"]


def test_an_interface_takes_each_carrier_from_its_denser_side():
    stack = junction(window={"interface_velocity": 1e4})
    inside = sc.cell_profile(stack, 0.5, LIGHT, rtol=1e-4)
    (face,) = np.flatnonzero(np.diff(inside.depth) < 1e-15)
    at = {name: values[face : face + 2] for name, values in inside.carriers.items()}
    n, p = at["electrons"].max(), at["holes"].max()
    ni = np.sqrt(n * p * np.exp((at["hole_fermi"][0] - at["electron_fermi"][0]) / VT))
    expected = CHARGE * 1e4 * (n * p - ni**2) / (n + p + 2 * ni)
    found = sc.jv(stack, 0.5, LIGHT, rtol=1e-5).parts["recombination_interface1"]
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_trap_answers_below_twice_its_emission_rate():
    """Where the Fermi level crosses the trap, p = p1, so that it relaxes at 2·cp·p1."""
    trap = sc.Trap(1e14, 0.45, 1e-12, 1e-8, "acceptor")
    angular = 2 * 1e-8 * 1.8e19 * np.exp(-0.45 / VT) * np.geomspace(0.1, 10, 41)
    capacitance = sc.impedance(junction({"traps": [trap]}), 0, angular / (2 * np.pi)).capacitance
    assert np.argmin(np.gradient(capacitance)) in range(18, 23)


def test_a_schottky_diode_follows_thermionic_emission():
    layer = film(1e-4, ABSORBER, (1e5, 40), (), donors=1e16)
    stack = sc.Stack([layer], sc.Contact(4.75, 1e4, 0))
    expected = CHARGE * 1e4 * 8e17 * np.exp(-0.7 / VT) * np.expm1(np.array([-0.5, 0.2]) / VT)
    assert_allclose(-sc.jv(stack, [-0.5, 0.2]).current, expected, rtol=1e-4)


def test_undoped_films_are_capacitors_in_series():
    films = [
        film(d, material(3, 3, permittivity=e), lifetimes=()) for d, e in ((1e-5, 4), (3e-5, 20))
    ]
    found = sc.impedance(sc.Stack(films), 0.3, 1e3).capacitance
    assert found == pytest.approx(VACUUM_PERMITTIVITY / (1e-5 / 4 + 3e-5 / 20), rel=1e-8)


def test_a_symmetric_stack_has_no_photocurrent():
    stack, light = sc.Stack([film(1e-4, ABSORBER, acceptors=1e15)]), sc.Exponential(1e21, 0)
    assert abs(sc.jv(stack, 0, light).current) < 1e-9 * CHARGE * 1e21 * 1e-4


def test_each_film_absorbs_by_its_own_table():
    def absorbing(one, alpha):
        table = sc.Optics([300, 500], [alpha, alpha])
        return replace(one, material=replace(one.material, optics=table))

    stack = sc.Stack(list(map(absorbing, junction().films, (5e4, 1e4))))
    shares = np.array([1 - np.exp(-0.5), np.exp(-0.5) * (1 - np.exp(-2))])
    parts = sc.jv(stack, 0, sc.Light(400, 1e15)).parts
    assert_allclose([parts["generation_film1"], parts["generation_film2"]], CHARGE * 1e15 * shares)
    found = sc.quantum_efficiency(stack, 400)
    assert found.eqe + sum(found.losses.values()) == pytest.approx(1, abs=1e-8)
    alone = sc.Stack([absorbing(stack.films[0], 0.0), stack.films[1]])
    behind = np.exp(-0.5) * sc.quantum_efficiency(alone, 400).eqe
    assert found.regions["film2"] == pytest.approx(behind, rel=1e-3)
    assert found.losses["interface1"] == 0


def test_arrays_in_a_stack_name_their_axes():
    trap = sc.Trap([1e14, 1e15], 0.45, 1e-12, 1e-8, "donor")
    found = sc.jv(junction({"traps": [trap]}), [[0.1], [0.2], [0.3]]).to_xarray()
    assert found.recombination_film2.dims == ("voltage", "film2_trap1_density")


def test_a_surfaces_saturation_current_holds_in_high_injection():
    """A thin base with no recombination passes J0·(e^{V/VT} − 1), inside its small resistance."""
    emitter = {"surface_velocity": 0, "surface_saturation_current": 1e-15, "lifetime": 1}
    base = {**emitter, "surface_saturation_current": 3e-15, "doping": 1e14, "thickness": 1e-3}
    cell = reference_cell(emitter, base | {"majority_diffusivity": 12})
    inside = sc.cell_profile(cell, 0.65, model="drift-diffusion", rtol=1e-4).carriers
    assert inside["electrons"][-len(inside["electrons"]) // 4] > 1e14
    rise = np.expm1((inside["electron_fermi"] - inside["hole_fermi"])[[0, -1]] / VT)
    found = -inside["hole_current"][0], -inside["electron_current"][-1]
    assert_allclose(found, [1e-15, 3e-15] * rise, rtol=1e-3)
    current = sc.jv(cell, [0.6499, 0.6501], model="drift-diffusion", rtol=1e-6).current
    conductance = sc.impedance(cell, 0.65, 0, model="drift-diffusion").admittance.real
    assert conductance == pytest.approx((current[0] - current[1]) / 2e-4, rel=1e-3)


def test_the_levels_are_continuous_where_an_offset_drains_a_carrier():
    """At 153 K and under light, the electrons at one face are 1e10 times fewer than beside it."""
    stack, light = random_case(53)
    with collected_warnings():
        inside = sc.cell_profile(stack, 0, light)
    faces = np.flatnonzero(np.diff(inside.depth) < 1e-18)
    assert len(faces) == len(stack.films) - 1
    for level in "electron_fermi", "hole_fermi":
        assert np.abs(np.diff(inside.carriers[level])[faces]).max() < 1e-9


def test_a_sliver_of_slow_traps_at_a_face_delays_the_photocurrent():
    """The value is that of the spectral elements in `analytic`, whose error is 2e-6."""
    stack, light = random_case(149)
    with collected_warnings():
        assert_allclose(sc.impedance(stack, 0, 0, light=light).capacitance, 1.33062e-7, rtol=1e-3)


@pytest.mark.parametrize(
    ("stack", "voltage", "light", "message"),
    [
        (sc.Stack([film(1e-5, WINDOW, donors=1e19)]), 0, None, "Boltzmann"),
        (sc.Stack([film(1e-5, WINDOW)], sc.Contact(5), sc.Contact(5.5)), -15, None, "tunnel"),
        (
            sc.Stack([film(1e-4, ABSORBER, (5e3, 40), donors=1e16)], sc.Contact(4.75)),
            0.3,
            None,
            "front contact's barrier.*electron_velocity",
        ),
        (
            sc.Stack([film(1e-5, material(2.4, 3.55), donors=1e17), junction().films[1]]),
            0.3,
            LIGHT,
            "electrons cross the band offset between films 1 and 2",
        ),
        (junction(back=sc.Contact(4.1)), 0, None, "dopings say otherwise"),
        (
            sc.Stack(reference_stack().films[2:]),
            0,
            sc.Light(800, 1e10),
            "absorbed as in silicon",
        ),
    ],
)
def test_what_the_equations_leave_out_warns(stack, voltage, light, message):
    with pytest.warns(sc.ValidityWarning) as caught:
        sc.jv(stack, voltage, light)
    assert any(re.search(message, str(warning.message)) for warning in caught)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sc.Material(band_gap=1.5), "Give affinity and"),
        (lambda: replace(WINDOW, band_gap=2), "intrinsic_density follows"),
        (lambda: film(1e-4, sc.silicon()), "needs a band_gap"),
        (lambda: film(1e-4, WINDOW, lifetimes=(1e-9,)), "go together"),
        (
            lambda: junction({"traps": [sc.Trap(1e15, 1.6, 1e-9, 1e-9, "donor")]}),
            "inside the band gap",
        ),
        (lambda: junction({"interface_velocity": 10}), "film in front"),
        (lambda: sc.Contact(None, 0, 0), "blocks both"),
        (lambda: sc.Stack([]), "at least one"),
        (lambda: sc.jv(junction(), 0, model="depletion"), "solved by drift-diffusion"),
        (lambda: sc.jv(junction(front=sc.Contact(2)), 0), "inside a band"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(sc.InputError, match=message):
        build()
