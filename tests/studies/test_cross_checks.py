"""A run's verdict: it passes a right result, catches a planted fault, and says what it leaves out."""

import inspect
import sys
import textwrap
import warnings
from importlib import import_module
from operator import attrgetter

import numpy as np
import pytest
import xarray as xr
from solarcap_num.analytic.constants import UnsettledError
from solarcap_num.analytic.studies import drift_diffusion as second_solver

import solarcap_num as sc
from solarcap_num.light import library
from tests.support.small_studies import LAMP, SMALL
from tests.support.studies import write_study

#: The study, the function in solarcap_num, and a piece of its source with the fault in its place
FAULTS = {
    "stored capacitance doubled": (
        "static",
        "experiments.capacitance:differentiate",
        "stored = junction *",
        "stored = 2 * junction *",
    ),
    "Rs doubled on a base": (
        "impedance",
        "models.layer.model:LayerModel.admittance",
        "series_resistance * inner",
        "2 * series_resistance * inner",
    ),
    "Rs doubled in a cell": (
        "jv",
        "models.depletion.operating_points:junction_voltage",
        "series = model",
        "series = 2 * model",
    ),
    "the leads' inductance doubled": (
        "impedance",
        "experiments.impedance:_behind_inductance",
        "1j * angular",
        "2j * angular",
    ),
    "the second diode's resistance doubled": (
        "jv",
        "solvers.second_diode:SecondDiode.of",
        "cell.second_diode_resistance",
        "2 * cell.second_diode_resistance",
    ),
    "drift-diffusion without the second diode's conductance": (
        "full-impedance",
        "solvers.drift_diffusion.solution:GridSolution.admittance",
        "+ leak",
        "+ terminals.shunt",
    ),
    "a stack's traps dropped": (
        "stack-impedance",
        "studies.stacks:_film",
        '"traps": traps',
        '"traps": []',
    ),
    "a stack's contacts dropped": ("stack-jv", "studies.stacks:stack", " | contacts", ""),
    "IMVS doubled": (
        "modulated",
        "experiments.modulated:modulated",
        "response.flux / response.velocity",
        "2 * response.flux / response.velocity",
    ),
    "1 − R dropped": (
        "static-biased",
        "light.absorption:Absorption._setting_out",
        "(1 - reflectance)",
        "1",
    ),
    "emitter not mirrored": (
        "quantum-efficiency",
        "models.depletion.regions:Regions.neutral",
        "mirrored=True",
        "mirrored=False",
    ),
    "the base's n0 in the emitter": (
        "jv",
        "models.depletion.depleted_cell:DepletedCell.currents",
        "* in_emitter *",
        "* in_base *",
    ),
    "a slip in ni(T)": ("decay-step", "device.material:silicon_density", "2.54", "2.5"),
    "a slip in the mobility": (
        "impedance",
        "device.silicon_laws:_repulsion",
        "-0.19778",
        "-0.19787",
    ),
    "a slip in the narrowing": (
        "full-silicon-jv",
        "device.silicon_laws:yan_cuevas",
        "0.01296",
        "0.0135",
    ),
    "α linear between rows": ("decay", "core.tables:Optics.alpha", "(left > 0)", "(left < 0)"),
    "a slip in Fresnel's law": ("vertical", "core.tables:Optics.fresnel", "abs(p)", "abs(s)"),
    "efficiency of the wrong power": (
        "jv",
        "light.spectral_beam:Beam._incident_power",
        "_projection(self.angle)",
        "1",
    ),
    "edges that stand still": (
        "cell-impedance",
        "solvers.space_charge:SpaceCharge.width_slopes",
        "if self.is_fixed",
        "if True",
    ),
    "a table of G that does not end": (
        "static-graded",
        "light.sources:_Table.__call__",
        ", right=0",
        "",
    ),
    "a graded base read from the wrong depth": (
        "jv-graded",
        "models.depletion.regions:Regions.neutral",
        "frequency, back",
        "frequency, 0.0",
    ),
    "the top face ignored": (
        "vertical-biased",
        "solvers.plane:_solve",
        "case.top_velocity",
        "0.0",
    ),
    "a wrong profile": (
        "static",
        "models.layer.superposition:_density",
        "junction_density * dark",
        "1.01 * junction_density * dark",
    ),
    "drift-diffusion with the wrong permittivity": (
        "full-impedance",
        "solvers.drift_diffusion.structure:Bands.of",
        "screening = permittivity",
        "screening = 1.05 * permittivity",
    ),
    "drift-diffusion's maximum power misplaced": (
        "full-jv",
        "models.drift_diffusion.merit:_figures",
        "at(voltage).current - voltage",
        "1.2 * at(voltage).current - voltage",
    ),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(name, *changes, more=""):
    return sc.run_study(write_study(*changes, text=SMALL[name], more=more), "run.h5")


def unbound(member):
    """The plain function behind a class method or a property."""
    return getattr(member, "fget", getattr(member, "__func__", member))


def plant(monkeypatch, target, right, wrong):
    """Give a function the code of its own source with one piece replaced."""
    module, _, path = target.partition(":")
    function = attrgetter(path)(import_module(f"solarcap_num.{module}"))
    function = unbound(function)
    source = textwrap.dedent(inspect.getsource(function))
    assert right in source
    names = dict(vars(sys.modules[function.__module__]))
    exec(source.replace(right, wrong), names)
    faulty = names[function.__name__]
    monkeypatch.setattr(function, "__code__", unbound(faulty).__code__)


@pytest.mark.parametrize("name", SMALL)
def test_every_saved_quantity_is_checked_independently_with_room(name):
    summary = run(name)
    assert not summary.problems
    assert all(summary.checked(quantity) for quantity in summary.quantities)
    assert all(check.worst <= check.tolerance / 10 for check in summary.checks)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(monkeypatch, fault):
    name, *change = FAULTS[fault]
    plant(monkeypatch, *change)
    with warnings.catch_warnings(action="ignore", category=sc.ValidityWarning):
        assert "The results disagree" in run(name).verdict


def test_a_fault_in_alpha_from_k_is_caught_with_a_users_table(monkeypatch, tmp_path):
    (tmp_path / "nk.csv").write_text("wavelength (nm),n,k\n1100,3.5,3e-5\n400,5.6,0.3\n")
    study = write_study(("si-green-2008", "nk.csv"))
    assert not sc.run_study(study, "right.h5").problems
    plant(monkeypatch, "core.tables:alpha_from_k", "4 * np.pi", "4.04 * np.pi")
    assert "The results disagree" in sc.run_study(study, "wrong.h5").verdict


@pytest.mark.parametrize("factor", ["4 * np.pi", "CM_PER_NM"])
def test_a_fault_in_alpha_from_k_is_caught_in_a_run_and_in_its_repeat(monkeypatch, factor):
    assert not run("static").problems
    plant(monkeypatch, "core.tables:alpha_from_k", factor, f"1.01 * {factor}")
    assert "The results disagree" in sc.run_study("run.h5", "repeat.h5").verdict
    monkeypatch.setattr(library, "_bundled_optics", library._bundled_optics.__wrapped__)
    assert "The results disagree" in sc.run_study("study.toml", "new.h5").verdict


@pytest.mark.parametrize(
    ("name", "section", "target", "factor"),
    [
        ("full-silicon-jv", "", "device.silicon_laws:apparent_share", "along * along"),
        ("stack-jv", "[solver]\n", "solvers.drift_diffusion.from_stack:_region", "thermal * of_"),
    ],
)
def test_a_fault_that_the_default_rtol_allows_is_caught_at_a_smaller_one(
    monkeypatch, name, section, target, factor
):
    plant(monkeypatch, target, factor, f"1.01 * {factor}")
    assert "The results disagree" in run(name, more=section + "rtol = 1e-4").verdict


def test_a_fault_is_caught_when_the_method_is_the_closed_form_itself(monkeypatch):
    plant(monkeypatch, *FAULTS["Rs doubled on a base"][1:])
    summary = run("impedance", more='[solver]\nmethod = "exact"')
    assert {check.reference for check in summary.checks if not check.agrees} == {"analytic"}


def test_differences_of_solutions_catch_a_wrong_capacitance_by_themselves(monkeypatch):
    plant(monkeypatch, *FAULTS["stored capacitance doubled"][1:])
    check = next(c for c in run("static").checks if c.reference == "differences")
    assert check.worst == pytest.approx(1, rel=1e-7)


def test_differences_are_skipped_where_the_charge_hardly_follows_the_voltage():
    run("static-biased")
    deviation = xr.load_dataset("run.h5", group="checks/differences").capacitance_stored
    assert np.isnan(deviation.values).tolist() == [True, False]


def test_the_verdict_says_what_is_not_checked():
    summary = run("full-jv", ("voltage = 0.45", "voltage = [0, 0.1, 0.2, 0.3, 0.4]"))
    assert "covers 4 of the 5 points" in summary.verdict
    assert "No independent calculation checks the profiles/electron_current" in summary.verdict


def test_a_run_that_nothing_could_check_does_not_pass(monkeypatch):
    def give_up(device):
        raise UnsettledError

    monkeypatch.setattr(second_solver, "SpectralSolver", give_up)
    assert "nothing was cross-checked" in run("full-quantum-efficiency").problems[0]


def test_the_closed_form_is_saved_and_drawn_as_a_line_under_the_points():
    from solarcap_num.core.charts.drawing import figure
    from solarcap_num.reports.outcomes import charts_of
    from solarcap_num.studies.store.run_file import opened_run

    sc.run_study(write_study(), "run.h5")
    with opened_run("run.h5") as saved:
        chart = next(c for c in charts_of(saved) if c.name == "capacitance-wavelength")
        line, points = figure(chart).axes[0].lines[:2]
        for drawn, group in ((line, "closed_form"), (points, "")):
            expected = saved.groups[group]["capacitance_stored"][0, :, 0]
            np.testing.assert_array_equal(drawn.get_ydata(), expected)
    assert (line.get_linestyle(), points.get_linestyle(), points.get_marker()) == ("-", "None", "o")


def test_a_fixed_intrinsic_density_is_noticed_though_each_block_has_one_temperature():
    first = "[material]\ntemperature = [298, 301]\nintrinsic_density = 1e10\n"
    text = SMALL["impedance"].replace("[material]\ntemperature = 320\n", "")
    text = text.replace("[base]", first + "[base]") + '[solver]\nmethod = "bvp"\n'
    study = write_study(("[0, 2e5]", "{ from = 1, to = 9, points = 20 }"), text=text)
    with pytest.warns(sc.ValidityWarning, match="several temperatures"):
        sc.run_study(study, "run.h5")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            ('diffusivity = "si-electrons"', 'diffusivity = "si-holes"'),
            "carriers there are electrons",
        ),
        (("temperature = 320", "intrinsic_density = 2.1e6"), "takes a law of silicon"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the depletion model's capacitance")
def test_a_law_that_does_not_suit_its_layer_warns(change, words):
    with pytest.warns(sc.ValidityWarning, match=words):
        run(
            "cell-impedance",
            change,
            (LAMP, ""),
            ("[material]", "majority_lifetime = 1e-5\n[material]"),
        )
