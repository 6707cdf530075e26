"""Stacks of films in study files: their keys, formulas, fits, audits and run files."""

import copy
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jsonschema import Draft7Validator
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.core.bundled import DATA
from solarcap_num.core.keys.names import dotted, input_key
from solarcap_num.studies.kinds import impedance, kind_named
from solarcap_num.studies.spec.json_schema import study_schema
from solarcap_num.studies.spec.toml import dump_toml, parse_toml
from solarcap_num.studies.study import read_study

pytestmark = pytest.mark.usefixtures("solarcap")  # for its empty folder

#: Solved by DEVSIM. The shipped example is the same stack.
DEVSIM = json.loads((DATA / "references" / "thin-film-stack.json").read_text("utf-8"))
EXAMPLE = parse_toml((DATA / "examples" / "thin-film-admittance.toml").read_text("utf-8"))
ROW = DEVSIM["dark"][1]
FREQUENCY, CAPACITANCE = ([p[k] for p in ROW["admittance"]] for k in ("frequency", "capacitance"))
TRAP = "films.CIGS.traps.deep"


def study(changes=None):
    """The example at one of DEVSIM's points, with keys changed by their paths. None removes one."""
    raw = copy.deepcopy(EXAMPLE)
    point = {
        "material.temperature": 300,
        "junction.voltage": ROW["voltage"],
        "signal.frequency": 1e6,
    }
    for path, value in (point | (changes or {})).items():
        *sections, name = path.split(".")
        inner = raw
        for section in sections:
            inner = inner.setdefault(section, {})
        inner[name] = value
    return parse_toml(dump_toml(raw))


def test_a_swept_film_keeps_its_place_and_labels_its_axis():
    summary = sc.run_study(
        study({"films.ZnO.thickness": ["200 nm", "300 nm"]}), "run.h5", workers=1
    )
    found = summary.to_xarray()
    assert not summary.problems
    assert_allclose(found.capacitance[0], CAPACITANCE[3], rtol=1e-3)
    assert found.films_ZnO_thickness.long_name == "Thickness d of ZnO"


def test_a_stopped_run_goes_on_unless_the_films_have_changed_places(monkeypatch):
    def stop(done, total):
        if done:
            raise KeyboardInterrupt

    monkeypatch.setattr(impedance, "KIND", replace(impedance.KIND, block_points=lambda values: 1))
    raw, seen = study({"films.CIGS.acceptors": [5e15, 1e16]}), []
    whole = sc.run_study(raw, "whole.h5").to_xarray()
    with pytest.raises(KeyboardInterrupt):
        sc.run_study(raw, "run.h5", progress=stop)
    with pytest.raises(sc.InputError, match="has changed"):
        sc.run_study(raw | {"films": dict(reversed(raw["films"].items()))}, "run.h5")
    resumed = sc.run_study(raw, "run.h5", progress=lambda *counts: seen.append(counts))
    assert seen == [(1, 2), (2, 2)]
    assert not resumed.problems
    assert resumed.to_xarray().equals(whole)


def test_a_film_that_is_a_resistor_is_cross_checked():
    raw = study({"kind": "jv", "signal": None, "films.CIGS.traps": None, "junction.voltage": 0.1})
    summary = sc.run_study(raw | {"films": {"CIGS": raw["films"]["CIGS"]}}, "run.h5")
    assert not summary.problems
    assert summary.checked("current")
    assert_allclose(summary.to_xarray().current, -1.602177e-19 * 25 * 5e15 * 0.1 / 2e-4, rtol=1e-4)


def test_formulas_give_and_use_the_keys_of_films():
    changes = {
        "parameters.spike": "0.15 eV",
        "films.CdS.material.affinity": "= films_CIGS_material_affinity - spike",
        "films.CIGS.acceptors": "= 5e15*(1 + 1e-9*x/films_CIGS_thickness)",
        "results.width": "= films_CIGS_material_permittivity*eps0/capacitance",
    }
    summary = sc.run_study(study(changes), "run.h5", workers=1)
    assert not summary.problems
    assert summary.checked("width")
    assert_allclose(summary.to_xarray().width, 13.6 * 8.854188e-14 / CAPACITANCE[3], rtol=1e-3)


def test_a_fit_finds_the_trap_that_devsim_was_given():
    z = [
        1 / (p["conductance"] + 2j * np.pi * p["frequency"] * p["capacitance"])
        for p in ROW["admittance"]
    ]
    rows = (f"{f},{one.real},{one.imag}" for f, one in zip(FREQUENCY, z, strict=True))
    Path("z.csv").write_text("\n".join(["f (Hz),Re Z (ohm*cm^2),Im Z (ohm*cm^2)", *rows]))
    found = sc.fit("z.csv", study({f"{TRAP}.level": 0.28}), f"{TRAP}.level")
    assert_allclose(found.values["films_CIGS_traps_deep_level"], 0.3, rtol=2e-3)


def test_an_audit_judges_a_formula_of_the_films_keys():
    """With no trap and deep in reverse bias, the films that are depleted are a plate capacitor."""
    changes = {"films.CIGS.traps": None, "films.CIGS.acceptors": 1e12, "junction.voltage": -2}
    plate = "films_CIGS_material_permittivity*eps0/films_CIGS_thickness"
    assert sc.audit(plate, study(changes), "capacitance", tolerance=0.1).passed
    assert not sc.audit(plate, study(), "capacitance", tolerance=0.1).passed


def test_each_film_absorbs_by_its_own_table_which_the_run_file_keeps():
    """At 500 nm only the CdS absorbs, and at 900 nm only the CIGS: Beer and Lambert give the rest."""
    tables = {"ZnO": (0, 0), "CdS": (1e5, 0), "CIGS": (0, 1e4)}
    changes = {"kind": "quantum-efficiency", "junction": None, "signal": None}
    for name, (blue, red) in tables.items():
        rows = f"400,{blue}\n510,{blue}\n520,0\n800,{red}\n1000,{red}\n1200,0\n"
        Path(f"{name}.csv").write_text("wavelength (nm),alpha (1/cm)\n" + rows)
        changes[f"films.{name}.material.optics"] = f"{name}.csv"
    raw = study(changes | {"light.wavelength": [500, 900]})
    first = sc.run_study(raw, "run.h5", workers=1)
    for name in tables:
        Path(f"{name}.csv").unlink()
    found = sc.run_study("run.h5", "again.h5", workers=1).to_xarray()
    assert not first.problems
    assert found.equals(first.to_xarray())
    assert_allclose(found.loss_transmission, np.exp([-0.5, -2]), rtol=1e-9)
    assert_allclose([found.eqe_film_CdS[0], found.eqe_film_CIGS[1]], found.eqe, rtol=1e-3)
    assert found.loss_interface_CdS.long_name == "Lost: CdS/CIGS"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"base.thickness": 1e-4}, r"\[base\] does not go with \[films\]"),
        ({"cell.series_resistance": 1}, r"\[cell\] does not go with \[films\]"),
        ({"films.CdS.band_gap": 2.4}, r"belongs in \[films.CdS.material\]"),
        ({"films.i-ZnO.thickness": 1e-6}, "'i-ZnO' cannot name a film"),
        ({"films": [{"thickness": 1e-6}]}, "give each film a section"),
        ({"films.CIGS.traps": {"density": 1e16}}, "give each trap a section"),
        ({f"{TRAP}.level": None}, f"{TRAP}.level is missing"),
        ({"kind": "static"}, "unknown key 'films'"),
    ],
)
def test_a_wrong_shape_is_refused_by_the_reader_and_by_the_schema(changes, words):
    validator = Draft7Validator(
        study_schema({k: kind_named(k).keys for k in ("impedance", "static")})
    )
    assert validator.is_valid(study())
    assert not validator.is_valid(study(changes))
    with pytest.raises(sc.InputError, match=words):
        read_study(study(changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solver.model": "depletion"}, "drift-diffusion alone"),
        ({"films.CdS.material.temperature": 250}, r"Give it in \[material\]"),
        ({f"{TRAP}.level": "2 eV"}, "films.CIGS.*inside the band gap"),
        ({f"{TRAP}.level": "3 cm"}, f"{TRAP}.level"),
        ({"results.w": "= eps/capacitance"}, "eps"),
        ({"results.w": "= ni"}, "ni"),
        ({"light.suns": 1}, "films.ZnO has no optical table"),
    ],
)
def test_what_a_stack_cannot_honour_is_refused(changes, words):
    with pytest.raises(sc.InputError, match=words):
        sc.run_study(study(changes), "run.h5", workers=1)


def test_every_key_of_a_stack_is_found_by_its_name_and_its_path():
    loaded = read_study(study({"stack.back.work_function": 5.3}))
    raw, declared = parse_toml(loaded.text), dict(loaded.kind.keys.walk(given=loaded.fixed))
    for name in (name for name in declared if name.startswith(("films_", "stack_"))):
        assert input_key(name).unit == declared[name].unit
        *sections, key = dotted(name).split(".")
        assert key == declared[name].name
        assert sections[0] in raw


@pytest.mark.parametrize("key", ["material", "films.CIGS.material"])
def test_a_density_of_states_that_ignores_the_temperature_warns_in_blocks_of_one(monkeypatch, key):
    monkeypatch.setattr("solarcap_num.studies.cells.block_points", lambda values: 1)
    raw = study({"material.temperature": [280, 300], f"{key}.valence_states": 1.8e19})
    with pytest.warns(sc.ValidityWarning, match="One value of valence_states"):
        sc.run_study(raw, "run.h5", workers=1)
