"""Every example in the manual runs, in the order of its page, and every link leads somewhere."""

import re
import runpy
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pytest

import solarcap_num as sc
from solarcap_num.studies import kinds
from tests.support.small_studies import BASE, LAMP

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of code, with any block of text that comes next, which quotes what it prints
BLOCK = re.compile(
    r"^```(python|console|toml|csv|markdown)\n(.*?)^```\n(?:[^`]*^```text\n(.*?)^```)?",
    re.MULTILINE | re.DOTALL,
)
FAILURE = re.compile("Does not hold|It holds with|As an approximation|Repair, to paste")
WITH_EXAMPLES = [
    page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_examples_run(solarcap, capsys, page):
    names, manual = {}, page.read_text("utf-8")
    for language, text, quoted in BLOCK.findall(manual):
        printed = ""
        if language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
            assert printed and "nan" not in printed
        elif language == "console":
            lines = text.splitlines()
            for line in lines:
                program, *arguments = shlex.split(line, comments=True)
                status, printed = (outcome := solarcap(*arguments)).status, outcome.out
                fails = line == lines[-1] and bool(FAILURE.search(quoted))
                assert (program, status) == ("solarcap", int(fails)), line
        elif language == "markdown":
            Path("paper.md").write_text(text, "utf-8")
        elif named := re.match(r"# (\S+\.(?:toml|csv))\n", text):
            Path(named[1]).write_text(text, "utf-8")
        elif text.startswith("kind"):
            Path("page.toml").write_text(text, "utf-8")
            assert solarcap("run", "page.toml").status == 0
        for line in quoted.splitlines():
            assert line in printed
    for figure in re.findall(r"`(figures/\S+)`", manual):
        assert Path(figure).is_file()


def test_the_recipe_for_a_kind_works(monkeypatch, solarcap):
    recipe = (ROOT / "docs" / "contributing.md").read_text("utf-8").partition("## Add a kind")[2]
    module = ModuleType(f"{kinds.__name__}.suns_voc")
    exec(re.search(r"```py\n(.*?)```", recipe, re.DOTALL)[1], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(kinds, "KINDS", (*kinds.KINDS, "suns-voc"))
    monkeypatch.setattr("solarcap_num.studies.study.KINDS", kinds.KINDS)
    Path("new.toml").write_text(f'kind = "suns-voc"\n{BASE}{LAMP}', "utf-8")
    outcome = solarcap("run", "new.toml", "--figures", "figures", "--workers", 1)
    assert outcome.status == 0 and "every cross-check agrees" in outcome.out
    assert Path("figures/voc-light_wavelength.png").is_file()


def test_the_page_of_keys_is_current():
    written = runpy.run_path(str(ROOT / "docs" / "build.py"))["keys_page"]()
    assert (ROOT / "docs" / "keys.md").read_text("utf-8") == written, "Run `make docs`."


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
                assert anchor in anchors, f"{page.name}: {target}#{anchor}"


@pytest.mark.parametrize("name", sc.__all__)
def test_every_public_name_is_in_the_manual_and_has_a_docstring(name):
    assert getattr(sc, name).__doc__
    assert any(re.search(rf"sc\.{name}\b", page.read_text("utf-8")) for page in PAGES)
