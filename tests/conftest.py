import os
from dataclasses import dataclass

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import solarcap_num as sc
from solarcap_num.cli.app import app

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# With its default of 1e-12, a J0 of 1e-12 A/cm² or a capacitance in pF would equal almost anything.
type(pytest.approx(1.0)).DEFAULT_ABSOLUTE_TOLERANCE = 0.0


@pytest.fixture
def base():
    """The layer of the check values."""
    return sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, sc.Material(300, 1e10))


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def solarcap(tmp_path, monkeypatch):
    """Runs the command in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def call(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return call
