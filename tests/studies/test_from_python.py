"""Studies as dicts, `open_run`, and the records of runs, audits and fits as results."""

import pickle
import sys
import threading
import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import solarcap_num as sc

TEXT = """
kind = "impedance"
[signal]
frequency = [1e3, 1e4, 1e5]
[junction]
voltage = [0.4, 0.5]
[material]
intrinsic_density = 1e10
[base]
thickness = "300 um"
diffusivity = 26
lifetime = 4.5e-6
doping = 1e16
surface_velocity = 1e3
"""
FREQUENCY, Q, VT = np.array([1e3, 1e4, 1e5]), 1.602176634e-19, 1.380649e-23 * 300 / 1.602176634e-19


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(TEXT)


def study(**sections):
    given = tomllib.loads(TEXT)
    return given | {name: given.get(name, {}) | keys for name, keys in sections.items()}


def shockley(signal_frequency, junction_voltage, base_lifetime=4.5e-6):
    """The impedance of the study's base."""
    length = np.sqrt(26 / (1 / base_lifetime + 2j * np.pi * signal_frequency))
    s, tanh = 1e3 * length / 26, np.tanh(0.03 / length)
    return (
        VT * length * (1 + s * tanh) / (Q * 1e4 * np.exp(junction_voltage / VT) * 26 * (s + tanh))
    )


def measured():
    frequency = np.geomspace(1e2, 1e6, 9)
    z = shockley(frequency, 0.5, 9e-6)
    return sc.Measurement("impedance", {"frequency": frequency}, "impedance", z, "ohm*cm^2")


def fitted(**options):
    return sc.fit(measured(), study(junction={"voltage": 0.5}), "base_lifetime", **options)


OUTCOMES = {
    "run": lambda output="run.h5": sc.run_study(study(), output),
    "audit": lambda output=None: sc.audit(shockley, study(), "impedance", 1e-4, output=output),
    "fit": lambda output=None: fitted(output=output),
}


def test_a_dict_gives_the_numbers_of_the_file_and_repeats_from_its_run():
    from_file = sc.run_study("study.toml", "file.h5").to_xarray()
    given = study(signal={"frequency": FREQUENCY}, base={"diffusivity": np.int64(26)})
    xr.testing.assert_equal(sc.run_study(given, "dict.h5").to_xarray(), from_file)
    xr.testing.assert_equal(sc.run_study("dict.h5", "again.h5").to_xarray(), from_file)
    assert sc.audit(shockley, given, "impedance") == sc.audit(shockley, "study.toml", "impedance")
    Path("one.toml").write_text(TEXT.replace("[0.4, 0.5]", "0.5"))
    assert fitted() == sc.fit(measured(), "one.toml", "base_lifetime")


def test_the_axes_keep_the_order_of_the_dict():
    axes = ["signal_frequency", "junction_voltage"]
    assert list(sc.run_study(study(), "a.h5").axes) == axes
    assert list(sc.run_study(dict(reversed(study().items())), "b.h5").axes) == axes[::-1]


def test_a_path_in_a_dict_is_read_and_copied_into_the_run():
    (table := Path("é α.csv")).write_text("wavelength (nm),alpha (1/cm)\n500,2e3\n900,2e3\n")
    given = {
        "base": study()["base"] | {"lifetime": 1.0, "surface_velocity": 0},
        "light": {"wavelength": 700, "flux": 1e17, "optics": table},
        "junction": {"velocity": np.inf},
    }
    with warnings.catch_warnings(action="ignore", category=sc.ValidityWarning):
        sc.run_study(given, "run.h5")
        table.unlink()
        current = sc.run_study("run.h5", "again.h5").to_xarray()["current"]
    assert current.item() == pytest.approx(Q * 1e17, rel=1e-4)  # every photon is collected


@pytest.mark.parametrize(
    "value", [lambda x: 1e-6, {1e-6}, 1j, np.ma.masked_all(2), 10**5000], ids=type
)
def test_what_no_file_could_hold_is_refused_by_its_key(value):
    with pytest.raises(sc.InputError, match=r"^base\.lifetime "):
        sc.run_study(study(base={"lifetime": value}), "run.h5")


@pytest.mark.parametrize("given", [None, 3, [3], study])
def test_a_study_of_the_wrong_type_is_refused(given):
    for call in (
        lambda: sc.run_study(given, "run.h5"),
        lambda: sc.audit(shockley, given, "impedance"),
        lambda: sc.fit(measured(), given, "base_lifetime"),
    ):
        with pytest.raises(sc.InputError, match=r"study must be a dict or the name|Give a study"):
            call()


def test_a_dict_that_holds_itself_is_refused():
    given = study()
    given["base"]["lifetime"] = given
    with pytest.raises(sc.InputError, match="holds itself"):
        sc.run_study(given, "run.h5")


_ODD = [
    np.longdouble(2),
    np.zeros((2, 2)),
    np.array([]),
    np.datetime64("2020"),
    "\ud800",
    b"1",
    Path(),
]
_NAMES = st.sampled_from(["kind", "base", "lifetime", "from", "to", "points", "", 1, None, (1,)])
_NONSENSE = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=4) | st.sampled_from(_ODD),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_NAMES, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(_NAMES, _NONSENSE, st.booleans())
def test_nonsense_gets_a_message(name, value, is_nested):
    nonsense = study(base={name: value}) if is_nested else study() | {name: value}
    nonsense["colour"] = "red"  # so that nothing is valid by chance
    with pytest.raises(sc.InputError):
        sc.run_study(nonsense, "run.h5")


def test_open_run_gives_complex_values_and_labelled_axes_and_lets_go_of_the_file():
    sc.run_study(study(), "run.h5")
    run, closed_form = sc.open_run("run.h5"), sc.open_run("run.h5", group="closed_form")
    h5py.File("run.h5", "w").close()  # which HDF5 refuses while the file is open
    for data in (run, closed_form):
        expected = shockley(FREQUENCY[:, None], np.array([0.4, 0.5]))
        np.testing.assert_allclose(data["impedance"], expected, 1e-5)
        assert data["signal_frequency"].attrs == {"units": "Hz", "long_name": "Frequency f"}


def test_open_run_explains_what_it_cannot_read():
    sc.run_study(study(), "run.h5")
    Path("cut.h5").write_bytes(Path("run.h5").read_bytes()[:5000])
    problems = {"no.h5": "no file", "cut.h5": "damaged", "study.toml": "is a study", 3: "path must"}
    for path, message in problems.items():
        with pytest.raises(sc.InputError, match=message):
            sc.open_run(path)
    with pytest.raises(sc.InputError, match="Did you mean 'closed_form'"):
        sc.open_run("run.h5", group="closed-form")


@pytest.mark.parametrize("content", OUTCOMES)
def test_an_outcome_prints_plots_and_pickles_with_the_arrays_of_its_file(content):
    outcome = pickle.loads(pickle.dumps(OUTCOMES[content]()))
    OUTCOMES[content]("saved.h5")
    data, axes = outcome.to_xarray(), Figure().subplots()
    xr.testing.assert_equal(data, sc.open_run("saved.h5"))
    assert all({"units", "long_name"} <= set(v.attrs) for v in data.variables.values())
    assert outcome.plot(axes) is axes and axes.has_data()
    assert str(outcome).startswith(f"{type(outcome).__name__}: ") and len(repr(outcome)) < 800

    from_json = type(outcome).model_validate_json(outcome.model_dump_json())
    assert from_json == outcome
    for method in (from_json.to_xarray, lambda: from_json.plot(axes)):
        with pytest.raises(sc.InputError, match="loaded from JSON"):
            method()


def test_a_fit_shows_its_value_and_gives_both_curves():
    found = fitted()
    assert "base_lifetime  9e-06 ± " in repr(found)
    np.testing.assert_array_equal(found.to_xarray()["measured"], measured().values)
    np.testing.assert_allclose(found.to_xarray()["model"], measured().values, 1e-5)


def test_an_audit_of_samples_or_of_one_point_has_arrays_and_a_plot():
    one = study(junction={"voltage": 0.5}, signal={"frequency": 1e3})
    sampled = one | {"junction": {"voltage": {"from": 0.3, "to": 0.5}}, "sampling": {"points": 8}}
    for source in (one, sampled):
        found = sc.audit(shockley, source, "impedance", output="audit.h5", overwrite=True)
        data = sc.open_run("audit.h5")
        expected = shockley(1e3, np.asarray(data.get("junction_voltage", 0.5)))
        np.testing.assert_allclose(data["numerical"], expected, 1e-5)
        assert found.plot(Figure().subplots()).has_data()


def test_a_summary_does_not_pass_off_another_run_as_its_own(monkeypatch, tmp_path):
    summary = sc.run_study(study(), "run.h5")
    monkeypatch.chdir(tmp_path.parent)
    assert summary.to_xarray().sizes["junction_voltage"] == 2
    sc.run_study(study(base={"lifetime": 1e-6}), tmp_path / "run.h5", overwrite=True)
    with pytest.raises(sc.InputError, match="now holds other results"):
        summary.to_xarray()


def test_studies_in_threads_get_only_their_own_warnings():
    barrier = threading.Barrier(2, timeout=60)

    def audit(voltage):
        def formula(signal_frequency, junction_voltage):
            barrier.wait()  # so that both threads are gathering at once
            return shockley(signal_frequency, junction_voltage)

        return sc.audit(formula, study(junction={"voltage": voltage}), "impedance").warnings

    def run(voltage):
        given = study(junction={"voltage": voltage})
        return sc.run_study(given, f"{voltage}.h5", progress=lambda *_: barrier.wait()).warnings

    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(2) as pool:
        for task in (audit, run):
            quiet, loud = pool.map(task, [0.4, 0.8])
            assert quiet == [] and any("High injection" in message for message in loud)


def test_the_library_leaves_the_warning_filters_alone(monkeypatch):
    callers = set()

    def noting(function):
        def noted(*arguments, **options):
            callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
            return function(*arguments, **options)

        return noted

    for name in ("catch_warnings", "simplefilter", "filterwarnings", "resetwarnings"):
        monkeypatch.setattr(warnings, name, noting(getattr(warnings, name)))
    for repeat in range(2):  # other libraries add filters as they are first imported
        before = list(warnings.filters)
        for content, outcome in OUTCOMES.items():
            outcome(f"{content}{repeat}.h5").to_xarray()
        with suppress(sc.ValidityWarning):
            sc.run_study(study(junction={"voltage": 0.8}), f"loud{repeat}.h5")
    assert warnings.filters == before and not callers & {"solarcap_num", "analytic"}


def test_with_warnings_as_errors_the_work_is_saved_before_one_is_raised():
    loud = study(junction={"voltage": 0.8})
    fitted()  # other libraries may warn as they are first imported
    with warnings.catch_warnings(action="error"):
        assert fitted().converged and not sc.run_study(study(), "quiet.h5").problems
        with pytest.raises(sc.ValidityWarning, match="High injection"):
            sc.run_study(loud, "run.h5")
        with pytest.raises(sc.ValidityWarning, match="High injection"):
            sc.fit(measured(), loud, "scale", bounds={"scale": (1e-9, 1e9)}, output="fit.h5")
    assert sc.open_run("run.h5")["converged"].all() and "model" in sc.open_run("fit.h5")
