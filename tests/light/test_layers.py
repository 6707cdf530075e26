"""A beam through layers that each have their own optical table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import exprel

import solarcap_num as sc
from solarcap_num.analytic import light as peer
from solarcap_num.light.spectral_beam import absorb_in_layers, generation_through

WINDOW = sc.Optics([280, 500, 520], [1e5, 1e5, 1e3], [2.5] * 3, "the window")
ABSORBER = sc.Optics([280, 800, 900, 1700], [2e4, 2e4, 0, 0], [3.0] * 4, "the absorber")
WIDTHS = (1e-5, 1e-4)


def material(gap, optics):
    bands = {"affinity": 4, "conduction_states": 1e18, "valence_states": 1e19}
    return sc.Material(300, permittivity=10, band_gap=gap, optics=optics, **bands)


def layers(window=WINDOW, widths=WIDTHS):
    return [(widths[0], material(2.4, window)), (widths[1], material(1.4, ABSORBER))]


def absorbed_by_layer(absorption):
    """The share of each line that makes pairs in each layer: ∫G dx over the incident photons."""
    shares = []
    for g in absorption.generations:
        pairs = g.rate * g.thickness * exprel(-g.alpha * g.thickness)
        shares.append(pairs.reshape(-1, absorption.wavelength.size).sum(0) / absorption.incident)
    return shares


def test_each_layer_takes_its_share_by_beer_and_lambert():
    light = sc.Light(400, 1e17, reflectance=0.1, back_reflectance=0.5)
    found, e = absorb_in_layers(light, layers()), np.exp
    window = 0.9 * (1 - e(-1)) * (1 + 0.5 * e(-5))
    absorber = 0.9 * e(-1) * (1 - e(-2)) * (1 + 0.5 * e(-2))
    assert np.ravel(absorbed_by_layer(found)) == pytest.approx([window, absorber], rel=1e-12)
    assert found.transmitted == pytest.approx(0.45 * e(-3), rel=1e-12)
    rate = 0.9e17 * np.array([1e5 * (1 + 0.5 * e(-6)), 2e4 * (e(-2) + 0.5 * e(-4))])
    whole = generation_through(light, layers()).case(())
    assert whole(np.array([0, 6e-5])) == pytest.approx(rate, rel=1e-12)


def test_each_bare_face_reflects_by_its_own_table():
    found = absorb_in_layers(sc.Light(400, 1.0, reflectance="fresnel", side="both"), layers())
    index = np.array([2.5, 3]) + 1j * np.array([1e5, 2e4]) * 400e-7 / (4 * np.pi)
    front, rear = 1 - np.abs((index - 1) / (index + 1)) ** 2
    window = (1 - np.exp(-1)) * (front + rear * np.exp(-2)) / 2
    assert absorbed_by_layer(found)[0] == pytest.approx(window, rel=1e-12)
    assert sum(absorbed_by_layer(found)) + found.reflected + found.transmitted == pytest.approx(1)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(300, 1600), st.floats(0, 1), st.floats(0, 0.99), st.floats(0, 1), st.booleans())
def test_trapped_light_is_conserved_and_agrees_with_the_second_route(nm, back, front, haze, rear):
    keys = {"back_reflectance": back, "internal_reflectance": front, "back_haze": haze}
    light = sc.Light(nm, 1.0, side="rear" if rear else "front", **keys)
    found = absorb_in_layers(light, layers())
    assert sum(absorbed_by_layer(found)) + found.reflected + found.transmitted == pytest.approx(1)
    films = [peer.OpticalFilm(d, vars(m.optics), 300.0, m.band_gap) for d, m in layers()]
    line = np.array([nm])
    inside = peer.streams(
        sum(WIDTHS), peer.mean_absorption(films, line), peer.Faces(front, back, haze)
    )
    x = np.linspace(0, sum(WIDTHS), 14)
    expected = peer.end_to_end(peer.film_rates(films, line, 1.0, inside, rear), x)
    assert found.generation.case(())(x) == pytest.approx(expected, rel=1e-9)


def test_a_window_is_clear_beyond_a_table_that_passes_its_gap():
    found = absorb_in_layers(sc.Sunlight(), layers())
    assert found.wavelength[-1] == 1700
    assert not absorbed_by_layer(found)[0][found.wavelength > 520].any()
    films = [peer.OpticalFilm(d, vars(m.optics), 300.0, m.band_gap) for d, m in layers()]
    tables, end = [film.optics for film in films], peer.last_wavelength(films)
    assert found.flux == pytest.approx(peer.lines(vars(sc.Sunlight().spectrum), tables, end)[1])


def test_a_table_that_ends_too_soon_is_not_continued():
    short = layers(sc.Optics([280, 450], [1e5, 1e5], name="the window"))
    with pytest.warns(sc.ValidityWarning, match="Only 280 to 450 nm"):
        absorb_in_layers(sc.Sunlight(), short)
    with pytest.raises(sc.InputError, match="outside the window"):
        absorb_in_layers(sc.Light(600, 1.0), short)
    with pytest.raises(sc.InputError, match="outside the window"):  # its n is not known there
        absorb_in_layers(sc.Light(600, 1.0, reflectance="fresnel"), layers())


def test_other_sources_keep_their_depth_beside_a_beam():
    light = sc.Light(400, 1e17) + sc.Profile([0, 2e-4], [0, 2e21])
    rate = generation_through(light, layers(widths=(np.array([1e-5, 2e-5]), 1e-4))).case((1,))
    assert rate(np.array([2e-5])) == pytest.approx(2e21 * np.exp(-2) + 2e20, rel=1e-12)


def test_a_single_layer_absorbs_by_its_own_table_where_silicon_has_none():
    table = sc.Optics([1000, 2000], [300, 300])

    def current(light, optics=None):
        own = sc.Material(300, 2e13, 16, optics=optics)
        return sc.solve(
            sc.Layer(0.03, 26, 4.5e-6, 1e17, material=own), light, sc.Voltage(0)
        ).current

    light = sc.Light(1600, 1e17)
    assert current(light, table) == pytest.approx(current(sc.Exponential(3e19, 300)), rel=1e-10)
    with pytest.raises(sc.InputError, match="outside si-green-2008"):
        current(light)
