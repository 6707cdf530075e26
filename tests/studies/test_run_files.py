import csv
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from tests.support.studies import write_study
from tests.support.textbook import SCALARS, Textbook, deviation

VERSION_1 = Path(__file__).parents[1] / "data" / "format-1.h5"
IMPEDANCE = (
    ('"static"', '"impedance"'),
    ("velocity = [3e3]", "voltage = 0.55\n[signal]\nfrequency = [0, 1e5]"),
)


def test_the_layout_as_h5py_and_xarray_see_it(solarcap):
    study = write_study()
    assert solarcap("run", study, "-o", "run.h5").status == 0
    with h5py.File("run.h5") as file:
        assert (file.attrs["format_version"], file.attrs["study"]) == (1, study.read_text("utf-8"))
        assert "numpy" in json.loads(file.attrs["versions"])
        assert file["capacitance_stored"].attrs["units"] == "F/cm^2"
        assert file["checks/exact/current"].shape == file["current"].shape == (2, 4, 1)
        alpha = np.interp(
            800, file["inputs/light_optics/wavelength"], file["inputs/light_optics/absorption"]
        )
    run = xr.load_dataset("run.h5")
    assert run.current.dims == ("base_thickness", "light_wavelength", "junction_velocity")
    point = run.sel(base_thickness=0.03, light_wavelength=800, junction_velocity=3e3)
    exact = Textbook(0.03, 26, 4.5e-6, 1e3, [(1e17 * alpha, alpha, False)], sf=3e3)
    for name in SCALARS:
        assert deviation(point[name].item(), getattr(exact, name)) < 1e-8
    assert deviation(point.capacitance_stored.item(), exact.capacitances()[0]) < 1e-8


def test_complex_results_come_back_bit_for_bit(solarcap, base):
    assert solarcap("run", write_study(*IMPEDANCE), "-o", "run.h5").status == 0
    layer = sc.Layer(np.array([[0.01], [0.03]]), 26, 4.5e-6, 1e16, 1e3, base.material)
    expected = sc.impedance(layer, 0.55, [0, 1e5]).admittance
    with h5py.File("run.h5") as file:
        assert file["admittance"][:, 0].tobytes() == expected.tobytes()
    assert xr.load_dataset("run.h5").admittance.values[:, 0].tobytes() == expected.tobytes()
    solarcap("export", "run.h5")
    last = list(csv.DictReader(Path("run.csv").read_text("utf-8").splitlines()))[-1]
    assert (
        complex(float(last["admittance_real [S/cm^2]"]), float(last["admittance_imag [S/cm^2]"]))
        == expected[1, 1]
    )


def test_a_disagreement_exits_1_and_says_where(solarcap):
    study = write_study(more='[solver]\nmethod = "stencil"\norder = 2\nnodes = 33\n')
    result = solarcap("run", study, "-o", "run.h5", "--json")
    summary = json.loads(result.out)
    assert (result.status, summary["ok"]) == (1, False)
    check = next(
        c for c in summary["checks"] if (c["reference"], c["quantity"]) == ("exact", "current")
    )
    deviations = xr.load_dataset("run.h5", group="checks/exact").current
    found = xr.load_dataset("run.h5").current.sel(check["where"])
    light = sc.Light(check["where"]["light_wavelength"], 1e17)
    exact = sc.solve(
        sc.Layer(check["where"]["base_thickness"], 26, 4.5e-6, 1e16, 1e3),
        light,
        sc.Velocity(3e3),
        "exact",
    )
    assert (
        abs(found / exact.current - 1)
        == pytest.approx(check["worst"], rel=1e-6)
        == deviations.max().item()
    )
    assert "DISAGREES" in solarcap("show", "run.h5").out


def test_a_run_is_repeated_from_its_file_alone(solarcap):
    Path("=alpha.csv").write_text("wavelength (nm),alpha (1/cm)\n300,1e5\n1100,3\n")
    study = write_study(('"si-green-2008"', '["=alpha.csv", "si-green-2008"]'))
    solarcap("run", study, "-o", "first.h5")
    study.unlink()
    Path("=alpha.csv").unlink()
    assert solarcap("run", "first.h5", "-o", "second.h5").status == 0
    assert "The results are identical" in solarcap("compare", "first.h5", "second.h5").out

    solarcap("export", "second.h5", "--decimal-comma")
    rows = list(csv.DictReader(Path("second.csv").read_text("utf-8").splitlines(), delimiter=";"))
    assert (len(rows), rows[0]["light_optics"], rows[0]["base_thickness [cm]"]) == (
        16,
        "'=alpha.csv",
        "0,01",
    )


def test_compare_names_what_changed(solarcap):
    solarcap("run", write_study(), "-o", "a.h5")
    solarcap("run", write_study(("flux = 1e17", "flux = 2e17")), "-o", "b.h5")
    solarcap("run", write_study(("points = 4", "points = 7")), "-o", "c.h5")
    result = solarcap("compare", "a.h5", "b.h5", "--json")
    assert result.status == 1
    assert json.loads(result.out)["data"]["differences"]["current"] == pytest.approx(0.5)
    assert "+ flux = 2e17" in solarcap("compare", "a.h5", "b.h5").out
    assert solarcap("compare", "a.h5", "b.h5", "--tolerance", 0.6).status == 0
    overlap = solarcap("compare", "a.h5", "c.h5")
    assert (
        overlap.status,
        "agree where they overlap" in overlap.out,
        "4 are shared" in overlap.out,
    ) == (1, True, True)


def test_a_file_of_format_version_1_still_opens_whole(solarcap):
    shutil.copy(VERSION_1, "old.h5")
    for command in ("show", "plot", "export", "report"):
        assert solarcap(command, "old.h5").status == 0
    assert solarcap("run", "old.h5", "-o", "new.h5").status == 0
    assert solarcap("compare", "old.h5", "new.h5").status == 0
    assert xr.load_dataset("old.h5").current[1, 0, 0] == pytest.approx(8.036960286e-3, rel=1e-9)


def damage_the_current(path):
    with h5py.File(path) as file:
        offset = file["current"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(offset)
        stream.write(b"\xff\x00\xff")


def set_version(path, version):
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = version


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: set_version(path, 99), "format version 99, newer"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_text("not HDF5"), "damaged"),
        (lambda path: h5py.File(path, "w").close(), "not a solarcap run file"),
        (damage_the_current, "damaged"),
        (Path.unlink, "no file"),
    ],
)
@pytest.mark.parametrize("command", ["show", "export", "run", "plot"])
def test_a_newer_or_damaged_file_gets_a_message(solarcap, spoil, message, command):
    spoil(Path(shutil.copy(VERSION_1, "old.h5")))
    result = solarcap(command, "old.h5")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert message in result.err


def remove(name):
    return lambda file: file.pop(name)


def blank_one_value(file):
    file["current"][0, 0, 0] = np.nan


@pytest.mark.parametrize(
    ("spoil", "lacking"),
    [
        *((remove(name), name) for name in ("current", "error", "checks/exact/voltage")),
        (remove("checks"), "checks/exact/junction_density"),
        (blank_one_value, "some values of current"),
        (lambda file: file.attrs.pop("study"), "study"),
    ],
)
def test_an_incomplete_file_gets_no_verdict(solarcap, spoil, lacking):
    with h5py.File(shutil.copy(VERSION_1, "old.h5"), "r+") as file:
        spoil(file)
    for command in (["show"], ["show", "--json"], ["report"], ["compare", VERSION_1]):
        result = solarcap(*command, "old.h5")
        assert (result.status, "agree" in result.out) == (2, False)
        assert f"incomplete: it lacks {lacking}" in result.err


def test_no_part_of_a_new_file_can_go_unnoticed(solarcap):
    solarcap("run", write_study(), "-o", "run.h5")
    for name in ("closed_form/current", "profiles/depth", "inputs/light_optics", "base_thickness"):
        with h5py.File(shutil.copy("run.h5", "cut.h5"), "r+") as file:
            del file[name]
        with pytest.raises(sc.InputError, match=f"lacks {name}"):
            sc.open_run("cut.h5")


def test_compare_judges_as_the_cross_check_does(solarcap):
    solarcap("example", "decay")
    solarcap("run", "decay.toml")
    solarcap(
        "run",
        write_study(text=Path("decay.toml").read_text("utf-8"), more='[solver]\nmethod = "exact"'),
    )
    assert "The results agree" in solarcap("compare", "decay.h5", "study.h5").out


@pytest.mark.parametrize(
    "command",
    [
        "run old.h5 -o old.h5 --overwrite",
        "export old.h5 -o old.h5 --overwrite",
        "report old.h5 -o old.h5",
        "convergence old.h5 -o old.h5 --overwrite",
        "audit barro-2015 --study old.h5 -o old.h5 --overwrite",
    ],
)
def test_no_command_overwrites_its_own_input(solarcap, command):
    shutil.copy(VERSION_1, "old.h5")
    assert (solarcap(*command.split()).status, Path("old.h5").read_bytes()) == (
        2,
        VERSION_1.read_bytes(),
    )
