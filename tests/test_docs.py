"""Every example in the manual runs, in the order of its page, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import solarcap_num as sc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [
    page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_examples_run(solarcap, capsys, page):
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
            assert printed and "nan" not in printed
        elif language == "console":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert (program, solarcap(*arguments).status) == ("solarcap", 0), line
        elif text.startswith("kind"):
            Path("page.toml").write_text(text, "utf-8")
            assert solarcap("run", "page.toml").status == 0


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("name", sc.__all__)
def test_every_public_name_is_in_the_manual_and_has_a_docstring(name):
    assert getattr(sc, name).__doc__
    assert any(f"sc.{name}" in page.read_text("utf-8") for page in PAGES)
