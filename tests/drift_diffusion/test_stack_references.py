"""Stacks against other solvers: DEVSIM, COMSOL and Sesame (usnistgov/sesame), and SIMsalabim."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc
from tests.drift_diffusion.stacks import LIGHT, REFERENCE, film, material, reference_stack

VOLTAGES = np.array(REFERENCE["stack"]["voltages"])
COMSOL = np.array(
    [0.32117, 0.31672, 0.31198, 0.30683, 0.30031, 0.28562, 0.20949, -0.39374, -7.0681]
)


@pytest.mark.parametrize(("rows", "light"), [("dark", None), ("lit", LIGHT)])
def test_devsims_currents(rows, light):
    known = [row["current"] for row in REFERENCE[rows]]
    assert_allclose(sc.jv(reference_stack(), VOLTAGES, light).current, known, rtol=1e-3)


def test_devsims_admittance_with_a_trap():
    frequency = np.array(REFERENCE["stack"]["frequencies"])
    conductance, capacitance = (
        np.array([[point[name] for point in row["admittance"]] for row in REFERENCE["dark"]])
        for name in ("conductance", "capacitance")
    )
    found = sc.impedance(reference_stack(), VOLTAGES[:, None], frequency)
    assert_allclose(found.capacitance, capacitance, rtol=1e-3)
    clean = frequency >= 1e5  # below this, DEVSIM's conductance is noisy
    known = conductance + 2j * np.pi * frequency * capacitance
    assert_allclose(found.admittance[:, clean], known[:, clean], rtol=1e-3)


def test_comsols_heterojunction_as_a_stack_and_as_a_cell():
    window, absorber = material(2.4, 4.15), material(1.5, 4.05)
    stack = sc.Stack([film(5e-5, window, donors=1e17), film(2.5e-4, absorber, acceptors=1e15)])
    thermal = window.thermal_voltage
    cell = sc.Cell(
        sc.Layer(5e-5, 40 * thermal, 1e-8, 1e17, np.inf, window),
        sc.Layer(2.5e-4, 320 * thermal, 1e-8, 1e15, np.inf, absorber),
    )
    for device in stack, cell:
        found = sc.jv(device, np.arange(9) / 10, sc.Exponential(1e18, 0), model="drift-diffusion")
        assert_allclose(1e4 * found.current, COMSOL, rtol=1e-3)


def test_sesames_cell_with_a_schottky_back():
    films = [
        film(2.5e-6, material(2.4, 4.0, 2.2e18), (100, 25), (1e-8, 1e-13), donors=1e17),
        film(4e-4, material(1.5, 3.9, permittivity=9.4), lifetimes=(5e-9, 5e-9), acceptors=1e15),
    ]
    stack = sc.Stack(films, sc.Contact(None, 1.16e7, 1.16e7), sc.Contact(5.0, 1.16e7, 1.16e7))
    found = sc.jv(stack, [0, 0.5, 0.7, 0.8, 0.85], sc.Exponential(2.3e21, 2.3e4))
    assert_allclose(1e3 * found.current, [14.859, 14.548, 14.157, 12.767, 9.274], atol=0.14859)


def test_simsalabims_photoconductor():
    bands = material(4, 2, 2.5e19, 2.5e19, 22, temperature=295)
    layer = film(2e-5, bands, (1, 1), (), radiative=1.645e-7)
    stack = sc.Stack([layer], sc.Contact(4), sc.Contact(4))
    found = sc.jv(stack, [-0.001, -0.032343, -0.18394, -0.879181, -5], sc.Exponential(1e21, 0))
    known = [0.209933, 6.614539, 23.227068, 30.18706, 31.713668]
    assert_allclose(1e4 * found.current, known, rtol=2e-3)


def test_simsalabims_open_circuit_voltages():
    layer = film(4e-5, material(2, 3, 2.5e19, 2.5e19, 4), (1e-3, 1e-4), (), radiative=4.976e-11)
    stack = sc.Stack([layer], sc.Contact(3), sc.Contact(5))
    found = sc.jv(stack, 0, sc.Exponential([1e18, 1e20, 1e22], 0))
    assert_allclose(found.voc, [1.375285, 1.494136, 1.612204], atol=1e-3)
