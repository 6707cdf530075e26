"""The second solver on stacks of films, against DEVSIM, COMSOL, SIMsalabim and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import Boltzmann, elementary_charge

from analytic.constants import UnsettledError
from analytic.studies import drift_diffusion as studies

FILE = Path(__file__).parents[2] / "data" / "references" / "thin-film-stack.json"
REFERENCE = json.loads(FILE.read_text("utf-8"))
VT = Boltzmann * 300 / elementary_charge


def keys_of(*films, **others):
    """A study's keys, from films in the form of the reference file."""
    keys = {"films": tuple("abc"[: len(films)]), **others}
    for name, film in zip(keys["films"], map(dict, films), strict=True):
        film |= {f"material_{key}": value for key, value in film.pop("material").items()}
        if trap := film.pop("trap", None):
            film |= {"traps": ("t",)} | {f"traps_t_{key}": value for key, value in trap.items()}
        keys |= {f"films_{name}_{key}": value for key, value in film.items()}
    return keys


def film(thickness, gap, affinity, mobilities=(320, 40), permittivity=10, **others):
    material = {"band_gap": gap, "affinity": affinity, "permittivity": permittivity}
    material |= {"conduction_states": 8e17, "valence_states": 1.8e19}
    carriers = dict(zip(("electron_mobility", "hole_mobility"), mobilities, strict=True))
    return {"thickness": thickness, "material": material, **carriers, **others}


def current(keys, voltage):
    return studies._solver(keys).steady(voltage).current


@pytest.mark.parametrize("order", [1, -1], ids=["n side in front", "p side in front"])
def test_a_stack_with_a_trap_is_that_of_devsim(order):
    keys = keys_of(*REFERENCE["stack"]["films"][::order])
    for row in REFERENCE["dark"][::5]:
        assert_allclose(current(keys, row["voltage"]), row["current"], rtol=5e-5)
        for point in row["admittance"][3:]:
            at = {"junction_voltage": row["voltage"], "signal_frequency": point["frequency"]}
            expected = point["conductance"] + 2j * np.pi * point["frequency"] * point["capacitance"]
            assert_allclose(studies.impedance(keys | at)["admittance"], expected, rtol=2e-4)


def test_its_lit_current_is_that_of_devsim():
    stack = REFERENCE["stack"]
    light = {"light_rate": stack["flux"] * stack["alpha"], "light_alpha": stack["alpha"]}
    for row in REFERENCE["lit"][2::3]:
        found = current(keys_of(*stack["films"], **light), row["voltage"])
        assert_allclose(found, row["current"], rtol=1e-4)


def test_a_heterojunction_is_that_of_comsol():
    """The values are those of TEST1 in github.com/usnistgov/sesame, in A/m²."""
    lifetimes = {"electron_lifetime": 1e-8, "hole_lifetime": 1e-8}
    window = film(5e-5, 2.4, 4.15, donors=1e17, **lifetimes)
    absorber = film(2.5e-4, 1.5, 4.05, acceptors=1e15, **lifetimes)
    keys = keys_of(window, absorber, light_rate=1e18, light_alpha=0.0)
    found = [1e4 * current(keys, voltage) for voltage in (0, 0.6, 0.8)]
    assert_allclose(found, [0.32117, 0.20949, -7.0681], rtol=3e-4)


def test_an_undoped_film_between_two_metals_is_that_of_simsalabim():
    """The values are those of test 1 in github.com/kostergroup/SIMsalabim, in A/m²."""
    keys = keys_of(film(2e-5, 4, 3, (1, 1), 22, radiative=1.645e-7), material_temperature=295)
    keys |= {f"stack_{side}_work_function": 5.0 for side in ("front", "back")}
    keys |= {"light_rate": 1e21, "light_alpha": 0.0}
    found = [1e4 * current(keys, -voltage) for voltage in (0.18394, 5)]
    assert_allclose(found, [23.227068, 31.713668], rtol=2e-3)


def test_an_interface_joins_the_electrons_of_one_film_to_the_holes_of_the_other():
    """Holes abound at the interface, so the loss is Si·ns, with ns that of the lower Ec."""
    front = film(1e-5, 2.0, 4.2, donors=1e16, interface_velocity=100.0)
    keys = keys_of(front, film(1e-4, 1.5, 4.0, acceptors=1e18))
    keys |= {"stack_front_hole_velocity": 0.0, "stack_back_electron_velocity": 0.0}
    electrons = studies.profile(keys | {"junction_voltage": 0.6}, np.array([0, 1e-5, 1e-5]))[
        "electrons"
    ]
    assert_allclose(electrons[1] / electrons[2], np.exp(0.2 / VT), rtol=1e-9)
    assert_allclose(current(keys, 0.6), -elementary_charge * 100 * electrons[1], rtol=1e-6)


def test_an_ohmic_contact_holds_the_level_of_a_wide_gaps_few_holes():
    keys = keys_of(*REFERENCE["stack"]["films"], light_rate=1e21, light_alpha=1e4)
    inside = studies.profile(keys | {"junction_voltage": 0.0}, np.zeros(1))
    assert abs(inside["hole_fermi"][0]) < 1e-12


def test_it_gives_no_value_for_a_film_that_floats_behind_two_high_barriers():
    lifetimes = {"electron_lifetime": 1e-8, "hole_lifetime": 1e-8}
    front = film(1e-5, 2.4, 4.1, donors=1e17, **lifetimes)
    keys = keys_of(front, film(3e-4, 2.4, 4.0, acceptors=1e17, **lifetimes))
    with pytest.raises(UnsettledError):
        studies.impedance(
            keys | {"stack_back_work_function": 4.9, "junction_voltage": 0.1, "signal_frequency": 0}
        )
