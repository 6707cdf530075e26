"""Manuscripts whose every equation is right, and slips to seed in them.

tests/review/test_manuscripts_are_right.py shows that each paper is right and each slip is wrong.
A Word, HTML or JATS paper is made from its Markdown in sources/. After an edit there,
`python -m tests.support.manuscripts` makes it again.
"""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple

from tests.support.containers import WRITERS

FOLDER = Path(__file__).parents[1] / "data" / "manuscripts"
_INPUT = re.compile(r"\\input\{(\w+)\}")
_MARKDOWN = re.compile(r"(?:\$\$|\\\[)(.*?)(?:\$\$|\\\])(?: \(\d+\))?", re.S)
_LATEX = re.compile(
    r"\\section|\\(?:begin|end)\{subequations\}"
    r"|\\begin\{(equation|align|gather|eqnarray)\}(.*?)\\end\{\1\}",
    re.S,
)


class Slip(NamedTuple):
    """In the equation of this `number`, the first `right` text becomes the `wrong` one."""

    number: str
    right: str
    wrong: str


class Paper(NamedTuple):
    path: Path
    slips: list[Slip]

    @property
    def name(self):
        return self.path.stem


def equation_spans(text):
    """Where each displayed equation stands in a paper's text, by the number that a reader sees."""
    if r"\documentclass" not in text:
        return {str(n): match.span(1) for n, match in enumerate(_MARKDOWN.finditer(text), 1)}
    spans, section, count, letters = {}, 0, 0, None
    by_section = r"\numberwithin" in text
    for match in _LATEX.finditer(text):
        if match[0] == r"\section":
            section, count = section + 1, 0 if by_section else count
        elif match[0] == r"\begin{subequations}":
            count, letters = count + 1, iter("abcdef")
        elif match[0] == r"\end{subequations}":
            letters = None
        else:
            start = match.start(2)
            is_one = match[1] == "equation"
            for row in [match[2]] if is_one else re.split(r"(?<!\\nonumber )\\\\", match[2]):
                count += letters is None
                number = f"{count}{next(letters) if letters else ''}"
                spans[f"{section}.{number}" if by_section else number] = (start, start + len(row))
                start += len(row) + len(r"\\")
    return spans


def source_text(paper, slips=()):
    r"""The paper's LaTeX or Markdown with these slips. An \input stands between two form feeds."""
    is_built = paper.path.suffix in WRITERS
    text = (FOLDER / "sources" / f"{paper.name}.md" if is_built else paper.path).read_text("utf-8")
    text = _INPUT.sub(lambda m: f"{m[0]}\f{(FOLDER / f'{m[1]}.tex').read_text('utf-8')}\f", text)
    for slip in slips:
        start, end = equation_spans(text)[slip.number]
        at = text.index(slip.right, start, end)
        text = text[:at] + slip.wrong + text[at + len(slip.right) :]
    return text


def slipped(paper, slips, folder) -> Path:
    """Write the paper into `folder` with these slips, in its own format."""
    path, text = Path(folder) / paper.path.name, source_text(paper, slips)
    if path.suffix in WRITERS:
        WRITERS[path.suffix](text, path)
        return path
    parts = text.split("\f")
    path.write_text("".join(parts[::2]), "utf-8")
    for name, included in zip(_INPUT.findall(text), parts[1::2], strict=True):
        path.with_name(f"{name}.tex").write_text(included, "utf-8")
    return path


PAPERS = {
    Path(name).stem: Paper(FOLDER / name, [Slip(*slip) for slip in slips])
    for name, slips in tomllib.loads((FOLDER / "slips.toml").read_text("utf-8")).items()
}

if __name__ == "__main__":
    for built in PAPERS.values():
        if built.path.suffix in WRITERS:
            slipped(built, [], FOLDER)
