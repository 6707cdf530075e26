import json
import math
from pathlib import Path

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.audits.formula.function import load_formula
from solarcap_num.core.bundled import DATA
from tests.support.studies import write_study

STUDY, FORMULAS = DATA / "examples" / "audit.toml", DATA / "examples" / "formula.py"
Q = 1.602176634e-19


def right(**keys):
    general = load_formula(f"{FORMULAS}:general")
    return general(
        *(keys[name] for name in general.__code__.co_varnames[: general.__code__.co_argcount])
    )


def audit(formula, **options):
    return sc.audit(formula, STUDY, "capacitance_stored", **options)


def test_a_right_formula_passes_and_one_out_of_its_range_exits_1(solarcap):
    options = ("--study", STUDY, "--quantity", "capacitance_stored")
    assert solarcap("audit", f"{FORMULAS}:general", *options).status == 0
    result = solarcap(
        "audit", f"{FORMULAS}:long_base", *options, "-o", "audit.h5", "--figures", "maps"
    )
    # The ohmic back is the last to fade: 2e^(−H/L) < 1e-6 from H/L = 14.5.
    assert (result.status, "It holds wherever H/L ≥ 15.82" in result.out) == (1, True)
    assert Path("maps/map.png").exists()
    assert solarcap("export", "audit.h5").status == 0


def test_one_term_a_thousandth_off_fails():
    found = audit(
        lambda **keys: right(
            **keys | {"base_surface_velocity": 1.001 * keys["base_surface_velocity"]}
        )
    )
    assert (found.passed, found.factor) == (False, None)
    assert 1e-4 < found.worst < 1e-3


def test_a_wrong_corner_is_named():
    def formula(**keys):
        corner = (keys["base_thickness"] < 3e-4) & (keys["base_surface_velocity"] > 2e5)
        return right(**keys) * np.where(corner, 1.00001, 1)

    verdict = audit(formula).verdicts[0]
    assert sorted(map(str, verdict.fails_within.bounds)) == ["H/L ≤ 0.02511", "SL/D ≥ 121.6"]
    assert (verdict.failing, verdict.fails_within.others) == (5 * 4 * 4, 0)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (1e4, "10^4"),
        (1 / Q, "q is missing"),
        (1 / 1.6e-19, "q is missing"),
        (-1, "sign"),
        (0.5, "2 is missing"),
        (0.01, "10^-2"),
        (0.025851999786, "VT is extra"),
        (1.234, ""),
    ],
)
def test_a_constant_factor_is_named(factor, cause):
    found = audit(lambda **keys: factor * right(**keys))
    assert found.factor == pytest.approx(factor, rel=1e-8)
    assert cause in found.factor_cause and bool(cause) == bool(found.factor_cause)


def test_nan_and_exceptions_are_findings(solarcap):
    Path("mine.py").write_text(
        "import math\nprint('hello')\n"
        "def f(base_thickness, base_diffusion_length):\n"
        "    return math.sqrt(base_diffusion_length - base_thickness)\n"
        "def nothing():\n    pass\n"
    )
    result = solarcap("audit", "mine.py:f", "--study", STUDY, "--quantity", "current", "--json")
    found = json.loads(result.out)
    assert (result.status, found["invalid"]) == (1, 17 * 15 * 4)
    assert found["exception"] == "ValueError: math domain error (line 4)"
    assert (
        "returned None"
        in solarcap("audit", "mine.py:nothing", "--study", STUDY, "--quantity", "current").out
    )
    some = audit(lambda **keys: np.where(keys["junction_voltage"] < 0, math.nan, right(**keys)))
    assert (some.passed, str(some.verdicts[0].fails_within)) == (False, "junction_voltage ≤ -1 V")


def test_a_complex_quantity_and_derived_parameters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    signal = "velocity = inf\n[signal]\nfrequency = [1e8, 1e9]"
    study = write_study(
        ('"static"', '"modulated"'), ("velocity = [3e3]", signal), ('"1000 nm"', '"700 nm"')
    )

    def long_base(light_flux, light_alpha, base_diffusion_length, base_lifetime, signal_frequency):
        length = base_diffusion_length / np.sqrt(1 + 2j * np.pi * signal_frequency * base_lifetime)
        return Q * light_flux * light_alpha * length / (1 + light_alpha * length)

    assert sc.audit(long_base, study, "imps").passed


@pytest.mark.parametrize(
    ("source", "target", "quantity", "message"),
    [
        ("def f(base_thicknes): ...", "mine.py:f", "current", "Did you mean 'base_thickness'"),
        ("def f(): ...", "mine.py:g", "current", "no function 'g'"),
        ("def f(): ...", "mine.py", "current", "Name the function"),
        ("def f(): ...", "mine.py:f", "capacitance", "capacitance_stored"),
        ("x = 1\nimport nothing_like_it", "mine.py:f", "current", "(line 2)"),
        ("def f(:", "mine.py:f", "current", "SyntaxError"),
        ("", "ba-2024", "current", "ba-2025"),
    ],
)
def test_bad_input_exits_2(solarcap, source, target, quantity, message):
    Path("mine.py").write_text(source)
    result = solarcap("audit", target, "--study", STUDY, "--quantity", quantity)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert message in result.err


def test_the_depletion_approximation_against_drift_diffusion(solarcap):
    text = (DATA / "examples" / "validity.toml").read_text("utf-8")
    axes = (
        ("0.025, to = 0.75, points = 30", "0.3, to = 0.9, points = 4"),
        ("points = 9", "points = 3"),
        ("[0, 1, 10, 100]", "1"),
    )
    result = solarcap(
        "audit",
        "depletion",
        "--study",
        write_study(*axes, text=text),
        "--figures",
        "maps",
        "--json",
    )
    found = json.loads(result.out)
    assert (result.status, found["reference"]) == (0, "drift-diffusion")
    # 0.9 V is past the built-in voltage at 1e14 and 1e16 cm⁻³, but not at 1e18.
    assert (found["invalid"], "built-in voltage" in found["exception"]) == (2, True)
    fine, rough = found["verdicts"]
    assert found["points"] > fine["failing"] >= rough["failing"] > found["invalid"]
    assert "δ/N" in [name for name, *_ in found["ranges"]]
    assert Path("maps/validity.png").exists()


@pytest.mark.parametrize(
    ("example", "change", "quantity"),
    [
        ("jv", ("to = 0.62, points = 63", "to = 0.3, points = 3"), "emitter_dark"),
        (
            "cell-impedance",
            ("to = 0.55, points = 52", "to = 0.1, points = 3"),
            "capacitance_diffusion",
        ),
        (
            "decay",
            ('from = 0, to = "120 us", points = 241', "from = 7e-5, to = 8e-5, points = 2"),
            "junction_density",
        ),
    ],
)
def test_a_small_quantity_beside_a_large_one_is_not_passed_unseen(
    solarcap, example, change, quantity
):
    study = write_study(change, text=(DATA / "examples" / f"{example}.toml").read_text("utf-8"))
    assert not sc.audit(lambda: 0.0, study, quantity).passed


def test_a_study_on_a_fixed_grid_is_audited_against_fd(solarcap):
    study = write_study(
        text=STUDY.read_text("utf-8"), more='[solver]\nmethod = "stencil"\nnodes = 33\n'
    )
    assert sc.audit(
        lambda **keys: 1.001 * right(**keys), study, "capacitance_stored"
    ).factor == pytest.approx(1.001)


def test_each_formula_file_gets_the_modules_beside_it(tmp_path):
    for factor in (1, 2):
        (folder := tmp_path / str(factor)).mkdir()
        (folder / "my_constants.py").write_text(f"FACTOR = {factor}\n")
        (folder / "m.py").write_text(
            "import my_constants\ndef f():\n  return my_constants.FACTOR\n"
        )
    assert [load_formula(f"{tmp_path / name / 'm.py'}:f")() for name in "121"] == [1, 2, 1]
