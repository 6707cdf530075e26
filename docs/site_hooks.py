"""MkDocs hooks, which make the manual a site that works from disk with no internet."""

import html
import json
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
OUTSIDE_DOCS = ("README.md", "CHANGELOG.md", "CITATION.cff", "data/README.md")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# A page that is opened from disk may not start a worker from a file, but may from text.
SEARCH_WORKER = """window.Worker = class extends Worker {
  constructor() { super(URL.createObjectURL(new Blob([%s], {type: "text/javascript"}))); }
};
"""


def on_config(config: MkDocsConfig) -> None:
    """Take the menu from the README's tables of pages, so that they are listed only once."""
    manual = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    config.nav = [{"Overview": "README.md"}]
    for title, rows in re.findall(r"(?m)^\| (\w+) \| \|\n((?:\|.*\n)+)", manual):
        pages = [{name: path} for name, path in re.findall(r"(?m)^\| \[(.*?)\]\((.*?)\)", rows)]
        config.nav.append({title: pages})
    config.nav.append({"API reference": "docs/api.md"})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Lay the site out like the repository, so that the same links work in both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("docs/images/*")]
    paths = [*OUTSIDE_DOCS, *sorted(page.relative_to(ROOT).as_posix() for page in pages)]
    (worker,) = (f for f in theme if re.search(r"workers/search\..*\.js$", f.src_uri))
    search = SEARCH_WORKER % json.dumps(worker.content_string)
    return Files(
        [
            *theme,
            *(File.generated(config, path, abs_src_path=str(ROOT / path)) for path in paths),
            File.generated(config, "docs/api.md", content=config.extra["reference"]),
            File.generated(config, config.extra["polyfills"][0], content=search),
        ]
    )


def on_page_content(content: str, **_: Any) -> str:
    """Turn each equation into MathML, which browsers typeset by themselves."""
    return EQUATION.sub(_mathml, content)


def _mathml(equation: re.Match[str]) -> str:
    tag, latex = equation.groups()
    mathml = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
    if unknown := re.search(r">(\\[A-Za-z]+)<", mathml):  # latex2mathml would print it as it is
        raise ValueError(f"{unknown[1]} cannot be typeset, in the equation {latex}")
    if tag == "span":
        return mathml
    # A search result would show the equation without its fraction bars.
    return f'<div class="arithmatex" data-search-exclude>{mathml}</div>'
