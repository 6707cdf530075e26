"""The review accuses no right equation, blames a slip where it stands, and mends it."""

import re
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.audits.review import profiles
from solarcap_num.audits.review.judging import judge
from solarcap_num.manuscripts.reading import read_manuscript
from tests.support.manuscripts import PAPERS, slipped

# A sample, for speed. The benchmark tries them all.
SLIPS = [(paper, slip) for paper in PAPERS.values() for slip in paper.slips][::16]
ACCUSED = ("fails", "inherited")

EQUATION = r"""In the dark, the excess density of minority carriers in a base of thickness $H$ obeys
$$\frac{d^2\delta}{dx^2} - \frac{\delta}{L^2} = 0 \tag{1}$$
where $L$ is the diffusion length and $D$ is the diffusion coefficient. At the junction,
$$\delta(0) = n_0 (e^{V/V_T} - 1) \tag{2}$$
"""
BACK = r"""At the back,
$$\frac{d\delta}{dx}\bigg|_{x=H} = 0 \tag{3}$$
"""
RESULTS = r"""The solution is
$$\delta(x) = n_0 (e^{V/V_T} - 1) \frac{\cosh((H - x)/L)}{\cosh(H/L)} \tag{4}$$
The stored charge is
$$Q = q \int_0^H \delta(x)\,dx = q n_0 L (e^{V/V_T} - 1) \tanh(H/L) \tag{5}$$
The capacitance is
$$C = \frac{dQ}{dV} = \frac{q n_0 L}{V_T} e^{V/V_T} \tanh(H/L) \tag{6}$$
"""
SMALL = EQUATION + BACK + RESULTS
SOUND = ["given", "given", "given", "holds", "holds", "holds"]


def reviewed(text, folder, **options):
    (folder / "paper.md").write_text(text, "utf-8")
    return sc.review(folder / "paper.md", **options)


def verdicts(review):
    return [equation.verdict for equation in review.equations]


def accused(review):
    return {e.number: e.verdict for e in review.equations if e.verdict in ACCUSED}


def test_right_papers_are_judged_and_never_accused():
    reviews = {name: sc.review(paper.path) for name, paper in PAPERS.items()}
    assert not {name: accused(review) for name, review in reviews.items() if accused(review)}
    every = [verdict for review in reviews.values() for verdict in verdicts(review)]
    assert every.count("not judged") <= len(every) / 10


@pytest.mark.parametrize(("paper", "slip"), SLIPS, ids=[f"{p.name}-{s.number}" for p, s in SLIPS])
def test_a_slip_is_blamed_on_its_equation_and_its_repair_passes(paper, slip, tmp_path):
    manuscript = read_manuscript(slipped(paper, [slip], tmp_path))
    failing = [e for e in judge(manuscript, {}).equations if e.verdict == "fails"]
    assert [equation.number for equation in failing] == [slip.number]
    assert failing[0].repairs
    passages = tuple(
        replace(p, text=failing[0].repairs[0]) if p.is_equation and p.number == slip.number else p
        for p in manuscript.passages
    )
    mended = judge(replace(manuscript, passages=passages), {})
    assert mended.passed and not accused(mended)
    assert next(e for e in mended.equations if e.number == slip.number).verdict != "not judged"


@mp.workdps(15)  # other tests raise the precision, at which these series take minutes
def shot(drift, decay, source, places):
    """The lit and the two dark solutions, by Taylor series from the first face."""

    def from_the_face(value, slope, light):
        def slopes(x, y):
            return [y[1], decay(x) * y[0] - drift(x) * y[1] - light * source(x)]

        solution = mp.odefun(slopes, 0, [mp.mpf(value), mp.mpf(slope)])
        return np.array([complex(solution(x)[0]) for x in (*places, 1)])

    lit, even, odd = from_the_face(0, 0, 1), from_the_face(1, 0, 0), from_the_face(0, 1, 0)
    odd = odd / odd[-1]
    return np.array([lit - lit[-1] * odd, even - even[-1] * odd, odd])[:, :-1]


@pytest.mark.parametrize(
    ("drift", "decay", "grading", "unused"),
    [
        (0, 4, 0, "_by_collocation"),
        (1.5, 4, 0, "_by_collocation"),
        (0, 4 + 6j, 0, "_by_collocation"),
        (1.5, 4 + 2j, 3, "FiniteDifferences"),
    ],
    ids=["uniform", "field", "complex length", "graded"],
)
def test_profiles_agree_with_mpmath(drift, decay, grading, unused, monkeypatch):
    monkeypatch.setattr(profiles, unused, None)  # so that each case reaches the solver it is for
    places, x = np.array([0.1, 0.45, 0.9]), profiles.nodes(profiles.node_count(5))
    series = profiles.three_solutions(
        np.full((1, x.size), drift), (decay + grading * x)[None], np.exp(-3 * x)[None], [3.0]
    )
    expected = shot(
        lambda _: drift, lambda x: decay + grading * x, lambda x: mp.exp(-3 * x), places
    )
    computed = [profiles.DensityProfile(one, 0.0, 1.0).at(places) for one in series]
    np.testing.assert_allclose(computed, expected, rtol=1e-9)


def test_a_missing_back_condition_is_assumed_and_said(tmp_path):
    profile = r"""With the back recombination velocity $S_b$, the solution is
$$\delta(x) = \delta(0) \frac{D \cosh((H - x)/L) + S_b L \sinh((H - x)/L)}
{D \cosh(H/L) + S_b L \sinh(H/L)} \tag{3}$$
"""
    review = reviewed(EQUATION + profile, tmp_path)
    assert verdicts(review) == ["given", "given", "holds"]
    assert any("no condition at the back" in line for line in review.assumptions)


def test_a_missing_frequency_term_is_blamed_on_the_equation(tmp_path):
    text = r"""Under modulated light, the excess density of minority carriers obeys
$$D \frac{\partial^2 \delta(x,t)}{\partial x^2} - \frac{\delta(x,t)}{\tau} + G(x,t)
= \frac{\partial \delta(x,t)}{\partial t} \tag{1}$$
with the lifetime $\tau$, and
$$\delta(x,t) = \delta(x) e^{i \omega t} \tag{2}$$
$$G(x,t) = g(x) e^{i \omega t} \tag{3}$$
$$g(x) = \alpha I_0 (1 - R) e^{-\alpha x} \tag{4}$$
So the amplitude obeys
$$\frac{d^2 \delta(x)}{dx^2} - \frac{1 + i \omega \tau}{D \tau} \delta(x) = -\frac{g(x)}{D} \tag{5}$$
"""
    assert reviewed(text, tmp_path).passed
    review = reviewed(text.replace(r"1 + i \omega \tau", "1"), tmp_path)
    assert accused(review) == {"5": "fails"}
    assert "iωτ is missing" in review.equations[-1].reason


def test_a_wrong_sign_that_is_carried_on_is_inherited(tmp_path):
    results = r"""The stored charge is
$$Q = q \int_0^H \delta(x)\,dx \tag{4}$$
which gives
$$Q = -q n_0 L (e^{V/V_T} - 1) \tanh(H/L) \tag{5}$$
The capacitance is
$$C = \frac{dQ}{dV} = -\frac{q n_0 L}{V_T} e^{V/V_T} \tanh(H/L) \tag{6}$$
"""
    review = reviewed(EQUATION + BACK + results, tmp_path)
    assert accused(review) == {"5": "fails", "6": "inherited"}
    assert "equation 5" in review.equations[-1].reason


@pytest.mark.parametrize(
    ("words", "length", "verdict"),
    [
        ("Pour une base épaisse", "L", "approximation"),
        ("Pour une base mince", "H", "approximation"),
        ("Pour une base mince", "L", "fails"),
        (r"For $H \gg L$", "2 L", "fails"),
    ],
)
def test_a_formula_is_judged_in_the_limit_that_is_stated(words, length, verdict, tmp_path):
    limit = rf"{words}, $$C \approx \frac{{{length} q n_0}}{{V_T}} e^{{V/V_T}} \tag{{7}}$$"
    last = reviewed(f"{SMALL}\n{limit}", tmp_path).equations[-1]
    assert last.verdict == verdict and "did not find" not in last.reason


def test_a_flux_at_the_back_is_a_premise(tmp_path):
    results = r"""The back contact injects a fixed flux,
$$D \delta'(H) = F \tag{3}$$
so that
$$\delta(x) = \delta(0) \frac{\cosh((H - x)/L)}{\cosh(H/L)}
+ \frac{F L}{D} \frac{\sinh(x/L)}{\cosh(H/L)} \tag{4}$$
"""
    assert verdicts(reviewed(EQUATION + results, tmp_path)) == SOUND[:4]


@pytest.mark.parametrize(("width", "verdict"), [("H", "approximation"), ("2 H", "fails")])
def test_a_limit_may_add_to_the_one_before(width, verdict, tmp_path):
    results = rf"""At the back, $$D \delta'(H) = -S_b \delta(H) \tag{{3}}$$
The current is $$J = -q D \delta'(0) \tag{{4}}$$
For an ohmic contact ($S_b \to \infty$), $$J \approx \frac{{q D}}{{L}} \delta(0) \coth(H/L) \tag{{5}}$$
and if in addition $H \ll L$, $$J \approx \frac{{q D \delta(0)}}{{{width}}} \tag{{6}}$$
"""
    last = reviewed(EQUATION + results, tmp_path).equations[-1]
    assert last.verdict == verdict and bool(last.repairs) == (verdict == "fails")


def test_light_on_both_faces_is_no_slip(tmp_path):
    text = r"""The excess density of minority carriers in a base of thickness $H$ obeys
$$D \frac{d^2\delta}{dx^2} - \frac{\delta}{\tau} + G(x) = 0 \tag{1}$$
$$G(x) = \alpha I_0 (1 - R) (e^{-\alpha x} + e^{-\alpha (H - x)}) \tag{2}$$"""
    assert verdicts(reviewed(text, tmp_path)) == ["given", "given"]


@pytest.mark.parametrize(("term", "verdict"), [("/2", "approximation"), ("", "fails")])
def test_the_small_imaginary_part_of_a_limit_is_checked(term, verdict, tmp_path):
    text = rf"""The admittance is $$Y = Y_0 \sqrt{{1 + i \omega \tau}} \tag{{7}}$$
For $\omega \tau \ll 1$, $$Y \approx Y_0 (1 + i \omega \tau {term}) \tag{{8}}$$"""
    assert verdicts(reviewed(SMALL + text, tmp_path))[-1] == verdict


def test_a_plane_capacitor_has_an_area(tmp_path):
    width = (
        r"The width of the space charge region follows from $$C = \frac{\epsilon S}{X} \tag{7}$$"
    )
    review = reviewed(SMALL + width, tmp_path)
    assert not accused(review) and review.symbols["S"] == "area"


def test_a_total_capacitance_is_no_slip_of_the_diffusion_capacitance(tmp_path):
    total = r"""The junction capacitance is $$C_j = \frac{\varepsilon}{W} \tag{7}$$
and the total capacitance is $$C_t = C + C_j \tag{8}$$"""
    assert not accused(reviewed(SMALL + total, tmp_path))


def test_an_unreadable_equation_leaves_the_others_judged(tmp_path):
    review = reviewed(SMALL + r"Also, $$Y = \frac{1 + }{)} \tag{7}$$", tmp_path)
    assert verdicts(review) == [*SOUND, "not judged"]
    assert review.passed and review.equations[-1].reason


def test_text_from_another_field_is_not_judged(tmp_path):
    text = r"A spring obeys $$F = -k x \tag{1}$$ and its energy is $$E = k x^2/2 \tag{2}$$"
    review = reviewed(text, tmp_path)
    assert verdicts(review) == ["not judged"] * 2 and not review.passed


def test_symbols_correct_a_role(tmp_path):
    text = SMALL.replace("V_T", "u") + r"Hence $$C = q^2 n_0 L e^{V/u} \tanh(H/L)/(k T) \tag{7}$$"
    assert verdicts(reviewed(text, tmp_path))[-1] != "holds"
    corrected = reviewed(text, tmp_path, symbols={"u": "VT"})
    assert verdicts(corrected)[-1] == "holds" and corrected.symbols["u"] == "VT"


def test_the_role_that_a_reason_advises_makes_the_equation_hold(tmp_path):
    text = SMALL + r"Hence $$C = \frac{q n_0 L}{V_T} e^{V/V_T} \tanh(u/L) \tag{7}$$"
    assert verdicts(reviewed(text, tmp_path))[-1] != "holds"
    corrected = reviewed(text, tmp_path, symbols={"u": "H"})
    assert verdicts(corrected)[-1] == "holds" and corrected.symbols["u"] == "H"


def test_a_script_in_a_manuscript_stays_text(solarcap, tmp_path):
    script = "<script>alert(1)</script>"
    equation = rf"\begin{{equation}} Y = {script} \end{{equation}}"
    (tmp_path / "paper.tex").write_text(rf"\title{{{script}}} {SMALL} {equation}", "utf-8")
    sc.review(tmp_path / "paper.tex", output=tmp_path / "paper.h5")
    assert solarcap("report", tmp_path / "paper.h5").status == 0
    page = (tmp_path / "paper.html").read_text("utf-8")
    assert "<script>alert" not in page and "&lt;script&gt;alert" in page


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(
    names=st.permutations(["W", "w", "h", "a", "b", "u", "K", r"\Lambda", r"\ell", "L_n"]),
    has_slip=st.booleans(),
)
def test_renaming_the_symbols_changes_no_verdict(names, has_slip, tmp_path_factory):
    text = SMALL.replace(r"{\cosh(H/L)}", r"{\sinh(H/L)}") if has_slip else SMALL
    renamed = dict(zip("HLD", names, strict=False))
    text = re.sub(r"\b[HLD]\b", lambda match: renamed[match[0]], text)
    expected = [*SOUND[:3], "fails" if has_slip else "holds", *SOUND[4:]]
    assert verdicts(reviewed(text, tmp_path_factory.mktemp("renamed"))) == expected
