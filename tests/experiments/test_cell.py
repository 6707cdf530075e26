import math
from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import solarcap_num as sc
from tests.support.reference_cell import REFERENCE, reference_cell
from tests.support.textbook import VT, Q

# One light serves both materials here, since it is the numerics that are tested.
pytestmark = pytest.mark.filterwarnings("ignore:The light is absorbed as in")

Q, VT = float(Q), float(VT)
SI, GAAS = sc.Material(300, 1e10), sc.Material(300, 2.1e6, 12.9)
CELL = sc.Cell(sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4, SI), sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, SI))
PIN = sc.Cell(
    sc.Layer(2e-5, 70, 1e-9, 2e18, 1e4, GAAS), sc.Layer(3e-4, 7, 2e-8, 1e17, 1e3, GAAS), "pn", 2e-5
)
LOSSY = replace(CELL, series_resistance=1.5, shunt_resistance=300)
LIGHT = sc.Light(500, 1e17) + sc.Light(950, 1e17, back_reflectance=0.8)
WAVELENGTH = np.linspace(300, 1200, 31)
VARIANTS = {
    "plain": CELL,
    "p-i-n": PIN,
    "resistances": LOSSY,
    "Sah": replace(PIN, depletion_recombination="sah-noyce-shockley"),
    "one-sided": replace(CELL, depletion_widths="one-sided"),
    "given": replace(CELL, depletion_widths=(1e-6, 4e-5), built_in_voltage=0.8),
    "two materials": replace(
        CELL,
        emitter=replace(PIN.emitter, majority_lifetime=3e-9),
        base=replace(CELL.base, majority_lifetime=1e-9),
        intrinsic_thickness=1e-5,
        intrinsic_material=GAAS,
        built_in_voltage=1.1,
    ),
}


def test_against_the_drift_diffusion_reference():
    cell = reference_cell(series_resistance=0.242)
    rows = [row for row in REFERENCE["dark"] if row["voltage"] and row["voltage"] <= 0.55]
    current = sc.jv(cell, [row["voltage"] for row in rows]).current
    np.testing.assert_allclose(-current, [row["current"] for row in rows], 0.06)
    frequency, known = np.transpose(
        [(p["frequency"], p["capacitance"]) for p in rows[0]["admittance"]]
    )
    np.testing.assert_allclose(sc.impedance(cell, -2, frequency).capacitance, known, 0.03)
    alpha, eqe = np.transpose([(row["alpha"], row["eqe"]) for row in REFERENCE["eqe"]])
    wavelength = 500.0 + np.arange(alpha.size)
    np.testing.assert_allclose(
        sc.quantum_efficiency(cell, wavelength, sc.Optics(wavelength, alpha)).eqe, eqe, 1e-3
    )


@pytest.mark.filterwarnings("ignore:.*capacitance is about")
@pytest.mark.parametrize("name", VARIANTS)
def test_the_solvers_against_the_closed_forms(name):
    cell, voltage = VARIANTS[name], np.array([0.5, -20, -0.3, 1e-6, 0, 0.2, 0.6])
    found, exact = (sc.jv(cell, voltage, LIGHT, method=m) for m in ("fd", "exact"))
    for part in ("emitter_dark", "depleted_dark", "base_dark", "base_photocurrent"):
        np.testing.assert_allclose(found.parts[part], exact.parts[part], 1e-8)
    np.testing.assert_allclose(
        [found.voc, found.vmp, found.jmp], [exact.voc, exact.vmp, exact.jmp], 1e-8
    )
    found, exact = (
        sc.impedance(cell, voltage[:, None], [0, 1e6], LIGHT, method=m) for m in ("fd", "exact")
    )
    np.testing.assert_allclose(found.admittance, exact.admittance, 1e-8)
    np.testing.assert_allclose(found.capacitance, exact.capacitance, 1e-8)


@pytest.mark.filterwarnings("ignore:Free carriers screen")
@pytest.mark.parametrize("method", ["fd", "exact"])
@pytest.mark.parametrize("voltage", [-3, 0.05, 0.6, 1.2])
def test_depleted_recombination_against_adaptive_quadrature(method, voltage):
    inside = sc.cell_profile(PIN, voltage)
    front, back = inside.depletion_widths
    epsilon = 12.9 * 8.8541878188e-14
    peak = Q * 2e18 * front / epsilon
    assert 2e18 * front == pytest.approx(1e17 * back)
    assert peak * (front / 2 + 2e-5 + back / 2) == pytest.approx(
        VT * math.log(2e35 / 2.1e6**2) - voltage
    )
    assert inside.field.min() == pytest.approx(-peak)
    assert -np.trapezoid(inside.field, inside.depth) == pytest.approx(inside.potential[-1])

    def rate(x):
        fallen = peak * (min(x, front) ** 2 / (2 * front) + np.clip(x - front, 0, 2e-5))
        past = max(x - front - 2e-5, 0)
        p = 2e18 * math.exp(-(fallen + peak * (past - past**2 / (2 * back))) / VT)
        n = 2.1e6**2 * math.exp(voltage / VT) / p
        return 2.1e6**2 * math.expm1(voltage / VT) / (1e-9 * (p + 2.1e6) + 2e-8 * (n + 2.1e6))

    edges = [0, *np.linspace(front, front + 2e-5, 30), front + 2e-5 + back]
    exact = Q * sum(quad(rate, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(edges))
    assert sc.jv(PIN, voltage, method=method).parts["depleted_dark"] == pytest.approx(
        exact, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    "voltage", [-40, -1, -1e-3, 0.02, 2 * VT * math.log(math.cosh(math.log(20) / 2)), 0.9]
)
def test_sah_noyce_shockley_against_its_integral(voltage):
    inside, skew = sc.cell_profile(PIN, voltage), mp.log(20) / 2
    span, b = (inside.built_in_voltage - voltage) / VT, mp.exp(-voltage / (2 * VT)) * mp.cosh(skew)
    with mp.workdps(20):
        integral = mp.quad(
            lambda u: (1 + b) / (2 * mp.cosh(u) + 2 * b),
            mp.linspace(skew - span / 2, skew + span / 2, 10 + int(span / 8)),
        )
    width = sum(inside.depletion_widths) + 2e-5
    exact = (
        Q
        * 2.1e6
        * width
        / math.sqrt(2e-17)
        * 2
        * mp.sinh(voltage / (2 * VT))
        / span
        * integral
        / (1 + b)
    )
    found = sc.jv(VARIANTS["Sah"], voltage, method="exact").parts["depleted_dark"]
    assert found == pytest.approx(float(exact), rel=1e-10, abs=0)


@pytest.mark.parametrize("light", [None, LIGHT])
@pytest.mark.parametrize("name", VARIANTS)
def test_conductance_is_the_slope_of_the_curve(name, light):
    voltage, step = np.array([-2, 0.1, 0.55]), 2e-5
    up, down = (
        sc.jv(VARIANTS[name], voltage + s, light, method="exact").current for s in (step, -step)
    )
    np.testing.assert_allclose(
        sc.impedance(VARIANTS[name], voltage, 0, light).admittance,
        (down - up) / (2 * step),
        1e-6,
        1e-12 * bool(light),
    )


def test_mott_schottky_gives_the_doping():
    capacitance = sc.impedance(VARIANTS["one-sided"], [-3, -1], 1e4).capacitance
    assert 4 / (Q * 11.7 * 8.8541878188e-14 * -np.diff(capacitance**-2)[0]) == pytest.approx(
        1e16, rel=1e-6
    )


@pytest.mark.parametrize("cell", [CELL, PIN, LOSSY, replace(CELL, shunt_resistance=1)])
def test_figures_of_merit_are_roots_whatever_the_grid(cell):
    curve = sc.jv(cell, 0.1, LIGHT)
    voltage = curve.vmp + np.array([-1e-5, 0, 1e-5])
    power = voltage * sc.jv(cell, voltage, LIGHT).current
    assert power.argmax() == 1
    assert power[1] == pytest.approx(curve.max_power, rel=1e-9)
    np.testing.assert_allclose(
        sc.jv(cell, [0, curve.voc], LIGHT).current, [curve.jsc, 0], 1e-9, 1e-10
    )
    assert curve.efficiency == pytest.approx(
        power[1] / (1e17 * 1.98644586e-16 * (1 / 500 + 1 / 950))
    )


def test_arrays_of_cells_and_the_dark():
    cells = replace(LOSSY, base=replace(CELL.base, lifetime=[[1e-6], [1e-5]]))
    curve = sc.jv(cells, 0.3, sc.Light(800, [0, 1e10, 1e17]))
    single = sc.jv(replace(LOSSY, base=replace(CELL.base, lifetime=1e-5)), 0.3, sc.Light(800, 1e17))
    np.testing.assert_allclose(
        [curve.current[1, 2], curve.voc[1, 2]], [single.current, single.voc], 1e-9
    )
    np.testing.assert_array_equal(
        [curve.voc[:, 0], curve.fill_factor[:, 0], curve.efficiency[:, 0]], 0
    )
    np.testing.assert_allclose(
        curve.fill_factor[:, 1], 0.25, 1e-6
    )  # so dim that the cell is a resistor


@pytest.mark.parametrize(
    "cell", [CELL, replace(CELL, series_resistance=1e-3, shunt_resistance=1e-2)]
)
def test_jsc_is_the_eqe_integrated_over_the_spectrum(cell):
    sun = sc.Sunlight(reflectance="fresnel")
    wavelength = sun.spectrum.wavelength[sun.spectrum.wavelength <= 1450]
    flux = sun.spectrum.irradiance[: wavelength.size] * 1e-4 * wavelength / 1.98644586e-16
    eqe = sc.quantum_efficiency(cell, wavelength, reflectance="fresnel").eqe
    assert sc.jv(cell, 0, sun).jsc == pytest.approx(
        Q * np.trapezoid(eqe * flux, wavelength), rel=1e-6
    )


@given(
    st.sampled_from(["front", "rear", "both"]),
    st.sampled_from([0, 1e3, math.inf]),
    st.sampled_from([0, 1e5, math.inf]),
    st.floats(-9, 0),
    st.floats(0, 1),
    st.floats(0, 80),
)
def test_every_photon_is_accounted_for(side, back, front, log_lifetime, mirror, angle):
    base = replace(CELL.base, surface_velocity=back, lifetime=10**log_lifetime)
    cell = replace(LOSSY, base=base, emitter=replace(CELL.emitter, surface_velocity=front))
    qe = sc.quantum_efficiency(
        cell, WAVELENGTH, side=side, reflectance="fresnel", back_reflectance=mirror, angle=angle
    )
    np.testing.assert_allclose(qe.eqe + sum(qe.losses.values()), 1, 1e-9)
    np.testing.assert_allclose(sum(qe.regions.values()), qe.eqe, 1e-9)
    assert min(loss.min() for loss in qe.losses.values()) >= 0
    assert np.all((qe.eqe >= 0) & (qe.eqe <= qe.iqe) & (qe.iqe <= 1))


@pytest.mark.filterwarnings("ignore:.*Auger recombination allows")
def test_a_one_second_lifetime_with_no_surface_loses_nothing_and_gains_nothing():
    perfect = sc.Cell(
        *(replace(layer, lifetime=1.0, surface_velocity=0) for layer in (CELL.emitter, CELL.base))
    )
    iqe = sc.quantum_efficiency(perfect, WAVELENGTH).iqe
    assert np.all((iqe > 1 - 2e-5) & (iqe <= 1))
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        assert 0.7 < sc.jv(perfect, 0, sc.Light(800, 1e15)).voc < 0.85


@pytest.mark.parametrize("layer", ["emitter", "base"])
def test_qe_never_rises_with_surface_recombination(layer):
    velocity = np.array([0, 1, 1e2, 1e4, 1e6, 1e8, math.inf])[:, None]
    cell = replace(CELL, **{layer: replace(getattr(CELL, layer), surface_velocity=velocity)})
    eqe = sc.quantum_efficiency(cell, WAVELENGTH).eqe
    assert np.all(np.diff(eqe, axis=0) < 1e-11)
    assert (eqe[0] - eqe[-1]).max() > 0.01


@pytest.mark.parametrize("method", ["fd", "bvp", "stencil", "exact"])
def test_neither_polarity_nor_method_nor_order_changes_a_sign(method):
    voltage = np.array([0.62, -1, 0.3, 0.62, 0])
    current = sc.jv(
        replace(CELL, polarity="pn"), voltage, sc.Light(800, 1e17), method=method, rtol=1e-6
    ).current
    np.testing.assert_array_equal(np.sign(current), [-1, 1, 1, -1, 1])
    np.testing.assert_allclose(
        current, [sc.jv(CELL, v, sc.Light(800, 1e17)).current for v in voltage], 1e-6
    )


def test_the_users_wavelengths_are_kept_and_never_extrapolated():
    wavelength = [1003.7, 411.1, 800.05]
    one_by_one = [sc.jv(CELL, 0, sc.Light(w, 1e15)).current / (Q * 1e15) for w in wavelength]
    np.testing.assert_allclose(sc.quantum_efficiency(CELL, wavelength).eqe, one_by_one, 1e-8)
    with pytest.raises(sc.InputError, match="1500 nm is outside"):
        sc.quantum_efficiency(CELL, [800, 1500])


def test_generation_from_an_outside_optical_solver():
    optics, wavelength = sc.Light(800, 1).optics, np.array([450, 950])
    expected = sc.quantum_efficiency(CELL, wavelength, reflectance=0.2)

    def generation(x, nm):
        return 0.8 * optics.alpha(nm) * np.exp(-optics.alpha(nm) * x)

    depth = np.append(0, np.geomspace(1e-8, CELL.thickness, 8000))
    for given_as, rtol in (
        (generation, 1e-8),
        (sc.Profile(depth, generation(depth, wavelength[:, None])), 1e-5),
    ):
        found = sc.quantum_efficiency(CELL, wavelength, generation=given_as, reflectance=0.2 - rtol)
        np.testing.assert_allclose(found.eqe, expected.eqe, rtol)
    with pytest.raises(sc.InputError, match="times the incident photons"):
        sc.quantum_efficiency(CELL, wavelength, generation=lambda x, nm: 2 * generation(x, nm))


def test_functions_of_depth_start_at_each_layers_junction():
    # Behind a dead zone nothing is collected, so the base acts as a thinner one with an ohmic back.
    dead = replace(
        CELL, base=replace(CELL.base, lifetime=lambda x: np.where(x < 0.005, 4.5e-6, 1e-22))
    )
    thin = replace(CELL, base=replace(CELL.base, thickness=0.005, surface_velocity=math.inf))
    found, expected = (
        sc.jv(cell, [-5, 0.55], lambda x: 1e19 + 0 * x, rtol=1e-6).current for cell in (dead, thin)
    )
    np.testing.assert_allclose(found, expected, 1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.jv(CELL, [0.5, 0.9]), "built-in voltage of 0.8929 V"),
        (lambda: sc.impedance(CELL, 0.9, 1e3), "built-in voltage"),
        (lambda: sc.jv(replace(CELL, series_resistance=1e-6), 2), "built-in voltage"),
        (lambda: sc.jv(replace(CELL, built_in_voltage=0.5), 0, LIGHT).voc, "built-in voltage"),
        (
            lambda: sc.jv(replace(LOSSY, base=replace(CELL.base, thickness=1e-4)), -10),
            "base is fully depleted at and below -6.8",
        ),
        (
            lambda: sc.quantum_efficiency(
                replace(CELL, emitter=replace(CELL.emitter, doping=1e14)), 800
            ),
            "emitter is fully depleted",
        ),
        (lambda: sc.jv(replace(CELL, depletion_widths=(1e-4, 1e-4)), 0), "by depletion_widths"),
        (lambda: sc.jv(replace(CELL, radiative=1e-14), 0), "drift-diffusion"),
        (lambda: sc.jv(CELL, 0, sc.Exponential(1e19, 100)).efficiency, "incident_power"),
        (lambda: sc.jv(CELL, 0, model="drift"), "drift-diffusion"),
        (lambda: sc.jv(CELL.base, 0), "must be a Cell"),
        (
            lambda: replace(CELL, base=replace(CELL.base, material=sc.silicon(320))),
            "same temperature",
        ),
    ],
)
def test_what_the_approximation_cannot_do_is_named(call, message):
    with pytest.raises(sc.InputError, match=message):
        call()


def test_a_series_resistance_keeps_the_junction_below_its_built_in_voltage():
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        curve = sc.jv(LOSSY, 3.0)
    assert curve.junction_voltage < 0.89
    assert curve.junction_voltage - 1.5 * curve.current == pytest.approx(3.0, rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*photocurrent recombines")
def test_a_photocurrent_near_underflow_gives_zero_figures_and_no_nan():
    cell = replace(CELL, base=replace(CELL.base, lifetime=2e-10))
    curve = sc.jv(cell, 0, sc.Light(300, 1e17, side="rear"))
    assert 0 < curve.jsc < 1e-150
    assert (curve.voc, curve.fill_factor) == (0, 0)


def test_a_conductance_that_cancels_says_so_in_its_error():
    cell = replace(
        CELL,
        base=replace(CELL.base, lifetime=1e-8),
        depletion_recombination="none",
        depletion_widths="one-sided",
    )
    found, exact = (sc.impedance(cell, -3, 0, method=method) for method in ("fd", "exact"))
    assert abs(found.admittance - exact.admittance) <= found.error * abs(found.admittance)


def test_drift_diffusion_through_the_public_functions():
    cell, row = reference_cell(), REFERENCE["dark"][-1]
    assert sc.jv(cell, row["voltage"], model="drift-diffusion").current == pytest.approx(
        -row["current"], rel=1e-3
    )
    point = row["admittance"][1]
    found = sc.impedance(cell, row["voltage"], point["frequency"], model="drift-diffusion")
    assert found.capacitance == pytest.approx(point["capacitance"], rel=1e-3, abs=0)
    lossy = replace(cell, series_resistance=1, shunt_resistance=50)
    qe = sc.quantum_efficiency(
        lossy, WAVELENGTH, back_reflectance=0.5, flux=1e12, model="drift-diffusion"
    )
    np.testing.assert_allclose(qe.eqe + sum(qe.losses.values()), 1, 1e-4)
    np.testing.assert_allclose(
        qe.eqe, sc.quantum_efficiency(lossy, WAVELENGTH, back_reflectance=0.5).eqe, 1e-2
    )


@pytest.mark.filterwarnings("ignore:Free carriers screen", "ignore:.*photocurrent recombines")
@pytest.mark.filterwarnings("ignore:.*capacitance is about")
@pytest.mark.parametrize("widths", ["two-sided", (0, 3e-5)])
@pytest.mark.parametrize("swept", ["emitter", "base", "intrinsic"])
def test_a_sweep_of_any_thickness(swept, widths):
    def results(thickness):
        change = (
            {"intrinsic_thickness": thickness}
            if swept == "intrinsic"
            else {swept: replace(getattr(CELL, swept), thickness=thickness)}
        )
        cell = replace(LOSSY, depletion_widths=widths, **change)
        return (
            sc.impedance(cell, 0.3, 1e3).admittance,
            sc.quantum_efficiency(cell, 800).eqe,
            sc.jv(cell, 0.3).current,
        )

    np.testing.assert_allclose(
        np.transpose(results([1e-4, 3e-3])), [results(1e-4), results(3e-3)], 1e-8
    )


def test_high_injection_in_a_thick_emitter_warns():
    rear_junction = sc.Cell(sc.Layer(0.02, 12, 1e-3, 1e15, 10), sc.Layer(1e-4, 2, 1e-6, 1e19, 1e4))
    with pytest.warns(sc.ValidityWarning, match="High injection"):
        sc.jv(rear_junction, 0, sc.Sunlight(suns=50))
