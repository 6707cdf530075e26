import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, curve_fit, minimize_scalar

import solarcap_num as sc
from solarcap_num import extraction
from solarcap_num.core.errors import collected_warnings
from tests.support.synthetic import SILICON, VT, Q, diode_current, noisy

REVERSE = np.linspace(-5, 0, 41)
CELL = (0.76, 3e-7, 1.48, 0.036, 53)


def depletion(voltage, doping, built_in):
    return np.sqrt(Q * SILICON * doping / (2 * (built_in - voltage)))


@given(st.floats(13, 19), st.floats(0.2, 1.5))
def test_mott_schottky_inverts_the_depletion_capacitance(exponent, built_in):
    found = extraction.mott_schottky(REVERSE, depletion(REVERSE, 10**exponent, built_in))
    assert (found.doping, found.built_in_voltage) == pytest.approx((10**exponent, built_in), 1e-8)


def test_mott_schottky_has_the_errors_of_a_direct_fit():
    measured = noisy(depletion(REVERSE, 1e15, 0.7), 0)
    _, covariance = curve_fit(
        lambda v, n, b: depletion(v, n * 1e15, b) ** -2, REVERSE, measured**-2, (1, 1)
    )
    errors = extraction.mott_schottky(REVERSE, measured).errors
    assert list(errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)) * [1e15, 1], 1e-4)


def test_a_graded_junction_is_not_passed_off_as_abrupt():
    with pytest.warns(sc.ValidityWarning, match="not straight"):
        extraction.mott_schottky(REVERSE, 1e-8 * (0.7 - REVERSE) ** (-1 / 3))


def test_barro_line():
    voltage, material = np.linspace(0.3, 0.6, 9), sc.Material(300, 1e10)
    c0 = Q * 1e20 / (3.5e15 * VT)
    found = extraction.barro_line(voltage, c0 * np.exp(voltage / VT), material)
    assert [found.c0, found.doping, found.thermal_voltage] == pytest.approx(
        [c0, 3.5e15, VT], 1e-9, 0
    )
    with pytest.warns(sc.ValidityWarning, match="slope of 1/.51.7 mV"):
        extraction.barro_line(voltage, c0 * np.exp(voltage / VT / 2), material)


def test_diffusion_length_of_a_thick_base():
    wavelength, alpha = np.array([800.0, 850, 900, 950]), np.array([850.0, 535, 303, 156])
    iqe = 0.97 * alpha * 0.012 / (1 + alpha * 0.012)
    found = extraction.effective_diffusion_length(wavelength, iqe, sc.Optics(wavelength, alpha))
    assert (found.diffusion_length, found.collection) == pytest.approx((0.012, 0.97))


@pytest.mark.parametrize(("points", "tolerance"), [(30, 1e-3), (400, 5e-5)])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_figures_of_merit_with_any_signs(signs, points, tolerance):
    def current(v):
        return diode_current([v], *CELL)[0]

    voltage = np.linspace(-0.05, 0.58, points)
    found = extraction.iv_figures(signs[0] * voltage, signs[1] * diode_current(voltage, *CELL))
    voc = brentq(current, 0, 1)
    pmax = -minimize_scalar(lambda v: -v * current(v), bounds=(0, voc)).fun
    assert [found.short_circuit_current, found.open_circuit_voltage, found.fill_factor] == (
        pytest.approx([current(0), voc, pmax / (voc * current(0))], tolerance)
    )


def parameters(diode):
    return [value for name, value in vars(diode).items() if name not in ("rmse", "errors")]


@settings(max_examples=15)
@given(st.floats(1, 2), st.floats(0.4, 1.1), st.floats(0.3, 5), st.floats(2.3, 4), st.floats(-3, 2))
def test_one_diode_finds_any_cell_of_any_size(ideality, voc, series, log_shunt, log_area):
    area = 10**log_area
    saturation = 0.035 * area * np.exp(-voc / (ideality * VT))
    cell = [0.035 * area, saturation, ideality, series / area, 10**log_shunt / area]
    voltage = np.linspace(-0.1, 1.05 * voc, 40)
    found = extraction.one_diode(voltage, -diode_current(voltage, *cell))
    assert parameters(found) == pytest.approx(cell, rel=1e-5, abs=0)


def test_one_diode_in_the_dark():
    cell, voltage = [0, 1e-11, 1.3, 2.0, 1e6], np.linspace(-0.2, 0.8, 50)
    found = extraction.one_diode(voltage, noisy(diode_current(voltage, *cell), 2))
    assert found.photocurrent == 0
    misses = np.subtract(parameters(found), cell)[1:] / list(found.errors.values())
    assert np.abs(misses).max() < 3


def test_one_diode_says_when_there_is_no_shunt_to_see():
    voltage = np.linspace(0, 0.58, 40)
    current = diode_current(voltage, *CELL[:4], 1e9) + np.random.default_rng(0).normal(0, 1e-3, 40)
    with pytest.warns(sc.ValidityWarning, match="do not determine shunt_resistance"):
        extraction.one_diode(voltage, current)


SWEEP = np.linspace(0, 0.6, 61)
LIT = diode_current(SWEEP, *CELL)


def true_figures(cell=CELL):
    voc = brentq(lambda v: diode_current([v], *cell)[0], 0, 1)
    pmax = -minimize_scalar(lambda v: -v * diode_current([v], *cell)[0], bounds=(0, voc)).fun
    return [diode_current([0], *cell)[0], voc, pmax]


def figures(found):
    return [found.short_circuit_current, found.open_circuit_voltage, found.maximum_power]


def spoilt(values, rows, factor):
    values = values.copy()
    values[rows] *= factor
    return values


@pytest.mark.parametrize("factor", [0, 1.1, 1.4, -1, 1e37])
@pytest.mark.parametrize("rows", [[0], [1], [20], [45], [53], [20, 21], [10, 45]])
def test_stray_readings_are_named_and_left_out(rows, factor):
    with pytest.warns(sc.ValidityWarning, match=f"left out: .* at {SWEEP[rows[-1]]:g} V. Check"):
        found = extraction.iv_figures(SWEEP, -spoilt(LIT, rows, factor))
    assert figures(found) == pytest.approx(true_figures(), 3e-3)


@pytest.mark.parametrize("order", ["there and back", "twice forward", "sorted together"])
def test_sweeps_that_differ_are_never_mixed(order):
    weaker = (0.7, *CELL[1:])
    second = SWEEP[::-1] if order == "there and back" else SWEEP
    voltage, current = np.append(SWEEP, second), np.append(LIT, diode_current(second, *weaker))
    rows = np.argsort(voltage, kind="stable") if order == "sorted together" else slice(None)
    both = f"that of sweep 1.*{true_figures()[0]:.4g}.*Sweep 2.*{true_figures(weaker)[0]:.4g}"
    with pytest.warns(sc.ValidityWarning, match=both):
        found = extraction.iv_figures(voltage[rows], current[rows])
    assert figures(found) == pytest.approx(true_figures(), 3e-3)


def test_like_sweeps_shuffled_rows_and_masked_rows_raise_no_alarm():
    twice, shuffled = np.r_[0:61, 59:-1:-1], np.random.default_rng(0).permutation(61)
    masked = np.ma.masked_invalid(spoilt(LIT, [3, 30], np.nan))
    for curve in ((SWEEP[twice], LIT[twice]), (SWEEP[shuffled], LIT[shuffled]), (SWEEP, masked)):
        assert figures(extraction.iv_figures(*curve)) == pytest.approx(true_figures(), 3e-3)


@given(st.integers(5, 40), st.floats(-4, -0.7), st.floats(0.5, 4), st.floats(0.6, 0.7))
def test_no_knee_is_taken_for_an_outlier(points, log_series, log_shunt, last):
    voltage = np.linspace(-0.1, last, points)
    with collected_warnings() as warnings:
        extraction.iv_figures(
            voltage, diode_current(voltage, *CELL[:3], 10**log_series, 10**log_shunt)
        )
    assert all("apart at the peak" in warning or "in a gap" in warning for warning in warnings)


def ideal(voltage):
    return 0.035 - 1e-10 * np.expm1(voltage / (1.2 * 0.02585)) - voltage / 1e3


VOC = brentq(ideal, 0, 1)
IDEAL = [0.035, VOC, -minimize_scalar(lambda v: -v * ideal(v), bounds=(0, VOC)).fun]
FINE = np.arange(0, 0.66, 0.01)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("limit", [0, -0.005])
@pytest.mark.parametrize(("last", "step"), [(0.81, 0.05), (0.66, 0.05), (0.81, 0.01)])
def test_clipped_readings_are_left_out(last, step, limit, sign):
    voltage = np.arange(0, last, step)
    with collected_warnings() as warnings:
        found = sc.iv_figures(voltage, sign * np.maximum(ideal(voltage), limit))
    assert "current limit" in warnings[0]
    assert found.open_circuit_voltage == pytest.approx(VOC, 0.01)


@pytest.mark.parametrize("rows", [(0, 4), (10, 25), (40, 44), (50, 54), (59, 64)])
def test_a_run_of_zeros_is_left_out(rows):
    with collected_warnings() as warnings:
        found = sc.iv_figures(FINE, spoilt(ideal(FINE), slice(*rows), 0))
    assert f"{rows[1] - rows[0]}, starting at {FINE[rows[0]]:g} V" in warnings[0]
    assert figures(found) == pytest.approx(IDEAL, 0.01)


@pytest.mark.parametrize(
    ("voltage", "limit", "message"),
    [
        (np.r_[FINE[:58], 0.7], 1, "Voc lies in a gap"),
        (np.r_[FINE[:46], FINE[59:]], 1, "Pmax lies in a gap"),
        (FINE, 0.03, "as if clipped"),
        (FINE, 0.034, "as if clipped"),
    ],
)
def test_figures_that_were_not_measured_get_a_warning(voltage, limit, message):
    with collected_warnings() as warnings:
        sc.iv_figures(voltage, np.minimum(ideal(voltage), limit))
    assert any(message in warning for warning in warnings)


@pytest.mark.parametrize("digits", [4, 12])
@pytest.mark.parametrize("voltage", [FINE, np.linspace(0, VOC, 40), np.linspace(0, VOC, 2000)])
def test_clean_curves_are_not_taken_for_clipped(voltage, digits):
    with collected_warnings() as warnings:
        found = sc.iv_figures(voltage, ideal(voltage).round(digits))
    assert not warnings
    assert figures(found) == pytest.approx(IDEAL, 0.01)


def test_noise_gives_no_bias():
    voltage = np.linspace(0, 0.6, 400)
    current = diode_current(voltage, *CELL)
    with collected_warnings():
        found = [figures(sc.iv_figures(voltage, noisy(current, n, 0.05))) for n in range(60)]
    assert np.mean(found, axis=0) == pytest.approx(true_figures(), 0.01)
    with pytest.warns(sc.ValidityWarning, match="scatters by"):
        extraction.iv_figures(SWEEP, noisy(LIT, 0, 0.1))


def test_a_fill_factor_above_one_is_refused():
    with pytest.raises(sc.InputError, match="not between 0 and 1"):
        extraction.iv_figures(SWEEP, LIT * (0.1 + 2 * SWEEP))


BIAS, LINES = np.linspace(0.3, 0.6, 13), np.linspace(800, 1000, 11)
OPTICS = sc.Optics(LINES, np.geomspace(850, 64, 11))
# The call, its x, its y for a value of the result, the result's name, and that value.
SIBLINGS = [
    (sc.mott_schottky, REVERSE, lambda n: depletion(REVERSE, n, 0.7), "doping", 1e15),
    (sc.barro_line, BIAS, lambda c0: c0 * np.exp(BIAS / VT), "c0", 1e-13),
    (
        lambda x, y: sc.effective_diffusion_length(x, y, OPTICS),
        LINES,
        lambda length: 1 / (1 + 1 / (OPTICS.absorption * length)),
        "diffusion_length",
        0.012,
    ),
    (sc.one_diode, SWEEP, lambda n: diode_current(SWEEP, *CELL[:2], n, *CELL[3:]), "ideality", 1.4),
    (sc.one_diode, SWEEP, lambda n: diode_current(SWEEP, 0, 1e-9, n, 2, 1e5), "ideality", 1.4),
]


@pytest.mark.parametrize(("method", "x", "curve", "name", "value"), SIBLINGS)
def test_other_methods_with_a_spike_or_two_sweeps(method, x, curve, name, value):
    expected = pytest.approx(value, rel=1e-5, abs=0)
    for row in (len(x) // 5, len(x) // 2, -2):
        with pytest.warns(sc.ValidityWarning, match="Outliers"):
            assert getattr(method(x, spoilt(curve(value), row, 0.6)), name) == expected
    with pytest.warns(sc.ValidityWarning, match="2 sweeps that differ"):
        found = method(np.append(x, x[::-1]), np.append(curve(value), curve(1.1 * value)[::-1]))
    assert getattr(found, name) == expected


def test_the_end_of_a_line_is_an_outlier_only_without_a_bend():
    with pytest.warns(sc.ValidityWarning, match="Outliers.* at -5 V"):
        found = sc.mott_schottky(REVERSE, spoilt(depletion(REVERSE, 1e15, 0.7), 0, 1.2))
    assert found.doping == pytest.approx(1e15)
    with collected_warnings() as warnings:
        sc.mott_schottky(REVERSE, depletion(REVERSE, 1e15, 0.7) * (1 + np.exp(12 * REVERSE)))
    assert not any("Outliers" in warning for warning in warnings)


FORWARD = np.linspace(0, 0.4, 20)


@pytest.mark.parametrize(
    ("method", "x", "y", "message"),
    [
        ("mott_schottky", -REVERSE, depletion(REVERSE, 1e15, 0.7), "change its sign"),
        ("mott_schottky", [0, 0, 1], [1, 2, 3], "3 or more different"),
        ("mott_schottky", [0, 1, 2], [1, 2], "one length"),
        ("barro_line", [0, 1, 2], [1, 0, 2], "capacitance must be"),
        ("barro_line", [0, 1, 2], [3, 2, 1], "does not rise"),
        ("effective_diffusion_length", [800, 850, 900], [90, 80, 70], "iqe must be"),
        ("effective_diffusion_length", [800, 850, 900], [0.7, 0.8, 0.9], "no diffusion length"),
        ("iv_figures", FORWARD, diode_current(FORWARD, *CELL), "short of open circuit"),
        ("iv_figures", FORWARD + 0.2, diode_current(FORWARD + 0.2, *CELL), "from short circuit"),
        ("iv_figures", FORWARD, diode_current(FORWARD, 0, *CELL[1:]), "no power"),
        ("one_diode", FORWARD, np.ones(20), "no diode"),
    ],
)
def test_a_curve_that_cannot_give_the_answer_is_refused(method, x, y, message):
    with pytest.raises(sc.InputError, match=message):
        getattr(extraction, method)(x, y)
