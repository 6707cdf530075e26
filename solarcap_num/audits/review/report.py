"""A review as it is shown: on the terminal, as the cards of a page, and as charts."""

import re
import textwrap
from collections.abc import Iterator

import numpy as np

from solarcap_num.audits.review.record import (
    APPROXIMATION,
    FAILS,
    GIVEN,
    HOLDS,
    INHERITED,
    NOT_JUDGED,
    Review,
    ReviewedEquation,
)
from solarcap_num.core.charts.data import GREY, Chart, Panel, ReferenceLine, Trace
from solarcap_num.studies.kind import Groups
from solarcap_num.studies.records import Card, CardSection, Report, TextTable

_AS_IT_READS = (
    "Each equation is judged as it reads in this file. If the file was converted from another "
    "format, a slip may be the conversion's and not the authors'."
)
#: Each verdict in a card's words, and its mood
_VERDICTS = {
    GIVEN: ("given, no fault found", "good"),
    HOLDS: ("holds", "good"),
    APPROXIMATION: ("holds in a range", "partial"),
    FAILS: ("fails, as it reads", "bad"),
    INHERITED: ("inherits an earlier slip", "doubtful"),
    NOT_JUDGED: ("not judged", ""),
}
_LEAST_DEVIATION = 1e-8  # under which a map would show only the solver's own error


def review_report(review: Review) -> Report:
    equations = review.equations
    rows: list[tuple[str, ...]] = [
        (each.label, each.verdict, _in_a_line(each)) for each in equations
    ]
    tables = [TextTable("Equations", ("equation", "verdict", "remark"), rows)]
    assumed: list[tuple[str, ...]] = [(sentence,) for sentence in review.assumptions]
    tables.append(TextTable("What the review had to assume", ("assumption",), assumed))
    symbols: list[tuple[str, ...]] = [
        (each.symbol, each.role, each.meaning, each.value, each.why) for each in review.symbol_table
    ]
    header = ("symbol", "role", "taken as", "value in the paper", "why")
    tables.append(TextTable("Symbols", header, symbols))
    failures = [each for each in equations if each.verdict == FAILS]
    return Report(
        f"Review of {review.title}",
        " ".join(review.summary),
        False if failures else review.passed or None,
        notes=[_AS_IT_READS, *review.notes],
        tables=[table for table in tables if table.rows],
        drawing="\n\n".join(map(_in_full, failures)),
        sections=_sections(review),
        shows_figures=False,
    )


def _in_a_line(equation: ReviewedEquation) -> str:
    """The reason where the verdict needs one, and otherwise what the equation is."""
    if equation.verdict in (APPROXIMATION, INHERITED, NOT_JUDGED):
        return equation.reason
    return "See below." if equation.verdict == FAILS else equation.kind


def _heading(equation: ReviewedEquation) -> str:
    return equation.label[:1].upper() + equation.label[1:]


def _in_full(equation: ReviewedEquation) -> str:
    place = f" ({equation.place})" if equation.place else ""
    lines = [f"It reads:  {equation.source.strip()}", equation.reason, *equation.readings]
    for count, repair in enumerate(equation.repairs):
        lines += ["Or else:" if count else "Repair, to paste:", f"    {repair}"]
    lines.append(equation.effect and f"Effect: {equation.effect}")
    body = "\n".join(filter(None, lines))
    return f"{_heading(equation)}{place} fails.\n{textwrap.indent(body, '  ')}"


def _sections(review: Review) -> list[CardSection]:
    premises, results = list[Card](), list[Card]()
    for position, equation in enumerate(review.equations, 1):
        (premises if equation.is_premise else results).append(_card(equation, position))
    sections = [
        CardSection(
            "Are the premises sound?",
            "The premises are the equations that the paper starts from. Each is compared with the "
            "physics of a solar cell: its signs, its units and its terms.",
            premises,
        ),
        CardSection(
            "Does the rest follow from the premises?",
            "These equations are compared with the paper's own premises and definitions, whose "
            "problem is solved numerically.",
            results,
        ),
    ]
    return [section for section in sections if section.cards]


def _card(equation: ReviewedEquation, position: int) -> Card:
    verdict, mood = _VERDICTS.get(equation.verdict, (equation.verdict, ""))
    typeset = dict(enumerate(equation.repairs_mathml))
    inline = "" if equation.is_displayed else "inside a sentence"
    return Card(
        _heading(equation),
        verdict,
        mood,
        equation.reason,
        about=" · ".join(filter(None, (equation.kind, inline, equation.place))),
        mathml=equation.mathml,
        # An author must be able to see whether a failure comes from how the source was read.
        source=equation.source if equation.verdict == FAILS or not equation.mathml else "",
        readings=equation.readings,
        repairs=[(latex, typeset.get(n, "")) for n, latex in enumerate(equation.repairs)],
        effect=equation.effect,
        chart=_validity_chart(equation, position),
    )


def _validity_chart(equation: ReviewedEquation, position: int) -> Chart | None:
    if not (validity := equation.validity) or not validity.values:
        return None
    curves = (
        ("highest", validity.highest, GREY, "dashed"),
        ("median", validity.median, 0, "solid"),
        ("lowest", validity.lowest, GREY, "dotted"),
    )
    series = [
        Trace(validity.values, 100 * np.maximum(deviations, _LEAST_DEVIATION), name, colour, line)
        for name, deviations, colour, line in curves
    ]
    panel = Panel(
        validity.ratio,
        "Deviation from the solution (%)",
        [*series, ReferenceLine("y", 1, "1 %")],
        title=f"Where {equation.label} holds",
        log="xy" if min(validity.values) > 0 else "y",
    )
    # Two equations may have one number, and a number may hold signs that no file's name can.
    number = re.sub(r"[^0-9A-Za-z]+", "-", equation.number[:20]).strip("-")
    return Chart(f"range-{position}" + (f"-equation-{number}" if number else ""), [panel])


def charts(groups: Groups) -> Iterator[Chart]:
    """The verdicts in the paper's order, then a map for each equation that holds in a range."""
    review = Review.model_validate_json(groups[""].attrs["summary"])
    if review.equations:
        yield Chart("verdicts", [review._panel()])
    for position, equation in enumerate(review.equations, 1):
        if chart := _validity_chart(equation, position):
            yield chart
