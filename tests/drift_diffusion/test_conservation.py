"""Laws that hold in every cell, tried on seeded random ones from a cold start."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.core.constants import CHARGE
from solarcap_num.models.drift_diffusion import cases, depth_profiles, merit, small_signal, static
from tests.drift_diffusion.cells import lit, random_case
from tests.support.reference_cell import reference_cell

seeds = given(st.integers(1000, 2**32))
quick = settings(max_examples=10)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_cells_converge_and_carry_the_same_current_at_every_depth(first):
    for seed in range(first, first + 50):
        cell, light, voltages = random_case(seed)
        result = static.currents(cell, voltages, light)
        assert np.all(np.diff(result.current) < 0), seed

        voltage, current = voltages[seed % 4], result.current[seed % 4]
        inside = depth_profiles.profiles(cell, voltage, light)
        total = inside.electron_current + inside.hole_current
        assert np.ptp(total) <= 1e-9 * np.abs(total).max(), seed
        leak = (voltage + current * cell.series_resistance) / cell.shunt_resistance
        larger = max(np.abs(inside.electron_current).max(), abs(current), abs(result.current[0]))
        assert abs(total[0] - leak - current) <= 2e-3 * larger, seed


@pytest.mark.parametrize("seed", [7192, 16425, 24117])
def test_a_cell_with_an_s_shaped_curve_switches_to_its_upper_branch(seed):
    cell, light, _ = random_case(seed)
    current = static.currents(cell, 0.8, light, 1e-5).current
    # Behind a large resistor the curve has no fold, and must pass through the same point.
    ballast = -20 / current
    loaded = replace(cell, series_resistance=cell.series_resistance + ballast)
    assert static.currents(loaded, 20.8, light, 1e-6).current == pytest.approx(current, rel=1e-5)


@quick
@seeds
def test_every_pair_is_collected_or_recombines(seed):
    cell = replace(random_case(seed)[0], shunt_resistance=np.inf)
    alpha = np.array([1, 1e3, 1e6])
    result = static.photocurrent(cell, lit(cell, sc.Exponential(1e17 * alpha, alpha)))
    assert_allclose(
        sum(result.parts.values(), result.current),
        -CHARGE * 1e17 * np.expm1(-alpha * cell.thickness),
        rtol=1e-8,
    )
    assert np.all((result.parts["loss_intrinsic"] != 0) == (cell.intrinsic_thickness > 0))
    assert np.all((result.parts["loss_front_surface"] != 0) == (cell.emitter.surface_velocity > 0))
    assert np.all((result.parts["loss_back_surface"] != 0) == (cell.base.surface_velocity > 0))


@quick
@seeds
def test_static_conductance_is_the_slope_of_the_current(seed):
    cell, light, _ = random_case(seed)
    low, high = static.currents(cell, np.array([0.7 - 5e-4, 0.7 + 5e-4]), light, 1e-7).current
    slope = small_signal.admittance(cell, 0.7, 0, light).admittance.real
    assert slope == pytest.approx((low - high) / 1e-3, rel=1e-3)


@quick
@seeds
@example(5350)  # in these, the first two extrapolations agree by chance
@example(5135)
@example(79)
def test_the_error_estimate_covers_what_further_refinement_changes(seed):
    cell, light, voltages = random_case(seed)
    rough, fine = (
        small_signal.admittance(cell, voltages[:, None], np.array([0, 1e4, 1e7]), light, rtol)
        for rtol in (None, 1e-5)
    )
    assert np.all(np.abs(rough.admittance / fine.admittance - 1) <= rough.error + fine.error)
    assert np.all(rough.error <= cases.DEFAULT_RTOL)


@quick
@seeds
def test_the_figures_of_merit_lie_on_the_curve(seed):
    cell = random_case(seed)[0]
    light = lit(cell, sc.Exponential(1e20, 1e3))
    found = merit.figures_of_merit(cell, light, 1e-5)
    voltages = np.array([0, found.voc, found.vmp, *np.linspace(0, found.voc, 12)])
    current = static.currents(cell, voltages, light, 1e-5).current
    assert_allclose(current[:3], [found.jsc, 0, found.jmp], atol=5e-4 * found.jsc)
    assert (current * voltages).max() <= found.vmp * found.jmp * (1 + 1e-4)


@pytest.mark.parametrize(
    ("light", "absorbed"),
    [
        (lambda x: 1e22 * (abs(x - 0.0101) < 1e-5), 2e17),
        (sc.Profile([0.001, 0.0011, 0.02], [0, 1e19, 0]), 1e19 * 0.019 / 2),
        (sc.Light(400, 1e17, side="both"), 2e17),
    ],
)
def test_no_light_is_lost_between_the_nodes(light, absorbed):
    cell = reference_cell()
    current, losses, _ = static.photocurrent(cell, lit(cell, light))
    assert sum(losses.values(), current) == pytest.approx(CHARGE * absorbed, 1e-8)


def test_rear_light_is_collected_as_its_distance_says():
    cell, alpha = reference_cell(base={"surface_velocity": 0}), sc.Light(300, 1).optics.alpha(300)
    result = static.photocurrent(cell, lit(cell, sc.Light(300, 1e12, side="rear")))
    assert 0.03 * alpha > 1e4
    expected = CHARGE * 1e12 / np.cosh((0.03 - 3.3e-5) / np.sqrt(26 * 4.5e-6))
    assert result.current == pytest.approx(expected, rel=1e-3)


def test_a_photocurrent_below_rounding_does_not_stop_a_sweep():
    cell = reference_cell(base={"lifetime": 1e-9})
    result = static.photocurrent(cell, lit(cell, sc.Light(400, 1e17, side="rear")))
    assert abs(result.current) < 1e-14 * CHARGE * 1e17
