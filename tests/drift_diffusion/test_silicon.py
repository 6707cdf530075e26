"""Silicon's laws inside the solver."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import solarcap_num as sc
from solarcap_num.analytic import silicon as second
from solarcap_num.core.constants import CHARGE
from solarcap_num.models.drift_diffusion import static
from tests.drift_diffusion.cells import gaussian, lit, random_silicon_case, slope_mismatch
from tests.support.textbook import VT

FULL = {"model": "drift-diffusion"}
NI = 9.65e9
SILICON = sc.Material(300, NI)


def layer(thickness, doping, carrier, lifetime=1e-3, velocity=0.0, material=SILICON):
    """A layer with silicon's own diffusivity. Its doping may be a function."""

    def diffusivity(x):
        own = doping(x) if callable(doping) else doping + 0 * x
        return sc.silicon_diffusivity(own, carrier, material.temperature)

    return sc.Layer(thickness, diffusivity, lifetime, doping, velocity, material)


def cell_of(emitter=1e19, base=1e16, material=SILICON, **fields):
    front = layer(4e-5, emitter, "holes", 1e-5, 1e4, material)
    return sc.Cell(front, layer(0.018, base, "electrons", 1e-3, 30, material), **fields)


def integrated_saturation_current(doping, depth, velocity):
    """J0 of a neutral emitter. With y = δ/p0, the flux F obeys F' = p0·y/τ and y' = F/(D·p0)."""

    def equilibrium(n):
        return NI**2 / n * np.exp(0.01296 / float(VT) * math.log(max(n / 1e17, 1)))

    def slopes(z, unknown):
        n = doping(depth - z)
        rate = 1 / second.auger_lifetime(n, "holes") + 1e3
        return [
            unknown[1] / (second.diffusivity(n, "holes", 300.0) * equilibrium(n)),
            equilibrium(n) * unknown[0] * rate,
        ]

    start = [1, velocity * equilibrium(doping(depth))]
    y, flux = solve_ivp(slopes, (0, depth), start, rtol=1e-6).y[:, -1]
    return CHARGE * flux / y


@pytest.mark.parametrize(
    ("peak", "depth", "velocity"), [(1e20, 4e-5, 1e7), (1e20, 4e-5, 1e4), (2e19, 7e-5, 1e3)]
)
def test_a_diffused_emitter_has_the_saturation_current_of_an_integration(peak, depth, velocity):
    doping = gaussian(peak, depth)
    emitter = layer(
        depth, doping, "holes", lambda x: sc.silicon_lifetime(doping(x), "holes", 1e-3), velocity
    )
    cell = sc.Cell(emitter, layer(0.018, 1e16, "electrons"), narrowing="yan-cuevas")
    expected = integrated_saturation_current(doping, depth, velocity)
    assert sc.saturation_currents(cell).emitter == pytest.approx(expected, rel=0.02, abs=0)


def test_a_long_base_has_shockleys_saturation_current_whatever_the_resistors():
    doping = np.array([1e16, 1e17])
    base = sc.Layer(0.2, 25, 1e-5, doping, 0, SILICON)
    cell = replace(cell_of(), base=base, series_resistance=50, shunt_resistance=10)
    expected = CHARGE * NI**2 / doping * math.sqrt(25 / 1e-5)
    assert_allclose(sc.saturation_currents(cell).base, expected, 1e-2)


def test_a_depleted_layer_has_no_saturation_current():
    with pytest.raises(sc.InputError, match="base is depleted throughout"):
        sc.saturation_currents(replace(cell_of(), base=layer(1e-5, 1e14, "electrons")))


def test_the_limit_of_silicon():
    """Richter, Hermle and Glunz (2013) give 29.43 %. The thin doped layers are only contacts."""
    material = sc.Material(298.15, 8.28e9)
    cell = sc.Cell(
        *(layer(2e-6, 1e18, carrier, 1.0, 0, material) for carrier in ("holes", "electrons")),
        intrinsic_thickness=0.011,
        laws="silicon",
        narrowing="schenk",
        photon_recycling=0.589,
    )
    curve = sc.jv(cell, 0, sc.Sunlight(trapping="lambertian", back_reflectance=1), **FULL)
    assert curve.voc == pytest.approx(0.7613, abs=1e-3)
    assert curve.efficiency == pytest.approx(0.2943, abs=0.0025)


def narrowing_inside(cell):
    inside = sc.cell_profile(cell, **FULL)
    product = inside.carriers["electrons"] * inside.carriers["holes"]
    return inside.depth, 1e3 * float(VT) * np.log(product / NI**2)


def test_each_narrowing_holds_in_its_place_and_they_join_without_a_step():
    depth, found = narrowing_inside(cell_of(gaussian(1e20, 4e-5), laws="silicon"))
    assert found[0] == pytest.approx(12.96 * math.log(1e3), rel=1e-6)
    assert found[-1] == pytest.approx(4.2718, rel=1e-3)  # PV Lighthouse, for Schenk's
    emitter = found[depth < 4e-5]
    assert np.all(np.diff(emitter) <= 0)
    assert np.diff(emitter).min() > -1.5 * float(VT) * 1e3 / 4


@pytest.mark.parametrize("seed", range(8))
def test_a_random_cell_converges_and_its_conductance_is_the_slope_of_its_current(seed):
    assert slope_mismatch(seed) < 2e-4


@pytest.mark.parametrize("seed", range(4))
def test_every_pair_is_collected_or_recombines(seed):
    cell = replace(random_silicon_case(seed)[0], shunt_resistance=np.inf)
    result = static.photocurrent(cell, lit(cell, sc.Exponential(1e21, 1e3)))
    assert_allclose(
        sum(result.parts.values(), result.current),
        -CHARGE * 1e18 * np.expm1(-1e3 * cell.thickness),
        rtol=1e-8,
    )


def test_a_step_in_the_doping_is_the_step_of_the_textbook():
    """Behind a high-low junction, S is multiplied by the ratio of the two densities ni²/N."""
    base = sc.Layer(0.02, 6, 1e-7, lambda x: np.where(x > 0.019, 2e18, 1e16), math.inf, SILICON)
    plain, narrowed = (
        sc.back_surface_velocity(replace(cell_of(), base=base, narrowing=law), 0.019, 1e-6).velocity
        for law in (None, "yan-cuevas")
    )
    assert narrowed / plain == pytest.approx(20 ** (0.01543 / float(VT)), rel=5e-3)


def current(**fields):
    return sc.jv(cell_of(**fields), 0.7, **FULL).current


def test_the_standard_laws_are_these_and_each_can_be_changed():
    each = {"narrowing": "yan-cuevas-schenk", "intrinsic_recombination": "richter-2012"}
    assert current(laws="silicon") == current(**each, mobility="klaassen")
    assert current(laws="silicon", intrinsic_recombination="none") == current(
        narrowing="yan-cuevas-schenk", mobility="klaassen"
    )


def test_a_given_radiative_coefficient_replaces_that_of_the_law():
    recycled = current(laws="silicon", photon_recycling=0.6)
    assert current(laws="silicon", radiative=0.4 * 4.73e-15) == pytest.approx(recycled, rel=1e-9)
    assert recycled > current(laws="silicon")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"narrowing": "schenk", "emitter": gaussian(1e20, 4e-5)}, "Fermi–Dirac"),
        ({"laws": "silicon", "material": sc.Material(300, 2e6, 12.9)}, "not the silicon"),
        ({"laws": "silicon", "material": sc.silicon(350)}, "outside its range"),
        ({"laws": "silicon", "emitter": 1e21}, "outside the range"),
        ({"laws": "silicon", "auger_electron": 2.8e-31}, "counted twice"),
        ({"laws": "silicon", "radiative": [0, 1e-15]}, "takes its own B"),
        ({"photon_recycling": 0.5}, "no effect"),
    ],
)
def test_a_misused_law_warns(fields, message):
    with pytest.warns(sc.ValidityWarning) as caught:
        current(**fields)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lifetime": sc.silicon_lifetime(1e16, "electrons", 1e-3)}, "counted twice"),
        ({"lifetime": sc.silicon_lifetime(1e16)}, "counted twice"),
        ({"diffusivity": 20}, "replaces the base's diffusivity of 20 "),
        ({"majority_diffusivity": 3}, "replaces the base's majority_diffusivity"),
    ],
)
def test_a_layers_own_value_is_never_doubled_or_replaced_in_silence(change, message):
    cell = cell_of(laws="silicon")
    with pytest.warns(sc.ValidityWarning, match=message):
        sc.jv(replace(cell, base=replace(cell.base, majority_lifetime=1e-3, **change)), 0.5, **FULL)


def test_a_drift_field_is_refused():
    cell = cell_of()
    with pytest.raises(sc.InputError, match="no drift_field"):
        sc.jv(replace(cell, base=replace(cell.base, drift_field=5.0)), 0.5, **FULL)


def test_threads_change_no_digit(monkeypatch):
    found = []
    for threads in (1, 2):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        found.append(sc.jv(cell_of(laws="silicon"), np.linspace(0, 0.7, 9), **FULL).current)
    np.testing.assert_array_equal(*found)
