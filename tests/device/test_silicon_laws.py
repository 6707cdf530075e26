"""Silicon's laws against outside values.

Schenk's and Klaassen's are PV Lighthouse's, as the check data of MK8J/semiconductor give them.
"""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.analytic import silicon as second
from solarcap_num.device import silicon_laws as laws
from tests.support.textbook import VT

BORON = np.array([6.92e15, 2.75e17, 1.10e19, 6.92e19])


def test_schenks_narrowing_of_p_type_silicon():
    doping = 10 ** np.linspace(16, 20, 6)
    expected = [4.2718, 9.9907, 22.106, 42.009, 68.366, 105.36]
    assert_allclose(1e3 * sum(laws.schenk(-doping, 1.0, doping, 300)), expected, 1e-3)


def test_klaassens_diffusivities_in_boron():
    found = float(VT) * np.array(laws.klaassen(-BORON, 1e14, BORON + 1e14, 300))
    expected = [[29.94, 12.81, 5.433, 5.284], [11.32, 6.245, 1.791, 1.325]]
    assert_allclose(found, expected, 1e-2)
    low = [sc.silicon_diffusivity(BORON), sc.silicon_diffusivity(BORON, "holes", minority=False)]
    assert_allclose(low, expected, 1e-2)


def test_klaassens_mobilities_with_injection():
    excess = 6.31 * 10.0 ** np.arange(14, 18)
    expected = [[1361, 1219, 877.2, 541.5], [462.5, 438.5, 372.4, 290.1]]
    assert_allclose(laws.klaassen(1e14, 1e14 + excess, excess, 300), expected, 1e-2)


def test_niewelts_auger_lifetimes():
    """As worked out from the coefficients in OxfordInterfacesLab/PySintonAnalysis."""
    net = np.array([1e15, 1e16, -1e15, -1e16])
    n, p = np.maximum(net, 0) + 1e15, np.maximum(-net, 0) + 1e15
    lifetime = 1e15 / (n * p * laws.niewelt(net, n, p, 300))
    assert_allclose(lifetime, [0.141, 5.35e-3, 0.190, 11.7e-3], 5e-3)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.floats(12, 20.7), st.sampled_from([1, -1]), st.floats(2, 19), st.floats(200, 500))
def test_the_two_sides_have_the_same_laws(doping, sign, excess, temperature):
    net = np.float64(sign * 10**doping)
    at = net, max(net, 0) + 10**excess, max(-net, 0) + 10**excess, temperature
    thermal = float(VT) * temperature / 300
    for ours, theirs in (
        (laws.schenk(*at), second.band_shifts(*at)),
        (laws.yan_cuevas(*at), second.apparent_narrowing(net)),
        (laws.richter(*at), second.auger("richter-2012", *at[:3])),
        (laws.niewelt(*at), second.auger("niewelt-2022", *at[:3])),
        (laws.radiative_share(*at), second.radiative_screening(*at[1:])),
        (
            laws.klaassen(*at),
            [second.injected_diffusivity(c, *at) / thermal for c in ("electrons", "holes")],
        ),
    ):
        assert_allclose(ours, theirs, 1e-8)
