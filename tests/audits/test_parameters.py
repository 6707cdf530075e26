"""What an audited function is handed, and what its verdict may cite."""

import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.audits.formula.parameters import parameters
from solarcap_num.core.bundled import DATA
from solarcap_num.light.library import find_optics
from solarcap_num.studies.store.run_file import load_study
from tests.support.studies import LIGHT, write_study

pytestmark = pytest.mark.usefixtures("solarcap")  # for its empty folder

Q, K = 1.602176634e-19, 1.380649e-23
LIFETIME = 'lifetime = "4.5 us"'
DAMAGE = "\ndamage_coefficient = 5\nirradiation = [0, 100, 1000]"
THICK = ('["100 um", "300 um"]', "0.5")
SHORTED = ("velocity = [3e3]", "velocity = inf")
MODULATED = (('"static"', '"modulated"'), ("[3e3]", "inf\n[signal]\nfrequency = [1e4, 1e6]"))
HOT_BASE = ("[light]", "[base.material]\ntemperature = 350\nintrinsic_density = 4e11\n[light]")


def collected(rate, alpha, length):
    """Jsc of an infinite base."""
    return Q * rate * length / (1 + alpha * length)


@pytest.mark.parametrize("given", [LIFETIME, 'diffusion_length = "100 um"'])
def test_an_irradiation_formula_gets_the_undamaged_values(given):
    def from_length(light_rate, light_alpha, base_diffusion_length, base_irradiation):
        length = (base_diffusion_length**-2 + 5 * base_irradiation) ** -0.5
        return collected(light_rate, light_alpha, length)

    def from_lifetime(light_rate, light_alpha, base_lifetime, base_irradiation):
        return from_length(light_rate, light_alpha, np.sqrt(26 * base_lifetime), base_irradiation)

    def damaged(light_rate, light_alpha, base_damaged_diffusion_length):
        return collected(light_rate, light_alpha, base_damaged_diffusion_length)

    def damaged_lifetime(light_rate, light_alpha, base_damaged_lifetime):
        return collected(light_rate, light_alpha, np.sqrt(26 * base_damaged_lifetime))

    study = write_study((LIFETIME, given + DAMAGE), THICK, SHORTED)
    for formula in (from_length, from_lifetime, damaged, damaged_lifetime):
        assert sc.audit(formula, study, "current").passed, formula.__name__


def test_the_groups_are_those_of_the_damaged_layer():
    study = write_study((LIFETIME, "diffusion_length = 0.01" + DAMAGE), THICK)
    sc.audit(lambda: 0.0, study, "current", output="audit.h5")
    with xr.open_dataset("audit.h5", engine="h5netcdf") as saved:
        assert np.unique(saved["h_over_l"]) == pytest.approx(0.5 * np.sqrt([1e4, 1.05e4, 1.5e4]))


def test_an_imaginary_diffusivity_is_not_counted_twice():
    def whole(light_rate, light_alpha, base_complex_diffusivity, signal_frequency):
        loss = 1 / 4.5e-6 + 2j * np.pi * signal_frequency
        return collected(light_rate, light_alpha, np.sqrt(base_complex_diffusivity / loss))

    def parts(
        light_rate, light_alpha, base_diffusivity, base_imaginary_diffusivity, signal_frequency
    ):
        diffusivity = base_diffusivity + 1j * base_imaginary_diffusivity
        return whole(light_rate, light_alpha, diffusivity, signal_frequency)

    study = write_study((LIFETIME, LIFETIME + "\nimaginary_diffusivity = -3"), THICK, *MODULATED)
    assert sc.audit(whole, study, "imps").passed and sc.audit(parts, study, "imps").passed


@pytest.mark.parametrize("path", sorted((DATA / "examples").glob("*.toml")), ids=lambda p: p.stem)
def test_every_number_of_an_example_arrives_unchanged(path):
    values = load_study(path).values()
    known = parameters(values)
    for key, value in values.items():
        if key.endswith("_velocity") and key.replace("velocity", "saturation_current") in values:
            assert known[key] > value == 0  # the default gives way to the surface's J0
        elif isinstance(value, float | np.ndarray) and not key.startswith(
            ("solver", "parameters", "modulated")
        ):
            assert np.array_equal(known[key], value), key


def test_each_layer_has_its_own_material_and_laws():
    text = (DATA / "examples" / "validity.toml").read_text("utf-8")
    emitter = ("[base]", "[emitter.material]\npermittivity = 9\n[base]")
    law = ("majority_diffusivity = 2.5", 'majority_diffusivity = "si-electrons"')
    known = parameters(load_study(write_study(HOT_BASE, emitter, law, text=text)).values())
    expected = {
        "material_temperature": 300,
        "emitter_material_temperature": 300,
        "base_material_temperature": 350,
        "base_material_intrinsic_density": 4e11,
        "emitter_material_permittivity": 9,
        "base_material_permittivity": 11.7,
        "emitter_material_thermal_voltage": K * 300 / Q,
        "material_thermal_voltage": K * 350 / Q,
        "emitter_majority_diffusivity": sc.silicon_diffusivity(1e19, minority=False),
    }
    assert {key: known[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("side", ["front", "rear", "both"])
def test_the_light_is_that_at_the_bases_temperature(side):
    light = (
        f'wavelength = 1000\nflux = 1e17\nangle = 60\nreflectance = "fresnel"\nside = "{side}"\n'
    )
    study = write_study((LIGHT, light + "back_reflectance = 0.5\n"), HOT_BASE)
    known, silicon = parameters(load_study(study).values()), find_optics("si-green-2008")
    alpha, reflectance = silicon.alpha(1000, 350), silicon.fresnel(1000, 60, 350)
    assert alpha > 1.2 * silicon.alpha(1000)
    found = [known[f"light_{key}"] for key in ("flux", "alpha", "reflectance", "rate")]
    assert found == pytest.approx(
        [1e17, alpha, reflectance, alpha * (1 - reflectance) * 5e16], 1e-12
    )


def test_a_right_formula_passes_at_every_temperature():
    def formula(light_rate, light_alpha, base_diffusion_length):
        return collected(light_rate, light_alpha, base_diffusion_length)

    study = write_study(
        ('"300 K"', "[270, 300, 350]"), ("intrinsic_density = 1e10", ""), THICK, SHORTED
    )
    assert sc.audit(formula, study, "current").passed


def test_a_rounded_diffusion_length_arrives_as_given_with_a_warning():
    study = write_study((LIFETIME, LIFETIME + "\ndiffusion_length = 0.0108"))
    assert parameters(load_study(study).values())["base_diffusion_length"] == 0.0108
    with pytest.warns(match="Remove diffusion_length or lifetime"):
        sc.audit(lambda base_diffusion_length: 0.0, study, "current")


def test_injection_is_not_cited_against_a_linear_solution():
    def wrong_when_thin(base_diffusion_length, light_rate, light_alpha):
        velocity = 3e3 + 26 / base_diffusion_length
        return collected(light_rate, light_alpha, base_diffusion_length) / (Q * velocity)

    study = write_study(('"300 um"]', "0.5]"))
    found = sc.audit(wrong_when_thin, study, "junction_density", output="audit.h5")
    assert 0 < found.verdicts[0].failing < found.points
    assert "δ/N" not in found.model_dump_json()
    with xr.open_dataset("audit.h5", engine="h5netcdf") as saved:
        assert "injection" in saved and "injection" not in saved.attrs["map_axes"]
