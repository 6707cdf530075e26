import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from tests.support.textbook import VT


@pytest.mark.parametrize(
    ("carrier", "low", "high", "reference", "power"),
    [("electrons", 68.5, 1414, 9.2e16, 0.711), ("holes", 44.9, 470.5, 2.23e17, 0.719)],
)
def test_majority_mobility_is_the_curve_that_klaassens_model_was_built_on(
    carrier, low, high, reference, power
):
    doping = np.geomspace(1e12, 1e19, 15)
    mobility = sc.silicon_diffusivity(doping, carrier, minority=False) / float(VT)
    np.testing.assert_allclose(
        mobility, low + (high - low) / (1 + (doping / reference) ** power), 2e-3
    )


@pytest.mark.parametrize("carrier", ["electrons", "holes"])
def test_minority_carriers_are_the_faster_in_heavy_doping(carrier):
    minority, majority = (
        sc.silicon_diffusivity([1e13, 1e20], carrier, minority=m) for m in (True, False)
    )
    assert minority[0] == pytest.approx(majority[0], rel=2e-3)
    assert 2 < minority[1] / majority[1] < 5


def test_auger_lifetime_has_both_of_richters_limits():
    np.testing.assert_allclose(
        sc.silicon_lifetime([1e12, 1e20], "holes"), [1 / (2.5e-7 * 14), 1 / 2.5e9], 1e-3
    )
    assert sc.silicon_lifetime(1e20, "electrons", 1 / 8.5e8) == pytest.approx(
        1 / 1.7e9, rel=1e-6, abs=0
    )


def test_irradiation_adds_to_the_inverse_square_length(base):
    damaged = sc.irradiated(base, 5, 50)
    assert 1 / (26 * damaged.lifetime) == pytest.approx(1 / (26 * 4.5e-6) + 250)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda base: sc.silicon_diffusivity(1e22), "m⁻³"),
        (lambda base: sc.silicon_diffusivity(1e16, temperature=25), "25 °C"),
        (lambda base: sc.silicon_lifetime([1e16, 1e22]), "m⁻³"),
        (lambda base: sc.silicon_lifetime(1e16, trap_lifetime=100), "100 us"),
        (lambda base: sc.irradiated(base, 5, 1e15), "fluence"),
        (lambda base: sc.Layer(0.03, 26, 1e-5, 1e16, majority_lifetime=10), "10 us"),
        (lambda base: sc.solve(base, None, sc.Voltage(-500)), "-500 mV"),
        (lambda base: sc.decay(base, None, sc.Voltage(0.4), [0, 5], method="exact"), "5 us"),
    ],
)
@pytest.mark.filterwarnings("ignore:Klaassen")
def test_a_slip_of_units_is_asked_about(base, call, hint):
    with pytest.warns(sc.ValidityWarning, match=hint):
        call(base)


def test_a_law_keeps_the_labels_of_its_doping():
    doping = xr.DataArray([1e15, 1e18], {"wafer": ["a", "b"]})
    for law in (
        {"diffusivity": sc.silicon_diffusivity(doping)},
        {"lifetime": sc.silicon_lifetime(doping, trap_lifetime=1e-4)},
    ):
        with pytest.raises(sc.InputError, match="different orders"):
            sc.Layer(
                **{"thickness": 0.03, "diffusivity": 26, "lifetime": 1e-5} | law,
                doping=doping[::-1],
            )
