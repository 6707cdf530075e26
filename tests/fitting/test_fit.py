import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.core.estimation import least_squares
from solarcap_num.fitting.fit import fit
from solarcap_num.readers.measurement import read_measurement
from solarcap_num.studies.store.run_file import opened_run
from tests.support import synthetic
from tests.support.synthetic import (
    FREQUENCY,
    LIFETIME,
    SILICON,
    VELOCITY,
    VT,
    Q,
    base_impedance,
    base_study,
    noisy,
    write_impedance,
    write_table,
)

TRUTH = {"base_lifetime": LIFETIME, "base_surface_velocity": VELOCITY}
FREE = list(TRUTH)
CELL = """material = { intrinsic_density = 1e10 }
emitter = { thickness = 1e-5, diffusivity = 2, lifetime = 1, doping = 1e20 }
base = { thickness = 0.2, diffusivity = 25, diffusion_length = 0.002, doping = 1e15 }
"""


@pytest.fixture
def study(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return tmp_path / "study.toml"

    return write


@pytest.fixture
def spectrum(tmp_path):
    return write_impedance(tmp_path / "z.csv", noisy(base_impedance(), 0))


def misses(found, truth=TRUTH):
    return [(found.values[name] - value) / found.errors[name] for name, value in truth.items()]


@pytest.mark.parametrize("factors", [(10, 10), (10, 0.1), (0.1, 10), (0.1, 0.1), (1, 0)])
def test_lifetime_and_velocity_are_recovered_from_far_off(study, spectrum, factors):
    found = fit(spectrum, study(base_study(LIFETIME * factors[0], VELOCITY * factors[1])), FREE)
    assert np.abs(misses(found)).max() < 3
    assert all(found.errors[name] < 0.05 * value for name, value in TRUTH.items())
    assert found.scatter == pytest.approx(0.005, rel=0.2)


def test_standard_errors_match_the_scatter_of_repeated_measurements(study, tmp_path):
    path = study(base_study())
    files = (write_impedance(tmp_path / "z.csv", noisy(base_impedance(), n)) for n in range(50))
    pulls = np.array([misses(fit(file, path, FREE)) for file in files])
    # For 50 draws, these are three standard errors of a unit normal's mean and deviation.
    assert np.abs(pulls.mean(axis=0)).max() < 0.43
    assert pulls.std(axis=0) == pytest.approx([1, 1], abs=0.3)


def test_the_back_of_a_thick_base_cannot_be_seen(study, tmp_path):
    data = write_impedance(
        tmp_path / "z.csv", noisy(base_impedance(lifetime=1e-6, thickness=0.05), 0)
    )
    with pytest.warns(sc.ValidityWarning, match="do not determine base_surface_velocity"):
        found = fit(data, study(base_study(1e-5, thickness=0.05)), FREE)
    assert found.undetermined == ["base_surface_velocity"]
    assert found.values["base_lifetime"] == pytest.approx(1e-6, rel=0.005)


def test_doping_and_ni_appear_only_together(study, spectrum):
    with pytest.warns(sc.ValidityWarning, match="made up for by"):
        found = fit(spectrum, study(base_study()), ["base_doping", "material_intrinsic_density"])
    assert list(found.errors.values()) == [np.inf, np.inf]


def test_an_error_of_calibration(study, tmp_path):
    data = write_impedance(tmp_path / "z.csv", 1.07 * base_impedance())
    found = fit(data, study(base_study(1e-5)), [*FREE, "scale"])
    assert found.values == pytest.approx(TRUTH | {"scale": 1.07}, rel=1e-6)


def test_bounds_with_units(study, spectrum):
    with pytest.warns(sc.ValidityWarning) as caught:
        found = fit(spectrum, study(base_study(1e-5)), FREE, bounds={FREE[0]: (0, "20 us")})
    assert found.values["base_lifetime"] == pytest.approx(2e-5)
    assert "ran to its bound" in str(caught[0].message)


def test_area_and_series_resistance(study, tmp_path):
    data = write_impedance(tmp_path / "z.csv", (base_impedance() + 0.7) / 4, "ohm")
    path = study(base_study(1e-5) + "[cell]\nseries_resistance = 0\n")
    found = fit(read_measurement(data, area=4), path, [*FREE, "cell.series_resistance"])
    assert found.values == pytest.approx(TRUTH | {"cell_series_resistance": 0.7}, rel=1e-6)
    with pytest.warns(sc.ValidityWarning) as caught:
        fit(data, path, FREE)
    assert "taken to be 1 cm²" in str(caught[0].message)


def test_spectra_at_two_biases_with_their_own_deviations(study, tmp_path):
    frequency, voltage = np.tile(FREQUENCY, 2), np.repeat([0.5, 0.55], FREQUENCY.size)
    exact = base_impedance(frequency, voltage=voltage)
    z, header = noisy(exact, 3), "f (Hz),bias (V),Re (ohm cm2),Im (ohm cm2),sigma"
    data = write_table(
        tmp_path / "z.csv", header, frequency, voltage, z.real, z.imag, abs(exact) / 200
    )
    found = fit(data, study(base_study(1e-5, voltage=[0.1, 0.2])), FREE)
    assert (found.weights, found.scatter) == ("sigma", pytest.approx(1, abs=0.15))
    assert np.abs(misses(found)).max() < 3


def test_cv_gives_the_doping(study, tmp_path):
    voltage, doping = np.linspace(-5, -0.5, 20), 6e15
    built_in = VT * np.log(doping * 1e20 / 1e20)
    width = np.sqrt(2 * SILICON * (built_in - voltage) / Q * (1 / doping + 1e-20))
    data = write_table(
        tmp_path / "cv.csv", "V (V),C (nF/cm2)", voltage, noisy(SILICON / width * 1e9, 0)
    )
    text = 'kind = "impedance"\njunction.voltage = 0\nsignal.frequency = 1e4\n' + CELL
    assert abs(misses(fit(data, study(text), "base_doping"), {"base_doping": doping})[0]) < 3


def test_a_dark_jv_in_the_load_convention(study, tmp_path):
    voltage, saturation = np.linspace(0.02, 0.55, 30), Q * 1e20 / 1e15 * 25 / 0.01
    current = -synthetic.diode_current(voltage, 0, saturation, 1, 1.5, 1e5)
    data = write_table(tmp_path / "jv.csv", "V (V),J (A/cm2)", voltage, noisy(current, 0))
    cell = 'cell = { series_resistance = 0.2, shunt_resistance = 1e4, depletion_recombination = "none" }'
    truth = {
        "base_diffusion_length": 0.01,
        "cell_series_resistance": 1.5,
        "cell_shunt_resistance": 1e5,
    }
    found = fit(data, study(f'kind = "jv"\njunction.voltage = 0\n{cell}\n{CELL}'), list(truth))
    assert np.abs(misses(found, truth)).max() < 3
    assert "sign of the current was reversed" in found.notes[0]


def test_eqe_with_a_measured_reflectance(study, tmp_path):
    wavelength = np.linspace(800, 1000, 21)
    alpha, reflected = np.geomspace(850, 64, 21), np.linspace(3, 8, 21)
    write_table(tmp_path / "a.csv", "nm,alpha (1/cm)", wavelength, alpha)
    write_table(tmp_path / "r.csv", "nm,R (%)", wavelength, reflected)
    # All is collected down to the depletion edge, and αL/(1 + αL) of the rest.
    edge = 1e-5 + np.sqrt(2 * SILICON * VT * np.log(1e15) / (Q * 1e15))
    eqe = (100 - reflected) * (1 - np.exp(-alpha * edge) / (1 + alpha * 0.015))
    data = write_table(tmp_path / "eqe.csv", "nm,EQE (%)", wavelength, noisy(eqe, 0, 1e-3))
    light = 'light = { wavelength = 500, optics = "a.csv", reflectance = "r.csv" }\n'
    path = study(f'kind = "quantum-efficiency"\n{light}{CELL}')
    found = fit(data, path, "base_diffusion_length", between=("0.85 um", None))
    assert found.points == 16
    assert abs(misses(found, {"base_diffusion_length": 0.015})[0]) < 3


def test_the_saved_fit_stands_alone(study, spectrum, tmp_path):
    output, path = tmp_path / "fit.h5", study(base_study(1e-5))
    found = fit(spectrum, path, FREE, output=output)
    with xr.open_dataset(output, engine="h5netcdf") as saved:
        np.testing.assert_allclose(saved["signal_frequency"], FREQUENCY)
        np.testing.assert_allclose(saved["measured"], noisy(base_impedance(), 0))
        np.testing.assert_allclose(saved["model"], base_impedance(), rtol=0.003)
        np.testing.assert_allclose(saved["residual"], saved["measured"] - saved["model"])
    with opened_run(output) as run:
        assert type(found).model_validate_json(run.attributes["summary"]) == found
    path.unlink()
    assert fit(spectrum, output, FREE).values == found.values
    with pytest.raises(sc.InputError, match="is an input"):
        fit(spectrum, output, FREE, output=output, overwrite=True)


def test_a_fit_that_does_not_settle_raises(study, spectrum, monkeypatch):
    monkeypatch.setattr(least_squares, "_MOST_STEPS", 2)
    with pytest.raises(sc.ConvergenceError, match="did not settle"), collected_warnings():
        fit(spectrum, study(base_study(1e-7)), FREE)


@pytest.mark.parametrize(
    ("keys", "free", "options", "message"),
    [
        ({}, "base_lifetim", {}, "Did you mean 'base_lifetime'"),
        ({}, "signal_frequency", {}, "not a number that can be fitted"),
        ({}, "base_diffusion_length", {}, "no single number to start from"),
        ({}, [], {}, "one or more parameters"),
        ({"velocity": "inf"}, FREE, {}, "cannot start from inf"),
        ({"thickness": [0.01, 0.02]}, FREE, {}, "varies base_thickness"),
        ({}, FREE, {"bounds": {FREE[0]: (1e-3, 1)}}, "outside its bounds"),
        ({}, FREE, {"bounds": {FREE[0]: (1, 1e-6)}}, "must be under its upper"),
        ({}, FREE, {"bounds": {FREE[0]: (-1, 1)}}, "base_lifetime: .* 0 or more"),
        ({}, FREE, {"bounds": {"base_doping": (1, 2)}}, "is not free"),
        ({}, FREE, {"weights": "sigma"}, "no column named sigma"),
        ({}, FREE, {"between": (1e7, None)}, "no points"),
    ],
)
def test_bad_requests(study, spectrum, keys, free, options, message):
    with pytest.raises(sc.InputError, match=message):
        fit(spectrum, study(base_study(**keys)), free, **options)


def test_the_wrong_kind_of_study(study, spectrum):
    with pytest.raises(sc.InputError, match='kind = "impedance"'):
        fit(
            read_measurement(spectrum),
            study(f'kind = "jv"\njunction.voltage = 0\n{CELL}'),
            "base_doping",
        )


def test_a_degenerate_fit_stalls_early_and_says_so(study, tmp_path):
    """Without the stop, this search takes over 3,000 evaluations and never settles."""
    z = noisy(base_impedance(FREQUENCY[:40], 2e-6), 0)
    data = write_impedance(tmp_path / "z.csv", z, frequency=FREQUENCY[:40])
    path = study(base_study(6e-6, 300, 0.045) + '[solver]\nmethod = "exact"\n')
    free, calls = [*FREE, "base_diffusivity", "base_thickness"], []
    with collected_warnings() as messages:
        fit(data, path, free, output=tmp_path / "f.h5", progress=lambda *now: calls.append(now))
    assert "stalled" in messages[-1] and "base_thickness" in messages[-1]
    counts, misfits = np.transpose(calls)
    assert (np.diff(counts) == 1).all() and counts[-1] < 1000
    assert (np.diff(misfits) <= 0).all()
    assert misfits[-1] == pytest.approx(0.005 * np.sqrt(2), rel=0.2)  # noise on both parts of Z
    assert '"converged":false' in sc.open_run(tmp_path / "f.h5").summary
