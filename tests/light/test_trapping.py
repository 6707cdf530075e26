"""Light trapping, against rays followed one by one, the exponential integral and conservation."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants
from scipy.integrate import quad

import solarcap_num as sc
from analytic import light as reference
from solarcap_num.light.sources import generation_of
from solarcap_num.light.spectral_beam import absorb
from solarcap_num.solvers.absorption import absorbed

W, N = 0.018, 3.5
MEASURED = sc.Reflectance([700, 950, 1200], [0.02, 0.045, 0.3], "measured.csv")


def beam(alpha, **keys):
    return sc.Light(1000, 1.0, optics=sc.Optics([900, 1100], [alpha] * 2, [N] * 2), **keys)


def shares(light, thickness=W):
    found = absorb(light, thickness)
    parts = (found.reflected, found.in_coating, found.absorbed, found.transmitted)
    return np.array([part.item() for part in parts])


def ray_by_ray(alpha, x, front, back, haze=0.0, cosine=1.0):
    """G, the escape and the transmission, pass after pass, with 400 directions for diffuse light."""
    nodes, weights = np.polynomial.legendre.leggauss(400)
    mu = np.append(cosine or 1.0, (1 + nodes) / 2)
    lambert = np.append(0, weights * mu[1:])
    direct = np.eye(mu.size)[0]
    flux, rate, left = direct if cosine else lambert, 0.0, [0.0, 0.0]
    for count in range(2000):
        rising = count % 2
        rate += np.exp(-alpha * np.outer(W - x if rising else x, 1 / mu)) @ (flux * alpha / mu)
        flux = flux * np.exp(-alpha * W / mu)
        mirror = front if rising else back
        left[rising] += (1 - mirror) * flux.sum()
        if cosine:  # what was scattered once is scattered again
            scattered = np.where(direct, 0 if rising else haze, 1) * flux
        else:
            scattered = (1 if rising else haze) * flux
        flux = mirror * (flux - scattered + lambert * scattered.sum())
        if flux.sum() < 1e-17:
            return rate, left[1], left[0]
    raise AssertionError("The passes have not died away.")


@pytest.mark.parametrize("side", ["front", "rear", "both"])
@pytest.mark.parametrize("alpha", [0.3, 40.0])
def test_repeated_oblique_passes_are_the_sum_of_the_rays(alpha, side):
    keys = {"back_reflectance": 0.7, "internal_reflectance": 0.9, "texture_angle": 54.74}
    light = beam(alpha, reflectance=0.1, coating_optical_depth=0.2, side=side, **keys)
    tilt, x = np.radians(54.74), np.linspace(0, W, 7)
    cosine = np.cos(tilt - np.arcsin(np.sin(tilt) / abs(N + 1j * alpha * 1e-4 / (4 * np.pi))))
    rate, escaped, passed = ray_by_ray(alpha, x, 0.9, 0.7, cosine=cosine)
    rate = {"front": rate, "rear": rate[::-1], "both": rate + rate[::-1]}[side]
    enters = 0.9 * np.exp(-0.2)
    assert generation_of(light, W)(x) == pytest.approx(enters * rate, rel=1e-12)
    expected = [0.1 + enters * escaped, 0.9 - enters, enters * passed]
    assert shares(light)[[0, 1, 3]] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("haze", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("lambertian", [False, True])
def test_diffuse_light_is_the_sum_of_the_rays(haze, lambertian):
    keys = {"trapping": "lambertian"} if lambertian else {"internal_reflectance": 1 - 0.9 / N**2}
    light = beam(20.0, reflectance=0.1, back_reflectance=0.8, back_haze=haze, **keys)
    x = np.linspace(0, W, 5)
    rate, escaped, passed = ray_by_ray(
        20.0, x, 1 - 0.9 / N**2, 0.8, haze, None if lambertian else 1
    )
    assert generation_of(light, W)(x) == pytest.approx(0.9 * rate, rel=2e-2)
    assert shares(light)[[0, 3]] == pytest.approx([0.1 + 0.9 * escaped, 0.9 * passed], rel=2e-3)


@pytest.mark.parametrize("depth", np.geomspace(1e-9, 30, 12))
def test_the_lambertian_limit_follows_the_exponential_integral(depth):
    with mpmath.workdps(40):
        t = 2 * mpmath.expint(3, 2 * mpmath.mpf(depth))
        exact = float((1 - t) / (1 - (1 - 1 / mpmath.mpf(N) ** 2) * t))
    light = beam(depth / W, trapping="lambertian", back_reflectance=1)
    assert shares(light)[2] == pytest.approx(exact, rel=3e-3, abs=0)


def test_weak_light_travels_four_n_squared_thicknesses():
    light = beam(1e-12, trapping="lambertian", back_reflectance=1)
    assert shares(light)[2] / (1e-12 * W) == pytest.approx(4 * N**2, rel=1e-9)


@pytest.mark.parametrize(("thickness", "exact"), [(1e-3, 40.04), (0.011, 43.59), (0.018, 44.05)])
def test_the_lambertian_current_of_silicon(thickness, exact):
    """In mA/cm², from the formula with E3 and Green's table of 2008, under AM1.5G."""
    sun = sc.Sunlight(trapping="lambertian", back_reflectance=1)
    current = 1e3 * constants.e * absorbed(generation_of(sun, thickness), 1e-8)
    assert current == pytest.approx(exact, rel=1e-3)


fractions = st.sampled_from([0.0, 1.0, 1 - 1e-13, 1e-13]) | st.floats(0, 1)
front_faces = st.just({"trapping": "lambertian"}) | st.fixed_dictionaries(
    {"internal_reflectance": fractions}, optional={"texture_angle": st.just(0.0) | st.floats(2, 90)}
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.just(0.0) | st.floats(-30, 6).map(lambda power: 10**power),
    front_faces,
    st.fixed_dictionaries(
        {
            "reflectance": fractions,
            "back_reflectance": fractions,
            "side": st.sampled_from(["front", "rear", "both"]),
        },
        optional={"back_haze": fractions, "coating_optical_depth": st.floats(0, 5)},
    ),
)
def test_every_photon_is_counted_once(alpha, front, keys):
    light = beam(alpha, **front, **keys)
    parts, faces = shares(light), 1 + (keys["side"] == "both")
    assert parts.min() >= 0
    assert parts.sum() == pytest.approx(1, abs=1e-13)
    total = absorbed(generation_of(light, W), 1e-8)
    assert total == pytest.approx(faces * parts[2], rel=1e-12, abs=1e-200)


def test_the_integral_of_g_is_the_absorbed_share():
    light = beam(5.0, back_reflectance=0.9, internal_reflectance=0.8, back_haze=0.5)
    total, _ = quad(generation_of(light, W), 0, W, epsabs=0, epsrel=1e-11)
    assert total == pytest.approx(shares(light)[2], rel=1e-9)


def test_perfect_mirrors_hold_the_light_until_it_is_absorbed():
    mirrors = {"back_reflectance": 1, "internal_reflectance": 1}
    assert generation_of(beam(1e-20, **mirrors), W)(np.array([0, W])) == pytest.approx(1 / W)
    assert shares(beam(0.0, **mirrors)).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize("cosine", [1.0, None])
def test_the_independent_side_is_the_sum_of_the_rays_too(cosine):
    inside = reference.streams(W, np.array([20.0]), reference.Faces(0.9, 0.8, 0.4, cosine))
    _, escaped, passed = ray_by_ray(20.0, np.zeros(1), 0.9, 0.8, 0.4, cosine)
    found = [inside.escaped.item(), inside.transmitted.item()]
    assert found == pytest.approx([escaped, passed], rel=2e-3)


def test_the_coating_has_an_urbach_tail():
    wavelength = np.array([280.0, 300, 500])
    light = sc.Light(wavelength, 1.0, coating_optical_depth=0.2, coating_urbach_energy=0.5)
    depth = 0.2 * np.exp(1239.84198 * (1 / wavelength - 1 / 300) / 0.5)
    assert absorb(light, W).in_coating[:, 0] == pytest.approx(1 - np.exp(-depth), rel=1e-6)


def test_arrays_broadcast():
    haze, angle = np.array([0.2, 0.9]), np.array([10.0, 30, 50])
    keys = {"back_reflectance": 0.8, "internal_reflectance": 0.9}
    both = generation_of(beam(9.0, back_haze=haze[:, None], texture_angle=angle, **keys), W)
    one = generation_of(beam(9.0, back_haze=0.9, texture_angle=30, **keys), W)
    assert both.case((1, 1))(np.array(0.01)) == pytest.approx(one(np.array(0.01)), rel=1e-13)


def test_the_independent_side_continues_the_same_line():
    table = {"wavelength": MEASURED.wavelength, "fraction": MEASURED.fraction}
    front = reference.without_escape(table, np.array([800.0, 1150]), 950.0)
    assert front == pytest.approx([0.03, 0.065], rel=1e-12)


def test_a_measured_reflectance_is_continued_as_a_line():
    keys = {"reflectance": MEASURED, "back_reflectance": 0.7, "internal_reflectance": 0.9}
    found = absorb(sc.Light([800, 1150], 1.0, escape_wavelength=950, **keys), W)
    assert found.reflectance[:, 0] == pytest.approx([0.03, 0.065], rel=1e-12)
    as_it_is = absorb(sc.Light(1150, 1.0, escape_wavelength=1200, **keys), W)
    assert as_it_is.reflectance == pytest.approx(0.249)
    for late in (None, 1160):
        with pytest.warns(sc.ValidityWarning, match="At 1150 nm .* lost twice"):
            absorb(sc.Light([800, 1150], 1.0, escape_wavelength=late, **keys), W)


NO_INDEX = sc.Optics([900, 1100], [10, 1])
FALLING = sc.Reflectance([700, 950, 1200], [0.5, 0.01, 0.3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"trapping": "lambertian", "back_reflectance": 1, "optics": NO_INDEX},
            "needs a refractive index",
        ),
        ({"texture_angle": 54.74, "optics": NO_INDEX}, "needs a refractive index"),
        ({"texture_angle": 9, "optics": sc.Optics([900, 1100], [1, 1], [0.5, 0.5])}, "1 or more"),
        ({"trapping": "lambert"}, "lambertian"),
        ({"trapping": "lambertian", "internal_reflectance": 0.9}, "does not go with"),
        ({"trapping": "lambertian", "texture_angle": 50}, "does not go with"),
        ({"internal_reflectance": 0.9}, "needs a back_reflectance"),
        ({"internal_reflectance": 1.1, "back_reflectance": 1}, "from 0 to 1"),
        ({"back_haze": 1, "back_reflectance": 1}, "needs an internal_reflectance"),
        ({"back_haze": 1, "trapping": "lambertian"}, "needs a back_reflectance"),
        ({"coating_urbach_energy": 0.5}, "needs a coating_optical_depth"),
        ({"reflectance": "fresnel", "texture_angle": 50}, "bare, flat"),
        ({"escape_wavelength": 950}, "needs a measured reflectance"),
        ({"escape_wavelength": 800, "reflectance": MEASURED}, "at least 150 nm"),
        ({"escape_wavelength": 950, "reflectance": FALLING}, "no reflectance can"),
    ],
)
def test_what_means_nothing_is_refused(keys, message):
    with pytest.raises(sc.InputError, match=message):
        sc.Light(1000, 1.0, **keys)
