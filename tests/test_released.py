"""What has been released keeps working: names, arguments, flags, study keys and numbers.

`data/released.json` is the record. Add to it at each release, and change a number in it only to
correct a wrong result.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import typer.main
import xarray as xr

import solarcap_num as sc
from solarcap_num.cli.app import app
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.studies.store.run_file import opened_run

RELEASED = json.loads((Path(__file__).parent / "data" / "released.json").read_text("utf-8"))
VALUES_KEPT = 7  # of each array
# Rendering is most of an example's time, so the others' charts are only built. The manual's own
# examples render those of static and impedance.
DRAWN = ("decay", "drift-diffusion", "grain", "light-trapping", "modulated", "thin-film-jv")
DRAWN += ("uncertainty", "vertical")


def arguments(function):
    """Each parameter as "name", "name=default" or, if it must be named, "*name=default"."""
    described = []
    for name, p in inspect.signature(function).parameters.items():
        default = "" if p.default is p.empty else f"={p.default!r}"
        default = "=…" if default.startswith("=<") else default
        described.append("*" * (p.kind is p.KEYWORD_ONLY) + name + default)
    return described


def members(value):
    return sorted(name for name in dir(value) if not name.startswith("_"))


def flags(command):
    return sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))


def results():
    """One result of each function that gives an object."""
    base = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3)
    cell, light = sc.Cell(sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4), base), sc.Light(800, 1e17)
    frequency, load = np.geomspace(1, 1e4, 21), sc.Velocity(3e3)
    return {
        "solve": sc.solve(base, light, load),
        "capacitance": sc.capacitance(base, light, load),
        "impedance": sc.impedance(base, 0.5, 1e3),
        "modulated": sc.modulated(base, light, load, 1e3),
        "decay": sc.decay(base, light, load, 1e-6),
        "jv": sc.jv(cell, 0.5, light),
        "quantum_efficiency": sc.quantum_efficiency(cell, 800),
        "cell_profile": sc.cell_profile(cell),
        "back_surface_velocity": sc.back_surface_velocity(cell, 0.02),
        "solve_vertical": sc.solve_vertical(sc.VerticalCell(base, 0.01), light, load, "slice"),
        "read_circuit": sc.read_circuit(frequency, 1 + 10 / (1 + 1j * frequency / 100)),
    }


def some_values(array):
    values = array.values.ravel()
    values = values[np.linspace(0, values.size - 1, min(values.size, VALUES_KEPT)).astype(int)]
    return np.append(values.real, values.imag) if np.iscomplexobj(values) else values


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_takes_the_arguments_that_it_took(name):
    module, _, attribute = name.rpartition(".")
    found, released = getattr(import_module(module), attribute), RELEASED["names"][name]
    assert set(released["members"]) <= set(members(found))
    if "arguments" in released:
        now, then = arguments(found), released["arguments"]
        positional = [argument for argument in then if not argument.startswith("*")]
        now = [
            a.partition("=")[0] if a.partition("=")[0] in then else a for a in now
        ]  # a new default
        assert now[: len(positional)] == positional
        assert {a.lstrip("*") for a in then} <= {a.lstrip("*") for a in now}
        assert all("=" in argument for argument in set(now) - set(then))


def test_a_result_has_the_fields_that_it_had():
    for name, result in results().items():
        assert set(RELEASED["results"][name]) <= set(members(result)), name


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_a_command_has_the_flags_that_it_had(name):
    assert set(RELEASED["flags"][name]) <= set(flags(typer.main.get_command(app).commands[name]))


@pytest.mark.parametrize("kind", RELEASED["keys"])
def test_a_kind_of_study_knows_the_keys_that_it_knew(kind, tmp_path):
    def refusal(key):
        (tmp_path / "study.toml").write_text(f'kind = "{kind}"\n{key} = true', "utf-8")
        with pytest.raises(sc.InputError) as error:
            sc.run_study(tmp_path / "study.toml", tmp_path / "run.h5")
        return str(error.value)

    assert "unknown key" in refusal("base.colour")
    assert not [key for key in RELEASED["keys"][kind] if "unknown key" in refusal(key)]


@pytest.mark.parametrize("name", RELEASED["examples"])
def test_an_example_gives_the_numbers_that_it_gave_with_no_alarm(solarcap, name):
    solarcap("example", name)
    figures = ("--figures", "figures") * (name in DRAWN)
    outcome = solarcap("run", f"{name}.toml", "--json", *figures, "--workers", 1)
    summary, run = json.loads(outcome.out), xr.load_dataset(f"{name}.h5")
    assert (outcome.status, summary["warnings"]) == (0, [])
    with opened_run(f"{name}.h5") as saved:
        assert len(list(Path("figures").glob("*.png") if figures else charts_of(saved))) >= 2
    for quantity, released in RELEASED["examples"][name].items():
        expected = np.array(released["values"], float)
        floor = summary["rtol"] * np.abs(expected[np.isfinite(expected)]).max()
        floor *= summary["kind"] in ("decay", "jv")  # whose errors are relative to their largest
        assert (run[quantity].units, list(run[quantity].dims)) == (
            released["unit"],
            released["axes"],
        )
        np.testing.assert_allclose(
            some_values(run[quantity]), expected, summary["rtol"], floor, err_msg=quantity
        )
