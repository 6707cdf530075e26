"""Against textbook formulae, in cells built so that their assumptions hold."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import lambertw

import solarcap_num as sc
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.models.drift_diffusion import depth_profiles, merit, small_signal, static
from tests.drift_diffusion.cells import lit
from tests.support.reference_cell import reference_cell

THERMAL = sc.Material(300).thermal_voltage
PERMITTIVITY = 11.7 * VACUUM_PERMITTIVITY


def layer_velocity(diffusivity, lifetime, width, outer):
    """J/(qδ) at the inner face of a uniform layer."""
    speed, t = (
        math.sqrt(diffusivity / lifetime),
        math.tanh(width / math.sqrt(diffusivity * lifetime)),
    )
    return speed / t if outer == math.inf else speed * (outer + speed * t) / (speed + outer * t)


def ideal_diode(front=math.inf, back=math.inf, **fields):
    """A cell with thin depletion, no traps to speak of and no resistance, and its J0."""
    shared = {"doping": 1e19, "lifetime": 1e-3, "majority_diffusivity": 400, "thickness": 0.02}
    cell = reference_cell(
        {**shared, "surface_velocity": front}, {**shared, "surface_velocity": back}, **fields
    )
    velocity = layer_velocity(2, 1e-3, 0.02, front) + layer_velocity(26, 1e-3, 0.02, back)
    return cell, CHARGE * 1e20 / 1e19 * velocity


@pytest.mark.parametrize("polarity", ["np", "pn"])
@pytest.mark.parametrize(
    ("front", "back"), [(0, 0), (30, 0), (0, 500), (1e12, 1e300), (math.inf, math.inf)]
)
def test_shockley_current_with_any_surfaces(front, back, polarity):
    cell, saturation = ideal_diode(front, back, polarity=polarity)
    current = static.currents(cell, 0.86, lit(cell)).current
    junction = 0.86 + current * 0.04 * THERMAL / (CHARGE * 400 * 1e19)
    assert -current == pytest.approx(saturation * math.expm1(junction / THERMAL), rel=2e-3)


@pytest.mark.parametrize(
    ("polarity", "fields", "rate"),
    [
        ("np", {"radiative": 1e-14}, 1e3),
        ("np", {"auger_hole": 1e-31, "auger_electron": 1e-37}, 1e3),
        ("pn", {"auger_electron": 3e-31, "auger_hole": 1e-37}, 3e3),
    ],
)
def test_radiative_and_auger_recombination_shorten_the_lifetime(polarity, fields, rate):
    base = {"doping": 1e17, "lifetime": 1.0, "surface_velocity": 0}
    emitter = {"thickness": 5e-6, "lifetime": 1.0, "surface_velocity": 0}
    cell = reference_cell(emitter, base, polarity=polarity, **fields)
    result = static.currents(cell, 0.6, lit(cell))
    assert -result.current / result.stored_charge == pytest.approx(rate, rel=5e-3)


def test_figures_of_merit_of_an_ideal_diode():
    cell, saturation = ideal_diode()
    result = merit.figures_of_merit(cell, lit(cell, sc.Exponential(1e19, 0)))
    collecting = sum(math.sqrt(d * 1e-3) * math.tanh(0.01 / math.sqrt(d * 1e-3)) for d in (2, 26))
    jsc = CHARGE * 1e19 * collecting
    peak = lambertw(math.e * (1 + jsc / saturation)).real - 1
    assert result.jsc == pytest.approx(jsc, rel=2e-4)
    assert result.voc == pytest.approx(THERMAL * math.log1p(jsc / saturation), rel=1e-4)
    assert result.vmp == pytest.approx(THERMAL * peak, rel=1e-4)
    assert result.jmp == pytest.approx(jsc - saturation * math.expm1(peak), rel=2e-4)


def test_a_dark_cell_has_no_merit_and_no_losses():
    cell = reference_cell()
    assert merit.figures_of_merit(cell, lit(cell))[:4] == (0, 0, 0, 0)
    current, losses, _ = static.photocurrent(cell, lit(cell))
    assert [current, *losses.values()] == [0] * 6


def test_depletion_capacitance_of_a_symmetric_junction():
    layer = {"doping": 1e16, "thickness": 1e-3}
    cell, voltage = reference_cell(layer, layer), np.array([-20.0, -5.0])
    drop = 2 * THERMAL * math.log(1e6) - 2 * THERMAL - voltage
    expected = np.sqrt(CHARGE * PERMITTIVITY * 1e16 / (4 * drop))
    assert_allclose(
        small_signal.admittance(cell, voltage, 1e3, lit(cell)).capacitance, expected, rtol=1e-4
    )


@pytest.mark.parametrize(
    "material", [sc.Material(300, 1e10), sc.Material(300, 2e6), sc.silicon(77)]
)
@pytest.mark.filterwarnings("ignore:In silicon at 77 K")
def test_a_depleted_intrinsic_layer_is_a_plate_capacitor_that_leaks_by_generation(material):
    layer = {"doping": 1e19, "lifetime": 1e-6, "surface_velocity": 0, "thickness": 1e-4}
    cell = reference_cell(layer, layer, material, intrinsic_thickness=1e-3)
    capacitance = small_signal.admittance(cell, -100, 1e3, lit(cell)).capacitance
    assert capacitance == pytest.approx(PERMITTIVITY / 1e-3, rel=3e-3)
    generated = CHARGE * material.intrinsic_density * 1e-3 / 2e-6
    assert 0.98 < static.currents(cell, -100, lit(cell)).current / generated < 1


def test_the_resistors_act_as_they_do_in_a_circuit():
    bare, loaded = reference_cell(), reference_cell(series_resistance=3, shunt_resistance=200)
    light, junction = lit(bare, sc.Exponential(2e20, 1e3)), np.array([-1, 0.3, 0.62])
    current = static.currents(bare, junction, light, 1e-6).current - junction / 200
    terminal = junction - 3 * current
    assert_allclose(static.currents(loaded, terminal, light, 1e-6).current, current, rtol=1e-5)
    inner = small_signal.admittance(bare, junction, 1e5, light, 1e-6).admittance
    expected = 1 / (3 + 1 / (inner + 1 / 200))
    assert_allclose(
        small_signal.admittance(loaded, terminal, 1e5, light, 1e-6).admittance, expected, 1e-5
    )


def test_a_vanishing_voltage_keeps_its_digits():
    cell, voltage = reference_cell(), np.array([-1e-13, 1e-13])
    conductance = small_signal.admittance(cell, 0, 0, lit(cell), 1e-5).admittance.real
    assert_allclose(
        static.currents(cell, voltage, lit(cell), 1e-5).current, -conductance * voltage, 2e-5
    )


@pytest.mark.parametrize("polarity", ["np", "pn"])
def test_profiles_at_equilibrium_under_a_graded_doping(polarity):
    cell = reference_cell(base={"doping": lambda x: 1e16 * np.exp(x / 0.01)}, polarity=polarity)
    result = depth_profiles.profiles(cell, 0, lit(cell))
    sign = 1 if polarity == "np" else -1
    neutral = (result.depth > 1e-3) & (result.depth < 0.029)
    majority = (result.holes if polarity == "np" else result.electrons)[neutral]
    assert_allclose(majority, cell.base.doping(result.depth[neutral] - 5e-5), rtol=1e-4)
    assert_allclose(result.field[neutral], sign * THERMAL / 0.01, rtol=2e-3)
    assert_allclose(result.electrons * result.holes, 1e20, rtol=1e-12)
    built_in = THERMAL * math.log(1e19 * 1e16 * math.exp(3) / 1e20)
    assert result.potential[0] - result.potential[-1] == pytest.approx(sign * built_in)


@pytest.mark.parametrize("polarity", ["np", "pn"])
def test_profiles_under_bias_obey_the_law_of_the_junction(polarity):
    cell = reference_cell(polarity=polarity)
    result = depth_profiles.profiles(cell, 0.45, lit(cell))
    middle = np.argmax(np.abs(result.field))
    assert result.electron_fermi[middle] - result.hole_fermi[middle] == pytest.approx(0.45, 1e-3)
    assert_allclose(
        result.electrons, 1e10 * np.exp((result.electron_fermi - result.intrinsic_level) / THERMAL)
    )
    minority = result.electron_current if polarity == "np" else result.hole_current
    density = 1e4 * math.expm1(0.45 / THERMAL) / math.sinh(0.03 / math.sqrt(26 * 4.5e-6))
    assert minority[-1] == pytest.approx(-CHARGE * density * math.sqrt(26 / 4.5e-6), rel=5e-3)


def back_surface_field(width, outer, doping=1e18):
    def stepped(base, layer):
        return lambda x: np.where(x > 0.03 - width, layer, base)

    fields = {"doping": (1e16, doping), "diffusivity": (26, 6), "lifetime": (1e-3, 1e-7)}
    base = {name: stepped(*values) for name, values in fields.items()}
    return reference_cell(base={**base, "surface_velocity": outer})


@pytest.mark.parametrize("outer", [0, 1e4, math.inf])
@pytest.mark.parametrize("doping", [1e16, 1e18])
def test_back_surface_velocity_of_a_high_low_junction(outer, doping):
    result = sc.back_surface_velocity(back_surface_field(1e-3, outer, doping), 0.029)
    expected = 1e16 / doping * layer_velocity(6, 1e-7, 1e-3, outer)
    # The formula leaves out the space charge of the step, about a Debye length of the 10 µm.
    assert result.velocity == pytest.approx(expected, rel=1e-5 if doping == 1e16 else 3e-3)


def test_a_slab_of_three_nanometres_in_a_table_recombines_as_a_surface():
    """Behind the slab, the base's own velocity D/L adds to its width over its lifetime."""

    def lifetime(x):
        return np.where((x > 0.01) & (x < 0.01 + 3e-7), 1e-11, 1e-5)

    lifetime.depth = [0.01, 0.01 + 3e-7]
    base = sc.Layer(0.2, 26, lifetime, 1e16, 0, majority_lifetime=1e-12)
    found = sc.back_surface_velocity(sc.Cell(sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4), base), 0.01 - 1e-7)
    assert found.velocity == pytest.approx(3e-7 / 1e-11 + math.sqrt(26 / 1e-5), rel=5e-3)


def test_back_surface_velocity_deep_in_a_long_base():
    cell = reference_cell(base={"lifetime": 1e-9, "majority_lifetime": 1e-9})
    assert sc.back_surface_velocity(cell, 0.02).velocity == pytest.approx(math.sqrt(26e9), 1e-4)


def test_a_base_cut_off_with_its_effective_velocity_gives_the_same_current():
    whole = back_surface_field(1e-4, math.inf, 1e19)
    velocity = sc.back_surface_velocity(whole, 0.0299).velocity
    cut = reference_cell(base={"thickness": 0.0299, "lifetime": 1e-3, "surface_velocity": velocity})
    currents = [static.currents(cell, 0.45, lit(cell)).current for cell in (whole, cut)]
    assert currents[0] == pytest.approx(currents[1], rel=2e-4)


def test_a_transparent_diffused_emitter_follows_its_gummel_number():
    def doping(x):
        return 1e19 * (np.exp(-math.log(1e3) * (1 - x / 1e-4) ** 2) - 1e-3) + 1.0

    emitter = {"thickness": 1e-4, "doping": doping, "lifetime": 1.0}
    cell = reference_cell(emitter, {"lifetime": 1.0, "surface_velocity": 0})
    x = np.linspace(0, 1e-4, 10_001)
    expected = CHARGE * 1e20 * 2 / np.trapezoid(doping(x), x) * math.expm1(0.5 / THERMAL)
    assert -depth_profiles.profiles(cell, 0.5, lit(cell)).hole_current[0] == pytest.approx(
        expected, rel=1e-3
    )


def test_the_capacitance_can_be_followed_through_zero():
    cell = reference_cell()
    crossing = brentq(
        lambda v: small_signal.admittance(cell, v, 1e4, lit(cell)).capacitance, 0.6, 0.75
    )
    assert 0.65 < crossing < 0.7  # where the reference changes sign


@pytest.mark.parametrize("voltage", [-5, 0.6])
def test_a_junction_where_the_doping_vanishes_stores_only_the_neutral_charge(voltage):
    emitter = {"thickness": 1e-4, "doping": lambda x: 1e19 * (x / 1e-4)}
    cell = reference_cell(emitter, {"doping": 1e17, "surface_velocity": 0}, sc.Material(300, 2e6))
    result = static.currents(cell, voltage, lit(cell), 1e-5)
    length = math.sqrt(26 * 4.5e-6)
    in_base = (
        CHARGE * 4e12 / 1e17 * math.expm1(voltage / THERMAL) * length * math.tanh(0.03 / length)
    )
    assert result.stored_charge == pytest.approx(in_base, rel=3e-3, abs=0)
