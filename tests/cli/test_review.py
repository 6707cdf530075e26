"""`solarcap review`, its run file, and each command that reads that file."""

import csv
import json
import pickle
import tomllib
from html import escape
from pathlib import Path
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure

import solarcap_num as sc
from solarcap_num.audits.review.review import save_review
from solarcap_num.audits.review.symbols_file import read_symbols
from tests.support.reviews import EQUATIONS, MANUSCRIPT, MARKUP, MATHML, REPAIR, built_review


@pytest.fixture
def judge(solarcap, monkeypatch):
    """Stands in for the judge, and keeps what that was `asked`. The paper is a saved review."""
    stand_in = SimpleNamespace(asked=[], verdicts=tuple(EQUATIONS))

    def judged(manuscript, symbols, progress):
        stand_in.asked.append((manuscript, symbols))
        progress(1, 2)
        return built_review(*stand_in.verdicts, role=symbols.get("W", "H"))

    monkeypatch.setattr("solarcap_num.audits.review.judging.judge", judged)
    save_review(Path("saved.h5"), built_review(*EQUATIONS), MANUSCRIPT, {"K": "kB"})
    return stand_in


@pytest.mark.parametrize(
    ("verdicts", "status", "mood"),
    [(["given", "fails"], 1, "bad"), (["given"], 0, "good"), (["not judged"], 0, ""), ([], 0, "")],
)
def test_the_status_and_the_colour_follow_the_verdicts(solarcap, judge, verdicts, status, mood):
    judge.verdicts = verdicts
    done = solarcap("review", "saved.h5", "-o", "new.h5", "--json")
    assert done.status == status
    assert [each["verdict"] for each in json.loads(done.out)["equations"]] == verdicts
    assert solarcap("report", "new.h5").status == 0
    assert f'class="verdict {mood}"' in Path("new.html").read_text("utf-8")
    assert solarcap("export", "new.h5").out.startswith(f"Wrote {len(verdicts)} rows")


def test_the_terminal_gives_each_failure_and_then_the_summary(solarcap, judge):
    text = solarcap("review", "saved.h5").out
    parts = ["It is a picture.", "Its sign is wrong.", REPAIR, "200 %", "Third sentence", "add -o"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert [path.name for path in Path().iterdir()] == ["saved.h5"]


def test_a_saved_review_repeats_with_its_corrections(solarcap, judge):
    Path("mine.toml").write_text('W = "L"')
    solarcap("review", "saved.h5", "--symbols", "mine.toml", "-o", "new.h5")
    sc.review("new.h5", {"K": ""})
    assert judge.asked == [(MANUSCRIPT, {"K": "kB", "W": "L"}), (MANUSCRIPT, {"K": "", "W": "L"})]


def test_the_file_of_symbols_is_never_written_over(solarcap, judge):
    solarcap("review", "saved.h5", "-o", "new.h5")
    path = Path("new-symbols.toml")
    text = path.read_text("utf-8")
    assert tomllib.loads(text) == {"symbols": {"K": "kB"}}  # a guess is never handed back as a fact
    edited = text.replace('# W = "H"', 'W = "L"').replace('# "τ', '"τ')
    assert tomllib.loads(edited) == {"symbols": {"K": "kB", "W": "L", "τ'": ""}}
    path.write_text("# mine")
    done = solarcap("review", "saved.h5", "--symbols", path, "-o", "new.h5", "--overwrite")
    assert "left as it is" in done.out
    assert "corrects no symbol" in done.err
    assert path.read_text() == "# mine"


@pytest.mark.parametrize(
    ("arguments", "symbols", "words"),
    [
        (["-o", "saved.h5", "--overwrite"], "", "is an input"),
        (["-o", "review.html"], "", "End it in .h5"),
        ([], "W = H", "role in quotes"),
        ([], "W = 0.03", "not a value"),
        ([], '[symbol]\nW = "H"', "Name it [symbols]"),
        ([], 'W = "L"\n[symbols]\nW = "H"', "two roles"),
    ],
)
def test_bad_input_is_refused_before_any_work(solarcap, judge, arguments, symbols, words):
    Path("mine.toml").write_text(symbols)
    done = solarcap("review", "saved.h5", "--symbols", "mine.toml", *arguments)
    assert (done.status, judge.asked) == (2, [])
    assert words in done.err


def test_symbols_may_stand_at_the_top_or_in_their_section(tmp_path):
    (path := tmp_path / "a.toml").write_text('K = ""\r\n[symbols]\r\n"τ" = "tau"', "utf-16")
    assert read_symbols(path) == {"K": "", "τ": "tau"}


def test_the_page_keeps_premises_apart_and_text_as_text(solarcap, judge):
    solarcap("report", "saved.h5")
    page = Path("saved.html").read_text("utf-8")
    parts = ["Third sentence.", "premises sound", "Equation 1<", "rest follow", escape(REPAIR)]
    parts += ["200 %", "data:image/png", "customary one", "thickness"]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert page.count(MATHML) == 2
    assert page.count("<img") == 1
    assert escape(MARKUP) in page


def test_export_and_plot(solarcap, judge):
    solarcap("export", "saved.h5")
    with Path("saved.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["verdict"] for row in rows] == list(EQUATIONS)
    assert (rows[0]["repair"], rows[0]["source"][:2]) == (REPAIR, "'=")
    solarcap("plot", "saved.h5")
    names = {path.name for path in Path("saved-figures").iterdir()}
    assert names == {"verdicts.png", "range-3-equation-3-a.png"}


def test_compare_names_what_changed(solarcap, judge):
    assert solarcap("compare", "saved.h5", "saved.h5").status == 0
    judge.verdicts = ("given", "approximation", "not judged")
    sc.review("saved.h5", {"W": "L"}, output="new.h5")
    done = solarcap("compare", "saved.h5", "new.h5", "--json")
    assert done.status == 1
    assert json.loads(done.out)["data"] == {"equations": ["equation 2"], "symbols": ["W"]}


def test_a_review_is_a_result_like_any_other(judge):
    review = built_review(*EQUATIONS)
    assert "equation 2  Its sign is wrong." in repr(review)
    assert pickle.loads(pickle.dumps(review)) == review
    assert review.to_xarray().equals(sc.open_run("saved.h5"))
    lines = review.plot(Figure().subplots()).lines
    drawn = {line.get_xdata()[0]: line.get_ydata()[0] for line in lines}
    assert drawn == dict(enumerate(EQUATIONS, 1))
