import json
from pathlib import Path

import pytest

from tests.support.synthetic import (
    LIFETIME,
    VELOCITY,
    base_impedance,
    base_study,
    noisy,
    write_impedance,
)

FIT = ("fit", "z.csv", "--study", "s.toml", "--area", "200 mm2")
FREE = ("--free", "base_lifetime", "--free", "base_surface_velocity=0:1e6")


@pytest.fixture(autouse=True)
def files(solarcap):
    write_impedance(Path("z.csv"), noisy(base_impedance(), 0) / 2, "ohm")
    Path("s.toml").write_text(base_study(10 * LIFETIME, VELOCITY / 10))


def test_json_has_values_and_errors(solarcap):
    outcome = solarcap(*FIT, *FREE, "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, outcome.err) == (0, "")
    for name, truth in (("base_lifetime", LIFETIME), ("base_surface_velocity", VELOCITY)):
        assert abs(result["values"][name] - truth) < 3 * result["errors"][name] < 0.15 * truth
    assert result["bounds"]["base_surface_velocity"] == [0, 1e6]


def test_a_saved_fit_is_shown_drawn_and_exported(solarcap):
    fitted = solarcap(*FIT, *FREE, "--from", "1 kHz", "--figures", "drawn")
    assert "36 points of impedance" in fitted.out
    assert solarcap("show", "s-fit.h5").out in fitted.out
    assert sorted(path.name for path in Path("drawn").iterdir()) == ["fit.png", "nyquist.png"]
    solarcap("export", "s-fit.h5")
    header, *rows = Path("s-fit.csv").read_text().splitlines()
    assert (header.split(",")[0], len(rows)) == ("signal_frequency [Hz]", 36)


def test_nothing_is_overwritten_unasked(solarcap):
    solarcap(*FIT, *FREE)
    assert "Saved s-fit-2.h5" in solarcap(*FIT, *FREE).out
    assert "already exists" in solarcap(*FIT, *FREE, "-o", "s-fit.h5").err
    assert "is an input" in solarcap(*FIT, *FREE, "-o", "z.csv", "--overwrite").err


def test_an_undetermined_parameter_is_said_plainly_once(solarcap):
    outcome = solarcap(*FIT, *FREE, "--free", "base_doping,material_intrinsic_density")
    assert outcome.err.count("The data do not determine base_doping") == 1
    assert "NOT DETERMINED" in outcome.out


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (("--free", "base_lifetime=1e-5"), "LOW:HIGH"),
        (("--free", "lifetime"), "Did you mean 'base_lifetime'"),
        ((*FREE, "--area", "2 V"), "--area: the unit"),
        ((*FREE, "--area", "-2"), "area must be"),
        ((*FREE, "--to", "1 nm"), "the range of frequency"),
    ],
)
def test_bad_options(solarcap, extra, message):
    outcome = solarcap(*FIT, *extra)
    assert outcome.status == 2
    assert message in outcome.err
