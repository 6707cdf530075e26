import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from typer.testing import CliRunner

import solarcap_num as sc
from solarcap_num.cli.app import app
from solarcap_num.core.bundled import DATA
from solarcap_num.studies.study import read_study
from tests.support.small_studies import SMALL

EXAMPLES = {path.name: path.read_text("utf-8") for path in (DATA / "examples").glob("*.toml")}
STUDIES = EXAMPLES | SMALL


@pytest.fixture(scope="module")
def validator():
    printed = CliRunner().invoke(app, ["schema"]).stdout
    return Draft7Validator(json.loads(printed, parse_constant=pytest.fail))  # JSON has no Infinity


def changed(old, new):
    assert old in SMALL["static"]
    return tomllib.loads(SMALL["static"].replace(old, new))


def test_it_is_a_valid_schema_and_is_written_once(validator, solarcap):
    Draft7Validator.check_schema(validator.schema)
    assert [solarcap("schema", "-o", "s.json").status for _ in range(2)] == [0, 2]
    assert json.loads(Path("s.json").read_text()) == validator.schema


@pytest.mark.parametrize("name", sorted(STUDIES))
def test_it_accepts_a_study(validator, name):
    validator.validate(tomllib.loads(STUDIES[name]))


def test_an_editor_may_hand_over_infinity_as_null_only_where_it_is_allowed(validator):
    study = tomllib.loads(SMALL["static"])
    study["junction"]["velocity"] = [0, None]
    validator.validate(study)
    study["base"]["doping"] = None
    assert not validator.is_valid(study)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("inf]", '"inf"]'),
        ('kind = "static"', ""),
        ("[0, 3e3, inf]", "{ from = 1, to = 10, points = 1e1 }"),
        ('"fresnel"', '"10 %"'),
    ],
)
def test_it_accepts_what_a_run_accepts(validator, old, new):
    validator.validate(study := changed(old, new))
    read_study(study)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("surface_velocity", "colour"),
        ("[material]", "[materials]"),
        ("doping = 2e16", "doping = true"),
        ("[junction]\nvelocity = [0, 3e3, inf]", ""),
        ('"static"', '"dynamic"'),
        ('"static"', '"decay"'),
        ("2e16", "-2e16"),
        ("0.6", "[0.5, 1.5]"),
        ("angle = 35", 'side = "top"'),
    ],
)
def test_it_refuses_what_a_run_refuses(validator, old, new):
    study = changed(old, new)
    assert not validator.is_valid(study)
    with pytest.raises(sc.InputError):
        read_study(study)
