import json
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from solarcap_num.validation.papers import PAPERS
from solarcap_num.validation.papers.claims import (
    FAILS,
    HOLDS,
    WITHIN_RANGE,
    approximation,
    identity,
)
from tests.support.studies import LIGHT, write_study


@cache
def findings(name):
    return import_module(f"solarcap_num.validation.papers.{name.replace('-', '_')}").audit()[0].data


EXPECTED = {
    "ba-2025": (
        {"short_form_ratio": 2.63},
        {
            "§2.4": FAILS,
            "§2.6, short form": FAILS,
            "Limit Sb → 0": HOLDS,
            "Limit Sb → ∞, first form": HOLDS,
            "Limit Sb → ∞, second form": FAILS,
            "Thick base": WITHIN_RANGE,
            "Thin base": FAILS,
            "Fig. 3": FAILS,
            "Fig. 4": FAILS,
        },
    ),
    "barro-2015": (
        {"doping_if_f_per_m3": 3.485e15},
        {
            "Eq. 5": FAILS,
            "Eq. 5, with x": HOLDS,
            "Eq. 6": HOLDS,
            "Eq. 14": HOLDS,
            "Eq. 18": HOLDS,
            "Fig. 5": FAILS,
        },
    ),
    "dieng-vertical": (
        {"slice_ratio_parallel_open": 27.6, "slice_ratio_parallel_short": 9.26},
        {
            "Eqs. 7 to 9": HOLDS,
            "Eq. 1, parallel": FAILS,
            "Eq. 1, series, mean": HOLDS,
            "Fig. 5, near 90°": WITHIN_RANGE,
        },
    ),
    "modulated-light": (
        {"rp_growth": 2 / 3**0.5, "rp_growth_as_it_reads": 196.7 / 21.41},
        {
            "Z": HOLDS,
            "Z, its meaning": FAILS,
            "Table 1": FAILS,
            "Captions, L0": FAILS,
            "Fig. 2": HOLDS,
        },
    ),
}


@pytest.mark.parametrize("name", PAPERS)
def test_figures_and_verdicts(name):
    found, (figures, verdicts) = findings(name), EXPECTED[name]
    assert {key: found["figures"][key] for key in figures} == pytest.approx(figures, rel=2e-3)
    assert (
        verdicts.items() <= {claim["item"]: claim["verdict"] for claim in found["claims"]}.items()
    )


def test_every_corrected_formula_of_ba_holds():
    corrected = [
        claim["finding"].partition("Corrected, ")[2] for claim in findings("ba-2025")["claims"]
    ]
    deviations = [float(text.rstrip(".")) for text in corrected if text]
    assert len(deviations) == 5 and max(deviations) < 1e-8


def test_verdicts_follow_the_numbers():
    x = np.geomspace(1e-3, 1, 31)
    assert identity("", "", 2 * np.sin(x / 2) * np.cos(x / 2), np.sin(x)).verdict == HOLDS
    assert identity("", "", x, np.sin(x)).verdict == FAILS
    assert approximation("", "", x, np.sin(x), {"x": x})[2:] == (
        WITHIN_RANGE,
        "Within 1 % wherever x ≤ 0.1995.",
    )
    assert approximation("", "", 2 * x, np.sin(x), {"x": x}).verdict == FAILS


def test_barro_takes_users_own_coefficients_and_laws(solarcap):
    study = write_study(
        (LIGHT, "exponentials = [{ rate = 1e20, alpha = 1e3 }]"),
        ("1e16", "[1e16, 1e17]"),
        ('"4.5 us"', '"si-electrons"\ntrap_lifetime = 1e-6'),
    )
    result = solarcap("audit", "barro-2015", "--study", study, "--json", "--figures", "charts")
    found = json.loads(result.out)["data"]
    assert (result.status, found["assumed"]["(a, b), from the study"]) == (
        0,
        "(1e+20 cm⁻³s⁻¹, 1000 /cm)",
    )
    assert {claim["item"]: claim["verdict"] for claim in found["claims"]}["Eq. 5, with x"] == FAILS


def test_convergence_shows_each_solvers_order(solarcap):
    orders = json.loads(solarcap("convergence", "--json", "--figures", "charts").out)["data"][
        "orders"
    ]
    assert [orders[name] for name in ("fd, plain (2)", "bvp (4)", "stencil (2)")] == pytest.approx(
        [2, 4, 2], abs=0.1
    )
    assert orders["stencil (4)"] > 3.9 and orders["stencil (6)"] > 5.9
