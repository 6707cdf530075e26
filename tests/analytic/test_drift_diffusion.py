"""The second drift-diffusion solver, against DEVSIM, the ideal diode and its own circuit."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import Boltzmann, elementary_charge, epsilon_0
from scipy.special import lambertw

from analytic.constants import UnsettledError
from analytic.drift_diffusion import Device, DeviceLayer, Electrode, Semiconductor, SpectralSolver

FILE = Path(__file__).parents[2] / "data" / "references" / "drift-diffusion-cell.json"
REFERENCE = json.loads(FILE.read_text("utf-8"))
VT = Boltzmann * 300 / elementary_charge


def region(start, end, doping, *others):
    values = (doping, *others)
    functions = (v if callable(v) else lambda x, v=v: v + 0 * x for v in values)
    return DeviceLayer(start, end, *functions, Semiconductor(1e10, 11.7))


def solver(*regions, front_velocity=math.inf, back_velocity=math.inf, **changes):
    """The cell of the reference file, unless it is changed."""
    transport = (26, 2, 4.5e-6, 1e-6)
    regions = regions or (
        region(0, 5e-5, 1e19, *transport),
        region(5e-5, 0.03005, -1e16, *transport),
    )
    own = {name: changes.pop(name) for name in Semiconductor._fields if name in changes}
    regions = [one._replace(material=one.material._replace(**own)) for one in regions]
    contacts = Electrode(hole_velocity=front_velocity), Electrode(electron_velocity=back_velocity)
    return SpectralSolver(Device(regions, 300, *contacts)._replace(**changes))


def ideal(**changes):
    """No traps and little resistance: a base of 10 µm and 1e17 cm⁻³ that loses only at its back."""
    transport = (20, 1e5, 1e3, 1e3)
    layers = region(0, 1e-5, 1e19, *transport), region(1e-5, 1.01e-3, -1e17, *transport)
    return solver(*layers, **{"front_velocity": 0, "back_velocity": 100, **changes})


def test_dark_current_and_admittance_are_those_of_devsim():
    cell = solver()
    for row in REFERENCE["dark"][::2]:
        for point in row["admittance"][1::2]:
            result = cell.steady(row["voltage"], point["frequency"])
            expected = point["conductance"] + 2j * np.pi * point["frequency"] * point["capacitance"]
            assert_allclose(result.current, -row["current"], rtol=2e-5, atol=1e-30)
            assert_allclose(result.admittance, expected, rtol=1e-4)
            assert_allclose(result.capacitance, point["capacitance"], rtol=2e-4)
            assert result.error <= 1e-4


@pytest.mark.parametrize("row", REFERENCE["eqe"], ids=lambda row: str(row["alpha"]))
def test_quantum_efficiency_is_that_of_devsim(row):
    alpha = row["alpha"]
    result = solver(generation=lambda x: 1e15 * alpha * np.exp(-alpha * x)).steady(0)
    assert_allclose(result.current / (elementary_charge * 1e15), row["eqe"], rtol=4e-4)


def test_figures_of_merit_of_an_ideal_diode():
    figures = ideal(generation=lambda x: 1e19).figures_of_merit()
    made, back = elementary_charge * 1e19 * 1.01e-3, 100 * 1e-3 / 20
    jsc, dark = made * (1 + back / 2) / (1 + back), elementary_charge * 1e3 * 100 / (1 + back)
    vmp = VT * (lambertw(math.e * (1 + jsc / dark)).real - 1)
    expected = jsc, VT * math.log1p(jsc / dark), vmp, jsc - dark * math.expm1(vmp / VT)
    assert_allclose(figures[:4], expected, rtol=1e-3)
    assert ideal().figures_of_merit()[:4] == (0, 0, 0, 0)


@pytest.mark.parametrize(("name", "value"), [("radiative", 1e-14), ("auger_hole", 1e-31)])
def test_losses_charge_and_profile_of_a_base_with_flat_levels(name, value):
    result = ideal(back_velocity=1, **{name: value}).steady(0.5)
    excess = 1e3 * math.expm1(0.5 / VT)
    drop = VT * math.log(1e16) - 0.5
    depleted = math.sqrt(2 * 11.7 * epsilon_0 / 100 * drop / (elementary_charge * 1e17))
    charge = elementary_charge * excess * (1e-3 - depleted)
    assert_allclose(result.stored_charge, charge, rtol=0.04)
    # np is flat across the depleted part too, so radiation goes on there, and Auger's does not.
    bulk = elementary_charge * excess if name == "radiative" else 1e3 * charge
    assert_allclose(result.losses[[2, -1]], [bulk, elementary_charge * excess], rtol=0.01)
    inside = result.profile([5e-4])
    assert_allclose([inside.electrons[0], inside.holes[0]], [excess, 1e17], rtol=1e-3)
    assert_allclose(-inside.intrinsic_level, 0.5 - VT * math.log(1e7), rtol=1e-4)


def test_a_saturation_current_at_the_back_is_the_whole_of_an_ideal_diodes():
    cell = ideal(back=Electrode(electron_velocity=0, saturation_current=1e-16))
    assert_allclose(cell.steady(0.5).current, -1e-16 * math.expm1(0.5 / VT), rtol=1e-3)


def test_a_wide_gap_pin_cell_is_a_plate_capacitor_that_leaks_by_its_traps():
    transport = (100, 10, 1e-8, 1e-8)
    depths, doping = (0, 1e-5, 1.01e-3, 1.1e-3), (1e19, 0, -1e19)
    layers = (region(*depths[i : i + 2], doping[i], *transport) for i in range(3))
    result = solver(*layers, intrinsic_density=2e6).steady(-5, 0)
    gap = 1e-3 * (1 - 4 * VT / (5 + 2 * VT * math.log(1e19 / 2e6)))  # carriers spill in by 2VT/E
    assert_allclose(result.capacitance, 11.7 * epsilon_0 / 100 / gap, rtol=0.02)
    assert 0.8 < result.current / (elementary_charge * 2e6 / 2e-8 * 1e-3) < 1
    assert_allclose(result.losses[2], -result.current, rtol=1e-6)


def test_the_resistors_obey_kirchhoff():
    light = {"generation": lambda x: 1e20 * np.exp(-500 * x)}
    inner = solver(**light).steady(0.5, 1e4)
    current, admittance = inner.current - 0.5 / 200, inner.admittance + 1 / 200
    outer = solver(series_resistance=3, shunt_resistance=200, **light).steady(
        0.5 - 3 * current, 1e4
    )
    assert_allclose([outer.current, outer.admittance], [current, 1 / (3 + 1 / admittance)], 1e-6)


def test_a_rough_table_of_generation_is_integrated_whole():
    depth = np.linspace(0, 1.01e-3, 2000)
    rate = np.random.default_rng(0).uniform(0, 1e18, depth.size)
    cell = ideal(back_velocity=0, generation=lambda x: np.interp(x, depth, rate), knots=depth)
    assert_allclose(cell.steady(0).current, elementary_charge * np.trapezoid(rate, depth), 1e-7)


def test_a_step_in_the_doping_is_found_without_its_knot():
    transport = (26, 2, 1e-4, 1e-4)
    base = region(5e-5, 0.03, lambda x: np.where(x > 0.0299, -1e19, -1e16), *transport)
    layers = region(0, 5e-5, 1e19, *transport), base
    told, untold = (solver(*layers, knots=knots).steady(0.5) for knots in ([0.0299], []))
    assert_allclose(untold[:2], told[:2], rtol=1e-5)


def test_it_refuses_what_it_cannot_resolve():
    with pytest.raises(UnsettledError):
        solver(generation=lambda x: 1e18 * np.sin(1e10 * x) ** 2).steady(0)


def test_it_refuses_a_photocurrent_that_is_lost_in_rounding():
    transport = (26, 2, 2e-8, 1e-6)  # the light is 40 diffusion lengths from the junction
    layers = region(0, 5e-5, 1e19, *transport), region(5e-5, 0.03, -1e16, *transport)
    with pytest.raises(UnsettledError):
        solver(*layers, generation=lambda x: 1e21 * np.exp(1e4 * (x - 0.03))).steady(0)


def test_light_reaches_a_very_wide_gap_from_a_cold_start():
    cell = ideal(back_velocity=0, intrinsic_density=1e-10, generation=lambda x: 1e19)
    assert_allclose(cell.steady(0).current, elementary_charge * 1e19 * 1.01e-3, rtol=1e-6)
