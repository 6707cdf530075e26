"""The LaTeX of an equation that stands in a Word or markup file, as passages."""

import re
from collections.abc import Iterator

from solarcap_num.formulas.trimmings import NUMBER
from solarcap_num.manuscripts.counters import Counters
from solarcap_num.manuscripts.displays import DISPLAYS, equations_in
from solarcap_num.manuscripts.manuscript import Passage

_AROUND = f"{DISPLAYS}|aligned|gathered|split|matrix|cases"
_OUTER = rf"\\begin\{{({_AROUND})\}}((?:(?!\\end\{{\1).)*)\\end\{{\1\}}"
# Word sets what follows a # against the right margin.
_AT_MARGIN = rf"(?<!\\)#\s*(?:\\left)?[(\[]?\s*({NUMBER})\s*(?:\\right)?[)\]]?"


def without_wrapping(tex: str) -> str:
    """TeX on one line, without its dollars and comments, or a document around it."""
    tex = tex.rpartition(r"\begin{document}")[2].partition(r"\end{document}")[0]
    tex = re.sub(r"(?<!\\)%.*\n[ \t]*", "", tex).strip()
    tex = re.sub(r"\A(?:\$+|\\[\[(])|(?:\$+|\\[\])])\Z", "", tex)
    return " ".join(re.sub(r"\\displaystyle(?![a-zA-Z])", " ", tex).split())


def displayed(source: str, number: str, place: str) -> Iterator[Passage]:
    """The equations of a display. A `number` that stands beside it goes to the last."""
    latex, environment = re.sub(_AT_MARGIN, r"\\tag{\1}", without_wrapping(source)), ""
    while outer := re.fullmatch(_OUTER, latex):
        latex = outer[2].strip()
        environment = outer[1] if re.fullmatch(DISPLAYS, outer[1]) else environment
    rows = equations_in(latex, environment, Counters(), counts=False)
    for row in rows:
        shown = source if len(rows) == 1 else latex[row.start : row.end]
        label = row.number or (number if row is rows[-1] else "")
        yield Passage(row.text, not row.is_prose, label, shown.strip(), place, row.problem)
