import os
from dataclasses import dataclass

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import solarcap_num as sc
from solarcap_num.cli.app import app

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def _relative_approx(expected, rel=None, abs=None, nan_ok=False, _approx=pytest.approx):
    """`pytest.approx` with no hidden absolute tolerance.

    Its default of 1e-12 would let a J0 of 1e-12 A/cm², or a capacitance in pF, equal almost anything.
    """
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel, abs, nan_ok)


# Before any test is imported, so that no test can have the original.
pytest.approx = _relative_approx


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
