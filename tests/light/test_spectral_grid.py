import math

import numpy as np
import pytest
from scipy.integrate import quad

import solarcap_num as sc
from solarcap_num.light.absorbers import Absorber
from solarcap_num.light.sources import generation_of, incident_power_of
from solarcap_num.light.spectral_grid import spectral_lines

PHOTONS = 1e-4 / 1.9864458571e-16  # cm⁻²s⁻¹ for 1 W/m², per nm of wavelength
OPAQUE = sc.Optics([300, 1200], [1e5, 1e5])


def absorbed(light, thickness=0.03):
    g = generation_of(light, thickness)
    return np.sum(g.rate * -np.expm1(-g.alpha * thickness) / g.alpha)


@pytest.mark.parametrize("rows", [2, 3, 12, 701])
def test_a_flat_spectrum_does_not_depend_on_its_rows(rows):
    light = sc.Sunlight(sc.Spectrum(np.linspace(400, 1100, rows), np.ones(rows)))
    exact, _ = quad(
        lambda nm: PHOTONS * nm * -math.expm1(-0.03 * light.optics.alpha(nm)),
        400,
        1100,
        points=range(410, 1100, 10),
        limit=200,
    )
    assert absorbed(light) == pytest.approx(exact, rel=2e-5)
    assert incident_power_of(light) == pytest.approx(0.07)


def test_a_spectrum_with_no_row_inside_the_table():
    spectrum = sc.Spectrum([200, 1300], [1, 1])
    with pytest.warns(sc.ValidityWarning, match=r"300 to 1200 nm.*18\.2%"):
        light = sc.Sunlight(spectrum, optics=OPAQUE)
    assert absorbed(light) == pytest.approx(PHOTONS * (1200**2 - 300**2) / 2, rel=1e-9)
    assert incident_power_of(light) == pytest.approx(0.11)


def test_the_grid_has_the_spectrums_rows_and_the_close_rows_of_the_tables():
    spectrum = sc.Spectrum([500, 501.5, 506], [1, 1, 1])
    optics = sc.Optics([400, 500.2, 502, 502.25, 503.25, 600], np.full(6, 1e3))
    reflectance = sc.Reflectance([400, 505.25, 505.5, 600], np.zeros(4))
    grid = [500, 500.75, 501.5, 502, 502.25, 503.25, 504.25, 505.25, 505.5, 506]
    assert spectral_lines(spectrum, (Absorber.of(None, optics),), reflectance)[0] == pytest.approx(
        grid, abs=1e-9
    )


def test_rows_that_differ_by_rounding_do_no_harm():
    rows = np.arange(400, 500, 0.5)
    optics = sc.Optics(np.nextafter(rows, 0), np.full(rows.size, 1e5))
    light = sc.Sunlight(sc.Spectrum(rows, np.ones(rows.size)), optics=optics)
    assert absorbed(light) == pytest.approx(PHOTONS * (499.5**2 - 400**2) / 2, rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "irradiance", "options"),
    [
        ([1174, 1175, 1176], [0, 1, 0], {}),
        ([795, 805], [1, 1], {"optics": sc.Optics([700, 800, 801, 900], [1e5, 1e5, 0, 0])}),
        ([799, 800, 801], [0, 1, 0], {"reflectance": sc.Reflectance([799, 800, 801], [1, 0, 1])}),
    ],
)
def test_steps_that_are_too_coarse_warn_and_the_remedy_works(rows, irradiance, options):
    with pytest.warns(sc.ValidityWarning, match="too coarse.*closer rows"):
        sc.Sunlight(sc.Spectrum(rows, irradiance), **options)
    closer = np.linspace(rows[0], rows[-1], 2001)
    sc.Sunlight(sc.Spectrum(closer, np.interp(closer, rows, irradiance)), **options)


@pytest.mark.parametrize(("rows", "message"), [([1, 1e12], "too wide"), ([0.3, 1], "outside")])
def test_a_range_that_cannot_be_summed(rows, message):
    with pytest.raises(sc.InputError, match=message):
        sc.Sunlight(sc.Spectrum(rows, [1, 1]), optics=sc.Optics([1, 1e12], [1, 1]))
