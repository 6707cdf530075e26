"""Windows paths, capitals, odd units, outsize TOML and functions that fail."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import interp1d

import solarcap_num as sc
from solarcap_num.core.units import to_number
from solarcap_num.studies.spec.toml import parse_toml
from solarcap_num.studies.study import read_study
from tests.support.studies import write_study

LIGHT, JUNCTION = sc.Light(800, 1e17), sc.Velocity(3e3)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["nk", "table", "rear", "base", "front"])
@pytest.mark.parametrize("form", ['"tables\\{}.csv"', '{{ file = "tables\\{}.csv" }}'])
def test_a_backslash_that_toml_takes_for_an_escape(name, form):
    Path("tables").mkdir()
    Path(f"tables/{name}.csv").write_text("wavelength (nm),alpha (1/cm)\n300,1e5\n1100,3\n")
    study = read_study(write_study(('"si-green-2008"', form.format(name))))
    assert study.tables["light_optics"].absorption.tolist() == [1e5, 3]


@pytest.mark.parametrize("path", [r'"tables\si.csv"', r'"C:\Users\k.csv"', r'"tables\"'])
def test_any_other_backslash_gets_the_remedy(path):
    with pytest.raises(sc.InputError, match="Windows path"):
        read_study(write_study(('"si-green-2008"', path)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a." * 40_000 + "a = 1", "dotted"),
        ('"a" . ' * 20_000 + "a = 1", "dotted"),
        ("[" + "'a'." * 40_000 + "a]", "dotted"),
        ("".join(f"k{n}.a.a.a.a = 1\n" for n in range(9000)), "dotted"),
        ("a = " + "[" * 40_000, "nested"),
        ("a = " + "{ a = " * 300 + "1" + "}" * 300, "nested"),
        ("a = 0x" + "f" * 40_000, "Shorten"),
        ('a = "' + '\\"' * 40_000, "not valid"),
    ],
    ids=range(8),
)
def test_outsize_toml_is_refused(text, message):
    with pytest.raises(sc.InputError, match=message):
        parse_toml(text)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_text_comments_and_long_lists_are_not_outsize(quote):
    text = "a.[" * 999 + "a." * 999
    document = f"# {text}\ntitle = {quote}{text}{quote}\nx = [{'1.5, ' * 999}]"
    assert parse_toml(document) == {"title": text, "x": [1.5] * 999}


@pytest.mark.parametrize("sigma", ["2 degC", "2 °C", "2 ℃", "3.6 degF", "2 K", "2000 mK"])
def test_a_spread_takes_no_offset(sigma):
    normal = f'{{ distribution = "normal", mean = "27 degC", sigma = "{sigma}" }}'
    study = read_study(write_study(('"300 K"', normal), more="[sampling]\npoints = 256"))
    spread = study.sampler.distributions["material_temperature"]
    assert (spread.a, spread.b) == (300.15, 2)


@pytest.mark.parametrize(
    ("text", "unit"), [("10 dBm/cm2", "W/cm^2"), ("1 dB/cm", "1/cm"), ("1 Np*m/cm", "")]
)
def test_a_logarithmic_unit_is_refused(text, unit):
    with pytest.raises(sc.InputError, match="logarithmic"):
        to_number(text, unit)


def test_a_ratio_may_be_in_decibels_but_its_spread_may_not():
    assert to_number("-10 dB", "") == 0.1
    with pytest.raises(sc.InputError, match="logarithmic"):
        to_number("3 dB", "", difference=True)


def test_fixed_words_in_any_case():
    def run(spell):
        changes = (
            ('"static"', f'"{spell("static")}"'),
            ("= 26", f'= "{spell("si-electrons")}"'),
            ("points = 4", f'points = 4, spacing = "{spell("log")}"'),
            ("flux =", f'side = ["{spell("front")}"]\nreflectance = "{spell("fresnel")}"\nflux ='),
            ('"4.5 us"', f'{{ distribution = "{spell("uniform")}", from = 1e-6, to = 2e-6 }}'),
        )
        more = f'[sampling]\npoints = 2\nmethod = "{spell("sobol")}"'
        sc.run_study(write_study(*changes, more=more), name := f"{spell.__name__}.h5")
        return xr.load_dataset(name)

    upper = run(str.upper)
    xr.testing.assert_equal(upper, run(str.lower))
    assert (upper.attrs["kind"], upper.light_side.item()) == ("static", "front")


@pytest.mark.parametrize(
    "lifetime", [interp1d([0, 0.02], [1e-6, 2e-6]), lambda x: {}[0], lambda x: x.absent]
)
def test_a_function_that_fails_is_named_with_the_depth(lifetime):
    with pytest.raises(sc.InputError, match=r"lifetime\(x\) failed at x = 0\.0\d+ cm"):
        sc.solve(sc.Layer(0.03, 26, lifetime, 1e16), LIGHT, JUNCTION)


def test_a_table_that_just_covers_the_layer_is_enough():
    level = sc.solve(sc.Layer(0.03, 26, interp1d([0, 0.03], [1e-6] * 2), 1e16), LIGHT, JUNCTION)
    exact = sc.solve(sc.Layer(0.03, 26, 1e-6, 1e16), LIGHT, JUNCTION, "exact")
    assert level.current == pytest.approx(exact.current, rel=1e-6)


def test_no_thicknesses_give_no_results():
    layer = sc.Layer(np.array([]), 26, lambda x: 1e-6 + 0 * x, 1e16)
    assert sc.solve(layer, LIGHT, JUNCTION).current.shape == (0,)
