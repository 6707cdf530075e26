"""Broadcasting, and what is refused."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.models.drift_diffusion import depth_profiles, merit, small_signal, static
from solarcap_num.solvers.drift_diffusion import refinement
from tests.drift_diffusion.cells import lit
from tests.support.reference_cell import reference_cell

THICKNESS, RATE = np.array([0.01, 0.03]), np.array([0, 1e20])


def case(thickness, rate):
    cell = reference_cell(base={"thickness": thickness})
    return cell, lit(cell, sc.Exponential(rate, 500))


def test_every_axis_broadcasts_and_voltages_may_repeat_in_any_order():
    voltage, frequency = np.array([0.6, -1, 0.6, 0]), np.array([1e6, 0])
    cell, light = case(THICKNESS[:, None], RATE[:, None, None, None])
    result = small_signal.admittance(cell, voltage[:, None, None], frequency, light)
    assert result.error.shape == (2, 4, 2, 2)
    for r, v, t, f in np.ndindex(result.error.shape):
        cell, light = case(THICKNESS[t], RATE[r])
        alone = small_signal.admittance(cell, voltage[v], frequency[f], light)
        assert result.admittance[r, v, t, f] == pytest.approx(alone.admittance, rel=2e-3, abs=0)


@pytest.mark.parametrize("experiment", [static.photocurrent, merit.figures_of_merit])
def test_the_cell_and_the_light_broadcast(experiment):
    def numbers(*arguments):
        first, second, *rest, _ = experiment(*case(*arguments))
        return np.array(
            [first, *(second.values() if isinstance(second, dict) else [second]), *rest]
        )

    together = numbers(THICKNESS, RATE[:, None])
    for r, t in np.ndindex(2, 2):
        assert_allclose(together[:, r, t], numbers(THICKNESS[t], RATE[r]), 1e-3)


def test_any_number_of_frequencies():
    cell, frequency = reference_cell(), np.geomspace(1, 1e8, 75)
    together = small_signal.admittance(cell, 0.5, frequency, lit(cell)).admittance
    alone = [small_signal.admittance(cell, 0.5, f, lit(cell)).admittance for f in frequency]
    assert_allclose(together, alone, rtol=1e-4)


def test_no_voltages_give_no_currents():
    cell = reference_cell()
    assert static.currents(cell, np.zeros((0, 3)), lit(cell)).current.shape == (0, 3)


def test_an_intrinsic_layer_too_thin_to_mesh_changes_nothing():
    cell = reference_cell(intrinsic_thickness=[0, 1e-18, 1e-13])
    capacitance = small_signal.admittance(cell, -1, 1e10, lit(cell), 1e-5).capacitance
    assert_allclose(capacitance, capacitance[0], rtol=2e-5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"base": {"material": sc.Material(300, 2e6)}}, "intrinsic_density.*band offsets"),
        ({"base": {"material": sc.Material(300, 1e10, 12.9)}}, "permittivity.*band offsets"),
        ({"intrinsic_material": sc.Material(300, 2e6)}, "band offsets"),
        ({"built_in_voltage": 0.9}, "built_in_voltage belongs to the depletion model"),
        ({"depletion_widths": (0, 1e-5)}, "depletion_widths belongs"),
        ({"depletion_widths": "one-sided"}, "depletion_widths belongs"),
        ({"depletion_recombination": "none"}, "depletion_recombination belongs"),
        ({"emitter": {"doping": lambda x: 1e18 - 1e23 * x}}, r"emitter doping\(x\) must be"),
        ({"base": {"lifetime": lambda x: 0 * x}}, r"base lifetime\(x\) must be"),
        ({"base": {"diffusivity": lambda x: 26j + x}}, r"diffusivity\(x\) must return real"),
    ],
)
def test_a_cell_that_it_cannot_solve_is_refused(fields, message):
    with pytest.raises(sc.InputError, match=message):
        cell = reference_cell(**fields)
        static.currents(cell, 0.3, lit(cell))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cell: sc.jv(cell, np.nan, model="drift-diffusion"), "voltage must be finite"),
        (lambda cell: static.currents(cell, 0, lit(cell), 1e-12), "rtol must be from"),
        (lambda cell: sc.impedance(cell, 0, -1, model="drift-diffusion"), "frequency must be"),
        (
            lambda cell: sc.impedance(cell, [0, 1], [1, 2, 3], model="drift-diffusion"),
            "do not broadcast",
        ),
        (
            lambda cell: depth_profiles.profiles(cell, np.array([0, 0.5]), lit(cell)),
            "one cell, light and voltage",
        ),
        (lambda cell: sc.back_surface_velocity(cell, 0.03), "inside the base"),
        (lambda cell: sc.back_surface_velocity(cell, 1e-5), "depleted"),
        (
            lambda cell: merit.figures_of_merit(cell, lit(cell, lambda x: -1 + 0 * x)),
            "no photocurrent",
        ),
    ],
)
def test_a_bad_argument_is_refused(call, message):
    with pytest.raises(sc.InputError, match=message):
        call(reference_cell())


def test_it_raises_when_the_finest_mesh_is_not_enough(monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_CELLS", 1000)
    cell = reference_cell()
    with pytest.raises(sc.ConvergenceError, match="Raise rtol"):
        static.currents(cell, 0.5, lit(cell), 1e-8)


def test_it_raises_when_there_is_no_solution():
    cell = reference_cell()
    with pytest.raises(sc.ConvergenceError, match="G is not negative"):
        static.currents(cell, 0, lit(cell, lambda x: -1e20 + 0 * x))


def test_numba_is_not_imported_until_it_is_needed():
    code = "import sys, solarcap_num.models.drift_diffusion.model; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
