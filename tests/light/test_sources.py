import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.light.sources import generation_of
from tests.support.textbook import Q, Textbook, deviation

SHORT = sc.Velocity(math.inf)
PERFECT = sc.Layer(0.03, 400, 1.0, 1e16, 0)  # collects all but 1e-6 of what it absorbs
FLAT = sc.Optics([400, 1000], [100, 100], [3.5, 3.5])


def rate_at(light, x):
    return generation_of(light, 0.03).case(())(np.asarray(x, float))


@pytest.mark.parametrize(
    ("name", "alpha"), [("si-green-2008", 850), ("gaas-papatryfonos-2021", 1.19e4)]
)
def test_bundled_absorption_at_800_nm(name, alpha):
    assert sc.Light(800, 1, optics=name).optics.alpha(800) == pytest.approx(alpha, rel=0.01)


@pytest.mark.parametrize(
    ("name", "power"), [("am1.5g", 0.10004), ("am1.5d", 0.09001), ("am0", 0.13479)]
)
def test_bundled_spectra_have_their_published_power(name, power):
    assert sc.Sunlight(name).spectrum.power == pytest.approx(power, rel=1e-4)


def test_alpha_is_geometric_between_rows_and_linear_beside_a_zero():
    optics = sc.Optics([400, 500, 600], [1e4, 1e2, 0])
    np.testing.assert_allclose(optics.alpha([400, 450, 550, 600]), [1e4, 1e3, 50, 0])


@pytest.mark.parametrize(("wavelength", "hint"), [(1500, "250 to 1450"), (0.8, "0.8 um")])
def test_a_table_is_never_extrapolated(wavelength, hint):
    with pytest.raises(sc.InputError, match=hint):
        generation_of(sc.Light([800, wavelength], 1e17), 0.03)


def test_power_reflectance_and_angle():
    light = sc.Light(619.920992, power=0.1, optics=FLAT, reflectance=0.3, angle=60)  # 2 eV
    assert rate_at(light, 0.01) == pytest.approx(100 * 0.05 / float(Q) * 0.7 * 0.5 / math.e)
    tabulated = sc.Light(700, 1, optics=FLAT, reflectance=sc.Reflectance([400, 1000], [0.1, 0.3]))
    assert rate_at(tabulated, 0) == pytest.approx(80)
    assert rate_at(sc.Light(700, 1e17, angle=90), 0) == 0


def test_fresnel_at_normal_incidence_and_at_brewsters_angle():
    assert FLAT.fresnel(700) == pytest.approx((2.5 / 4.5) ** 2, rel=1e-6)
    brewster = math.degrees(math.atan(3.5))
    assert FLAT.fresnel(700, brewster) == pytest.approx((11.25 / 13.25) ** 2 / 2, rel=1e-6)


def test_a_back_reflector_gives_a_second_pass():
    current = sc.solve(
        PERFECT, sc.Light(700, 1e17, optics=FLAT, back_reflectance=0.8), SHORT
    ).current
    assert current == pytest.approx(
        float(Q) * 1e17 * (1 - math.exp(-3)) * (1 + 0.8 * math.exp(-3)), rel=2e-6
    )


@pytest.mark.parametrize("side", ["front", "rear"])
def test_sunlight_is_the_sum_of_its_lines(base, side):
    spectrum = sc.Spectrum([700, 700.5, 701.25], [1.0, 1.1, 1.0])
    optics = sc.Optics([700, 700.5, 701.25], [2020, 2010, 2000])
    light = sc.Sunlight(spectrum, [1, 3], optics=optics, side=side)
    lines = [(700, 0.25 * 1.0, 2020), (700.5, 0.625 * 1.1, 2010), (701.25, 0.375 * 1.0, 2000)]
    terms = [
        (3 * a * watts * 1e-4 * nm / 1.98644585714893e-16, a, side == "rear")
        for nm, watts, a in lines
    ]
    exact = Textbook(0.03, 26, 4.5e-6, 1e3, terms, sf=3e3)
    assert deviation(sc.solve(base, light, sc.Velocity(3e3)).current[1], exact.current) < 1e-8


def test_a_table_that_cuts_off_sunlight_warns():
    with pytest.warns(sc.ValidityWarning, match="400 to 1000 nm"):
        sc.Sunlight(optics=FLAT)


def test_any_sources_add(base):
    parts = [
        sc.Exponential(1e19, 100),
        sc.Profile([0, 0.01], [1e19, 0]),
        lambda x: 1e18,
        sc.Light(900, 1e16),
    ]
    separate = sum(sc.solve(base, part, SHORT).current for part in parts)
    assert sc.solve(base, sum(parts), SHORT).current == pytest.approx(separate, rel=1e-8)


@given(st.floats(0, 0.01), st.floats(1e-4, 0.02), st.booleans())
def test_a_window_shows_the_same_light(start, width, mirrored):
    light = sc.Light(950, 1e17, side="both") + sc.Profile([-1, 0.012, 1], [0, 1e19, 3e20])
    x = np.linspace(0, width, 5)
    window = generation_of(light, 0.03).window(start, width, mirrored).case(())
    np.testing.assert_allclose(
        window(x), rate_at(light, start + (width - x if mirrored else x)), 1e-12
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sc.Light(800), "flux"),
        (lambda: sc.Light(800, 1e17, 0.1), "either"),
        (lambda: sc.Light(800, 1e17, reflectance=30), "reflectance must be from 0 to 1"),
        (lambda: sc.Light(800, 1e17, side="back"), "rear"),
        (lambda: sc.Light(800, 1e17, optics="si-green"), "si-green-2008"),
        (lambda: sc.Sunlight("am1.5"), "am1.5"),
        (lambda: sc.Profile([0, 2, 1], [1, 1, 1]), "Sort"),
        (lambda: sc.Profile([0, 1], [1, 1, 1]), "one value for each"),
        (lambda: sc.Exponential(1e19, -5), "alpha"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(sc.InputError, match=message):
        build()
