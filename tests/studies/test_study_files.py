from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.studies import build
from solarcap_num.studies.study import read_study
from tests.support.studies import LIGHT, STATIC, write_study
from tests.support.textbook import Textbook, deviation


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('["100 um", "300 um"]', "-0.03"), ["base.thickness", "greater than 0"]),
        (("diffusivity = 26", "diffusivity = nan"), ["base.diffusivity", "nan"]),
        (("lifetime", "lifetme"), ["base.lifetme", "Did you mean 'lifetime'"]),
        (("[junction]", "[juncton]"), ["Did you mean 'junction'"]),
        (("flux = 1e17", "flux = 1e17\nrtol = 1e-6"), ["belongs in [solver]"]),
        (('"4.5 us"', '"4.5 um"'), ["base.lifetime", "'um'", "converts to s"]),
        (('"4.5 us"', "4,5"), ["line 10", "point"]),
        (('"1000 nm"', '"1600 nm"'), ["1600 nm", "250 to 1450"]),
        (("si-green-2008", "si-green-2009"), ["light.optics", "si-green-2008"]),
        (('"si-green-2008"', '"C:\\Users\\alpha.csv"'), ["Windows path"]),
        (("doping = 1e16\n", ""), ["base.doping is missing"]),
        (("doping = 1e16", "doping = []"), ["base.doping", "one or more"]),
        (("doping = 1e16", 'doping = 1e16\ndiffusion_length = "200 um"'), ["0.01082 cm", "Remove"]),
        (
            ("velocity = [3e3]", "velocity = 1\nvoltage = 0.5"),
            ["exactly one of velocity and voltage"],
        ),
        (
            ("velocity = [3e3]", 'velocity = { from = 0, to = 1e7, points = 5, spacing = "log" }'),
            ["above zero"],
        ),
        (
            ("velocity = [3e3]", "velocity = { from = 1, to = 1e7, point = 5 }"),
            ["Did you mean 'points'"],
        ),
        (
            ("velocity = [3e3]", "velocity = { from = 1, to = 1e7 }"),
            ["junction.velocity has no points"],
        ),
        (
            ("velocity = [3e3]", "velocity = { from = 1, to = 1e7, points = 1e12 }"),
            ["1,000,000,000,000", "limit"],
        ),
        (
            ("velocity = [3e3]", "velocity = { from = 1, to = 1e7, points = 3e7 }"),
            ["240,000,000 points", "limit"],
        ),
        (("flux = 1e17", "flux = 1e17\nsuns = 2"), ["suns does not go with wavelength"]),
        (('kind = "static"', 'kind = "statik"'), ["Did you mean 'static'"]),
        (("26", "\"__import__('os').getcwd()\""), ["base.diffusivity"]),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(solarcap, change, words):
    result = solarcap("run", write_study(change), "-o", "run.h5")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    for word in words:
        assert word in result.err
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


def test_an_implausible_thickness_warns_once_and_runs(solarcap):
    result = solarcap("run", write_study(('["100 um", "300 um"]', "200")))
    assert result.status == 0
    assert result.err == "Warning: thickness = 200 cm is implausible. Did you mean 200 um?\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad(tmp_path, encoding):
    path = tmp_path / "étude.toml"
    path.write_text(STATIC.replace("300 um", "300 µm"), encoding, newline="\r\n")
    np.testing.assert_array_equal(read_study(path).axes["base_thickness"], [0.01, 0.03])


@pytest.mark.parametrize(
    ("light", "terms"),
    [
        ("rate = 8.5e19\nalpha = 850", [(8.5e19, 850, False)]),
        (
            'suns = 2\nexponentials = [{ rate = 1e20, alpha = "1 /um" }, { rate = 1e18, alpha = 50 }]',
            [(2e20, 1e4, False), (2e18, 50, False)],
        ),
        ('depth = [0, "1 mm"]\nrate = [1e18, 1e18]', [(1e18, 0, False)]),
        (
            'wavelength = 500\nflux = 1e17\noptics = "data/a.csv"\nside = "rear"\nreflectance = "25 %"',
            [(7.5e19, 1e3, True)],
        ),
    ],
)
def test_each_sort_of_light(solarcap, light, terms):
    Path("elsewhere/data").mkdir(parents=True)
    Path("elsewhere/data/a.csv").write_text("wavelength_nm,alpha_per_cm\n400,1e4\n600,100\n")
    study = write_study(
        (LIGHT, light),
        ('lifetime = "4.5 us"', 'diffusion_length = "130 um"'),
        name="elsewhere/s.toml",
    )
    assert solarcap("run", study, "-o", "run.h5").status == 0
    current = xr.load_dataset("run.h5").current.sel(base_thickness=0.03).item()
    assert deviation(current, Textbook(0.03, 26, 0.013**2 / 26, 1e3, terms, sf=3e3).current) < 1e-8


def test_words_and_tables_make_axes_too(solarcap):
    optics = 'optics = ["si-green-2008", "si-schinke-2015"]\nside = ["rear", "front"]'
    assert (
        solarcap("run", write_study(('optics = "si-green-2008"', optics)), "-o", "run.h5").status
        == 0
    )
    found = xr.load_dataset("run.h5").current.sel(light_optics="si-schinke-2015", light_side="rear")
    light = sc.Light(found.light_wavelength.values, 1e17, optics="si-schinke-2015", side="rear")
    expected = sc.solve(
        sc.Layer(0.01, 26, 4.5e-6, 1e16, 1e3), light, sc.Velocity(3e3), "exact"
    ).current
    np.testing.assert_allclose(found[0, :, 0], expected, 1e-8)


def test_a_graded_lifetime_is_checked_by_two_other_methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graded = '{ depth = [0, "100 um"], values = ["10 us", "1 us"] }'
    summary = sc.run_study(write_study(('"4.5 us"', graded)), "run.h5")
    assert {"elements", "bvp"} <= {check.reference for check in summary.checks}
    assert not summary.problems
    assert 0 < max(check.worst for check in summary.checks) < 1e-6


def test_an_intrinsic_material_starts_from_the_bases(solarcap):
    solarcap("example", "jv-gaas")
    own = ("[material]", "[base.material]")
    study = write_study(
        own,
        text=Path("jv-gaas.toml").read_text("utf-8"),
        more="[cell.intrinsic_material]\npermittivity = 10",
    )
    material = build.cell(read_study(study).values()).intrinsic_material
    assert (material.intrinsic_density, material.permittivity) == (2.1e6, 10)


def test_a_complex_diffusivity(solarcap):
    signal = ("velocity = [3e3]", "velocity = 3e3\n[signal]\nfrequency = 1e5")
    changes = (
        ('"static"', '"modulated"'),
        (LIGHT, "rate = 1e19\nalpha = 850\n"),
        ("26", "26\nimaginary_diffusivity = -9"),
    )
    assert solarcap("run", write_study(signal, *changes)).status == 0
    exact = Textbook(0.03, 26 - 9j, 4.5e-6, 1e3, [(1e19, 850, False)], sf=3e3, frequency=1e5)
    assert deviation(xr.load_dataset("study.h5").photocurrent[1].item(), exact.current) < 1e-8
