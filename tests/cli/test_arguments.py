"""Patterns of file names are expanded in a list of files, and nowhere else."""

import shutil
import sys
from pathlib import Path

import pytest

from solarcap_num.cli import app

RUN = Path(__file__).parents[1] / "data" / "format-1.h5"


def test_click_is_told_to_leave_the_arguments_of_windows_alone(monkeypatch):
    settings = {}
    monkeypatch.setattr(app, "prepare_process", lambda: None)
    monkeypatch.setattr(app, "app", settings.update)
    app.main()
    assert settings["windows_expand_args"] is False


def test_a_list_of_files_takes_a_pattern_and_says_what_it_matched(solarcap):
    for name in ("b [1].h5", "a [1].h5", "c 1.h5"):
        shutil.copy(RUN, name)
    outcome = solarcap("plot", "? [1].h5", "--x", "light_wavelength", "--y", "current")
    assert outcome.status == 0
    assert "stands for a [1].h5, b [1].h5." in outcome.err


@pytest.mark.parametrize("command", ["plot", "extract trap-energy", "fit --free base_lifetime"])
def test_a_pattern_that_matches_nothing_is_refused(solarcap, command):
    outcome = solarcap(*command.split(), "*.csv")
    assert (outcome.status, "No file matches *.csv" in outcome.err) == (2, True)


def test_an_output_is_never_a_pattern(solarcap):
    Path("data.csv").write_text("precious")
    solarcap("export", RUN, "-o", "*.csv", "--overwrite")
    assert Path("data.csv").read_text() == "precious"


def test_a_tilde_is_the_home_folder(solarcap, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("USERPROFILE" if sys.platform == "win32" else "HOME", str(home))
    assert solarcap("example", "static", "-o", "~/a.toml").status == 0
    assert (home / "a.toml").is_file()
