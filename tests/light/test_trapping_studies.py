"""Light trapping in studies: every model against its cross-check, and a joint fit."""

import numpy as np
import pytest

import solarcap_num as sc

BASE = {
    "thickness": 0.018,
    "diffusivity": 30,
    "lifetime": 1e-4,
    "doping": 7e15,
    "surface_velocity": 300,
}
EMITTER = BASE | {"thickness": 4e-5, "diffusivity": 2.5, "doping": 1e19, "surface_velocity": 1e4}
CELL = sc.Cell(sc.Layer(**EMITTER), sc.Layer(**BASE))
TEXTURE = {"texture_angle": 54.74, "back_reflectance": 0.7, "internal_reflectance": 0.9}
COATING = {"coating_optical_depth": 0.2, "coating_urbach_energy": 0.6}


@pytest.mark.parametrize("model", ["depletion", "drift-diffusion"])
@pytest.mark.parametrize("side", ["front", "both"])
def test_the_eqe_and_the_losses_add_up(model, side):
    keys = TEXTURE | COATING | {"back_haze": 0.6, "reflectance": 0.05, "side": side}
    found = sc.quantum_efficiency(CELL, [350, 1100], model=model, **keys)
    within = 1e-7 if model == "depletion" else 1e-3
    assert found.eqe + sum(found.losses.values()) == pytest.approx(1, abs=within)
    assert found.total_reflectance - found.escape_reflectance == pytest.approx(0.05)
    assert found.losses["coating"][0] > 0.05 < found.escape_reflectance[1]


def test_an_outside_generation_cannot_be_trapped():
    with pytest.raises(sc.InputError, match="holds all the optics"):
        sc.quantum_efficiency(CELL, 800, generation=lambda x, _: 1.0, trapping="lambertian")


def test_a_reflectance_is_read_as_a_measurement(tmp_path):
    (path := tmp_path / "r.csv").write_text("nm, %R\n900,4.5\n1000,6\n1100,15\n")
    data = sc.read_measurement(path)
    assert (data.kind, data.quantity, data.unit) == ("reflectance", "reflectance", "")
    assert data.values == pytest.approx([0.045, 0.06, 0.15])


def test_a_curve_with_no_header_is_still_a_quantum_efficiency(tmp_path):
    (path := tmp_path / "curve.txt").write_text("400 0.7\n600 0.9\n800 0.8\n")
    with pytest.warns(sc.ValidityWarning, match="no header"):
        assert sc.read_measurement(path, kind=["qe", "reflectance"]).kind == "qe"


def test_eqe_and_reflectance_are_fitted_together(tmp_path):
    """The data are those of a cell that collects every carrier, so that its EQE is the absorptance."""
    wavelength = np.arange(300.0, 1201, 20)
    alpha = 1e5 * np.exp(-((np.maximum(wavelength - 300, 0) / 260) ** 2))
    outer, back, front = 0.02 + 3e-5 * wavelength, 0.7, 0.9
    enters = (1 - outer) * np.exp(-0.2 * np.exp(1239.842 * (1 / wavelength - 1 / 300) / 0.6))
    once = np.exp(-alpha * 0.01804)
    trips = enters / (1 - front * back * once**2)
    eqe = trips * (1 - once) * (1 + back * once)
    total = outer + trips * back * once**2 * (1 - front)
    noise = np.random.default_rng(1).normal(0, 1e-5, (2, wavelength.size))
    columns = {"EQE": eqe + noise[0], "reflectance": total + noise[1], "alpha (1/cm)": alpha}
    files = [tmp_path / name for name in ("eqe.csv", "r.csv", "alpha.csv")]
    for path, (name, values) in zip(files, columns.items(), strict=True):
        header = f"wavelength (nm),{name}"
        np.savetxt(path, np.c_[wavelength, values], delimiter=",", header=header, comments="")

    perfect = {"lifetime": 0.5, "surface_velocity": 0}
    light = {"wavelength": 800, "optics": str(files[2]), "reflectance": str(files[1])}
    starts = {"back_reflectance": 0.5, "internal_reflectance": 0.8}
    starts |= {"coating_optical_depth": 0.1, "coating_urbach_energy": 0.4}
    study = {"kind": "quantum-efficiency", "base": BASE | perfect, "emitter": EMITTER | perfect}
    study["light"] = light | starts | {"escape_wavelength": 800}
    found = sc.fit(files[:2], study, [f"light_{key}" for key in starts])
    assert [file.points for file in found.files] == [46, 21]  # the study repeats the rest
    assert list(found.values.values()) == pytest.approx([back, front, 0.2, 0.6], rel=3e-3)
    assert [file.quantity for file in found.files] == ["eqe", "total_reflectance"]
