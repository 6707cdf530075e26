"""Made-up numbers in the layouts of real files. Each gives its right reading by its own hints."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.studies.study import read_study

INPUTS = Path(__file__).parents[1] / "data" / "inputs"


def total(spectrum):
    return spectrum.power * 1e4


def current(profile):
    return constants.e * np.trapezoid(profile.rate, profile.depth) * 1e3


def at_100_hz(data):
    return data.values[data.x == 100].item(), len(data.x)


def parallel_circuit(data):
    y = 1 / data.values[0]
    return len(data.x), y.imag / (200 * np.pi) * 1e9, 1 / y.real, data.area, data.temperature


def ends(data):
    return (*data.x[[0, -1]], *data.values[[0, -1]])


def n_and_k(optics):
    return optics.n(826.56), optics.alpha(826.56) * 826.56e-7 / (4 * np.pi)


#: For each file: its reader, whether it needs an option, and a reading with its right value.
READINGS = {
    "three-spectra.csv": ("spectrum", True, total, 670),
    "per-metre-spectrum.txt": ("spectrum", True, total, 670),
    "unit-then-remark.csv": ("spectrum", False, total, 670),
    "json-comment.csv": ("optics", False, lambda optics: optics.alpha(800), 900),
    "energy-dielectric.mat": ("optics", False, n_and_k, (3.606, 5.547e-3)),
    "absorbed-photons.plx": ("profile", False, current, 98.05),
    "headerless-profile.txt": ("profile", True, current, 98.05),
    "two-wavelength-columns.csv": ("measurement", True, ends, (700, 1000, 0.1, 0.6)),
    "scans-side-by-side.txt": ("measurement", True, ends, (400, 750, 0.6, 0.74)),
    "labels-on-lines.lgt": ("measurement", False, lambda d: (d.values[0], d.area), (-0.15, 4)),
    "scaps-iv.txt": ("measurement", False, lambda d: d.per_area().values[0], -0.03),
    "capacitance-frequency.txt": (
        "measurement",
        False,
        parallel_circuit,
        (9, 20, 9999.9, 0.5, 295),
    ),
    "z60w.txt": ("measurement", False, at_100_hz, (51 - 50j, 4)),
    "rest-rows.txt": ("measurement", False, at_100_hz, (51 - 50j, 3)),
    "zimg.txt": ("measurement", False, at_100_hz, (51 - 50j, 3)),
    "many-real-columns.csv": ("measurement", False, at_100_hz, (51 - 50j, 3)),
    "lead-inductance.csv": ("measurement", False, lambda d: d.values[0], 0.0300032 + 1.17706j),
    "two-biases.mpt": (
        "measurement",
        False,
        lambda d: (*d.axes["voltage"], d.area, d.values[0]),
        (*[0] * 11, *[0.3] * 11, 100, 0.50014 - 0.53052j),
    ),
}


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.iterdir()))
def test_each_file_gives_its_reading(follow, solarcap, name):
    sort, needs_option, measure, right = READINGS[name]
    read, path = getattr(sc, f"read_{sort}"), INPUTS / name
    with collected_warnings():
        if needs_option:
            with pytest.raises(sc.InputError):
                read(path)
        else:
            assert measure(read(path)) == approx(right, rel=2e-4)
    assert measure(follow(path, read)[0]) == approx(right, rel=2e-4)
    inspected, options = follow(path)
    assert measure(inspected) == approx(right, rel=2e-4)
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    assert solarcap("inspect", path, *flags).status == 0


@pytest.mark.parametrize(("option", "right"), [("", 670), (', total = "100 mW/cm2"', 1000)])
def test_a_study_takes_the_options(write, option, right):
    file = json.dumps((INPUTS / "three-spectra.csv").as_posix())
    text = f"""base = {{ thickness = 0.03, diffusivity = 26, lifetime = 1e-5, doping = 1e16 }}
    junction = {{ voltage = 0 }}
    light = {{ spectrum = {{ file = {file}, columns = "3=irradiance"{option} }} }}"""
    assert total(read_study(write(text, "s.toml")).fixed["light_spectrum"]) == approx(right)


def test_rows_at_rest_are_left_out_aloud():
    with pytest.warns(sc.ValidityWarning, match="2 rows at 0 Hz were left out"):
        sc.read_measurement(INPUTS / "rest-rows.txt")


def test_an_option_for_one_column_leaves_the_others_in_their_usual_order(follow):
    profile, _ = follow(INPUTS / "headerless-profile.txt", columns="1=depth (um)")
    assert current(profile) == approx(98.05, rel=2e-4)
