"""Class names are unique, keys are spelled as declared, and a user's analytic.py does no harm."""

import ast
import os
import re
import subprocess
import sys
from collections import defaultdict
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e, k

from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.results import ProfileKeys, ResultKeys
from solarcap_num.device.layer import Layer
from solarcap_num.studies.kinds import KINDS, kind_named

ROOT = Path(__file__).parents[1]

USER_SCRIPT = """
import analytic
import solarcap_num as sc

layer = sc.Layer(0.03, 25, 4e-6, 1e16, 0, sc.Material(300, 1e10))
print(sc.solve(layer, None, sc.Voltage(0.5), method="exact").current)
sc.run_study("study.toml", "run.h5")
print(sc.open_run("run.h5")["current"].item())
assert analytic.OWNER == "the user"
"""
STUDY = """
kind = "static"
material = { temperature = 300, intrinsic_density = 1e10 }
base = { thickness = 0.03, diffusivity = 25, lifetime = 4e-6, doping = 1e16, surface_velocity = 0 }
junction = { voltage = 0.5 }
"""
CLOSED_FORM = """
import solarcap_num.experiments.steady
from analytic.layer import Base, effective_velocity

print(effective_velocity(Base(0.03, 25, 4e-6, 0.0)))
"""
DARK_VELOCITY = 25 / 0.01 * np.tanh(0.03 / 0.01)  # (D/L)·tanh(H/L) of the layer above, in cm/s


def printed_numbers(*arguments, cwd):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path in [*ROOT.glob("solarcap_num/**/*.py"), *ROOT.glob("analytic/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert {"Layer", "Base"} <= places.keys()  # both folders were read
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_a_script_may_have_its_own_analytic_module_beside_it(tmp_path):
    (tmp_path / "analytic.py").write_text('OWNER = "the user"')
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "script.py").write_text(USER_SCRIPT)
    shockley = -e * 1e10**2 / 1e16 * DARK_VELOCITY * np.expm1(0.5 * e / (k * 300))
    assert printed_numbers("script.py", cwd=tmp_path) == pytest.approx([shockley] * 2, rel=1e-7)


def test_import_analytic_gives_the_closed_forms():
    assert printed_numbers("-c", CLOSED_FORM, cwd=ROOT) == pytest.approx([DARK_VELOCITY], rel=1e-12)


def test_every_key_that_the_source_names_is_declared():
    # A slip in `values.get("...")` would take the default in silence.
    sections = [ResultKeys, ProfileKeys, *(kind_named(kind).keys for kind in KINDS)]
    declared = {name for keys in sections for name, _ in keys.walk()}
    start = "base|emitter|light|cell|junction|signal|material|vertical|grain|switch|solver"
    named = {
        name
        for path in ROOT.glob("solarcap_num/**/*.py")
        for name in re.findall(rf'"((?:{start})_[a-z_]+)"', path.read_text(encoding="utf-8"))
    }
    assert named - declared == {
        "cell_intrinsic_material",  # a section
        "junction_depth",  # a key of a layer
        "base_complex_diffusivity",  # the rest are derived for an audited formula
        "base_damaged_diffusion_length",
        "base_damaged_lifetime",
        "base_material_thermal_voltage",
        "material_thermal_voltage",
    }


def lines_that_test_a_kind(source):
    """The lines that compare a study's kind with anything, or that list the names of kinds."""

    def is_a_studys_kind(node):
        return re.search(r"""(fixed|values|raw|tables|keys)(\[|\.get\()'kind'""", ast.unparse(node))

    def names_in(nodes):
        return {n.value for n in nodes if isinstance(n, ast.Constant) and n.value in KINDS}

    lines = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare | ast.Match):
            is_match = isinstance(node, ast.Match)
            subject = node.subject if is_match else node.left
            others = [case.pattern for case in node.cases] if is_match else node.comparators
            names = names_in(part for other in others for part in ast.walk(other))
            # "impedance" is also a kind of measurement, and a result.
            is_named = names - {"impedance"} and "kind" in ast.unparse(subject)
            if is_named or (is_a_studys_kind(subject) and ast.unparse(others[0]) != "KINDS"):
                lines.add(node.lineno)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "kind_named":
            lines |= {node.lineno} if names_in(node.args) else set()
        elif isinstance(node, ast.Tuple | ast.List | ast.Set | ast.Dict):
            items = [*node.keys, *node.values] if isinstance(node, ast.Dict) else node.elts
            lines |= {node.lineno} if len(names_in(items)) > 1 else set()
    return sorted(lines)


@pytest.mark.parametrize(
    "source",
    [
        'study.fixed["kind"] != "impedance"',
        'values["kind"] in QUICK',
        'str(tables.get("kind")).lower() == "vertical"',
        'self.kind == "grain"',
        'QUICK = ("static", "jv")',
        'kind_named("modulated")',
        'match kind:\n case "decay": pass',
    ],
)
def test_a_test_of_a_kinds_name_is_seen(source):
    assert lines_that_test_a_kind(source) == [1]


def test_only_the_kinds_know_their_names():
    places = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in ROOT.glob("solarcap_num/**/*.py")
        if path.parent.name != "kinds"
        for line in lines_that_test_a_kind(path.read_text(encoding="utf-8"))
    ]
    assert places == [], "Ask the Kind what it can do."


def test_every_key_of_a_layer_is_used():
    # A Layer is handed only its own fields, so any other key could be ignored in silence.
    owners = (
        ROOT / "solarcap_num/studies" / name for name in ("solved_layer.py", "layer_inputs.py")
    )
    source = "".join(path.read_text(encoding="utf-8") for path in owners)
    others = LayerKeys.entries().keys() - {field.name for field in fields(Layer)}
    assert {name for name in others if not re.search(rf'["_]{name}"', source)} == set()


def test_approx_has_no_hidden_absolute_tolerance():
    assert pytest.approx(1179e-15) != 1180e-15
    assert pytest.approx(1179e-15, rel=0.01) != 500e-15
    assert pytest.approx(1179e-15, rel=0.01) == 1180e-15


def test_no_test_compares_with_a_hidden_absolute_tolerance():
    # NumPy's allclose and isclose, and xarray's assert_allclose, allow 1e-8 unless told otherwise.
    lax = ("np.allclose", "np.isclose", "xr.testing.assert_allclose")
    assert not [
        f"{path.name}:{call.lineno}"
        for path in ROOT.glob("tests/**/*.py")
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and ast.unparse(call.func) in lax
        if "atol" not in {keyword.arg for keyword in call.keywords}
    ]
