import math
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.bundled import DATA
from solarcap_num.light.library import find_optics
from solarcap_num.light.sources import generation_of
from solarcap_num.studies import build
from solarcap_num.studies.store.run_file import opened_run
from solarcap_num.studies.study import read_study
from tests.support.studies import write_study

SILICON = find_optics("si-green-2008")
NO_LAW = sc.Optics([400, 1000], [100, 100])


def test_greens_law():
    assert SILICON.alpha(1000, 350) == pytest.approx(64 * (350 / 300) ** 2.7, rel=1e-4)
    assert SILICON.alpha(1005, 250) / SILICON.alpha(1005) == pytest.approx((25 / 30) ** 2.805)
    schinke = find_optics("si-schinke-2015")
    assert schinke.alpha(800, 350) / schinke.alpha(800) == pytest.approx((350 / 295) ** 1.2)


def test_fresnel_takes_k_at_the_temperature():
    optics = sc.Optics([400, 600], [1e6, 1e6], [3, 3], "made up", [1, 1], 200)
    k = 2e6 * 500e-7 / (4 * math.pi)
    reflected = (4 + k**2) / (16 + k**2)
    assert optics.fresnel(500, 0, 400) == pytest.approx(reflected)
    light = sc.Light(500, 1e17, optics=optics, reflectance="fresnel")
    rate = generation_of(light, 0.03, sc.silicon(400)).rate
    assert rate == pytest.approx(2e6 * 1e17 * (1 - reflected))


@pytest.mark.parametrize("method", ["fd", "exact"])
def test_a_beam_follows_an_array_of_temperatures(base, method):
    t, load = np.array([[260.0], [300], [350]]), sc.Velocity(3e3)
    layer = replace(base, material=sc.silicon(t))
    alpha = SILICON.alpha([800, 1000]) * (t / 300) ** [1.2, 2.7]
    found = sc.solve(layer, sc.Light([800, 1000], 1e16) + None, load, method=method)
    expected = sc.solve(layer, sc.Exponential(1e16 * alpha, alpha), load, method="exact")
    np.testing.assert_allclose(found.current, expected.current, 1e-8)


def test_the_voltage_of_the_jv_example_falls_with_temperature():
    values = read_study(DATA / "examples" / "jv.toml").values()
    cell = build.cell(values | {"material_temperature": np.array([290.0, 310.0])})
    curve = sc.jv(cell, 0.0, build.light(values))
    assert np.diff(curve.voc) / 20 == pytest.approx(-2.3e-3, abs=1e-4)
    assert curve.jsc[1] > curve.jsc[0] * 1.002


@pytest.mark.parametrize(
    ("optics", "temperature", "message"),
    [
        (SILICON, [300, 200], "extrapolated to 200 K"),
        (SILICON, 500, "249 to 473 K"),
        (NO_LAW, [300, 301], "does not follow"),
        (replace(NO_LAW, temperature=300), 315, "stays as at 300 K"),
    ],
)
def test_a_temperature_that_the_table_cannot_follow_warns(optics, temperature, message):
    with pytest.warns(sc.ValidityWarning, match=message):
        generation_of(sc.Light(800, 1e17, optics=optics), 0.03, sc.silicon(np.array(temperature)))


def test_a_table_with_no_law_is_used_as_it_is():
    assert NO_LAW.alpha(800, 400) == pytest.approx(100)
    assert replace(NO_LAW, temperature=300).alpha(800, 293) == pytest.approx(100)
    with pytest.raises(sc.InputError, match="needs the temperature"):
        replace(NO_LAW, temperature_exponent=[1, 1])


@pytest.mark.parametrize(
    ("temperature", "density", "message"),
    [
        ([300, 301], 2e6, "several temperatures"),
        ([[300], [301]], [2e6, 3e6], "several temperatures"),
        (330, 1e10, "at 330 K silicon has"),
        (273, 1.45e10, "at 273 K silicon has"),
    ],
)
def test_an_intrinsic_density_that_does_not_follow_temperature_warns(temperature, density, message):
    with pytest.warns(sc.ValidityWarning, match=f"{message}.*Leave intrinsic_density out"):
        sc.Material(temperature, density)


@pytest.mark.parametrize(
    "given", [([300, 350], [1e10, 3e11]), (300, [1e10, 2e6]), (298, 1.5e10), (420, 1e10, 12.9)]
)
def test_a_right_intrinsic_density_is_kept_in_silence(given):
    np.testing.assert_equal(sc.Material(*given).intrinsic_density, given[1])


def test_a_run_file_keeps_the_law_and_an_older_one_gains_it(solarcap):
    assert solarcap("run", write_study(), "-o", "new.h5").status == 0
    with h5py.File(shutil.copy("new.h5", "old.h5"), "r+") as file:
        del file["inputs/light_optics/temperature"]
        del file["inputs/light_optics/temperature_exponent"]
    with h5py.File("new.h5", "r+") as file:
        file["inputs/light_optics/temperature"][...] = 280
        file["inputs/light_optics/temperature_exponent"][...] = 2
    for name, factor in (("new.h5", (350 / 280) ** 2), ("old.h5", (350 / 300) ** 2.7)):
        with opened_run(name) as run:
            optics = run.study().fixed["light_optics"]
        assert optics.alpha(1000, 350) == pytest.approx(64 * factor, rel=1e-4)
