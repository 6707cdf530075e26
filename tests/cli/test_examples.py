import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from solarcap_num.bundled import DATA

STUDIES = sorted(path.stem for path in (DATA / "examples").glob("*.toml"))


@pytest.mark.parametrize("name", STUDIES)
def test_every_example_runs_agrees_and_draws(solarcap, name):
    assert name in solarcap("example").out
    assert solarcap("example", name).status == 0
    result = solarcap("run", f"{name}.toml", "--json", "--figures", "figures", "--workers", 1)
    summary = json.loads(result.out)
    assert (result.status, summary["failed"]) == (0, 0)
    assert any(0 < check["worst"] <= check["tolerance"] for check in summary["checks"])
    assert len(list(Path("figures").glob("*.png"))) >= 2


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
    assert "cm-³" in shown and "lambda = " in shown and "?" not in shown
