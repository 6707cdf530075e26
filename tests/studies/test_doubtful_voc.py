"""A study says so when only its open circuit is in high injection."""

import json
from pathlib import Path

import pytest

import solarcap_num as sc
from solarcap_num.app.jobs import quick_look
from solarcap_num.app.sources import PageStudy

STUDY = """
kind = "{kind}"
base = {{ thickness = 0.03, diffusivity = 26, lifetime = 1e-4, doping = 1e15, surface_velocity = 0 }}
light = {{ rate = {rate}, alpha = 0 }}
junction = {{ velocity = 1e7 }}
{more}
"""
GRAIN = "grain = { width = 0.01, boundary_velocity = 0 }"


@pytest.mark.parametrize(("kind", "more"), [("static", ""), ("grain", GRAIN)])
@pytest.mark.parametrize(("rate", "is_doubtful"), [(9e17, False), (2e18, True)])
def test_a_doubtful_voc_gets_a_note_and_no_warning(solarcap, kind, more, rate, is_doubtful):
    """With no loss at any face, δ is G·τ at open circuit."""
    Path("a.toml").write_text(STUDY.format(kind=kind, rate=rate, more=more))
    result = solarcap("run", "a.toml", "--workers", "1")
    assert (result.status, "In doubt: voc" in result.out) == (0, is_doubtful)
    shown = json.loads(solarcap("show", "a.h5", "--json").out)
    assert (shown["warnings"], len(shown["doubts"])) == ([], is_doubtful)
    saved = sc.open_run("a.h5")["open_circuit_injection"]
    assert float(saved) == pytest.approx(rate * 1e-4 / 1e15, rel=1e-6)


def test_the_quick_look_has_the_note_too():
    _, notes = quick_look(PageStudy(STUDY.format(kind="static", rate=2e18, more="")), "")
    assert len(notes) == 1 and "reaches 0.2 times the doping" in notes[0]
