import os
import subprocess
import sys
from pathlib import Path

from solarcap_num.core.bundled import DATA
from tests.test_released import RELEASED

STUDIES = sorted(path.stem for path in (DATA / "examples").glob("*.toml"))


def test_every_example_is_listed_and_has_its_numbers_on_record(solarcap):
    assert all(name in solarcap("example").out for name in STUDIES)
    assert sorted(RELEASED["examples"]) == STUDIES


def test_an_edited_example_is_not_overwritten(solarcap):
    Path("static.toml").write_text("mine")
    assert (solarcap("example", "static").status, Path("static.toml").read_text()) == (2, "mine")


def test_help_loads_no_heavy_library():
    script = (
        "import sys, solarcap_num.cli.app; print({'numpy', 'pydantic', 'matplotlib'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_output_through_a_legacy_code_page(tmp_path):
    old = Path(__file__).parents[1] / "data" / "format-1.h5"
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.check_output(
        [sys.executable, "-m", "solarcap_num", "show", old], env=environment
    ).decode("cp1252")
    assert "cm^-3" in shown and "lambda = " in shown and "?" not in shown
