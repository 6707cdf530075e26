"""How a review does on right manuscripts and on seeded slips, and how long it takes."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import Figure, Results, command
from solarcap_num.audits.review.judging import judge
from solarcap_num.audits.review.record import FAILS, INHERITED, NOT_JUDGED, ReviewedEquation
from solarcap_num.manuscripts.manuscript import Manuscript
from solarcap_num.manuscripts.reading import read_manuscript
from tests.support.manuscripts import PAPERS, slipped

#: The equations of the long paper that have a slip when it is timed
TIMED_SLIPS = ("7", "17", "27")


def _equations(manuscript: Manuscript) -> list[ReviewedEquation]:
    return judge(manuscript, {}, lambda done, total: None).equations


def _failing(equations: list[ReviewedEquation]) -> list[ReviewedEquation]:
    return [equation for equation in equations if equation.verdict == FAILS]


def _is_repaired(manuscript: Manuscript, equation: ReviewedEquation) -> bool:
    """Whether no equation fails once the likeliest repair is pasted in, and that repair is judged."""
    if not equation.repairs:
        return False
    passages = tuple(
        replace(passage, text=equation.repairs[0]) if passage.number == equation.number else passage
        for passage in manuscript.passages
    )
    mended = _equations(replace(manuscript, passages=passages))
    is_judged = all(e.verdict != NOT_JUDGED for e in mended if e.number == equation.number)
    return is_judged and not _failing(mended)


def _right_papers() -> Results:
    reviewed = [
        (name, equation)
        for name, paper in PAPERS.items()
        for equation in _equations(read_manuscript(paper.path))
    ]
    accused = [(name, e) for name, e in reviewed if e.verdict in (FAILS, INHERITED)]
    displayed = [(name, e) for name, e in reviewed if e.is_displayed]
    unjudged = [(name, e) for name, e in displayed if e.verdict == NOT_JUDGED]
    yield Figure(f"{len(PAPERS)} right papers: equations said to be wrong", len(accused), "", 0)
    share = 100 * (1 - len(unjudged) / len(displayed))
    yield Figure(f"displayed equations judged, of {len(displayed)}", share, "%", 90, at_least=True)
    for name, equation in accused + unjudged:
        yield f'In {name}, {equation.name} is right, but its verdict is "{equation.verdict}".'


def _single_slips(folder: Path) -> Results:
    cases = [(paper, slip) for paper in PAPERS.values() for slip in paper.slips]
    blamed = repaired = 0
    for paper, slip in cases:
        manuscript = read_manuscript(slipped(paper, [slip], folder))
        failing = _failing(_equations(manuscript))
        case = f'In {paper.name}, "{slip.wrong}" for "{slip.right}" in equation {slip.number}'
        if [equation.number for equation in failing] == [slip.number]:
            blamed += 1
        else:
            yield f"{case} was blamed on {', '.join(e.name for e in failing) or 'no equation'}."
        if any(_is_repaired(manuscript, e) for e in failing if e.number == slip.number):
            repaired += 1
        else:
            yield f"{case} was not repaired."
    for name, count, target in (
        ("blamed on its equation alone", blamed, 95),
        ("repaired", repaired, 85),
    ):
        share = 100 * count / len(cases)
        yield Figure(f"one slip: {name}, of {len(cases)}", share, "%", target, at_least=True)


def _long_paper(folder: Path) -> Results:
    paper = PAPERS["thirty_equations"]
    path = slipped(paper, [slip for slip in paper.slips if slip.number in TIMED_SLIPS], folder)
    seconds, memory = command("review", path, "-o", folder / "review.h5", status=1)
    yield Figure("solarcap review, 30 equations with three slips", seconds, "s", 20)
    yield Figure("solarcap review, 30 equations with three slips: peak memory", memory, "MB", 1000)


def reviews() -> Results:
    """The manuscripts of the tests: as they are, then with one slip at a time."""
    yield from _right_papers()
    with tempfile.TemporaryDirectory() as folder:
        yield from _single_slips(Path(folder))
        yield from _long_paper(Path(folder))
