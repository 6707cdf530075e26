import itertools
import math

import numpy as np
import pytest

import solarcap_num as sc
from analytic import layer as forms
from tests.support.textbook import Textbook, deviation, worst_deviation

H, D = 0.03, 26.0
RATIOS = [1e-4, 1e-2, 0.9, 30, 800, 1e4]


@pytest.mark.parametrize("frequency", [0, 1e5, 1e9])
@pytest.mark.parametrize("h_over_l", RATIOS)
def test_every_corner_is_within_1e_11_of_mpmath(h_over_l, frequency):
    length = H / h_over_l
    tau = length**2 / D
    alphas = [0, 1e-3, 1 / length, (1 + 1e-9) / length, 1 / H, 2e6]
    x = H * np.array([1e-9, 1e-3, 0.4, 1 - 1e-6])
    for s, alpha, rear in itertools.product([0, 1e3, math.inf], alphas, [False, True]):
        base = forms.Base(*map(np.asarray, (H, D, tau, s, frequency)))
        flux, stored = forms.short_circuit(base, [1.0], [alpha], [rear])
        for sf in (0, 3e3, math.inf):
            reference = Textbook(H, D, tau, s, [(1, alpha, rear)], sf=sf, frequency=frequency)
            density, current = forms.under_load(base, flux, sf)
            charge = 1.602176634e-19 * (stored + density * forms.storage_length(base))
            profile = forms.density(x, base, density, [1.0], [alpha], [rear])
            assert deviation(density, reference.junction_density) < 1e-11
            assert deviation(current, reference.current) < 1e-11
            assert deviation(charge, reference.stored_charge) < 1e-11
            assert max(map(deviation, profile, map(reference.density, x))) < 1e-11


@pytest.mark.parametrize("s", [0, 1e3, math.inf])
@pytest.mark.parametrize("h_over_l", RATIOS[1:])
@pytest.mark.parametrize("voltage", [-5, 1e-9, 0.55])
def test_dark_bias_and_capacitance(h_over_l, s, voltage):
    tau = (H / h_over_l) ** 2 / D
    layer = sc.Layer(H, D, tau, 1e16, s, sc.Material(300, 1e10))
    reference = Textbook(H, D, tau, s, v=voltage)
    assert worst_deviation(sc.solve(layer, None, sc.Voltage(voltage), "exact"), reference) < 1e-11
    stored = sc.capacitance(layer, None, sc.Voltage(voltage), "exact").stored
    direct = forms.stored_capacitance(
        forms.Base(*map(np.asarray, (H, D, tau, s))), voltage, 1e4, 300
    )
    assert max(deviation(value, reference.capacitances()[0]) for value in (stored, direct)) < 1e-11
