"""`judge`: from a manuscript as it was read to a verdict, a reason and repairs for each equation."""

from collections.abc import Callable, Mapping

from solarcap_num.audits.review import prose
from solarcap_num.audits.review.blaming import Inquiry
from solarcap_num.audits.review.checking import PaperCheck
from solarcap_num.audits.review.display import Display
from solarcap_num.audits.review.excess import total_density
from solarcap_num.audits.review.findings import Finding
from solarcap_num.audits.review.meanings import meanings_of, with_distinct_names
from solarcap_num.audits.review.naming import with_one_meaning_each
from solarcap_num.audits.review.paper import Paper
from solarcap_num.audits.review.record import (
    FAILS,
    NOT_JUDGED,
    Review,
)
from solarcap_num.audits.review.statements import Transcript
from solarcap_num.audits.review.summary import summary_of
from solarcap_num.audits.review.verdicts import FOREIGN, Verdicts
from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.manuscript import Manuscript


def judge(
    manuscript: Manuscript,
    symbols: Mapping[str, str],
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Review:
    """Review a manuscript. `symbols` gives the role of any symbol whose role would be guessed wrongly."""
    transcript = Transcript(manuscript)
    if not any(f.passage.is_equation or f.chains for f in transcript.formulas):
        raise InputError(
            f"No equation was found in {manuscript.name}. A review needs its equations as LaTeX, as "
            "Word's own equations or as MathML."
        )
    statements = with_one_meaning_each(with_distinct_names(transcript.statements))
    for total in (totals := total_density(statements)):
        statements = list(map(total.as_excess, statements))
    paper = Paper(statements, meanings_of(transcript, statements, symbols))
    display = Display(transcript.vocabulary.spellings, totals)
    check = PaperCheck(paper, display)
    roles = {meaning.role for meaning in paper.names.meanings.values()}
    is_ours = "delta" in roles and bool(roles & {"tau", "L"})
    if not (is_ours or prose.is_about_carriers(" ".join(p.text for p in manuscript.passages))):
        check.known = dict.fromkeys(range(len(statements)), Finding(NOT_JUDGED, FOREIGN))
    verdicts = Verdicts(transcript, check, Inquiry(check, progress))
    equations = list(verdicts.equations())
    table = list(verdicts.symbols())
    return Review(
        title=manuscript.title or manuscript.name,
        passed=all(e.verdict != FAILS for e in equations)
        and any(e.verdict != NOT_JUDGED for e in equations),
        summary=summary_of(equations),
        equations=equations,
        symbols={row.name: row.role for row in table if row.role},
        symbol_table=table,
        assumptions=list(dict.fromkeys(verdicts.assumptions())),
        notes=list(manuscript.notes),
    )
