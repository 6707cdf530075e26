"""Laws and constants that are taken where they do not hold."""

import pickle
import warnings

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.device.chosen_laws import warn_of_misused_laws
from tests.support.studies import STATIC, write_study

BANDS = {"band_gap": 1.15, "affinity": 4.35, "permittivity": 13.6}
NIEWELT = {"intrinsic_recombination": "niewelt-2022"}


def warnings_of_study(study):
    with collected_warnings() as warnings:
        sc.run_study(study, "run.h5", overwrite=True, workers=1)
    return " ".join(warnings)


@pytest.mark.parametrize(
    "use",
    [
        lambda t: sc.silicon_diffusivity(1e16, temperature=[300, t]),
        lambda t: sc.silicon_doping(1, "p", t),
        lambda t: sc.Diffusion(
            "erfc", 1e16, 1e19, sheet_resistance=100, doping_type="n", temperature=t
        ),
    ],
)
def test_klaassens_mobility_warns_outside_its_range(use):
    use(250)
    for temperature in 77, 520:
        with pytest.warns(
            sc.ValidityWarning, match=f"200 to 500 K, at a temperature of {temperature}"
        ):
            use(temperature)


def test_cold_silicon_warns_that_its_dopants_freeze_out():
    with pytest.warns(sc.ValidityWarning, match="77 K, no more than about 3\\d% of 1e.16"):
        sc.Layer(0.03, 26, 1e-5, 1e16, material=sc.silicon(77))
    for doping, material in (1e13, sc.silicon(77)), (1e19, sc.silicon(77)), (1e16, sc.silicon(180)):
        sc.Layer(0.03, 26, 1e-5, doping, material=material)


@pytest.mark.parametrize(
    ("old", "new", "law"),
    [
        ("diffusivity = 26", 'diffusivity = "si-electrons"', "Klaassen"),
        ('"4.5 us"', '"si-electrons"', "a law for 300 K"),
    ],
)
def test_a_study_warns_of_a_law_in_the_cold(solarcap, old, new, law):
    text = STATIC.replace("intrinsic_density = 1e10\n", "").replace(old, new)
    assert law in warnings_of_study(write_study(("300 K", "77 K"), text=text))
    assert law not in warnings_of_study(write_study(text=text))


def niewelt_current(lifetime, **fields):
    emitter = sc.Layer(1e-5, 5, lifetime, 1e18, 0)
    cell = sc.Cell(emitter, sc.Layer(0.018, 28, lifetime, 1e16, 0), **NIEWELT, **fields)
    return sc.saturation_currents(cell, model="drift-diffusion").base


def test_niewelts_law_warns_without_its_photon_recycling():
    with pytest.warns(sc.ValidityWarning, match="no photon_recycling is given"):
        bare = niewelt_current(1.0)
    assert bare / niewelt_current(1.0, photon_recycling=0.97) > 1.3
    assert niewelt_current(1.0, photon_recycling=0) == bare
    assert niewelt_current(1e-5) / niewelt_current(1e-5, photon_recycling=0.97) < 1.01


@pytest.mark.parametrize(("key", "warns"), [("", True), ("photon_recycling = 0\n", False)])
def test_a_study_of_niewelts_law_does_too(solarcap, key, warns):
    layer = "thickness = {}\ndiffusivity = 20\nlifetime = 1e-2\ndoping = {}\nsurface_velocity = 0\n"
    text = f'kind = "impedance"\n[emitter]\n{layer.format(1e-4, 1e17)}[base]\n{layer.format(0.02, 1e16)}'
    text += "[junction]\nvoltage = 0\n[signal]\nfrequency = 1e3\n"
    study = write_study(text=text, more=f'[cell]\nintrinsic_recombination = "niewelt-2022"\n{key}')
    assert ("photon_recycling" in warnings_of_study(study)) == warns


@pytest.mark.parametrize("name", ["conduction_states", "valence_states"])
def test_one_density_of_states_for_several_temperatures_warns(name):
    t = np.array([[200], [300]])
    states = dict.fromkeys(("conduction_states", "valence_states"), 1e19 * (t / 300) ** 1.5)
    sc.Material(t, **BANDS, **states)
    sc.Material([298, 300], **BANDS, **dict.fromkeys(states, 1e19))
    for held in 1e19, [1e18, 1e19]:
        with pytest.warns(sc.ValidityWarning, match=f"One value of {name}"):
            sc.Material(t, **BANDS, **states | {name: held})


def test_an_omitted_photon_recycling_is_still_told_after_pickling():
    layers = sc.Layer(1e-5, 5, 1.0, 1e18, 0), sc.Layer(0.018, 28, 1.0, 1e16, 0)
    omitted, given = (
        pickle.loads(pickle.dumps(sc.Cell(*layers, **NIEWELT, **fields)))
        for fields in ({}, {"photon_recycling": 0.0})
    )
    assert repr(omitted.photon_recycling) == "0.0"
    with pytest.warns(sc.ValidityWarning, match="no photon_recycling is given"):
        warn_of_misused_laws(omitted)
    with warnings.catch_warnings(action="error"):
        warn_of_misused_laws(given)
