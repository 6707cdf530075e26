"""Against DEVSIM's solution of one cell, in extended precision on a fine mesh."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.core.constants import CHARGE
from solarcap_num.models.drift_diffusion import cases, small_signal, static
from tests.drift_diffusion.cells import lit
from tests.support.reference_cell import REFERENCE, reference_cell

VOLTAGE = np.array([row["voltage"] for row in REFERENCE["dark"]], float)
FREQUENCY = np.array(REFERENCE["cell"]["frequencies"])
CURRENT = -np.array([row["current"] for row in REFERENCE["dark"]])
CONDUCTANCE, CAPACITANCE = (
    np.array([[point[name] for point in row["admittance"]] for row in REFERENCE["dark"]])
    for name in ("conductance", "capacitance")
)
ITS_OWN_ERROR = 1e-6


@pytest.mark.parametrize("polarity", ["np", "pn"])
@pytest.mark.parametrize("rtol", [None, 1e-6])
def test_dark_current_is_within_its_own_error_estimate(polarity, rtol):
    cell = reference_cell(polarity=polarity)
    result = static.currents(cell, VOLTAGE, lit(cell), rtol)
    biased = VOLTAGE != 0
    missed = np.abs(result.current / CURRENT - 1)[biased]
    assert np.all(missed <= result.error[biased] + ITS_OWN_ERROR)
    assert np.all(result.error <= (rtol or cases.DEFAULT_RTOL))
    assert result.current[~biased] == 0


def test_admittance_and_capacitance_negative_values_included():
    cell = reference_cell()
    result = small_signal.admittance(cell, VOLTAGE[:, None], FREQUENCY, lit(cell))
    expected = CONDUCTANCE + 2j * np.pi * FREQUENCY * CAPACITANCE
    assert_allclose(result.admittance[:, 1:], expected[:, 1:], rtol=2e-5)
    assert_allclose(result.admittance[:, 0], expected[:, 0], rtol=1e-3)  # the file is noisy there
    assert_allclose(result.capacitance, CAPACITANCE, rtol=2e-4)
    assert (CAPACITANCE < 0).any()
    assert np.all(result.admittance.real > 0)


def test_capacitance_at_zero_frequency_is_the_limit():
    cell = reference_cell()
    result = small_signal.admittance(cell, VOLTAGE, 0, lit(cell))
    assert_allclose(result.capacitance, CAPACITANCE[:, 0], rtol=1e-4)
    assert np.all(result.admittance.imag == 0)


def test_quantum_efficiency():
    cell = reference_cell()
    alpha, expected = np.array([(row["alpha"], row["eqe"]) for row in REFERENCE["eqe"]]).T
    result = static.photocurrent(cell, lit(cell, sc.Exponential(1e15 * alpha, alpha)))
    assert_allclose(result.current / (CHARGE * 1e15), expected, rtol=1e-4)


def test_stored_charge_and_injection_exceed_those_beyond_two_microns_by_that_stretch():
    cell = reference_cell()
    rows = [row for row in REFERENCE["dark"] if 0.2 <= row["voltage"] <= 0.6]
    result = static.currents(cell, np.array([row["voltage"] for row in rows]), lit(cell))
    length = np.sqrt(cell.base.diffusivity * cell.base.lifetime)
    stretch = np.exp((2e-4 - 2.3e-5) / length)  # from the edge of depletion
    assert_allclose(result.stored_charge / stretch, [r["charge_beyond_2um"] for r in rows], 5e-3)
    assert_allclose(result.injection / stretch, [r["injection"] for r in rows], 3e-3)
