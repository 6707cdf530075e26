import json
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from solarcap_num.audits.papers import PAPERS, dieng_vertical
from solarcap_num.audits.papers.claims import (
    CONSISTENT,
    FAILS,
    HOLDS,
    IDENTITY,
    UNSETTLED,
    WITHIN_RANGE,
    approximation,
    arithmetic,
    exact,
    identity,
    trend,
)
from solarcap_num.solvers import plane
from solarcap_num.solvers.fd import FiniteDifferences
from tests.support.studies import LIGHT, write_study


@cache
def findings(name):
    return import_module(f"solarcap_num.audits.papers.{name.replace('-', '_')}").audit()[0].data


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
            "Eq. 17, Fig. 4": IDENTITY,
            "Eq. 18": IDENTITY,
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
        claim["finding"].partition("corrected, it is within ")[2]
        for claim in findings("ba-2025")["claims"]
    ]
    deviations = [float(text.removesuffix(" %.")) / 100 for text in corrected if text]
    assert len(deviations) == 6 and max(deviations) < 1e-8


def test_bas_formulas_get_repairs():
    repairs = findings("ba-2025")["repairs"]
    assert "D/L*cosh(H/L) + Sb*s" in repairs["§2.6, long form"][0]
    assert all(repairs.values())
    assert repairs["Thin base"][0].startswith("P*H/(1 + ")  # right as H → 0, as its sentence says


def test_verdicts_follow_the_numbers():
    x = np.geomspace(1e-3, 1, 31)
    assert exact("", "", 2 * np.sin(x / 2) * np.cos(x / 2), np.sin(x)).verdict == HOLDS
    assert exact("", "", x, np.sin(x)).verdict == FAILS
    assert exact("", "", x, np.sin(x), corrected=np.tan(x)).verdict == UNSETTLED
    assert identity("", "", x, np.sin(x), "").verdict == UNSETTLED
    assert arithmetic("", "", True, "").verdict == CONSISTENT
    assert approximation("", "", x, np.sin(x), {"x": x})[2:4] == (
        WITHIN_RANGE,
        "Within 1 % wherever x ≤ 0.1995.",
    )
    assert approximation("", "", 2 * x, np.sin(x), {"x": x}).verdict == FAILS


def test_the_words_of_a_trend_follow_the_numbers():
    assert [trend(np.array(curve)) for curve in ([1, 2, 4], [4, 2, 1], [1, 3, 2], [2, 2, 2])] == [
        "rises to 4 times its first value",
        "falls to 0.25 times its first value",
        "goes, not steadily, to 2 times its first value",
        "is constant",
    ]


def claims_of(name, basis):
    return {claim["item"] for claim in findings(name)["claims"] if claim["basis"] == basis}


def test_the_claims_that_need_no_solver_say_so():
    assert [claims_of(name, "arithmetic") for name in PAPERS] == [
        {"§2.6, dδ0/dV", "Fig. 4, the peak"},
        {"Eqs. 7 and 8", "Fig. 5"},
        set(),
        {"Captions, L0"},
    ]
    for claim in (claim for name in PAPERS for claim in findings(name)["claims"]):
        assert claim["finding"].startswith("Arithmetic only") == (claim["basis"] == "arithmetic")
        assert (claim["verdict"] == IDENTITY) == (claim["basis"] == "definition")
        assert claim["verdict"] != UNSETTLED


def changed_verdicts(name):
    right = {claim["item"]: claim["verdict"] for claim in findings(name)["claims"]}
    wrong = findings.__wrapped__(name)["claims"]
    return {claim["item"] for claim in wrong if claim["verdict"] != right[claim["item"]]}


# At a held voltage, Cd takes nothing from the solver but the stored length.
UNDER_LOAD = {"Fig. 4", "Fig. 5, Sf = 3000 cm/s, α ∝ 1/λ", "Fig. 5, Sf = 3000 cm/s, tabulated α"}
PLANE = {f"Eq. 1, {layout}{mean}" for layout in ("parallel", "series") for mean in ("", ", mean")}
SHORTED = {"Captions, H", "Short circuit", "Fig. 2", "Fig. 2, angle"}


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.parametrize(
    ("scalar", "factor"), [("flux", 3), ("velocity", 1.001), ("length", 1.001)]
)
@pytest.mark.filterwarnings("ignore:High injection")
def test_a_wrong_solver_changes_every_verdict_that_depends_on_it(monkeypatch, name, scalar, factor):
    solved, response = claims_of(name, "solver"), FiniteDifferences.response

    def wrong(*arguments):
        found = response(*arguments)
        return found._replace(**{scalar: factor * getattr(found, scalar)})

    monkeypatch.setattr(FiniteDifferences, "response", wrong)
    monkeypatch.setattr(dieng_vertical, "_LAYOUTS", ())  # slow, and by another solver
    monkeypatch.setattr(
        "solarcap_num.audits.formula.typed.repairs", lambda *_: []
    )  # slow, and no verdict
    dependent = {
        "ba-2025": (UNDER_LOAD | {"§2.4"}, UNDER_LOAD | {"§2.4"}, solved - {"§2.4"}),
        "barro-2015": (solved, solved, {"Eqs. 10 and 11"}),
        "dieng-vertical": (solved - PLANE, solved - PLANE, {"Eq. 12, per area"}),
        "modulated-light": (solved, solved - SHORTED, set()),
    }
    assert changed_verdicts(name) == dependent[name][("flux", "velocity", "length").index(scalar)]


def test_a_wrong_solver_in_two_dimensions_changes_the_verdicts_on_the_slice(monkeypatch):
    findings("dieng-vertical")
    refine = plane.refine

    def wrong(*arguments):
        values, error = refine(*arguments)
        return 1.001 * values, error

    monkeypatch.setattr(plane, "refine", wrong)
    assert changed_verdicts("dieng-vertical") == PLANE


@pytest.mark.parametrize(
    "changes",
    [
        [
            (LIGHT, "exponentials = [{ rate = 1e19, alpha = 100 }]"),
            ('"4.5 us"', "4e-6"),
            ("26", "25"),
        ],
        [('"4.5 us"', "1e-11"), ("1e3", "inf")],
        [('"300 K"', '"260 K"'), ("intrinsic_density = 1e10", ""), ("1e16", "[1e16]")],
    ],
    ids=["αL = 1", "H/L over 700", "cold"],
)
def test_barro_raises_no_false_alarm_on_a_users_base(solarcap, changes):
    result = solarcap("audit", "barro-2015", "--study", write_study(*changes), "--json")
    verdicts = {c["item"]: c["verdict"] for c in json.loads(result.out)["data"]["claims"]}
    assert UNSETTLED not in verdicts.values()
    assert (verdicts["Eq. 6"], verdicts["Eq. 14"]) == (HOLDS, HOLDS)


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
